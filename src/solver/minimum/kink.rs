//! A kink at the iterate. Across it, the second difference of f grows like the step, and not like
//! its square. See `test_a_kink_is_named_soon_and_is_a_success_under_l_bfgs_b`.

use crate::evaluation::Bounds;
use crate::report::{Flow, StopReason};
use crate::state::{Iterate, MaxStep, State};

/// The factor between one step and the next.
const GROWTH: f64 = 30.0;

/// Stops if there is one along the gradient. `size` is what a change in f is set against.
pub async fn test(state: &mut State<'_>, size: f64) -> Flow<()> {
    let at = state.iterate();
    let (value, slope) = (at.user_value(), at.gg.sqrt() / at.unit);
    let mut noise = state.evaluator.noise_at(value);
    let mut longest = MaxStep::aside(&state.max_step) / at.largest;
    for i in 0..at.x.len() {
        let g = slope_inside(at, i).abs();
        noise += state.evaluator.budget.noise.precision.of_x() * (g / at.unit * at.x[i]).abs();
        longest = longest.min(room(at, i) / g);
    }
    // Steps are sized by the change that the slope predicts. They grow from tiny ones, so that a
    // smooth f is never called far from x.
    let mut change = (1e-10 * size).max(1e3 * noise);
    let most = (1e-3 * size).max(1e5 * noise);
    let (mut step, mut last_rise) = (change * at.unit / at.gg, 0.0);
    while change <= most && step.is_normal() && step < longest {
        let mut rise = 0.0;
        for side in [step, -step] {
            let moved = |at: &Iterate, i: usize| at.x[i] + side * slope_inside(at, i);
            rise += state.value_aside(moved).await? - value;
        }
        let beyond_linear = rise / last_rise / GROWTH;
        if (0.4..2.5).contains(&beyond_linear) && rise > 0.03 * change {
            return Err(StopReason::Kink(rise / change * slope));
        }
        let is_parabola = (0.9..1.1).contains(&(beyond_linear / GROWTH));
        if is_parabola || rise > 100.0 * change || rise.is_nan() {
            break;
        }
        (step, change, last_rise) = (GROWTH * step, GROWTH * change, rise);
    }
    Ok(())
}

/// The distance to the nearer bound. A line that a bound clipped would look like a kink.
fn room(at: &Iterate, i: usize) -> f64 {
    let (lower, upper) = Bounds::around(at.bounds(), i);
    (at.x[i] - lower).min(upper - at.x[i])
}

fn slope_inside(at: &Iterate, i: usize) -> f64 {
    if room(at, i) > 0.0 { at.g[i] } else { 0.0 }
}
