//! min ½zᵀHz − bᵀz within constraints, by Lawson and Hanson's active set with a Cholesky factor that is updated.

use super::cholesky_update::Factor;
use crate::machine::dense::{axpy, dot};
use crate::machine::team::IsInterrupted;
use crate::method::Stop;
use crate::precision::{COMPUTED, MOST_ROUNDS, RESOLVED, ROUNDING};
use crate::statement::{Constraints, Total};
use crate::statistics::largest_size;
use faer::{Mat, MatRef};

/// The weight of a known total, over H's largest diagonal entry. Each round of its multiplier gains about this factor.
pub(super) const FIRM: f64 = 1e3;

#[derive(Clone)]
pub(super) struct Minimum {
    pub z: Vec<f64>,
    pub stop: Stop,
}

/// The search begins at `start`, so it is short if that is the minimum of a like problem.
pub(super) fn minimize(
    h: &Mat<f64>,
    b: &[f64],
    constraints: &Constraints,
    start: &[f64],
    is_interrupted: IsInterrupted,
) -> Minimum {
    let Some(Total { direction, value }) = &constraints.total else {
        let mut search = Search::new(h, constraints, start, is_interrupted);
        let settled = search.run(b);
        return search.finish(settled);
    };
    // The augmented Lagrangian: a firm spring to the total, whose anchor moves until the total is met.
    let spring = FIRM * h.diagonal().column_vector().iter().copied().fold(0.0, f64::max);
    let firm = with_spring(h.as_ref(), direction, spring);
    let mut search = Search::new(&firm, constraints, start, is_interrupted);
    let mut anchor = *value;
    for _ in 0..MOST_ROUNDS {
        let mut pulled = b.to_vec();
        axpy(spring * anchor, direction, &mut pulled);
        let settled = search.run(&pulled);
        let gap = value - dot(direction, &search.z);
        if gap.abs() <= RESOLVED * dot(&search.z, &search.z).sqrt() {
            return search.finish(settled);
        }
        anchor += gap;
    }
    let met = (value - dot(direction, &search.z)).abs() <= COMPUTED * dot(&search.z, &search.z).sqrt();
    search.finish(met)
}

/// H + spring·ddᵀ.
pub(super) fn with_spring(h: MatRef<f64>, direction: &[f64], spring: f64) -> Mat<f64> {
    Mat::from_fn(h.nrows(), h.ncols(), |i, j| h[(i, j)] + spring * direction[i] * direction[j])
}

struct Search<'a> {
    h: &'a Mat<f64>,
    constraints: &'a Constraints,
    is_interrupted: IsInterrupted<'a>,
    z: Vec<f64>,
    /// H on the free entries.
    free: Factor<'a>,
}

impl<'a> Search<'a> {
    fn new(h: &'a Mat<f64>, constraints: &'a Constraints, start: &[f64], is_interrupted: IsInterrupted<'a>) -> Self {
        let mut z = start.to_vec();
        constraints.clamp(&mut z);
        let inside = (0..z.len()).filter(|&j| constraints.is_free(j, &z)).collect();
        Self { h, constraints, is_interrupted, z, free: Factor::new(h, inside) }
    }

    fn finish(self, settled: bool) -> Minimum {
        Minimum { z: self.z, stop: if settled { Stop::Converged } else { Stop::StepLimit } }
    }

    /// Returns whether it got to the minimum.
    fn run(&mut self, b: &[f64]) -> bool {
        let size = b.len();
        let negligible = ROUNDING * largest_size(b);
        // An entry that rounding sends straight back to its bound is not released again until another has moved.
        let mut barred = vec![false; size];
        let mut downhill = self.downhill(b);
        self.descend(&downhill);
        for _ in 0..20 * size + 100 {
            if (self.is_interrupted)() {
                break;
            }
            downhill = self.downhill(b);
            let mut held = vec![true; size];
            self.free.entries().iter().for_each(|&j| held[j] = false);
            let wants_in = |&j: &usize| {
                let bounds = if downhill[j] > 0.0 { &self.constraints.upper } else { &self.constraints.lower };
                held[j] && !barred[j] && self.z[j] != bounds[j] && downhill[j].abs() > negligible
            };
            let gain = |j: usize| downhill[j].powi(2) / self.h[(j, j)];
            let Some(entry) = (0..size).filter(wants_in).max_by(|&i, &j| gain(i).total_cmp(&gain(j))) else {
                // One more step on the same set takes out the rounding of the last.
                self.descend(&downhill);
                return true;
            };
            let before = self.z[entry];
            if self.free.add(entry) {
                self.descend(&downhill);
            }
            if self.z[entry] == before {
                barred[entry] = true;
            } else {
                barred.fill(false);
            }
        }
        false
    }

    /// b − Hz.
    fn downhill(&self, b: &[f64]) -> Vec<f64> {
        let mut downhill = b.to_vec();
        for (j, &z) in self.z.iter().enumerate().filter(|&(_, &z)| z != 0.0) {
            axpy(-z, self.h.col_as_slice(j), &mut downhill);
        }
        downhill
    }

    /// Moves to the minimum over the free entries, and holds each that meets a bound on the way.
    fn descend(&mut self, downhill: &[f64]) {
        let mut slope: Vec<f64> = self.free.entries().iter().map(|&j| downhill[j]).collect();
        while !(self.is_interrupted)() {
            let step = self.free.solve(&slope);
            let free = self.free.entries();
            let bound = |k: usize| {
                if step[k] > 0.0 { self.constraints.upper[free[k]] } else { self.constraints.lower[free[k]] }
            };
            let room = |k: usize| if step[k] == 0.0 { f64::INFINITY } else { (bound(k) - self.z[free[k]]) / step[k] };
            let first = (0..step.len()).map(|k| (k, room(k))).min_by(|a, b| a.1.total_cmp(&b.1));
            let blocked = first.filter(|&(_, room)| room < 1.0).map(|(k, room)| (k, room.max(0.0), bound(k)));
            let share = blocked.map_or(1.0, |(_, room, _)| room);
            for (&j, step) in free.iter().zip(&step) {
                self.z[j] = (self.z[j] + share * step).clamp(self.constraints.lower[j], self.constraints.upper[j]);
            }
            let Some((k, _, bound)) = blocked else { return };
            self.z[free[k]] = bound;
            self.free.remove(k);
            slope.remove(k);
            slope.iter_mut().for_each(|slope| *slope *= 1.0 - share);
        }
    }
}
