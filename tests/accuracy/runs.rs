//! How both halves of the suite measure a run, and sum up many.

use illposed::regularize::{Estimate, NoiseKind, Warning};
use illposed::study::Spread;
use illposed::{Cgls, Euclidean, Quadratic, Solver};
use std::ops::RangeInclusive;

/// The median, the 90th and 95th percentiles, and the worst.
const QUANTILES: [f64; 4] = [0.5, 0.9, 0.95, 1.0];

pub fn first_seed() -> u64 {
    std::env::var("ILLPOSED_SEED").map_or(0, |seed| seed.parse().unwrap())
}

pub fn distance(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| (x - y).powi(2)).sum::<f64>().sqrt()
}

/// That of CGLS at its step nearest the truth.
pub fn error_in_hindsight(problem: &impl Quadratic<Domain = Euclidean<f64>>, truth: &[f64]) -> f64 {
    let mut best = f64::MAX;
    let solver = Solver::new(problem, Cgls::new()).max_steps(300);
    solver.inspect(|at| best = best.min(distance(at.q, truth))).run().unwrap();
    best
}

#[derive(Clone)]
pub struct Run<K> {
    /// What its half tells the runs apart by.
    pub kind: K,
    pub ratio: f64,
    pub warnings: Vec<Warning>,
    /// The share of the true values inside the band.
    pub covered: f64,
    /// The band's rms standard deviation over the rms error.
    pub width: f64,
    /// And nothing was set aside.
    pub is_called_white: bool,
}

impl<K> Run<K> {
    /// `best` is the error in hindsight.
    pub fn new(kind: K, estimate: &Estimate<Vec<f64>>, truth: &[f64], best: f64) -> Self {
        let error = distance(&estimate.outcome.solution, truth);
        let band = estimate.band.as_ref().unwrap();
        // The tails of a peak are not zero, but no band can tell them from it.
        let inside = |&j: &usize| (band.lower[j] - 1e-6..=band.upper[j] + 1e-6).contains(&truth[j]);
        Self {
            kind,
            ratio: error / best,
            warnings: estimate.warnings.clone(),
            covered: (0..truth.len()).filter(inside).count() as f64 / truth.len() as f64,
            width: distance(&band.sd, &vec![0.0; truth.len()]) / error,
            is_called_white: estimate.noise == NoiseKind::White && estimate.outliers.is_empty(),
        }
    }
}

pub struct Runs<K>(pub Vec<Run<K>>);

impl<K: Clone> Runs<K> {
    pub fn those(&self, is_wanted: impl Fn(&K) -> bool) -> Self {
        Self(self.0.iter().filter(|run| is_wanted(&run.kind)).cloned().collect())
    }

    pub fn mean(&self, figure: impl Fn(&Run<K>) -> f64) -> f64 {
        self.0.iter().map(figure).sum::<f64>() / self.0.len() as f64
    }

    pub fn geometric_mean(&self) -> f64 {
        self.mean(|run| run.ratio.ln()).exp()
    }

    pub fn ratio(&self, share: f64) -> f64 {
        Spread::of(self.0.iter().map(|run| run.ratio)).quantile(share)
    }

    fn warned(&self) -> usize {
        self.0.iter().filter(|run| !run.warnings.is_empty()).count()
    }

    pub fn covered(&self) -> f64 {
        self.mean(|run| run.covered)
    }

    pub fn width(&self) -> f64 {
        Spread::of(self.0.iter().map(|run| run.width)).median()
    }

    pub fn worst_unwarned(&self) -> f64 {
        self.0.iter().filter(|run| run.warnings.is_empty()).map(|run| run.ratio).fold(0.0, f64::max)
    }

    pub fn print_summary(&self) {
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
    }

    #[track_caller]
    pub fn assert_within(&self, limits: Limits) {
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
pub struct Limits {
    pub geometric_mean: f64,
    /// The ratios at `QUANTILES`.
    pub quantiles: [f64; 4],
    pub worst_unwarned: f64,
    /// How many runs warn. Correlated noise and outliers should, and other noise should not.
    pub warned: RangeInclusive<usize>,
    /// The least share that the band holds. It may miss a tenth more values than it does.
    pub covered: f64,
    pub width: f64,
}

#[track_caller]
pub fn at_most(name: &str, figure: f64, limit: f64) {
    assert!(figure <= limit, "{name} is {figure}, over its limit of {limit}");
}
