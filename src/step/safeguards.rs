//! Care in the first steps of `cg` and `auto`, before they know the scale or the domain of f.
//!
//! A step can go wrong in two ways that Wolfe's conditions do not see. It can leap out of a basin
//! onto a plateau that is lower than the start. And it can take a variable to an [`Edge`] of the
//! domain, where a logarithm raises.

use super::domain_guess::{DomainGuess, Edge};
use super::estimate::Parabola;
use super::initial_step::unit_step;
use crate::line::{CLEAR_OF_NOISE, Line, Trial};
use crate::linesearch::secant;
use crate::state::{Iterate, State};

/// The iterations in which edges are kept clear of.
const EARLY: u64 = 20;

/// The share of the way to an edge that a trial may go.
const APPROACH: f64 = 0.99;

/// An edge within this share of a step is taken for a variable that is zero but for rounding.
const AT_HAND: f64 = 1e-6;

/// The stiffening of a step towards an edge. That of a convex f is at most 1, so far more is noise.
const NEAR_EDGE: std::ops::Range<f64> = 0.05..2.0;

/// The first step must gain this share of what its slope promises, unless it ends uphill.
const LEAST_GAIN: f64 = 0.1;

/// A planned step beyond the unit step trusts f to be convex, and a parabola gains a half.
const LEAST_BOLD_GAIN: f64 = 0.4;

/// After a leap the basin is narrow, so no trial is more than this many times the one before.
const WARY_GROWTH: f64 = 4.0;

pub struct Safeguards {
    guess: DomainGuess,
    /// This and the rest are of the current line.
    edge: Edge,
    /// A step that was passed over for a shorter one.
    deferred: f64,
    /// The step that moves no variable by more than 1, on the first line alone.
    unit: Option<f64>,
    planned: f64,
    is_wary: bool,
    has_met_wall: bool,
}

impl Default for Safeguards {
    fn default() -> Self {
        Self {
            guess: DomainGuess::ZeroAndOne,
            edge: Edge::NONE,
            deferred: 0.0,
            unit: None,
            planned: 0.0,
            is_wary: false,
            has_met_wall: false,
        }
    }
}

impl Safeguards {
    /// The first trial of a line, in place of the one `planned`, which was cut to `alpha`.
    #[inline]
    pub fn begin(&mut self, state: &State, planned: f64, alpha: f64) -> f64 {
        let at = state.iterate();
        let unit = (at.iterations == 0).then(|| unit_step(state));
        let guess = match at.iterations >= EARLY {
            true => DomainGuess::None,
            false => self.guess,
        };
        *self = Self {
            guess,
            edge: guess.edge_ahead(at, AT_HAND * planned),
            deferred: unit.unwrap_or(0.0),
            unit,
            planned,
            ..Self::default()
        };
        self.short_of_edge(0.0, alpha)
    }

    /// Towards a pole or a root f bends ever more. If it did not, or if it is a parabola, there is
    /// no edge.
    #[inline]
    pub fn learn(&mut self, at: &Iterate, line: &Line, trial: &Trial) {
        if self.guess == DomainGuess::None {
            return;
        }
        let stiffening = Parabola::through(line, trial).stiffening();
        let was_short = trial.alpha >= APPROACH * self.edge.step;
        if stiffening.abs() <= 1e-6 {
            (self.guess, self.edge) = (DomainGuess::None, Edge::NONE);
        } else if was_short && !stiffening.is_nan() && !NEAR_EDGE.contains(&stiffening) {
            self.guess = self.edge.others;
            self.edge = self.guess.edge_ahead(at, AT_HAND * trial.alpha);
        }
    }

    /// The step to try in place of `alpha`, after a shorter one of `last`.
    #[inline]
    pub fn short_of_edge(&mut self, last: f64, alpha: f64) -> f64 {
        let near = last + APPROACH * (self.edge.step - last);
        if alpha <= near || self.edge.step - last < AT_HAND * self.edge.step {
            return alpha;
        }
        self.deferred = self.deferred.max(alpha);
        near
    }

    #[inline]
    pub fn clears_edge(&self, alpha: f64) -> bool {
        alpha <= APPROACH * self.edge.step
    }

    /// The step to try where the search asks for `alpha` after this trial.
    #[inline]
    pub fn next(&mut self, line: &Line, trial: &Trial, mut alpha: f64) -> f64 {
        if let Some(unit) = self.unit
            && unit < trial.alpha
            && !self.is_wary
            && self.has_leapt(line, trial)
        {
            // Interpolation knows nothing of a plateau, and would land on it again.
            self.is_wary = true;
            return alpha.min(unit);
        }
        if alpha <= trial.alpha {
            return alpha;
        }
        if self.is_wary {
            alpha = alpha.min(WARY_GROWTH * trial.alpha);
        }
        // A search lengthens by degrees, which would make a cautious trial dear.
        if alpha > 9.0 * trial.alpha && self.deferred > alpha {
            let aim = match trial.slope > line.start.slope {
                true => secant(&line.start, trial),
                false => f64::INFINITY,
            };
            alpha = alpha.max(aim.min(self.deferred));
        }
        self.short_of_edge(trial.alpha, alpha)
    }

    /// Whether f fell by so little of what its slope promised that the step was far too long.
    #[inline]
    pub fn has_leapt(&self, line: &Line, trial: &Trial) -> bool {
        let Some(unit) = self.unit else {
            return false;
        };
        let is_bold = trial.alpha == self.planned && self.planned > unit;
        let share = if is_bold { LEAST_BOLD_GAIN } else { LEAST_GAIN };
        let least = -share * trial.alpha * line.start.slope;
        least > CLEAR_OF_NOISE * line.noise
            && (0.0..least).contains(&(line.start.value - trial.value))
            && trial.slope < -LEAST_GAIN * line.start.slope
    }

    /// After a trial that was not finite: whether to stop closing in on it, as is right the second
    /// time. f may fall all the way to a wall, and a point on the wall leaves the next step no room.
    pub fn keeps_off_wall(&mut self, longest_short: f64) -> bool {
        longest_short > 0.0 && std::mem::replace(&mut self.has_met_wall, true)
    }
}
