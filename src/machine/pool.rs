//! Starting rayon's threads: as many as the system allows, where rayon itself would panic.

use super::limits;
use rayon::{ThreadBuilder, ThreadPoolBuilder};
use std::sync::Once;
use std::sync::mpsc::{Sender, channel};

/// A worker and its twin in the team each map a stack of 2 MiB, and under glibc a heap of 64 MiB.
const MAPPED_PER_THREAD: f64 = 2.0 * (66 << 20) as f64;
/// Threads only save time, so they get no more than this share of a `ulimit -v`.
const THREADS_SHARE: f64 = 1.0 / 3.0;

/// Starts rayon's global pool, unless the caller has a pool already. Call it before any use of rayon.
pub(crate) fn start() {
    static STARTED: Once = Once::new();
    if !STARTED.is_completed() && rayon::current_thread_index().is_none() {
        STARTED.call_once(start_global);
    }
}

fn start_global() {
    let affordable = (THREADS_SHARE * limits::mapped() / MAPPED_PER_THREAD).max(1.0) as usize;
    // A global pool that fails to start cannot be tried again, so its threads are made first.
    let waiting: Vec<_> = (0..wanted().min(affordable)).map_while(|_| waiting_thread()).collect();
    let builder = ThreadPoolBuilder::new().num_threads(waiting.len().max(1));
    let builder = if waiting.is_empty() { builder.use_current_thread() } else { builder };
    let hand_over = |worker: ThreadBuilder| {
        waiting[worker.index()].send(worker).map_err(|_| std::io::Error::other("the thread has ended"))
    };
    // It fails if the program has set up the global pool, which is then used.
    builder.spawn_handler(hand_over).build_global().ok();
}

/// As rayon reads it.
fn wanted() -> usize {
    let asked = std::env::var("RAYON_NUM_THREADS").ok().and_then(|text| text.parse().ok()).filter(|&count| count > 0);
    asked.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from)).min(rayon::max_num_threads())
}

/// A thread that runs the worker that it is sent, or ends if none comes.
fn waiting_thread() -> Option<Sender<ThreadBuilder>> {
    let (sender, receiver) = channel::<ThreadBuilder>();
    let (report, started) = channel();
    let wait = move || {
        report.send(()).ok();
        receiver.recv().map(ThreadBuilder::run).ok();
    };
    std::thread::Builder::new().spawn(wait).ok()?;
    // Its heap is mapped as it starts, and should be counted in what is free afterwards.
    started.recv().ok()?;
    Some(sender)
}
