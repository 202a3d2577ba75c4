//! A table for noisy data: medians over seeds.

use crate::rows::{Row, step_limit};
use illposed::Result;
use illposed::noise::{Noise, Sigma};
use illposed::regularize::Auto;
use illposed::study::{Model, Plot, Spread};

pub const STEPS: usize = 300;

/// In 2-D each draw is slow, and so many samples make the draws alike.
fn seeds(model: &Model) -> std::ops::Range<u64> {
    if model.axes().len() == 1 { 0..15 } else { 0..3 }
}

/// The medians of the error at the blind stop, and of the best in hindsight.
fn medians(model: &Model, row: &Row) -> Result<[f64; 2]> {
    if row.noise == 0.0 {
        return row.run(model, &model.exact()?, step_limit(model), None).map(|trial| [trial.error, trial.best_error]);
    }
    let sigma =
        Sigma::PerSample(model.measured().iter().map(|f| (row.noise * f.abs() / 3f64.sqrt()).max(1e-300)).collect());
    let bound = sigma.bound(model.operator().range(), 0.9)?;
    let draw = |seed| {
        let problem = model.noisy(Noise::RelativeUniform(row.noise), seed)?;
        Ok([row.run(model, &problem, STEPS, Some(bound))?.error, row.run(model, &problem, STEPS, None)?.best_error])
    };
    let errors = seeds(model).map(draw).collect::<Result<Vec<_>>>()?;
    Ok([0, 1].map(|k| Spread::of(errors.iter().map(|pair| pair[k])).median()))
}

/// Prints the table, and returns its plots.
pub fn table(model: &Model, rows: &[&Row]) -> Result<Vec<(&'static str, String)>> {
    let methods: Vec<&[&Row]> = rows.chunk_by(|a, b| a.method == b.method).collect();
    let levels: Vec<f64> = methods[0].iter().map(|row| row.noise).collect();
    let line = |label: &str, cells: Vec<String>| println!("| {label} | {} |", cells.join(" | "));
    line("Thesis / blind stop / hindsight, at noise", levels.iter().map(f64::to_string).collect());
    println!("|---{}|", "|---".repeat(levels.len()));
    let mut plot =
        Plot::new(&format!("{}: blind (solid), thesis (dashed)", rows[0].model), "relative noise", "median error")
            .log_x()
            .log_y();
    for rows in methods {
        let ours = rows.iter().map(|row| medians(model, row)).collect::<Result<Vec<_>>>()?;
        line(
            rows[0].method,
            rows.iter()
                .zip(&ours)
                .map(|(row, [blind, best])| format!("{:.1e} / {blind:.1e} / {best:.1e}", row.figures[0]))
                .collect(),
        );
        plot = plot
            .line(rows[0].method, rows.iter().zip(&ours).map(|(row, ours)| (row.noise, ours[0])))
            .dashed("", rows.iter().map(|row| (row.noise, row.figures[0])));
    }
    let auto = |level, seed| {
        let problem = model.noisy(Noise::RelativeUniform(level), seed)?;
        // With the grid, and with no σ unless the data are exact, as the command does it.
        let sigma = if level == 0.0 { Sigma::Exact } else { Sigma::Unknown };
        Ok(Auto::new(&problem).sigma(sigma).grid(model.axes()).run()?.outcome.solution)
    };
    // A run in 2-D takes minutes, so it gets one draw.
    let draws = if model.axes().len() > 1 { 0..1 } else { seeds(model) };
    let mut errors = Vec::new();
    let mut solutions = Vec::new();
    for &level in &levels {
        solutions = draws.clone().map(|seed| auto(level, seed)).collect::<Result<Vec<_>>>()?;
        errors.push(Spread::of(solutions.iter().map(|q| model.error(q))).median());
    }
    line("auto, with no σ", errors.iter().map(|error| format!("– / {error:.1e} / –")).collect());
    let loudest = levels[levels.len() - 1];
    let picture = crate::exact::reconstruction(model, &format!("auto at noise {loudest}"), &solutions[0])?;
    Ok(vec![("noise", plot.line("auto", levels.into_iter().zip(errors)).svg()?), ("reconstruction", picture)])
}
