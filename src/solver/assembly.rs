//! A whole solve: puts the parts together, runs the loop, has a failure explained, and reports.

use std::sync::Arc;

use super::Loop;
use super::monitor::{Monitor, Observer};
use super::recovery::Recovery;
use super::termination::Termination;
use crate::diagnosis::{self, Case};
use crate::direction::{Direction, NextStep, Preconditioner, WarmStartSlot};
use crate::error::Result;
use crate::evaluation::{Bounds, Differences, Evaluator};
use crate::kernels::{Cpu, Vector};
use crate::method::Method;
use crate::objective::Objective;
use crate::report::{Ending, Report, Status, StopReason};
use crate::settings::{Differencing, Goal, Settings};
use crate::state::{SnapshotSlot, State};
use crate::step::StepFinder;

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
#[derive(Default)]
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
            ..Self::default()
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
    let (n, handover) = (task.x0.len(), task.handover.as_ref());
    let differences =
        (task.differencing).map(|plan| Differences::new(plan, task.bounds.clone(), n));
    let gradients = (differences.transpose()?, task.hidden_calls);
    let evaluator = Evaluator::new(cpu, objective, task.bounds, gradients, settings);
    // A user's test may compare one iterate with the last, so both must have been evaluated.
    let estimates = method.steps.estimates && settings.stop.is_none();
    let parts = &mut Loop {
        direction: Direction::new(method, n, task.preconditioner, handover)?,
        state: State::new(evaluator, task.x0, settings, task.snapshots)?,
        next: NextStep::NEWTON,
        steps: StepFinder::new(&method.steps, estimates),
        termination: Termination::new(settings, method.is_default(), n)?,
        recovery: Recovery::new(method.is_default()),
        monitor: Monitor::new(
            task.observer,
            settings.history,
            estimates,
            method.steps.may_climb(),
        ),
        restarts: 0,
    };
    parts.state.publish();
    let Err(mut reason) = parts.run().await;
    let (state, trend) = (&mut parts.state, &parts.recovery.trend);
    let earlier = parts.termination.fall_back(state, &mut reason);
    parts.direction.hand_over(state, handover);
    let on_best = !matches!(reason, StopReason::Converged | StopReason::StopHolds);
    let passes = match &earlier {
        Some(point) => point.gnorm <= settings.gtol,
        None => state.best().gnorm <= settings.gtol && !state.evaluator.is_approximate(),
    };
    let is_open_ended = parts.termination.goal == Goal::Minimum;
    let success = |ending, message: &'static str| (Status::Success, ending, message.into());
    let (status, ending, message) = match reason {
        StopReason::Unfinished if is_open_ended => success(Ending::Gradient, UNFINISHED),
        StopReason::Settled if !passes => success(Ending::Decrease, SETTLED),
        StopReason::Converged | StopReason::Settled | StopReason::Unfinished => {
            success(Ending::Gradient, SUCCESS)
        }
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
            let noise = state.evaluator.noise_at(state.best().value);
            let is_level = matches!(reason, StopReason::Kink(_)) || trend.has_levelled_off(noise);
            let ending = if is_level {
                Ending::Decrease
            } else {
                Ending::Other
            };
            let maxiter = parts.termination.maxiter;
            let case = Case {
                reason,
                trend,
                maxiter,
            };
            let explanation = Box::pin(diagnosis::explain(state, case)).await;
            let (status, message) = explanation.inspect_err(|_| state.publish())?;
            (status, ending, message.into())
        }
    };
    let end = match earlier {
        Some(point) => point,
        None => state.finish(on_best).await?,
    };
    Ok(Report {
        x: end.x.into_array(),
        value: end.value,
        gradient: end.gradient.into_array(),
        gnorm: end.gnorm,
        iterations: state.iterate().iterations,
        evaluations: state.evaluator.budget.evaluations,
        gradients: state.evaluator.budget.gradients,
        restarts: parts.restarts.saturating_sub(1),
        status,
        ending,
        message,
        history: parts.monitor.history.take().unwrap_or_default(),
    })
}
