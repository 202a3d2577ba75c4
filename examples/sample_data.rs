//! Prints `examples/data/decay.csv`: a noisy decay with relaxation times near 0.01 s and 0.3 s.

use illposed::noise::Noise;
use illposed::problem::{Fredholm, Quadrature};
use illposed::{LinearOperator, Result};

fn main() -> Result<()> {
    let (times, s) = (Quadrature::log_trapezoid(5e-4, 3.0, 120)?, Quadrature::log_trapezoid(1e-4, 10.0, 500)?);
    let peak = |s: f64, centre: f64| (-(s / centre).ln().powi(2) / 0.32).exp();
    let a = Fredholm::new(|t, s| (-t / s).exp(), &times, &s)?;
    let mut signal = a.image(&s.nodes().iter().map(|&s| 0.6 * peak(s, 0.01) + peak(s, 0.3)).collect())?;
    Noise::Gaussian(0.002).add(a.range(), &mut signal, 1)?;
    println!("# Simulated by the example sample_data: peaks at 0.01 s and 0.3 s, noise 0.002\ntime (s),signal");
    times.nodes().iter().zip(signal).for_each(|(time, signal)| println!("{time:.6},{signal:.4}"));
    Ok(())
}
