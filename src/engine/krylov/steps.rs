//! The jumps of a large problem. They are looked for where the best estimate so far is steepest.

use super::search::Search;
use crate::error::Result;
use crate::machine::dense::{Svd, dot, minus, scale_columns, times};
use crate::precision::RESOLVED;
use crate::statement::{Jumps, Steps};
use faer::Mat;

/// The places that are tried. Each costs an application of A.
const PLACES: usize = 384;
/// The places within the shortest length that the data resolve. Finer ones would spend all on the highest jump.
const IN_A_LENGTH: f64 = 16.0;

/// None if no jump pays for itself, or if the run is interrupted.
pub(super) fn find(search: &mut Search) -> Result<Option<Steps>> {
    let problem = search.problem;
    if !problem.allows_steps() {
        return Ok(None);
    }
    let (model, nodes) = (search.best.model.operator(problem)?, problem.unknowns());
    let stride = (nodes as f64 / search.first_fitted.max(1.0) / IN_A_LENGTH).ceil() as usize;
    let places = steepest(&search.on_the_grid(&search.best.z), stride, PLACES);
    // The table, its SVD and the work of that.
    if problem.fits("the jumps", 3.0 * 8.0 * (problem.data.len() * places.len()) as f64).is_err() {
        search.is_cut_short = true;
        return Ok(None);
    }

    // The stretch from one place to the next is one cell of a coarser grid.
    let mut cells = Mat::zeros(problem.data.len(), places.len());
    for (k, &first) in places.iter().enumerate() {
        if search.watch.poll().is_break() {
            return Ok(None);
        }
        let cell = first..places.get(k + 1).copied().unwrap_or(nodes);
        let z: Vec<f64> = (0..nodes).map(|j| if cell.contains(&j) { problem.node_roots[j] } else { 0.0 }).collect();
        cells.col_as_slice_mut(k).copy_from_slice(&model.whitener.whitened(&problem.image(&z)));
    }
    let svd = Svd::new(cells.as_ref(), RESOLVED)?;
    let data = model.whitener.whitened(&problem.data);
    let coefficients = times(svd.left.transpose(), &data);
    let beyond = minus(&data, &times(svd.left.as_ref(), &coefficients));
    let spikes = scale_columns(svd.right.as_ref(), |j| svd.values[j]).transpose().to_owned();
    let jumps = Jumps::new(spikes, &coefficients, dot(&beyond, &beyond), model.whitener.samples as f64);
    Ok(jumps.steps(&mut || search.watch.poll().is_break()).map(|steps| steps.among(&places, nodes)))
}

/// The first node, and those of each `stride`-th into which q has moved most: `count` in all, in their order.
fn steepest(q: &[f64], stride: usize, count: usize) -> Vec<usize> {
    let change = |j: usize| (q[j] - q[j - stride]).abs();
    let mut places: Vec<usize> = (stride..q.len()).step_by(stride).collect();
    places.sort_by(|&i, &j| change(j).total_cmp(&change(i)));
    places.truncate(count - 1);
    places.push(0);
    places.sort_unstable();
    places
}
