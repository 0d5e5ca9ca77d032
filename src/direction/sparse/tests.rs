//! Each part against a matrix that is known.

use std::pin::pin;
use std::task::{Context, Poll, Waker};

use super::matrix::Entry;
use super::*;
use crate::random::Random;

const ANY_ROOM: Room = Room(usize::MAX);

/// Exact products, but for a relative error of `noise` in each term.
struct Known {
    matrix: Matrix,
    units: Vec<f64>,
    noise: f64,
    calls: u64,
}

impl Known {
    fn new(matrix: &Matrix, noise: f64) -> Self {
        Self {
            units: vec![1.0; matrix.size()],
            matrix: matrix.clone(),
            noise,
            calls: 0,
        }
    }
}

impl Products for Known {
    fn units(&self) -> &[f64] {
        &self.units
    }

    fn rescale(&mut self, _: f64) {}

    fn is_held(&self, _: usize) -> bool {
        false
    }

    async fn multiply(&mut self, v: &mut [f64]) -> Option<()> {
        assert!(v.iter().all(|weight| (0.0..=1.0).contains(weight)));
        self.calls += 1;
        let exact = product(&self.matrix, v);
        for (i, v) in v.iter_mut().enumerate() {
            *v = exact[i] * (1.0 + self.noise * Random::new(self.calls).uniform(i));
        }
        Some(())
    }
}

fn finish<T>(future: impl Future<Output = T>) -> T {
    match pin!(future).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(outcome) => outcome,
        Poll::Pending => unreachable!("no product waits"),
    }
}

fn product(matrix: &Matrix, v: &[f64]) -> Vec<f64> {
    let row = |i| matrix.row(i).map(|(j, value)| value * v[j]).sum();
    (0..v.len()).map(row).collect()
}

/// Springs of random stiffness along the edges, and a weak one from each node to the ground.
fn springs(n: usize, edges: impl Iterator<Item = (usize, usize)>) -> Matrix {
    let mut entries: Vec<_> = (0..n).map(|i| Entry::certain(i, i, 1e-3)).collect();
    for (k, (i, j)) in edges.filter(|(i, j)| i != j).enumerate() {
        let stiffness = 1.0 + 0.9 * Random::new(1).uniform(k);
        let places = [(i, i, 1.0), (j, j, 1.0), (i, j, -1.0)];
        entries.extend(places.map(|(i, j, sign)| Entry::certain(i, j, sign * stiffness)));
    }
    Matrix::symmetric(n, entries)
}

fn grid_edges(side: usize, dimensions: u32) -> impl Iterator<Item = (usize, usize)> {
    let strides = move || (0..dimensions).map(move |axis| side.pow(axis));
    let from = move |i| {
        strides()
            .filter(move |s| i / s % side > 0)
            .map(move |s| (i, i - s))
    };
    (0..side.pow(dimensions)).flat_map(from)
}

fn grid(side: usize, dimensions: u32) -> Matrix {
    springs(side.pow(dimensions), grid_edges(side, dimensions))
}

fn random_edges(n: usize, count: usize) -> impl Iterator<Item = (usize, usize)> {
    let node = move |k| (Random::new(2).uniform(k).abs() * (n - 1) as f64) as usize;
    (0..count).map(move |k| (node(2 * k), node(2 * k + 1)))
}

/// Two nodes that meet all the others, which are in pairs.
fn hubs(n: usize) -> Matrix {
    springs(n, (0..n).flat_map(|i| [(0, i), (n / 2, i), (i, i ^ 1)]))
}

fn examples() -> Vec<Matrix> {
    let graph = springs(2000, random_edges(2000, 6000));
    vec![grid(40, 2), grid(42, 2), grid(12, 3), graph, hubs(1000)]
}

fn degree(matrix: &Matrix) -> f64 {
    matrix.values.len() as f64 / matrix.size() as f64
}

fn assert_same(found: &Matrix, truth: &Matrix, tolerance: f64) {
    assert!(found.starts == truth.starts && found.columns == truth.columns);
    for i in 0..truth.size() {
        for ((j, a), (_, b)) in found.row(i).zip(truth.row(i)) {
            let size = truth.diagonal(i).max(truth.diagonal(j));
            assert!((a - b).abs() <= tolerance * size, "({i}, {j}): {a}, {b}");
        }
    }
}

#[test]
fn a_pattern_is_made_symmetric_with_a_diagonal_and_no_repeats() {
    let matrix = Matrix::of_places(3, &[0, 2, 0], &[2, 0, 2]).unwrap();
    assert_eq!(
        (matrix.starts, matrix.columns),
        (vec![0, 2, 3, 5], vec![0, 2, 1, 0, 2])
    );
    assert!(Matrix::of_places(3, &[3], &[0]).is_err());
}

#[test]
fn every_entry_is_discovered_through_noise() {
    for (truth, noise) in examples().iter().flat_map(|m| [(m, 0.0), (m, 1e-7)]) {
        let mut products = Known::new(truth, noise);
        let found = finish(discover(&mut products, None, degree(truth), ANY_ROOM));
        assert_same(&found.unwrap(), truth, 1e-5);
        assert!(products.calls <= 2 * expected_cost(degree(truth)));
    }
}

#[test]
fn a_dense_or_noisy_matrix_is_given_up_at_a_bounded_cost() {
    let dense = springs(200, (0..200 * 200).map(|k| (k / 200, k % 200)));
    for (truth, noise) in [(dense, 0.0), (grid(30, 2), 1e-2)] {
        let mut products = Known::new(&truth, noise);
        assert!(finish(discover(&mut products, None, 5.0, ANY_ROOM)).is_none());
        assert!(products.calls <= 2 * expected_cost(5.0) + 4);
    }
}

#[test]
fn a_known_pattern_takes_about_a_call_for_each_entry_in_a_row() {
    for truth in examples() {
        let (colouring, mut matrix) = (Colouring::new(&truth).unwrap(), truth.clone());
        let mut products = Known::new(&truth, 0.0);
        matrix.values.fill(f64::NAN);
        assert_eq!(
            finish(colouring.measure(&mut products, &mut matrix)),
            Some(0.0)
        );
        assert_same(&matrix, &truth, 1e-15);
        assert!((products.calls as f64) < 3.0 * degree(&truth));
    }
}

#[test]
fn entries_that_a_pattern_lacks_are_noticed_and_found() {
    let truth = springs(900, grid_edges(30, 2).chain(random_edges(900, 300)));
    let mut sparse = Sparse::with_pattern(Arc::new(grid(30, 2)), true);
    finish(sparse.measure(&mut Known::new(&truth, 0.0), &[1.0; 900])).unwrap();
    assert_same(&sparse.hessian.unwrap().matrix, &truth, 1e-9);
}

/// The error of a solve in the norm of the matrix, relative to the solution's.
fn error_of_a_solve(truth: &Matrix, sparse: &mut Sparse, is_held: impl Fn(usize) -> bool) -> f64 {
    let n = truth.size();
    let free = |i, value| if is_held(i) { 0.0 } else { value };
    let x: Vec<_> = (0..n).map(|i| free(i, Random::new(3).uniform(i))).collect();
    let b: Vec<_> = (0..)
        .zip(product(truth, &x))
        .map(|(i, b)| free(i, b))
        .collect();
    let mut error = vec![f64::NAN; n];
    sparse.solve(&b, &mut error);
    error.iter_mut().zip(&x).for_each(|(error, x)| *error -= x);
    let energy = |v: &[f64]| {
        product(truth, v)
            .iter()
            .zip(v)
            .map(|(a, b)| a * b)
            .sum::<f64>()
    };
    (energy(&error) / energy(&x)).sqrt()
}

fn measured(truth: &Matrix, bytes: usize) -> Option<Sparse> {
    let mut sparse = Sparse::new(Some(Arc::new(truth.clone())), degree(truth), false, bytes);
    finish(sparse.measure(&mut Known::new(truth, 0.0), &vec![1.0; truth.size()]))?;
    Some(sparse)
}

fn is_direct(sparse: &Sparse) -> bool {
    matches!(sparse.hessian.as_ref().unwrap().solver, Solver::Direct(_))
}

#[test]
fn factors_invert_the_block_of_the_free_variables() {
    for truth in [grid(1, 1), grid(9, 1), grid(40, 2), hubs(1000)] {
        let mut sparse = measured(&truth, usize::MAX).unwrap();
        assert!(is_direct(&sparse) && error_of_a_solve(&truth, &mut sparse, |_| false) < 1e-6);
        let is_held = |i: usize| i % 7 == 3;
        sparse.factor(is_held, &vec![1.0; truth.size()]).unwrap();
        assert!(error_of_a_solve(&truth, &mut sparse, is_held) < 1e-6);
    }
}

#[test]
fn inner_cg_stands_in_for_factors_that_are_too_dear_or_too_large() {
    for (truth, bytes) in [(grid(20, 3), usize::MAX), (grid(60, 2), 1_100_000)] {
        let mut sparse = measured(&truth, bytes).unwrap();
        assert!(!is_direct(&sparse) && error_of_a_solve(&truth, &mut sparse, |_| false) < 0.1);
    }
    assert!(measured(&grid(60, 2), 100_000).is_none());
}

#[test]
fn only_a_matrix_that_is_nearly_positive_definite_is_factored() {
    let with_diagonal_times = |factor: f64| {
        let shrink = |e: Entry| Entry {
            value: e.value * if e.row == e.column { factor } else { 1.0 },
            ..e
        };
        let entries = grid(20, 2).entries().map(shrink).collect();
        measured(&Matrix::symmetric(400, entries), usize::MAX)
    };
    assert!(with_diagonal_times(0.998).is_some_and(|s| s.hessian.unwrap().is_shifted()));
    for factor in [0.9, -1.0, f64::NAN] {
        assert!(with_diagonal_times(factor).is_none());
    }
}
