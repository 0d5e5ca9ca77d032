//! The calls beside the iterate, and what the changes in the gradient say of the Hessian.

use super::perturbations::Perturbations;
use crate::direction::band::{Matrix, Shape};
use crate::direction::sparse::Products;
use crate::evaluation::Bounds;
use crate::kernels::Vector;
use crate::random::Random;
use crate::report::{Flow, StopReason};
use crate::state::{Iterate, State};

/// The most variables at each end of x that may meet all the others:
/// `test_a_shared_parameter_does_not_hide_the_band`.
const BORDER: usize = 8;

/// The distance between the variables that a look perturbs, on average. A prime, so that they fall
/// on every place in a repeating block.
const GAP: usize = 131;

/// What one call shows of the Hessian's structure.
pub struct Look {
    pub shape: Shape,
    /// Entries in a row, on average, if the gradient has the digits that finding them takes.
    pub degree: Option<f64>,
}

/// The variables that a look perturbs. They are unevenly spaced, or a link to a distant variable
/// could pass for a link to a neighbour of the next. That saves 4% on sparse problems.
fn scattered(n: usize) -> impl Iterator<Item = usize> {
    let count = (n / GAP).max(1);
    let first = (n - (count - 1) * GAP) / 2;
    let jitter = move |k| match count {
        1 => 0,
        _ => (Random::new(0).uniform(k) * 20.0) as isize,
    };
    (0..count).map(move |k| (first + k * GAP).saturating_add_signed(jitter(k)))
}

impl Look {
    /// How far the change in the gradient spread, and to how many rows.
    fn of(at: &Iterate, gradient: &[f64], moves: Perturbations) -> Option<Self> {
        let (n, diagonal, is_precise) = (gradient.len(), moves.diagonal, moves.is_precise);
        let border = BORDER.min(n / 8);
        // In the diagonal's units, so that a variable in large ones does not hide the others.
        let change = |i: usize| (gradient[i] - at.g[i]).abs() * diagonal[i].sqrt();
        let largest = (border..n - border).map(change).fold(0.0, f64::max);
        if !(largest > 0.0 && largest.is_finite()) {
            return None;
        }
        let noise = largest * if is_precise { 1e-6 } else { 1e-3 };
        let has_moved = |i: &usize| change(*i) > noise;
        let mut perturbed = scattered(n).peekable();
        let (mut nearest, mut half_width, mut moved) = (perturbed.next()?, 0, 0);
        for i in (border..n - border).filter(has_moved) {
            while let Some(next) = perturbed.next_if(|j| j.abs_diff(i) < nearest.abs_diff(i)) {
                nearest = next;
            }
            (half_width, moved) = (half_width.max(nearest.abs_diff(i)), moved + 1);
        }
        let start = (0..border).rfind(has_moved).map_or(0, |i| i + 1);
        let end = (n - border..n).find(has_moved).unwrap_or(n);
        // A row stays still if none of its entries is in a perturbed column.
        let log_share_without = |count| libm::log1p(-(count as f64) / (n - 2 * border) as f64);
        let inner = log_share_without(moved) / log_share_without(scattered(n).count());
        let shared = (0..start).chain(end..n).filter(has_moved).count();
        Some(Self {
            shape: Shape {
                half_width,
                chain: start..end,
            },
            degree: is_precise.then_some(inner + shared as f64),
        })
    }
}

pub struct Prober<'p, 's> {
    pub state: &'p mut State<'s>,
    pub perturbations: Perturbations<'p>,
    /// Those of [`Products`], and what ended the solve during one.
    units: Vec<f64>,
    pub stop: Option<StopReason>,
}

impl<'p, 's> Prober<'p, 's> {
    pub fn new(state: &'p mut State<'s>, diagonal: &'p [f64]) -> Self {
        Self {
            perturbations: Perturbations::new(state, diagonal),
            state,
            units: Vec::new(),
            stop: None,
        }
    }

    async fn perturb(
        &mut self,
        variables: impl Iterator<Item = usize>,
    ) -> Flow<Option<(&Iterate, &[f64])>> {
        let perturbations = self.perturbations;
        let answer = self.state.gradient_aside(move |at, point| {
            point.copy_from_slice(&at.x);
            variables.for_each(|j| point[j] = perturbations.moved(at, j));
        });
        answer.await
    }

    /// `None` if nothing can be told.
    pub async fn look(&mut self) -> Flow<Option<Look>> {
        // The noise of differences would hide where the entries end.
        if self.state.evaluator.is_approximate() {
            return Ok(None);
        }
        let perturbations = self.perturbations;
        let answer = self
            .perturb(scattered(perturbations.diagonal.len()))
            .await?;
        Ok(answer.and_then(|(at, gradient)| Look::of(at, gradient, perturbations)))
    }

    /// Returns whether every call gave a gradient.
    pub async fn measure_band(&mut self, shape: &Shape, matrix: &mut Matrix) -> Flow<bool> {
        let perturbations = self.perturbations;
        matrix.clear(shape.half_width);
        for k in 0..shape.cost(perturbations.diagonal.len()) {
            let Some((at, gradient)) = self.perturb(shape.group(k)).await? else {
                return Ok(false);
            };
            for j in shape.group(k) {
                let change = perturbations.moved(at, j) - at.x[j];
                let over_change = if change == 0.0 { 0.0 } else { 1.0 / change };
                shape.enter(j, |i| (gradient[i] - at.g[i]) * over_change, matrix);
            }
        }
        Ok(true)
    }

    /// How much the Hessian has changed since an earlier step: ‖Hs − y‖ / ‖y‖, from one call. It is
    /// NaN if that cannot be told. See `test_a_hessian_that_keeps_changing_costs_only_a_few_tests`.
    pub async fn drift(&mut self, old_pair: impl FnOnce(&mut [f64], &mut [f64])) -> Flow<f64> {
        let (at, diagonal) = (self.state.iterate(), self.perturbations.diagonal);
        let n = diagonal.len();
        let (Ok(mut s), Ok(mut y)) = (Vector::zeros(n), Vector::zeros(n)) else {
            return Ok(f64::NAN);
        };
        old_pair(&mut s, &mut y);
        let ratios = (0..n).map(|j| s[j].abs() / self.perturbations.size(at, j));
        let shortening = ratios.fold(0.0, f64::max);
        if !shortening.is_normal() {
            return Ok(f64::NAN);
        }
        // Backwards, which leads away from the bounds that the step met.
        let answer = self.state.gradient_aside(|at, point| {
            for (j, point) in point.iter_mut().enumerate() {
                let (lower, upper) = Bounds::around(at.bounds(), j);
                *point = (at.x[j] - s[j] / shortening).clamp(lower, upper);
            }
        });
        Ok(answer.await?.map_or(f64::NAN, |(at, gradient)| {
            let (mut errors, mut yy) = (0.0, 0.0);
            // y is 0 where a bound held the variable.
            for i in (0..n).filter(|i| y[*i] != 0.0) {
                let error = (at.g[i] - gradient[i]) * shortening - y[i];
                errors += error * diagonal[i] * error;
                yy += y[i] * diagonal[i] * y[i];
            }
            (errors / yy).sqrt()
        }))
    }
}

impl Products for Prober<'_, '_> {
    fn units(&self) -> &[f64] {
        &self.units
    }

    fn rescale(&mut self, factor: f64) {
        let (at, perturbations) = (self.state.iterate(), self.perturbations.times(factor));
        let units = (0..at.x.len()).map(|j| perturbations.moved(at, j) - at.x[j]);
        self.units = units.collect();
    }

    fn is_held(&self, i: usize) -> bool {
        self.state.iterate().holds(i)
    }

    async fn multiply(&mut self, v: &mut [f64]) -> Option<()> {
        let units = &self.units;
        let answer = self.state.gradient_aside(|at, point| {
            for (((point, x), unit), weight) in point.iter_mut().zip(&*at.x).zip(units).zip(&*v) {
                *point = x + weight * unit;
            }
        });
        let answer = answer.await.map_err(|reason| self.stop = Some(reason));
        let (at, gradient) = answer.ok()??;
        for (((v, unit), new), old) in v.iter_mut().zip(units).zip(gradient).zip(&*at.g) {
            *v = unit * (new - old);
        }
        v.iter().all(|sum| sum.is_finite()).then_some(())
    }
}
