//! The first step to try along a new direction.

use crate::beta::Scalars;
use crate::formula::Formula;
use crate::kernels;
use crate::linesearch::LineSearch;
use crate::state::{Iterate, State};

/// An f that calls for a longer opening than this is mostly a constant.
const MOST_UNITS: f64 = 100.0;

#[derive(Clone, Copy, Debug)]
pub enum InitialStep {
    /// Aimed at the line's minimiser, since it is usually the only trial.
    GeometricMean,
    /// Short, so as not to pass a minimiser.
    Short,
    /// For a search that can both lengthen and shorten it.
    Balanced,
    /// A search that only shortens must start long, or its steps could never grow.
    Long,
}

impl InitialStep {
    /// The one that suits a search which decides every step.
    pub fn of(search: &LineSearch) -> Self {
        match search.kind {
            kind if kind.starts_short => Self::Short,
            kind if kind.always_needs_slope => Self::Balanced,
            _ => Self::Long,
        }
    }

    /// Along a direction with this slope and squared length, which follows the step `last`.
    #[inline(always)]
    pub fn after_turn(&self, last: &Scalars, slope: f64, dd: f64, estimated: bool) -> f64 {
        match self {
            Self::GeometricMean => geometric_mean_step(last, slope, dd, estimated),
            _ => self.choose(
                last.alpha * (last.pd / slope),
                last.alpha * (last.dd / dd).sqrt(),
            ),
        }
    }

    /// Along the steepest descent. `natural` is the step that a preconditioner calls for.
    /// After a failed search it `is_retry`, and the last step is no guide.
    pub fn after_restart(&self, state: &State, is_retry: bool, natural: Option<f64>) -> f64 {
        let at = state.iterate();
        let last = at.last_step().filter(|_| !is_retry);
        let guess = natural.or(last.map(|last| match self {
            // Needed by `test_cg_solves_badly_scaled_problems`.
            Self::GeometricMean => last.alpha * (last.dd / last.dy),
            _ => self.after_turn(last, at.slope, at.dd, false),
        }));
        guess
            .filter(|guess| *guess > 0.0 && guess.is_finite())
            .unwrap_or_else(|| self.opening(state))
    }

    /// With no step to go on. The size of x is no guide, since its origin is arbitrary.
    fn opening(&self, state: &State) -> f64 {
        let at = state.iterate();
        let Self::GeometricMean = self else {
            let [_, size] = kernels::size(state.cpu, &at.x);
            let step = (1e-3 * size).clamp(1.0, 4.0).max(1e-7 * size) / at.dd.sqrt();
            return self.choose(step, step);
        };
        let unit = unit_step(state);
        // Where the tangent has fallen by f. A convex f whose minimum is 0 is least beyond it.
        let to_zero = at.value / -at.slope;
        let step = match at.last_step() {
            // A search has failed, perhaps because only rounding is left. Needed by
            // `test_no_leap_from_a_minimum_that_was_reached`.
            Some(last) => unit.min(last.alpha * (last.dd / at.dd).sqrt()),
            // This and the next each save 1% of the calls on the papers' problems.
            None if (unit..MOST_UNITS * unit).contains(&to_zero) => to_zero,
            // The minimiser of a fourth power, and twice that of a square.
            None => unit.min(4.0 * to_zero.abs()),
        };
        if step > 0.0 { step } else { unit }
    }

    /// From two guesses: the step that repeats the last decrease in f to first order, and the
    /// step that repeats the last distance.
    #[inline]
    fn choose(&self, same_decrease: f64, same_distance: f64) -> f64 {
        match self {
            Self::Short => 0.25 * same_decrease.min(same_distance),
            Self::GeometricMean | Self::Balanced => same_decrease.min(10.0 * same_distance),
            Self::Long => 4.0 * same_decrease.max(same_distance),
        }
    }
}

/// The step that moves no variable by more than 1, unless a far larger x would not notice.
pub fn unit_step(state: &State) -> f64 {
    let at = state.iterate();
    1.0 / kernels::reach(state.cpu, &at.x, &at.d)[0]
}

/// The first trial of `cg`: the geometric mean of the step that repeats the last decrease in f and
/// the one that the last curvature asks for, since the two err on different problems.
pub fn geometric_mean_step(last: &Scalars, slope: f64, dd: f64, estimated: bool) -> f64 {
    let mean = last.alpha * ((-last.pd / last.dy) * (last.dd / dd)).sqrt();
    // A predicted length can cancel to nothing.
    let step = if mean.is_normal() {
        mean
    } else {
        last.alpha * (last.pd / slope)
    };
    // The error of an estimated gradient dies out if trials are long, so they aim past the mark.
    // Needed by `test_cg_solves_badly_scaled_problems`.
    if estimated { 1.5 * step } else { step }
}

/// A user's `first`. It needs the true slope and length of the new direction, so it replaces the
/// trial that the direction has written.
#[derive(Clone, Debug)]
pub struct TypedStep {
    formula: Formula,
    /// Whether directions have the units of x, and not those of the gradient.
    is_quasi_newton: bool,
}

impl TypedStep {
    pub fn new(formula: Formula, is_quasi_newton: bool) -> Self {
        Self {
            formula,
            is_quasi_newton,
        }
    }

    pub(super) fn at(&self, at: &Iterate) -> f64 {
        let (mut scalars, unit) = (at.user_scalars(), at.unit);
        let mut unit_of_d = unit;
        if self.is_quasi_newton {
            unit_of_d = 1.0;
            scalars.stretch_direction(unit);
        }
        let (slope, length) = (at.slope / unit / unit_of_d, at.dd.sqrt());
        let [step] = self.formula.evaluate(&scalars, [slope, length / unit_of_d]);
        match step / unit_of_d {
            alpha if alpha > 0.0 && alpha.is_finite() => alpha,
            _ => (1.0 / length).min(f64::MAX),
        }
    }
}
