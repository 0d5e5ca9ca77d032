//! The last few steps s and changes in the gradient y, in a ring. Age 0 is the newest.

use std::marker::PhantomData;

use crate::direction::{Face, Workspace};
use crate::error::Result;
use crate::kernels::{self, Cpu, Stored, Vector, ensure_room, room};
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
    pub s_factor: f64,
    pub y_factor: f64,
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
    stored: PhantomData<T>,
}

impl<T: Stored> Ring<T> {
    pub fn new(n: usize, capacity: usize) -> Result<Self> {
        let words = T::words(n);
        ensure_room(capacity.saturating_mul(2), words)?;
        Ok(Self {
            n,
            words,
            vectors: Vector::zeros(2 * capacity * words)?,
            labels: room::collect(
                (0..capacity).map(|_| Ok(Label::default())),
                "so many pairs; lower memory",
            )?,
            newest: capacity - 1,
            count: 0,
            stored: PhantomData,
        })
    }

    /// A pair's place in the ring, which stays the same as it ages.
    #[inline(always)]
    fn slot(&self, age: usize) -> usize {
        self.newest
            .checked_sub(age)
            .unwrap_or(self.newest + self.labels.len() - age)
    }

    /// With its padding, as is [`Self::y`].
    #[inline(always)]
    pub fn s(&self, age: usize) -> &[T] {
        T::view(&self.vectors[2 * self.slot(age) * self.words..][..self.words])
    }

    #[inline(always)]
    pub fn y(&self, age: usize) -> &[T] {
        T::view(&self.vectors[(2 * self.slot(age) + 1) * self.words..][..self.words])
    }

    #[inline(always)]
    pub fn label(&self, age: usize) -> &Label {
        &self.labels[self.slot(age)]
    }

    /// Room for a new pair with these products, in place of the oldest if the ring is full.
    fn push(&mut self, s_length: f64, y_length: f64, sy: f64) -> (Label, &mut [T], &mut [T]) {
        let capacity = self.labels.len();
        self.newest = self.slot(capacity - 1);
        self.count = capacity.min(self.count + 1);
        let (s_factor, y_factor) = (T::fit(s_length), T::fit(y_length));
        let sy = sy * s_factor * y_factor;
        let label = Label {
            s_factor,
            y_factor,
            sy,
            over_sy: 1.0 / sy,
            stretch: y_factor / s_factor,
        };
        self.labels[self.newest] = label;
        let (s, y) = self.vectors[2 * self.newest * self.words..].split_at_mut(self.words);
        (
            label,
            &mut T::view_mut(s)[..self.n],
            &mut T::view_mut(y)[..self.n],
        )
    }

    /// Moves the iterate, and records the step.
    pub fn advance(&mut self, work: Workspace) {
        let (factors, s, y) = self.push_step(work.at);
        work.step(factors, s, y);
    }

    /// Stores the pair of a step that has been made.
    pub fn remember(&mut self, face: &Face) {
        let ([s_factor, y_factor], s, y) = self.push_step(face.at);
        kernels::narrow(face.cpu, s_factor * face.at.scalars.alpha, &face.at.d, s);
        kernels::narrow(face.cpu, y_factor, face.y, y);
    }

    /// Room for the pair of the iterate's step, and the factors with which to store it.
    #[inline(always)]
    fn push_step(&mut self, at: &Iterate) -> ([f64; 2], &mut [T], &mut [T]) {
        let (last, flattening) = (&at.scalars, at.step.flattening);
        let sy = last.alpha * last.dy * flattening;
        let (label, s, y) = self.push(last.alpha * last.dd.sqrt(), last.yy.sqrt(), sy);
        ([label.s_factor, label.y_factor * flattening], s, y)
    }

    /// Updates a diagonal inverse Hessian with the newest pair. Returns the multiple of it that
    /// has the pair's curvature.
    pub fn teach(&self, cpu: &Cpu, diagonal: &mut [f64]) -> f64 {
        let (s, y, label) = (&self.s(0)[..self.n], &self.y(0)[..self.n], self.label(0));
        let [ss, yy] = kernels::weigh_pair(cpu, s, y, diagonal);
        let sy = label.sy * label.stretch;
        let haste = HASTE.min(self.n as f64);
        let (s_weight, y_weight) = (GROWTH * haste / ss, haste / yy);
        sy / kernels::learn_diagonal(cpu, sy / yy, s_weight, y_weight, s, y, diagonal)[0]
    }

    /// Writes a pair as it was before it was stored, and returns sᵀy.
    pub fn copy_out(&self, cpu: &Cpu, age: usize, s: &mut [f64], y: &mut [f64]) -> f64 {
        let label = self.label(age);
        kernels::widen(cpu, 1.0 / label.s_factor, &self.s(age)[..self.n], s);
        kernels::widen(cpu, 1.0 / label.y_factor, &self.y(age)[..self.n], y);
        label.sy / label.s_factor / label.y_factor
    }

    /// Adds a pair as the newest.
    pub fn copy_in(&mut self, cpu: &Cpu, s: &[f64], y: &[f64], sy: f64) {
        let length = |v| kernels::size(cpu, v)[0].sqrt();
        let (label, stored_s, stored_y) = self.push(length(s), length(y), sy);
        kernels::narrow(cpu, label.s_factor, s, stored_s);
        kernels::narrow(cpu, label.y_factor, y, stored_y);
    }
}
