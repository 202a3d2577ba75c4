//! The default answer on random problems. A ratio is its error over that of CGLS stopped in hindsight.
//!
//! `cargo test --release --test accuracy -- --ignored --nocapture` prints the figures of docs/noise.md.
//! `ILLPOSED_SEED` draws other problems. The limits are those of the default draw, so another may exceed them.
//!
//! The studies here are the first half, on which the constants are set. The second half is `held_out`.

mod held_out;
mod runs;
mod suite;

use illposed::LeastSquares;
use illposed::regularize::Auto;
use rayon::prelude::*;
use runs::{Limits, Run, Runs, at_most, error_in_hindsight, first_seed};
use suite::{BAND_PASSES, Case, HARDER_KERNELS, KERNELS, Kernel, Noise, Shape};

#[derive(Clone)]
struct Label {
    name: String,
    shape: Shape,
}

#[derive(Clone, Copy)]
struct Study<'a> {
    noise: Noise,
    unknowns: usize,
    seeds: u64,
    grid: bool,
    nonnegative: bool,
    levels: &'static [f64],
    /// Whether each kernel and shape gets only one of the levels, in turn.
    takes_turns: bool,
    shapes: &'static [Shape],
    kernels: &'a [Kernel],
}

const USUAL: Study = Study {
    noise: Noise::White,
    unknowns: 128,
    seeds: 1,
    grid: true,
    nonnegative: false,
    levels: &[1e-3, 1e-2, 5e-2],
    takes_turns: false,
    shapes: &Shape::ALL,
    kernels: &KERNELS,
};
/// For a noise that takes several times as long to find as white noise does.
const THINNED: Study = Study { takes_turns: true, ..USUAL };
const TWO_SCALES: [Shape; 2] = [Shape::Lines, Shape::Terraced];

impl Study<'_> {
    fn run(self, case: Case, shape: Shape) -> Run<Label> {
        let best = error_in_hindsight(&LeastSquares::new(&case.matrix, case.clean).unwrap(), &case.truth);
        let problem = LeastSquares::new(&case.matrix, case.data).unwrap();
        let mut auto = Auto::new(&problem).band();
        if self.grid {
            auto = auto.grid(&[&case.nodes]);
        }
        if self.nonnegative {
            auto = auto.nonnegative();
        }
        Run::new(Label { name: case.name, shape }, &auto.run().unwrap(), &case.truth, best)
    }

    fn runs(self) -> Runs<Label> {
        let mut plans = Vec::new();
        for _ in 0..self.seeds {
            for &kernel in self.kernels {
                for &shape in self.shapes {
                    plans.extend(self.levels.iter().map(|&level| (kernel, shape, level)));
                }
            }
        }
        let first = first_seed();
        let run = |(k, (kernel, shape, level))| {
            Case::new(kernel, shape, self.noise, level, self.unknowns, first + k as u64)
                .map(|case| self.run(case, shape))
        };
        let levels = self.levels.len();
        let has_turn = |(k, _): &(usize, _)| !self.takes_turns || k % levels == k / levels % levels;
        let clock = std::time::Instant::now();
        let runs = Runs(plans.into_par_iter().enumerate().filter(has_turn).filter_map(run).collect());
        let Self { noise, unknowns, grid, nonnegative, .. } = self;
        println!("{noise:?}, {unknowns} unknowns, grid {grid}, q ≥ 0 {nonnegative}, {:.0?}", clock.elapsed());
        runs.print(self.shapes);
        runs
    }
}

impl Runs<Label> {
    fn of_shape(&self, shape: Shape) -> Self {
        self.those(|label| label.shape == shape)
    }

    fn print(&self, shapes: &[Shape]) {
        self.print_summary();
        for &shape in shapes {
            let runs = self.of_shape(shape);
            print!("  {shape:?} {:.2}, holds {:.1}%;", runs.geometric_mean(), 100.0 * runs.covered());
        }
        println!();
        for run in self.0.iter().filter(|run| run.ratio > 4.0) {
            println!("    {:.1} {} {:?}", run.ratio, run.kind.name, run.warnings);
        }
    }
}

#[test]
#[ignore = "a long run"]
fn white_noise_on_a_grid() {
    let runs = USUAL.runs();
    runs.assert_within(Limits {
        geometric_mean: 0.4,
        quantiles: [0.8, 1.19, 1.34, 3.42],
        worst_unwarned: 3.3,
        warned: 0..=3,
        covered: 0.974,
        width: 2.34,
    });
    for (shape, limit) in [(Shape::Peaks, 0.62), (Shape::Smooth, 0.164), (Shape::Steps, 0.33), (Shape::Mixed, 1.03)] {
        at_most(&format!("the geometric mean for {shape:?}"), runs.of_shape(shape).geometric_mean(), limit);
    }
    // The edge of a mixed shape can pass for an outlier, with a warning. docs/noise.md says when.
    assert!(runs.0.iter().all(|run| run.ratio <= 3.3 || run.kind.shape == Shape::Mixed));
}

#[test]
#[ignore = "a long run"]
fn white_noise_with_no_grid() {
    Study { seeds: 2, grid: false, ..USUAL }.runs().assert_within(Limits {
        geometric_mean: 1.18,
        quantiles: [1.11, 1.48, 1.7, 7.68],
        worst_unwarned: 4.2,
        warned: 0..=23,
        covered: 0.934,
        width: 1.29,
    });
}

#[test]
#[ignore = "a long run"]
fn non_negative() {
    Study { nonnegative: true, ..USUAL }.runs().assert_within(Limits {
        geometric_mean: 0.35,
        quantiles: [0.7, 1.11, 1.18, 3.89],
        worst_unwarned: 3.89,
        warned: 0..=3,
        covered: 0.965,
        width: 2.0,
    });
}

#[test]
#[ignore = "a long run"]
fn non_negative_with_no_grid() {
    Study { nonnegative: true, grid: false, ..USUAL }.runs().assert_within(Limits {
        geometric_mean: 1.04,
        quantiles: [1.06, 1.3, 2.05, 5.9],
        worst_unwarned: 3.4,
        warned: 0..=9,
        covered: 0.941,
        width: 1.22,
    });
}

#[test]
#[ignore = "a long run"]
fn relative_noise() {
    Study { noise: Noise::Relative, ..THINNED }.runs().assert_within(Limits {
        geometric_mean: 0.39,
        quantiles: [0.72, 1.15, 1.36, 3.07],
        worst_unwarned: 3.07,
        warned: 0..=3,
        covered: 0.952,
        width: 1.67,
    });
}

#[test]
#[ignore = "a long run"]
fn counts() {
    Study { noise: Noise::Counts, ..THINNED }.runs().assert_within(Limits {
        geometric_mean: 0.42,
        quantiles: [0.72, 1.22, 1.47, 2.9],
        worst_unwarned: 2.9,
        warned: 0..=4,
        covered: 0.955,
        width: 2.01,
    });
}

#[test]
#[ignore = "a long run"]
fn a_weak_drift() {
    Study { noise: Noise::Drift(0.5), ..THINNED }.runs().assert_within(Limits {
        geometric_mean: 0.46,
        quantiles: [0.77, 1.23, 1.32, 8.16],
        worst_unwarned: 8.16,
        warned: 45..=64,
        covered: 0.959,
        width: 2.14,
    });
}

#[test]
#[ignore = "a long run"]
fn a_strong_drift() {
    Study { noise: Noise::Drift(0.9), ..THINNED }.runs().assert_within(Limits {
        geometric_mean: 0.61,
        quantiles: [0.94, 1.37, 1.42, 3.08],
        worst_unwarned: 3.08,
        warned: 47..=64,
        covered: 0.939,
        width: 1.42,
    });
}

#[test]
#[ignore = "a long run"]
fn averaged_noise() {
    Study { noise: Noise::Averaged(3), ..THINNED }.runs().assert_within(Limits {
        geometric_mean: 0.44,
        quantiles: [0.76, 1.14, 1.22, 1.67],
        worst_unwarned: 1.04,
        warned: 54..=64,
        covered: 0.961,
        width: 1.99,
    });
}

#[test]
#[ignore = "a long run"]
fn outliers() {
    Study { noise: Noise::Outliers, ..THINNED }.runs().assert_within(Limits {
        geometric_mean: 0.38,
        quantiles: [0.86, 1.19, 1.24, 8.75],
        worst_unwarned: 8.75,
        warned: 55..=64,
        covered: 0.965,
        width: 2.32,
    });
}

#[test]
#[ignore = "a long run"]
fn many_unknowns() {
    Study { unknowns: 1100, levels: &[1e-2], shapes: &[Shape::Mixed], ..USUAL }.runs().assert_within(Limits {
        geometric_mean: 0.99,
        quantiles: [0.98, 1.13, 1.15, 1.19],
        worst_unwarned: 1.19,
        warned: 0..=1,
        covered: 0.968,
        width: 1.04,
    });
}

#[test]
#[ignore = "a long run"]
fn two_scales() {
    Study { shapes: &TWO_SCALES, ..USUAL }.runs().assert_within(Limits {
        geometric_mean: 0.78,
        quantiles: [1.0, 1.17, 1.21, 2.39],
        worst_unwarned: 2.39,
        warned: 0..=1,
        covered: 0.953,
        width: 1.33,
    });
}

#[test]
#[ignore = "a long run"]
fn two_scales_through_a_band_pass() {
    Study { kernels: &BAND_PASSES, shapes: &[Shape::Lines], seeds: 6, ..USUAL }.runs().assert_within(Limits {
        geometric_mean: 0.135,
        quantiles: [0.15, 0.46, 0.51, 1.73],
        worst_unwarned: 0.7,
        warned: 0..=2,
        covered: 0.977,
        width: 3.07,
    });
}

#[test]
#[ignore = "a long run"]
fn detail_at_every_scale() {
    Study { shapes: &[Shape::Jagged, Shape::Arches], ..USUAL }.runs().assert_within(Limits {
        geometric_mean: 0.91,
        quantiles: [1.04, 1.22, 1.28, 2.33],
        worst_unwarned: 2.33,
        warned: 0..=1,
        covered: 0.954,
        width: 1.56,
    });
}

#[test]
#[ignore = "a long run"]
fn mild_kernels_and_few_samples() {
    Study { kernels: &HARDER_KERNELS.map(|(kernel, _)| kernel), ..USUAL }.runs().assert_within(Limits {
        geometric_mean: 0.27,
        quantiles: [0.33, 1.13, 1.45, 3.47],
        worst_unwarned: 3.47,
        warned: 0..=9,
        covered: 0.986,
        width: 1.84,
    });
}

#[test]
#[ignore = "a long run"]
fn rising_noise() {
    Study { noise: Noise::Rising, ..THINNED }.runs().assert_within(Limits {
        geometric_mean: 0.36,
        quantiles: [0.7, 1.17, 1.27, 5.36],
        worst_unwarned: 5.36,
        warned: 0..=1,
        covered: 0.964,
        width: 2.2,
    });
}

#[test]
#[ignore = "a long run"]
fn heavy_tails() {
    Study { noise: Noise::HeavyTails, ..THINNED }.runs().assert_within(Limits {
        geometric_mean: 0.33,
        quantiles: [0.67, 1.1, 1.21, 2.65],
        worst_unwarned: 1.9,
        warned: 0..=7,
        covered: 0.972,
        width: 2.11,
    });
}

#[test]
#[ignore = "a long run"]
fn rounded_samples() {
    Study { noise: Noise::Rounded, ..THINNED }.runs().assert_within(Limits {
        geometric_mean: 0.5,
        quantiles: [0.8, 1.31, 1.59, 3.92],
        worst_unwarned: 2.14,
        warned: 0..=12,
        covered: 0.958,
        width: 1.91,
    });
}

#[test]
#[ignore = "a long run"]
fn resampled_data() {
    Study { noise: Noise::Resampled, ..THINNED }.runs().assert_within(Limits {
        geometric_mean: 0.93,
        quantiles: [1.07, 2.73, 9.99, 54.8],
        worst_unwarned: 3.97,
        warned: 46..=64,
        covered: 0.9,
        width: 1.25,
    });
}
