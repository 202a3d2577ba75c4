//! A forward model joined with its data: the samples that are used, their σ, and the operator for them.

use super::data::NamedColumn;
use super::forward::{Built, Forward};
use super::kernel::Kernel;
use super::separable::Separable;
use super::smoothing::SmoothedUnknown;
use super::{
    Data, Log, Names, Origin, Samples, Selection, System, Term, counting, picked, picked_sigma, picked_values, stacked,
    unstacked,
};
use crate::engine::dense::Shared;
use crate::error::{Result, same_size};
use crate::io::Values;
use crate::machine::dense::{minus, plus};
use crate::noise::Sigma;
use crate::operator::Circulant;
use crate::options::Setting;
use crate::space::host::Host;
use crate::statement::{Assumptions, NoiseKind};
use std::sync::Arc;

/// A problem as an instrument gives it.
pub(crate) struct DataSet<'a> {
    /// This process's rows, if the `host` has several.
    pub system: System<'a>,
    pub host: Host,
    pub origin: Origin,
    pub samples: Samples,
    pub names: Names,
    /// The data's other columns, with every sample.
    pub columns: Vec<NamedColumn>,
    /// The samples of more terms than the user's settings have. A parameter's slope is one, and has no formula.
    pub terms: Vec<(Option<Term>, Vec<f64>)>,
    /// The user's, with what the instrument knows.
    pub assumptions: Assumptions,
    /// The reference model, and a first iterate that only saves steps. Both have all real parts before any imaginary.
    pub start: Option<Vec<f64>>,
    pub guess: Option<Vec<f64>>,
    /// The circulant and the factorisations of the system's operator.
    pub circulant: Option<Arc<Circulant>>,
    pub shared: Shared,
    /// What the system was made from, if it can be made on another grid.
    pub kernel: Option<Kernel>,
    /// The whole problem, if the system is a compressed one.
    pub whole: Option<Separable>,
    /// The way to q, if the system is for another unknown.
    pub smoothing: Option<SmoothedUnknown>,
}

/// What the user has said that bears on the building.
pub(crate) struct Builder<'o> {
    pub assumptions: &'o Assumptions,
    pub selection: &'o Selection,
    pub host: &'o Host,
    /// Whether the noise is to be inferred, as it is unless a method is named.
    pub infers_noise: bool,
    /// Whether the answer would be the same from the data's coordinates in the operator's range.
    pub may_compress: bool,
}

impl Builder<'_> {
    /// Without data the set has the operator alone, or a model's own data.
    pub fn build<'a>(&self, mut forward: Forward<'a>, mut data: Option<Data>, log: &mut Log) -> Result<DataSet<'a>> {
        let mut assumptions = self.assumptions.clone();
        let names = data.as_ref().map(|data| data.names.clone()).unwrap_or_default();
        let columns = data.as_ref().map(|data| data.columns.clone()).unwrap_or_default();
        if let Some(data) = &mut data {
            for NamedColumn { name, values } in &columns {
                same_size(&format!("the column `{name}`"), data.values.len(), values.len())?;
            }
            forward = forward.matched(data, self.infers_noise)?;
            if let Sigma::PerSample(each) = &assumptions.sigma {
                let has_parts = matches!(data.values, Values::Complex(_)) && each.len() == 2 * data.values.len();
                same_size(&Setting::Sigma.to_string(), data.values.len(), each.len() / if has_parts { 2 } else { 1 })?;
            }
            counting::with_zeros(data, &mut assumptions, self.infers_noise, log);
        }
        let sigma = std::mem::take(&mut assumptions.sigma);
        let (mut whole, mut kernel) = (None, forward.function());
        let (built, samples) = match (forward.factors(), data) {
            (Some(factors), data) => {
                let separable = Separable::new(factors, data, &sigma, self.selection, log)?;
                let is_white =
                    matches!(assumptions.noise(), NoiseKind::Auto | NoiseKind::White) && assumptions.noises.is_empty();
                let compressed = if self.may_compress && is_white { separable.compressed(log)? } else { None };
                let samples = separable.samples.clone();
                match compressed {
                    Some(built) => {
                        assumptions.noise = Some(NoiseKind::White);
                        whole = Some(separable);
                        (built, samples)
                    }
                    None => (separable.whole()?, samples),
                }
            }
            (None, Some(data)) if kernel.is_some() => {
                let samples = Samples::choose(&data, &sigma, self.selection)?;
                let forward = forward.with_columns(&columns, &samples.numbers());
                kernel = forward.function();
                (self.kernel(forward, data, &sigma, &samples, log)?, samples)
            }
            (None, data) => self.fixed_rows(forward, data, sigma, log)?,
        };
        let Built { system, origin, sigma, is_paired, offset } = built;
        if let Origin::Grid(on_grid) = &origin {
            assumptions.layout = on_grid.layout(samples.numbers());
        }
        let offset = offset.map(|offset| picked(&offset, &samples.numbers()));
        let assumptions = Assumptions { sigma, offset, axes: origin.axes(), paired: is_paired, ..assumptions };
        Ok(DataSet {
            host: self.host.clone(),
            names,
            columns,
            kernel,
            whole,
            ..DataSet::new(system, origin, samples, assumptions)
        })
    }

    /// A kernel is only built where there are samples.
    fn kernel<'a>(
        &self,
        forward: Forward<'a>,
        mut data: Data,
        sigma: &Sigma,
        samples: &Samples,
        log: &mut Log,
    ) -> Result<Built<'a>> {
        let kept = samples.numbers();
        if !samples.is_all() {
            data.x = data.x.map(|x| picked(&x, &kept));
            data.values = picked_values(&data.values, &kept);
        }
        forward.build(Some(data), picked_sigma(sigma, samples.count, &kept), self.host, log)
    }

    /// A matrix or an operator has a row for every sample, and loses those that are not used afterwards.
    fn fixed_rows<'a>(
        &self,
        forward: Forward<'a>,
        data: Option<Data>,
        mut sigma: Sigma,
        log: &mut Log,
    ) -> Result<(Built<'a>, Samples)> {
        let samples = data.as_ref().map(|data| Samples::choose(data, &sigma, self.selection)).transpose()?;
        if let (Sigma::PerSample(each), Some(samples)) = (&mut sigma, &samples) {
            // A sample that is left out may have no σ.
            let kept = samples.numbers();
            for k in (0..each.len()).filter(|k| kept.binary_search(&(k % samples.count)).is_err()) {
                each[k] = each[k - k % samples.count + kept[0]];
            }
        }
        let mut built = forward.build(data, sigma, self.host, log)?;
        let numbered = || Samples::choose(&Data::new(vec![0.0; built.system.rows()]), &Sigma::Unknown, self.selection);
        let samples = samples.map_or_else(numbered, Ok)?;
        if !samples.is_all() {
            let (kept, mine) = (samples.numbers(), self.host.share(samples.count));
            let rows: Vec<usize> = kept.iter().filter(|k| mine.contains(k)).map(|k| k - mine.start).collect();
            built.system = built.system.only(&rows)?;
            built.sigma = picked_sigma(&built.sigma, samples.count, &kept);
        }
        Ok((built, samples))
    }
}

impl<'a> DataSet<'a> {
    pub fn new(system: System<'a>, origin: Origin, samples: Samples, assumptions: Assumptions) -> Self {
        let (host, names, columns, terms, shared) = Default::default();
        let (start, guess, circulant, kernel, whole, smoothing) = Default::default();
        Self {
            system,
            host,
            origin,
            samples,
            names,
            columns,
            terms,
            assumptions,
            start,
            guess,
            circulant,
            shared,
            kernel,
            whole,
            smoothing,
        }
    }

    /// The same, with this one's operator and factorisations.
    pub fn borrowed(&self) -> DataSet<'_> {
        let Self { system, origin, samples, assumptions, .. } = self;
        DataSet {
            host: self.host.clone(),
            names: self.names.clone(),
            columns: self.columns.clone(),
            terms: self.terms.clone(),
            start: self.start.clone(),
            guess: self.guess.clone(),
            circulant: self.circulant.clone(),
            shared: self.shared.clone(),
            kernel: self.kernel.clone(),
            ..DataSet::new(system.borrowed(), origin.clone(), samples.clone(), assumptions.clone())
        }
    }

    /// The samples that are used, from all ranks.
    pub fn measured(&self) -> Values {
        match (&self.whole, &self.system) {
            (Some(separable), _) => separable.data.clone().into(),
            (None, System::Real(rows)) => unstacked(self.host.concatenate(&rows.data), self.assumptions.paired),
            (None, System::Complex(rows)) => self.host.concatenate(&rows.data).into(),
        }
    }

    /// The data less Aq, with all real parts before any imaginary ones, as in `q`.
    pub fn unexplained(&self, q: &[f64]) -> Result<Vec<f64>> {
        let image = match &self.system {
            System::Real(rows) => rows.operator.image(&q.to_vec())?,
            System::Complex(rows) => stacked(rows.operator.image(&unstacked(q.to_vec(), true).to_vec())?.into()),
        };
        Ok(minus(&stacked(self.measured()), &image))
    }

    /// Values at the samples that are used, with what does not depend on q added back.
    pub fn with_offset(&self, values: Values) -> Values {
        // A named model's files have the problem as the thesis states it, with the offset on the data's side.
        let offset = self.assumptions.offset.as_ref().filter(|_| self.origin.truth().is_none());
        offset.map(|offset| Values::Real(plus(&values.to_vec(), offset))).unwrap_or(values)
    }

    /// Whether the samples are complex, whatever the unknown is.
    pub fn has_complex_samples(&self) -> bool {
        self.assumptions.paired || self.system.is_complex()
    }
}
