//! Priors that know the grid: Gaussian fields whose correlation falls with distance.
//!
//! A search begins at a few smoothnesses and lengths, and moves on to the neighbours of those that the data favour.

use super::correlation::Stationary;
use crate::statement::Grid;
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
pub(super) const LEVELS: [f64; 4] = [0.0, 30.0, 1e3, 3e4];
pub(super) const ABOUT_A_LEVEL: &str = ", about a level of its own";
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
        all.retain(|prior| prior.rung >= LONGEST && prior.length() * grid.extent() >= 0.7 * grid.step());
        all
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

    /// Over the grid's extent.
    fn length(self) -> f64 {
        2f64.powf(-0.5 * f64::from(self.rung))
    }

    pub fn correlation(self, grid: &Grid) -> Stationary {
        let (length, level) = (self.length(), LEVELS[self.level]);
        Stationary::new(grid, move |distance| (self.family.correlation(distance / length) + level) / (1.0 + level))
    }

    pub fn words(self, grid: &Grid) -> String {
        let level = if self.has_level() { ABOUT_A_LEVEL } else { "" };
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
    fn a_prior_says_what_it_expects() {
        let grid = Grid::new(vec![vec![0.0, 1.0, 2.0]], 3).unwrap();
        assert!(Smooth::ROUGH.words(&grid).starts_with("continuous but rough over a length of 2"));
    }
}
