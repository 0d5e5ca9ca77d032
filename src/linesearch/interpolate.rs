//! Minimisers of simple models through two trials. Each is NaN or `None` where it has none.

use super::Trial;
use crate::kernels::Lane;

/// The root of the slope, taken to be linear. Values are not used, so their noise does no harm.
pub fn secant(a: &Trial, b: &Trial) -> f64 {
    // Measuring from the flatter trial keeps the digits of a root that lies very near it.
    let (near, far) = if a.slope.abs() <= b.slope.abs() {
        (a, b)
    } else {
        (b, a)
    };
    near.alpha + near.slope / (near.slope - far.slope) * (far.alpha - near.alpha)
}

/// The parabola with the value and slope of `a` and the value of `b`.
pub fn quadratic(a: &Trial, b: &Trial) -> f64 {
    let width = b.alpha - a.alpha;
    let fall = -a.slope * width;
    a.alpha + 0.5 * width * (fall / (b.value - a.value + fall))
}

/// The cubic with both values and slopes. `a` is the shorter step.
pub fn cubic(a: &Trial, b: &Trial) -> f64 {
    let width = b.alpha - a.alpha;
    let theta = 3.0 * (a.value - b.value) / width + a.slope + b.slope;
    let size = theta.abs().larger(a.slope.abs().larger(b.slope.abs()));
    let (theta, at_a, at_b) = (theta / size, a.slope / size, b.slope / size);
    let root = (theta * theta - at_a * at_b).sqrt();
    // Of the two forms of the same root, take the one that does not cancel.
    let share = if theta + at_a < 0.0 {
        at_a / (theta + at_a - root)
    } else {
        (theta + at_a + root) / (at_a + at_b + 2.0 * theta)
    };
    a.alpha + share * width
}

/// Between the minimisers of a parabola and of a pure quartic with both slopes, if the values
/// lean towards the quartic. Down such a wall a cubic has no minimiser, and a secant falls short.
pub fn valley(a: &Trial, b: &Trial) -> Option<f64> {
    let width = b.alpha - a.alpha;
    let left = b.slope / a.slope;
    let root = libm::cbrt(left);
    // The fall in f as a share of what the first slope promised: seen, and on each model.
    let fall = (b.value - a.value) / (a.slope * width);
    let (parabola, quartic) = (0.5 * (1.0 + left), 0.25 * (1.0 + left + root + root * root));
    let lean = (parabola - fall) / (parabola - quartic);
    let weight = lean.min(1.0);
    (lean > 0.0 && left < 1.0)
        .then(|| a.alpha + width * ((1.0 - weight) / (1.0 - left) + weight / (1.0 - root)))
}

/// The exponent p of the model φ(a) + φ′(a)t + Ctᵖ through `b`: 2 on a parabola.
pub fn growth(a: &Trial, b: &Trial) -> f64 {
    let width = b.alpha - a.alpha;
    (b.slope - a.slope) * width / (b.value - a.value - a.slope * width)
}

/// The minimiser of that model. A cubic would only creep back from a steeper wall.
pub fn power(a: &Trial, b: &Trial, exponent: f64) -> f64 {
    let share = libm::pow(a.slope / (a.slope - b.slope), 1.0 / (exponent - 1.0));
    a.alpha + share * (b.alpha - a.alpha)
}
