//! A built-in or compiled function, called directly.

use std::task::Poll;

use super::Objective;
use crate::error::Result;
use crate::kernels::{Cpu, OnLine, Products, Vector, point_on_line};
use crate::problems::{Function, OnePass};

/// Below this length the way from the solver to a pass costs more than the pass does.
const SHORT: usize = 32;

pub trait NativeFunction: Send + Sync {
    /// Returns f(x) and overwrites `g` with the gradient.
    fn call(&self, cpu: &Cpu, x: &[f64], g: &mut [f64]) -> f64;

    /// Whether a call takes a time that is small, or else in proportion to n.
    fn is_quick(&self) -> bool;

    /// The pass that evaluates and measures a trial without writing it, if the function has one.
    fn one_pass(&self) -> Option<OnePass> {
        None
    }
}

impl NativeFunction for &'static Function {
    fn call(&self, cpu: &Cpu, x: &[f64], g: &mut [f64]) -> f64 {
        self.evaluate(cpu, x, g)
    }

    fn is_quick(&self) -> bool {
        true
    }

    fn one_pass(&self) -> Option<OnePass> {
        self.on_line
    }
}

pub struct Native<'a> {
    function: &'a dyn NativeFunction,
    one_pass: Option<OnePass>,
    cpu: &'a Cpu,
    point: Vector,
    gradient: Vector,
    /// Ends the solve with an error, on Ctrl-C for one.
    check: &'a mut (dyn FnMut() -> Result<()> + Send),
    calls_between_checks: usize,
    calls_to_check: usize,
}

impl<'a> Native<'a> {
    pub fn new(
        function: &'a dyn NativeFunction,
        n: usize,
        cpu: &'a Cpu,
        check: &'a mut (dyn FnMut() -> Result<()> + Send),
    ) -> Result<Self> {
        // A check may read the clock, which costs more than a small built-in function does.
        let calls_between_checks = match function.is_quick() {
            true => (4096 / n.max(1)).clamp(1, 64),
            false => 1,
        };
        Ok(Self {
            function,
            one_pass: function.one_pass().filter(|_| n < SHORT || cpu.is_wide()),
            cpu,
            point: Vector::zeros(n)?,
            gradient: Vector::zeros(n)?,
            check,
            calls_between_checks,
            calls_to_check: calls_between_checks,
        })
    }

    #[inline(never)]
    fn in_three_passes(&mut self, trial: &OnLine, products: &mut Products) -> f64 {
        point_on_line(self.cpu, trial.alpha, trial.x, trial.d, &mut self.point);
        let value = self
            .function
            .call(self.cpu, &self.point, &mut self.gradient);
        trial.measure_all(self.cpu, &self.gradient, products);
        value
    }

    #[inline]
    fn check_if_due(&mut self) -> Result<()> {
        if self.calls_to_check == 0 {
            (self.check)()?;
            self.calls_to_check = self.calls_between_checks;
        }
        Ok(())
    }
}

impl Objective for Native<'_> {
    fn buffers(&mut self) -> Result<(&mut [f64], &[f64])> {
        self.check_if_due()?;
        Ok((&mut self.point, &self.gradient))
    }

    fn gradient(&self) -> &[f64] {
        &self.gradient
    }

    fn evaluate(&mut self, _gradient_up_to: f64) -> Poll<Result<f64>> {
        self.calls_to_check = self.calls_to_check.saturating_sub(1);
        Poll::Ready(Ok(self.function.call(
            self.cpu,
            &self.point,
            &mut self.gradient,
        )))
    }

    fn takes_lines(&self) -> bool {
        self.one_pass.is_some() || self.point.len() < SHORT
    }

    fn swap_gradient(&mut self, spare: &mut Vector) {
        std::mem::swap(&mut self.gradient, spare);
    }

    fn evaluate_on_line(&mut self, trial: &OnLine, products: &mut Products) -> Result<f64> {
        self.check_if_due()?;
        self.calls_to_check -= 1;
        let found =
            (self.one_pass).and_then(|pass| pass(self.cpu, trial, &mut self.gradient, products));
        Ok(found.unwrap_or_else(|| self.in_three_passes(trial, products)))
    }
}
