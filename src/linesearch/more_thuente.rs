//! The search of Moré and Thuente (1994), "Line search algorithms with guaranteed sufficient
//! decrease", ACM TOMS 20. The four cases are those of its section 4.
//!
//! Departures: there is no least or greatest step; a trial that is not finite, or has no slope,
//! becomes the far end; and where values differ only by noise, slopes stand in for them.

use super::interpolate::{quadratic, secant};
use super::{Kind, Next, Search, Trial, strong_wolfe};

pub const KIND: Kind = Kind {
    name: "more-thuente",
    source: "Moré, Thuente 1994",
    accepts: strong_wolfe::KIND.accepts,
    parameters: strong_wolfe::KIND.parameters,
    // The paper's own experiments have δ = σ.
    ascending: &[],
    most_trials: 100,
    next,
    retreat: next,
    ..Kind::USUAL
};

/// Before there is a far end, each move is between these multiples of the one before.
const EXTRAPOLATION: [f64; 2] = [1.1, 4.0];

/// The share of its width to which two trials must shrink the interval, or it is bisected.
const SHRINKAGE: f64 = 0.66;

/// After so many trials, the retreat from a value that is not finite grows bolder than by tenths.
const PATIENCE: u32 = 8;

/// The interval of uncertainty. Its values are measured from φ(0).
#[derive(Debug)]
pub struct Interval {
    /// The paper's αₗ, the lowest trial so far, whose slope points into the interval.
    best: Trial,
    /// How far slopes, standing in for values, have taken its value from the measured one.
    drift: f64,
    /// αᵤ, on either side of it.
    far: Option<Trial>,
    /// The least and the greatest next trial while there is no far end.
    reach: [f64; 2],
    /// The widths after the last two trials, the older first.
    widths: [f64; 2],
    /// Whether a trial has both decreased enough and turned upwards, so that ψ has done its work.
    is_past_psi: bool,
}

fn next(search: &mut Search, &trial: &Trial) -> Next {
    let [delta, sigma, _] = search.settings.values;
    let (start, noise) = (search.line.start, search.line.noise);
    if search.decreases(&trial, delta) && trial.slope.abs() <= -sigma * start.slope {
        return Next::Accept;
    }
    let interval = search.interval.get_or_insert(Interval {
        best: Trial {
            value: 0.0,
            ..start
        },
        drift: 0.0,
        far: None,
        reach: [0.0, (1.0 + EXTRAPOLATION[1]) * trial.alpha],
        widths: [f64::INFINITY; 2],
        is_past_psi: false,
    });
    let measured = trial.value - start.value;
    let value = measured + interval.drift;
    let trial = interval.clear_of(noise, Trial { value, ..trial });
    let proposed = interval.update(trial, delta * start.slope);
    if interval.best.alpha == trial.alpha {
        interval.drift = trial.value - measured;
    }
    let alpha = interval.safeguard(proposed);

    // The searcher judges failures and noise by the shared bracket.
    let absolute = |end: Trial| Trial {
        value: start.value + (end.value - interval.drift),
        ..end
    };
    let (low, high) = interval.ends();
    (search.bracket.low, search.bracket.high) = (absolute(low), high.map(absolute));
    if search.trials > PATIENCE && high.is_some_and(|high| !high.value.is_finite()) {
        let alpha = search.bracket.next_step(noise);
        return alpha.map_or_else(|| Next::Fail(search.failure(false)), Next::Try);
    }
    if low.alpha < alpha && alpha < high.map_or(f64::INFINITY, |high| high.alpha) {
        Next::Try(alpha)
    } else {
        Next::Fail(search.failure(false))
    }
}

impl Interval {
    fn ends(&self) -> (Trial, Option<Trial>) {
        match self.far {
            Some(far) if far.alpha < self.best.alpha => (far, Some(self.best)),
            far => (self.best, far),
        }
    }

    fn clear_of(&self, noise: f64, trial: Trial) -> Trial {
        let best = &self.best;
        let rise = 0.5 * (best.slope + trial.slope) * (trial.alpha - best.alpha);
        if rise.abs() <= noise && (trial.value - best.value).abs() <= noise {
            return Trial {
                value: best.value + rise,
                ..trial
            };
        }
        trial
    }

    /// Takes in a trial, and proposes the next. `demand` is δφ′(0).
    fn update(&mut self, trial: Trial, demand: f64) -> f64 {
        let (best, far) = (self.best, self.far);
        if trial.slope.is_nan() {
            self.far = Some(trial);
            let tenth = best.alpha + 0.1 * (trial.alpha - best.alpha);
            return farther(best.alpha, quadratic(&best, &trial), tenth);
        }
        let has_decreased = trial.value <= demand * trial.alpha;
        self.is_past_psi |= has_decreased && trial.slope >= 0.0;
        // ψ(α) = φ(α) − φ(0) − δαφ′(0) takes φ's place where the two disagree about a trial.
        let uses_psi = !self.is_past_psi && !has_decreased && trial.value <= best.value;
        let tilt = if uses_psi { demand } else { 0.0 };
        let tilted = |point: Trial| Trial {
            alpha: point.alpha,
            value: point.value - tilt * point.alpha,
            slope: point.slope - tilt,
        };
        let (l, t) = (tilted(best), tilted(trial));

        if t.value > l.value {
            self.far = Some(trial);
            let (by_cubic, by_quadratic) = (cubic(&l, &t), quadratic(&l, &t));
            return match nearer(l.alpha, by_cubic, by_quadratic) == by_cubic {
                true => by_cubic,
                false => by_cubic + 0.5 * (by_quadratic - by_cubic),
            };
        }
        self.best = trial;
        if t.slope * l.slope.signum() < 0.0 {
            self.far = Some(best);
            return farther(t.alpha, cubic(&t, &l), secant(&l, &t));
        }
        let [least, most] = self.reach;
        if t.slope.abs() >= l.slope.abs() {
            return far.map_or(most, |far| cubic(&t, &tilted(far)));
        }
        // The slope is flattening. A cubic serves only if its minimiser lies beyond the trial.
        let is_beyond = |alpha: &f64| (alpha - t.alpha) * (t.alpha - l.alpha).signum() > 0.0;
        let limit = far.map_or(most, |far| far.alpha);
        let by_cubic = Some(cubic(&t, &l)).filter(is_beyond).unwrap_or(limit);
        let by_secant = secant(&l, &t);
        match far {
            None => farther(t.alpha, by_cubic, by_secant).min(most).max(least),
            Some(far) => nearer(
                t.alpha,
                nearer(t.alpha, by_cubic, by_secant),
                t.alpha + SHRINKAGE * (far.alpha - t.alpha),
            ),
        }
    }

    fn safeguard(&mut self, alpha: f64) -> f64 {
        let best = self.best.alpha;
        let Some(far) = self.far else {
            self.reach = EXTRAPOLATION.map(|factor| alpha + factor * (alpha - best));
            return alpha;
        };
        let width = (far.alpha - best).abs();
        let has_shrunk = width < SHRINKAGE * self.widths[0];
        self.widths = [self.widths[1], width];
        if has_shrunk && best.min(far.alpha) < alpha && alpha < best.max(far.alpha) {
            alpha
        } else {
            best + 0.5 * (far.alpha - best)
        }
    }
}

/// The minimiser of the cubic with both values and slopes, or NaN if it has none.
fn cubic(a: &Trial, b: &Trial) -> f64 {
    if a.alpha < b.alpha {
        super::interpolate::cubic(a, b)
    } else {
        super::interpolate::cubic(b, a)
    }
}

/// Whichever of `a` and `b` is nearer to `origin`, or `b` if `a` is NaN.
fn nearer(origin: f64, a: f64, b: f64) -> f64 {
    if (a - origin).abs() < (b - origin).abs() {
        a
    } else {
        b
    }
}

fn farther(origin: f64, a: f64, b: f64) -> f64 {
    if (a - origin).abs() > (b - origin).abs() {
        a
    } else {
        b
    }
}
