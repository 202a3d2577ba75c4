//! The laws of a functional.

use super::violation::{Explain, Law, Verdict, constant_factor, unless_failed, within};
use super::{draw, minus, norm, rounding, unit};
use crate::functional::{Objective, Quadratic};
use crate::space::{Real, Scalar, Space, VectorOf, precision};

/// Checks the gradient at `q` against central differences, and `value` against `value_and_gradient`.
///
/// ```
/// use illposed::{DenseMatrix, LeastSquares, verify};
///
/// let problem = LeastSquares::new(DenseMatrix::from_rows(&[[1.0, 2.0]])?, vec![3.0])?;
/// verify::gradient(&problem, &vec![0.5, 4.0], 0)?;
/// # Ok::<(), illposed::verify::Violation>(())
/// ```
pub fn gradient<P: Objective>(problem: &P, q: &VectorOf<P::Domain>, seed: u64) -> Verdict {
    unless_failed(gradient_laws(problem, q, seed), problem.check_alive())
}

fn gradient_laws<P: Objective>(problem: &P, q: &VectorOf<P::Domain>, seed: u64) -> Verdict {
    let (space, eps) = (problem.space(), precision::<P::Domain>());
    space.check("the point", q)?;
    let mut g = draw(space, seed, 0);
    let value = problem.value_and_gradient(q, &mut g);
    space.check("the gradient", &g)?;
    let (slope, length) = (norm(space, &g), Some(norm(space, q)).filter(|&length| length > 0.0).unwrap_or(1.0));
    // The terms that J is summed from, whose rounding it carries.
    let terms = value.to_f64().abs()
        + slope * length
        + problem.data_norm().unwrap_or(0.0) * (2.0 * value.to_f64().abs()).sqrt();
    within(Law::FastPath, (problem.value(q) - value).to_f64().abs(), terms, rounding::<P::Domain>())
        .hint("`value` and `value_and_gradient` disagree")?;

    let h = eps.cbrt() * length;
    let trials = [unit(space, g.clone()), draw(space, seed, 1), draw(space, seed, 2)].map(|direction| {
        let at = |t: f64| {
            let mut point = q.clone();
            space.axpy(Scalar::of(t), &direction, &mut point);
            problem.value(&point)
        };
        let [near, far] = [h, 2.0 * h].map(|h| (at(h) - at(-h)).to_f64() / (2.0 * h));
        let curvature = (at(h) - value + (at(-h) - value)).to_f64().abs() / h;
        let noise = 100.0 * eps * (terms + curvature * length) / h + 100.0 * f64::EPSILON * slope;
        (space.dot(&g, &direction).re().to_f64(), near, (near - far).abs() + noise)
    });
    trials.iter().try_for_each(|&(claimed, measured, allowed)| {
        let scale = slope.max(measured.abs()).max(f64::MIN_POSITIVE);
        within(Law::Gradient, (claimed - measured).abs(), scale, allowed / scale).diagnose(|| {
            let other = "the gradient g must satisfy dJ = Re⟨g, dq⟩ in the space's inner product, weights included";
            constant_factor(&trials.map(|trial| trial.0 / trial.1)).or(Some(other.into()))
        })
    })
}

/// Checks ⟨q − q*, ∇J(q)⟩ = 2J(q) at a random q. MEM rests on it, and it needs data that `solution` fits exactly.
///
/// ```
/// use illposed::{DenseMatrix, LeastSquares, verify};
///
/// let problem = LeastSquares::new(DenseMatrix::from_rows(&[[1.0, 2.0]])?, vec![3.0])?;
/// verify::error_identity(&problem, &vec![1.0, 1.0], 0)?;
/// # Ok::<(), illposed::verify::Violation>(())
/// ```
pub fn error_identity<P: Quadratic>(problem: &P, solution: &VectorOf<P::Domain>, seed: u64) -> Verdict {
    let space = problem.space();
    space.check("the solution", solution)?;
    let (mut q, mut g) = (solution.clone(), space.zeros());
    let length = Some(norm(space, solution)).filter(|&length| length > 0.0).unwrap_or(1.0);
    space.axpy(Scalar::of(length), &draw(space, seed, 0), &mut q);
    let value = problem.value_and_gradient(&q, &mut g);
    let defect = (space.dot(&minus(space, &q, solution), &g).re() - value - value).to_f64().abs();
    let scale = 2.0 * crate::spectrum::operator_norm(problem.operator())? * length * (2.0 * value.to_f64()).sqrt();
    let verdict = within(Law::ErrorIdentity, defect, scale, rounding::<P::Domain>()).diagnose(|| {
        let misfit = (2.0 * problem.value(solution).to_f64()).sqrt();
        let hint = if misfit <= rounding::<P::Domain>() * problem.data_norm().unwrap_or(0.0) {
            "the adjoint is wrong"
        } else {
            "the solution does not fit the data: noise, or a Tikhonov term?"
        };
        Some(hint.into())
    });
    unless_failed(verdict, problem.check_alive())
}
