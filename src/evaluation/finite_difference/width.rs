//! How many digits the function computes with, as far as its values show.

#[derive(Clone, Copy, PartialEq)]
pub enum Width {
    Unknown,
    /// Every value so far has been the same float32.
    PerhapsSingle,
    Single,
    Double,
}

impl Width {
    /// The precision that steps must allow for.
    pub fn precision(self) -> f64 {
        match self {
            Self::Single | Self::PerhapsSingle => f64::from(f32::EPSILON),
            Self::Unknown | Self::Double => f64::EPSILON,
        }
    }

    /// The precision that errors are reckoned with.
    pub fn proven_precision(self) -> f64 {
        match self {
            Self::Single => self.precision(),
            _ => f64::EPSILON,
        }
    }

    /// Judges the `values` next to a point, and returns whether that changed the precision.
    pub fn learn(&mut self, value: f64, values: &[f64]) -> bool {
        let before = self.precision();
        let is_wide = |&v: &f64| v.is_finite() && f64::from(v as f32) != v;
        *self = match *self {
            Self::Double => Self::Double,
            _ if is_wide(&value) || values.iter().any(is_wide) => Self::Double,
            Self::Unknown | Self::PerhapsSingle if values.iter().all(|&v| v == value) => {
                Self::PerhapsSingle
            }
            _ => Self::Single,
        };
        self.precision() != before
    }
}
