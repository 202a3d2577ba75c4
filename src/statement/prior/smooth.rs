//! Priors that know the grid: Gaussian fields whose correlation falls with distance.
//!
//! A search begins at a few smoothnesses and lengths, and moves on to the neighbours of those that the data favour.

use crate::statement::Grid;
use crate::words::digits;
use faer::Mat;

/// How the correlation falls, and so how smooth the field is. See Rasmussen and Williams, *Gaussian Processes for
/// Machine Learning*, §4.2.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Family {
    /// Matérn ½: continuous but jagged. Its spectrum is that of steps.
    Rough,
    /// Matérn 3/2.
    Once,
    /// Matérn 5/2.
    Twice,
    /// The squared exponential.
    Analytic,
}

impl Family {
    const ALL: [Self; 4] = [Self::Rough, Self::Once, Self::Twice, Self::Analytic];

    /// At a distance of `d` lengths.
    fn correlation(self, d: f64) -> f64 {
        match self {
            Self::Rough => (-d).exp(),
            Self::Once => {
                let t = 3f64.sqrt() * d;
                (1.0 + t) * (-t).exp()
            }
            Self::Twice => {
                let t = 5f64.sqrt() * d;
                (1.0 + t + t * t / 3.0) * (-t).exp()
            }
            // Far tails would be subnormal numbers, which are slow.
            Self::Analytic => (-0.5 * (d * d).min(200.0)).exp(),
        }
    }

    /// The rungs between two lengths. The likelihood of an analytic field is sharp in its length.
    fn stride(self) -> i32 {
        if self == Self::Analytic { 1 } else { 2 }
    }

    fn words(self) -> &'static str {
        match self {
            Self::Rough => "continuous but rough",
            Self::Once => "fairly smooth",
            Self::Twice => "smooth",
            Self::Analytic => "very smooth",
        }
    }
}

/// The rung of the greatest length: twice the grid. The data cannot tell longer ones from it.
const LONGEST: i32 = -2;
/// The variance of a common level, in units of the field's. It lets small features ride on a large background.
const LEVEL: f64 = 100.0;
/// The odds for such a level. Most q are not far from zero somewhere.
const LEVEL_ODDS: f64 = 0.2;

/// One smoothness at one length.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Smooth {
    family: Family,
    /// The length is the grid's extent over √2 to this power.
    rung: i32,
    /// Whether the field varies about a level of its own, and not about zero.
    level: bool,
}

impl Smooth {
    pub const ROUGH: Self = Self { family: Family::Rough, rung: 0, level: false };

    /// Where a search begins. Kinds of noise are compared under these few too.
    pub const FIRST_TRIES: [Self; 5] = [
        Self::ROUGH,
        Self { family: Family::Once, rung: 2, level: false },
        Self { family: Family::Twice, rung: 6, level: false },
        Self { family: Family::Analytic, rung: 3, level: false },
        Self { family: Family::Analytic, rung: 8, level: false },
    ];

    pub fn neighbours(self, grid: &Grid) -> Vec<Self> {
        let stride = self.family.stride();
        let mut all = vec![Self { rung: self.rung - stride, ..self }, Self { rung: self.rung + stride, ..self }];
        for pair in Family::ALL.windows(2).filter(|pair| pair.contains(&self.family)) {
            let family = if pair[0] == self.family { pair[1] } else { pair[0] };
            all.push(Self { family, rung: self.rung - self.rung.rem_euclid(family.stride()), ..self });
        }
        all.push(Self { level: !self.level, ..self });
        all.retain(|prior| prior.rung >= LONGEST && prior.length() * grid.extent() >= 0.7 * grid.step());
        all
    }

    /// Its prior probability, against that of a plain prior.
    pub fn odds(self) -> f64 {
        let share_of_lengths = f64::from(self.family.stride()) / 2.0;
        share_of_lengths * if self.level { LEVEL_ODDS } else { 1.0 }
    }

    /// Over the grid's extent.
    fn length(self) -> f64 {
        2f64.powf(-0.5 * f64::from(self.rung))
    }

    /// The covariance of the values at the grid's nodes.
    pub fn covariance(self, grid: &Grid) -> Mat<f64> {
        let points: Vec<[f64; 3]> = (0..grid.nodes()).map(|node| grid.point(node)).collect();
        let length = self.length();
        let entry = |i: usize, j: usize| {
            let distance = points[i].iter().zip(points[j]).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt();
            let correlation = self.family.correlation(distance / length);
            if self.level { (correlation + LEVEL) / (1.0 + LEVEL) } else { correlation }
        };
        if !grid.is_even() {
            return Mat::from_fn(points.len(), points.len(), entry);
        }
        // On an even grid an entry depends only on the offset of its nodes, which is a node too.
        let by_offset: Vec<f64> = (0..points.len()).map(|node| entry(node, 0)).collect();
        let places: Vec<[usize; 3]> = (0..points.len()).map(|node| grid.place(node)).collect();
        let offset = |i: usize, j: usize| (0..3).map(|axis| places[i][axis].abs_diff(places[j][axis])).sum::<usize>();
        Mat::from_fn(points.len(), points.len(), |i, j| by_offset[offset(i, j)])
    }

    pub fn words(self, grid: &Grid) -> String {
        let level = if self.level { ", about a level of its own" } else { "" };
        format!("{} over a length of {}{level}", self.family.words(), digits(self.length() * grid.extent(), 2))
    }
}

#[cfg(test)]
mod tests {
    use super::{Family, Grid, Smooth};
    use std::f64::consts::PI;

    /// The cosine transform of Matérn's spectral density (2ν + ω²)^(−ν − ½), with ω = √(2ν)·tan θ.
    #[test]
    fn the_families_are_those_of_matern() {
        let transform = |nu: f64, d: f64| {
            let term = |theta: f64| (d * (2.0 * nu).sqrt() * theta.tan()).cos() * theta.cos().powf(2.0 * nu - 1.0);
            (0..50_000).map(|k| term((f64::from(k) + 0.5) * PI / 1e5)).sum::<f64>()
        };
        for (family, nu) in Family::ALL.into_iter().zip([0.5, 1.5, 2.5, 1e3]) {
            for d in [0.0, 0.3, 1.0, 2.5] {
                assert!((family.correlation(d) - transform(nu, d) / transform(nu, 0.0)).abs() < 5e-3, "{family:?}");
            }
        }
    }

    #[test]
    fn an_even_grid_has_the_covariance_of_its_distances() {
        let axis = |nodes: u8, step: f64| (0..nodes).map(|k| step * f64::from(k)).collect();
        let grid = Grid::new(vec![axis(3, 1.0), axis(4, 0.5), axis(5, 0.25)], 60).unwrap();
        let covariance = Smooth::ROUGH.covariance(&grid);
        for (i, j) in (0..60).flat_map(|i| (0..60).map(move |j| (i, j))) {
            let squares = grid.point(i).into_iter().zip(grid.point(j)).map(|(a, b)| (a - b).powi(2));
            assert!((covariance[(i, j)] - (-squares.sum::<f64>().sqrt()).exp()).abs() < 1e-15);
        }
    }

    #[test]
    fn a_prior_says_what_it_expects() {
        let grid = Grid::new(vec![vec![0.0, 1.0, 2.0]], 3).unwrap();
        assert!(Smooth::ROUGH.words(&grid).starts_with("continuous but rough over a length of 2"));
    }
}
