//! The point that a solve hands back, at its end or while it is suspended.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::State;
use super::best_point::{Change, Gradient, Place};
use crate::error::Result;
use crate::evaluation::Evaluator;
use crate::kernels::{self, Vector};
use crate::report::StopReason;

/// A point in the user's units.
#[derive(Default)]
pub struct Snapshot {
    pub x: Vector,
    pub value: f64,
    /// NaN where it is not known.
    pub gradient: Vector,
    pub gnorm: f64,
}

/// The best point, and the counts of iterations, evaluations and gradients so far.
type Progress = (Snapshot, [u64; 3]);

/// A way to read a solve that is suspended, whose state is locked inside its future. The reader
/// leaves a request and polls the solve, which answers without going on.
#[derive(Clone, Default)]
pub struct SnapshotSlot(Arc<Mutex<Exchange>>);

#[derive(Default)]
struct Exchange {
    is_requested: bool,
    answer: Option<Arc<Progress>>,
}

impl SnapshotSlot {
    fn lock(&self) -> MutexGuard<'_, Exchange> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn request(&self) {
        self.lock().is_requested = true;
    }

    /// The last answer that there was memory for.
    pub fn read(&self) -> Option<Arc<Progress>> {
        self.lock().answer.clone()
    }

    #[cold]
    pub(super) fn answer(&self, progress: impl FnOnce() -> Result<Progress>) {
        let mut exchange = self.lock();
        if std::mem::take(&mut exchange.is_requested)
            && let Ok(progress) = progress()
        {
            exchange.answer = Some(Arc::new(progress));
        }
    }
}

impl State<'_> {
    /// Leaves the best point in the slot, for a callback or after an error.
    pub fn publish(&self, evaluator: &Evaluator) {
        if let Some(slot) = &self.slot {
            slot.request();
            slot.answer(|| {
                self.copy_best([evaluator.budget.evaluations, evaluator.budget.gradients])
            });
        }
    }

    pub(super) fn copy_best(&self, [evaluations, gradients]: [u64; 2]) -> Result<Progress> {
        let (cpu, at, best) = (self.cpu, &self.at, &self.best);
        let (mut x, mut gradient) = (Vector::zeros(at.x.len())?, Vector::zeros(at.x.len())?);
        match best.place {
            Place::Iterate => x.copy_from_slice(&at.x),
            Place::OnLine(alpha) => at.point_at(cpu, alpha, &mut x),
            Place::Saved => x.copy_from_slice(&best.x),
        }
        match (best.place, best.gradient_is, &best.gradient) {
            (Place::Iterate, ..) if evaluations > 0 => {
                kernels::scaled(cpu, 1.0 / at.unit, &at.g, &mut gradient);
            }
            (_, Gradient::Kept, Some(kept)) => gradient.copy_from_slice(kept),
            _ => gradient.fill(f64::NAN),
        }
        let (value, gnorm) = (best.value, best.gnorm);
        let point = Snapshot {
            x,
            value,
            gradient,
            gnorm,
        };
        Ok((point, [at.iterations, evaluations, gradients]))
    }

    /// Moves x to the best point. Unless that was the iterate, g no longer belongs to x.
    pub(super) fn return_to_best(&mut self, evaluator: &Evaluator) {
        self.save_best(Change::Direction, evaluator);
        if self.best.place == Place::Saved {
            self.at.x.copy_from_slice(&self.best.x);
            (self.at.value, self.at.estimated) = (self.best.value * self.at.unit, true);
        }
    }

    /// Ends at the best point, or else at the iterate as it stands.
    pub async fn finish(
        mut self,
        evaluator: &mut Evaluator<'_>,
        on_best: bool,
    ) -> Result<Snapshot> {
        let value = match on_best {
            true => self.best.value,
            false => self.at.user_value(),
        };
        let gnorm = if on_best && (self.best.place != Place::Iterate || self.best.may_be_clamped) {
            self.return_to_best(evaluator);
            self.recover_gradient(evaluator).await?;
            self.at.set_unit(1.0);
            self.at.size_up(self.cpu);
            self.at.gnorm
        } else {
            let (gnorm, unit) = (self.at.gnorm, self.at.unit);
            if unit != 1.0 {
                self.at.g.iter_mut().for_each(|g| *g /= unit);
            }
            gnorm
        };
        Ok(Snapshot {
            x: self.at.x,
            value,
            gradient: self.at.g,
            gnorm,
        })
    }

    /// Puts the best point's own, unscaled gradient in the iterate.
    async fn recover_gradient(&mut self, evaluator: &mut Evaluator<'_>) -> Result<()> {
        if self.best.holds_gradient()
            && let (Gradient::Kept, Some(kept)) = (self.best.gradient_is, &mut self.best.gradient)
        {
            std::mem::swap(&mut self.at.g, kept);
            return Ok(());
        }
        evaluator.budget.lift_reserve_and_deadline();
        self.place_iterate(evaluator)?;
        match self.evaluate(evaluator, f64::INFINITY).await {
            Ok((_, true)) => self.at.g.copy_from_slice(evaluator.plain_gradient()),
            Err(StopReason::Failed(error)) => return Err(error),
            _ => self.at.g.fill(f64::NAN),
        }
        Ok(())
    }
}
