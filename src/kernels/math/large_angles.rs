//! sin and cos of an angle of any size, by Payne and Hanek's (1983) reduction in base 2²⁴.
//!
//! The digits, the polynomials and the order of the sums are fdlibm's. So the results are those of
//! `libm`, unless digits that it leaves out tip a rounding.

use super::{ANGLE_LIMIT, Lane, MANTISSA_BITS, ROUNDER, subtract, turn};

const DIGIT_BITS: u64 = 24;
const BASE: f64 = (1 << DIGIT_BITS) as f64;

/// Places of the product of x and 2/π that are computed. Earlier ones hold only whole turns.
const PLACES: usize = 6;

/// Within this share of a right angle from a multiple of one, too many of those places cancel.
const NEAR: f64 = 1e-6;

/// About 2²⁰ π/2. Below it `libm` reduces in another way, which rounds otherwise.
const REDUCED_FROM: f64 = 1_647_099.0;

/// The digits of 2/π, after three zeros that stand before the point.
const TWO_OVER_PI: [f64; 50] = [
    0., 0., 0., 10680707., 7228996., 1387004., 2578385., 16069853., 12639074., 9804092., 4427841.,
    16666979., 11263675., 12935607., 2387514., 4345298., 14681673., 3074569., 13734428., 16653803.,
    1880361., 10960616., 8533493., 3062596., 8710556., 7349940., 6258241., 3772886., 3769171.,
    3798172., 8675211., 12450088., 3874808., 9961438., 366607., 15675153., 9132554., 7151469.,
    3571407., 2607881., 12013382., 4155038., 6285869., 7677882., 13102053., 15825725., 473591.,
    9065106., 15363067., 6271263.,
];

/// π/2 in parts of 24 bits.
const HALF_PI: [f64; PLACES - 1] = [
    1.570796251296997,
    7.549789415861596e-8,
    5.390302529957765e-15,
    3.282003415807913e-22,
    1.270655753080676e-29,
];

/// (sin r − r) / r³ in powers of r².
const SIN: [f64; 6] = [
    -0.16666666666666632,
    0.00833333333332249,
    -0.0001984126982985795,
    2.7557313707070068e-6,
    -2.5050760253406863e-8,
    1.58969099521155e-10,
];

/// (cos r − 1 + r²/2) / r⁴ in powers of r².
const COS: [f64; 6] = [
    0.0416666666666666,
    -0.001388888888887411,
    2.480158728947673e-5,
    -2.7557314351390663e-7,
    2.087572321298175e-9,
    -1.1359647557788195e-11,
];

/// The lanes below [`ANGLE_LIMIT`] get no meaningful result.
#[inline(always)]
pub fn sin_cos<T: Lane>(x: T) -> (T, T) {
    let (unit, places) = times_two_over_pi(x);
    let (turns, share, digits) = nearest_right_angle(unit, places);
    let (r, error) = radians(digits);

    let z = r * r;
    let (cube, w) = (z * r, z * z);
    let odd = z * (z * SIN[3] + SIN[2]) + SIN[1] + z * w * (z * SIN[5] + SIN[4]);
    let sin = r - ((z * (error * 0.5 - cube * odd) - error) - cube * SIN[0]);
    let even =
        z * (z * (z * COS[2] + COS[1]) + COS[0]) + w * w * (z * (z * COS[5] + COS[4]) + COS[3]);
    let (parabola, lost) = subtract(x.constant(1.0), z * 0.5);
    let cos = parabola + (lost + (z * even - r * error));
    let (sin, cos) = turn(share.if_below(0.0, -sin, sin), cos, turns);
    let sin = x.if_below(0.0, -sin, sin);

    // Negative where the result stands, which it does not if x is infinite or NaN.
    let doubt = -share.magnitude() + NEAR + x * 0.0;
    let doubt = x.magnitude().if_below(REDUCED_FROM, x.constant(1.0), doubt);
    let doubt = x.magnitude().if_below(ANGLE_LIMIT, x.constant(-1.0), doubt);
    if doubt.all_below(0.0) {
        return (sin, cos);
    }
    let doubtful = doubt.if_below(0.0, x.constant(0.0), x);
    let [exact_sin, exact_cos] = doubtful.each(|x| libm::sincos(x).into());
    (
        doubt.if_below(0.0, sin, exact_sin),
        doubt.if_below(0.0, cos, exact_cos),
    )
}

/// What one unit in the first place is worth, and then the places of |x| 2/π in that unit, before
/// any carry.
#[inline(always)]
fn times_two_over_pi<T: Lane>(x: T) -> (T, [T; PLACES]) {
    let (unit, table) = digits_that_count(x.magnitude());
    let mantissa = (x.raw() & ((1 << MANTISSA_BITS) - 1)) + (0.5 * BASE).to_bits();
    let (a, ab) = (leading::<T>(mantissa, 1), leading::<T>(mantissa, 2));
    let (b, c) = (ab - a, T::from_raw(mantissa) - ab);
    let mut places = [unit; PLACES];
    for (k, place) in places.iter_mut().enumerate() {
        *place = a * table[k + 2] + b * table[k + 1] + c * table[k];
    }
    (unit, places)
}

#[inline(always)]
fn leading<T: Lane>(number: T::Raw, digits: u64) -> T {
    T::from_raw(number & (u64::MAX << (u64::from(MANTISSA_BITS) + 1 - digits * DIGIT_BITS)))
}

/// BASE to this power.
#[inline(always)]
const fn worth(power: i64) -> f64 {
    f64::from_bits((1f64.to_bits() as i64 + ((power * DIGIT_BITS as i64) << MANTISSA_BITS)) as u64)
}

/// That unit, and the digits of 2/π that go into the places. These move on by one at each power of
/// the base, so neighbouring lanes usually need the same ones, and are served in one round.
#[inline(always)]
fn digits_that_count<T: Lane>(size: T) -> (T, [T; PLACES + 2]) {
    let zero = size.constant(0.0);
    let mut waiting = size.if_below(f64::INFINITY, size, zero);
    let mut chosen = (zero, [zero; PLACES + 2]);
    // The usual sizes are served unasked, since all else would wait for the search.
    serve(size, size.constant(4.0), 0, &mut chosen);
    serve(size, size, 1, &mut chosen);
    while !waiting.all_below(4.0 * worth(2)) {
        let doublings = (waiting.largest().to_bits() - 4f64.to_bits()) >> MANTISSA_BITS;
        let from = serve(size, waiting, doublings / DIGIT_BITS, &mut chosen);
        waiting = waiting.if_below(from, waiting, zero);
    }
    chosen
}

/// Chooses the digits after `skipped` where `waiting` is at least the size that needs them, which
/// it returns. The unit goes round from 2⁻²¹ to 2², and first does so at x = 4.
#[inline(always)]
fn serve<T: Lane>(size: T, waiting: T, skipped: u64, chosen: &mut (T, [T; PLACES + 2])) -> f64 {
    let ((unit, table), from) = (chosen, 4.0 * worth(skipped as i64));
    let power_of_two = T::from_raw(size.raw() & f64::INFINITY.to_bits());
    *unit = waiting.if_below(from, *unit, power_of_two * (8.0 / BASE / from));
    let digits = &TWO_OVER_PI[skipped as usize..][..PLACES + 2];
    for k in 0..PLACES + 2 {
        let digit = size.constant(digits[k] * worth(2 - k as i64));
        table[k] = waiting.if_below(from, table[k], digit);
    }
    from
}

/// The whole number nearest to the product, as [`ROUNDER`] leaves it; roughly what is left over;
/// and the magnitude of that exactly, in parts of one digit each.
#[inline(always)]
fn nearest_right_angle<T: Lane>(unit: T, mut places: [T; PLACES]) -> (T, T, [T; PLACES]) {
    let head = places[0] * unit;
    let head = head - ((head + 4.0 * ROUNDER) - 4.0 * ROUNDER);
    let rough = head + (places[1] + (places[2] + places[3])) * unit;
    let turns = rough + ROUNDER;
    let share = rough - (turns - ROUNDER);
    places[1] = places[1] + (head - (turns - ROUNDER)) * (unit.constant(1.0) / unit);

    let sign = share.if_below(0.0, unit.constant(-1.0), unit.constant(1.0));
    let mut carry = unit.constant(0.0);
    for k in (1..PLACES).rev() {
        // Rounding to the nearest, from just under half a unit lower, rounds down.
        let (place, above) = (places[k] * sign, worth(1 - k as i64));
        let lowered = place - 0.5 * (above - above / BASE);
        let onwards = ((lowered + carry) + ROUNDER * above) - ROUNDER * above;
        places[k] = ((place + carry) - onwards) * unit;
        carry = onwards;
    }
    places[0] = carry * unit;
    (turns, share, places)
}

/// The sum of `parts` times π/2, and its rounding error.
#[inline(always)]
fn radians<T: Lane>(parts: [T; PLACES]) -> (T, T) {
    let mut terms = [parts[0]; PLACES - 1];
    for (k, term) in terms.iter_mut().enumerate() {
        *term = parts[k] * HALF_PI[0];
        for j in 1..k + 1 {
            *term = *term + parts[k - j] * HALF_PI[j];
        }
    }
    let [a, b, c, d, e] = terms;
    let sum = e + d + c + b + a;
    (sum, a - sum + b + c + d + e)
}
