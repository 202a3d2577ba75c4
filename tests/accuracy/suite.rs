//! Random problems: a kernel, a kind of solution and a kind of noise.

use illposed::{DenseMatrix, LinearOperator};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Poisson, StandardNormal, StudentT};
use std::f64::consts::PI;

/// K(x, s) on the unit square.
pub type Kernel = (&'static str, fn(f64, f64) -> f64);

fn bell(x: f64) -> f64 {
    (-0.5 * x * x).exp()
}

fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { x.sin() / x }
}

pub const KERNELS: [Kernel; 16] = [
    ("narrow blur", |x, s| bell((x - s) / 0.015)),
    ("wide blur", |x, s| bell((x - s) / 0.06)),
    ("Lorentzian", |x, s| 1.0 / (1.0 + ((x - s) / 0.03).powi(2))),
    ("box", |x, s| f64::from((x - s).abs() < 0.053)),
    ("band limit", |x, s| sinc(40.0 * (x - s))),
    ("gravity", |x, s| (0.0625 + (x - s).powi(2)).powf(-1.5)),
    ("Shaw", |x, s| {
        let (x, s) = (PI * (x - 0.5), PI * (s - 0.5));
        ((x.cos() + s.cos()) * sinc(PI * (x.sin() + s.sin()))).powi(2)
    }),
    ("second derivative", |x, s| x.min(s) * (1.0 - x.max(s))),
    ("first derivative", |x, s| f64::from(s <= x)),
    ("half derivative", |x, s| if s <= x { (x - s + 0.002).powf(-0.5) } else { 0.0 }),
    ("inverse heat", |x, s| if s < x { (x - s).powf(-1.5) * (-0.25 / (x - s)).exp() } else { 0.0 }),
    ("relaxation", |x, s| (-(10f64.powf(5.0 * x - 4.5)) / 10f64.powf(4.0 * s - 4.0)).exp()),
    ("Baart", |x, s| (0.5 * PI * x * (PI * s).cos()).exp()),
    ("Phillips", |x, s| if (x - s).abs() < 0.25 { 1.0 + (4.0 * PI * (x - s)).cos() } else { 0.0 }),
    ("scattering", |x, s| sinc(45.0 * x * (s + 0.05))),
    ("afterglow", |x, s| if s <= x { ((s - x) / 0.08).exp() - ((s - x) / 0.01).exp() } else { 0.0 }),
];

/// Kernels that are nearly well posed, or have few samples, each with its number of samples for each unknown.
pub const HARDER_KERNELS: [(Kernel, f64); 8] = [
    (("cosines", |x, s| (60.0 * PI * (x - 0.5 / 60.0) * s).cos()), 60.0 / 128.0),
    (("slight blur", |x, s| bell((x - s) / 0.005)), 1.0),
    (("echo", |x, s| bell((x - s) / 0.004) + 0.5 * bell((x - s - 0.1) / 0.01)), 1.25),
    (("two-sided tail", |x, s| (-(x - s).abs() / 0.01).exp()), 1.0),
    (("coarse bins", |x, s| f64::from((x - s).abs() < 1.0 / 64.0)), 0.25),
    (("sparse blur", |x, s| bell((x - s) / 0.02)), 0.3),
    (("few integrals", |x, s| f64::from(s <= x)), 0.3),
    (("rings", |x, s| if s > x - 0.004 { (s + 0.01) / ((s + 0.01).powi(2) - x * x).sqrt() } else { 0.0 }), 1.0),
];

/// Kernels that pass a band of frequencies, so that a wide feature leaves only a faint trace.
pub const BAND_PASSES: [Kernel; 3] = [
    ("lock-in", |x, s| (s - x) / 0.02 * bell((x - s) / 0.02)),
    ("centre and surround", |x, s| bell((x - s) / 0.015) - 0.5 * bell((x - s) / 0.03)),
    ("ringing", |x, s| if s < x { ((s - x) / 0.04).exp() * ((x - s) / 0.012).sin() } else { 0.0 }),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Peaks,
    Smooth,
    Steps,
    /// A ramp that breaks off, and a cusp on a slope. No prior was made for it.
    Mixed,
    /// One or two narrow lines on a wide hump.
    Lines,
    /// A box on a wave.
    Terraced,
    /// A random walk about a mean, with detail at every scale.
    Jagged,
    /// Arches, whose ends are steep.
    Arches,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Noise {
    White,
    Relative,
    Counts,
    /// An autoregression with this correlation of neighbours.
    Drift(f64),
    /// The mean of so many neighbours.
    Averaged(usize),
    /// Three samples are off by 50σ.
    Outliers,
    /// Its size changes tenfold along the samples.
    Rising,
    /// Student's t with 3 degrees of freedom.
    HeavyTails,
    /// Most of it comes from rounding the samples.
    Rounded,
    /// A third as many samples were measured, and interpolated by cubics.
    Resampled,
}

pub struct Case {
    pub name: String,
    pub matrix: DenseMatrix,
    pub nodes: Vec<f64>,
    pub truth: Vec<f64>,
    pub data: Vec<f64>,
    /// The data without their outliers.
    pub clean: Vec<f64>,
}

fn midpoints(count: usize) -> Vec<f64> {
    (0..count).map(|j| (j as f64 + 0.5) / count as f64).collect()
}

impl Shape {
    pub const ALL: [Self; 4] = [Self::Peaks, Self::Smooth, Self::Steps, Self::Mixed];

    /// It is never negative.
    fn draw(self, nodes: &[f64], rng: &mut StdRng) -> Vec<f64> {
        if self == Self::Jagged {
            return jagged(nodes, rng);
        }
        let mut q = vec![if self == Self::Smooth { 1.9 } else { 0.0 }; nodes.len()];
        let parts = match self {
            Self::Smooth | Self::Mixed => 3,
            Self::Lines | Self::Terraced => rng.random_range(2..=3),
            _ => rng.random_range(1..=3),
        };
        for k in 0..parts {
            let height = rng.random_range(0.3..1.0);
            let centre = rng.random_range(0.2..0.8);
            let width = rng.random_range(0.025..0.1);
            for (q, s) in q.iter_mut().zip(nodes) {
                *q += match self {
                    Self::Peaks => height * bell((s - centre) / width),
                    Self::Smooth => {
                        height / f64::from(k + 1) * ((f64::from(k) * 3.0 + 40.0 * width) * s + 10.0 * centre).sin()
                    }
                    Self::Steps => height * f64::from((s - centre).abs() < 2.0 * width),
                    Self::Mixed if k == 0 => {
                        height * f64::from(*s < centre) * (1.0 - (centre - s) / (4.0 * width)).max(0.0)
                    }
                    Self::Mixed if k == 1 => height * (-(s - centre).abs() / width).exp(),
                    Self::Mixed => 0.3 * height * s,
                    Self::Lines if k == 0 => height * bell((s - centre) / (0.1 + 2.0 * width)),
                    Self::Lines if k == 1 => height * bell((s - centre) / (0.3 * width)),
                    Self::Lines => height / (1.0 + ((s - centre) / (0.2 * width)).powi(2)),
                    Self::Terraced if k == 1 => height * f64::from((s - centre).abs() < 2.0 * width),
                    Self::Terraced => height * (1.0 + (80.0 * width * s + 10.0 * centre).sin()),
                    _ => height * (1.0 - ((s - centre) / (3.0 * width)).powi(2)).max(0.0).sqrt(),
                };
            }
        }
        q
    }
}

/// Waves whose heights fall as a power of their number, lifted to touch zero or to stand above it.
fn jagged(nodes: &[f64], rng: &mut StdRng) -> Vec<f64> {
    let (power, lift) = (rng.random_range(0.8..1.6), rng.random_range(0.0..1.0));
    let waves: Vec<(f64, f64)> = (0..60).map(|_| (StandardNormal.sample(rng), rng.random_range(0.0..PI))).collect();
    let wave = |s: f64, k: usize| waves[k - 1].0 * (PI * k as f64 * s + waves[k - 1].1).sin() / (k as f64).powf(power);
    let q: Vec<f64> = nodes.iter().map(|&s| (1..=waves.len()).map(|k| wave(s, k)).sum()).collect();
    let least = q.iter().copied().fold(f64::INFINITY, f64::min);
    q.iter().map(|q| q - least + lift).collect()
}

impl Noise {
    /// `exact` with noise whose rms is `level` times its own.
    fn spoil(self, exact: &[f64], level: f64, rng: &mut StdRng) -> Vec<f64> {
        let count = exact.len();
        let sigma = level * (exact.iter().map(|f| f * f).sum::<f64>() / count as f64).sqrt();
        let mut white: Vec<f64> = (0..count + 32).map(|_| StandardNormal.sample(rng)).collect();
        match self {
            Self::White | Self::Outliers => {}
            Self::Relative => white.iter_mut().zip(exact).for_each(|(z, f)| *z *= level * f / sigma),
            Self::Counts => {
                let gain = sigma * sigma * count as f64 / exact.iter().sum::<f64>();
                return exact
                    .iter()
                    .map(|f| Poisson::new(f / gain).map_or(0.0, |counts| gain * counts.sample(rng)))
                    .collect();
            }
            Self::Rising => (0..count).for_each(|i| white[i] *= 0.16 + 1.48 * i as f64 / count as f64),
            Self::HeavyTails => white.fill_with(|| StudentT::new(3.0).unwrap().sample(rng) / 3f64.sqrt()),
            Self::Rounded => {
                let quantum = 3.3 * sigma;
                return exact
                    .iter()
                    .zip(white)
                    .map(|(f, z)| ((f + 0.3 * sigma * z) / quantum).round() * quantum)
                    .collect();
            }
            Self::Resampled => {
                let ratio = (count - 1) as f64 / (count / 3) as f64;
                let measure = |k: usize| interpolated(exact, k as f64 * ratio) + sigma * white[k];
                let measured: Vec<f64> = (0..=count / 3).map(measure).collect();
                return (0..count).map(|i| interpolated(&measured, i as f64 / ratio)).collect();
            }
            Self::Drift(link) => {
                (1..count).for_each(|i| white[i] = link * white[i - 1] + (1.0 - link * link).sqrt() * white[i])
            }
            Self::Averaged(width) => {
                white = white.windows(width).map(|window| window.iter().sum::<f64>() / (width as f64).sqrt()).collect();
            }
        }
        exact.iter().zip(white).map(|(f, z)| f + sigma * z).collect()
    }
}

/// The cubic through the four `values` that are nearest a `place` among them.
fn interpolated(values: &[f64], place: f64) -> f64 {
    let first = (place as usize).saturating_sub(1).min(values.len() - 4);
    let weight = |k: usize| {
        let others = (first..first + 4).filter(|&other| other != k);
        others.map(|other| (place - other as f64) / (k as f64 - other as f64)).product::<f64>()
    };
    (first..first + 4).map(|k| weight(k) * values[k]).sum()
}

impl Case {
    /// None for counts of a signal that is negative somewhere.
    pub fn new(kernel: Kernel, shape: Shape, noise: Noise, level: f64, unknowns: usize, seed: u64) -> Option<Self> {
        let rng = &mut StdRng::seed_from_u64(seed);
        let nodes = midpoints(unknowns);
        let usual = [unknowns, unknowns * 3 / 2, unknowns * 3 / 4][rng.random_range(0..3)];
        let own = HARDER_KERNELS.iter().find(|(harder, _)| harder.0 == kernel.0);
        let places = midpoints(own.map_or(usual, |(_, share)| (share * unknowns as f64) as usize));
        let matrix = DenseMatrix::from_fn(places.len(), unknowns, |i, j| kernel.1(places[i], nodes[j])).unwrap();
        let truth = shape.draw(&nodes, rng);
        let exact = matrix.image(&truth).unwrap();
        if noise == Noise::Counts && exact.iter().any(|&f| f < 0.0) {
            return None;
        }
        let clean = noise.spoil(&exact, level, rng);
        let mut data = clean.clone();
        if noise == Noise::Outliers {
            let sigma = level * (exact.iter().map(|f| f * f).sum::<f64>() / exact.len() as f64).sqrt();
            for _ in 0..3 {
                data[rng.random_range(0..exact.len())] += if rng.random() { 50.0 * sigma } else { -50.0 * sigma };
            }
        }
        let name = format!("{}, {shape:?}, {noise:?} at {level}, {} × {unknowns}, seed {seed}", kernel.0, data.len());
        Some(Self { name, matrix, nodes, truth, data, clean })
    }
}
