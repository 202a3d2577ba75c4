//! One option's value as a front has handed it over, and the ways to read it.

use super::text::{self, Parsed};
use crate::error::{Error, Result};
use crate::inversion::{Kernel, Term};
use crate::io::{Input, Values};
use crate::options::Setting;
use crate::words::shortened;
use std::cell::OnceCell;
use std::ffi::OsString;
use std::path::Path;
use std::str::FromStr;

/// What a front gives for an option.
#[derive(Debug)]
pub enum Value {
    /// A flag that is set.
    On,
    /// As on the command line. It may be a file's name.
    Text(OsString),
    /// Numbers in place of a file.
    Array(Array),
    /// Code in place of a formula.
    Kernel(Kernel),
    /// A matrix or an operator in memory, which the front gives to [`prepare`](super::Request::prepare).
    Operator {
        /// The axes of its unknown, or none if it does not know them.
        unknowns: Vec<usize>,
        /// The same for its data.
        samples: Vec<usize>,
        /// Where the unknowns lie, if they are on one axis that has coordinates.
        places: Vec<f64>,
    },
}

/// Numbers with a shape.
#[derive(Debug)]
pub struct Array {
    /// A single number has no axes.
    pub shape: Vec<usize>,
    /// The last axis runs fastest.
    pub values: Values,
}

#[derive(Debug)]
pub(super) struct Given {
    pub setting: Setting,
    pub value: Value,
    /// The file is opened once, since a pipe cannot be read again.
    opened: OnceCell<Input>,
}

impl Given {
    pub fn new(setting: Setting, value: Value) -> Self {
        Self { setting, value, opened: OnceCell::new() }
    }

    pub fn array(&self) -> Option<&Array> {
        if let Value::Array(array) = &self.value { Some(array) } else { None }
    }

    pub fn path(&self) -> Option<&Path> {
        if let Value::Text(text) = &self.value { Some(Path::new(text)) } else { None }
    }

    pub fn is_a_folder(&self) -> bool {
        self.path().is_some_and(Path::is_dir)
    }

    pub fn open(&self) -> Result<Input> {
        if let Some(input) = self.opened.get() {
            return Ok(input.clone());
        }
        let input = Input::open(self.path().ok_or_else(|| self.refusal("must be a file's name"))?)?;
        Ok(self.opened.get_or_init(|| input).clone())
    }

    pub fn text(&self) -> Result<&str> {
        self.path().and_then(Path::to_str).ok_or_else(|| self.refusal("must be text, in UTF-8"))
    }

    /// The text, read by one of the functions in [`text`].
    pub fn parse<T>(&self, parser: impl Fn(&str) -> Parsed<T>) -> Result<T> {
        let text = self.text()?;
        parser(text).map_err(|wanted| self.refusal(format_args!("must be {wanted}, not `{}`", shortened(text))))
    }

    /// The text as one of the library's own types.
    pub fn typed<T: FromStr<Err = Error>>(&self) -> Result<T> {
        self.text()?.parse().map_err(|error| self.refusal(error))
    }

    pub fn number(&self) -> Result<f64> {
        self.parse(|text| text.parse().map_err(|_| "a number"))
    }

    pub fn non_negative(&self) -> Result<f64> {
        self.parse(text::non_negative)
    }

    pub fn count<T: FromStr>(&self) -> Result<T> {
        self.parse(|text| text.parse().map_err(|_| "a whole number, at least 0"))
    }

    /// A formula may use these `names`.
    pub fn kernel(&self, names: &[&str]) -> Result<Kernel> {
        match &self.value {
            Value::Kernel(code) => Ok(code.clone()),
            _ => Kernel::with_names(self.text()?, names).map_err(|error| self.refusal(error)),
        }
    }

    /// The same for a term. Only a fault of its formula comes without the option's name.
    pub fn term(&self, names: &[&str]) -> Result<Term> {
        Term::with_names(self.text()?, names)
            .map_err(|error| if matches!(error, Error::Invalid { .. }) { error } else { self.refusal(error) })
    }

    /// These values of the option, which must have no imaginary parts.
    pub fn reals(&self, values: &Values) -> Result<Vec<f64>> {
        match values {
            Values::Complex(values) if values.iter().any(|value| value.im != 0.0) => {
                Err(self.refusal("must be real, and holds complex numbers"))
            }
            _ => Ok(values.to_vec()),
        }
    }

    pub fn refusal(&self, why: impl std::fmt::Display) -> Error {
        Error::invalid(self.setting, why)
    }
}
