//! Why a solve failed, from a bounded number of further calls near its best point.
//!
//! Each test accuses only on evidence that stands well clear of the noise that it measures. If
//! none does, the message says that the cause is unknown.

mod gradient;
mod kinks;
mod lengths;
mod noise;
mod probe;
mod unbounded;

use std::fmt::Display;

pub use gradient::{GradientCheck, check_gradient};
use lengths::Lengths;
use probe::Probe;

use crate::error::Result;
use crate::line::Failure;
use crate::report::{Flow, Status, StopReason};
use crate::settings::Diagnose;
use crate::state::State;
use crate::trend::Trend;

// Programs match on SciPy's sentences, so ours come after them.
const PRECISION_LOSS: &str = "Desired error not necessarily achieved due to precision loss.";
const NOT_A_NUMBER: &str = "NaN result encountered.";
const TOO_MANY_ITERATIONS: &str = "Maximum number of iterations has been exceeded.";

/// A solve that was cut off sooner, while still making progress, needs no further explanation.
const LONG_RUN: u64 = 100;

pub struct Case<'a> {
    pub reason: StopReason,
    pub trend: &'a Trend,
    pub maxiter: u64,
}

type Finding = (Status, String);

pub async fn explain(state: &mut State<'_>, case: Case<'_>) -> Result<Finding> {
    let diagnose = state.settings.diagnose;
    let (value, gnorm) = (state.best().value, state.best().gnorm);
    let mut lowest = value;
    let finding = match case.reason {
        _ if diagnose == Diagnose::Never => Ok(None),
        StopReason::OutOfIterations if diagnose == Diagnose::Failures => Ok(None),
        StopReason::OutOfIterations if case.maxiter < LONG_RUN => {
            Ok(unbounded::from_the_run(value, &case))
        }
        StopReason::SearchFailed(_)
        | StopReason::Stalled
        | StopReason::OutOfIterations
        | StopReason::Unresolved(_) => {
            // The solve has its result, so a function may refuse any later point.
            state.evaluator.budget.objective.make_optional();
            let mut probe = Probe::new(state);
            let finding = investigate(&mut probe, &case, gnorm).await;
            lowest = probe.lowest;
            finding
        }
        _ => Ok(None),
    };
    let fall = case.trend.first.value - value;
    let plain_account = |case, unsure| plain_account(state, case, unsure);
    let (status, mut message) = match finding {
        // The solve never needed this point, so its result must not be lost to it.
        Err(StopReason::Failed(error)) if state.evaluator.budget.is_refusal(&error) => {
            let (status, message) = plain_account(case, "The cause is unknown.")?;
            let note = format!(
                "The tests for a cause were cut short, because the function raised at one of \
                 their points ({error}); return NaN outside its domain to let them finish."
            );
            (status, format!("{message} {note}"))
        }
        Err(StopReason::Failed(error)) => return Err(error),
        Ok(Some((status, cause))) => {
            let opening = match (&case.reason, status) {
                (StopReason::OutOfIterations, _) => TOO_MANY_ITERATIONS,
                (_, Status::NotFinite) => NOT_A_NUMBER,
                _ => PRECISION_LOSS,
            };
            (status, format!("{opening} {cause}"))
        }
        Ok(None) if diagnose == Diagnose::Never => plain_account(case, "No cause was looked for.")?,
        Ok(None) => plain_account(
            case,
            "The gradient, smoothness and noise were tested and showed no clear cause.",
        )?,
        Err(_) => plain_account(case, "No calls or time were left to find the cause.")?,
    };
    let far = (0.1 * fall.min(value.abs())).max(1e-4 * fall.max(value.abs()));
    if status != Status::Unbounded && value - lowest > far {
        message += &format!(
            " x is not the lowest point: a test for the cause met f = {lowest:.4e}, against \
             {value:.4e} at x."
        );
    }
    Ok((status, message))
}

/// `gnorm` is the gradient's norm at the probe's point.
async fn investigate(
    probe: &mut Probe<'_, '_>,
    case: &Case<'_>,
    gnorm: f64,
) -> Flow<Option<Finding>> {
    if let StopReason::Unresolved(_) = case.reason {
        // Central differences that straddle a kink can cancel.
        let lengths = Lengths::measure(probe, case.trend.first.value).await?;
        return kinks::find(probe, case, lengths).await;
    }
    if let Some(finding) = unbounded::from_the_run(probe.value(), case) {
        return Ok(Some(finding));
    }
    let usual = Lengths::usual(probe.x().len());
    if let Some(finding) = wrong_gradient(probe, usual).await? {
        return Ok(Some(finding));
    }
    if let Some(finding) = unbounded::find(probe, gnorm).await? {
        return Ok(Some(finding));
    }
    if let StopReason::SearchFailed(failure @ Failure::NotFinite(_)) = case.reason {
        return Ok(Some(edge_of_domain(&failure.to_string())));
    }
    let lengths = Lengths::measure(probe, case.trend.first.value).await?;
    // Needed by `test_faults_are_named_in_any_units`.
    if lengths.are_short()
        && let Some(finding) = wrong_gradient(probe, lengths).await?
    {
        return Ok(Some(finding));
    }
    if let Some(finding) = kinks::find(probe, case, lengths).await? {
        return Ok(Some(finding));
    }
    noise::find(probe, case, lengths).await
}

async fn wrong_gradient(probe: &mut Probe<'_, '_>, lengths: Lengths) -> Flow<Option<Finding>> {
    if !probe.has_slopes() {
        return Ok(None);
    }
    let check = gradient::compare(probe, true, lengths).await?;
    Ok((check.disagrees).then_some((Status::BadGradient, check.message)))
}

/// A gtol that another solve can meet, where this one `reached` a norm with some luck. See
/// `test_the_gtol_that_is_advised_gives_success`.
fn attainable_gtol(state: &State, reached: f64) -> f64 {
    let (evaluator, value) = (&state.evaluator, state.best().value);
    match &evaluator.differences {
        Some(differences) => 10.0 * reached.max(differences.error(&evaluator.budget, value)),
        None => 3.0 * reached,
    }
}

fn edge_of_domain(evidence: &str) -> Finding {
    let message = format!(
        "The function or its gradient is NaN or infinite next to the best point: {evidence}. The \
         minimum may lie on the edge of the domain. Change variables so that every x is valid \
         (exp(u) for a positive one), or give bounds that keep x inside it."
    );
    (Status::NotFinite, message)
}

/// What can be said without further calls. `unsure` is added where the cause is unknown.
fn plain_account(state: &State, case: Case, unsure: &str) -> Result<Finding> {
    let (reason, trend, settings) = (case.reason, case.trend, state.settings);
    let (gtol, reached) = (settings.gtol, trend.now.gnorm);
    let limit = |opening, option, value: &dyn Display| {
        format!("{opening} {}", progress(trend, gtol, option, value))
    };
    Ok(match reason {
        StopReason::Failed(error) => return Err(error),
        StopReason::Kink(change) => {
            let evidence = format!("a kink, where its slope changes by about {change:.1e}");
            let (status, message) = kinks::finding(&evidence);
            (status, format!("{PRECISION_LOSS} {message}"))
        }
        StopReason::Stopped => (Status::Stopped, "`callback` raised `StopIteration`.".into()),
        StopReason::OutOfIterations => {
            let message = limit(TOO_MANY_ITERATIONS, "maxiter", &case.maxiter);
            (Status::MaxIterations, message)
        }
        StopReason::OutOfEvaluations => {
            let opening = "Maximum number of function evaluations has been exceeded.";
            let most = settings.maxfev.min(settings.maxfun);
            (Status::MaxEvaluations, limit(opening, "maxfev", &most))
        }
        StopReason::OutOfTime => {
            let seconds = settings.max_time.unwrap_or_default().as_secs_f64();
            let message = limit("Maximum time has been exceeded.", "max_time", &seconds);
            (Status::MaxTime, message)
        }
        StopReason::NotFiniteAtStart => {
            let at = state.iterate();
            let culprit = match at.reduced_gradient().position(|g| !g.is_finite()) {
                Some(i) if at.value.is_finite() => {
                    format!("component {i} of the gradient is {}", at.g[i])
                }
                _ => format!("the function is {}", at.value),
            };
            let message = format!(
                "{NOT_A_NUMBER} At x0 {culprit}, and it must be finite. Start inside the \
                 function's domain, and look for NaN in its data."
            );
            (Status::NotFinite, message)
        }
        StopReason::NotPositiveDefinite(quotient) => {
            let message = format!(
                "The preconditioner is not positive definite: for one vector v, v·Pv / v·v is \
                 {quotient:.3e}. It must be a symmetric positive definite approximation to the \
                 inverse of the Hessian; check its sign."
            );
            (Status::BadPreconditioner, message)
        }
        StopReason::Unresolved(error) => {
            let message = format!(
                "{PRECISION_LOSS} The gradient by differences passes the test, but noise in f makes \
                 it uncertain by {error:.1e}, so gtol={gtol:e} cannot be confirmed. Pass jac, or \
                 raise gtol to {:.0e}.",
                attainable_gtol(state, error)
            );
            (Status::Noise, message)
        }
        StopReason::AboveStart(excess) => {
            let message = format!(
                "{PRECISION_LOSS} gtol={gtol:e} is below the noise in f: points that pass the gradient \
                 test were found, but f there is {excess:.0e} above f(x0), so x is the minimum as \
                 nearly as f can show. Raise gtol to {:.0e}, or compute f more precisely.",
                2.0 * state.best().gnorm
            );
            (Status::Noise, message)
        }
        _ => {
            let event = match reason {
                StopReason::SearchFailed(failure) => format!("The line search failed: {failure}."),
                _ => "Neither f nor the gradient norm is falling any more.".into(),
            };
            let message = format!(
                "{PRECISION_LOSS} {event} {unsure} The gradient norm reached {reached:.2e}, against \
                 gtol={gtol:e}. Try scaling the variables alike, another method, or a restart from x."
            );
            (Status::LineSearchFailed, message)
        }
    })
}

fn progress(trend: &Trend, gtol: f64, option: &str, value: &dyn Display) -> String {
    let (earlier, now) = (trend.earlier(), trend.now);
    if now.iterations == 0 {
        return format!("{option}={value} ended the solve before its first iteration; raise it.");
    }
    let evidence = format!(
        "since iteration {}, f fell by {:.2e} and the least gradient norm went from {:.2e} to \
         {:.2e}, against gtol={gtol:e}",
        earlier.iterations,
        earlier.value - now.value,
        earlier.gnorm,
        now.gnorm
    );
    if trend.is_progressing() {
        format!(
            "The solve was still making progress: {evidence}. Raise {option} from {value}, or go on from x."
        )
    } else {
        format!(
            "Progress had all but stopped: {evidence}. Raising {option} from {value} may not help; \
             try scaling the variables alike, or another method."
        )
    }
}
