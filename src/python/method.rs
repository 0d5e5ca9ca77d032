//! Methods, built from the parts that the Python side has parsed.

use std::num::NonZeroU64;
use std::sync::Arc;

use numpy::PyReadonlyArray1;
use pyo3::PyVisit;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::arrays;
use super::hook::{Hook, Visited};
use crate::beta::{self, Rule, Scalars};
use crate::direction::Pattern;
use crate::error::Result;
use crate::formula::{Formula, Step, Token};
use crate::linesearch::LineSearch;
use crate::method::{self, Banding, Family, Restart, Sparsity, Update};
use crate::parameter;

type Given = Vec<(String, f64)>;

fn borrowed(given: &Given) -> Vec<(&str, f64)> {
    given
        .iter()
        .map(|(name, value)| (name.as_str(), *value))
        .collect()
}

fn rule(name: &str) -> PyResult<&'static Rule> {
    beta::find(name).ok_or_else(|| PyValueError::new_err(format!("unknown rule '{name}'")))
}

/// The values of all of a rule's parameters, checked, in the table's order.
#[pyfunction]
pub fn rule_parameters(name: &str, given: Given) -> PyResult<Vec<f64>> {
    let declared = rule(name)?.parameters;
    Ok(parameter::resolve(name, declared, &borrowed(&given))?[..declared.len()].to_vec())
}

/// The same for a line search.
#[pyfunction]
pub fn search_parameters(name: &str, given: Given) -> PyResult<Vec<f64>> {
    let search = LineSearch::new(name, &borrowed(&given))?;
    Ok(search.values[..search.kind.parameters.len()].to_vec())
}

/// The steps of a formula, each with the places of its operands, and the places of its results.
#[derive(FromPyObject)]
pub struct Program(Vec<(Word, Vec<usize>)>, Vec<usize>);

#[derive(FromPyObject)]
enum Word {
    Name(String),
    Number(f64),
}

impl Program {
    pub fn compiled<const N: usize>(self) -> PyResult<Formula<N>> {
        let (steps, results) = self.parts()?;
        Ok(Formula::new(&steps, results)?)
    }

    /// For a kind of formula with `extras` of its own.
    pub fn compiled_with<const N: usize, const E: usize>(
        self,
        extras: [&str; E],
    ) -> PyResult<Formula<N, E>> {
        let (steps, results) = self.parts()?;
        Ok(Formula::with_extras(&steps, results, &[extras])?)
    }

    fn parts<const N: usize>(self) -> PyResult<(Vec<Step>, [usize; N])> {
        let step = |(word, operands)| match word {
            Word::Name(name) => (Token::Word(name), operands),
            Word::Number(value) => (Token::Number(value), operands),
        };
        let miscounted = |_| PyValueError::new_err(format!("a program needs {N} results"));
        let results = self.1.try_into().map_err(miscounted)?;
        Ok((self.0.into_iter().map(step).collect(), results))
    }
}

/// Overwrites the coefficients that are Python functions, which join `hooks`. Each takes an array
/// of the scalars.
pub fn replacing(
    functions: Functions,
    hooks: &mut Vec<Hook>,
) -> impl Fn(&Scalars, &mut [f64]) -> Result<()> + use<> {
    let functions = functions.map(|function| {
        hooks.push(Hook::new(&function?));
        hooks.last().map(Hook::lend)
    });
    move |scalars, coefficients| {
        for (coefficient, function) in coefficients.iter_mut().zip(&functions) {
            let Some(function) = function else { continue };
            *coefficient = function.with(|function| {
                let values = scalars.to_array();
                let values = arrays::copy_of(function.py(), &[values.len()], &values)?;
                function.call1((values,))?.extract()
            })?;
        }
        Ok(())
    }
}

/// The coefficients of `formula`, but for those that are Python functions.
fn with_functions(formula: Formula<3>, functions: Functions, hooks: &mut Vec<Hook>) -> Update {
    let replace = replacing(functions, hooks);
    Update::Called(Arc::new(move |scalars: &Scalars| {
        let mut coefficients = formula.evaluate(scalars, [f64::NAN; 2]);
        replace(scalars, &mut coefficients).map(|()| coefficients)
    }))
}

/// For θ, β and γ, which are called in that order.
pub type Functions<'py> = [Option<Bound<'py, PyAny>>; 3];

/// Where directions come from.
#[derive(FromPyObject)]
enum Directions<'py> {
    Rule(String, Given),
    /// θ, β and γ; the Python functions that replace any of them; and whether they read f.
    Formulas(Program, Functions<'py>, bool),
    Memory(Option<usize>),
}

#[derive(FromPyObject)]
enum Band {
    IsLearnt(bool),
    HalfWidth(usize),
}

#[derive(FromPyObject)]
enum Restarts {
    /// 0 is Powell's test.
    Period(u64),
    When(Program),
}

/// A search's name and numbers, its first trial, and whether to accelerate.
type Searching = (String, Given, Option<Program>, bool);

/// The method, and the Python functions that it calls.
#[pyclass(frozen, module = "rscg._core")]
pub struct Method(pub Arc<method::Method>, Vec<Hook>);

#[pymethods]
impl Method {
    #[new]
    fn new(
        directions: Directions,
        searching: Searching,
        restart: Option<Restarts>,
        estimates: bool,
        band: Band,
        diagonal: bool,
        sparse: Option<bool>,
    ) -> PyResult<Self> {
        let mut hooks = Vec::new();
        let family = match directions {
            Directions::Rule(name, given) => {
                Family::Classic(Update::of_rule(rule(&name)?, &borrowed(&given))?)
            }
            Directions::Formulas(program, functions, reads_f) => {
                let update = match functions.iter().any(Option::is_some) {
                    true => with_functions(program.compiled()?, functions, &mut hooks),
                    false => Update::Typed(program.compiled()?),
                };
                Family::Classic(match reads_f {
                    true => Update::InUsersUnits(Box::new(update)),
                    false => update,
                })
            }
            Directions::Memory(memory) => Family::Default { memory },
        };
        let restart = match restart {
            None => Restart::Never,
            Some(Restarts::Period(period)) => {
                NonZeroU64::new(period).map_or(Restart::Powell, Restart::Every)
            }
            Some(Restarts::When(program)) => Restart::When(program.compiled()?),
        };
        let (name, given, first, accelerates) = searching;
        let search = LineSearch::new(&name, &borrowed(&given))?;
        let mut method = method::Method::new(family, search, restart, estimates);
        method.diagonal = diagonal;
        method.steps.accelerates = accelerates;
        method.banding = match band {
            Band::IsLearnt(true) => Banding::Learnt,
            Band::IsLearnt(false) => Banding::Off,
            Band::HalfWidth(half_width) => Banding::Given(half_width),
        };
        method.sparsity = match sparse {
            None => Sparsity::WhenLong,
            Some(true) => Sparsity::AtOnce,
            Some(false) => Sparsity::Off,
        };
        if let Some(first) = first {
            method.start_searches_at(first.compiled()?);
        }
        Ok(Self(Arc::new(method), hooks))
    }

    /// The same method, which must be `auto`, for an n × n Hessian with entries in these places.
    fn with_pattern(
        &self,
        n: usize,
        rows: PyReadonlyArray1<u32>,
        columns: PyReadonlyArray1<u32>,
    ) -> PyResult<Self> {
        let pattern = Pattern::of_places(n, rows.as_slice()?, columns.as_slice()?)?;
        let mut method = method::Method::clone(&self.0);
        method.pattern = Some(Arc::new(pattern));
        Ok(Self(Arc::new(method), Vec::new()))
    }

    fn __traverse__(&self, visit: PyVisit) -> Visited {
        Hook::visit(&self.1, &visit)
    }

    /// θ, β and γ for each row of scalars. Those that a row leaves out are NaN.
    fn coefficients(&self, rows: Vec<Vec<f64>>) -> PyResult<Vec<[f64; 3]>> {
        let Family::Classic(update) = &self.0.family else {
            return Err(PyValueError::new_err("this method has no formula"));
        };
        rows.into_iter()
            .map(|row| std::array::from_fn(|i| row.get(i).copied().unwrap_or(f64::NAN)))
            .map(|row| Ok(update.evaluate(&Scalars::from_array(row))?))
            .collect()
    }
}
