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
    /// ‖sₖ₋₁‖ and ‖gₖ₋₁‖; none after a restart.
    old: Option<[RealOf<D>; 2]>,
    /// √Σ‖As‖², which grows towards the Frobenius norm, the scale of the gradient's rounding.
    operator_norm: f64,
}

impl<P: Quadratic> Method<P> for Cgls {
    type State = State<P::Domain, P::Range>;

    fn start(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>) -> Result<Self::State> {
        let [mut residual, image] = [(); 2].map(|()| problem.range().zeros());
        let [mut gradient, old_gradient, direction] = [(); 3].map(|()| problem.domain().zeros());
        at.measure(problem, &mut residual, &mut gradient);
        Ok(State { residual, image, gradient, old_gradient, direction, old: None, operator_norm: 0.0 })
    }

    fn step(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>, state: &mut Self::State) -> Step {
        let (space, range, g) = (problem.domain(), problem.range(), at.gradient_norm);
        stop_if_solved(problem, at, state.operator_norm)?;
        let State { gradient, old_gradient, direction, .. } = state;
        let momentum = state.old.map_or(Scalar::ZERO, |[s, old_g]| match self.0 {
            Beta::FletcherReeves => (g / old_g) * (g / old_g) * s,
            Beta::PolakRibiere => {
                normalize(space, old_gradient);
                let beta = (g / old_g) * (g / old_g) - space.dot(old_gradient, gradient).re() / old_g;
                beta.larger(Scalar::ZERO) * s
            }
            Beta::Orthogonal => space.dot(direction, gradient).re(),
            Beta::Zero => Scalar::ZERO,
        });
        space.mix(Scalar::of(-1.0), gradient, momentum, direction);
        let mut s = normalize(space, direction);
        if s + s < g {
            // The last line search left g orthogonal to its direction, so ‖s‖ ≥ ‖g‖ but for rounding: start afresh.
            space.mix(Scalar::of(-1.0), gradient, Scalar::ZERO, direction);
            s = normalize(space, direction);
        }
        stop_if(s == Scalar::ZERO, Stop::Breakdown)?;

        // The slope itself, not its usual stand-in ‖g‖²/‖s‖, keeps J from rising once g is rounding noise.
        let slope = space.dot(direction, gradient).re();
        let mut length = Scalar::ZERO;
        let mut minimize = |image: &VectorOf<P::Range>| {
            let curvature = range.norm(image);
            state.operator_norm = state.operator_norm.hypot(curvature.to_f64());
            // A direction that A maps to rounding noise lies in its null space. A slope above ‖As‖‖r‖ is noise too.
            let possible = (slope / curvature).to_f64().abs() <= 2.0 * at.residual_norm.to_f64();
            if possible && curvature.to_f64() > precision::<P::Domain>() * state.operator_norm {
                length = -(slope / curvature) / curvature;
            }
            length
        };
        std::mem::swap(gradient, old_gradient);
        problem.line_step(direction, &mut minimize, &mut state.image, &mut state.residual, gradient);
        space.axpy(length, direction, &mut at.q);
        state.old = Some([s, g]);
        at.record_residual(range.norm(&state.residual), space.norm(gradient));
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
