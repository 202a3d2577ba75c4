//! Product integration: ∫K(s)q(s) ds for a q that is linear in each cell, and a K that no grid resolves.
//!
//! The weight of node j is ∫K φⱼ, where the hat φⱼ is 1 at that node and 0 at the others. The points where K may jump,
//! blow up or hide a peak are found first. Beside each, a thin sliver is integrated as a power of the distance, and all
//! the rest by an adaptive rule.

mod adaptive;
mod resolution;

pub(crate) use resolution::{Comparison, is_sampling_accurate};

use adaptive::Adaptive;

/// A row of a kernel, as a function of the variable of integration.
pub(crate) trait Integrand {
    fn value(&self, s: f64) -> f64;

    /// Several values, for a kernel whose every call is dear.
    fn values<const N: usize>(&self, s: [f64; N]) -> [f64; N];

    /// A label that changes wherever the value may jump, blow up or have a narrow peak.
    fn branch(&self, s: f64) -> u64;
}

/// The point near which an integrand is undefined, or too singular to have an integral.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NoIntegral(pub f64);

/// ∫K φⱼ for each node.
#[derive(Clone)]
pub(crate) struct Integrals {
    pub weights: Vec<f64>,
    /// The estimated sum of their errors, as a share of ∫|K|.
    pub error: f64,
}

/// A sliver's width, in cells: so thin that one power of the distance describes K in it.
const SLIVER: f64 = 1e-9;
/// Its least width, in roundings of s, so that distances within it still have three digits.
const SLIVER_ROUNDINGS: f64 = 4096.0;
/// The widest that it gets, in cells, where the formula loses its digits early, as 1 − cos s does.
const WIDEST_SLIVER: f64 = 1e-4;
/// Breaks within so many roundings are one: s > x and s² − x² change sign at nearly the same s.
const SAME_BREAK: f64 = 64.0;
/// More breaks than this in a cell are an oscillation, which is left to the adaptive rule.
const BREAKS_IN_A_CELL: usize = 16;
/// |s|^−α has no integral from α = 1 on, and α is measured to about three digits.
const STEEPEST_POWER: f64 = 0.995;

/// The integrals of `kernel` against the hats of two or more even, ascending `nodes`.
/// `rounding` is the least change of s that the kernel can be trusted to notice.
pub(crate) fn integrate(kernel: &impl Integrand, nodes: &[f64], rounding: f64) -> Result<Integrals, NoIntegral> {
    let values: Vec<f64> = nodes.iter().map(|&s| kernel.value(s)).collect();
    let breaks = breaks(kernel, nodes, &values, rounding);
    let mut row = Row::new(kernel, nodes, &values, rounding);
    for ends in breaks.windows(2) {
        let room = (ends[1] - ends[0]) / 2.0;
        let from = row.add_sliver(ends[0], room)?;
        let to = row.add_sliver(ends[1], -room)?;
        row.add_between(from, to)?;
    }
    Ok(Integrals { weights: row.weights, error: row.error / row.mass.max(f64::MIN_POSITIVE) })
}

/// The grid's ends, and the points between them where the kernel changes its branch or has no value. Ascending.
fn breaks(kernel: &impl Integrand, nodes: &[f64], values: &[f64], rounding: f64) -> Vec<f64> {
    let mut breaks = vec![nodes[0]];
    let mut branch = kernel.branch(nodes[0]);
    for (cell, value_at_end) in nodes.windows(2).zip(&values[1..]) {
        let branch_at_end = kernel.branch(cell[1]);
        let mut from = cell[0];
        for _ in 0..BREAKS_IN_A_CELL {
            if branch == branch_at_end {
                break;
            }
            from = end_of_branch(kernel, branch, from, cell[1], rounding);
            branch = kernel.branch(from);
            breaks.push(from);
        }
        if !value_at_end.is_finite() {
            breaks.push(cell[1]);
        }
        branch = branch_at_end;
    }
    let last = nodes[nodes.len() - 1];
    let same = (SAME_BREAK * rounding).min((nodes[1] - nodes[0]) / 4.0);
    breaks.retain(|&point| last - point > same);
    breaks.dedup_by(|point, before| *point - *before <= same);
    breaks.push(last);
    breaks
}

/// The first point past `inside` that is off its `branch`, by bisection. `outside` is such a point.
fn end_of_branch(kernel: &impl Integrand, branch: u64, mut inside: f64, mut outside: f64, rounding: f64) -> f64 {
    loop {
        let middle = inside.midpoint(outside);
        if middle <= inside || middle >= outside || outside - inside < rounding / SAME_BREAK {
            return outside;
        }
        if kernel.branch(middle) == branch { inside = middle } else { outside = middle }
    }
}

/// The sums so far.
struct Row<'a, K> {
    kernel: &'a K,
    nodes: &'a [f64],
    step: f64,
    sliver: f64,
    rule: Adaptive,
    weights: Vec<f64>,
    /// ∫|K|.
    mass: f64,
    error: f64,
}

impl<'a, K: Integrand> Row<'a, K> {
    fn new(kernel: &'a K, nodes: &'a [f64], values: &[f64], rounding: f64) -> Self {
        let step = nodes[1] - nodes[0];
        // The lesser of two neighbours, so that a node next to a singularity does not set the scale.
        let sizes = values.windows(2).map(|pair| pair[0].abs().min(pair[1].abs()));
        let typical = sizes.filter(|size| size.is_finite()).sum::<f64>() / (nodes.len() - 1) as f64;
        Self {
            kernel,
            nodes,
            step,
            sliver: (SLIVER * step).max(SLIVER_ROUNDINGS * rounding),
            rule: Adaptive::new(typical * step),
            weights: vec![0.0; nodes.len()],
            mass: 0.0,
            error: 0.0,
        }
    }

    /// The cell that holds `s`.
    fn cell_of(&self, s: f64) -> usize {
        self.nodes.partition_point(|&node| node <= s).clamp(1, self.nodes.len() - 1) - 1
    }

    /// Shares ∫K between the two nodes of `cell`. `moment` is ∫K·(s − the first of them).
    fn share(&mut self, cell: usize, integral: f64, moment: f64) {
        let rising = moment / (self.nodes[cell + 1] - self.nodes[cell]);
        self.weights[cell] += integral - rising;
        self.weights[cell + 1] += rising;
    }

    /// Adds the sliver beside `point`, on the side of `room` and no wider. Returns its other edge.
    ///
    /// If K = c·d^−α at the distance d, then α = log₂(K(w/2)/K(w)), and the integral up to w is w·K(w)/(1 − α).
    fn add_sliver(&mut self, point: f64, room: f64) -> Result<f64, NoIntegral> {
        let at = |distance: f64| self.kernel.value(point + distance.copysign(room));
        let mut width = self.sliver;
        while width < WIDEST_SLIVER * self.step && !at(width / 16.0).is_finite() {
            width *= 16.0;
        }
        let is_cramped = width > room.abs();
        let width = width.min(room.abs());
        let outer = at(width);
        let inner = at(width / 2.0);
        if !(outer.is_finite() && inner.is_finite()) {
            return Err(NoIntegral(point));
        }
        let power = (inner / outer).log2();
        let integral = if power.is_finite() && power < STEEPEST_POWER {
            width * outer / (1.0 - power)
        } else if power >= STEEPEST_POWER && !is_cramped && !self.rule.is_negligible(width * inner) {
            return Err(NoIntegral(point));
        } else {
            // No power law, but rounding noise or the flank of the next break.
            width * outer
        };
        let cell = self.cell_of(point);
        self.share(cell, integral, integral * (point - self.nodes[cell]));
        self.mass += integral.abs();
        Ok(point + width.copysign(room))
    }

    /// Adds a stretch without a break, cell by cell.
    fn add_between(&mut self, from: f64, to: f64) -> Result<(), NoIntegral> {
        for cell in self.cell_of(from)..=self.cell_of(to) {
            let start = from.max(self.nodes[cell]);
            let end = to.min(self.nodes[cell + 1]);
            if start < end {
                let sums = self.rule.integrate(self.kernel, start, end)?;
                self.share(cell, sums.integral, sums.moment + sums.integral * (start - self.nodes[cell]));
                self.mass += sums.mass;
                self.error += sums.error;
            }
        }
        Ok(())
    }
}
