//! Random sections of the ground.

use rand::RngExt;
use rand::rngs::StdRng;
use rand_distr::{Distribution, StandardNormal};
use std::f64::consts::TAU;

/// A section's depth is 1.
pub const WIDTH: f64 = 1.25;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Medium {
    Even,
    /// A random field that is drawn out along dipping beds.
    Varied,
    /// Two bodies with sharp borders.
    Blocky,
}

impl Medium {
    /// How it departs from a background of 1, at a depth z and a distance x.
    pub fn draw(self, rng: &mut StdRng) -> Box<dyn Fn(f64, f64) -> f64> {
        match self {
            Self::Even => Box::new(|_, _| 0.0),
            Self::Varied => {
                let (thickness, dip) = (rng.random_range(0.12..0.25), rng.random_range(-0.3..0.3));
                // Wave numbers from Student's t with 3 degrees of freedom give Matérn's field of order 3/2.
                let wave = |_| {
                    let [across, along, a, b, c]: [f64; 5] = [(); 5].map(|()| StandardNormal.sample(rng));
                    let length = thickness * ((a * a + b * b + c * c) / 3.0).sqrt();
                    (across / length, along / (2.0 * length), rng.random_range(0.0..TAU))
                };
                let waves: Vec<_> = (0..128).map(wave).collect();
                let height = 0.12 * (2.0 / waves.len() as f64).sqrt();
                Box::new(move |z, x| {
                    waves.iter().map(|(k, l, phase)| height * (k * (z - dip * x) + l * x + phase).cos()).sum()
                })
            }
            Self::Blocky => {
                let mut within = |low: f64, high: f64| rng.random_range(low..high);
                let bodies = [(0.3, 0.3), (0.7, -0.2)].map(|(place, contrast)| {
                    let centre = (within(0.2, 0.7), WIDTH * (place + within(-0.1, 0.1)));
                    (centre, (within(0.07, 0.16), within(0.1, 0.22)), contrast * within(0.7, 1.3))
                });
                Box::new(move |z, x| {
                    let within = |((z0, x0), (dz, dx), contrast): &((f64, f64), (f64, f64), f64)| {
                        contrast * f64::from((z - z0).abs() < *dz && (x - x0).abs() < *dx)
                    };
                    bodies.iter().map(within).sum()
                })
            }
        }
    }
}
