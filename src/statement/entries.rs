//! Any space's vectors as plain real numbers: all real parts, and then any imaginary parts.

use crate::noise::{parts, unit_norm};
use crate::space::{Real, Scalar, Space, precision};

/// The number of real entries of a vector.
pub(crate) fn count<S: Space>(space: &S) -> usize {
    space.dimension() * parts::<S>() as usize
}

/// Whether no process holds all the entries.
pub(crate) fn is_split<S: Space>(space: &S) -> bool {
    space.local_dimension() < space.dimension()
}

/// Calls `take` with each real entry of `x` and its place, those of other processes too.
pub(crate) fn read<S: Space>(space: &S, x: &mut S::Vector, mut take: impl FnMut(usize, f64)) {
    let size = space.dimension();
    let mut both = |i: usize, entry: S::Scalar| {
        take(i, entry.re().to_f64());
        if S::Scalar::COMPLEX {
            take(size + i, entry.im().to_f64());
        }
        entry
    };
    space.map(x, &mut both);
    // Even where one process holds every entry, the others need them.
    for (i, entry) in space.halo(x, size) {
        both(i, entry);
    }
}

pub(crate) fn gather<S: Space>(space: &S, x: &S::Vector) -> Vec<f64> {
    let mut entries = vec![0.0; count(space)];
    read(space, &mut x.clone(), |k, entry| entries[k] = entry);
    entries
}

/// Gives `x` the real entries `entry(k)`.
pub(crate) fn write<S: Space>(space: &S, x: &mut S::Vector, entry: impl Fn(usize) -> f64) {
    let size = space.dimension();
    space.map(x, &mut |i, _| {
        let im = if S::Scalar::COMPLEX { entry(size + i) } else { 0.0 };
        Scalar::from_parts(Real::from_f64(entry(i)), Real::from_f64(im))
    });
}

pub(crate) fn scatter<S: Space>(space: &S, entries: &[f64]) -> S::Vector {
    let mut x = space.zeros();
    write(space, &mut x, |k| entries[k]);
    x
}

/// √w for each real entry, if the inner product only weighs the entries.
pub(crate) fn roots<S: Space>(space: &S) -> Option<Vec<f64>> {
    let common = unit_norm(space);
    let common = if (common - 1.0).abs() < 1e3 * precision::<S>() { 1.0 } else { common };
    let mut roots = gather(space, &space.vector(|i| Scalar::of(space.weight(i).sqrt())));
    roots.truncate(space.dimension());
    let roots: Vec<f64> = roots.iter().map(|root| root * common).collect::<Vec<_>>().repeat(parts::<S>() as usize);

    let mut probe = space.zeros();
    write(space, &mut probe, |k| ((k * k) as f64 + 1.0).sin() / roots[k]);
    let expected = (0..roots.len()).map(|k| ((k * k) as f64 + 1.0).sin().powi(2)).sum::<f64>().sqrt();
    let only_weighs =
        (space.norm(&probe).to_f64() - expected).abs() <= precision::<S>().max(f64::EPSILON).sqrt() * expected;
    only_weighs.then_some(roots)
}

#[cfg(test)]
mod tests {
    use super::roots;
    use crate::space::{Euclidean, Sobolev};

    #[test]
    fn weights_are_found_through_the_rounding_of_a_long_sum_and_a_derivative_is_none() {
        let weights: Vec<f32> = (0..500_000).map(|j| 1.0 + (j % 7) as f32).collect();
        assert!((roots(&Euclidean::<f32>::weighted(weights).unwrap()).unwrap()[3] - 2.0).abs() < 1e-3);
        assert!(roots(&Sobolev::new(&[&[0.0, 1.0, 2.0, 3.0]], 1.0).unwrap()).is_none());
    }
}
