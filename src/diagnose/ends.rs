//! Whether a grid is too short for the data. What belongs beyond an end then gathers at it, or makes q ring there.

use crate::infer::Estimate;
use crate::instrument::{DataSet, Nodes, Origin};
use crate::method::Stop;
use crate::options::Setting;
use crate::precision::MINOR;
use crate::statistics::largest_size;
use crate::words::digits;

/// Ringing is this much larger than q further in.
const RINGING: f64 = 2.5;

/// A warning for each end that is suspect.
pub(crate) fn of(set: &DataSet, estimate: &Estimate<Vec<f64>>) -> Vec<String> {
    let q = &estimate.outcome.solution;
    let sd = estimate.band.as_ref().filter(|_| estimate.account.is_inferred).map(|band| &band.sd[..]);
    match &set.origin {
        _ if estimate.outcome.stop == Stop::Interrupted => Vec::new(),
        Origin::Kernel { nodes, .. } => warnings(Setting::Grid, nodes, q, sd),
        Origin::Separable([first, second]) => {
            let columns = second.nodes.rule.nodes().len();
            let down: Vec<f64> = q.chunks(columns).map(|row| row.iter().sum()).collect();
            let across: Vec<f64> = (0..columns).map(|j| q[j..].iter().step_by(columns).sum()).collect();
            [warnings(Setting::Grid, &first.nodes, &down, None), warnings(Setting::Grid2, &second.nodes, &across, None)]
                .concat()
        }
        _ => Vec::new(),
    }
}

fn warnings(grid: Setting, nodes: &Nodes, q: &[f64], sd: Option<&[f64]>) -> Vec<String> {
    let s = nodes.rule.nodes();
    let lower: Vec<usize> = (0..q.len()).collect();
    let upper: Vec<usize> = (0..q.len()).rev().collect();
    let mut warnings = Vec::new();
    for (name, inwards) in [("lower", lower), ("upper", upper)] {
        let from_end: Vec<f64> = inwards.iter().map(|&j| q[j]).collect();
        let doubt = sd.map_or(0.0, |sd| sd[inwards[0]]);
        let symptom = match (rings(&from_end), piles_up(&from_end, nodes.logarithmic)) {
            (true, _) => "rings",
            (_, true) if from_end[0].abs() > doubt => "piles up",
            _ => continue,
        };
        warnings.push(format!(
            "the solution {symptom} at the {name} end of the grid, s = {}, so the grid may be too short: widen {grid}. \
             A baseline or a series resistance gathers at an end too, and belongs in a {}",
            digits(s[inwards[0]], 4),
            Setting::Term
        ));
    }
    warnings
}

/// Whether q swings through zero near its first entry, far more than it does further in.
fn rings(q: &[f64]) -> bool {
    let length = (2.0 * MINOR * q.len() as f64) as usize;
    if length < 3 {
        return false;
    }
    let (end, middle) = (&q[..length], &q[2 * length..q.len() - 2 * length]);
    let high = end.iter().copied().fold(0.0, f64::max);
    let low = -end.iter().copied().fold(0.0, f64::min);
    high.max(low) > RINGING * largest_size(middle)
        && high.min(low) > 0.1 * high.max(low)
        && largest_size(&end[..length / 2]) == high.max(low)
}

/// Whether a heap of some area has its top at the first entry. On a linear grid the integral may truly end there, so the
/// heap must be steep too. A distribution over scales has no such end.
fn piles_up(q: &[f64], logarithmic: bool) -> bool {
    let end = (MINOR * q.len() as f64).ceil() as usize;
    let height = q[0].abs();
    let Some(foot) = q.iter().position(|value| value * q[0].signum() < 0.5 * height) else { return false };
    let is_top = q.len() >= 10 && largest_size(&q[..foot]) <= 1.1 * height;
    let area = |values: &[f64]| values.iter().map(|value| value.abs()).sum::<f64>();
    let is_heavy = area(&q[..foot]) - 0.5 * height > MINOR * area(q);
    is_top
        && is_heavy
        && if logarithmic {
            height > 0.25 * largest_size(q)
        } else {
            foot <= end.div_ceil(2) && height == largest_size(q)
        }
}
