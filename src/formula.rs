//! A user's formulas over the scalars of [`crate::beta`], as a program of steps.
//!
//! Each step writes a register of its own, so a value that is used twice is computed once.

use crate::beta::{self, Scalars, Term};
use crate::error::{Error, Result};
use crate::kernels::math;
use crate::parameter::{self, Values};

/// The scalars that only a stopping test or a first trial knows. Each kind has one pair.
const EXTRAS: [[&str; 2]; 2] = [["gmax", "xx"], ["slope", "length"]];

/// Sizes of the file of registers. Most formulas fit the first, which is quickest to set up.
const FEW: usize = 32;
const SOME: usize = 128;
const MANY: usize = 4096;

#[derive(Clone, Copy, Debug)]
enum Operation {
    Number(f64),
    Rule(Term, Values),
    Add,
    Subtract,
    Multiply,
    Divide,
    Negate,
    Min,
    Max,
    Unary(fn(f64) -> f64),
    Binary(fn(f64, f64) -> f64),
    /// Takes a condition, the value if it holds, and the value if not.
    Choose,
}

/// What a step does, as the parser spells it.
pub enum Token {
    Number(f64),
    /// A scalar, an operator, or `rule ` and a rule's name.
    Word(String),
}

/// A token, and the places of its operands.
pub type Step = (Token, Vec<usize>);

/// A program with `N` results, over the scalars and `E` extras.
#[derive(Clone, Debug)]
pub struct Formula<const N: usize = 1, const E: usize = 2> {
    /// Each operation, and the registers of its operands.
    steps: Vec<(Operation, [u16; 3])>,
    results: [usize; N],
    /// A bit for each input that it reads.
    inputs: u32,
}

impl<const N: usize> Formula<N> {
    /// Operands and `results` are places in `program`.
    pub fn new(program: &[Step], results: [usize; N]) -> Result<Self> {
        Self::with_extras(program, results, &EXTRAS)
    }

    pub fn reads(&self, name: &str) -> bool {
        input(name, &EXTRAS).is_some_and(|register| self.inputs >> register & 1 == 1)
    }
}

impl<const N: usize, const E: usize> Formula<N, E> {
    /// The scalars, and then the extras, fill the first registers.
    const INPUTS: usize = Scalars::NAMES.len() + E;

    /// Each row of `extras` is one way to name them.
    pub fn with_extras(
        program: &[Step],
        results: [usize; N],
        extras: &[[&str; E]],
    ) -> Result<Self> {
        Self::assemble(program, results, extras)
            .ok_or_else(|| Error::Invalid("the formula is malformed or too long".into()))
    }

    fn assemble(program: &[Step], mut results: [usize; N], extras: &[[&str; E]]) -> Option<Self> {
        let (mut steps, mut registers, mut inputs) = (Vec::new(), Vec::new(), 0);
        for (token, places) in program {
            let (operation, count) = match token {
                Token::Number(value) => (Operation::Number(*value), 0),
                Token::Word(word) => match input(word, extras) {
                    Some(register) => {
                        inputs |= 1 << register;
                        registers.push(register);
                        continue;
                    }
                    None => operation(word)?,
                },
            };
            if places.len() != count || Self::INPUTS + steps.len() == MANY {
                return None;
            }
            let mut operands = [0; 3];
            for (operand, &place) in operands.iter_mut().zip(places) {
                *operand = *registers.get(place)? as u16;
            }
            registers.push(Self::INPUTS + steps.len());
            steps.push((operation, operands));
        }
        for result in &mut results {
            *result = *registers.get(*result)?;
        }
        Some(Self {
            steps,
            results,
            inputs,
        })
    }

    /// Follows IEEE arithmetic: where Python would raise, a result is infinite or NaN.
    #[inline]
    pub fn evaluate(&self, scalars: &Scalars, extras: [f64; E]) -> [f64; N] {
        match Self::INPUTS + self.steps.len() {
            ..=FEW => self.run::<FEW>(scalars, extras),
            size if size <= SOME => self.run::<SOME>(scalars, extras),
            _ => self.run::<MANY>(scalars, extras),
        }
    }

    /// Inlined, the largest file of registers would enlarge every caller's frame.
    #[inline(never)]
    fn run<const SIZE: usize>(&self, scalars: &Scalars, extras: [f64; E]) -> [f64; N] {
        let mut registers = [0.0; SIZE];
        registers[..Scalars::NAMES.len()].copy_from_slice(&scalars.to_array());
        registers[Scalars::NAMES.len()..Self::INPUTS].copy_from_slice(&extras);
        // The remainders change nothing, and spare the checks of the bounds.
        for (place, (operation, operands)) in (Self::INPUTS..).zip(&self.steps) {
            let operand = |which: usize| registers[usize::from(operands[which]) % SIZE];
            let (a, b) = (operand(0), operand(1));
            registers[place % SIZE] = match operation {
                Operation::Number(value) => *value,
                Operation::Rule(term, defaults) => (term.compute)(scalars, defaults),
                Operation::Add => a + b,
                Operation::Subtract => a - b,
                Operation::Multiply => a * b,
                Operation::Divide => a / b,
                Operation::Negate => -a,
                Operation::Min => beta::min(a, b),
                Operation::Max => beta::max(a, b),
                Operation::Unary(function) => function(a),
                Operation::Binary(function) => function(a, b),
                Operation::Choose => choose(a, b, operand(2)),
            };
        }
        self.results.map(|register| registers[register % SIZE])
    }
}

/// A condition that broke down must not pick a branch silently.
fn choose(condition: f64, holds: f64, fails: f64) -> f64 {
    match condition {
        0.0 => fails,
        _ if condition.is_nan() => condition,
        _ => holds,
    }
}

fn compare(a: f64, b: f64, holds: bool) -> f64 {
    if a.is_nan() || b.is_nan() {
        f64::NAN
    } else {
        f64::from(holds)
    }
}

fn power(base: f64, exponent: f64) -> f64 {
    if exponent == 2.0 {
        base * base
    } else {
        libm::pow(base, exponent)
    }
}

/// The register of a scalar.
fn input<const E: usize>(word: &str, extras: &[[&str; E]]) -> Option<usize> {
    let among = |names: &[&str]| names.iter().position(|&name| name == word);
    let extra = || extras.iter().find_map(|row| among(row));
    among(&Scalars::NAMES).or_else(|| Some(Scalars::NAMES.len() + extra()?))
}

/// An operation, and how many operands it takes.
fn operation(word: &str) -> Option<(Operation, usize)> {
    let unary = |function| (Operation::Unary(function), 1);
    let binary = |function| (Operation::Binary(function), 2);
    Some(match word {
        "+" => (Operation::Add, 2),
        "-" => (Operation::Subtract, 2),
        "*" => (Operation::Multiply, 2),
        "/" => (Operation::Divide, 2),
        "min" => (Operation::Min, 2),
        "max" => (Operation::Max, 2),
        "negate" => (Operation::Negate, 1),
        "if" => (Operation::Choose, 3),
        "**" => binary(power),
        "mod" => binary(f64::rem_euclid),
        "<" => binary(|a, b| compare(a, b, a < b)),
        "<=" => binary(|a, b| compare(a, b, a <= b)),
        ">" => binary(|a, b| compare(a, b, a > b)),
        ">=" => binary(|a, b| compare(a, b, a >= b)),
        "==" => binary(|a, b| compare(a, b, a == b)),
        "!=" => binary(|a, b| compare(a, b, a != b)),
        "and" => binary(|a, b| choose(a, b, a)),
        "or" => binary(|a, b| choose(a, a, b)),
        "not" => unary(|a| choose(a, 0.0, 1.0)),
        "abs" => unary(f64::abs),
        "sqrt" => unary(f64::sqrt),
        "exp" => unary(math::exp),
        "ln" => unary(math::ln),
        _ => {
            let name = word.strip_prefix("rule ")?;
            let rule = beta::find(name)?;
            let defaults = parameter::resolve(name, rule.parameters, &[]).ok()?;
            (Operation::Rule(rule.beta, defaults), 0)
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const INPUTS: usize = <Formula>::INPUTS;

    /// Steps are separated by commas, and each has the places of its operands after a colon.
    fn formula(text: &str) -> Result<Formula> {
        let step = |step: &str| {
            let (word, places) = step.split_once(':').unwrap_or((step, ""));
            let places = places
                .split_whitespace()
                .map(|place| place.parse().unwrap());
            let token = word.parse().map_or(Token::Word(word.into()), Token::Number);
            (token, places.collect())
        };
        let program: Vec<_> = text.split(',').map(step).collect();
        Formula::new(&program, [program.len() - 1])
    }

    #[test]
    fn a_program_mixes_numbers_scalars_and_rules() {
        let scalars = Scalars {
            gg: 6.0,
            pp: 4.0,
            gy: -2.0,
            ..Scalars::default()
        };
        let value = |text| formula(text).unwrap().evaluate(&scalars, [7.0, 8.0])[0];
        assert_eq!(value("rule fr,gy,3,**:1 2,-:0 3"), 9.5);
        assert_eq!(value("gy,0,<:0 1,gg,pp,if:2 3 4"), 6.0);
        assert_eq!(value("slope,xx,*:0 1"), 56.0);
        assert!(value("0,gy,sqrt:1,max:0 2").is_nan());
        assert!((value("gg,ln:0,exp:1") - 6.0).abs() < 1e-14);
        assert!(value("gy,ln:0,exp:1").is_nan());
    }

    #[test]
    fn every_size_of_program_has_room() {
        for length in [FEW, FEW + 1, SOME, SOME + 1, MANY].map(|size| size - INPUTS) {
            let additions: String = (1..length).map(|i| format!(",+:0 {}", i - 1)).collect();
            let sum = formula(&format!("1{additions}")).unwrap();
            assert_eq!(sum.evaluate(&Scalars::default(), [0.0; 2]), [length as f64]);
        }
    }

    #[test]
    fn malformed_programs_are_refused() {
        let too_long = "1,".repeat(MANY - INPUTS) + "1";
        for text in ["+", "gg,/:0", "abs:0", "what", "rule what", &too_long] {
            assert!(formula(text).is_err(), "{text}");
        }
    }
}
