//! Checks and studies of an operator alone: its laws, those of MEM on it, and its eigenvectors.

use crate::arrays::{Doubles, Reals, array};
use crate::caller::{Caller, detached};
use crate::map::{Boxed, Built, Foreign, Lent, Map};
use crate::varying::{Called, Nonlinear};
use illposed::io::{Matrix, Values};
use illposed::operator::FallibleOperator;
use illposed::spectrum::Lanczos;
use illposed::verify::{Experiment, Law, Verdict, Violation};
use illposed::{Complex, LeastSquares, LinearOperator, Mem, Result, Scalar, Space};
use pyo3::prelude::*;
use std::sync::Arc;

/// The message, the law, the step, the defect, the tolerance and the hint.
type Broken = (String, String, Option<usize>, f64, f64, Option<String>);

fn broken(violation: Violation) -> Broken {
    let message = violation.to_string();
    let Violation { law, step, defect, tolerance, hint, .. } = violation;
    (message, name(law), step, defect, tolerance, hint)
}

/// Without the memory that some laws carry.
fn name(law: Law) -> String {
    format!("{law:?}").chars().take_while(char::is_ascii_alphabetic).collect()
}

/// The same operator, which fails at Ctrl-C.
fn watched<'a, T: Scalar>(a: Boxed<'a, T>, caller: &'a Caller) -> Boxed<'a, T> {
    let (domain, range) = (a.domain().clone(), a.range().clone());
    let forward = std::rc::Rc::new(a);
    let backward = forward.clone();
    let goes_on = || caller.goes_on().then_some(()).ok_or("it was interrupted");
    let apply = move |q: &Vec<T>, out: &mut Vec<T>| {
        forward.apply(q, out);
        goes_on()
    };
    let apply_adjoint = move |p: &Vec<T>, out: &mut Vec<T>| {
        backward.apply_adjoint(p, out);
        goes_on()
    };
    Box::new(FallibleOperator::new(domain, range, apply, apply_adjoint))
}

enum Double<'a> {
    Real(Boxed<'a, f64>),
    Complex(Boxed<'a, Complex<f64>>),
}

impl<'a> Double<'a> {
    fn new(map: Map<'a>, caller: &'a Caller) -> Result<Self> {
        let real = |a: Boxed<'a, f64>| Self::Real(watched(a, caller));
        let complex = |a: Boxed<'a, Complex<f64>>| Self::Complex(watched(a, caller));
        Ok(match map.build(caller)? {
            Built::View(a) => real(Box::new(a)),
            Built::Matrix(Matrix::Dense(a)) => real(Box::new(a)),
            Built::Matrix(Matrix::Sparse(a)) => real(Box::new(a)),
            Built::Real(a) => real(a),
            Built::Matrix(Matrix::ComplexDense(a)) => complex(Box::new(a)),
            Built::Matrix(Matrix::ComplexSparse(a)) => complex(Box::new(a)),
            Built::Complex(a) => complex(a),
        })
    }
}

/// Evaluates `$work` with the operator in its own precision, which sets the tolerances of its laws.
macro_rules! in_its_precision {
    ($map:ident, $caller:ident, $a:ident => $work:expr) => {
        match $map {
            Map::Foreign(foreign) if foreign.is_single && foreign.is_complex => {
                let $a = Foreign::operator::<Complex<f32>>(foreign, &**$caller);
                $work
            }
            Map::Foreign(foreign) if foreign.is_single => {
                let $a = Foreign::operator::<f32>(foreign, &**$caller);
                $work
            }
            _ => match Double::new($map, $caller)? {
                Double::Real($a) => $work,
                Double::Complex($a) => $work,
            },
        }
    };
}

#[pyfunction]
pub fn verify(py: Python, map: Lent, seed: u64) -> PyResult<Option<Broken>> {
    let map = map.map()?;
    detached(py, |caller| {
        Ok(in_its_precision!(map, caller, a => illposed::verify::operator(&a, seed)).err().map(broken))
    })
}

#[pyfunction]
pub fn verify_nonlinear(py: Python, map: Nonlinear, at: Reals, seed: u64) -> PyResult<Option<Broken>> {
    detached(py, |caller| {
        Ok(illposed::verify::nonlinear(&Called(Arc::new(map), caller.clone()), &at.0, seed).err().map(broken))
    })
}

struct Trial {
    solution: Option<Vec<Complex<f64>>>,
    memory: usize,
    steps: usize,
    seed: u64,
}

impl Trial {
    /// All but termination, which takes a step for each unknown, and a condition that few problems here have.
    fn laws(&self) -> Vec<Law> {
        Law::of_mem(self.memory).into_iter().filter(|&law| law != Law::FiniteTermination).collect()
    }

    fn check<T: Scalar>(&self, a: Boxed<T>) -> Result<Verdict> {
        let solution = match &self.solution {
            Some(given) => given.iter().map(|q| T::from_parts(Scalar::of(q.re), Scalar::of(q.im))).collect(),
            // In the range of A*, a solution is the one nearest the start.
            None => (&a).adjoint().image(&a.range().random(self.seed))?,
        };
        let problem = LeastSquares::new(&a, a.image(&solution)?)?;
        let mem = if self.memory == usize::MAX { Mem::full() } else { Mem::new(self.memory.min(self.steps)) };
        Ok(Experiment::new(&problem, solution)?.max_steps(self.steps).check(mem, &self.laws()))
    }
}

/// The laws that were checked, and the first that is broken.
#[pyfunction]
pub fn verify_mem(
    py: Python,
    map: Lent,
    solution: Option<Doubles>,
    memory: Option<usize>,
    steps: usize,
    seed: u64,
) -> PyResult<(Vec<String>, Option<Broken>)> {
    let map = map.map()?;
    let solution = solution.map(|Doubles(array)| array.values.to_vec());
    let trial = Trial { solution, memory: memory.unwrap_or(usize::MAX), steps, seed };
    let verdict = detached(py, |caller| in_its_precision!(map, caller, a => trial.check(a)))?;
    Ok((trial.laws().into_iter().map(name).collect(), verdict.err().map(broken)))
}

/// The eigenvalues, their vectors one after another, and whether they have converged.
#[pyfunction]
pub fn eigenpairs<'py>(py: Python<'py>, map: Lent, count: usize) -> PyResult<(Vec<f64>, Bound<'py, PyAny>, bool)> {
    fn leading<T: Scalar<Real = f64>>(a: Boxed<T>, count: usize) -> Result<(Vec<f64>, Values, bool)> {
        let found = Lanczos::new(count).run(&a)?;
        Ok((found.values, Values::from_slice(&found.vectors.concat()), found.converged))
    }
    let map = map.map()?;
    let (values, vectors, converged) = detached(py, |caller| match Double::new(map, caller)? {
        Double::Real(a) => leading(a, count),
        Double::Complex(a) => leading(a, count),
    })?;
    Ok((values, array(py, &vectors), converged))
}
