//! Backtracking until f has fallen enough. A trial that raises f needs no gradient.

use super::interpolate::{quadratic, secant};
use super::{Failure, Kind, Line, Next, Search, Trial, Verdict};
use crate::parameter::Parameter;

pub const KIND: Kind = Kind {
    name: "armijo",
    source: "Armijo 1966",
    accepts: "φ(α) ≤ φ(0) + δαφ′(0)",
    parameters: &[Parameter::between("delta", 1e-4, 0.0, 1.0)],
    ascending: &[],
    always_needs_slope: false,
    next,
    ..Kind::USUAL
};

/// With `shrink`, the trials are α₀, ρα₀, ρ²α₀ and so on.
pub const SHRINKING: Kind = Kind {
    next: shrink,
    retreat: shrink,
    ..KIND
};

/// A positive δ₂ asks for a decrease by itself, so δ may then be 0.
pub const BESIDE_DELTA2: &[Parameter] = &[KIND.parameters[0].or_at_lower_bound()];

/// Enough to shrink a step 10⁷⁵ times, unless that would take very long.
pub fn most_trials(shrink: f64) -> u32 {
    (2.0 - 75.0 / libm::log10(shrink)).min(1e5) as u32
}

/// φ(α) ≤ φ(0) + δαφ′(0) − δ₂α²‖d‖², with the last term as a share of αφ′(0).
fn decreases(search: &Search, trial: &Trial) -> bool {
    let (line, mut delta) = (&search.line, search.settings.values[0]);
    if let delta2 @ f64::MIN_POSITIVE.. = search.settings.options.delta2 {
        delta += delta2 * search.unit * trial.alpha * (line.dd / -line.start.slope);
    }
    search.decreases(trial, delta)
}

fn shrink(search: &mut Search, trial: &Trial) -> Next {
    let Line { start, noise, .. } = search.line;
    // Any step that is short enough hides in the noise, even one that goes uphill.
    let has_risen = |high: Trial| high.value.is_finite() && high.value > search.reference + noise;
    if (start.value..=start.value + noise).contains(&trial.value)
        && trial.slope <= 0.99 * start.slope
        && search
            .bracket
            .high
            .is_some_and(|high| has_risen(high) && high.alpha <= 10.0 * trial.alpha)
    {
        return Next::Fail(Failure::NoDecrease);
    }
    if decreases(search, trial) {
        return Next::Accept;
    }
    search.bracket.high = Some(*trial);
    match search
        .settings
        .options
        .shrink
        .map(|factor| factor * trial.alpha)
    {
        Some(alpha) if alpha > 0.0 => Next::Try(alpha),
        _ => Next::Fail(search.failure(false)),
    }
}

fn next(search: &mut Search, trial: &Trial) -> Next {
    let line = &search.line;
    let in_noise = (trial.value - line.start.value).abs() <= line.noise;
    let has_hardly_moved = trial.slope <= 0.99 * line.start.slope;
    // The retreat from NaN or infinity grows bold, and may pass every useful step.
    let far_wall = |high: Trial| !high.value.is_finite() && high.alpha > 1e3 * trial.alpha;
    if has_hardly_moved && search.bracket.high.is_some_and(far_wall) {
        return search.follow(trial, Verdict::TooShort);
    }
    // Any step that is short enough hides in the noise, even one that goes uphill. Only a slope
    // that turns further on shows that the line really has a minimiser.
    let has_turned = |high: &Trial| high.slope >= 0.0;
    if in_noise
        && has_hardly_moved
        && let Some(high) = search.bracket.high.filter(|high| !has_turned(high))
    {
        return match high.alpha / trial.alpha {
            gap if gap > 1.5 => Next::Try(trial.alpha * gap.sqrt()),
            _ => Next::Fail(Failure::NoDecrease),
        };
    }
    if decreases(search, trial) {
        return Next::Accept;
    }
    search.bracket.high = Some(*trial);
    let model = if in_noise { secant } else { quadratic };
    // On a plateau the model only ever halves the step.
    let most = if search.trials > 10 { 0.1 } else { 0.5 };
    Next::Try(
        model(&line.start, trial)
            .max(0.1 * trial.alpha)
            .min(most * trial.alpha),
    )
}
