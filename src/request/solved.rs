//! The answer to a request, whether it has one curve or several.

use crate::error::Result;
use crate::inversion::{Answer, Answers, Data, Inversion};
use crate::io::Output;
use std::fmt::{self, Display};

/// It prints as the summary, and its methods are those of [`Answer`].
#[derive(Debug)]
pub enum Solved {
    /// For one set of data.
    One(Box<Answer>),
    /// For each of several curves.
    Each(Answers),
}

/// Both kinds have these methods, and no trait for them.
macro_rules! either {
    ($self:ident.$method:ident($($argument:expr)?)) => {
        match $self {
            Solved::One(answer) => answer.$method($($argument)?),
            Solved::Each(answers) => answers.$method($($argument)?),
        }
    };
}

#[allow(missing_docs, reason = "`Answer` has them")]
impl Solved {
    /// Runs the inversion, for each of the curves if there are any.
    pub fn run(inversion: Inversion, curves: Option<Vec<Data>>) -> Result<Self> {
        match curves {
            Some(curves) => inversion.run_each(curves).map(Self::Each),
            None => inversion.run().map(|answer| Self::One(Box::new(answer))),
        }
    }

    pub fn warnings(&self) -> &[String] {
        either!(self.warnings())
    }

    pub fn json(&self) -> String {
        either!(self.json())
    }

    pub fn report(&self) -> Result<String> {
        either!(self.report())
    }

    pub fn save(&self, output: &Output) -> Result<()> {
        either!(self.save(output))
    }

    pub fn save_band(&self, output: &Output) -> Result<()> {
        either!(self.save_band(output))
    }

    pub fn save_fit(&self, output: &Output) -> Result<()> {
        either!(self.save_fit(output))
    }
}

impl Display for Solved {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        either!(self.fmt(f))
    }
}
