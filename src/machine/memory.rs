//! Memory budgets, large arrays, and work vectors that are allocated once.

use super::limits;
use crate::error::{Result, at_most};
use bytemuck::Pod;
use memmap2::MmapMut;
use std::ops::{Deref, DerefMut};
use std::sync::{LazyLock, Mutex, PoisonError};

/// The most that a default run spends on stored Krylov vectors.
pub(crate) const HISTORY_BYTES: usize = 2 << 30;
/// The share of the free memory that one request may take. The rest is for the system, and for smaller things.
const SHARE: f64 = 0.8;
/// A request up to this size is not worth asking the system about.
const SMALL: f64 = (1 << 20) as f64;

/// The most bytes that a request may take now. Sizes are f64 so that they cannot wrap.
pub(crate) fn room() -> f64 {
    (SHARE * limits::free()).floor()
}

/// Refuses what could only end with the process being killed.
pub(crate) fn fits(what: impl std::fmt::Display, bytes: f64) -> Result<()> {
    if bytes <= SMALL { Ok(()) } else { at_most(what, bytes, room(), "bytes of memory") }
}

/// How much of `wanted` a run may spend on stored Krylov vectors. `on_any_rank` says whether its argument holds on
/// some rank. It goes by halves, so that repeated runs agree on it although their free memory differs a little.
pub(crate) fn history_bytes(wanted: usize, on_any_rank: impl Fn(bool) -> bool) -> usize {
    // Measured once, or a growing history would shrink its own allowance. Half is left for all else.
    static ALLOWANCE: LazyLock<f64> = LazyLock::new(|| room() / 2.0);
    let mut bytes = wanted;
    while bytes > 1 && on_any_rank(bytes as f64 > *ALLOWANCE) {
        bytes /= 2;
    }
    bytes
}

/// Makes room for `more` entries in a vector whose final size is not known, or refuses.
#[cfg(feature = "io")]
pub(crate) fn reserve<T>(what: &str, entries: &mut Vec<T>, more: usize) -> Result<()> {
    let size = size_of::<T>() as f64;
    let held = entries.len() as f64 * size;
    if entries.capacity() - entries.len() >= more || held + more as f64 * size <= SMALL {
        return Ok(());
    }
    // By a quarter, which is still linear in all, and wastes less of a tight limit than doubling.
    let growth = more.max(entries.len() / 4);
    at_most(what, held + growth as f64 * size, held + room(), "bytes of memory or more")?;
    Ok(entries.try_reserve_exact(growth).map_err(std::io::Error::from)?)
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
