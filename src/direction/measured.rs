//! A Hessian that is measured from a few gradients, and takes the place of `auto`'s diagonal.
//!
//! One call looks at its structure, which may be a band or sparse. The [`Schedule`] says when.

mod forecast;
mod perturbations;
mod probes;
mod schedule;

use forecast::Mark;
use probes::{Look, Prober};
use schedule::Schedule;

use super::band::{self, Shape};
use super::sparse::Sparse;
use crate::error::Result;
use crate::method::{Banding, Method, Sparsity};
use crate::report::Flow;
use crate::state::{Iterate, State};

enum Structure {
    Unknown,
    Band(Shape),
    Sparse(Sparse),
}

pub struct MeasuredHessian {
    structure: Structure,
    banding: Banding,
    sparsity: Sparsity,
    /// Room for a band of the widest half-width, which is taken before the solve begins.
    band: band::Matrix,
    widest: Option<usize>,
    /// A fingerprint of the variables that bounds held when the matrix was factored.
    face: u64,
    pub schedule: Schedule,
}

impl MeasuredHessian {
    /// `None` if the method measures none.
    pub fn new(method: &Method, n: usize) -> Result<Option<Self>> {
        let (banding, sparsity) = (method.banding, method.sparsity);
        let widest = method.widest_band(n);
        let structure = match (&method.pattern, banding, widest) {
            (Some(pattern), ..) if pattern.size() == n => {
                let may_search = sparsity != Sparsity::Off;
                Structure::Sparse(Sparse::with_pattern(pattern.clone(), may_search))
            }
            (_, Banding::Given(_), Some(half_width)) => Structure::Band(Shape {
                half_width,
                chain: 0..n,
            }),
            _ if widest.is_some() || (sparsity == Sparsity::AtOnce && n >= 8) => Structure::Unknown,
            _ => return Ok(None),
        };
        let at_once = sparsity == Sparsity::AtOnce || matches!(structure, Structure::Band(_));
        Ok(Some(Self {
            structure,
            banding,
            sparsity,
            band: band::Matrix::new(widest.map_or(0, |_| n), widest.unwrap_or(0))?,
            widest,
            face: 0,
            schedule: Schedule::new(at_once),
        }))
    }

    #[inline]
    pub fn is_in_use(&self) -> bool {
        self.schedule.uses_matrix
    }

    /// The band's factors, while they are in use.
    #[inline]
    pub fn band(&self) -> Option<&band::Matrix> {
        let is_band = matches!(self.structure, Structure::Band(_));
        (is_band && self.is_in_use()).then_some(&self.band)
    }

    /// Writes H⁻¹v, while it is in use.
    pub fn solve(&mut self, v: &[f64], out: &mut [f64]) {
        match &mut self.structure {
            Structure::Sparse(sparse) => sparse.solve(v, out),
            _ => self.band.solve(v, out),
        }
    }

    /// The calls after which a solve that goes on from here is to look. A pattern is not handed on,
    /// so that solve must earn it afresh.
    pub fn wait(&self, calls: u64) -> Option<u64> {
        let is_sparse = matches!(self.structure, Structure::Sparse(_));
        (!is_sparse).then(|| self.schedule.wait(calls))
    }

    /// Does without the matrix for a while. A band may be wider than it looked, so that is asked
    /// again.
    fn give_up(&mut self, state: &State) {
        self.schedule.back_off(self.mark(state).cost);
        if self.banding == Banding::Learnt && matches!(self.structure, Structure::Band(_)) {
            self.structure = Structure::Unknown;
        }
    }

    /// Whether [`Self::renew`] has work to do at this iterate, which must then be an evaluated one.
    #[inline]
    pub fn is_due(&mut self, state: &State) -> bool {
        self.schedule.is_due(self.mark(state), state.settings.gtol) && !state.iterate().estimated
    }

    /// Makes sure of an evaluated iterate if the matrix will be due at the next. That saves 5%.
    #[inline]
    pub fn prepare(&self, state: &mut State) {
        state.forbids_estimates = self.schedule.is_due_by(self.mark(state).cost + 1);
    }

    #[inline]
    fn mark(&self, state: &State) -> Mark {
        let (at, calls) = (state.iterate(), state.evaluator.budget.gradients);
        let needed = calls.saturating_sub(state.awaited_gradients);
        Mark {
            cost: match &self.structure {
                Structure::Sparse(sparse) => needed + sparse.effort(),
                _ => needed,
            },
            calls_left: state.settings.maxfev.saturating_sub(calls),
            gnorm: at.largest * at.to_users,
            value: at.value,
            gg: at.gg,
        }
    }

    /// Judges the last period, and measures the matrix if it is worth it. Returns whether there are
    /// new factors. `diagonal` is the learnt one, which knows the variables' units, and `old_pair`
    /// writes the s and y of a step that was made a few steps ago.
    pub async fn renew(
        &mut self,
        state: &mut State<'_>,
        diagonal: &[f64],
        old_pair: impl FnOnce(&mut [f64], &mut [f64]),
    ) -> Flow<bool> {
        let was_in_use = self.is_in_use();
        if !self.schedule.end_period(self.mark(state)) {
            self.give_up(state);
            return Ok(false);
        }
        let (n, mut prober) = (diagonal.len(), Prober::new(state, diagonal));
        if matches!(self.structure, Structure::Unknown)
            && let Some(look) = prober.look().await?
        {
            self.structure = self.choose(look, n);
        }
        let cost = self.mark(prober.state).cost;
        let is_usable = match &mut self.structure {
            Structure::Band(shape) => {
                self.schedule.set_period(shape.cost(n) as u64);
                prober.measure_band(shape, &mut self.band).await? && {
                    if state.iterate().bounds().is_some() {
                        self.band.save();
                    }
                    self.factor(state.iterate(), diagonal)
                }
            }
            Structure::Sparse(sparse) if !prober.state.evaluator.is_approximate() => {
                self.schedule.set_price(sparse.price());
                if !(was_in_use || self.sparsity == Sparsity::AtOnce && sparse.is_untried()) {
                    if !self.schedule.repays(0.0) {
                        return Ok(false);
                    }
                    let drift = Box::pin(prober.drift(old_pair)).await?;
                    if !self.schedule.repays(drift) {
                        self.schedule.postpone(cost);
                        return Ok(false);
                    }
                }
                let outcome = Box::pin(sparse.measure(&mut prober, diagonal)).await;
                prober.stop.map_or(Ok(()), Err)?;
                self.schedule.set_price(sparse.price());
                self.face = fingerprint(state.iterate());
                outcome.is_some()
            }
            _ => {
                self.schedule.stop();
                return Ok(false);
            }
        };
        match is_usable {
            true => self.schedule.use_matrix(self.mark(state).cost),
            false => self.give_up(state),
        }
        Ok(is_usable)
    }

    /// A band, unless it has so many zeros that their pattern is cheaper to find.
    fn choose(&self, Look { shape, degree }: Look, n: usize) -> Structure {
        let is_narrow = self.widest.is_some_and(|widest| shape.half_width <= widest);
        let degree = degree.filter(|_| self.sparsity != Sparsity::Off);
        match degree.and_then(|d| Sparse::to_find(n, d, self.sparsity == Sparsity::AtOnce)) {
            Some(sparse) if !is_narrow || sparse.price() < shape.cost(n) as u64 => {
                Structure::Sparse(sparse)
            }
            _ if is_narrow => Structure::Band(shape),
            _ => Structure::Unknown,
        }
    }

    /// Factors the matrix again if other variables are held than before. Returns whether it did.
    #[inline]
    pub fn follow_face(&mut self, state: &State, diagonal: &[f64]) -> bool {
        let at = state.iterate();
        let is_stale = self.is_in_use() && self.face != fingerprint(at);
        let can_follow = is_stale && (self.band().is_none() || self.band.restore());
        if can_follow && !self.factor(at, diagonal) {
            self.give_up(state);
        }
        can_follow && self.is_in_use()
    }

    /// Over the free variables.
    fn factor(&mut self, at: &Iterate, diagonal: &[f64]) -> bool {
        self.face = fingerprint(at);
        if let Structure::Sparse(sparse) = &mut self.structure {
            return sparse.factor(|i| at.holds(i), diagonal).is_some();
        }
        for i in held(at) {
            self.band.isolate(i, 1.0 / diagonal[i]);
        }
        self.band.factor()
    }
}

fn held(at: &Iterate) -> impl Iterator<Item = usize> {
    let n = if at.touches_box() { at.x.len() } else { 0 };
    (0..n).filter(|&i| at.holds(i))
}

#[inline]
fn fingerprint(at: &Iterate) -> u64 {
    const ODD: u64 = 0x9E37_79B9_7F4A_7C15;
    held(at).fold(0, |hash, i| (hash ^ (i as u64 + 1)).wrapping_mul(ODD))
}
