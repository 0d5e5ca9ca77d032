//! One step along the iterate's direction: its first trial, the search, and the shortcuts and
//! safeguards of the default methods.

mod acceleration;
mod by_values;
mod domain_guess;
mod estimate;
mod initial_step;
mod nonmonotone;
mod safeguards;

use estimate::{estimated_step, flattened_step};
pub use initial_step::{InitialStep, TypedStep, geometric_mean_step};
use nonmonotone::Nonmonotone;
use safeguards::Safeguards;

use crate::line::{Failure, Line, Trial};
use crate::linesearch::{Baseline, LineSearch, Next, Search};
use crate::report::Flow;
use crate::state::{LineFunction, Sample, Step};

/// A search from an estimated point, or by differences, gets few trials. The gradient is then more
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
    options: &'a StepOptions,
    nonmonotone: Option<Box<Nonmonotone>>,
    /// Present if steps may bypass the search.
    safeguards: Option<Safeguards>,
}

impl<'a> StepFinder<'a> {
    pub fn new(options: &'a StepOptions) -> Self {
        Self {
            options,
            nonmonotone: Nonmonotone::new(options.search.baseline()),
            safeguards: options.estimates.then(Safeguards::default),
        }
    }

    /// Searches from the trial that has been written at `alpha`.
    #[inline]
    pub async fn find(
        &mut self,
        line: &mut LineFunction<'_, '_>,
        written: f64,
        gtol: f64,
    ) -> Flow<Result<Step, SearchFailure>> {
        let typed = self.options.typed_first.as_ref();
        let planned = typed.map_or(written, |typed| typed.at(line.iterate()));
        let mut alpha = planned.min(line.max_step);
        if let Some(safeguards) = &mut self.safeguards {
            alpha = safeguards.begin(line.state(), planned, alpha);
        }
        // Where the values drown in noise, only slopes can lead on.
        if let (Some(safeguards), Some(_)) = (&mut self.safeguards, &line.evaluator.differences)
            && -alpha * line.origin.start.slope > line.origin.noise
        {
            return Box::pin(by_values::search(line, safeguards, alpha)).await;
        }
        if alpha != written || typed.is_some() {
            line.place(alpha)?;
        }
        match self.search(line, alpha, gtol).await? {
            Ok(step) if self.options.accelerates => acceleration::extend(line, step).await.map(Ok),
            found => Ok(found),
        }
    }

    #[inline]
    async fn search(
        &mut self,
        line: &mut LineFunction<'_, '_>,
        mut alpha: f64,
        gtol: f64,
    ) -> Flow<Result<Step, SearchFailure>> {
        let (origin, mut longest) = (line.origin, line.max_step);
        let (mut search, reference) = (self.options.search.start(origin), self.reference(line));
        search.measure_from(reference, line.iterate().unit);
        // A trial that raises f gets its slope only if the search needs it and it is cheap.
        let slopes_are_free =
            self.options.search.kind.always_needs_slope && line.evaluator.differences.is_none();
        let mut stationary = None;
        let failure = loop {
            let ceiling = reference + search.noise();
            let up_to = if slopes_are_free {
                f64::INFINITY
            } else {
                ceiling
            };
            let sample = line.sample(alpha, up_to).await?;
            let (trial, bend) = (sample.trial, line.chord(&sample));
            let (chord, end) = bend
                .as_ref()
                .map_or((&origin, &trial), |(chord, end)| (chord, end));
            let mut is_too_long = false;
            if let Some(safeguards) = &mut self.safeguards {
                safeguards.learn(line.iterate(), &origin, &trial);
                is_too_long = safeguards.overshoots(chord, end);
            }
            let is_stationary = !is_too_long && trial.value <= ceiling && sample.gnorm <= gtol;
            if let Some(step) = self.shortcut(line, &search, &sample, is_stationary) {
                return Ok(Ok(step));
            }
            stationary = is_stationary.then_some(trial.alpha).or(stationary);
            if let Some(rise) = search.unexplained_rise(&trial)
                && let Some(noise) = line.learn_noise(rise, trial.alpha)
            {
                search.raise_noise(noise);
            }
            let next = match bend.is_some()
                && !is_too_long
                && is_good_chord(&origin, &trial, chord, end)
            {
                true => Next::Accept,
                false => search.judge(trial, is_too_long).up_to(longest, trial.alpha),
            };
            let asked = match next {
                Next::Accept if self.safeguards.is_some() => {
                    return Ok(Ok(flattened_step(chord, end, &sample)));
                }
                Next::Accept => return Ok(Ok(Step::to(&sample))),
                Next::Fail(failure) => break failure,
                Next::Try(asked) => asked,
            };
            if let Some(failure) = self.objection(line, &search, trial.alpha, asked) {
                break failure;
            }
            // Closing in on where f is not finite would leave no room for the next step.
            let low = search.longest_short_trial().alpha;
            if !trial.value.is_finite()
                && (line.iterate().bends(trial.alpha)
                    || (self.safeguards.as_mut()).is_some_and(|guard| guard.stops_closing_in(low)))
            {
                (alpha, longest) = (asked, asked);
            } else {
                let guard = self.safeguards.as_mut();
                alpha =
                    (guard.map_or(asked, |guard| guard.next(&origin, &trial, asked))).min(longest);
            }
            line.place(alpha)?;
        };
        let low = search.longest_short_trial();
        Ok(Err(SearchFailure {
            failure,
            stationary,
            lower: (low.value < origin.start.value - search.noise()).then_some(low.alpha),
        }))
    }

    /// A default method's step to a stationary trial, or to the minimiser that the first one shows.
    #[inline]
    fn shortcut(
        &self,
        line: &LineFunction,
        search: &Search,
        sample: &Sample,
        is_stationary: bool,
    ) -> Option<Step> {
        self.safeguards.as_ref()?;
        if is_stationary {
            return Some(Step::to(sample));
        }
        let step = (search.trials() == 0).then(|| estimated_step(&line.origin, sample))??;
        line.may_estimate(&step).then_some(step)
    }

    /// Why the search should not go on from the step `last` to the one that it has `asked` for.
    fn objection(
        &self,
        line: &LineFunction,
        search: &Search,
        last: f64,
        asked: f64,
    ) -> Option<Failure> {
        let is_in_doubt = line.iterate().estimated
            || search.is_bracketed()
                && self.options.estimates
                && line.evaluator.differences.is_some();
        if asked > last && asked * line.origin.dd * asked > FARTHEST {
            Some(Failure::StillFalling(last))
        } else {
            (is_in_doubt && search.trials() >= FEW_TRIALS)
                .then_some(Failure::OutOfTrials(FEW_TRIALS))
        }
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
/// `chord`. The minimum along such a path may be a kink, where no slope is flat.
fn is_good_chord(line: &Line, trial: &Trial, chord: &Line, end: &Trial) -> bool {
    chord.start.slope < 0.0 && chord.decreases(end, 1e-4) && trial.slope >= 0.9 * line.start.slope
}
