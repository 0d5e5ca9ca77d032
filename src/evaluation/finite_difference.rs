//! Gradients from values: forward differences while they are good enough, then central ones.
//!
//! The size of x says little about the step that suits a variable, since its origin and its unit
//! are arbitrary. So steps start as the usual guess, and are reviewed against f itself: at the
//! start where the guess is doubtful, when a search fails, and before any success.

mod ladder;
mod stencil;
mod width;

use std::sync::Arc;

use ladder::Ladder;
use stencil::{Axis, Reading};
use width::Width;

use super::Bounds;
use super::budget::Budget;
use crate::error::Result;
use crate::kernels::Vector;
use crate::report::{Flow, StopReason};
use crate::settings::Differencing;

/// The longest step that is chosen, as a share of |x| or 1.
const LONGEST: f64 = 0.02;

/// The sizes of x for which the usual steps are taken on trust.
const ORDINARY: std::ops::Range<f64> = 1e-4..1e4;

/// A forward step that changes f by this many times the usual share may be too long.
const STEEP: f64 = 1e3;

/// A slope that is off by this share is wrong.
const CRUDE: f64 = 1e-3;

/// Why steps are reviewed.
#[derive(Clone, Copy, PartialEq)]
pub enum Occasion {
    Start,
    /// The gradient passes the test.
    Arrival,
    /// The gradient leads nowhere.
    Impasse,
}

/// The outcome of a review.
#[derive(Default)]
pub struct Review {
    /// The largest likely error in a component.
    pub error: f64,
    /// Whether any step changed.
    pub changed: bool,
    /// Whether the gradient that was reviewed is wrong, beyond doubt.
    pub refutes: bool,
    /// The noise in f, where it called for longer steps.
    pub noise: f64,
    /// The sums of squares of the slopes and of their errors, each as a change in f over its step.
    signal: f64,
    scatter: f64,
    /// ‖g‖², and gᵀHg from the diagonal of H.
    gg: f64,
    bend: f64,
}

impl Review {
    /// Whether the gradient is no larger than its errors.
    pub fn is_drowned(&self) -> bool {
        self.signal < 16.0 * self.scatter
    }

    /// The distance to the minimum along the gradient, as far as the curvatures show it.
    pub fn distance(&self) -> f64 {
        self.gg.sqrt() * (self.gg / self.bend)
    }
}

pub struct Differences {
    plan: Differencing,
    bounds: Option<Arc<Bounds>>,
    pub point: Vector,
    pub gradient: Vector,
    /// The central step that a review chose for each variable, or 0.
    chosen: Vector,
    /// Each variable's two moved coordinates and the values there: for a gradient, and for a check.
    samples: [Samples; 2],
    /// The point of the last central gradient.
    sampled_at: Vector,
    /// The error that central differences aim to stay below in each component.
    tolerance: f64,
    width: Width,
    /// |f| at the start.
    first_size: f64,
}

struct Samples {
    moved: [Vector; 2],
    values: [Vector; 2],
}

impl Differences {
    pub fn new(
        plan: Differencing,
        bounds: Option<Arc<Bounds>>,
        n: usize,
        tolerance: f64,
    ) -> Result<Self> {
        let vector = || Vector::zeros(n);
        let samples = || -> Result<_> {
            Ok(Samples {
                moved: [vector()?, vector()?],
                values: [vector()?, vector()?],
            })
        };
        let mut sampled_at = vector()?;
        sampled_at.fill(f64::NAN);
        Ok(Self {
            plan,
            bounds,
            point: vector()?,
            gradient: vector()?,
            chosen: vector()?,
            samples: [samples()?, samples()?],
            sampled_at,
            tolerance,
            width: Width::Unknown,
            first_size: 0.0,
        })
    }

    pub fn is_central(&self) -> bool {
        self.plan.central
    }

    pub fn precision(&self) -> f64 {
        self.width.precision()
    }

    pub fn go_central(&mut self) {
        self.plan.central = true;
    }

    pub fn aim_for(&mut self, factor: f64) {
        self.tolerance *= factor;
    }

    /// The calls that one gradient takes.
    pub fn cost(&self) -> u64 {
        self.point.len() as u64 * if self.plan.central { 2 } else { 1 }
    }

    /// The likely error in a component of a forward difference, where f has this curvature.
    pub fn forward_error(&self, value: f64, curvature: f64) -> f64 {
        let steps = (0..self.point.len()).map(|i| self.forward_step(i).abs());
        let error = |step: f64| 0.5 * curvature * step + self.precision() * value.abs() / step;
        steps.map(error).fold(0.0, f64::max)
    }

    /// Whether a move by αd is far shorter than the steps, at a point where f is `value`.
    pub fn is_blind_to(&self, alpha: f64, d: &[f64], value: f64) -> bool {
        let least = |i| match self.plan.central {
            true => 0.01 * self.central_step(i, value),
            false => 0.1 * self.forward_step(i).abs(),
        };
        (d.iter().enumerate()).all(|(i, d)| (alpha * d).abs() < least(i))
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
        self.point[i].abs().max(1.0)
    }

    fn given_step(&self, i: usize) -> Option<f64> {
        let (x, plan) = (self.point[i], &self.plan);
        let given = plan.steps.get(i).or(plan.steps.first());
        let given = given.map(|step| if plan.relative { step * x } else { *step });
        given.filter(|step| x + step != x)
    }

    fn forward_step(&self, i: usize) -> f64 {
        let sign = if self.point[i] < 0.0 { -1.0 } else { 1.0 };
        let usual = || sign * self.precision().sqrt() * self.size(i);
        self.given_step(i).unwrap_or_else(usual)
    }

    fn usual_step(&self, i: usize, value: f64) -> f64 {
        let clears_rounding = 4.0 * self.precision() * value.abs() / self.tolerance;
        let usual = libm::cbrt(self.precision()) * self.size(i);
        usual.max(clears_rounding.min(LONGEST * self.size(i)))
    }

    fn central_step(&self, i: usize, value: f64) -> f64 {
        let step = match self.chosen[i] {
            0.0 => self
                .given_step(i)
                .map_or_else(|| self.usual_step(i, value), f64::abs),
            chosen => chosen,
        };
        self.axis(i).fit(step)
    }

    /// The first gradient, at `point` where f is `value`.
    pub async fn start(&mut self, budget: &mut Budget<'_>, value: f64) -> Flow<()> {
        self.first_size = value.abs();
        self.compute(budget, value).await?;
        match self.review(budget, value, Occasion::Start).await {
            // The gradient stands as it is, and the next call will meet the limit again.
            Err(StopReason::OutOfEvaluations | StopReason::OutOfTime) => {}
            review => self.plan.central |= review?.refutes,
        }
        Ok(())
    }

    /// Differences the gradient at `point`, where f is `value`.
    pub async fn compute(&mut self, budget: &mut Budget<'_>, value: f64) -> Flow<()> {
        budget.afford(self.cost())?;
        let n = self.point.len();
        self.sampled_at.fill(f64::NAN);
        loop {
            for i in 0..n {
                let nodes = match self.plan.central {
                    true => self.axis(i).central(self.central_step(i, value)),
                    false => self.axis(i).forward(self.forward_step(i)),
                };
                self.samples[0].set(i, nodes);
            }
            self.samples[0].take(budget, &self.point, value, 0).await?;
            let changed = self.width.learn(value, &self.samples[0].values[0]);
            if !changed || !self.plan.steps.is_empty() {
                break;
            }
        }
        let samples = &mut self.samples[0];
        if !self.plan.central {
            // At the edge of the domain a forward step may leave it, and a backward one will not.
            for i in (0..n).filter(|&i| samples.values[0][i].is_finite()) {
                samples.moved[1][i] = self.point[i];
            }
        }
        samples.take(budget, &self.point, value, 1).await?;
        for i in 0..n {
            self.gradient[i] = samples.read(i, self.point[i], value).slope;
        }
        if self.plan.central {
            self.sampled_at.copy_from_slice(&self.point);
        }
        budget.gradients += 1;
        Ok(())
    }

    /// Whether the first gradient gives cause to doubt this variable's step.
    fn is_doubtful(&self, i: usize, value: f64) -> bool {
        let (size, step) = (self.point[i].abs(), self.precision().sqrt() * self.size(i));
        let change = (self.samples[0].values[0][i] - value).abs();
        let change = change * step / (self.samples[0].moved[0][i] - self.point[i]).abs();
        let is_gentle = change <= STEEP * self.precision().sqrt() * value.abs();
        let is_ordinary = size == 0.0 || ORDINARY.contains(&size);
        self.given_step(i).is_none() && !(is_gentle && is_ordinary)
    }

    /// Holds central differences at `point` against others with longer steps, changes the steps
    /// that prove too long or too short, and leaves the gradient that comes of it.
    pub async fn review(
        &mut self,
        budget: &mut Budget<'_>,
        value: f64,
        occasion: Occasion,
    ) -> Flow<Review> {
        let is_start = occasion == Occasion::Start;
        let mut open = Vector::zeros(self.point.len())?;
        for (i, step) in open.iter_mut().enumerate() {
            if !is_start || self.is_doubtful(i, value) {
                *step = self.central_step(i, value);
            }
        }
        let is_sampled = self.sampled_at[..] == self.point[..];
        for (set, stretch) in [(0, 1.0), (1, ladder::RUNG)] {
            if set == 1 || !is_sampled {
                for (i, step) in open.iter().enumerate() {
                    let nodes = self.axis(i).central(stretch * step);
                    self.samples[set].set(i, nodes);
                }
                for side in 0..2 {
                    let samples = &mut self.samples[set];
                    samples.take(budget, &self.point, value, side).await?;
                }
            }
        }
        self.sampled_at.fill(f64::NAN);
        let mut review = Review::default();
        for (i, &step) in open.iter().enumerate().filter(|(_, step)| **step > 0.0) {
            let pair = [0, 1].map(|set| self.samples[set].read(i, self.point[i], value));
            let ladder = self.ladder(i, value, occasion, pair[0].slope);
            let found = ladder.climb(budget, step, pair).await?;
            let (slope, error) = (found.slope(), ladder.error(&found));
            if found.step != step {
                (self.chosen[i], review.changed) = (found.step, true);
            }
            let allowed = CRUDE * slope.abs() + 8.0 * error + self.tolerance;
            let is_close = (slope - self.gradient[i]).abs() <= allowed;
            review.refutes |= !is_close;
            self.gradient[i] = slope;
            if !self.axis(i).holds(slope, error) {
                let [signal, scatter] = [slope, ladder::RUNG * error].map(|s| s * found.step);
                review.error = review.error.max(error);
                review.gg += slope * slope;
                review.bend += found.bend() * slope * slope;
                review.signal += signal * signal;
                review.scatter += scatter * scatter;
                if found.step > step {
                    review.noise = review.noise.max(4.0 * scatter);
                }
            }
        }
        Ok(review)
    }

    fn ladder(&self, i: usize, value: f64, occasion: Occasion, slope: f64) -> Ladder<'_> {
        let (given, usual) = (self.given_step(i), self.usual_step(i, value));
        Ladder {
            point: &self.point,
            index: i,
            axis: self.axis(i),
            value,
            rounding: self.width.proven_precision() * value.abs(),
            tolerance: match occasion {
                Occasion::Impasse => self.tolerance.min(0.01 * slope.abs()),
                _ => self.tolerance,
            },
            // The rounding of a large f at the start says nothing about the steps needed later.
            longest: match given {
                Some(given) => usual.max(given.abs()),
                None if occasion == Occasion::Start => usual,
                None => LONGEST * self.size(i),
            },
            size: self.first_size.max(value.abs()),
            is_guess: given.is_none(),
            minds_x: occasion == Occasion::Start,
        }
    }
}

impl Samples {
    fn set(&mut self, i: usize, nodes: [f64; 2]) {
        [self.moved[0][i], self.moved[1][i]] = nodes;
    }

    fn read(&self, i: usize, x: f64, value: f64) -> Reading {
        Reading::new([0, 1].map(|side| (self.moved[side][i] - x, self.values[side][i] - value)))
    }

    /// Calls the function at one of each variable's coordinates, unless that is x's own.
    async fn take(
        &mut self,
        budget: &mut Budget<'_>,
        x: &[f64],
        value: f64,
        side: usize,
    ) -> Flow<()> {
        self.values[side].fill(value);
        budget
            .along_axes(x, &self.moved[side], &mut self.values[side])
            .await
    }
}
