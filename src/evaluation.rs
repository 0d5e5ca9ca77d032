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
use finite_difference::Differences;
pub use finite_difference::{Occasion, Review};
use noise::Noise;

use crate::error::Result;
use crate::kernels::{self, Cpu, Vector};
use crate::objective::Objective;
use crate::report::Flow;
use crate::settings::{Differencing, Settings};

/// Where values and gradients come from.
pub struct Source<'a> {
    pub objective: &'a mut dyn Objective,
    pub bounds: Option<Arc<Bounds>>,
    pub differencing: Option<Differencing>,
    /// Calls of the function that each gradient makes out of the solver's sight.
    pub hidden_calls: u64,
}

pub struct Evaluator<'a> {
    cpu: &'a Cpu,
    pub budget: Budget<'a>,
    pub differences: Option<Box<Differences>>,
    /// Real differences to check complex steps by, and to take over if those prove wrong.
    complex_step_check: Option<Box<Differences>>,
    hidden_calls: u64,
    pub noise: Noise,
    /// The unscaled value at the last point, differences aside.
    pub last_value: f64,
    pub saw_minus_infinity: bool,
    /// A power of two that keeps ‖g‖² from overflowing or vanishing. Nearly always 1.
    scale: f64,
    scaled_gradient: Option<Vector>,
}

impl<'a> Evaluator<'a> {
    pub fn new(cpu: &'a Cpu, source: Source<'a>, n: usize, settings: &Settings) -> Result<Self> {
        let differences = |plan| {
            // Each component's share of the tolerance, with room to spare.
            let share = libm::pow(n as f64, (1.0 / settings.norm).max(0.0));
            Differences::new(plan, source.bounds.clone(), n, 0.5 * settings.gtol / share)
                .map(Box::new)
        };
        let check = (source.hidden_calls > 0).then(|| Differencing {
            central: true,
            steps: Default::default(),
            relative: false,
        });
        Ok(Self {
            cpu,
            budget: Budget::new(source.objective, settings),
            differences: source.differencing.map(differences).transpose()?,
            complex_step_check: check.map(differences).transpose()?,
            hidden_calls: source.hidden_calls,
            noise: Noise::default(),
            last_value: f64::NAN,
            saw_minus_infinity: false,
            scale: 1.0,
            scaled_gradient: None,
        })
    }

    /// Multiplies the last gradient and all later ones by `scale`. Returns that copy of the last,
    /// which may be changed.
    pub fn scale_by(&mut self, scale: f64) -> Result<&mut [f64]> {
        if self.scaled_gradient.is_none() {
            self.scaled_gradient = Some(Vector::zeros(self.plain_gradient().len())?);
        }
        self.scale = scale;
        self.apply_scale();
        Ok(self.scaled_gradient.as_deref_mut().unwrap_or_default())
    }

    /// The calls that a value and its gradient take.
    pub fn cost(&self) -> u64 {
        let differences = self.differences.as_ref();
        1 + differences.map_or(self.hidden_calls, |d| d.cost())
    }

    /// Whether gradients come from differences, real or complex.
    #[inline]
    pub fn is_approximate(&self) -> bool {
        self.differences.is_some() || self.complex_step_check.is_some()
    }

    /// The noise in an unscaled value of this size.
    #[inline]
    pub fn noise_at(&self, value: f64) -> f64 {
        let precision = self.differences.as_ref().map_or(0.0, |d| d.precision());
        self.noise.at(value, precision)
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
        self.budget
            .afford(if wants_gradient { self.cost() } else { 1 })?;
        let value = match self.differences {
            Some(_) => Box::pin(self.evaluate_by_differences(gradient_up_to)).await?,
            None => self.budget.call(gradient_up_to).await?,
        };
        let has_gradient = value.is_finite() && value <= gradient_up_to;
        if self.differences.is_none() {
            let is_joint = || gradient_up_to == f64::INFINITY && self.budget.objective.is_joint();
            self.budget.gradients += u64::from(has_gradient || is_joint());
            self.budget.evaluations += u64::from(has_gradient) * self.hidden_calls;
        }
        if has_gradient {
            self.apply_scale();
        }
        self.last_value = value;
        self.saw_minus_infinity |= value == f64::NEG_INFINITY;
        Ok((value, has_gradient))
    }

    async fn evaluate_by_differences(&mut self, gradient_up_to: f64) -> Flow<f64> {
        let (budget, Some(differences)) = (&mut self.budget, &mut self.differences) else {
            return Ok(f64::NAN);
        };
        let (point, _) = budget.objective.buffers()?;
        point.copy_from_slice(&differences.point);
        let value = budget.call(f64::NEG_INFINITY).await?;
        if value.is_finite() && value <= gradient_up_to {
            differences.compute(budget, value).await?;
        }
        Ok(value)
    }

    /// Reviews an approximate gradient `g` at `x`, where f is `value`. Both carry the scale.
    /// `None` if it stands as it is, and otherwise the last gradient is the one to take.
    pub async fn review(
        &mut self,
        (x, g, value): (&[f64], &[f64], f64),
        occasion: Occasion,
    ) -> Flow<Option<Review>> {
        let check = self.complex_step_check.as_mut();
        let Some(judge) = self.differences.as_mut().or(check) else {
            return Ok(None);
        };
        judge.point.copy_from_slice(x);
        kernels::scaled(self.cpu, 1.0 / self.scale, g, &mut judge.gradient);
        let mut review = judge
            .review(&mut self.budget, value / self.scale, occasion)
            .await?;
        if self.differences.is_none() {
            if !review.refutes {
                return Ok(None);
            }
            (self.differences, review.changed) = (self.complex_step_check.take(), true);
        }
        self.noise.raise_to(review.noise);
        self.apply_scale();
        Ok(Some(review))
    }

    #[inline]
    fn apply_scale(&mut self) {
        if let Some(mut scaled) = self.scaled_gradient.take() {
            kernels::scaled(self.cpu, self.scale, self.plain_gradient(), &mut scaled);
            self.scaled_gradient = Some(scaled);
        }
    }
}
