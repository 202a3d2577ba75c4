//! Random functions on the unit interval, which any grid can sample.

use super::bell;
use rand::RngExt;
use rand::rngs::StdRng;
use rand_distr::{Distribution, StandardNormal};
use std::f64::consts::{PI, TAU};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// A narrow line on a wide hump.
    TwoScales,
    /// Two log-normal modes, as sizes of particles have.
    Skewed,
    /// Strata, one of them empty, whose borders may be sharp or graded.
    Layers,
    /// Fringes that quicken as they fade.
    Fringes,
    /// Detail at every scale, as in a well's log.
    Rough,
}

impl Shape {
    pub const ALL: [Self; 5] = [Self::TwoScales, Self::Skewed, Self::Layers, Self::Fringes, Self::Rough];

    /// It is never negative, and of a size near 1.
    pub fn draw(self, rng: &mut StdRng) -> Box<dyn Fn(f64) -> f64> {
        let mut within = |low: f64, high: f64| rng.random_range(low..high);
        match self {
            Self::TwoScales => {
                let (centre, width) = (within(0.35, 0.65), within(0.12, 0.22));
                let (height, line, line_width) = (within(0.4, 1.5), within(0.2, 0.8), within(0.008, 0.02));
                Box::new(move |s| bell((s - centre) / width) + height * bell((s - line) / line_width))
            }
            Self::Skewed => {
                let modes = [
                    (within(0.4, 1.2), within(0.12, 0.3), within(0.25, 0.5)),
                    (within(0.2, 1.0), within(0.45, 0.7), within(0.1, 0.25)),
                ];
                Box::new(move |s| modes.iter().map(|(height, mode, sd)| height * bell((s / mode).ln() / sd)).sum())
            }
            Self::Layers => {
                let mut levels = [(); 5].map(|()| within(0.2, 1.5));
                levels[within(0.0, 5.0) as usize] = 0.0;
                let borders = [0.2, 0.4, 0.6, 0.8].map(|at| (at + within(-0.07, 0.07), 10f64.powf(within(-3.5, -1.5))));
                Box::new(move |s| {
                    borders.iter().zip(&levels[1..]).fold(levels[0], |above, ((border, width), below)| {
                        let share = 0.5 + 0.5 * ((s - border) / width).tanh();
                        (1.0 - share) * above + share * below
                    })
                })
            }
            Self::Fringes => {
                let (cycles, chirp) = (within(1.0, 3.0), within(0.0, 3.0));
                let (phase, fading) = (within(0.0, TAU), within(0.5, 3.0));
                Box::new(move |s| (-fading * s).exp() * (1.0 + (TAU * (cycles + chirp * s) * s + phase).cos()))
            }
            Self::Rough => {
                let decay = within(1.0, 2.0);
                let term = |k: f64, z: f64| (k, 0.5 * z * k.powf(-decay));
                let terms: Vec<_> = (1..=100).map(|k| term(f64::from(k), StandardNormal.sample(rng))).collect();
                // The series runs over a longer interval, lest q be level at both ends.
                let series = move |s: f64| terms.iter().map(|(k, c)| c * (PI * k * (0.1 + 0.8 * s)).cos()).sum::<f64>();
                Box::new(move |s| series(s).exp())
            }
        }
    }
}
