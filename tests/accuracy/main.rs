//! The default answer on random problems. A ratio is its error over that of CGLS stopped in hindsight.
//!
//! `cargo test --release --test accuracy -- --ignored --nocapture` prints the figures of docs/noise.md.
//! `ILLPOSED_SEED` draws other problems.

mod suite;

use illposed::regularize::{Auto, Warning};
use illposed::study::Spread;
use illposed::{Cgls, LeastSquares, Solver};
use rayon::prelude::*;
use suite::{Case, KERNELS, Noise, Shape};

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
    fn mean(&self, figure: impl Fn(&Run) -> f64) -> f64 {
        self.0.iter().map(figure).sum::<f64>() / self.0.len() as f64
    }

    fn geometric_mean(&self) -> f64 {
        self.mean(|run| run.ratio.ln()).exp()
    }

    fn ratio(&self, share: f64) -> f64 {
        Spread::of(self.0.iter().map(|run| run.ratio)).quantile(share)
    }

    fn warned(&self) -> f64 {
        self.mean(|run| f64::from(!run.warnings.is_empty()))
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
        let [median, high, higher, worst] = [0.5, 0.9, 0.95, 1.0].map(|share| self.ratio(share));
        println!(
            "  {} runs: geometric mean {:.2}, median {median:.2}, 90% {high:.2}, 95% {higher:.2}, worst {worst:.1}; \
             warned {:.1}%, worst unwarned {:.1}; band holds {:.1}%, at {:.2} times the error",
            self.0.len(),
            self.geometric_mean(),
            100.0 * self.warned(),
            self.worst_unwarned(),
            100.0 * self.covered(),
            self.width()
        );
        for shape in Shape::ALL {
            let of_shape = || self.0.iter().filter(|run| run.shape == shape);
            let mean = |figure: fn(&Run) -> f64| of_shape().map(figure).sum::<f64>() / of_shape().count() as f64;
            print!(
                "  {shape:?} {:.2}, holds {:.1}%;",
                mean(|run| run.ratio.ln()).exp(),
                100.0 * mean(|run| run.covered)
            );
        }
        println!();
        for run in self.0.iter().filter(|run| run.ratio > 4.0) {
            println!("    {:.1} {} {:?}", run.ratio, run.name, run.warnings);
        }
    }

    fn assert_an_honest_band(&self) {
        assert!(self.covered() >= 0.9 && self.width() <= 3.0);
    }
}

#[test]
#[ignore = "a long run"]
fn white_noise_on_a_grid() {
    let runs = Study { seeds: 3, ..USUAL }.runs();
    assert!(runs.geometric_mean() <= 0.75 && runs.ratio(0.95) <= 2.5 && runs.worst_unwarned() <= 8.0);
    // The edge of a mixed shape can pass for an outlier, with a warning. docs/noise.md says when.
    assert!(runs.0.iter().all(|run| run.ratio <= 8.0 || run.shape == Shape::Mixed));
    assert!(runs.warned() <= 0.02);
    runs.assert_an_honest_band();
}

#[test]
#[ignore = "a long run"]
fn white_noise_with_no_grid() {
    let runs = Study { seeds: 2, grid: false, ..USUAL }.runs();
    assert!(runs.ratio(0.5) <= 1.15 && runs.ratio(0.95) <= 3.0 && runs.worst_unwarned() <= 10.0);
}

#[test]
#[ignore = "a long run"]
fn non_negative() {
    let runs = Study { nonnegative: true, ..USUAL }.runs();
    assert!(runs.geometric_mean() <= 0.75 && runs.ratio(1.0) <= 8.0 && runs.warned() <= 0.02);
    runs.assert_an_honest_band();
}

fn copes_unannounced(kinds: &[Noise]) {
    for runs in kinds.iter().map(|&noise| Study { noise, ..USUAL }.runs()) {
        assert!(runs.ratio(0.5) <= 1.3 && runs.ratio(0.9) <= 4.0 && runs.worst_unwarned() <= 10.0);
        runs.assert_an_honest_band();
    }
}

#[test]
#[ignore = "a long run"]
fn noise_that_grows_with_the_signal() {
    copes_unannounced(&[Noise::Relative, Noise::Counts]);
}

#[test]
#[ignore = "a long run"]
fn correlated_noise() {
    copes_unannounced(&[Noise::Drift(0.5), Noise::Drift(0.9), Noise::Averaged(3)]);
}

#[test]
#[ignore = "a long run"]
fn outliers() {
    copes_unannounced(&[Noise::Outliers]);
}

#[test]
#[ignore = "a long run"]
fn too_large_to_factorise() {
    let runs = Study { unknowns: 1100, levels: &[1e-2], ..USUAL }.runs();
    assert!(runs.geometric_mean() <= 1.0 && runs.ratio(1.0) <= 8.0);
    runs.assert_an_honest_band();
}
