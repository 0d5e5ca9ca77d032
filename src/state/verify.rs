//! Making sure of an iterate: a success rests on a gradient that was evaluated and can be trusted.

use super::best_point::{Change, Place};
use super::line_function::STEP_BACK;
use super::scaling::{SAFE, SAFE_AT_START};
use super::{Scrutiny, State};
use crate::kernels::{OnLine, Vector};
use crate::line::Failure;
use crate::report::{Flow, StopReason};

/// Neighbours to try. Each rounds afresh, so all fail about once in this many times.
const NEIGHBOURS: u32 = 40;

impl State<'_> {
    /// Evaluates x0.
    pub async fn start(&mut self) -> Flow<()> {
        let (evaluator, alpha, x) = (&mut self.evaluator, 0.0, &*self.at.x);
        let is_given = evaluator.differences.is_none();
        let up_to = match is_given && evaluator.budget.afford(evaluator.cost()).is_ok() {
            true => f64::INFINITY,
            false => f64::NEG_INFINITY,
        };
        let (value, has_gradient) = if evaluator.takes_lines {
            // No point is written, so the memory for one need never be touched.
            let (d, g, products) = (x, x, &mut self.at.step.products);
            evaluator.evaluate_on_line(&OnLine { alpha, x, d, g }, up_to, products)?
        } else {
            self.place_iterate()?;
            self.evaluate(up_to).await?
        };
        let evaluator = &mut self.evaluator;
        self.best.start_at(value);
        (self.at.value, evaluator.budget.noise.first_value) = (value, value);
        if !has_gradient {
            self.at.g.fill(f64::NAN);
            if !value.is_finite() {
                return Err(StopReason::NotFiniteAtStart);
            }
            evaluator.budget.afford(evaluator.cost() - 1)?;
            if let Some(differences) = &mut evaluator.differences {
                Box::pin(differences.start(&mut evaluator.budget, value)).await?;
                if differences.has_curvature() {
                    self.at.scrutiny = Scrutiny::Reviewed;
                }
            }
        }
        self.clamp_infinite_gradient(0.0)?;
        self.adopt_gradient();
        if self.at.gg.is_nan() || self.at.largest.is_infinite() {
            return Err(StopReason::NotFiniteAtStart);
        }
        Ok(self.rescale_beyond(SAFE_AT_START)?)
    }

    /// Whether [`Self::verify`] would find nothing to do, as it mostly would.
    #[inline]
    pub fn is_ordinary(&self, gtol: f64) -> bool {
        self.at.gnorm > gtol && self.at.unit == 1.0 && (1.0 / SAFE..SAFE).contains(&self.at.largest)
    }

    /// Whether the end of the step that was just taken passes the gradient test. If it
    /// `is_awaited`, there must be a lower point to show for it, even at the price of a call.
    pub async fn verify(&mut self, gtol: f64, is_awaited: bool) -> Flow<bool> {
        let underflowed = self.has_underflowed(gtol);
        if underflowed {
            self.unscale()?;
        }
        if underflowed || self.at.estimated && self.at.gnorm <= gtol {
            self.evaluate_iterate().await?;
        }
        let converged = self.at.gnorm <= gtol;
        if converged && self.excess() > 0.0 {
            Box::pin(self.undercut_start(gtol)).await?;
        }
        if is_awaited && self.at.estimated && self.overshot {
            self.call_at_iterate().await?;
            self.awaited_gradients += 1;
        }
        if !converged {
            self.rescale_beyond(SAFE)?;
        }
        Ok(converged)
    }

    /// Calls the function at x. The iterate stays as it is, and so does the path from it.
    async fn call_at_iterate(&mut self) -> Flow<()> {
        self.save_best(Change::Direction);
        self.place_iterate()?;
        if !self.at.dd.is_finite() {
            self.at.d.fill(0.0);
        }
        self.sample(0.0, f64::INFINITY).await?;
        let is_lowest = self.best.is_beaten_by(self.evaluator.last_value);
        if is_lowest && self.at.estimated && !self.at.step.value.is_finite() {
            // As in a search, but the way back leads to the best point.
            for (x, best) in self.at.x.iter_mut().zip(self.best.x.iter()) {
                *x += STEP_BACK * (best - *x);
            }
            self.place_iterate()?;
            self.sample(0.0, f64::INFINITY).await?;
        }
        // A callback is shown the best point only if the last call was there.
        if self.evaluator.last_value == self.best.value && self.at.step.value.is_finite() {
            let (value, gnorm) = (self.best.value, self.at.step.gnorm);
            self.best.replace(Place::OnLine(0.0), value, gnorm);
        }
        self.save_best(Change::Direction);
        Ok(())
    }

    /// Replaces the iterate's value and gradient by evaluated ones. An estimated point that
    /// proves bad is given up for the best one.
    pub(super) async fn evaluate_iterate(&mut self) -> Flow<()> {
        for returned in [false, true] {
            self.call_at_iterate().await?;
            let (value, trial) = (self.evaluator.last_value, self.at.step.trial);
            let [gd, ..] = self.at.step.products;
            if !(trial.value.is_finite() && (returned || self.best.is_no_worse_than_start(value))) {
                self.return_to_best();
                continue;
            }
            // Only a noisy function can be higher at the best point than it was at the start.
            if !self.best.is_no_worse_than_start(value) {
                return Err(StopReason::Stalled);
            }
            if self.best.is_matched_by(value) {
                self.best.replace(Place::Iterate, value, f64::NAN);
            } else {
                self.save_best(Change::Iterate);
            }
            (self.at.value, self.at.slope, self.at.estimated) = (trial.value, gd, false);
            self.at.scrutiny = Scrutiny::of(&self.evaluator);
            self.adopt_gradient();
            return Ok(());
        }
        Err(StopReason::SearchFailed(Failure::NotFinite(0.0)))
    }

    /// How far f at the iterate lies above f(x0).
    fn excess(&self) -> f64 {
        self.at.user_value() - self.best.start_value
    }

    /// The iterate passes the gradient test, but rounding has put f above f(x0), as it can after
    /// a warm start. Moves to a neighbour that passes too and rounds lower. Needed by
    /// `test_a_warm_start_never_ends_above_where_it_began`.
    async fn undercut_start(&mut self, gtol: f64) -> Flow<()> {
        self.save_best(Change::Direction);
        let at = &mut self.at;
        for (d, (best, x)) in at.d.iter_mut().zip(self.best.x.iter().zip(at.x.iter())) {
            *d = best - x;
        }
        // This far towards the best point or away from it, a linear gradient still passes.
        let reach = ((gtol - at.gnorm) / (self.best.gnorm + at.gnorm)).min(1.0);
        let ceiling = self.best.start_value * at.unit;
        for k in 1..=NEIGHBOURS {
            let side = if k % 2 == 0 { -1.0 } else { 1.0 };
            let alpha = side * reach * f64::from(k) / f64::from(NEIGHBOURS);
            self.place(alpha)?;
            self.sample(alpha, ceiling).await?;
            if self.at.step.value <= ceiling && self.at.step.gnorm <= gtol {
                self.save_best(Change::Direction);
                let mut x = Vector::zeros(self.at.x.len())?;
                self.at.point_at(self.cpu, alpha, &mut x);
                (self.at.x, self.at.value) = (x, self.at.step.value);
                self.adopt_gradient();
                return Ok(());
            }
        }
        Err(StopReason::AboveStart(self.excess()))
    }
}
