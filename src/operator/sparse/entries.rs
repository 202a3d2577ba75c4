//! The order of the entries within a panel.

use crate::space::Scalar;

/// The columns whose entries are ordered together.
const BLOCK: usize = 32;

/// A row within its panel, and a column.
pub(super) type Place = (u16, u32);
type Entry<T> = (u16, u32, T);

/// A run of a matrix's entries.
pub(super) struct Entries<'a, T> {
    pub rows: &'a mut [u16],
    pub columns: &'a mut [u32],
    pub values: &'a mut [T],
}

impl<T: Scalar> Entries<'_, T> {
    pub fn set(&mut self, k: usize, entry: Entry<T>) {
        (self.rows[k], self.columns[k], self.values[k]) = entry;
    }

    /// Takes away the first `length`.
    pub fn split_off(&mut self, length: usize) -> Self {
        Self {
            rows: self.rows.split_off_mut(..length).unwrap_or_default(),
            columns: self.columns.split_off_mut(..length).unwrap_or_default(),
            values: self.values.split_off_mut(..length).unwrap_or_default(),
        }
    }

    /// Orders a panel of `width` columns, and sums its duplicates.
    /// Returns how many entries are left, or the place of one that is not finite.
    pub fn order(mut self, width: usize) -> Result<usize, Place> {
        let mut kept = 0;
        for duplicates in self.by_diagonals(width).chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let (i, j, _) = duplicates[0];
            let value = duplicates.iter().fold(T::ZERO, |sum, entry| sum + entry.2);
            if !value.is_finite() {
                return Err((i, j));
            }
            self.set(kept, (i, j, value));
            kept += 1;
        }
        Ok(kept)
    }

    /// By blocks of columns, and by diagonals within each, so that no sum waits for the addition just before it.
    /// Duplicates keep their order.
    fn by_diagonals(&self, width: usize) -> Vec<Entry<T>> {
        let blocks = width.div_ceil(BLOCK);
        let block_of = |j: u32| j as usize / BLOCK;
        let mut next = vec![0; blocks + 1];
        self.columns.iter().for_each(|&j| next[block_of(j) + 1] += 1);
        (0..blocks).for_each(|block| next[block + 1] += next[block]);

        let mut entries = vec![(0, 0, T::ZERO); self.rows.len()];
        for ((&i, &j), &value) in self.rows.iter().zip(&*self.columns).zip(&*self.values) {
            entries[next[block_of(j)]] = (i, j, value);
            next[block_of(j)] += 1;
        }
        let diagonal = |&(i, j, _): &Entry<T>| {
            let within = j as usize % BLOCK;
            (usize::from(i) + BLOCK - within) * BLOCK + within
        };
        for block in entries.chunk_by_mut(|a, b| block_of(a.1) == block_of(b.1)) {
            block.sort_by_key(diagonal);
        }
        entries
    }
}
