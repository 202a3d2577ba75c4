//! From a question for the penalised solver to its answer.

use super::automatic;
use super::automatic::Inferred;
use super::job::{Job, as_measured, caution};
use super::names::MethodName;
use super::progress::{Observer, Progress};
use super::restoration::Found;
use super::runner::Runner;
use super::settings::Settings;
use super::{gridded, refusals};
use crate::engine::proximal::Structure;
use crate::error::{Error, Result, ensure};
use crate::instrument::deblurring;
use crate::instrument::log::Log;
use crate::instrument::samples::Samples;
use crate::instrument::scan::Scan;
use crate::instrument::scan::tomography;
use crate::instrument::source::ImageSource;
use crate::instrument::system::{Origin, System};
use crate::io::Values;
use crate::regularize::{Prior, Shared, Words};
use crate::report::answer::Answer;
use crate::solve::Outcome;
use crate::space::host::Host;
use crate::space::{Euclidean, Space};
use std::time::Instant;

/// A forward model that brings its own data, as images.
#[derive(Clone, Debug)]
pub(crate) enum Imaging {
    Scan(Box<Scan>),
    Blur { data: Box<ImageSource>, response: Box<ImageSource> },
}

impl Imaging {
    /// What messages call it.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Scan(_) => "--sinogram",
            Self::Blur { .. } => "--psf",
        }
    }

    /// `extras` are the parts of the inversion that are no settings, each with whether it was given.
    pub fn run(
        &self,
        settings: &Settings,
        extras: &[(&str, bool)],
        host: &Host,
        observer: &mut Observer,
    ) -> Result<Answer> {
        refusals::check_image(settings, self.name())?;
        settings.check()?;
        for (flag, is_given) in extras {
            ensure(!is_given, flag, format_args!("does not go with {}", self.name()))?;
        }
        let clock = Instant::now();
        let mut log = Log::default();
        let mut observer = |step, residual| observer(&Progress::bare(step, residual));
        let mut runner = Runner::new(settings, &mut observer);
        let found = match self {
            Self::Scan(scan) => tomography::solve(scan, &mut runner, host, &mut log)?,
            Self::Blur { data, response } => {
                ensure(host.size() == 1, "MPI", "does not go with --psf, which runs in one process")?;
                deblurring::solve(data, response, &mut runner, &mut log)?
            }
        };
        let mut answer = answer(found, runner, Origin::Matrix, log, clock);
        answer.examine()?;
        Ok(answer)
    }
}

/// Solves a built problem here if its prior is `edges` or `sparse`, and otherwise leaves it to its job.
pub(crate) fn or_job(system: System, job: Job, shared: &Shared) -> Result<Answer> {
    let Some(prior) = job.settings.prior.filter(|_| job.settings.has_penalty()) else {
        ensure(job.settings.strength.is_none(), "--strength", "is for --prior edges and sparse, and for images")?;
        return job.run(system, shared);
    };
    let priors = format!("--prior {prior}");
    refusals::check(&job.settings, &priors)?;
    ensure(job.host.size() == 1, "MPI", format_args!("does not go with {priors}, which runs in one process"))?;
    let System::Real(rows) = system else {
        return Err(Error::invalid(priors, "needs a real unknown, and this problem is complex"));
    };
    let start = job.start(rows.operator.domain())?;
    let Job { settings, origin, sigma, samples, names, mut log, mut observer, .. } = job;
    let axes = automatic::axes(&settings, &origin, start.len())?;
    let clock = Instant::now();
    let mut observer = |step, residual| observer(&Progress::bare(step, residual));
    let mut runner = Runner::new(&settings, &mut observer);
    let found = gridded::solve(rows, axes, start, &sigma, &mut runner, &mut log)?;
    let mut answer = Answer { samples, names, ..answer(found, runner, origin, log, clock) };
    answer.examine()?;
    Ok(answer)
}

fn answer(found: Found, runner: Runner, origin: Origin, mut log: Log, clock: Instant) -> Answer {
    let Found { solution, shape, data, fit, set_aside, restoration } = found;
    log.warnings.extend(runner.warnings);
    log.warnings.extend(caution(runner.stop).map(String::from));

    let residual: Vec<f64> = data.iter().zip(&fit).map(|(data, fit)| data - fit).filter(|r| !r.is_nan()).collect();
    let residual_norm = Euclidean::new(residual.len()).norm(&residual);
    let outcome = Outcome {
        solution: Values::Real(solution),
        stop: runner.stop,
        steps: runner.steps,
        solution_step: runner.steps,
        value: residual_norm * residual_norm / 2.0,
        residual_norm,
        counts: runner.counts,
    };
    let setting = restoration.settings[0];
    let inferred = Inferred {
        sigma: restoration.sigma.unwrap_or(residual_norm / (residual.len() as f64).sqrt()),
        lambda: setting.strength,
        prior: match setting.structure {
            Structure::Edges => Prior::Edges,
            Structure::Smooth => Prior::Smooth,
            Structure::Sparse => Prior::Sparse,
        },
        noise: restoration.noise,
        outliers: set_aside,
        band: None,
        terms: Vec::new(),
        words: Words::default(),
    };
    let data = as_measured(&data, &origin);
    Answer {
        outcome,
        samples: Samples::all(data.len()),
        data,
        fit: as_measured(&fit, &origin),
        names: Default::default(),
        peaks: None,
        shape: shape.or_else(|| origin.table_shape()),
        origin,
        log,
        method: MethodName::Auto,
        algorithm: Some("composite STM"),
        inferred: Some(inferred),
        lambda: None,
        terms: Vec::new(),
        seconds: clock.elapsed().as_secs_f64(),
        traffic: None,
        history: runner.history,
        picard: None,
        restoration: Some(restoration),
    }
}
