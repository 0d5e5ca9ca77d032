//! Which variables to nudge and how far, and what the change in the gradient then says.

use std::ops::Range;

use super::matrix::Matrix;
use crate::evaluation::{Bounds, Evaluator};
use crate::random::Random;
use crate::state::{Iterate, MaxStep, State};

/// The most variables at each end of x that may meet all the others.
const BORDER: usize = 8;

/// The distance between the nudges of a look, on average. A prime, so that they fall on every
/// place in a repeating block.
const GAP: usize = 131;

/// A band over the variables in `chain`. Those outside it, such as a model's global parameters,
/// may meet every other: only their own curvature is measured, and the pairs learn the rest.
#[derive(Clone)]
pub struct Shape {
    pub half_width: usize,
    pub chain: Range<usize>,
}

/// The variables that a look nudges. They are unevenly spaced, or a link to a distant variable
/// could pass for a link to a neighbour of the next nudge.
pub fn scattered(n: usize) -> impl Iterator<Item = usize> {
    let count = (n / GAP).max(1);
    let first = (n - (count - 1) * GAP) / 2;
    let jitter = move |k| match count {
        1 => 0,
        _ => (Random::new(0).uniform(k) * 20.0) as isize,
    };
    (0..count).map(move |k| (first + k * GAP).saturating_add_signed(jitter(k)))
}

impl Shape {
    /// The calls that measuring takes (Curtis, Powell and Reid 1974).
    pub fn cost(&self, n: usize) -> usize {
        self.stride() + n - self.chain.len()
    }

    fn stride(&self) -> usize {
        (2 * self.half_width + 1).min(self.chain.len())
    }

    /// The variables that call number `k` nudges. No row of the band meets two of them.
    pub fn group(&self, k: usize) -> impl Iterator<Item = usize> {
        let Range { start, end } = self.chain;
        let members = match k.checked_sub(self.stride()) {
            None => start + k..end,
            Some(j) if j < start => j..j + 1,
            Some(j) => j - start + end..j - start + end + 1,
        };
        members.step_by(self.stride())
    }
}

/// How far each variable is nudged.
pub struct Perturbations<'a> {
    /// The learnt diagonal, whose roots are the variables' units.
    diagonal: &'a [f64],
    /// A nudge is this share of its variable, or the root of `floor`·diagonal if that is more.
    share: f64,
    floor: f64,
    longest: f64,
    /// The share of the largest change in the gradient below which a change is noise.
    noise: f64,
}

impl<'a> Perturbations<'a> {
    pub fn new(state: &State, evaluator: &Evaluator, diagonal: &'a [f64]) -> Self {
        let (at, n) = (state.iterate(), diagonal.len() as f64);
        let is_single = || at.g.iter().all(|&g| f64::from(g as f32) == g);
        let (share, noise) = match evaluator.is_approximate() || is_single() {
            true => (1e-3, 1e-3),
            false => (f64::EPSILON.sqrt(), 1e-6),
        };
        let size = at.x.iter().map(|x| x.abs()).sum::<f64>() / n;
        // Near a minimiser at 0, the size of x says nothing.
        let step = state
            .iterate()
            .last_step
            .map_or(0.0, |s| s.alpha * (s.dd / n).sqrt());
        let typical = (share * size).max(1e-4 * step);
        Self {
            diagonal,
            share,
            floor: typical * typical / (diagonal.iter().sum::<f64>() / n),
            longest: MaxStep::aside(&state.max_step),
            noise,
        }
    }

    /// Variable j after its nudge, which is uphill so that the iterate stays the better point.
    #[inline]
    fn moved(&self, at: &Iterate, j: usize) -> f64 {
        let size = (self.share * at.x[j].abs()).max((self.floor * self.diagonal[j]).sqrt());
        let nudge = size.min(self.longest).copysign(at.g[j]);
        at.x[j]
            + match at.bounds() {
                None => nudge,
                Some(bounds) => Bounds::fit_move(bounds.of(j), at.x[j], nudge, 2.0),
            }
    }

    pub fn place(&self, at: &Iterate, nudged: impl Iterator<Item = usize>, point: &mut [f64]) {
        point.copy_from_slice(&at.x);
        for j in nudged {
            point[j] = self.moved(at, j);
        }
    }

    /// How far the change spread from the nudges of a look. `None` if that cannot be told.
    pub fn spread(&self, at: &Iterate, gradient: &[f64]) -> Option<Shape> {
        let n = gradient.len();
        let border = BORDER.min(n / 8);
        // In the diagonal's units, so that a variable in large ones does not hide the others.
        let change = |i: usize| (gradient[i] - at.g[i]).abs() * self.diagonal[i].sqrt();
        let largest = (border..n - border).map(change).fold(0.0, f64::max);
        if !(largest > 0.0 && largest.is_finite()) {
            return None;
        }
        let has_moved = |i: &usize| change(*i) > self.noise * largest;
        let mut nudged = scattered(n).peekable();
        let (mut nearest, mut half_width) = (nudged.next()?, 0);
        for i in (border..n - border).filter(has_moved) {
            while let Some(next) = nudged.next_if(|next| next.abs_diff(i) < nearest.abs_diff(i)) {
                nearest = next;
            }
            half_width = half_width.max(nearest.abs_diff(i));
        }
        let start = (0..border).rfind(has_moved).map_or(0, |i| i + 1);
        let end = (n - border..n).find(has_moved).unwrap_or(n);
        Some(Shape {
            half_width,
            chain: start..end,
        })
    }

    /// Enters the columns that call number `k` measured. Each entry off the diagonal is measured
    /// twice, and is the mean of the two.
    pub fn enter(
        &self,
        at: &Iterate,
        gradient: &[f64],
        shape: &Shape,
        k: usize,
        matrix: &mut Matrix,
    ) {
        let Shape { half_width, chain } = shape;
        for j in shape.group(k) {
            let nudge = self.moved(at, j) - at.x[j];
            let over_nudge = if nudge == 0.0 { 0.0 } else { 1.0 / nudge };
            let rows = match chain.contains(&j) {
                true => {
                    j.saturating_sub(*half_width).max(chain.start)
                        ..chain.end.min(j + half_width + 1)
                }
                false => j..j + 1,
            };
            for i in rows {
                let entry = (gradient[i] - at.g[i]) * over_nudge;
                *matrix.at(i, j) += if i == j { entry } else { 0.5 * entry };
            }
            // Where f is flat, the steps so far are all that there is to go on.
            if *matrix.at(j, j) == 0.0 {
                *matrix.at(j, j) = 1.0 / self.diagonal[j];
            }
        }
    }
}
