//! Simple convex sets (Gasnikov et al., Remark 5).

use crate::error::{Result, ensure, positive, same_size};
use crate::space::{Euclidean, Real, RealOf, Scalar, Space};

/// A closed convex set that is cheap to project on.
///
/// ```
/// use illposed::{DenseMatrix, LeastSquares, Solver, functional::NonNegative, method::Stm};
///
/// let problem = LeastSquares::new(DenseMatrix::from_rows(&[[1.0f64, 0.0], [0.0, 1.0]])?, vec![2.0, -3.0])?;
/// let q = Solver::new(&problem, Stm::adaptive().within(NonNegative)).run()?.solution;
/// assert!((q[0] - 2.0).abs() < 1e-6 && q[1] == 0.0);
/// # Ok::<(), illposed::Error>(())
/// ```
pub trait Constraint<S: Space> {
    /// Moves `q` into the set.
    fn project(&self, space: &S, q: &mut S::Vector);

    /// u ← argmin over the set of length·⟨gradient, x⟩ + V(x, u). By default V = ½‖x − u‖².
    fn descend(&self, space: &S, length: RealOf<S>, gradient: &S::Vector, u: &mut S::Vector) {
        space.axpy(-length, gradient, u);
        self.project(space, u);
    }
    /// The norm in which V is 1-strongly convex, and so the one in which L is measured.
    fn norm(&self, space: &S, x: &S::Vector) -> RealOf<S> {
        space.norm(x)
    }
    /// An error if the set does not suit the space, or is empty.
    fn check(&self, _space: &S) -> Result<()> {
        Ok(())
    }
}

/// The whole space.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unconstrained;

impl<S: Space> Constraint<S> for Unconstrained {
    fn project(&self, _: &S, _: &mut S::Vector) {}
}

/// q ≥ 0, and so real. Clipping is the projection where the inner product only weighs the entries,
/// which a Sobolev one does not.
#[derive(Clone, Copy, Debug, Default)]
pub struct NonNegative;

impl<S: Space> Constraint<S> for NonNegative {
    fn project(&self, space: &S, q: &mut S::Vector) {
        space.map(q, &mut |_, entry| Scalar::from_real(entry.re().larger(Scalar::ZERO)));
    }
}

/// The box lowerᵢ ≤ qᵢ ≤ upperᵢ, by clipping as for [`NonNegative`]. A bound may be infinite.
#[derive(Clone, Debug)]
pub struct Bounds(Vec<(f64, f64)>);

impl Bounds {
    /// The same bounds for every entry.
    pub fn new(lower: f64, upper: f64) -> Self {
        Self(vec![(lower, upper)])
    }

    /// A (lower, upper) for each entry.
    pub fn each(bounds: Vec<(f64, f64)>) -> Self {
        Self(bounds)
    }
}

impl<S: Space> Constraint<S> for Bounds {
    fn project(&self, space: &S, q: &mut S::Vector) {
        space.map(q, &mut |i, entry| {
            let (lower, upper) = self.0[i % self.0.len()];
            match entry.re().to_f64() {
                value if value < lower => Scalar::of(lower),
                value if value > upper => Scalar::of(upper),
                _ => Scalar::from_real(entry.re()),
            }
        });
    }
    fn check(&self, space: &S) -> Result<()> {
        if self.0.len() != 1 {
            same_size("the bounds", space.dimension(), self.0.len())?;
        }
        let ordered = self.0.iter().all(|&(lower, upper)| lower <= upper && lower < f64::MAX && upper > f64::MIN);
        ensure(ordered, "the bounds", "leave no value between them")
    }
}

/// ‖q‖ ≤ radius.
#[derive(Clone, Copy, Debug)]
pub struct Ball(f64);

impl Ball {
    /// The ball of this radius around zero.
    pub fn new(radius: f64) -> Self {
        Self(radius)
    }
}

impl<S: Space> Constraint<S> for Ball {
    fn project(&self, space: &S, q: &mut S::Vector) {
        let norm = space.norm(q);
        let radius = RealOf::<S>::of(self.0);
        if norm > radius {
            space.scale(radius / norm, q);
        }
    }
    fn check(&self, _: &S) -> Result<()> {
        positive("the ball's radius", self.0).map(drop)
    }
}

/// Densities, q ≥ 0 with Σ wᵢqᵢ = 1, in the entropy set-up: steps multiply, and L is measured in the L₁ norm.
/// A start is clipped and rescaled, so zero becomes the uniform density.
#[derive(Clone, Copy, Debug, Default)]
pub struct Simplex;

impl Constraint<Euclidean> for Simplex {
    fn project(&self, space: &Euclidean, q: &mut Vec<f64>) {
        /// A multiplicative step can never leave zero.
        const LEAST_DENSITY: f64 = 1e-200;

        for entry in q.iter_mut() {
            *entry = entry.max(LEAST_DENSITY);
        }
        space.scale(1.0 / self.norm(space, q), q);
    }
    fn descend(&self, space: &Euclidean, length: f64, gradient: &Vec<f64>, u: &mut Vec<f64>) {
        // u ← u·exp(−length·g), in logarithms so that nothing overflows.
        for (u, g) in u.iter_mut().zip(gradient) {
            *u = u.ln() - length * g;
        }
        let top = u.iter().copied().fold(f64::MIN, f64::max);
        for u in u.iter_mut() {
            *u = (*u - top).exp();
        }
        self.project(space, u);
    }
    fn norm(&self, space: &Euclidean, x: &Vec<f64>) -> f64 {
        x.iter().enumerate().map(|(i, x)| space.weight(i) * x.abs()).sum()
    }
}
