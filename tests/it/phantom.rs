//! Objects made of ellipses, whose line integrals are known in closed form.

use illposed::problem::Radon;
use illposed::{Euclidean, Space};

/// Density, the two half-axes, the centre's x and y, and the tilt in degrees. Lengths are in units of `radius`.
type Ellipse = [f64; 6];

/// A scan's geometry, for the closed forms and for the operator alike.
pub struct Scanner {
    pub angles: Vec<f64>,
    pub bins: usize,
    pub bin: f64,
    pub centre: f64,
    pub size: usize,
    pub pixel: f64,
    pub fan: Option<Fan>,
}

#[derive(Clone, Copy, Debug)]
pub struct Fan {
    pub source: f64,
    pub detector: f64,
}

impl Scanner {
    pub fn new(angles: Vec<f64>, bins: usize) -> Self {
        Self { angles, bins, bin: 1.0, centre: (bins as f64 - 1.0) / 2.0, size: bins, pixel: 1.0, fan: None }
    }

    pub fn radon(&self) -> illposed::Result<Radon> {
        let setup = Radon::setup(self.angles.clone(), self.bins).bin(self.bin).centre(self.centre);
        let setup = setup.size(self.size).pixel(self.pixel);
        match self.fan {
            Some(fan) => setup.fan(fan.source, fan.detector).build(),
            None => setup.build(),
        }
    }
}

pub struct Phantom {
    pub ellipses: Vec<Ellipse>,
    pub radius: f64,
}

impl Phantom {
    /// Shepp and Logan's head, with Toft's densities.
    pub fn head(radius: f64) -> Self {
        let ellipses = vec![
            [1.0, 0.69, 0.92, 0.0, 0.0, 0.0],
            [-0.8, 0.6624, 0.874, 0.0, -0.0184, 0.0],
            [-0.2, 0.11, 0.31, 0.22, 0.0, -18.0],
            [-0.2, 0.16, 0.41, -0.22, 0.0, 18.0],
            [0.1, 0.21, 0.25, 0.0, 0.35, 0.0],
            [0.1, 0.046, 0.046, 0.0, 0.1, 0.0],
            [0.1, 0.046, 0.046, 0.0, -0.1, 0.0],
            [0.1, 0.046, 0.023, -0.08, -0.605, 0.0],
            [0.1, 0.023, 0.023, 0.0, -0.606, 0.0],
            [0.1, 0.023, 0.046, 0.06, -0.605, 0.0],
        ];
        Self { ellipses, radius }
    }

    /// Three plain shapes, with no symmetry.
    pub fn pebbles(radius: f64) -> Self {
        let ellipses = vec![
            [1.0, 0.6, 0.45, 0.1, -0.05, 30.0],
            [-0.6, 0.2, 0.15, 0.25, 0.1, -20.0],
            [0.8, 0.15, 0.15, -0.4, 0.5, 0.0],
        ];
        Self { ellipses, radius }
    }

    fn at(&self, x: f64, y: f64) -> f64 {
        let density = |&[density, a, b, x0, y0, tilt]: &Ellipse| {
            let (sin, cos) = tilt.to_radians().sin_cos();
            let (x, y) = (x / self.radius - x0, y / self.radius - y0);
            if ((x * cos + y * sin) / a).hypot((y * cos - x * sin) / b) <= 1.0 { density } else { 0.0 }
        };
        self.ellipses.iter().map(density).sum()
    }

    /// The integral along x cos θ + y sin θ = t.
    fn integral(&self, theta: f64, t: f64) -> f64 {
        let chord = |&[density, a, b, x0, y0, tilt]: &Ellipse| {
            let (sin, cos) = (theta - tilt.to_radians()).sin_cos();
            let reach = (a * cos).powi(2) + (b * sin).powi(2);
            let offset = t / self.radius - x0 * theta.cos() - y0 * theta.sin();
            2.0 * density * a * b / reach * (reach - offset * offset).max(0.0).sqrt()
        };
        self.radius * self.ellipses.iter().map(chord).sum::<f64>()
    }

    /// The mean over each pixel, the top row first.
    pub fn image(&self, size: usize, pixel: f64) -> Vec<f64> {
        let place = |index: usize, part: usize| (index as f64 + (part as f64 + 0.5) / 4.0 - size as f64 / 2.0) * pixel;
        let mean = |k: usize| (0..16).map(|s| self.at(place(k % size, s % 4), -place(k / size, s / 4))).sum::<f64>();
        (0..size * size).map(|k| mean(k) / 16.0).collect()
    }

    /// Each bin is the mean of so many `rays`.
    pub fn sinogram(&self, setup: &Scanner, rays: usize) -> Vec<f64> {
        let ray = |angle: f64, bin: f64| {
            let u = (bin - setup.centre) * setup.bin;
            let Some(fan) = setup.fan else { return self.integral(angle.to_radians(), u) };
            let gamma = u.atan2(fan.detector);
            self.integral(angle.to_radians() - gamma, fan.source * gamma.sin())
        };
        let mut sinogram = Vec::new();
        for &angle in &setup.angles {
            for bin in 0..setup.bins {
                let across = (0..rays).map(|k| ray(angle, bin as f64 + (k as f64 + 0.5) / rays as f64 - 0.5));
                sinogram.push(across.sum::<f64>() / rays as f64);
            }
        }
        sinogram
    }
}

/// So many angles from 0, evenly over `span` degrees.
pub fn angles(count: usize, span: f64) -> Vec<f64> {
    (0..count).map(|k| k as f64 * span / count as f64).collect()
}

/// With Gaussian noise whose norm is `level` times theirs.
pub fn noisy(values: &[f64], level: f64, seed: u64) -> Vec<f64> {
    let space = Euclidean::<f64>::new(values.len());
    let noise = space.random(seed);
    let mut sum = values.to_vec();
    space.axpy(level * space.norm(&sum) / space.norm(&noise), &noise, &mut sum);
    sum
}
