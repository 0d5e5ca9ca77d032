//! Drives a search along a function of one variable, and states each search's conditions afresh.

use rscg::linesearch::{Failure, Line, LineSearch, Next, Trial};

/// The value and the slope at a step.
pub trait Phi: Fn(f64) -> (f64, f64) {}
impl<F: Fn(f64) -> (f64, f64)> Phi for F {}

#[derive(Debug)]
pub struct Run {
    pub line: Line,
    pub trials: Vec<Trial>,
    pub outcome: Result<Trial, Failure>,
}

/// The line with ‖d‖ = 1 whose noise is the rounding of φ(0).
pub fn line(phi: &impl Phi) -> Line {
    let (value, slope) = phi(0.0);
    let start = Trial {
        alpha: 0.0,
        value,
        slope,
    };
    Line {
        start,
        dd: 1.0,
        noise: 1e-13 * value.abs(),
    }
}

pub fn run(search: &LineSearch, phi: &impl Phi, first: f64) -> Run {
    run_on(search, line(phi), phi, first)
}

/// Reports trials as the solver does: a failed one as infinite, and no slope where none is needed.
pub fn run_on(search: &LineSearch, line: Line, phi: &impl Phi, first: f64) -> Run {
    let (mut state, mut alpha, mut trials) = (search.prepare(), first, Vec::new());
    state.start(&line, line.start.value, 1.0);
    let outcome = loop {
        assert!(alpha > 0.0 && alpha.is_finite(), "{alpha} after {trials:?}");
        assert!(trials.len() < 150, "the search does not end");
        let (value, slope) = match phi(alpha) {
            (value, slope) if !(value + slope).is_finite() => (f64::INFINITY, f64::NAN),
            (value, _)
                if value > line.start.value + line.noise && !search.kind.always_needs_slope =>
            {
                (value, f64::NAN)
            }
            both => both,
        };
        let trial = Trial {
            alpha,
            value,
            slope,
        };
        trials.push(trial);
        match state.judge(&trial, false) {
            Next::Try(next) => alpha = next,
            Next::Accept => break Ok(trial),
            Next::Fail(failure) => break Err(failure),
        }
    };
    Run {
        line,
        trials,
        outcome,
    }
}

/// Whether the run ended on a step that meets the published conditions, with values taken to be
/// uncertain by the noise, and slopes standing in for them as docs/rules.md says.
pub fn succeeded(search: &LineSearch, phi: &impl Phi, run: &Run) -> bool {
    let Ok(Trial {
        alpha,
        value,
        slope,
    }) = run.outcome
    else {
        return false;
    };
    let Line { start, dd, noise } = run.line;
    let falls_by = |fall: f64| value <= start.value - fall + 2.0 * noise;
    let hidden = (value - start.value).abs() <= noise && slope <= -0.5 * start.slope;
    let by_slope = |delta: f64| slope <= (2.0 * delta - 1.0) * start.slope;
    let armijo = |delta: f64| falls_by(-delta * alpha * start.slope) || hidden && by_slope(delta);
    let flatter = |sigma: f64| slope >= sigma * start.slope;
    match (search.kind.name, search.values) {
        ("armijo", [delta, ..]) => armijo(delta),
        ("wolfe", [delta, sigma, _]) => armijo(delta) && flatter(sigma),
        ("strong-wolfe" | "more-thuente", [delta, sigma, _]) => {
            armijo(delta) && slope.abs() <= -sigma * start.slope
        }
        ("approximate-wolfe", [delta, sigma, epsilon]) => {
            let hardly_rises = falls_by(-epsilon * start.value.abs());
            flatter(sigma) && (armijo(delta) || by_slope(delta) && hardly_rises)
        }
        ("modified-wolfe", [delta, delta1, sigma]) => {
            let extra = |reach: f64| (-delta1 * start.slope).min(delta * reach * dd);
            armijo(delta + extra(alpha / 2.0) / start.slope)
                && slope >= sigma * start.slope + extra(alpha)
        }
        ("exact", _) => {
            let changes_sign =
                phi(alpha * (1.0 - 1e-11)).1 <= 0.0 && phi(alpha * (1.0 + 1e-11)).1 >= 0.0;
            falls_by(0.0) && (changes_sign || slope.abs() <= -1e-12 * start.slope)
        }
        (name, _) => panic!("state the conditions of {name}"),
    }
}
