//! A ring of pairs in the precision that suits the length of x.

use super::ring::Ring;
use super::two_loop::{self, InitialMatrix};
use crate::direction::{Face, Workspace};
use crate::error::Result;
use crate::kernels::{Cpu, Stored, Vector};
use crate::report::Flow;

/// From this length reading the pairs is most of an iteration's work, so they are stored as `f32`.
/// Shorter problems would save little, and some of them need every digit.
const SINGLE_FROM: usize = 300;

enum Precision {
    Double(Ring<f64>),
    Single(Ring<f32>),
}

macro_rules! either {
    ($precision:expr, $ring:ident => $body:expr) => {
        match $precision {
            Precision::Double($ring) => $body,
            Precision::Single($ring) => $body,
        }
    };
}

/// The methods are those of [`Ring`].
pub struct Pairs {
    ring: Precision,
    /// For the two-loop recursion.
    room: Vector,
}

impl Pairs {
    pub fn new(n: usize, capacity: usize) -> Result<Self> {
        let (ring, words) = if n < SINGLE_FROM {
            (Precision::Double(Ring::new(n, capacity)?), f64::words(n))
        } else {
            (Precision::Single(Ring::new(n, capacity)?), f32::words(n))
        };
        let room = Vector::zeros(words + capacity)?;
        Ok(Self { ring, room })
    }

    pub fn count(&self) -> usize {
        either!(&self.ring, ring => ring.count)
    }

    pub fn clear(&mut self) {
        either!(&mut self.ring, ring => ring.count = 0);
    }

    pub fn advance(&mut self, work: Workspace) {
        either!(&mut self.ring, ring => ring.advance(work));
    }

    pub fn remember(&mut self, face: &Face) {
        either!(&mut self.ring, ring => ring.remember(face));
    }

    pub fn teach(&self, cpu: &Cpu, diagonal: &mut [f64]) -> f64 {
        either!(&self.ring, ring => ring.teach(cpu, diagonal))
    }

    pub fn copy_out(&self, cpu: &Cpu, age: usize, s: &mut [f64], y: &mut [f64]) -> f64 {
        either!(&self.ring, ring => ring.copy_out(cpu, age, s, y))
    }

    pub fn copy_in(&mut self, cpu: &Cpu, s: &[f64], y: &[f64], sy: f64) {
        either!(&mut self.ring, ring => ring.copy_in(cpu, s, y, sy));
    }

    pub fn direct(&mut self, work: Workspace, scale: f64, initial: InitialMatrix) -> Flow<()> {
        either!(&self.ring, ring => two_loop::direct(ring, work, &mut self.room, scale, initial))
    }
}
