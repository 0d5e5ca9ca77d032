//! How far each variable is moved to measure the Hessian.

use crate::evaluation::{Bounds, forward_step};
use crate::state::{Iterate, MaxStep, State};

#[derive(Clone, Copy)]
pub struct Perturbations<'a> {
    /// The learnt diagonal, whose roots are the variables' units.
    pub diagonal: &'a [f64],
    /// Whether the gradient has all the digits of a float64.
    pub is_precise: bool,
    /// A perturbation is this share of its variable, or if more the forward step for this noise.
    share: f64,
    noise: f64,
    longest: f64,
}

impl<'a> Perturbations<'a> {
    pub fn new(state: &State, diagonal: &'a [f64]) -> Self {
        let (at, noise) = (state.iterate(), &state.evaluator.budget.noise);
        let is_precise =
            !(state.evaluator.is_approximate() || noise.precision.is_single_gradient(&at.g));
        // Neither a constant in f nor a poor start may lengthen them.
        let fall = (noise.first_value * at.unit - at.value).max(0.0);
        let size = fall.min(at.value.abs());
        // With few digits they are long, and must suit one term of f and not the sum.
        let (share, size) = match is_precise {
            true => (f64::EPSILON.sqrt(), size),
            false => (1e-3, size / diagonal.len() as f64),
        };
        Self {
            diagonal,
            is_precise,
            share,
            noise: share * share * size,
            longest: MaxStep::aside(&state.max_step),
        }
    }

    pub fn times(mut self, factor: f64) -> Self {
        (self.share, self.noise) = (factor * self.share, factor * factor * self.noise);
        self
    }

    #[inline]
    pub fn size(&self, at: &Iterate, j: usize) -> f64 {
        let size = forward_step(self.noise, 1.0 / self.diagonal[j]).max(self.share * at.x[j].abs());
        size.min(self.longest)
    }

    /// Variable j after its perturbation: uphill, so that the iterate stays the better point.
    /// That saves 3% of the calls on sparse problems.
    #[inline]
    pub fn moved(&self, at: &Iterate, j: usize) -> f64 {
        let change = self.size(at, j).copysign(at.g[j]);
        at.x[j] + Bounds::fit_move(Bounds::around(at.bounds(), j), at.x[j], change, 2.0)
    }
}
