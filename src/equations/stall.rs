//! Tells when a solve is getting nowhere.

const WINDOW: u64 = 50;
/// The share by which a window's least norm must be below the reference.
const LEAST_FALL: f64 = 5e-4;
/// Windows in a row without such a fall.
const PATIENCE: u64 = 3;

pub struct StallDetector {
    /// Whether the reference is the last window, and not the best. A projection method may be
    /// thrown far off and come back slowly, and must not be cut short where its paper's would not.
    allows_setbacks: bool,
    reference: f64,
    least: f64,
    idle_windows: u64,
}

impl StallDetector {
    pub const ITERATIONS: u64 = WINDOW * PATIENCE;

    pub fn new(allows_setbacks: bool) -> Self {
        Self {
            allows_setbacks,
            reference: f64::INFINITY,
            least: f64::INFINITY,
            idle_windows: 0,
        }
    }

    /// Takes ‖F‖ after each iteration.
    pub fn has_stalled(&mut self, iterations: u64, norm: f64) -> bool {
        self.least = self.least.min(norm);
        if iterations.is_multiple_of(WINDOW) {
            let has_fallen = self.least < (1.0 - LEAST_FALL) * self.reference;
            self.idle_windows = if has_fallen { 0 } else { self.idle_windows + 1 };
            self.reference = self.least;
            if self.allows_setbacks {
                self.least = f64::INFINITY;
            }
        }
        self.idle_windows >= PATIENCE
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Without setbacks, and with them.
    fn stalls_at(norm: impl Fn(f64) -> f64) -> [Option<u64>; 2] {
        [false, true]
            .map(StallDetector::new)
            .map(|mut detector| (1..5000).find(|&k| detector.has_stalled(k, norm(k as f64))))
    }

    #[test]
    fn a_level_or_rising_norm_stalls_and_a_slow_fall_does_not() {
        let soonest = Some(WINDOW + StallDetector::ITERATIONS);
        assert_eq!(stalls_at(|_| 1.0), [soonest; 2]);
        assert_eq!(stalls_at(|k| k), [soonest; 2]);
        assert_eq!(stalls_at(|k| 0.9999_f64.powf(k)), [None; 2]);
    }

    #[test]
    fn a_slow_fall_after_a_jump_is_a_setback() {
        let jump = |k| if k > 100.0 { 1e9 } else { 1.0 };
        let norm = |k| jump(k) * 0.9999_f64.powf(k);
        assert_eq!(stalls_at(norm), [Some(250), None]);
    }
}
