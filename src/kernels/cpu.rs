//! Run-time dispatch, and the fixed split of a long pass into chunks and over threads.

use std::ops::Range;
use std::process;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use fearless_simd::Simd;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::room::has_space_for_stacks;

/// Elements that one call of a kernel covers. A multiple of every block that a kernel reads.
const CHUNK: usize = 1 << 14;

/// The length from which waking other threads costs less than it saves.
const PARALLEL_FROM: usize = 1 << 17;

/// The pool's threads run kernels alone, never a user's code.
const STACK: usize = 2 << 20;

#[derive(Clone, Copy, Debug)]
pub enum InstructionSet {
    /// Scalar code, for other processors. Builds without Python have it too, so that it is tested.
    #[cfg(any(
        not(feature = "python"),
        not(any(target_arch = "x86_64", target_arch = "aarch64"))
    ))]
    Portable(fearless_simd::Fallback),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
    #[cfg(target_arch = "x86_64")]
    Sse2(fearless_simd::Sse2),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    /// From Ice Lake and Zen 4 on. Earlier processors slow their clock for it, and get AVX2.
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
}

impl InstructionSet {
    /// Every set that this processor can run, the slowest first.
    pub fn available() -> Vec<Self> {
        let sets = [
            #[cfg(any(
                not(feature = "python"),
                not(any(target_arch = "x86_64", target_arch = "aarch64"))
            ))]
            Some(Self::Portable(fearless_simd::Fallback::new())),
            #[cfg(target_arch = "aarch64")]
            fearless_simd::Level::new().as_neon().map(Self::Neon),
            #[cfg(target_arch = "x86_64")]
            fearless_simd::Level::new().as_sse2().map(Self::Sse2),
            #[cfg(target_arch = "x86_64")]
            fearless_simd::Level::new().as_avx2().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            fearless_simd::Level::new().as_avx512().map(Self::Avx512),
        ];
        sets.into_iter().flatten().collect()
    }

    fn fastest() -> Self {
        static FASTEST: OnceLock<InstructionSet> = OnceLock::new();
        *FASTEST.get_or_init(|| {
            Self::available()
                .pop()
                .expect("every target has a set that needs no detection")
        })
    }
}

/// One pass over vectors that writes `W` of them and returns `K` totals.
pub trait Kernel<const W: usize, const K: usize>: Sync {
    /// Handles the elements in `range`. `outputs` are already cut to it; inputs are not.
    ///
    /// This and all that it calls must be `#[inline(always)]`, or they lose the instruction set.
    fn run<S: Simd>(&self, simd: S, range: Range<usize>, outputs: [&mut [f64]; W]) -> [f64; K];

    /// The totals of two neighbouring ranges as one.
    fn merge(left: [f64; K], right: [f64; K]) -> [f64; K] {
        std::array::from_fn(|k| left[k] + right[k])
    }
}

/// What a pass writes, which is cut up along with the pass.
pub trait Outputs: Send + Sized {
    fn split(self, at: usize) -> (Self, Self);
    /// Leaves them empty.
    fn take(&mut self) -> Self;
}

impl<const W: usize> Outputs for [&mut [f64]; W] {
    fn split(mut self, at: usize) -> (Self, Self) {
        let heads = self.each_mut().map(|output| {
            let (head, tail) = std::mem::take(output).split_at_mut(at);
            *output = tail;
            head
        });
        (heads, self)
    }

    #[inline(always)]
    fn take(&mut self) -> Self {
        self.each_mut().map(std::mem::take)
    }
}

impl Outputs for () {
    fn split(self, _: usize) -> (Self, Self) {
        ((), ())
    }

    #[inline(always)]
    fn take(&mut self) {}
}

impl<T: Send, Rest: Outputs> Outputs for (&mut [T], Rest) {
    fn split(self, at: usize) -> (Self, Self) {
        let ((head, tail), (heads, tails)) = (self.0.split_at_mut(at), self.1.split(at));
        ((head, heads), (tail, tails))
    }

    #[inline(always)]
    fn take(&mut self) -> Self {
        (std::mem::take(&mut self.0), self.1.take())
    }
}

/// A [`Kernel`] whose outputs need not all be `f64`.
pub trait MixedKernel<O, const K: usize>: Sync {
    fn run_mixed<S: Simd>(&self, simd: S, range: Range<usize>, outputs: O) -> [f64; K];
    fn merge_mixed(left: [f64; K], right: [f64; K]) -> [f64; K];
}

impl<T: Kernel<W, K>, const W: usize, const K: usize> MixedKernel<[&mut [f64]; W], K> for T {
    #[inline(always)]
    fn run_mixed<S: Simd>(
        &self,
        simd: S,
        range: Range<usize>,
        outputs: [&mut [f64]; W],
    ) -> [f64; K] {
        self.run(simd, range, outputs)
    }

    fn merge_mixed(left: [f64; K], right: [f64; K]) -> [f64; K] {
        T::merge(left, right)
    }
}

/// A kernel with its type erased, so that the threading code is not compiled again for each one.
type Chunk<'a, O, const K: usize> = &'a (dyn Fn(Range<usize>, O) -> [f64; K] + Sync);
type Merge<const K: usize> = fn([f64; K], [f64; K]) -> [f64; K];

/// Threads, and the process that has them: a fork copies the pool, but not its threads.
struct Pool {
    threads: ThreadPool,
    process: u32,
}

impl Pool {
    fn is_inherited(&self) -> bool {
        self.process != process::id()
    }
}

/// Where kernels run: an instruction set and, for long vectors, perhaps some threads.
pub struct Cpu {
    instructions: InstructionSet,
    /// Owned by one solve, because a global pool would hang a forked child.
    pool: Option<Pool>,
    /// Long passes take their chunks up and down by turns, so that each begins with those that
    /// the last one left in the cache. The totals are merged in the same order either way.
    goes_down: AtomicBool,
}

#[derive(Clone, Copy)]
enum Order {
    Up,
    Down,
    InPool,
}

impl Default for Cpu {
    fn default() -> Self {
        Self::new(InstructionSet::fastest())
    }
}

impl Drop for Cpu {
    fn drop(&mut self) {
        // Ending a pool takes locks, which its threads may have held at the fork.
        std::mem::forget(self.pool.take_if(|pool| pool.is_inherited()));
    }
}

impl Cpu {
    pub fn new(instructions: InstructionSet) -> Self {
        Self {
            instructions,
            pool: None,
            goes_down: AtomicBool::new(false),
        }
    }

    /// Uses up to `threads` threads if vectors of length `n` are long enough to gain from them.
    pub fn with_threads(mut self, threads: usize, n: usize) -> Self {
        let threads = threads.min(n / CHUNK);
        // Results do not depend on the pool, so one that cannot start is only slower.
        if threads > 1 && n >= PARALLEL_FROM && has_space_for_stacks(threads * STACK) {
            let builder = ThreadPoolBuilder::new()
                .num_threads(threads)
                .stack_size(STACK);
            self.pool = builder.build().ok().map(|threads| Pool {
                threads,
                process: process::id(),
            });
        }
        self
    }

    /// Whether a register holds four numbers or more.
    pub fn is_wide(&self) -> bool {
        #[cfg(target_arch = "x86_64")]
        return matches!(
            self.instructions,
            InstructionSet::Avx2(_) | InstructionSet::Avx512(_)
        );
        #[cfg(not(target_arch = "x86_64"))]
        false
    }

    /// Whether passes of these two lengths merge their totals in the same order.
    pub fn splits_alike(n: usize, other: usize) -> bool {
        n.div_ceil(CHUNK) == other.div_ceil(CHUNK)
    }

    /// Runs `kernel` over `0..n`. Each output has length `n`.
    #[inline]
    pub fn run<T: MixedKernel<O, K>, O: Outputs, const K: usize>(
        &self,
        kernel: &T,
        n: usize,
        outputs: O,
    ) -> [f64; K] {
        if n <= CHUNK {
            return self.run_chunk(kernel, 0..n, outputs);
        }
        let chunk: Chunk<O, K> = &|range, outputs| self.run_chunk(kernel, range, outputs);
        self.run_long(chunk, T::merge_mixed, n, outputs)
    }

    fn run_long<O: Outputs, const K: usize>(
        &self,
        chunk: Chunk<O, K>,
        merge: Merge<K>,
        n: usize,
        outputs: O,
    ) -> [f64; K] {
        match self.pool.as_ref().filter(|pool| !pool.is_inherited()) {
            Some(pool) => pool
                .threads
                .install(|| Self::run_halves(Order::InPool, chunk, merge, 0..n, outputs)),
            None => {
                let goes_down = self.goes_down.fetch_not(Ordering::Relaxed);
                let order = if goes_down { Order::Down } else { Order::Up };
                Self::run_halves(order, chunk, merge, 0..n, outputs)
            }
        }
    }

    fn run_halves<O: Outputs, const K: usize>(
        order: Order,
        chunk: Chunk<O, K>,
        merge: Merge<K>,
        range: Range<usize>,
        outputs: O,
    ) -> [f64; K] {
        if range.len() <= CHUNK {
            return chunk(range, outputs);
        }
        let half = range.len().div_ceil(CHUNK) / 2 * CHUNK;
        let (heads, tails) = outputs.split(half);
        let middle = range.start + half;
        let left = move || Self::run_halves(order, chunk, merge, range.start..middle, heads);
        let right = move || Self::run_halves(order, chunk, merge, middle..range.end, tails);
        let (left, right) = match order {
            Order::Up => (left(), right()),
            Order::Down => {
                let right = right();
                (left(), right)
            }
            Order::InPool => rayon::join(left, right),
        };
        merge(left, right)
    }

    #[inline]
    fn run_chunk<O: Outputs, const K: usize>(
        &self,
        kernel: &impl MixedKernel<O, K>,
        range: Range<usize>,
        mut outputs: O,
    ) -> [f64; K] {
        // To copy what has just been stored, in wider moves, would stall a short pass.
        let outputs = &mut outputs;
        macro_rules! run_with {
            ($simd:ident) => {
                $simd.vectorize(
                    #[inline(always)]
                    move || kernel.run_mixed($simd, range, outputs.take()),
                )
            };
        }
        match self.instructions {
            #[cfg(any(
                not(feature = "python"),
                not(any(target_arch = "x86_64", target_arch = "aarch64"))
            ))]
            InstructionSet::Portable(simd) => run_with!(simd),
            #[cfg(target_arch = "aarch64")]
            InstructionSet::Neon(simd) => run_with!(simd),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Sse2(simd) => run_with!(simd),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2(simd) => run_with!(simd),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512(simd) => run_with!(simd),
        }
    }
}
