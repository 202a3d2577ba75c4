//! Adaptive quadrature by Lobatto's 4-point rule and its 7-point Kronrod extension.
//!
//! Both use the ends of an interval, so a peak at an end is seen however narrow it is.

use super::{Integrand, NoIntegral};

/// On [−1, 1]: ±1, ±√(2/3), ±1/√5 and 0.
const POINTS: [f64; 7] =
    [-1.0, -0.816_496_580_927_726, -0.447_213_595_499_958, 0.0, 0.447_213_595_499_958, 0.816_496_580_927_726, 1.0];
/// Exact to degree 9.
const KRONROD: [f64; 7] =
    [11.0 / 210.0, 72.0 / 245.0, 125.0 / 294.0, 16.0 / 35.0, 125.0 / 294.0, 72.0 / 245.0, 11.0 / 210.0];
/// Exact to degree 5.
const LOBATTO: [f64; 7] = [1.0 / 6.0, 0.0, 5.0 / 6.0, 0.0, 5.0 / 6.0, 0.0, 1.0 / 6.0];

/// For the error of the lower rule. The sums come from the higher one, which has about three more digits.
const TOLERANCE: f64 = 1e-6;
/// Enough for a singularity at each end, or for some fifty periods of an oscillation.
const MOST_PIECES: usize = 400;
/// The odd part is a degree lower than the even, and would rule the estimate. It need only catch what the even misses.
const ODD_SHARE: f64 = 0.05;

/// Integrals over an interval.
#[derive(Clone, Copy, Default)]
pub(super) struct Sums {
    /// ∫K.
    pub integral: f64,
    /// ∫K·(s − the interval's start).
    pub moment: f64,
    /// ∫|K|.
    pub mass: f64,
    pub error: f64,
}

struct Piece {
    from: f64,
    to: f64,
    sums: Sums,
}

impl Piece {
    fn new(kernel: &impl Integrand, from: f64, to: f64) -> Result<Self, NoIntegral> {
        let half = (to - from) / 2.0;
        let mut sums = Sums::default();
        // The two rules differ by the even part of what they miss, and weighted by the point, by the odd part.
        let mut even = 0.0;
        let mut odd = 0.0;
        let offsets = POINTS.map(|point| half * (1.0 + point));
        let places = offsets.map(|offset| (from + offset).min(to));
        for (k, value) in kernel.values(places).into_iter().enumerate() {
            if !value.is_finite() {
                return Err(NoIntegral(places[k]));
            }
            let term = half * KRONROD[k] * value;
            sums.integral += term;
            sums.moment += term * offsets[k];
            sums.mass += term.abs();
            let difference = term - half * LOBATTO[k] * value;
            even += difference;
            odd += difference * POINTS[k];
        }
        sums.error = even.abs() + odd.abs() * ODD_SHARE;
        Ok(Self { from, to, sums })
    }
}

pub(super) struct Adaptive {
    /// The ∫|K| of a typical cell. An error that is small beside it does not matter.
    scale: f64,
    pieces: Vec<Piece>,
}

impl Adaptive {
    pub(super) fn new(scale: f64) -> Self {
        Self { scale, pieces: Vec::new() }
    }

    pub(super) fn is_negligible(&self, integral: f64) -> bool {
        integral.abs() <= TOLERANCE * self.scale
    }

    /// Halves the piece with the largest error until the sum of the errors is small.
    pub(super) fn integrate(&mut self, kernel: &impl Integrand, from: f64, to: f64) -> Result<Sums, NoIntegral> {
        self.pieces.clear();
        self.pieces.push(Piece::new(kernel, from, to)?);
        loop {
            let mut total = Sums::default();
            let mut worst = 0;
            for (k, piece) in self.pieces.iter().enumerate() {
                total.integral += piece.sums.integral;
                total.moment += piece.sums.moment + piece.sums.integral * (piece.from - from);
                total.mass += piece.sums.mass;
                total.error += piece.sums.error;
                if piece.sums.error > self.pieces[worst].sums.error {
                    worst = k;
                }
            }
            if total.error <= TOLERANCE * total.mass.max(self.scale) || self.pieces.len() >= MOST_PIECES {
                return Ok(total);
            }
            let piece = self.pieces.swap_remove(worst);
            let middle = piece.from.midpoint(piece.to);
            self.pieces.push(Piece::new(kernel, piece.from, middle)?);
            self.pieces.push(Piece::new(kernel, middle, piece.to)?);
        }
    }
}
