//! Kernels typed as formulas.

#[cfg(feature = "inversion")]
pub(crate) mod affine;
#[cfg(feature = "inversion")]
mod branch;
mod fresnel;
mod functions;
mod mask;
#[cfg(feature = "inversion")]
pub(crate) mod names;
mod parser;

use crate::error::Result;
use crate::space::Complex;
use functions::{Binary, Function, Number, Value};
use mask::Masked;
use parser::Op;

/// A formula that needs no deeper stack than this is evaluated without allocating.
const SHORT_STACK: usize = 8;

/// A formula in `x` and `s`, by mathematical convention: `-3^2` is −9, `2^3^2` is 512 and `1/2` is 0.5.
///
/// It has `pi`, `e`, `i`, `+ - * / ^`, comparisons that give 1 or 0, `if(condition, then, else)` and the usual
/// functions. Without `i` it is real throughout, so `sqrt(-1)` is NaN. A comparison that is 0 makes a product 0, whatever
/// the other factor is. A formula may be 100,000 characters long, and nest 100 deep.
///
/// ```
/// let kernel: illposed::io::Expression = "exp(-x/s) - 2^3^2".parse()?;
/// assert_eq!(kernel.at(0.0, 1.0).re, -511.0);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Expression {
    /// In postfix order, so that no length of formula can overflow the call stack.
    program: Vec<Op>,
    /// The most values on the stack at once.
    depth: usize,
    complex: bool,
    /// The names of the variables, by their places.
    #[cfg_attr(not(feature = "inversion"), allow(dead_code, reason = "only an inversion has parameters"))]
    variables: Vec<String>,
}

impl std::str::FromStr for Expression {
    type Err = crate::Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::of_variables(text, &["x", "s"])
    }
}

impl Expression {
    /// A formula in these variables in place of `x` and `s`.
    pub(crate) fn of_variables(text: &str, variables: &[&str]) -> Result<Self> {
        let program = parser::parse(text, variables)?;
        let mut height = 0;
        let mut depth = 0;
        for op in &program {
            height = height + 1 - op.operands();
            depth = depth.max(height);
        }
        let complex = program.iter().any(|op| matches!(op, Op::I));
        Ok(Self { program, depth, complex, variables: variables.iter().map(|name| name.to_string()).collect() })
    }

    /// Whether the variable at this place occurs in the formula.
    #[cfg(feature = "inversion")]
    pub(crate) fn uses(&self, variable: usize) -> bool {
        self.program.iter().any(|op| matches!(op, Op::Variable(place) if *place == variable))
    }

    /// The value of a real formula, for a value of each variable.
    pub(crate) fn real_at(&self, variables: &[f64]) -> f64 {
        self.value(variables, f64::NAN, f64::is_nan)
    }

    /// Whether the formula has `i` in it.
    pub fn is_complex(&self) -> bool {
        self.complex
    }

    /// The value at (x, s).
    pub fn at(&self, x: f64, s: f64) -> Complex<f64> {
        if self.complex {
            self.value(&[x.into(), s.into()], Complex::I, Complex::is_nan)
        } else {
            self.real_at(&[x, s]).into()
        }
    }

    /// Whether `x` and `s` enter only as x − s, so that the kernel is a convolution.
    pub fn is_convolution(&self) -> bool {
        let has_others = self.program.iter().any(|op| matches!(op, Op::Variable(2..)));
        !has_others && self.run(&[Form::Linear(1.0, 0.0), Form::Linear(0.0, 1.0)], Form::OfDifference).of_difference()
    }

    /// A mask can change only what would be NaN, so the slower arithmetic that knows masks is kept for that.
    fn value<T: Value>(&self, variables: &[T], i: T, is_nan: impl Fn(T) -> bool) -> T {
        let value = self.run(variables, i);
        if !is_nan(value) {
            return value;
        }
        self.run(&variables.iter().copied().map(Masked::free).collect::<Vec<_>>(), Masked::free(i)).value
    }

    fn run<T: Number>(&self, variables: &[T], i: T) -> T {
        self.watch(variables, i, |_, _, _| {})
    }

    /// Runs the program, and shows `see` each step with its operands and its result.
    fn watch<T: Number>(&self, variables: &[T], i: T, mut see: impl FnMut(Op, &[T], T)) -> T {
        let mut short = [i; SHORT_STACK];
        let mut long = Vec::new();
        let stack = if self.depth <= SHORT_STACK {
            &mut short[..]
        } else {
            long.resize(self.depth, i);
            &mut long[..]
        };
        let mut height = 0;
        for &op in &self.program {
            let (value, taken) = match op {
                Op::Constant(value) => (T::constant(value), 0),
                Op::Variable(place) => (variables.get(place).copied().unwrap_or(T::constant(f64::NAN)), 0),
                Op::I => (i, 0),
                Op::Unary(function) => (stack[height - 1].unary(function), 1),
                Op::Binary(binary) => (stack[height - 2].binary(binary, stack[height - 1]), 2),
                Op::If => (stack[height - 3].choose(stack[height - 2], stack[height - 1]), 3),
            };
            see(op, &stack[height - taken..height], value);
            height = height + 1 - taken;
            stack[height - 1] = value;
        }
        stack[0]
    }
}

/// How a part of a formula depends on x and s.
#[derive(Clone, Copy)]
enum Form {
    Constant(f64),
    /// ax + bs, plus a function of x − s.
    Linear(f64, f64),
    OfDifference,
    Other,
}

impl Form {
    fn slopes(self) -> Option<(f64, f64)> {
        match self {
            Self::Linear(a, b) => Some((a, b)),
            Self::Other => None,
            _ => Some((0.0, 0.0)),
        }
    }

    fn of_difference(self) -> bool {
        self.slopes().is_some_and(|(a, b)| a == -b)
    }
}

impl Number for Form {
    fn constant(value: f64) -> Self {
        Self::Constant(value)
    }
    fn unary(self, function: &Function) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(value.unary(function)),
            Self::Linear(a, b) if function.name == "-" => Self::Linear(-a, -b),
            _ if self.of_difference() => Self::OfDifference,
            _ => Self::Other,
        }
    }
    fn binary(self, binary: Binary, other: Self) -> Self {
        let each = |(a, b): (f64, f64), (c, d): (f64, f64)| Self::Linear(a.binary(binary, c), b.binary(binary, d));
        match (self, binary, other, self.slopes().zip(other.slopes())) {
            (Self::Constant(left), _, Self::Constant(right), _) => Self::Constant(left.binary(binary, right)),
            _ if self.of_difference() && other.of_difference() => Self::OfDifference,
            _ if binary.compares() && self.binary(Binary::Subtract, other).of_difference() => Self::OfDifference,
            (_, Binary::Add | Binary::Subtract, _, Some((left, right))) => each(left, right),
            (_, Binary::Multiply | Binary::Divide, Self::Constant(c), Some((left, _))) => each(left, (c, c)),
            (Self::Constant(c), Binary::Multiply, _, Some((_, right))) => each((c, c), right),
            _ => Self::Other,
        }
    }
    fn choose(self, then: Self, otherwise: Self) -> Self {
        if [self, then, otherwise].iter().all(|part| part.of_difference()) { Self::OfDifference } else { Self::Other }
    }
}
