//! The noise in f, measured from its values along a short line.

use super::{Differences, LONGEST};
use crate::evaluation::Budget;
use crate::random::Random;
use crate::report::Flow;

impl Differences {
    /// Sets the measured noise afresh. Values that do not move may be coarsely rounded, so the line
    /// is then lengthened.
    pub(super) async fn measure_noise(&mut self, budget: &mut Budget<'_>, value: f64) -> Flow<()> {
        let is_first = !self.has_curvature();
        let earlier = std::mem::take(&mut budget.noise.measured);
        for stretch in [1.0, 1e2, 1e4, 1e6, 1e8, 1e10] {
            for i in 0..self.point.len() {
                let spacing = match self.is_central && !is_first {
                    // An adaptive method's noise shows only between points that are well apart.
                    true => self.steps[i] / 4.0,
                    false => 1e-11 * self.size(i),
                };
                let longest = LONGEST * self.size(i).max(1.0);
                // Away from zero, and by uneven amounts so that no two variables cancel.
                let share = 0.75 + 0.25 * Random::new(0).uniform(i);
                let length = share * (6.0 * stretch * spacing).min(longest);
                self.moved[0][i] = self.axis(i).inwards(length.copysign(self.point[i])) / 6.0;
            }
            let mut values = [value; 7];
            for k in 1..values.len() {
                let moved = |i: usize| self.point[i] + k as f64 * self.moved[0][i];
                values[k] = budget.call_at(|i| self.axis(i).inside(moved(i))).await?;
                let (first, second) = (values[1] - value, values[2] - values[1]);
                if k == 2 && first == 0.0 && second == 0.0 {
                    break;
                }
                // Most functions have no noise, which three values on a straight line show. That
                // saves 4% of the calls.
                let rounding = 4.0 * budget.noise.of_a_value(value);
                let is_straight = (second - first).abs() <= rounding.max(2e-4 * first.abs())
                    && first != 0.0
                    && second != 0.0;
                if k == 2 && is_first && stretch == 1.0 && is_straight {
                    return Ok(());
                }
            }
            if values != [value; 7] {
                // Rounded values can lie on a line by chance, each a whole unit from the last.
                let unit = (values[1] - value).abs();
                let is_even = stretch > 1.0
                    && values
                        .windows(2)
                        .all(|w| ((w[1] - w[0]).abs() / unit - 1.0).abs() < 1e-6);
                let noise = if is_even {
                    Some(0.3 * unit)
                } else {
                    scatter(values)
                };
                let noise = noise.filter(|noise| *noise > 3.0 * self.noise(budget, value));
                budget.noise.measured = 4.0 * noise.unwrap_or(0.0);
                return Ok(());
            }
        }
        // Values that never move say nothing against the noise that was seen before.
        budget.noise.measured = earlier;
        Ok(())
    }
}

/// The typical error in equally spaced values. Higher differences remove their smooth part, and
/// what is left is noise if the third and the fourth agree on its size (Moré and Wild 2011).
fn scatter(mut values: [f64; 7]) -> Option<f64> {
    let mut sizes = [0.0; 4];
    for (order, weight) in [2.0, 6.0, 20.0, 70.0].into_iter().enumerate() {
        let count = values.len() - 1 - order;
        for k in 0..count {
            values[k] = values[k + 1] - values[k];
        }
        let length = values[..count].iter().copied().fold(0.0, libm::hypot);
        sizes[order] = length / (weight * count as f64).sqrt();
    }
    Some(sizes[3]).filter(|size| size.is_finite() && *size > 0.2 * sizes[2])
}
