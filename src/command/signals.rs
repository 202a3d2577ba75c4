//! What each signal does to a run. One that the command was started ignoring stays ignored, as under `nohup` or `&`.

use crate::io::drafts;
use signal_hook::consts::{SIGINT, SIGTERM};
use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
/// The status of a process that Ctrl-C has ended, by the shells' convention.
const KILLED: i32 = 130;
/// Signals closer together than this are one: `timeout` signals the process, and then its whole group.
const ECHO: Duration = Duration::from_millis(250);

pub fn is_interrupted() -> bool {
    INTERRUPTED.load(Relaxed)
}

/// From here on Ctrl-C or SIGTERM ends the run with its answer, and a second Ctrl-C or a hangup ends the process.
/// `mpirun` passes an interrupt on as SIGTERM. If a handler cannot be set, its signal just ends the process.
pub fn catch() {
    let mut first: Option<Instant> = None;
    let on_ctrl_c = move || {
        INTERRUPTED.store(true, Relaxed);
        if first.get_or_insert_with(Instant::now).elapsed() > ECHO {
            drafts::remove_all_and(|| std::process::exit(KILLED));
        }
    };
    #[cfg(unix)]
    catch_hangups();
    if !is_ignored(SIGINT) {
        ctrlc::set_handler(on_ctrl_c).ok();
    }
    if !is_ignored(SIGTERM) {
        signal_hook::flag::register(SIGTERM, INTERRUPTED.clone()).ok();
    }
}

#[cfg(unix)]
fn catch_hangups() {
    use signal_hook::consts::{SIGHUP, SIGQUIT};

    /// The thread only removes files.
    const STACK: usize = 1 << 17;

    // Where the system does not tell, a handler would undo `nohup`.
    let heard = [SIGHUP, SIGQUIT].into_iter().filter(|&signal| ignored().is_some() && !is_ignored(signal));
    let (ready, is_ready) = std::sync::mpsc::channel::<()>();
    let wait = move || {
        let signals = signal_hook::iterator::Signals::new(heard);
        drop(ready);
        if let Some(signal) = signals.ok().and_then(|mut signals| signals.forever().next()) {
            drafts::remove_all_and(|| _ = signal_hook::low_level::emulate_default_handler(signal));
        }
    };
    std::thread::Builder::new().stack_size(STACK).spawn(wait).ok();
    is_ready.recv().ok();
}

fn is_ignored(signal: c_int) -> bool {
    ignored().is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}

/// A bit for each signal, as Linux tells it.
fn ignored() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    u64::from_str_radix(status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?.trim(), 16).ok()
}
