//! The plainest way to a Wolfe step: double until a trial is too long, and then bisect.

use super::{Next, Search, Trial, Verdict};

/// Enough to reach a step that is 10⁷⁵ times longer or shorter than the first, and close in on it.
pub const MOST_TRIALS: u32 = 300;

pub fn follow(search: &mut Search, trial: &Trial, verdict: Verdict) -> Next {
    let bracket = &mut search.bracket;
    match verdict {
        Verdict::TooLong => bracket.high = Some(*trial),
        _ => bracket.low = *trial,
    }
    let low = bracket.low.alpha;
    let (alpha, high) = match bracket.high {
        Some(high) => (0.5 * (low + high.alpha), high.alpha),
        None => (2.0 * low, f64::INFINITY),
    };
    if low < alpha && alpha < high {
        Next::Try(alpha)
    } else {
        Next::Fail(search.failure(false))
    }
}
