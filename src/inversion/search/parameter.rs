//! The parameters as the user has declared them, and as the search sees them.

use super::model::unless_undefined;
use super::scouting::{FIRST_PLACES, spread_out};
use crate::error::{Error, Result, ensure, finite};
use crate::instrument::{Data, Forward};
use crate::io::expression::names::is_free_name;
use crate::options::{Setting, Stated};

/// A positive range whose ends differ by more than this factor is searched in the logarithm.
const WIDE: f64 = 20.0;
/// As shares of a range. They go on from the even places by about that factor.
const NEAR_ZERO: [f64; 2] = [2e-3, 1e-4];

#[derive(Clone, Debug)]
pub(crate) struct Declared {
    pub name: String,
    pub value: Value,
    /// Whether each data set or curve has its own.
    pub is_each: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Value {
    Known(f64),
    Within(f64, f64),
}

impl Declared {
    /// Refuses names and values that mean nothing, and notes the rest for the table of conflicts.
    pub fn check(all: &[Self], stated: &mut Stated) -> Result<()> {
        for (k, declared) in all.iter().enumerate() {
            let what = declared.setting().with(&declared.name);
            ensure(
                is_free_name(&declared.name),
                &what,
                "needs a name of letters, digits and _ that no formula knows already",
            )?;
            ensure(all[..k].iter().all(|earlier| earlier.name != declared.name), &what, "is given twice")?;
            match declared.value {
                Value::Known(value) => finite(&what, value).map(drop)?,
                Value::Within(low, high) => {
                    ensure((high - low).is_finite(), &what, "needs a range with two finite ends")?;
                    ensure(
                        low < high,
                        &what,
                        format_args!("has the empty range {low}:{high}; its lower end comes first"),
                    )?;
                }
            }
            stated.note(declared.setting(), "");
        }
        Ok(())
    }

    fn setting(&self) -> Setting {
        if self.is_each { Setting::ParamEach } else { Setting::Param }
    }
}

/// A parametric model at the first place where it is defined, which shows its kind. None for any other model.
pub(crate) fn made_somewhere(forward: &Forward, all: &[Declared]) -> Result<Option<Forward<'static>>> {
    let at = |number: usize| {
        let places: Vec<f64> = spread_out(number, all.len()).collect();
        forward.made(&|name| {
            let k = all.iter().position(|declared| declared.name == name)?;
            Some(match all[k].value {
                Value::Known(value) => value,
                Value::Within(low, high) => Unknown::new(name, low, high, None).value(places[k]),
            })
        })
    };
    for number in 0..FIRST_PLACES {
        if let Some(made) = unless_undefined(at(number))? {
            return Ok(made);
        }
    }
    at(0)
}

/// An error unless each name that is `used` with some data is a parameter or one of their columns, and each parameter is used.
pub(crate) fn check_names(all: &[Declared], used: &[(Vec<String>, Option<&Data>)]) -> Result<()> {
    for (names, data) in used {
        for name in names {
            let is_column = data.is_some_and(|data| data.columns.iter().any(|column| column.name == *name));
            let why = format_args!("is neither a {} nor a column of the data", Setting::Param);
            ensure(is_column || all.iter().any(|declared| declared.name == *name), format_args!("`{name}`"), why)?;
        }
    }
    match all.iter().find(|declared| used.iter().all(|(names, _)| !names.contains(&declared.name))) {
        Some(unused) => {
            Err(Error::invalid(unused.setting().with(&unused.name), "is not used by the model or by a term"))
        }
        None => Ok(()),
    }
}

/// One number that is to be found. The search knows it by its place in the range, from 0 to 1.
#[derive(Clone, Debug)]
pub(super) struct Unknown {
    pub name: String,
    pub low: f64,
    pub high: f64,
    /// The data set that has it for itself.
    pub set: Option<usize>,
}

impl Unknown {
    pub fn new(name: &str, low: f64, high: f64, set: Option<usize>) -> Self {
        Self { name: name.into(), low, high, set }
    }

    fn is_logarithmic(&self) -> bool {
        self.low > 0.0 && self.high > WIDE * self.low
    }

    pub fn value(&self, place: f64) -> f64 {
        let Self { low, high, .. } = *self;
        let value =
            if self.is_logarithmic() { low.powf(1.0 - place) * high.powf(place) } else { low + (high - low) * place };
        if place >= 1.0 { high } else { value }
    }

    /// Places of small positive values, if the range reaches zero. Such a range says nothing of the parameter's scale.
    pub fn near_zero(&self) -> impl Iterator<Item = f64> {
        let zero = -self.low / (self.high - self.low);
        NEAR_ZERO.into_iter().map(move |share| zero + share).filter(move |&place| zero >= 0.0 && place < 1.0)
    }

    /// The value's derivative by the place.
    pub fn slope(&self, place: f64) -> f64 {
        if self.is_logarithmic() { self.value(place) * (self.high.ln() - self.low.ln()) } else { self.high - self.low }
    }
}
