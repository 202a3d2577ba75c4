//! Samples that the rest of the data contradict.

use super::NoiseFit;
use super::odds::STRONG;
use crate::diagnose::OFF_THE_GRID;
use crate::machine::dense::dot;
use crate::precision::NEGLIGIBLE;
use crate::statement::Covariance;

/// More than this share of the samples are no outliers, but a wrong model.
const SHARE: f64 = 0.15;

/// `noise` with the worst suspects set aside too, if there are any. An outlier drags its neighbours' predictions along,
/// so only those near the worst go at once.
pub(crate) fn set_aside(noise: &Covariance, fit: &NoiseFit, data: &[f64]) -> Option<Covariance> {
    let size = |i: usize| fit.surprise.get(i).map_or(0.0, |z| z.abs());
    let typical = (dot(data, data) / data.len() as f64).sqrt();
    let limit = fit.suspect_from(noise);
    let peaks = |i: usize| size(i) >= size(i + 1) && size(i) >= size(i.wrapping_sub(1));
    let is_large = |i: usize| size(i) * noise.sizes[i] > NEGLIGIBLE * data[i].abs().max(typical);
    // A surprise that a feature of q explains as well, as far as the grid can show one, may be signal.
    let is_suspect =
        |&i: &usize| size(i) > limit.max((1.0 + OFF_THE_GRID) * fit.as_signal[i]) && peaks(i) && is_large(i);
    let mut suspects: Vec<usize> = noise.kept().filter(is_suspect).collect();
    suspects.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
    let worst = size(*suspects.first()?);
    suspects.retain(|&i| size(i) >= 0.5 * worst);
    let room = ((SHARE * noise.sizes.len() as f64) as usize).saturating_sub(noise.outliers.len());
    suspects.truncate(room);
    if suspects.is_empty() {
        return None;
    }
    suspects.extend(&noise.outliers);
    suspects.sort_unstable();
    Some(Covariance { outliers: suspects, ..noise.clone() })
}

/// The score of the samples that are set aside, each as a Gaussian of its own size.
pub(crate) fn score(noise: &Covariance, fit: &NoiseFit) -> f64 {
    let for_the_place = 2.0 * (noise.sizes.len() as f64).ln();
    let each = |&i: &usize| {
        let size = fit.residual[i].abs().max(fit.level * noise.sizes[i]);
        2.0 * size.ln() + 1.0 + for_the_place + STRONG
    };
    noise.outliers.iter().map(each).sum()
}
