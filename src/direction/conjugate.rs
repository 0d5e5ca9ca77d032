//! d ← −θg + βd + γy, in the pass that also moves x and writes the next trial.
//!
//! That pass needs the next step's length before the new direction exists, so the new slope and
//! length are predicted from the scalars.

use super::{Face, NextStep, Workspace};
use crate::beta::{Scalars, dai_kou};
use crate::error::Result;
use crate::kernels::{self, Real};
use crate::method::{Family, Method};
use crate::step::InitialStep;

/// Dai and Kou's truncation, as `cg` uses it.
const ETA: f64 = 0.5;

/// Where successive gradients overlap by this share, conjugacy is lost (after Powell 1977).
const OVERLAP: f64 = 0.5;

/// A slope that is this small a share of its terms is their rounding error.
const CANCELLED: f64 = 1e-14;

/// Moves the iterate, and leaves the first trial along the new direction in `next`.
#[inline(always)]
pub fn advance(
    method: &Method,
    mut work: Workspace,
    turns: bool,
    next: &mut Option<NextStep>,
) -> Result<()> {
    let mut turn = [1.0, 0.0, 0.0];
    // The best point counts on the move, even if a user's β raises.
    let outcome = match turns {
        true => coefficients(method, &work.at.scalars).map(|found| turn = found),
        false => Ok(()),
    };
    let point = std::mem::take(&mut work.point);
    *next = match work.writes_trials {
        true => advance_writing(point, &method.steps.first, work, turn),
        false => advance_writing(&mut vec![(); point.len()], &method.steps.first, work, turn),
    };
    outcome
}

#[inline(always)]
fn advance_writing(
    point: &mut [impl Real],
    first: &InitialStep,
    work: Workspace,
    [theta, beta, gamma]: [f64; 3],
) -> Option<NextStep> {
    let (cpu, at, trial_g) = (work.cpu, work.at, work.trial_g);
    let (s, step, last) = (&at.scalars, &at.step, at.step.trial.alpha);
    let terms = [-theta * s.gg, beta * s.gd, gamma * s.gy];
    let slope = terms[0] + terms[1] + terms[2];
    let descends = slope < -CANCELLED * (terms[0].abs() + terms[1].abs() + terms[2].abs());
    let dd = theta * (theta * s.gg - 2.0 * (terms[1] + terms[2]))
        + beta * (beta * s.dd + 2.0 * gamma * s.dy)
        + gamma * gamma * s.yy;
    let alpha = first.after_turn(s, slope, dd, step.ratio.is_some());

    let (x, g, d) = (&mut at.x, &mut at.g, &mut at.d);
    if let Some(ratio) = step.ratio {
        [at.dd, at.slope, at.gg, at.largest] = match step.saves_trial {
            true => kernels::save_estimate_and_turn(
                cpu, last, ratio, beta, alpha, trial_g, x, g, d, point, work.seen,
            ),
            false => {
                kernels::estimate_and_turn(cpu, last, ratio, beta, alpha, trial_g, x, g, d, point)
            }
        };
    } else {
        at.step.swaps_gradient = !work.writes_trials && gamma == 0.0;
        [at.dd, at.slope] = match at.step.swaps_gradient {
            true => kernels::step_and_turn_beside(cpu, last, theta, beta, trial_g, x, d),
            false => kernels::step_and_turn(
                cpu, last, theta, beta, gamma, alpha, trial_g, x, g, d, point,
            ),
        };
        [_, at.gg, _, _, at.largest] = at.step.products;
    }
    descends.then_some(NextStep { alpha, beta })
}

/// The same turn over the free variables, after a step that ended on a bound.
pub fn turn_on_face(method: &Method, mut face: Face, turns: bool) -> Result<Option<NextStep>> {
    // A published rule holds on one face of the box. Carried over to another, some jam.
    if !turns || face.is_new && matches!(method.family, Family::Classic(_)) {
        return Ok(None);
    }
    let coefficients = coefficients(method, &face.scalars())?;
    face.turn(coefficients);
    let (first, at) = (&method.steps.first, face.at);
    Ok(Some(NextStep {
        alpha: first.after_turn(&at.scalars, at.slope, at.dd, at.estimated),
        beta: coefficients[1],
    }))
}

/// θ, β and γ.
#[inline(always)]
fn coefficients(method: &Method, s: &Scalars) -> Result<[f64; 3]> {
    match &method.family {
        Family::Classic(update) => update.evaluate(s),
        Family::Default { .. } => Ok([1.0, default_beta(s), 0.0]),
    }
}

/// The β of `cg`.
pub fn default_beta(s: &Scalars) -> f64 {
    if s.gp.abs() >= OVERLAP * s.gg {
        0.0
    } else {
        dai_kou(s, ETA)
    }
}
