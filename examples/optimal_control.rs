//! Bringing a cart to rest at the origin with a limited force (Gasnikov et al., Example 2).

use illposed::functional::Bounds;
use illposed::method::Stm;
use illposed::problem::{Control, ControlSystem, Integrator};
use illposed::{Result, Solver};

/// The price of missing the origin at rest.
const PENALTY: f64 = 1e4;

/// x″ = u from x = 1 at rest, with the cost ½∫u² + ½·PENALTY·(x² + x′²) at t = 1.
struct Cart;

impl ControlSystem for Cart {
    fn initial_state(&self) -> Vec<f64> {
        vec![1.0, 0.0]
    }
    fn controls(&self) -> usize {
        1
    }
    fn rates(&self, _: f64, x: &[f64], u: &[f64], f: &mut [f64]) -> f64 {
        f.copy_from_slice(&[x[1], u[0]]);
        u[0] * u[0] / 2.0
    }
    fn hamiltonian_gradient(&self, _: f64, _: &[f64], u: &[f64], psi: &[f64], in_x: &mut [f64], in_u: &mut [f64]) {
        in_x.copy_from_slice(&[0.0, psi[0]]);
        in_u[0] = u[0] + psi[1];
    }
    fn terminal_cost(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        gradient.copy_from_slice(&[PENALTY * x[0], PENALTY * x[1]]);
        PENALTY * (x[0] * x[0] + x[1] * x[1]) / 2.0
    }
}

fn main() -> Result<()> {
    println!(
        "With no limit and an exact landing, u = 12t − 6 and the cost is 6.\n\nscheme      limit  cost     u at t = 0, ¼, ½, ¾"
    );
    for (integrator, limit) in
        [(Integrator::Euler, f64::INFINITY), (Integrator::RungeKutta, f64::INFINITY), (Integrator::RungeKutta, 4.5)]
    {
        let control = Control::new(Cart, 1.0, 200, integrator)?;
        let method = Stm::adaptive().strongly_convex(1.0).within(Bounds::new(-limit, limit));
        let outcome = Solver::new(&control, method).tolerance(1e-9).run()?;
        let samples: Vec<f64> = outcome.solution.iter().copied().step_by(50).collect();
        println!("{:<11} {limit:<6} {:<8.4} {samples:.2?}", format!("{integrator:?}"), outcome.value);
    }
    Ok(())
}
