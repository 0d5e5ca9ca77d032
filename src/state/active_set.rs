//! How the iterate stands to its box, and the operations that a box changes.
//!
//! A method runs on the free variables, and each trial is clipped. The *reduced gradient* is g with
//! zeros where −g points out of the box, and it is what the iterate's `gg` and `largest` measure.
//! A step to a point that touches no bound is made by the unbounded passes, so bounds that are never
//! reached change no bit.

use std::sync::Arc;

use super::norm::norm_of;
use super::{Iterate, Workspace};
use crate::beta::Scalars;
use crate::evaluation::Bounds;
use crate::kernels::{self, Cpu, bounded};
use crate::line::{Line, Trial};

pub struct ActiveSet {
    bounds: Arc<Bounds>,
    /// Whether any variable of the iterate is on a bound.
    touches: bool,
    /// Variables stay on their bounds until one of them has the largest reduced gradient, or else
    /// they would flicker on and off.
    releases: bool,
    /// The reciprocal of the step along d to the first bound.
    inverse_step_to_bound: f64,
    /// ‖g‖² over the variables that d moves.
    moving_gg: f64,
    /// The last trial.
    chord: Chord,
}

/// The straight line from the iterate to a trial, for each unit of the trial's step.
#[derive(Clone, Copy, Default)]
struct Chord {
    touches: bool,
    is_bent: bool,
    start_slope: f64,
    dd: f64,
}

impl ActiveSet {
    pub(super) fn new(bounds: Arc<Bounds>) -> Self {
        Self {
            bounds,
            touches: false,
            releases: true,
            inverse_step_to_bound: 0.0,
            moving_gg: f64::NAN,
            chord: Chord::default(),
        }
    }

    fn releases(&self) -> f64 {
        f64::from(self.releases)
    }

    fn reduce(&self, index: usize, g: f64, x: f64) -> f64 {
        let (lower, upper) = self.bounds.of(index);
        bounded::reduced(g, x, lower, upper)
    }
}

/// g with zeros for the variables that are held. That is g itself, or is written to `scratch`.
#[inline]
pub fn free_gradient<'a>(
    cpu: &Cpu,
    active_set: &Option<Box<ActiveSet>>,
    x: &[f64],
    g: &'a [f64],
    scratch: &'a mut [f64],
) -> &'a [f64] {
    let Some(active_set) = active_set.as_ref().filter(|active_set| active_set.touches) else {
        return g;
    };
    let (lower, upper) = active_set.bounds.sides();
    bounded::free_part(cpu, active_set.releases(), g, x, lower, upper, scratch);
    scratch
}

impl Iterate {
    pub fn bounds(&self) -> Option<&Bounds> {
        self.active_set.as_ref().map(|set| &*set.bounds)
    }

    pub(super) fn is_in_box(&self) -> bool {
        let is_inside = |(i, x): (usize, &f64)| {
            let (lower, upper) = Bounds::around(self.bounds(), i);
            !(*x < lower || *x > upper)
        };
        self.x.iter().enumerate().all(is_inside)
    }

    /// Whether any variable is on a bound.
    #[inline]
    pub fn touches_box(&self) -> bool {
        self.active_set.as_ref().is_some_and(|set| set.touches)
    }

    /// Whether the next direction must leave this variable on its bound.
    #[inline]
    pub fn holds(&self, index: usize) -> bool {
        self.active_set.as_ref().is_some_and(|active_set| {
            let (x, (lower, upper)) = (self.x[index], active_set.bounds.of(index));
            let is_released =
                || active_set.releases && active_set.reduce(index, self.g[index], x) != 0.0;
            !(lower < x && x < upper || is_released())
        })
    }

    /// Frees every variable that −g leads off its bound, as a restart does.
    pub fn release_all(&mut self) {
        if let Some(active_set) = &mut self.active_set {
            active_set.releases = true;
        }
    }

    /// Writes the point at this step along d.
    #[inline]
    pub fn point_at(&self, cpu: &Cpu, alpha: f64, point: &mut [f64]) {
        let [] = match self.bounds().map(Bounds::sides) {
            None => kernels::point_on_line(cpu, alpha, &self.x, &self.d, point),
            Some((lower, upper)) => {
                bounded::point_in_box(cpu, alpha, &self.x, &self.d, lower, upper, point)
            }
        };
    }

    /// To be called when g has been replaced.
    pub(super) fn size_up(&mut self, cpu: &Cpu) {
        if let Some(active_set) = &mut self.active_set {
            let (lower, upper) = active_set.bounds.sides();
            let [rr, most, inner, contact] =
                bounded::size_in_box(cpu, &self.g, &self.x, lower, upper);
            (self.gg, self.largest) = (rr, most);
            (active_set.touches, active_set.releases) = (contact > 0.0, most > inner);
        } else {
            [self.gg, self.largest] = kernels::size(cpu, &self.g);
        }
        self.take_norm();
    }

    #[inline]
    pub fn reduced_slope(&self, index: usize) -> f64 {
        match &self.active_set {
            Some(active_set) => active_set.reduce(index, self.g[index], self.x[index]),
            None => self.g[index],
        }
    }

    pub fn reduced_gradient(&self) -> impl Iterator<Item = f64> {
        (0..self.g.len()).map(|index| self.reduced_slope(index))
    }

    #[inline]
    pub(super) fn take_norm(&mut self) {
        let elements = || self.reduced_gradient();
        self.gnorm = norm_of(self.norm, self.gg, self.largest, elements) * self.to_users;
    }

    /// φ′ at the last trial, whose gradient's products are in the step, and that gradient's norm.
    /// φ′ is NaN if the gradient is of no use.
    #[inline(always)]
    pub(super) fn slope_and_norm<'g>(&self, trial_g: impl Fn() -> &'g [f64]) -> (f64, f64) {
        let [gd, gg, _, yy, largest] = self.step.products;
        let is_usable = (gd + gg + yy).abs() < f64::INFINITY;
        let gnorm = norm_of(self.norm, gg, largest, || trial_g().iter().copied());
        (if is_usable { gd } else { f64::NAN }, gnorm * self.to_users)
    }

    /// The same, from the gradient itself.
    #[inline]
    pub(super) fn measure(&mut self, cpu: &Cpu, alpha: f64, trial_g: &[f64]) -> (f64, f64) {
        let Self { x, g, d, .. } = self;
        let Some(active_set) = &mut self.active_set else {
            self.step.products = kernels::measure(cpu, trial_g, g, d);
            return self.slope_and_norm(|| trial_g);
        };
        let (lower, upper) = active_set.bounds.sides();
        let [slope, gg, gy, yy, rr, largest, contact] =
            bounded::measure_in_box(cpu, alpha, trial_g, g, x, d, lower, upper);
        let is_bent = contact > 1.0 && alpha > 0.0;
        let [start_slope, gd, dd] = match is_bent {
            true => bounded::measure_chord(cpu, alpha, trial_g, g, x, d, lower, upper),
            false => [self.slope, slope, self.dd],
        };
        active_set.chord = Chord {
            touches: contact > 0.0,
            is_bent,
            start_slope,
            dd,
        };
        self.step.products = [gd, gg, gy, yy, largest];
        let reduce = |(i, g): (usize, &f64)| active_set.reduce(i, *g, x[i] + d[i] * alpha);
        let gnorm = norm_of(self.norm, rr, largest, || {
            trial_g.iter().enumerate().map(reduce)
        });
        let is_usable = (gd + gg + yy + rr).is_finite();
        let slope = if is_usable { slope } else { f64::NAN };
        (slope, gnorm * self.to_users)
    }

    /// g·d, ‖d‖² and ‖g‖² at the start of a step to the last trial, as that step really goes.
    #[inline]
    pub(super) fn start_of_step(&self) -> [f64; 3] {
        match &self.active_set {
            Some(active_set) if active_set.chord.touches => [
                active_set.chord.start_slope,
                active_set.chord.dd,
                active_set.moving_gg,
            ],
            _ => [self.slope, self.dd, self.gg],
        }
    }

    /// If a bound bent the last trial, the straight line to it, and the trial as seen along that.
    #[inline]
    pub fn chord(&self, line: &Line) -> Option<(Line, Trial)> {
        let chord = &self.active_set.as_ref()?.chord;
        let (mut line, mut end) = (*line, self.step.trial);
        let is_bent = chord.is_bent && !end.slope.is_nan();
        (line.start.slope, line.dd, end.slope) =
            (chord.start_slope, chord.dd, self.step.products[0]);
        is_bent.then_some((line, end))
    }

    /// Whether this step along d runs into a bound.
    pub fn bends(&self, alpha: f64) -> bool {
        self.active_set
            .as_ref()
            .is_some_and(|set| alpha * set.inverse_step_to_bound >= 1.0)
    }

    /// Whether a step of this length, estimated from the last trial, is straight.
    #[inline]
    pub(super) fn fits_box(&self, length: f64) -> bool {
        self.active_set.as_ref().is_none_or(|active_set| {
            // The margin keeps rounding from carrying a variable over its bound.
            !active_set.chord.is_bent && length * active_set.inverse_step_to_bound < 1.0 - 1e-12
        })
    }
}

/// A move that has ended on a bound. d holds its chord, and the objective's point its y.
pub struct Face<'a> {
    pub cpu: &'a Cpu,
    pub at: &'a mut Iterate,
    pub y: &'a [f64],
    /// Whether the free variables are others than those that moved.
    pub is_new: bool,
}

impl<'a> Workspace<'a> {
    /// Makes a new direction keep to the box, and its first trial too.
    #[inline]
    pub fn project(self, alpha: f64) {
        let Self { cpu, at, point, .. } = self;
        let Some(set) = &mut at.active_set else {
            return;
        };
        let ((lower, upper), releases) = (set.bounds.sides(), set.releases());
        let (x, g, d) = (&at.x, &at.g, &mut at.d);
        let [dd, slope, gg, inverse_step] =
            bounded::confine(cpu, alpha, releases, g, x, lower, upper, d, point);
        (set.moving_gg, set.inverse_step_to_bound) = (gg, inverse_step);
        if set.touches {
            (at.dd, at.slope) = (dd, slope);
        }
    }

    /// Whether the step ends on a bound. Otherwise the unbounded passes may make it.
    #[inline]
    pub fn ends_on_face(&mut self) -> bool {
        self.at.active_set.as_mut().is_some_and(|set| {
            set.touches = set.chord.touches;
            set.touches
        })
    }

    /// Makes such a step.
    pub fn move_to_face(self) -> Face<'a> {
        let (cpu, at, y, trial_g) = (self.cpu, self.at, self.point, self.trial_g);
        let (alpha, ratio) = (at.step.trial.alpha, at.step.ratio.unwrap_or(1.0));
        let mut is_new = false;
        if let Some(set) = &mut at.active_set {
            let ((lower, upper), x, g, d) = (set.bounds.sides(), &mut at.x, &mut at.g, &mut at.d);
            let [rr, most, inner] =
                bounded::step_in_box(cpu, alpha, ratio, trial_g, lower, upper, x, g, d, y);
            (at.gg, at.largest, set.releases) = (rr, most, most > inner);
            is_new = set.releases || set.chord.is_bent;
        }
        Face { cpu, at, y, is_new }
    }
}

impl Face<'_> {
    /// The step's scalars, taken again over the variables that are free now.
    pub fn scalars(&self) -> Scalars {
        let (at, moved) = (&*self.at, &self.at.scalars);
        let Some(set) = at.active_set.as_ref().filter(|_| self.is_new) else {
            return *moved;
        };
        let ((lower, upper), releases) = (set.bounds.sides(), set.releases());
        let [gg, gy, yy, gd, dy] = bounded::measure_face(
            self.cpu, releases, &at.g, self.y, &at.x, &at.d, lower, upper,
        );
        let (gp, pp, pd) = (gg - gy, gg - 2.0 * gy + yy, gd - dy);
        Scalars {
            gg,
            pp,
            gp,
            pd,
            gy,
            yy,
            dy,
            gd,
            ..*moved
        }
    }

    /// d ← −θg + βd + γy on the free variables.
    pub fn turn(&mut self, [theta, beta, gamma]: [f64; 3]) {
        let (cpu, at, y) = (self.cpu, &mut *self.at, self.y);
        if let Some(set) = &at.active_set {
            let ((lower, upper), x, g, d) = (set.bounds.sides(), &at.x, &at.g, &mut at.d);
            let releases = set.releases();
            [at.dd, at.slope] =
                bounded::turn_on_face(cpu, theta, beta, gamma, releases, g, y, x, lower, upper, d);
        }
    }
}
