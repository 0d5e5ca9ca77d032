//! Measures a matrix of known pattern by one product for each colour of its columns (Curtis, Powell
//! and Reid 1974).

use std::cmp::Reverse;

use super::Products;
use super::matrix::Matrix;

/// No pattern is used that needs more colours than this. Colouring takes its square for each row,
/// and cannot be interrupted.
const MOST_COLOURS: usize = 512;

/// A row misfits if the pattern fails to explain this share of its largest sum.
const MISFIT: f64 = 0.01;

pub struct Colouring {
    /// The columns of each colour. No row but a hub's holds two of them.
    groups: Vec<Vec<u32>>,
    /// A hub, such as a parameter that a whole model shares, has a colour of its own, and its row
    /// is read from its column.
    is_hub: Vec<bool>,
}

impl Colouring {
    /// Greedily, with the longest rows first.
    pub fn new(matrix: &Matrix) -> Option<Self> {
        let (n, degree) = (matrix.size(), |i: u32| matrix.span(i as usize).len());
        let mut order: Vec<u32> = (0..n as u32).collect();
        order.sort_by_key(|i| Reverse(degree(*i)));
        // Each hub takes a colour, and the others at least as many as their longest row.
        let least_colours = |hubs: &usize| hubs + degree(order[*hubs]);
        let hubs = (0..n).min_by_key(least_colours);
        let hubs = hubs.filter(|hubs| least_colours(hubs) <= MOST_COLOURS)?;

        let mut groups: Vec<_> = order[..hubs].iter().map(|hub| vec![*hub]).collect();
        let mut is_hub = vec![false; n];
        order[..hubs]
            .iter()
            .for_each(|i| is_hub[*i as usize] = true);
        // Until it has its own, a column has the first colour after the last possible.
        let (mut colours, mut taken_for) = (vec![n as u32; n], vec![u32::MAX; n + 1]);
        for &j in &order[hubs..] {
            for (i, _) in matrix.row(j as usize).filter(|(i, _)| !is_hub[*i]) {
                for (k, _) in matrix.row(i) {
                    taken_for[colours[k] as usize] = j;
                }
            }
            let colour = (hubs..n).find(|colour| taken_for[*colour] != j)?;
            groups.resize(groups.len().max(colour + 1), Vec::new());
            groups[colour].push(j);
            colours[j as usize] = colour as u32;
        }
        Some(Self { groups, is_hub })
    }

    pub fn count(&self) -> usize {
        self.groups.len()
    }

    /// Writes the values, and returns the share of the rows that show an entry outside the pattern.
    pub async fn measure(&self, products: &mut impl Products, matrix: &mut Matrix) -> Option<f64> {
        let n = matrix.size();
        let (mut product, mut sizes) = (vec![0.0; n], vec![0.0_f64; n]);
        let mut unexplained = vec![0.0_f64; n];
        for group in &self.groups {
            product.fill(0.0);
            group.iter().for_each(|j| product[*j as usize] = 1.0);
            products.multiply(&mut product).await?;
            raise(&mut sizes, &product);
            for &j in group {
                for place in matrix.span(j as usize) {
                    let sum = &mut product[matrix.columns[place] as usize];
                    matrix.values[place] = std::mem::take(sum);
                }
            }
            raise(&mut unexplained, &product);
        }
        self.symmetrise(matrix, &mut unexplained);
        let misfits = (0..n).filter(|&i| !self.is_hub[i] && unexplained[i] > MISFIT * sizes[i]);
        Some(misfits.count() as f64 / n as f64)
    }

    /// Row j holds what column j's product showed, so each entry has been seen twice. The smaller
    /// is the less likely to include an entry that the pattern lacks.
    fn symmetrise(&self, matrix: &mut Matrix, unexplained: &mut [f64]) {
        let mut next = matrix.starts.clone();
        for i in 0..matrix.size() {
            for place in matrix.span(i) {
                let j = matrix.columns[place] as usize;
                let mirror = next[j];
                next[j] += 1;
                if j >= i {
                    continue;
                }
                let (in_row_j, in_row_i) = (matrix.values[place], matrix.values[mirror]);
                let trusts_row_j = match self.is_hub[i] == self.is_hub[j] {
                    true => in_row_j.abs() < in_row_i.abs(),
                    false => self.is_hub[i],
                };
                let (value, other) = if trusts_row_j {
                    (in_row_j, i)
                } else {
                    (in_row_i, j)
                };
                (matrix.values[place], matrix.values[mirror]) = (value, value);
                unexplained[other] = unexplained[other].max((in_row_j - in_row_i).abs());
            }
        }
    }
}

fn raise(largest: &mut [f64], values: &[f64]) {
    for (largest, value) in largest.iter_mut().zip(values) {
        *largest = largest.max(value.abs());
    }
}
