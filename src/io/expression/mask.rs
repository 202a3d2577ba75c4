//! Arithmetic in which a mask that is zero hides whatever it multiplies, NaN and infinity included.
//!
//! No other zero does: sin(x)/x at 0 is not 0.

use super::functions::{Binary, Function, Number, Value};

/// How a part of a formula varies.
#[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
enum Variation {
    Constant,
    /// In steps: it is made of comparisons, `step` and the like, and constants.
    Mask,
    Free,
}

#[derive(Clone, Copy)]
pub(super) struct Masked<T> {
    pub value: T,
    variation: Variation,
}

impl<T: Value> Masked<T> {
    pub(super) fn free(value: T) -> Self {
        Self { value, variation: Variation::Free }
    }

    fn hides(self) -> bool {
        self.variation == Variation::Mask && self.value == T::constant(0.0)
    }
}

impl<T: Value> Number for Masked<T> {
    fn constant(value: f64) -> Self {
        Self { value: T::constant(value), variation: Variation::Constant }
    }
    fn unary(self, function: &Function) -> Self {
        let variation = if function.is_stepped() { Variation::Mask } else { self.variation };
        Self { value: self.value.unary(function), variation }
    }
    fn binary(self, binary: Binary, other: Self) -> Self {
        match binary {
            Binary::Multiply | Binary::Divide if self.hides() => self,
            Binary::Multiply if other.hides() => other,
            _ => Self {
                value: self.value.binary(binary, other.value),
                variation: if binary.compares() { Variation::Mask } else { self.variation.max(other.variation) },
            },
        }
    }
    fn choose(self, then: Self, otherwise: Self) -> Self {
        let chosen = if self.value == T::constant(0.0) { otherwise } else { then };
        Self { value: self.value.choose(then.value, otherwise.value), variation: chosen.variation.max(Variation::Mask) }
    }
}
