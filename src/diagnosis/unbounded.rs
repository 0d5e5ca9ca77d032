//! Whether f falls without limit.

use super::probe::Probe;
use super::{Case, Finding};
use crate::random::Random;
use crate::report::{Flow, Status};

/// Steps along a ray, as multiples of the size of x. Even a logarithm falls further on each.
const STEPS: [f64; 5] = [1.0, 1e1, 1e3, 1e7, 1e15];

/// The variables at each end of x that may be a model's global parameters.
const GLOBAL: usize = 8;

fn finding(evidence: String) -> Finding {
    let message = format!(
        "The function seems to be unbounded below: {evidence}. Check its sign (to maximise f, \
         minimise -f), and look for a missing penalty or constraint."
    );
    (Status::Unbounded, message)
}

/// A fall that dwarfs everything at the start.
pub fn from_the_run(last: f64, case: &Case) -> Option<Finding> {
    let first = case.trend.first;
    (first.value - last > 1e20 * (first.value.abs() + first.gnorm))
        .then(|| finding(format!("it fell from {:.3e} to {last:.3e}", first.value)))
}

/// Looks for a way down without end, from a point whose gradient has this norm.
pub async fn find(probe: &mut Probe<'_, '_>, gnorm: f64) -> Flow<Option<Finding>> {
    let mut evidence = along_a_ray(probe, gnorm).await?;
    if evidence.is_none() {
        evidence = towards_a_pole(probe).await?;
    }
    if evidence.is_none() {
        evidence = down_a_funnel(probe).await?;
    }
    Ok(evidence.map(finding))
}

/// Follows the largest elements of x outwards.
async fn along_a_ray(probe: &mut Probe<'_, '_>, gnorm: f64) -> Flow<Option<String>> {
    let start = probe.value();
    let size = probe.x().iter().fold(0.0, |most, x| x.abs().max(most));
    probe.aim(|_, x| if x.abs() > 0.3 * size { x } else { 0.0 });
    let Some(value) = falls_ever_further(probe, STEPS).await? else {
        return Ok(None);
    };
    // Needed by `test_local_minimum_is_kept_when_gtol_is_out_of_reach`: at a local minimum, what
    // lies beyond the hills is not why the solve failed.
    let slope = (start - probe.sample(STEPS[1], false).await?.0) / (STEPS[1] * size);
    let is_minimum = gnorm < 1e-8 * slope && probe.sample(1e-6, false).await?.0 >= start;
    Ok((!is_minimum)
        .then(|| format!("along one ray it falls ever further, from {start:.3e} to {value:.3e}")))
}

/// Shrinks a variable to 0, as a variance does in a degenerate likelihood. Next to a pole it is
/// both small and steep, so the few with the largest g / x are tried.
async fn towards_a_pole(probe: &mut Probe<'_, '_>) -> Flow<Option<String>> {
    let mut tried = Vec::new();
    while tried.len() < 3 {
        let (x, g) = (probe.x(), &probe.iterate().g);
        let falling = (0..x.len()).filter(|i| x[*i] != 0.0 && g[*i] / x[*i] > 0.0);
        let Some(index) = (falling.filter(|i| !tried.contains(i)))
            .max_by(|&a, &b| (g[a] / x[a]).total_cmp(&(g[b] / x[b])))
        else {
            break;
        };
        tried.push(index);
        probe.aim(|i, x| if i == index { -x } else { 0.0 });
        if let Some(value) = falls_ever_further(probe, STEPS.map(|s| s / (1.0 + s))).await? {
            return Ok(Some(format!(
                "as component {index} of x goes to 0 it falls ever further, from {:.3e} to \
                 {value:.3e}",
                probe.value()
            )));
        }
    }
    Ok(None)
}

/// Where a scale collapses together with what it measures, no straight line leads on. But f has
/// fallen in proportion to the scale's logarithm, while the valley has narrowed.
/// Needed by `test_a_variance_that_collapses_is_called_unbounded`.
async fn down_a_funnel(probe: &mut Probe<'_, '_>) -> Flow<Option<String>> {
    let (x, end) = (probe.x(), probe.value());
    let n = x.len();
    let largest = (0..n).max_by(|&a, &b| x[a].abs().total_cmp(&x[b].abs()));
    for index in (0..n).filter(|&i| i < GLOBAL || i + GLOBAL >= n || Some(i) == largest) {
        // The variable is either the logarithm or the scale itself.
        let scale = probe.x()[index];
        let at_share = |share: f64| match scale.abs() {
            4.0.. => share * scale,
            size => libm::pow(size, share).copysign(scale),
        };
        if scale == 0.0 || (0.02..4.0).contains(&scale.abs()) {
            continue;
        }
        // f at a share of that logarithm, with the other variables moved `aside`.
        let mut value_at = async |share: f64, aside: f64| -> Flow<f64> {
            probe.aim(|i, x| match i == index {
                true => at_share(share) - x,
                false => aside * x.abs().max(1.0) * Random::new(0).uniform(i),
            });
            Ok(probe.sample(1.0, false).await?.0)
        };
        let (far, middle) = (value_at(0.4, 0.0).await?, value_at(0.6, 0.0).await?);
        let rate = (far - middle) / 0.2;
        let is_straight = |value: f64, share: f64, within: f64| {
            (value - (middle - (share - 0.6) * rate)).abs() < within * rate
        };
        if is_straight(end, 1.0, 0.1)
            && is_straight(value_at(0.8, 0.0).await?, 0.8, 2e-3)
            // At a true minimum f has levelled off, and the rounding of x does not matter.
 && (value_at(0.999, 0.0).await? - end > 1e-4 * rate || (value_at(1.0, 1e-15).await? - end).abs() > 1e-4 * rate)
            && value_at(1.0, 1e-3).await? - end
                > (0.2 * rate).max(100.0 * (value_at(0.4, 1e-3).await? - far).abs())
        {
            return Ok(Some(format!(
                "as component {index} of x goes to {scale:.3e} it falls steadily, from {far:.3e} \
                 to {end:.3e}, down a valley that narrows until the solve cannot follow"
            )));
        }
    }
    Ok(None)
}

/// The last finite value, if f falls by more at each step than at the one before.
async fn falls_ever_further(
    probe: &mut Probe<'_, '_>,
    steps: [f64; STEPS.len()],
) -> Flow<Option<f64>> {
    let (mut value, mut fall) = (probe.value(), 0.0);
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
