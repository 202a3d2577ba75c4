//! Noise whose size changes along the record, whatever the signal is.
//!
//! The size's logarithm is a parabola in the sample's number. The variants are its slopes and bends.

use super::{CandidateNoise, NoiseKind, NoiseModel};

/// The step in ln(size) from one variant to the next. Weights that are off by half of it cost next to nothing.
const STEP: f64 = 0.4;
/// The steps that each end may lie above or below the middle, which is a factor of 25.
const REACH: usize = 8;
const SIDE: usize = 2 * REACH + 1;

struct Varying {
    /// Both parts of a complex sample lie at the same place.
    parts: usize,
}

pub(super) fn candidate(is_complex: bool) -> CandidateNoise {
    let model = Varying { parts: 1 + usize::from(is_complex) };
    // The score is a bowl in the slope and the bend, so a walk downhill from even sizes ends at or beside the best.
    CandidateNoise { first: REACH * SIDE + REACH, side: Some(SIDE), ..CandidateNoise::new(NoiseKind::Varying, model) }
}

impl NoiseModel for Varying {
    fn name(&self) -> String {
        "changing along the samples".into()
    }

    fn variants(&self) -> usize {
        SIDE.pow(2)
    }

    fn sizes(&self, variant: usize, signal: &[f64]) -> Option<Vec<f64>> {
        let height = |rung: usize| STEP * (rung as f64 - REACH as f64);
        let (first, last) = (height(variant / SIDE), height(variant % SIDE));
        let count = signal.len() / self.parts;
        let size = |i: usize| {
            let t = (2 * i + 1) as f64 / count as f64 - 1.0;
            (t * (last - first) / 2.0 + t * t * (last + first) / 2.0).exp()
        };
        Some((0..count).map(size).collect::<Vec<_>>().repeat(self.parts))
    }
}
