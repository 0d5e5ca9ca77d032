//! The norm of the gradient test.

/// The norm of this order, given the squared length and the largest magnitude.
#[inline]
pub fn norm_of<I: Iterator<Item = f64>>(
    order: f64,
    vv: f64,
    largest: f64,
    elements: impl Fn() -> I,
) -> f64 {
    if order == f64::INFINITY && !vv.is_nan() {
        largest
    } else if order == 2.0 && (1e-280..f64::INFINITY).contains(&vv) {
        vv.sqrt()
    } else {
        uncommon_norm(order, vv, largest, elements)
    }
}

#[cold]
fn uncommon_norm<I: Iterator<Item = f64>>(
    order: f64,
    vv: f64,
    largest: f64,
    elements: impl Fn() -> I,
) -> f64 {
    let magnitudes = || elements().map(f64::abs);
    // Dividing by the term that dominates the sum keeps the powers in range.
    let unit = if order > 0.0 {
        largest
    } else {
        magnitudes().fold(f64::INFINITY, f64::min)
    };
    if vv.is_nan() {
        vv
    } else if order.is_infinite() || unit == 0.0 || unit.is_infinite() {
        unit
    } else {
        let power = |v: f64| if order == 1.0 { v } else { libm::pow(v, order) };
        unit * libm::pow(magnitudes().map(|v| power(v / unit)).sum(), 1.0 / order)
    }
}
