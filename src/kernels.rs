//! Fused SIMD vector passes: the only module that knows about the CPU.
//!
//! Every sum is taken in an order that depends on the length alone, and nothing uses fused
//! multiply-add, so results have the same bits on every instruction set and thread count.

pub mod bounded;
mod cpu;
mod elementwise;
pub mod equations;
mod lane;
pub mod math;
mod pairs;
mod passes;
mod point;
mod real;
pub mod room;
mod vector;

pub use cpu::{Cpu, InstructionSet, Kernel, MixedKernel, Outputs};
pub use lane::{Lane, WIDTH, Wide, sum_lanes};
pub use pairs::*;
pub use passes::*;
pub use point::{AlongLine, OnLine, Point, Terms};
pub use real::Real;
pub use room::ensure_room;
pub use vector::Vector;
