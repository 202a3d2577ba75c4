//! The steps that MEM remembers.

use crate::space::{RealOf, Scalar, Space, orthogonalize};

/// The last m steps, at unit length. They are orthogonal to each other (the thesis's Lemma 1).
pub(super) struct History<S: Space> {
    memory: usize,
    /// A ring once it holds m. Its vectors outlast a restart, to be used again.
    ring: Vec<S::Vector>,
    /// Steps since the last restart.
    taken: usize,
    coefficients: Vec<S::Scalar>,
}

impl<S: Space> History<S> {
    pub(super) fn new(memory: usize) -> Self {
        Self { memory, ring: Vec::new(), taken: 0, coefficients: Vec::new() }
    }

    pub(super) fn len(&self) -> usize {
        self.taken.min(self.memory)
    }

    pub(super) fn clear(&mut self) {
        self.taken = 0;
    }

    pub(super) fn latest(&self) -> Option<&S::Vector> {
        (self.len() > 0).then(|| &self.ring[(self.taken - 1) % self.memory])
    }

    /// s ← −g + Σ⟨hᵢ, g⟩hᵢ over the steps hᵢ. Returns ‖s‖.
    pub(super) fn project_antigradient(&mut self, space: &S, g: &S::Vector, s: &mut S::Vector) -> RealOf<S> {
        space.mix(Scalar::of(-1.0), g, Scalar::ZERO, s);
        if let Some(latest) = self.latest() {
            // In exact arithmetic this is the whole projection, so one pass over the rest is enough.
            space.axpby(space.dot(latest, g), latest, Scalar::ONE, s);
        }
        orthogonalize(space, &self.ring[..self.len()], s, &mut self.coefficients)
    }

    /// Takes `step`, and leaves a spare vector in its place.
    pub(super) fn push(&mut self, space: &S, step: &mut S::Vector) {
        if self.memory == 0 {
            return;
        }
        let slot = self.taken % self.memory;
        if slot == self.ring.len() {
            self.ring.push(space.zeros());
        }
        std::mem::swap(&mut self.ring[slot], step);
        self.taken += 1;
    }
}
