//! The settings of an inversion that say how to compute.

use super::{Inversion, MethodName, OnStall, RestartOn, RuleName};
use crate::functional::Norm;

impl Inversion<'_> {
    /// Chooses the method. The default is [`MethodName::Auto`], unless another setting calls for another.
    pub fn method(mut self, method: MethodName) -> Self {
        self.settings.computation.method = Some(method);
        self
    }

    /// Sets the steps that MEM remembers. `usize::MAX` keeps all that fit.
    pub fn memory(mut self, steps: usize) -> Self {
        self.settings.computation.memory = Some(steps);
        self
    }

    /// Restarts the method every so many steps.
    pub fn restart(mut self, steps: usize) -> Self {
        self.settings.computation.restart = Some(steps);
        self
    }

    /// Restarts the method on this occasion too.
    pub fn restart_on(mut self, occasion: RestartOn) -> Self {
        self.settings.computation.restart_on = Some(occasion);
        self
    }

    /// Sets the thesis's [delayed stop](crate::Solver::patience): the run ends with its best fit, once that has stood
    /// for so many steps.
    pub fn patience(mut self, steps: usize) -> Self {
        self.settings.computation.patience = Some(steps);
        self
    }

    /// Says what the delayed stop does.
    pub fn on_stall(mut self, action: OnStall) -> Self {
        self.settings.computation.on_stall = Some(action);
        self
    }

    /// Gives L, a bound from above on the [eigenvalues](Self::spectrum) of A*A, to a method with a fixed step.
    /// Any λ is added to it.
    pub fn lipschitz(mut self, bound: f64) -> Self {
        self.settings.computation.lipschitz = Some(bound);
        self
    }

    /// Gives STM μ, a bound on them from below, with which it converges linearly. Any λ is added to it.
    pub fn mu(mut self, bound: f64) -> Self {
        self.settings.computation.mu = Some(bound);
        self
    }

    /// Gives STM a guess at μ that may be too high, by which it [restarts](crate::method::Stm::restarted).
    pub fn mu_guess(mut self, guess: f64) -> Self {
        self.settings.computation.mu_guess = Some(guess);
        self
    }

    /// Sets the norm of the residual that [`MethodName::MethodX`] minimises.
    pub fn norm(mut self, norm: Norm) -> Self {
        self.settings.computation.norm = Some(norm);
        self
    }

    /// Sets the step limit.
    pub fn max_steps(mut self, steps: usize) -> Self {
        self.settings.computation.max_steps = Some(steps);
        self
    }

    /// Sets the [relative tolerance](crate::Solver::tolerance).
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.settings.computation.tolerance = Some(tolerance);
        self
    }

    /// Minimises ½‖Aq − f‖² + ½λ‖q − start‖².
    pub fn tikhonov(mut self, lambda: f64) -> Self {
        self.settings.computation.tikhonov = Some(lambda);
        self
    }

    /// Sets how [`MethodName::Hybrid`] picks λ.
    pub fn rule(mut self, rule: RuleName) -> Self {
        self.settings.computation.rule = Some(rule);
        self
    }
}
