//! The default answer on random problems. A ratio is its error over that of CGLS stopped in hindsight.
//!
//! `cargo test --release --test accuracy -- --ignored --nocapture` prints the figures of docs/noise.md.
//! `ILLPOSED_SEED` draws other problems. The limits are those of the default draw, so another may exceed them.

mod suite;

use illposed::regularize::{Auto, Warning};
use illposed::study::Spread;
use illposed::{Cgls, LeastSquares, Solver};
use rayon::prelude::*;
use std::ops::RangeInclusive;
use suite::{Case, KERNELS, Noise, Shape};

/// The median, the 90th and 95th percentiles, and the worst.
const QUANTILES: [f64; 4] = [0.5, 0.9, 0.95, 1.0];

#[derive(Clone)]
struct Run {
    name: String,
    shape: Shape,
    ratio: f64,
    warnings: Vec<Warning>,
    /// The share of the true values inside the band.
    covered: f64,
    /// The band's rms standard deviation over the rms error.
    width: f64,
}

#[derive(Clone, Copy)]
struct Study {
    noise: Noise,
    unknowns: usize,
    seeds: u64,
    grid: bool,
    nonnegative: bool,
    levels: &'static [f64],
}

const USUAL: Study =
    Study { noise: Noise::White, unknowns: 128, seeds: 1, grid: true, nonnegative: false, levels: &[1e-3, 1e-2, 5e-2] };

fn distance(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| (x - y).powi(2)).sum::<f64>().sqrt()
}

impl Study {
    fn run(self, case: Case, shape: Shape) -> Run {
        let mut best = f64::MAX;
        let clean = LeastSquares::new(&case.matrix, case.clean).unwrap();
        let solver = Solver::new(&clean, Cgls::new()).max_steps(300);
        solver.inspect(|at| best = best.min(distance(at.q, &case.truth))).run().unwrap();

        let problem = LeastSquares::new(&case.matrix, case.data).unwrap();
        let mut auto = Auto::new(&problem).band();
        if self.grid {
            auto = auto.grid(&[&case.nodes]);
        }
        if self.nonnegative {
            auto = auto.nonnegative();
        }
        let estimate = auto.run().unwrap();
        let error = distance(&estimate.outcome.solution, &case.truth);
        let band = estimate.band.unwrap();
        // The tails of a peak are not zero, but no band can tell them from it.
        let inside = |&j: &usize| (band.lower[j] - 1e-6..=band.upper[j] + 1e-6).contains(&case.truth[j]);
        Run {
            name: case.name,
            shape,
            ratio: error / best,
            warnings: estimate.warnings,
            covered: (0..self.unknowns).filter(inside).count() as f64 / self.unknowns as f64,
            width: distance(&band.sd, &vec![0.0; self.unknowns]) / error,
        }
    }

    fn runs(self) -> Runs {
        let mut plans = Vec::new();
        for _ in 0..self.seeds {
            for kernel in KERNELS {
                for shape in Shape::ALL {
                    plans.extend(self.levels.iter().map(|&level| (kernel, shape, level)));
                }
            }
        }
        let first = std::env::var("ILLPOSED_SEED").map_or(0, |seed| seed.parse().unwrap());
        let run = |(k, (kernel, shape, level))| {
            Case::new(kernel, shape, self.noise, level, self.unknowns, first + k as u64)
                .map(|case| self.run(case, shape))
        };
        let clock = std::time::Instant::now();
        let runs = Runs(plans.into_par_iter().enumerate().filter_map(run).collect());
        let Self { noise, unknowns, grid, nonnegative, .. } = self;
        println!("{noise:?}, {unknowns} unknowns, grid {grid}, q ≥ 0 {nonnegative}, {:.0?}", clock.elapsed());
        runs.print();
        runs
    }
}

struct Runs(Vec<Run>);

impl Runs {
    fn of_shape(&self, shape: Shape) -> Self {
        Self(self.0.iter().filter(|run| run.shape == shape).cloned().collect())
    }

    fn mean(&self, figure: impl Fn(&Run) -> f64) -> f64 {
        self.0.iter().map(figure).sum::<f64>() / self.0.len() as f64
    }

    fn geometric_mean(&self) -> f64 {
        self.mean(|run| run.ratio.ln()).exp()
    }

    fn ratio(&self, share: f64) -> f64 {
        Spread::of(self.0.iter().map(|run| run.ratio)).quantile(share)
    }

    fn warned(&self) -> usize {
        self.0.iter().filter(|run| !run.warnings.is_empty()).count()
    }

    fn covered(&self) -> f64 {
        self.mean(|run| run.covered)
    }

    fn width(&self) -> f64 {
        Spread::of(self.0.iter().map(|run| run.width)).median()
    }

    fn worst_unwarned(&self) -> f64 {
        self.0.iter().filter(|run| run.warnings.is_empty()).map(|run| run.ratio).fold(0.0, f64::max)
    }

    fn print(&self) {
        let [median, high, higher, worst] = QUANTILES.map(|share| self.ratio(share));
        println!(
            "  {} runs: geometric mean {:.2}, median {median:.2}, 90% {high:.2}, 95% {higher:.2}, worst {worst:.1}; \
             warned {:.1}%, worst unwarned {:.1}; band holds {:.1}%, at {:.2} times the error",
            self.0.len(),
            self.geometric_mean(),
            100.0 * self.warned() as f64 / self.0.len() as f64,
            self.worst_unwarned(),
            100.0 * self.covered(),
            self.width()
        );
        for shape in Shape::ALL {
            let runs = self.of_shape(shape);
            print!("  {shape:?} {:.2}, holds {:.1}%;", runs.geometric_mean(), 100.0 * runs.covered());
        }
        println!();
        for run in self.0.iter().filter(|run| run.ratio > 4.0) {
            println!("    {:.1} {} {:?}", run.ratio, run.name, run.warnings);
        }
    }

    #[track_caller]
    fn assert_within(&self, limits: Limits) {
        at_most("the geometric mean", self.geometric_mean(), limits.geometric_mean);
        for (share, limit) in QUANTILES.into_iter().zip(limits.quantiles) {
            at_most(&format!("the quantile at {share}"), self.ratio(share), limit);
        }
        at_most("the worst ratio with no warning", self.worst_unwarned(), limits.worst_unwarned);
        assert!(limits.warned.contains(&self.warned()), "{} runs warn, not {:?}", self.warned(), limits.warned);
        assert!(self.covered() >= limits.covered, "the band holds {}, under {}", self.covered(), limits.covered);
        at_most("the band's width", self.width(), limits.width);
    }
}

/// Each limit is about a tenth worse than the measured figure.
struct Limits {
    geometric_mean: f64,
    /// The ratios at `QUANTILES`.
    quantiles: [f64; 4],
    worst_unwarned: f64,
    /// How many runs warn. Correlated noise and outliers should, and other noise should not.
    warned: RangeInclusive<usize>,
    /// The least share that the band holds. It may miss a tenth more values than it does.
    covered: f64,
    width: f64,
}

#[track_caller]
fn at_most(name: &str, figure: f64, limit: f64) {
    assert!(figure <= limit, "{name} is {figure}, over its limit of {limit}");
}

#[test]
#[ignore = "a long run"]
fn white_noise_on_a_grid() {
    let runs = Study { seeds: 3, ..USUAL }.runs();
    runs.assert_within(Limits {
        geometric_mean: 0.43,
        quantiles: [0.86, 1.19, 1.34, 12.7],
        worst_unwarned: 3.3,
        warned: 0..=7,
        covered: 0.959,
        width: 1.47,
    });
    for (shape, limit) in [(Shape::Peaks, 0.62), (Shape::Smooth, 0.164), (Shape::Steps, 0.33), (Shape::Mixed, 1.03)] {
        at_most(&format!("the geometric mean for {shape:?}"), runs.of_shape(shape).geometric_mean(), limit);
    }
    // The edge of a mixed shape can pass for an outlier, with a warning. docs/noise.md says when.
    assert!(runs.0.iter().all(|run| run.ratio <= 3.3 || run.shape == Shape::Mixed));
}

#[test]
#[ignore = "a long run"]
fn white_noise_with_no_grid() {
    Study { seeds: 2, grid: false, ..USUAL }.runs().assert_within(Limits {
        geometric_mean: 1.18,
        quantiles: [1.11, 1.48, 1.7, 7.7],
        worst_unwarned: 4.2,
        warned: 0..=18,
        covered: 0.931,
        width: 1.29,
    });
}

#[test]
#[ignore = "a long run"]
fn non_negative() {
    Study { nonnegative: true, ..USUAL }.runs().assert_within(Limits {
        geometric_mean: 0.35,
        quantiles: [0.73, 1.11, 1.18, 4.0],
        worst_unwarned: 4.0,
        warned: 0..=2,
        covered: 0.953,
        width: 1.41,
    });
}

#[test]
#[ignore = "a long run"]
fn non_negative_with_no_grid() {
    Study { nonnegative: true, grid: false, ..USUAL }.runs().assert_within(Limits {
        geometric_mean: 1.04,
        quantiles: [1.06, 1.3, 1.76, 5.9],
        worst_unwarned: 3.4,
        warned: 0..=8,
        covered: 0.943,
        width: 1.22,
    });
}

#[test]
#[ignore = "a long run"]
fn relative_noise() {
    Study { noise: Noise::Relative, ..USUAL }.runs().assert_within(Limits {
        geometric_mean: 0.39,
        quantiles: [0.74, 1.17, 1.36, 545.0],
        worst_unwarned: 3.1,
        warned: 0..=2,
        covered: 0.947,
        width: 1.23,
    });
}

#[test]
#[ignore = "a long run"]
fn counts() {
    Study { noise: Noise::Counts, ..USUAL }.runs().assert_within(Limits {
        geometric_mean: 0.43,
        quantiles: [0.85, 1.22, 1.47, 2.9],
        worst_unwarned: 2.9,
        warned: 0..=7,
        covered: 0.937,
        width: 1.31,
    });
}

#[test]
#[ignore = "a long run"]
fn a_weak_drift() {
    Study { noise: Noise::Drift(0.5), ..USUAL }.runs().assert_within(Limits {
        geometric_mean: 0.49,
        quantiles: [0.87, 1.31, 1.59, 16.1],
        worst_unwarned: 2.7,
        warned: 126..=192,
        covered: 0.941,
        width: 1.44,
    });
}

#[test]
#[ignore = "a long run"]
fn a_strong_drift() {
    Study { noise: Noise::Drift(0.9), ..USUAL }.runs().assert_within(Limits {
        geometric_mean: 0.61,
        quantiles: [0.97, 1.4, 1.77, 6.4],
        worst_unwarned: 2.25,
        warned: 145..=192,
        covered: 0.901,
        width: 1.23,
    });
}

#[test]
#[ignore = "a long run"]
fn averaged_noise() {
    Study { noise: Noise::Averaged(3), ..USUAL }.runs().assert_within(Limits {
        geometric_mean: 0.46,
        quantiles: [0.84, 1.19, 1.31, 4.1],
        worst_unwarned: 1.1,
        warned: 167..=192,
        covered: 0.954,
        width: 1.47,
    });
}

#[test]
#[ignore = "a long run"]
fn outliers() {
    Study { noise: Noise::Outliers, ..USUAL }.runs().assert_within(Limits {
        geometric_mean: 0.42,
        quantiles: [0.86, 1.23, 1.4, 8.8],
        worst_unwarned: 8.8,
        warned: 170..=192,
        covered: 0.962,
        width: 1.48,
    });
}

#[test]
#[ignore = "a long run"]
fn too_large_to_factorise() {
    Study { unknowns: 1100, levels: &[1e-2], ..USUAL }.runs().assert_within(Limits {
        geometric_mean: 0.68,
        quantiles: [1.07, 1.22, 1.52, 3.9],
        worst_unwarned: 3.9,
        warned: 0..=1,
        covered: 0.945,
        width: 1.11,
    });
}
