//! Whether a solve is still getting anywhere.

use crate::line::ROUNDING;

/// The fewest iterations without progress after which a solve gives up.
const PATIENCE: u64 = 500;

#[derive(Clone, Copy, Debug, Default)]
pub struct Mark {
    pub iterations: u64,
    pub value: f64,
    /// The least gradient norm so far.
    pub gnorm: f64,
}

#[derive(Debug, Default)]
pub struct Trend {
    pub first: Mark,
    pub now: Mark,
    /// The fall in the last iteration.
    last_fall: f64,
    /// Where the value or the gradient norm last fell by more than rounding.
    gain: Mark,
    /// The last two iterations that were powers of two, the older first.
    milestones: [Mark; 2],
}

impl Trend {
    pub fn start_at(&mut self, value: f64, gnorm: f64) {
        (self.now.value, self.now.gnorm, self.last_fall) = (value, gnorm, f64::NAN);
        (self.first, self.gain, self.milestones) = (self.now, self.now, [self.now; 2]);
    }

    #[inline]
    pub fn record(&mut self, iterations: u64, value: f64, gnorm: f64) {
        if iterations > 0 {
            self.last_fall = self.now.value - value;
        }
        let now = Mark {
            iterations,
            value,
            gnorm: gnorm.min(self.now.gnorm),
        };
        if value < self.gain.value - ROUNDING * value.abs() || now.gnorm < 0.99 * self.gain.gnorm {
            self.gain = now;
        }
        if iterations.is_power_of_two() {
            self.milestones = [self.milestones[1], now];
        }
        self.now = now;
    }

    fn idle(&self) -> u64 {
        self.now.iterations - self.gain.iterations
    }

    /// No progress for as long as it took to get here.
    #[inline]
    pub fn has_stalled(&self) -> bool {
        self.idle() > PATIENCE.max(self.gain.iterations)
    }

    /// Whether the last iteration passes L-BFGS-B's default test of the decrease, or gained no more
    /// than a few times this noise.
    pub fn has_levelled_off(&self, noise: f64) -> bool {
        self.last_fall <= (1e7 * f64::EPSILON * self.now.value.abs().max(1.0)).max(4.0 * noise)
    }

    /// A point between a quarter and a half of the way through the solve.
    pub fn earlier(&self) -> Mark {
        self.milestones[0]
    }

    pub fn is_progressing(&self) -> bool {
        let (earlier, now) = (self.earlier(), self.now);
        let fall = earlier.value - now.value;
        let gains = now.gnorm < 0.9 * earlier.gnorm
            || fall > 1e-6 * now.value.abs().min(self.first.value - now.value);
        gains && self.idle() <= 10.max(now.iterations / 4)
    }
}
