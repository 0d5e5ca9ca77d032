//! One step along the iterate's direction: its first trial, the search, and the shortcuts and
//! safeguards of the default methods.

mod acceleration;
mod by_values;
mod domain_guess;
mod estimate;
mod initial_step;
mod nonmonotone;
mod safeguards;

use estimate::{estimate, flatten};
pub use initial_step::{InitialStep, TypedStep, geometric_mean_step};
use nonmonotone::Nonmonotone;
use safeguards::Safeguards;

use crate::line::{Failure, Line, Trial};
use crate::linesearch::{Baseline, LineSearch, Next, Search};
use crate::report::Flow;
use crate::state::{LineFunction, STEP_BACK};

/// A search from an estimated point gets few trials. The gradient is then more
/// likely at fault than the step. That saves 3% of the calls.
const FEW_TRIALS: u32 = 5;

/// The square of a distance that no bounded problem needs, and that is still far from overflow.
const FARTHEST: f64 = 1e290;

/// How a method finds its steps.
#[derive(Clone, Debug)]
pub struct StepOptions {
    pub search: LineSearch,
    pub first: InitialStep,
    /// Whether a step may bypass the search, to end at an estimated or a stationary point.
    pub estimates: bool,
    pub typed_first: Option<TypedStep>,
    pub accelerates: bool,
}

impl StepOptions {
    /// Whether f may rise from one iterate to the next by design.
    pub fn may_climb(&self) -> bool {
        self.accelerates || self.search.baseline() != Baseline::Current
    }
}

/// A search that found no step, with the trials that may still be worth taking.
#[derive(Clone, Copy)]
pub struct SearchFailure {
    pub failure: Failure,
    /// One that passes the gradient test.
    pub stationary: Option<f64>,
    /// One that lowers f.
    pub lower: Option<f64>,
}

impl From<Failure> for SearchFailure {
    fn from(failure: Failure) -> Self {
        Self {
            failure,
            stationary: None,
            lower: None,
        }
    }
}

/// The searches of one solve.
pub struct StepFinder<'a> {
    pub options: &'a StepOptions,
    nonmonotone: Option<Box<Nonmonotone>>,
    /// Present if steps may bypass the search.
    safeguards: Option<Safeguards>,
    /// This and the rest are of the current line.
    search: Search<'a>,
    stationary: Option<f64>,
    has_stepped_back: bool,
}

impl<'a> StepFinder<'a> {
    pub fn new(options: &'a StepOptions, estimates: bool) -> Self {
        Self {
            options,
            nonmonotone: Nonmonotone::new(options.search.baseline()),
            safeguards: estimates.then(Safeguards::default),
            search: options.search.prepare(),
            stationary: None,
            has_stepped_back: false,
        }
    }

    /// Searches from the trial that has been written at `alpha`, and leaves the step in the iterate.
    #[inline]
    pub async fn find(
        &mut self,
        line: &mut LineFunction<'_, '_>,
        written: f64,
        gtol: f64,
    ) -> Flow<Option<SearchFailure>> {
        let typed = self.options.typed_first.as_ref();
        let planned = typed.map_or(written, |typed| typed.at(line.iterate()));
        let mut alpha = planned.min(line.max_step);
        let is_differenced = line.state.evaluator.differences.is_some();
        if let Some(safeguards) = &mut self.safeguards {
            alpha = safeguards.begin(line.state, planned, alpha);
            // Where the values drown in noise, only slopes can lead on.
            if is_differenced && -alpha * line.origin.start.slope > line.origin.noise {
                return Box::pin(by_values::search(line, safeguards, alpha)).await;
            }
        }
        if alpha != written || typed.is_some() {
            line.place(alpha)?;
        }
        let (reference, unit) = (self.reference(line), line.iterate().unit);
        self.search.start(&line.origin, reference, unit);
        (self.stationary, self.has_stepped_back) = (None, false);
        // A trial that raises f gets its slope only if the search needs it and it is cheap.
        let slopes_are_free = self.options.search.kind.always_needs_slope && !is_differenced;
        let failure = loop {
            let up_to = match slopes_are_free {
                true => f64::INFINITY,
                false => self.search.ceiling(),
            };
            if !line.sample_at_once(alpha, up_to)? {
                line.sample(alpha, up_to).await?;
            }
            alpha = match self.judge(line, gtol) {
                Next::Try(alpha) => alpha,
                Next::Accept if self.options.accelerates => {
                    return Box::pin(acceleration::extend(line)).await.map(|()| None);
                }
                Next::Accept => return Ok(None),
                Next::Fail(failure) => break failure,
            };
            line.place(alpha)?;
        };
        let (low, noise) = (self.search.longest_short_trial(), self.search.noise());
        Ok(Some(SearchFailure {
            failure,
            stationary: self.stationary,
            lower: (low.value < line.origin.start.value - noise).then_some(low.alpha),
        }))
    }

    /// What follows the last trial.
    #[inline(always)]
    fn judge(&mut self, line: &mut LineFunction, gtol: f64) -> Next {
        let (at, search) = (line.iterate(), &mut self.search);
        let (Trial { alpha, value, .. }, last) = (at.step.trial, line.state.evaluator.last_value);
        let lacks_slope = !value.is_finite() && (f64::MIN..at.user_value()).contains(&last);
        if lacks_slope && !std::mem::replace(&mut self.has_stepped_back, true) {
            return Next::Try(alpha * (1.0 - STEP_BACK));
        }
        let (is_stationary, mut is_too_long) =
            (at.step.gnorm <= gtol && value <= search.ceiling(), false);
        if let Some(safeguards) = &mut self.safeguards {
            let (chord, end) = line.chord();
            safeguards.learn(at, &line.origin, &at.step.trial);
            is_too_long = safeguards.overshoots(&chord, &end);
            if is_stationary && !is_too_long || search.trials() == 0 && estimate(line) {
                return Next::Accept;
            }
        } else if is_stationary {
            self.stationary = Some(alpha);
        }
        if let Some(rise) = search.unexplained_rise(&line.iterate().step.trial)
            && let Some(noise) = line.learn_noise(rise, alpha)
        {
            search.raise_noise(noise);
        }
        let (at, origin) = (line.iterate(), &line.origin);
        let is_good = |(chord, end)| is_good_chord(origin, &at.step.trial, &chord, &end);
        let next = match !is_too_long && at.chord(origin).is_some_and(is_good) {
            true => Next::Accept,
            false => (search.judge(&at.step.trial, is_too_long)).up_to(line.max_step, alpha),
        };
        match next {
            Next::Try(asked) => return self.next_trial(line, asked),
            Next::Accept if self.safeguards.is_some() => flatten(line),
            _ => {}
        }
        next
    }

    /// What to do where the search has `asked` for this step.
    #[inline(always)]
    fn next_trial(&mut self, line: &mut LineFunction, asked: f64) -> Next {
        let (at, origin, guard) = (line.iterate(), &line.origin, &mut self.safeguards);
        let (last, low) = (&at.step.trial, self.search.longest_short_trial().alpha);
        let stops = |guard: &mut Safeguards| guard.stops_closing_in(low);
        if asked > last.alpha && asked * origin.dd * asked > FARTHEST {
            return Next::Fail(Failure::StillFalling(last.alpha));
        } else if at.estimated && self.search.trials() >= FEW_TRIALS {
            return Next::Fail(Failure::OutOfTrials(FEW_TRIALS));
        } else if !last.value.is_finite()
            && (at.bends(last.alpha) || guard.as_mut().is_some_and(stops))
        {
            // Closing in on where f is not finite would leave no room for the next step.
            line.max_step = asked;
        } else if let Some(guard) = guard {
            return Next::Try(guard.next(origin, last, asked).min(line.max_step));
        }
        Next::Try(asked)
    }

    /// What the decrease is measured from: φ(0), or more if the search is nonmonotone.
    #[inline]
    fn reference(&mut self, line: &LineFunction) -> f64 {
        let at = line.iterate();
        let Some(memory) = &mut self.nonmonotone else {
            return at.value;
        };
        // The memory outlasts a change of units.
        let reference = memory.reference(at.iterations, at.user_value());
        (reference * at.unit).min(f64::MAX).max(at.value)
    }
}

/// Wolfe's usual conditions for a `trial` that has run into a bound, which is the `end` of a
/// `chord`. The minimum along such a path may be a kink, where no slope is flat. This saves
/// `cg` 9% of its calls in boxes, and `auto` 2%.
fn is_good_chord(line: &Line, trial: &Trial, chord: &Line, end: &Trial) -> bool {
    chord.start.slope < 0.0 && chord.decreases(end, 1e-4) && trial.slope >= 0.9 * line.start.slope
}
