//! Conjugate gradients on the normal equations, and steepest descent as their simplest case.

use super::least_squares::stop_if_solved;
use super::{Iterate, Method, Step, Stop, stop_if};
use crate::error::Result;
use crate::functional::{Oracle, Quadratic};
use crate::operator::LinearOperator;
use crate::space::{Real, RealOf, Scalar, Space, VectorOf, normalize, precision};

/// Conjugate gradients for least squares: sₖ = −∇J(qₖ) + βₖsₖ₋₁, with the step that minimises J.
///
/// - **Problem:** min ‖Aq − f‖; of many solutions, the one nearest the start. Stopped early it regularises.
/// - **Other names:** CGNR; Fletcher–Reeves CG. Other choices of β are the other constructors.
/// - **Falls:** ‖Aq − f‖, and for CGLS itself also the distance to the least-squares solution.
/// - **Cost:** one A and one A* a step, in one pass; 5 vectors.
/// - **Source:** Hestenes and Stiefel (1952); the thesis, §2.2.1 and §2.2.2.
///
/// ```
/// use illposed::{Cgls, DenseMatrix, LeastSquares, Solver};
///
/// let problem = LeastSquares::new(DenseMatrix::from_rows(&[[1.0f64], [1.0]])?, vec![1.0, 3.0])?;
/// assert!((Solver::new(&problem, Cgls::new()).run()?.solution[0] - 2.0).abs() < 1e-15);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Cgls(Beta);

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Beta {
    #[default]
    FletcherReeves,
    PolakRibiere,
    Orthogonal,
    Zero,
}

impl Cgls {
    /// β = ‖gₖ‖²/‖gₖ₋₁‖².
    pub fn new() -> Self {
        Self(Beta::FletcherReeves)
    }

    /// β = max(0, ⟨gₖ, gₖ − gₖ₋₁⟩/‖gₖ₋₁‖²): the same iterates in exact arithmetic.
    pub fn polak_ribiere() -> Self {
        Self(Beta::PolakRibiere)
    }

    /// The β that makes each step orthogonal to the last. The line search has already done that,
    /// so in exact arithmetic this is steepest descent.
    pub fn orthogonal_steps() -> Self {
        Self(Beta::Orthogonal)
    }

    /// β = 0: steepest descent.
    pub fn steepest() -> Self {
        Self(Beta::Zero)
    }
}

pub struct State<D: Space, R: Space> {
    residual: R::Vector,
    image: R::Vector,
    gradient: D::Vector,
    old_gradient: D::Vector,
    /// sₖ₋₁ of unit length, so that nothing is ever scaled by ‖A‖ more than twice.
    direction: D::Vector,
    /// None after a restart.
    old: Option<Norms<RealOf<D>>>,
    /// √Σ‖As‖², which grows towards the Frobenius norm, the scale of the gradient's rounding.
    operator_norm: f64,
}

/// ‖s‖ and ‖g‖ of a step.
#[derive(Clone, Copy)]
struct Norms<T> {
    direction: T,
    gradient: T,
}

impl<D: Space, R: Space> State<D, R> {
    /// βₖ‖sₖ₋₁‖, the factor of the last unit direction, for a gradient of norm `g`.
    fn momentum(&mut self, space: &D, beta: Beta, g: RealOf<D>) -> RealOf<D> {
        let Some(old) = self.old else { return Scalar::ZERO };
        let growth = g / old.gradient;
        match beta {
            Beta::FletcherReeves => growth * growth * old.direction,
            Beta::PolakRibiere => {
                normalize(space, &mut self.old_gradient);
                let beta = growth * growth - space.dot(&self.old_gradient, &self.gradient).re() / old.gradient;
                beta.larger(Scalar::ZERO) * old.direction
            }
            Beta::Orthogonal => space.dot(&self.direction, &self.gradient).re(),
            Beta::Zero => Scalar::ZERO,
        }
    }

    /// Turns the direction to s = −g + momentum·direction, and returns ‖s‖.
    fn turn(&mut self, space: &D, momentum: RealOf<D>) -> RealOf<D> {
        space.mix(Scalar::of(-1.0), &self.gradient, momentum, &mut self.direction);
        normalize(space, &mut self.direction)
    }
}

impl<P: Quadratic> Method<P> for Cgls {
    type State = State<P::Domain, P::Range>;

    fn start(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>) -> Result<Self::State> {
        let mut state = State {
            residual: problem.range().zeros(),
            image: problem.range().zeros(),
            gradient: problem.domain().zeros(),
            old_gradient: problem.domain().zeros(),
            direction: problem.domain().zeros(),
            old: None,
            operator_norm: 0.0,
        };
        at.measure(problem, &mut state.residual, &mut state.gradient);
        Ok(state)
    }

    fn step(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>, state: &mut Self::State) -> Step {
        let space = problem.domain();
        let range = problem.range();
        stop_if_solved(problem, at, state.operator_norm)?;

        // sₖ = −gₖ + βₖsₖ₋₁
        let g = at.gradient_norm;
        let momentum = state.momentum(space, self.0, g);
        let mut s = state.turn(space, momentum);
        if s + s < g {
            // The last line search left g orthogonal to its direction, so ‖s‖ ≥ ‖g‖ but for rounding: start afresh.
            s = state.turn(space, Scalar::ZERO);
        }
        stop_if(s == Scalar::ZERO, Stop::Breakdown)?;
        state.old = Some(Norms { direction: s, gradient: g });

        // qₖ₊₁ = qₖ − ⟨sₖ, gₖ⟩/‖Asₖ‖² · sₖ. The slope itself, not its usual stand-in −‖g‖², keeps J from rising
        // once g is rounding noise.
        let State { residual, image, gradient, old_gradient, direction, operator_norm, .. } = state;
        let slope = space.dot(direction, gradient).re();
        let mut length = Scalar::ZERO;
        let mut minimize = |image: &VectorOf<P::Range>| {
            let curvature = range.norm(image);
            *operator_norm = operator_norm.hypot(curvature.to_f64());
            // A slope above ‖As‖‖r‖ is rounding noise.
            let slope_is_real = (slope / curvature).to_f64().abs() <= 2.0 * at.residual_norm.to_f64();
            let leaves_null_space = curvature.to_f64() > precision::<P::Domain>() * *operator_norm;
            if slope_is_real && leaves_null_space {
                length = -(slope / curvature) / curvature;
            }
            length
        };
        std::mem::swap(gradient, old_gradient);
        problem.line_step(direction, &mut minimize, image, residual, gradient);
        space.axpy(length, direction, &mut at.q);
        at.record_residual(range.norm(residual), space.norm(gradient));
        Step::Continue(())
    }

    fn restart(&self, _: &Oracle<P>, _: &mut Iterate<P::Domain>, state: &mut Self::State) {
        state.old = None;
    }

    fn orthogonal_vector<'s>(&self, state: &'s Self::State) -> Option<&'s VectorOf<P::Domain>> {
        matches!(self.0, Beta::FletcherReeves | Beta::PolakRibiere).then_some(&state.gradient)
    }
}

crate::opaque::debug_by_name!([D: Space, R: Space] State<D, R>);
