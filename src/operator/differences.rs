//! A nonlinear map's derivative by central differences.
//!
//! Unknowns may each have a unit of their own, so the first step goes by the unknown's own size. That is too long for a
//! date, and too short for an unknown near zero or for a map with few digits. Both show in the second difference, and
//! the step moves to where that is a small share of the first.

use super::NonlinearMap;
use crate::error::{Error, Result, same_size};
use crate::machine::dense::{minus, plus};
use crate::precision::{COMPUTED, VISIBLE};
use crate::statistics::{largest_size, norm, over};

/// The ratio of the steps that are tried.
const RUNG: f64 = 30.0;
/// The longest step, as a share of the largest unknown or of 1.
const LONGEST: f64 = 0.01;

struct Difference {
    slope: Vec<f64>,
    /// The second difference over the first. It is infinite if the first is lost in rounding.
    bend: f64,
    /// Whether either is more than rounding.
    has_changed: bool,
}

/// ∂F/∂qⱼ, where F(q) is `here`.
pub(super) fn slope(map: &(impl NonlinearMap + ?Sized), q: &[f64], j: usize, here: &[f64]) -> Result<Vec<f64>> {
    let size = if q[j].is_normal() { q[j].abs() } else { 1.0 };
    let first = f64::EPSILON.cbrt() * size;
    let undefined = || Error::not_finite(format_args!("the map on both sides of unknown {}", j + 1));
    let mut best = difference(map, q, j, here, first)?.ok_or_else(undefined)?;
    let steps = COMPUTED * VISIBLE * size..=LONGEST * largest_size(q).max(1.0);
    let directions = if best.has_changed { &[1.0 / RUNG, RUNG][..] } else { &[RUNG] };
    for ratio in directions {
        let (mut step, mut last) = (first * ratio, best.bend);
        while best.bend > VISIBLE && steps.contains(&step) {
            let Some(next) = difference(map, q, j, here, step)? else { break };
            // Until a step is near the map's own scale, its bend says nothing of the way.
            let is_worse = next.bend >= last && last < 1.0;
            if is_worse || (*ratio < 1.0 && !next.has_changed) {
                break;
            }
            (step, last) = (step * ratio, next.bend);
            if next.bend < best.bend {
                best = next;
            }
        }
    }
    Ok(best.slope)
}

/// At the edge of F's domain it is one-sided. None if F is undefined on both sides.
fn difference(
    map: &(impl NonlinearMap + ?Sized),
    q: &[f64],
    j: usize,
    here: &[f64],
    step: f64,
) -> Result<Option<Difference>> {
    let side = |sign: f64| -> Result<(f64, Vec<f64>)> {
        let mut moved = q.to_vec();
        moved[j] += sign * step;
        let values = map.apply(&moved)?;
        same_size("the map's samples", here.len(), values.len())?;
        let is_defined = values.iter().all(|value| value.is_finite());
        Ok(if is_defined { (moved[j], minus(&values, here)) } else { (q[j], vec![0.0; here.len()]) })
    };
    let ((after, above), (before, below)) = (side(1.0)?, side(-1.0)?);
    let (change, rounding) = (minus(&above, &below), COMPUTED * norm(here));
    let second = if before < q[j] && q[j] < after { norm(&plus(&above, &below)) } else { 0.0 };
    Ok((after > before).then(|| Difference {
        slope: over(&change, after - before),
        bend: if norm(&change) > rounding { second / norm(&change) } else { f64::INFINITY },
        has_changed: norm(&change).max(second) > rounding,
    }))
}
