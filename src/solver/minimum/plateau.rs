//! One look back before a success. A rate or a width can run away onto a plateau, where f is flat
//! but falls as the variable comes back. Without this, `make bench-defaults` has six more false
//! successes.

use super::FEW;
use crate::error::Result;
use crate::kernels::Vector;
use crate::report::Flow;
use crate::state::{Iterate, LineFunction, State};

/// The shares of the way back to try, for as long as f does not rise.
const SHARES: [f64; 7] = [0.5, 0.75, 0.9, 0.97, 0.99, 0.999, 1.0];

/// x0 followed by its gradient.
pub struct Start(Vector);

impl Start {
    /// Only a few variables can be looked at one by one.
    pub fn of(at: &Iterate) -> Result<Option<Self>> {
        let n = at.x.len();
        if n > FEW {
            return Ok(None);
        }
        let mut both = Vector::zeros(2 * n)?;
        for i in 0..n {
            (both[i], both[n + i]) = (at.x[i], at.g[i] / at.unit);
        }
        Ok(Some(Self(both)))
    }

    pub fn x(&self, i: usize) -> f64 {
        self.0[i]
    }

    /// Whether a variable that has run far finds a lower point on its way back, to step to.
    pub async fn look_back(self, state: &mut State<'_>, first_value: f64) -> Flow<bool> {
        let value = state.iterate().user_value();
        let ((x0, g0), fall) = (self.0.split_at(self.0.len() / 2), first_value - value);
        let clear = (1e-7 * fall.min(value.abs())).max(10.0 * state.evaluator.noise_at(value));
        for i in 0..x0.len() {
            let travel = state.iterate().x[i] - x0[i];
            // Down a parabola the first slope promises twice the fall, and down a quartic four times.
            let has_run = -g0[i] * travel > 5.0 * fall || x0[i] != 0.0 && travel / x0[i] > 10.0;
            let mut lowest = (value - clear, 0.0);
            for share in SHARES.into_iter().filter(|_| has_run) {
                let moved = |at: &Iterate, j| at.x[j] - if j == i { share * travel } else { 0.0 };
                match state.value_aside(moved).await? {
                    there if there < lowest.0 => lowest = (there, share),
                    there if there <= lowest.0 + 2.0 * clear => {}
                    _ => break,
                }
            }
            if lowest.1 > 0.0 {
                let at = state.workspace()?.at;
                at.d.fill(0.0);
                (at.d[i], at.dd, at.slope) = (-travel, travel * travel, -travel * at.g[i]);
                let line = &mut LineFunction::new(state);
                return Ok(line.value_at(lowest.1, f64::INFINITY).await?.is_finite());
            }
        }
        Ok(false)
    }
}
