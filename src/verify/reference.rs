//! The best points of the Krylov spaces, by Arnoldi's process on A*A and with the solution in hand.
//! It shares no recurrence and no fast path with any solver.

use super::{draw, minus, norm, unit};
use crate::functional::Quadratic;
use crate::space::{Scalar, Space, VectorOf, precision};

/// The projections of `solution` on q₀ + Kₖ for k = 1..=`steps`. With a seed, every product with A*A is
/// disturbed by about its rounding, which shows how far rounding can move these points.
pub(super) fn projections<P: Quadratic>(
    problem: &P,
    [start, solution]: [&VectorOf<P::Domain>; 2],
    lipschitz: f64,
    steps: usize,
    disturbance: Option<u64>,
) -> Vec<VectorOf<P::Domain>> {
    let (a, space, eps) = (problem.operator(), problem.space(), precision::<P::Domain>());
    let error = minus(space, solution, start);
    let (mut basis, mut points, mut image) = (Vec::new(), vec![start.clone()], a.range().zeros());
    let (mut latest, mut spread) =
        (unit(space, error.clone()), (norm(space, start) + norm(space, solution)) / norm(space, &error));
    for k in 0..steps {
        a.apply(&latest, &mut image);
        a.apply_adjoint(&image, &mut latest);
        if let Some(seed) = disturbance {
            space.axpy(Scalar::of(eps * lipschitz * spread), &draw(space, seed, k as u64), &mut latest);
        }
        for b in basis.iter().chain(&basis) {
            space.axpby(-space.dot(b, &latest), b, Scalar::ONE, &mut latest);
        }
        (latest, spread) = (unit(space, latest), 1.0);
        let mut point = points[k].clone();
        space.axpby(space.dot(&latest, &minus(space, solution, &point)), &latest, Scalar::ONE, &mut point);
        basis.push(latest.clone());
        points.push(point);
    }
    points
}
