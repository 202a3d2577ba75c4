//! A circular cone beam.
//!
//! The rays of one detector column lie in an upright plane, which meets every slice in the same ray of a fan. So Joseph's
//! method runs along that ray with a whole column of voxels at a time, and each detector row samples the column at its
//! own height.

use super::RadonSetup;
use super::geometry::{Cone, Crossing, Geometry};
use crate::error::{Result, ensure};
use crate::machine::kernel::simd;
use crate::machine::memory::fits;
use crate::machine::team;
use crate::operator::LinearOperator;
use crate::options::Setting;
use crate::space::{Euclidean, Space};

/// The image's rows that stay in the cache while rays cross them, and that one thread updates.
const BAND: usize = 4;
/// The rays that a thread takes at a time.
const BUNDLE: usize = 64;

/// The integrals of a volume along the rays from a point on a circle to a flat detector. It stores no matrix.
///
/// The volume is slices × N × N, of cubic voxels, and the data are angles × rows × bins. The top slice and the top row
/// come first. Bins are square, and the central ray meets the middle row and the middle slice.
///
/// ```
/// use illposed::LinearOperator;
/// use illposed::problem::{ConeBeam, Radon};
///
/// let cone = ConeBeam::new(&Radon::setup(vec![0.0], 3).fan(50.0, 100.0), 3)?;
/// // The central ray crosses three voxels, each half a bin wide.
/// assert!((cone.image(&vec![1.0; 27])?[4] - 1.5).abs() < 1e-12);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone)]
pub struct ConeBeam {
    volume: Euclidean,
    projections: Euclidean,
    geometry: Geometry,
    cone: Cone,
    /// The planes whose trace crosses every row of a slice, and those whose trace crosses every column.
    families: [Vec<Plane>; 2],
}

/// The rays of one detector column.
#[derive(Clone)]
struct Plane {
    crossing: Crossing,
    /// The slices from one detector row to the next, where it crosses the first row, and what each row adds to that.
    spacing: [f64; 2],
    /// The distance from the source to the column's middle, in bins.
    distance: f64,
    view: usize,
    bin: usize,
}

/// Where a plane meets one row of the slices.
struct Meeting {
    /// The first of the two columns of voxels that it runs between, and the share of the second.
    column: usize,
    share: f64,
    /// Detector row v is at `top` + v·`spacing` in those columns.
    top: f64,
    spacing: f64,
    rows: std::ops::Range<usize>,
}

impl ConeBeam {
    /// The cone whose middle slice has this fan, with so many `rows` on the detector.
    pub fn new(fan: &RadonSetup, rows: usize) -> Result<Self> {
        let (geometry, middle) = (fan.geometry(), |count: usize| (count as f64 - 1.0) / 2.0);
        let slices = geometry.slices_in(rows);
        Self::of(&geometry, Cone { rows, middle_row: middle(rows), slices, middle_slice: middle(slices) })
    }

    /// The slices of the volume, which is as high as the detector is at the axis.
    pub fn slices(&self) -> usize {
        self.cone.slices
    }

    pub(crate) fn of(geometry: &Geometry, cone: Cone) -> Result<Self> {
        geometry.check()?;
        ensure(cone.rows > 0 && cone.slices > 0, "a cone beam", "needs at least one row and one slice")?;
        let Some(fan) = geometry.fan else {
            return Err(crate::Error::invalid("a cone beam", "needs the distances of a fan"));
        };
        let highest = cone.middle_row.abs().max((cone.rows as f64 - 1.0 - cone.middle_row).abs()) * geometry.bin;
        ensure(
            highest <= fan.detector,
            Setting::Cone,
            "opens by over 45°: give the bin and the distances in one unit",
        )?;
        let (views, bins, size) = (geometry.angles.len(), geometry.bins, geometry.size);
        let samples = views as f64 * cone.rows as f64 * bins as f64;
        fits("the scan", 16.0 * samples + 16.0 * (size as f64 + 2.0).powi(2) * (cone.slices as f64 + 2.0))?;

        let mut families = [Vec::new(), Vec::new()];
        for (view, &angle) in geometry.angles.iter().enumerate() {
            for bin in 0..bins {
                let crossing = geometry.crossing(angle, bin);
                let spacing = |row: f64| {
                    let depth = geometry.depth(angle, crossing.point(row, size));
                    geometry.bin * depth / (fan.detector * geometry.pixel)
                };
                let distance = (fan.detector / geometry.bin).hypot(bin as f64 - geometry.centre);
                let spacing = [spacing(0.0), spacing(1.0) - spacing(0.0)];
                families[usize::from(crossing.is_flat)].push(Plane { crossing, spacing, distance, view, bin });
            }
        }
        let (volume, projections) = (Euclidean::new(cone.slices * size * size), Euclidean::new(samples as usize));
        Ok(Self { volume, projections, geometry: geometry.clone(), cone, families })
    }

    /// The length of a column of voxels, and of a row of columns. Both have a zero at each end.
    fn lengths(&self) -> (usize, usize) {
        (self.cone.slices + 2, (self.cone.slices + 2) * (self.geometry.size + 2))
    }

    /// Each voxel of one of a family's rows: its place in that row's columns, and in the volume.
    fn voxels(&self, is_flat: bool, row: usize) -> impl Iterator<Item = (usize, usize)> {
        let (size, (height, _)) = (self.geometry.size, self.lengths());
        (0..self.cone.slices).flat_map(move |slice| {
            let pixel = move |column: usize| if is_flat { column * size + row } else { row * size + column };
            (0..size).map(move |column| ((column + 1) * height + slice + 1, slice * size * size + pixel(column)))
        })
    }

    /// Each ray of a plane: its place in the data, and its length within one row.
    fn rays(&self, plane: &Plane) -> impl Iterator<Item = (usize, f64)> {
        let length = self.geometry.pixel * plane.crossing.slope.hypot(1.0);
        (0..self.cone.rows).map(move |v| {
            let rise = (v as f64 - self.cone.middle_row) / plane.distance;
            ((plane.view * self.cone.rows + v) * self.geometry.bins + plane.bin, length * (1.0 + rise * rise).sqrt())
        })
    }

    #[inline(always)]
    fn meeting(&self, plane: &Plane, row: usize) -> Option<Meeting> {
        let place = plane.crossing.start + plane.crossing.slope * row as f64 + 1.0;
        let spacing = plane.spacing[0] + plane.spacing[1] * row as f64;
        if place <= 0.0 || place >= self.geometry.size as f64 + 1.0 || spacing <= 0.0 {
            return None;
        }
        let top = self.cone.middle_slice + 1.0 - spacing * self.cone.middle_row;
        let end = ((self.cone.slices as f64 + 1.0 - top) / spacing).ceil() as usize;
        let rows = (-top / spacing).ceil() as usize..end.min(self.cone.rows);
        Some(Meeting { column: place as usize, share: place.fract(), top, spacing, rows })
    }

    /// Adds to the `sums` of some planes what one row of `columns` gives them.
    #[inline(always)]
    fn gather(&self, planes: &[Plane], row: usize, columns: &[f64], sums: &mut [f64], blend: &mut [f64]) {
        let height = blend.len();
        for (plane, sums) in planes.iter().zip(sums.chunks_mut(self.cone.rows)) {
            let Some(meeting) = self.meeting(plane, row) else { continue };
            let (left, right) = columns[meeting.column * height..][..2 * height].split_at(height);
            for ((blend, left), right) in blend.iter_mut().zip(left).zip(right) {
                *blend = left + meeting.share * (right - left);
            }
            for v in meeting.rows.clone() {
                let (slice, share) = meeting.at(v, height);
                sums[v] += blend[slice] + share * (blend[slice + 1] - blend[slice]);
            }
        }
    }

    /// The transpose of `gather`.
    #[inline(always)]
    fn scatter(&self, planes: &[Plane], row: usize, columns: &mut [f64], sums: &[f64], blend: &mut [f64]) {
        let height = blend.len();
        for (plane, sums) in planes.iter().zip(sums.chunks(self.cone.rows)) {
            let Some(meeting) = self.meeting(plane, row) else { continue };
            blend.fill(0.0);
            for v in meeting.rows.clone() {
                let (slice, share) = meeting.at(v, height);
                blend[slice] += (1.0 - share) * sums[v];
                blend[slice + 1] += share * sums[v];
            }
            let (left, right) = columns[meeting.column * height..][..2 * height].split_at_mut(height);
            for ((blend, left), right) in blend.iter().zip(left).zip(right) {
                *left += (1.0 - meeting.share) * blend;
                *right += meeting.share * blend;
            }
        }
    }
}

impl Meeting {
    /// The entry of a column of this `height` above detector row v, and the share of the next.
    #[inline(always)]
    fn at(&self, v: usize, height: usize) -> (usize, f64) {
        let place = self.top + self.spacing * v as i32 as f64;
        let slice = (place as i32).clamp(0, height as i32 - 2);
        (slice as usize, place - f64::from(slice))
    }
}

impl LinearOperator for ConeBeam {
    type Domain = Euclidean;
    type Range = Euclidean;

    fn domain(&self) -> &Euclidean {
        &self.volume
    }
    fn range(&self) -> &Euclidean {
        &self.projections
    }
    fn apply(&self, q: &Vec<f64>, out: &mut Vec<f64>) {
        assert_eq!(q.len(), self.volume.dimension(), "a vector of another space");
        let (height, width) = self.lengths();
        let mut table = vec![0.0; width * self.geometry.size];
        for (planes, is_flat) in self.families.iter().zip([false, true]) {
            team::for_each(table.chunks_mut(width).enumerate(), |(row, columns)| {
                self.voxels(is_flat, row).for_each(|(place, voxel)| columns[place] = q[voxel]);
            });
            let mut sums = vec![0.0; planes.len() * self.cone.rows];
            team::for_each(planes.chunks(BUNDLE).zip(sums.chunks_mut(BUNDLE * self.cone.rows)), |(planes, sums)| {
                let mut blend = vec![0.0; height];
                simd(
                    #[inline(always)]
                    || {
                        for (row, columns) in table.chunks(width).enumerate() {
                            self.gather(planes, row, columns, sums, &mut blend);
                        }
                    },
                );
            });
            let rays = planes.iter().flat_map(|plane| self.rays(plane));
            rays.zip(sums).for_each(|((sample, length), sum)| out[sample] = length * sum);
        }
    }
    fn apply_adjoint(&self, p: &Vec<f64>, out: &mut Vec<f64>) {
        assert_eq!(p.len(), self.projections.dimension(), "a vector of another space");
        let (height, width) = self.lengths();
        out.fill(0.0);
        for (planes, is_flat) in self.families.iter().zip([false, true]) {
            let sums: Vec<f64> =
                planes.iter().flat_map(|plane| self.rays(plane)).map(|(sample, length)| length * p[sample]).collect();
            let mut table = vec![0.0; width * self.geometry.size];
            team::for_each(table.chunks_mut(BAND * width).enumerate(), |(band, rows)| {
                let mut blend = vec![0.0; height];
                simd(
                    #[inline(always)]
                    || {
                        for (planes, sums) in planes.chunks(BUNDLE).zip(sums.chunks(BUNDLE * self.cone.rows)) {
                            for (row, columns) in (band * BAND..).zip(rows.chunks_mut(width)) {
                                self.scatter(planes, row, columns, sums, &mut blend);
                            }
                        }
                    },
                );
            });
            for (row, columns) in table.chunks(width).enumerate() {
                self.voxels(is_flat, row).for_each(|(place, voxel)| out[voxel] += columns[place]);
            }
        }
    }
}

crate::opaque::debug_by_name!([] ConeBeam);
