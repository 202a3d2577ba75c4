//! The number types. They are public as part of `space`, and live here because the kernels need them too.

use num_complex::Complex;
use std::fmt::Debug;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

/// A double-double number, with about 31 digits.
pub type DoubleDouble = faer::fx128;

mod sealed {
    pub trait Sealed {}
}

/// `f32`, `f64`, [`DoubleDouble`], or a [`Complex`] of one of them.
pub trait Scalar:
    sealed::Sealed
    + bytemuck::Pod
    + Debug
    + PartialEq
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + SubAssign
{
    /// The type of norms and step lengths.
    type Real: Real;
    /// 0.
    const ZERO: Self;
    /// 1.
    const ONE: Self;
    /// Whether there is an imaginary part.
    const COMPLEX: bool;

    /// re + i·im. A real type drops `im`.
    fn from_parts(re: Self::Real, im: Self::Real) -> Self;
    /// The real part.
    fn re(self) -> Self::Real;
    /// The imaginary part.
    fn im(self) -> Self::Real;

    /// A real number as a scalar.
    #[inline(always)]
    fn from_real(re: Self::Real) -> Self {
        Self::from_parts(re, Self::Real::ZERO)
    }
    /// An `f64` as a scalar.
    #[inline(always)]
    fn of(value: f64) -> Self {
        Self::from_real(Self::Real::from_f64(value))
    }
    /// The complex conjugate.
    #[inline(always)]
    fn conjugate(self) -> Self {
        Self::from_parts(self.re(), -self.im())
    }
    /// The product with a real number.
    #[inline(always)]
    fn times(self, factor: Self::Real) -> Self {
        Self::from_parts(self.re() * factor, self.im() * factor)
    }
    /// The absolute value, without overflow on the way.
    fn modulus(self) -> Self::Real {
        hypot(self.re(), self.im())
    }
    /// Neither NaN nor infinite.
    #[inline(always)]
    fn is_finite(self) -> bool {
        self.re().to_f64().is_finite() && self.im().to_f64().is_finite()
    }
}

/// `f32`, `f64` or [`DoubleDouble`].
pub trait Real: Scalar<Real = Self> + PartialOrd + Div<Output = Self> {
    /// The distance from 1 to the next number.
    const PRECISION: f64;
    /// A power of two that brings any square back into range.
    #[doc(hidden)]
    const RESCUE: f64;

    /// The nearest number to an `f64`.
    fn from_f64(value: f64) -> Self;
    /// The nearest `f64`.
    fn to_f64(self) -> f64;
    /// The square root.
    fn sqrt(self) -> Self;
    /// The larger of the two; `self` if either is NaN.
    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        if other > self { other } else { self }
    }
}

macro_rules! real {
    ($T:ty, $zero:expr, $one:expr, $precision:expr, $rescue:expr, $from:expr, $to:expr) => {
        impl sealed::Sealed for $T {}

        impl Scalar for $T {
            type Real = Self;
            const ZERO: Self = $zero;
            const ONE: Self = $one;
            const COMPLEX: bool = false;

            #[inline(always)]
            fn from_parts(re: Self, _: Self) -> Self {
                re
            }
            #[inline(always)]
            fn re(self) -> Self {
                self
            }
            #[inline(always)]
            fn im(self) -> Self {
                $zero
            }
        }

        impl Real for $T {
            const PRECISION: f64 = $precision;
            const RESCUE: f64 = f64::from_bits((1023 + $rescue) << 52);

            #[inline(always)]
            fn from_f64(value: f64) -> Self {
                $from(value)
            }
            #[inline(always)]
            fn to_f64(self) -> f64 {
                $to(self)
            }
            #[inline(always)]
            fn sqrt(self) -> Self {
                <$T>::sqrt(self)
            }
        }
    };
}

real!(f32, 0.0, 1.0, f32::EPSILON as f64, 75, |x| x as f32, f64::from);
real!(f64, 0.0, 1.0, f64::EPSILON, 600, f64::from, f64::from);
real!(
    DoubleDouble,
    DoubleDouble::ZERO,
    DoubleDouble::ONE,
    f64::EPSILON * f64::EPSILON,
    600,
    DoubleDouble::from,
    |x: DoubleDouble| x.0 + x.1
);

impl<R: Real> sealed::Sealed for Complex<R> {}

impl<R: Real + num_traits::NumAssign> Scalar for Complex<R> {
    type Real = R;
    const ZERO: Self = Complex::new(R::ZERO, R::ZERO);
    const ONE: Self = Complex::new(R::ONE, R::ZERO);
    const COMPLEX: bool = true;

    #[inline(always)]
    fn from_parts(re: R, im: R) -> Self {
        Complex::new(re, im)
    }
    #[inline(always)]
    fn re(self) -> R {
        self.re
    }
    #[inline(always)]
    fn im(self) -> R {
        self.im
    }
}

/// √Σ(c·xᵢ)²/c, with c = 1 unless the squares leave the range of `R`.
pub(crate) fn norm_from<R: Real>(mut sum_of_squares: impl FnMut(R) -> R) -> R {
    let plain = sum_of_squares(R::ONE);
    let factor = match plain.to_f64() {
        sum if sum < R::RESCUE.powf(-1.2) => R::of(R::RESCUE),
        sum if sum.is_finite() => return plain.sqrt(),
        _ => R::of(1.0 / R::RESCUE),
    };
    sum_of_squares(factor).sqrt() / factor
}

/// √(a² + b²) without overflow on the way.
pub(crate) fn hypot<R: Real>(a: R, b: R) -> R {
    let (a, b) = (a.larger(-a), b.larger(-b));
    if b == R::ZERO || !(a + b).is_finite() {
        return a + b;
    }
    let top = a.larger(b);
    top * ((a / top) * (a / top) + (b / top) * (b / top)).sqrt()
}
