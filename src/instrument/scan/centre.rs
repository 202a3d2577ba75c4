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
use crate::method::Cgls;
use crate::precision::SHORT_RUN;
use crate::problem::Radon;
use crate::problem::radon::geometry::Geometry;
use crate::solve::Solver;
use crate::statistics::{bridged, largest_size, median};

/// The coarsest copy has at least this many bins, and the finest at most that many.
const COARSEST: usize = 32;
pub(super) const FINEST: usize = 512;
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

/// The bin under the axis, or None if the data do not tell.
pub(crate) fn find(sinogram: &[f64], geometry: &Geometry, is_cut_off: bool, is_narrow: bool) -> Result<Option<f64>> {
    let unit = largest_size(sinogram).max(f64::MIN_POSITIVE);
    let values = bridged(sinogram, geometry.bins).iter().map(|value| value / unit).collect();
    let views = Views { values, geometry, is_cut_off };
    let coarsest = 1 << (geometry.bins / COARSEST).max(1).ilog2();
    let finest = geometry.bins.div_ceil(FINEST).next_power_of_two();

    let first = if is_cut_off { opposites::centre(&views.values, geometry, ENDS) } else { views.scan(coarsest)? };
    let Some(mut bin) = first else { return Ok(None) };
    let mut factor = if is_cut_off { finest } else { coarsest };
    let mut gain = 0.0;
    while factor >= finest {
        let middle = (geometry.bins as f64 - 1.0) / 2.0;
        let copy = views.binned(factor, (middle + (bin - middle).abs()) / factor as f64 + 2.0);
        bin = copy.global(copy.descend(copy.local(bin))?);
        if is_narrow && factor == finest {
            gain = copy.misfit(copy.local(bin))? / copy.misfit(copy.local(middle))?;
        }
        factor /= 2;
    }
    Ok((gain < DECISIVE).then_some(bin))
}

impl Views<'_> {
    /// The best of centres that are `factor` bins apart, if it stands out.
    fn scan(&self, factor: usize) -> Result<Option<f64>> {
        let bins = (self.geometry.bins / factor) as f64;
        let coarse = self.binned(factor, (1.0 - ENDS) * bins);
        let middle = coarse.local((self.geometry.bins as f64 - 1.0) / 2.0);
        let reach = ((0.5 - ENDS) * bins) as usize;
        let places: Vec<f64> = (0..=2 * reach).map(|k| middle + k as f64 - reach as f64).collect();
        let misfits = places.iter().map(|&place| coarse.misfit(place)).collect::<Result<Vec<_>>>()?;
        let best = (0..misfits.len()).fold(reach, |best, k| if misfits[k] < misfits[best] { k } else { best });
        let stands_out = misfits[best] < INDISTINCT * median(misfits.iter().copied());
        Ok(stands_out.then(|| coarse.global(places[best])))
    }

    /// A copy whose image reaches `radius` of its own bins from the axis, or further for an object that is cut off.
    fn binned(&self, factor: usize, radius: f64) -> Binned {
        let bins = self.geometry.bins / factor;
        let air = if self.is_cut_off { 0 } else { (2.0 * radius - bins as f64).max(0.0) as usize };
        let stride = self.geometry.angles.len().div_ceil(VIEWS);
        let mut values = Vec::new();
        for view in self.values.chunks(self.geometry.bins).step_by(stride) {
            let sums: Vec<f64> = view.chunks_exact(factor).map(|bins| bins.iter().sum()).collect();
            // A drift of the beam leaves air a little off zero.
            let level = if self.is_cut_off { 0.0 } else { (sums[0] + sums[bins - 1]) / 2.0 };
            values.extend(std::iter::repeat_n(0.0, air));
            values.extend(sums.iter().map(|sum| sum - level));
            values.extend(std::iter::repeat_n(0.0, air));
        }
        let mut geometry = self.geometry.clone();
        geometry.angles = geometry.angles.iter().copied().step_by(stride).collect();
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

    /// ½‖Aq − f‖², which is a parabola near its minimum.
    fn misfit(&self, centre: f64) -> Result<f64> {
        let mut geometry = self.geometry.clone();
        geometry.centre = centre;
        let problem = LeastSquares::new(Radon::new(&geometry)?, self.values.clone())?;
        Ok(Solver::new(&problem, Cgls::new()).max_steps(SHORT_RUN).run()?.value)
    }

    /// The nearest minimum. Trials are whole bins apart, so that all meet the pixels in the same way.
    fn descend(&self, mut place: f64) -> Result<f64> {
        let mut left = self.misfit(place - 1.0)?;
        let mut here = self.misfit(place)?;
        let mut right = self.misfit(place + 1.0)?;
        for _ in 0..MOST_MOVES {
            if left < here && left < right {
                place -= 1.0;
                (left, here, right) = (self.misfit(place - 1.0)?, left, here);
            } else if right < here {
                place += 1.0;
                (left, here, right) = (here, right, self.misfit(place + 1.0)?);
            } else {
                let curvature = left - 2.0 * here + right;
                return Ok(if curvature > 0.0 { place + (left - right) / (2.0 * curvature) } else { place });
            }
        }
        Ok(place)
    }
}
