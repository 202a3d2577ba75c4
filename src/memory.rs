//! Memory budgets, and work vectors that are allocated once.

use crate::error::{Result, at_most};
use std::sync::{LazyLock, Mutex, PoisonError};

/// What a default run may spend on stored Krylov vectors.
pub(crate) const HISTORY_BYTES: usize = 2 << 30;

/// The machine's memory or the container's share of it; 64 GiB where the system does not say.
static INSTALLED: LazyLock<f64> = LazyLock::new(|| {
    let first_number = |path| {
        let text = std::fs::read_to_string(path).ok()?;
        text.split_whitespace().take(2).find_map(|word| word.parse::<f64>().ok())
    };
    let machine = first_number("/proc/meminfo").map_or(64.0 * 1024f64.powi(3), |kib| kib * 1024.0);
    machine.min(first_number("/sys/fs/cgroup/memory.max").unwrap_or(machine))
});

/// Refuses what could only end with the process being killed. Sizes are f64 so that they cannot wrap.
pub(crate) fn fits(what: impl std::fmt::Display, bytes: f64) -> Result<()> {
    at_most(what, bytes, 0.8 * *INSTALLED, "bytes of memory")
}

/// Work vectors for `&self` methods. Each concurrent caller gets its own, and later calls reuse them.
pub(crate) struct Scratch<V>(Mutex<Vec<V>>);

impl<V> Scratch<V> {
    pub(crate) fn with<R>(&self, make: impl FnOnce() -> V, work: impl FnOnce(&mut V) -> R) -> R {
        let pool = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = pool().pop();
        let mut vector = spare.unwrap_or_else(make);
        let result = work(&mut vector);
        pool().push(vector);
        result
    }
}

impl<V> Default for Scratch<V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<V> Clone for Scratch<V> {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl<V> std::fmt::Debug for Scratch<V> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("..")
    }
}
