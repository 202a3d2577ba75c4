//! From options to an [`Inversion`], and from its answer to files: all that the command and Python have in common.
//!
//! A front hands over each option's [`Value`], and does no more than show what comes back. It is no part of the API.

mod data;
mod equations;
mod forward;
mod given;
mod names;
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
use crate::inversion::search::made_somewhere;
use crate::inversion::{Data, Forward, Inversion};
use crate::options::{Front, Setting};
use given::Given;
use names::Names;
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

    /// Reads the files. `in_memory` has the forward model that a [`Value::Operator`] stands for, for each data set.
    pub fn prepare(self, in_memory: Vec<Forward<'_>>) -> Result<Prepared<'_>> {
        let Self { front, options } = self;
        let sets = options.sets()?;
        let names = sets.iter().map(Names::of).collect::<Result<Vec<_>>>()?;
        let mut in_memory = in_memory.into_iter();
        let mut warnings = Vec::new();
        let mut measurements = Vec::new();
        for (options, names) in sets.iter().zip(&names) {
            let forward = in_memory.next().map_or_else(|| forward::build(options, &names.all(), front), Ok)?;
            let curves = data::read(options, takes_an_array(&forward, options)?)?;
            shapes::check_data_and_unknowns(options)?;
            let read = |given| sigma::read(given, options, curves.first(), &mut warnings);
            let sigma = options.get(Setting::Sigma).map(read).transpose()?;
            measurements.push((
                forward,
                curves.into_iter().map(|data| names.with_columns(data)).collect::<Vec<_>>(),
                sigma,
            ));
        }
        let warnings = warnings.iter().map(|warning| front.spell(warning)).collect();

        let (forward, mut curves, sigma) = measurements.remove(0);
        let mut inversion = settings::apply(Inversion::new(forward).front(front), &sets[0], &names[0].all())?;
        if let Some(Value::Operator { places, .. }) = options.get(Setting::Matrix).map(|given| &given.value) {
            inversion = inversion.peaks_at(places.clone());
        }
        if sets.len() == 1 {
            inversion = sigma.clone().into_iter().fold(inversion, Inversion::sigma);
        }
        if options.has(Setting::Each) {
            return Ok(Prepared { inversion, curves: Some(curves), warnings });
        }
        if let Some(data) = curves.pop() {
            inversion = inversion.data(sigma.into_iter().fold(data, Data::with_sigma));
        }
        for (forward, mut curves, sigma) in measurements {
            inversion = inversion.also(forward, sigma.into_iter().fold(curves.remove(0), Data::with_sigma));
        }
        Ok(Prepared { inversion, curves: None, warnings })
    }
}

/// An equation with parameters has the same samples at any of their values.
fn takes_an_array(forward: &Forward, options: &Options) -> Result<bool> {
    if options.get(Setting::Pde).is_none() {
        return Ok(forward.takes_an_array());
    }
    let made = made_somewhere(forward, &names::declared(options)?)?;
    let forward = made.as_ref().unwrap_or(forward);
    Ok(forward.takes_an_array() || forward.needs_a_point())
}
