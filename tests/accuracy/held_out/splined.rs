//! Samples that claim three times as much as was measured.

use super::curves::Curve;
use super::kernels::KERNELS;
use super::noises::Noise;
use super::shapes::Shape;
use super::verdict::{assert_met, at_most};
use super::{LEVELS, seeded};
use crate::runs::Runs;

#[test]
#[ignore = "a long run"]
fn splined_noise() {
    // Each kernel meets four of the shapes, and every level.
    let curve = |k: usize| {
        let (kernel, shape, level) = (KERNELS[k / 4], Shape::ALL[k % Shape::ALL.len()], LEVELS[k % LEVELS.len()]);
        Curve { kernel, samples: 3 * kernel.samples.min(70), shape, noise: Noise::Splined, level }
    };
    let clock = std::time::Instant::now();
    let runs = Runs(seeded(3, (0..4 * KERNELS.len()).map(curve).collect(), Curve::run));
    runs.print_table(&format!("Splined noise, {:.0?}", clock.elapsed()));
    assert_met(&[at_most("the median", runs.ratio(0.5), 1.3), at_most("the 90th percentile", runs.ratio(0.9), 4.0)]);
}
