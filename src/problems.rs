//! The built-in test functions, each with its value and gradient in one evaluation.
//!
//! One table entry holds all that is known of a function. Formulas index from 1. `pairs:` sums over
//! `(a, b) = (x[2i-1], x[2i])`, `quads:` over blocks `(a, b, c, d)` of four, and `links:` over
//! `(a, b) = (x[i], x[i+1])` for i = 1..n-1. With two variables, `(a, b) = (x[1], x[2])`.

mod andrei;
mod dimensions;
pub mod image;
mod mgh;
mod minimum;
mod shapes;
#[cfg(test)]
mod tests;

pub use dimensions::Dimensions;

use crate::kernels::{Cpu, OnLine, Products};
use minimum::Minimum;

#[derive(Clone, Copy, Debug)]
pub struct Function {
    pub name: &'static str,
    pub formula: &'static str,
    pub collection: &'static str,
    /// What a user should know beyond the formula; may be empty.
    pub note: &'static str,
    /// The function that has the same formula under its main name.
    pub alias_of: Option<&'static str>,
    pub dimensions: Dimensions,
    default_n: usize,
    start: Start,
    minimum: Minimum,
    objective: fn(&Cpu, &[f64], &mut [f64]) -> f64,
    /// For a function whose every term has a few neighbouring variables and no others.
    pub on_line: Option<OnePass>,
}

/// The value at a trial, whose gradient and its products it writes, or `None` where one pass
/// would not give the bits of three, or needs a wider `Cpu`.
pub type OnePass = fn(&Cpu, &OnLine, &mut [f64], &mut Products) -> Option<f64>;

#[derive(Clone, Copy, Debug)]
enum Start {
    /// A pattern, repeated to length n.
    Repeat(&'static [f64]),
    /// `x[i]` from i and n, in words and in code.
    Rule(&'static str, fn(f64, f64) -> f64),
}

impl Start {
    const INDEX: Self = Self::Rule("i", |i, _| i);
}

impl Function {
    /// The value at `x`, whose length must be one of `dimensions`. Overwrites `g` with the gradient.
    #[inline]
    pub fn evaluate(&self, cpu: &Cpu, x: &[f64], g: &mut [f64]) -> f64 {
        debug_assert!(self.dimensions.allows(x.len()) && g.len() == x.len());
        (self.objective)(cpu, x, g)
    }

    /// Writes the standard starting point.
    pub fn fill_start(&self, x: &mut [f64]) {
        match self.start {
            Start::Repeat(pattern) => {
                for (x, value) in x.iter_mut().zip(pattern.iter().cycle()) {
                    *x = *value;
                }
            }
            Start::Rule(_, rule) => {
                let n = x.len() as f64;
                for (index, x) in x.iter_mut().enumerate() {
                    *x = rule((index + 1) as f64, n);
                }
            }
        }
    }

    /// The standard start as a pattern to repeat ("-1.2, 1") or as a formula in i and n.
    pub fn start_text(&self) -> String {
        match self.start {
            Start::Repeat(pattern) => {
                let values: Vec<_> = pattern.iter().map(f64::to_string).collect();
                values.join(", ")
            }
            Start::Rule(text, _) => text.to_owned(),
        }
    }

    /// The global infimum for a valid `n`, if it is known; −∞ if f is unbounded below.
    pub fn minimum(&self, n: usize) -> Option<f64> {
        self.minimum.at(n)
    }

    pub fn default_n(&self) -> usize {
        self.default_n
    }

    /// The start of a table entry: the sum of no terms, for the entry to overwrite.
    const fn blank(collection: &'static str, dimensions: Dimensions) -> Self {
        Self {
            name: "",
            formula: "0",
            collection,
            note: "",
            alias_of: None,
            dimensions,
            default_n: match dimensions.most {
                Some(most) => most,
                None => 100 / dimensions.step * dimensions.step,
            },
            start: Start::Repeat(&[0.0]),
            minimum: Minimum::Is(0.0),
            objective: |_, _, g| {
                g.fill(0.0);
                0.0
            },
            on_line: None,
        }
    }

    /// The function called `target` in `table`, with this entry's collection and dimensions.
    const fn alias(self, name: &'static str, table: &[Self], target: &str) -> Self {
        let mut index = 0;
        while !table[index].name.eq_ignore_ascii_case(target) {
            index += 1;
        }
        let target = table[index];
        Self {
            name,
            alias_of: Some(target.name),
            formula: target.formula,
            start: target.start,
            minimum: target.minimum,
            objective: target.objective,
            on_line: target.on_line,
            ..self
        }
    }
}

/// Every built-in function, collection by collection.
pub fn functions() -> impl Iterator<Item = &'static Function> {
    andrei::TABLES.iter().chain(&mgh::TABLES).copied().flatten()
}

/// The function of this name, in any letter case.
pub fn find(name: &str) -> Option<&'static Function> {
    functions().find(|function| function.name.eq_ignore_ascii_case(name))
}
