//! Andrei's acceleration: from an accepted step on to where the secant of the slope is zero.

use crate::line::Failure;
use crate::report::{Flow, StopReason};
use crate::state::LineFunction;

/// The new point is kept even if f is higher there, unless it is not finite.
pub async fn extend(line: &mut LineFunction<'_, '_>) -> Flow<()> {
    let (before, step) = (line.origin.start.slope, &line.iterate().step);
    let (after, accepted) = (step.products[0], step.trial.alpha);
    let further = before / (before - after) * accepted;
    if !(after > before && further.is_normal()) {
        return Ok(());
    }
    // The accepted point's gradient is overwritten, so a return to it costs a call.
    for alpha in [further.min(line.max_step), accepted] {
        if line.value_at(alpha, f64::INFINITY).await?.is_finite() {
            return Ok(());
        }
    }
    Err(StopReason::SearchFailed(Failure::NotFinite(0.0)))
}
