//! A sparse matrix in compressed rows.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::kernels::room;

/// An entry of a symmetric matrix, which stands for its mirror image too.
#[derive(Clone, Copy)]
pub struct Entry {
    pub row: u32,
    pub column: u32,
    pub value: f64,
    /// An entry that is no larger than this is left out.
    pub noise: f64,
}

impl Entry {
    /// One that belongs to the pattern, whatever its value.
    pub fn certain(row: usize, column: usize, value: f64) -> Self {
        Self {
            row: row as u32,
            column: column as u32,
            value,
            noise: f64::NEG_INFINITY,
        }
    }
}

#[derive(Clone, Default)]
pub struct Matrix {
    /// Where each row begins in the other two, and then where the last ends.
    pub starts: Vec<usize>,
    /// Ascending within a row.
    pub columns: Vec<u32>,
    pub values: Vec<f64>,
}

impl Matrix {
    /// A user's pattern, of which one triangle is enough.
    pub fn of_places(n: usize, rows: &[u32], columns: &[u32]) -> Result<Self> {
        let is_inside = |i: &u32| (*i as usize) < n;
        if rows.len() != columns.len() || !rows.iter().chain(columns).all(is_inside) {
            return Err(Error::Invalid(format!(
                "hess_sparsity stores an entry outside its {n} rows and columns; build it again"
            )));
        }
        // The entries, a copy to sort them in, and the matrix.
        let bytes = n
            .saturating_add(rows.len())
            .saturating_mul(3 * size_of::<Entry>());
        if !room::is_free(bytes) {
            return Err(Error::NoRoomFor("hess_sparsity; leave it out"));
        }
        let entry = |(i, j): (&u32, &u32)| Entry::certain(*i as usize, *j as usize, 0.0);
        Ok(Self::symmetric(
            n,
            rows.iter().zip(columns).map(entry).collect(),
        ))
    }

    /// With both triangles and the whole diagonal. Entries in the same place are summed.
    pub fn symmetric(n: usize, mut entries: Vec<Entry>) -> Self {
        for entry in &mut entries {
            (entry.row, entry.column) = (entry.row.max(entry.column), entry.row.min(entry.column));
        }
        entries.extend((0..n).map(|i| Entry::certain(i, i, 0.0)));
        entries.sort_by_key(|entry| u64::from(entry.row) << 32 | u64::from(entry.column));
        entries.dedup_by(|next, sum| {
            let is_same = (next.row, next.column) == (sum.row, sum.column);
            if is_same {
                (sum.value, sum.noise) = (sum.value + next.value, sum.noise + next.noise);
            }
            is_same
        });
        entries.retain(|entry| entry.row == entry.column || entry.value.abs() > entry.noise);

        let mut starts = vec![0; n + 1];
        for (i, _) in entries.iter().flat_map(|e| mirrored(e.row, e.column)) {
            starts[i + 1] += 1;
        }
        for i in 0..n {
            starts[i + 1] += starts[i];
        }
        let (mut columns, mut values) = (vec![0; starts[n]], vec![0.0; starts[n]]);
        let mut next = starts.clone();
        for entry in &entries {
            for (i, j) in mirrored(entry.row, entry.column) {
                (columns[next[i]], values[next[i]]) = (j as u32, entry.value);
                next[i] += 1;
            }
        }
        Self {
            starts,
            columns,
            values,
        }
    }

    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    /// Where row i lies in `columns` and `values`.
    #[inline]
    pub fn span(&self, i: usize) -> Range<usize> {
        self.starts[i]..self.starts[i + 1]
    }

    /// The columns and values of row i.
    #[inline]
    pub fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        let (columns, values) = (&self.columns[self.span(i)], &self.values[self.span(i)]);
        columns.iter().zip(values).map(|(j, v)| (*j as usize, *v))
    }

    pub fn diagonal(&self, i: usize) -> f64 {
        self.row(i).find(|(j, _)| *j == i).map_or(0.0, |(_, v)| v)
    }

    /// The lower triangle, with the diagonal.
    pub fn entries(&self) -> impl Iterator<Item = Entry> {
        (0..self.size()).flat_map(move |i| {
            let lower = self.row(i).take_while(move |(j, _)| *j <= i);
            lower.map(move |(j, value)| Entry::certain(i, j, value))
        })
    }
}

/// A place, and its mirror image if that is another.
#[inline]
pub fn mirrored(row: u32, column: u32) -> impl Iterator<Item = (usize, usize)> {
    let (i, j) = (row as usize, column as usize);
    [(i, j), (j, i)].into_iter().take(1 + usize::from(i != j))
}
