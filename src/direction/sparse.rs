//! A sparse Hessian: its pattern is found or given, its values are measured, and it is factored.
//!
//! All is in the units of the perturbations: with N their diagonal matrix, it works on NHN.

mod cholesky;
mod colouring;
mod discovery;
mod inner_cg;
mod matrix;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use cholesky::Cholesky;
use colouring::Colouring;
use discovery::{discover, expected_bytes, expected_cost};
use inner_cg::InnerCg;
pub use matrix::Matrix;

use crate::kernels::room;

/// No search is made for more entries in a row than this, or than a tenth of the row. It would take
/// over 200 calls, or not many fewer than measuring every column.
const DENSEST: f64 = 48.0;

/// The most that the Hessian takes if nobody asked for it.
const UNASKED_BYTES: usize = 256_000_000;

/// What it takes besides the factors: the matrix, a copy for the ordering or for inner CG, and
/// about twenty vectors.
const BYTES_PER_ENTRY: usize = 24;
const BYTES_PER_VARIABLE: usize = 160;

/// A cheap gradient, with the solver's own work, takes about as long as this many indexed
/// multiplications for each entry of the Hessian. It turns work into calls without a clock.
const WORK_PER_CALL: f64 = 4.0;

/// Factors may take this many multiplications for each entry, times √n, which is how the work of
/// inner CG grows. A mesh in two dimensions needs about 2, and one in three over 30.
const MOST_WORK: f64 = 15.0;

/// A pattern is mended if this share of the rows misfit, or if any do and the factors need a shift.
const MOST_MISFITS: f64 = 0.2;

/// A variable has no curvature if it has under this share of what the steps suggest.
const FLAT: f64 = 1e-10;

/// Products with a symmetric matrix, each of which is a call.
pub trait Products {
    /// N: each variable's perturbation, with its sign.
    fn units(&self) -> &[f64];

    /// Makes the perturbations this many times their usual size, as far as the limits allow.
    fn rescale(&mut self, factor: f64);

    /// Whether a bound holds this variable.
    fn is_held(&self, i: usize) -> bool;

    /// Replaces a vector of weights, from 0 to 1, by its product. `None` ends the measurement.
    fn multiply(&mut self, v: &mut [f64]) -> impl Future<Output = Option<()>> + Send;
}

/// The bytes that may still be allocated.
#[derive(Clone, Copy)]
pub struct Room(usize);

impl Room {
    fn take(&mut self, count: usize, size: usize) -> Option<()> {
        let bytes = count
            .checked_mul(size)
            .filter(|bytes| room::is_free(*bytes))?;
        self.0 = self.0.checked_sub(bytes)?;
        Some(())
    }
}

pub struct Sparse {
    given: Option<Arc<Matrix>>,
    /// Entries in a row, on average.
    degree: f64,
    may_search: bool,
    room: Room,
    hessian: Option<Box<Hessian>>,
    /// Those of the last measurement.
    units: Vec<f64>,
    /// The multiplications so far, and in the last factorisation, in calls.
    effort: f64,
    factor_effort: f64,
}

impl Sparse {
    /// One that is still to be found, unless it is too dense for that.
    pub fn to_find(n: usize, degree: f64, is_asked_for: bool) -> Option<Self> {
        let bytes = if is_asked_for {
            usize::MAX
        } else {
            UNASKED_BYTES
        };
        let is_sparse = degree <= DENSEST.min(n as f64 / 10.0) && i32::try_from(n).is_ok();
        let fits = expected_bytes(n, degree) <= bytes as f64;
        (is_sparse && fits).then(|| Self::new(None, degree, true, bytes))
    }

    pub fn with_pattern(pattern: Arc<Matrix>, may_search: bool) -> Self {
        let degree = pattern.values.len() as f64 / pattern.size() as f64;
        Self::new(Some(pattern), degree, may_search, usize::MAX)
    }

    fn new(given: Option<Arc<Matrix>>, degree: f64, may_search: bool, bytes: usize) -> Self {
        Self {
            given,
            degree,
            may_search,
            room: Room(bytes),
            hessian: None,
            units: Vec::new(),
            effort: 0.0,
            factor_effort: 0.0,
        }
    }

    pub fn is_untried(&self) -> bool {
        self.units.is_empty()
    }

    /// What the next measurement should cost, in calls.
    pub fn price(&self) -> u64 {
        match &self.hessian {
            Some(hessian) => hessian.colouring.count() as u64 + self.factor_effort as u64,
            // A colouring usually has about twice as many colours as a row has entries.
            None if self.given.is_some() => (2.0 * self.degree) as u64,
            // A search that has failed gave up at twice the expected cost, and may well again.
            None if !self.is_untried() => 2 * expected_cost(self.degree),
            None => expected_cost(self.degree),
        }
    }

    /// The work besides calls so far, in calls.
    #[inline]
    pub fn effort(&self) -> u64 {
        self.effort as u64
    }

    /// Measures the matrix, finding or mending its pattern if need be, and factors it as
    /// [`Self::factor`] does.
    pub async fn measure(&mut self, products: &mut impl Products, diagonal: &[f64]) -> Option<()> {
        Room(usize::MAX).take(diagonal.len(), BYTES_PER_VARIABLE)?;
        products.rescale(1.0);
        self.units = products.units().to_vec();
        if let Some(pattern) = self.given.clone().filter(|_| self.hessian.is_none()) {
            self.adopt(|| (*pattern).clone(), pattern.values.len())?;
        }
        let mut known = None;
        if let Some(Hessian {
            colouring, matrix, ..
        }) = self.hessian.as_deref_mut()
        {
            let misfits = colouring.measure(products, matrix).await?;
            if misfits <= MOST_MISFITS || !self.may_search {
                let outcome = self.factor(|i| products.is_held(i), diagonal);
                let is_sound = outcome.is_some() && !self.hessian.as_ref()?.is_shifted();
                if is_sound || misfits == 0.0 || !self.may_search {
                    return outcome;
                }
            }
            known = self.hessian.take().map(|hessian| hessian.matrix);
        }
        let mut room = self.room;
        room.take(
            known.as_ref().map_or(0, |known| known.values.len()),
            BYTES_PER_ENTRY,
        )?;
        let found = discover(products, known.as_ref(), self.degree, room).await;
        self.units.copy_from_slice(products.units());
        // A pattern that could not be mended is used as it is from now on.
        self.may_search = found.is_some() || known.is_none();
        let matrix = found.or(known)?;
        let entries = matrix.values.len();
        self.adopt(|| matrix, entries)?;
        self.factor(|i| products.is_held(i), diagonal)
    }

    fn adopt(&mut self, matrix: impl FnOnce() -> Matrix, entries: usize) -> Option<()> {
        let (n, mut room) = (self.units.len(), self.room);
        room.take(entries, BYTES_PER_ENTRY)?;
        room.take(n, BYTES_PER_VARIABLE)?;
        let matrix = matrix();
        let colouring = Colouring::new(&matrix)?;
        let most_work = MOST_WORK * entries as f64 * (n as f64).sqrt();
        let solver = match Cholesky::analyse(&matrix, most_work, room) {
            Some(factors) => Solver::Direct(factors),
            None => Solver::Iterative(InnerCg::new(n)),
        };
        self.degree = entries as f64 / n as f64;
        self.hessian = Some(Box::new(Hessian {
            matrix,
            colouring,
            solver,
            scales: vec![0.0; n],
        }));
        Some(())
    }

    /// Factors the block of the free variables. `None` if it is far from positive definite. The
    /// others, and those with no curvature, get the learnt `diagonal` of the inverse.
    pub fn factor(&mut self, is_held: impl Fn(usize) -> bool, diagonal: &[f64]) -> Option<()> {
        let Hessian {
            matrix,
            solver,
            scales,
            ..
        } = self.hessian.as_deref_mut()?;
        // First those that give the free block a unit diagonal, and cut the others off.
        for (i, unit) in self.units.iter().enumerate() {
            let curvature = matrix.diagonal(i);
            let is_flat = curvature.abs() * diagonal[i] <= FLAT * unit * unit;
            scales[i] = if is_flat || is_held(i) {
                0.0
            } else {
                1.0 / curvature.sqrt()
            };
        }
        let mut work = 0;
        let is_definite = scales.iter().all(|scale| scale.is_finite())
            && match solver {
                Solver::Direct(factors) => factors.factor(matrix, scales, &mut work),
                Solver::Iterative(cg) => {
                    cg.prepare(matrix, scales, &mut work);
                    true
                }
            };
        for (i, scale) in scales.iter_mut().enumerate() {
            *scale = if *scale == 0.0 {
                diagonal[i].sqrt()
            } else {
                *scale * self.units[i]
            };
        }
        self.factor_effort = in_calls(work, matrix);
        self.effort += self.factor_effort;
        is_definite.then_some(())
    }

    /// Writes H⁻¹v, once there are factors.
    pub fn solve(&mut self, v: &[f64], out: &mut [f64]) {
        let Some(Hessian {
            matrix,
            solver,
            scales,
            ..
        }) = self.hessian.as_deref_mut()
        else {
            return out.copy_from_slice(v);
        };
        for ((out, v), scale) in out.iter_mut().zip(v).zip(&*scales) {
            *out = v * scale;
        }
        let mut work = 0;
        match solver {
            Solver::Direct(factors) => factors.solve(out, &mut work),
            Solver::Iterative(cg) => cg.solve(out, &mut work),
        }
        out.iter_mut().zip(scales).for_each(|(x, s)| *x *= *s);
        self.effort += in_calls(work, matrix);
    }
}

fn in_calls(work: u64, matrix: &Matrix) -> f64 {
    work as f64 / (WORK_PER_CALL * matrix.values.len() as f64)
}

/// A pattern, with the values last measured on it.
struct Hessian {
    matrix: Matrix,
    colouring: Colouring,
    solver: Solver,
    /// H⁻¹ is the solver's inverse, with its rows and columns multiplied by these.
    scales: Vec<f64>,
}

impl Hessian {
    fn is_shifted(&self) -> bool {
        matches!(&self.solver, Solver::Direct(factors) if factors.is_shifted())
    }
}

enum Solver {
    Direct(Cholesky),
    Iterative(InnerCg),
}
