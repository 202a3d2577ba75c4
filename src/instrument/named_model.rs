//! A named model, which brings its own data and knows its solution.

use super::forward::Built;
use super::on_grid::OnGrid;
use super::{Data, Log, Origin, Rows, System, real};
use crate::diagnose::Warning;
use crate::error::Result;
use crate::noise::{Noise, Sigma};
use crate::space::Space;
use crate::study::Model;
use std::sync::Arc;

pub(super) struct NamedModel {
    pub name: String,
    pub model: Model,
    pub noise: Noise,
    pub seed: u64,
}

impl NamedModel {
    pub fn build(self, data: Option<Data>, stated: Sigma, log: &mut Log) -> Result<Built<'static>> {
        let Self { name, model, noise, seed } = self;
        let is_own = data.is_none();
        let clean = match data {
            Some(data) => real("a model's data", data.values)?,
            None => model.measured().to_vec(),
        };
        let range = model.operator().range();
        let mut measured = clean.clone();
        noise.add(range, &mut measured, seed)?;
        let is_noisy = measured != clean;

        let mut account = format!("{name}, {} unknowns", model.solution().len());
        match noise {
            Noise::RelativeUniform(level) if level > 0.0 && clean.iter().all(|&f| f == 0.0) => {
                let advice =
                    "this model's data are zero, so relative noise leaves them exact; try helmholtz-homogeneous";
                log.warn_that(Warning::Input, advice);
            }
            _ if !is_noisy => {}
            Noise::RelativeUniform(level) => account += &format!(", noise {level}, seed {seed}"),
            other => account += &format!(", noise {other:?}, seed {seed}"),
        }
        log.read.push(("model", account));

        let sigma = if is_own && !is_noisy && stated == Sigma::Unknown { Sigma::Exact } else { stated };
        range.axpy(-1.0, &model.map.offset, &mut measured);
        let rows = Rows { operator: Box::new(model.map.operator.clone()), data: measured };
        let origin =
            Origin::Grid(Arc::new(OnGrid { map: model.map.clone(), truth: Some(model.solution.clone()), x: None }));
        Ok(Built { system: System::Real(rows), origin, sigma, is_paired: false, offset: Some(model.offset().to_vec()) })
    }
}
