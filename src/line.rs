//! f along one line, φ(α) = f(x + αd): all that passes between a function and a search.

/// Values must differ by this many times the noise for a model to rest on them.
pub const CLEAR_OF_NOISE: f64 = 100.0;

/// The share of a value that is taken to be rounding error.
pub const ROUNDING: f64 = 1e-13;

/// A point of the line. The slope is NaN where no gradient was asked for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Trial {
    pub alpha: f64,
    pub value: f64,
    pub slope: f64,
}

/// What a search knows before its first trial.
#[derive(Clone, Copy, Debug, Default)]
pub struct Line {
    /// The point α = 0. Its slope is negative.
    pub start: Trial,
    /// ‖d‖².
    pub dd: f64,
    /// Differences in value up to this size mean nothing.
    pub noise: f64,
}

impl Line {
    /// Armijo's condition. Within the noise it is decided by the slope, through the form that it
    /// takes on a quadratic (Hager and Zhang 2005).
    pub(crate) fn decreases(&self, trial: &Trial, delta: f64) -> bool {
        let start = &self.start;
        let fall = -delta * trial.alpha * start.slope;
        // The rounding of x can hide even a fall above the noise, but not across a whole valley.
        let may_hide = fall <= self.noise || trial.slope <= -0.5 * start.slope;
        if may_hide && (trial.value - start.value).abs() <= self.noise && !trial.slope.is_nan() {
            return trial.slope <= (2.0 * delta - 1.0) * start.slope;
        }
        trial.value <= start.value - fall
    }
}

/// Why a search found no step.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Failure {
    #[error("f was NaN or infinite at every step beyond {0:.3e}")]
    NotFinite(f64),
    #[error("f was still falling at a step of {0:.3e}")]
    StillFalling(f64),
    #[error("no step lowered f, although its slope says that it falls")]
    NoDecrease,
    #[error("the steps closed in on {0:.3e} without meeting the search's conditions")]
    Collapsed(f64),
    #[error("no step met the search's conditions in {0} trials")]
    OutOfTrials(u32),
}
