use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

use fearless_simd::prelude::*;

use super::{ANGLE_LIMIT, exp, ln, sin_cos, sin_cos_of_each};
use crate::kernels::{Cpu, InstructionSet, Kernel, Lane, WIDTH, Wide};

const NAMES: [&str; 4] = ["exp", "ln", "sin", "cos"];
const LIBM: [fn(f64) -> f64; 4] = [libm::exp, libm::log, libm::sin, libm::cos];

#[inline(always)]
fn all_four<T: Lane>(x: T) -> [T; 4] {
    let (sin, cos) = sin_cos(x);
    [exp(x), ln(x), sin, cos]
}

struct AllFour<'a>(&'a [f64]);

impl Kernel<4, 0> for AllFour<'_> {
    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, range: Range<usize>, mut out: [&mut [f64]; 4]) -> [f64; 0] {
        for (step, x) in self.0[range].chunks_exact(WIDTH).enumerate() {
            for (out, y) in out.iter_mut().zip(all_four(Wide::from_slice(simd, x))) {
                y.store_slice(&mut out[step * WIDTH..][..WIDTH]);
            }
        }
        []
    }
}

/// Every scale, the edges of each range, and the neighbours of the zeros of sin and cos.
fn arguments() -> Vec<f64> {
    let spread = || (1..40_000).map(|k| (f64::from(k) * 0.618_033_988_749_894_9).fract());
    let mut x = vec![0.0, 1.0, 5e-324, f64::MIN_POSITIVE, f64::MAX];
    x.extend([
        708.0, 709.78, 709.79, 745.1, 745.2, 746.0, 746.1, 1.6e6, 1e22,
    ]);
    // Where the digits of 2/π move on.
    for power in [26, 50, 74, 1010] {
        let edge = libm::ldexp(1.0, power);
        x.extend([edge.next_down(), edge]);
    }
    // The number that lies nearest to a multiple of π/2.
    x.push(libm::ldexp(6_381_956_970_095_103.0, 797));
    x.extend([f64::INFINITY, f64::NAN]);
    for scale in [1e-8, 1.0, 3.0, 40.0, 760.0, 2e6] {
        x.extend(spread().map(|u| u * scale));
    }
    x.extend(spread().map(|u| libm::exp2(2098.0 * u - 1074.0)));
    x.extend(spread().map(|u| 1.0 + (u - 0.5) * 1e-6));
    x.extend((1..1_050_000).step_by(7).map(|k| f64::from(k) * FRAC_PI_2));
    x.extend(x.clone().iter().map(|x| -x));
    x.resize(x.len().next_multiple_of(WIDTH), 1.0);
    x
}

#[test]
fn results_are_libms_or_their_neighbours() {
    for x in arguments() {
        for ((name, libm), ours) in NAMES.iter().zip(LIBM).zip(all_four(x)) {
            let expected = libm(x);
            let agrees = match expected.is_finite() {
                true => (expected.next_down()..=expected.next_up()).contains(&ours),
                false => ours == expected || (ours.is_nan() && expected.is_nan()),
            };
            assert!(agrees, "{name}({x:e}) = {ours:e}, not {expected:e}");
        }
    }
}

#[test]
fn large_angles_give_the_bits_of_libm() {
    let is_large = |x: &f64| (ANGLE_LIMIT..=f64::MAX).contains(&x.abs());
    for x in arguments().into_iter().filter(is_large) {
        assert_eq!(sin_cos(x), (libm::sin(x), libm::cos(x)), "at {x:e}");
    }
}

#[test]
fn vectors_have_the_bits_of_scalars_on_every_instruction_set() {
    let x = arguments();
    for instructions in InstructionSet::available() {
        let mut results = NAMES.map(|_| vec![0.0; x.len()]);
        let outputs = results.each_mut().map(Vec::as_mut_slice);
        Cpu::new(instructions).run(&AllFour(&x), x.len(), outputs);
        for (index, &x) in x.iter().enumerate() {
            for ((name, result), scalar) in NAMES.iter().zip(&results).zip(all_four(x)) {
                let lane = result[index];
                let same = lane.to_bits() == scalar.to_bits() || (lane.is_nan() && scalar.is_nan());
                assert!(same, "{name}({x:e}) on {instructions:?}");
            }
        }
    }
}

#[test]
fn a_tile_of_angles_has_the_bits_of_each_alone() {
    let bits = |(sin, cos): (f64, f64)| [sin, cos].map(|y| (!y.is_nan()).then(|| y.to_bits()));
    for tile in arguments().chunks(5) {
        let mut scratch = vec![[0.0; 3]; tile.len()];
        let wave = sin_cos_of_each(&mut scratch, |k| tile[k]);
        for (k, &x) in tile.iter().enumerate() {
            assert_eq!(bits(wave(k)), bits(sin_cos(x)), "at {x:e}");
        }
    }
}
