//! Gradients from values: forward differences for as long as they lead downhill, then central ones.
//!
//! Central differences also show each variable's curvature, which sets the steps of both kinds. So
//! the first gradient is a central one, and so is any that is in doubt. The guards against rounding
//! are needed by `test_coarse_values_seldom_give_a_false_success`.

mod review;
mod scatter;
mod stencil;
mod steps;

use std::sync::Arc;

pub use review::{Occasion, Review};
use stencil::{Axis, Reading};
use steps::StepSelector;
pub use steps::forward_step;

use super::{Bounds, Budget};
use crate::error::Result;
use crate::kernels::Vector;
use crate::report::Flow;
use crate::settings::Differencing;

/// The longest step that is chosen, as a share of |x| or 1.
const LONGEST: f64 = 0.02;

/// How often a variable's central step may be corrected at one point.
const MOST_CORRECTIONS: u32 = 6;

/// A curvature or a noise that has changed by this factor had made the steps unfit.
const STALE: f64 = 100.0;

pub struct Differences {
    plan: Differencing,
    bounds: Option<Arc<Bounds>>,
    pub point: Vector,
    pub gradient: Vector,
    /// The size of each second derivative, or the most that noise could hide. 0 if it is unknown.
    pub curvature: Vector,
    /// The last central steps.
    steps: Vector,
    /// The step beyond which a variable has shown truncation, or 0.
    limits: Vector,
    /// The slope's error that central steps must be long enough to stay below.
    tolerance: f64,
    /// Each variable's two moved coordinates, and the values there.
    moved: [Vector; 2],
    values: [Vector; 2],
    pub is_central: bool,
    /// Whether any curvature stood clear of the noise, at the last central gradient.
    pub is_resolved: bool,
}

impl Differences {
    pub fn new(plan: Differencing, bounds: Option<Arc<Bounds>>, n: usize) -> Result<Box<Self>> {
        let vector = || Vector::zeros(n);
        Ok(Box::new(Self {
            is_central: plan.central,
            plan,
            bounds,
            point: vector()?,
            gradient: vector()?,
            curvature: vector()?,
            steps: vector()?,
            limits: vector()?,
            tolerance: f64::INFINITY,
            moved: [vector()?, vector()?],
            values: [vector()?, vector()?],
            is_resolved: false,
        }))
    }

    /// The calls that one gradient usually takes.
    pub fn cost(&self) -> u64 {
        self.point.len() as u64 * if self.is_central { 2 } else { 1 }
    }

    /// The typical error in a value near `point`: that which was measured, or else what rounding
    /// f, x and the residuals of a sum of squares would cause.
    pub fn noise(&self, budget: &Budget, value: f64) -> f64 {
        let (mut first_order, mut second_order) = (0.0, 0.0);
        for (i, x) in self.point.iter().enumerate() {
            first_order += (self.gradient[i] * x).abs().max(0.0);
            second_order = libm::hypot(second_order, self.curvature[i].sqrt() * x);
        }
        let (of_f, of_x) = (budget.noise.precision.of_f(), budget.noise.precision.of_x());
        // An f that is far above its own fall is mostly a constant, and no sum of squares.
        let squares = value.abs().min((budget.noise.first_value - value).abs());
        let rounding = of_f * (value.abs() + squares.sqrt() * second_order)
            + of_x * (first_order + of_x * second_order * second_order);
        rounding.max(0.25 * budget.noise.measured).max(1e-300)
    }

    /// Whether a move by αd is far shorter than the user's steps, in forward differences. Needed by
    /// `test_a_given_step_is_kept_when_differences_turn_central`.
    pub fn is_blind_to(&self, alpha: f64, d: &[f64]) -> bool {
        let is_within = |i: usize, step: f64| (alpha * d[i]).abs() < 0.25 * step.abs();
        !self.is_central
            && (0..d.len()).all(|i| self.given_step(i).is_some_and(|h| is_within(i, h)))
    }

    /// How far f can fall by one variable alone, to judge by the last central gradient.
    pub fn fall_along(&self, i: usize) -> f64 {
        match self.gradient[i] {
            _ if self.is_unknown(i) => f64::INFINITY,
            0.0 => 0.0,
            slope => 0.5 * slope / self.curvature[i] * slope,
        }
    }

    /// Whether any curvature has been measured.
    pub fn has_curvature(&self) -> bool {
        self.curvature.iter().any(|c| *c > 0.0)
    }

    /// The first gradient, at `point` where f is `value`.
    pub async fn start(&mut self, budget: &mut Budget<'_>, value: f64) -> Flow<()> {
        if budget.afford(4 * self.cost()).is_err() {
            return self.compute(budget, value).await;
        }
        if self.plan.steps.is_empty() {
            self.measure_noise(budget, value).await?;
        }
        self.central(budget, value).await.map(drop)
    }

    /// Differences the gradient at `point`, where f is `value`.
    pub async fn compute(&mut self, budget: &mut Budget<'_>, value: f64) -> Flow<()> {
        if self.is_central {
            return self.central(budget, value).await.map(drop);
        }
        let (n, noise) = (self.point.len(), self.noise(budget, value));
        for i in 0..n {
            let step = self.forward_step(i, budget, noise);
            self.set(i, self.axis(i).forward(step));
        }
        self.sample(budget, value, &[0]).await?;
        // At the edge of the domain a forward step may leave it, and a backward one will not.
        for i in (0..n).filter(|&i| self.values[0][i].is_finite()) {
            self.moved[1][i] = self.point[i];
        }
        self.sample(budget, value, &[1]).await?;
        for i in 0..n {
            self.gradient[i] = self.read(i, value).slope;
        }
        budget.gradients += 1;
        Ok(())
    }

    /// Takes central differences, and takes them again where the rise shows a step to be unfit.
    /// Returns whether any curvature was stale.
    async fn central(&mut self, budget: &mut Budget<'_>, value: f64) -> Flow<bool> {
        let n = self.point.len();
        let selector = StepSelector {
            noise: self.noise(budget, value),
            size: value.abs(),
            slack: if budget.gradients == 0 { 30.0 } else { 1.0 },
        };
        // The share of x that suits a variable whose size is its scale.
        let share = (budget.noise.measured / value.abs()).max(budget.noise.precision.of_x());
        let guess = 5.0 * libm::cbrt(share.min(1e-5));
        for i in 0..n {
            let given = self.given_step(i).filter(|_| budget.gradients == 0);
            let step = match self.curvature[i] {
                0.0 => given.map_or(guess * self.size(i), f64::abs),
                curvature => selector.central(curvature),
            };
            self.steps[i] = self.fit(i, step, budget, value);
            let mut nodes = self.axis(i).central(self.steps[i]);
            // The user's own points come first: `test_given_steps_are_scipys`.
            if given.is_some_and(|given| nodes[1] == self.point[i] + given) {
                nodes.reverse();
            }
            self.set(i, nodes);
        }
        let mut was_stale = false;
        self.is_resolved = false;
        for round in 0..=MOST_CORRECTIONS {
            self.sample(budget, value, &[0, 1]).await?;
            for i in 0..n {
                let (x, step, earlier) = (self.point[i], self.steps[i], self.curvature[i]);
                if self.moved[0][i] == x && self.moved[1][i] == x {
                    continue;
                }
                let reading = self.read(i, value);
                let factor = self.adopt(i, reading, &selector);
                let change = self.curvature[i] / earlier;
                was_stale |= round == 0 && !(1.0 / STALE..STALE).contains(&change);
                let next = self.fit(i, factor * step, budget, value);
                self.set(i, [x; 2]);
                if factor == 1.0 || (0.5..2.0).contains(&(next / step)) {
                    continue;
                }
                if round < MOST_CORRECTIONS {
                    self.steps[i] = next;
                    self.set(i, self.axis(i).central(next));
                } else {
                    // No step suits a jump.
                    self.curvature[i] = 0.0;
                }
            }
        }
        budget.gradients += 1;
        Ok(was_stale)
    }

    /// Takes a variable's slope and curvature from a reading. Returns the factor by which its step
    /// should change.
    fn adopt(&mut self, i: usize, reading: Reading, selector: &StepSelector) -> f64 {
        let step = self.steps[i];
        let rise = reading.curvature.abs() * step * step;
        self.gradient[i] = reading.slope;
        if reading.change == 0.0 {
            // It was the rounding of f that looked like truncation.
            self.limits[i] = 0.0;
        }
        if rise.is_nan() {
            // f is not finite on a side. If x is on the very edge, the other side must do.
            let can_shorten = reading.slope.is_nan() || reading.change > 1e8 * selector.noise;
            return if can_shorten { 0.01 } else { 1.0 };
        }
        self.curvature[i] = (rise.max(4.0 * selector.noise) / step / step).min(f64::MAX);
        self.is_resolved |= selector.resolves(rise);
        selector.correction(rise)
    }

    /// Whether no step has suited a variable that can move.
    fn is_unknown(&self, i: usize) -> bool {
        self.curvature[i] == 0.0 && self.steps[i] > 0.0
    }

    fn axis(&self, i: usize) -> Axis {
        let (lower, upper) = Bounds::around(self.bounds.as_deref(), i);
        Axis {
            x: self.point[i],
            lower,
            upper,
        }
    }

    fn size(&self, i: usize) -> f64 {
        match self.point[i].abs() {
            0.0 => 1.0,
            size => size,
        }
    }

    fn given_step(&self, i: usize) -> Option<f64> {
        let (x, plan) = (self.point[i], &self.plan);
        let given = plan.steps.get(i).or(plan.steps.first());
        let given = given.map(|step| if plan.relative { step * x } else { *step });
        given.filter(|step| x + step != x)
    }

    fn forward_step(&self, i: usize, budget: &Budget, noise: f64) -> f64 {
        let (x, epsilon) = (self.point[i], budget.noise.precision.of_x());
        let step = match self.curvature[i] {
            0.0 => epsilon.sqrt() * x.abs().max(1.0),
            curvature => forward_step(noise, curvature).min(LONGEST * x.abs().max(1.0)),
        };
        let chosen = step.max(4.0 * epsilon * x.abs()).copysign(x + 0.0);
        self.given_step(i).unwrap_or(chosen)
    }

    /// The central step nearest to `step` that the tolerance, the user and the box allow.
    fn fit(&self, i: usize, step: f64, budget: &Budget, value: f64) -> f64 {
        let (x, precision) = (self.point[i].abs(), &budget.noise.precision);
        let noise = 2.0 * budget.noise.of_a_value(value);
        let step = step.max(noise / self.tolerance).min(LONGEST * x.max(1.0));
        let step = step.max(self.given_step(i).map_or(0.0, f64::abs));
        let step = match self.limits[i] {
            0.0 => step,
            limit => step.min(limit),
        };
        self.axis(i).fit(step, 4.0 * precision.of_x() * x)
    }

    fn set(&mut self, i: usize, nodes: [f64; 2]) {
        [self.moved[0][i], self.moved[1][i]] = nodes;
    }

    fn read(&self, i: usize, value: f64) -> Reading {
        let x = self.point[i];
        Reading::new([0, 1].map(|side| (self.moved[side][i] - x, self.values[side][i] - value)))
    }

    /// Calls the function at one of each variable's coordinates, unless that is the point's own.
    async fn sample(&mut self, budget: &mut Budget<'_>, value: f64, sides: &[usize]) -> Flow<()> {
        for &side in sides {
            let (moved, values) = (&self.moved[side], &mut self.values[side]);
            values.fill(value);
            budget.along_axes(&self.point, moved, values).await?;
        }
        Ok(())
    }
}
