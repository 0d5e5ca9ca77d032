//! The last few steps s and changes in the gradient y. Age 0 is the newest.

use super::ring::Ring;
use super::two_loop::InitialMatrix;
use crate::direction::{Face, Workspace};
use crate::error::Result;
use crate::kernels::Cpu;
use crate::report::Flow;

/// From this length reading the pairs is most of an iteration's work, so they are stored as `f32`.
/// Shorter problems would save little, and some of them need every digit.
const SINGLE_FROM: usize = 300;

pub trait Pairs: Send + Sync {
    fn count(&self) -> usize;
    fn clear(&mut self);
    /// Moves the iterate, and records the step.
    fn advance(&mut self, work: Workspace);
    /// Stores the pair of a step that has been made.
    fn remember(&mut self, face: &Face);
    /// Updates a diagonal inverse Hessian with the newest pair. Returns the multiple of it that
    /// has the pair's curvature.
    fn teach(&self, cpu: &Cpu, diagonal: &mut [f64]) -> f64;
    /// Writes a pair as it was before it was stored, and returns sᵀy.
    fn copy_out(&self, cpu: &Cpu, age: usize, s: &mut [f64], y: &mut [f64]) -> f64;
    /// Adds a pair as the newest.
    fn copy_in(&mut self, cpu: &Cpu, s: &[f64], y: &[f64], sy: f64);
    /// Writes the direction, and the trial at a step of 1. `scale` multiplies the initial matrix.
    fn direct(&mut self, work: Workspace, scale: f64, initial: InitialMatrix) -> Flow<()>;
}

pub fn with_capacity(n: usize, capacity: usize) -> Result<Box<dyn Pairs>> {
    Ok(match n < SINGLE_FROM {
        true => Box::new(Ring::<f64>::new(n, capacity)?),
        false => Box::new(Ring::<f32>::new(n, capacity)?),
    })
}
