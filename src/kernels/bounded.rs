//! The vector work of a solve with bounds.
//!
//! Every mask is a selection and not a product, because a gradient may be infinite where it presses
//! a variable on its bound. Away from all bounds, the sums have the bits of the unbounded passes.

use super::elementwise::{Elementwise, Pass, count, pass};
use super::{Cpu, Lane};

#[inline(always)]
pub(super) fn clip<L: Lane>(x: L, lower: L, upper: L) -> L {
    x.if_less(lower, lower, upper.if_less(x, upper, x))
}

#[inline(always)]
pub(super) fn if_inside<L: Lane>(x: L, lower: L, upper: L, then: L, otherwise: L) -> L {
    lower.if_less(x, x.if_less(upper, then, otherwise), otherwise)
}

#[inline(always)]
fn if_zero<L: Lane>(v: L, then: L, otherwise: L) -> L {
    v.constant(0.0).if_less(v.magnitude(), otherwise, then)
}

#[inline(always)]
fn finite<L: Lane>(v: L) -> L {
    v.magnitude().if_below(f64::INFINITY, v, v.constant(0.0))
}

/// The move v, or 0 where it does not lead away from a bound that x is on.
#[inline(always)]
fn unblocked<L: Lane>(v: L, x: L, lower: L, upper: L) -> L {
    let zero = v.constant(0.0);
    let v = lower.if_less(x, v, v.if_less(zero, zero, v));
    x.if_less(upper, v, zero.if_less(v, zero, v))
}

/// An element of the reduced gradient. NaN is passed on, unless the variable is fixed.
#[inline(always)]
pub fn reduced<L: Lane>(g: L, x: L, lower: L, upper: L) -> L {
    lower.if_less(upper, -unblocked(-g, x, lower, upper), g.constant(0.0))
}

/// v for a free variable and 0 for a held one. Those inside are free, and if `releases` is 1, so
/// are those that −g leads off their bound.
#[inline(always)]
fn free<L: Lane>(v: L, releases: f64, g: L, x: L, lower: L, upper: L) -> L {
    let zero = v.constant(0.0);
    let released = if_zero(reduced(g, x, lower, upper) * releases, zero, v);
    if_inside(x, lower, upper, v, released)
}

/// The finite part of v, or 0 for a variable that d leaves on its bound.
#[inline(always)]
fn moving<L: Lane>(v: L, d: L, x: L, lower: L, upper: L) -> L {
    let v = finite(v);
    if_inside(x, lower, upper, v, if_zero(d, v.constant(0.0), v))
}

/// Where a step along d ends, and its chord for each unit of `alpha`.
#[inline(always)]
fn bend<L: Lane>(alpha: f64, x: L, d: L, lower: L, upper: L) -> (L, L) {
    let end = clip(x + d * alpha, lower, upper);
    (end, if_inside(end, lower, upper, d, (end - x) / alpha))
}

pass! {
    /// Every point in a box comes from this formula, so a variable lands exactly on its bound.
    point_in_box(alpha) reads(x, d, lower, upper) writes(point) sums() {
        point = clip(x + d * alpha, lower, upper);
    }
}

pass! {
    /// The size of the reduced gradient, its largest entry inside the box, and 1 if x is on a bound.
    size_in_box() reads(g, x, lower, upper) writes() sums(rr) largest(most, inner, contact) {
        let (r, zero) = (reduced(g, x, lower, upper), g.constant(0.0));
        let (rr, most) = (r * r, r.magnitude());
        let inner = if_inside(x, lower, upper, most, zero);
        let contact = if_inside(x, lower, upper, zero, g.constant(1.0));
    }
}

pass! {
    /// `measure`, over the variables that move. `contact` is 1 if the trial is on a bound, and 2 if
    /// it has run into one.
    measure_in_box(alpha) reads(trial_g, g, x, d, lower, upper) writes()
    sums(slope, gg, gy, yy, rr) largest(most, contact) {
        let end = clip(x + d * alpha, lower, upper);
        let onward = unblocked(d, end, lower, upper);
        let t = moving(trial_g, d, x, lower, upper);
        let y = t - moving(g, d, x, lower, upper);
        let r = reduced(trial_g, end, lower, upper);
        let (slope, gg, gy, yy, rr, most) = (t * onward, t * t, t * y, y * y, r * r, r.magnitude());
        let on_bound = if_zero(d - onward, g.constant(1.0), g.constant(2.0));
        let contact = if_inside(end, lower, upper, g.constant(0.0), on_bound);
    }
}

pass! {
    /// The slopes at both ends of a bent trial's chord, and its squared length.
    measure_chord(alpha) reads(trial_g, g, x, d, lower, upper) writes() sums(pd, gd, dd) {
        let (_, chord) = bend(alpha, x, d, lower, upper);
        let (pd, gd, dd) = (finite(g) * chord, finite(trial_g) * chord, chord * chord);
    }
}

pass! {
    /// Moves by `ratio` times the trial's step. d becomes the chord, and y is 0 for the variables
    /// that stay on a bound.
    step_in_box(alpha, ratio) reads(trial_g, lower, upper) writes(x, g, d, y)
    sums(rr) largest(most, inner) {
        y = (moving(trial_g, d, x, lower, upper) - moving(g, d, x, lower, upper)) * ratio;
        g = trial_g + finite(trial_g - g) * (ratio - 1.0);
        (x, d) = bend(alpha * ratio, x, d, lower, upper);
        let r = reduced(g, x, lower, upper);
        let (rr, most) = (r * r, r.magnitude());
        let inner = if_inside(x, lower, upper, most, g.constant(0.0));
    }
}

pass! {
    free_part(releases) reads(g, x, lower, upper) writes(out) sums() {
        out = free(g, releases, g, x, lower, upper);
    }
}

pass! {
    /// The products that β needs, over the free variables.
    measure_face(releases) reads(g, y, x, d, lower, upper) writes() sums(gg, gy, yy, gd, dy) {
        let y = free(y, releases, g, x, lower, upper);
        let g = free(g, releases, g, x, lower, upper);
        let (gg, gy, yy, gd, dy) = (g * g, g * y, y * y, g * d, d * y);
    }
}

pass! {
    /// d ← −θg + βd + γy on the free variables.
    turn_on_face(theta, beta, gamma, releases) reads(g, y, x, lower, upper) writes(d) sums(dd, gd) {
        let turned = d * beta - g * theta + y * gamma;
        d = unblocked(free(turned, releases, g, x, lower, upper), x, lower, upper);
        let (dd, gd) = (d * d, finite(g) * d);
    }
}

pass! {
    /// Zeroes d where it is held or blocked, and writes the trial. `haste` is the reciprocal of the
    /// step to the first bound.
    confine(alpha, releases) reads(g, x, lower, upper) writes(d, point)
    sums(dd, gd, gg) largest(haste) {
        d = unblocked(free(d, releases, g, x, lower, upper), x, lower, upper);
        point = clip(x + d * alpha, lower, upper);
        let g = moving(g, d, x, lower, upper);
        let (dd, gd, gg) = (d * d, g * d, g * g);
        let room = d.if_below(0.0, lower, upper) - x;
        let haste = if_zero(d, g.constant(0.0), d / room);
    }
}
