//! How much more a solve will cost, if its gradient goes on falling as it has lately.

#[derive(Clone, Copy, Default)]
pub struct Mark {
    /// The calls, and those that other work was worth.
    pub cost: u64,
    /// The calls that the limit still allows.
    pub calls_left: u64,
    /// The largest magnitude in the gradient, in the user's units.
    pub gnorm: f64,
    pub value: f64,
    pub gg: f64,
}

#[derive(Default)]
pub struct Forecast {
    gtol: f64,
    /// With the least gradient so far, as is the history.
    pub latest: Mark,
    /// Each is a quarter further into the solve than the one before, so the first is from
    /// about half way.
    history: [Mark; 3],
}

impl Forecast {
    #[inline]
    pub fn observe(&mut self, now: Mark, gtol: f64) {
        if self.latest.cost == 0 {
            (self.latest, self.history) = (now, [now; 3]);
            // Rounding ends a solve that has no tolerance.
            self.gtol = gtol.max(f64::EPSILON * now.gnorm);
        }
        let gnorm = self.latest.gnorm.min(now.gnorm);
        self.latest = Mark { gnorm, ..now };
        if 4 * now.cost >= 5 * self.history[2].cost {
            self.history = [self.history[1], self.history[2], self.latest];
        }
    }

    /// At the pace of about the last half of the solve, or of the last third if that is quicker.
    pub fn remaining(&self) -> f64 {
        let since = |k: usize| self.at_the_pace(self.history[k], self.latest);
        since(0).min(since(1))
    }

    pub fn at_the_pace(&self, then: Mark, now: Mark) -> f64 {
        let limit = now.calls_left as f64;
        if now.gnorm >= then.gnorm {
            return limit;
        }
        let falls = libm::log(now.gnorm / self.gtol) / libm::log(then.gnorm / now.gnorm);
        limit.min((now.cost - then.cost) as f64 * falls)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn remaining_after(calls: u64, gnorm: impl Fn(f64) -> f64, maxfev: u64) -> f64 {
        let mut forecast = Forecast::default();
        for cost in 1..=calls {
            let mut now = Mark::default();
            (now.cost, now.calls_left, now.gnorm) = (cost, maxfev - cost, gnorm(cost as f64));
            forecast.observe(now, 1e-6);
        }
        forecast.remaining()
    }

    #[test]
    fn a_steady_fall_is_extrapolated_and_an_early_one_forgotten() {
        // A digit in 100 calls reaches the tolerance after 600.
        let steady = |calls: f64| 10_f64.powf(-calls / 100.0);
        let at_first_quick = |calls: f64| steady(calls) * if calls < 20.0 { 1e9 } else { 1.0 };
        assert!((499.9..500.1).contains(&remaining_after(100, steady, u64::MAX)));
        assert!((499.9..500.1).contains(&remaining_after(100, at_first_quick, u64::MAX)));
    }

    #[test]
    fn a_solve_that_stalls_lasts_until_its_limit() {
        assert_eq!(remaining_after(100, |_| 1.0, 300), 200.0);
    }
}
