//! The laws of a nonlinear map.

use super::violation::{Explain, Law, Verdict, constant_factor, unless_failed, within};
use super::{draw, operator};
use crate::error::same_size;
use crate::machine::dense::{axpy, dot, minus};
use crate::operator::{LinearOperator, NonlinearMap};
use crate::space::{Euclidean, Space};
use crate::statistics::{largest_size, norm, over, times_each};

/// The steps are tenths, hundredths and so on of q, down to where rounding has the upper hand.
const DECADES: i32 = 9;
/// The least remainder must be under this share of the first-order term. Rounding alone leaves 1e-8 of it, and a map
/// that solves an equation to ten digits 1e-5.
const REMAINDER: f64 = 1e-4;

/// Checks the derivative at `q` as an [`operator`], adjoint included, and by Taylor's remainder:
/// F(q + tv) − F(q) − tF′(q)v must vanish faster than t does.
pub fn nonlinear(map: &(impl NonlinearMap + ?Sized), q: &[f64], seed: u64) -> Verdict {
    let plain = Euclidean::<f64>::new(map.unknowns());
    plain.check("the point", &q.to_vec())?;
    let here = map.apply(q)?;
    Euclidean::new(here.len()).check("the map at the point", &here)?;
    let derivative = map.derivative(q)?;
    same_size("the derivative's unknowns", q.len(), derivative.domain().dimension())?;
    same_size("the derivative's samples", here.len(), derivative.range().dimension())?;
    operator(&derivative, seed)?;

    // Unknowns may have units of their own, and each is to have its part.
    let usual = Some(largest_size(q)).filter(|&size| size > 0.0).unwrap_or(1.0);
    let sizes: Vec<f64> = q.iter().map(|q| if *q == 0.0 { usual } else { q.abs() }).collect();
    let along = |which: u64| {
        let direction = times_each(&draw(&plain, seed, which), &sizes);
        taylor(map, q, &here, &direction, &derivative.image(&direction)?)
    };
    unless_failed((0..3).try_for_each(along), derivative.check_alive())
}

/// `claimed` is F′(q) of the `direction`.
fn taylor(map: &(impl NonlinearMap + ?Sized), q: &[f64], here: &[f64], direction: &[f64], claimed: &[f64]) -> Verdict {
    let (mut least, mut slope) = (f64::INFINITY, claimed.to_vec());
    for t in (1..=DECADES).map(|decade| 0.1f64.powi(decade)) {
        let mut moved = q.to_vec();
        axpy(t, direction, &mut moved);
        let quotient = over(&minus(&map.apply(&moved)?, here), t);
        let remainder = norm(&minus(&quotient, claimed));
        // A step that is lost in the rounding of F would confirm a derivative of zero.
        let doubt = f64::EPSILON * norm(here) / t;
        if remainder + doubt < least {
            (least, slope) = (remainder + doubt, quotient);
        }
    }
    let scale = norm(claimed).max(norm(&slope)).max(REMAINDER * norm(here));
    within(Law::Taylor, least, scale, REMAINDER).diagnose(|| {
        let factor = dot(claimed, &slope) / dot(&slope, &slope);
        let is_parallel = norm(&minus(&over(claimed, factor), &slope)) <= REMAINDER.sqrt() * norm(&slope);
        let other = "the derivative is not that of the map: a term may be missing, or the map not smooth at this point";
        constant_factor(&[factor]).filter(|_| is_parallel).or(Some(other.into()))
    })
}
