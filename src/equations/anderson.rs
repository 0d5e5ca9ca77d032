//! The default method: projected spectral steps with Anderson's acceleration, at one call each.
//!
//! It keeps a few pairs of a step u and its change q in F. Each new pair is made orthogonal to the
//! others in q, as by Tang, Xu, He, Saad and Xi (2024). With a symmetric Jacobian a few pairs then
//! do the work of all, as in the conjugate residual method. Where ‖F‖ would rise too far, the pairs
//! are dropped, and the hyperplane step of Solodov and Svaiter is the last resort.
//!
//! F is evaluated only in the set.

use std::convert::Infallible;

use super::run::{Ending, Flow, Point, Run};
use crate::error::Result;
use crate::kernels::equations::{difference, subtract_pair};
use crate::kernels::{Cpu, dot, point_on_line, size};

pub const MEMORY: usize = 5;

/// A step must take ‖F‖ below the largest of this many last values, by the share `SUFFICIENT`.
const WINDOW: usize = 10;
const SUFFICIENT: f64 = 1e-4;

/// The pairs no longer describe F once ‖F‖ is this many times what they predicted.
const MISPREDICTED: f64 = 1.5;

/// Where F saturates, extrapolating overshoots the root to and fro. So after a step that makes ‖F‖
/// this many times as large, extrapolations are held to a radius, which grows again as they succeed.
const OVERSHOT: f64 = 3.0;

/// A pair is dependent on the others if orthogonalising leaves less than this share of ‖q‖.
const DEPENDENT: f64 = 1e-4;

/// The spectral step sᵀy/yᵀy vanishes for a skew Jacobian, so it is at least this times ‖s‖/‖y‖.
const LEAST_COSINE: f64 = 0.4;

/// How much longer a spectral step may be than the last.
const GROWTH: f64 = 10.0;

/// Keeps x and its products finite where F is flat without end.
const LONGEST_MOVE: f64 = 1e50;

/// Attempts to lengthen a step that does not move x, and to shorten one that goes too far.
const MOST_LENGTHENINGS: usize = 20;
const MOST_TRIALS: usize = 100;

pub fn iterate(run: &mut Run, current: &mut Point) -> Flow<Infallible> {
    let (cpu, n) = (run.cpu, current.x.len());
    let (mut next, mut model, mut pairs) = (Point::zeros(n)?, Point::zeros(n)?, Pairs::new(n)?);
    run.start(current)?;
    let mut step = size(cpu, &current.residual)[1].recip().min(1.0);
    let mut recent = [current.square; WINDOW];
    let mut radius = f64::INFINITY;
    loop {
        let ceiling = (1.0 - 2.0 * SUFFICIENT) * recent.into_iter().fold(0.0, f64::max);
        let mut estimate = None;
        if pairs.len > 0 {
            let length = pairs.predict(cpu, current, radius, &mut model, &mut next);
            run.evaluate_in_set(&model.x, -step, &model.residual, &mut next)?;
            radius = match next.square <= OVERSHOT * OVERSHOT * current.square {
                true => radius.max(2.0 * length),
                false => (0.5 * length).max(step * model.square.sqrt()),
            };
            if next.square <= ceiling.min(MISPREDICTED * MISPREDICTED * model.square) {
                // The last part of the move, from the model's point, is the one to size the next.
                let [overlap] = dot(cpu, &model.residual, &next.residual);
                let (ss, yy) = (model.square, model.square - 2.0 * overlap + next.square);
                estimate = Some(step * spectral_step(ss, ss - overlap, yy));
            } else {
                pairs.len = 0;
                run.restarts += 1;
                if next.square > ceiling || !next.is_finite() {
                    continue;
                }
            }
        } else {
            step = step_without_pairs(run, current, step, ceiling, &mut model.x, &mut next)?;
        }
        let [ss, sy, yy] = pairs.add(cpu, current, &next);
        run.note_secant(&next, ss, sy, yy);
        run.accept(current, &mut next, step)?;
        recent[run.iterations as usize % WINDOW] = current.square;
        step = estimate
            .unwrap_or_else(|| spectral_step(ss, sy, yy))
            .min(GROWTH * step)
            .min(LONGEST_MOVE / current.square.sqrt());
    }
}

/// The second step of Barzilai and Borwein (1988), or infinity if rounding leaves none to be seen.
fn spectral_step(ss: f64, sy: f64, yy: f64) -> f64 {
    match ss > 0.0 && yy > 0.0 {
        true => (sy / yy).max(LEAST_COSINE * (ss / yy).sqrt()),
        false => f64::INFINITY,
    }
}

/// Writes the projected step along −F into `next` if its ‖F‖² is under `ceiling`, and otherwise
/// searches its chord for a separating hyperplane. Returns the step that it came to.
fn step_without_pairs(
    run: &mut Run,
    current: &Point,
    mut step: f64,
    ceiling: f64,
    chord: &mut [f64],
    next: &mut Point,
) -> Flow<f64> {
    let (cpu, x, g) = (run.cpu, &current.x, &current.residual);
    let mut lengthenings = 0..MOST_LENGTHENINGS;
    let slope_at_x = loop {
        point_on_line(cpu, -step, x, g, &mut next.x);
        run.set.project(cpu, &mut next.x)?;
        difference(cpu, &next.x, x, chord);
        match dot(cpu, g, chord) {
            [slope] if slope < 0.0 => break slope,
            _ => lengthenings.next().ok_or(Ending::Blocked)?,
        };
        step *= GROWTH;
    };
    run.evaluate(next)?;
    let mut share = 1.0;
    for _ in 0..MOST_TRIALS {
        if next.square <= ceiling {
            return Ok(share * step);
        }
        let [slope] = dot(cpu, &next.residual, chord);
        if next.is_finite() && slope <= SUFFICIENT * slope_at_x {
            // The chord is needed again only if F is not finite at the new point.
            let reach = share * slope / next.square;
            point_on_line(cpu, reach, x, &next.residual, &mut next.x);
            run.set.project(cpu, &mut next.x)?;
            run.evaluate(next)?;
            if next.is_finite() {
                return Ok(share * step);
            }
        }
        // Half the way to where the slope's secant is zero.
        let fraction = 0.5 * slope_at_x / (slope_at_x - slope);
        share *= if next.is_finite() {
            fraction.clamp(0.1, 0.5)
        } else {
            0.5
        };
        run.evaluate_in_set(x, share, chord, next)?;
    }
    match next.is_finite() {
        true => Ok(share * step),
        false => Err(Ending::NotFiniteAtTrials),
    }
}

/// Steps in `x` and their changes in `residual`, which are orthogonal. The newest is the first.
struct Pairs {
    slots: Vec<Point>,
    len: usize,
}

impl Pairs {
    fn new(n: usize) -> Result<Self> {
        let slots = (0..MEMORY)
            .map(|_| Point::zeros(n))
            .collect::<Result<_>>()?;
        Ok(Self { slots, len: 0 })
    }

    /// Writes the point with the least residual that the pairs reach from `from`, were F linear, or
    /// the point at `radius` on the way there. Returns its distance.
    fn predict(
        &self,
        cpu: &Cpu,
        from: &Point,
        radius: f64,
        model: &mut Point,
        scratch: &mut Point,
    ) -> f64 {
        model.copy_from(from);
        orthogonalise(cpu, model, &self.slots[..self.len]);
        let length = difference(cpu, &model.x, &from.x, &mut scratch.x)[0].sqrt();
        if length > radius {
            let share = radius / length;
            difference(cpu, &model.residual, &from.residual, &mut scratch.residual);
            point_on_line(cpu, share, &from.x, &scratch.x, &mut model.x);
            point_on_line(
                cpu,
                share,
                &from.residual,
                &scratch.residual,
                &mut model.residual,
            );
            [model.square] = dot(cpu, &model.residual, &model.residual);
        }
        length.min(radius)
    }

    /// Takes the move between two points, in place of the oldest pair. Returns sᵀs, sᵀy and yᵀy.
    fn add(&mut self, cpu: &Cpu, from: &Point, to: &Point) -> [f64; 3] {
        self.slots.rotate_right(1);
        let (new, older) = self.slots.split_at_mut(1);
        let (new, kept) = (&mut new[0], self.len.min(MEMORY - 1));
        let [ss] = difference(cpu, &to.x, &from.x, &mut new.x);
        let [yy] = difference(cpu, &to.residual, &from.residual, &mut new.residual);
        let [sy] = dot(cpu, &new.x, &new.residual);
        new.square = yy;
        orthogonalise(cpu, new, &older[..kept]);
        if new.square > DEPENDENT * DEPENDENT * yy {
            self.len = kept + 1;
        } else {
            self.len = 0;
            if kept > 0 {
                return self.add(cpu, from, to);
            }
        }
        [ss, sy, yy]
    }
}

/// Modified Gram–Schmidt on the residual, with the same combination taken from x.
fn orthogonalise(cpu: &Cpu, point: &mut Point, pairs: &[Point]) {
    let Point {
        x,
        residual,
        square,
    } = point;
    for pair in pairs {
        let weight = dot(cpu, &pair.residual, residual)[0] / pair.square;
        [*square] = subtract_pair(cpu, weight, &pair.x, &pair.residual, x, residual);
    }
}
