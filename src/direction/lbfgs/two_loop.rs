//! d = −Hg by the two-loop recursion (Nocedal 1980), each update fused with the next product.
//!
//! It works on the pairs as they are stored, and on a vector q of the same type. The first loop is
//! blind to the factors of s and y. The second carries q in the units of the newest s.

use std::array::from_fn;

use super::ring::Ring;
use crate::direction::Workspace;
use crate::kernels::{self, Cpu, Stored};
use crate::report::Flow;
use crate::state::free_gradient;

/// Writes the product of a matrix with its first argument into its second.
pub type Product<'a> = dyn FnMut(&[f64], &mut [f64]) -> Flow<()> + 'a;

/// The matrix that the pairs correct.
pub enum InitialMatrix<'a> {
    Diagonal(&'a [f64]),
    Operator(&'a mut Product<'a>),
}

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
    let [product] = kernels::scale_and_dot(cpu, -factor, g, &pairs.s(0)[..n], &mut q[..n]);
    let product = update(cpu, n, q, product, 0..oldest, |age, product| {
        weights[age] = product * pairs.label(age).over_sy;
        (-weights[age], pairs.y(age), pairs.s(age + 1))
    });
    weights[oldest] = product * pairs.label(oldest).over_sy;

    let (y, weight, scale) = (&pairs.y(oldest)[..n], -weights[oldest], scale / stretch);
    let [product] = match initial {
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
    let product = update(cpu, n, q, product, (1..oldest + 1).rev(), |age, product| {
        (correction(age, product), pairs.s(age), pairs.y(age - 1))
    });
    let (weight, s, q) = (correction(0, product), &pairs.s(0)[..n], &q[..n]);
    let (factor, d) = (stretch / factor, &mut at.d);
    [at.dd, at.slope] = kernels::add_and_place(cpu, weight, factor, s, q, &at.x, &at.g, d, point);
    Ok(())
}

/// One of the loops. From an age and the last product, `pair` gives a weight, the vector to add to
/// q, and that of the next product.
#[inline(always)]
fn update<'a, T: Stored>(
    cpu: &Cpu,
    n: usize,
    q: &mut [T],
    product: f64,
    ages: impl Iterator<Item = usize>,
    mut pair: impl FnMut(usize, f64) -> (f64, &'a [T], &'a [T]),
) -> f64 {
    match q.len() {
        2 => in_registers::<T, 2>(q, product, ages, pair),
        3 => in_registers::<T, 3>(q, product, ages, pair),
        4 => in_registers::<T, 4>(q, product, ages, pair),
        _ => ages.fold(product, |product, age| {
            let (weight, v, next) = pair(age, product);
            T::add_and_dot(cpu, n, weight, v, next, q)
        }),
    }
}

/// Each update waits for the last, and twice as long if a tiny q goes through memory.
#[inline(always)]
fn in_registers<'a, T: Stored, const N: usize>(
    stored: &mut [T],
    mut product: f64,
    ages: impl Iterator<Item = usize>,
    mut pair: impl FnMut(usize, f64) -> (f64, &'a [T], &'a [T]),
) -> f64 {
    let mut q: [f64; N] = from_fn(|i| stored[i].widen());
    for age in ages {
        let (weight, v, next) = pair(age, product);
        q = from_fn(|i| q[i] + v[i].widen() * weight);
        product = (0..N).map(|i| q[i] * next[i].widen()).sum();
    }
    stored.copy_from_slice(&q.map(T::round));
    product
}
