//! The laws of an operator.

use super::violation::{Explain, Law, Verdict, constant_factor, unless_failed, within};
use super::{coefficient, distance, draw, minus, norm, rounding, size, unit};
use crate::operator::LinearOperator;
use crate::space::{Real, Scalar, ScalarOf, Space, VectorOf};

/// Checks both spaces, linearity, the adjoint identity, and the fast paths against the plain calls.
///
/// ```
/// illposed::verify::operator(&illposed::DenseMatrix::from_rows(&[[1.0, 2.0]])?, 0)?;
/// # Ok::<(), illposed::verify::Violation>(())
/// ```
pub fn operator<A: LinearOperator + ?Sized>(a: &A, seed: u64) -> Verdict {
    unless_failed(operator_laws(a, seed), a.check_alive())
}

fn operator_laws<A: LinearOperator + ?Sized>(a: &A, seed: u64) -> Verdict {
    super::space(a.domain(), seed)?;
    super::space(a.range(), seed)?;
    let gain = gain(a, seed);
    linearity(a, seed, gain)?;
    linearity(&a.adjoint(), seed, gain)?;
    within(Law::Adjoint, adjoint_defect(a, seed), 1.0, rounding::<A::Domain>()).diagnose(|| diagnose(a, seed))?;
    fast_paths(a, seed, gain)
}

/// The largest |⟨Aq, p⟩ − ⟨q, A*p⟩|/(‖A‖‖q‖‖p‖) over a few pairs. It is NaN if the operator fails.
pub fn adjoint_defect<A: LinearOperator + ?Sized>(a: &A, seed: u64) -> f64 {
    let defects = pairings(a, seed, |p| backward(a, p)).map(|(left, right)| size(left - right));
    let worst = defects.into_iter().fold(0.0, f64::max);
    let relative = if worst == 0.0 { 0.0 } else { worst / gain(a, seed) };
    if a.check_alive().is_err() || defects.iter().any(|defect| defect.is_nan()) { f64::NAN } else { relative }
}

/// Checks Aq − Aq′ = A₀(q − q′) for a full `forward` solver, sources included, and its `linear` part A₀.
///
/// ```
/// let linear = illposed::DenseMatrix::from_rows(&[[2.0]])?;
/// illposed::verify::affine(&linear, |q| vec![2.0 * q[0] + 7.0], 0)?;
/// # Ok::<(), illposed::verify::Violation>(())
/// ```
pub fn affine<A: LinearOperator + ?Sized>(
    linear: &A,
    forward: impl Fn(&VectorOf<A::Domain>) -> VectorOf<A::Range>,
    seed: u64,
) -> Verdict {
    let domain = linear.domain();
    let range = linear.range();
    let [q, other] = [0, 1].map(|which| draw(domain, seed, which));
    let images = [forward(&q), forward(&other)];
    let expected = linear.image(&minus(domain, &q, &other))?;
    images.iter().try_for_each(|image| range.check("the forward solver's output", image))?;
    let defect = distance(range, &minus(range, &images[0], &images[1]), &expected);
    let verdict = within(Law::Affine, defect, gain(linear, seed) + norm(range, &images[0]), rounding::<A::Domain>())
        .hint("A₀ must be the same solver with every source and boundary datum set to zero");
    unless_failed(verdict, linear.check_alive())
}

fn forward<A: LinearOperator + ?Sized>(a: &A, q: &VectorOf<A::Domain>) -> VectorOf<A::Range> {
    let mut out = a.range().zeros();
    a.apply(q, &mut out);
    out
}

fn backward<A: LinearOperator + ?Sized>(a: &A, p: &VectorOf<A::Range>) -> VectorOf<A::Domain> {
    forward(&a.adjoint(), p)
}

/// About ‖A‖, from two rounds of the power method that use only the lengths that A itself gives.
fn gain<A: LinearOperator + ?Sized>(a: &A, seed: u64) -> f64 {
    let round = |(q, top): (VectorOf<A::Domain>, f64), _| {
        let image = forward(a, &q);
        let top = norm(a.range(), &image).max(top);
        (unit(a.domain(), backward(a, &unit(a.range(), image))), top)
    };
    (0..3).fold((draw(a.domain(), seed, 9), 0.0), round).1
}

fn linearity<A: LinearOperator + ?Sized>(a: &A, seed: u64, gain: f64) -> Verdict {
    let (domain, range, c, tolerance) = (a.domain(), a.range(), coefficient(), rounding::<A::Domain>());
    let (x, mut y) = (draw(domain, seed, 0), draw(domain, seed, 1));
    let (image, mut expected, mut used) = (forward(a, &x), forward(a, &y), draw(range, seed, 2));
    range.check("the operator's output", &image)?;
    // A wrong adjoint may be of any size, and is the adjoint law's to report.
    let scale = gain.max(norm(range, &image));
    range.scale(Scalar::of(scale), &mut used);
    a.apply(&x, &mut used);
    within(Law::Overwrites, distance(range, &used, &image), scale, tolerance)
        .hint("clear `out` before adding to it")?;
    domain.axpby(c, &x, Scalar::ONE, &mut y);
    range.axpby(c, &image, Scalar::ONE, &mut expected);
    within(Law::Linearity, distance(range, &forward(a, &y), &expected), scale, tolerance).diagnose(|| {
        let offset = norm(range, &forward(a, &domain.zeros())) > 0.0;
        offset.then(|| "zero does not map to zero: sources and boundary data belong in an `AffineForward`".into())
    })
}

type Pair<S> = (ScalarOf<S>, ScalarOf<S>);

/// (⟨Aq, p⟩, ⟨q, adjoint(p)⟩) for unit q and p. Half of the p lie along Aq, where a small error shows most.
fn pairings<A: LinearOperator + ?Sized>(
    a: &A,
    seed: u64,
    adjoint: impl Fn(&VectorOf<A::Range>) -> VectorOf<A::Domain>,
) -> [Pair<A::Domain>; 4] {
    [0, 1, 2, 3].map(|trial| {
        let q = draw(a.domain(), seed, 10 + trial);
        let image = forward(a, &q);
        let p = if trial < 2 { draw(a.range(), seed, 20 + trial) } else { unit(a.range(), image.clone()) };
        (a.range().dot(&image, &p), a.domain().dot(&q, &adjoint(&p)))
    })
}

fn entries<S: Space>(space: &S, x: &S::Vector) -> Vec<S::Scalar> {
    let mut all = Vec::new();
    space.map(&mut x.clone(), &mut |_, entry| {
        all.push(entry);
        entry
    });
    all
}

fn conjugated<S: Space>(space: &S, mut x: S::Vector) -> S::Vector {
    space.map(&mut x, &mut |_, entry| entry.conjugate());
    x
}

/// Tries the usual mistakes in turn.
fn diagnose<A: LinearOperator + ?Sized>(a: &A, seed: u64) -> Option<String> {
    let (domain, range, close) = (a.domain(), a.range(), rounding::<A::Domain>().sqrt());
    let agree = |(left, right): (ScalarOf<A::Domain>, _)| size(left - right) <= close * size(left);
    if pairings(a, seed, |p| conjugated(domain, backward(a, &conjugated(range, p.clone())))).into_iter().all(agree) {
        return Some("`apply_adjoint` is the transpose without conjugation".into());
    }
    let ratios = pairings(a, seed, |p| backward(a, p)).map(|(left, right)| right.re().to_f64() / left.re().to_f64());
    let transposes = is_plain_adjoint(a, seed, close);
    let repeats = repeats_apply(a, seed, close);
    let hint = if transposes {
        "`apply_adjoint` is the adjoint for the plain sum: a missing weight? It must be W_domain⁻¹ Mᴴ W_range"
    } else if repeats {
        "`apply_adjoint` repeats `apply`, but the operator is not self-adjoint: a forgotten transpose?"
    } else {
        "`apply_adjoint` must be the exact transpose of the discrete map M, boundary rows included. Between spaces with weights \
         it is W_domain⁻¹ Mᴴ W_range, and a quadrature's weights belong in the spaces too"
    };
    constant_factor(&ratios).or(Some(hint.into()))
}

/// Whether the adjoint identity holds without the weights. With p = q it would for any `apply_adjoint` that repeats `apply`.
fn is_plain_adjoint<A: LinearOperator + ?Sized>(a: &A, seed: u64, close: f64) -> bool {
    let q = draw(a.domain(), seed, 30);
    let p = draw(a.range(), seed, 31);
    let left = plain_dot(a.range(), &forward(a, &q), &p);
    let right = plain_dot(a.domain(), &q, &backward(a, &p));
    size(left - right) <= close * size(left)
}

/// Σ conj(xᵢ)yᵢ, over the entries of this process.
fn plain_dot<S: Space>(space: &S, x: &S::Vector, y: &S::Vector) -> S::Scalar {
    let mut sum = S::Scalar::ZERO;
    for (x, y) in entries(space, x).into_iter().zip(entries(space, y)) {
        sum += x.conjugate() * y;
    }
    sum
}

/// Whether both maps take the same entries to the same entries, but for rounding.
fn repeats_apply<A: LinearOperator + ?Sized>(a: &A, seed: u64, close: f64) -> bool {
    // One seed gives the same entries in both spaces.
    let image = entries(a.range(), &forward(a, &a.domain().random(seed)));
    let pulled_back = entries(a.domain(), &backward(a, &a.range().random(seed)));
    let largest = image.iter().map(|&entry| size(entry)).fold(0.0, f64::max);
    image.len() == pulled_back.len() && image.iter().zip(pulled_back).all(|(&x, y)| size(x - y) <= close * largest)
}

fn fast_paths<A: LinearOperator + ?Sized>(a: &A, seed: u64, gain: f64) -> Verdict {
    let (domain, range, tolerance) = (a.domain(), a.range(), rounding::<A::Domain>());
    let (q, mut f) = (draw(domain, seed, 3), draw(range, seed, 4));
    range.scale(Scalar::of(gain), &mut f);
    let image = forward(a, &q);
    let compare = |name, r: &VectorOf<A::Range>, g: &VectorOf<A::Domain>, [of_image, of_f]: [f64; 2]| {
        let mut expected = f.clone();
        range.mix(Scalar::of(of_image), &image, Scalar::of(of_f), &mut expected);
        within(Law::FastPath, distance(range, r, &expected), gain, tolerance)
            .hint(&format!("`{name}` leaves a wrong r"))?;
        within(Law::FastPath, distance(domain, g, &backward(a, &expected)), gain * gain, tolerance)
            .hint(&format!("`{name}` leaves a wrong g"))
    };
    let (mut r, mut g, mut w) = (f.clone(), backward(a, &f), f.clone());
    a.residual_and_gradient(&q, Scalar::of(0.5), &f, &mut r, &mut g);
    compare("residual_and_gradient", &r, &g, [1.0, -0.5])?;

    let mut shown = f64::INFINITY;
    let mut length = |w: &VectorOf<A::Range>| {
        shown = distance(range, w, &image);
        Scalar::of(-0.25)
    };
    range.copy(&f, &mut r);
    a.line_step(&q, &mut length, &mut w, &mut r, &mut g);
    within(Law::FastPath, shown, gain, tolerance).hint("`line_step` must call `length` with Ap")?;
    compare("line_step", &r, &g, [-0.25, 1.0])
}
