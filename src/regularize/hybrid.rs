//! Tikhonov regularisation inside a growing Krylov space.

use super::choice::Choice;
use super::gcv::Gcv;
use crate::error::Result;
use crate::functional::{Oracle, Quadratic};
use crate::method::{Iterate, Method, Step, Stop, stop_if};
use crate::operator::LinearOperator;
use crate::space::{Scalar, Space};
use crate::spectrum::krylov::{Krylov, affordable_steps};

/// The hybrid Golub–Kahan method: each step solves Tikhonov's problem in the Krylov space so far, with λ chosen anew.
///
/// - **Problem:** min ½‖Aq − f‖² + ½λ‖q − q₀‖². Unlike CGLS it does not get worse with more steps.
///   The residual and J that it reports are those of the data term.
/// - **Other names:** hybrid LSQR, HyBR; with a fixed λ, damped LSQR with reorthogonalisation.
/// - **Falls:** the regularised functional, if λ is fixed.
/// - **Cost:** one A and one A* a step, in one pass; two vectors a step, up to 2 GiB; a k × k SVD at step k
///   unless λ is fixed. GCV takes five to nine times the products, to count the singular values that the basis has missed.
/// - **Source:** O'Leary and Simmons (1981).
///
/// ```
/// use illposed::regularize::{Choice, Hybrid};
/// use illposed::{DenseMatrix, LeastSquares, Solver};
///
/// let problem = LeastSquares::new(DenseMatrix::from_rows(&[[1.0f64]])?, vec![3.0])?;
/// assert!((Solver::new(&problem, Hybrid::new(Choice::Fixed(2.0))).run()?.solution[0] - 1.0).abs() < 1e-15);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Hybrid {
    choice: Choice,
}

impl Hybrid {
    /// The method with this way to pick λ.
    pub fn new(choice: Choice) -> Self {
        Self { choice }
    }
}

/// A run of [`Hybrid`], from [`Run::state`](crate::solve::Run::state).
pub struct HybridState<D: Space, R: Space> {
    lambda: f64,
    krylov: Krylov<D, R>,
    start: D::Vector,
    gcv: Gcv,
}

impl<D: Space, R: Space> HybridState<D, R> {
    /// The λ of the latest step.
    pub fn lambda(&self) -> f64 {
        self.lambda
    }
}

impl<P: Quadratic> Method<P> for Hybrid {
    type State = HybridState<P::Domain, P::Range>;

    fn start(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>) -> Result<Self::State> {
        self.choice.validate()?;
        let krylov = Krylov::new(problem, &at.q, problem.data());
        at.record_residual(Scalar::of(krylov.first_residual()), Scalar::of(krylov.first_residual() * krylov.norm()));
        Ok(HybridState { lambda: 0.0, krylov, start: at.q.clone(), gcv: Gcv::default() })
    }

    fn step(
        &self,
        problem: &Oracle<P>,
        at: &mut Iterate<P::Domain>,
        HybridState { lambda, krylov, start, gcv }: &mut Self::State,
    ) -> Step {
        stop_if(krylov.steps() >= affordable_steps(problem), Stop::StepLimit)?;
        stop_if(!krylov.grow(problem), Stop::Converged)?;
        let Ok(damping) = self.choice.damping(problem, krylov, gcv) else { return Step::Break(Stop::Diverged) };
        *lambda = damping * damping;
        let (small, scale) = (krylov.b.solve(damping), krylov.first_residual());
        problem.domain().copy(start, &mut at.q);
        krylov.add_to(problem.domain(), small.y.iter().map(|y| -y * scale), &mut at.q);
        at.record_residual(Scalar::of(scale * krylov.b.misfit(&small.y)), Scalar::of(scale * small.gradient));
        Step::Continue(())
    }

    /// A new start would move the point that λ pulls towards.
    fn restart(&self, _: &Oracle<P>, _: &mut Iterate<P::Domain>, _: &mut Self::State) {}
}

crate::opaque::debug_by_name!([D: Space, R: Space] HybridState<D, R>);
