//! Where one variable is moved to, and what the values there say.

/// One variable, and the interval that it must stay in.
#[derive(Clone, Copy)]
pub struct Axis {
    pub x: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Axis {
    /// The nearest central step that leaves room for its check, but none below `shortest`.
    pub fn fit(&self, step: f64, shortest: f64) -> f64 {
        let room = (self.upper - self.x).max(self.x - self.lower);
        step.min(room / 4.0).max(shortest.min(room))
    }

    /// The coordinate a signed step away, and one on the other side in case f fails there.
    pub fn forward(&self, step: f64) -> [f64; 2] {
        let step = self.inwards(step);
        [self.x + step, self.x - step].map(|node| self.inside(node))
    }

    /// A step to either side. Zero is often the edge of a domain, so where that would reach zero
    /// or leave the interval, one and two steps to the same side.
    pub fn central(&self, step: f64) -> [f64; 2] {
        let x = self.x;
        if step < x.abs() && self.lower <= x - step && x + step <= self.upper {
            return [x + step, x - step];
        }
        let far = self.inwards(if x < 0.0 { -2.0 * step } else { 2.0 * step });
        [x + 0.5 * far, x + far].map(|node| self.inside(node))
    }

    /// Whether x is held at an end by this slope, whatever its error.
    pub fn holds(&self, slope: f64, error: f64) -> bool {
        self.x == self.lower && slope > error || self.x == self.upper && slope < -error
    }

    /// The move itself if there is room for it, or else as much of it as fits on the roomier side.
    pub fn inwards(&self, distance: f64) -> f64 {
        let (above, below) = (self.upper - self.x, self.x - self.lower);
        if -below <= distance && distance <= above {
            distance
        } else if above >= below {
            distance.abs().min(above)
        } else {
            -distance.abs().min(below)
        }
    }

    pub fn inside(&self, node: f64) -> f64 {
        node.max(self.lower).min(self.upper)
    }
}

/// The parabola through x and two samples, or the line through one where the other is of no use.
#[derive(Clone, Copy)]
pub struct Reading {
    /// NaN if f is not finite at either sample, and 0 for a variable that cannot move.
    pub slope: f64,
    /// NaN for a line.
    pub curvature: f64,
    /// The largest change in f.
    pub change: f64,
}

impl Reading {
    /// From each sample's offset and change in f.
    pub fn new(samples: [(f64, f64); 2]) -> Self {
        let [(a, at_a), (b, at_b)] = samples;
        let (to_a, to_b) = (at_a / a, at_b / b);
        let bend = (to_a - to_b) / (a - b);
        let slope = match (to_a.is_finite(), to_b.is_finite()) {
            (true, true) if a != b => to_a * (b / (b - a)) + to_b * (a / (a - b)),
            (true, _) => to_a,
            (false, true) => to_b,
            _ if a == 0.0 && b == 0.0 => 0.0,
            _ => f64::NAN,
        };
        let finite = |change: f64| {
            if change.is_finite() {
                change.abs()
            } else {
                0.0
            }
        };
        Self {
            slope,
            curvature: if bend.is_finite() {
                2.0 * bend
            } else {
                f64::NAN
            },
            change: finite(at_a).max(finite(at_b)),
        }
    }
}
