//! A whole solve: puts the parts together, runs the loop, has a failure explained, and reports.

use std::sync::Arc;

use super::Loop;
use super::monitor::{Monitor, Observer};
use super::recovery::Recovery;
use super::termination::{self, Termination};
use crate::diagnosis::{self, Case};
use crate::direction::{Direction, Preconditioner, WarmStartSlot};
use crate::error::Result;
use crate::evaluation::{Bounds, Evaluator, Source};
use crate::kernels::{Cpu, Vector};
use crate::method::Method;
use crate::objective::Objective;
use crate::report::{self, Report, Status, StopReason};
use crate::settings::{Differencing, Settings};
use crate::state::{SnapshotSlot, State};
use crate::step::{StepFinder, StepOptions};

/// The parts of a solve that it consumes.
pub struct Task {
    pub x0: Vector,
    pub bounds: Option<Arc<Bounds>>,
    pub differencing: Option<Differencing>,
    pub preconditioner: Option<Preconditioner>,
    pub observer: Option<Observer>,
    /// Calls of the function that each gradient makes out of the solver's sight.
    pub hidden_calls: u64,
    pub snapshots: Option<SnapshotSlot>,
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
            snapshots: None,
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
        is_open_ended: settings.is_open_ended && method.is_default(),
        ..settings.clone()
    };
    let source = Source {
        objective,
        bounds: task.bounds.clone(),
        differencing: task.differencing,
        hidden_calls: task.hidden_calls,
    };
    // A user's test may compare one iterate with the last, so both must have been evaluated.
    let unestimated = settings.stop.as_ref().map(|_| StepOptions {
        estimates: false,
        ..method.steps.clone()
    });
    let steps = unestimated.as_ref().unwrap_or(&method.steps);
    let mut parts = Loop {
        direction: Direction::new(method, n, task.preconditioner, task.handover.as_ref())?,
        state: State::new(cpu, task.x0, task.bounds, settings, task.snapshots)?,
        evaluator: Evaluator::new(cpu, source, n, settings)?,
        initial_step: steps.first,
        steps: StepFinder::new(steps),
        termination: Termination::new(settings, n)?,
        recovery: Recovery::new(method.is_default(), steps.estimates),
        monitor: Monitor::new(task.observer, settings.history, steps),
        restarts: 0,
    };
    parts.state.publish(&parts.evaluator);
    let Err(reason) = parts.run().await;
    let (state, evaluator) = (&mut parts.state, &mut parts.evaluator);
    let (reason, earlier) = parts.termination.finish(state, evaluator, reason).await;
    let gradients = evaluator.budget.gradients;
    parts.direction.hand_over(gradients, task.handover.as_ref());
    let on_best = !matches!(reason, StopReason::Converged);
    let (status, message) = match reason {
        StopReason::Converged
            if settings.stop.is_some() && state.iterate().gnorm() > parts.termination.gtol() =>
        {
            (Status::Success, termination::TYPED_TEST_HOLDS.into())
        }
        StopReason::Converged => (Status::Success, report::SUCCESS.into()),
        reason => {
            let case = Case {
                reason,
                trend: &parts.recovery.trend,
                settings,
                maxiter: parts.termination.maxiter,
            };
            let explanation = Box::pin(diagnosis::explain(state, evaluator, case)).await;
            explanation.inspect_err(|_| state.publish(evaluator))?
        }
    };
    let iterations = state.iterate().iterations;
    let end = match earlier {
        Some(point) => point,
        None => parts.state.finish(evaluator, on_best).await?,
    };
    Ok(Report {
        x: end.x.into_array(),
        value: end.value,
        gradient: end.gradient.into_array(),
        gnorm: end.gnorm,
        iterations,
        evaluations: evaluator.budget.evaluations,
        gradients: evaluator.budget.gradients,
        restarts: parts.restarts,
        status,
        message,
        history: parts.monitor.into_history(),
    })
}
