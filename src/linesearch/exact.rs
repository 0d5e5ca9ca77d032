//! The first local minimiser along the ray, as a root of the slope.
//!
//! Comparing values would give only half the digits. The search starts short and at most triples
//! its step, and looks back where two falling trials seem to have a dip between them. No finite
//! search can promise that it passed none.

use super::interpolate::{cubic, secant};
use super::{Failure, Kind, Next, Search, Trial, Verdict};

pub const KIND: Kind = Kind {
    name: "exact",
    source: "Curry 1944",
    accepts: "α is a root of φ′ to rounding, the first minimiser that it meets",
    ascending: &[],
    starts_short: true,
    most_trials: 150,
    next,
    ..Kind::USUAL
};

/// A slope that is this share of the first is zero to rounding.
const ZERO: f64 = 1e-14;

/// Below this share, a slope that stops falling has met the rounding of x or of the gradient.
const NEARLY_ZERO: f64 = 1e-7;

fn next(search: &mut Search, trial: &Trial) -> Next {
    let (start, noise) = (search.line.start, search.noise_at_low());
    let (low, high) = (search.bracket.low, search.bracket.high);
    if trial.value > (low.value + noise).min(start.value + search.line.noise) {
        return settle(search, trial, Verdict::TooLong);
    }
    let share = (trial.slope / start.slope).abs();
    // Far out on a plateau the slope is small too, but f has fallen much less than it promised.
    let promised = (trial.alpha - low.alpha) * -low.slope;
    let may_be_root = low.value - trial.value + noise >= 1e-3 * promised || are_close(trial, &low);
    let flattest = high
        .filter(|high| high.slope.abs() < -low.slope)
        .unwrap_or(low);
    let is_zero =
        share <= ZERO || share <= NEARLY_ZERO && has_met_rounding(search, trial, &flattest);
    if may_be_root && is_zero {
        return Next::Accept;
    }
    if high.is_none() && trial.slope < 0.0 && low.value - trial.value > 1e3 * noise {
        let dip = cubic(&low, trial);
        let margin = 0.1 * (trial.alpha - low.alpha);
        if low.alpha + margin < dip && dip < trial.alpha - margin {
            return Next::Try(dip);
        }
    }
    let converges = share <= NEARLY_ZERO || trial.slope.abs() <= 0.03 * flattest.slope.abs();
    match settle(search, trial, Verdict::by_slope(trial)) {
        Next::Try(alpha) if may_be_root && converges => polish(search, trial, &flattest, alpha),
        next => next,
    }
}

/// Whether both ends are so flat that only a secant can add digits.
fn is_narrow(search: &Search) -> bool {
    let flat = |end: Trial| end.slope.abs() <= -NEARLY_ZERO * search.line.start.slope;
    flat(search.bracket.low) && search.bracket.high.is_some_and(flat)
}

/// Whether a trial beside the flattest one should have been flatter still, and is not.
fn has_met_rounding(search: &Search, trial: &Trial, flattest: &Trial) -> bool {
    let same_side = (trial.slope < 0.0) == (flattest.slope < 0.0);
    trial.slope.abs() >= flattest.slope.abs()
        && are_close(trial, flattest)
        && (same_side || is_narrow(search))
}

fn are_close(a: &Trial, b: &Trial) -> bool {
    (a.alpha - b.alpha).abs() <= 1e-3 * a.alpha
}

/// Near the root, prefers the secant. Trials that close in from one side leave the bracket wide,
/// and to bisect it would throw away the digits won.
fn polish(search: &Search, trial: &Trial, flattest: &Trial, proposed: f64) -> Next {
    let (root, bracket) = (secant(trial, flattest), &search.bracket);
    let inside = bracket.low.alpha < root && bracket.high.is_none_or(|high| root < high.alpha);
    let strays = (proposed - trial.alpha).abs() > 100.0 * (root - trial.alpha).abs();
    if root == trial.alpha && are_close(trial, flattest) {
        Next::Accept
    } else if inside && (strays || is_narrow(search)) {
        Next::Try(root)
    } else {
        Next::Try(proposed)
    }
}

/// A bracket that closes on a change of sign has found the root, however large its slopes are.
fn settle(search: &mut Search, trial: &Trial, verdict: Verdict) -> Next {
    let line = search.line;
    let lowers = trial.value <= line.start.value + line.noise;
    let moved = trial.value != line.start.value || trial.slope != line.start.slope;
    match search.follow(trial, verdict) {
        Next::Fail(Failure::Collapsed(_))
            if lowers && moved && search.bracket.high.is_some_and(|high| high.slope >= 0.0) =>
        {
            Next::Accept
        }
        next => next,
    }
}
