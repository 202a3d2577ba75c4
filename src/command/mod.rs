//! The `illposed` command. It only turns flags into an `Inversion`, and its answer into files and an exit status.
//!
//! It is here, and not in the binary, so that the Python wheel can hold it too. It is no part of the API.

mod args;
mod images;
mod launcher;
mod output;
mod question;
mod watch;

use crate::Result;
use args::{Cli, Command};
use clap::Parser;
use launcher::Launcher;
use output::Outputs;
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
    let done = match Cli::try_parse_from(words) {
        Ok(Cli { command: Command::Solve(args) }) => solve(&launcher, &args),
        Ok(Cli { command: Command::Spectrum(args) }) => spectrum(&launcher, &args),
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

fn solve(launcher: &Launcher, args: &args::Solve) -> Result<()> {
    let outputs = launcher.agree(launcher.is_root().then(|| Outputs::new(args)).transpose())?;
    let inversion = launcher.spread(launcher.agree(question::to_solve(args))?);
    let mut watch = Watch::new(launcher.is_root(), args.method.max_iter);
    let inversion = inversion.observe(move |at| watch.see(at.step, at.residual_norm));
    if let Some(curves) = launcher.agree(question::curves(args))? {
        let answers = inversion.run_each(curves)?;
        return outputs.map_or(Ok(()), |outputs| outputs.deliver_each(&answers));
    }
    let answer = inversion.run()?;
    launcher.agree(outputs.map_or(Ok(()), |outputs| outputs.deliver(&answer)))
}

fn spectrum(launcher: &Launcher, args: &args::Spectrum) -> Result<()> {
    let inversion = launcher.spread(launcher.agree(question::problem(&args.problem))?);
    let eigenvalues = inversion.spectrum(args.count as usize)?;
    let mut printed = Ok(());
    if launcher.is_root() {
        output::warn(eigenvalues.warnings());
        printed = if args.json { output::print(eigenvalues.json()) } else { output::print(&eigenvalues) };
    }
    launcher.agree(printed)
}
