//! Sums over independent pairs and quads.

use std::f64::consts::SQRT_2;

use super::entry;
use crate::kernels::Lane;
use crate::kernels::math::{exp, ln, sin_cos};
use crate::problems::Start::Repeat;
use crate::problems::minimum::Minimum::{self, Is, Of};
use crate::problems::shapes::blocks;
use crate::problems::{Dimensions, Function};

const PAIRS: Function = entry(Dimensions::multiples_of(2));
const QUADS: Function = entry(Dimensions::multiples_of(4));

pub const TABLE: &[Function] = &[
    Function {
        name: "ext_rosenbrock",
        formula: "pairs: 100(b - a^2)^2 + (1 - a)^2",
        start: Repeat(&[-1.2, 1.0]),
        minimum: Is(0.0),
        ..blocks!(PAIRS, |[a, b]| square_valley(a, b, 100.0))
    },
    Function {
        name: "ext_white_holst",
        formula: "pairs: 100(b - a^3)^2 + (1 - a)^2",
        start: Repeat(&[-1.2, 1.0]),
        minimum: Is(0.0),
        ..blocks!(PAIRS, |[a, b]| cubic_valley(a, b, 100.0))
    },
    Function {
        name: "ext_white_holst_unit",
        formula: "pairs: (b - a^3)^2 + (1 - a)^2",
        note: "The form that gives the counts of Abdullahi and Ahmad (2016).",
        start: Repeat(&[-1.2, 1.0]),
        minimum: Is(0.0),
        ..blocks!(PAIRS, |[a, b]| cubic_valley(a, b, 1.0))
    },
    Function {
        name: "shallow",
        formula: "pairs: (a^2 - b)^2 + (1 - a)^2",
        start: Repeat(&[-2.0]),
        minimum: Is(0.0),
        ..blocks!(PAIRS, |[a, b]| square_valley(a, b, 1.0))
    },
    Function {
        name: "ext_freudenstein_roth",
        formula: "pairs: (-13 + a + ((5 - b)b - 2)b)^2 + (-29 + a + ((b + 1)b - 14)b)^2",
        note: "The standard start leads to a local minimum, 48.98425 a pair.",
        start: Repeat(&[0.5, -2.0]),
        minimum: Is(0.0),
        ..blocks!(PAIRS, |[a, b]| {
            let r = a - 13.0 + ((-b + 5.0) * b - 2.0) * b;
            let s = a - 29.0 + ((b + 1.0) * b - 14.0) * b;
            let by_b = r * ((b * -3.0 + 10.0) * b - 2.0) + s * ((b * 3.0 + 2.0) * b - 14.0);
            (r * r + s * s, [(r + s) * 2.0, by_b * 2.0])
        })
    },
    Function {
        name: "ext_beale",
        formula: "pairs: (1.5 - a(1 - b))^2 + (2.25 - a(1 - b^2))^2 + (2.625 - a(1 - b^3))^2",
        start: Repeat(&[1.0, 0.8]),
        minimum: Is(0.0),
        ..blocks!(PAIRS, |[a, b]| {
            let (u, v, w) = (b - 1.0, b * b - 1.0, b * b * b - 1.0);
            let (r, s, t) = (a * u + 1.5, a * v + 2.25, a * w + 2.625);
            let by_a = (r * u + s * v + t * w) * 2.0;
            let by_b = a * 2.0 * (r + b * 2.0 * s + b * b * 3.0 * t);
            (r * r + s * s + t * t, [by_a, by_b])
        })
    },
    Function {
        name: "ext_tridiagonal1",
        formula: "pairs: (a + b - 3)^2 + (a - b + 1)^4",
        start: Repeat(&[2.0]),
        minimum: Is(0.0),
        ..blocks!(PAIRS, |[a, b]| tridiagonal1(a, b))
    },
    Function {
        name: "diagonal4",
        formula: "pairs: (a^2 + 100 b^2) / 2",
        start: Repeat(&[1.0]),
        minimum: Is(0.0),
        ..blocks!(PAIRS, |[a, b]| (
            (a * a + b * 100.0 * b) * 0.5,
            [a, b * 100.0]
        ))
    },
    Function {
        name: "ext_himmelblau",
        formula: "pairs: (a^2 + b - 11)^2 + (a + b^2 - 7)^2",
        start: Repeat(&[1.0]),
        minimum: Is(0.0),
        ..blocks!(PAIRS, |[a, b]| {
            let (r, s) = (a * a + b - 11.0, a + b * b - 7.0);
            (
                r * r + s * s,
                [a * 4.0 * r + s * 2.0, r * 2.0 + b * 4.0 * s],
            )
        })
    },
    Function {
        name: "ext_denschna",
        formula: "pairs: a^4 + (a + b)^2 + (exp(b) - 1)^2",
        start: Repeat(&[1.0]),
        minimum: Is(0.0),
        ..blocks!(PAIRS, |[a, b]| {
            let (cube, r, e) = (a * a * a, a + b, exp(b));
            let s = e - 1.0;
            let partials = [cube * 4.0 + r * 2.0, (r + s * e) * 2.0];
            (cube * a + r * r + s * s, partials)
        })
    },
    Function {
        name: "ext_denschnb",
        formula: "pairs: (a - 2)^2 + (a - 2)^2 b^2 + (b + 1)^2",
        start: Repeat(&[1.0]),
        minimum: Is(0.0),
        ..blocks!(PAIRS, |[a, b]| {
            let (r, s, w) = (a - 2.0, b + 1.0, b * b + 1.0);
            (r * r * w + s * s, [r * 2.0 * w, (r * r * b + s) * 2.0])
        })
    },
    Function {
        name: "ext_denschnc",
        formula: "pairs: (a^2 + b^2 - 2)^2 + (exp(a - 1) + b^3 - 2)^2",
        start: Repeat(&[2.0, 3.0]),
        minimum: Is(0.0),
        ..blocks!(PAIRS, |[a, b]| {
            let e = exp(a - 1.0);
            let (r, s) = (a * a + b * b - 2.0, e + b * b * b - 2.0);
            let by_a = a * 4.0 * r + e * 2.0 * s;
            (r * r + s * s, [by_a, b * 4.0 * r + b * b * 6.0 * s])
        })
    },
    Function {
        name: "ext_denschnf",
        formula: "pairs: (2(a + b)^2 + (a - b)^2 - 8)^2 + (5a^2 + (b - 3)^2 - 9)^2",
        start: Repeat(&[2.0, 0.0]),
        minimum: Is(0.0),
        ..blocks!(PAIRS, |[a, b]| {
            let (u, v, w) = (a + b, a - b, b - 3.0);
            let (r, s) = (u * u * 2.0 + v * v - 8.0, a * 5.0 * a + w * w - 9.0);
            let by_a = r * 4.0 * (a * 3.0 + b) + s * 20.0 * a;
            (r * r + s * s, [by_a, (r * (a + b * 3.0) + s * w) * 4.0])
        })
    },
    Function {
        name: "ext_maratos",
        formula: "pairs: a + 100(a^2 + b^2 - 1)^2",
        start: Repeat(&[1.1, 0.1]),
        minimum: Of(|n| -1.0006242206987406 * n / 2.0),
        ..blocks!(PAIRS, |[a, b]| {
            let r = a * a + b * b - 1.0;
            (a + r * 100.0 * r, [a * 400.0 * r + 1.0, b * 400.0 * r])
        })
    },
    Function {
        name: "ext_bd1",
        formula: "pairs: (a^2 + b^2 - 2)^2 + (exp(a - 1) - b)^2",
        start: Repeat(&[0.1]),
        minimum: Is(0.0),
        ..blocks!(PAIRS, |[a, b]| {
            let e = exp(a - 1.0);
            let (r, s) = (a * a + b * b - 2.0, e - b);
            let by_a = a * 4.0 * r + e * 2.0 * s;
            (r * r + s * s, [by_a, b * 4.0 * r - s * 2.0])
        })
    },
    Function {
        name: "ext_psc1",
        formula: "pairs: (a^2 + b^2 + ab)^2 + sin(a)^2 + cos(b)^2",
        start: Repeat(&[3.0, 0.1]),
        minimum: Of(|n| 0.7731990564929238 * n / 2.0),
        ..blocks!(PAIRS, |[a, b]| {
            let (value, [by_a, by_b]) = psc1(a, b);
            let ((sin_a, cos_a), (sin_b, cos_b)) = (sin_cos(a), sin_cos(b));
            let partials = [by_a + sin_a * cos_a * 2.0, by_b - sin_b * cos_b * 2.0];
            (value + sin_a * sin_a + cos_b * cos_b, partials)
        })
    },
    Function {
        name: "ext_tet",
        formula: "pairs: exp(a + 3b - 0.1) + exp(a - 3b - 0.1) + exp(-a - 0.1)",
        note: "Three exponential terms.",
        start: Repeat(&[0.1]),
        minimum: Of(|n| n * SQRT_2 * exp(-0.1)),
        ..blocks!(PAIRS, |[a, b]| {
            let (u, v) = (exp(a + b * 3.0 - 0.1), exp(a - b * 3.0 - 0.1));
            let w = exp(-a - 0.1);
            (u + v + w, [u + v - w, (u - v) * 3.0])
        })
    },
    Function {
        name: "himmelbg",
        formula: "pairs: (2a^2 + 3b^2) exp(-a - b)",
        note: "Also tends to 0 as a + b grows, so a run can stop far from the origin.",
        start: Repeat(&[1.5]),
        minimum: Is(0.0),
        ..blocks!(PAIRS, |[a, b]| {
            let (q, e) = (a * 2.0 * a + b * 3.0 * b, exp(-a - b));
            (q * e, [(a * 4.0 - q) * e, (b * 6.0 - q) * e])
        })
    },
    Function {
        name: "himmelh",
        formula: "pairs: a^3 - 3a + b^2 - 2b + 2",
        note: "Unbounded below; has a local minimum, -1 a pair.",
        start: Repeat(&[1.5]),
        minimum: Minimum::UNBOUNDED,
        ..blocks!(PAIRS, |[a, b]| {
            let value = (a * a - 3.0) * a + (b - 2.0) * b + 2.0;
            (value, [(a * a - 1.0) * 3.0, (b - 1.0) * 2.0])
        })
    },
    Function {
        name: "ext_cliff",
        formula: "pairs: ((a - 3)/100)^2 - a + b + exp(20(a - b))",
        start: Repeat(&[0.0, -1.0]),
        minimum: Of(|n| n * (1.0 + ln(20.0)) / 40.0),
        ..blocks!(PAIRS, |[a, b]| {
            let (r, t) = ((a - 3.0) * 0.01, a - b);
            let e = exp(t * 20.0);
            let by_t = e * 20.0 - 1.0;
            (r * r - t + e, [r * 0.02 + by_t, -by_t])
        })
    },
    Function {
        name: "ext_hiebert",
        formula: "pairs: (a - 10)^2 + (ab - 50000)^2",
        start: Repeat(&[0.0]),
        minimum: Is(0.0),
        ..blocks!(PAIRS, |[a, b]| {
            let (r, s) = (a - 10.0, a * b - 50000.0);
            (r * r + s * s, [(r + s * b) * 2.0, s * a * 2.0])
        })
    },
    Function {
        name: "ext_ep1",
        formula: "pairs: (exp(a - b) - 5)^2 + (a - b)^2 (a - b - 11)^2",
        start: Repeat(&[1.5]),
        minimum: Of(|n| 15.863525762945397 * n / 2.0),
        ..blocks!(PAIRS, |[a, b]| {
            let t = a - b;
            let e = exp(t);
            let (r, s) = (e - 5.0, t * (t - 11.0));
            let by_t = (r * e + s * (t * 2.0 - 11.0)) * 2.0;
            (r * r + s * s, [by_t, -by_t])
        })
    },
    Function {
        name: "ext_powell",
        formula: "quads: (a + 10b)^2 + 5(c - d)^2 + (b - 2c)^4 + 10(a - d)^4",
        note: "The Hessian is singular at the minimum.",
        start: Repeat(&[3.0, -1.0, 0.0, 1.0]),
        minimum: Is(0.0),
        ..blocks!(QUADS, |[a, b, c, d]| {
            let (r, s, t, u) = (a + b * 10.0, c - d, b - c * 2.0, a - d);
            let (t3, u3) = (t * t * t, u * u * u);
            let value = r * r + s * 5.0 * s + t3 * t + u3 * 10.0 * u;
            let (by_a, by_b) = (r * 2.0 + u3 * 40.0, r * 20.0 + t3 * 4.0);
            let (by_c, by_d) = (s * 10.0 - t3 * 8.0, s * -10.0 - u3 * 40.0);
            (value, [by_a, by_b, by_c, by_d])
        })
    },
    Function {
        name: "ext_wood",
        formula: "quads: 100(a^2 - b)^2 + (a - 1)^2 + 90(c^2 - d)^2 + (c - 1)^2 + 10.1((b - \
            1)^2 + (d - 1)^2) + 19.8(b - 1)(d - 1)",
        start: Repeat(&[-3.0, -1.0]),
        minimum: Is(0.0),
        ..blocks!(QUADS, |[a, b, c, d]| {
            let (left, [by_a, by_b]) = square_valley(a, b, 100.0);
            let (right, [by_c, by_d]) = square_valley(c, d, 90.0);
            let (u, v) = (b - 1.0, d - 1.0);
            let value = left + right + (u * u + v * v) * 10.1 + u * 19.8 * v;
            let (by_b, by_d) = (by_b + u * 20.2 + v * 19.8, by_d + v * 20.2 + u * 19.8);
            (value, [by_a, by_b, by_c, by_d])
        })
    },
];

/// weight · (b − a²)² + (1 − a)²
#[inline(always)]
pub(super) fn square_valley<T: Lane>(a: T, b: T, weight: f64) -> (T, [T; 2]) {
    let (r, s) = (b - a * a, a - 1.0);
    let by_a = a * (-4.0 * weight) * r + s * 2.0;
    (r * weight * r + s * s, [by_a, r * (2.0 * weight)])
}

/// weight · (b − a³)² + (1 − a)²
#[inline(always)]
pub(super) fn cubic_valley<T: Lane>(a: T, b: T, weight: f64) -> (T, [T; 2]) {
    let (r, s) = (b - a * a * a, a - 1.0);
    let by_a = a * a * (-6.0 * weight) * r + s * 2.0;
    (r * weight * r + s * s, [by_a, r * (2.0 * weight)])
}

/// (a + b − 3)² + (a − b + 1)⁴
#[inline(always)]
pub(super) fn tridiagonal1<T: Lane>(a: T, b: T) -> (T, [T; 2]) {
    let (r, s) = (a + b - 3.0, a - b + 1.0);
    let cube = s * s * s;
    let (by_sum, by_difference) = (r * 2.0, cube * 4.0);
    (
        r * r + cube * s,
        [by_sum + by_difference, by_sum - by_difference],
    )
}

/// (a² + b² + ab)²
#[inline(always)]
pub(super) fn psc1<T: Lane>(a: T, b: T) -> (T, [T; 2]) {
    let r = a * a + b * b + a * b;
    (r * r, [r * 2.0 * (a * 2.0 + b), r * 2.0 * (b * 2.0 + a)])
}
