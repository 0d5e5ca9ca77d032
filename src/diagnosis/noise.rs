//! Whether noise in f or its gradient is what keeps the gradient above gtol.

use super::lengths::Lengths;
use super::probe::{POINTS, Probe, RandomDirection, Span, Table, scatter};
use super::{Case, Finding, attainable_gtol, edge_of_domain};
use crate::report::{Flow, Status, StopReason};

/// Relative spacings that are just wide enough to show the rounding of an x in float32.
const SPACING: f64 = 1e-6;
const FINE_SPACING: f64 = 2e-7;

/// Numbers this small have begun to lose their digits.
const UNDERFLOW: f64 = 1e-300;

/// The noise in the values and the slopes of a line. NaN stands for noise that was not seen.
#[derive(Clone, Copy)]
pub struct Noise {
    pub value: f64,
    slope: f64,
}

impl Noise {
    const UNSEEN: Self = Self {
        value: f64::NAN,
        slope: f64::NAN,
    };

    /// Samples that do not move at all may be exact, or may be coarsely rounded.
    fn of(table: &Table) -> Self {
        let seen = |samples: &[f64], noise| match samples.iter().all(|v| *v == samples[0]) {
            true => f64::NAN,
            false => noise,
        };
        Self {
            value: seen(&table.values, table.value_noise()),
            slope: seen(&table.slopes, scatter(&table.slopes)),
        }
    }

    fn least(self, other: Self) -> Self {
        Self {
            value: self.value.min(other.value),
            slope: self.slope.min(other.slope),
        }
    }
}

/// The lesser noise at this distance on either side. True noise is on both sides and at both
/// spacings, which kinks and fine ripples are not.
pub async fn noise_beside(probe: &mut Probe<'_, '_>, distance: f64, slopes: bool) -> Flow<Noise> {
    let mut noise = Noise::UNSEEN;
    for (centre, spacing) in [(distance, SPACING), (-distance, FINE_SPACING)] {
        if let Some(table) = probe.table(centre, spacing, slopes).await? {
            noise = noise.least(Noise::of(&table));
        }
    }
    for spacing in [1e-4, 1e-3, 1e-2] {
        if noise.value.is_nan()
            && let Some(table) = probe.table(10.0 * spacing, spacing, false).await?
        {
            noise.value = Noise::of(&table).value;
        }
    }
    Ok(noise)
}

pub async fn find(
    probe: &mut Probe<'_, '_>,
    case: &Case<'_>,
    lengths: Lengths,
) -> Flow<Option<Finding>> {
    let cut_off = matches!(case.reason, StopReason::OutOfIterations);
    probe.aim_along(RandomDirection {
        seed: 20,
        floor: 1.0,
        lengths,
        span: Span::Around(2e-3),
    });
    let Some(table) = probe.table(0.0, SPACING, true).await? else {
        return Ok((!cut_off)
            .then(|| edge_of_domain("a relative step of 4e-6 is enough to reach such a point")));
    };
    let d = &probe.iterate().d;
    // Where lengths differ, the variables with the shortest have the noisiest slopes.
    let elements = (0..d.len()).map(|i| d[i] * lengths.least_share() / lengths.share(i));
    let length = elements.map(|d| d * d).sum::<f64>().sqrt();
    let element = length / (d.len() as f64).sqrt();
    let (gtol, reached) = (probe.state.settings.gtol, case.trend.now.gnorm);
    let curvature =
        (table.slopes[POINTS - 1] - table.slopes[0]).abs() / (8.0 * SPACING * length * length);
    let has_slopes = probe.has_slopes();
    let evidence = |noise: Noise| {
        let value_noise = noise.value.max(table.rounding());
        let fall = case.trend.earlier().value - case.trend.now.value;
        if cut_off && case.trend.is_progressing() && fall > 1e4 * value_noise {
            return None;
        }
        let slope_noise = match has_slopes {
            true => noise.slope,
            false => 0.2 * value_noise / SPACING,
        };
        let gradient_noise = (slope_noise / element).max(UNDERFLOW);
        let hides_gradient = reached <= gradient_noise * if cut_off { 3.0 } else { 100.0 };
        if hides_gradient && has_slopes {
            let evidence = format!("the gradient carries noise of about {gradient_noise:.0e}");
            return Some((evidence, gradient_noise));
        }
        let hides_decrease = !cut_off && reached / curvature * reached <= 1e3 * value_noise;
        let evidence = format!(
            "f carries noise of about {value_noise:.0e}, which hides what decrease is left"
        );
        (hides_gradient || hides_decrease).then_some((evidence, 0.0))
    };
    let here = Noise::of(&table);
    if evidence(here).is_none() && !table.is_flat() {
        return Ok(None);
    }
    let noise = here.least(noise_beside(probe, 1e-4, true).await?);
    Ok(evidence(noise).map(|(evidence, gradient_noise)| {
        let least = reached.max((0.3 * gradient_noise).min(10.0 * reached));
        let message = format!(
            "gtol={gtol:e} is below the noise: near x {evidence}. The gradient norm reached \
             {reached:.2e}. Raise gtol to {:.0e}, or compute the function more precisely.",
            attainable_gtol(probe.state, least)
        );
        (Status::Noise, message)
    }))
}
