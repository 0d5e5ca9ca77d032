//! A method: how to choose directions, how to search along them, and when to restart.

use std::num::NonZeroU64;
use std::sync::Arc;

use crate::beta::{Rule, Scalars, Term};
use crate::direction::Pattern;
use crate::error::Result;
use crate::formula::Formula;
use crate::linesearch::LineSearch;
use crate::parameter::{self, Values};
use crate::step::{InitialStep, StepOptions, TypedStep};

type Coefficients = dyn Fn(&Scalars) -> Result<[f64; 3]> + Send + Sync;

/// Where θ, β and γ of the update d ← −θg + βd + γy come from.
#[derive(Clone)]
pub enum Update {
    Named(&'static Rule, Values),
    Typed(Formula<3>),
    Called(Arc<Coefficients>),
    /// One that reads f, and so needs the products in the same units.
    InUsersUnits(Box<Update>),
}

impl Update {
    pub fn of_rule(rule: &'static Rule, given: &[(&str, f64)]) -> Result<Self> {
        let values = parameter::resolve(rule.name, rule.parameters, given)?;
        Ok(Self::Named(rule, values))
    }

    /// θ, β and γ.
    #[inline(always)]
    pub fn evaluate(&self, scalars: &Scalars) -> Result<[f64; 3]> {
        match self {
            Self::Named(rule, values) => {
                let value = |term: Term| (term.compute)(scalars, values);
                let (theta, gamma) = (rule.theta.map_or(1.0, value), rule.gamma.map_or(0.0, value));
                Ok([theta, value(rule.beta), gamma])
            }
            Self::Typed(formula) => Ok(formula.evaluate(scalars, [f64::NAN; 2])),
            Self::Called(function) => function(scalars),
            Self::InUsersUnits(update) => update.evaluate_for_users(scalars),
        }
    }

    /// Kept apart, so that the recursion does not stop [`Self::evaluate`] from being inlined.
    #[inline(never)]
    fn evaluate_for_users(&self, scalars: &Scalars) -> Result<[f64; 3]> {
        self.evaluate(&scalars.for_users())
    }
}

/// Whether `auto` measures a banded Hessian.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Banding {
    Off,
    Learnt,
    /// With this half-width.
    Given(usize),
}

/// When `auto` searches for the pattern of a sparse Hessian.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sparsity {
    Off,
    /// Where the look finds no band, and the solve has shown that it will be long.
    WhenLong,
    AtOnce,
}

#[derive(Clone)]
pub enum Family {
    /// A published rule or a user's formula, and nothing else.
    Classic(Update),
    /// `cg` with no memory, `auto` with some. `None` leaves the number of pairs to the size of x.
    Default { memory: Option<usize> },
}

#[derive(Clone, Debug)]
pub enum Restart {
    Never,
    /// When successive gradients are far from orthogonal (Powell 1977).
    Powell,
    Every(NonZeroU64),
    /// When a user's condition holds, or cannot be decided.
    When(Formula),
}

impl Restart {
    /// Whether the direction that follows `iterations` iterations starts afresh.
    #[inline]
    pub fn is_due(&self, iterations: u64, scalars: &Scalars) -> bool {
        match self {
            Self::Never => false,
            Self::Powell => scalars.gp.abs() >= 0.2 * scalars.gg,
            Self::Every(period) => iterations % *period == 0,
            Self::When(formula) => formula.evaluate(&scalars.for_users(), [f64::NAN; 2]) != [0.0],
        }
    }
}

/// All that differs between a published rule and a default method is settled in [`Self::new`].
#[derive(Clone)]
pub struct Method {
    pub family: Family,
    pub steps: StepOptions,
    pub restart: Restart,
    pub banding: Banding,
    pub sparsity: Sparsity,
    /// The user's, of the Hessian.
    pub pattern: Option<Arc<Pattern>>,
    /// Whether a memory may scale each variable, and so leave the span of the gradients.
    pub diagonal: bool,
}

impl Method {
    /// With `estimates`, a default method may end a step without its search's consent.
    pub fn new(family: Family, search: LineSearch, restart: Restart, estimates: bool) -> Self {
        let is_default = matches!(family, Family::Default { .. });
        let estimates = estimates && is_default;
        let first = match estimates {
            true => InitialStep::GeometricMean,
            false => InitialStep::of(&search),
        };
        let steps = StepOptions {
            search,
            first,
            estimates,
            typed_first: None,
            accelerates: false,
        };
        Self {
            family,
            steps,
            restart,
            banding: Banding::Learnt,
            sparsity: Sparsity::WhenLong,
            pattern: None,
            diagonal: true,
        }
    }

    /// Whether this is `cg` or `auto`, which need not keep to a published algorithm.
    pub fn is_default(&self) -> bool {
        matches!(self.family, Family::Default { .. })
    }

    /// Has a user's formula choose the first trial of every search.
    pub fn start_searches_at(&mut self, formula: Formula) {
        let is_quasi_newton = self.memory(1) > 0;
        self.steps.typed_first = Some(TypedStep::new(formula, is_quasi_newton));
    }

    /// The number of pairs that the method keeps for vectors of length `n`.
    pub fn memory(&self, n: usize) -> usize {
        match self.family {
            Family::Classic(_) => 0,
            Family::Default { memory } => memory.unwrap_or(self.usual_memory(n.max(1))),
        }
    }

    /// Mostly 40 pairs, in a budget that keeps a long x affordable, and more where they pay.
    fn usual_memory(&self, n: usize) -> usize {
        let useful = match self.diagonal {
            // A tiny problem gains nothing from old pairs, and they are half of its time.
            true if n < 5 => (2 * n * n).max(8),
            // As many as there are variables, while they fit a core's own cache.
            true => n.min(80).min(48_000 / n).max(40),
            // The pairs must hold the scales too, which takes a few for each variable.
            false => n.saturating_mul(4).clamp(40, 200),
        };
        (200_000 / n).clamp(5, useful)
    }

    /// The widest half-width of a band that the method may keep for vectors of length `n`.
    pub fn widest_band(&self, n: usize) -> Option<usize> {
        match self.banding {
            _ if self.memory(n) == 0 || self.pattern.is_some() => None,
            Banding::Off => None,
            Banding::Given(half_width) => Some(half_width.min(n.saturating_sub(1))),
            // It lives in the room that storing the pairs as `f32` saves.
            Banding::Learnt => (n >= 8).then(|| {
                let room = (200_000 / n).max(self.memory(n));
                room.saturating_sub(2).min(n / 4).min(32)
            }),
        }
    }

    /// The most vectors that a solve holds, with the objective's point and gradient. A default
    /// method may keep one more point to fall back on.
    pub fn vectors(&self, n: usize) -> usize {
        let usual = if self.is_default() { 8 } else { 6 };
        match self.memory(n) {
            0 => usual,
            pairs => {
                let band = self.widest_band(n).map_or(0, |widest| widest + 2);
                pairs
                    .saturating_add(pairs.max(band))
                    .saturating_add(usual + 1)
            }
        }
    }
}
