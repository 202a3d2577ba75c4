//! Instruments that measure a curve, from the severely ill-posed to the nearly well-posed.

use super::{bell, centres};
use illposed::DenseMatrix;
use std::f64::consts::PI;

#[derive(Clone, Copy)]
pub struct Kernel {
    /// How many samples such an instrument takes.
    pub samples: usize,
    /// K(x, s) on the unit square.
    at: fn(f64, f64) -> f64,
}

pub const KERNELS: [Kernel; 12] = [
    Kernel { samples: 64, at: radiance },
    Kernel { samples: 90, at: adsorption },
    Kernel { samples: 140, at: dielectric_loss },
    Kernel { samples: 30, at: sounding },
    Kernel { samples: 100, at: extinction },
    Kernel { samples: 160, at: plume },
    Kernel { samples: 48, at: cosine_coefficients },
    Kernel { samples: 150, at: seismic_trace },
    Kernel { samples: 200, at: scintillator },
    Kernel { samples: 120, at: chords },
    Kernel { samples: 170, at: dispersion },
    Kernel { samples: 130, at: echo },
];

impl Kernel {
    /// The midpoint rule, so that q keeps its size on any grid.
    pub fn matrix(self, samples: usize, unknowns: usize) -> DenseMatrix {
        let (x, s) = (centres(samples, 1.0), centres(unknowns, 1.0));
        DenseMatrix::from_fn(samples, unknowns, |i, j| (self.at)(x[i], s[j]) / unknowns as f64).unwrap()
    }
}

/// Planck's law: the spectrum of a surface whose parts have different temperatures.
fn radiance(x: f64, s: f64) -> f64 {
    let (frequency, temperature) = (0.2 + 9.0 * x, 0.4 + 1.2 * s);
    frequency.powi(3) / (frequency / temperature).exp_m1()
}

/// Langmuir's isotherm against the logarithm of the pressure, for sites of different energies.
fn adsorption(x: f64, s: f64) -> f64 {
    1.0 / (1.0 + (18.0 * s + 3.0 - 24.0 * x).exp())
}

/// Debye's loss over eight decades of frequency, for relaxation times over six.
fn dielectric_loss(x: f64, s: f64) -> f64 {
    let omega_tau = 10f64.powf(8.0 * x + 6.0 * s - 7.0);
    omega_tau / (1.0 + omega_tau * omega_tau)
}

/// A radiometer's channel sees the height at which the air above it has an optical depth of 1.
fn sounding(x: f64, s: f64) -> f64 {
    let depth = ((x - s) / 0.07).exp();
    depth * (-depth).exp()
}

/// Van de Hulst's extinction by droplets, for each unit of their volume.
fn extinction(x: f64, s: f64) -> f64 {
    let radius = 0.1 + s;
    let phase = (1.0 + 29.0 * x) * radius;
    (2.0 - 4.0 * phase.sin() / phase + 4.0 * (1.0 - phase.cos()) / (phase * phase)) / radius
}

/// A release at the time s drifts and spreads on its way to a well.
fn plume(x: f64, s: f64) -> f64 {
    let age = (1.4 * x - s) / 0.2;
    if age > 0.0 { age.powf(-1.5) * bell((1.0 - age) / (0.3 * age.sqrt())) } else { 0.0 }
}

/// With 48 samples, the first 48 coefficients of Fourier's cosine series.
fn cosine_coefficients(x: f64, s: f64) -> f64 {
    (PI * (48.0 * x - 0.5) * s).cos()
}

/// Ricker's wavelet, which passes neither the lowest frequencies nor the highest.
fn seismic_trace(x: f64, s: f64) -> f64 {
    let delay = (1.2 * x - 0.1 - s) / 0.025;
    (1.0 - delay * delay) * bell(delay)
}

/// A photopeak that widens as the root of the energy, and Compton's shelf below it.
fn scintillator(x: f64, s: f64) -> f64 {
    let (channel, energy) = (1.25 * x, 0.15 + s);
    let (width, edge) = (0.012 * energy.sqrt(), energy * energy / (energy + 0.25));
    0.4 * bell((channel - energy) / width) / (width * (2.0 * PI).sqrt())
        + 0.6 / edge / (1.0 + ((channel - edge) / width).exp())
}

/// Abel's transform: the chords through a ring of radius s, averaged over a pixel.
fn chords(x: f64, s: f64) -> f64 {
    let pixel = 1.0 / 120.0;
    let angle = |x: f64| (x / s).clamp(-1.0, 1.0).asin();
    2.0 * s * (angle(x + pixel / 2.0) - angle(x - pixel / 2.0)) / pixel
}

/// Kramers and Kronig: the refraction that a slightly damped absorber causes.
fn dispersion(x: f64, s: f64) -> f64 {
    let detuning = s - (1.2 * x - 0.1);
    detuning / (detuning * detuning + 0.008f64.powi(2))
}

/// A pulse about as short as a cell, and its weaker and wider reflection.
fn echo(x: f64, s: f64) -> f64 {
    bell((x - s) / 0.005) + 0.3 * bell((x - s - 0.11) / 0.009)
}
