//! Restarted descent in an eigenbasis.

use super::{Iterate, Method, Step, Stop, stop_if};
use crate::error::{Result, ensure, non_negative, same_size};
use crate::functional::{Objective, Oracle, Quadratic};
use crate::space::{Real, RealOf, Scalar, Space, VectorOf};

/// The margin over ε‖f‖‖r‖, the rounding of J.
const ROUNDING: f64 = 4.0;

/// Descent along one eigenvector of A*A at a time, qₖ₊₁ = qₖ − ⟨wₖ, g⟩wₖ/(λₖ‖wₖ‖²). The gradient g is
/// renewed when the eigenvectors are used up or J would rise.
///
/// - **Problem:** min ‖Aq − f‖ over the span of the eigenvectors, which may be analytic or from
///   [`Lanczos`](crate::spectrum::Lanczos), and need not be normalised.
/// - **Other names:** restarted coordinate descent; with exact eigenpairs, the truncated SVD.
/// - **Falls:** J.
/// - **Cost:** one A a step, and one gradient a round.
/// - **Source:** the thesis, §2.3.1, Algorithm 2.
///
/// ```
/// use illposed::{DenseMatrix, LeastSquares, Solver, method::EigenDescent};
///
/// let problem = LeastSquares::new(DenseMatrix::from_rows(&[[2.0, 0.0], [0.0, 0.5]])?, vec![2.0, 1.0])?;
/// let method = EigenDescent::new(vec![4.0, 0.25], vec![vec![1.0, 0.0], vec![0.0, 2.0]]);
/// assert_eq!(Solver::new(&problem, method).run()?.solution, [1.0, 2.0]);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct EigenDescent<V> {
    values: Vec<f64>,
    vectors: Vec<V>,
}

impl<V> EigenDescent<V> {
    /// Descent along these eigenvectors, in this order. Those of eigenvalue 0 are passed over.
    pub fn new(values: Vec<f64>, vectors: Vec<V>) -> Self {
        Self { values, vectors }
    }
}

pub struct State<S: Space> {
    gradient: S::Vector,
    trial: S::Vector,
    next: usize,
    value_at_restart: RealOf<S>,
}

impl<P: Quadratic> Method<P> for EigenDescent<VectorOf<P::Domain>> {
    type State = State<P::Domain>;

    fn start(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>) -> Result<Self::State> {
        let space = problem.space();
        same_size("the eigenvectors", self.values.len(), self.vectors.len())?;
        for (&value, vector) in self.values.iter().zip(&self.vectors) {
            non_negative("an eigenvalue", value)?;
            space.check("an eigenvector", vector)?;
            ensure(space.norm(vector) > Scalar::ZERO, "an eigenvector", "is zero")?;
        }
        let mut state = State { gradient: space.zeros(), trial: space.zeros(), next: 0, value_at_restart: at.value };
        self.restart(problem, at, &mut state);
        Ok(state)
    }

    fn step(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>, state: &mut Self::State) -> Step {
        let space = problem.space();
        loop {
            if let Some(k) = (state.next..self.values.len()).find(|&k| self.values[k] > 0.0) {
                let w = &self.vectors[k];
                let curvature = space.dot(w, w).re() * Scalar::of(self.values[k]);
                let length = space.dot(w, &state.gradient).times(RealOf::<P::Domain>::ONE / curvature);
                space.copy(&at.q, &mut state.trial);
                space.axpby(-length, w, Scalar::ONE, &mut state.trial);
                let value = problem.value(&state.trial);
                // An eigenvector that the error has no part in changes J by rounding only, and must not end the round.
                let rounding =
                    ROUNDING * RealOf::<P::Domain>::PRECISION * problem.data_scale() * at.residual_norm.to_f64();
                if value <= at.value + Scalar::of(rounding) {
                    std::mem::swap(&mut at.q, &mut state.trial);
                    at.record_value(value, at.gradient_norm);
                    state.next = k + 1;
                    return Step::Continue(());
                }
            }
            stop_if(at.value >= state.value_at_restart, Stop::Stalled)?;
            self.restart(problem, at, state);
            stop_if(!at.value.is_finite() || !at.gradient_norm.is_finite(), Stop::Diverged)?;
        }
    }

    fn restart(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>, state: &mut Self::State) {
        at.evaluate(problem, &mut state.gradient);
        state.next = 0;
        state.value_at_restart = at.value;
    }
}

crate::opaque::debug_by_name!([S: Space] State<S>);
