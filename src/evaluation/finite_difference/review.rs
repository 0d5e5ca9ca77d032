//! A closer look at one gradient, before a solve ends on it or where it leads nowhere.
//! `test_coarse_values_seldom_give_a_false_success` needs each of its checks.

use super::{Differences, STALE};
use crate::evaluation::Budget;
use crate::kernels::Vector;
use crate::report::Flow;

/// Why a gradient is reviewed.
#[derive(Clone, Copy, PartialEq)]
pub enum Occasion {
    /// The solve may end here.
    Ending,
    /// The same, if the gradient is right to within this in each component.
    Proof(f64),
    /// The gradient leads nowhere.
    Impasse,
}

/// The outcome of a review.
#[derive(Clone, Copy, Default)]
pub struct Review {
    /// The largest likely error in a component.
    pub error: f64,
    /// Whether there is a better gradient.
    pub changed: bool,
    /// Whether the earlier gradients had unfit steps.
    pub was_stale: bool,
}

impl Differences {
    /// Improves `gradient`, at `point`, by the next means that has not been used there. It
    /// `has_central` differences behind it already, or else forward ones or none.
    pub async fn review(
        &mut self,
        budget: &mut Budget<'_>,
        value: f64,
        occasion: Occasion,
        has_central: bool,
    ) -> Flow<Review> {
        let is_unmeasured = self.plan.steps.is_empty() && !self.has_curvature();
        let (mut review, before) = (Review::default(), self.noise(budget, value));
        self.is_central = has_central;
        if occasion == Occasion::Impasse || is_unmeasured || budget.noise.measured > 0.0 {
            self.measure_noise(budget, value).await?;
            let after = self.noise(budget, value);
            review.was_stale = after > STALE * before;
            review.changed = !(0.1..10.0).contains(&(after / before));
        }
        if let Occasion::Proof(tolerance) = occasion {
            self.tolerance = tolerance;
            review.changed |= self.error(budget, value) > tolerance;
        }
        review.changed |= !has_central;
        let earlier = Vector::copy_of(&self.gradient)?;
        if review.changed {
            review.was_stale |= self.central(budget, value).await?;
        }
        // Forward differences get another chance only if their steps were to blame.
        let is_free = !self.plan.central && self.plan.steps.is_empty();
        self.is_central = has_central || !(is_free && review.was_stale);
        let tolerance = match occasion {
            // Forward and central differences that agree have checked one another.
            Occasion::Proof(tolerance) => {
                let differs = |(a, b): (&f64, &f64)| (a - b).abs() > tolerance;
                Some(tolerance).filter(|_| {
                    has_central || earlier.iter().zip(self.gradient.iter()).any(differs)
                })
            }
            Occasion::Impasse if !review.changed => Some(0.0),
            _ => None,
        };
        if let Some(tolerance) = tolerance
            && self.limit_truncation(budget, value, tolerance).await?
        {
            review.was_stale |= self.central(budget, value).await?;
            review.changed = true;
        }
        review.error = self.error(budget, value);
        Ok(review)
    }

    /// Whether the central gradient shows beyond doubt that `other`, over `scale`, is wrong.
    pub fn refutes(&self, budget: &Budget, value: f64, other: &[f64], scale: f64) -> bool {
        let noise = self.noise(budget, value);
        (0..other.len()).any(|i| {
            let (slope, step) = (self.gradient[i], self.steps[i]);
            let allowed = 1e-3 * slope.abs() + 8.0 * noise / step + 0.1 * self.curvature[i] * step;
            (slope - other[i] / scale).abs() > allowed
        })
    }

    /// Compares the central slopes with others from twice the step (Richardson). Where they differ
    /// by more than noise and `tolerance`, it limits later steps. Returns whether any did.
    async fn limit_truncation(
        &mut self,
        budget: &mut Budget<'_>,
        value: f64,
        tolerance: f64,
    ) -> Flow<bool> {
        let mut found = false;
        let (n, noise) = (self.point.len(), self.noise(budget, value));
        for i in 0..n {
            let nodes = self.axis(i).central(2.0 * self.steps[i]);
            self.set(i, nodes);
        }
        self.sample(budget, value, &[0, 1]).await?;
        for i in 0..n {
            let (slope, step) = (self.gradient[i], self.steps[i]);
            let error = (self.read(i, value).slope - slope) / 3.0;
            let allowed = tolerance.max(0.01 * slope.abs()).max(2.0 * noise / step);
            if error.abs() > allowed && !self.axis(i).holds(slope, error.abs()) {
                self.limits[i] = step * (0.25 * allowed / error.abs()).sqrt().max(0.01);
                found = true;
            }
        }
        Ok(found)
    }

    /// The largest error that noise leaves in a central slope of a free variable.
    pub fn error(&self, budget: &Budget, value: f64) -> f64 {
        let noise = budget.noise.of_a_value(value) / 2.0;
        let error = |i: usize| {
            let error = noise / self.steps[i];
            match self.steps[i] > 0.0 && !self.axis(i).holds(self.gradient[i], error) {
                true if self.is_unknown(i) => f64::INFINITY,
                true => error,
                false => 0.0,
            }
        };
        (0..self.point.len()).map(error).fold(0.0, f64::max)
    }
}
