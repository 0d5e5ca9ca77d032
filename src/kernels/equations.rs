//! The vector work of solving equations. g is a residual F(v), and p the one before.

use super::bounded::{clip, if_inside};
use super::elementwise::{Elementwise, Pass, count, pass};
use super::{Cpu, Lane};

pass! {
    difference() reads(a, b) writes(out) sums(out_out) {
        out = a - b;
        let out_out = out * out;
    }
}

pass! {
    /// The products of y = g − p and s = v − `v_before`, and the new ones of d.
    products() reads(g, p, v, v_before, d) writes() sums(gp, gy, yy, gd, dy, ss, gs, ys, ds) {
        let (y, s) = (g - p, v - v_before);
        let (gp, gy, yy, gd, dy) = (g * p, g * y, y * y, g * d, d * y);
        let (ss, gs, ys, ds) = (s * s, g * s, y * s, d * s);
    }
}

pass! {
    /// d ← −θg + βd + γy + δs.
    turn(theta, beta, gamma, delta) reads(g, p, v, v_before) writes(d) sums(dd, gd) {
        d = d * beta - g * theta + (g - p) * gamma + (v - v_before) * delta;
        let (dd, gd) = (d * d, g * d);
    }
}

pass! {
    /// Takes a multiple of a step u, and of its change q in the residual, from another such pair.
    subtract_pair(weight) reads(u, q) writes(step, change) sums(change_change) {
        step = step - u * weight;
        change = change - q * weight;
        let change_change = change * change;
    }
}

pass! {
    shift_and_clip(shift) reads(lower, upper) writes(x) sums() {
        x = clip(x - shift, lower, upper);
    }
}

pass! {
    /// Of what `shift_and_clip` would write: the sum, that of the magnitudes, and how many are free.
    sum_after_shift(shift) reads(x, lower, upper) writes() sums(sum, size, free) {
        let sum = clip(x - shift, lower, upper);
        let size = sum.magnitude();
        let free = if_inside(sum, lower, upper, x.constant(1.0), x.constant(0.0));
    }
}
