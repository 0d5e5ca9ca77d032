//! Where the domain of f may end, to judge by x alone: at 0 for a scale, at 1 for a share, and at
//! ±1 for a correlation. Without it, most objectives that take a logarithm there would raise.

/// Up to this many variables may be the parameters of a model, each of its own kind.
const FEW: usize = 8;

/// The places that have not yet proved harmless.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum DomainGuess {
    #[default]
    ZeroAndOne,
    Zero,
    None,
}

/// The nearest such place along a line.
#[derive(Clone, Copy, Default)]
pub struct Boundary {
    pub step: f64,
    /// Those that are left if this one is harmless.
    pub others: DomainGuess,
}

impl DomainGuess {
    /// The first boundary along `d` beyond the step `least`.
    #[inline]
    pub fn ahead(self, x: &[f64], d: &[f64], is_first_line: bool, least: f64) -> Boundary {
        let (step, others) = (f64::INFINITY, Self::None);
        let mut nearest = Boundary { step, others };
        if self == Self::None {
            return nearest;
        }
        let all = |test: fn(f64) -> bool| x.iter().all(|x| test(*x));
        // Needed by `test_variables_of_one_sign_do_not_cross_zero`.
        let are_negative = all(|x| x < 0.0);
        // Needed by `test_a_correlation_stays_inside_its_interval` and the two after it. Guessing
        // ±1 for many variables of either sign costs 1% more calls.
        let ends_at_one = self == Self::ZeroAndOne
            && match x.len() <= FEW {
                true => is_first_line || all(|x| x.abs() < 1.0),
                false => all(|x| 0.0 < x && x < 1.0),
            };
        for (&x, &d) in x.iter().zip(d) {
            let ahead = x * d.signum();
            let (room, others) = if ahead < 0.0 && (x > 0.0 || are_negative) {
                (-ahead, Self::None)
            } else if ends_at_one && x.abs() < 1.0 {
                (1.0 - ahead, Self::Zero)
            } else {
                continue;
            };
            if d.abs() * least < room && room < d.abs() * nearest.step {
                let step = room / d.abs();
                nearest = Boundary { step, others };
            }
        }
        nearest
    }
}
