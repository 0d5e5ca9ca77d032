//! More sums of terms in neighbouring variables, from CUTE but without its bounds.

use super::entry;
use crate::kernels::math::{exp, sin_cos};
use crate::kernels::{Cpu, Lane};
use crate::problems::Start::{Repeat, Rule};
use crate::problems::minimum::Minimum::{self, Is, Listed, Of};
use crate::problems::minimum::cubic_root;
use crate::problems::shapes::{Share, Term, chain, over_chain, over_open_chain, term};
use crate::problems::{Dimensions, Function};

const LINKS: Function = entry(Dimensions::at_least(2));

const STRING: &str = "(x[1] - 1)^2 + (x[n] - 1)^2 + links: (a - b)^2";
const UNBOUNDED: &str = "Without CUTEst's bounds, so unbounded below.";

pub const TABLE: &[Function] = &[
    Function {
        name: "engval1",
        formula: "links: (a^2 + b^2)^2 - 4a + 3",
        start: Repeat(&[2.0]),
        minimum: Listed(&[(2, 0.0)]),
        ..chain!(LINKS, |[a, b]| {
            let r = a * a + b * b;
            (r * r - a * 4.0 + 3.0, [(a * r - 1.0) * 4.0, b * r * 4.0])
        })
    },
    Function {
        name: "edensch",
        formula: "16 + links: (a - 2)^4 + (ab - 2b)^2 + (b + 1)^2",
        start: Repeat(&[0.0]),
        minimum: Listed(&[(2, 16.0)]),
        objective: |cpu, x, g| {
            let term = term!(|[a, b]| {
                let (r, t) = (a - 2.0, b + 1.0);
                let (cube, s) = (r * r * r, r * b);
                let partials = [cube * 4.0 + s * b * 2.0, (s * r + t) * 2.0];
                (cube * r + s * s + t * t, partials)
            });
            16.0 + over_chain(term, cpu, x, g)
        },
        ..LINKS
    },
    Function {
        name: "biggsb1",
        formula: STRING,
        start: Repeat(&[0.0]),
        minimum: Is(0.0),
        objective: string,
        ..LINKS
    },
    Function {
        name: "dixon3dq",
        formula: STRING,
        note: "Andrei's form; CUTEst omits the first link.",
        start: Repeat(&[-1.0]),
        minimum: Is(0.0),
        objective: string,
        ..LINKS
    },
    Function {
        name: "genhumps",
        formula: "links: sin(2a)^2 sin(2b)^2 + (a^2 + b^2)/20",
        note: "Has many local minima.",
        start: Rule(
            "-506, then -506.2",
            |i, _| if i == 1.0 { -506.0 } else { -506.2 },
        ),
        minimum: Is(0.0),
        ..chain!(LINKS, |[a, b]| {
            let ((sin_a, cos_a), (sin_b, cos_b)) = (sin_cos(a * 2.0), sin_cos(b * 2.0));
            let r = sin_a * sin_b;
            let by_a = r * 4.0 * cos_a * sin_b + a * 0.1;
            let by_b = r * 4.0 * sin_a * cos_b + b * 0.1;
            (r * r + (a * a + b * b) * 0.05, [by_a, by_b])
        })
    },
    Function {
        name: "cragglvy",
        formula: "sum over i = 1..n/2-1 of (exp(a) - b)^4 + 100(b - c)^6 + (tan(c - d) + c - \
            d)^4 + a^8 + (d - 1)^2; (a, b, c, d) = x[2i-1..2i+2]",
        start: Rule("1, then 2", |i, _| i.min(2.0)),
        minimum: Listed(&[(4, 0.0)]),
        objective: cragglvy,
        ..entry(Dimensions {
            least: 4,
            ..Dimensions::multiples_of(2)
        })
    },
    Function {
        name: "curly20",
        formula: "sum q^4 - 20q^2 - q/10; q = x[i] + ... + x[min(i + 20, n)]",
        note: "Has many local minima.",
        start: Rule("0.001/(n + 1)", |_, n| 0.001 / (n + 1.0)),
        minimum: Of(|n| n * double_well(cubic_root(4.0, -40.0, 0.1))),
        objective: |cpu, x, g| over_open_chain::<20, 21>(Curly, cpu, x, g),
        ..entry(Dimensions::at_least(1))
    },
    Function {
        name: "fletcbv3",
        formula: "1e-8((x[1]^2 + x[n]^2 + links: (a - b)^2)/2 - sum ((h^2 + 2)x[i] + \
            cos(x[i]))/h^2); h = 1/(n + 1)",
        note: "The minimum lies near x = n^4/4, beyond the reach of most runs.",
        start: Rule("i/(n + 1)", |i, n| i / (n + 1.0)),
        minimum: Minimum::UNKNOWN,
        objective: fletcbv3,
        ..LINKS
    },
    Function {
        name: "explin1",
        formula: "-10(sum i x[i]) + links: exp(ab/10)",
        note: UNBOUNDED,
        start: Repeat(&[0.0]),
        minimum: Minimum::UNBOUNDED,
        objective: |cpu, x, g| explin(0.1, 0.0, cpu, x, g),
        ..LINKS
    },
    Function {
        name: "explin2",
        formula: "-10(sum i x[i]) + links: exp(iab/(10n))",
        note: UNBOUNDED,
        start: Repeat(&[0.0]),
        minimum: Minimum::UNBOUNDED,
        objective: |cpu, x, g| explin(0.0, 0.1 / x.len() as f64, cpu, x, g),
        ..LINKS
    },
    Function {
        name: "mccormck",
        formula: "links: (a - b)^2 + sin(a + b) - 1.5a + 2.5b + 1",
        note: UNBOUNDED,
        start: Repeat(&[1.0]),
        minimum: Minimum::UNBOUNDED,
        ..chain!(LINKS, |[a, b]| {
            let (r, (sin, cos)) = (a - b, sin_cos(a + b));
            let value = r * r + sin - a * 1.5 + b * 2.5 + 1.0;
            (value, [cos + r * 2.0 - 1.5, cos - r * 2.0 + 2.5])
        })
    },
];

fn string(cpu: &Cpu, x: &[f64], g: &mut [f64]) -> f64 {
    let term = term!(|[a, b]| {
        let r = a - b;
        (r * r, [r * 2.0, r * -2.0])
    });
    let (value, last) = (over_chain(term, cpu, x, g), x.len() - 1);
    let (r, s) = (x[0] - 1.0, x[last] - 1.0);
    g[0] += 2.0 * r;
    g[last] += 2.0 * s;
    r * r + s * s + value
}

/// Taken link by link. An odd link is the (a, b) of one window and the (c, d) of the one before,
/// and an even link is a (b, c).
fn cragglvy(cpu: &Cpu, x: &[f64], g: &mut [f64]) -> f64 {
    let last = (x.len() - 1) as f64;
    let term = term!(last, |[a, b], [i]| {
        let (step, e) = (a - b, exp(a));
        let (sin, cos) = sin_cos(step);
        let (r, tan, rise) = (e - b, sin / cos, b - 1.0);
        let (r3, a4, s, step2) = (r * r * r, (a * a) * (a * a), tan + step, step * step);
        let (by_s, step5) = (s * s * s * 4.0 * (tan * tan + 2.0), step2 * step2 * step);
        let opening = [
            r3 * r + a4 * a4,
            r3 * 4.0 * e + a4 * a * a * a * 8.0,
            r3 * -4.0,
        ];
        let closing = [s * s * s * s + rise * rise, by_s, rise * 2.0 - by_s];
        let mut link = [step5 * step * 100.0, step5 * 600.0, step5 * -600.0];
        let (zero, sign) = (i.constant(0.0), negative_if_odd(i));
        for k in 0..3 {
            let odd = i.if_below(last, opening[k], zero) + i.if_below(2.0, zero, closing[k]);
            link[k] = sign.if_below(0.0, odd, link[k]);
        }
        (link[0], [link[1], link[2]])
    });
    over_chain(term, cpu, x, g)
}

/// ±1, for a whole number below 2⁵². Adding 2⁵² leaves it in the lowest bits.
#[inline(always)]
fn negative_if_odd<T: Lane>(i: T) -> T {
    T::from_raw(((i + (1u64 << 52) as f64).raw() << 63) + 1f64.to_bits())
}

#[derive(Clone, Copy)]
struct Curly;

impl<const N: usize> Term<N> for Curly {
    #[inline(always)]
    fn at<T: Lane>(self, x: [T; N], _: [T; 1]) -> Share<T, N> {
        let mut q = x[0];
        for x in &x[1..] {
            q = q + *x;
        }
        (double_well(q), [(q * q * 4.0 - 40.0) * q - 0.1; N]).into()
    }
}

#[inline(always)]
fn double_well<T: Lane>(q: T) -> T {
    ((q * q - 20.0) * q - 0.1) * q
}

/// A zero after `x[n]` makes its square the last link.
fn fletcbv3(cpu: &Cpu, x: &[f64], g: &mut [f64]) -> f64 {
    const P: f64 = 1e-8;
    let points = (x.len() + 1) as f64;
    let wave = points * points;
    let pull = 1.0 + 2.0 * wave;
    let term = term!(wave, pull, |[a, b]| {
        let (r, (sin, cos)) = (a - b, sin_cos(a));
        let value = r * r * 0.5 - a * pull - cos * wave;
        (value, [(r - pull + sin * wave) * P, r * -P])
    });
    let value = over_open_chain::<1, 2>(term, cpu, x, g);
    g[0] += P * x[0];
    P * (0.5 * x[0] * x[0] + value)
}

/// The i-th link is exp((rate + i · growth) ab).
fn explin(rate: f64, growth: f64, cpu: &Cpu, x: &[f64], g: &mut [f64]) -> f64 {
    let term = term!(rate, growth, |[a, b], [i]| {
        let rate = i * growth + rate;
        let (e, pull) = (exp(rate * a * b), i * 10.0);
        (e - pull * a, [rate * b * e - pull, rate * a * e])
    });
    let (value, last) = (over_chain(term, cpu, x, g), x.len() - 1);
    let pull = 10.0 * x.len() as f64;
    g[last] -= pull;
    value - pull * x[last]
}
