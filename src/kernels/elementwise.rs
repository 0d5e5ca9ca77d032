//! Turns the arithmetic for one element into a SIMD pass with a scalar tail.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::real::{Read, Write};
use super::{Cpu, Lane, MixedKernel, Real, WIDTH, Wide, sum_lanes};

/// Arithmetic on one element of `R` inputs and `W` outputs, with a term for each of `K` totals.
pub(super) trait Elementwise<const R: usize, const W: usize, const K: usize>:
    Copy + Sync
{
    /// The totals before this index are sums, and the rest are maxima.
    const SUMS: usize;

    fn apply<L: Lane>(&self, inputs: [L; R], outputs: [L; W]) -> ([L; W], [L; K]);

    #[inline(always)]
    fn gather<L: Lane>(mut totals: [L; K], terms: [L; K]) -> [L; K] {
        for k in 0..K {
            totals[k] = if k < Self::SUMS {
                totals[k] + terms[k]
            } else {
                totals[k].larger(terms[k])
            };
        }
        totals
    }
}

pub(super) struct Pass<E, I, const R: usize, const W: usize> {
    pub arithmetic: E,
    pub inputs: I,
}

impl<E, T: Real, Rest: Read + Copy + Sync, const R: usize, const W: usize>
    Pass<E, (&[T], Rest), R, W>
{
    #[inline(always)]
    pub fn run_on<O: Write, const K: usize>(&self, cpu: &Cpu, outputs: O) -> [f64; K]
    where
        E: Elementwise<R, W, K>,
    {
        let n = self.inputs.0.len();
        if n < WIDTH {
            let (inputs, outputs) = (self.inputs.cut(0..n), outputs.cut(0..n));
            return scalar_tail(&self.arithmetic, inputs, outputs, 0..n, [0.0; K]);
        }
        cpu.run(self, n, outputs)
    }
}

#[inline(always)]
fn scalar_tail<E: Elementwise<R, W, K>, const R: usize, const W: usize, const K: usize>(
    arithmetic: &E,
    inputs: impl Read,
    mut outputs: impl Write,
    range: Range<usize>,
    mut totals: [f64; K],
) -> [f64; K] {
    for i in range {
        let (mut read, mut old) = ([0.0; R], [0.0; W]);
        inputs.get(i, &mut read);
        outputs.get(i, &mut old);
        let (written, terms) = arithmetic.apply(read, old);
        outputs.set(i, &written);
        totals = E::gather(totals, terms);
    }
    totals
}

impl<E, I, O, const R: usize, const W: usize, const K: usize> MixedKernel<O, K> for Pass<E, I, R, W>
where
    E: Elementwise<R, W, K>,
    I: Read + Copy + Sync,
    O: Write,
{
    #[inline(always)]
    fn run_mixed<S: Simd>(&self, simd: S, range: Range<usize>, outputs: O) -> [f64; K] {
        self.resume(simd, range, outputs, [Wide::splat(simd, 0.0); K])
    }

    fn merge_mixed(left: [f64; K], right: [f64; K]) -> [f64; K] {
        E::gather(left, right)
    }
}

impl<E, I: Read + Copy, const R: usize, const W: usize> Pass<E, I, R, W> {
    /// Handles `range`, with the `totals` of the vectors before it.
    #[inline(always)]
    #[allow(
        clippy::needless_range_loop,
        reason = "index loops unroll without closures"
    )]
    pub fn resume<S: Simd, const K: usize>(
        &self,
        simd: S,
        range: Range<usize>,
        outputs: impl Write,
        mut totals: [Wide<S>; K],
    ) -> [f64; K]
    where
        E: Elementwise<R, W, K>,
    {
        let (arithmetic, n) = (self.arithmetic, range.len());
        let (inputs, mut outputs) = (self.inputs.cut(range), outputs.cut(0..n));
        let zero = Wide::splat(simd, 0.0);
        for block in 0..n / WIDTH {
            let (mut read, mut old) = ([zero; R], [zero; W]);
            inputs.load(simd, block, &mut read);
            outputs.load(simd, block, &mut old);
            let (written, terms) = arithmetic.apply(read, old);
            outputs.store(block, &written);
            totals = E::gather(totals, terms);
        }
        let mut reduced = [0.0; K];
        for k in 0..K {
            reduced[k] = if k < E::SUMS {
                sum_lanes(totals[k])
            } else {
                totals[k].reduce_max()
            };
        }
        scalar_tail(&arithmetic, inputs, outputs, n / WIDTH * WIDTH..n, reduced)
    }
}

/// Defines `fn name(cpu, scalars…, inputs…, outputs…) -> [totals…]` from the arithmetic for one
/// element. The body assigns to the outputs, and binds that element's term of each total.
///
/// Vectors hold `f64`. After `name<T>`, those written `v: T` hold any one [`Real`].
macro_rules! pass {
    (
        $(#[$doc:meta])*
        $name:ident$(<$real:ident>)?($($scalar:ident),*)
        reads($($input:ident$(: $read:ty)?),+) writes($($output:ident$(: $written:ty)?),*)
        sums($($sum:ident),*) $(largest($($largest:ident),+))? { $($body:tt)* }
    ) => {
        $(#[$doc])*
        #[inline]
        #[allow(clippy::too_many_arguments, unused_assignments, reason = "as the arithmetic has it")]
        pub fn $name$(<$real: $crate::kernels::Real>)?(
            cpu: &Cpu,
            $($scalar: f64,)*
            $($input: &[$crate::kernels::elementwise::element!($($read)?)],)+
            $($output: &mut [$crate::kernels::elementwise::element!($($written)?)],)*
        ) -> [f64; count!($($sum)* $($($largest)+)?)] {
            const R: usize = count!($($input)+);
            const W: usize = count!($($output)*);
            const K: usize = count!($($sum)* $($($largest)+)?);

            #[derive(Clone, Copy)]
            struct Arithmetic { $($scalar: f64),* }

            impl Elementwise<R, W, K> for Arithmetic {
                const SUMS: usize = count!($($sum)*);

                #[inline(always)]
                fn apply<L: Lane>(&self, inputs: [L; R], outputs: [L; W]) -> ([L; W], [L; K]) {
                    let Self { $($scalar),* } = *self;
                    let ([$($input),+], [$(mut $output),*]) = (inputs, outputs);
                    $($body)*
                    ([$($output),*], [$($sum,)* $($($largest),+)?])
                }
            }

            let inputs = $crate::kernels::elementwise::nest!($($input)+);
            let pass = Pass::<_, _, R, W> { arithmetic: Arithmetic { $($scalar),* }, inputs };
            pass.run_on(cpu, $crate::kernels::elementwise::nest!($($output)*))
        }
    };
}

macro_rules! count {
    ($($name:ident)*) => { <[&str]>::len(&[$(stringify!($name)),*]) };
}

macro_rules! element {
    () => {
        f64
    };
    ($real:ty) => {
        $real
    };
}

macro_rules! nest {
    () => { () };
    ($first:ident $($rest:ident)*) => { ($first, $crate::kernels::elementwise::nest!($($rest)*)) };
}

pub(super) use {count, element, nest, pass};
