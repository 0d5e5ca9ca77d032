//! Whether the gradients of late have bought anything. At a noise floor searches go on succeeding
//! by luck, so failures alone would not show it.

/// Gradients in the first stretch that is judged, if they are given. Later stretches are longer.
const STRETCH: u64 = 64;

/// Sound searches take fewer gradients than this, on average.
const LABOURED: u64 = 4;

#[derive(Clone, Copy)]
pub struct Mark {
    pub gradients: u64,
    pub iterations: u64,
    pub value: f64,
    pub gnorm: f64,
}

#[derive(Default)]
pub struct StallDetector {
    /// The count of gradients at which the stretch ends.
    end: u64,
    start: Option<Mark>,
    least_gnorm: Option<f64>,
}

/// How a stretch went.
pub struct Stretch {
    /// Neither f nor the gradient's norm fell by much.
    pub is_idle: bool,
    pub is_laboured: bool,
}

impl StallDetector {
    #[inline]
    pub fn is_due(&mut self, now: &Mark) -> bool {
        self.least_gnorm = Some(self.least_gnorm.map_or(now.gnorm, |g| g.min(now.gnorm)));
        now.gradients >= self.end
    }

    /// The stretch that has just ended, if one had begun. The next is `haste` times shorter.
    pub fn judge(&mut self, mut now: Mark, haste: u64, noise: f64) -> Option<Stretch> {
        now.gnorm = self.least_gnorm.unwrap_or(now.gnorm);
        self.end = now.gradients + STRETCH / haste + now.gradients / 4;
        let then = self.start.replace(now)?;
        Some(Stretch {
            is_idle: then.value - now.value <= 10.0 * noise && now.gnorm >= 0.7 * then.gnorm,
            is_laboured: now.gradients - then.gradients
                > LABOURED * (now.iterations - then.iterations),
        })
    }
}
