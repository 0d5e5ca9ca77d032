//! How far each variable can move before f changes beyond recognition.
//!
//! The tests take that to be the variable's size, or 1. For a narrow feature at a large x, or a
//! variable in small units, it is far less, and a smooth f would look rough or noisy, as in
//! `test_smooth_function_is_not_called_rough`.

use super::probe::Probe;
use crate::report::Flow;

/// Neighbouring variables share a length if there are more than this, which bounds the calls.
const GROUPS: usize = 12;

/// A move by this share of its length...
const MOVE: f64 = 1e-2;
/// ...may change f by this share of its size or of its fall, whichever is more.
const CHANGE: f64 = 0.03;

const SHRINK: f64 = 0.03;
const MOST_SHRINKS: usize = 8;
const MOST_CALLS: usize = 100;

/// Each group's length, as a share of the usual one.
#[derive(Clone, Copy, PartialEq)]
pub struct Lengths {
    shares: [f64; GROUPS],
    group_size: usize,
}

impl Lengths {
    pub fn usual(n: usize) -> Self {
        Self {
            shares: [1.0; GROUPS],
            group_size: n.div_ceil(GROUPS).max(1),
        }
    }

    pub fn share(&self, index: usize) -> f64 {
        self.shares[index / self.group_size]
    }

    pub fn least_share(&self) -> f64 {
        self.shares.into_iter().fold(1.0, f64::min)
    }

    /// Whether a test along the usual lines may have missed what these would show.
    pub fn are_short(&self) -> bool {
        self.least_share() < SHRINK
    }

    /// Shrinks each length until f stays recognisable on at least one side. If it never does, as
    /// under heavy noise, the length stays as it was.
    pub async fn measure(probe: &mut Probe<'_, '_>, first_value: f64) -> Flow<Self> {
        let (n, value) = (probe.x().len(), probe.value());
        let allowed = CHANGE * value.abs().max(first_value - value);
        let (mut lengths, mut calls) = (Self::usual(n), 0);
        let size = lengths.group_size;
        for group in 0..n.div_ceil(size) {
            probe.aim(|i, x| {
                if i / size == group {
                    MOVE * x.abs().max(1.0)
                } else {
                    0.0
                }
            });
            let mut share = 1.0;
            'shrinking: for _ in 0..=MOST_SHRINKS {
                for step in [share, -share] {
                    if calls == MOST_CALLS {
                        return Ok(lengths);
                    }
                    calls += 1;
                    if (probe.sample(step, false).await?.0 - value).abs() <= allowed {
                        lengths.shares[group] = share;
                        break 'shrinking;
                    }
                }
                share *= SHRINK;
            }
        }
        Ok(lengths)
    }
}
