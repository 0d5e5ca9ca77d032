//! exp, ln, sin and cos for any [`Lane`], within about one unit in the last place.
//!
//! Each reduces its argument and sums a polynomial that interpolates the function at Chebyshev
//! nodes. A lane outside the range of the reduction gets `libm`'s value. Either way its result
//! depends on that lane alone, so vectors and scalars agree to the bit.

mod large_angles;

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, LOG2_E};

use super::Lane;

const MANTISSA_BITS: u32 = 52;
const EXPONENT_BIAS: f64 = 1023.0;

/// Adding this rounds to a whole number and leaves that number in the lowest bits.
const ROUNDER: f64 = (3u64 << (MANTISSA_BITS - 1)) as f64;

// Each part but the last has 33 bits, so that its product with a number below 2²⁰ is exact.
const LN_2_PARTS: [f64; 2] = [0.6931471804855391, 7.440617110012397e-11];
const HALF_PI_PARTS: [f64; 4] = [
    1.5707963267341256,
    6.077100506303966e-11,
    2.0222662487111665e-21,
    8.4784276603689e-32,
];

/// Below this magnitude, exp neither overflows nor is subnormal.
const EXP_LIMIT: f64 = 708.0;
/// Above this one, it is 0 or infinite.
const EXP_SATURATED: f64 = 746.0;
const ANGLE_LIMIT: f64 = 1.6e6;

/// (exp r − 1 − r) / r² in powers of r, for |r| ≤ ln(2)/2.
const EXP_SERIES: [f64; 10] = [
    0.5000000000000001,
    0.16666666666666669,
    0.041666666666624136,
    0.008333333333330063,
    0.001388888891720967,
    0.00019841269863050506,
    2.4801521302241082e-5,
    2.7557268464831627e-6,
    2.7620085455018414e-7,
    2.510038319586702e-8,
];

/// (sin r − r) / r³ in powers of r², for |r| ≤ π/4.
const SIN_SERIES: [f64; 6] = [
    -0.16666666666666666,
    0.008333333333330946,
    -0.000198412698367542,
    2.7557316100283695e-6,
    -2.5051131372218632e-8,
    1.5918095236696272e-10,
];

/// (cos r − 1 + r²/2) / r⁴ in powers of r², for |r| ≤ π/4.
const COS_SERIES: [f64; 6] = [
    0.041666666666666664,
    -0.0013888888888887395,
    2.480158729876295e-5,
    -2.755731727031051e-7,
    2.087614597263508e-9,
    -1.1382611119025631e-11,
];

/// 2(artanh s − s) / s³ in powers of s², for |s| ≤ 3 − 2√2.
const ARTANH_SERIES: [f64; 7] = [
    0.666666666666667,
    0.3999999999989945,
    0.28571428626001427,
    0.22222211130560726,
    0.18182889433757515,
    0.15331711346672997,
    0.14616576421644387,
];

/// Horner's rule in x² over pairs of terms, which halves the chain of dependent operations.
#[inline(always)]
fn polynomial<T: Lane, const N: usize>(x: T, series: &[f64; N]) -> T {
    let square = x * x;
    let mut sum = match N % 2 {
        0 => x * series[N - 1] + series[N - 2],
        _ => x.constant(series[N - 1]),
    };
    for pair in (0..(N - 1) / 2).rev() {
        sum = sum * square + (x * series[2 * pair + 1] + series[2 * pair]);
    }
    sum
}

#[inline(always)]
pub fn exp<T: Lane>(x: T) -> T {
    if x.magnitude().all_below(EXP_LIMIT) {
        return exp_in_range(x);
    }
    x.out_of_line(
        #[inline(always)]
        |x| {
            // A search that overshoots is usually far out, where exp is plainly 0 or infinite.
            let (size, infinity) = (x.magnitude(), x.constant(f64::INFINITY));
            let beyond = size.if_below(EXP_LIMIT, infinity, size);
            if !(-beyond).all_below(-EXP_SATURATED) {
                return x.each(exp_anywhere)[0];
            }
            let saturated = x.if_below(0.0, x.constant(0.0), infinity);
            size.if_below(EXP_LIMIT, exp_in_range(x), saturated)
        },
    )
}

#[inline(always)]
fn exp_anywhere(x: f64) -> [f64; 1] {
    match x.abs() < EXP_LIMIT {
        true => [exp_in_range(x)],
        false => [libm::exp(x)],
    }
}

/// exp x = 2ᵏ exp r, where x = k ln 2 + r.
#[inline(always)]
fn exp_in_range<T: Lane>(x: T) -> T {
    let exponent = x * LOG2_E + (ROUNDER + EXPONENT_BIAS);
    let k = exponent - (ROUNDER + EXPONENT_BIAS);
    let r = (x - k * LN_2_PARTS[0]) - k * LN_2_PARTS[1];
    let near_one = (r + r * r * polynomial(r, &EXP_SERIES)) + 1.0;
    near_one * T::from_raw(exponent.raw() << MANTISSA_BITS)
}

#[inline(always)]
pub fn ln<T: Lane>(x: T) -> T {
    if is_positive_and_normal(x) {
        ln_in_range(x)
    } else {
        x.each(ln_anywhere)[0]
    }
}

#[inline(always)]
fn is_positive_and_normal<T: Lane>(x: T) -> bool {
    (-x).all_below(-f64::MIN_POSITIVE.next_down()) && x.all_below(f64::INFINITY)
}

#[inline(always)]
fn ln_anywhere(x: f64) -> [f64; 1] {
    match is_positive_and_normal(x) {
        true => [ln_in_range(x)],
        false => [libm::log(x)],
    }
}

/// ln x = k ln 2 + 2 artanh s, where x = 2ᵏ(1 + u), √½ ≤ 1 + u < √2 and s = u / (2 + u).
#[inline(always)]
fn ln_in_range<T: Lane>(x: T) -> T {
    let lowest = FRAC_1_SQRT_2.to_bits();
    let raw = x.raw() + (1f64.to_bits() - lowest);
    let k = T::from_raw((raw >> MANTISSA_BITS) + ROUNDER.to_bits()) - (ROUNDER + EXPONENT_BIAS);
    let u = T::from_raw((raw & ((1 << MANTISSA_BITS) - 1)) + lowest) - 1.0;
    let s = u / (u + 2.0);
    let (z, half_square) = (s * s, u * u * 0.5);
    // 2s = u − u²/2 + s u²/2, which keeps the rounding error of s out of the leading terms.
    let small = s * (half_square + z * polynomial(z, &ARTANH_SERIES)) + k * LN_2_PARTS[1];
    ((small - half_square) + u) + k * LN_2_PARTS[0]
}

#[inline(always)]
pub fn sin_cos<T: Lane>(x: T) -> (T, T) {
    if x.magnitude().all_below(ANGLE_LIMIT) {
        return sin_cos_in_range(x);
    }
    x.out_of_line(
        #[inline(always)]
        |x| sin_cos_anywhere(x),
    )
}

/// The [`sin_cos`] of `angle(k)` for each place k of `scratch`. It is quicker than one by one,
/// since the steps of a short loop overlap.
#[inline(always)]
pub fn sin_cos_of_each<T: Lane>(
    scratch: &mut [[T; 3]],
    angle: impl Fn(usize) -> T,
) -> impl Fn(usize) -> (T, T) {
    let mut are_in_range = true;
    for (k, place) in scratch.iter_mut().enumerate() {
        let x = angle(k);
        are_in_range &= x.magnitude().all_below(ANGLE_LIMIT);
        *place = reduce(x);
    }
    if are_in_range {
        for place in &mut *scratch {
            (place[0], place[1]) = sin_cos_near_zero(place[0], place[1]);
        }
    } else {
        for (k, place) in scratch.iter_mut().enumerate() {
            let (sin, cos) = sin_cos(angle(k));
            *place = [sin, cos, sin.constant(ROUNDER)];
        }
    }
    #[inline(always)]
    |k| turn(scratch[k][0], scratch[k][1], scratch[k][2])
}

#[inline(always)]
fn sin_cos_anywhere<T: Lane>(x: T) -> (T, T) {
    let (size, (far_sin, far_cos)) = (x.magnitude(), large_angles::sin_cos(x));
    if (-size).all_below(-ANGLE_LIMIT) {
        return (far_sin, far_cos);
    }
    let (sin, cos) = sin_cos_in_range(x);
    (
        size.if_below(ANGLE_LIMIT, sin, far_sin),
        size.if_below(ANGLE_LIMIT, cos, far_cos),
    )
}

#[inline(always)]
fn sin_cos_in_range<T: Lane>(x: T) -> (T, T) {
    let [r, error, turns] = reduce(x);
    let (sin, cos) = sin_cos_near_zero(r, error);
    turn(sin, cos, turns)
}

/// r, its rounding error, and k as [`ROUNDER`] leaves it, where x = kπ/2 + r.
#[inline(always)]
fn reduce<T: Lane>(x: T) -> [T; 3] {
    let turns = x * FRAC_2_PI + ROUNDER;
    let k = turns - ROUNDER;
    let (r, first_error) = subtract(x - k * HALF_PI_PARTS[0], k * HALF_PI_PARTS[1]);
    let (r, second_error) = subtract(r, k * HALF_PI_PARTS[2]);
    let error = (first_error + second_error) - k * HALF_PI_PARTS[3];
    [r, error, turns]
}

#[inline(always)]
fn sin_cos_near_zero<T: Lane>(r: T, error: T) -> (T, T) {
    let z = r * r;
    let (parabola, lost) = subtract(r.constant(1.0), z * 0.5);
    let sin = r + (r * z * polynomial(z, &SIN_SERIES) + error * parabola);
    let cos = parabola + (lost + (z * z * polynomial(z, &COS_SERIES) - r * error));
    (sin, cos)
}

/// Turns a sine and cosine by the number of right angles in the lowest bits of `turns`.
#[inline(always)]
fn turn<T: Lane>(sin: T, cos: T, turns: T) -> (T, T) {
    let turns = turns.raw();
    let negative_if_odd = T::from_raw((turns << 63) + 1f64.to_bits());
    let (sin, cos) = (
        negative_if_odd.if_below(0.0, cos, sin),
        negative_if_odd.if_below(0.0, sin, cos),
    );
    (
        T::from_raw(sin.raw() ^ ((turns & 2) << 62)),
        T::from_raw(cos.raw() ^ (((turns + 1) & 2) << 62)),
    )
}

/// a − b and its rounding error, if |a| ≥ |b| or the difference is exact.
#[inline(always)]
fn subtract<T: Lane>(a: T, b: T) -> (T, T) {
    let difference = a - b;
    (difference, (a - difference) - b)
}

#[cfg(test)]
mod tests;
