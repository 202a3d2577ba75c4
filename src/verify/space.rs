//! The laws of a space.

use super::violation::{Explain, Law, Verdict, within};
use super::{coefficient, distance, norm, rounding, size, unit};
use crate::space::{Real, Scalar, Space};

/// Checks the axioms of the inner product, and that the space's methods agree with each other.
///
/// ```
/// illposed::verify::space(&illposed::Euclidean::<f64>::weighted(vec![0.5, 2.0])?, 0)?;
/// # Ok::<(), illposed::verify::Violation>(())
/// ```
pub fn space<S: Space>(space: &S, seed: u64) -> Verdict {
    let (tolerance, a) = (rounding::<S>(), coefficient::<S::Scalar>());
    let [x, y, z] = [0, 1, 2].map(|which| space.random(seed.wrapping_mul(3).wrapping_add(which)));
    space.check("a vector that `zeros` and `map` made", &x)?;
    if space.dimension() == 0 {
        return Ok(());
    }
    let square = space.dot(&x, &x).re().to_f64();
    within(Law::InnerProduct, f64::from(square <= 0.0 || square.is_nan()), 1.0, 0.0).hint("⟨x, x⟩ is not positive")?;
    let scale = [&x, &y, &z].map(|x| norm(space, x)).into_iter().fold(0.0, f64::max);
    let asymmetry = size(space.dot(&x, &y) - space.dot(&y, &x).conjugate());
    within(Law::InnerProduct, asymmetry, scale * scale, tolerance).hint("⟨x, y⟩ is not the conjugate of ⟨y, x⟩")?;
    let mut sum = z.clone();
    space.axpby(a, &y, -a.conjugate(), &mut sum);
    let nonlinearity = size(space.dot(&x, &sum) - a * space.dot(&x, &y) + a.conjugate() * space.dot(&x, &z));
    within(Law::InnerProduct, nonlinearity, scale * scale, tolerance).hint(
        "⟨x, ay + bz⟩ ≠ a⟨x, y⟩ + b⟨x, z⟩: is `axpby` right, and is it the first argument that `dot` conjugates?",
    )?;

    let agree = |defect, hint| within(Law::VectorOperations, defect, scale, tolerance).hint(hint);
    agree(norm(space, &space.zeros()), "`zeros` is not zero")?;
    agree(size(space.norm(&x) - space.dot(&x, &x).re().sqrt()), "`norm` is not the root of `dot`")?;
    let (mut mapped, mut scaled, mut copied) = (x.clone(), x.clone(), y.clone());
    space.map(&mut mapped, &mut |_, entry| entry.times(Scalar::of(3.0)));
    space.scale(Scalar::of(3.0), &mut scaled);
    space.copy(&x, &mut copied);
    agree(distance(space, &copied, &x), "`copy` does not copy")?;
    space.mix(Scalar::of(2.0), &x, Scalar::ONE, &mut copied);
    agree(distance(space, &mapped, &copied), "`map` does not reach every entry")?;
    agree(distance(space, &scaled, &copied), "`scale` and `axpby` disagree")?;

    let (basis, mut c, mut projected, mut plain) =
        ([unit(space, y), unit(space, z)], [Scalar::ZERO; 2], x.clone(), x.clone());
    space.project_out(&basis, &mut projected, &mut c);
    for (b, c) in basis.iter().zip(c) {
        agree(size(c - space.dot(b, &x)), "`project_out` and `dot` disagree")?;
        space.axpby(-c, b, Scalar::ONE, &mut plain);
    }
    agree(distance(space, &projected, &plain), "`project_out` and `axpby` disagree")
}
