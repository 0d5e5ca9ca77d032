use std::collections::HashSet;
use std::ops::Range;

use super::shapes::{over_blocks, term};
use super::{Dimensions, Function, find, functions};
use crate::kernels::{self, Cpu, InstructionSet, OnLine, WIDTH};

/// The length of the chunks in which kernels work, and the length from which they use threads.
const CHUNK: usize = 1 << 14;
const THREADED: usize = 1 << 17;

/// Each function with each of these lengths that it allows.
fn cases(lengths: &[usize]) -> impl Iterator<Item = (&'static Function, usize)> {
    functions().flat_map(move |function| {
        let valid = lengths.iter().filter(|&&n| function.dimensions.allows(n));
        valid.map(move |&n| (function, n))
    })
}

/// Numbers in (−1, 1) without a short period.
fn scattered(index: usize) -> f64 {
    2.0 * ((index + 1) as f64 * 0.618_033_988_749_894_9).fract() - 1.0
}

fn near_start(function: &Function, n: usize) -> Vec<f64> {
    let mut x = vec![0.0; n];
    function.fill_start(&mut x);
    for (index, x) in x.iter_mut().enumerate() {
        *x += 0.01 * scattered(index) * x.abs().max(0.1);
    }
    x
}

/// The gradient starts as NaN, which shows any element that is not overwritten.
fn evaluate(function: &Function, cpu: &Cpu, x: &[f64]) -> (f64, Vec<f64>) {
    let mut g = vec![f64::NAN; x.len()];
    (function.evaluate(cpu, x, &mut g), g)
}

/// The bits of the value and the gradient, with all NaNs alike.
fn bits(function: &Function, cpu: &Cpu, x: &[f64]) -> Vec<Option<u64>> {
    let (f, g) = evaluate(function, cpu, x);
    let all = g.into_iter().chain([f]);
    all.map(|v| (!v.is_nan()).then(|| v.to_bits())).collect()
}

fn assert_partials_match_differences(function: &Function, n: usize, indices: Range<usize>) {
    let (cpu, mut x) = (Cpu::default(), near_start(function, n));
    let (f, g) = evaluate(function, &cpu, &x);
    for index in indices {
        let centre = x[index];
        let h = 1e-5 * centre.abs().max(0.01);
        let mut across = |h: f64| {
            let [up, down] = [h, -h].map(|step| {
                x[index] = centre + step;
                evaluate(function, &cpu, &x).0
            });
            (up - down) / (2.0 * h)
        };
        let difference = (4.0 * across(h) - across(2.0 * h)) / 3.0;
        x[index] = centre;
        let tolerance = 1e-6 * g[index].abs() + 1e-13 * f.abs() / h + 1e-9;
        assert!(
            (difference - g[index]).abs() <= tolerance,
            "{}, n = {n}: g[{index}] = {}, not {difference}",
            function.name,
            g[index],
        );
    }
}

#[test]
fn gradients_match_differences_on_ragged_lengths() {
    let lengths: Vec<_> = (1..=25).chain([31, 32, 33, 36, 68]).collect();
    for (function, n) in cases(&lengths) {
        assert_partials_match_differences(function, n, 0..n);
    }
}

#[test]
fn gradients_match_differences_across_a_chunk_boundary() {
    // mgh_pen2 overflows long before this length.
    for (function, n) in cases(&[CHUNK + 1, CHUNK + 32]).filter(|case| case.0.name != "mgh_pen2") {
        assert_partials_match_differences(function, n, CHUNK - 2..n.min(CHUNK + 2));
    }
}

#[test]
fn results_have_the_same_bits_on_every_instruction_set() {
    for (function, n) in cases(&[2, 3, 4, 5, 6, 11, 19, 44, 300, CHUNK + 36]) {
        let x = near_start(function, n);
        let expected = bits(function, &Cpu::default(), &x);
        for instructions in InstructionSet::available() {
            let found = bits(function, &Cpu::new(instructions), &x);
            assert!(found == expected, "{}, n = {n}", function.name);
        }
    }
}

#[test]
fn results_have_the_same_bits_on_any_number_of_threads() {
    let (one, three) = (Cpu::default(), Cpu::default().with_threads(3, THREADED));
    for (function, n) in cases(&[THREADED + 4]) {
        let x = near_start(function, n);
        let same = bits(function, &one, &x) == bits(function, &three, &x);
        assert!(same, "{}", function.name);
    }
}

#[test]
fn extreme_elements_give_the_same_result_on_every_instruction_set() {
    let cpus: Vec<_> = InstructionSet::available()
        .into_iter()
        .map(Cpu::new)
        .collect();
    for (function, n) in cases(&[1, 2, 3, 4, 5, 6, 11, 36]) {
        for extreme in [f64::NAN, f64::INFINITY, -f64::INFINITY, 1e300, -800.0, 0.0] {
            for index in [0, n / 2, n - 1] {
                let mut x = near_start(function, n);
                x[index] = extreme;
                let expected = bits(function, &cpus[0], &x);
                for cpu in &cpus[1..] {
                    assert_eq!(bits(function, cpu, &x), expected, "{}", function.name);
                }
            }
        }
    }
}

#[test]
fn one_pass_along_a_line_gives_the_bits_of_three() {
    let cpus = InstructionSet::available().into_iter().map(Cpu::new);
    let cpus: Vec<_> = cpus
        .chain([Cpu::default().with_threads(3, THREADED)])
        .collect();
    let lengths = [
        2,
        4,
        8,
        9,
        12,
        28,
        64,
        300,
        CHUNK + 1,
        CHUNK + 4,
        2 * CHUNK + 60,
        THREADED + 40,
    ];
    for (function, n) in cases(&lengths) {
        let Some(one_pass) = function.on_line else {
            continue;
        };
        let x = near_start(function, n);
        let (_, g) = evaluate(function, &cpus[0], &x);
        let d: Vec<_> = (7..n + 7).map(scattered).collect();
        let line = OnLine {
            alpha: 0.03,
            x: &x,
            d: &d,
            g: &g,
        };
        let (mut point, mut expected) = (vec![0.0; n], vec![0.0; n]);
        kernels::point_on_line(&cpus[0], line.alpha, &x, &d, &mut point);
        let value = function.evaluate(&cpus[0], &point, &mut expected);
        let in_three = (value, kernels::measure(&cpus[0], &expected, &g, &d));
        for cpu in cpus.iter().filter(|cpu| cpu.is_wide() || n < WIDTH) {
            let (mut found, mut products) = (vec![f64::NAN; n], [f64::NAN; 5]);
            match one_pass(cpu, &line, &mut found, &mut products) {
                Some(value) => assert!(
                    (value, products) == in_three && found == expected,
                    "{}, n = {n}",
                    function.name
                ),
                None => assert!(n % CHUNK < 32, "{}, n = {n}", function.name),
            }
        }
    }
}

#[test]
fn nan_reaches_the_value() {
    for (function, n) in cases(&[2, 3, 4, 5, 6, 11, 300]) {
        let (f, _) = evaluate(function, &Cpu::default(), &vec![f64::NAN; n]);
        assert!(f.is_nan(), "{}, n = {n}", function.name);
    }
}

#[test]
fn an_overflow_stays_infinite_in_a_long_sum() {
    let mut x = vec![1.0; 1000];
    x[3] = 1e200;
    let (f, _) = evaluate(find("sphere").unwrap(), &Cpu::default(), &x);
    assert_eq!(f, f64::INFINITY);
}

#[test]
fn a_long_sum_of_equal_terms_keeps_its_digits() {
    let (n, x) = (100_000, 0.3);
    let (f, _) = evaluate(find("sphere").unwrap(), &Cpu::default(), &vec![x; n]);
    assert!((f / (n as f64 * (x * x)) - 1.0).abs() <= 2.0 * f64::EPSILON);
}

#[test]
fn each_block_is_given_its_own_index() {
    let (cpu, n) = (Cpu::default(), CHUNK + 44);
    let (x, mut g) = (vec![0.0; n], vec![0.0; n]);
    over_blocks(term!(|[_a, _b], [i]| (i, [i; 2])), &cpu, &x, &mut g);
    assert!((0..n).all(|k| g[k] == (k / 2 + 1) as f64));
    over_blocks(term!(|[_a, _b, _c, _d], [i]| (i, [i; 4])), &cpu, &x, &mut g);
    assert!((0..n).all(|k| g[k] == (k / 4 + 1) as f64));
}

#[test]
fn minima_are_found_at_once_for_any_length() {
    for (function, n) in cases(&[usize::MAX - 3]) {
        let is_nan = function.minimum(n).is_some_and(f64::is_nan);
        assert!(!is_nan, "{}", function.name);
    }
}

#[test]
fn the_table_is_consistent() {
    let names: HashSet<_> = functions().map(|function| function.name).collect();
    assert_eq!(names.len(), functions().count());
    for function in functions() {
        assert!(function.dimensions.allows(function.default_n()));
        let found = find(&function.name.to_uppercase()).unwrap();
        assert_eq!(found.name, function.name);
        if let Some(target) = function.alias_of {
            assert_eq!(find(target).unwrap().alias_of, None);
        }
    }
    assert!(find("no_such_function").is_none());
}

#[test]
fn starts_are_described_in_words() {
    assert_eq!(find("ext_rosenbrock").unwrap().start_text(), "-1.2, 1");
    assert_eq!(find("diagonal2").unwrap().start_text(), "1/i");
}

#[test]
fn dimensions_are_described_in_words() {
    for (dimensions, text) in [
        (Dimensions::exactly(3), "n = 3"),
        (Dimensions::at_least(1), "any n >= 1"),
        (Dimensions::between(2, 31), "any n from 2 to 31"),
        (Dimensions::multiples_of(2), "any even n >= 2"),
        (
            Dimensions::multiples_of(4),
            "any n >= 4 that is a multiple of 4",
        ),
    ] {
        assert_eq!(dimensions.to_string(), text);
    }
}
