//! Line searches. A search sees only φ(α) = f(x + αd) and φ′(α), and never a vector.
//!
//! Each search is a judge of trials: too short, too long or acceptable. A shared [`Bracket`]
//! turns verdicts into the next trial, so all of them back away from NaN and infinity, trust
//! slopes where values drown in rounding, and end after a bounded number of trials.

mod approximate_wolfe;
mod armijo;
mod bisection;
mod bracket;
mod exact;
mod interpolate;
mod modified_wolfe;
mod more_thuente;
mod options;
mod strong_wolfe;
mod wolfe;

use bracket::Bracket;
pub use interpolate::secant;
pub use options::Baseline;
use options::Options;

use crate::error::{Error, Result};
use crate::kernels::Lane;
pub use crate::line::{CLEAR_OF_NOISE, Failure, Line, ROUNDING, Trial};
use crate::parameter::{self, Parameter, Values};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Verdict {
    Accept,
    TooShort,
    TooLong,
}

impl Verdict {
    fn of(decreases: bool, flat_enough: bool) -> Self {
        match (decreases, flat_enough) {
            (false, _) => Self::TooLong,
            (true, false) => Self::TooShort,
            (true, true) => Self::Accept,
        }
    }

    fn by_slope(trial: &Trial) -> Self {
        if trial.slope < 0.0 {
            Self::TooShort
        } else {
            Self::TooLong
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Next {
    Try(f64),
    /// Take the last trial.
    Accept,
    Fail(Failure),
}

impl Next {
    /// Where no step may exceed `longest`, a trial that is that long and still too short must do.
    #[inline]
    pub fn up_to(self, longest: f64, last: f64) -> Self {
        match self {
            Self::Try(alpha) if alpha > longest && last == longest => Self::Accept,
            Self::Try(alpha) if alpha > longest => Self::Try(longest),
            next => next,
        }
    }
}

/// The definition of a line search.
#[derive(Debug)]
pub struct Kind {
    pub name: &'static str,
    pub source: &'static str,
    /// When it accepts a step, in words or symbols.
    pub accepts: &'static str,
    pub parameters: &'static [Parameter],
    /// Parameters that must rise in this order, by index.
    ascending: &'static [usize],
    /// Whether a trial that plainly raises f needs its slope.
    pub always_needs_slope: bool,
    /// Whether to start short and lengthen slowly, so as not to pass a minimiser.
    pub starts_short: bool,
    most_trials: u32,
    next: fn(&mut Search, &Trial) -> Next,
    /// The same for a trial that is not finite.
    retreat: fn(&mut Search, &Trial) -> Next,
}

impl Kind {
    /// What the Wolfe searches have in common.
    const USUAL: Self = Self {
        name: "",
        source: "",
        accepts: "",
        parameters: &[],
        ascending: &[0, 1],
        always_needs_slope: true,
        starts_short: false,
        most_trials: 60,
        next: |_, _| Next::Accept,
        retreat: |search, trial| search.follow(trial, Verdict::TooLong),
    };
}

pub static KINDS: [&Kind; 7] = [
    &strong_wolfe::KIND,
    &wolfe::KIND,
    &modified_wolfe::KIND,
    &approximate_wolfe::KIND,
    &more_thuente::KIND,
    &exact::KIND,
    &armijo::KIND,
];

/// A kind of search with its parameters.
#[derive(Clone, Copy, Debug)]
pub struct LineSearch {
    pub kind: &'static Kind,
    pub values: Values,
    options: Options,
    most_trials: u32,
}

impl LineSearch {
    pub fn new(name: &str, given: &[(&str, f64)]) -> Result<Self> {
        let Some(&kind) = KINDS.iter().find(|kind| kind.name == name) else {
            return Err(Error::Invalid(format!("unknown line search '{name}'")));
        };
        let (mut options, mut constants) = (Options::default(), Vec::new());
        for &(name, value) in given {
            if !options.set(kind, name, value)? {
                constants.push((name, value));
            }
        }
        let declared = match options.delta2 > 0.0 {
            true => armijo::BESIDE_DELTA2,
            false => kind.parameters,
        };
        let values = parameter::resolve(name, declared, &constants)?;
        let kind = options.shrink.map_or(kind, |_| &armijo::SHRINKING);
        for pair in kind.ascending.windows(2) {
            let [(low, a), (high, b)] =
                [0, 1].map(|i| (kind.parameters[pair[i]].name, values[pair[i]]));
            if a >= b {
                return Err(Error::Invalid(format!(
                    "{name} needs {low} < {high}, got {low}={a:?} and {high}={b:?}; \
                     lower {low} or raise {high}"
                )));
            }
        }
        let most_trials = match options.shrink {
            Some(shrink) => armijo::most_trials(shrink),
            None if options.bisects => bisection::MOST_TRIALS,
            None => kind.most_trials,
        };
        Ok(Self {
            kind,
            values,
            options,
            most_trials,
        })
    }

    pub fn baseline(&self) -> Baseline {
        self.options.baseline
    }

    /// A search that is ready to [`Search::start`].
    pub fn prepare(&self) -> Search<'_> {
        Search {
            settings: self,
            reference: f64::NAN,
            unit: 1.0,
            interval: None,
            bracket: Bracket::new(Trial::default(), self.kind.starts_short),
            line: Line::default(),
            trials: 0,
        }
    }
}

/// A search in progress.
#[derive(Debug)]
pub struct Search<'a> {
    settings: &'a LineSearch,
    reference: f64,
    unit: f64,
    /// What `more-thuente` keeps in place of a bracket.
    interval: Option<more_thuente::Interval>,
    line: Line,
    bracket: Bracket,
    trials: u32,
}

impl Search<'_> {
    /// `reference` stands for φ(0) in the test of decrease. The values are `unit` times the user's.
    #[inline(always)]
    pub fn start(&mut self, line: &Line, reference: f64, unit: f64) {
        (self.line, self.reference, self.unit) = (*line, reference, unit);
        (self.interval, self.trials) = (None, 0);
        self.bracket = Bracket::new(line.start, self.settings.kind.starts_short);
    }

    /// Takes the last trial. A value that is not finite marks a failed one, and one may be known
    /// to be too long whatever the search's conditions.
    #[inline]
    pub fn judge(&mut self, trial: &Trial, is_too_long: bool) -> Next {
        self.trials += 1;
        let kind = self.settings.kind;
        let next = if trial.value.is_finite() && !is_too_long {
            (kind.next)(self, trial)
        } else {
            (kind.retreat)(self, trial)
        };
        match next {
            Next::Try(_) if self.trials >= self.settings.most_trials => {
                Next::Fail(self.failure(true))
            }
            _ => next,
        }
    }

    /// The noise in f, which the trials may have shown to be larger than was thought.
    pub fn noise(&self) -> f64 {
        self.line.noise
    }

    /// The highest value that may still be accepted.
    #[inline]
    pub fn ceiling(&self) -> f64 {
        self.reference + self.line.noise
    }

    pub fn trials(&self) -> u32 {
        self.trials
    }

    /// The longest trial known to be too short, which lowers f unless its step is 0.
    pub fn longest_short_trial(&self) -> Trial {
        self.bracket.low
    }

    /// A rise in f that is far more than the slopes on either side account for.
    #[inline]
    pub fn unexplained_rise(&self, trial: &Trial) -> Option<f64> {
        let low = &self.bracket.low;
        let rise = trial.value - low.value;
        let explained = || (trial.alpha - low.alpha) * low.slope.abs().max(trial.slope.abs());
        (rise > self.line.noise && !trial.slope.is_nan() && rise > 10.0 * explained())
            .then_some(rise)
    }

    pub fn raise_noise(&mut self, noise: f64) {
        self.line.noise = noise;
        self.bracket.reopen(noise);
    }

    /// Armijo's condition, which a nonmonotone search measures from its reference.
    #[inline]
    fn decreases(&self, trial: &Trial, delta: f64) -> bool {
        let start = &self.line.start;
        self.line.decreases(trial, delta)
            || self.reference > start.value + self.line.noise
                && trial.value <= self.reference + delta * trial.alpha * start.slope
    }

    /// The noise in a comparison with the lower end, whose rounding may dwarf that of φ(0).
    fn noise_at_low(&self) -> f64 {
        self.line
            .noise
            .larger(ROUNDING * self.bracket.low.value.abs())
    }

    /// Acts on a search's verdict on the last trial.
    #[inline(always)]
    fn follow(&mut self, trial: &Trial, verdict: Verdict) -> Next {
        if verdict == Verdict::Accept {
            return Next::Accept;
        }
        if self.settings.options.bisects {
            return bisection::follow(self, trial, verdict);
        }
        self.bracket
            .record(*trial, verdict == Verdict::TooLong, self.noise_at_low());
        match self.bracket.next_step(self.noise_at_low()) {
            Some(alpha) => Next::Try(alpha),
            None => Next::Fail(self.failure(false)),
        }
    }

    fn failure(&self, out_of_trials: bool) -> Failure {
        let low = &self.bracket.low;
        match self.bracket.high {
            None => Failure::StillFalling(low.alpha),
            Some(high) if !high.value.is_finite() => Failure::NotFinite(low.alpha),
            Some(high)
                if low.value >= self.line.start.value - self.line.noise && high.slope < 0.0 =>
            {
                Failure::NoDecrease
            }
            Some(_) if out_of_trials => Failure::OutOfTrials(self.trials),
            Some(_) => Failure::Collapsed(low.alpha),
        }
    }
}
