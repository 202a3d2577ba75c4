//! The `illposed` command. It only turns flags into an `Inversion`, and its answer into files and an exit status.

mod allocator;
mod args;
mod images;
mod launcher;
mod output;
mod question;
mod watch;

use args::{Cli, Command};
use clap::Parser;
use illposed::Result;
use launcher::Launcher;
use output::Outputs;
use std::process::ExitCode;
use watch::Watch;

const BAD_INPUT: u8 = 2;

fn main() -> ExitCode {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    allocator::save_address_space();
    let launcher = match Launcher::start() {
        Ok(launcher) => launcher,
        Err(error) => {
            output::complain("error", error);
            return BAD_INPUT.into();
        }
    };
    let done = match Cli::try_parse() {
        Ok(Cli { command: Command::Solve(args) }) => solve(&launcher, &args),
        Ok(Cli { command: Command::Spectrum(args) }) => spectrum(&launcher, &args),
        Err(usage) => {
            if launcher.is_root() {
                usage.print().ok();
            }
            return if usage.use_stderr() { BAD_INPUT.into() } else { ExitCode::SUCCESS };
        }
    };
    let Err(error) = done else { return ExitCode::SUCCESS };
    if launcher.is_root() {
        output::complain("error", error);
    }
    BAD_INPUT.into()
}

fn solve(launcher: &Launcher, args: &args::Solve) -> Result<()> {
    let outputs = launcher.agree(launcher.is_root().then(|| Outputs::new(args)).transpose())?;
    let inversion = launcher.spread(launcher.agree(question::to_solve(args))?);
    let mut watch = Watch::new(launcher.is_root(), args.method.max_iter);
    let inversion = inversion.observe(move |step, residual| watch.see(step, residual));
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
