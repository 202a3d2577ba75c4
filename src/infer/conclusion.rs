//! From an engine's posterior to the estimate: checked against the operator itself, and in the problem's own units.

use super::estimate::{Account, Band, Coefficient, Estimate};
use super::{Alternative, Basis, NoiseSizes, NoiseSource, Posterior};
use crate::diagnose::Warning;
use crate::diagnose::{self, operator::failed};
use crate::error::{Error, Result};
use crate::functional::Counts;
use crate::machine::dense::{axpy, dot, minus};
use crate::solve::Outcome;
use crate::statement::offsets::added;
use crate::statement::{NoiseKind, Prior, ScaledProblem, Scaling, Whitener};
use crate::statistics::{norm, over, quantile, times_each};
use crate::words::digits;

/// The steps and the work are left for the caller to fill in.
pub(super) fn conclude(scaling: &Scaling, mut posterior: Posterior) -> Result<Estimate<Vec<f64>>> {
    let problem = &scaling.problem;
    let units = problem.units;
    let solution = scaling.solution(&posterior.z);
    if !solution.iter().all(|q| q.is_finite()) {
        return Err(Error::not_finite("the solution"));
    }
    let whitener = Whitener::new(&posterior.noise, &problem.terms)?;
    let mut unexplained = minus(&problem.data, &problem.image(&posterior.z));
    if let Basis::Penalty(tuned) = &posterior.basis {
        let added = added(&problem.assumptions.offsets, &tuned.offsets, &problem.layout().places);
        axpy(-units.sample.recip(), &added, &mut unexplained);
    }
    let residual =
        posterior.residual.take().unwrap_or_else(|| whitener.without_terms(unexplained.clone(), &problem.terms));
    let fit = minus(&problem.measured, &residual);

    let warnings = diagnose::warnings(problem, &mut posterior, &residual)?;
    let has_failed = warnings.iter().any(|warning| matches!(warning, Warning::Unconfirmed(_)));
    let residual_norm = units.sample * problem.norm(times_each(&residual, problem.sample_roots));
    let sigma = units.sample * posterior.level * (residual.len() as f64).sqrt() / norm(problem.sample_roots);
    let sizes = sizes(problem, &posterior, &warnings);
    let tuned = if let Basis::Penalty(tuned) = &posterior.basis { Some(tuned.clone()) } else { None };
    let in_units_of_q = |other: Alternative| Alternative { solution: scaling.solution(&other.solution), ..other };
    Ok(Estimate {
        sigma,
        lambda: tuned.as_ref().map_or(posterior.lambda * units.gain * units.gain, |tuned| tuned.chosen.strength),
        warnings,
        prior: posterior.prior,
        noise: posterior.noise.kind,
        outliers: posterior.outliers(problem),
        terms: coefficients(scaling, &posterior, &whitener, &minus(&unexplained, &residual)),
        account: Account {
            engine: "",
            algorithm: posterior.algorithm.or(algorithm(&posterior)),
            is_inferred: !matches!(posterior.basis, Basis::Method),
            noise: noise_in_words(problem, &posterior, &fit, sigma),
            prior: posterior.expects,
            tuned,
            fit: over(&fit, units.sample.recip()),
            sizes,
            shows_noise: posterior.free_level.is_some(),
            score: posterior.score.map(|score| score + 2.0 * whitener.samples as f64 * units.sample.ln()),
            alternatives: posterior.alternatives.into_iter().map(in_units_of_q).collect(),
        },
        band: posterior.spread.map(|spread| {
            Band::new(&solution, spread, scaling.units(), posterior.freedom, &problem.assumptions.bounds)
        }),
        outcome: Outcome {
            solution,
            stop: if has_failed { failed(posterior.stop) } else { posterior.stop },
            steps: 0,
            solution_step: 0,
            value: 0.5 * residual_norm * residual_norm,
            residual_norm,
            counts: Counts::default(),
        },
    })
}

fn sizes(problem: &ScaledProblem, posterior: &Posterior, warnings: &[Warning]) -> NoiseSizes {
    let noise = &posterior.noise;
    let stated = problem.stated_level(noise);
    let Some(level) = Some(posterior.level).filter(|&level| level > 0.0).or(stated) else {
        return NoiseSizes::default();
    };
    // A named method infers no noise, and the level of a model that does not fit holds its misfit.
    let is_named = matches!(posterior.basis, Basis::Method);
    let misfits = warnings.iter().any(|warning| matches!(warning, Warning::Misfit(_)));
    let (sd, source) = match stated {
        Some(stated) if is_named || misfits => (stated, Some(NoiseSource::Stated)),
        None if is_named => (level, None),
        None if misfits => (posterior.free_level.unwrap_or(level), Some(NoiseSource::Estimated)),
        _ => (level, Some(NoiseSource::Estimated)),
    };
    // A mean of correlated samples is as uncertain as one of independent samples with more noise.
    let of_correlation = (1.0 + 2.0 * noise.correlations.iter().sum::<f64>()).max(1.0).sqrt();
    NoiseSizes {
        sds: over(&noise.sizes, (problem.units.sample * sd).recip()),
        source,
        growth: of_correlation * level / sd,
        outliers: noise.outliers.to_vec(),
    }
}

fn algorithm(posterior: &Posterior) -> Option<&'static str> {
    let words = if posterior.prior == Prior::Flat { "least squares" } else { "comparison of models" };
    matches!(posterior.basis, Basis::Evidence).then_some(words)
}

/// From the samples that the terms explain together. Without a spread of q their standard deviations are NaN.
fn coefficients(scaling: &Scaling, posterior: &Posterior, whitener: &Whitener, explained: &[f64]) -> Vec<Coefficient> {
    let problem = &scaling.problem;
    let coefficient = |(k, scale): (usize, &f64)| {
        let estimator = whitener.estimator(k);
        let from_noise = posterior.level * whitener.term_variance(k).sqrt();
        let from_q = posterior.spread.as_ref().map_or(f64::NAN, |spread| spread.of(&problem.preimage(&estimator)));
        let unit = problem.units.sample / scale;
        Coefficient { value: unit * dot(&estimator, explained), sd: unit * from_noise.hypot(from_q) }
    };
    scaling.term_scales.iter().enumerate().map(coefficient).collect()
}

fn noise_in_words(problem: &ScaledProblem, posterior: &Posterior, fit: &[f64], sigma: f64) -> String {
    let Posterior { noise, level, .. } = posterior;
    let scale = problem.units.sample;
    // Where the signal is greatest, the floor matters least.
    let peak = (0..fit.len()).max_by(|&i, &j| fit[i].abs().total_cmp(&fit[j].abs())).unwrap_or(0);
    let at_peak = level * noise.sizes[peak];
    let sigma = digits(sigma, 3);
    match (noise.kind, problem.stated_level(noise)) {
        _ if *level == 0.0 => "none: the data were taken as exact".into(),
        _ if matches!(posterior.basis, Basis::Penalty(_)) => {
            format!("{}; about {sigma} in a typical sample, the model's error included", noise.name)
        }
        (NoiseKind::Relative, _) => {
            let least = digits(scale * level * quantile(noise.sizes.iter().copied(), 0.0), 2);
            format!(
                "growing with the signal, from {least} to {}% of its peak",
                digits(100.0 * at_peak / fit[peak].abs(), 2)
            )
        }
        (NoiseKind::Counts, _) if problem.assumptions.noises.is_empty() => {
            let gain = scale * at_peak * at_peak / fit[peak].abs();
            format!("as in counting, with a variance of {} times the signal", digits(gain, 2))
        }
        (NoiseKind::Correlated, _) => {
            format!("sigma {sigma}, with a correlation of {:.2} between neighbours", noise.correlations[0])
        }
        (NoiseKind::White, Some(stated)) => {
            format!("independent, {} times the stated sigma", digits(level / stated, 2))
        }
        (NoiseKind::White, None) => format!("independent, with sigma {sigma}"),
        _ => format!("{}, with sigma {sigma} in a typical sample", noise.name),
    }
}
