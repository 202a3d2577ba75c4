//! From a problem's own numbers to a [`ScaledProblem`], and from its [`Posterior`] back.

use crate::diagnose::operator;
use crate::diagnose::residual::{Fit, NEGLIGIBLE};
use crate::diagnose::warning::Warning;
use crate::error::{Error, Result, ensure};
use crate::functional::Counts;
use crate::infer::estimate::{Band, Coefficient, Estimate, Words};
use crate::infer::posterior::{Posterior, Remark, Spread};
use crate::machine::dense::{axpy, dot, minus};
use crate::method::Stop;
use crate::noise::Sigma;
use crate::solve::Outcome;
use crate::space::{Euclidean, Space};
use crate::statement::assumptions::Assumptions;
use crate::statement::flattened::binade;
use crate::statement::grid::Grid;
use crate::statement::noise::{NoiseKind, Whitener};
use crate::statement::scaled::{Constraints, Flat, ScaledProblem, Total};
use crate::words::digits;
use statrs::distribution::{ContinuousCDF, StudentsT};

/// A problem's real entries, in its own units.
pub(crate) struct Entries<'a> {
    pub operator: &'a Flat<'a>,
    /// What `operator` has been divided by.
    pub gain: f64,
    pub node_roots: &'a [f64],
    pub sample_roots: &'a [f64],
    pub start: Vec<f64>,
    pub measured: Vec<f64>,
    /// f − Aq₀.
    pub data: Vec<f64>,
    pub terms: Vec<Vec<f64>>,
    /// The real numbers in an unknown, and in a sample.
    pub parts: usize,
    pub precision: f64,
}

pub(crate) struct Translation<'a> {
    pub problem: ScaledProblem<'a>,
    assumptions: &'a Assumptions,
    start: Vec<f64>,
    /// The q for a unit of each z.
    units: Vec<f64>,
    /// The f for a unit of the question's samples.
    pub scale: f64,
    pub gain: f64,
    /// What each term has been divided by.
    term_scales: Vec<f64>,
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |top, value| value.abs().max(top))
}

fn weighted_norm(values: &[f64], roots: &[f64]) -> f64 {
    Euclidean::new(values.len()).norm(&values.iter().zip(roots).map(|(value, root)| value * root).collect())
}

fn over(values: &[f64], scale: f64) -> Vec<f64> {
    values.iter().map(|value| value / scale).collect()
}

impl<'a> Translation<'a> {
    pub fn new(entries: Entries<'a>, assumptions: &'a Assumptions) -> Result<Self> {
        let Entries { operator, gain, node_roots, sample_roots, start, measured, data, terms, parts, precision } =
            entries;
        let scale = binade(weighted_norm(&data, sample_roots).max(weighted_norm(&measured, sample_roots)));
        let units: Vec<f64> = node_roots.iter().map(|root| scale / gain / root).collect();
        let why = "is beyond the range of floating-point numbers: rescale the operator or the data";
        ensure(units.iter().all(|unit| unit.is_normal()), "the solution", why)?;
        let mean_root = weighted_norm(&vec![1.0; units.len()], node_roots) / (units.len() as f64).sqrt();
        let term_scales: Vec<f64> = terms.iter().map(|term| binade(largest(term))).collect();
        let samples = data.len() / parts;
        let stated = matches!(assumptions.sigma, Sigma::Uniform(_) | Sigma::PerSample(_));
        let sigma = |k: usize| match &assumptions.imaginary_sigma {
            Some(each) if k >= samples => each[k - samples],
            _ => assumptions.sigma.of(k % samples),
        };
        let problem = ScaledProblem {
            operator,
            data: over(&data, scale),
            measured: over(&measured, scale),
            sample_roots: sample_roots.to_vec(),
            node_roots: over(node_roots, mean_root),
            complex_samples: parts == 2 || assumptions.paired,
            precision,
            stated: stated.then(|| (0..data.len()).map(|k| sigma(k) / scale).collect()),
            grid: assumptions.axes.clone().map(|axes| Grid::new(axes, units.len() / parts)).transpose()?,
            prior: assumptions.prior,
            noise: assumptions.noise,
            terms: terms.iter().zip(&term_scales).map(|(term, &scale)| over(term, scale)).collect(),
            constraints: assumptions
                .has_constraints()
                .then(|| constraints(assumptions, &start, &units, node_roots))
                .transpose()?,
        };
        Ok(Self { problem, assumptions, start, units, scale, gain, term_scales })
    }

    /// Whether the start already fits to rounding, so that any step would only fit that rounding.
    pub fn is_solved(&self) -> bool {
        let ScaledProblem { data, measured, sample_roots, precision, constraints, .. } = &self.problem;
        let fits = weighted_norm(data, sample_roots) <= 8.0 * precision * weighted_norm(measured, sample_roots);
        fits && constraints.as_ref().is_none_or(|constraints| constraints.admit(&vec![0.0; self.units.len()]))
    }

    pub fn solution(&self, z: &[f64]) -> Vec<f64> {
        let Assumptions { lower, upper, .. } = *self.assumptions;
        let entry = |j: usize| match &self.problem.constraints {
            // A bound that is met must be met exactly.
            Some(constraints) if z[j] <= constraints.lower[j] => lower,
            Some(constraints) if z[j] >= constraints.upper[j] => upper,
            _ => (self.start[j] + z[j] * self.units[j]).clamp(lower, upper),
        };
        (0..z.len()).map(entry).collect()
    }

    /// Checks a finding against the operator itself, and puts it in the problem's units.
    pub fn estimate(&self, posterior: Posterior) -> Result<Estimate<Vec<f64>>> {
        let problem = &self.problem;
        let solution = self.solution(&posterior.z);
        if !solution.iter().all(|q| q.is_finite()) {
            return Err(Error::not_finite("the solution"));
        }
        let whitener = Whitener::new(&posterior.noise, &problem.terms)?;
        let unexplained = minus(&problem.data, &problem.image(&posterior.z));
        let terms = self.coefficients(&posterior, &whitener, &unexplained);
        let residual = whitener.without_terms(unexplained, &problem.terms);
        let warnings = self.warnings(&posterior, &whitener, &residual);
        let failed = warnings.iter().any(|warning| matches!(warning, Warning::Unconfirmed(_)));
        let residual_norm = self.scale * weighted_norm(&residual, &problem.sample_roots);
        let typical = (residual.len() as f64).sqrt() / weighted_norm(&vec![1.0; residual.len()], &problem.sample_roots);
        let sigma = self.scale * posterior.level * typical;
        Ok(Estimate {
            sigma,
            lambda: posterior.lambda * self.gain * self.gain,
            warnings,
            prior: posterior.prior,
            noise: posterior.noise.kind,
            outliers: self.outliers(&posterior),
            terms,
            words: Words { prior: posterior.expects.clone(), noise: self.noise_in_words(&posterior, &residual, sigma) },
            band: posterior.spread.map(|spread| self.band(&solution, spread, posterior.freedom)),
            outcome: Outcome {
                solution,
                stop: if failed { operator::failed(posterior.stop) } else { posterior.stop },
                steps: 0,
                solution_step: 0,
                value: 0.5 * residual_norm * residual_norm,
                residual_norm,
                counts: Counts::default(),
            },
        })
    }

    /// A complex sample counts once, whichever part is off.
    fn outliers(&self, posterior: &Posterior) -> Vec<usize> {
        let samples = self.problem.data.len() / if self.problem.complex_samples { 2 } else { 1 };
        let mut outliers: Vec<usize> = posterior.noise.outliers.iter().map(|k| k % samples).collect();
        outliers.sort_unstable();
        outliers.dedup();
        outliers
    }

    fn coefficients(&self, posterior: &Posterior, whitener: &Whitener, unexplained: &[f64]) -> Vec<Coefficient> {
        let coefficient = |(k, scale): (usize, &f64)| {
            let estimator = whitener.estimator(k);
            let from_noise = posterior.level * whitener.term_variance(k).sqrt();
            let from_q = posterior.spread.as_ref().map_or(0.0, |spread| spread.of(&self.problem.preimage(&estimator)));
            let unit = self.scale / scale;
            Coefficient { value: unit * dot(&estimator, unexplained), sd: unit * from_noise.hypot(from_q) }
        };
        self.term_scales.iter().enumerate().map(coefficient).collect()
    }

    fn warnings(&self, posterior: &Posterior, whitener: &Whitener, residual: &[f64]) -> Vec<Warning> {
        let problem = &self.problem;
        let whitened = |samples: &[f64]| {
            let mut samples = samples.to_vec();
            whitener.apply(&mut samples);
            samples
        };
        let space = Euclidean::new(residual.len());
        let residual = whitened(residual);
        let data_norm = space.norm(&whitened(&problem.measured)).max(space.norm(&whitened(&problem.data)));
        let mut warnings = Vec::new();
        if let Some(claimed) = posterior.claimed {
            warnings.extend(operator::confirm(claimed, space.norm(&residual), data_norm, problem.precision));
        }
        if posterior.stop == Stop::Interrupted || !warnings.is_empty() {
            return warnings;
        }
        warnings.extend(posterior.remarks.iter().filter_map(|remark| match *remark {
            Remark::Fragile(gain) => Some(Warning::TakenAsExact(gain)),
            Remark::PoorlyDetermined(share) => Some(Warning::PoorlyDetermined(share)),
            Remark::OtherNoise(kind) => Some(Warning::NotWhite(kind)),
            Remark::ClearChoice => None,
        }));
        let fit = Fit {
            space: &space,
            residual: &residual,
            data_norm,
            samples: whitener.samples as f64,
            level: posterior.level,
            free_level: posterior.free_level,
            stated: problem.stated_level(&posterior.noise),
        };
        warnings.extend(fit.doubts());
        if warnings.iter().any(|warning| matches!(warning, Warning::NotWhite(_))) {
            warnings.retain(|warning| !matches!(warning, Warning::Correlated(_)));
        }
        self.add_choices(posterior, &mut warnings);
        warnings.extend((posterior.stop == Stop::StepLimit).then_some(Warning::Unsettled));
        warnings
    }

    /// The choices of a noise that the user should know of, because a wrong model would have led to them too.
    fn add_choices(&self, posterior: &Posterior, warnings: &mut Vec<Warning>) {
        let problem = &self.problem;
        let noise = &posterior.noise;
        let level = posterior.free_level.unwrap_or(posterior.level) * (problem.data.len() as f64).sqrt();
        if problem.noise != NoiseKind::Auto
            || level <= NEGLIGIBLE * weighted_norm(&problem.measured, &problem.sample_roots)
        {
            return;
        }
        let is_clear = posterior.remarks.iter().any(|remark| matches!(remark, Remark::ClearChoice));
        if let Some(&neighbours) = noise.correlations.first().filter(|_| is_clear) {
            warnings.retain(|warning| !matches!(warning, Warning::Correlated(_)));
            warnings.push(Warning::Correlated(neighbours));
        }
        if problem.stated.is_some() && !noise.keeps_stated_sizes() {
            warnings.push(Warning::Overruled(noise.kind));
        }
        if !noise.outliers.is_empty() {
            warnings.push(Warning::Outliers(self.outliers(posterior).len()));
        }
    }

    fn noise_in_words(&self, posterior: &Posterior, residual: &[f64], sigma: f64) -> String {
        let noise = &posterior.noise;
        let mut fit = self.problem.measured.clone();
        axpy(-1.0, residual, &mut fit);
        // Where the signal is greatest, the floor matters least.
        let peak = (0..fit.len()).max_by(|&i, &j| fit[i].abs().total_cmp(&fit[j].abs())).unwrap_or(0);
        let at_peak = posterior.level * noise.sizes[peak];
        let sigma = digits(sigma, 3);
        match noise.kind {
            _ if posterior.level == 0.0 => "none: the data were taken as exact".into(),
            NoiseKind::Relative => {
                let least = self.scale * posterior.level * noise.sizes.iter().copied().fold(f64::MAX, f64::min);
                let share = digits(100.0 * at_peak / fit[peak].abs(), 2);
                format!("growing with the signal, from {} to {share}% of its peak", digits(least, 2))
            }
            NoiseKind::Counts => {
                let gain = self.scale * at_peak * at_peak / fit[peak].abs();
                format!("as in counting, with a variance of {} times the signal", digits(gain, 2))
            }
            NoiseKind::Correlated => {
                format!("sigma {sigma}, with a correlation of {:.2} between neighbours", noise.correlations[0])
            }
            _ => match self.problem.stated_level(noise) {
                Some(stated) => format!("independent, {} times the stated sigma", digits(posterior.level / stated, 2)),
                None => format!("independent, with sigma {sigma}"),
            },
        }
    }

    fn band(&self, solution: &[f64], spread: Spread, freedom: f64) -> Band<Vec<f64>> {
        let reach = StudentsT::new(0.0, 1.0, freedom.clamp(1.0, 1e4)).map_or(1.96, |t| t.inverse_cdf(0.975));
        let sd: Vec<f64> = self.units.iter().enumerate().map(|(j, unit)| unit * spread.at(j)).collect();
        let Assumptions { lower, upper, .. } = *self.assumptions;
        let edge =
            |side: f64| solution.iter().zip(&sd).map(|(q, sd)| (q + side * reach * sd).clamp(lower, upper)).collect();
        Band { lower: edge(-1.0), upper: edge(1.0), sd, spread, units: self.units.clone() }
    }
}

fn constraints(assumptions: &Assumptions, start: &[f64], units: &[f64], node_roots: &[f64]) -> Result<Constraints> {
    let of_z = |bound: f64| start.iter().zip(units).map(|(start, unit)| (bound - start) / unit).collect();
    let mut constraints = Constraints { lower: of_z(assumptions.lower), upper: of_z(assumptions.upper), total: None };
    let Some(total) = assumptions.total else { return Ok(constraints) };
    let weights = assumptions.quadrature.clone().unwrap_or_else(|| node_roots.iter().map(|root| root * root).collect());
    let measure: f64 = weights.iter().sum();
    let (least, most) = (assumptions.lower * measure, assumptions.upper * measure);
    let why = format_args!("is {total}, and the bounds allow only {} to {}", digits(least, 6), digits(most, 6));
    ensure(least < total && total < most, "the total", why)?;
    let direction: Vec<f64> = weights.iter().zip(units).map(|(weight, unit)| weight * unit).collect();
    let length = Euclidean::new(direction.len()).norm(&direction);
    constraints.total =
        Some(Total { direction: over(&direction, length), value: (total - dot(&weights, start)) / length });
    Ok(constraints)
}
