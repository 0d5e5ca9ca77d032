//! The modified weak Wolfe–Powell conditions (MWWP). Their terms in ‖d‖² make them depend on the
//! scale of f.

use super::{Kind, Next, Search, Trial, Verdict};
use crate::parameter::Parameter;

pub const KIND: Kind = Kind {
    name: "modified-wolfe",
    source: "Yuan, Wei, Lu 2017",
    accepts: "φ(α) ≤ φ(0) + δαφ′(0) + α·min(−δ₁φ′(0), δα‖d‖²/2) and \
              φ′(α) ≥ σφ′(0) + min(−δ₁φ′(0), δα‖d‖²)",
    parameters: &[
        Parameter::between("delta", 0.3, 0.0, 0.5),
        Parameter::between("delta1", 0.1, 0.0, 0.5),
        Parameter::between("sigma", 0.6, 0.0, 1.0),
    ],
    ascending: &[1, 0, 2],
    next,
    ..Kind::USUAL
};

fn next(search: &mut Search, trial: &Trial) -> Next {
    let [delta, delta1, sigma] = search.settings.values;
    let (line, slope) = (&search.line, search.line.start.slope);
    // Both extra terms, as shares of the first slope.
    let reach = delta * trial.alpha * (line.dd / -slope);
    let decreases = search.decreases(trial, delta - delta1.min(0.5 * reach));
    let verdict = Verdict::of(
        decreases,
        trial.slope >= (sigma - delta1.min(reach)) * slope,
    );
    search.follow(trial, verdict)
}
