//! A search on values alone, for where a slope costs a whole gradient by differences.
//!
//! It follows parabolas to the line's minimum, and only there is a gradient taken.

use super::SearchFailure;
use super::estimate::flatten;
use super::safeguards::Safeguards;
use crate::line::{Failure, Line};
use crate::report::Flow;
use crate::state::LineFunction;

const MOST_TRIALS: u32 = 30;

/// The search ends once its parabola would move the step by less than this share.
const CLOSE: f64 = 0.1;

/// A step that gains less than this share of what the slope promised has leapt too far.
const LEAST_GAIN: f64 = 0.1;

/// A step, and the change in f from the line's start.
type Point = (f64, f64);

/// The lowest point so far, and its neighbours.
struct Bracket {
    slope: f64,
    left: Point,
    best: Point,
    right: Option<Point>,
}

/// The step to the lowest point that is found, starting from `alpha`.
pub async fn search(
    line: &mut LineFunction<'_, '_>,
    safeguards: &mut Safeguards,
    mut alpha: f64,
) -> Flow<Option<SearchFailure>> {
    let (Line { start, noise, .. }, mut lowest) = (line.origin, f64::NAN);
    let mut bracket = Bracket {
        slope: start.slope,
        left: (0.0, 0.0),
        best: (0.0, 0.0),
        right: None,
    };
    for trial in 1..=MOST_TRIALS {
        let value = line.value_at(alpha, f64::NEG_INFINITY).await?;
        let may_leap = bracket.best.0 == 0.0 && !line.iterate().bends(alpha);
        let least_gain = f64::from(may_leap) * -LEAST_GAIN * alpha * start.slope;
        if bracket.record((alpha, value - start.value), least_gain) {
            lowest = value;
        }
        let (best, asked) = (bracket.best, bracket.next());
        alpha = safeguards.short_of_boundary(best.0, asked.min(line.max_step));
        let (steps, d) = (line.state.evaluator.differences.as_ref(), &line.iterate().d);
        let is_blind = || steps.is_some_and(|steps| steps.is_blind_to(alpha, d));
        let is_done = match best.0 {
            0.0 => -alpha * start.slope < 0.01 * noise || is_blind(),
            step => {
                (alpha - step).abs() <= CLOSE * step
                    || trial >= 4 && alpha < 2.0 * step
                    || -best.1 < noise
            }
        };
        if is_done {
            break;
        }
    }
    let failure = match (bracket.best.0, bracket.right) {
        (0.0, Some((_, f64::INFINITY))) => Failure::NotFinite(0.0),
        (0.0, _) => Failure::NoDecrease,
        (step, _) => {
            line.state.evaluator.known_value = Some(lowest / line.iterate().unit);
            let value = line.value_at(step, f64::INFINITY).await?;
            safeguards.learn(line.iterate(), &line.origin, &line.iterate().step.trial);
            flatten(line);
            if value.is_finite() {
                return Ok(None);
            }
            Failure::NotFinite(0.0)
        }
    };
    Ok(Some(failure.into()))
}

impl Bracket {
    /// Returns whether the point is the new best.
    fn record(&mut self, point: Point, least_gain: f64) -> bool {
        let is_lower = point.1 < self.best.1 - least_gain;
        let other = match is_lower {
            true => std::mem::replace(&mut self.best, point),
            false => point,
        };
        match other.0 < self.best.0 {
            true => self.left = other,
            false => self.right = Some(other),
        }
        is_lower
    }

    fn next(&self) -> f64 {
        let (origin, (left, _), (step, _)) = ((0.0, 0.0), self.left, self.best);
        let by_slope = |(alpha, change): Point| {
            let bend = (change / alpha - self.slope) / alpha;
            if bend > 0.0 {
                -0.5 * self.slope / bend
            } else {
                f64::INFINITY
            }
        };
        let (modelled, most) = match self.right {
            Some((far, f64::INFINITY)) if step == 0.0 => return 0.2 * far,
            Some(far) if step == 0.0 => return by_slope(far).clamp(0.1 * far.0, 0.5 * far.0),
            // A point on a wall would leave the next step no room.
            Some((_, f64::INFINITY)) => return step,
            Some(far) => (
                vertex([self.left, self.best, far]),
                step + 0.7 * (far.0 - step),
            ),
            None if left == 0.0 => (by_slope(self.best), 4.0 * step),
            None => (vertex([origin, self.left, self.best]), 4.0 * step),
        };
        modelled.max(step - 0.7 * (step - left)).min(most)
    }
}

/// The minimiser of the parabola through three points in order, or infinity if it has none.
fn vertex([a, b, c]: [Point; 3]) -> f64 {
    let (first, second) = ((b.1 - a.1) / (b.0 - a.0), (c.1 - b.1) / (c.0 - b.0));
    match second > first {
        true => 0.5 * (a.0 + b.0) - 0.5 * (c.0 - a.0) * first / (second - first),
        false => f64::INFINITY,
    }
}
