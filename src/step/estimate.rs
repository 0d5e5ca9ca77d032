//! What `cg` and `auto` read from one trial, by comparing the line with a parabola.

use crate::line::{CLEAR_OF_NOISE, Line, Trial};
use crate::state::{LineFunction, Step};

/// How far the values may be from the parabola's, as a share of its bend.
const MISFIT: f64 = 0.05;

/// How far off an estimated gradient may be, as a share of its length. Without this limit the
/// calls rise by 5%.
const GRADIENT_ERROR: f64 = 0.02;

/// The error in an estimated gradient grows with the distance from the trial.
const RATIOS: std::ops::Range<f64> = 0.05..3.0;

/// The least share of a step's mean curvature that is believed to be left at its end.
const FLATTEST: f64 = 0.2;

/// Whether the first trial shows where the line's minimiser is, and the step now ends there.
#[inline]
pub fn estimate(line: &mut LineFunction) -> bool {
    let (origin, step) = (&line.origin, &line.iterate().step);
    let end = Parabola::through(origin, &step.trial).minimiser(origin, step);
    end.is_some_and(|end| line.estimate(end))
}

/// Notes what the values say of the curvature at an accepted trial.
#[inline]
pub fn flatten(line: &mut LineFunction) {
    let (chord, end) = line.chord();
    line.flatten(Parabola::through(&chord, &end).flattening(&chord));
}

/// The parabola with the slopes of the line's start and of a trial.
pub struct Parabola {
    /// Its minimiser, as a multiple of the trial's step.
    ratio: f64,
    /// Its height above the start's tangent, at the trial.
    bend: f64,
    /// The trial's height above it.
    misfit: f64,
}

impl Parabola {
    #[inline]
    pub fn through(line: &Line, trial: &Trial) -> Self {
        let start = &line.start;
        Self {
            ratio: start.slope / (start.slope - trial.slope),
            bend: 0.5 * trial.alpha * (trial.slope - start.slope),
            misfit: trial.value - start.value - 0.5 * trial.alpha * (start.slope + trial.slope),
        }
    }

    /// How much more f bends late in the step than early, as a share of the whole bend.
    #[inline]
    pub fn stiffening(&self) -> f64 {
        -self.misfit / self.bend.abs()
    }

    /// If the minimiser can be trusted without an evaluation, its ratio and the value there.
    #[inline]
    fn minimiser(&self, line: &Line, step: &Step) -> Option<(f64, f64)> {
        let (trial, ratio, beyond) = (&step.trial, self.ratio, self.ratio - 1.0);
        let fall = -2.0 * ratio * trial.alpha * line.start.slope;
        let fits = self.misfit.abs() <= (MISFIT * self.bend.min(fall)).max(line.noise);
        if !(fits && RATIOS.contains(&ratio)) {
            return None;
        }
        // The gradient is taken to stray from a straight line as much as f does from the parabola.
        // That matters where the estimate is a small difference of large gradients.
        let strays = (self.misfit.abs() - line.noise).max(0.0) / self.bend;
        let error = strays * beyond * ratio / GRADIENT_ERROR;
        let [_, gg, gy, yy, _] = step.products;
        let gg = gg + beyond * (2.0 * gy + beyond * yy);
        (error * error * yy <= gg.max(0.0))
            .then_some((ratio, trial.value - beyond * beyond * self.bend))
    }

    /// The curvature at the trial as a share of the mean over the step, from the cubic that fits
    /// the values too (Zhang, Deng and Chen 1999). A share above 1 would shorten later steps for
    /// no gain, so it is not used. Nor is one from beyond the minimiser, since the way back is
    /// through the bend that the step has just crossed. It saves `auto` 5% of its calls.
    #[inline]
    fn flattening(&self, line: &Line) -> f64 {
        if self.misfit > CLEAR_OF_NOISE * line.noise && self.bend > 0.0 && self.ratio > 1.0 {
            (1.0 - 3.0 * self.misfit / self.bend).max(FLATTEST)
        } else {
            1.0
        }
    }
}
