//! The most probable point of a Gaussian within bounds, from its covariance.
//!
//! That point is the mean plus the covariance times forces, which act only on entries that are held at a bound. The
//! forces solve a problem of the same kind among those entries, and others join them while any is past its bound. A
//! smooth field is held by a few entries, however fine its grid. See Goldfarb and Idnani, *A numerically stable dual
//! method for solving strictly convex quadratic programs*.

use super::active_set::minimize;
use crate::infer::{Change, Gaussian};
use crate::machine::dense::{axpy, cholesky, dot, lower_among, minus, plus, solve_cholesky, times};
use crate::machine::team::IsInterrupted;
use crate::precision::{COMPUTED, MOST_ROUNDS, RESOLVED, SHORT_RUN};
use crate::statement::{Constraints, Total};
use crate::statistics::evenly;
use faer::Mat;

/// The entries that are held at most. Those between them are then clamped.
const MOST_HELD: usize = 1536;

/// The rounds of a guess in which entries may come back. After those they only leave, so that it ends.
const EXCHANGES: usize = 6;

/// An entry at one of its bounds.
#[derive(Clone, Copy)]
pub(super) struct Hold {
    entry: usize,
    is_upper: bool,
    force: f64,
}

pub(super) struct Bounded {
    pub z: Vec<f64>,
    /// The squared distance from the mean in standard deviations, before the clamp.
    pub distance: f64,
    /// What the last entries to be held have added to that.
    pub gained: f64,
    /// What the clamp has added.
    pub clamped: Vec<f64>,
    /// The part of that at the held entries. It is all but zero, unless the forces are beyond the covariance's digits.
    pub slipped: Vec<f64>,
    /// Whether the rounds or the entries that can be held have run out.
    pub is_cut_short: bool,
}

/// The covariance of some entries, with so much more variance that its rounding leaves it definite.
pub(super) fn definite_among(gaussian: &Gaussian, entries: &[usize]) -> Mat<f64> {
    let (mut among, prior) = (gaussian.among(entries), gaussian.prior.diagonal());
    for (k, &entry) in entries.iter().enumerate() {
        among[(k, k)] = among[(k, k)].max(0.0) * (1.0 + COMPUTED) + RESOLVED * gaussian.scale * prior[entry];
    }
    among
}

/// The Gaussian once its total is known, and the squared distance of that total from its mean.
pub(super) fn given_total(mut gaussian: Gaussian, Total { direction, value }: &Total) -> (Gaussian, f64) {
    let pull = gaussian.apply(direction);
    let rounding = RESOLVED * gaussian.scale * crate::statistics::mean(gaussian.prior.diagonal());
    let variance = dot(direction, &pull).max(0.0) + rounding;
    let gap = value - dot(direction, &gaussian.mean);
    axpy(gap / variance, &pull, &mut gaussian.mean);
    gaussian.changes.push(Change::along(&pull, -variance.recip()));
    (gaussian, gap * gap / variance)
}

/// The search begins with the `holds` of a like problem, and ends once what it has found `is_enough`.
pub(super) fn most_probable(
    gaussian: &Gaussian,
    constraints: &Constraints,
    holds: &mut Vec<Hold>,
    is_enough: &dyn Fn(&Bounded) -> bool,
    is_interrupted: IsInterrupted,
) -> Bounded {
    let (mut rounds, mut before) = (0, f64::NEG_INFINITY);
    loop {
        let distance = balance(gaussian, constraints, holds, is_interrupted);
        holds.retain(|hold| hold.force != 0.0);
        let mut forces = vec![0.0; gaussian.mean.len()];
        holds.iter().for_each(|hold| forces[hold.entry] = hold.force);
        let free = plus(&gaussian.mean, &gaussian.apply(&forces));
        let mut z = free.clone();
        holds.iter().for_each(|hold| z[hold.entry] = hold.bound(constraints));
        let slipped = minus(&z, &free);
        let z = constraints.nearest(z);
        let (clamped, gained) = (minus(&z, &free), distance - before);
        let found = Bounded { z, distance, gained, clamped, slipped, is_cut_short: false };
        before = distance;

        let excess = |j: usize| free[j] - free[j].clamp(constraints.lower[j], constraints.upper[j]);
        let past: Vec<usize> = (0..free.len()).filter(|&j| forces[j] == 0.0 && excess(j) != 0.0).collect();
        // Neighbours are past a bound together, so a sample of them does, if it has the worst.
        let mut joining = evenly(&past, holds.len().max(2 * SHORT_RUN).min(MOST_HELD.saturating_sub(holds.len())));
        rounds += 1;
        if past.is_empty() || is_enough(&found) {
            return found;
        }
        if joining.is_empty() || rounds == MOST_ROUNDS || is_interrupted() {
            return Bounded { is_cut_short: true, ..found };
        }
        let worst = past.into_iter().max_by(|&i, &j| excess(i).abs().total_cmp(&excess(j).abs()));
        joining.extend(worst.filter(|worst| !joining.contains(worst)));
        holds.extend(joining.into_iter().map(|entry| Hold { entry, is_upper: excess(entry) > 0.0, force: 0.0 }));
    }
}

/// Finds the forces that keep these entries within their bounds, and returns the squared distance that they move z.
fn balance(gaussian: &Gaussian, constraints: &Constraints, holds: &mut [Hold], is_interrupted: IsInterrupted) -> f64 {
    if holds.is_empty() {
        return 0.0;
    }
    let of_each = |figure: &dyn Fn(&Hold) -> f64| holds.iter().map(figure).collect::<Vec<f64>>();
    let gaps = of_each(&|hold| hold.bound(constraints) - gaussian.mean[hold.entry]);
    // A bound can only push inwards.
    let signs = Constraints {
        lower: of_each(&|hold| if hold.is_upper { f64::NEG_INFINITY } else { 0.0 }),
        upper: of_each(&|hold| if hold.is_upper { 0.0 } else { f64::INFINITY }),
        total: None,
    };
    let entries: Vec<usize> = holds.iter().map(|hold| hold.entry).collect();
    let covariance = definite_among(gaussian, &entries);
    let forces = match guess(&covariance, &gaps, &of_each(&|hold| if hold.is_upper { -1.0 } else { 1.0 })) {
        Some(Guess { forces, is_right: true }) => forces,
        other => {
            let start = other.map_or_else(|| of_each(&|hold| hold.force), |guess| guess.forces);
            minimize(&covariance, &gaps, &signs, &start, is_interrupted).z
        }
    };
    holds.iter_mut().zip(&forces).for_each(|(hold, &force)| hold.force = force);
    dot(&forces, &gaps).max(0.0)
}

struct Guess {
    forces: Vec<f64>,
    /// Whether they leave no entry past its bound, and so are the solution.
    is_right: bool,
}

/// Forces of the right `signs` that are near the solution. The active set changes one entry at a time, and here all
/// change at once, which is far quicker but need not end.
fn guess(covariance: &Mat<f64>, gaps: &[f64], signs: &[f64]) -> Option<Guess> {
    let mut held = Vec::from_iter(0..gaps.len());
    for round in 0.. {
        let lower = cholesky(lower_among(covariance, &held))?;
        let mut forces = vec![0.0; gaps.len()];
        let of_held = solve_cholesky(lower.as_ref(), &held.iter().map(|&k| gaps[k]).collect::<Vec<_>>());
        held.iter().zip(of_held).for_each(|(&k, force)| forces[k] = force);
        let unmet = minus(gaps, &times(covariance.as_ref(), &forces));
        let is_wanted = |&k: &usize| match forces[k] {
            0.0 => round < EXCHANGES && signs[k] * unmet[k] > 0.0,
            force => signs[k] * force > 0.0,
        };
        let next: Vec<usize> = (0..gaps.len()).filter(is_wanted).collect();
        if next == held {
            let is_right = (0..gaps.len()).all(|k| forces[k] != 0.0 || signs[k] * unmet[k] <= 0.0);
            return Some(Guess { forces, is_right });
        }
        held = next;
    }
    None
}

impl Hold {
    fn bound(&self, constraints: &Constraints) -> f64 {
        if self.is_upper { constraints.upper[self.entry] } else { constraints.lower[self.entry] }
    }
}

#[cfg(test)]
mod tests {
    use super::super::active_set::minimize;
    use super::{Constraints, Gaussian, Total, given_total, most_probable};
    use crate::machine::dense::{inverse, minus, times};
    use crate::statement::{Field, Grid, Smooth};
    use crate::statistics::largest_size;

    /// The active set on the inverse covariance finds the same point by the other way round.
    #[test]
    fn the_forces_give_the_minimum_within_bounds_and_a_total() {
        let nodes = 150;
        let grid = Grid::new(vec![(0..nodes).map(|j| j as f64).collect()], nodes).unwrap();
        let prior = Field::new(Smooth::ROUGH.correlation(&grid), vec![1.0; nodes]);
        let mean: Vec<f64> = (0..nodes).map(|j| 1.5 * (j as f64 / 11.0).sin()).collect();
        let precision = inverse(prior.among(&Vec::from_iter(0..nodes))).unwrap();
        for total in [None, Some(Total::new(vec![1.0; nodes], 40.0))] {
            let constraints = Constraints { lower: vec![0.0; nodes], upper: vec![1.0; nodes], total };
            let mut free = Gaussian { mean: mean.clone(), prior: prior.clone(), scale: 2.0, changes: Vec::new() };
            if let Some(total) = &constraints.total {
                free = given_total(free, total).0;
            }
            let found = most_probable(&free, &constraints, &mut Vec::new(), &|_| false, &|| false).z;
            let expected = minimize(&precision, &times(precision.as_ref(), &mean), &constraints, &mean, &|| false).z;
            assert!(largest_size(&minus(&found, &expected)) < 1e-6);
        }
    }
}
