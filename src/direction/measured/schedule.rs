//! When to measure the Hessian, and when to do without it.
//!
//! A solve is cut into periods, with the matrix or without, and each is judged by the fall in f for
//! its cost. Costs are in calls. A call here is one gradient, however many values it took, and the
//! work on a sparse matrix counts as the calls that it is worth.

use super::forecast::{Forecast, Mark};

/// The look comes after this many calls, by which most easy solves have ended.
const FIRST_LOOK: u64 = 12;

/// A period has this many calls for each that it took to prepare.
const PERIOD: u64 = 3;

/// The matrix pays if it keeps this share of the pace without it. A converging solve slows.
const PACE: f64 = 0.3;

/// It also pays if the gradient falls to this share, since f may no longer show progress. That
/// saves 9% of the calls on chains.
const CONVERGING: f64 = 0.1;

/// A sparse matrix is measured if the solve seems to have this many times its price to go.
/// Forecasts are often out by a factor of two, and the steps with the matrix are not free.
const REPAYMENT: f64 = 3.0;

/// A Hessian that drifts needs more steps and measurements, so each such share of drift counts as
/// one more price. Beyond the second share it is stale at once: smooth energies stay below that,
/// and total variation and contacts above it until they settle.
const DRIFT_PER_PRICE: f64 = 0.05;
const MOST_DRIFT: f64 = 0.25;

#[derive(Default)]
pub struct Schedule {
    /// The cost at which this period ends.
    due: u64,
    /// A period's length, which is 0 until the structure is known.
    period: u64,
    /// Where the part of this period that is judged began.
    start: Option<Mark>,
    pub uses_matrix: bool,
    /// The fall in f for each call, in the last period without the matrix.
    plain_pace: f64,
    /// Periods that the matrix lost, less those that it has won since.
    losses: u32,
    /// Of measuring a sparse matrix. A band is so cheap that it needs no forecast.
    price: Option<u64>,
    forecast: Forecast,
    /// Whether the solve seems long enough to repay that price.
    is_long: bool,
}

impl Schedule {
    /// A matrix that `is_given` by the user need not wait its turn.
    pub fn new(is_given: bool) -> Self {
        Self {
            due: if is_given { 0 } else { FIRST_LOOK },
            is_long: true,
            ..Self::default()
        }
    }

    /// The calls after which a solve that goes on from here is to measure the band.
    pub fn wait(&self, calls: u64) -> u64 {
        match self.uses_matrix {
            true => 0,
            false => self.due.saturating_sub(calls),
        }
    }

    pub fn resume(&mut self, wait: u64) {
        if self.due > 0 {
            self.due = wait;
        }
    }

    #[inline]
    pub fn is_due_by(&self, cost: u64) -> bool {
        cost >= self.due && self.is_long
    }

    /// To be asked at every iterate.
    #[inline]
    pub fn is_due(&mut self, now: Mark, gtol: f64) -> bool {
        self.forecast.observe(now, gtol);
        let start = *self.start.get_or_insert(now);
        self.is_long = self.price.is_none_or(|price| match self.uses_matrix {
            true => self.forecast.at_the_pace(start, now) >= price as f64,
            false => self.repays(0.0),
        });
        self.is_due_by(now.cost)
    }

    /// Returns false if the matrix was in use and did not pay.
    pub fn end_period(&mut self, now: Mark) -> bool {
        let start = self.start.replace(now).unwrap_or(now);
        let pace = (start.value - now.value) / (now.cost - start.cost).max(1) as f64;
        if !std::mem::take(&mut self.uses_matrix) {
            self.plain_pace = pace;
            return true;
        }
        let pays = pace >= PACE * self.plain_pace || now.gg < CONVERGING * CONVERGING * start.gg;
        self.losses = self.losses.saturating_sub(pays.into());
        pays
    }

    pub fn set_period(&mut self, price: u64) {
        self.period = PERIOD * (price + 1);
    }

    /// Nothing is then due until the next iterate has been asked.
    pub fn set_price(&mut self, price: u64) {
        (self.price, self.is_long) = (Some(price), false);
        self.set_period(price);
    }

    /// Whether a sparse matrix with this drift seems worth its price. The solve must have spent
    /// that much already, which limits what a false forecast can lose.
    pub fn repays(&self, drift: f64) -> bool {
        let price = self.price.unwrap_or(0);
        let needed = REPAYMENT * price as f64 * (1.0 + drift / DRIFT_PER_PRICE);
        self.forecast.latest.cost >= price
            && drift <= MOST_DRIFT
            && self.forecast.remaining() >= needed
    }

    /// Until the solve is half as long again, so that tests of drift cost ever less.
    pub fn postpone(&mut self, cost: u64) {
        self.due = cost + cost / 2;
    }

    pub fn use_matrix(&mut self, cost: u64) {
        (self.uses_matrix, self.due) = (true, cost + self.period);
    }

    /// Until the next measurement. The pace is forgotten too, since f may now be in other units.
    pub fn set_aside(&mut self) {
        (self.uses_matrix, self.start) = (false, None);
    }

    /// Each loss doubles the wait, so that a matrix that never pays costs ever less.
    pub fn back_off(&mut self, cost: u64) {
        self.uses_matrix = false;
        self.due = cost + (self.period << self.losses.min(32));
        self.losses += 1;
    }

    pub fn stop(&mut self) {
        self.due = u64::MAX;
    }
}
