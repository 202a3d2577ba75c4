//! A parallel beam's projections in N² log N, by the Fourier slice theorem.
//!
//! The transform of the view at θ is that of the image along the line at θ, times that of a pixel's shadow. The line is
//! followed to twice the pixels' Nyquist frequency, since the bins alias what lies there just as they do in Joseph's sums.

use super::geometry::Geometry;
use super::gridding::{Gridding, Wave};
use crate::error::{Result, ensure};
use crate::machine::fourier::{Transforms, fast_length};
use crate::machine::memory::{Scratch, fits};
use crate::machine::team;
use crate::operator::LinearOperator;
use crate::space::{Complex, Euclidean, Space};
use crate::statistics::norm;
use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};

/// The views that a thread takes at a time.
const VIEWS: usize = 8;
/// What a frequency and a pixel take.
const FREQUENCY_BYTES: f64 = 36.0;
const PIXEL_BYTES: f64 = 10.0;

pub(crate) struct FourierSlices {
    image: Euclidean,
    sinogram: Euclidean,
    bins: usize,
    pixel: f64,
    /// Those of a view, which are so long that no shadow wraps round onto the detector.
    transforms: Transforms<f32>,
    /// The frequencies of a view, from 0 up.
    per_view: usize,
    /// For each frequency of each view: what the image's transform is multiplied by, and whether it is found at the opposite
    /// frequency, as its conjugate.
    factors: Vec<Wave>,
    are_mirrored: Vec<bool>,
    gridding: Gridding,
    values: Scratch<Vec<Wave>>,
}

/// The share by which it differs from Joseph's sums, on a thin tube with sharp edges. Those count for less among more pixels.
/// A lone pixel's shadow differs by some percent, which is less than Joseph's triangle differs from a square's true shadow.
pub(super) fn error(geometry: &Geometry) -> f64 {
    3e-4 + 0.32 / geometry.size as f64
}

impl FourierSlices {
    /// There a pixel's shadow is a triangle, whose half-width is the greater of |cos θ| and |sin θ|.
    pub fn like_joseph_s(geometry: &Geometry) -> Result<Self> {
        Self::new(geometry, 1.0, &|sin, cos| sin.abs().max(cos.abs()))
    }

    /// Its adjoint gives each pixel the value of each view at its place, by linear interpolation, times pixel²/bin.
    pub fn between_bins(geometry: &Geometry) -> Result<Self> {
        let bin = geometry.bin / geometry.pixel;
        Self::new(geometry, bin.recip(), &|_, _| bin)
    }

    /// Up to the `highest` frequency, with shadows of a `half_width` that depends on sin θ and cos θ. Lengths are in pixels.
    fn new(geometry: &Geometry, highest: f64, half_width: &(dyn Fn(f64, f64) -> f64 + Sync)) -> Result<Self> {
        geometry.check()?;
        let Geometry { ref angles, bins, centre, size, pixel, .. } = *geometry;
        let bin = geometry.bin / pixel;
        let reach =
            (FRAC_1_SQRT_2 * size as f64 + half_width(0.0, 1.0)) / bin + centre.max(bins as f64 - 1.0 - centre) + 1.0;
        let count = angles.len() as f64 * (reach * bin * highest + 1.0);
        fits("the scan", FREQUENCY_BYTES * count + PIXEL_BYTES * (size as f64).powi(2) + 16.0 * reach)?;
        ensure(2.0 * count < f64::from(u32::MAX), "the scan", "has too many rays for one slice")?;
        let length = fast_length(bins.max(reach.ceil() as usize));
        let period = length as f64 * bin;
        let per_view = (highest * period).ceil() as usize;

        let directions: Vec<(f64, f64)> = angles.iter().map(|angle| angle.to_radians().sin_cos()).collect();
        // The pixel that the gridding takes for the origin lies so far to the right of the axis, and below it.
        let origin = (size / 2) as f64 - (size as f64 - 1.0) / 2.0;
        let mut factors = vec![Wave::ZERO; angles.len() * per_view];
        team::for_each(factors.chunks_mut(per_view).zip(&directions), |(factors, &(sin, cos))| {
            let (shift, width) = (centre * bin + origin * (cos - sin), PI * half_width(sin, cos) / period);
            let turns = [Complex::cis(-TAU * shift / period), Complex::cis(width)];
            let [mut phase, mut wave] = turns;
            factors[0].re = period.recip() as f32;
            for (factor, k) in factors[1..].iter_mut().zip(1..) {
                // Twice, for the negative frequency too.
                let value = 2.0 / period * (wave.im / (width * f64::from(k))).powi(2) * phase;
                *factor = Wave::new(value.re as f32, value.im as f32);
                [phase, wave] = [phase * turns[0], wave * turns[1]];
            }
        });
        let mut are_mirrored = Vec::with_capacity(factors.len());
        let lines = directions.iter().flat_map(|&(sin, cos)| {
            let [across, down] = [cos, -sin].map(|along| along / period).map(|step| step - step.floor());
            (0..per_view).map(move |k| [across * k as f64, down * k as f64].map(|cycles| cycles - cycles as i64 as f64))
        });
        let in_the_half_plane = lines.map(|[across, down]| {
            are_mirrored.push(across > 0.5);
            if across > 0.5 { [1.0 - across, 1.0 - down] } else { [across, down] }
        });
        let gridding = Gridding::new(size, in_the_half_plane);
        let (image, sinogram) = (Euclidean::new(size * size), Euclidean::new(angles.len() * bins));
        let (transforms, values) = (Transforms::new(length), Scratch::default());
        Ok(Self { image, sinogram, bins, pixel, transforms, per_view, factors, are_mirrored, gridding, values })
    }

    fn with_values(&self, work: impl FnOnce(&mut Vec<Wave>)) {
        self.values.with(|| vec![Wave::ZERO; self.factors.len()], work);
    }

    /// A view's spectrum, and the FFT's own scratch.
    fn buffers(&self) -> [Vec<Wave>; 2] {
        [self.transforms.forward.len(), self.transforms.scratch_len()].map(|count| vec![Wave::ZERO; count])
    }
}

/// What brings a vector within the range of single precision.
fn unit(values: &[f64]) -> f64 {
    Some(norm(values)).filter(|norm| norm.is_normal()).unwrap_or(1.0)
}

fn conjugate_if(is_mirrored: bool, value: Wave) -> Wave {
    if is_mirrored { value.conj() } else { value }
}

impl LinearOperator for FourierSlices {
    type Domain = Euclidean;
    type Range = Euclidean;

    fn domain(&self) -> &Euclidean {
        &self.image
    }
    fn range(&self) -> &Euclidean {
        &self.sinogram
    }
    fn apply(&self, q: &Vec<f64>, out: &mut Vec<f64>) {
        assert_eq!(q.len(), self.image.dimension(), "a vector of another space");
        let (unit, per_view) = (unit(q), self.per_view);
        self.with_values(|values| {
            self.gridding.transform(q, unit.recip(), values);
            team::for_each(out.chunks_mut(VIEWS * self.bins).enumerate(), |(bundle, views)| {
                let [mut spectrum, mut scratch] = self.buffers();
                for (out, view) in views.chunks_mut(self.bins).zip(bundle * VIEWS..) {
                    spectrum.fill(Wave::ZERO);
                    for first in (view * per_view..(view + 1) * per_view).step_by(spectrum.len()) {
                        for (entry, k) in spectrum.iter_mut().zip(first..(view + 1) * per_view) {
                            let value = values[self.gridding.places[k] as usize];
                            *entry += self.factors[k] * conjugate_if(self.are_mirrored[k], value);
                        }
                    }
                    self.transforms.inverse.process_with_scratch(&mut spectrum, &mut scratch);
                    out.iter_mut()
                        .zip(&spectrum)
                        .for_each(|(out, entry)| *out = unit * self.pixel * f64::from(entry.re));
                }
            });
        });
    }
    fn apply_adjoint(&self, p: &Vec<f64>, out: &mut Vec<f64>) {
        assert_eq!(p.len(), self.sinogram.dimension(), "a vector of another space");
        let (unit, per_view) = (unit(p), self.per_view);
        self.with_values(|values| {
            team::for_each(values.chunks_mut(VIEWS * per_view).enumerate(), |(bundle, views)| {
                let ([mut spectrum, mut scratch], factor) = (self.buffers(), unit.recip());
                for (values, view) in views.chunks_mut(per_view).zip(bundle * VIEWS..) {
                    spectrum.fill(Wave::ZERO);
                    let samples = &p[view * self.bins..][..self.bins];
                    spectrum.iter_mut().zip(samples).for_each(|(entry, sample)| entry.re = (factor * sample) as f32);
                    self.transforms.forward.process_with_scratch(&mut spectrum, &mut scratch);
                    for (values, first) in
                        values.chunks_mut(spectrum.len()).zip((view * per_view..).step_by(spectrum.len()))
                    {
                        let factors = self.factors[first..].iter().zip(&self.are_mirrored[first..]);
                        for ((value, entry), (factor, &is_mirrored)) in values.iter_mut().zip(&spectrum).zip(factors) {
                            *value = conjugate_if(is_mirrored, factor.conj() * entry);
                        }
                    }
                }
            });
            self.gridding.transpose(values, unit * self.pixel, out);
        });
    }
}

#[cfg(test)]
mod tests {
    use super::{FourierSlices, error};
    use crate::machine::dense::{dot, minus};
    use crate::problem::Radon;
    use crate::statistics::norm;
    use crate::{LinearOperator, Space};

    #[test]
    fn it_is_as_near_to_joseph_s_sums_as_it_says_and_has_its_adjoint() {
        let angles: Vec<f64> = (0..40).map(|k| 9.0 * f64::from(k) - 45.0).collect();
        for (size, bins, centre, pixel) in
            [(64, 64, 31.5, 1.0), (75, 90, 30.2, 0.7), (41, 128, 70.0, 3.0), (400, 400, 199.0, 1.0)]
        {
            let geometry = Radon::setup(angles.clone(), bins).size(size).centre(centre).pixel(pixel).geometry();
            let (fast, exact) = (FourierSlices::like_joseph_s(&geometry).unwrap(), Radon::new(&geometry).unwrap());
            let radius =
                |k: usize| ((k / size) as f64 / size as f64 - 0.45).hypot((k % size) as f64 / size as f64 - 0.55);
            let tube =
                exact.domain().vector(|k| 1e60 * (f64::from(radius(k) < 0.4) - 0.8 * f64::from(radius(k) < 0.36)));
            let (ours, joseph_s) = (fast.image(&tube).unwrap(), exact.image(&tube).unwrap());
            let gap = norm(&minus(&ours, &joseph_s)) / norm(&joseph_s);
            println!("{size}: {gap:.1e}");
            assert!(gap < error(&geometry), "{size}: {gap}");

            let (q, p, mut back) = (fast.domain().random(1), fast.range().random(2), fast.domain().zeros());
            fast.apply_adjoint(&p, &mut back);
            let image = fast.image(&q).unwrap();
            assert!((dot(&image, &p) - dot(&q, &back)).abs() < 1e-7 * norm(&image) * norm(&p), "{size}");
        }
    }
}
