//! What one solve's memory hands on: to the result's `hess_inv`, and from there to a later solve.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{Lbfgs, MeasuredHessian, NextStep, Pairs, Workspace, pairs};
use crate::beta::Scalars;
use crate::error::{Error, Result};
use crate::kernels::{self, Cpu, Vector};
use crate::report::Flow;
use crate::state::State;

/// A solve starts from what it finds here, and leaves what it has learnt, without a copy.
#[derive(Clone, Default)]
pub struct WarmStartSlot(Arc<Mutex<Option<WarmStart>>>);

impl WarmStartSlot {
    pub fn contents(&self) -> MutexGuard<'_, Option<WarmStart>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub struct WarmStart {
    pub n: usize,
    pub pairs: Box<dyn Pairs>,
    diagonal: Option<Vector>,
    diagonal_scale: f64,
    /// The calls until the band is due. It is measured again, which is cheap, and not stored.
    pub band_wait: Option<u64>,
    /// The factor that makes a gradient in the solve's working units the user's.
    to_users: f64,
}

impl WarmStart {
    /// From rows of s and y, the oldest first, and a diagonal inverse Hessian under them.
    pub fn new(s: &[f64], y: &[f64], diagonal: Vector, band_wait: Option<u64>) -> Result<Self> {
        let (n, cpu) = (diagonal.len(), Cpu::default());
        if n == 0 || s.len() != y.len() || !s.len().is_multiple_of(n) {
            return Err(Error::Invalid("s and y must be rows of length n".into()));
        }
        let mut pairs = pairs::with_capacity(n, (s.len() / n).max(1))?;
        for (s, y) in s.chunks(n).zip(y.chunks(n)) {
            pairs.copy_in(&cpu, s, y, kernels::dot(&cpu, s, y)[0]);
        }
        Ok(Self {
            n,
            pairs,
            diagonal: Some(diagonal),
            diagonal_scale: 1.0,
            band_wait,
            to_users: 1.0,
        })
    }

    /// Writes every s and y as a row, the oldest first, in the user's units.
    pub fn write_pairs(&self, s: &mut [f64], y: &mut [f64]) {
        let rows = s.chunks_mut(self.n).zip(y.chunks_mut(self.n));
        for (age, (s, y)) in (0..self.pairs.count()).rev().zip(rows) {
            self.pairs.copy_out(&Cpu::default(), age, s, y);
            y.iter_mut().for_each(|y| *y *= self.to_users);
        }
    }

    /// Writes the diagonal in the user's units, and returns whether there is one.
    pub fn write_diagonal(&self, out: &mut [f64]) -> bool {
        let factor = self.diagonal_scale / self.to_users;
        (self.diagonal.as_ref())
            .map(|diagonal| kernels::scaled(&Cpu::default(), factor, diagonal, out))
            .is_some()
    }
}

impl Lbfgs {
    /// Called before each restart. Before the first, it takes up an earlier solve's memory, if
    /// there is one. Returns the step along the direction, if it has written one.
    pub fn recall(&mut self, state: &mut State) -> Flow<Option<NextStep>> {
        self.to_users = state.iterate().to_users;
        let Some(earlier) = self.earlier.take().filter(|e| e.n == self.base.len()) else {
            return Ok(self.start_from_curvature(state)?);
        };
        if let (Some(measured), Some(wait)) = (&mut self.measured, earlier.band_wait) {
            measured.schedule.resume(wait);
        }
        let newest = self.take_pairs(state.workspace()?, &earlier);
        if !earlier.write_diagonal(&mut self.base) {
            return Ok(None);
        }
        self.base.iter_mut().for_each(|h| *h *= self.to_users);
        let Some(newest) = newest else {
            point_by_diagonal(state.workspace()?, &self.base);
            return Ok(Some(NextStep::NEWTON));
        };
        // A solve ends between a step and the turn that learns from it.
        self.is_fresh = !self.learns_diagonal;
        match self.learn(state.cpu, &newest, state.workspace()?.point)? {
            true => self.direct(state.workspace()?),
            false => Ok(None),
        }
    }

    /// Starts afresh from the diagonal that differences have measured, if they have. That saves a
    /// sixth of the calls without a gradient.
    fn start_from_curvature(&mut self, state: &mut State) -> Result<Option<NextStep>> {
        let may_scale = self.learns_diagonal && self.preconditioner.is_none();
        let Some(survey) = state.evaluator.survey().filter(|_| may_scale) else {
            return Ok(None);
        };
        let at = state.iterate();
        for (i, entry) in self.base.iter_mut().enumerate() {
            // Where f is flat or unknown, a variable first moves by no more than its size, or 1.
            let size = at.x[i].abs().max(1.0);
            let floor = at.g[i].abs().max(1e-8 * at.value.abs() / size) / size;
            *entry = 1.0 / (survey.curvature[i] * at.unit).max(floor).max(1e-150);
        }
        self.forget();
        self.is_fresh = false;
        point_by_diagonal(state.workspace()?, &self.base);
        Ok(Some(NextStep::NEWTON))
    }

    /// Returns the products of the newest pair.
    fn take_pairs(&mut self, work: Workspace, earlier: &WarmStart) -> Option<Scalars> {
        let (cpu, s, y) = (work.cpu, &mut self.base, work.point);
        let (factor, mut newest) = (earlier.to_users / self.to_users, None);
        for age in (0..earlier.pairs.count()).rev() {
            let sy = factor * earlier.pairs.copy_out(cpu, age, s, y);
            y.iter_mut().for_each(|y| *y *= factor);
            self.pairs.copy_in(cpu, s, y, sy);
            newest = Some(Scalars {
                alpha: 1.0,
                dy: sy,
                yy: kernels::size(cpu, y)[0],
                ..Scalars::default()
            });
        }
        newest
    }

    /// After this many calls. A solve that never moved hands on what it was given.
    pub fn into_warm_start(self, calls: u64) -> WarmStart {
        let has_diagonal = !self.is_fresh && self.preconditioner.is_none();
        let is_measured = (self.measured.as_ref()).is_some_and(MeasuredHessian::is_in_use);
        self.earlier.unwrap_or(WarmStart {
            n: self.base.len(),
            pairs: self.pairs,
            diagonal: has_diagonal.then_some(self.base),
            diagonal_scale: if is_measured { 1.0 } else { self.base_scale },
            band_wait: self.measured.and_then(|measured| measured.wait(calls)),
            to_users: self.to_users,
        })
    }
}

fn point_by_diagonal(work: Workspace, diagonal: &[f64]) {
    let Workspace { cpu, at, .. } = work;
    for ((d, g), h) in at.d.iter_mut().zip(at.g.iter()).zip(diagonal) {
        *d = -h * g;
    }
    at.dd = kernels::size(cpu, &at.d)[0];
    [at.slope] = kernels::dot(cpu, &at.g, &at.d);
}
