//! One of the problem's penalties as a function of the engine's unknown, with the bounds and the total.

use super::misfit::Whitened;
use crate::error::Result;
use crate::functional::Penalty;
use crate::machine::dense::{axpy, minus};
use crate::method::composite::SWEEPS;
use crate::statement::{CandidatePenalty, Constraints, Floor, Prior, ScaledProblem};
use crate::statistics::{over, over_each};

pub(super) struct Assembled {
    /// One for the real parts, and one for any imaginary parts. The terms' coefficients and the offsets come after those.
    parts: Vec<Box<dyn Penalty>>,
    /// The greatest size of each offset.
    limits: Vec<f64>,
    /// The q for a unit of x, if the penalty depends on its units, and otherwise 1.
    unit: f64,
    /// The lower bound of the first entry.
    pub floor: f64,
    /// A level l about which the penalty and its bounds grow in proportion to x − l, if its proximal map is iterated and there
    /// is one.
    pub apex: Option<f64>,
    /// Those that the penalty does not keep itself.
    constraints: Option<Constraints>,
    /// Their multipliers, from the last proximal map.
    shifts: Vec<f64>,
}

/// The problem's constraints on x, with a `floor`.
pub(super) fn constraints(problem: &ScaledProblem, floor: Floor) -> Constraints {
    let everywhere = |bound: f64| vec![bound; problem.unknowns()];
    let free = || Constraints { lower: everywhere(f64::NEG_INFINITY), upper: everywhere(f64::INFINITY), total: None };
    let mut constraints = problem.constraints.clone().unwrap_or_else(free).for_scaled(&problem.node_roots);
    let Some(level) = level(problem, floor) else { return constraints };
    let zero = over_each(&problem.zero, &problem.node_roots);
    constraints.lower.iter_mut().zip(zero).for_each(|(lower, zero)| *lower = lower.max(zero + level));
    constraints
}

/// The q of a `floor`, in the units of x.
fn level(problem: &ScaledProblem, floor: Floor) -> Option<f64> {
    match floor {
        Floor::None => None,
        Floor::Zero => Some(0.0),
        Floor::Background => Some(problem.assumptions.background.unwrap_or(0.0) / problem.units.unknown),
    }
}

impl Assembled {
    pub fn new(
        Whitened { problem, offsets, .. }: &Whitened,
        candidate: &CandidatePenalty,
        floor: Floor,
        needs_few_digits: bool,
    ) -> Result<Self> {
        let unknowns = problem.unknowns();
        let are_alike = !problem.assumptions.bounds.cells.are_given() && problem.zero.iter().all(|&zero| zero == 0.0);
        // A floor alone is kept by our penalties, and one entry then stands for all of a large image.
        let constraints = if problem.constraints.is_none() && are_alike && candidate.degree().is_some() {
            let lower = level(problem, floor).unwrap_or(f64::NEG_INFINITY);
            Constraints { lower: vec![lower], upper: vec![f64::INFINITY], total: None }
        } else {
            constraints(problem, floor)
        };
        let is_interval = !constraints.has_bounds() || are_alike;
        let keeps_bounds = is_interval && candidate.degree().is_some();
        let bounds = (constraints.lower[0], constraints.upper[0]);
        let interval = if keeps_bounds { bounds } else { (f64::NEG_INFINITY, f64::INFINITY) };
        let is_left = constraints.total.is_some() || (constraints.has_bounds() && !keeps_bounds);

        let apex = [bounds.0, bounds.1].into_iter().find(|bound| bound.is_finite()).unwrap_or(0.0);

        let row = || vec![unknowns / problem.parts];
        let shape = problem.grid.as_ref().map_or_else(row, |grid| grid.axes.iter().map(Vec::len).collect());
        Ok(Self {
            parts: (0..problem.parts)
                .map(|_| candidate.build(&shape, interval, needs_few_digits))
                .collect::<Result<_>>()?,
            limits: offsets.limits.clone(),
            unit: if candidate.degree().is_some() { 1.0 } else { problem.units.unknown },
            floor: bounds.0,
            apex: (matches!(candidate.prior(), Prior::Edges | Prior::Shading) && !is_left).then_some(apex),
            shifts: vec![0.0; if is_left { unknowns } else { 0 }],
            constraints: is_left.then_some(constraints),
        })
    }

    /// The proximal map of the penalty alone.
    fn shrink(&mut self, length: f64, point: &[f64], sweeps: usize, out: &mut [f64]) {
        let nodes = self.parts[0].dimension();
        for ((part, point), out) in self.parts.iter_mut().zip(point.chunks(nodes)).zip(out.chunks_mut(nodes)) {
            if self.unit == 1.0 {
                part.proximal(length, point, sweeps, out);
            } else {
                part.proximal(length * self.unit * self.unit, &over(point, self.unit.recip()), sweeps, out);
                out.iter_mut().for_each(|q| *q /= self.unit);
            }
        }
    }
}

impl Penalty for Assembled {
    fn dimension(&self) -> usize {
        self.parts.len() * self.parts[0].dimension()
    }

    fn value(&self, x: &[f64]) -> f64 {
        let of_part = |(part, x): (&dyn Penalty, &[f64])| match self.unit {
            1.0 => part.value(x),
            unit => part.value(&over(x, unit.recip())),
        };
        self.parts.iter().map(Box::as_ref).zip(x.chunks(self.parts[0].dimension())).map(of_part).sum()
    }

    fn scale_dual(&mut self, factor: f64) {
        self.parts.iter_mut().for_each(|part| part.scale_dual(factor));
    }

    /// With constraints, the penalty's map and the projection take turns, as in Dykstra's algorithm (Bauschke and
    /// Combettes, *A Dykstra-like algorithm for two monotone operators*). Each call goes on from the last one's shifts.
    fn proximal(&mut self, length: f64, point: &[f64], sweeps: usize, out: &mut [f64]) {
        let (point, coefficients) = point.split_at(self.dimension());
        let (out, free) = out.split_at_mut(point.len());
        free.copy_from_slice(coefficients);
        free.iter_mut().rev().zip(self.limits.iter().rev()).for_each(|(x, &limit)| *x = x.max(-limit).min(limit));
        let Some(constraints) = self.constraints.take() else { return self.shrink(length, point, sweeps, out) };
        for _ in 0..sweeps {
            self.shrink(length, &minus(point, &self.shifts), SWEEPS, out);
            axpy(1.0, out, &mut self.shifts);
            out.copy_from_slice(&constraints.nearest(self.shifts.clone()));
            axpy(-1.0, out, &mut self.shifts);
        }
        self.constraints = Some(constraints);
    }
}
