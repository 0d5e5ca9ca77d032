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
    let (n, (newest, s, _), (.., y)) = (pairs.n, pairs.pair(0), pairs.pair(pairs.count - 1));
    let (q, weights) = room.split_at_mut(T::words(n));
    let q = T::view_mut(q);
    // A weight that overflowed has left NaN in the padding.
    q[n..].fill(T::default());
    let (factor, stretch) = (T::fit(at.gg.sqrt()), newest.stretch);
    let mut recursion = Recursion {
        cpu,
        pairs,
        weights,
        over_stretch: 1.0 / stretch,
    };

    let g = free_gradient(cpu, &at.active_set, &at.x, &at.g, point);
    let [product] = kernels::scale_and_dot(cpu, -factor, g, &s[..n], &mut q[..n]);
    let weight = recursion.run::<false>(q, product);

    let (y, scale) = (&y[..n], scale / stretch);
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

    let weight = recursion.run::<true>(q, product);
    let (factor, s, q, d) = (stretch / factor, &s[..n], &q[..n], &mut at.d);
    [at.dd, at.slope] = kernels::add_and_place(cpu, weight, factor, s, q, &at.x, &at.g, d, point);
    Ok(())
}

struct Recursion<'a, T> {
    cpu: &'a Cpu,
    pairs: &'a Ring<T>,
    weights: &'a mut [f64],
    over_stretch: f64,
}

impl<T: Stored> Recursion<'_, T> {
    /// The first loop or the second, from q's product with its first pair. The update by the last
    /// pair is left to the caller, and its weight returned.
    fn run<const IS_SECOND: bool>(&mut self, q: &mut [T], product: f64) -> f64 {
        let (cpu, n) = (self.cpu, self.pairs.n);
        match q.len() {
            2 => self.in_registers::<IS_SECOND, 2>(q, product),
            3 => self.in_registers::<IS_SECOND, 3>(q, product),
            4 => self.in_registers::<IS_SECOND, 4>(q, product),
            _ => self.with::<IS_SECOND>(product, |weight, v, next| {
                T::add_and_dot(cpu, n, weight, v, next, q)
            }),
        }
    }

    /// Each update waits for the last, and twice as long if a tiny q goes through memory.
    fn in_registers<const IS_SECOND: bool, const N: usize>(
        &mut self,
        stored: &mut [T],
        product: f64,
    ) -> f64 {
        let mut q: [f64; N] = from_fn(|i| stored[i].widen());
        let weight = self.with::<IS_SECOND>(product, |weight, v, next| {
            q = from_fn(|i| q[i] + v[..N][i].widen() * weight);
            (0..N).map(|i| q[i] * next[..N][i].widen()).sum()
        });
        stored.copy_from_slice(&q.map(T::round));
        weight
    }

    #[inline(always)]
    fn with<const IS_SECOND: bool>(
        &mut self,
        mut product: f64,
        mut add_and_dot: impl FnMut(f64, &[T], &[T]) -> f64,
    ) -> f64 {
        let (pairs, oldest) = (self.pairs, self.pairs.count - 1);
        let (mut age, last) = if IS_SECOND { (oldest, 0) } else { (0, oldest) };
        let mut pair = pairs.pair(age);
        loop {
            let (label, s, y) = pair;
            let mut weight = -(product * label.over_sy);
            match IS_SECOND {
                true => weight += self.weights[age] * (label.stretch * self.over_stretch),
                false => self.weights[age] = -weight,
            }
            if age == last {
                return weight;
            }
            age = if IS_SECOND { age - 1 } else { age + 1 };
            pair = pairs.pair(age);
            let (v, next) = if IS_SECOND { (s, pair.2) } else { (y, pair.1) };
            product = add_and_dot(weight, v, next);
        }
    }
}
