//! Which smooth piece of a formula a point lies on.
//!
//! A formula jumps, blows up or has a narrow peak where one of its parts passes through zero: a difference, a
//! denominator, or the argument of a function. Between two points with the same signs of all those, it is taken to be
//! smooth, however far apart they are.

use super::Expression;
use super::functions::{Binary, Value};
use super::parser::Op;
use crate::space::Complex;

/// FNV's multiplier.
const MIX: u64 = 0x100_0000_01b3;

impl Expression {
    /// A hash of those signs at (x, s).
    pub(crate) fn branch(&self, x: f64, s: f64) -> u64 {
        if self.complex { self.signs(x, s, Complex::I) } else { self.signs(x, s, f64::NAN) }
    }

    fn signs<T: Value>(&self, x: f64, s: f64, i: T) -> u64 {
        // x² − 2xs + s² only touches zero, so the diagonal always counts.
        let mut hash = sign(s - x);
        let mut note = |mark: u64| hash = (hash ^ mark).wrapping_mul(MIX).rotate_left(5);
        self.watch(&[T::constant(x), T::constant(s)], i, |op, operands, result| match op {
            Op::Unary(function) if function.is_stepped() => note(result.re().to_bits()),
            Op::Unary(function) if function.name != "-" => note(sign(operands[0].re())),
            Op::Binary(Binary::Add | Binary::Subtract) => note(sign(result.re())),
            Op::Binary(Binary::Multiply) => {}
            Op::Binary(Binary::Divide) => note(sign(operands[1].re())),
            Op::Binary(Binary::Power | Binary::Atan2) => note(sign(operands[0].re())),
            Op::Binary(_) => note(sign(operands[0].re() - operands[1].re())),
            _ => {}
        });
        hash
    }
}

/// Zero counts as positive, so that what merely underflows changes no sign.
fn sign(value: f64) -> u64 {
    if value.is_nan() { 2 } else { u64::from(value < 0.0) }
}
