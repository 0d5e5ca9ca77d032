//! Care in the first steps of `cg` and `auto`, before they know the scale or the domain of f.
//!
//! A step can go wrong in two ways that Wolfe's conditions do not see. It can overshoot its basin
//! and land on a plateau that is lower than the start. And it can take a variable across a
//! [`Boundary`] of the domain, where a logarithm raises.

use super::domain_guess::{Boundary, DomainGuess};
use super::estimate::Parabola;
use super::initial_step::unit_step;
use crate::line::{CLEAR_OF_NOISE, Line, Trial};
use crate::state::{Iterate, State};

/// The iterations in which boundaries are looked for, each at the cost of a pass over x. The
/// limit saves time, and no calls.
const EARLY: u64 = 20;

/// The share of the way to a boundary that a trial may go.
const FRACTION_TO_BOUNDARY: f64 = 0.99;

/// A boundary within this share of a step is taken for a variable that is zero but for rounding.
const NEGLIGIBLE: f64 = 1e-6;

/// The least stiffening of a step that ends next to a true boundary.
const LEAST_STIFFENING: f64 = 0.05;

/// The first step must gain this share of what its slope promises, unless it ends uphill. Needed by
/// `test_a_squeezed_dimer_is_not_blown_apart`.
const SUFFICIENT_DECREASE: f64 = 0.1;

/// The same for an initial step beyond the unit step, which trusts f to be convex. A parabola gains
/// a half. This and the next are needed by
/// `test_a_constant_in_f_does_not_strand_a_logit_on_its_plateau`.
const SUFFICIENT_DECREASE_IF_LONG: f64 = 0.4;

/// After an overshoot the basin is known to be narrow, so a trial grows by at most this factor.
const MOST_EXPANSION: f64 = 4.0;

#[derive(Default)]
pub struct Safeguards {
    guess: DomainGuess,
    /// This and the rest are of the current line.
    boundary: Boundary,
    /// The step that moves no variable by more than 1, on the first line alone.
    unit: Option<f64>,
    initial: f64,
    has_overshot: bool,
    has_backtracked: bool,
}

impl Safeguards {
    /// The first trial of a line, in place of the `initial` step, which was cut to `alpha`.
    #[inline]
    pub fn begin(&mut self, state: &State, initial: f64, alpha: f64) -> f64 {
        let at = state.iterate();
        let guess = match at.iterations < EARLY {
            true => self.guess,
            false => DomainGuess::None,
        };
        *self = Self {
            guess,
            boundary: guess.ahead(&at.x, &at.d, at.iterations == 0, NEGLIGIBLE * initial),
            unit: (at.iterations == 0).then(|| unit_step(state)),
            initial,
            ..Self::default()
        };
        self.short_of_boundary(0.0, alpha)
    }

    /// Gives up a boundary that the trial has shown to be harmless. That saves 5% of the calls.
    #[inline]
    pub fn learn(&mut self, at: &Iterate, line: &Line, trial: &Trial) {
        if let Some(guess) = self.revised_guess(line, trial) {
            let boundary = guess.ahead(&at.x, &at.d, false, NEGLIGIBLE * trial.alpha);
            (self.guess, self.boundary) = (guess, boundary);
        }
    }

    /// Towards a pole or a root f bends ever more, and a parabola has neither.
    #[inline]
    fn revised_guess(&self, line: &Line, trial: &Trial) -> Option<DomainGuess> {
        if self.guess == DomainGuess::None {
            return None;
        }
        let stiffening = Parabola::through(line, trial).stiffening();
        if stiffening.abs() <= 1e-6 {
            return Some(DomainGuess::None);
        }
        let is_near = trial.alpha >= FRACTION_TO_BOUNDARY * self.boundary.step;
        (is_near && stiffening < LEAST_STIFFENING).then_some(self.boundary.others)
    }

    /// The step to try in place of `alpha`, after a shorter one of `last`.
    #[inline]
    pub fn short_of_boundary(&self, last: f64, alpha: f64) -> f64 {
        let room = self.boundary.step - last;
        match room < NEGLIGIBLE * self.boundary.step {
            true => alpha,
            false => alpha.min(last + FRACTION_TO_BOUNDARY * room),
        }
    }

    /// The step to try where the search asks for `alpha` after this trial.
    #[inline]
    pub fn next(&mut self, line: &Line, trial: &Trial, mut alpha: f64) -> f64 {
        if let Some(unit) = self.unit
            && unit < trial.alpha
            && !self.has_overshot
            && self.overshoots(line, trial)
        {
            // Interpolation knows nothing of a plateau, and would land on it again.
            self.has_overshot = true;
            return alpha.min(unit);
        }
        if alpha <= trial.alpha {
            return alpha;
        }
        if self.has_overshot {
            alpha = alpha.min(MOST_EXPANSION * trial.alpha);
        }
        self.short_of_boundary(trial.alpha, alpha)
    }

    /// Whether f fell by so little of what its slope promised that the step was far too long.
    #[inline]
    pub fn overshoots(&self, line: &Line, trial: &Trial) -> bool {
        let share = match self.unit {
            None => return false,
            Some(unit) if trial.alpha == self.initial && self.initial > unit => {
                SUFFICIENT_DECREASE_IF_LONG
            }
            Some(_) => SUFFICIENT_DECREASE,
        };
        let least = -share * trial.alpha * line.start.slope;
        least > CLEAR_OF_NOISE * line.noise
            && (0.0..least).contains(&(line.start.value - trial.value))
            && trial.slope < -SUFFICIENT_DECREASE * line.start.slope
    }

    /// After a trial that was not finite: whether to stop closing in on it, as is right the second
    /// time. Needed by `test_a_step_keeps_off_a_wall_towards_which_f_falls`.
    pub fn stops_closing_in(&mut self, longest_short: f64) -> bool {
        longest_short > 0.0 && std::mem::replace(&mut self.has_backtracked, true)
    }
}

#[cfg(test)]
mod tests;
