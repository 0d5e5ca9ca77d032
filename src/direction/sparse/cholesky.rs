//! Sparse factors LLᵀ in an approximate minimum degree order (Amestoy, Davis and Duff 1996), made
//! column by column from supernodes (Ng and Peyton 1993).
//!
//! Every sum is taken in a fixed order, so they have the same bits everywhere.

use super::Room;
use super::matrix::Matrix;

/// Shares of the diagonal that are added to it in turn, until the matrix is positive definite. The
/// first is for a singular one. With more than the last, the steps are no better than a diagonal's.
const SHIFTS: [f64; 5] = [1e-9, 1e-5, 1e-4, 1e-3, 1e-2];

/// Fill that decays below this is dropped, before it becomes subnormal and slow.
const NEGLIGIBLE: f64 = 1e-30;

const NONE: u32 = u32::MAX;

/// Adjacent columns of L that have the same rows below them.
struct Supernode {
    width: u32,
    /// Those of its first column, which begin with its own columns.
    rows: Vec<u32>,
}

pub struct Cholesky {
    /// The variables in the order of elimination, and each one's place in that.
    order: Vec<u32>,
    ranks: Vec<u32>,
    supernodes: Vec<Supernode>,
    /// The supernodes that have an entry in each row of L. The last is the row's own.
    updates: Vec<u32>,
    /// Where each column begins in `values`, with the reciprocal of its diagonal entry.
    starts: Vec<usize>,
    values: Vec<f64>,
    scratch: Vec<f64>,
    /// The index of the shift that last worked.
    shift: usize,
}

impl Cholesky {
    /// `None` if the factors would take more multiplications than this, or more room.
    pub fn analyse(matrix: &Matrix, most_work: f64, mut room: Room) -> Option<Self> {
        let n = matrix.size();
        let order = minimum_degree(matrix)?;
        let mut ranks = vec![0; n];
        for (rank, i) in order.iter().enumerate() {
            ranks[*i as usize] = rank as u32;
        }
        let row = |k: usize| matrix.row(order[k] as usize).map(|(j, _)| ranks[j]);

        // Row k of L is the paths up the elimination tree from row k of the matrix (Liu 1990).
        let (mut parents, mut counts, mut seen_in) = (vec![NONE; n], vec![1; n], vec![NONE; n]);
        let mut work = 0;
        for k in 0..n as u32 {
            for mut j in row(k as usize) {
                while j < k && seen_in[j as usize] != k {
                    let column = j as usize;
                    (seen_in[column], parents[column]) = (k, parents[column].min(k));
                    counts[column] += 1;
                    work += counts[column] as u64;
                    j = parents[column];
                }
            }
            if work as f64 > most_work {
                return None;
            }
        }
        let mut starts = vec![0; n + 1];
        let (mut supernodes, mut owners) = (Vec::<Supernode>::new(), Vec::with_capacity(n));
        let joins =
            |j: usize| j > 0 && parents[j - 1] == j as u32 && counts[j - 1] == counts[j] + 1;
        let indices = (0..n).filter(|j| !joins(*j)).map(|j| counts[j]).sum();
        room.take(counts.iter().sum(), size_of::<f64>())?;
        room.take(indices, 2 * size_of::<u32>())?;
        for j in 0..n {
            starts[j + 1] = starts[j] + counts[j];
            if !joins(j) {
                let rows = Vec::with_capacity(counts[j]);
                supernodes.push(Supernode { width: 0, rows });
            }
            supernodes.last_mut()?.width += 1;
            owners.push(supernodes.len() as u32 - 1);
        }

        let mut updates = Vec::with_capacity(indices);
        for k in 0..n as u32 {
            let own = owners[k as usize];
            for mut j in row(k as usize) {
                while j < k && owners[j as usize] != own {
                    let Supernode { width, rows } = &mut supernodes[owners[j as usize] as usize];
                    if rows.last() == Some(&k) {
                        break;
                    }
                    rows.push(k);
                    updates.push(owners[j as usize]);
                    j = parents[(rows[0] + *width - 1) as usize];
                }
            }
            supernodes[own as usize].rows.push(k);
            updates.push(own);
        }
        Some(Self {
            values: vec![0.0; starts[n]],
            scratch: vec![0.0; n],
            order,
            ranks,
            supernodes,
            updates,
            starts,
            shift: 0,
        })
    }

    /// Factors the matrix with its rows and columns multiplied by `scales`, and 1 on its diagonal.
    /// Returns false if that is far from positive definite.
    pub fn factor(&mut self, matrix: &Matrix, scales: &[f64], work: &mut u64) -> bool {
        // A failure costs nearly as much as a success, so it starts near the last shift.
        let mut shifts = self.shift.saturating_sub(2)..SHIFTS.len();
        let shift = shifts.find(|k| self.eliminate(matrix, scales, SHIFTS[*k], work));
        self.shift = shift.unwrap_or(SHIFTS.len());
        shift.is_some()
    }

    pub fn is_shifted(&self) -> bool {
        self.shift > 0
    }

    fn eliminate(&mut self, matrix: &Matrix, scales: &[f64], shift: f64, work: &mut u64) -> bool {
        let column = &mut self.scratch[..];
        column.fill(0.0);
        let mut sum = vec![0.0; column.len()];
        // How many of each supernode's rows are above the present one.
        let mut passed = vec![0; self.supernodes.len()];
        let mut updates = self.updates.iter().map(|node| *node as usize);
        for (j, &variable) in self.order.iter().enumerate() {
            let scale = scales[variable as usize];
            for (i, value) in matrix.row(variable as usize) {
                if self.ranks[i] as usize > j {
                    column[self.ranks[i] as usize] = value * scale * scales[i];
                }
            }
            column[j] = 1.0 + shift;
            let mut rows: &[u32] = &[];
            for node in updates.by_ref() {
                let supernode = &self.supernodes[node];
                let (first, width) = (supernode.rows[0] as usize, supernode.width as usize);
                rows = &supernode.rows[passed[node]..];
                passed[node] += 1;
                let ends = &self.starts[first + 1..j.min(first + width) + 1];
                subtract_tails(&self.values, ends, rows, &mut sum, column);
                // Dense columns are about four times as quick as indexed ones.
                *work += ((ends.len() + 4) * rows.len() / 4) as u64;
                if j < first + width {
                    break;
                }
            }
            // A pivot far below the shift would make the inverse huge.
            if column[j].is_nan() || column[j] <= 0.1 * shift {
                return false;
            }
            let reciprocal = 1.0 / column[j].sqrt();
            for (l, i) in self.values[self.starts[j]..].iter_mut().zip(rows) {
                let value = std::mem::take(&mut column[*i as usize]) * reciprocal;
                *l = if value.abs() < NEGLIGIBLE { 0.0 } else { value };
            }
            self.values[self.starts[j]] = reciprocal;
        }
        true
    }

    /// Replaces v by (LLᵀ)⁻¹v.
    pub fn solve(&mut self, v: &mut [f64], work: &mut u64) {
        let x = &mut self.scratch[..];
        for (x, i) in x.iter_mut().zip(&self.order) {
            *x = v[*i as usize];
        }
        let columns = self.supernodes.iter().flat_map(|node| {
            (0..node.width as usize).map(|k| {
                let j = node.rows[k] as usize;
                let values = &self.values[self.starts[j]..self.starts[j + 1]];
                (j, values[0], &node.rows[k + 1..], &values[1..])
            })
        });
        columns.clone().for_each(|(j, reciprocal, rows, values)| {
            let xj = x[j] * reciprocal;
            x[j] = xj;
            for (i, l) in rows.iter().zip(values) {
                x[*i as usize] -= l * xj;
            }
        });
        columns.rev().for_each(|(j, reciprocal, rows, values)| {
            // The nearest row comes last, since it has only just been solved.
            let terms = rows.iter().zip(values).rev();
            x[j] = terms.fold(x[j], |rest, (i, l)| rest - l * x[*i as usize]) * reciprocal;
        });
        for (x, i) in x.iter().zip(&self.order) {
            v[*i as usize] = *x;
        }
        *work += 2 * self.values.len() as u64;
    }
}

/// Takes from `column` the tails, in these rows, of the columns of L that end at `ends`, each times
/// its first entry. Four at a time are summed densely. `sum` is zero before and after.
#[inline]
fn subtract_tails(l: &[f64], ends: &[usize], rows: &[u32], sum: &mut [f64], column: &mut [f64]) {
    let tail = |end: usize| &l[end - rows.len()..end];
    let Some((last, others)) = ends.split_last() else {
        return;
    };
    let (fours, rest) = others.as_chunks::<4>();
    for [a, b, c, d] in fours.iter().map(|ends| ends.map(tail)) {
        let first = [a[0], b[0], c[0], d[0]];
        for ((((sum, a), b), c), d) in sum.iter_mut().zip(a).zip(b).zip(c).zip(d) {
            *sum += (a * first[0] + b * first[1]) + (c * first[2] + d * first[3]);
        }
    }
    for a in rest.iter().map(|end| tail(*end)) {
        let first = a[0];
        sum.iter_mut().zip(a).for_each(|(sum, a)| *sum += a * first);
    }
    let first = tail(*last)[0];
    for ((i, sum), a) in rows.iter().zip(sum).zip(tail(*last)) {
        column[*i as usize] -= std::mem::take(sum) + a * first;
    }
}

fn minimum_degree(matrix: &Matrix) -> Option<Vec<u32>> {
    let starts: Vec<_> = matrix.starts.iter().map(|start| *start as i32).collect();
    let columns: Vec<_> = matrix.columns.iter().map(|j| *j as i32).collect();
    let pattern = feral_amd::CscPattern::new(matrix.size(), &starts, &columns)?;
    let order = feral_amd::amd_order(&pattern).ok()?;
    Some(order.into_iter().map(|i| i as u32).collect())
}
