//! The built-in systems. Each Fᵢ depends on xᵢ and its two neighbours, which are 0 beyond the ends.

use std::ops::Range;

use fearless_simd::prelude::*;

use crate::kernels::math::{exp, ln, sin_cos};
use crate::kernels::{Cpu, Kernel, Lane, WIDTH, Wide, sum_lanes};

pub struct System {
    pub name: &'static str,
    /// Fᵢ, as the manual shows it.
    pub formula: &'static str,
    /// The lower bound of every variable.
    pub lower: f64,
    /// Whether the set also has Σx ≤ n.
    pub caps_sum: bool,
    /// As the code of later papers cites it. Empty where it cites none.
    pub source: &'static str,
    pub note: &'static str,
    /// Writes F(x), and returns ‖F(x)‖².
    pub evaluate: fn(&Cpu, &[f64], &mut [f64]) -> f64,
}

pub fn find(name: &str) -> Option<&'static System> {
    SYSTEMS.iter().find(|system| system.name == name)
}

/// Fᵢ from xᵢ₋₁, xᵢ and xᵢ₊₁, with i counted from 1.
trait Component: Sync {
    /// Whether i matters anywhere but at the two ends.
    const IS_INDEXED: bool;

    fn at<L: Lane>(window: [L; 3], i: L, n: f64) -> L;
}

struct Stencil<'a, C>(C, &'a [f64]);

impl<C: Component> Kernel<1, 1> for Stencil<'_, C> {
    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, range: Range<usize>, [out]: [&mut [f64]; 1]) -> [f64; 1] {
        let (x, zero) = (self.1, Wide::splat(simd, 0.0));
        let lanes = Wide::load_array(simd, [1., 2., 3., 4., 5., 6., 7., 8.]);
        let (mut squares, mut spare, mut done) = (zero, [0.0; WIDTH + 2], 0);
        // The ends go through the same code as the rest, so that each system is compiled once.
        while done < out.len() {
            let start = range.start + done;
            let inside = x
                .get(start.wrapping_sub(1)..)
                .and_then(<[f64]>::first_chunk);
            let reach = match inside {
                Some(inside) => inside,
                None => padded(x, start, &mut spare),
            };
            let window = [
                Wide::from_slice(simd, &reach[..WIDTH]),
                Wide::from_slice(simd, &reach[1..=WIDTH]),
                Wide::from_slice(simd, &reach[2..]),
            ];
            let (i, n) = (lanes + start as i64 as f64, x.len() as f64);
            let mut value = C::at(window, i, n);
            let rest = &mut out[done..];
            if let Some(whole) = rest.first_chunk_mut() {
                value.store_array(whole);
            } else {
                rest.copy_from_slice(&value.to_array()[..rest.len()]);
                value = i.if_below(n + 0.5, value, zero);
            }
            let square = value * value;
            (squares, done) = (squares + square, done + WIDTH);
            // Papers start from constants, and the iterates then stay level away from the ends.
            // While x does, so does F.
            if !C::IS_INDEXED
                && inside.is_some()
                && reach[0] == reach[1]
                && window[0].simd_eq(window[2]).all_true()
            {
                let ahead = x[start + WIDTH + 1..].as_chunks().0;
                for (ahead, out) in ahead.iter().zip(out[done..].as_chunks_mut().0) {
                    if !Wide::load_array_ref(simd, ahead)
                        .simd_eq(window[0])
                        .all_true()
                    {
                        break;
                    }
                    value.store_array(out);
                    (squares, done) = (squares + square, done + WIDTH);
                }
            }
        }
        [sum_lanes(squares)]
    }
}

/// The block at `start` and its two neighbours, with zeros beyond the ends of x.
#[cold]
#[inline(never)]
fn padded<'a>(x: &[f64], start: usize, block: &'a mut [f64; WIDTH + 2]) -> &'a [f64; WIDTH + 2] {
    *block = std::array::from_fn(|k| *x.get((start + k).wrapping_sub(1)).unwrap_or(&0.0));
    block
}

/// A system on the orthant. `indexed` marks one whose i matters between the ends too.
macro_rules! system {
    ($name:literal, $formula:literal, indexed $($rest:tt)+) => {
        system!(@true, $name, $formula, $($rest)+)
    };
    ($name:literal, $formula:literal, $($rest:tt)+) => {
        system!(@false, $name, $formula, $($rest)+)
    };
    (
        @$is_indexed:literal, $name:literal, $formula:literal,
        |$window:pat_param, $i:pat_param, $n:pat_param| $body:expr
    ) => {{
        struct Formula;

        impl Component for Formula {
            const IS_INDEXED: bool = $is_indexed;

            #[inline(always)]
            fn at<L: Lane>($window: [L; 3], $i: L, $n: f64) -> L {
                $body
            }
        }

        System {
            name: $name,
            formula: $formula,
            lower: 0.0,
            caps_sum: false,
            source: "",
            note: "",
            evaluate: |cpu, x, out| cpu.run(&Stencil(Formula, x), x.len(), [out])[0],
        }
    }};
}

impl System {
    const fn source(mut self, source: &'static str) -> Self {
        self.source = source;
        self
    }

    const fn note(mut self, note: &'static str) -> Self {
        self.note = note;
        self
    }

    const fn set(mut self, lower: f64, caps_sum: bool) -> Self {
        (self.lower, self.caps_sum) = (lower, caps_sum);
        self
    }
}

#[inline(always)]
fn sin<L: Lane>(x: L) -> L {
    sin_cos(x).0
}

#[inline(always)]
fn cos<L: Lane>(x: L) -> L {
    sin_cos(x).1
}

/// v, or 0 for i = 1 and i = n.
#[inline(always)]
fn but_at_ends<L: Lane>(v: L, i: L, n: f64) -> L {
    let zero = v.constant(0.0);
    i.if_below(1.5, zero, i.if_below(n, v, zero))
}

const CORNER: &str = "The root is 0, a corner of the set.";
const OURS: &str = "rscg";
const LN_1000: f64 = 3.0 * std::f64::consts::LN_10;

#[rustfmt::skip]
pub static SYSTEMS: &[System] = &[
    system!("exp", "exp(x[i]) - 1", |[_, x, _], _, _| exp(x) - 1.0)
        .source("Wang, Wang, Xu 2007").note(CORNER),
    system!("exp_plus", "exp(x[i]) + x[i] - 1, without the x[i] for i = 1",
        |[_, x, _], i, _| exp(x) - 1.0 + i.if_below(1.5, x.constant(0.0), x))
        .note(CORNER),
    system!("exp_chain", "exp(x[i]) + x[i-1] - 1", |[l, x, _], _, _| exp(x) - 1.0 + l)
        .note(CORNER),
    system!("exp_laplace", "2 x[i] - x[i-1] - x[i+1] + exp(x[i]) - 1",
        |[l, x, r], _, _| x * 2.0 - l - r + (exp(x) - 1.0))
        .note(CORNER),
    system!("exp_sin_cos", "exp(2 x[i]) + 3 sin(x[i]) cos(x[i]) - 1",
        |[_, x, _], _, _| exp(x * 2.0) + sin(x * 2.0) * 1.5 - 1.0)
        .source("Gao, He 2018").note(CORNER),
    system!("sin_abs", "2 x[i] - sin(|x[i]|)", |[_, x, _], _, _| x * 2.0 - sin(x.magnitude()))
        .source("Zhou, Li 2007").note(CORNER),
    system!("log_abs", "ln(|x[i]| + 1) - x[i] / n",
        |[_, x, _], _, n| ln(x.magnitude() + 1.0) - x * n.recip())
        .source("La Cruz, Raydan 2003").note(CORNER),
    system!("exp_cos", "x[i] - exp(cos((x[i-1] + x[i] + x[i+1]) / (n + 1)))",
        |[l, x, r], _, n| x - exp(cos((l + x + r) * (n + 1.0).recip())))
        .source("Bing, Lin 1991"),
    system!("exp_cos_i", "x[i] - exp(cos((x[i-1] + x[i] + x[i+1]) / max(i, 2)))",
        indexed |[l, x, r], i, _| x - exp(cos((l + x + r) / i.larger(i.constant(2.0)))))
        .source("Gao, He 2018"),
    system!("sin_shift", "x[i] - sin(|x[i] - 1|)", |[_, x, _], _, _| x - sin((x - 1.0).magnitude()))
        .source("Yu et al. 2009").set(-1.0, true),
    system!("bidiagonal_sine", "2 x[i-1] + 2 x[i] + sin(x[i]) - 1, without the first term for i = n",
        |[l, x, _], i, n| but_at_ends(l * 2.0, i, n) + x * 2.0 + sin(x) - 1.0)
        .source("Gao, He 2018").note("It is not monotone on all of its set."),
    system!("linear", "x[i-1] + 2.5 x[i] + x[i+1] - 1", |[l, x, r], _, _| l + x * 2.5 + r - 1.0)
        .source("Abubakar, Kumam 2019"),
    system!("cubic_chain", "x[i] (x[i-1]^2 + 2 x[i]^2 + x[i+1]^2) - 1, with 1 for the 2 at both ends",
        |[l, x, r], i, n| x * (l * l + (x * x + but_at_ends(x * x, i, n)) + r * r) - 1.0),

    system!("exp_index", "(i / n) exp(x[i]) - 1",
        indexed |[_, x, _], i, n| i * n.recip() * exp(x) - 1.0)
        .source(OURS).note("The root is ln(n / i)."),
    system!("saturating", "u / sqrt(1 + u^2), with u = x[i] - 10 i / n",
        indexed |[_, x, _], i, n| {
            let u = x - i * (10.0 / n);
            u / (u * u + 1.0).root()
        })
        .source(OURS).note("F is nearly flat away from the root."),
    system!("convection", "2.5 x[i] - 1.8 x[i-1] - 0.2 x[i+1] + x[i]^3 - 1 - i / n",
        indexed |[l, x, r], i, n| x * 2.5 - l * 1.8 - r * 0.2 + x * x * x - 1.0 - i * n.recip())
        .source(OURS).note("The Jacobian is not symmetric."),
    system!("complementarity", "min(x[i], (2.5 x[i] - x[i-1] - x[i+1] - sin(i)) / 5)",
        indexed |[l, x, r], i, _| {
            let slack = (x * 2.5 - l - r - sin(i)) * 0.2;
            x.if_less(slack, x, slack)
        })
        .source(OURS).note("F has kinks, and the root is on a face of the set."),
    system!("stiff_diagonal", "1000^(i / n) (x[i] + sin(x[i]) / 2 - 1)",
        indexed |[_, x, _], i, n| exp(i * (LN_1000 / n)) * (x + sin(x) * 0.5 - 1.0))
        .source(OURS).note("The condition number is 1,000."),
    system!("stiff_laplace", "1000 (2 x[i] - x[i-1] - x[i+1]) + exp(x[i]) - 2 - i / n",
        indexed |[l, x, r], i, n| (x * 2.0 - l - r) * 1000.0 + exp(x) - 2.0 - i * n.recip())
        .source(OURS).note("The condition number is about 2,000."),
    system!("skew", "x[i+1] - x[i-1] + (x[i] + sin(x[i]) / 2 - 1) / 20",
        |[l, x, r], _, _| r - l + (x + sin(x) * 0.5 - 1.0) * 0.05)
        .source(OURS).set(f64::NEG_INFINITY, false).note("The Jacobian is nearly skew."),
];
