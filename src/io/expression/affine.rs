//! A formula at one x, as a multiple of its part that depends on s, plus a constant.

use super::Expression;
use super::functions::Binary::{Add, Divide, Multiply, Subtract};
use super::parser::Op;

/// `scale`·`core` + `offset`.
pub(crate) struct Affine {
    pub scale: f64,
    pub core: Expression,
    pub offset: f64,
}

impl Expression {
    /// This real formula with the least core: that of `exp(-k*x)*(1-a*exp(-x/s))` is `exp(-x/s)`.
    pub(crate) fn affine_at(&self, x: f64) -> Affine {
        let part = |program: &[Op]| Self { program: program.to_vec(), variables: Vec::new(), ..*self };
        let value = |program: &[Op]| part(program).real_at(&[x]);
        let has_s = |program: &[Op]| program.contains(&Op::Variable(1));
        let (mut scale, mut core, mut offset) = (1.0, &self.program[..], 0.0);
        while let [operands @ .., Op::Binary(binary)] = core {
            let (left, right) = operands.split_at(start_of_last(operands));
            (scale, core, offset) = match (has_s(left), binary, has_s(right)) {
                (true, Add, false) => (scale, left, offset + scale * value(right)),
                (true, Subtract, false) => (scale, left, offset - scale * value(right)),
                (true, Multiply, false) => (scale * value(right), left, offset),
                (true, Divide, false) => (scale / value(right), left, offset),
                (false, Add, true) => (scale, right, offset + scale * value(left)),
                (false, Subtract, true) => (-scale, right, offset + scale * value(left)),
                (false, Multiply, true) => (scale * value(left), right, offset),
                _ => break,
            };
        }
        Affine { scale, core: part(core), offset }
    }

    /// Whether both take the same steps, with the same constants.
    pub(crate) fn is_same_as(&self, other: &Self) -> bool {
        self.program == other.program
    }
}

/// Where the last whole operand of a program begins.
fn start_of_last(program: &[Op]) -> usize {
    let (mut start, mut lacking) = (program.len(), 1);
    while lacking > 0 {
        start -= 1;
        lacking = lacking + program[start].operands() - 1;
    }
    start
}
