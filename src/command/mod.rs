//! The `illposed` command. It only turns flags into a `Request`, and its answer into text and an exit status.
//!
//! It is here, and not in the binary, so that the Python wheel can hold it too. It is no part of the API.

mod flags;
mod launcher;
mod output;
mod signals;
mod watch;

use crate::Result;
use crate::options::Front;
use crate::request::{Prepared, Request, Solved};
use clap::ArgMatches;
use launcher::Launcher;
use std::ffi::OsString;
use watch::Watch;

/// The exit status of a refusal.
pub const BAD_INPUT: u8 = 2;
const ANSWERED: u8 = 0;

/// Runs the command line, whose first word is the program's name, and returns the exit status.
pub fn run(words: impl IntoIterator<Item = OsString>) -> u8 {
    let launcher = match Launcher::start() {
        Ok(launcher) => launcher,
        Err(error) => {
            output::complain("error", error);
            return BAD_INPUT;
        }
    };
    // After the launcher's own hook, which would end the job.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !crate::io::guard::is_decoding() {
            report(panic);
        }
    }));
    let done = match flags::parser().try_get_matches_from(words) {
        Ok(matches) => perform(&launcher, &matches),
        Err(usage) => {
            if launcher.is_root() {
                usage.print().ok();
            }
            return if usage.use_stderr() { BAD_INPUT } else { ANSWERED };
        }
    };
    let Err(error) = done else { return ANSWERED };
    if launcher.is_root() {
        output::complain("error", error);
    }
    BAD_INPUT
}

fn perform(launcher: &Launcher, matches: &ArgMatches) -> Result<()> {
    let Some((task, matches)) = matches.subcommand() else { return Ok(()) };
    let request = launcher.agree(Request::new(Front::Command, flags::values(matches)))?;
    let as_json = matches.get_flag(flags::JSON);
    if task == flags::SPECTRUM {
        let count = matches.get_one::<u32>(flags::COUNT).map_or(0, |&count| count as usize);
        spectrum(launcher, request, count, as_json)
    } else {
        solve(launcher, request, as_json)
    }
}

fn prepare(launcher: &Launcher, request: Request) -> Result<Prepared<'static>> {
    let prepared = launcher.agree(request.prepare(Vec::new()))?;
    if launcher.is_root() {
        output::warn(&prepared.warnings);
    }
    Ok(Prepared { inversion: launcher.spread(prepared.inversion), ..prepared })
}

fn solve(launcher: &Launcher, request: Request, as_json: bool) -> Result<()> {
    let outputs = launcher.agree(launcher.is_root().then(|| request.outputs()).transpose())?;
    let step_limit = launcher.agree(request.step_limit())?;
    let Prepared { inversion, curves, .. } = prepare(launcher, request)?;
    let mut watch = Watch::new(launcher.is_root(), step_limit);
    let solved = Solved::run(inversion.observe(move |at| watch.see(at.step, at.residual_norm)), curves)?;
    launcher.agree(outputs.map_or(Ok(()), |outputs| output::deliver(&solved, &outputs, as_json)))
}

fn spectrum(launcher: &Launcher, request: Request, count: usize, as_json: bool) -> Result<()> {
    let eigenvalues = prepare(launcher, request)?.inversion.spectrum(count)?;
    let mut printed = Ok(());
    if launcher.is_root() {
        output::warn(eigenvalues.warnings());
        printed = if as_json { output::print(eigenvalues.json()) } else { output::print(&eigenvalues) };
    }
    launcher.agree(printed)
}
