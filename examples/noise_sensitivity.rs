//! Methods against noise levels: the error at a blind stop, beside the best in hindsight.
//!
//!     cargo run --release --example noise_sensitivity [MODEL]

mod common;

use illposed::method::NoiseAwareMem;
use illposed::noise::{Noise, Sigma};
use illposed::regularize::{Choice, Hybrid};
use illposed::solve::{Restart, Rule};
use illposed::study::{DynOperator, Model, Plot, Spread, Trial};
use illposed::{Cgls, LeastSquares, Mem, Method, Result, Solver};

const LEVELS: [f64; 5] = [0.001, 0.003, 0.01, 0.02, 0.05];
const SEEDS: u64 = 15;
const STEPS: usize = 200;

type Problem<'a> = LeastSquares<&'a DynOperator>;
/// The errors (blind, best in hindsight) of a method, given the noise's bound.
type Contender = fn(&Model, &Problem, f64) -> Result<[f64; 2]>;

/// Stops at the discrepancy, or by the delayed stop where the residual never gets there.
fn stopped<'a>(
    model: &Model,
    problem: &Problem<'a>,
    method: impl Method<Problem<'a>> + Copy,
    period: usize,
    bound: f64,
) -> Result<[f64; 2]> {
    let solver = || Solver::new(problem, method).restart(Restart::Every(period)).max_steps(STEPS);
    Ok([
        Trial::run(model, solver().stop(Rule::Discrepancy(bound)).patience(30))?.error,
        Trial::run(model, solver())?.best_error,
    ])
}

fn main() -> Result<()> {
    let name = std::env::args().nth(1).unwrap_or("fredholm-k2".into());
    let model = Model::named(&name)?;
    let contenders: [(&str, Contender); 6] = [
        ("MEM, m = 1", |model, problem, bound| stopped(model, problem, Mem::new(1), usize::MAX, bound)),
        ("MEM, restart 2", |model, problem, bound| stopped(model, problem, Mem::new(1), 2, bound)),
        ("noise-aware MEM", |model, problem, bound| {
            stopped(model, problem, NoiseAwareMem::new(bound), usize::MAX, bound)
        }),
        ("CGLS", |model, problem, bound| stopped(model, problem, Cgls::new(), usize::MAX, bound)),
        ("hybrid GCV, no σ", |model, problem, _| {
            Trial::run(model, Solver::new(problem, Hybrid::new(Choice::Gcv)).max_steps(STEPS))
                .map(|run| [run.error, run.best_error])
        }),
        ("auto, no σ", |model, problem, _| Ok([model.error(&illposed::auto(problem)?.outcome.solution), f64::NAN])),
    ];
    let mut plot = Plot::new(
        &format!("{name}: blind (solid), best in hindsight (dashed)"),
        "relative noise",
        "error: median and quartiles",
    )
    .log_x()
    .log_y();
    println!(
        "{name}, relative uniform noise, {SEEDS} seeds\n\n| Method | Noise | Blind: median | Quartiles | Worst | Best in hindsight: median |\n|---|---|---|---|---|---|"
    );
    for (label, contender) in contenders {
        let mut rows = Vec::new();
        for level in LEVELS {
            let sigma = Sigma::PerSample(
                model.measured().iter().map(|f| (level * f.abs() / 3f64.sqrt()).max(1e-300)).collect(),
            );
            let bound = sigma.bound(model.operator().range(), 0.9)?;
            let errors = (0..SEEDS)
                .map(|seed| contender(&model, &model.noisy(Noise::RelativeUniform(level), seed)?, bound))
                .collect::<Result<Vec<_>>>()?;
            let [blind, best] = [0, 1].map(|k| Spread::of(errors.iter().map(|pair| pair[k])));
            let ([low, median, high, worst], best) = ([0.25, 0.5, 0.75, 1.0].map(|p| blind.quantile(p)), best.median());
            let hindsight = if best.is_nan() { "has one answer".into() } else { format!("{best:.2e}") };
            println!("| {label} | {level} | {median:.2e} | {low:.1e} to {high:.1e} | {worst:.1e} | {hindsight} |");
            rows.push((level, low, median, high, best));
        }
        plot = plot
            .line(label, rows.iter().map(|row| (row.0, row.2)))
            .band(rows.iter().map(|row| (row.0, row.1, row.3)))
            .dashed("", rows.iter().map(|row| (row.0, row.4)));
    }
    common::save("noise_sensitivity", &plot.svg()?)
}
