//! Tells when a solve is getting nowhere.

const WINDOW: u64 = 50;
/// The share by which a window's least norm must be below the last window's.
const LEAST_FALL: f64 = 5e-4;
/// Windows in a row without such a fall.
const PATIENCE: u64 = 3;

/// Each window is set against the last, not the best, because a projection method may be thrown
/// far off and come back slowly.
pub struct StallDetector {
    least: f64,
    least_before: f64,
    idle_windows: u64,
}

impl StallDetector {
    pub const ITERATIONS: u64 = WINDOW * PATIENCE;

    pub fn new() -> Self {
        Self {
            least: f64::INFINITY,
            least_before: f64::INFINITY,
            idle_windows: 0,
        }
    }

    /// Takes ‖F‖ after each iteration.
    pub fn has_stalled(&mut self, iterations: u64, norm: f64) -> bool {
        self.least = self.least.min(norm);
        if iterations.is_multiple_of(WINDOW) {
            let has_fallen = self.least < (1.0 - LEAST_FALL) * self.least_before;
            self.idle_windows = if has_fallen { 0 } else { self.idle_windows + 1 };
            (self.least_before, self.least) = (self.least, f64::INFINITY);
        }
        self.idle_windows >= PATIENCE
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stalls_at(norm: impl Fn(f64) -> f64) -> Option<u64> {
        let mut detector = StallDetector::new();
        (1..5000).find(|&k| detector.has_stalled(k, norm(k as f64)))
    }

    #[test]
    fn a_level_or_rising_norm_stalls() {
        let soonest = Some(WINDOW + StallDetector::ITERATIONS);
        assert_eq!(stalls_at(|_| 1.0), soonest);
        assert_eq!(stalls_at(|k| k), soonest);
    }

    #[test]
    fn a_slow_fall_does_not_even_after_a_jump() {
        let jump = |k| if k > 100.0 { 1e9 } else { 1.0 };
        assert_eq!(stalls_at(|k| jump(k) * 0.9999_f64.powf(k)), None);
    }
}
