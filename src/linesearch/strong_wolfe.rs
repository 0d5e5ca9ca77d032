//! Sufficient decrease, and a slope that is nearly flat on either side.

use super::{Kind, Next, Search, Trial, Verdict};
use crate::parameter::Parameter;

pub const KIND: Kind = Kind {
    name: "strong-wolfe",
    source: "Wolfe 1969; Moré, Thuente 1994",
    accepts: "φ(α) ≤ φ(0) + δαφ′(0) and |φ′(α)| ≤ −σφ′(0)",
    parameters: &[
        Parameter::between("delta", 1e-4, 0.0, 1.0),
        Parameter::between("sigma", 0.1, 0.0, 1.0),
    ],
    next,
    ..Kind::USUAL
};

fn next(search: &mut Search, trial: &Trial) -> Next {
    let [delta, sigma, _] = search.settings.values;
    let verdict = if !search.decreases(trial, delta) {
        Verdict::TooLong
    } else if trial.slope.abs() <= -sigma * search.line.start.slope {
        Verdict::Accept
    } else {
        Verdict::by_slope(trial)
    };
    search.follow(trial, verdict)
}
