//! Sufficient decrease, and a slope that has risen enough.

use super::{Kind, Next, Search, Trial, Verdict, strong_wolfe};

pub const KIND: Kind = Kind {
    name: "wolfe",
    source: "Wolfe 1969",
    accepts: "φ(α) ≤ φ(0) + δαφ′(0) and φ′(α) ≥ σφ′(0)",
    parameters: strong_wolfe::KIND.parameters,
    next,
    ..Kind::USUAL
};

fn next(search: &mut Search, trial: &Trial) -> Next {
    let [delta, sigma, _] = search.settings.values;
    let line = &search.line;
    let verdict = Verdict::of(
        search.decreases(trial, delta),
        trial.slope >= sigma * line.start.slope,
    );
    search.follow(trial, verdict)
}
