//! A whole solve: puts the parts together, runs the loop, has a failure explained, and reports.

use std::sync::Arc;

use super::Loop;
use super::stop::{self, Stop};
use super::watch::{Observer, Watch};
use crate::diagnosis::{self, Case};
use crate::direction::{Direction, Preconditioner, WarmStartSlot};
use crate::error::Result;
use crate::evaluation::{Bounds, Source, Walker, Window};
use crate::kernels::{Cpu, Vector};
use crate::linesearch::{Searcher, Tactics};
use crate::method::Method;
use crate::objective::Objective;
use crate::report::{self, Halt, Report, Status};
use crate::settings::{Differencing, Settings};

/// The parts of a solve that it consumes.
pub struct Task {
    pub x0: Vector,
    pub bounds: Option<Arc<Bounds>>,
    pub differencing: Option<Differencing>,
    pub preconditioner: Option<Preconditioner>,
    pub observer: Option<Observer>,
    /// Calls of the function that each gradient makes out of the solver's sight.
    pub hidden_calls: u64,
    pub window: Option<Window>,
    pub handover: Option<WarmStartSlot>,
}

impl Task {
    pub fn new(x0: Vector) -> Self {
        Self::within(None, x0)
    }

    pub fn within(bounds: Option<Arc<Bounds>>, x0: Vector) -> Self {
        Self {
            x0,
            bounds,
            differencing: None,
            preconditioner: None,
            observer: None,
            hidden_calls: 0,
            window: None,
            handover: None,
        }
    }
}

pub async fn solve(
    objective: &mut dyn Objective,
    cpu: &Cpu,
    method: &Method,
    settings: &Settings,
    task: Task,
) -> Result<Report> {
    let n = task.x0.len();
    let settings = &Settings {
        is_open_ended: settings.is_open_ended && method.tactics.persists,
        ..settings.clone()
    };
    let source = Source {
        objective,
        bounds: task.bounds,
        differencing: task.differencing,
        hidden_calls: task.hidden_calls,
    };
    // A user's test may compare one iterate with the last, so both must have been evaluated.
    let unestimated = settings.stop.as_ref().map(|_| Tactics {
        estimates: false,
        ..method.tactics.clone()
    });
    let tactics = unestimated.as_ref().unwrap_or(&method.tactics);
    let mut parts = Loop {
        direction: Direction::new(method, n, task.preconditioner, task.handover.as_ref())?,
        walker: Walker::new(cpu, source, task.x0, settings)?,
        searcher: Searcher::new(tactics),
        stop: Stop::new(settings, n),
        watch: Watch::new(task.observer, settings.history, tactics),
        restarts: 0,
    };
    if let Some(window) = task.window {
        parts.walker.open(window)?;
    }
    let Err(halt) = parts.run().await;
    let halt = parts.walker.fall_back(halt).await;
    parts
        .direction
        .hand_over(&parts.walker, task.handover.as_ref());
    let on_best = !matches!(halt, Halt::Converged);
    let (status, message) = match halt {
        Halt::Converged if settings.stop.is_some() && !parts.walker.passes() => {
            (Status::Success, stop::TYPED_TEST_HOLDS.into())
        }
        Halt::Converged => (Status::Success, report::SUCCESS.into()),
        halt => {
            let case = Case {
                halt,
                trend: parts.stop.trend(),
                settings,
                maxiter: parts.stop.maxiter(),
            };
            let explanation = Box::pin(diagnosis::explain(&mut parts.walker, case)).await;
            explanation.inspect_err(|_| parts.walker.leave_snapshot())?
        }
    };
    let end = parts.walker.settle(on_best).await?;
    Ok(Report {
        x: end.x.into_array(),
        value: end.value,
        gradient: end.gradient.into_array(),
        gnorm: end.gnorm,
        iterations: end.iterations,
        evaluations: end.evaluations,
        gradients: end.gradients,
        restarts: parts.restarts,
        status,
        message,
        history: parts.watch.into_history(),
    })
}
