//! The options that were given, and whether they describe one forward model and its data.

use super::equations::Equation;
use super::given::{Given, Value};
use super::text::{self, Parsed};
use crate::error::{Error, Result, ensure};
use crate::functional::Norm;
use crate::inversion::{MethodName, OnStall, RestartOn, RuleName};
use crate::io::{Input, Layout, Pick, WayToLines};
use crate::options::{Heading, Setting, Stated};
use crate::regularize::{NoiseKind, Prior};
use std::rc::Rc;

/// The names that an option takes. There are none if its value is not one of a list.
pub fn choices(setting: Setting) -> Vec<&'static str> {
    match setting {
        Setting::Method => MethodName::ALL.iter().map(|method| method.name()).collect(),
        Setting::Prior => Prior::ALL.iter().map(|prior| prior.name()).collect(),
        Setting::Noise => NoiseKind::ALL.iter().map(|noise| noise.name()).collect(),
        Setting::Rule => RuleName::ALL.iter().map(|rule| rule.name()).collect(),
        Setting::OnStall => OnStall::ALL.iter().map(|action| action.name()).collect(),
        Setting::RestartOn => RestartOn::ALL.iter().map(|occasion| occasion.name()).collect(),
        Setting::Pde => Equation::ALL.iter().map(|equation| equation.name()).collect(),
        Setting::Norm => Norm::ALL.iter().map(|norm| norm.name()).collect(),
        _ => Vec::new(),
    }
}

#[derive(Clone, Debug)]
pub(super) struct Options(Vec<Rc<Given>>);

impl Options {
    pub fn checked(values: impl IntoIterator<Item = (Setting, Value)>) -> Result<Self> {
        let options = Self(values.into_iter().map(|(setting, value)| Rc::new(Given::new(setting, value))).collect());
        options.check_forward_model()?;
        options.check_description()?;
        options.sets()?.iter().try_for_each(Self::check_files)?;
        Ok(options)
    }

    /// The same with only these parameters, whose values are known.
    pub fn with_known<'v>(&self, values: impl Iterator<Item = (&'v String, &'v f64)>) -> Self {
        let others = self.0.iter().filter(|given| !matches!(given.setting, Setting::Param | Setting::ParamEach));
        let known =
            |(name, value)| Rc::new(Given::new(Setting::Param, Value::Text(format!("{name}={value:e}").into())));
        Self(others.cloned().chain(values.map(known)).collect())
    }

    /// The options of each data set. One that is given once serves all.
    pub fn sets(&self) -> Result<Vec<Self>> {
        let sets = self.each(Setting::Data).count().max(1);
        for setting in Setting::OF_A_SET {
            let count = self.each(setting).count();
            let why =
                format_args!("is given {count} times, and {} {sets}: give it once, or once for each", Setting::Data);
            ensure(count <= 1 || count == sets, setting, why)?;
        }
        let is_of = |number: usize, given: &Rc<Given>| {
            let own = self.each(given.setting).nth(number).filter(|_| Setting::OF_A_SET.contains(&given.setting));
            own.is_none_or(|own| std::ptr::eq(own, &**given))
        };
        Ok((0..sets)
            .map(|number| Self(self.0.iter().filter(|given| is_of(number, given)).cloned().collect()))
            .collect())
    }

    /// An `Inversion` cannot lack one, so the table of conflicts has no row for this.
    fn check_forward_model(&self) -> Result<()> {
        use Setting::{Kernel, Matrix, Model, Pde, Projections, Psf, Sinogram};
        let has_one =
            [Matrix, Kernel, Model, Pde, Psf, Sinogram, Projections].into_iter().any(|setting| self.has(setting));
        ensure(
            has_one,
            "the problem",
            format_args!(
                "give a matrix with {Matrix}, or else {Kernel}, {Model}, {Pde}, {Psf}, {Sinogram} or {Projections}"
            ),
        )
    }

    /// An `Inversion` applies the table of conflicts, but never sees the options that its forward model and data were
    /// made from. So their rows are applied here.
    fn check_description(&self) -> Result<()> {
        let mut stated = Stated::default();
        for given in self.iter() {
            let heading = given.setting.declaration().map(|declared| declared.heading);
            if !matches!(heading, None | Some(Heading::Known | Heading::Method | Heading::Output)) {
                stated.note(given.setting, "");
            }
        }
        stated.note_value(Setting::Pde, self.read(Setting::Pde, Given::typed::<Equation>)?);
        stated.note_if(self.each(Setting::Data).count() > 1, Setting::Joint);
        stated.check()
    }

    /// What is in memory has no lines, and no columns to choose from.
    fn check_files(&self) -> Result<()> {
        use Setting::{Data, Lines, Matrix, MatrixLines, SigmaColumn, Y};
        for (setting, source) in [(Y, Data), (SigmaColumn, Data), (Lines, Data), (MatrixLines, Matrix)] {
            let is_file = self.get(source).and_then(Given::path).is_some();
            ensure(is_file || !self.has(setting), setting, format_args!("is for {source} in a file"))?;
        }
        Ok(())
    }

    pub fn iter(&self) -> impl Iterator<Item = &Given> {
        self.0.iter().map(|given| &**given)
    }

    pub fn get(&self, setting: Setting) -> Option<&Given> {
        self.iter().find(|given| given.setting == setting)
    }

    pub fn has(&self, setting: Setting) -> bool {
        self.get(setting).is_some()
    }

    /// An option that another one needs. The table of conflicts has seen to it that it is there.
    pub fn needed(&self, setting: Setting) -> Result<&Given> {
        self.get(setting).ok_or_else(|| Error::invalid(setting, "is needed"))
    }

    /// The option's value, if it is given.
    pub fn read<'a, T>(&'a self, setting: Setting, read: impl Fn(&'a Given) -> Result<T>) -> Result<Option<T>> {
        self.get(setting).map(read).transpose()
    }

    /// Each value of an option that may be given several times.
    pub fn each(&self, setting: Setting) -> impl Iterator<Item = &Given> {
        self.iter().filter(move |given| given.setting == setting)
    }

    /// All the items of an option whose values are lists. It may be given several times.
    pub fn list<T>(&self, setting: Setting, parser: fn(&str) -> Parsed<Vec<T>>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        for given in self.each(setting) {
            items.extend(given.parse(parser)?);
        }
        Ok(items)
    }

    /// An option's file, with what the other options say of text tables.
    pub fn table(&self, given: &Given) -> Result<Input> {
        let mut layout = Layout::default();
        (layout.lines, layout.way_to_lines) = match given.setting {
            Setting::Data => (self.list(Setting::Lines, text::lines)?, WayToLines::Usual),
            Setting::Matrix => (self.list(Setting::MatrixLines, text::lines)?, WayToLines::OfTheMatrix),
            _ => (Vec::new(), WayToLines::None),
        };
        layout.delimiter = self.read(Setting::Delimiter, |given| given.parse(text::delimiter))?;
        layout.decimal = self.read(Setting::Decimal, |given| given.parse(text::decimal))?;
        Ok(given.open()?.layout(layout))
    }

    /// The same for a file of samples, which may have gaps if those are to be skipped.
    pub fn samples(&self, given: &Given) -> Result<Input> {
        let file = self.table(given)?;
        let skips = self.has(Setting::SkipMissing);
        // A range cuts whole rows off a separable table, which then refuses any gap that is left.
        if self.has(Setting::Kernel2) && (skips || self.has(Setting::Range)) {
            let shape = [self.vector(Setting::Axis)?.len(), self.vector(Setting::Axis2)?.len()];
            return Ok(file.keep_missing().expecting(shape));
        }
        // A curve with a gap then fails alone.
        if self.has(Setting::Each) {
            return Ok(file.keep_unbounded());
        }
        Ok(if skips { file.keep_missing() } else { file })
    }

    /// The numbers in an option's array, or in its file's only column or only row.
    pub fn vector(&self, setting: Setting) -> Result<Vec<f64>> {
        let given = self.needed(setting)?;
        match given.array() {
            Some(array) => given.reals(&array.values),
            None => given.reals(&self.table(given)?.columns(&Pick::Only)?.content[0]),
        }
    }
}
