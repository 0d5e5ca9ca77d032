//! How far each variable is moved to measure the Hessian.

use crate::evaluation::Bounds;
use crate::state::{Iterate, MaxStep, State};

#[derive(Clone, Copy)]
pub struct Perturbations<'a> {
    /// The learnt diagonal, whose roots are the variables' units.
    pub diagonal: &'a [f64],
    /// Whether the gradient has all the digits of a float64.
    pub is_precise: bool,
    /// A perturbation is this share of its variable, or the root of `floor`·diagonal if more.
    share: f64,
    floor: f64,
    longest: f64,
}

impl<'a> Perturbations<'a> {
    pub fn new(state: &State, diagonal: &'a [f64]) -> Self {
        let (at, n) = (state.iterate(), diagonal.len() as f64);
        let precision = &state.evaluator.budget.noise.precision;
        let is_precise = !(state.evaluator.is_approximate() || precision.is_single_gradient(&at.g));
        let share = if is_precise {
            f64::EPSILON.sqrt()
        } else {
            1e-3
        };
        let typical = share * (at.x.iter().map(|x| x.abs()).sum::<f64>() / n);
        Self {
            diagonal,
            is_precise,
            share,
            floor: typical * typical / (diagonal.iter().sum::<f64>() / n),
            longest: MaxStep::aside(&state.max_step),
        }
    }

    pub fn times(self, factor: f64) -> Self {
        Self {
            share: factor * self.share,
            floor: factor * factor * self.floor,
            ..self
        }
    }

    #[inline]
    pub fn size(&self, at: &Iterate, j: usize) -> f64 {
        let size = (self.share * at.x[j].abs()).max((self.floor * self.diagonal[j]).sqrt());
        size.min(self.longest)
    }

    /// Variable j after its perturbation: uphill, so that the iterate stays the better point.
    /// That saves 3% of the calls on sparse problems.
    #[inline]
    pub fn moved(&self, at: &Iterate, j: usize) -> f64 {
        let change = self.size(at, j).copysign(at.g[j]);
        at.x[j]
            + match at.bounds() {
                None => change,
                Some(bounds) => Bounds::fit_move(bounds.of(j), at.x[j], change, 2.0),
            }
    }
}
