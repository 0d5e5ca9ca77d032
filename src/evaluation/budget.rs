//! Calls to the objective: counted, held to their limits, and watched for their precision.

use std::future::poll_fn;
use std::time::Instant;

use super::noise::Noise;
use crate::error::Error;
use crate::kernels::{OnLine, Products};
use crate::objective::Objective;
use crate::report::{Flow, StopReason};
use crate::settings::Settings;

pub struct Budget<'a> {
    pub objective: &'a mut dyn Objective,
    pub evaluations: u64,
    pub gradients: u64,
    pub noise: Noise,
    /// Calls held back from the limit, for the gradient at the point that is returned.
    pub reserve: u64,
    /// Whether the last call ended in an error.
    has_raised: bool,
    limit: u64,
    deadline: Option<Instant>,
}

impl<'a> Budget<'a> {
    pub fn new(objective: &'a mut dyn Objective, settings: &Settings) -> Self {
        let mut noise = Noise::default();
        noise.precision.rounds_x = settings.rounds_x;
        Self {
            objective,
            noise,
            evaluations: 0,
            gradients: 0,
            reserve: 0,
            has_raised: false,
            limit: settings.maxfev,
            deadline: settings
                .max_time
                .and_then(|time| Instant::now().checked_add(time)),
        }
    }

    pub fn counts(&self) -> [u64; 2] {
        [self.evaluations, self.gradients]
    }

    /// Allows the last call of all.
    pub fn lift_reserve_and_deadline(&mut self) {
        (self.reserve, self.deadline) = (0, None);
    }

    /// Whether the function raised this error about a point, so that other points still stand.
    pub fn is_refusal(&self, error: &Error) -> bool {
        self.has_raised && self.objective.is_refusal(error)
    }

    /// Stops unless this many more calls are allowed. The very first call is never too late.
    #[inline]
    pub fn afford(&self, calls: u64) -> Flow<()> {
        if self.evaluations + calls + self.reserve > self.limit {
            return Err(StopReason::OutOfEvaluations);
        }
        match self.deadline {
            Some(deadline) if self.evaluations > 0 && Instant::now() >= deadline => {
                Err(StopReason::OutOfTime)
            }
            _ => Ok(()),
        }
    }

    /// The value at the point in the objective's buffer. The solver can be suspended only here.
    #[inline]
    pub async fn call(&mut self, gradient_up_to: f64) -> Flow<f64> {
        self.evaluations += 1;
        let answer = poll_fn(|_| self.objective.evaluate(gradient_up_to)).await;
        self.has_raised = answer.is_err();
        let value = answer?;
        self.noise.precision.observe(value);
        Ok(value)
    }

    /// The same at a trial that is not written, with the products of its gradient.
    #[inline]
    pub fn call_on_line(&mut self, trial: &OnLine, products: &mut Products) -> Flow<f64> {
        self.afford(1)?;
        let value = self.objective.evaluate_on_line(trial, products)?;
        self.evaluations += 1;
        self.noise.precision.observe(value);
        Ok(value)
    }

    /// The value alone, at the point that has these elements.
    pub async fn call_at(&mut self, element: impl Fn(usize) -> f64) -> Flow<f64> {
        self.afford(1)?;
        let (point, _) = self.objective.buffers()?;
        (point.iter_mut().enumerate()).for_each(|(i, x)| *x = element(i));
        self.call(f64::NEG_INFINITY).await
    }

    /// Writes the values at x with each coordinate moved in turn, but for those that stay.
    pub async fn along_axes(&mut self, x: &[f64], moved: &[f64], values: &mut [f64]) -> Flow<()> {
        let moving = || (0..x.len()).filter(|&i| moved[i] != x[i]);
        let calls = moving().count() as u64;
        if calls == 0 {
            return Ok(());
        }
        self.afford(calls)?;
        let at_once = self.objective.along_axes(x, moved, values);
        self.has_raised = at_once.is_err();
        if at_once? {
            self.evaluations += calls;
            moving().for_each(|i| self.noise.precision.observe(values[i]));
            return Ok(());
        }
        for i in moving() {
            self.afford(1)?;
            let (point, _) = self.objective.buffers()?;
            point.copy_from_slice(x);
            point[i] = moved[i];
            values[i] = self.call(f64::NEG_INFINITY).await?;
        }
        Ok(())
    }
}
