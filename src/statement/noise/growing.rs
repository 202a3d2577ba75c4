//! Noise that grows with the signal: in proportion to it, or as counts do.
//!
//! The variance is |signal|^p + floor^p, with p = 2 or 1. The variants are the floors, at every half decade from the
//! signal's peak down.

use super::{CandidateNoise, NoiseKind, NoiseModel};
use crate::statistics::largest_size;

/// What the noise grows with.
#[derive(Clone, Copy, PartialEq)]
enum Law {
    /// The sample; if it is complex, each part with itself.
    Part,
    /// The modulus of a complex sample.
    Modulus,
    Counts,
}

struct Growing {
    law: Law,
    /// The decades that the sizes may span.
    decades: f64,
}

pub(super) fn candidates(is_complex: bool, decades: f64) -> Vec<CandidateNoise> {
    let laws = [Law::Part, Law::Modulus, Law::Counts].into_iter().filter(|&law| is_complex || law != Law::Modulus);
    laws.map(|law| Growing { law, decades }).map(|noise| CandidateNoise::new(noise.kind(), noise)).collect()
}

impl Growing {
    fn kind(&self) -> NoiseKind {
        if self.law == Law::Counts { NoiseKind::Counts } else { NoiseKind::Relative }
    }
}

impl NoiseModel for Growing {
    fn name(&self) -> String {
        self.kind().to_string()
    }

    fn variants(&self) -> usize {
        1 + (self.decades * if self.law == Law::Counts { 4.0 } else { 2.0 }) as usize
    }

    fn sizes(&self, variant: usize, signal: &[f64]) -> Option<Vec<f64>> {
        let (re, im) = signal.split_at(signal.len() / 2);
        let signal: Vec<f64> = match self.law {
            Law::Part => signal.iter().map(|signal| signal.abs()).collect(),
            Law::Modulus => re.iter().zip(im).map(|(re, im)| re.hypot(*im)).collect::<Vec<_>>().repeat(2),
            Law::Counts => signal.iter().map(|signal| signal.max(0.0)).collect(),
        };
        let floor = (largest_size(&signal) * 10f64.powf(-0.5 * variant as f64)).max(f64::MIN_POSITIVE);
        let size = |&signal: &f64| if self.law == Law::Counts { (signal + floor).sqrt() } else { signal.hypot(floor) };
        Some(signal.iter().map(size).collect())
    }
}
