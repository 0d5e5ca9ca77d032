//! When to measure the band, and when to do without it.
//!
//! A solve is cut into periods, with the band or without, and each is judged by the fall in f for
//! each call. A call here is one gradient, however many values it took.

use crate::evaluation::Evaluator;
use crate::state::State;

/// The look comes after this many calls, or later while the solve is doing well without it.
const FIRST_LOOK: u64 = 12;
const LAST_LOOK: u64 = 24;

/// A solve is doing well if its gradient falls to this share before the look, and again in each
/// few calls by which that is put off.
const DOING_WELL: f64 = 0.03;
const PUT_OFF: u64 = 4;

/// A period has this many calls for each that it took to prepare.
const PERIOD: u64 = 3;

/// The band pays if it keeps this share of the pace without it. Every solve slows as it converges.
const PACE: f64 = 0.3;

/// It also pays if the gradient falls to this share, since f may no longer show progress.
const CONVERGING: f64 = 0.1;

#[derive(Clone, Copy)]
pub struct Mark {
    calls: u64,
    value: f64,
    gg: f64,
}

impl Mark {
    #[inline]
    pub fn of(state: &State, evaluator: &Evaluator) -> Self {
        let at = state.iterate();
        Self {
            calls: evaluator.budget.gradients,
            value: at.value,
            gg: at.gg,
        }
    }

    fn has_fallen_to(&self, share: f64, since: &Self) -> bool {
        self.gg < share * share * since.gg
    }
}

pub struct Schedule {
    /// The count of calls at which this period ends.
    due: u64,
    /// A period's length, which is 0 until the band's width is known.
    period: u64,
    /// Where the part of this period that is judged began.
    start: Option<Mark>,
    uses_band: bool,
    /// The fall in f for each call, in the last period without the band.
    plain_pace: f64,
    /// Periods that the band lost, less those that it has won since.
    losses: u32,
    /// A band that the user has named, or that an earlier solve waited for, need not wait its turn.
    is_given: bool,
}

impl Schedule {
    pub fn new(is_given: bool) -> Self {
        Self {
            due: if is_given { 0 } else { FIRST_LOOK },
            period: 0,
            start: None,
            uses_band: false,
            plain_pace: 0.0,
            losses: 0,
            is_given,
        }
    }

    /// The calls after which a solve that goes on from here is to measure the band.
    pub fn wait(&self, calls: u64) -> u64 {
        match self.uses_band {
            true => 0,
            false => self.due.saturating_sub(calls),
        }
    }

    pub fn resume(&mut self, wait: u64) {
        if !self.is_given {
            (self.due, self.is_given) = (wait, wait < FIRST_LOOK);
        }
    }

    #[inline]
    pub fn uses_band(&self) -> bool {
        self.uses_band
    }

    #[inline]
    pub fn is_due_by(&self, calls: u64) -> bool {
        calls >= self.due
    }

    /// To be asked at every iterate.
    #[inline]
    pub fn is_due(&mut self, now: Mark) -> bool {
        let start = self.start.get_or_insert(now);
        if now.calls < self.due {
            // Of a long wait, only the end says how the solve is doing.
            if !self.uses_band && self.period > 0 && now.calls + self.period <= self.due {
                *start = now;
            }
            return false;
        }
        if self.period == 0
            && !self.is_given
            && now.calls < LAST_LOOK
            && now.has_fallen_to(DOING_WELL, start)
        {
            (self.due, *start) = (now.calls + PUT_OFF, now);
            return false;
        }
        true
    }

    /// Returns false if the band was in use and did not pay.
    pub fn end_period(&mut self, now: Mark) -> bool {
        let start = self.start.replace(now).unwrap_or(now);
        let pace = (start.value - now.value) / (now.calls - start.calls).max(1) as f64;
        if !std::mem::take(&mut self.uses_band) {
            self.plain_pace = pace;
            return true;
        }
        let pays = pace >= PACE * self.plain_pace || now.has_fallen_to(CONVERGING, &start);
        self.losses = self.losses.saturating_sub(pays.into());
        pays
    }

    /// Whether the solve has spent enough for a measurement of this cost to add a third at most.
    /// If not, it waits until it has.
    pub fn affords(&mut self, cost: u64, calls: u64) -> bool {
        self.period = PERIOD * (cost + 1);
        self.due = self.period;
        self.is_given || calls >= self.due
    }

    pub fn use_band(&mut self, calls: u64) {
        (self.uses_band, self.due) = (true, calls + self.period);
    }

    /// The pace is forgotten too, since f may now be in other units.
    pub fn set_aside(&mut self) {
        (self.uses_band, self.start) = (false, None);
    }

    /// Each loss doubles the wait, so that a band that never pays costs ever less.
    pub fn back_off(&mut self, calls: u64) {
        self.uses_band = false;
        self.due = calls + (self.period << self.losses.min(32));
        self.losses += 1;
    }

    pub fn stop(&mut self) {
        self.due = u64::MAX;
    }
}
