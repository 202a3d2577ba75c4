//! Every kernel with every shape and every independent noise, and a few small surveys.

use super::curves::Curve;
use super::kernels::KERNELS;
use super::media::Medium;
use super::noises::Noise;
use super::shapes::Shape;
use super::surveys::{Layout, Survey};
use super::verdict::{assert_met, at_least, at_most};
use super::{LEVELS, seeded};
use crate::runs::Runs;

fn curves() -> Vec<Curve> {
    let mut curves = Vec::new();
    for (i, kernel) in KERNELS.into_iter().enumerate() {
        for (j, shape) in Shape::ALL.into_iter().enumerate() {
            for (k, noise) in [Noise::White, Noise::Growing, Noise::HeavyTails, Noise::Rounded].into_iter().enumerate()
            {
                // The levels take turns, so that each kernel, shape and noise meets them all.
                let level = LEVELS[(i + j + k) % LEVELS.len()];
                curves.push(Curve { kernel, samples: kernel.samples, shape, noise, level });
            }
        }
    }
    curves
}

fn surveys() -> Vec<Survey> {
    let survey = |layout, medium, level| Survey { layout, medium, cells: [12, 15], stations: 10, level };
    let both = |layout| [survey(layout, Medium::Varied, LEVELS[0]), survey(layout, Medium::Blocky, LEVELS[1])];
    [Layout::CrossHole, Layout::SurfaceToHole, Layout::Gravity].map(both).concat()
}

#[test]
#[ignore = "a long run"]
fn unfamiliar_problems() {
    let clock = std::time::Instant::now();
    let mut runs = Runs(seeded(1, curves(), Curve::run));
    runs.0.extend(seeded(2, surveys(), |survey, rng| survey.run(rng).0));
    runs.print_table(&format!("Unfamiliar curves and small surveys, {:.0?}", clock.elapsed()));
    runs.print_summary();
    let white = runs.those(|kind| kind.noise == Noise::White);
    assert_met(&[
        at_most("the median", runs.ratio(0.5), 0.85),
        at_most("the 90th percentile", runs.ratio(0.9), 1.2),
        at_most("the worst ratio", runs.ratio(1.0), 4.0),
        at_least("the share that the band holds", runs.covered(), 0.93),
        at_most("the share of bands that hold under 70%", runs.overconfident(), 0.03),
        at_least("the share of white noise that is called white", white.called_white(), 0.95),
    ]);
}
