//! A whole solve has the same bits on every instruction set and on any number of threads.

use rscg::direction::Preconditioner;
use rscg::kernels::{Cpu, InstructionSet, Vector};
use rscg::method::{Family, Method};
use rscg::solver::{Settings, Task};

use crate::solves::{all_methods, boxed_task, main_methods, solve, task};

/// Long enough for threads, and a multiple of neither a chunk nor the vector width.
const LONG: usize = (1 << 17) + 12_345;

fn bits(function: &str, cpu: &Cpu, method: &Method, maxiter: u64, task: Task) -> Vec<u64> {
    let settings = Settings {
        maxiter: Some(maxiter),
        history: true,
        ..Settings::default()
    };
    let report = solve(function, cpu, method, &settings, task);
    assert!(report.iterations >= 3, "{function}: {}", report.message);
    let history = report.history.iter();
    let rows = history.flat_map(|r| [r.value, r.gnorm, r.step.alpha, r.step.beta, r.step.descent]);
    let numbers = report.x.into_iter().chain(report.gradient).chain(rows);
    let counts = [report.evaluations, report.restarts];
    numbers.map(f64::to_bits).chain(counts).collect()
}

fn assert_same_on_every_set(label: &str, bits: impl Fn(&Cpu) -> Vec<u64>) {
    let mut sets = InstructionSet::available().into_iter();
    let expected = bits(&Cpu::new(sets.next().unwrap()));
    for set in sets {
        assert!(bits(&Cpu::new(set)) == expected, "{label} on {set:?}");
    }
}

#[test]
fn solves_agree_on_every_instruction_set() {
    let problems = [
        ("gen_rosenbrock", 3),
        ("gen_rosenbrock", 37),
        ("ext_wood", 100),
        ("raydan1", 1001),
        ("mgh_trig", 19),
    ];
    for (name, method) in all_methods() {
        for (function, n) in problems {
            assert_same_on_every_set(&format!("{name}, {function}, n = {n}"), |cpu| {
                bits(function, cpu, &method, 60, task(function, n))
            });
        }
    }
}

#[test]
fn solves_in_a_box_agree_on_every_instruction_set_and_on_threads() {
    let function = "gen_rosenbrock";
    for (name, method) in main_methods() {
        let run =
            |cpu: &Cpu, n, maxiter| bits(function, cpu, &method, maxiter, boxed_task(function, n));
        for n in [37, 1001] {
            assert_same_on_every_set(name, |cpu| run(cpu, n, 60));
        }
        let threaded = Cpu::default().with_threads(3, LONG);
        assert!(
            run(&threaded, LONG, 8) == run(&Cpu::default(), LONG, 8),
            "{name}"
        );
    }
}

#[test]
fn preconditioned_solves_agree_on_every_instruction_set() {
    let diagonal: Vec<_> = (1..=43).map(|i| 1.0 / f64::from(i).sqrt()).collect();
    for (name, method) in main_methods() {
        if matches!(method.family, Family::Default { .. }) {
            assert_same_on_every_set(name, |cpu| {
                let mut task = task("raydan1", diagonal.len());
                let diagonal = Vector::copy_of(&diagonal).unwrap();
                task.preconditioner = Some(Preconditioner::Diagonal(diagonal));
                bits("raydan1", cpu, &method, 60, task)
            });
        }
    }
}

#[test]
fn long_solves_agree_on_any_number_of_threads_and_every_instruction_set() {
    let function = "gen_rosenbrock";
    for (name, method) in main_methods() {
        let run = |cpu: &Cpu| bits(function, cpu, &method, 8, task(function, LONG));
        let expected = run(&Cpu::default());
        let sets = InstructionSet::available().into_iter().cycle();
        for (set, threads) in sets.zip([2, 3, 8]) {
            let found = run(&Cpu::new(set).with_threads(threads, LONG));
            assert!(found == expected, "{name}, {threads} threads on {set:?}");
        }
    }
}
