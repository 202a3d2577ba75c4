//! Several inversions at once, of which only the calling thread's can be shown to the observer.

use super::progress::{Observer, Progress};
use crate::engine::watch::BETWEEN_POLLS;
use crate::machine::confined::Confined;
use crate::machine::team;
use std::cell::RefCell;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

/// The observer, and the last that it has seen.
struct Shown<'a, 'o> {
    observer: &'a mut Observer<'o>,
    step: usize,
    residual_norm: f64,
    at: Instant,
}

/// The results of the first so many, which are all `count` unless the observer has asked to stop.
pub(super) fn solve<R: Send>(
    count: usize,
    observer: &mut Observer,
    work: impl Fn(usize, &mut Observer) -> R + Sync,
) -> Vec<R> {
    let is_heard = AtomicBool::new(false);
    let shown =
        Confined::new(RefCell::new(Shown { observer, step: 0, residual_norm: f64::INFINITY, at: Instant::now() }));
    let show = |progress: &Progress| {
        if let Some(mut shown) = shown.here().map(RefCell::borrow_mut) {
            is_heard.fetch_or((shown.observer)(progress).is_break(), Relaxed);
            (shown.step, shown.residual_norm, shown.at) = (progress.step, progress.residual_norm, Instant::now());
        }
        if is_heard.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let is_interrupted = || {
        let last = shown.here().map(RefCell::borrow).filter(|shown| shown.at.elapsed() > BETWEEN_POLLS);
        if let Some((step, residual_norm)) = last.map(|shown| (shown.step, shown.residual_norm)) {
            _ = show(&Progress { step, residual_norm, solution: &|| None });
        }
        is_heard.load(Relaxed)
    };
    let results = team::until(&is_interrupted, &Vec::from_iter(0..count), |&k| {
        Some((k, work(k, &mut |progress| show(progress))))
    });
    results.into_iter().zip(0..).map_while(|((k, result), place)| (k == place).then_some(result)).collect()
}
