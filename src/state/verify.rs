//! Making sure of an iterate: a success rests on a gradient that was evaluated and can be trusted.

use super::best_point::{Change, Gradient, Place};
use super::scaling::{SAFE, SAFE_AT_START};
use super::{Sample, State};
use crate::evaluation::{Evaluator, Occasion, Review};
use crate::kernels::Vector;
use crate::line::Failure;
use crate::report::{Flow, StopReason};

/// Neighbours to try. Each rounds afresh, so all fail about once in this many times.
const NEIGHBOURS: u32 = 40;

/// A forward gradient that is this many times the central one was mostly noise.
const DRIFT_OF_NOISE: f64 = 10.0;

/// What was found at an iterate.
#[derive(Clone, Copy, Debug, Default)]
pub struct Verification {
    /// Whether it passes the gradient test.
    pub converged: bool,
    /// If the gradient was computed afresh, the share by which that changed it.
    pub drift: Option<f64>,
}

impl State<'_> {
    /// Evaluates x0.
    pub async fn start(&mut self, evaluator: &mut Evaluator<'_>) -> Flow<()> {
        self.place_iterate(evaluator)?;
        let affords_gradient = evaluator.budget.afford(evaluator.cost()).is_ok();
        let up_to = match affords_gradient && evaluator.differences.is_none() {
            true => f64::INFINITY,
            false => f64::NEG_INFINITY,
        };
        let (value, has_gradient) = self.evaluate(evaluator, up_to).await?;
        self.best.start_at(value);
        self.at.value = value;
        if !has_gradient {
            self.at.g.fill(f64::NAN);
            if !value.is_finite() {
                return Err(StopReason::NotFiniteAtStart);
            }
            evaluator.budget.afford(evaluator.cost() - 1)?;
            if let Some(differences) = &mut evaluator.differences {
                Box::pin(differences.start(&mut evaluator.budget, value)).await?;
            }
        }
        self.clamp_infinite_gradient(evaluator, 0.0)?;
        self.adopt_gradient(evaluator);
        if self.at.gg.is_nan() || self.at.largest.is_infinite() {
            return Err(StopReason::NotFiniteAtStart);
        }
        Ok(self.rescale_beyond(evaluator, SAFE_AT_START)?)
    }

    /// Tests the end of the step that was just taken. If it `is_awaited`, there must be a lower
    /// point to show for it, even at the price of a call.
    #[inline]
    pub async fn verify(
        &mut self,
        evaluator: &mut Evaluator<'_>,
        gtol: f64,
        is_awaited: bool,
    ) -> Flow<Verification> {
        let mut found = Verification::default();
        let underflowed = self.has_underflowed(evaluator, gtol);
        if self.at.gnorm() <= gtol || underflowed || evaluator.differences.is_some() {
            let curvature = self.at.last_step.map_or(0.0, |s| s.dy / (s.alpha * s.dd));
            found = self
                .confirm_with(evaluator, gtol, curvature, underflowed)
                .await?;
        }
        if is_awaited && self.at.estimated && self.overshot {
            self.call_at_iterate(evaluator).await?;
            found.drift = Some(0.0);
        }
        if !found.converged {
            self.rescale_beyond(evaluator, SAFE)?;
        }
        Ok(found)
    }

    /// Tests the iterate as it stands.
    pub async fn confirm(
        &mut self,
        evaluator: &mut Evaluator<'_>,
        gtol: f64,
    ) -> Flow<Verification> {
        self.confirm_with(evaluator, gtol, 0.0, false).await
    }

    /// Moves to the best point, and tests that.
    pub async fn confirm_best(&mut self, evaluator: &mut Evaluator<'_>, gtol: f64) -> Flow<bool> {
        self.return_to_best(evaluator);
        self.evaluate_iterate(evaluator).await?;
        Ok(self.confirm(evaluator, gtol).await?.converged)
    }

    async fn confirm_with(
        &mut self,
        evaluator: &mut Evaluator<'_>,
        gtol: f64,
        curvature: f64,
        underflowed: bool,
    ) -> Flow<Verification> {
        let unit = self.at.unit;
        let (passes, largest) = (self.at.gnorm() <= gtol, self.at.largest / unit);
        let mut afresh = underflowed || passes && self.at.estimated;
        if underflowed {
            self.unscale(evaluator)?;
        }
        let mut has_turned_central = false;
        if let Some(differences) = &mut evaluator.differences
            && !differences.is_central()
            && (passes
                || largest
                    < 10.0 * differences.forward_error(self.at.value / unit, curvature / unit))
        {
            differences.go_central();
            (afresh, has_turned_central) = (true, true);
        }
        let mut drift = None;
        if afresh {
            drift = Some(self.evaluate_iterate(evaluator).await?);
        }
        let passes = |state: &Self| state.at.gnorm() <= gtol;
        if has_turned_central && !passes(self) && drift > Some(DRIFT_OF_NOISE) {
            Box::pin(self.review_impasse(evaluator)).await?;
        }
        if passes(self) && evaluator.is_approximate() {
            let Review { error, changed, .. } =
                Box::pin(self.review_gradient(evaluator, Occasion::Arrival)).await?;
            drift = Some(if changed {
                f64::INFINITY
            } else {
                drift.unwrap_or(0.0)
            });
            if passes(self) && error > gtol {
                return Err(StopReason::Unresolved(error));
            }
        }
        if passes(self) && self.excess() > 0.0 {
            Box::pin(self.undercut_start(evaluator, gtol)).await?;
        }
        Ok(Verification {
            converged: passes(self),
            drift,
        })
    }

    /// Calls the function at x. The iterate stays as it is, and so does the path from it.
    async fn call_at_iterate(&mut self, evaluator: &mut Evaluator<'_>) -> Flow<Sample> {
        self.save_best(Change::Direction, evaluator);
        self.place_iterate(evaluator)?;
        if !self.at.dd.is_finite() {
            self.at.d.fill(0.0);
        }
        let mut sample = self.sample(evaluator, 0.0, f64::INFINITY).await?;
        let is_lowest = self.best.place == Place::OnLine(0.0);
        if is_lowest && self.at.estimated && !sample.trial.value.is_finite() {
            self.step_aside();
            self.place_iterate(evaluator)?;
            sample = self.sample(evaluator, 0.0, f64::INFINITY).await?;
        }
        self.save_best(Change::Direction, evaluator);
        Ok(sample)
    }

    /// Replaces the iterate's value and gradient by evaluated ones, and returns the relative
    /// change in the gradient. An estimated point that proves bad is given up for the best one.
    pub(super) async fn evaluate_iterate(&mut self, evaluator: &mut Evaluator<'_>) -> Flow<f64> {
        for returned in [false, true] {
            let Sample { trial, sums, .. } = self.call_at_iterate(evaluator).await?;
            let value = evaluator.last_value;
            if !(trial.value.is_finite() && (returned || self.best.is_no_worse_than_start(value))) {
                self.return_to_best(evaluator);
                continue;
            }
            // Only a noisy function can be higher at the best point than it was at the start.
            if !self.best.is_no_worse_than_start(value) {
                // Differences may have had steps too short for the noise, and longer ones may do.
                if evaluator.differences.is_none() {
                    return Err(StopReason::Stalled);
                }
                evaluator.noise.raise_to(4.0 * (value - self.best.value));
            }
            if self.best.is_matched_by(value) {
                self.best
                    .replace(Place::Iterate, value, f64::NAN, Gradient::Lost);
            } else {
                self.save_best(Change::Iterate, evaluator);
            }
            (self.at.value, self.at.slope, self.at.estimated) = (trial.value, sums.gd, false);
            self.adopt_gradient(evaluator);
            return Ok(match returned {
                true => f64::INFINITY,
                false => (sums.yy / sums.gg).sqrt(),
            });
        }
        Err(StopReason::SearchFailed(Failure::NotFinite(0.0)))
    }

    /// An estimate has landed where f is lowest but its gradient NaN, as it is at the very minimum
    /// of a squared norm. Goes a little of the way back to the point that was best before.
    fn step_aside(&mut self) {
        for (x, best) in self.at.x.iter_mut().zip(self.best.x.iter_mut()) {
            (*x, *best) = (*x + 1e-8 * (*best - *x), *x);
        }
        self.best.place = Place::Saved;
    }

    /// How far f at the iterate lies above f(x0).
    fn excess(&self) -> f64 {
        self.at.user_value() - self.best.start_value
    }

    /// The iterate passes the gradient test, but rounding has put f above f(x0), as it can after
    /// a warm start. Moves to a neighbour that passes too and rounds lower.
    async fn undercut_start(&mut self, evaluator: &mut Evaluator<'_>, gtol: f64) -> Flow<()> {
        self.save_best(Change::Direction, evaluator);
        let at = &mut self.at;
        for (d, (best, x)) in at.d.iter_mut().zip(self.best.x.iter().zip(at.x.iter())) {
            *d = best - x;
        }
        // This far towards the best point or away from it, a linear gradient still passes.
        let reach = ((gtol - at.gnorm()) / (self.best.gnorm + at.gnorm())).min(1.0);
        let ceiling = self.best.start_value * at.unit;
        for k in 1..=NEIGHBOURS {
            let side = if k % 2 == 0 { -1.0 } else { 1.0 };
            let alpha = side * reach * f64::from(k) / f64::from(NEIGHBOURS);
            self.place(evaluator, alpha)?;
            let Sample { trial, gnorm, .. } = self.sample(evaluator, alpha, ceiling).await?;
            if trial.value <= ceiling && gnorm <= gtol {
                self.save_best(Change::Direction, evaluator);
                let mut x = Vector::zeros(self.at.x.len())?;
                self.at.point_at(self.cpu, alpha, &mut x);
                (self.at.x, self.at.value) = (x, trial.value);
                self.adopt_gradient(evaluator);
                return Ok(());
            }
        }
        Err(StopReason::AboveStart(self.excess()))
    }
}
