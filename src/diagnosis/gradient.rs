//! Whether the gradient agrees with the function, and if not, where and how it differs.
//!
//! The change in f along a short line must equal the integral of the slope. One random line tests
//! all components at once; halving the set of components then finds the worst in O(log n) calls.

use std::ops::Range;
use std::sync::Arc;

use super::lengths::Lengths;
use super::probe::{POINTS, Probe, RandomDirection, Span, Table, scatter};
use crate::error::Result;
use crate::evaluation::{Bounds, Evaluator};
use crate::kernels::{Cpu, Vector};
use crate::objective::Objective;
use crate::report::{Flow, StopReason};
use crate::settings::Settings;
use crate::state::State;

/// Lines to try, until two agree on a verdict: the floor of the direction, the distance from the
/// point and the spacing. Wide ones get above noise, and relative ones stay inside a domain.
const LINES: [(f64, f64, f64); 6] = [
    (1.0, 3e-3, 3e-5),
    (1.0, 1e-2, 1e-4),
    (1.0, 0.1, 1e-2),
    (1.0, 0.2, 1e-2),
    (0.0, 1e-3, 1e-6),
    (0.0, 1e-4, 1e-6),
];

/// Disagreement below this share of the slope is let pass.
const NEGLIGIBLE: f64 = 1e-5;

const MOST_NAMED: usize = 3;
const MOST_HALVINGS: usize = 60;

#[derive(Debug, Default)]
pub struct GradientCheck {
    pub agrees: bool,
    /// Neither this nor `agrees` holds when noise or a kink hides the answer.
    pub disagrees: bool,
    /// Indices of the components that differ most, the worst first.
    pub worst: Vec<usize>,
    /// The constant by which the gradient is too large, if that is the fault.
    pub factor: Option<f64>,
    pub message: String,
}

/// A slope along some components of a line: from the gradient, and from the values.
#[derive(Clone)]
struct Slopes {
    components: Range<usize>,
    given: f64,
    measured: f64,
}

impl Slopes {
    fn gap(&self) -> f64 {
        (self.given - self.measured).abs()
    }

    fn size(&self) -> f64 {
        self.given.abs().max(self.measured.abs())
    }
}

struct Comparison {
    direction: RandomDirection,
    centre: f64,
    spacing: f64,
    slopes: Slopes,
    /// The gap that noise could account for.
    uncertainty: f64,
}

impl Comparison {
    fn new(direction: RandomDirection, centre: f64, table: &Table, n: usize) -> Self {
        const BOOLE: [f64; POINTS] = [7.0, 32.0, 12.0, 32.0, 14.0, 32.0, 12.0, 32.0, 7.0];
        let width = (POINTS - 1) as f64 * table.spacing;
        // Values that do not move at all over a short line may only be coarsely rounded.
        let hidden = table.is_flat() && table.spacing < 1e-2 && table.slopes != [0.0; POINTS];
        let noise = 3.0 * table.value_noise() / table.spacing + 5.0 * scatter(&table.slopes);
        Self {
            direction,
            centre,
            spacing: table.spacing,
            slopes: Slopes {
                components: 0..n,
                given: (0..POINTS)
                    .map(|k| BOOLE[k] / 180.0 * table.slopes[k])
                    .sum(),
                measured: (table.values[POINTS - 1] - table.values[0]) / width,
            },
            uncertainty: if hidden { f64::INFINITY } else { noise },
        }
    }

    fn allows(&self, gap: f64, size: f64) -> bool {
        gap <= self.uncertainty + NEGLIGIBLE * size
    }
}

/// Tests the gradient at `x`, outside any solve.
pub async fn check_gradient(
    objective: &mut dyn Objective,
    cpu: &Cpu,
    x: Vector,
    bounds: Option<Arc<Bounds>>,
) -> Result<GradientCheck> {
    let settings = &Settings::default();
    let evaluator = Evaluator::new(cpu, objective, bounds, (None, 0), settings);
    let mut state = State::new(evaluator, x, settings, None)?;
    let outcome = match state.start().await {
        Ok(()) => compare_here(&mut Probe::new(&mut state)).await,
        Err(reason) => Err(reason),
    };
    match outcome {
        Ok(check) => Ok(check),
        Err(StopReason::Failed(error)) => Err(error),
        Err(_) => Ok(GradientCheck {
            message: "Cannot tell: the function or its gradient is NaN or infinite at x.".into(),
            ..GradientCheck::default()
        }),
    }
}

/// Along the usual lines, and along shorter ones if those cannot tell. Needed by
/// `test_a_narrow_function_at_a_large_x_passes`.
async fn compare_here(probe: &mut Probe<'_, '_>) -> Flow<GradientCheck> {
    let check = compare(probe, false, Lengths::usual(probe.x().len())).await?;
    if check.agrees || check.disagrees {
        return Ok(check);
    }
    match Lengths::measure(probe, probe.value()).await? {
        lengths if lengths.are_short() => compare(probe, false, lengths).await,
        _ => Ok(check),
    }
}

/// A failed solve often ends on a kink, so its gradient is tested a little `aside`.
pub async fn compare(
    probe: &mut Probe<'_, '_>,
    aside: bool,
    lengths: Lengths,
) -> Flow<GradientCheck> {
    let n = probe.x().len();
    let value = probe.value();
    let (mut against, mut agreements) = (Vec::new(), 0);
    for (seed, (floor, distance, spacing)) in (0..).zip(LINES) {
        let reach = distance + POINTS as f64 * spacing;
        let mut direction = RandomDirection {
            seed,
            floor,
            lengths,
            span: Span::Around(reach),
        };
        let is_cramped = direction.is_cramped(probe);
        if is_cramped {
            direction.span = Span::Ahead(reach);
        }
        probe.aim_along(direction);
        let centre = match (is_cramped, aside) {
            (true, _) => distance,
            (false, true) => distance * uphill(probe).await?,
            (false, false) => 0.0,
        };
        // Beyond a jump may lie a sentinel value, whose gradient means nothing. Needed by
        // `test_a_sentinel_that_the_solve_keeps_clear_of_is_not_blamed`.
        let table = probe.table(centre, spacing, true).await?;
        let Some(table) = table.filter(|table| !aside || table.leads_to(value, distance)) else {
            continue;
        };
        let comparison = Comparison::new(direction, centre, &table, n);
        let steepest = table.slopes.map(f64::abs).into_iter().fold(0.0, f64::max);
        if !comparison.allows(comparison.slopes.gap(), steepest) {
            against.push(comparison);
        } else if comparison.uncertainty <= 1e-2 * steepest || table.is_flat() && steepest == 0.0 {
            agreements += 1;
        }
        if let [first, second] = &against[..] {
            return describe(probe, first, second).await;
        }
        if agreements == 2 && against.is_empty() {
            break;
        }
    }
    let agrees = agreements > 0 && against.is_empty();
    let message = match agrees {
        true => "The gradient agrees with the function.",
        false => "Cannot tell: f is too noisy, too rough or not finite near x. Try another point.",
    };
    Ok(GradientCheck {
        agrees,
        message: message.into(),
        ..GradientCheck::default()
    })
}

/// The sign of the steps on which f rises. A wrong gradient ends a solve on a slope, and testing it
/// on that side leaves the result the lowest point that the function has seen. Needed by
/// `test_gradient_with_the_wrong_sign`.
async fn uphill(probe: &mut Probe<'_, '_>) -> Flow<f64> {
    let (beside, _) = probe.sample(1e-11, false).await?;
    Ok(if beside < probe.value() { -1.0 } else { 1.0 })
}

async fn describe(
    probe: &mut Probe<'_, '_>,
    line: &Comparison,
    other: &Comparison,
) -> Flow<GradientCheck> {
    let mut parts = vec![line.slopes.clone()];
    // The verdict stands even if the calls run out before the culprits are found.
    if let Err(StopReason::Failed(error)) = narrow(probe, line, &mut parts).await {
        return Err(error.into());
    }
    let ratio = line.slopes.given / line.slopes.measured;
    let fits = |line: &Comparison, part: &Slopes, largest: &Slopes| {
        let gap = (part.given - ratio * part.measured).abs();
        gap <= line.uncertainty * ratio.abs() + 1e-3 * largest.given.abs().min(largest.gap())
    };
    let is_constant = ratio.is_normal()
        && fits(other, &other.slopes, &other.slopes)
        && parts.iter().all(|part| fits(line, part, &parts[0]));
    // A part that was found by subtraction carries a trace of the others' errors.
    let culprits = parts.iter().filter(|part| {
        part.components.len() == 1 && !line.allows(part.gap(), part.size().max(parts[0].gap()))
    });
    let (worst, details): (Vec<_>, Vec<_>) = culprits
        .take(MOST_NAMED)
        .map(|part| {
            let index = part.components.start;
            let length = line.direction.element(probe, index);
            let (given, measured) = (part.given / length, part.measured / length);
            let values = format!("{given:.4e} where differences give {measured:.4e}");
            (index, format!("component {index} is {values}"))
        })
        .unzip();
    let pattern = match is_constant {
        true if (ratio + 1.0).abs() < 1e-2 => " Its sign is flipped.".into(),
        true => format!(" It is {ratio:.4e} times the true gradient, a constant factor."),
        false => String::new(),
    };
    let (given, measured) = (line.slopes.given, line.slopes.measured);
    let evidence = match details.is_empty() {
        true => format!(
            "along one direction it gives a slope of {given:.4e} where differences give {measured:.4e}"
        ),
        false => details.join("; "),
    };
    Ok(GradientCheck {
        agrees: false,
        disagrees: true,
        worst,
        factor: is_constant.then_some(ratio),
        message: format!(
            "The gradient disagrees with the function: near x, {evidence}.{pattern} Correct jac, or \
             leave it out to use differences."
        ),
    })
}

/// Halves the part that disagrees most until enough single components lead. Leaves `parts` sorted.
async fn narrow(probe: &mut Probe<'_, '_>, line: &Comparison, parts: &mut Vec<Slopes>) -> Flow<()> {
    for _ in 0..MOST_HALVINGS {
        let mut suspects = parts.iter().take(MOST_NAMED);
        let Some(index) =
            suspects.position(|part| part.components.len() > 1 && !line.allows(part.gap(), 0.0))
        else {
            break;
        };
        let whole = parts[index].clone();
        let middle = whole.components.start.midpoint(whole.components.end);
        let Some(first) = measure(probe, line, whole.components.start..middle).await? else {
            break;
        };
        parts[index] = Slopes {
            components: middle..whole.components.end,
            given: whole.given - first.given,
            measured: whole.measured - first.measured,
        };
        parts.push(first);
        parts.sort_by(|a, b| b.gap().total_cmp(&a.gap()));
    }
    Ok(())
}

async fn measure(
    probe: &mut Probe<'_, '_>,
    line: &Comparison,
    components: Range<usize>,
) -> Flow<Option<Slopes>> {
    let (mut given, mut measured) = (0.0, 0.0);
    for step in [line.spacing, -line.spacing] {
        let reach = |i| line.centre + if components.contains(&i) { step } else { 0.0 };
        probe.aim_by(|probe, i| reach(i) * line.direction.element(probe, i));
        let (value, _) = probe.sample(1.0, true).await?;
        if !value.is_finite() {
            return Ok(None);
        }
        let g = probe.state.evaluator.plain_gradient();
        // A fixed variable's slope may be anything.
        let term = |i: usize| match line.direction.element(probe, i) {
            0.0 => 0.0,
            element => g[i] * element,
        };
        given += 0.5 * components.clone().map(term).sum::<f64>();
        measured += value * step.signum();
    }
    Ok(Some(Slopes {
        components,
        given,
        measured: 0.5 * measured / line.spacing,
    }))
}
