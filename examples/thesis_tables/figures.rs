//! Figures 40 and 41: what each method makes of noisy records from two walls, at its best step in hindsight.

use crate::noisy::STEPS;
use crate::rows::Row;
use illposed::Result;
use illposed::noise::Noise;
use illposed::study::Model;

/// The table that the figures belong to.
pub const TABLE: &str = "16";
/// Each figure's number, and its relative noise.
const FIGURES: [(u32, f64); 2] = [(40, 2e-3), (41, 5e-3)];
const METHODS: [&str; 4] = ["polyak", "mem m=2", "mem m=5", "cgls"];

/// Prints the errors, and returns each picture with its name. All have the true solution's colours.
pub fn draw(name: &'static str) -> Result<Vec<(String, String)>> {
    let model = Model::named(name)?;
    let truth = model.field(model.solution())?;
    let mut pictures = vec![("figure-40-true".to_string(), truth.svg("True solution")?)];
    println!(
        "| Error in hindsight (step), one draw | {} |\n|---{}|",
        METHODS.join(" | "),
        "|---".repeat(METHODS.len())
    );
    for (number, noise) in FIGURES {
        let problem = model.noisy(Noise::RelativeUniform(noise), 0)?;
        let mut cells = Vec::new();
        for method in METHODS {
            let row = Row { table: TABLE, model: name, method, noise, figures: [f64::NAN; 3] };
            let trial = row.run(&model, &problem, STEPS, None)?;
            let step = trial.errors.iter().position(|&error| error == trial.best_error).unwrap_or(0);
            cells.push(format!("{:.1e} ({step})", trial.best_error));
            let title = format!("{method} at noise {noise}, best step in hindsight");
            let file = format!("figure-{number}-{}", method.replace(" m=", "-"));
            pictures.push((file, model.field(&trial.best)?.svg_beside(&truth, &title)?));
        }
        println!("| Figure {number}, noise {noise} | {} |", cells.join(" | "));
    }
    Ok(pictures)
}
