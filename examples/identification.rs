//! The coefficients of h‴ + a₁h″ + a₂h′ + a₃h + a₄ = 0 from a sampled step response h, by Method X in
//! the sup norm (Ivanov's example).

use illposed::functional::{Norm, NormMisfit};
use illposed::method::MethodX;
use illposed::{DenseMatrix, Result, Solver};

const STEP: f64 = 0.002;

fn main() -> Result<()> {
    // The response of (p + 1)(p + 2)(p + 3)h = 6 from rest.
    let response = |t: f64| (1.0 - (-t).exp()).powi(3);
    let (mut rows, mut data) = (Vec::new(), Vec::new());
    for t in (1..=24).map(|k| 0.01 * f64::from(k * k)) {
        let [a, b, c, d, e] = [-2.0, -1.0, 0.0, 1.0, 2.0].map(|k| response(t + k * STEP));
        rows.push([(b - 2.0 * c + d) / STEP.powi(2), (d - b) / (2.0 * STEP), c, 1.0]);
        data.push((a - 2.0 * b + 2.0 * d - e) / (2.0 * STEP.powi(3)));
    }
    let (problem, method) =
        (NormMisfit::new(DenseMatrix::from_rows(&rows)?, data, Norm::Sup)?, MethodX::recursive(4.0));
    let outcome = Solver::new(&problem, method).tolerance(0.0).max_steps(30).run()?;
    println!("true coefficients  [6, 11, 6, -6]\nfound              {:.3?}", outcome.solution);
    println!(
        "largest misfit {:.1e}, after {} steps and {} values",
        outcome.value, outcome.steps, outcome.counts.values
    );
    println!(
        "δ,σ measure of conditioning at the start: {:?}",
        method.least_gain(1e-3).conditioning(&problem, &vec![0.0; 4])?
    );
    Ok(())
}
