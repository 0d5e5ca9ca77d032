//! The point that a solve hands back, at its end or while it is suspended.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::best_point::{BestPoint, Change, Gradient, Place};
use super::{Iterate, State};
use crate::error::Result;
use crate::kernels::{self, Cpu, Vector};
use crate::report::StopReason;

/// A point in the user's units.
pub struct Snapshot {
    pub x: Vector,
    pub value: f64,
    /// NaN where it is not known.
    pub gradient: Vector,
    pub gnorm: f64,
}

impl Snapshot {
    /// Room for a point, whose value is NaN until it has one.
    pub fn of_length(n: usize) -> Result<Self> {
        Ok(Self {
            x: Vector::zeros(n)?,
            value: f64::NAN,
            gradient: Vector::zeros(n)?,
            gnorm: f64::NAN,
        })
    }

    pub fn take(&mut self, cpu: &Cpu, at: &Iterate) {
        self.x.copy_from_slice(&at.x);
        kernels::scaled(cpu, at.to_users, &at.g, &mut self.gradient);
        (self.value, self.gnorm) = (at.user_value(), at.gnorm);
    }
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

impl BestPoint {
    pub(super) fn copy(
        &self,
        cpu: &Cpu,
        at: &Iterate,
        [calls, gradients]: [u64; 2],
    ) -> Result<Progress> {
        let mut point = Snapshot::of_length(at.x.len())?;
        match self.place {
            Place::Iterate => point.x.copy_from_slice(&at.x),
            Place::OnLine(alpha) => at.point_at(cpu, alpha, &mut point.x),
            Place::Saved => point.x.copy_from_slice(&self.x),
        }
        match (self.place, self.gradient_is, &self.gradient) {
            (Place::Iterate, ..) if calls > 0 => point.take(cpu, at),
            (_, Gradient::Kept, Some(kept)) => point.gradient.copy_from_slice(kept),
            _ => point.gradient.fill(f64::NAN),
        }
        (point.value, point.gnorm) = (self.value, self.gnorm);
        Ok((point, [at.iterations, calls, gradients]))
    }
}

impl State<'_> {
    /// Leaves the best point in the slot, for a callback or after an error.
    pub fn publish(&self) {
        if let Some(slot) = &self.slot {
            slot.request();
            slot.answer(|| (self.best).copy(self.cpu, &self.at, self.evaluator.budget.counts()));
        }
    }

    /// Moves x to the best point. Unless that was the iterate, g no longer belongs to x.
    pub(super) fn return_to_best(&mut self) {
        self.save_best(Change::Direction);
        if self.best.place == Place::Saved {
            self.at.x.copy_from_slice(&self.best.x);
            (self.at.value, self.at.estimated) = (self.best.value * self.at.unit, true);
        }
    }

    /// Ends at the best point, or else at the iterate as it stands.
    pub async fn finish(&mut self, on_best: bool) -> Result<Snapshot> {
        let value = if on_best {
            self.best.value
        } else {
            self.at.user_value()
        };
        if on_best && (self.best.place != Place::Iterate || self.best.may_be_clamped) {
            self.return_to_best();
            Box::pin(self.recover_gradient()).await?;
            self.at.set_unit(1.0);
            self.at.size_up(self.cpu);
        }
        let at = &mut self.at;
        if at.unit != 1.0 {
            at.g.iter_mut().for_each(|g| *g *= at.to_users);
        }
        Ok(Snapshot {
            x: std::mem::take(&mut at.x),
            value,
            gradient: std::mem::take(&mut at.g),
            gnorm: at.gnorm,
        })
    }

    /// Puts the best point's own, unscaled gradient in the iterate.
    async fn recover_gradient(&mut self) -> Result<()> {
        if self.best.holds_gradient()
            && let (Gradient::Kept, Some(kept)) = (self.best.gradient_is, &mut self.best.gradient)
        {
            std::mem::swap(&mut self.at.g, kept);
            return Ok(());
        }
        self.evaluator.budget.lift_reserve_and_deadline();
        self.place_iterate()?;
        match self.evaluate(f64::INFINITY).await {
            Ok((_, true)) => self.at.g.copy_from_slice(self.evaluator.plain_gradient()),
            Err(StopReason::Failed(error)) => return Err(error),
            _ => self.at.g.fill(f64::NAN),
        }
        Ok(())
    }
}
