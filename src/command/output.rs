//! Standard output and standard error.

use crate::error::Result;
use crate::options::{Front, Setting};
use crate::request::{Outputs, Solved};
use std::fmt::Display;
use std::io::{ErrorKind, Write};

/// A reader that has seen enough is no failure.
pub fn print(text: impl Display) -> Result<()> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// If standard error is closed there is nobody left to tell.
pub fn complain(kind: &str, text: impl Display) {
    writeln!(std::io::stderr(), "{kind}: {}", Front::Command.spell(&text.to_string())).ok();
}

pub fn warn(warnings: &[String]) {
    for warning in warnings {
        complain("warning", warning);
    }
}

/// Writes the files and prints the answer. Each failure is told, and the last is returned.
pub fn deliver(solved: &Solved, outputs: &Outputs, as_json: bool) -> Result<()> {
    let lacks_band = matches!(solved, Solved::One(answer) if answer.band().is_none());
    let mut failures = Vec::new();
    for (setting, failure) in outputs.write(solved) {
        if setting == Setting::Band && lacks_band {
            complain("warning", format_args!("{setting} was not written: an exact or interrupted run has no band"));
        } else {
            failures.push(failure);
        }
    }
    warn(solved.warnings());
    let printed = if as_json { print(solved.json()) } else { print(solved) };
    failures.extend(printed.err());
    let last = failures.pop();
    failures.iter().for_each(|failure| complain("error", failure));
    last.map_or(Ok(()), Err)
}
