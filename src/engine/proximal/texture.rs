//! Random detail, of the kind that an object may have and that a penalty takes out of its estimate.
//!
//! An object's features g are what the penalty takes to be few: the differences of neighbours, or the entries. They
//! are taken to follow Laplace's law, exp(−|g|/b), whose likeliest scale b is the mean of |g|. That law is a mixture of
//! Gaussians, and where a feature is g their mean variance is b(|g| + b). So the texture is Gaussian, with a variance
//! in proportion to |g| + b: it is everywhere, and strongest where the estimate has edges or peaks.

use crate::machine::dense::dot;
use crate::space::{Complex, Euclidean, Space};
use crate::statement::{Grid, Prior};
use crate::statistics::{mean, times_each};
use rustfft::{FftDirection, FftPlanner};
use std::f64::consts::PI;

#[derive(Clone, Copy)]
struct Axis {
    size: usize,
    stride: usize,
}

impl Axis {
    fn index(self, node: usize) -> usize {
        node / self.stride % self.size
    }

    /// Each node's difference to the next, and 0 at the end.
    fn differences(self, x: &[f64]) -> impl Iterator<Item = f64> {
        (0..x.len()).map(move |j| if self.index(j) + 1 < self.size { x[j + self.stride] - x[j] } else { 0.0 })
    }

    /// Fourier's transform of every line, at unit gain.
    fn transform(self, values: &mut [Complex<f64>], direction: FftDirection) {
        let fft = FftPlanner::new().plan_fft(self.size, direction);
        for first in (0..values.len()).filter(|&node| self.index(node) == 0) {
            let mut line: Vec<_> = values[first..].iter().step_by(self.stride).take(self.size).copied().collect();
            fft.process(&mut line);
            for (k, value) in line.into_iter().enumerate() {
                values[first + k * self.stride] = value / (self.size as f64).sqrt();
            }
        }
    }
}

pub(super) struct Texture {
    /// Those along which differences are taken. There are none if the features are the entries.
    axes: Vec<Axis>,
    /// That of the feature at each node. Their mean square is b².
    deviations: Vec<f64>,
}

impl Texture {
    /// Of a penalty of the user's own we cannot know the features, so they are those that are sparser in the `estimate`.
    pub fn like(estimate: &[f64], grid: Option<&Grid>, prior: Prior) -> Self {
        let axis = |grid: &Grid, k: usize| Axis { size: grid.axes[k].len(), stride: grid.stride(k) };
        let all = grid.iter().flat_map(|grid| (0..grid.axes.len()).map(|k| axis(grid, k)));
        let mut axes: Vec<Axis> = all.filter(|axis| axis.size > 1).collect();
        let total = |axes: &[Axis]| sizes(axes, estimate).iter().sum::<f64>();
        if prior == Prior::Sparse || (prior == Prior::Custom && total(&[]) < total(&axes)) {
            axes.clear();
        }
        let sizes = sizes(&axes, estimate);
        let b = mean(sizes.iter().copied());
        Self { axes, deviations: sizes.iter().map(|g| (b * (g + b) / 2.0).sqrt()).collect() }
    }

    pub fn draw(&self, seed: u64) -> Vec<f64> {
        let white = Euclidean::<f64>::new(self.deviations.len()).random(seed);
        let features = times_each(&white, &self.deviations);
        if self.axes.is_empty() { features } else { self.integral(features) }
    }

    /// (−Δ)^(−½) of the features, on the grid made periodic: a field whose gradient is as large as they are. On two
    /// axes it has the same power in every octave, as photographs do.
    fn integral(&self, features: Vec<f64>) -> Vec<f64> {
        let mut waves: Vec<Complex<f64>> = features.into_iter().map(Complex::from).collect();
        self.axes.iter().for_each(|axis| axis.transform(&mut waves, FftDirection::Forward));
        for (node, wave) in waves.iter_mut().enumerate() {
            let along = |axis: &Axis| (2.0 * (PI * axis.index(node) as f64 / axis.size as f64).sin()).powi(2);
            let laplacian: f64 = self.axes.iter().map(along).sum();
            *wave *= if laplacian > 0.0 { laplacian.sqrt().recip() } else { 0.0 };
        }
        self.axes.iter().for_each(|axis| axis.transform(&mut waves, FftDirection::Inverse));
        waves.into_iter().map(|wave| wave.re).collect()
    }

    /// The share of the features of a `texture` that a `change` of the estimate has taken up.
    pub fn share_kept(&self, texture: &[f64], change: &[f64]) -> f64 {
        let given = features(&self.axes, texture);
        dot(&given, &features(&self.axes, change)) / dot(&given, &given)
    }
}

/// The differences along each axis in turn, or with no axes the entries.
fn features(axes: &[Axis], x: &[f64]) -> Vec<f64> {
    if axes.is_empty() { x.to_vec() } else { axes.iter().flat_map(|axis| axis.differences(x)).collect() }
}

/// |g| at each node.
fn sizes(axes: &[Axis], x: &[f64]) -> Vec<f64> {
    let features = features(axes, x);
    (0..x.len()).map(|node| features[node..].iter().step_by(x.len()).map(|g| g * g).sum::<f64>().sqrt()).collect()
}
