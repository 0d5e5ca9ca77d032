//! A banded Hessian, measured from a few gradients, which takes the place of `auto`'s diagonal.
//!
//! One call looks for the band's width b, and 2b + 1 measure it. The [`Schedule`] says when.

mod matrix;
mod probes;
mod schedule;

pub use matrix::Matrix;
use probes::{Perturbations, Shape, scattered};
use schedule::{Mark, Schedule};

use crate::error::Result;
use crate::evaluation::Evaluator;
use crate::report::Flow;
use crate::state::{Iterate, State};

pub struct Band {
    matrix: Matrix,
    /// The user's. Without it the band is looked for.
    given: Option<Shape>,
    found: Option<Shape>,
    widest: usize,
    /// A fingerprint of the variables that bounds held when the matrix was factored.
    face: u64,
    pub schedule: Schedule,
}

impl Band {
    /// The half-width is `widest` if it `is_given`, and otherwise at most that.
    pub fn new(n: usize, widest: usize, is_given: bool) -> Result<Self> {
        Ok(Self {
            matrix: Matrix::new(n, widest)?,
            given: is_given.then_some(Shape {
                half_width: widest,
                chain: 0..n,
            }),
            found: None,
            widest,
            face: 0,
            schedule: Schedule::new(is_given),
        })
    }

    /// The factors, while they are in use.
    #[inline]
    pub fn factors(&self) -> Option<&Matrix> {
        self.schedule.uses_band().then_some(&self.matrix)
    }

    /// Goes on without the band until it has been measured again.
    pub fn set_aside(&mut self) {
        self.schedule.set_aside();
    }

    /// Does without the band for a while. It may be wider than it looked, so that is asked again.
    pub fn give_up(&mut self, calls: u64) {
        self.schedule.back_off(calls);
        self.found = None;
    }

    /// Whether [`Self::renew`] has work to do at this iterate, which must then be an evaluated one.
    #[inline]
    pub fn is_due(&mut self, state: &State, evaluator: &Evaluator) -> bool {
        self.schedule.is_due(Mark::of(state, evaluator)) && !state.iterate().estimated
    }

    /// Makes sure of an evaluated iterate if the band will be due at the next.
    #[inline]
    pub fn prepare(&self, state: &mut State, evaluator: &mut Evaluator) {
        state.forbids_estimates = self.schedule.is_due_by(evaluator.budget.gradients + 1);
    }

    /// Judges the last period, and measures the band if it is worth it. Returns whether there are
    /// new factors. `diagonal` is the learnt one, which knows the variables' units.
    pub async fn renew(
        &mut self,
        state: &mut State<'_>,
        evaluator: &mut Evaluator<'_>,
        diagonal: &[f64],
    ) -> Flow<bool> {
        if !self.schedule.end_period(Mark::of(state, evaluator)) {
            self.give_up(evaluator.budget.gradients);
            return Ok(false);
        }
        let perturbations = Perturbations::new(state, evaluator, diagonal);
        let Some(shape) = self.shape(state, evaluator, &perturbations).await? else {
            return Ok(false);
        };
        let cost = shape.cost(diagonal.len());
        if !self
            .schedule
            .affords(cost as u64, evaluator.budget.gradients)
        {
            return Ok(false);
        }
        let is_usable = self
            .measure(state, evaluator, &perturbations, &shape)
            .await?
            && {
                if state.iterate().bounds().is_some() {
                    self.matrix.save();
                }
                self.factor(state.iterate(), diagonal)
            };
        match is_usable {
            true => self.schedule.use_band(evaluator.budget.gradients),
            false => self.give_up(evaluator.budget.gradients),
        }
        Ok(is_usable)
    }

    /// Factors the band again if other variables are held than before. Returns whether it did.
    #[inline]
    pub fn follow_face(&mut self, state: &State, evaluator: &Evaluator, diagonal: &[f64]) -> bool {
        let at = state.iterate();
        let is_stale = self.schedule.uses_band() && self.face != fingerprint(at);
        if is_stale && self.matrix.restore() {
            if !self.factor(at, diagonal) {
                self.give_up(evaluator.budget.gradients);
                return false;
            }
            return true;
        }
        false
    }

    /// Over the free variables.
    fn factor(&mut self, at: &Iterate, diagonal: &[f64]) -> bool {
        for i in held(at) {
            self.matrix.isolate(i, 1.0 / diagonal[i]);
        }
        self.face = fingerprint(at);
        self.matrix.factor()
    }

    async fn shape(
        &mut self,
        state: &mut State<'_>,
        evaluator: &mut Evaluator<'_>,
        perturbations: &Perturbations<'_>,
    ) -> Flow<Option<Shape>> {
        if let Some(shape) = self.given.as_ref().or(self.found.as_ref()) {
            return Ok(Some(shape.clone()));
        }
        // The noise of differences would hide where the band ends.
        if !evaluator.is_approximate() {
            let n = state.iterate().x.len();
            let answer = state.gradient_aside(evaluator, |at, point| {
                perturbations.place(at, scattered(n), point)
            });
            let spread = answer
                .await?
                .and_then(|(at, g)| perturbations.spread(at, g));
            self.found = spread.filter(|shape| shape.half_width <= self.widest);
        }
        if self.found.is_none() {
            self.schedule.stop();
        }
        Ok(self.found.clone())
    }

    /// Returns whether every call gave a gradient.
    async fn measure(
        &mut self,
        state: &mut State<'_>,
        evaluator: &mut Evaluator<'_>,
        perturbations: &Perturbations<'_>,
        shape: &Shape,
    ) -> Flow<bool> {
        self.matrix.clear(shape.half_width);
        for k in 0..shape.cost(state.iterate().x.len()) {
            let answer = state.gradient_aside(evaluator, |at, point| {
                perturbations.place(at, shape.group(k), point)
            });
            let Some((at, gradient)) = answer.await? else {
                return Ok(false);
            };
            perturbations.enter(at, gradient, shape, k, &mut self.matrix);
        }
        Ok(true)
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
