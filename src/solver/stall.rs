//! Whether the gradients of late have bought anything. At a noise floor searches go on succeeding
//! by luck, so failures alone would not show it.

use crate::trend::Mark;

/// Gradients in the first stretch that is judged, if they are given. Later stretches are longer.
const STRETCH: u64 = 64;

/// Sound searches take fewer gradients than this, on average.
const LABOURED: u64 = 4;

#[derive(Default)]
pub struct StallDetector {
    /// The count of gradients at which the stretch ends.
    pub end: u64,
    start: Option<(Mark, u64)>,
}

/// How a stretch went.
pub struct Stretch {
    /// Neither f nor the gradient's norm fell by much.
    pub is_idle: bool,
    pub is_laboured: bool,
}

impl StallDetector {
    /// The stretch that has just ended, if one had begun. The next is `haste` times shorter.
    pub fn judge(&mut self, now: Mark, gradients: u64, haste: u64, noise: f64) -> Option<Stretch> {
        self.end = gradients + STRETCH / haste + gradients / 4;
        let (then, gradients_then) = self.start.replace((now, gradients))?;
        Some(Stretch {
            is_idle: then.value - now.value <= 10.0 * noise && now.gnorm >= 0.7 * then.gnorm,
            is_laboured: gradients - gradients_then > LABOURED * (now.iterations - then.iterations),
        })
    }
}
