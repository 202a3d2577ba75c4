//! Convex optimal control (Gasnikov et al., Example 2).

use crate::error::{Result, ensure, positive};
use crate::functional::Objective;
use crate::machine::memory::Scratch;
use crate::space::{Euclidean, Space};

/// x′ = f(t, x, u), with the cost ∫f⁰(t, x, u) dt + Φ(x(T)). If f is linear and both costs are convex, so is J(u).
pub trait ControlSystem {
    /// x(0).
    fn initial_state(&self) -> Vec<f64>;
    /// The number of controls.
    fn controls(&self) -> usize;
    /// Writes f and returns f⁰.
    fn rates(&self, t: f64, x: &[f64], u: &[f64], f: &mut [f64]) -> f64;
    /// Writes the gradients in x and in u of the Hamiltonian f⁰ + ⟨ψ, f⟩.
    fn hamiltonian_gradient(&self, t: f64, x: &[f64], u: &[f64], psi: &[f64], in_x: &mut [f64], in_u: &mut [f64]);
    /// Returns Φ and writes its gradient. By default Φ = 0.
    fn terminal_cost(&self, _x: &[f64], gradient: &mut [f64]) -> f64 {
        gradient.fill(0.0);
        0.0
    }
}

/// The scheme for the state. The costate follows its exact discrete adjoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Integrator {
    /// First order.
    Euler,
    /// The classical scheme of fourth order. With a control that is constant on each step, u is of second order.
    RungeKutta,
}

impl Integrator {
    /// (c, b) of each stage, which starts from x + cτ·(the rate of the stage before).
    fn stages(self) -> &'static [(f64, f64)] {
        match self {
            Self::Euler => &[(0.0, 1.0)],
            Self::RungeKutta => &[(0.0, 1.0 / 6.0), (0.5, 1.0 / 3.0), (0.5, 1.0 / 3.0), (1.0, 1.0 / 6.0)],
        }
    }
}

/// The cost of a [`ControlSystem`] as an [`Objective`] on L₂[0, T], with the gradient from the adjoint state.
/// A vector holds the controls of the first time step, then those of the second, and so on.
/// See the example `optimal_control`.
///
/// ```
/// use illposed::problem::{Control, ControlSystem, Integrator};
/// use illposed::{Solver, method::Stm};
///
/// /// x′ = u from x = 1, with the cost ½∫x² + u².
/// struct Regulator;
///
/// impl ControlSystem for Regulator {
///     fn initial_state(&self) -> Vec<f64> { vec![1.0] }
///     fn controls(&self) -> usize { 1 }
///     fn rates(&self, _: f64, x: &[f64], u: &[f64], f: &mut [f64]) -> f64 {
///         f[0] = u[0];
///         (x[0] * x[0] + u[0] * u[0]) / 2.0
///     }
///     fn hamiltonian_gradient(&self, _: f64, x: &[f64], u: &[f64], psi: &[f64], in_x: &mut [f64], in_u: &mut [f64]) {
///         (in_x[0], in_u[0]) = (x[0], u[0] + psi[0]);
///     }
/// }
/// let control = Control::new(Regulator, 1.0, 50, Integrator::RungeKutta)?;
/// let cost = Solver::new(&control, Stm::adaptive()).tolerance(1e-6).run()?.value;
/// assert!((cost - 1f64.tanh() / 2.0).abs() < 1e-4);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone)]
pub struct Control<C> {
    system: C,
    initial: Vec<f64>,
    space: Euclidean,
    integrator: Integrator,
    steps: usize,
    tau: f64,
    work: Scratch<[Vec<f64>; 6]>,
}

impl<C: ControlSystem> Control<C> {
    /// The problem on [0, `final_time`], with a control that is constant on each of `steps` steps.
    pub fn new(system: C, final_time: f64, steps: usize, integrator: Integrator) -> Result<Self> {
        let (initial, controls) = (system.initial_state(), system.controls());
        ensure(
            steps > 0 && controls > 0 && !initial.is_empty(),
            "a control problem",
            "needs a time step, a state and a control",
        )?;
        Euclidean::new(initial.len()).check("the initial state", &initial)?;
        crate::machine::memory::fits("the trajectory", 64.0 * steps as f64 * (initial.len() as f64 + controls as f64))?;
        let tau = positive("the final time", final_time)? / steps as f64;
        let space = Euclidean::weighted(vec![tau; steps * controls])?;
        Ok(Self { system, initial, space, integrator, steps, tau, work: Scratch::default() })
    }

    /// The cost, and its gradient if asked for.
    fn evaluate(&self, u: &[f64], gradient: Option<&mut Vec<f64>>) -> f64 {
        let (n, m, tau, stages) = (self.initial.len(), self.system.controls(), self.tau, self.integrator.stages());
        let make = || [self.steps * stages.len() * n, n, n, n, n, m].map(|size| vec![0.0; size]);
        self.work.with(make, |[path, x, psi, rate, sum, in_u]| {
            let mut cost = 0.0;
            x.copy_from_slice(&self.initial);
            for (k, (points, u)) in path.chunks_mut(stages.len() * n).zip(u.chunks(m)).enumerate() {
                sum.copy_from_slice(x);
                rate.fill(0.0);
                for (point, &(c, b)) in points.chunks_mut(n).zip(stages) {
                    (0..n).for_each(|i| point[i] = x[i] + c * tau * rate[i]);
                    cost += b * tau * self.system.rates((k as f64 + c) * tau, point, u, rate);
                    (0..n).for_each(|i| sum[i] += b * tau * rate[i]);
                }
                x.copy_from_slice(sum);
            }
            cost += self.system.terminal_cost(x, psi);

            let Some(gradient) = gradient else { return cost };
            let steps = path.chunks(stages.len() * n).zip(u.chunks(m)).zip(gradient.chunks_mut(m));
            for (k, ((points, u), gradient)) in steps.enumerate().rev() {
                let (stage_psi, in_x, mut link) = (&mut *x, &mut *rate, 0.0);
                sum.copy_from_slice(psi);
                gradient.fill(0.0);
                for (point, &(c, b)) in points.chunks(n).zip(stages).rev() {
                    (0..n).for_each(|i| stage_psi[i] = psi[i] + link / b * tau * in_x[i]);
                    self.system.hamiltonian_gradient((k as f64 + c) * tau, point, u, stage_psi, in_x, in_u);
                    (0..n).for_each(|i| sum[i] += b * tau * in_x[i]);
                    (0..m).for_each(|j| gradient[j] += b * in_u[j]);
                    link = c * b;
                }
                psi.copy_from_slice(sum);
            }
            cost
        })
    }
}

impl<C: ControlSystem> Objective for Control<C> {
    type Domain = Euclidean;

    fn space(&self) -> &Euclidean {
        &self.space
    }
    fn value(&self, u: &Vec<f64>) -> f64 {
        self.evaluate(u, None)
    }
    fn value_and_gradient(&self, u: &Vec<f64>, gradient: &mut Vec<f64>) -> f64 {
        self.evaluate(u, Some(gradient))
    }
}

crate::opaque::debug_by_name!([C] Control<C>);
