//! From options to an [`Inversion`], and from its answer to files: all that the command and Python have in common.
//!
//! A front hands over each option's [`Value`], and does no more than show what comes back. It is no part of the API.

mod data;
mod equations;
mod forward;
mod given;
mod options;
mod outputs;
mod settings;
mod shapes;
mod sigma;
mod solved;
mod text;
mod walls;

pub use given::{Array, Value};
pub use options::choices;
pub use outputs::Outputs;
pub use solved::Solved;
pub use text::even_angles;

use crate::error::Result;
use crate::inversion::{Data, Forward, Inversion};
use crate::options::{Front, Setting};
use given::Given;
use options::Options;

/// Options that describe one problem.
#[derive(Debug)]
pub struct Request {
    front: Front,
    options: Options,
}

/// A request whose data have been read.
#[derive(Debug)]
pub struct Prepared<'a> {
    /// It lacks only an observer.
    pub inversion: Inversion<'a>,
    /// The curves, if there is to be an answer for each.
    pub curves: Option<Vec<Data>>,
    /// Doubts about the way that a file was read, which the answer will not know of.
    pub warnings: Vec<String>,
}

impl Request {
    /// Refuses options that describe no problem, or two. It reads no file. A repeated option comes once for each value.
    pub fn new(front: Front, values: impl IntoIterator<Item = (Setting, Value)>) -> Result<Self> {
        Ok(Self { front, options: Options::checked(values)? })
    }

    /// The files to write, each known to be writable and to take the place of no other.
    pub fn outputs(&self) -> Result<Outputs> {
        Outputs::new(&self.options)
    }

    /// The step limit, if one is given.
    pub fn step_limit(&self) -> Result<Option<usize>> {
        self.options.read(Setting::MaxIter, Given::count)
    }

    /// Reads the files. `in_memory` is the forward model that a [`Value::Operator`] stands for.
    pub fn prepare(self, in_memory: Option<Forward<'_>>) -> Result<Prepared<'_>> {
        let Self { front, options } = self;
        let forward = match in_memory {
            Some(forward) => forward,
            None => forward::build(&options, front)?,
        };
        let takes_an_array = forward.takes_an_array();
        let mut inversion = settings::apply(Inversion::new(forward).front(front), &options)?;
        if let Some(Value::Operator { places, .. }) = options.get(Setting::Matrix).map(|given| &given.value) {
            inversion = inversion.peaks_at(places.clone());
        }
        let mut curves = data::read(&options, takes_an_array)?;
        shapes::check_data_and_unknowns(&options)?;

        let mut warnings = Vec::new();
        if let Some(given) = options.get(Setting::Sigma) {
            inversion = inversion.sigma(sigma::read(given, &options, curves.first(), &mut warnings)?);
        }
        let warnings = warnings.iter().map(|warning| front.spell(warning)).collect();

        if options.has(Setting::Each) {
            return Ok(Prepared { inversion, curves: Some(curves), warnings });
        }
        if let Some(data) = curves.pop() {
            inversion = inversion.data(data);
        }
        Ok(Prepared { inversion, curves: None, warnings })
    }
}
