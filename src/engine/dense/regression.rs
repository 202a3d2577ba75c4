//! Least squares with standard errors, for a tall system whose few unknowns are no samples of one function.
//!
//! Such unknowns have units of their own, so no prior that treats them alike can be right. Everything here is done with
//! the columns scaled to one length.

use super::active_set::{Minimum, minimize};
use super::propagation;
use super::whitened_svd::{Filtered, WhitenedSvd, whitened};
use crate::diagnose::Warning;
use crate::error::Result;
use crate::infer::odds::{FEWEST_SAMPLES, SIGNIFICANT};
use crate::infer::{
    Chosen, Likelihood, NoiseEvidence, NoiseFit, Posterior, Profile, Spread, TRUST, WELL_CONDITIONED, noise_choice,
};
use crate::machine::dense::{Svd, axpy, dot, minus, product, scale_columns, times};
use crate::space::{DoubleDouble, Real};
use crate::statement::{Constraints, Covariance, NoiseKind, Prior, ScaledProblem};
use crate::statistics::{over_each, times_each};
use faer::Mat;

/// Up to this many unknowns are few. Up to `MANY` can still be a regression, if every sign says so.
const FEW: usize = 20;
const MANY: usize = 200;
/// People fit up to so many terms even where the data determine few of them.
const POLYNOMIAL: usize = 12;
/// Standard errors under this share of the solution leave little for a prior to gain.
const PRECISE: f64 = 0.1;
/// Standard errors over this share of it deserve a warning, if much of the spectrum is lost in the noise.
const VAGUE: f64 = 0.5;
/// Columns whose lengths differ by this factor are in different units.
const UNITS: f64 = 100.0;

pub(super) struct Regression<'a> {
    problem: &'a ScaledProblem<'a>,
    /// The powers of two that bring the columns to about unit length, with no rounding.
    scales: Vec<f64>,
    scaled: Mat<f64>,
    has_intercept: bool,
}

/// The fit under one model of the noise, in scaled unknowns.
struct Fit {
    factored: WhitenedSvd,
    coefficients: Vec<f64>,
    solution: Vec<f64>,
    spare: f64,
    profile: Profile,
    /// Whether the residual is only rounding.
    exact: bool,
}

impl<'a> Regression<'a> {
    /// Whether least squares are asked for, or may prove to be what is wanted.
    pub fn is_possible(problem: &ScaledProblem) -> bool {
        let is_tall = problem.data.len() > problem.unknowns() + problem.terms.len();
        let has_priors = problem.grid.is_some() || !problem.assumptions.priors.is_empty();
        let is_open = problem.prior == Prior::Auto && !has_priors && problem.unknowns() <= MANY;
        is_tall && (problem.prior == Prior::Flat || is_open)
    }

    /// The least-squares answer, if the system is a regression or the user has asked for it.
    pub fn find(entries: &Mat<f64>, problem: &'a ScaledProblem<'a>) -> Result<Option<Posterior>> {
        if !Self::is_possible(problem) {
            return Ok(None);
        }
        let asked = problem.prior == Prior::Flat;
        let regression = Self::new(entries, problem);
        let Some(white) = regression.fit(&problem.white_noise())? else { return Ok(None) };
        if !asked && !regression.is_recognised(&white) {
            return Ok(None);
        }
        regression.posterior(white).map(Some)
    }

    fn new(entries: &Mat<f64>, problem: &'a ScaledProblem<'a>) -> Self {
        let length = |j: usize| entries.col(j).norm_l2().max(f64::MIN_POSITIVE);
        let scales: Vec<f64> = (0..entries.ncols()).map(|j| (-length(j).log2().round()).exp2()).collect();
        let is_constant =
            |column: &[f64]| column.iter().all(|entry| (entry - column[0]).abs() <= 1e-14 * column[0].abs());
        let has_intercept = (0..entries.ncols()).any(|j| is_constant(entries.col_as_slice(j)));
        Self { problem, scaled: scale_columns(entries.as_ref(), |j| scales[j]), scales, has_intercept }
    }

    /// None if the columns depend on each other.
    fn fit(&self, noise: &Covariance) -> Result<Option<Fit>> {
        let factored = WhitenedSvd::new(self.scaled.as_ref(), &noise.for_every_sample(), self.problem)?;
        if factored.rank() < self.scales.len() || factored.whitener.samples <= factored.rank() {
            return Ok(None);
        }
        let seen = factored.project(self.problem);
        let matrix = whitened(self.scaled.as_ref(), &factored.whitener);
        let (solution, residual) = refined(&factored, &matrix, &factored.whitener.whitened(&self.problem.data));
        let spare = seen.likelihood.samples - factored.rank() as f64;
        let misfit = dot(&residual, &residual);
        let log_det = factored.svd.values.iter().map(|value| 2.0 * value.ln()).sum();
        let profile = Likelihood { samples: spare, least: 0.0, ..seen.likelihood }.profile(misfit, log_det);
        let exact = misfit.sqrt() <= 100.0 * seen.likelihood.rounding;
        Ok(Some(Fit { factored, coefficients: seen.coefficients, solution, spare, profile, exact }))
    }

    fn is_recognised(&self, fit: &Fit) -> bool {
        let unknowns = self.scales.len();
        let least_scale = self.scales.iter().copied().fold(f64::MAX, f64::min);
        let has_units = self.scales.iter().any(|scale| *scale > UNITS * least_scale);
        if unknowns > FEW {
            let errors = fit.factor();
            let clear =
                (0..unknowns).filter(|&j| fit.solution[j].abs() > SIGNIFICANT * errors.row(j).norm_l2()).count();
            return fit.relative_error() <= PRECISE && (self.has_intercept || (has_units && 4 * clear >= 3 * unknowns));
        }
        // One coefficient of pure noise can be significant by chance, so most of the others must be too.
        let reaches_the_end = fit.lost() <= if has_units { unknowns / 4 } else { 0 };
        let determined = fit.relative_error() <= PRECISE || (reaches_the_end && 4 * fit.clear() >= 3 * unknowns);
        // A sampled kernel can have a constant column too, such as exp(−xs) at s = 0.
        let is_fit = self.has_intercept && (unknowns <= POLYNOMIAL || 2 * fit.clear() >= unknowns);
        is_fit || fit.is_well_conditioned() || determined
    }

    /// The relative error, if it deserves a warning. It is that of the whole q, on which the start has no bearing.
    fn vagueness(&self, fit: &Fit) -> Option<f64> {
        let whole = minus(&fit.solution, &over_each(&self.problem.zero, &self.scales));
        let Svd { values, right, .. } = &fit.factored.svd;
        let coefficients = times_each(&times(right.transpose(), &whole), values);
        let clear = coefficients.iter().filter(|c| c.abs() >= SIGNIFICANT * fit.profile.noise.sqrt()).count();
        let error = fit.factor().norm_l2() / dot(&whole, &whole).sqrt();
        (4 * clear < 3 * whole.len() && error > VAGUE && !fit.is_well_conditioned()).then_some(error)
    }

    fn posterior(mut self, white: Fit) -> Result<Posterior> {
        let problem = self.problem;
        let mut warnings = Vec::new();
        let mut fit = white;
        if !fit.exact && (fit.spare >= FEWEST_SAMPLES as f64 || problem.noise != NoiseKind::Auto) {
            let Chosen { noise, is_clear, .. } = noise_choice::choose(problem, &mut self)?;
            // Whoever runs a regression expects ordinary least squares, unless they have named another noise.
            if problem.noise == NoiseKind::Auto && !matches!(noise.kind, NoiseKind::White | NoiseKind::Custom) {
                warnings.extend(is_clear.then_some(Warning::NotWhite(noise.kind)));
            } else if noise != fit.factored.noise {
                fit = self.fit(&noise)?.unwrap_or(fit);
            }
        }
        warnings.extend(self.vagueness(&fit).map(Warning::PoorlyDetermined));
        let free_level = fit.profile.noise.sqrt();
        let mut posterior = Posterior {
            z: times_each(&fit.solution, &self.scales),
            noise: fit.factored.noise.clone(),
            level: free_level,
            free_level: Some(free_level),
            prior: Prior::Flat,
            expects: "nothing: this is least squares".into(),
            freedom: fit.spare + if problem.stated.is_some() { TRUST } else { 0.0 },
            warnings,
            ..Posterior::nothing(problem)
        };
        let mut factor = fit.factor();
        if let Some(constraints) = problem.constraints.as_ref().filter(|constraints| !constraints.admit(&posterior.z)) {
            let (minimum, moments) = fit.within(&constraints.for_scaled(&self.scales));
            posterior.z = times_each(&minimum.z, &self.scales);
            posterior.stop = minimum.stop;
            factor = moments.unwrap_or(factor);
        }
        posterior.spread =
            Some(Spread::Factor(scale_columns(factor.transpose(), |j| self.scales[j]).transpose().to_owned()));
        Ok(posterior)
    }
}

impl NoiseEvidence for Regression<'_> {
    fn fit_under(&mut self, noise: &Covariance) -> Result<Option<NoiseFit>> {
        let Some(fit) = self.fit(noise)? else { return Ok(None) };
        let filtered = Filtered {
            left: fit.factored.svd.left.as_ref(),
            filter: &vec![1.0; fit.solution.len()],
            image: times(self.scaled.as_ref(), &fit.solution),
            score: fit.profile.score,
            level: fit.profile.noise.sqrt(),
        };
        Ok(Some(fit.factored.noise_fit(self.problem, &filtered)))
    }

    fn is_least_squares(&self) -> bool {
        true
    }
}

impl Fit {
    /// F, where FFᵀ is the solution's covariance.
    fn factor(&self) -> Mat<f64> {
        scale_columns(self.factored.svd.right.as_ref(), |j| self.profile.noise.sqrt() / self.factored.svd.values[j])
    }

    fn relative_error(&self) -> f64 {
        self.factor().norm_l2() / dot(&self.solution, &self.solution).sqrt()
    }

    fn is_well_conditioned(&self) -> bool {
        let values = &self.factored.svd.values;
        values[0] <= WELL_CONDITIONED * values[values.len() - 1]
    }

    /// The number of singular vectors along which the data are more than noise.
    fn clear(&self) -> usize {
        self.coefficients.iter().filter(|c| c.abs() >= SIGNIFICANT * self.profile.noise.sqrt()).count()
    }

    /// The number of singular vectors after the last one along which the data are more than noise.
    fn lost(&self) -> usize {
        self.coefficients.iter().rev().take_while(|c| c.abs() < SIGNIFICANT * self.profile.noise.sqrt()).count()
    }

    /// The solution within constraints, and a factor of its error's second moments.
    fn within(&self, constraints: &Constraints) -> (Minimum, Option<Mat<f64>>) {
        let transposed = scale_columns(self.factored.svd.right.as_ref(), |j| self.factored.svd.values[j]);
        let gram = product(transposed.as_ref(), transposed.transpose());
        let projected = times(transposed.as_ref(), &self.coefficients);
        let minimum = minimize(&gram, &projected, constraints, &self.solution, &|| false);
        let found = propagation::moments(&gram, &projected, self.profile.noise, constraints, &minimum.z, &|| false);
        let moments = found.map(|found| found.factor(self.profile.noise, &minimum.z));
        (minimum, moments)
    }
}

/// The least-squares x of Ax ≈ b and its residual r, to working precision however ill-conditioned A is. It refines
/// r + Ax = b and Aᵀr = 0 together, with their defects in double-double (Björck, 1967).
fn refined(factored: &WhitenedSvd, a: &Mat<f64>, b: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let (left, values) = (factored.svd.left.as_ref(), &factored.svd.values);
    let wide = DoubleDouble::from;
    let mut x = vec![0.0; a.ncols()];
    let mut r = vec![0.0; a.nrows()];
    // Each round gains the digits that the condition leaves, which are at least 2.
    for _ in 0..f64::DIGITS.div_ceil(2) {
        let mut unmet: Vec<DoubleDouble> = b.iter().zip(&r).map(|(&b, &r)| wide(b) - wide(r)).collect();
        let mut gradient = Vec::new();
        for (j, &x) in x.iter().enumerate() {
            let mut sum = DoubleDouble::ZERO;
            for (i, &entry) in a.col_as_slice(j).iter().enumerate() {
                unmet[i] -= wide(entry) * wide(x);
                sum += wide(entry) * wide(r[i]);
            }
            gradient.push(sum.to_f64());
        }
        let unmet: Vec<f64> = unmet.into_iter().map(Real::to_f64).collect();
        let mut along = times(left.transpose(), &unmet);
        for (j, part) in times(factored.svd.right.transpose(), &gradient).into_iter().enumerate() {
            along[j] += part / values[j];
        }
        let step = factored.invert(&along);
        axpy(1.0, &step, &mut x);
        axpy(1.0, &minus(&unmet, &times(left, &along)), &mut r);
        if step.iter().zip(&x).all(|(step, x)| step.abs() <= 1e-13 * x.abs()) {
            break;
        }
    }
    (x, r)
}
