//! From a description to a system and its job: the samples that are used, their σ, and the operator for them.

use super::Inversion;
use super::job::Job;
use super::names::MethodName;
use super::settings::Settings;
use crate::error::{Result, ensure, same_size};
use crate::instrument::counting;
use crate::instrument::data::Data;
use crate::instrument::forward::{Built, Forward};
use crate::instrument::log::Log;
use crate::instrument::samples::{Samples, picked, picked_sigma, picked_values};
use crate::instrument::separable::Separable;
use crate::instrument::system::System;
use crate::io::Values;
use crate::noise::Sigma;
use crate::regularize::NoiseKind;
use crate::space::host::Host;

pub(crate) struct Prepared<'a> {
    pub system: System<'a>,
    pub job: Job<'a>,
    /// The whole problem, if the system is a compressed one.
    pub compressed: Option<Separable>,
}

/// What goes into the building of a system, and what that changes.
struct Parts {
    settings: Settings,
    host: Host,
    log: Log,
    samples: Samples,
    compressed: Option<Separable>,
}

impl<'a> Inversion<'a> {
    pub(crate) fn prepare(self) -> Result<Prepared<'a>> {
        crate::machine::pool::start();
        let Self { forward, data, sigma, start, settings, host, observer } = self;
        let log = data.as_ref().map_or_else(Log::default, |data| data.log.clone());
        let names = data.as_ref().map(|data| data.names.clone()).unwrap_or_default();
        let stated = sigma.or_else(|| data.as_ref().map(|data| data.sigma.clone())).unwrap_or_default();
        let maker = forward.maker();
        let mut parts = Parts { settings, host, log, samples: Samples::default(), compressed: None };
        let built = parts.build(forward, data, stated);
        let Parts { settings, host, mut log, samples, compressed } = parts;
        let Built { system, origin, sigma } = host.agree(built)?;
        if let Some(start) = &start {
            log.append(&start.log);
        }
        let job = Job { host, settings, maker, origin, sigma, samples, names, start, log, observer };
        Ok(Prepared { system, job, compressed })
    }
}

impl Parts {
    fn build<'a>(&mut self, forward: Forward<'a>, data: Option<Data>, mut sigma: Sigma) -> Result<Built<'a>> {
        let Some(data) = data else {
            ensure(self.settings.ranges.is_empty(), "--range", "needs data to choose from")?;
            let built = forward.build(None, sigma, &self.host, &mut self.log)?;
            self.samples = Samples::all(built.system.rows());
            return Ok(built);
        };
        if let Sigma::PerSample(each) = &sigma {
            let has_parts = matches!(data.values, Values::Complex(_)) && each.len() == 2 * data.values.len();
            same_size("sigma, one for each sample", data.values.len(), each.len() / if has_parts { 2 } else { 1 })?;
        }
        sigma = counting::with_zeros(sigma, &data, &mut self.settings, &mut self.log);
        self.samples = Samples::choose(&data, &sigma, &self.settings)?;
        if forward.is_kernel() {
            return self.kernel(forward, data, sigma);
        }
        if let Some(factors) = forward.factors() {
            ensure(self.host.size() == 1, "--kernel2", "does not run under MPI")?;
            ensure(self.samples.is_all(), "--range and --skip-missing", "are not for a table: cut the file")?;
            let separable = Separable::new(factors, Some(data), &mut self.log)?;
            return self.separable(separable, sigma);
        }
        self.fixed_rows(forward, data, sigma)
    }

    /// A kernel is only built where there are samples.
    fn kernel<'a>(&mut self, forward: Forward<'a>, mut data: Data, mut sigma: Sigma) -> Result<Built<'a>> {
        if !self.samples.is_all() {
            let kept = self.samples.numbers();
            data.x = data.x.map(|x| picked(&x, &kept));
            data.values = picked_values(&data.values, &kept);
            sigma = picked_sigma(&sigma, self.samples.count, &kept);
        }
        forward.build(Some(data), sigma, &self.host, &mut self.log)
    }

    fn separable(&mut self, separable: Separable, sigma: Sigma) -> Result<Built<'static>> {
        let settings = &mut self.settings;
        let is_white = matches!(settings.noise, None | Some(NoiseKind::Auto | NoiseKind::White));
        let compresses = settings.method() == MethodName::Auto && is_white && settings.terms.is_empty();
        let origin = separable.origin();
        if compresses
            && !settings.has_penalty()
            && matches!(sigma, Sigma::Unknown | Sigma::Uniform(_))
            && let Some((system, sigma)) = separable.compressed(&sigma, &mut self.log)?
        {
            settings.noise = Some(NoiseKind::White);
            self.samples = Samples::all(system.rows());
            self.compressed = Some(separable);
            return Ok(Built { system, origin, sigma });
        }
        Ok(Built { system: separable.whole()?, origin, sigma })
    }

    /// A matrix or an operator has a row for every sample, and loses those that are not used afterwards.
    fn fixed_rows<'a>(&mut self, forward: Forward<'a>, data: Data, mut sigma: Sigma) -> Result<Built<'a>> {
        let count = self.samples.count;
        let kept = self.samples.numbers();
        if let Sigma::PerSample(each) = &mut sigma {
            // A sample that is left out may have no σ.
            for k in (0..each.len()).filter(|k| kept.binary_search(&(k % count)).is_err()) {
                each[k] = each[k - k % count + kept[0]];
            }
            if each.len() > count {
                ensure(
                    self.settings.method() == MethodName::Auto,
                    "--sigma-column RE,IM",
                    "is for auto, with a matrix",
                )?;
                let imaginary = picked(&each.split_off(count), &kept);
                let is_positive = imaginary.iter().all(|sigma| *sigma > 0.0 && sigma.is_finite());
                ensure(is_positive, "sigma of the imaginary parts", "must be positive")?;
                self.settings.imaginary_sigma = Some(imaginary);
            }
        }
        let built = forward.build(Some(data), sigma, &self.host, &mut self.log)?;
        if self.samples.is_all() {
            return Ok(built);
        }
        ensure(
            self.host.size() == 1,
            "--range and --skip-missing",
            "are for a kernel under MPI, and not for a matrix",
        )?;
        Ok(Built {
            system: built.system.only(&kept)?,
            origin: built.origin,
            sigma: picked_sigma(&built.sigma, count, &kept),
        })
    }
}
