//! Priors that know the grid: Gaussian fields whose correlation falls with distance.
//!
//! A search begins at a few smoothnesses and lengths, and moves on to the neighbours of those that the data favour.

use super::cascade::Cascade;
use super::correlation::Stationary;
use crate::statement::Grid;
use crate::statistics::{mean, spread};
use crate::words::digits;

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
            Self::Analytic => crate::statistics::bell(d),
        }
    }

    /// The exponential filters that make it from white noise. Matérn 15/2 stands in for the squared exponential.
    fn filters(self) -> usize {
        match self {
            Self::Rough => 1,
            Self::Once => 2,
            Self::Twice => 3,
            Self::Analytic => 8,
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
/// The variances of a common level, in units of the field's. It lets small features ride on a large background.
const LEVELS: [f64; 4] = [0.0, 30.0, 1e3, 3e4];
/// The odds for each such level. Most q are not far from zero somewhere.
const LEVEL_ODDS: f64 = 0.1;

/// One smoothness at one length.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Smooth {
    family: Family,
    /// The length is the grid's extent over √2 to this power.
    rung: i32,
    /// Which of the levels the field varies about.
    level: usize,
}

impl Smooth {
    pub const ROUGH: Self = Self { family: Family::Rough, rung: 0, level: 0 };

    /// Where the search for the broad one of two scales begins.
    pub const BROAD: Self = Self { family: Family::Analytic, rung: 4, level: 0 };

    /// Where a search begins. Kinds of noise are compared under these few too.
    pub const FIRST_TRIES: [Self; 6] = [
        Self::ROUGH,
        Self { family: Family::Once, rung: 2, level: 0 },
        Self { family: Family::Twice, rung: 6, level: 0 },
        Self { family: Family::Analytic, rung: 3, level: 0 },
        Self { family: Family::Analytic, rung: 8, level: 0 },
        Self { family: Family::Once, rung: 4, level: 1 },
    ];

    /// Where that for the fine one begins: near this length, and at most a quarter of the broad one.
    pub fn fine(length: f64) -> Self {
        let rung = 2 * (-length.log2()).round() as i32;
        Self { family: Family::Once, rung: rung.max(Self::BROAD.rung + 4), level: 0 }
    }

    /// Where a search begins that can afford only one first try: a field that varies as fast as an `estimate` does, about
    /// the lowest level that allows the estimate's mean, if that stands out.
    pub fn like(grid: &Grid, estimate: &[f64]) -> Self {
        let average = mean(estimate.iter().copied());
        let height = (2.0 * average / spread(estimate)).powi(2);
        let level = LEVELS[..LEVELS.len() - 1].iter().filter(|&&level| height > level.max(1.0)).count();
        let varying: Vec<f64> = estimate.iter().map(|q| if level > 0 { q - average } else { *q }).collect();
        // Matérn 3/2 has ‖q‖/‖q′‖ = length/√3.
        let rung = 2 * (-(3f64.sqrt() * grid.least_length(&varying) / grid.extent()).log2()).floor() as i32;
        Self { family: Family::Once, rung: rung.max(LONGEST), level }
    }

    pub fn neighbours(self, grid: &Grid) -> Vec<Self> {
        let stride = self.family.stride();
        let mut all = vec![Self { rung: self.rung - stride, ..self }, Self { rung: self.rung + stride, ..self }];
        for pair in Family::ALL.windows(2).filter(|pair| pair.contains(&self.family)) {
            let family = if pair[0] == self.family { pair[1] } else { pair[0] };
            all.push(Self { family, rung: self.rung - self.rung.rem_euclid(family.stride()), ..self });
        }
        all.extend(
            (0..LEVELS.len()).filter(|level| level.abs_diff(self.level) == 1).map(|level| Self { level, ..self }),
        );
        all.retain(|prior| prior.fits(grid));
        all
    }

    /// The neighbours for a search that moves only where the score falls. A smoother field needs a shorter length to vary
    /// as fast, so the family changes with the length too. A level costs too little to be worth a solve, so none
    /// comes or goes.
    pub fn moves(self, grid: &Grid) -> Vec<Self> {
        let mut moves = Vec::new();
        for next in self.neighbours(grid).into_iter().filter(|next| next.has_level() == self.has_level()) {
            let halvings = next.family as i32 - self.family as i32;
            let as_fast = Self { rung: next.rung + 2 * halvings, ..next };
            if halvings != 0 && as_fast.fits(grid) {
                moves.push(as_fast);
            }
            moves.push(next);
        }
        moves
    }

    fn fits(self, grid: &Grid) -> bool {
        self.rung >= LONGEST && self.length() * grid.extent() >= 0.7 * grid.step()
    }

    pub fn has_level(self) -> bool {
        self.level > 0
    }

    /// The prior that is like it, but assumes no smoothness, and no more than the lowest level.
    pub fn roughened(self) -> Self {
        let rung = self.rung - self.rung.rem_euclid(Family::Rough.stride());
        Self { family: Family::Rough, rung, level: self.level.min(1) }
    }

    /// The share of the variance that is not the level's.
    pub fn varying_share(self) -> f64 {
        (1.0 + LEVELS[self.level]).recip()
    }

    /// Its prior probability, against that of a plain prior.
    pub fn odds(self) -> f64 {
        let share_of_lengths = f64::from(self.family.stride()) / 2.0;
        share_of_lengths * if self.has_level() { LEVEL_ODDS } else { 1.0 }
    }

    /// The same as a score.
    pub fn price(self) -> f64 {
        -2.0 * self.odds().ln()
    }

    /// Over the grid's extent.
    fn length(self) -> f64 {
        2f64.powf(-0.5 * f64::from(self.rung))
    }

    pub fn correlation(self, grid: &Grid) -> Stationary {
        let (length, level) = (self.length(), LEVELS[self.level]);
        Stationary::new(grid, move |distance| (self.family.correlation(distance / length) + level) / (1.0 + level))
    }

    pub(super) fn cascade(self, grid: &Grid) -> Cascade {
        Cascade::new(grid, self.family.filters(), self.length() * grid.extent(), self.varying_share())
    }

    pub fn words(self, grid: &Grid) -> String {
        let level = if self.has_level() { ", around a fitted constant" } else { "" };
        format!("{} over a length of {}{level}", self.family.words(), digits(self.length() * grid.extent(), 2))
    }
}

#[cfg(test)]
mod tests {
    use super::{Family, Grid, Smooth};
    use crate::statement::prior::correlation::{Correlation, Rooted};
    use std::f64::consts::PI;
    use std::sync::Arc;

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
    fn the_filters_give_each_family_s_correlation_up_to_both_ends() {
        let nodes = 400;
        let grid = Grid::new(vec![(0..nodes).map(|j| (j as f64 / 300.0).exp()).collect()], nodes).unwrap();
        let some = [0, 5, 60, 200, 230, 399];
        for (family, rung, level) in
            Family::ALL.into_iter().flat_map(|family| [(family, 0, 0), (family, 5, 0), (family, 5, 1)])
        {
            let prior = Smooth { family, rung, level };
            let gap = Rooted::new(Arc::new(prior.cascade(&grid))).among(&some) - prior.correlation(&grid).among(&some);
            assert!(gap.norm_max() < 0.07, "{prior:?}: {}", gap.norm_max());
        }
    }

    #[test]
    fn a_short_field_has_its_variance_at_both_ends_and_does_not_tie_them() {
        let grid = Grid::new(vec![(0..257).map(f64::from).collect()], 257).unwrap();
        for (family, rung) in Family::ALL.into_iter().flat_map(|family| [(family, 16), (family, 13)]) {
            let found =
                Rooted::new(Arc::new(Smooth { family, rung, level: 0 }.cascade(&grid))).among(&[0, 128, 254, 256]);
            let (expected, gap) =
                (|i: usize| f64::from(i == 0), |i: usize, j: usize, to: f64| (found[(i, j)] - to).abs());
            assert!(
                (0..4).all(|i| gap(i, i, 1.0) < 0.1 && gap(i, 0, expected(i)) < 0.1),
                "{family:?} {rung}: {found:?}"
            );
        }
    }

    #[test]
    fn the_filters_have_their_transpose_on_axes_of_any_length() {
        let axis = |nodes: u8| (0..nodes).map(|k| f64::from(k).powi(2)).collect();
        for axes in [vec![axis(30)], vec![axis(2), axis(9)], vec![axis(5), axis(1), axis(4)]] {
            let nodes = axes.iter().map(Vec::len).product();
            let grid = Grid::new(axes, nodes).unwrap();
            for family in Family::ALL {
                crate::verify::prior(&Smooth { family, rung: 2, level: 1 }.cascade(&grid), 0).unwrap();
            }
        }
    }

    #[test]
    fn a_prior_says_what_it_expects() {
        let grid = Grid::new(vec![vec![0.0, 1.0, 2.0]], 3).unwrap();
        assert!(Smooth::ROUGH.words(&grid).starts_with("continuous but rough over a length of 2"));
    }
}
