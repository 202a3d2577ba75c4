//! Filtered back-projection, and for a cone that of Feldkamp, Davis and Kress.

use super::slicer::{Extent, Slicer};
use crate::error::Result;
use crate::machine::fourier::fast_length;
use crate::machine::team;
use crate::operator::LinearOperator;
use crate::problem::radon::geometry::{Cone, Fan, Geometry};
use crate::problem::radon::slices::FourierSlices;
use crate::space::Space;
use crate::statistics::{between, bridged, median, over};
use realfft::RealFftPlanner;
use std::f64::consts::{FRAC_PI_2, PI, SQRT_2};
use std::ops::Range;

/// A parallel beam or a fan is a cone with one row.
const ONE_ROW: Cone = Cone { rows: 1, middle_row: 0.0, slices: 1, middle_slice: 0.0 };

/// A gap of so many usual steps is where the views end, and not a view or two that were lost.
const END_OF_THE_ARC: f64 = 3.0;

/// The directions that the views stand for.
struct Turn {
    /// Each view's share, in radians.
    shares: Vec<f64>,
    /// Where they begin and how far they go, in degrees, unless that is all the way round.
    arc: Option<(f64, f64)>,
}

impl Slicer {
    /// The image on the whole grid. The views of an object that `is_cut_off` are carried on past the detector.
    pub fn back_projection(&self, samples: &[f64], is_cut_off: bool) -> Result<Vec<f64>> {
        let Extent { geometry, cone, .. } = &self.extent;
        let cone = cone.as_ref().map_or(ONE_ROW, |(cone, _)| *cone);
        let mut views = bridged(&with_dead_rows_filled(samples, geometry.bins, cone.rows), geometry.bins);
        weigh(&mut views, geometry, cone);
        // The filter spreads a view past the detector, where the image's corners need it.
        let bins = geometry.bins as f64;
        let reach = if geometry.fan.is_some() {
            f64::INFINITY
        } else {
            geometry.size as f64 * geometry.pixel / geometry.bin / SQRT_2
        };
        let [first, end] =
            [-reach - 1.0, reach + 2.0].map(|side| (bins + geometry.centre + side).clamp(0.0, 3.0 * bins) as usize);
        let views = filtered(&views, geometry, is_cut_off, first..end);
        let wider = Geometry { bins: end - first, centre: geometry.centre + bins - first as f64, ..geometry.clone() };
        if let Some(fan) = geometry.fan {
            return Ok(towards_the_source(&views, &wider, fan, cone));
        }
        let slices = FourierSlices::between_bins(&wider)?;
        let mut image = slices.domain().zeros();
        slices.apply_adjoint(&views, &mut image);
        Ok(over(&image, geometry.pixel * geometry.pixel / geometry.bin))
    }
}

/// Each voxel's sum of the views at its shadow, times the square of its magnification.
fn towards_the_source(views: &[f64], geometry: &Geometry, fan: Fan, cone: Cone) -> Vec<f64> {
    let (size, width) = (geometry.size, geometry.bins);
    let (middle, bin) = ((size as f64 - 1.0) / 2.0, geometry.bin_at_axis() / geometry.pixel);
    let mut volume = vec![0.0; cone.slices * size * size];
    team::for_each(volume.chunks_mut(size).enumerate(), |(line, voxels)| {
        let (height, y) = ((line / size) as f64 - cone.middle_slice, middle - (line % size) as f64);
        for (angle, view) in geometry.angles.iter().zip(views.chunks(cone.rows * width)) {
            let (sin, cos) = angle.to_radians().sin_cos();
            for (voxel, x) in voxels.iter_mut().zip((0..).map(|column| f64::from(column) - middle)) {
                let gain = fan.source / (fan.source + geometry.pixel * (y * cos - x * sin));
                let across = geometry.centre + gain * (x * cos + y * sin) / bin;
                let down = (cone.middle_row + gain * height / bin).clamp(0.0, cone.rows as f64 - 1.0);
                if gain > 0.0 && across >= 0.0 && across < width as f64 - 1.0 {
                    let in_row = |row: usize| between(&view[row * width..], across);
                    let row = down as usize;
                    let rise = if row + 1 < cone.rows { in_row(row + 1) - in_row(row) } else { 0.0 };
                    *voxel += gain * gain * (in_row(row) + (down - row as f64) * rise);
                }
            }
        }
    });
    volume
}

/// A row of a view that has no value at all takes those of the nearest that has some.
fn with_dead_rows_filled(samples: &[f64], bins: usize, rows: usize) -> Vec<f64> {
    let lines: Vec<&[f64]> = samples.chunks(bins).collect();
    let is_alive: Vec<bool> = lines.iter().map(|line| line.iter().any(|value| value.is_finite())).collect();
    let nearest = |line: usize| {
        // With one row, its neighbours are the other views.
        let others = if rows > 1 { line - line % rows..line - line % rows + rows } else { 0..lines.len() };
        others.filter(|&other| is_alive[other]).min_by_key(|other| other.abs_diff(line)).unwrap_or(line)
    };
    (0..lines.len()).flat_map(|line| lines[if is_alive[line] { line } else { nearest(line) }]).copied().collect()
}

/// Each sample times its view's share, its ray's cosine, and its share among the rays that run along the same line
/// (Noo, Defrise, Clackdoyle and Kudo, *Image reconstruction from fan-beam projections on less than a short scan*).
fn weigh(samples: &mut [f64], geometry: &Geometry, cone: Cone) {
    let (turn, bins) = (Turn::new(&geometry.angles), geometry.bins);
    let overlap = (geometry.centre + 0.5).min(bins as f64 - 0.5 - geometry.centre).max(0.5);
    let on_the_detector =
        |bin: f64| (FRAC_PI_2 * ((bin + 0.5).min(bins as f64 - 0.5 - bin) / overlap).clamp(0.0, 1.0)).sin().powi(2);
    let distance = geometry.fan.map_or(f64::INFINITY, |fan| fan.detector / geometry.bin);
    // For each bin: its ray's slope, the turn to the opposite ray's view, and how well both lie on the detector.
    let of_bin = |bin: f64| {
        let across = (bin - geometry.centre) / distance;
        let on = [bin, 2.0 * geometry.centre - bin].map(on_the_detector);
        (across, 180.0 - 2.0 * across.atan().to_degrees(), on)
    };
    let rays: Vec<_> = (0..bins).map(|bin| of_bin(bin as f64)).collect();
    team::for_each(samples.chunks_mut(bins).enumerate(), |(line, samples)| {
        let (view, down) = (line / cone.rows, ((line % cone.rows) as f64 - cone.middle_row) / distance);
        let (angle, presence) = (geometry.angles[view], turn.presence(geometry.angles[view]));
        for (sample, &(across, to_opposite, on)) in samples.iter_mut().zip(&rays) {
            let (own, opposite) = (presence * on[0], turn.presence(angle + to_opposite) * on[1]);
            *sample *= turn.shares[view] * own / (own + opposite) / (1.0 + across * across + down * down).sqrt();
        }
    });
}

/// Each row convolved with Ramachandran and Lakshminarayanan's ramp, with as many bins again on each side. Of those
/// three widths it keeps this `part`.
fn filtered(rows: &[f64], geometry: &Geometry, is_cut_off: bool, part: Range<usize>) -> Vec<f64> {
    let bins = geometry.bins;
    // No lag between a value and a place that is kept may wrap round.
    let faded = if is_cut_off { bins / 2 } else { 0 };
    let length = fast_length((2 * (2 * bins + faded - part.start).max(part.end + faded - bins)).max(3 * bins));
    let mut planner = RealFftPlanner::<f64>::new();
    let (forward, inverse) = (planner.plan_fft_forward(length), planner.plan_fft_inverse(length));
    let transform = |mut values: Vec<f64>| {
        let mut spectrum = forward.make_output_vec();
        forward.process(&mut values, &mut spectrum).expect("the lengths are the plan's");
        spectrum
    };
    let tap = |lag: usize| if lag == 0 { 0.25 } else { -((lag % 2) as f64) / (PI * lag as f64).powi(2) };
    let ramp =
        transform((0..length).map(|k| tap(k.min(length - k)) / geometry.bin_at_axis() / length as f64).collect());

    let mut all = vec![0.0; rows.len() / bins * part.len()];
    team::for_each(rows.chunks(bins).zip(all.chunks_mut(part.len())), |(row, out)| {
        let mut padded = vec![0.0; length];
        padded[bins..2 * bins].copy_from_slice(row);
        for k in 1..faded {
            let fade = (PI * k as f64 / bins as f64).cos();
            (padded[bins - k], padded[2 * bins - 1 + k]) = (fade * row[0], fade * row[bins - 1]);
        }
        let mut spectrum = transform(padded.clone());
        spectrum.iter_mut().zip(&ramp).for_each(|(entry, ramp)| *entry *= ramp.re);
        // It only fails for imaginary parts at the ends, as from a NaN, and then has done its work all the same.
        let _ = inverse.process(&mut spectrum, &mut padded);
        out.copy_from_slice(&padded[part.clone()]);
    });
    all
}

impl Turn {
    fn new(angles: &[f64]) -> Self {
        let mut order: Vec<usize> = (0..angles.len()).collect();
        let direction = |view: usize| angles[view].rem_euclid(360.0);
        order.sort_by(|&i, &j| direction(i).total_cmp(&direction(j)));
        let after = |k: usize| order[(k + 1) % order.len()];
        let mut gaps: Vec<f64> = (0..order.len()).map(|k| direction(after(k)) - direction(order[k])).collect();
        gaps[order.len() - 1] += 360.0;
        let usual = median(gaps.iter().copied().filter(|&gap| gap > 0.0));
        let widest = (0..gaps.len()).max_by(|&i, &j| gaps[i].total_cmp(&gaps[j])).unwrap_or(0);
        let arc = (gaps[widest] > END_OF_THE_ARC * usual)
            .then(|| (direction(after(widest)) - usual / 2.0, 360.0 - gaps[widest] + usual));
        if arc.is_some() {
            gaps[widest] = usual;
        }
        let mut shares = vec![0.0; angles.len()];
        for (k, gap) in gaps.iter().enumerate() {
            shares[order[k]] += gap.to_radians() / 2.0;
            shares[after(k)] += gap.to_radians() / 2.0;
        }
        Self { shares, arc }
    }

    /// It falls smoothly to 0 at the ends of the arc.
    fn presence(&self, angle: f64) -> f64 {
        self.arc.map_or(1.0, |(first, length)| (PI * ((angle - first).rem_euclid(360.0) / length).min(1.0)).sin())
    }
}
