//! The `illposed` command.

mod args;
mod host;
mod job;
mod kernel;
mod load;
mod methods;
mod output;
mod problem;
mod report;
mod summary;
mod watch;

use clap::Parser;
use std::process::ExitCode;

const BAD_INPUT: u8 = 2;

fn main() -> ExitCode {
    let host = match host::Host::start() {
        Ok(host) => host,
        Err(error) => {
            output::complain("error", error);
            return BAD_INPUT.into();
        }
    };
    match args::Cli::try_parse().map(|cli| job::run(&host, &cli.command)) {
        Ok(Ok(())) => ExitCode::SUCCESS,
        Ok(Err(error)) => {
            if host.is_root() {
                output::complain("error", error);
            }
            BAD_INPUT.into()
        }
        Err(usage) => {
            if host.is_root() {
                usage.print().ok();
            }
            if usage.use_stderr() { BAD_INPUT.into() } else { ExitCode::SUCCESS }
        }
    }
}
