//! What the operators and functions of a formula compute.

use super::fresnel::fresnel;
use crate::space::Complex;

type C = Complex<f64>;

#[derive(Debug)]
pub(super) struct Function {
    pub name: &'static str,
    real: fn(f64) -> f64,
    /// None where the function is defined for real arguments only.
    complex: Option<fn(C) -> C>,
}

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Function {
    /// Whether it is constant between its jumps.
    pub(super) fn is_stepped(&self) -> bool {
        matches!(self.name, "sign" | "step" | "floor" | "ceil")
    }
}

macro_rules! both {
    ($name:literal, $method:ident) => {
        Function { name: $name, real: f64::$method, complex: Some(|z| z.$method().into()) }
    };
}

const fn real(name: &'static str, real: fn(f64) -> f64) -> Function {
    Function { name, real, complex: None }
}

/// 0 − z and not −z, so that `sqrt(-1 + 0*i)` stays on the principal branch.
pub(super) static NEGATE: Function = Function { name: "-", real: |x| -x, complex: Some(|z| C::ZERO - z) };

pub(super) static FUNCTIONS: [Function; 36] = [
    both!("exp", exp),
    both!("ln", ln),
    both!("log", ln),
    both!("log10", log10),
    both!("log2", log2),
    both!("sqrt", sqrt),
    both!("sin", sin),
    both!("cos", cos),
    both!("tan", tan),
    both!("asin", asin),
    both!("acos", acos),
    both!("atan", atan),
    both!("sinh", sinh),
    both!("cosh", cosh),
    both!("asinh", asinh),
    both!("acosh", acosh),
    both!("atanh", atanh),
    // The library's complex tanh overflows where the value is just ±1.
    Function {
        name: "tanh",
        real: f64::tanh,
        complex: Some(|z| if z.re.abs() > 20.0 { z.re.signum().into() } else { z.tanh() }),
    },
    Function { name: "abs", real: f64::abs, complex: Some(|z| z.norm().into()) },
    Function { name: "re", real: |x| x, complex: Some(|z| z.re.into()) },
    Function { name: "im", real: |_| 0.0, complex: Some(|z| z.im.into()) },
    Function { name: "conj", real: |x| x, complex: Some(|z| z.conj()) },
    Function { name: "arg", real: |x| 0f64.atan2(x), complex: Some(|z| z.arg().into()) },
    real("sinc", |x| if x == 0.0 { 1.0 } else { x.sin() / x }),
    real("sign", |x| if x == 0.0 { 0.0 } else { x.signum() }),
    real("step", |x| if x == 0.0 { 0.5 } else { 0.5 + 0.5 * x.signum() }),
    real("floor", f64::floor),
    real("ceil", f64::ceil),
    real("expm1", f64::exp_m1),
    real("erf", libm::erf),
    real("erfc", libm::erfc),
    real("gamma", libm::tgamma),
    real("j0", libm::j0),
    real("j1", libm::j1),
    real("fresnelc", |x| fresnel(x).re),
    real("fresnels", |x| fresnel(x).im),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Min,
    Max,
    Atan2,
}

impl Binary {
    pub(super) fn compares(self) -> bool {
        matches!(self, Self::Less | Self::AtMost | Self::Greater | Self::AtLeast)
    }
}

pub(super) const PAIRS: [(&str, Binary); 4] =
    [("min", Binary::Min), ("max", Binary::Max), ("pow", Binary::Power), ("atan2", Binary::Atan2)];

/// What a formula can be evaluated in.
pub(super) trait Number: Copy {
    fn constant(value: f64) -> Self;
    fn unary(self, function: &Function) -> Self;
    fn binary(self, binary: Binary, other: Self) -> Self;
    /// `if(self, then, otherwise)`.
    fn choose(self, then: Self, otherwise: Self) -> Self;
}

/// A real or complex number.
pub(super) trait Value: Number + PartialEq {
    #[cfg(feature = "inversion")]
    fn re(self) -> f64;
}

impl Value for f64 {
    #[cfg(feature = "inversion")]
    fn re(self) -> f64 {
        self
    }
}

impl Value for C {
    #[cfg(feature = "inversion")]
    fn re(self) -> f64 {
        self.re
    }
}

impl Number for f64 {
    fn constant(value: f64) -> Self {
        value
    }
    fn unary(self, function: &Function) -> Self {
        (function.real)(self)
    }
    fn binary(self, binary: Binary, other: Self) -> Self {
        match binary {
            Binary::Add => self + other,
            Binary::Subtract => self - other,
            Binary::Multiply => self * other,
            Binary::Divide => self / other,
            Binary::Power if other == 2.0 => self * self,
            Binary::Power if other == 3.0 => self * self * self,
            Binary::Power => self.powf(other),
            // The rest would hide a NaN.
            _ if self.is_nan() || other.is_nan() => f64::NAN,
            Binary::Less => f64::from(self < other),
            Binary::AtMost => f64::from(self <= other),
            Binary::Greater => f64::from(self > other),
            Binary::AtLeast => f64::from(self >= other),
            Binary::Min => self.min(other),
            Binary::Max => self.max(other),
            Binary::Atan2 => self.atan2(other),
        }
    }
    fn choose(self, then: Self, otherwise: Self) -> Self {
        match self {
            0.0 => otherwise,
            _ if self.is_nan() => self,
            _ => then,
        }
    }
}

impl Number for C {
    fn constant(value: f64) -> Self {
        value.into()
    }
    fn unary(self, function: &Function) -> Self {
        match Some((function.real)(self.re)).filter(|value| self.im == 0.0 && !value.is_nan()) {
            Some(value) => value.into(),
            None => function.complex.map_or(f64::NAN.into(), |complex| complex(self)),
        }
    }
    fn binary(self, binary: Binary, other: Self) -> Self {
        let real = if self.im == 0.0 && other.im == 0.0 { self.re.binary(binary, other.re) } else { f64::NAN };
        match binary {
            _ if !real.is_nan() => real.into(),
            Binary::Add => self + other,
            Binary::Subtract => self - other,
            Binary::Multiply => self * other,
            Binary::Divide => self.fdiv(other),
            Binary::Power if other.im == 0.0 && other.re.fract() == 0.0 && other.re.abs() <= 64.0 => {
                self.powi(other.re as i32)
            }
            Binary::Power => self.powc(other),
            _ => real.into(),
        }
    }
    fn choose(self, then: Self, otherwise: Self) -> Self {
        match self {
            C::ZERO => otherwise,
            _ if self.is_nan() => self,
            _ => then,
        }
    }
}
