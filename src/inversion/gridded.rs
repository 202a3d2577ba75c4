//! The priors `edges` and `sparse` for a kernel, a model, a matrix or an operator.

use super::restoration::{Found, Restoration};
use super::runner::Runner;
use crate::engine::proximal::Penalised;
use crate::error::{Result, ensure};
use crate::instrument::log::Log;
use crate::statistics::{presence, weights};
use crate::instrument::system::Rows;
use crate::noise::Sigma;
use crate::regularize::{NoiseKind, Prior};
use crate::space::Space;
use crate::words::digits;

/// Held-out errors this many times the stated noise are no chance.
const OVER_THE_STATED: f64 = 2.0;

/// `axes` are the grid's, if there is one.
pub(crate) fn solve(
    Rows { operator, data }: Rows<f64>,
    axes: Option<Vec<Vec<f64>>>,
    start: Vec<f64>,
    sigma: &Sigma,
    runner: &mut Runner,
    log: &mut Log,
) -> Result<Found> {
    let settings = runner.settings;
    ensure(axes.is_some() || settings.prior == Some(Prior::Sparse), "--prior edges", "needs a grid: give --shape")?;
    let shape = axes.map_or_else(|| vec![start.len()], |axes| axes.iter().map(Vec::len).collect());
    operator.range().check("the data", &data)?;

    let noise = settings.noise.filter(|&noise| noise != NoiseKind::Auto).unwrap_or(NoiseKind::White);
    let has_sizes = matches!(noise, NoiseKind::Counts | NoiseKind::Relative);
    let is_stated = matches!(sigma, Sigma::Uniform(_) | Sigma::PerSample(_));
    let why = format_args!("does not go with a stated sigma under --prior {}", runner.structures()[0].name());
    ensure(!(has_sizes && is_stated), format_args!("--noise {noise}"), why)?;
    let weights = match noise {
        NoiseKind::Counts => weights(&data, data.len(), |counts| counts),
        NoiseKind::Relative => weights(&data, data.len(), |signal| signal * signal),
        _ => presence(&data),
    };
    let problem = Penalised::new(&*operator, &data, &shape).weights(&weights).start(start);
    let restored = runner.run(runner.set_up(problem, false), &data)?;

    // The range's weights are in the estimate, so they are in what it is compared with.
    let range = operator.range();
    let stated = range.norm(&range.vector(|sample| sigma.of(sample))) / (data.len() as f64).sqrt();
    if let Some(found) = restored.sigma.filter(|&found| is_stated && found > OVER_THE_STATED * stated) {
        let ratio = digits(found / stated, 2);
        log.warnings.push(format!("the fit misses the data by {ratio} times the stated noise: check it and the model"));
    }
    let typical_root = range.norm(&range.vector(|_| 1.0)) / (data.len() as f64).sqrt();
    let sigma = restored.sigma.map(|weighted| weighted / typical_root);
    let restoration = Restoration { sigma, ..Restoration::of(&restored, noise) };
    let shape = settings.shape.clone();
    Ok(Found {
        solution: restored.outcome.solution,
        shape,
        data,
        fit: restored.fit,
        set_aside: Vec::new(),
        restoration,
    })
}
