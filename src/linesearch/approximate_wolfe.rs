//! Wolfe's conditions, or their form in slopes alone where f has hardly risen.
//!
//! The conditions and their defaults are Hager and Zhang's; trials come from the shared bracket
//! rather than their double secant. As in their paper, the first trial only probes the line for
//! an interpolation, because conditions this loose would spoil conjugacy on a quadratic.

use super::{Kind, Next, Search, Trial, Verdict};
use crate::parameter::Parameter;

pub const KIND: Kind = Kind {
    name: "approximate-wolfe",
    source: "Hager, Zhang 2005",
    accepts: "wolfe, or (2δ − 1)φ′(0) ≥ φ′(α) ≥ σφ′(0) and φ(α) ≤ φ(0) + ε|φ(0)|",
    parameters: &[
        Parameter::between("delta", 0.1, 0.0, 0.5),
        Parameter::between("sigma", 0.9, 0.0, 1.0),
        Parameter::above("epsilon", 1e-6, 0.0).or_at_lower_bound(),
    ],
    next,
    ..Kind::USUAL
};

/// A probe whose slope is this small a share of the first has nothing left to gain.
const FLAT: f64 = 1e-6;

fn next(search: &mut Search, trial: &Trial) -> Next {
    let [delta, sigma, epsilon] = search.settings.values;
    let start = search.line.start;
    let decreases = search.decreases(trial, delta)
        || trial.slope <= (2.0 * delta - 1.0) * start.slope
            && trial.value <= start.value + epsilon * start.value.abs();
    let verdict = match Verdict::of(decreases, trial.slope >= sigma * start.slope) {
        Verdict::Accept if search.trials == 1 && trial.slope.abs() > -FLAT * start.slope => {
            Verdict::by_slope(trial)
        }
        verdict => verdict,
    };
    search.follow(trial, verdict)
}
