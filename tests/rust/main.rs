//! Tests of the core through its public interface, as one program so that they link once.

mod allocation;
mod equations;
mod kernels;
mod line;
mod same_bits;
mod searches;
mod solves;
