//! The threads of the inner loops.
//!
//! A step of a solver is a few bursts of 10 µs to 10 ms. Rayon's workers sleep between them, and a woken
//! thread often lands on the caller's core, so that two threads are no faster than one. These helpers
//! stay awake for a few milliseconds instead, the caller works too, and nothing is allocated.
//! A forked process has lost the helpers, and the caller then does all, where rayon would wait for ever.
//! Rayon still says how many threads to use: `RAYON_NUM_THREADS`, or the pool that the caller is in.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Barrier, Mutex, PoisonError, RwLock, RwLockWriteGuard, TryLockError};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

/// How long a helper waits for more work before it sleeps.
const AWAKE: Duration = Duration::from_millis(10);
/// The turns that a thread spins before it yields its core: a few microseconds.
const SPINS: u32 = 200;
/// Enough entries to make the taking of an item cost nothing.
const ENTRIES_AT_A_TIME: usize = 2048;

/// Any thread may ask it, as often as it likes. Once it has said yes, it always does.
pub(crate) type IsInterrupted<'a> = &'a (dyn Fn() -> bool + Sync);

/// The work on offer, and how many helpers may join in.
type Offer = Option<(&'static (dyn Fn() + Sync), usize)>;

/// Helpers hold the read lock for as long as they run the work.
static OFFER: RwLock<Offer> = RwLock::new(None);
static OFFERS_MADE: AtomicUsize = AtomicUsize::new(0);
static PANICKED: AtomicBool = AtomicBool::new(false);
/// Locked by the one caller that the helpers serve. Any other caller works alone.
static HELPERS: Mutex<Vec<Thread>> = Mutex::new(Vec::new());
/// Where a new helper meets the caller that made it.
static STARTED: Barrier = Barrier::new(2);

/// Spins at first, and then lets other threads have the core.
fn pause(waits: &mut u32) {
    *waits = waits.saturating_add(1);
    if *waits < SPINS { std::hint::spin_loop() } else { thread::yield_now() }
}

fn help(rank: usize) {
    STARTED.wait();
    let (mut seen, mut waits, mut idle_since) = (0, 0, Instant::now());
    loop {
        let latest = OFFERS_MADE.load(SeqCst);
        if latest == seen {
            if waits >= SPINS && idle_since.elapsed() > AWAKE { thread::park() } else { pause(&mut waits) }
        } else if let Ok(offer) = OFFER.try_read() {
            seen = latest;
            if let Some((work, _)) = offer.filter(|&(_, helpers)| rank < helpers) {
                PANICKED.fetch_or(catch_unwind(AssertUnwindSafe(work)).is_err(), SeqCst);
            }
            drop(offer);
            (waits, idle_since) = (0, Instant::now());
        } else {
            pause(&mut waits);
        }
    }
}

/// Waits until no helper is at work, but for no more than `patience` turns.
fn offer(patience: u32) -> Option<RwLockWriteGuard<'static, Offer>> {
    let mut waits = 0;
    loop {
        match OFFER.try_write() {
            Ok(offer) => return Some(offer),
            Err(TryLockError::Poisoned(poisoned)) => return Some(poisoned.into_inner()),
            Err(TryLockError::WouldBlock) if waits > patience => return None,
            Err(TryLockError::WouldBlock) => pause(&mut waits),
        }
    }
}

/// Takes the offer back, also while a panic unwinds.
struct Withdrawal;

impl Drop for Withdrawal {
    fn drop(&mut self) {
        if let Some(mut offer) = offer(u32::MAX) {
            *offer = None;
        }
    }
}

/// Runs `work` here, and on up to `helpers` other threads at the same time. The caller does `meanwhile` as it waits for them.
fn share(work: &(dyn Fn() + Sync), helpers: usize, meanwhile: &dyn Fn()) {
    let mut team = match HELPERS.try_lock() {
        Ok(team) => team,
        Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
        Err(TryLockError::WouldBlock) => return work(),
    };
    for rank in team.len()..helpers {
        // Without a helper the work is only slower.
        let Ok(helper) = thread::Builder::new().name("illposed".into()).spawn(move || help(rank)) else { break };
        // A thread allocates as it starts, which must not fall into a later step.
        STARTED.wait();
        team.push(helper.thread().clone());
    }
    // A helper that held the lock at a fork never gives it back, and the caller can do without.
    let Some(mut slot) = offer(SPINS) else { return work() };
    PANICKED.store(false, SeqCst);
    // SAFETY: only the lifetime changes. Helpers use the reference only under `OFFER`'s read lock, and
    // `withdrawal` removes it under the write lock before this function returns or unwinds.
    #[allow(unsafe_code)]
    let lent = unsafe { std::mem::transmute::<&(dyn Fn() + Sync), &'static (dyn Fn() + Sync)>(work) };
    *slot = Some((lent, helpers));
    drop(slot);
    let withdrawal = Withdrawal;
    OFFERS_MADE.fetch_add(1, SeqCst);
    team.iter().take(helpers).for_each(Thread::unpark);
    work();
    let mut waits = 0;
    while matches!(OFFER.try_write(), Err(TryLockError::WouldBlock)) {
        meanwhile();
        pause(&mut waits);
    }
    drop(withdrawal);
    assert!(!PANICKED.load(SeqCst), "a helper thread panicked");
}

/// The number of threads to split work for.
pub(crate) fn threads() -> usize {
    super::pool::start();
    rayon::current_num_threads()
}

/// Calls `work` on each item, on as many threads as there are. Which thread takes which item is not fixed.
pub(crate) fn for_each<I: ExactSizeIterator + Send>(items: I, work: impl Fn(I::Item) + Sync) {
    for_each_and(items, work, &|| ());
}

fn for_each_and<I: ExactSizeIterator + Send>(items: I, work: impl Fn(I::Item) + Sync, meanwhile: &dyn Fn()) {
    if items.len() < 2 || threads() < 2 {
        return items.for_each(work);
    }
    let (helpers, items) = (items.len().min(threads()) - 1, Mutex::new(items));
    let next = || items.lock().unwrap_or_else(PoisonError::into_inner).next();
    share(&|| std::iter::from_fn(next).for_each(&work), helpers, meanwhile);
}

/// The work on each item, in their order.
pub(crate) fn map<'a, T: Sync, R: Send>(items: &'a [T], work: impl Fn(&'a T) -> R + Sync) -> Vec<R> {
    until(&|| false, items, |item| Some(work(item)))
}

/// The same without the items that give nothing.
pub(crate) fn filter_map<'a, T: Sync, R: Send>(items: &'a [T], work: impl Fn(&'a T) -> Option<R> + Sync) -> Vec<R> {
    until(&|| false, items, work)
}

/// The same, but no item is begun once the run `is_interrupted`. The caller goes on asking that while it waits.
pub(crate) fn until<'a, T: Sync, R: Send>(
    is_interrupted: IsInterrupted,
    items: &'a [T],
    work: impl Fn(&'a T) -> Option<R> + Sync,
) -> Vec<R> {
    let mut results: Vec<Option<R>> = items.iter().map(|_| None).collect();
    let fill = |(item, result): (&'a T, &mut Option<R>)| *result = if is_interrupted() { None } else { work(item) };
    for_each_and(items.iter().zip(&mut results), fill, &|| _ = is_interrupted());
    results.into_iter().flatten().collect()
}

/// Calls `fill` with each row of a matrix and its number, and returns the error of the first that fails.
pub(crate) fn fill_rows<T: Send, E: Send>(
    entries: &mut [T],
    columns: usize,
    fill: impl Fn(usize, &mut [T]) -> Result<(), E> + Sync,
) -> Result<(), E> {
    let columns = columns.max(1);
    let height = ENTRIES_AT_A_TIME.div_ceil(columns);
    let mut faults: Vec<Option<E>> = entries.chunks(height * columns).map(|_| None).collect();
    let first_fault = AtomicUsize::new(usize::MAX);
    for_each(entries.chunks_mut(height * columns).zip(&mut faults).enumerate(), |(k, (rows, fault))| {
        if k < first_fault.load(SeqCst) {
            *fault = rows.chunks_mut(columns).zip(k * height..).find_map(|(row, i)| fill(i, row).err());
            if fault.is_some() {
                first_fault.fetch_min(k, SeqCst);
            }
        }
    });
    faults.into_iter().flatten().next().map_or(Ok(()), Err)
}

#[cfg(test)]
mod tests {
    use super::for_each;

    fn on_threads(threads: usize, test: impl FnOnce() + Send) {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(test);
    }

    #[test]
    fn every_item_is_done_once_with_callers_side_by_side() {
        let caller = || {
            on_threads(4, || {
                let mut counts = [0; 9];
                (0..2000).for_each(|_| for_each(counts.iter_mut(), |count| *count += 1));
                assert_eq!(counts, [2000; 9]);
            })
        };
        std::thread::scope(|scope| (0..3).for_each(|_| drop(scope.spawn(caller))));
    }

    #[test]
    fn a_panic_reaches_the_caller_and_leaves_the_team_usable() {
        on_threads(2, || {
            assert!(std::panic::catch_unwind(|| for_each(0..64, |item| assert!(item % 2 == 0))).is_err());
            let mut done = [false; 64];
            for_each(done.iter_mut(), |done| *done = true);
            assert_eq!(done, [true; 64]);
        });
    }
}
