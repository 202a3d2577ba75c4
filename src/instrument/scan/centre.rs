//! The centre of rotation, from the data.
//!
//! About a wrong centre no image has these views, so a short run of least squares is left with a larger misfit. The
//! search scans a coarse copy of the sinogram, and then follows the minimum through ever finer ones.
//!
//! The scan needs the air beside the detector: without it a centre near an end fits well, since few rays then cross.
//! An object that is wider than the detector has no such air, and its first guess comes from opposite views.

use super::opposites;
use super::shadow::room;
use crate::error::Result;
use crate::functional::LeastSquares;
use crate::machine::dense::{dot, minus};
use crate::machine::team;
use crate::method::Cgls;
use crate::operator::LinearOperator;
use crate::precision::{MINOR, SHORT_RUN};
use crate::problem::radon::geometry::Geometry;
use crate::problem::radon::projector;
use crate::solve::Solver;
use crate::statistics::{bridged, column, largest_size, median, norm};

/// The coarsest copy has at least this many bins, and the finest at most that many.
const COARSEST: usize = 32;
pub(super) const FINEST: usize = 512;
/// With more bins than this, the search on all of them would take as long as the answer.
const UNMERGED: usize = 384;
/// More views only cost time.
pub(super) const VIEWS: usize = 64;
/// The share of the detector at each end where the axis is not looked for.
const ENDS: f64 = 0.1;
/// How many bins the minimum may move on each finer copy.
const MOST_MOVES: usize = 6;
/// A best centre with more than this share of a typical one's misfit is no better than a guess.
const INDISTINCT: f64 = 0.5;
/// From few rays, or from a narrow range of views, the best centre must leave under this share of the usual misfit.
pub(super) const DECISIVE: f64 = 0.25;

/// The bin under the axis.
#[derive(Clone, Copy)]
pub(crate) struct Centre {
    pub bin: f64,
    pub sd: f64,
}

/// What is known before the search.
#[derive(Clone, Copy)]
pub(crate) struct Known {
    pub is_cut_off: bool,
    /// Whether the views span so few degrees that they hardly tell.
    pub is_narrow: bool,
    /// The bins between which the user has put it.
    pub range: Option<(f64, f64)>,
}

/// A scan's views, with its gaps bridged and at a size of about 1.
struct Views<'a> {
    values: Vec<f64>,
    geometry: &'a Geometry,
    is_cut_off: bool,
}

/// The sinogram with so many bins made one, and so many of air added on each side.
struct Binned {
    factor: usize,
    air: usize,
    geometry: Geometry,
    values: Vec<f64>,
}

/// None if the data do not tell.
pub(crate) fn find(sinogram: &[f64], geometry: &Geometry, known: Known) -> Result<Option<Centre>> {
    let Known { is_cut_off, is_narrow, range } = known;
    let views = Views::new(sinogram, geometry, is_cut_off);
    let coarsest = 1 << (geometry.bins / COARSEST).max(1).ilog2();
    let finest = geometry.bins.div_ceil(FINEST).max(if geometry.bins > UNMERGED { 2 } else { 1 }).next_power_of_two();

    let (low, high) = range.unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
    let first =
        if is_cut_off { opposites::centre(&views.values, geometry, ENDS) } else { views.scan(coarsest, range)? };
    let first = first.map(|bin| bin.clamp(low, high)).or(range.map(|_| low.midpoint(high)));
    let Some(mut found) = first.map(|bin| Centre { bin, sd: f64::INFINITY }) else { return Ok(None) };
    let mut factor = if is_cut_off { finest } else { coarsest };
    let mut gain = 0.0;
    while factor >= finest {
        let middle = (geometry.bins as f64 - 1.0) / 2.0;
        let copy = views.binned(factor, (middle + (found.bin - middle).abs()) / factor as f64 + 2.0);
        let nearest = copy.descend(copy.local(found.bin))?;
        found = Centre { bin: copy.global(nearest.bin).clamp(low, high), sd: factor as f64 * nearest.sd };
        if is_narrow && factor == finest && range.is_none() {
            gain = copy.misfit(copy.local(found.bin))? / copy.misfit(copy.local(middle))?;
        }
        factor /= 2;
    }
    Ok((gain < DECISIVE).then_some(found))
}

/// Whether a fan fits far better if it turns the other way. A parallel beam would only mirror the image.
pub(super) fn turns_the_other_way(sinogram: &[f64], geometry: &Geometry, is_cut_off: bool) -> Result<bool> {
    let factor = (geometry.bins / (2 * COARSEST)).max(1);
    let reach = geometry.centre.max(geometry.bins as f64 - 1.0 - geometry.centre);
    let mut copy = Views::new(sinogram, geometry, is_cut_off).binned(factor, reach / factor as f64 + 2.0);
    let stated = copy.misfit(copy.local(geometry.centre))?;
    copy.geometry.angles.iter_mut().for_each(|angle| *angle = -*angle);
    Ok(copy.misfit(copy.local(geometry.centre))? < INDISTINCT * stated)
}

/// Then the sums of neighbouring views are those of one object, which is blurred about the axis, and have less noise.
fn are_evenly_spaced(angles: &[f64]) -> bool {
    let step = (angles[angles.len() - 1] - angles[0]) / (angles.len() - 1) as f64;
    angles.windows(2).all(|pair| (pair[1] - pair[0] - step).abs() <= step.abs() / 2.0)
}

impl<'a> Views<'a> {
    fn new(sinogram: &[f64], geometry: &'a Geometry, is_cut_off: bool) -> Self {
        let unit = largest_size(sinogram).max(f64::MIN_POSITIVE);
        Self {
            values: bridged(sinogram, geometry.bins).iter().map(|value| value / unit).collect(),
            geometry,
            is_cut_off,
        }
    }

    /// The best of centres that are `factor` bins apart: within the `range`, or else if it stands out.
    fn scan(&self, factor: usize, range: Option<(f64, f64)>) -> Result<Option<f64>> {
        let bins = (self.geometry.bins / factor) as f64;
        let coarse = self.binned(factor, (1.0 - ENDS) * bins);
        let middle = coarse.local((self.geometry.bins as f64 - 1.0) / 2.0);
        let reach = ((0.5 - ENDS) * bins) as usize;
        let mut places: Vec<f64> = (0..=2 * reach).map(|k| middle + k as f64 - reach as f64).collect();
        if let Some((low, high)) = range {
            places.iter_mut().for_each(|place| *place = place.clamp(coarse.local(low), coarse.local(high)));
            places.dedup();
        }
        let misfits = team::map(&places, |&place| coarse.misfit(place)).into_iter().collect::<Result<Vec<_>>>()?;
        let best =
            (0..misfits.len()).fold(misfits.len() / 2, |best, k| if misfits[k] < misfits[best] { k } else { best });
        let stands_out = misfits[best] < INDISTINCT * median(misfits.iter().copied());
        Ok((stands_out || range.is_some()).then(|| coarse.global(places[best])))
    }

    /// A copy whose image reaches `radius` of its own bins from the axis, or further for an object that is cut off.
    fn binned(&self, factor: usize, radius: f64) -> Binned {
        let bins = self.geometry.bins / factor;
        let air = if self.is_cut_off { 0 } else { (2.0 * radius - bins as f64).max(0.0) as usize };
        let stride = self.geometry.angles.len().div_ceil(VIEWS);
        let together = if are_evenly_spaced(&self.geometry.angles) { stride } else { 1 };
        let firsts = || (0..=self.geometry.angles.len() - together).step_by(stride);
        let mut values = Vec::new();
        for first in firsts() {
            let mut sums = vec![0.0; bins];
            for view in self.values.chunks(self.geometry.bins).skip(first).take(together) {
                sums.iter_mut().zip(view.chunks_exact(factor)).for_each(|(sum, bins)| *sum += bins.iter().sum::<f64>());
            }
            // A drift of the beam leaves air a little off zero.
            let level = if self.is_cut_off { 0.0 } else { (sums[0] + sums[bins - 1]) / 2.0 };
            values.extend(std::iter::repeat_n(0.0, air));
            values.extend(sums.iter().map(|sum| sum - level));
            values.extend(std::iter::repeat_n(0.0, air));
        }
        let mut geometry = self.geometry.clone();
        geometry.angles = firsts().map(|first| self.geometry.angles[first]).collect();
        geometry.bins = bins + 2 * air;
        geometry.bin *= factor as f64;
        geometry.pixel = geometry.bin_at_axis();
        let radius = if self.is_cut_off { 1.5 * radius } else { radius };
        geometry.size = ((2.0 * radius.min(room(&geometry) / geometry.pixel)) as usize).max(1);
        Binned { factor, air, geometry, values }
    }
}

impl Binned {
    fn local(&self, bin: f64) -> f64 {
        (bin + 0.5) / self.factor as f64 - 0.5 + self.air as f64
    }

    fn global(&self, place: f64) -> f64 {
        (place - self.air as f64 + 0.5) * self.factor as f64 - 0.5
    }

    /// What a short run of least squares leaves of the views.
    fn residual(&self, centre: f64) -> Result<Vec<f64>> {
        let mut geometry = self.geometry.clone();
        geometry.centre = centre;
        // A short run leaves more than any projector's error.
        let radon = projector(&geometry, MINOR / 6.0)?;
        let problem = LeastSquares::new(&*radon, self.values.clone())?;
        let image = Solver::new(&problem, Cgls::new()).max_steps(SHORT_RUN).run()?.solution;
        Ok(minus(&self.values, &radon.image(&image)?))
    }

    /// ‖Aq − f‖², which is a parabola near its minimum.
    fn misfit(&self, centre: f64) -> Result<f64> {
        self.residual(centre).map(|residual| dot(&residual, &residual))
    }

    /// The nearest minimum. Trials are whole bins apart, so that all meet the pixels in the same way.
    fn descend(&self, mut place: f64) -> Result<Centre> {
        let mut left = self.residual(place - 1.0)?;
        let mut here = self.residual(place)?;
        let mut right = self.residual(place + 1.0)?;
        for _ in 0..MOST_MOVES {
            if norm(&left) < norm(&here).min(norm(&right)) {
                place -= 1.0;
                (left, here, right) = (self.residual(place - 1.0)?, left, here);
            } else if norm(&right) < norm(&here) {
                place += 1.0;
                (left, here, right) = (here, right, self.residual(place + 1.0)?);
            } else {
                return Ok(self.vertex(place, [&left, &here, &right]));
            }
        }
        Ok(Centre { bin: place, sd: f64::INFINITY })
    }

    /// The minimum of the parabola through the misfits at a `place` and beside it.
    ///
    /// Each sample's square is a parabola too, whose slope at the minimum is its pull on that. The spread of the pulls
    /// gives the standard deviation, with no model of the noise (Huber's sandwich). A drifting beam makes the samples of a
    /// view pull together, and an uneven gain those of a bin, so the largest of three ways to group them counts.
    fn vertex(&self, place: f64, [left, here, right]: [&[f64]; 3]) -> Centre {
        let slope = |i: usize| (right[i].powi(2) - left[i].powi(2)) / 2.0;
        let bend = |i: usize| left[i].powi(2) - 2.0 * here[i].powi(2) + right[i].powi(2);
        let samples = || 0..here.len();
        let curvature: f64 = samples().map(bend).sum();
        if curvature <= 0.0 {
            return Centre { bin: place, sd: f64::INFINITY };
        }
        let step = -samples().map(slope).sum::<f64>() / curvature;
        let pulls: Vec<f64> = samples().map(|i| slope(i) + step * bend(i)).collect();
        let bins = self.geometry.bins;
        let of_views: Vec<f64> = pulls.chunks(bins).map(|view| view.iter().sum()).collect();
        let of_bins: Vec<f64> = (0..bins).map(|bin| column(&pulls, bins, bin).sum()).collect();
        Centre { bin: place + step, sd: norm(&pulls).max(norm(&of_views)).max(norm(&of_bins)) / curvature }
    }
}
