//! The cells that the data hardly touch. What q holds there comes from the prior alone.

use super::Warning;
use super::scales::column_lengths;
use crate::error::Result;
use crate::infer::Estimate;
use crate::instrument::listed;
use crate::operator::LinearOperator;
use crate::precision::{NEGLIGIBLE, ROUNDINGS};
use crate::statement::{Prior, gather};
use crate::statistics::largest_size;
use crate::words::{counted, listing};

/// A warning with its words, if there are any such cells. They lie on a grid of this `shape`, or in one row.
pub(crate) fn of<A: LinearOperator, V>(
    a: &A,
    shape: Option<&[usize]>,
    estimate: &Estimate<V>,
) -> Result<Option<(Warning, String)>> {
    let mut lengths = gather(a.domain(), &column_lengths(a)?);
    lengths.truncate(crate::Space::dimension(a.domain()));
    let share = match estimate.prior {
        // Least squares determine every unknown, in whatever units its column has.
        Prior::Flat => 0.0,
        _ if estimate.sigma == 0.0 => ROUNDINGS * f64::EPSILON,
        _ => NEGLIGIBLE,
    };
    let least = share * largest_size(&lengths);
    let is_unseen: Vec<bool> = lengths.iter().map(|&length| length <= least).collect();
    let cells: Vec<usize> = (0..lengths.len()).filter(|&j| is_unseen[j]).collect();
    let places = match shape {
        _ if cells.is_empty() => return Ok(None),
        Some(shape @ [_, _, ..]) => listing(patches(is_unseen, shape).iter().map(|patch| in_words(patch, shape))),
        _ => listed(&cells),
    };
    let words = format!(
        "the data hardly touch {} of the {}, so q there comes from the prior alone. Counted from 1, they are: {places}",
        cells.len(),
        counted(lengths.len(), "cell")
    );
    Ok(Some((Warning::UnseenCells(cells.len()), words)))
}

/// The stride and the length of each axis.
fn axes(shape: &[usize]) -> impl Iterator<Item = (usize, usize)> {
    (0..shape.len()).map(|axis| (shape[axis + 1..].iter().product(), shape[axis]))
}

/// The marked cells in groups that hang together, the largest first.
fn patches(mut is_marked: Vec<bool>, shape: &[usize]) -> Vec<Vec<usize>> {
    let mut patches = Vec::new();
    for seed in 0..is_marked.len() {
        let (mut patch, mut waiting) = (Vec::new(), vec![seed]);
        while let Some(cell) = waiting.pop() {
            if std::mem::take(&mut is_marked[cell]) {
                patch.push(cell);
                for (stride, length) in axes(shape) {
                    let index = cell / stride % length;
                    waiting.extend((index > 0).then(|| cell - stride));
                    waiting.extend((index + 1 < length).then_some(cell + stride));
                }
            }
        }
        patches.extend((!patch.is_empty()).then_some(patch));
    }
    patches.sort_by_key(|patch| std::cmp::Reverse(patch.len()));
    patches
}

/// "7 within 1–3 × 5–9".
fn in_words(patch: &[usize], shape: &[usize]) -> String {
    let extent = |(stride, length): (usize, usize)| {
        let mut indices: Vec<usize> = patch.iter().map(|cell| cell / stride % length).collect();
        indices.sort_unstable();
        indices.dedup();
        listed(&indices)
    };
    format!("{} within {}", patch.len(), axes(shape).map(extent).collect::<Vec<_>>().join(" × "))
}
