//! Andrei's acceleration: from an accepted step on to where the secant of the slope is zero.

use crate::line::Failure;
use crate::report::{Flow, StopReason};
use crate::state::{LineFunction, Step};

/// The new point is kept even if f is higher there, unless it is not finite.
pub async fn extend(line: &mut LineFunction<'_, '_>, accepted: Step) -> Flow<Step> {
    let (before, after) = (line.origin.start.slope, accepted.sums.gd);
    let further = before / (before - after) * accepted.alpha;
    if !(after > before && further.is_normal()) {
        return Ok(accepted);
    }
    // The accepted point's gradient is overwritten, so a return to it costs a call.
    for alpha in [further.min(line.max_step), accepted.alpha] {
        if let Some(step) = line.step_to(alpha).await? {
            return Ok(step);
        }
    }
    Err(StopReason::SearchFailed(Failure::NotFinite(0.0)))
}
