//! The solver's vector work. `trial_g` is the gradient at the last trial point, `x + alpha·d`.

use super::elementwise::{Elementwise, Pass, count, pass};
use super::{Cpu, Lane};

pass! {
    dot() reads(a, b) writes() sums(ab) {
        let ab = a * b;
    }
}

pass! {
    /// The squared length and the largest magnitude.
    size() reads(v) writes() sums(vv) largest(most) {
        let (vv, most) = (v * v, v.magnitude());
    }
}

pass! {
    /// The reciprocal of the longest step along d that moves no variable by more than 1, or by
    /// more than a ten-millionth of its size if that is larger.
    reach() reads(x, d) writes() sums() largest(most) {
        let most = d.magnitude() / (x.magnitude() * 1e-7).larger(x.constant(1.0));
    }
}

pass! {
    /// Every trial point comes from this formula, so a point can be rebuilt to the bit.
    point_on_line<T>(alpha) reads(x, d) writes(point: T) sums() {
        point = x + d * alpha;
    }
}

pass! {
    scaled(factor) reads(v) writes(out) sums(out_out, v_out) {
        out = v * factor;
        let (out_out, v_out) = (out * out, v * out);
    }
}

pass! {
    product() reads(a, b) writes(out) sums() {
        out = a * b;
    }
}

/// All that a search and a rule need to know about a trial's gradient g, with y its change from
/// the iterate's: g·d, g·g, g·y, y·y and the largest magnitude in g.
pub type Products<T = f64> = [T; 5];

#[inline]
pub fn measure(cpu: &Cpu, trial_g: &[f64], g: &[f64], d: &[f64]) -> Products {
    Measure::of(trial_g, g, d).run_on(cpu, ())
}

/// Not made by `pass!`, since a function's own pass can do this arithmetic too.
#[derive(Clone, Copy)]
pub(super) struct Measure;

type Three<'a> = (&'a [f64], (&'a [f64], (&'a [f64], ())));

impl Measure {
    #[inline(always)]
    pub(super) fn of<'a>(
        trial_g: &'a [f64],
        g: &'a [f64],
        d: &'a [f64],
    ) -> Pass<Self, Three<'a>, 3, 0> {
        Pass {
            arithmetic: Self,
            inputs: (trial_g, (g, (d, ()))),
        }
    }
}

impl Elementwise<3, 0, 5> for Measure {
    const SUMS: usize = 4;

    #[inline(always)]
    fn apply<L: Lane>(&self, [trial_g, g, d]: [L; 3], _: [L; 0]) -> ([L; 0], Products<L>) {
        let y = trial_g - g;
        (
            [],
            [
                trial_g * d,
                trial_g * trial_g,
                trial_g * y,
                y * y,
                trial_g.magnitude(),
            ],
        )
    }
}

pass! {
    /// Moves to the trial point, takes the next direction and writes the first trial along it.
    step_and_turn<T>(alpha, theta, beta, gamma, next_alpha)
    reads(trial_g) writes(x, g, d, point: T) sums(dd, gd) {
        x = x + d * alpha;
        d = d * beta - trial_g * theta + (trial_g - g) * gamma;
        g = trial_g;
        point = x + d * next_alpha;
        let (dd, gd) = (d * d, g * d);
    }
}

pass! {
    /// The same where γ is 0, no trial is written and g is to be swapped for `trial_g`.
    step_and_turn_beside(alpha, theta, beta) reads(trial_g) writes(x, d) sums(dd, gd) {
        x = x + d * alpha;
        d = d * beta - trial_g * theta;
        let (dd, gd) = (d * d, trial_g * d);
    }
}

/// One element of x, g, d and the next trial, after an estimated step.
#[inline(always)]
fn estimated<L: Lane>(
    [alpha, ratio, beta, next_alpha]: [f64; 4],
    [trial_g, x, d, g]: [L; 4],
) -> [L; 4] {
    let x = x + d * (alpha * ratio);
    let g = trial_g + (trial_g - g) * (ratio - 1.0);
    let d = d * beta - g;
    [x, g, d, x + d * next_alpha]
}

pass! {
    /// The same with an estimated step, `ratio` times the trial's.
    estimate_and_turn<T>(alpha, ratio, beta, next_alpha)
    reads(trial_g) writes(x, g, d, point: T) sums(dd, gd, gg) largest(most) {
        [x, g, d, point] = estimated([alpha, ratio, beta, next_alpha], [trial_g, x, d, g]);
        let (dd, gd, gg, most) = (d * d, g * d, g * g, g.magnitude());
    }
}

pass! {
    /// The same, and the trial goes to `seen`.
    save_estimate_and_turn<T>(alpha, ratio, beta, next_alpha)
    reads(trial_g) writes(x, g, d, point: T, seen) sums(dd, gd, gg) largest(most) {
        seen = x + d * alpha;
        [x, g, d, point] = estimated([alpha, ratio, beta, next_alpha], [trial_g, x, d, g]);
        let (dd, gd, gg, most) = (d * d, g * d, g * g, g.magnitude());
    }
}

pass! {
    /// d ← βd − z, for a preconditioned gradient z.
    turn(beta) reads(z, g) writes(d) sums(dd, gd) {
        d = d * beta - z;
        let (dd, gd) = (d * d, g * d);
    }
}
