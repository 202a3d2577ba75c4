//! The second half of the suite: kernels, shapes, noises and seeds that the first half lacks.
//!
//! Never set a constant on it, and never change a problem or a limit to suit the solver. The studies name no kernel in
//! what they print, so that reading their figures does not lead to either. To chase a fault, add to the first half.
//!
//! `cargo test --release --test accuracy held_out -- --ignored --nocapture --test-threads 1`

mod curves;
mod figures;
mod kernels;
mod media;
mod noises;
mod refinement;
mod shapes;
mod splined;
mod surveys;
mod unfamiliar;
mod verdict;
mod wide;

use crate::runs::first_seed;
use rand::SeedableRng;
use rand::rngs::StdRng;
use rayon::prelude::*;

/// The noise's rms over the signal's.
const LEVELS: [f64; 3] = [2e-3, 8e-3, 3e-2];

/// Runs the plans in parallel. Each has a seed that no other `series` has, and nor has the first half.
fn seeded<P: Send, R: Send>(series: u64, plans: Vec<P>, run: impl Fn(P, &mut StdRng) -> R + Sync) -> Vec<R> {
    let first = (series << 32) + first_seed();
    plans.into_par_iter().enumerate().map(|(k, plan)| run(plan, &mut StdRng::seed_from_u64(first + k as u64))).collect()
}

/// The centres of `count` equal cells between 0 and `length`.
fn centres(count: usize, length: f64) -> Vec<f64> {
    (0..count).map(|j| length * (j as f64 + 0.5) / count as f64).collect()
}

fn rms(values: &[f64]) -> f64 {
    (values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64).sqrt()
}

fn bell(x: f64) -> f64 {
    (-0.5 * x * x).exp()
}
