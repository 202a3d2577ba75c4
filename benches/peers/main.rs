//! Us beside SciPy, PyLops, Devito, ASTRA, svmbir, RTK, PyProximal, DeerLab and faer, on the same inputs and threads, in one run.
//!
//!     cargo bench --bench peers [-- PART…]
//!
//! This starts `run`, which installs the peers and conducts. It calls back with `--serve` for our side.

mod serve;

use std::process::{Command, ExitCode};

fn main() -> Result<ExitCode, Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if arguments == ["--serve"] {
        return serve::serve().map(|()| ExitCode::SUCCESS);
    }
    // `cargo test --benches` runs this too, without the flag.
    if !arguments.iter().any(|argument| argument == "--bench") {
        return Ok(ExitCode::SUCCESS);
    }
    let mut run = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/peers/run"));
    run.env("ILLPOSED_SERVER", std::env::current_exe()?).env("ILLPOSED", env!("CARGO_BIN_EXE_illposed"));
    let passed = run.args(arguments.iter().filter(|argument| *argument != "--bench")).status()?.success();
    Ok(if passed { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
