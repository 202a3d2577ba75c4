//! The similar triangles method.

use super::lipschitz::{Lipschitz, Rule, Trial};
use super::{Iterate, Method, Step};
use crate::error::{Result, non_negative, positive};
use crate::functional::{Constraint, Objective, Oracle, Unconstrained};
use crate::space::{Real, RealOf, Scalar, Space};

/// The similar triangles method (STM): Nesterov's acceleration with one projection a step.
///
/// With Lα² = A + α: y = (αu + Aq)/(A + α), u ← u − α∇J(y), q ← (αu + Aq)/(A + α), A ← A + α.
///
/// - **Problem:** min J for a smooth convex J. J(q_N) − J* ≤ 4LR²/N², or 8LR²/N² where L is not given.
/// - **Other names:** the fast gradient method; ASTM if adaptive; RSTM and RASTM if restarted.
/// - **Falls:** nothing at every step; the bound does.
/// - **Cost:** two values and a gradient a step; twice that on average if adaptive.
/// - **Source:** Gasnikov et al., section 2; the thesis, §2.2.3. Their k = 0 is our first step.
///
/// ```
/// use illposed::{DenseMatrix, LeastSquares, Solver, method::Stm};
///
/// let problem = LeastSquares::new(DenseMatrix::from_rows(&[[2.0f64, 1.0], [1.0, 3.0]])?, vec![3.0, 4.0])?;
/// assert!((Solver::new(&problem, Stm::new()).tolerance(1e-9).run()?.solution[0] - 1.0).abs() < 1e-8);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Stm<C = Unconstrained> {
    rule: Rule,
    mu: f64,
    mu_guess: Option<f64>,
    set: C,
}

impl Default for Stm {
    fn default() -> Self {
        Self::new()
    }
}

impl Stm {
    /// A fixed L. Unless it is given it starts from a lower bound, and doubles whenever a step proves too long.
    pub fn new() -> Self {
        Self { rule: Rule::Rising, mu: 0.0, mu_guess: None, set: Unconstrained }
    }

    /// ASTM: L halves before each step, and doubles until the step is safe.
    pub fn adaptive() -> Self {
        Self { rule: Rule::Adaptive, ..Self::new() }
    }
}

impl<C> Stm<C> {
    /// Uses this L, unchecked.
    pub fn lipschitz(self, lipschitz: f64) -> Self {
        Self { rule: Rule::Given(lipschitz), ..self }
    }

    /// For a J that is μ-strongly convex in the space's norm: Lα² = (A + α)(1 + μA), and the rate is linear.
    pub fn strongly_convex(self, mu: f64) -> Self {
        Self { mu, ..self }
    }

    /// RSTM and RASTM, for a μ that is only known to be at most `mu_guess`: starts again from (q + u)/2
    /// whenever A ≥ 4/`mu_guess`.
    pub fn restarted(self, mu_guess: f64) -> Self {
        Self { mu_guess: Some(mu_guess), ..self }
    }

    /// Keeps the iterates in `set`.
    pub fn within<D>(self, set: D) -> Stm<D> {
        Stm { rule: self.rule, mu: self.mu, mu_guess: self.mu_guess, set }
    }
}

pub struct State<S: Space> {
    u: S::Vector,
    y: S::Vector,
    /// ∇J(y).
    gradient: S::Vector,
    next_u: S::Vector,
    next_q: S::Vector,
    /// A/(1 + μA), which stays bounded where A itself would overflow.
    weight: f64,
    /// α/A of the last step.
    pub(super) share: RealOf<S>,
    pub(super) lipschitz: Lipschitz,
}

impl<S: Space> State<S> {
    pub(super) fn forget(&mut self, space: &S, q: &S::Vector) {
        space.copy(q, &mut self.u);
        self.weight = 0.0;
    }
}

impl<C> Stm<C> {
    pub(super) fn begin<S: Space>(&self, problem: &impl Objective<Domain = S>, at: &mut Iterate<S>) -> Result<State<S>>
    where
        C: Constraint<S>,
    {
        non_negative("the strong convexity μ", self.mu)?;
        if let Some(mu) = self.mu_guess {
            positive("the guess at μ", mu)?;
        }
        let space = problem.space();
        self.set.check(space)?;
        self.set.project(space, &mut at.q);
        let mut gradient = space.zeros();
        at.evaluate(problem, &mut gradient);
        Ok(State {
            lipschitz: Lipschitz::new(self.rule, problem, at, &gradient)?,
            u: at.q.clone(),
            y: space.zeros(),
            gradient,
            next_u: space.zeros(),
            next_q: space.zeros(),
            weight: 0.0,
            share: Scalar::ONE,
        })
    }

    pub(super) fn advance<S: Space>(
        &self,
        problem: &impl Objective<Domain = S>,
        at: &mut Iterate<S>,
        state: &mut State<S>,
    ) -> Step
    where
        C: Constraint<S>,
    {
        let space = problem.space();
        let one = RealOf::<S>::ONE;
        let State { u, y, gradient, next_u, next_q, weight, share, lipschitz } = state;
        lipschitz.relax(at)?;
        if self.mu_guess.is_some_and(|mu| *weight >= 4.0 / mu) {
            space.mix(Scalar::of(0.5), &at.q, Scalar::of(0.5), u);
            *weight = 0.0;
        }
        loop {
            // Lα² = A + α
            let l = lipschitz.value;
            let alpha = (0.5 + (0.25 + l * *weight).sqrt()) / l;
            let next_share = RealOf::<S>::of(alpha / (*weight + alpha));
            let mean_with_q = |u: &S::Vector, out: &mut S::Vector| {
                space.copy(&at.q, out);
                space.mix(next_share, u, one - next_share, out);
            };

            // y = (αu + Aq)/(A + α)
            mean_with_q(u, y);
            let value_at_y = problem.value_and_gradient(y, gradient);

            // u ← u − α∇J(y), drawn towards y if μ > 0
            let damping = 1.0 / (1.0 + alpha * self.mu);
            space.copy(u, next_u);
            space.mix(one - Scalar::of(damping), y, Scalar::of(damping), next_u);
            self.set.descend(space, Scalar::of(alpha * damping), gradient, next_u);

            // q ← (αu + Aq)/(A + α)
            mean_with_q(next_u, next_q);
            let value = problem.value(next_q);

            let change = &mut *y;
            space.mix(one, next_q, -one, change);
            let trial = Trial {
                before: value_at_y,
                after: value,
                slope: space.dot(gradient, change).re(),
                length: self.set.norm(space, change),
            };
            if lipschitz.accepts(problem, &trial)? {
                // u can rest against the set's boundary while q is still on its way there.
                space.axpy(-one, next_q, &mut at.q);
                let moved = trial.length.larger(space.norm(&at.q));
                std::mem::swap(&mut at.q, next_q);
                std::mem::swap(u, next_u);
                *weight = (*weight + alpha) * damping;
                *share = next_share;
                at.record_value(value, moved * Scalar::of(l));
                return Step::Continue(());
            }
            trial.stop_if_hopeless(problem, &at.q, gradient)?;
        }
    }
}

impl<P: Objective, C: Constraint<P::Domain>> Method<P> for Stm<C> {
    type State = State<P::Domain>;

    fn start(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>) -> Result<Self::State> {
        self.begin(problem, at)
    }
    fn step(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>, state: &mut Self::State) -> Step {
        self.advance(problem, at, state)
    }
    fn restart(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>, state: &mut Self::State) {
        state.forget(problem.space(), &at.q);
    }
}

crate::opaque::debug_by_name!([S: Space] State<S>);
