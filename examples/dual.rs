//! The solution of least norm of the Cauchy problem for Laplace's equation, by STM on the primal and on
//! the dual problem (Gasnikov et al., Examples 3 and 4).

use illposed::method::{DualStm, Stm};
use illposed::solve::Rule;
use illposed::spectrum::operator_norm;
use illposed::study::Model;
use illposed::{Outcome, Result, Solver};

fn main() -> Result<()> {
    let model = Model::named("laplace")?;
    let (problem, lipschitz) = (model.exact()?, operator_norm(model.operator())?.powi(2));
    println!("L = {lipschitz:.5} on this grid, and 1/cosh²π = {:.5}\n", std::f64::consts::PI.cosh().powi(-2));
    println!("method            tolerance  steps   residual  error");
    for tolerance in [1e-4, 1e-6, 1e-7] {
        let show = |name: &str, run: Outcome<Vec<f64>>| {
            println!(
                "{name:<17} {tolerance:<10.0e} {:<7} {:<9.1e} {:.1e}",
                run.steps,
                run.residual_norm,
                model.error(&run.solution)
            );
        };
        let (primal, dual) = (Stm::new().lipschitz(lipschitz), DualStm::new(tolerance, tolerance).lipschitz(lipschitz));
        show("primal", Solver::new(&problem, primal).stop(Rule::Discrepancy(tolerance)).max_steps(1_000_000).run()?);
        show("dual", Solver::new(&problem, dual).max_steps(1_000_000).run()?);
        show("regularised dual", Solver::new(&problem, dual.regularized()).max_steps(1_000_000).run()?);
    }
    Ok(())
}
