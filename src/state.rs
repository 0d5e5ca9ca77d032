//! The iterate, its direction and the best point, kept consistent with one another.
//!
//! Values and slopes along a line are in the iterate's working units. An [`EvaluatedPoint`] and a
//! [`Probe`] are in the user's. The best point is copied only when it is about to be overwritten,
//! so every write goes through [`State::accept`], [`State::workspace`] or this module's own code.

mod active_set;
mod best_point;
mod iterate;
mod line_function;
mod max_step;
mod norm;
mod probe;
mod refine;
mod scaling;
mod snapshot;
mod verify;

use std::future::poll_fn;
use std::pin::pin;

pub use active_set::{Face, free_gradient};
use best_point::{BestPoint, Change, Gradient, Place};
pub use iterate::{Iterate, Scrutiny, Step, Workspace};
pub use line_function::{LineFunction, STEP_BACK};
pub use max_step::MaxStep;
pub use probe::Probe;
pub use snapshot::{Snapshot, SnapshotSlot};

use crate::error::Result;
use crate::evaluation::{Bounds, Evaluator};
use crate::kernels::bounded::reduced;
use crate::kernels::{Cpu, OnLine, Vector};
use crate::report::Flow;
use crate::settings::Settings;

pub struct State<'a> {
    pub cpu: &'a Cpu,
    pub evaluator: Evaluator<'a>,
    pub settings: &'a Settings,
    at: Iterate,
    best: BestPoint,
    pub max_step: Option<MaxStep>,
    /// While this is set, every step ends at a point that was evaluated.
    pub forbids_estimates: bool,
    /// Whether the last step's trial was no lower than where the step began.
    overshot: bool,
    /// Gradients that were only for an observer, and so must not change the path.
    pub awaited_gradients: u64,
    /// The largest |f| at an iterate.
    largest_value: f64,
    slot: Option<SnapshotSlot>,
}

/// A point at which the function was really called.
#[derive(Clone, Copy)]
pub struct EvaluatedPoint<'a> {
    pub x: &'a [f64],
    pub value: f64,
    pub gnorm: f64,
}

impl<'a> State<'a> {
    /// With a `slot`, the best point can be read through it whenever the solve is suspended.
    pub fn new(
        evaluator: Evaluator<'a>,
        x0: Vector,
        settings: &'a Settings,
        slot: Option<SnapshotSlot>,
    ) -> Result<Self> {
        Ok(Self {
            cpu: evaluator.cpu,
            best: BestPoint::new(x0.len(), slot.is_some())?,
            at: Iterate::new(x0, evaluator.bounds.clone(), settings.norm)?,
            evaluator,
            settings,
            max_step: settings.max_step.map(MaxStep::new),
            forbids_estimates: false,
            overshot: false,
            awaited_gradients: 0,
            largest_value: 0.0,
            slot,
        })
    }

    #[inline]
    pub fn iterate(&self) -> &Iterate {
        &self.at
    }

    /// The best point. Its x is right only while no search is under way.
    #[inline]
    pub fn best(&self) -> EvaluatedPoint<'_> {
        EvaluatedPoint {
            x: match self.best.place {
                Place::Iterate => &self.at.x,
                _ => &self.best.x,
            },
            value: self.best.value,
            gnorm: self.best.gnorm,
        }
    }

    /// The vectors, for writing a direction and its first trial. x and g are to be left alone.
    #[inline(always)]
    pub fn workspace(&mut self) -> Result<Workspace<'_>> {
        self.save_best(Change::Direction);
        let writes_trials = !self.evaluator.takes_lines;
        let (point, trial_g) = self.evaluator.buffers()?;
        Ok(Workspace {
            cpu: self.cpu,
            at: &mut self.at,
            point,
            writes_trials,
            trial_g,
            seen: &mut self.best.x,
        })
    }

    /// Takes the iterate's step. `mover` makes the pass over x and g, which it may fuse with work
    /// of its own.
    #[inline(always)]
    pub fn accept(&mut self, mover: impl FnOnce(Workspace) -> Result<()>) -> Result<()> {
        let (estimated, value) = (self.at.step.ratio.is_some(), self.evaluator.last_value);
        self.overshot = value * self.at.unit >= self.at.value;
        let (is_best, gnorm) = (self.best.is_matched_by(value), self.at.step.gnorm);
        match (is_best, estimated) {
            (true, true) => self.best.replace(Place::Saved, value, gnorm),
            (true, false) => self.best.replace(Place::Iterate, value, gnorm),
            (false, _) => self.save_best(Change::Iterate),
        }
        let at = &mut self.at;
        at.step.saves_trial = is_best && estimated;
        if let Some(max_step) = &mut self.max_step {
            max_step.follow(&at.step);
        }
        (at.scalars, at.scrutiny) = (at.scalars_after_step(), Scrutiny::of(&self.evaluator));
        (at.value, at.estimated) = (at.step.value, estimated);
        let outcome = mover(self.workspace()?);
        if std::mem::take(&mut self.at.step.swaps_gradient) {
            self.evaluator.swap_gradient(&mut self.at.g);
        }
        self.at.take_norm();
        debug_assert!(self.at.is_in_box() && self.best.value.is_finite());
        outcome
    }

    #[inline]
    pub fn count_iteration(&mut self) {
        self.at.iterations += 1;
    }

    /// The gradient at the point that `place` writes, beside the iterate, unless f is not finite
    /// there. The call is counted and limited like any other, but its point is never the best.
    pub async fn gradient_aside(
        &mut self,
        place: impl FnOnce(&Iterate, &mut [f64]),
    ) -> Flow<Option<(&Iterate, &[f64])>> {
        self.reserve_final_gradient();
        let work = self.workspace()?;
        place(work.at, work.point);
        let (_, has_gradient) = self.evaluate(f64::INFINITY).await?;
        Ok(has_gradient.then(|| (&self.at, self.evaluator.gradient())))
    }

    /// The value alone, at the point beside the iterate that has these elements.
    pub async fn value_aside(&mut self, element: impl Fn(&Iterate, usize) -> f64) -> Flow<f64> {
        let work = self.workspace()?;
        for (i, x) in work.point.iter_mut().enumerate() {
            let (lower, upper) = Bounds::around(work.at.bounds(), i);
            *x = element(work.at, i).clamp(lower, upper);
        }
        Ok(self.evaluate(f64::NEG_INFINITY).await?.0)
    }

    /// Holds back from the limit what a failed solve would need for the gradient at its result.
    #[inline]
    fn reserve_final_gradient(&mut self) {
        if !self.best.holds_gradient() {
            self.evaluator.budget.reserve = self.evaluator.cost();
        }
    }

    /// Writes the trial point x + αd, clipped into the box.
    #[inline]
    fn place(&mut self, alpha: f64) -> Result<()> {
        let (point, _) = self.evaluator.buffers()?;
        self.at.point_at(self.cpu, alpha, point);
        Ok(())
    }

    fn place_iterate(&mut self) -> Result<()> {
        self.evaluator.buffers()?.0.copy_from_slice(&self.at.x);
        Ok(())
    }

    /// Evaluates the point written, and answers the slot's reader while that is pending.
    #[inline]
    async fn evaluate(&mut self, up_to: f64) -> Flow<(f64, bool)> {
        self.save_best(Change::Gradient);
        let counts = self.evaluator.budget.counts();
        let mut call = pin!(self.evaluator.evaluate(up_to));
        poll_fn(|context| {
            let answer = call.as_mut().poll(context);
            if let (true, Some(slot)) = (answer.is_pending(), &self.slot) {
                slot.answer(|| self.best.copy(self.cpu, &self.at, counts));
            }
            answer
        })
        .await
    }

    /// Evaluates the point that was placed at `alpha`, which becomes the trial of the iterate's
    /// step. A value or gradient that is not finite gives an infinite value, and a value above
    /// `gradient_up_to` a NaN slope.
    #[inline]
    async fn sample(&mut self, alpha: f64, gradient_up_to: f64) -> Flow<()> {
        let up_to = gradient_up_to * self.at.to_users;
        let (value, has_gradient) = self.evaluate(up_to).await?;
        let mut measured =
            has_gradient.then(|| self.at.measure(self.cpu, alpha, self.evaluator.gradient()));
        if measured.is_some_and(|(slope, _)| slope.is_nan())
            && self.clamp_infinite_gradient(alpha)?
        {
            measured = Some(self.at.measure(self.cpu, alpha, self.evaluator.gradient()));
        }
        self.take_trial(alpha, value, measured);
        Ok(())
    }

    /// The same for an evaluator that takes lines, with nothing placed.
    #[inline(always)]
    fn sample_on_line(&mut self, alpha: f64, gradient_up_to: f64) -> Flow<()> {
        if let (Gradient::Fresh, Some(kept)) = (self.best.gradient_is, &mut self.best.gradient) {
            self.evaluator.swap_gradient(kept);
            self.best.gradient_is = Gradient::Kept;
        }
        self.save_best(Change::Gradient);
        let Iterate { x, d, g, step, .. } = &mut self.at;
        let trial = OnLine { alpha, x, d, g };
        let (value, has_gradient) =
            self.evaluator
                .evaluate_on_line(&trial, gradient_up_to, &mut step.products)?;
        let measured = has_gradient.then(|| self.at.slope_and_norm(|| self.evaluator.gradient()));
        self.take_trial(alpha, value, measured);
        Ok(())
    }

    /// From the last value, with the slope and the norm of its gradient if it has one.
    #[inline(always)]
    fn take_trial(&mut self, alpha: f64, value: f64, measured: Option<(f64, f64)>) {
        let (mut slope, gnorm) = measured.unwrap_or((f64::NAN, f64::NAN));
        // The solve could not go on from a point without a gradient, nor a user trust it.
        if !slope.is_nan() && self.best.is_beaten_by(value) {
            self.best.replace(Place::OnLine(alpha), value, gnorm);
        }
        let mut value = value * self.at.unit;
        if !value.is_finite() || measured.is_some() && slope.is_nan() {
            (value, slope) = (f64::INFINITY, f64::NAN);
        }
        let step = &mut self.at.step;
        (step.trial.alpha, step.trial.value, step.trial.slope) = (alpha, value, slope);
        (step.gnorm, step.ratio, step.value, step.flattening) = (gnorm, None, value, 1.0);
    }

    /// Makes the last gradient, which was computed at x, the iterate's.
    fn adopt_gradient(&mut self) {
        self.at.g.copy_from_slice(self.evaluator.gradient());
        self.at.size_up(self.cpu);
        if self.best.place == Place::Iterate {
            self.best.gnorm = self.at.gnorm;
        }
    }

    /// Where an infinite slope drives a variable off its bound, as that of x log x does at 0, f is
    /// finite and the way on is clear. So a large slope stands in for it in the last gradient,
    /// which is that at step `alpha`. Returns whether there was any.
    #[cold]
    fn clamp_infinite_gradient(&mut self, alpha: f64) -> Result<bool> {
        let at = &self.at;
        let Some(bounds) = at.bounds() else {
            return Ok(false);
        };
        let repels = |i: usize, g: f64| {
            let (lower, upper) = bounds.of(i);
            let x = at.x[i] + at.d[i] * alpha;
            (x <= lower || x >= upper) && reduced(g, x, lower, upper).is_infinite()
        };
        let gradient = self.evaluator.gradient();
        if !gradient.iter().enumerate().any(|(i, g)| repels(i, *g)) {
            return Ok(false);
        }
        let sizes = gradient.iter().map(|g| g.abs()).chain([at.largest]);
        let steepest = sizes.filter(|g| g.is_finite()).fold(0.0, f64::max);
        let steepest = if steepest > 0.0 { steepest } else { 1.0 };
        // It must fail the gradient test.
        let stand_in = steepest.max(2.0 * self.settings.gtol * at.unit);
        for (i, g) in self.evaluator.scale_by(at.unit)?.iter_mut().enumerate() {
            if repels(i, *g) {
                *g = stand_in.copysign(*g);
            }
        }
        self.best.may_be_clamped = true;
        Ok(true)
    }
}
