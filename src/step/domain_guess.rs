//! Where the domain of f may end, to judge by x alone: at 0 for a scale, at 1 for a share, and at
//! ±1 for a correlation.

use crate::state::Iterate;

/// Up to this many variables may be the parameters of a model, each of its own kind.
const FEW: usize = 8;

/// The places that have not yet proved harmless.
#[derive(Clone, Copy, PartialEq)]
pub enum DomainGuess {
    ZeroAndOne,
    Zero,
    None,
}

/// The nearest such place along a line.
#[derive(Clone, Copy)]
pub struct Edge {
    pub step: f64,
    /// Those that are left if this one is harmless.
    pub others: DomainGuess,
}

impl Edge {
    pub const NONE: Self = Self {
        step: f64::INFINITY,
        others: DomainGuess::None,
    };
}

impl DomainGuess {
    /// The first edge beyond the step `least`.
    #[inline]
    pub fn edge_ahead(self, at: &Iterate, least: f64) -> Edge {
        let mut edge = Edge::NONE;
        if self == DomainGuess::None {
            return edge;
        }
        let all = |test: fn(f64) -> bool| at.x.iter().all(|x| test(*x));
        let are_few = at.x.len() <= FEW;
        let may_be_negative = are_few && all(|x| x < 0.0);
        let ends_at_one = self == DomainGuess::ZeroAndOne
            && match are_few {
                true => at.iterations == 0 || all(|x| x.abs() < 1.0),
                false => all(|x| 0.0 < x && x < 1.0),
            };
        let after_one = if are_few {
            DomainGuess::Zero
        } else {
            DomainGuess::None
        };
        for (&x, &d) in at.x.iter().zip(at.d.iter()) {
            let ahead = x * d.signum();
            let (room, others) = if ahead < 0.0 && (x > 0.0 || may_be_negative) {
                (-ahead, DomainGuess::None)
            } else if ends_at_one && x.abs() < 1.0 {
                (1.0 - ahead, after_one)
            } else {
                continue;
            };
            if d.abs() * least < room && room < d.abs() * edge.step {
                let step = room / d.abs();
                edge = Edge { step, others };
            }
        }
        edge
    }
}
