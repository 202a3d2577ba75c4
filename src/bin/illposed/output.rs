//! Files, standard output and standard error.

use crate::args::Solve;
use illposed::inversion::{Answer, Answers};
use illposed::io::Output;
use illposed::{Error, Result};
use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

/// A reader that has seen enough is no failure.
pub fn print(text: impl Display) -> Result<()> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// If standard error is closed there is nobody left to tell.
pub fn complain(kind: &str, text: impl Display) {
    writeln!(std::io::stderr(), "{kind}: {text}").ok();
}

pub fn warn(warnings: &[String]) {
    for warning in warnings {
        complain("warning", warning);
    }
}

/// The files of a solve, each known to be writable before it begins.
pub struct Outputs {
    solution: Option<Output>,
    band: Option<Output>,
    fit: Option<Output>,
    report: Option<Output>,
    json: bool,
}

impl Outputs {
    pub fn new(solve: &Solve) -> Result<Self> {
        let written =
            [("--out", &solve.out), ("--band", &solve.band), ("--fit", &solve.fit), ("--report", &solve.report)];
        let mut read = vec![
            ("--data", &solve.problem.data),
            ("--matrix", &solve.problem.matrix),
            ("--axis", &solve.problem.axis),
            ("--axis2", &solve.problem.axis2),
        ];
        read.extend(solve.problem.images.files());
        for (k, (flag, path)) in written.iter().enumerate() {
            let Some(output) = path.as_ref().map(Output::new).transpose()? else { continue };
            // A solution may take the place of its own start.
            let start = [("--start", &solve.method.start)].into_iter().filter(|_| *flag != "--out");
            for (other_flag, other) in written[k + 1..].iter().chain(&read).copied().chain(start) {
                if other.as_ref().is_some_and(|other| output.overwrites(other)) {
                    let why = format_args!("names the same file as {other_flag}, which would be lost");
                    return Err(Error::invalid(flag, why));
                }
            }
        }
        let open = |path: &Option<PathBuf>| path.as_ref().map(Output::new).transpose();
        Ok(Self {
            solution: open(&solve.out)?,
            band: open(&solve.band)?,
            fit: open(&solve.fit)?,
            report: open(&solve.report)?,
            json: solve.json,
        })
    }

    pub fn deliver_each(&self, answers: &Answers) -> Result<()> {
        if let Some(output) = &self.solution {
            answers.save(output)?;
        }
        if let Some(output) = &self.band {
            answers.save_band(output)?;
        }
        if let Some(output) = &self.fit {
            answers.save_fit(output)?;
        }
        if let Some(output) = &self.report {
            let page = answers.report()?;
            output.write(|file| file.write_all(page.as_bytes()))?;
        }
        warn(answers.warnings());
        if self.json { print(answers.json()) } else { print(answers) }
    }

    pub fn deliver(&self, answer: &Answer) -> Result<()> {
        if let Some(output) = &self.solution {
            answer.save(output)?;
        }
        if let Some(output) = &self.band {
            match answer.band() {
                Some(_) => answer.save_band(output)?,
                None => complain("warning", "--band was not written: an exact or interrupted run has no band"),
            }
        }
        if let Some(output) = &self.fit {
            answer.save_fit(output)?;
        }
        if let Some(output) = &self.report {
            let page = answer.report()?;
            output.write(|file| file.write_all(page.as_bytes()))?;
        }
        warn(answer.warnings());
        if self.json { print(answer.json()) } else { print(answer) }
    }
}
