//! Files, standard output and standard error.

use super::args::Solve;
use crate::error::{Error, Result};
use crate::inversion::{Answer, Answers};
use crate::io::Output;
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
        let written = [
            self.solution.as_ref().map(|output| answers.save(output)),
            self.band.as_ref().map(|output| answers.save_band(output)),
            self.fit.as_ref().map(|output| answers.save_fit(output)),
            self.report.as_ref().map(|output| write_page(output, &answers.report()?)),
        ];
        warn(answers.warnings());
        conclude(written, if self.json { print(answers.json()) } else { print(answers) })
    }

    pub fn deliver(&self, answer: &Answer) -> Result<()> {
        let band = |output: &Output| match answer.band() {
            Some(_) => answer.save_band(output),
            None => {
                complain("warning", "--band was not written: an exact or interrupted run has no band");
                Ok(())
            }
        };
        let written = [
            self.solution.as_ref().map(|output| answer.save(output)),
            self.band.as_ref().map(band),
            self.fit.as_ref().map(|output| answer.save_fit(output)),
            self.report.as_ref().map(|output| write_page(output, &answer.report()?)),
        ];
        warn(answer.warnings());
        conclude(written, if self.json { print(answer.json()) } else { print(answer) })
    }
}

fn write_page(output: &Output, page: &str) -> Result<()> {
    output.write(|file| file.write_all(page.as_bytes()))
}

/// Every output has been tried, so that one that fails does not keep the answer from the others. Each failure is told.
fn conclude(written: impl IntoIterator<Item = Option<Result<()>>>, printed: Result<()>) -> Result<()> {
    let mut failures: Vec<Error> = written.into_iter().flatten().chain([printed]).filter_map(Result::err).collect();
    let last = failures.pop();
    failures.iter().for_each(|failure| complain("error", failure));
    last.map_or(Ok(()), Err)
}
