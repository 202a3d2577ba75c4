//! Theorems 6 and 7 of the thesis, which are about problems and not about methods.

use super::violation::{Explain, Law, Verdict, within};
use crate::error::{Error, Result, ensure};
use crate::operator::LinearOperator;
use crate::space::{Euclidean, Scalar, Space, VectorOf, precision};
use crate::spectrum::Lanczos;
use std::f64::consts::PI;

/// Theorem 6 as a construction: a start at distance 1 from `solution`, from which `steps` steps of any
/// Krylov method leave a squared distance above `epsilon`. It is an error if the spectrum does not fall far enough for one.
///
/// ```
/// use illposed::{Mem, Solver, Space, LinearOperator, study::Model, verify::slow_start};
///
/// let model = Model::with_cells("deriv2", 64)?;
/// let start = slow_start(model.operator(), &model.solution().to_vec(), 3, 0.9)?;
/// let outcome = Solver::new(&model.exact()?, Mem::full()).start(start).max_steps(3).run()?;
/// assert!(model.error(&outcome.solution).powi(2) > 0.9);
/// # Ok::<(), illposed::Error>(())
/// ```
pub fn slow_start<A: LinearOperator + ?Sized>(
    a: &A,
    solution: &VectorOf<A::Domain>,
    steps: usize,
    epsilon: f64,
) -> Result<VectorOf<A::Domain>> {
    let space = a.domain();
    space.check("the solution", solution)?;
    ensure(epsilon > 0.0 && epsilon < 1.0 && steps > 0, "Theorem 6", "needs 0 < ε < 1 and at least one step")?;
    // The error gets these squares on the N leading eigenvectors, and the rest on one far down.
    let (leading, hidden) = ((1.0 - epsilon) / (2.0 * steps as f64), (1.0 + epsilon) / 2.0);
    let mut count = steps.saturating_add(2);
    loop {
        count = count.saturating_mul(2);
        let spectrum = Lanczos::new(count).run(a)?;
        let values = &spectrum.values;
        let mut distinct: Vec<usize> =
            (0..values.len()).filter(|&j| values[j] > values[0] * (1e3 * precision::<A::Domain>()).powi(2)).collect();
        distinct.dedup_by(|later, kept| values[*later] > values[*kept] * (1.0 - 1e-6));
        for &far in distinct.iter().skip(steps) {
            let mix: Vec<(usize, f64)> =
                distinct[..steps].iter().map(|&j| (j, leading)).chain([(far, hidden)]).collect();
            // The least Σξᵢ²p(λᵢ)² over p of degree N with p(0) = 1 is 1/Σℓᵢ(0)²/ξᵢ², for the Lagrange basis ℓ.
            let lagrange = |i: usize| {
                mix.iter()
                    .filter(|other| other.0 != i)
                    .map(|&(j, _)| values[j] / (values[j] - values[i]))
                    .product::<f64>()
            };
            if mix.iter().map(|&(i, square)| lagrange(i).powi(2) / square).sum::<f64>().recip()
                > (epsilon + hidden) / 2.0
            {
                let mut start = solution.clone();
                mix.iter()
                    .for_each(|&(j, square)| space.axpy(Scalar::of(square.sqrt()), &spectrum.vectors[j], &mut start));
                return Ok(start);
            }
        }
        if count >= space.dimension() || values.last() == Some(&0.0) {
            return Err(Error::invalid(
                "Theorem 6",
                format_args!("no eigenvalue is small enough to hide from {steps} steps"),
            ));
        }
    }
}

/// Theorem 7, for a Cauchy problem on the inner nodes of the unit interval: each sine coefficient obeys
/// |qₘ| ≤ e^(πm)|fₘ|. So data within δm⁻³e^(−πm) of each other give solutions within δm⁻³.
///
/// ```
/// let a = illposed::problem::Helmholtz::setup(1.0, [30, 30]).build()?;
/// illposed::verify::conditional_stability(&a, 0)?;
/// # Ok::<(), illposed::verify::Violation>(())
/// ```
pub fn conditional_stability(
    a: &(impl LinearOperator<Domain = Euclidean, Range = Euclidean> + ?Sized),
    seed: u64,
) -> Verdict {
    let cells = a.domain().dimension() + 1;
    crate::error::same_size("the data of a Cauchy problem", cells - 1, a.range().dimension())?;
    let q = a.domain().random(seed);
    let f = a.image(&q)?;
    let sine = |x: &[f64], m: usize| {
        x.iter().zip(1..).map(|(x, j)| x * (PI * (m * j) as f64 / cells as f64).sin()).sum::<f64>().abs()
    };
    // Past mode 8 the data's coefficients drown in rounding.
    (1..cells.min(9)).try_for_each(|m| {
        let bound = (PI * m as f64).exp() * (sine(&f, m) + 8.0 * f64::EPSILON * cells as f64);
        within(Law::ConditionalStability, sine(&q, m) - bound, sine(&q, m), 0.0)
            .hint(&format!("sine mode {m} is damped by more than e^(πm)"))
    })
}
