//! A column of σ that is the root of the counts, zeros included.

use super::{Data, Log};
use crate::io::Values;
use crate::noise::Sigma;
use crate::precision::MINOR;
use crate::statement::{Assumptions, NoiseKind};

/// An empty channel is not known exactly, so such a σ only says that the data are counts. Any other σ stays as it is.
pub(crate) fn with_zeros(data: &Data, assumptions: &mut Assumptions, infers_noise: bool, log: &mut Log) {
    let (Sigma::PerSample(each), Values::Real(counts)) = (&assumptions.sigma, data.values()) else { return };
    let gain = each.iter().map(|sigma| sigma * sigma).sum::<f64>() / counts.iter().sum::<f64>();
    // σ may be a little off, for the digits that it was printed with, and its square twice as much.
    let is_root = |(sigma, count): (&f64, &f64)| {
        *sigma >= 0.0 && (sigma * sigma - gain * count).abs() <= 2.0 * MINOR * gain * count
    };
    if !(each.contains(&0.0) && gain > 0.0 && each.len() == counts.len() && each.iter().zip(counts).all(is_root)) {
        return;
    }
    if infers_noise && matches!(assumptions.noise(), NoiseKind::Auto | NoiseKind::Counts) {
        log.read.push(("sigma", "the root of the data, so they are taken as counts".into()));
        assumptions.noise = Some(NoiseKind::Counts);
        assumptions.sigma = Sigma::Unknown;
        return;
    }
    log.read.push(("sigma", "the root of the data, with that of the least count for empty channels".into()));
    let least = each.iter().copied().filter(|&sigma| sigma > 0.0).fold(f64::MAX, f64::min);
    assumptions.sigma = Sigma::PerSample(each.iter().map(|sigma| sigma.max(least)).collect());
}
