//! Conjugate gradients on the measured matrix, for one whose factors would be too dear, as in three
//! dimensions. They make no calls.
//!
//! The preconditioner is symmetric over-relaxation, which Eisenstat's (1981) form makes free. With
//! A = I + L + Lᵀ and E = I + ωL, it solves with E⁻¹ωAE⁻ᵀ, and ωA = E + Eᵀ − (2 − ω)I.

use super::matrix::Matrix;

/// ω. The best is 1 for a well-conditioned matrix, and tends to 2 on ever finer grids.
const RELAXATION: f64 = 1.4;

/// The share of the residual that may remain. The pairs make up for it.
const TOLERANCE: f64 = 0.05;

/// A solve cannot be interrupted, and the schedule can judge its cost only afterwards.
const MOST_ITERATIONS: usize = 200;

pub struct InnerCg {
    /// ωL.
    lower: Matrix,
    vectors: [Vec<f64>; 4],
}

impl InnerCg {
    pub fn new(n: usize) -> Self {
        Self {
            lower: Matrix::default(),
            vectors: std::array::from_fn(|_| vec![0.0; n]),
        }
    }

    /// Takes the matrix with its rows and columns multiplied by `scales`, and 1 on its diagonal.
    pub fn prepare(&mut self, matrix: &Matrix, scales: &[f64], work: &mut u64) {
        let lower = &mut self.lower;
        lower.starts.clear();
        lower.columns.clear();
        lower.values.clear();
        lower.starts.push(0);
        for (i, scale) in scales.iter().enumerate() {
            for (j, value) in matrix.row(i).take_while(|(j, _)| *j < i) {
                lower.columns.push(j as u32);
                lower.values.push(RELAXATION * value * scale * scales[j]);
            }
            lower.starts.push(lower.columns.len());
        }
        *work += matrix.values.len() as u64;
    }

    /// Replaces x by about A⁻¹x. It stops short at negative curvature, and so still leads downhill.
    pub fn solve(&mut self, x: &mut [f64], work: &mut u64) {
        let (lower, [r, p, t, u]) = (&self.lower, &mut self.vectors);
        let n = x.len();
        let (r, p, t, u) = (&mut r[..n], &mut p[..n], &mut t[..n], &mut u[..n]);
        let forwards = |i, rhs, out: &[f64]| lower.row(i).fold(rhs, |s, (j, l)| s - l * out[j]);
        let mut rr = 0.0;
        for i in 0..n {
            r[i] = forwards(i, RELAXATION * std::mem::take(&mut x[i]), r);
            rr += r[i] * r[i];
        }
        p.fill(0.0);
        let (goal, mut beta) = (TOLERANCE * TOLERANCE * rr, 0.0);
        for iteration in 0..MOST_ITERATIONS {
            *work += (2 * lower.values.len() + 6 * n) as u64;
            for i in 0..n {
                p[i] = r[i] + beta * p[i];
                t[i] = p[i];
            }
            for i in (0..n).rev() {
                let ti = t[i];
                lower.row(i).for_each(|(j, l)| t[j] -= l * ti);
            }
            // The product with p is t + u.
            let mut curvature = 0.0;
            for i in 0..n {
                u[i] = forwards(i, p[i] - (2.0 - RELAXATION) * t[i], u);
                curvature += p[i] * (t[i] + u[i]);
            }
            if curvature.is_nan() || curvature <= 0.0 {
                if iteration == 0 {
                    x.copy_from_slice(t);
                }
                return;
            }
            let (alpha, last) = (rr / curvature, std::mem::take(&mut rr));
            for i in 0..n {
                x[i] += alpha * t[i];
                r[i] -= alpha * (t[i] + u[i]);
                rr += r[i] * r[i];
            }
            if rr <= goal {
                return;
            }
            beta = rr / last;
        }
    }
}
