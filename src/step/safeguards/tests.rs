use super::*;

/// A function of the step that gives its value and its slope.
type Phi = fn(f64) -> (f64, f64);

fn trial(phi: Phi, alpha: f64) -> Trial {
    let (value, slope) = phi(alpha);
    Trial {
        alpha,
        value,
        slope,
    }
}

fn line(phi: Phi) -> Line {
    Line {
        start: trial(phi, 0.0),
        dd: 1.0,
        noise: 0.0,
    }
}

/// A share that starts at 0.5, and reaches 1 at a step of 1.
fn towards_one() -> Safeguards {
    Safeguards {
        boundary: DomainGuess::ZeroAndOne.ahead(&[0.5], &[0.5], true, 0.0),
        ..Safeguards::default()
    }
}

fn on_first_line(initial: f64) -> Safeguards {
    Safeguards {
        unit: Some(1.0),
        initial,
        ..Safeguards::default()
    }
}

/// Falls by 1 in all.
const PLATEAU: Phi = |a| (libm::exp(-a), -libm::exp(-a));

#[test]
fn trials_approach_a_boundary_until_only_rounding_is_left() {
    let guard = towards_one();
    assert_eq!(guard.short_of_boundary(0.0, 0.5), 0.5);
    assert_eq!(guard.short_of_boundary(0.0, 7.0), 0.99);
    assert!((0.9998..1.0).contains(&guard.short_of_boundary(0.99, 7.0)));
    assert_eq!(guard.short_of_boundary(1.0 - 1e-9, 7.0), 7.0);
    assert_eq!(Safeguards::default().short_of_boundary(1.0, 7.0), 7.0);
}

#[test]
fn a_guess_is_kept_only_where_f_stiffens() {
    let after = |phi, alpha| towards_one().revised_guess(&line(phi), &trial(phi, alpha));
    let barrier: Phi = |a| (-9.0 * a - libm::log(1.0 - a), 1.0 / (1.0 - a) - 9.0);
    let parabola: Phi = |a| (a * a - 4.0 * a, 2.0 * a - 4.0);
    assert_eq!(after(barrier, 0.99), None);
    assert_eq!(after(PLATEAU, 0.5), None);
    assert_eq!(after(PLATEAU, 0.99), Some(DomainGuess::Zero));
    assert_eq!(after(parabola, 0.5), Some(DomainGuess::None));
}

#[test]
fn only_the_first_line_can_overshoot_and_a_long_initial_step_does_so_sooner() {
    let overshoots = |guard: Safeguards, a| guard.overshoots(&line(PLATEAU), &trial(PLATEAU, a));
    assert!(overshoots(on_first_line(1.0), 20.0));
    assert!(!overshoots(on_first_line(1.0), 5.0));
    assert!(overshoots(on_first_line(5.0), 5.0));
    assert!(!overshoots(Safeguards::default(), 20.0));
}

#[test]
fn a_step_that_ends_uphill_has_not_left_its_basin() {
    let parabola: Phi = |a| (a * a - a, 2.0 * a - 1.0);
    assert!(!on_first_line(0.99).overshoots(&line(parabola), &trial(parabola, 0.99)));
}

#[test]
fn after_an_overshoot_the_search_grows_slowly_from_the_unit_step() {
    let mut guard = on_first_line(50.0);
    let mut next = |last, asked| guard.next(&line(PLATEAU), &trial(PLATEAU, last), asked);
    assert_eq!(next(50.0, 25.0), 1.0);
    assert_eq!(next(1.0, 25.0), 4.0);
}

#[test]
fn a_search_stops_closing_in_at_the_second_failure_beyond_a_lower_point() {
    let mut guard = Safeguards::default();
    let stops = [0.0, 0.0, 0.3, 0.4].map(|short| guard.stops_closing_in(short));
    assert_eq!(stops, [false, false, false, true]);
}
