//! d = −Hg by the two-loop recursion (Nocedal 1980), each update fused with the next product.
//!
//! It works on the pairs as they are stored, and on a vector q of the same type. The first loop is
//! blind to the factors of s and y. The second carries q in the units of the newest s.

use super::ring::Ring;
use crate::direction::Workspace;
use crate::kernels::{self, Stored};
use crate::report::Flow;
use crate::state::free_gradient;

/// Writes the product of a matrix with its first argument into its second.
pub type Product<'a> = dyn FnMut(&[f64], &mut [f64]) -> Flow<()> + 'a;

/// The matrix that the pairs correct.
pub enum InitialMatrix<'a> {
    Diagonal(&'a [f64]),
    Operator(&'a mut Product<'a>),
}

/// Writes the direction, and the trial at a step of 1. `scale` multiplies the initial matrix.
/// `room` holds q, and then a weight for each pair.
pub fn direct<T: Stored>(
    pairs: &Ring<T>,
    work: Workspace,
    room: &mut [f64],
    scale: f64,
    initial: InitialMatrix,
) -> Flow<()> {
    let Workspace { cpu, at, point, .. } = work;
    let (n, oldest) = (pairs.n, pairs.count - 1);
    let (q, weights) = room.split_at_mut(T::words(n));
    let q = T::view_mut(q);
    // A weight that overflowed has left NaN in the padding.
    q[n..].fill(T::default());
    let (factor, stretch) = (T::fit(at.gg.sqrt()), pairs.label(0).stretch);

    let g = free_gradient(cpu, &at.active_set, &at.x, &at.g, point);
    let [mut product] = kernels::scale_and_dot(cpu, -factor, g, &pairs.s(0)[..n], &mut q[..n]);
    for (age, weight) in weights[..oldest].iter_mut().enumerate() {
        *weight = product * pairs.label(age).over_sy;
        product = T::add_and_dot(cpu, n, -*weight, pairs.y(age), pairs.s(age + 1), q);
    }
    weights[oldest] = product * pairs.label(oldest).over_sy;

    let (y, weight, scale) = (&pairs.y(oldest)[..n], -weights[oldest], scale / stretch);
    [product] = match initial {
        InitialMatrix::Diagonal(diagonal) => {
            kernels::add_and_scale(cpu, weight, scale, y, diagonal, &mut q[..n])
        }
        InitialMatrix::Operator(multiply) => {
            kernels::add_and_widen(cpu, weight, 1.0 / factor, y, &q[..n], point);
            multiply(point, &mut at.d)?;
            kernels::scale_and_dot(cpu, scale * factor, &at.d, y, &mut q[..n])
        }
    };

    let over_stretch = 1.0 / stretch;
    let correction = |age: usize, product: f64| {
        let label = pairs.label(age);
        weights[age] * (label.stretch * over_stretch) - product * label.over_sy
    };
    for age in (1..=oldest).rev() {
        let weight = correction(age, product);
        product = T::add_and_dot(cpu, n, weight, pairs.s(age), pairs.y(age - 1), q);
    }
    let (weight, s) = (correction(0, product), &pairs.s(0)[..n]);
    [at.dd, at.slope] = kernels::add_and_place(
        cpu,
        weight,
        stretch / factor,
        s,
        &q[..n],
        &at.x,
        &at.g,
        &mut at.d,
        point,
    );
    Ok(())
}
