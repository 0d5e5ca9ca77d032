//! The solver's loop allocates nothing.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use rscg::kernels::Cpu;
use rscg::problems;
use rscg::solver::{Goal, Settings, Status};
use rscg::sweep::solve_native;

use crate::solves::{all_methods, boxed_task, main_methods, task};

thread_local! {
    /// Counted by thread, because other tests run at the same time.
    pub static ALLOCATIONS: Cell<u64> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: each call is passed on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller upholds the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the pointer came from `alloc` above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// A built-in function that notes the count of allocations at each of its calls.
struct Watched(&'static problems::Function, std::sync::Mutex<Vec<u64>>);

impl rscg::objective::NativeFunction for Watched {
    fn call(&self, cpu: &Cpu, x: &[f64], g: &mut [f64]) -> f64 {
        self.1.lock().unwrap().push(ALLOCATIONS.get());
        self.0.evaluate(cpu, x, g)
    }

    fn is_quick(&self) -> bool {
        true
    }
}

#[test]
fn nothing_is_allocated_between_the_first_call_and_the_last() {
    // The second is Python's default.
    [Goal::Tolerance, Goal::Minimum]
        .into_iter()
        .for_each(allocates_nothing);
}

fn allocates_nothing(goal: Goal) {
    let settings = Settings {
        maxiter: Some(150),
        goal,
        ..Settings::default()
    };
    for (name, method) in all_methods() {
        for (function, n) in [("gen_rosenbrock", 100), ("power", 500), ("cube", 20_001)] {
            let counts = Vec::with_capacity(100_000).into();
            let watched = Watched(problems::find(function).unwrap(), counts);
            let (cpu, task, before) = (Cpu::default(), task(function, n), ALLOCATIONS.get());
            let report = solve_native(&watched, &cpu, &method, &settings, task, &mut || Ok(()));
            let report = report.unwrap();
            let counts = watched.1.lock().unwrap();
            let last = match report.status {
                // Each iteration makes a call, and any calls after those may be the diagnosis's.
                Status::MaxIterations => 149,
                // The band ends some of these early.
                Status::Success if name == "auto" => counts.len() - 1,
                status => panic!("{name}, {function}: {status:?}"),
            };
            assert!(counts[0] > before, "the work vectors were not counted");
            assert_eq!(counts[0], counts[last], "{name}, {function}");
        }
    }
}

#[test]
fn nor_in_a_box() {
    let settings = Settings {
        maxiter: Some(30),
        gtol: 0.0,
        ..Settings::default()
    };
    for (name, method) in main_methods() {
        let counts = Vec::with_capacity(100_000).into();
        let watched = Watched(problems::find("gen_rosenbrock").unwrap(), counts);
        let (cpu, task) = (Cpu::default(), boxed_task("gen_rosenbrock", 500));
        solve_native(&watched, &cpu, &method, &settings, task, &mut || Ok(())).unwrap();
        let counts = watched.1.lock().unwrap();
        assert_eq!(counts[0], counts[29], "{name}");
    }
}
