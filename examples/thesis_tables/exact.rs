//! A table for exact data.

use crate::rows::{Row, step_limit};
use illposed::Result;
use illposed::study::{Model, Plot};

/// Prints the table, and returns its plots.
pub fn table(model: &Model, rows: &[&Row]) -> Result<Vec<(&'static str, String)>> {
    let (problem, mut trials) = (model.exact()?, Vec::new());
    let mut convergence = Plot::new(rows[0].model, "step", "error").log_x().log_y();
    let mut values = Plot::new(rows[0].model, "step", "J").log_x().log_y();
    println!(
        "| Method | Thesis | Blind stop (steps) | Hindsight | Largest error: thesis, ours | J: thesis, ours |\n|---|---|---|---|---|---|"
    );
    for row in rows {
        let (trial, [error, largest, value]) = (row.run(model, &problem, step_limit(model), None)?, row.figures);
        let our_largest =
            trial.best.iter().zip(model.solution()).map(|(q, truth)| (q - truth).abs()).fold(0.0, f64::max);
        let worse = if trial.best_error > 1.1 * error { " (worse)" } else { "" };
        println!(
            "| {} | {error:.2e} | {:.2e} ({}) | {:.2e}{worse} | {largest:.1e}, {our_largest:.1e} | {value:.0e}, {:.0e} |",
            row.method,
            trial.error,
            trial.outcome.steps,
            trial.best_error,
            model.plain_value(&trial.best)?
        );
        convergence = convergence.line(row.method, by_step(&trial.errors));
        values = values.line(row.method, by_step(&trial.values));
        trials.push((row.method, trial));
    }
    let (method, best) = trials.iter().min_by(|a, b| a.1.error.total_cmp(&b.1.error)).expect("a table has rows");
    Ok(vec![
        ("convergence", convergence.svg()?),
        ("functional", values.svg()?),
        ("reconstruction", reconstruction(model, method, &best.outcome.solution)?),
    ])
}

fn by_step(figures: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    figures.iter().zip(0..).map(|(&figure, step)| (f64::from(step), figure))
}

pub fn reconstruction(model: &Model, label: &str, q: &[f64]) -> Result<String> {
    let ([axis], title) = (model.axes(), format!("Reconstruction by {label}")) else {
        return model.field(q)?.svg(&format!("Reconstruction by {label}"));
    };
    let curve = |values: &[f64]| axis.iter().copied().zip(values.to_vec());
    Plot::new(&title, "x", "q").line("true", curve(model.solution())).line("found", curve(q)).svg()
}
