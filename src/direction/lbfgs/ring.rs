//! The pairs in a ring, stored as `T`.

use std::marker::PhantomData;

use super::pairs::Pairs;
use super::two_loop::{self, InitialMatrix};
use crate::direction::{Face, Workspace};
use crate::error::Result;
use crate::kernels::{self, Cpu, Stored, Vector, ensure_room, room};
use crate::report::Flow;
use crate::state::Iterate;

/// Entry i of the diagonal is multiplied by (1 + ap)/(1 + bq), where p and q are its shares of
/// sᵀD⁻¹s and yᵀDy. With a = b = 1 that is, to first order, the update of Gilbert and Lemaréchal
/// (1989), which needs about n steps to learn n units. This is b. Beyond it the diagonal follows
/// chance more than units.
const HASTE: f64 = 8.0;

/// a/b. An entry that is too long spoils every step, and one too short only its own variable.
const GROWTH: f64 = 0.7;

/// What is known of a pair besides its vectors.
#[derive(Clone, Copy, Default)]
pub struct Label {
    /// The powers of two by which s and y were multiplied to be stored.
    factors: [f64; 2],
    /// Of the vectors as stored.
    pub sy: f64,
    pub over_sy: f64,
    /// The factor that makes the ratio of the stored s to the stored y the true one.
    pub stretch: f64,
}

pub struct Ring<T> {
    pub n: usize,
    /// The `f64`s that one padded vector takes up.
    words: usize,
    vectors: Vector,
    labels: Vec<Label>,
    newest: usize,
    pub count: usize,
    /// For the two-loop recursion.
    room: Vector,
    stored: PhantomData<T>,
}

impl<T: Stored> Ring<T> {
    pub fn new(n: usize, capacity: usize) -> Result<Self> {
        let (words, labels) = (T::words(n), (0..capacity).map(|_| Ok(Label::default())));
        ensure_room(capacity.saturating_mul(2), words)?;
        Ok(Self {
            n,
            words,
            vectors: Vector::zeros(2 * capacity * words)?,
            labels: room::collect(labels, "so many pairs; lower memory")?,
            newest: capacity - 1,
            count: 0,
            room: Vector::zeros(words + capacity)?,
            stored: PhantomData,
        })
    }

    /// A pair's place in the ring, which stays the same as it ages.
    #[inline(always)]
    fn slot(&self, age: usize) -> usize {
        self.newest + usize::from(age > self.newest) * self.labels.len() - age
    }

    /// Its label, and s and y with their padding.
    #[inline(always)]
    pub fn pair(&self, age: usize) -> (&Label, &[T], &[T]) {
        let (slot, words) = (self.slot(age), self.words);
        let (s, y) = self.vectors[2 * slot * words..][..2 * words].split_at(words);
        (&self.labels[slot], T::view(s), T::view(y))
    }

    /// Room for a new pair with these products, in place of the oldest if the ring is full, and the
    /// factors with which to store it.
    #[inline(always)]
    fn push(&mut self, lengths: [f64; 2], sy: f64) -> ([f64; 2], &mut [T], &mut [T]) {
        let (capacity, n) = (self.labels.len(), self.n);
        self.newest = self.slot(capacity - 1);
        self.count = capacity.min(self.count + 1);
        let factors @ [s_factor, y_factor] = lengths.map(T::fit);
        let sy = sy * s_factor * y_factor;
        self.labels[self.newest] = Label {
            factors,
            sy,
            over_sy: 1.0 / sy,
            stretch: y_factor / s_factor,
        };
        let (s, y) = self.vectors[2 * self.newest * self.words..].split_at_mut(self.words);
        (factors, &mut T::view_mut(s)[..n], &mut T::view_mut(y)[..n])
    }

    /// The same for the iterate's step.
    #[inline(always)]
    fn push_step(&mut self, at: &Iterate) -> ([f64; 2], &mut [T], &mut [T]) {
        let (last, flattening) = (&at.scalars, at.step.flattening);
        let lengths = [last.alpha * last.dd.sqrt(), last.yy.sqrt()];
        let ([s_factor, y_factor], s, y) = self.push(lengths, last.alpha * last.dy * flattening);
        ([s_factor, y_factor * flattening], s, y)
    }
}

impl<T: Stored> Pairs for Ring<T> {
    fn count(&self) -> usize {
        self.count
    }

    fn clear(&mut self) {
        self.count = 0;
    }

    fn advance(&mut self, work: Workspace) {
        let (factors, s, y) = self.push_step(work.at);
        work.step(factors, s, y);
    }

    fn remember(&mut self, face: &Face) {
        let ([s_factor, y_factor], s, y) = self.push_step(face.at);
        kernels::narrow(face.cpu, s_factor * face.at.scalars.alpha, &face.at.d, s);
        kernels::narrow(face.cpu, y_factor, face.y, y);
    }

    fn teach(&self, cpu: &Cpu, diagonal: &mut [f64]) -> f64 {
        let (label, s, y) = self.pair(0);
        let (s, y) = (&s[..self.n], &y[..self.n]);
        let [ss, yy] = kernels::weigh_pair(cpu, s, y, diagonal);
        let (sy, haste) = (label.sy * label.stretch, HASTE.min(self.n as f64));
        let (s_weight, y_weight) = (GROWTH * haste / ss, haste / yy);
        sy / kernels::learn_diagonal(cpu, sy / yy, s_weight, y_weight, s, y, diagonal)[0]
    }

    fn copy_out(&self, cpu: &Cpu, age: usize, s: &mut [f64], y: &mut [f64]) -> f64 {
        let (Label { factors, sy, .. }, stored_s, stored_y) = self.pair(age);
        kernels::widen(cpu, 1.0 / factors[0], &stored_s[..self.n], s);
        kernels::widen(cpu, 1.0 / factors[1], &stored_y[..self.n], y);
        sy / factors[0] / factors[1]
    }

    fn copy_in(&mut self, cpu: &Cpu, s: &[f64], y: &[f64], sy: f64) {
        let lengths = [s, y].map(|v| kernels::size(cpu, v)[0].sqrt());
        let ([s_factor, y_factor], stored_s, stored_y) = self.push(lengths, sy);
        kernels::narrow(cpu, s_factor, s, stored_s);
        kernels::narrow(cpu, y_factor, y, stored_y);
    }

    fn direct(&mut self, work: Workspace, scale: f64, initial: InitialMatrix) -> Flow<()> {
        let mut room = std::mem::take(&mut self.room);
        let outcome = two_loop::direct(self, work, &mut room, scale, initial);
        self.room = room;
        outcome
    }
}
