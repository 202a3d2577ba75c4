//! How ranks share a stack. They take turns of neighbouring slices, so that each reads only its own slabs.

use crate::machine::memory::room;
use crate::space::host::Host;
use std::ops::Range;

/// Each slab costs a pass through the files, so it may take this share of the memory. So may the images of a turn.
pub(super) const SLAB_SHARE: f64 = 0.2;

#[derive(Clone, Copy)]
pub(crate) struct Turns {
    pub rank: usize,
    ranks: usize,
    slices: usize,
    /// The slices in a turn.
    length: usize,
}

impl Turns {
    /// All ranks must call it. A slice's readings, or its image, take so many `bytes`.
    pub fn new(host: &Host, slices: usize, bytes: f64) -> Self {
        let ranks = host.size();
        let rooms = host.concatenate(&[room()]);
        let least_room = rooms.into_iter().fold(f64::INFINITY, f64::min);
        let longest = if ranks > 1 { ((SLAB_SHARE * least_room / bytes) as usize).clamp(1, slices) } else { 1 };
        let rounds = slices.div_ceil(ranks * longest);
        Self { rank: host.share(ranks).start, ranks, slices, length: slices.div_ceil(ranks * rounds) }
    }

    pub fn is_mine(&self, slice: usize) -> bool {
        slice / self.length % self.ranks == self.rank
    }

    /// The next slice that goes to another rank than this one does.
    pub fn end(&self, slice: usize) -> usize {
        if self.ranks > 1 { self.slices.min((slice + 1).next_multiple_of(self.length)) } else { self.slices }
    }

    /// This rank's turn in the round that begins with a `slice`, if one does.
    pub fn beginning_with(&self, slice: usize) -> Option<Range<usize>> {
        let first = slice + self.rank * self.length;
        slice.is_multiple_of(self.ranks * self.length).then_some(first..self.slices.min(first + self.length))
    }
}

#[cfg(test)]
mod tests {
    use super::Turns;

    #[test]
    fn each_slice_is_in_one_turn_and_no_rank_looks_past_its_own() {
        for (ranks, slices, length) in [(1, 5, 1), (3, 20, 4), (4, 2, 1), (2, 9, 5)] {
            let mut solved = vec![0; slices];
            for turns in (0..ranks).map(|rank| Turns { rank, ranks, slices, length }) {
                for k in (0..slices).filter_map(|slice| turns.beginning_with(slice)).flatten() {
                    solved[k] += 1;
                    assert!(turns.end(k) > k && (k..turns.end(k)).all(|ahead| turns.is_mine(ahead)));
                }
            }
            assert_eq!(solved, vec![1; slices]);
        }
    }
}
