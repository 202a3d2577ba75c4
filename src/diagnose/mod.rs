//! The checks of an answer, whatever engine found it. Each is written once, and gives a typed warning.

#[cfg(feature = "inversion")]
pub(crate) mod cause;
#[cfg(feature = "inversion")]
pub(crate) mod ends;
#[cfg(feature = "inversion")]
pub(crate) mod equation;
pub(crate) mod operator;
pub(crate) mod residual;
pub(crate) mod scales;
#[cfg(feature = "inversion")]
pub(crate) mod total;
#[cfg(feature = "inversion")]
pub(crate) mod unseen;
pub(crate) mod warning;
pub(crate) mod whiteness;

pub(crate) use operator::{Probe, confirm, failed};
pub(crate) use residual::{Fit, OFF_THE_GRID, UNEXPLAINED};
pub(crate) use scales::is_misled_by_scales;
pub(crate) use warning::Warning;
pub(crate) use whiteness::Correlations;

use crate::error::Result;
use crate::infer::{Basis, Posterior};
use crate::method::Stop;
use crate::precision::NEGLIGIBLE;
use crate::statement::{NoiseKind, ScaledProblem, Whitener};
use crate::statistics::{norm, times_each};
use residual::neighbour_correlation;

/// The engine's own warnings, and those that the `residual` gives, computed afresh.
pub(crate) fn warnings(problem: &ScaledProblem, posterior: &mut Posterior, residual: &[f64]) -> Result<Vec<Warning>> {
    let whitener = Whitener::new(&posterior.noise, &problem.terms)?;
    let mut whitened = whitener.whitened(residual);
    let [measured, data] = [&problem.measured, &problem.data].map(|samples| whitener.whitened(samples));
    let data_norm = problem.norm(measured.clone()).max(problem.norm(data));
    let misfit = problem.norm(whitened.clone());
    if let Some(doubt) =
        posterior.claimed.and_then(|claimed| operator::confirm(claimed, misfit, data_norm, problem.precision))
    {
        return Ok(vec![doubt]);
    }
    if posterior.stop == Stop::Interrupted {
        return Ok(Vec::new());
    }
    let mut warnings = posterior.warnings.clone();
    // A named method claims nothing of the noise, so its residual can contradict nothing.
    if matches!(posterior.basis, Basis::Method) {
        return Ok(warnings);
    }

    // A fit above a saturated sample is no misfit.
    problem.assumptions.saturated.iter().for_each(|&sample| whitened[sample] = whitened[sample].max(0.0));
    let layout = problem.layout();
    let is_held_out = matches!(posterior.basis, Basis::Penalty(_));
    let fit = Fit {
        residual: &whitened,
        data: &measured,
        data_norm,
        layout: &layout,
        samples: whitener.samples as f64,
        level: posterior.level,
        free_level: posterior.free_level,
        stated: problem.stated_level(&posterior.noise),
        allows_for_the_model: is_held_out,
    };
    let is_explained = warnings.iter().any(|warning| matches!(warning, Warning::NotWhite(_)));
    warnings
        .extend(fit.doubts().into_iter().filter(|doubt| !(is_explained && matches!(doubt, Warning::Correlated(_)))));
    // Guarded samples were held out, so correlated noise has done no harm, and only its name is left to find.
    let is_open = is_held_out && layout.guard.contains(&true) && problem.noise == NoiseKind::Auto;
    if is_open && neighbour_correlation(&whitened, &layout, 1).is_some() {
        posterior.noise.kind = NoiseKind::Correlated;
        posterior.noise.name = NoiseKind::Correlated.to_string();
    }
    add_choices(problem, posterior, residual, &mut warnings);
    Ok(warnings)
}

/// The choices of a noise that the user should know of, because a wrong model would have led to them too.
fn add_choices(problem: &ScaledProblem, posterior: &Posterior, residual: &[f64], warnings: &mut Vec<Warning>) {
    let noise = &posterior.noise;
    let level = posterior.free_level.unwrap_or(posterior.level) * (problem.data.len() as f64).sqrt();
    let size = |samples: &[f64]| norm(&times_each(samples, problem.sample_roots));
    let rounding = NEGLIGIBLE * size(&problem.measured);
    let is_noisy = level > rounding;
    let is_news = is_noisy && posterior.is_clear_choice && problem.noise == NoiseKind::Auto;
    if let Some(&neighbours) = noise.correlations.first().filter(|_| is_news) {
        warnings.retain(|warning| !matches!(warning, Warning::Correlated(_)));
        warnings.push(Warning::Correlated(neighbours));
    }
    if is_noisy && problem.stated.is_some() && !noise.has_stated_sizes {
        warnings.push(Warning::Overruled(noise.kind));
    }
    if !noise.outliers.is_empty() && (is_noisy || size(residual) > rounding) {
        // All that is not zero has been set aside.
        warnings.extend(noise.kept().all(|i| problem.measured[i] == 0.0).then_some(Warning::NoSignal));
        warnings.push(Warning::Outliers(posterior.outliers(problem).len()));
    }
}
