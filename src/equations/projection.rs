//! The derivative-free projection methods of the literature, after Solodov and Svaiter (1998).
//!
//! An iteration searches from a base point v along a conjugate gradient direction, for a z at which
//! the hyperplane F(z)ᵀ(x − z) = 0 separates v from the roots. It moves v towards that hyperplane,
//! and then projects it onto the set. Both v and z may be outside the set.
//!
//! Departures from the papers' own code, none of which is met where their theory holds:
//! - a direction that is not finite or not downhill is replaced by −F(v), as a restart;
//! - a point at which F is not finite is never taken, and the step to it is shortened;
//! - a root that is outside the set does not end the solve.

use std::convert::Infallible;
use std::mem::swap;

use super::run::{Ending, Flow, Point, Run};
use crate::beta::Scalars;
use crate::error::Result;
use crate::kernels::equations::{difference, products, turn};
use crate::kernels::{Vector, dot, point_on_line, scaled};

/// What formulas know beside the [`Scalars`]: the products of s = v − v_before, which is no
/// multiple of d here; gᵀd and ‖d‖ of the new direction; q = ‖F(z)‖; and m = ‖x − x_before‖.
pub const EXTRAS: [&str; 9] = ["ss", "gs", "ps", "ds", "ys", "slope", "length", "q", "m"];
const SLOPE: usize = 5;
const LENGTH: usize = 6;
const Q: usize = 7;
const M: usize = 8;

pub type Formula<const N: usize = 1> = crate::formula::Formula<N, { EXTRAS.len() }>;

/// Overwrites those of θ, β and γ that are a user's functions.
pub type Replacement = dyn Fn(&Scalars, &mut [f64]) -> Result<()> + Send + Sync;

pub struct Projection {
    /// θ, β, γ and δ of d ← −θg + βd + γy + δs.
    pub direction: Formula<4>,
    pub replacement: Box<Replacement>,
    pub restart: Option<Formula>,
    /// The a of v = x + a(x − x_before).
    pub inertia: Option<Formula>,
    /// The search takes the first t of `first`, `first`·`shrink`, … for which
    /// −F(z)ᵀd ≥ `sigma`·t·`weight`·‖d‖², or which is at most `min_step`.
    pub first: Formula,
    pub shrink: f64,
    pub sigma: f64,
    pub weight: Formula,
    pub min_step: f64,
    /// 1 moves onto the hyperplane, and 2 would reflect in it.
    pub relax: f64,
    pub stop_at_trial: bool,
}

/// The direction, and all that formulas may read.
struct Direction {
    d: Vector,
    scalars: Scalars,
    extras: [f64; EXTRAS.len()],
    dd: f64,
}

impl Projection {
    pub(super) fn iterate(&self, run: &mut Run, current: &mut Point) -> Flow<Infallible> {
        let n = current.x.len();
        let (mut before, mut trial) = (Point::zeros(n)?, Point::zeros(n)?);
        // Without inertia, the base points are the iterates.
        let length = if self.inertia.is_some() { n } else { 0 };
        let (mut base, mut base_before) = (Point::zeros(length)?, Point::zeros(length)?);
        let mut direction = Direction {
            d: Vector::zeros(n)?,
            scalars: Scalars {
                n: n as f64,
                ..Scalars::from_array([f64::NAN; Scalars::NAMES.len()])
            },
            extras: [f64::NAN; EXTRAS.len()],
            dd: f64::NAN,
        };
        run.start(current)?;
        before.x.copy_from_slice(&current.x);
        loop {
            let (v, v_before) = match &self.inertia {
                None => (&*current, &before),
                Some(inertia) => {
                    swap(&mut base, &mut base_before);
                    let [mm] = difference(run.cpu, &current.x, &before.x, &mut trial.x);
                    direction.extras[M] = mm.sqrt();
                    let weight = direction.for_this_iteration(run, inertia);
                    // At the start m is 0, by which many formulas divide.
                    let weight = if mm == 0.0 { 0.0 } else { weight };
                    point_on_line(run.cpu, weight, &current.x, &trial.x, &mut base.x);
                    run.evaluate(&mut base)?;
                    if is_root(run, &base, &mut trial.x)? {
                        return run
                            .accept(current, &mut base, 0.0)
                            .and(Err(Ending::Converged));
                    }
                    if !base.is_finite() {
                        base.copy_from(current);
                    }
                    (&base, &base_before)
                }
            };
            self.turn(run, &mut direction, v, v_before)?;
            let (step, slope) = self.search(run, &mut direction, v, &mut trial)?;
            if self.stop_at_trial && is_root(run, &trial, &mut before.x)? {
                return run
                    .accept(current, &mut trial, step)
                    .and(Err(Ending::Converged));
            }
            self.project(run, v, &trial, step * slope, &mut before)?;
            run.accept(current, &mut before, step)?;
        }
    }

    /// Takes the direction at `v`.
    fn turn(&self, run: &mut Run, direction: &mut Direction, v: &Point, old: &Point) -> Flow<()> {
        let Direction { d, scalars: s, .. } = direction;
        let (g, p) = (&v.residual, &old.residual);
        (s.pp, s.gg, s.k) = (s.gg, v.square, run.iterations as f64);
        let [mut dd, mut slope] = [f64::NAN; 2];
        if run.iterations > 0 {
            let [gp, gy, yy, gd, dy, ss, gs, ys, ds] = products(run.cpu, g, p, &v.x, &old.x, d);
            (s.gp, s.gy, s.yy, s.gd, s.dy) = (gp, gy, yy, gd, dy);
            (s.dd, s.pd) = (direction.dd, direction.extras[SLOPE]);
            direction.extras[..SLOPE].copy_from_slice(&[ss, gs, gs - ys, ds, ys]);
            run.note_secant(v, ss, ys, yy);
            let is_due = |restart: &Formula| restart.evaluate(s, direction.extras) != [0.0];
            if !self.restart.as_ref().is_some_and(is_due) {
                let mut coefficients = self.direction.evaluate(s, direction.extras);
                (self.replacement)(s, &mut coefficients)?;
                let [theta, beta, gamma, delta] = coefficients;
                [dd, slope] = turn(run.cpu, theta, beta, gamma, delta, g, p, &v.x, &old.x, d);
            }
        }
        if !(slope < 0.0 && dd.is_finite()) {
            [dd, slope] = scaled(run.cpu, -1.0, g, d);
            run.restarts += u64::from(run.iterations > 0);
        }
        direction.dd = dd;
        (direction.extras[SLOPE], direction.extras[LENGTH]) = (slope, dd.sqrt());
        Ok(())
    }

    /// Leaves z in `trial`, and returns t and F(z)ᵀd.
    fn search(
        &self,
        run: &mut Run,
        direction: &mut Direction,
        v: &Point,
        trial: &mut Point,
    ) -> Flow<(f64, f64)> {
        let [first] = self.first.evaluate(&direction.scalars, direction.extras);
        let is_a_step = first > 0.0 && first.is_finite();
        let mut step = if is_a_step { first } else { 1.0 };
        loop {
            point_on_line(run.cpu, step, &v.x, &direction.d, &mut trial.x);
            run.evaluate(trial)?;
            if trial.is_finite() {
                let [slope] = dot(run.cpu, &trial.residual, &direction.d);
                direction.extras[Q] = trial.square.sqrt();
                let weight = direction.for_this_iteration(run, &self.weight);
                if -slope >= self.sigma * step * weight * direction.dd || step <= self.min_step {
                    direction.scalars.alpha = step;
                    return Ok((step, slope));
                }
            } else if step <= self.min_step * f64::EPSILON {
                return Err(Ending::NotFiniteAtTrials);
            }
            step *= self.shrink;
        }
    }

    /// Writes the next iterate. `gap` is F(z)ᵀ(z − v).
    fn project(&self, run: &mut Run, v: &Point, z: &Point, gap: f64, next: &mut Point) -> Flow<()> {
        let reach = if z.square > 0.0 { gap / z.square } else { 0.0 };
        let mut relax = self.relax;
        while relax >= f64::EPSILON {
            run.evaluate_in_set(&v.x, relax * reach, &z.residual, next)?;
            if next.is_finite() {
                return Ok(());
            }
            relax *= 0.5;
        }
        Err(Ending::NotFiniteAtTrials)
    }
}

impl Direction {
    /// The weight or the inertia, for which k counts the iteration that is under way.
    fn for_this_iteration(&self, run: &Run, formula: &Formula) -> f64 {
        let k = (run.iterations + 1) as f64;
        formula.evaluate(&Scalars { k, ..self.scalars }, self.extras)[0]
    }
}

fn is_root(run: &Run, point: &Point, scratch: &mut [f64]) -> Result<bool> {
    Ok(run.passes(point) && run.set.contains(run.cpu, &point.x, scratch)?)
}
