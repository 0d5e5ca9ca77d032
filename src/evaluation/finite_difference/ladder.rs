//! The central step that suits one variable, found by comparing readings at neighbouring steps.
//!
//! Where truncation makes two readings disagree, shorter steps agree better; where noise does,
//! longer ones. A step that spans a whole feature of f looks like noise, so there the search first
//! goes down in great strides, to see whether f turns smooth.

use super::stencil::{Axis, Reading};
use crate::evaluation::budget::Budget;
use crate::report::Flow;

/// The factor between neighbouring steps.
pub const RUNG: f64 = 4.0;
const MOST_RUNGS: usize = 16;

const STRIDE: f64 = 256.0;
const MOST_STRIDES: usize = 8;

/// f is smooth over a step if two readings predict its change to within this share.
const SMOOTH: f64 = 0.01;

/// A step that changes f by this share of its size may see only how f behaves from afar.
const SWEEPING: f64 = 1e-3;

/// Another step must leave this share of the doubt, or it may be better only by luck.
const BETTER: f64 = 0.4;

pub struct Ladder<'a> {
    pub point: &'a [f64],
    pub index: usize,
    pub axis: Axis,
    pub value: f64,
    /// The rounding error in f.
    pub rounding: f64,
    /// An error in the slope that does not matter.
    pub tolerance: f64,
    pub longest: f64,
    /// The larger of |f| here and at the start.
    pub size: f64,
    /// Whether the step is a guess, which may span a whole feature of f.
    pub is_guess: bool,
    /// Whether to doubt a step that is longer than x is large.
    pub minds_x: bool,
}

/// The readings at a step and at the next longer one.
#[derive(Clone, Copy)]
pub struct Rung {
    pub step: f64,
    readings: [Reading; 2],
}

impl Rung {
    pub fn slope(&self) -> f64 {
        self.readings[0].slope
    }

    /// The size of the curvature, or 0 if it is unknown.
    pub fn bend(&self) -> f64 {
        self.readings[0].curvature.abs().max(0.0)
    }

    fn gap(&self) -> f64 {
        let gap = (self.readings[1].slope - self.slope()).abs();
        if gap.is_nan() { f64::INFINITY } else { gap }
    }

    /// The gap, and the like in curvature: noise rarely leaves both small, and a step that jumps
    /// over a peak sees no slope but a large bend.
    fn doubt(&self) -> f64 {
        let [short, long] = self.readings;
        self.gap() + (0.25 * self.step * (long.curvature - short.curvature).abs()).max(0.0)
    }

    fn reach(&self) -> f64 {
        self.readings[0].change.max(self.readings[1].change)
    }

    fn is_flat(&self) -> bool {
        self.readings[0].moves == 0
    }

    fn is_smooth(&self) -> bool {
        self.doubt() * self.step < SMOOTH * self.readings[0].change
    }
}

impl Ladder<'_> {
    /// The best step, starting from `step` and its pair of readings.
    pub async fn climb(
        &self,
        budget: &mut Budget<'_>,
        step: f64,
        readings: [Reading; 2],
    ) -> Flow<Rung> {
        let mut first = Rung { step, readings };
        if first.is_flat() {
            return self.leave_flat(budget, first).await;
        }
        if self.may_span_a_feature(&first) {
            first = self.plunge(budget, first).await?;
        }
        if first.gap() <= self.tolerance {
            return Ok(first);
        }
        let shorter = self.walk(budget, first, false).await?;
        // One better rung may be luck, but not several.
        if shorter.step < first.step / RUNG || self.doubt(&shorter) <= self.tolerance {
            return Ok(shorter);
        }
        let longer = self.walk(budget, first, true).await?;
        Ok(if self.doubt(&longer) < self.doubt(&shorter) {
            longer
        } else {
            shorter
        })
    }

    /// The likely error in a rung's slope. Truncation falls with the square of the step, so a gap
    /// overstates it.
    pub fn error(&self, rung: &Rung) -> f64 {
        (0.25 * self.rounding / rung.step).max(rung.gap() / RUNG)
    }

    fn doubt(&self, rung: &Rung) -> f64 {
        rung.doubt().max(self.rounding / rung.step)
    }

    fn is_sweeping(&self, rung: &Rung) -> bool {
        rung.readings[0].change > SWEEPING * self.size
    }

    fn is_wide(&self, rung: &Rung) -> bool {
        self.is_sweeping(rung)
            || self.minds_x && self.axis.x != 0.0 && rung.step > self.axis.x.abs()
    }

    fn may_span_a_feature(&self, rung: &Rung) -> bool {
        let change = rung.readings[0].change;
        let matters = change > 1e-10 * self.size || rung.doubt() > self.tolerance;
        let is_rounding = change <= 1e3 * self.rounding && rung.gap().is_finite();
        self.is_guess && matters && !is_rounding && (!rung.is_smooth() || self.is_wide(rung))
    }

    /// A far shorter step over which f is smooth, if that shows another f. If there is none, f is
    /// noisy.
    async fn plunge(&self, budget: &mut Budget<'_>, first: Rung) -> Flow<Rung> {
        let (mut step, mut found) = (first.step, None);
        for strides in 0..MOST_STRIDES {
            if step <= self.axis.shortest() {
                break;
            }
            step = (step / STRIDE).max(self.axis.shortest());
            if strides > 0 && self.axis.x != 0.0 {
                step = step.min(self.axis.x.abs() / STRIDE);
            }
            let short = self.read(budget, step).await?;
            if short.moves == 0 {
                break;
            }
            let readings = [short, self.read(budget, RUNG * step).await?];
            let rung = Rung { step, readings };
            let is_finer =
                short.change < 0.1 * first.readings[0].change || first.gap().is_infinite();
            if rung.is_smooth() && is_finer {
                found = Some(rung);
                if !self.is_wide(&rung) {
                    break;
                }
            }
        }
        let is_news = |rung: &Rung| {
            let gap = (rung.slope() - first.slope()).abs();
            !first.is_smooth() || gap > self.tolerance + RUNG * self.doubt(rung)
        };
        Ok(found.filter(is_news).unwrap_or(first))
    }

    /// Goes one way for as long as the doubt does not plainly grow, and returns the best rung.
    async fn walk(&self, budget: &mut Budget<'_>, first: Rung, up: bool) -> Flow<Rung> {
        let (mut best, mut rung) = (first, first);
        for _ in 0..MOST_RUNGS {
            let Some(next) = self.neighbour(budget, &rung, up).await? else {
                break;
            };
            rung = next;
            let (doubt, least) = (self.doubt(&rung), self.doubt(&best));
            let is_lost = if up {
                // Noise is rough at any step, but changes f no more over a long one.
                let has_grown = rung.readings[0].change > RUNG * first.reach();
                doubt > 12.0 * least || has_grown && self.is_sweeping(&rung) && !rung.is_smooth()
            } else {
                doubt > 1.5 * least
            };
            if rung.is_flat() || is_lost {
                break;
            }
            if doubt < BETTER * least {
                best = rung;
                if doubt <= self.tolerance {
                    break;
                }
            }
        }
        Ok(best)
    }

    /// A function that is rounded to a few decimals is flat over a short step. One that is truly
    /// flat, up to a hinge, does not move on both sides of a longer one.
    async fn leave_flat(&self, budget: &mut Budget<'_>, first: Rung) -> Flow<Rung> {
        let mut rung = first;
        while let Some(next) = self.neighbour(budget, &rung, true).await? {
            rung = next;
            let seen = rung.readings[0];
            let is_sure = seen.is_two_sided || rung.gap() < 0.5 * seen.slope.abs();
            if seen.moves == 2 && is_sure && rung.gap().is_finite() {
                return match rung.doubt() <= self.tolerance {
                    true => Ok(rung),
                    false => self.walk(budget, rung, true).await,
                };
            }
        }
        // The longer reading may have met the hinge.
        Ok(Rung {
            readings: [first.readings[0]; 2],
            ..first
        })
    }

    async fn neighbour(
        &self,
        budget: &mut Budget<'_>,
        rung: &Rung,
        up: bool,
    ) -> Flow<Option<Rung>> {
        let step = if up {
            rung.step * RUNG
        } else {
            rung.step / RUNG
        };
        if self.axis.fit(step) != step || up && step > self.longest {
            return Ok(None);
        }
        let readings = match up {
            true => [rung.readings[1], self.read(budget, RUNG * step).await?],
            false => [self.read(budget, step).await?, rung.readings[0]],
        };
        Ok(Some(Rung { step, readings }))
    }

    async fn read(&self, budget: &mut Budget<'_>, step: f64) -> Flow<Reading> {
        let mut samples = [(0.0, 0.0); 2];
        for (sample, node) in samples.iter_mut().zip(self.axis.central(step)) {
            let value = budget.call_moved(self.point, self.index, node).await?;
            *sample = (node - self.axis.x, value - self.value);
        }
        Ok(Reading::new(samples))
    }
}
