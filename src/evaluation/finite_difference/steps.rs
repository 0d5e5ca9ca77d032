//! The choice of a difference step, from the noise in f and its curvature along the variable.
//!
//! The size of x says little, since its origin and unit are arbitrary. A step is judged instead by
//! its *rise*, the second difference c·h² that it causes, which is in the units of f.

/// The least rise to aim for, as a multiple of the noise.
const LEAST_RISE: f64 = 100.0;

/// A rise may miss its aim by these factors before the samples are worth taking again.
const TOO_LOW: f64 = 300.0;
const TOO_HIGH: f64 = 3000.0;

/// A rise of this share of f may span a whole feature of it.
const WIDE: f64 = 1e-4;

/// The step that balances truncation against noise (Stewart 1967).
#[inline]
pub fn forward_step(noise: f64, curvature: f64) -> f64 {
    2.0 * (noise / curvature).sqrt()
}

#[derive(Clone, Copy)]
pub struct StepSelector {
    /// The typical error in a value.
    pub noise: f64,
    /// |f|.
    pub size: f64,
    /// The further factor by which it may, if only the accuracy of a forward difference is needed.
    pub slack: f64,
}

impl StepSelector {
    pub fn central(&self, curvature: f64) -> f64 {
        (self.rise() / curvature).sqrt()
    }

    /// The same balance for central differences, if f is a parabola until it changes by its size.
    fn rise(&self) -> f64 {
        self.noise * libm::cbrt(self.size / self.noise).max(LEAST_RISE)
    }

    /// Whether a second difference stands clear of the noise.
    pub fn resolves(&self, rise: f64) -> bool {
        rise > (self.rise() / TOO_LOW / self.slack).max(8.0 * self.noise)
    }

    /// The factor by which to change a central step that caused this rise.
    pub fn correction(&self, rise: f64) -> f64 {
        let aim = self.rise();
        let most = (self.slack * TOO_HIGH * aim)
            .min(WIDE * self.size)
            .max(10.0 * aim);
        match self.resolves(rise) && rise <= most {
            true => 1.0,
            false => (aim / rise.max(0.1 * self.noise)).sqrt().max(1e-5),
        }
    }
}
