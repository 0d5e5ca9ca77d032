//! Whether f falls without limit.

use super::probe::Probe;
use super::{Case, Finding};
use crate::evaluation::Evaluator;
use crate::report::{Flow, Status, StopReason};
use crate::state::State;

/// Steps along a ray, as multiples of the size of x. Even a logarithm falls further on each.
const STEPS: [f64; 5] = [1.0, 1e1, 1e3, 1e7, 1e15];

fn finding(evidence: String) -> Finding {
    let message = format!(
        "The function seems to be unbounded below: {evidence}. Check its sign (to maximise f, \
         minimise -f), and look for a missing penalty or constraint."
    );
    (Status::Unbounded, message)
}

/// A fall that dwarfs everything at the start, with no sign of levelling off.
pub fn from_the_run(state: &State, evaluator: &Evaluator, case: &Case) -> Option<Finding> {
    if !matches!(
        case.reason,
        StopReason::SearchFailed(_) | StopReason::Stalled | StopReason::OutOfIterations
    ) {
        return None;
    }
    let (first, best) = (case.trend.first, state.best());
    let fall = (first.value - best.value) / (first.value.abs() + first.gnorm);
    let levels_off = best.gnorm < 1e-3 * first.gnorm;
    let enough = if evaluator.saw_minus_infinity {
        1e3
    } else {
        1e20
    };
    (fall > enough && !levels_off).then(|| {
        finding(format!(
            "it fell from {:.3e} to {:.3e} and was still falling",
            first.value, best.value
        ))
    })
}

/// Looks for a way down without end, from a point whose gradient has this norm.
pub async fn find(probe: &mut Probe<'_, '_>, gnorm: f64) -> Flow<Option<Finding>> {
    if let Some(finding) = along_rays(probe, gnorm).await? {
        return Ok(Some(finding));
    }
    if let Some(finding) = towards_zero(probe).await? {
        return Ok(Some(finding));
    }
    along_a_logarithm(probe).await
}

/// Follows the largest elements of x, then all of x, and then the largest of −g.
async fn along_rays(probe: &mut Probe<'_, '_>, gnorm: f64) -> Flow<Option<Finding>> {
    let start = probe.value();
    let size = probe.x().iter().fold(0.0, |most, x| x.abs().max(most));
    for ray in 0..3 {
        match ray {
            0 => probe.aim(|_, x| if x.abs() > 0.3 * size { x } else { 0.0 }),
            1 => probe.aim(|_, x| x),
            _ => probe.aim_downhill(size.max(1.0)),
        }
        if let Some(value) = falls_ever_further(probe, start, STEPS).await? {
            // At a local minimum, what lies beyond the hills is not why the solve failed.
            let slope = (start - probe.sample(STEPS[1], false).await?.0) / (STEPS[1] * size);
            if gnorm < 1e-8 * slope && probe.sample(1e-6, false).await?.0 >= start {
                return Ok(None);
            }
            return Ok(Some(finding(format!(
                "along one ray it falls ever further, from {start:.3e} to {value:.3e}"
            ))));
        }
    }
    Ok(None)
}

/// Shrinks the variable that gains most by it, as a variance does in a degenerate likelihood.
async fn towards_zero(probe: &mut Probe<'_, '_>) -> Flow<Option<Finding>> {
    let (x, g) = (probe.x(), &probe.iterate().g);
    let start = probe.value();
    let leader = |gain: &dyn Fn(usize) -> f64| {
        let falling = (0..x.len()).filter(|&i| g[i] * x[i] > 0.0);
        falling.max_by(|a, b| gain(*a).total_cmp(&gain(*b)))
    };
    // Next to a pole g understates the slope, if it was differenced or is from the last iterate.
    // So the steepest variable and the smallest are tried too.
    let leaders = [
        leader(&|i| g[i] * x[i]),
        leader(&|i| g[i].abs()),
        leader(&|i| -x[i].abs()),
    ];
    for (rank, leader) in leaders.iter().enumerate() {
        let Some(index) = leader.filter(|_| !leaders[..rank].contains(leader)) else {
            continue;
        };
        probe.aim(|i, x| if i == index { -x } else { 0.0 });
        let steps = STEPS.map(|step| step / (1.0 + step));
        if let Some(value) = falls_ever_further(probe, start, steps).await? {
            return Ok(Some(finding(format!(
                "as component {index} of x goes to 0 it falls ever further, from {start:.3e} to \
                 {value:.3e}"
            ))));
        }
    }
    Ok(None)
}

/// The same degenerate likelihood, in the logarithm of the variance. f falls in a straight line,
/// down a valley that narrows until x cannot resolve it, or until an exponential overflows.
async fn along_a_logarithm(probe: &mut Probe<'_, '_>) -> Flow<Option<Finding>> {
    let (x, end) = (probe.x(), probe.value());
    let largest = (0..x.len()).max_by(|&a, &b| x[a].abs().total_cmp(&x[b].abs()));
    let Some((index, size)) = largest
        .map(|i| (i, x[i].abs()))
        .filter(|(_, size)| *size > 4.0)
    else {
        return Ok(None);
    };
    // The value with that variable at a share of its size, and the others moved by `aside`.
    let mut value_at = async |share: f64, aside: f64| -> Flow<f64> {
        probe.aim(|i, x| {
            if i == index {
                (share - 1.0) * x
            } else {
                aside * x.abs().max(1.0)
            }
        });
        Ok(probe.sample(1.0, false).await?.0)
    };
    let [far, middle, near] = [
        value_at(0.4, 0.0).await?,
        value_at(0.6, 0.0).await?,
        value_at(0.8, 0.0).await?,
    ];
    let fall = far - middle;
    if !(fall > 0.0 && (middle - near - fall).abs() < 1e-2 * fall && near - end > 0.5 * fall) {
        return Ok(None);
    }
    let is_at_overflow = [1.0, 2.0]
        .iter()
        .any(|power| (650.0..750.0).contains(&(power * size)));
    let is_blocked = if is_at_overflow {
        !value_at(1.2, 0.0).await?.is_finite()
    } else {
        let earlier_wall = value_at(0.4, 1e-3).await? - far;
        let wall = (value_at(1.0, 1e-3).await? - end).min(value_at(1.0, -1e-3).await? - end);
        wall > fall.max(100.0 * earlier_wall.abs())
    };
    Ok(is_blocked.then(|| {
        finding(format!(
            "it falls in a straight line along component {index} of x, from {far:.3e} to \
             {end:.3e}, as far as rounding or overflow lets the solve follow"
        ))
    }))
}

/// The last finite value, if f falls by more at each step than at the one before.
async fn falls_ever_further(
    probe: &mut Probe<'_, '_>,
    start: f64,
    steps: [f64; STEPS.len()],
) -> Flow<Option<f64>> {
    let (mut value, mut fall) = (start, 0.0);
    for step in steps {
        let (next, _) = probe.sample(step, false).await?;
        if next == f64::NEG_INFINITY && fall > 0.0 {
            break;
        }
        if !(next.is_finite() && value - next > fall) {
            return Ok(None);
        }
        (value, fall) = (next, value - next);
    }
    Ok(Some(value))
}
