//! Going on past a tolerance that nobody chose, while f is plainly still falling.
//!
//! The default gtol is in no particular units. In a fit with small residuals or large parameters
//! it holds long before f has settled.

use crate::evaluation::Evaluator;
use crate::kernels;
use crate::state::{Iterate, State};

/// Each further stage asks for this share of the gradient's norm.
pub const STAGE: f64 = 0.01;

/// The share of f that the last stage must have gained.
const LEAST_FALL: f64 = 1e-9;

/// f may be far from settled if changing a variable by its own size would, to first order, change
/// f by this share.
const LEAST_PULL: f64 = 1e-3;

/// Such shares at a start that passes the test only because f is in tiny units. Next to a minimum
/// the share is less, or far more if f is 0 there, unless x is 0 there too. Far more is also what
/// large units of x give, but then f is not used up within a distance of 1.
const PULLS_OF_TINY_UNITS: std::ops::Range<f64> = 1e-2..1e2;
const NEAR_ORIGIN: f64 = 0.1;

/// Under a pull above this, a few stages may gain nothing: in a narrow valley they first take x
/// down to the floor.
const STRONG_PULL: f64 = 1e-2;
const BARREN_STAGES: u32 = 2;

/// An f that is this share of its fall so far is as good as zero, unless it has levelled off.
const NIL: f64 = 1e-12;

/// It has if the last step gained less than this share of it.
const LEVEL: f64 = 1e-4;

/// The default limit of iterations once the test has first held, after `iterations`. A small fit
/// may crawl along its valley, but a large problem must not take many times as long.
pub fn limit(iterations: u64, n: usize) -> u64 {
    iterations
        + (200_000 / n.max(1) as u64)
            .clamp(200, 4000)
            .max(iterations / 2)
}

#[derive(Default)]
pub struct Tightening {
    first_value: f64,
    /// f when the gradient last passed the test.
    last_value: f64,
    /// The stages in a row that have gained nothing.
    barren: u32,
}

impl Tightening {
    pub fn new(first_value: f64) -> Self {
        Self {
            first_value,
            last_value: first_value,
            barren: 0,
        }
    }

    /// At an iterate that passes the test: whether f is still unsettled.
    pub fn goes_on(&mut self, state: &State, evaluator: &Evaluator) -> bool {
        let at = state.iterate();
        let noise = evaluator.noise_at(at.user_value());
        if self.is_at_zero(at, noise) {
            return false;
        }
        let changes = (at.x.iter().zip(at.reduced_gradient())).map(|(x, g)| (x * g).abs());
        let pull = changes.fold(0.0, f64::max) / at.unit / at.user_value().abs();
        match at.iterations {
            0 => is_in_odd_units(state, pull),
            _ => self.is_falling(
                at,
                pull,
                noise,
                evaluator.noise.exceeds_rounding(at.user_value()),
            ),
        }
    }

    fn is_at_zero(&self, at: &Iterate, noise: f64) -> bool {
        let (size, nil) = (
            at.user_value().abs(),
            NIL * (self.first_value - at.user_value()),
        );
        let fall = at
            .last_step
            .map(|last| -0.5 * last.alpha * last.pd / at.unit);
        let is_level = fall.is_some_and(|fall| fall < LEVEL * size);
        size <= noise.max(if is_level { NIL * nil } else { nil })
    }

    fn is_falling(&mut self, at: &Iterate, pull: f64, noise: f64, is_noisy: bool) -> bool {
        let value = at.user_value();
        let fall = std::mem::replace(&mut self.last_value, value) - value;
        if fall <= (LEAST_FALL * value.abs()).max(noise) {
            self.barren += 1;
            return pull > STRONG_PULL && self.barren <= BARREN_STAGES && !is_noisy;
        }
        self.barren = 0;
        // On a plateau the gradient is small, but growing.
        pull > LEAST_PULL || at.last_step.is_some_and(|last| last.dy <= 0.0)
    }
}

/// Whether x0 seems to pass the test only because of the units of f or x.
fn is_in_odd_units(state: &State, pull: f64) -> bool {
    let start = state.current();
    let is_nearly_zero = pull > PULLS_OF_TINY_UNITS.end && start.value.abs() < start.gnorm;
    let [_, size] = kernels::size(state.cpu, start.x);
    pull > PULLS_OF_TINY_UNITS.start && !is_nearly_zero && size > NEAR_ORIGIN
}
