//! f and g at a point: given or differenced, counted, limited, and scaled where need be.
//!
//! Nothing here knows of an iterate or a direction.

mod bounds;
mod budget;
mod finite_difference;
mod noise;

use std::sync::Arc;

pub use bounds::Bounds;
pub use budget::Budget;
pub use finite_difference::{Differences, Occasion, Review, forward_step};

use crate::error::Result;
use crate::kernels::{self, Cpu, OnLine, Products, Vector};
use crate::objective::Objective;
use crate::report::Flow;
use crate::settings::{Differencing, Settings};

pub struct Evaluator<'a> {
    pub cpu: &'a Cpu,
    pub budget: Budget<'a>,
    pub bounds: Option<Arc<Bounds>>,
    /// Present if gradients come from real differences.
    pub differences: Option<Box<Differences>>,
    /// Differences that have checked a gradient from elsewhere.
    check: Option<Box<Differences>>,
    /// Calls of the function that each gradient makes out of the solver's sight.
    hidden_calls: u64,
    /// Whether trials go to [`Self::evaluate_on_line`], so that they need not be written.
    pub takes_lines: bool,
    /// The unscaled value at the last point, differences aside.
    pub last_value: f64,
    /// The value at the next point, if only its differences are still to be taken.
    pub known_value: Option<f64>,
    /// A power of two that keeps ‖g‖² from overflowing or vanishing. Nearly always 1.
    scale: f64,
    scaled_gradient: Option<Vector>,
}

impl<'a> Evaluator<'a> {
    pub fn new(
        cpu: &'a Cpu,
        objective: &'a mut dyn Objective,
        bounds: Option<Arc<Bounds>>,
        (differences, hidden_calls): (Option<Box<Differences>>, u64),
        settings: &Settings,
    ) -> Self {
        let is_plain = bounds.is_none() && differences.is_none() && hidden_calls == 0;
        Self {
            cpu,
            takes_lines: is_plain && objective.takes_lines(),
            budget: Budget::new(objective, settings),
            differences,
            bounds,
            check: None,
            hidden_calls,
            last_value: f64::NAN,
            known_value: None,
            scale: 1.0,
            scaled_gradient: None,
        }
    }

    /// Multiplies the last gradient and all later ones by `scale`. Returns that copy of the last,
    /// which may be changed.
    pub fn scale_by(&mut self, scale: f64) -> Result<&mut [f64]> {
        if self.scaled_gradient.is_none() {
            self.scaled_gradient = Some(Vector::zeros(self.plain_gradient().len())?);
        }
        (self.scale, self.takes_lines) = (scale, false);
        self.apply_scale();
        Ok(self.scaled_gradient.as_deref_mut().unwrap_or_default())
    }

    /// The calls that a value and its gradient take.
    #[inline]
    pub fn cost(&self) -> u64 {
        let differences = self.differences.as_ref();
        1 + differences.map_or(self.hidden_calls, |d| d.cost())
    }

    /// Whether gradients come from differences, real or complex.
    #[inline]
    pub fn is_approximate(&self) -> bool {
        self.differences.is_some() || self.hidden_calls > 0
    }

    /// The difference between two values of this size that means nothing.
    #[inline]
    pub fn noise_at(&self, value: f64) -> f64 {
        self.budget.noise.at(value)
    }

    /// The differences that last measured the curvature along each variable, if any have.
    pub fn survey(&self) -> Option<&Differences> {
        let differences = self.differences.as_deref().or(self.check.as_deref());
        differences.filter(|d| d.has_curvature())
    }

    /// Where the next point goes, and the last gradient.
    #[inline]
    pub fn buffers(&mut self) -> Result<(&mut [f64], &[f64])> {
        let (point, gradient) = match self.differences.as_deref_mut() {
            Some(differences) => (&mut *differences.point, &*differences.gradient),
            None => self.budget.objective.buffers()?,
        };
        Ok((point, self.scaled_gradient.as_deref().unwrap_or(gradient)))
    }

    /// See [`Objective::swap_gradient`].
    #[inline]
    pub fn swap_gradient(&mut self, spare: &mut Vector) {
        self.budget.objective.swap_gradient(spare);
    }

    #[inline]
    pub fn gradient(&self) -> &[f64] {
        self.scaled_gradient
            .as_deref()
            .unwrap_or_else(|| self.plain_gradient())
    }

    #[inline]
    pub fn plain_gradient(&self) -> &[f64] {
        match &self.differences {
            Some(differences) => &differences.gradient,
            None => self.budget.objective.gradient(),
        }
    }

    /// The unscaled value at the point written, and whether there is a gradient too: there is if
    /// the value is finite and at most `gradient_up_to`.
    #[inline]
    pub async fn evaluate(&mut self, gradient_up_to: f64) -> Flow<(f64, bool)> {
        let wants_gradient = gradient_up_to > f64::NEG_INFINITY;
        let calls = if wants_gradient { self.cost() } else { 1 };
        let known = self.known_value.take();
        self.budget.afford(calls - u64::from(known.is_some()))?;
        let value = match self.differences {
            Some(_) => Box::pin(self.evaluate_by_differences(known, gradient_up_to)).await?,
            None => self.budget.call(gradient_up_to).await?,
        };
        let has_gradient = value.is_finite() && value <= gradient_up_to;
        if self.differences.is_none() {
            let is_joint = || gradient_up_to == f64::INFINITY && self.budget.objective.is_joint();
            self.budget.gradients += u64::from(has_gradient || is_joint());
            self.budget.evaluations += u64::from(has_gradient) * self.hidden_calls;
        }
        if has_gradient && self.scaled_gradient.is_some() {
            self.apply_scale();
        }
        self.last_value = value;
        Ok((value, has_gradient))
    }

    /// The same at a trial, whose gradient's `products` it writes.
    #[inline(always)]
    pub fn evaluate_on_line(
        &mut self,
        trial: &OnLine,
        gradient_up_to: f64,
        products: &mut Products,
    ) -> Flow<(f64, bool)> {
        let value = self.budget.call_on_line(trial, products)?;
        let has_gradient = value.abs() < f64::INFINITY && value <= gradient_up_to;
        self.budget.gradients += u64::from(gradient_up_to == f64::INFINITY || has_gradient);
        self.last_value = value;
        Ok((value, has_gradient))
    }

    async fn evaluate_by_differences(&mut self, known: Option<f64>, up_to: f64) -> Flow<f64> {
        let (budget, Some(differences)) = (&mut self.budget, &mut self.differences) else {
            return Ok(f64::NAN);
        };
        let value = match known {
            Some(value) => value,
            None => budget.call_at(|i| differences.point[i]).await?,
        };
        if value.is_finite() && value <= up_to {
            differences.compute(budget, value).await?;
        }
        Ok(value)
    }

    /// Reviews the gradient `g` at `x`, where f is `value`, by central differences. Both carry the
    /// scale. If the review has `changed` it, the last gradient is the one to take.
    pub async fn review(
        &mut self,
        (x, g, value): (&[f64], &[f64], f64),
        occasion: Occasion,
        has_central: bool,
    ) -> Flow<Review> {
        let (is_own, value) = (self.differences.is_some(), value / self.scale);
        let judge = match (&mut self.differences, &mut self.check) {
            (Some(judge), _) | (_, Some(judge)) => judge,
            (_, check) => {
                let (plan, bounds) = (Differencing::default(), self.bounds.clone());
                check.insert(Differences::new(plan, bounds, x.len())?)
            }
        };
        judge.point.copy_from_slice(x);
        kernels::scaled(self.cpu, 1.0 / self.scale, g, &mut judge.gradient);
        let has_central = is_own && has_central;
        let gradients = self.budget.gradients;
        let review = judge.review(&mut self.budget, value, occasion, has_central);
        let review = review.await?;
        if !is_own {
            // Complex steps miss what is not analytic, such as `abs`. Real ones then take over.
            if self.hidden_calls == 0 || !judge.refutes(&self.budget, value, g, self.scale) {
                self.budget.gradients = gradients;
                return Ok(Review::default());
            }
            self.differences = self.check.take();
        }
        self.apply_scale();
        Ok(review)
    }

    fn apply_scale(&mut self) {
        if let Some(mut scaled) = self.scaled_gradient.take() {
            kernels::scaled(self.cpu, self.scale, self.plain_gradient(), &mut scaled);
            self.scaled_gradient = Some(scaled);
        }
    }
}
