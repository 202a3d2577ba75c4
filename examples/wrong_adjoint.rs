//! With a varying κ the heat scheme is not its own adjoint in plain L₂. This shows what using it as one
//! does to MEM, and how the adjoint check catches it.

use illposed::study::{Model, Trial};
use illposed::{Euclidean, LeastSquares, LinearOperator, Mem, Result, Solver, verify};

/// A scheme in plain L₂, whose adjoint is the scheme between two factors 1/κ² and κ² if `exact`, and else the scheme itself.
struct InPlainL2<'a> {
    model: &'a Model,
    space: Euclidean,
    exact: bool,
}

impl LinearOperator for InPlainL2<'_> {
    type Domain = Euclidean;
    type Range = Euclidean;

    fn domain(&self) -> &Euclidean {
        &self.space
    }
    fn range(&self) -> &Euclidean {
        &self.space
    }
    fn apply(&self, q: &Vec<f64>, out: &mut Vec<f64>) {
        self.model.operator().apply(q, out);
    }
    fn apply_adjoint(&self, p: &Vec<f64>, out: &mut Vec<f64>) {
        let weights = self.model.operator().domain().weights().filter(|_| self.exact);
        let weight = |i: usize| weights.map_or(1.0, |weights| weights[i]);
        self.apply(&p.iter().enumerate().map(|(i, p)| p / weight(i)).collect(), out);
        out.iter_mut().enumerate().for_each(|(i, out)| *out *= weight(i));
    }
}

fn try_out(model: &Model, what: &str, a: impl LinearOperator<Domain = Euclidean, Range = Euclidean>) -> Result<()> {
    let verdict = verify::operator(&a, 0).map_or_else(|violation| violation.to_string(), |()| "every law holds".into());
    let trial = Trial::run(model, Solver::new(&LeastSquares::new(a, model.measured().to_vec())?, Mem::full()))?;
    let step = trial.errors.iter().position(|&error| error == trial.best_error).unwrap_or(0);
    println!("{what}\n  check: {verdict}");
    println!(
        "  error {:.2e} at the stop ({}); best in hindsight {:.2e}, at step {step}",
        trial.error, trial.outcome.stop, trial.best_error
    );
    Ok(())
}

fn main() -> Result<()> {
    let model = Model::named("heat1d-dirichlet-0.4")?;
    let plain = |exact| {
        Ok::<_, illposed::Error>(InPlainL2 { model: &model, space: Euclidean::weighted(vec![0.01; 99])?, exact })
    };
    try_out(&model, "The scheme as its own adjoint in plain L₂ (the thesis has 7.45e-3 for m ≥ 2)", plain(false)?)?;
    try_out(&model, "The exact adjoint in plain L₂", plain(true)?)?;
    try_out(&model, "The inner product ∫uv/κ², in which the scheme is its own adjoint", model.operator())
}
