//! The settings of an inversion whose model has unknowns, and the way from them to a search.

use super::job::Job;
use super::search::parameter::Value;
use super::search::{Declared, Model, Source, check_names, made_somewhere};
use super::{Answer, Data, Forward, Inversion, Nodes};
use crate::error::{Result, ensure};
use crate::instrument::kernel::pulse::SHIFT;
use crate::instrument::scan::axis::{CENTRE, TILT};
use crate::instrument::{Imaging, Log};
use crate::noise::Sigma;
use crate::options::{Setting, Stated};

impl<'a> Inversion<'a> {
    /// Declares an unknown constant of the model, which is found within this range with no starting value. A
    /// [kernel](super::Kernel::with_names), a [term](super::Term::with_names) or a [parametric](Forward::parametric) model
    /// uses it by its name. Several data sets or curves share it.
    ///
    /// ```
    /// use illposed::inversion::{Data, Forward, Inversion, Kernel};
    ///
    /// let x: Vec<f64> = (0..24).map(|k| 0.005 * 1.35f64.powi(k)).collect();
    /// let recovery: Vec<f64> = x.iter().map(|x| 1.0 - 1.8 * (-x / 0.4).exp() + 1e-3 * (1e4 * x).sin()).collect();
    /// let forward = Forward::kernel(Kernel::with_names("1-a*exp(-x/s)", &["a"])?, "log:0.01:10:60".parse()?);
    /// let answer = Inversion::new(forward).data(Data::new(recovery).at(x)).param("a", 1.0, 2.0).nonnegative().run()?;
    /// assert!((answer.parameters()[0].value - 1.8).abs() < 0.01);
    /// # Ok::<(), illposed::Error>(())
    /// ```
    pub fn param(self, name: &str, low: f64, high: f64) -> Self {
        self.declare(name, Value::Within(low, high), false)
    }

    /// The same, with a value for each data set or curve.
    pub fn param_each(self, name: &str, low: f64, high: f64) -> Self {
        self.declare(name, Value::Within(low, high), true)
    }

    /// Gives a name of the model a known value.
    pub fn constant(self, name: &str, value: f64) -> Self {
        self.declare(name, Value::Known(value), false)
    }

    fn declare(mut self, name: &str, value: Value, is_each: bool) -> Self {
        self.settings.parameters.push(Declared { name: name.into(), value, is_each });
        self
    }

    /// Adds another measurement of the same q. Each data set has its own noise, which weighs it, and its own coefficients
    /// of the terms. The unknown must be real.
    pub fn also(mut self, forward: Forward<'a>, data: Data) -> Self {
        self.more.push((forward, data));
        self
    }

    /// Says where the unknowns of a matrix, an operator or a map lie: on these grids, the last running fastest. The answer
    /// is then in their units. The unknowns stay amounts, so that a total and a peak's area are sums.
    pub fn grid(self, axes: &[Nodes]) -> Self {
        self.named_grid(axes.to_vec(), &["s", "s2", "s3"])
    }

    pub(crate) fn named_grid(mut self, axes: Vec<Nodes>, names: &'static [&'static str]) -> Self {
        self.settings.grids = Some((axes, names));
        self
    }

    fn measurements(&self) -> impl Iterator<Item = (&Forward<'a>, Option<&Data>)> {
        [(&self.forward, self.data.as_ref())]
            .into_iter()
            .chain(self.more.iter().map(|(forward, data)| (forward, Some(data))))
    }

    /// Whether the model is more than one fixed linear map.
    pub(super) fn needs_a_search(&self) -> bool {
        // A scan has a search of its own for its centre.
        let has_parameters = !self.settings.parameters.is_empty() && self.forward.images().is_none();
        has_parameters || !self.more.is_empty() || self.forward.needs_a_point()
    }

    /// Declares a response's delay unless the user has, and checks the names. Returns what each forward model states.
    pub(super) fn check_model(&mut self) -> Result<Vec<Stated>> {
        Declared::check(&self.settings.parameters, &mut Stated::default())?;
        let made = self.measurements().map(|(forward, _)| made_somewhere(forward, &self.settings.parameters));
        let made = made.collect::<Result<Vec<_>>>()?;
        let forwards = [&mut self.forward].into_iter().chain(self.more.iter_mut().map(|(forward, _)| forward));
        forwards.zip(&made).for_each(|(forward, made)| made.iter().for_each(|made| forward.adopt_names(made)));
        let shifts = self
            .measurements()
            .zip(&made)
            .filter_map(|((forward, data), made)| made.as_ref().unwrap_or(forward).shifts(data?));
        let widest = shifts.reduce(|(low, high), (lower, higher)| (low.min(lower), high.max(higher)));
        if let Some((low, high)) =
            widest.filter(|_| self.settings.parameters.iter().all(|declared| declared.name != SHIFT))
        {
            let is_each = !self.more.is_empty();
            self.settings.parameters.push(Declared { name: SHIFT.into(), value: Value::Within(low, high), is_each });
        }
        let parameters = &self.settings.parameters;
        let of_terms: Vec<String> = self.settings.terms.iter().flat_map(|term| term.names()).collect();
        let why = "of a scan or a blur cannot have parameters";
        ensure(self.forward.images().is_none() || of_terms.is_empty(), Setting::Term, why)?;
        let mut used: Vec<_> =
            self.measurements().map(|(forward, data)| ([forward.names(), of_terms.clone()].concat(), data)).collect();
        if let Some(Imaging::Scan(_)) = self.forward.images() {
            for Declared { name, .. } in parameters {
                ensure(
                    [CENTRE, TILT].contains(&name.as_str()),
                    Setting::Param.with(name),
                    format_args!("a scan has only `{CENTRE}` and `{TILT}`"),
                )?;
                used[0].0.push(name.clone());
            }
        }
        check_names(parameters, &used)?;

        let stated = |((forward, data), made): ((&Forward, Option<&Data>), &Option<Forward>)| {
            let mut stated = made.as_ref().unwrap_or(forward).stated(data.is_some());
            stated.note_if(!self.more.is_empty(), Setting::Joint);
            stated
        };
        Ok(self.measurements().zip(&made).map(stated).collect())
    }

    /// `stated` is the σ that the user has given for all data sets.
    pub(super) fn search(self, stated: Option<Sigma>, mut log: Log) -> Result<Answer> {
        let Self { forward, data, more, settings, mut observer, .. } = self;
        let all: Vec<_> = [(forward, data)]
            .into_iter()
            .chain(more.into_iter().map(|(forward, data)| (forward, Some(data))))
            .collect();
        let is_shared = all.len() == 1 || !matches!(stated, Some(Sigma::PerSample(_)));
        ensure(is_shared, Setting::Sigma, "is one number for several data sets; give each its own with the data")?;

        let mut varying = Vec::new();
        let mut fixed = Vec::new();
        for (forward, data) in all {
            let sigma = stated.clone().or(data.as_ref().map(|data| data.sigma.clone())).unwrap_or_default();
            match data {
                Some(data) if forward.can_vary() => {
                    varying.push((forward, data, sigma));
                    fixed.push(None);
                }
                data => fixed.push(Some(Source::fixed(forward, data, sigma, &settings, &mut log)?)),
            }
        }
        let mut others = varying.iter().map(|(forward, data, sigma)| Source::Varying {
            forward,
            data: Box::new(data.clone()),
            sigma: sigma.clone(),
        });
        let model =
            Model::new(fixed.into_iter().filter_map(|source| source.or_else(|| others.next())).collect(), &settings);
        let mut answer = model
            .solve(Job::new(&settings.for_the_answer(), &mut observer, log))?
            .bound_for(settings.destination.as_deref())?;
        answer.log.spell(settings.front);
        Ok(answer)
    }
}

impl super::Settings {
    /// Those of a search's last solve. A parameter has no standard deviation without a band.
    pub(super) fn for_the_answer(&self) -> Self {
        let mut settings = Self { terms: Vec::new(), ..self.clone() };
        let seeks_any = self.parameters.iter().any(|declared| matches!(declared.value, Value::Within(..)));
        settings.computation.band |= seeks_any && self.is_auto();
        settings
    }
}
