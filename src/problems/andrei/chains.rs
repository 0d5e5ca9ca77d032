//! Sums of terms in neighbouring variables.

use super::blocks::{cubic_valley, psc1, square_valley, tridiagonal1};
use super::{entry, waves};
use crate::kernels::math::{exp, ln};
use crate::problems::Start::Repeat;
use crate::problems::minimum::Minimum::{self, Is, Listed, Of};
use crate::problems::shapes::{chain, over_band, over_chain, term};
use crate::problems::{Dimensions, Function};

const LINKS: Function = entry(Dimensions::at_least(2));
const TRIPLES: Function = entry(Dimensions::at_least(3));

/// A `chain!` plus `(x[1] - 1)^2`.
macro_rules! anchored {
    ($($term:tt)+) => {
        |cpu, x, g| {
            let (value, r) = (over_chain(term!($($term)+), cpu, x, g), x[0] - 1.0);
            g[0] += 2.0 * r;
            r * r + value
        }
    };
}

pub const TABLE: &[Function] = &[
    Function {
        name: "gen_rosenbrock",
        formula: "links: 100(b - a^2)^2 + (1 - a)^2",
        note: "Has a local minimum near 3.99.",
        start: Repeat(&[-1.2, 1.0]),
        minimum: Is(0.0),
        ..chain!(LINKS, |[a, b]| square_valley(a, b, 100.0))
    },
    Function {
        name: "gen_white_holst",
        formula: "links: 100(b - a^3)^2 + (1 - a)^2",
        start: Repeat(&[-1.2, 1.0]),
        minimum: Is(0.0),
        ..chain!(LINKS, |[a, b]| cubic_valley(a, b, 100.0))
    },
    Function {
        name: "tridiagonal_white_holst",
        formula: "links: 4(b - a^3)^2 + (1 - a)^2",
        start: Repeat(&[-1.2, 1.0]),
        minimum: Is(0.0),
        ..chain!(LINKS, |[a, b]| cubic_valley(a, b, 4.0))
    },
    Function {
        name: "cube",
        formula: "(x[1] - 1)^2 + links: 100(b - a^3)^2",
        start: Repeat(&[-1.2, 1.0]),
        minimum: Is(0.0),
        objective: anchored!(|[a, b]| {
            let r = b - a * a * a;
            (r * r * 100.0, [a * a * -600.0 * r, r * 200.0])
        }),
        ..LINKS
    },
    Function {
        name: "nonscomp",
        formula: "(x[1] - 1)^2 + links: 4(b - a^2)^2",
        start: Repeat(&[3.0]),
        minimum: Is(0.0),
        objective: anchored!(|[a, b]| {
            let r = b - a * a;
            (r * r * 4.0, [a * -16.0 * r, r * 8.0])
        }),
        ..LINKS
    },
    Function {
        name: "fletchcr",
        formula: "links: 100(b - a + 1 - a^2)^2",
        note: "Andrei's form; CUTEst's differs.",
        start: Repeat(&[0.0]),
        minimum: Is(0.0),
        ..chain!(LINKS, |[a, b]| {
            let r = b - a + 1.0 - a * a;
            (r * r * 100.0, [r * 200.0 * (a * -2.0 - 1.0), r * 200.0])
        })
    },
    Function {
        name: "gen_quartic",
        formula: "links: a^2 + (b + a^2)^2",
        start: Repeat(&[1.0]),
        minimum: Is(0.0),
        ..chain!(LINKS, |[a, b]| {
            let r = b + a * a;
            (a * a + r * r, [a * 2.0 + a * 4.0 * r, r * 2.0])
        })
    },
    Function {
        name: "gen_tridiagonal1",
        formula: "links: (a + b - 3)^2 + (a - b + 1)^4",
        start: Repeat(&[2.0]),
        minimum: Listed(&[(2, 0.0)]),
        ..chain!(LINKS, |[a, b]| tridiagonal1(a, b))
    },
    Function {
        name: "gen_tridiagonal2",
        formula: "sum ((5 - 3x[i] - x[i]^2)x[i] - x[i-1] - 3x[i+1] + 1)^2, with x[0] = x[n+1] \
            = 0",
        note: "Andrei's form, which has local minima. The counts of Malik et al. (2020) \
            point to another one.",
        start: Repeat(&[-1.0]),
        minimum: Is(0.0),
        objective: |cpu, x, g| {
            let term = term!(|[left, x, right]| {
                let r = (x * -3.0 + 5.0 - x * x) * x + 1.0 - left - right * 3.0;
                let by_x = r * 2.0 * (x * -6.0 + 5.0 - x * x * 3.0);
                (r * r, [r * -2.0, by_x, r * -6.0])
            });
            over_band::<1, _>(term, cpu, x, g)
        },
        ..LINKS
    },
    Function {
        name: "ext_tridiagonal2",
        formula: "links: (ab - 1)^2 + 0.1(a + 1)(b + 1)",
        note: "Chained despite its name, and unbounded below.",
        start: Repeat(&[1.0]),
        minimum: Minimum::UNBOUNDED,
        ..chain!(LINKS, |[a, b]| {
            let (r, u, v) = (a * b - 1.0, (a + 1.0) * 0.1, b + 1.0);
            (r * r + u * v, [r * 2.0 * b + v * 0.1, r * 2.0 * a + u])
        })
    },
    Function {
        name: "gen_psc1",
        formula: "links: (a^2 + b^2 + ab)^2 + sin(a)^2 + cos(a)^2",
        note: "The trigonometric terms add up to 1, and are computed so.",
        start: Repeat(&[3.0, 0.1]),
        minimum: Of(|n| n - 1.0),
        objective: |cpu, x, g| {
            over_chain(term!(|[a, b]| psc1(a, b)), cpu, x, g) + (x.len() - 1) as f64
        },
        ..LINKS
    },
    Function {
        name: "sine",
        formula: "links: sin(a^2 - b/2)",
        note: "Has many local minima.",
        start: Repeat(&[1.0]),
        minimum: Of(|n| 1.0 - n),
        ..waves::entry::<false>(LINKS)
    },
    Function {
        name: "cosine",
        formula: "links: cos(a^2 - b/2)",
        note: "Has many local minima.",
        start: Repeat(&[1.0]),
        minimum: Of(|n| 1.0 - n),
        ..waves::entry::<true>(LINKS)
    },
    Function {
        name: "gen_brown",
        formula: "links: (a^2)^(b^2 + 1) + (b^2)^(a^2 + 1)",
        note: "Not Brown's almost-linear function, which is mgh_almost.",
        start: Repeat(&[-1.0, 1.0]),
        minimum: Is(0.0),
        ..chain!(LINKS, |[a, b]| {
            let (p, q) = (a * a, b * b);
            // Kept finite at 0, where a factor of 0 makes the logarithm's value irrelevant.
            let (ln_p, ln_q) = (ln(p + f64::MIN_POSITIVE), ln(q + f64::MIN_POSITIVE));
            let (u, v) = (exp(q * ln_p), exp(p * ln_q));
            let by_a = a * 2.0 * ((q + 1.0) * u + q * v * ln_q);
            let by_b = b * 2.0 * ((p + 1.0) * v + p * u * ln_p);
            (p * u + q * v, [by_a, by_b])
        })
    },
    Function {
        name: "dixon_price",
        formula: "(x[1] - 1)^2 + sum over i = 2..n of i(2x[i]^2 - x[i-1])^2",
        start: Repeat(&[1.0]),
        minimum: Is(0.0),
        objective: anchored!(|[a, b], [i]| {
            let r = b * 2.0 * b - a;
            let weighted = (i + 1.0) * r;
            (weighted * r, [weighted * -2.0, b * 8.0 * weighted])
        }),
        ..LINKS
    },
    Function {
        name: "tridia",
        formula: "(x[1] - 1)^2 + sum over i = 2..n of i(2x[i] - x[i-1])^2",
        start: Repeat(&[1.0]),
        minimum: Is(0.0),
        objective: anchored!(|[a, b], [i]| {
            let r = b * 2.0 - a;
            let weighted = (i + 1.0) * r;
            (weighted * r, [weighted * -2.0, weighted * 4.0])
        }),
        ..LINKS
    },
    Function {
        name: "nondia_quadratic",
        formula: "(x[1] - 1)^2 + links: 100(b - a)^2",
        note: "The form of Nondia that gives the counts of Abdullahi and Ahmad (2016).",
        start: Repeat(&[-1.0]),
        minimum: Is(0.0),
        objective: anchored!(|[a, b]| {
            let r = b - a;
            (r * r * 100.0, [r * -200.0, r * 200.0])
        }),
        ..LINKS
    },
    Function {
        name: "perturbed_tridiagonal_quadratic",
        formula: "x[1]^2 + sum over i = 2..n-1 of i x[i]^2 + (x[i-1] + x[i] + x[i+1])^2",
        start: Repeat(&[0.5]),
        minimum: Is(0.0),
        objective: |cpu, x, g| {
            let term = term!(|[a, b, c], [i]| {
                let (r, weighted) = (a + b + c, (i + 1.0) * b);
                (
                    weighted * b + r * r,
                    [r * 2.0, (weighted + r) * 2.0, r * 2.0],
                )
            });
            let value = over_chain(term, cpu, x, g);
            g[0] += 2.0 * x[0];
            x[0] * x[0] + value
        },
        ..TRIPLES
    },
    Function {
        name: "dqdrtic",
        formula: "sum over i = 1..n-2 of x[i]^2 + 100 x[i+1]^2 + 100 x[i+2]^2",
        start: Repeat(&[3.0]),
        minimum: Is(0.0),
        ..chain!(TRIPLES, |[a, b, c]| {
            let value = a * a + (b * b + c * c) * 100.0;
            (value, [a * 2.0, b * 200.0, c * 200.0])
        })
    },
    Function {
        name: "bdexp",
        formula: "sum over i = 1..n-2 of (x[i] + x[i+1]) exp(-x[i+2](x[i] + x[i+1]))",
        note: "Without CUTEst's bounds, so unbounded below. From the standard start f \
            decays to 0 on a plateau.",
        start: Repeat(&[1.0]),
        minimum: Minimum::UNBOUNDED,
        ..chain!(TRIPLES, |[a, b, c]| {
            let s = a + b;
            let e = exp(-c * s);
            let by_s = (-c * s + 1.0) * e;
            (s * e, [by_s, by_s, -s * s * e])
        })
    },
];
