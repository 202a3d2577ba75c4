//! Methods of different types as one type.

use super::{Iterate, Method, Step};
use crate::error::Result;
use crate::functional::{Objective, Oracle};
use crate::space::VectorOf;
use std::sync::Arc;

/// Any method for the problem `P`, for a list of methods or a choice made at run time. Clones share the method.
///
/// ```
/// use illposed::method::{BoxedMethod, Stm};
/// use illposed::{DenseMatrix, LeastSquares, Lsmr, Mem, Solver};
///
/// let problem = LeastSquares::new(DenseMatrix::from_rows(&[[2.0f64, 1.0], [1.0, 3.0]])?, vec![3.0, 4.0])?;
/// for method in [BoxedMethod::new(Mem::full()), BoxedMethod::new(Lsmr::new()), BoxedMethod::new(Stm::new())] {
///     assert!(Solver::new(&problem, method).run()?.residual_norm < 1e-9);
/// }
/// # Ok::<(), illposed::Error>(())
/// ```
pub struct BoxedMethod<'a, P: Objective>(Arc<dyn Start<'a, P> + Send + Sync + 'a>);

impl<'a, P: Objective + 'a> BoxedMethod<'a, P> {
    /// Hides the type of `method`.
    pub fn new(method: impl Method<P, State: 'a> + Send + Sync + 'a) -> Self {
        Self(Arc::new(method))
    }
}

impl<P: Objective> Clone for BoxedMethod<'_, P> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

/// A state may borrow, so it cannot be downcast. It takes its method along instead.
pub struct State<'a, P: Objective>(Box<dyn Stepper<P> + 'a>);

trait Start<'a, P: Objective> {
    fn started(self: Arc<Self>, problem: &Oracle<P>, at: &mut Iterate<P::Domain>) -> Result<State<'a, P>>;
}

impl<'a, P: Objective + 'a, M: Method<P, State: 'a> + 'a> Start<'a, P> for M {
    fn started(self: Arc<Self>, problem: &Oracle<P>, at: &mut Iterate<P::Domain>) -> Result<State<'a, P>> {
        let state = self.start(problem, at)?;
        Ok(State(Box::new(Started { method: self, state })))
    }
}

trait Stepper<P: Objective> {
    fn step(&mut self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>) -> Step;
    fn restart(&mut self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>);
    fn orthogonal_vector(&self) -> Option<&VectorOf<P::Domain>>;
}

struct Started<M, S> {
    method: Arc<M>,
    state: S,
}

impl<P: Objective, M: Method<P>> Stepper<P> for Started<M, M::State> {
    fn step(&mut self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>) -> Step {
        self.method.step(problem, at, &mut self.state)
    }
    fn restart(&mut self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>) {
        self.method.restart(problem, at, &mut self.state);
    }
    fn orthogonal_vector(&self) -> Option<&VectorOf<P::Domain>> {
        self.method.orthogonal_vector(&self.state)
    }
}

impl<'a, P: Objective> Method<P> for BoxedMethod<'a, P> {
    type State = State<'a, P>;

    fn start(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>) -> Result<Self::State> {
        Arc::clone(&self.0).started(problem, at)
    }
    fn step(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>, state: &mut Self::State) -> Step {
        state.0.step(problem, at)
    }
    fn restart(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>, state: &mut Self::State) {
        state.0.restart(problem, at);
    }
    fn orthogonal_vector<'s>(&self, state: &'s Self::State) -> Option<&'s VectorOf<P::Domain>> {
        state.0.orthogonal_vector()
    }
}

crate::opaque::debug_by_name!([P: Objective] BoxedMethod<'_, P>, [P: Objective] State<'_, P>);
