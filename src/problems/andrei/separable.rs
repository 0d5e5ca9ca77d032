//! Sums of terms in one variable each.

use std::f64::consts::LN_2;

use super::entry;
use crate::kernels::Cpu;
use crate::kernels::math::{exp, ln, sin_cos};
use crate::problems::Start::{Repeat, Rule};
use crate::problems::minimum::Minimum::{self, Is, Of};
use crate::problems::minimum::{cubic_root, of_exponentials};
use crate::problems::shapes::{Term, blocks, over_blocks, term};
use crate::problems::{Dimensions, Function};

const ANY: Function = entry(Dimensions::at_least(1));

pub const TABLE: &[Function] = &[
    Function {
        name: "raydan1",
        formula: "sum (i/10)(exp(x[i]) - x[i])",
        start: Repeat(&[1.0]),
        minimum: Of(|n| n * (n + 1.0) / 20.0),
        ..blocks!(ANY, |[x], [i]| {
            let (w, e) = (i * 0.1, exp(x));
            (w * (e - x), [w * (e - 1.0)])
        })
    },
    Function {
        name: "raydan2",
        formula: "sum exp(x[i]) - x[i]",
        start: Repeat(&[1.0]),
        minimum: Of(|n| n),
        objective: raydan2,
        ..ANY
    },
    Function {
        name: "hager",
        formula: "sum exp(x[i]) - sqrt(i) x[i]",
        start: Repeat(&[1.0]),
        minimum: Of(|n| of_exponentials(n, 0.5, |i| i * i.sqrt() * (8.0 / 9.0 - ln(i) / 3.0))),
        ..blocks!(ANY, |[x], [i]| {
            let (w, e) = (i.root(), exp(x));
            (e - w * x, [e - w])
        })
    },
    Function {
        name: "diagonal1",
        formula: "sum exp(x[i]) - i x[i]",
        start: Rule("1/n", |_, n| 1.0 / n),
        minimum: Of(least_of_diagonal1),
        objective: diagonal1,
        ..ANY
    },
    Function {
        name: "diagonal2",
        formula: "sum exp(x[i]) - x[i]/i",
        start: Rule("1/i", |i, _| 1.0 / i),
        minimum: Of(|n| of_exponentials(n, -1.0, |i| ln(i) * (1.0 + ln(i) / 2.0))),
        ..blocks!(ANY, |[x], [i]| {
            let (w, e) = (i.constant(1.0) / i, exp(x));
            (e - w * x, [e - w])
        })
    },
    Function {
        name: "diagonal3",
        formula: "sum exp(x[i]) - i sin(x[i])",
        note: "Has many local minima, which fall towards the infimum as x falls.",
        start: Repeat(&[1.0]),
        minimum: Of(|n| -n * (n + 1.0) / 2.0),
        ..blocks!(ANY, |[x], [i]| {
            let (e, (sin, cos)) = (exp(x), sin_cos(x));
            (e - i * sin, [e - i * cos])
        })
    },
    Function {
        name: "diagonal5",
        formula: "sum log(exp(x[i]) + exp(-x[i]))",
        start: Repeat(&[1.1]),
        minimum: Of(|n| n * LN_2),
        ..blocks!(ANY, |[x]| {
            // The larger exponential is taken out of the logarithm, so that none overflows.
            let e = exp(x.magnitude() * -2.0);
            let tanh = (-e + 1.0) / (e + 1.0);
            (x.magnitude() + ln(e + 1.0), [x.if_below(0.0, -tanh, tanh)])
        })
    },
    Function {
        name: "diagonal6",
        formula: "sum exp(x[i]) + 1 - x[i]",
        note: "Some papers print exp(x[i]) - (1 - x[i]), which has no minimum.",
        start: Repeat(&[1.0]),
        minimum: Of(|n| 2.0 * n),
        objective: |cpu, x, g| raydan2(cpu, x, g) + x.len() as f64,
        ..ANY
    },
    Function {
        name: "diagonal7",
        formula: "sum exp(x[i]) - 2x[i] - x[i]^2",
        note: "Unbounded below; the standard start leads to a local minimum.",
        start: Repeat(&[1.0]),
        minimum: Minimum::UNBOUNDED,
        ..blocks!(ANY, |[x]| {
            let e = exp(x);
            (e - x * 2.0 - x * x, [e - 2.0 - x * 2.0])
        })
    },
    Function {
        name: "diagonal8",
        formula: "sum x[i] exp(x[i]) - 2x[i] - x[i]^2",
        note: "Unbounded below; the standard start leads to the local minimum -n ln(2)^2.",
        start: Repeat(&[1.0]),
        minimum: Minimum::UNBOUNDED,
        ..blocks!(ANY, |[x]| {
            let e = exp(x);
            (x * (e - 2.0 - x), [(x + 1.0) * (e - 2.0)])
        })
    },
    Function {
        name: "diagonal9",
        formula: "10000 x[n]^2 + sum over i = 1..n-1 of exp(x[i]) - i x[i]",
        start: Repeat(&[1.0]),
        minimum: Of(|n| least_of_diagonal1(n - 1.0)),
        objective: |cpu, x, g| {
            let last = x.len() - 1;
            g[last] = 2e4 * x[last];
            1e4 * x[last] * x[last] + diagonal1(cpu, &x[..last], &mut g[..last])
        },
        ..entry(Dimensions::at_least(2))
    },
    Function {
        name: "sphere",
        formula: "sum x[i]^2",
        start: Repeat(&[1.0]),
        minimum: Is(0.0),
        ..blocks!(ANY, |[x]| (x * x, [x * 2.0]))
    },
    Function {
        name: "sum_squares",
        formula: "sum i x[i]^2",
        start: Repeat(&[1.0]),
        minimum: Is(0.0),
        objective: sum_squares,
        ..ANY
    },
    Function {
        name: "almost_perturbed_quadratic",
        formula: "sum i x[i]^2, plus (x[1] + x[n])^2 / 100",
        start: Repeat(&[0.5]),
        minimum: Is(0.0),
        objective: |cpu, x, g| {
            let (value, last) = (sum_squares(cpu, x, g), x.len() - 1);
            let ends = x[0] + x[last];
            g[0] += ends / 50.0;
            g[last] += ends / 50.0;
            value + ends * ends / 100.0
        },
        ..entry(Dimensions::at_least(2))
    },
    Function {
        name: "power",
        formula: "sum (i x[i])^2",
        note: "Andrei's form; CUTEst's POWER is (sum i x[i]^2)^2.",
        start: Repeat(&[1.0]),
        minimum: Is(0.0),
        ..blocks!(ANY, |[x], [i]| {
            let r = i * x;
            (r * r, [i * i * 2.0 * x])
        })
    },
    Function {
        name: "quartic",
        formula: "sum i x[i]^4",
        note: "The usual form, without noise. The counts of Malik et al. (2020) point to \
            another one.",
        start: Repeat(&[1.0]),
        minimum: Is(0.0),
        ..blocks!(ANY, |[x], [i]| {
            let cube = i * x * x * x;
            (cube * x, [cube * 4.0])
        })
    },
    Function {
        name: "quartc",
        formula: "sum (x[i] - 1)^4",
        note: "Andrei's form; CUTEst has (x[i] - i)^4.",
        start: Repeat(&[2.0]),
        minimum: Is(0.0),
        ..blocks!(ANY, |[x]| {
            let r = x - 1.0;
            let cube = r * r * r;
            (cube * r, [cube * 4.0])
        })
    },
    Function {
        name: "quadratic_qf1",
        formula: "(1/2) sum i x[i]^2, minus x[n]",
        start: Repeat(&[1.0]),
        minimum: Of(|n| -0.5 / n),
        objective: |cpu, x, g| minus_last(term!(|[x], [i]| (i * x * x * 0.5, [i * x])), cpu, x, g),
        ..ANY
    },
    Function {
        name: "quadratic_qf2",
        formula: "(1/2) sum i (x[i]^2 - 1)^2, minus x[n]",
        start: Repeat(&[0.5]),
        minimum: Of(|n| {
            let t = cubic_root(2.0 * n, -2.0 * n, 1.0);
            1.0 / (8.0 * n * t * t) - t
        }),
        objective: |cpu, x, g| {
            let term = term!(|[x], [i]| {
                let r = x * x - 1.0;
                (i * r * r * 0.5, [i * 2.0 * x * r])
            });
            minus_last(term, cpu, x, g)
        },
        ..ANY
    },
];

fn raydan2(cpu: &Cpu, x: &[f64], g: &mut [f64]) -> f64 {
    let term = term!(|[x]| {
        let e = exp(x);
        (e - x, [e - 1.0])
    });
    over_blocks(term, cpu, x, g)[0]
}

fn diagonal1(cpu: &Cpu, x: &[f64], g: &mut [f64]) -> f64 {
    let term = term!(|[x], [i]| {
        let e = exp(x);
        (e - i * x, [e - i])
    });
    over_blocks(term, cpu, x, g)[0]
}

fn least_of_diagonal1(n: f64) -> f64 {
    of_exponentials(n, 1.0, |i| i * i * (0.75 - ln(i) / 2.0))
}

fn sum_squares(cpu: &Cpu, x: &[f64], g: &mut [f64]) -> f64 {
    over_blocks(term!(|[x], [i]| (i * x * x, [i * x * 2.0])), cpu, x, g)[0]
}

/// The sum of the terms, minus `x[n]`.
#[inline(always)]
fn minus_last(term: impl Term<1>, cpu: &Cpu, x: &[f64], g: &mut [f64]) -> f64 {
    let [value, _] = over_blocks(term, cpu, x, g);
    let last = x.len() - 1;
    g[last] -= 1.0;
    value - x[last]
}
