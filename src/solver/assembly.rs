//! A whole solve: puts the parts together, runs the loop, has a failure explained, and reports.

use std::sync::Arc;

use super::Loop;
use super::monitor::{Monitor, Observer};
use super::recovery::Recovery;
use super::termination::Termination;
use crate::diagnosis::{self, Case};
use crate::direction::{Direction, NextStep, Preconditioner, WarmStartSlot};
use crate::error::Result;
use crate::evaluation::{Bounds, Evaluator, Source};
use crate::kernels::{Cpu, Vector};
use crate::method::Method;
use crate::objective::Objective;
use crate::report::{Ending, Report, Status, StopReason};
use crate::settings::{Differencing, Goal, Settings};
use crate::state::{SnapshotSlot, State};
use crate::step::{StepFinder, StepOptions};

const SUCCESS: &str = "Optimization terminated successfully.";
const SETTLED: &str = "Optimization terminated successfully. f can fall by no more than a negligible \
                       amount, which its rounding or noise may hide.";
const UNFINISHED: &str = "Optimization terminated successfully. The gradient test holds, but f was \
                          not shown to have stopped falling; go on from x to make sure.";
const SMALL_DECREASE: &str = "Optimization terminated successfully. The last iteration lowered f by \
                              no more than ftol allows; the gradient test does not hold.";
const STOP_HOLDS: &str = "Optimization terminated successfully. The test given as stop holds; the \
                          gradient test does not.";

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
        goal: if method.is_default() {
            settings.goal
        } else {
            Goal::Tolerance
        },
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
        direction: Direction::new(
            method,
            settings,
            n,
            task.preconditioner,
            task.handover.as_ref(),
        )?,
        state: State::new(cpu, task.x0, task.bounds, settings, task.snapshots)?,
        evaluator: Evaluator::new(cpu, source, n, settings)?,
        next: NextStep::NEWTON,
        initial_step: steps.first,
        steps: StepFinder::new(steps),
        termination: Termination::new(settings, n)?,
        recovery: Recovery::new(method.is_default(), steps.estimates),
        monitor: Monitor::new(task.observer, settings.history, steps),
        restarts: 0,
    };
    parts.state.publish(&parts.evaluator);
    let Err(mut reason) = parts.run().await;
    let (state, evaluator) = (&mut parts.state, &mut parts.evaluator);
    let earlier = parts.termination.fall_back(state, evaluator, &mut reason);
    let gradients = evaluator.budget.gradients;
    parts.direction.hand_over(gradients, task.handover.as_ref());
    let on_best = !matches!(reason, StopReason::Converged | StopReason::StopHolds);
    let gnorm = earlier
        .as_ref()
        .map_or(state.best().gnorm, |point| point.gnorm);
    let passes = gnorm <= settings.gtol && (earlier.is_some() || !evaluator.is_approximate());
    let success = |ending, message: &'static str| (Status::Success, ending, message.into());
    let (status, ending, message) = match reason {
        StopReason::Converged => success(Ending::Gradient, SUCCESS),
        StopReason::Settled if passes => success(Ending::Gradient, SUCCESS),
        StopReason::Settled => success(Ending::Decrease, SETTLED),
        StopReason::Unfinished if settings.goal != Goal::Minimum => {
            success(Ending::Gradient, SUCCESS)
        }
        StopReason::Unfinished => success(Ending::Gradient, UNFINISHED),
        StopReason::SmallDecrease => success(Ending::Decrease, SMALL_DECREASE),
        StopReason::StopHolds => success(Ending::Other, STOP_HOLDS),
        StopReason::Failed(error) if earlier.is_some() => {
            let message = format!(
                "{SUCCESS} The function then raised at a point that might have been lower \
                 ({error}); return NaN outside its domain to let the solve go on."
            );
            (Status::Success, Ending::Raised, message.into())
        }
        reason => {
            let noise = evaluator.budget.noise.at(state.best().value);
            let ending = match matches!(reason, StopReason::Kink(_))
                || parts.recovery.trend.has_levelled_off(noise)
            {
                true => Ending::Decrease,
                false => Ending::Other,
            };
            let case = Case {
                reason,
                trend: &parts.recovery.trend,
                settings,
                maxiter: parts.termination.maxiter,
            };
            let explanation = Box::pin(diagnosis::explain(state, evaluator, case)).await;
            let (status, message) = explanation.inspect_err(|_| state.publish(evaluator))?;
            (status, ending, message.into())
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
        restarts: parts.restarts.saturating_sub(1),
        status,
        ending,
        message,
        history: parts.monitor.into_history(),
    })
}
