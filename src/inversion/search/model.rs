//! The data sets at any values of the parameters, and near any q.

use super::parameter::{Declared, Unknown, Value};
use super::weighing::Noise;
use crate::error::{Error, Result, same_size};
use crate::instrument::joint::joined;
use crate::instrument::kernel::discretise::SharedRule;
use crate::instrument::varying::At;
use crate::instrument::{Data, DataSet, Forward, Log, Term, real, stacked};
use crate::inversion::settings::Settings;
use crate::inversion::single;
use crate::machine::dense::{axpy, minus};
use crate::noise::Sigma;
use crate::options::Setting;
use crate::precision::VISIBLE;
use crate::statement::{Bounds, CellBounds};
use crate::statistics::{norm, over};
use std::cell::{Cell, RefCell};

/// The step of a parameter's difference, as a share of its range. A kernel's integrals have six digits, which leaves the
/// slope two, and the step's length does not depend on more.
const DIFFERENCE: f64 = 1e-4;

/// Where a data set comes from.
pub(crate) enum Source<'m> {
    Fixed(Box<DataSet<'m>>),
    Varying { forward: &'m Forward<'m>, data: Box<Data>, sigma: Sigma },
}

pub(crate) struct Model<'m> {
    sources: Vec<Source<'m>>,
    pub(super) unknown: Vec<Unknown>,
    /// The user's.
    pub(super) settings: &'m Settings,
    /// That of each data set, once they have been weighed.
    pub(super) noises: RefCell<Vec<Noise>>,
    rules: RefCell<Vec<[SharedRule; 2]>>,
    is_nonlinear: Cell<bool>,
}

/// All that is being sought.
#[derive(Clone, Debug)]
pub(super) struct Point {
    /// Of each parameter in its range.
    pub places: Vec<f64>,
    /// It is empty until there is an estimate.
    pub q: Vec<f64>,
    /// Those of the terms, set after set.
    pub coefficients: Vec<f64>,
}

impl Point {
    /// The point so far on the way to the `target`, within the parameters' ranges.
    pub fn towards(&self, target: &Self, share: f64) -> Self {
        let mix = |from: &[f64], to: &[f64]| -> Vec<f64> {
            if share == 1.0 || from.len() != to.len() {
                return to.to_vec();
            }
            from.iter().zip(to).map(|(from, to)| from + share * (to - from)).collect()
        };
        Self {
            places: mix(&self.places, &target.places).into_iter().map(|place| place.clamp(0.0, 1.0)).collect(),
            q: mix(&self.q, &target.q),
            coefficients: mix(&self.coefficients, &target.coefficients),
        }
    }
}

impl<'m> Source<'m> {
    pub fn fixed(
        forward: Forward<'m>,
        data: Option<Data>,
        sigma: Sigma,
        settings: &Settings,
        log: &mut Log,
    ) -> Result<Self> {
        Ok(Self::Fixed(Box::new(single::build(forward, data, &settings.for_a_search(sigma), log)?)))
    }
}

impl Settings {
    /// Those of one data set of a search, whose terms are then its own.
    pub(crate) fn for_a_search(&self, sigma: Sigma) -> Self {
        let mut settings = Self { terms: Vec::new(), has_more_terms: true, ..self.clone() };
        settings.assumptions.sigma = sigma;
        settings
    }
}

impl<'m> Model<'m> {
    pub fn new(sources: Vec<Source<'m>>, settings: &'m Settings) -> Self {
        let mut unknown = Vec::new();
        for Declared { name, value, is_each } in &settings.parameters {
            let &Value::Within(low, high) = value else { continue };
            let uses = |set: &usize| {
                let in_forward =
                    matches!(&sources[*set], Source::Varying { forward, .. } if forward.names().contains(name));
                in_forward || settings.terms.iter().any(|term| term.names().contains(name))
            };
            let sets: Vec<_> = if *is_each { (0..sources.len()).filter(uses).map(Some).collect() } else { vec![None] };
            unknown.extend(sets.into_iter().map(|set| Unknown::new(name, low, high, set)));
        }
        let model = Self {
            sources,
            unknown,
            settings,
            noises: Default::default(),
            rules: Default::default(),
            is_nonlinear: Cell::new(false),
        };
        model.forget_rules();
        model
    }

    pub(super) fn first_point(&self) -> Point {
        Point { places: vec![0.5; self.unknown.len()], q: Vec::new(), coefficients: Vec::new() }
    }

    /// Lets the next kernels choose again how they are integrated.
    pub(super) fn forget_rules(&self) {
        self.rules.replace(self.sources.iter().map(|_| Default::default()).collect());
    }

    /// It is known once the sets have been built.
    pub(super) fn is_nonlinear(&self) -> bool {
        self.is_nonlinear.get()
    }

    pub(super) fn is_joint(&self) -> bool {
        self.sources.len() > 1
    }

    fn value_of(&self, name: &str, set: usize, point: &Point) -> Option<f64> {
        if let Value::Known(value) = self.settings.parameters.iter().find(|declared| declared.name == name)?.value {
            return Some(value);
        }
        let k =
            self.unknown.iter().position(|unknown| unknown.name == name && unknown.set.is_none_or(|own| own == set))?;
        Some(self.unknown[k].value(point.places[k]))
    }

    /// The point's q, or else the user's start within the bounds.
    pub(super) fn q_of(&self, point: &Point, unknowns: usize) -> Result<Vec<f64>> {
        if !point.q.is_empty() {
            return Ok(point.q.clone());
        }
        let what = Setting::Start.to_string();
        let start = self.settings.start.as_ref().map(|start| real(&what, start.values.clone())).transpose()?;
        let start = start.unwrap_or(vec![0.0; unknowns]);
        same_size(&what, unknowns, start.len())?;
        let side = |setting: Setting, side: &Option<Data>| {
            side.as_ref().map(|side| real(&setting.to_string(), side.values.clone())).transpose()
        };
        let cells =
            CellBounds::new(side(Setting::Lower, &self.settings.lower)?, side(Setting::Upper, &self.settings.upper)?);
        let bounds = Bounds { cells, ..self.settings.assumptions.bounds.clone() };
        bounds.check_cells(unknowns)?;
        Ok(start.into_iter().enumerate().map(|(j, q)| bounds.clamp(j, q)).collect())
    }

    /// Each data set at the point, with its terms. Without the derivative a nonlinear one is only right at the point's q.
    pub(super) fn sets(&self, point: &Point, with_derivative: bool, log: &mut Log) -> Result<Vec<DataSet<'_>>> {
        (0..self.sources.len()).map(|number| self.set(number, point, with_derivative, log)).collect()
    }

    fn set(&self, number: usize, point: &Point, with_derivative: bool, log: &mut Log) -> Result<DataSet<'_>> {
        let value_of = &|name: &str| self.value_of(name, number, point);
        let mut set = match &self.sources[number] {
            Source::Fixed(set) => set.borrowed(),
            Source::Varying { forward, data, sigma } => {
                let (rules, q) = (&self.rules.borrow()[number], &|unknowns| self.q_of(point, unknowns));
                let (forward, is_nonlinear) = forward.at(At { value_of, q, with_derivative, rules })?;
                self.is_nonlinear.set(self.is_nonlinear() || is_nonlinear);
                single::build(forward, Some(Data::clone(data)), &self.settings.for_a_search(sigma.clone()), log)?
            }
        };
        set.terms = self.terms(number, &set, point)?;
        Ok(set)
    }

    /// Those of the `set` with this number, each with its samples.
    pub(super) fn terms(&self, number: usize, set: &DataSet, point: &Point) -> Result<Vec<(Option<Term>, Vec<f64>)>> {
        let sampled = |term: &Term| {
            let term = term.with_values(&|name| self.value_of(name, number, point));
            term.samples(set, &set.samples.numbers()).map(|samples| (Some(term), samples))
        };
        self.settings.terms.iter().map(sampled).collect()
    }

    /// The sets as one problem, whose factorisations are its own.
    pub(super) fn joined<'s>(&self, sets: &'s [DataSet]) -> Result<DataSet<'s>> {
        if let [only] = sets {
            return Ok(DataSet { shared: Default::default(), ..only.borrowed() });
        }
        let noises = self.noises.borrow();
        joined(
            sets,
            noises.iter().flat_map(|noise| noise.sizes.clone()).collect(),
            noises.iter().all(|noise| noise.is_exact),
        )
    }

    /// The data less the model, for the `sets` of this point.
    pub(super) fn residual(&self, sets: &[DataSet], point: &Point) -> Result<Vec<f64>> {
        let mut coefficients = point.coefficients.iter();
        let mut all = Vec::new();
        for set in sets {
            let mut residual = set.unexplained(&self.q_of(point, set.system.unknowns())?)?;
            set.terms.iter().zip(&mut coefficients).for_each(|((_, term), c)| axpy(-c, term, &mut residual));
            all.extend(residual);
        }
        Ok(all)
    }

    /// The sets and the residual at a point. None if the model is not defined there.
    pub(super) fn try_at(&self, point: &Point) -> Result<Option<(Vec<DataSet<'_>>, Vec<f64>)>> {
        let built =
            self.sets(point, false, &mut Log::default()).and_then(|sets| Ok((self.residual(&sets, point)?, sets)));
        Ok(unless_undefined(built)?.map(|(residual, sets)| (sets, residual)))
    }

    /// The model's derivative by parameter k's place, at a point with this `residual`.
    pub(super) fn slope(&self, point: &Point, residual: &[f64], k: usize) -> Result<Vec<f64>> {
        let beside = self.beside(point, residual, k)?;
        Ok(beside.map_or(vec![0.0; residual.len()], |(_, there, step)| over(&minus(residual, &there), step)))
    }

    /// The sets and the residual a short step of parameter k away, and that step. It is shortened until the model
    /// changes little, since a range may be far wider than the parameter's own scale.
    pub(super) fn beside(&self, point: &Point, residual: &[f64], k: usize) -> Result<Option<Beside<'_>>> {
        let inwards = DIFFERENCE.copysign(0.5 - point.places[k]);
        let at = |step: f64| -> Result<Option<Beside>> {
            let mut moved = point.clone();
            moved.places[k] = (moved.places[k] + step).clamp(0.0, 1.0);
            let step = moved.places[k] - point.places[k];
            Ok(self.try_at(&moved)?.filter(|_| step != 0.0).map(|(sets, there)| (sets, there, step)))
        };
        let Some(first) = at(inwards)?.map_or_else(|| at(-inwards), |first| Ok(Some(first)))? else { return Ok(None) };
        let (sets, there, step) = &first;
        let signal = sets.iter().fold(0.0, |signal, set| norm(&stacked(set.with_offset(set.measured()))).hypot(signal));
        let excess = norm(&minus(residual, there)) / (VISIBLE * signal);
        Ok(if excess > 2.0 { at(step / excess.min(VISIBLE.recip()))? } else { None }.or(Some(first)))
    }
}

type Beside<'m> = (Vec<DataSet<'m>>, Vec<f64>, f64);

/// None for an error that other values might not give. A failure of the user's code ends the search.
pub(super) fn unless_undefined<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(failure @ Error::Operator(_)) => Err(failure),
        other => Ok(other.ok()),
    }
}
