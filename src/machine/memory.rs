//! Memory budgets, large arrays, and work vectors that are allocated once.

use crate::error::{Result, at_most};
use bytemuck::Pod;
use memmap2::MmapMut;
use std::ops::{Deref, DerefMut};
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

/// An array that kernels stream through.
pub(crate) enum Buffer<T> {
    /// The entries begin at this place of the vector.
    Heap(Vec<T>, usize),
    /// A mapping of its own can ask for huge pages, without which a sweep waits on the page tables.
    Mapped(MmapMut),
}

impl<T: Pod> Buffer<T> {
    /// Zeros that begin on a cache line.
    pub(crate) fn zeros(length: usize) -> Self {
        Self::try_zeros(length).unwrap_or_else(|_| Self::on_heap(length))
    }

    /// The same, or the system's reason for refusing.
    pub(crate) fn try_zeros(length: usize) -> Result<Self> {
        if length * size_of::<T>() < 4_000_000 {
            return Ok(Self::on_heap(length));
        }
        let map = MmapMut::map_anon(length * size_of::<T>())?;
        // Only advice: the array works without.
        #[cfg(target_os = "linux")]
        map.advise(memmap2::Advice::HugePage).ok();
        Ok(Self::Mapped(map))
    }

    fn on_heap(length: usize) -> Self {
        let slack = 64 / size_of::<T>();
        let mut entries = vec![T::zeroed(); length + slack];
        let first = entries.as_ptr().align_offset(64).min(slack);
        entries.truncate(first + length);
        Self::Heap(entries, first)
    }
}

impl<T: Pod> Deref for Buffer<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        match self {
            Self::Heap(entries, first) => &entries[*first..],
            Self::Mapped(map) => bytemuck::cast_slice(map),
        }
    }
}

impl<T: Pod> DerefMut for Buffer<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        match self {
            Self::Heap(entries, first) => &mut entries[*first..],
            Self::Mapped(map) => bytemuck::cast_slice_mut(map),
        }
    }
}

impl<T: Pod> Clone for Buffer<T> {
    fn clone(&self) -> Self {
        let mut copy = Self::zeros(self.len());
        copy.copy_from_slice(self);
        copy
    }
}

crate::opaque::debug_by_name!([T] Buffer<T>);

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
