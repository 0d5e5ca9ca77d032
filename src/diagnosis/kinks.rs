//! Kinks and jumps next to the best point.
//!
//! Tables of ever finer spacing close in on the sharpest bend of a line. On a smooth function the
//! change of slope there shrinks with the spacing. At a kink it stays, and at a jump it grows.

use super::lengths::Lengths;
use super::noise::noise_beside;
use super::probe::{POINTS, Probe, RandomDirection, Span, Table};
use super::{Case, Finding};
use crate::report::{Flow, Status, StopReason};

/// The first spacing of each line. The fine one sees a small kink under a strong curvature, as in
/// `test_a_slight_kink_in_a_steep_valley_is_named`.
const SPACINGS: [f64; 2] = [1e-3, 1e-6];

/// Each table has this share of the last one's spacing.
const ZOOM: f64 = 0.25;
const FEWEST_TABLES: usize = 3;
const MOST_TABLES: usize = 8;

/// A bend must be this many times the noise.
const CLEAR: f64 = 30.0;

/// What a table shows of a break.
#[derive(Clone, Copy)]
struct Bend {
    /// The step from the best point to the table's centre.
    centre: f64,
    spacing: f64,
    /// How much its second differences differ.
    size: f64,
    /// The step to its sharpest upward bend.
    sharpest: f64,
}

impl Bend {
    fn of(table: &Table, centre: f64) -> Self {
        let (values, spacing) = (&table.values, table.spacing);
        let second = |k: usize| (values[k - 1] - values[k]) + (values[k + 1] - values[k]);
        let order = |a: &usize, b: &usize| second(*a).total_cmp(&second(*b));
        let [most, least] = [(1..POINTS - 1).max_by(order), (1..POINTS - 1).min_by(order)]
            .map(|index| index.unwrap_or(POINTS / 2));
        Self {
            centre,
            spacing,
            size: second(most) - second(least),
            sharpest: centre + (most as f64 - (POINTS / 2) as f64) * spacing,
        }
    }

    fn change_of_slope(&self) -> f64 {
        self.size / self.spacing
    }
}

pub async fn find(
    probe: &mut Probe<'_, '_>,
    case: &Case<'_>,
    lengths: Lengths,
) -> Flow<Option<Finding>> {
    let was_moving =
        matches!(case.reason, StopReason::OutOfIterations) && case.trend.is_progressing();
    for (seed, spacing) in (10..).zip(SPACINGS) {
        probe.aim_along(RandomDirection {
            seed,
            floor: 1.0,
            lengths,
            span: Span::Around(20.0 * SPACINGS[0]),
        });
        let [.., before, _, last] = close_in(probe, spacing).await?[..] else {
            continue;
        };
        let change = last.change_of_slope();
        let evidence = match change / before.change_of_slope() {
            // A sentinel value outside the domain is a jump too, and mostly a harmless one.
            4.0.. if was_moving || last.centre.abs() > SPACINGS[0] => continue,
            4.0.. => format!("a jump of about {:.1e} in its value", 0.5 * last.size),
            0.2.. if change > probe.state.settings.gtol => {
                format!("a kink, where its slope changes by about {change:.1e}")
            }
            _ => continue,
        };
        let step = last.centre.abs() + last.spacing;
        return Ok(Some(finding(&format!(
            "{evidence}, within a relative step of {step:.0e}"
        ))));
    }
    Ok(None)
}

pub fn finding(evidence: &str) -> Finding {
    let message = format!(
        "The function is not smooth next to the best point: there is {evidence}. x may well be \
         near the minimum, but no gradient test can show it. Smooth the function \
         (sqrt(t**2 + eps) for abs(t)), or use a solver for non-smooth problems. For a \
         1-norm, the manual has an exact recipe with bounds (docs/recipes.md)."
    );
    (Status::NotSmooth, message)
}

/// The bends, for as long as they stand clear of the noise. None if they fade as smooth ones do.
async fn close_in(probe: &mut Probe<'_, '_>, widest: f64) -> Flow<Vec<Bend>> {
    let (mut centre, mut spacing, mut noise) = (0.3 * widest, widest, 0.0);
    let mut bends: Vec<Bend> = Vec::new();
    while bends.len() < MOST_TABLES {
        let Some(table) = probe.table(centre, spacing, false).await? else {
            break;
        };
        let bend = Bend::of(&table, centre);
        let fades = |last: &Bend| bend.change_of_slope() < 0.1 * last.change_of_slope();
        if bends.last().is_some_and(fades) {
            return Ok(Vec::new());
        }
        if bends.len() + 1 == FEWEST_TABLES {
            noise = noise_beside(probe, (10.0 * widest).max(1e-4), false)
                .await?
                .value;
        }
        if bend.size <= CLEAR * table.rounding().max(noise) {
            break;
        }
        bends.push(bend);
        (centre, spacing) = (bend.sharpest, ZOOM * spacing);
    }
    Ok(bends)
}
