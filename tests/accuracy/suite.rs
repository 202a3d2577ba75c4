//! Random problems: a kernel, a kind of solution and a kind of noise.

use illposed::{DenseMatrix, LinearOperator};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Poisson, StandardNormal};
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

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Peaks,
    Smooth,
    Steps,
    /// A ramp that breaks off, and a cusp on a slope. No prior was made for it.
    Mixed,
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
        let mut q = vec![if self == Self::Smooth { 1.9 } else { 0.0 }; nodes.len()];
        for k in 0..if matches!(self, Self::Smooth | Self::Mixed) { 3 } else { rng.random_range(1..=3) } {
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
                };
            }
        }
        q
    }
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

impl Case {
    /// None for counts of a signal that is negative somewhere.
    pub fn new(kernel: Kernel, shape: Shape, noise: Noise, level: f64, unknowns: usize, seed: u64) -> Option<Self> {
        let rng = &mut StdRng::seed_from_u64(seed);
        let nodes = midpoints(unknowns);
        let places = midpoints([unknowns, unknowns * 3 / 2, unknowns * 3 / 4][rng.random_range(0..3)]);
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
