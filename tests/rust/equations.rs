//! Solves of equations give the same bits on every instruction set, and allocate nothing.

use rscg::equations::systems::{SYSTEMS, System};
use rscg::equations::{
    EXTRAS, Formula, Method, Polyhedron, Projection, Report, Set, Settings, Task, solve,
};
use rscg::formula::Token;
use rscg::kernels::{Cpu, InstructionSet, Vector};

use crate::allocation::ALLOCATIONS;

fn constants<const N: usize>(values: [f64; N]) -> Formula<N> {
    let program = values.map(|value| (Token::Number(value), vec![]));
    Formula::with_extras(&program, std::array::from_fn(|place| place), &[EXTRAS]).unwrap()
}

fn inertial_method() -> Projection {
    Projection {
        direction: constants([1.0, 0.1, 0.01, 0.01]),
        replacement: Box::new(|_, _| Ok(())),
        restart: None,
        inertia: Some(constants([0.1])),
        first: constants([1.0]),
        shrink: 0.5,
        sigma: 0.01,
        weight: constants([1.0]),
        min_step: 1e-10,
        relax: 1.6,
        stop_at_trial: true,
    }
}

/// The report, and whether anything was allocated between the first call and the last.
fn run(cpu: &Cpu, method: Method, system: &System) -> (Report, bool) {
    const N: usize = 203;
    let vector = |element: fn(usize) -> f64| {
        Vector::copy_of(&std::array::from_fn::<_, N, _>(element)).unwrap()
    };
    let set = Polyhedron::new(cpu, vector(|_| -1.0), vector(|_| 5.0), N as f64).unwrap();
    let settings = Settings {
        tol: 0.0,
        maxiter: 12,
        maxfev: u64::MAX,
        max_time: None,
        history: false,
    };
    let (mut first, mut last) = (None, 0);
    let task = Task {
        function: &mut |x, residual| {
            last = ALLOCATIONS.get();
            first.get_or_insert(last);
            Ok((system.evaluate)(cpu, x, residual))
        },
        set: Set::Polyhedron(set),
        observer: None,
        x0: vector(|i| (i % 7) as f64 / 2.0),
    };
    let report = solve(cpu, method, settings, task).unwrap();
    (report, first != Some(last))
}

#[test]
fn every_instruction_set_gives_the_same_bits_and_none_allocates() {
    let projection = inertial_method();
    for method in [Method::Anderson, Method::Projection(&projection)] {
        for system in SYSTEMS {
            let (expected, _) = run(&Cpu::default(), method, system);
            assert!(expected.iterations > 0, "{}", system.name);
            for instructions in InstructionSet::available() {
                let (report, has_allocated) = run(&Cpu::new(instructions), method, system);
                assert_eq!(report.x, expected.x, "{}, {instructions:?}", system.name);
                assert_eq!(report.evaluations, expected.evaluations);
                assert!(!has_allocated, "{}", system.name);
            }
        }
    }
}
