//! Any space's vectors as plain real numbers: all real parts, and then any imaginary parts.
//!
//! A vector is *whole* if it has every entry. Under MPI a long history of vectors is kept as each rank's *share*.

use crate::machine::kernel::update;
use crate::noise::{parts, unit_norm};
use crate::space::{Euclidean, Real, Scalar, Space, precision};
use std::borrow::Cow;
use std::ops::Range;

/// The whole of `x`, with the entries of other processes.
pub(crate) fn gather<S: Space>(space: &S, x: &S::Vector) -> Vec<f64> {
    let size = space.dimension();
    let mut entries = vec![0.0; size * parts::<S>() as usize];
    let mut take = |i: usize, entry: S::Scalar| {
        entries[i] = entry.re().to_f64();
        if S::Scalar::COMPLEX {
            entries[size + i] = entry.im().to_f64();
        }
        entry
    };
    space.map(&mut x.clone(), &mut take);
    // Even where one process holds every entry, the others need them.
    for (i, entry) in space.halo(x, size) {
        take(i, entry);
    }
    entries
}

pub(crate) fn scatter<S: Space>(space: &S, whole: &[f64]) -> S::Vector {
    let imaginary = |i: usize| if S::Scalar::COMPLEX { whole[space.dimension() + i] } else { 0.0 };
    space.vector(|i| Scalar::from_parts(Real::from_f64(whole[i]), Real::from_f64(imaginary(i))))
}

/// √w for each real entry, if the inner product only weighs the entries.
fn roots<S: Space>(space: &S) -> Option<Vec<f64>> {
    let common = unit_norm(space);
    let common = if (common - 1.0).abs() < crate::precision::ROUNDINGS * precision::<S>() { 1.0 } else { common };
    let mut roots = gather(space, &space.vector(|i| Scalar::of(space.weight(i).sqrt())));
    roots.truncate(space.dimension());
    let roots: Vec<f64> = roots.iter().map(|root| root * common).collect::<Vec<_>>().repeat(parts::<S>() as usize);

    let probe = Euclidean::<f64>::new(roots.len()).random(1);
    let divided: Vec<f64> = probe.iter().zip(&roots).map(|(entry, root)| entry / root).collect();
    let (found, expected) = (space.norm(&scatter(space, &divided)).to_f64(), crate::statistics::norm(&probe));
    ((found - expected).abs() <= precision::<S>().max(f64::EPSILON).sqrt() * expected).then_some(roots)
}

/// The coordinates √w·x of one of a problem's spaces.
pub(crate) struct Coordinates<'a, S> {
    space: &'a S,
    /// √w, whole. They are all 1 unless the inner product `only_weighs` the entries.
    pub roots: Vec<f64>,
    pub only_weighs: bool,
    places: Places,
}

/// Where the entries of this process's share lie in the whole.
#[derive(Default)]
struct Places {
    runs: Vec<Range<usize>>,
    count: usize,
}

impl Places {
    fn push(&mut self, place: usize) {
        self.count += 1;
        match self.runs.last_mut() {
            Some(run) if run.end == place => run.end += 1,
            _ => self.runs.push(place..place + 1),
        }
    }

    fn each(&self) -> impl Iterator<Item = usize> {
        self.runs.iter().cloned().flatten()
    }

    fn contains(&self, place: usize) -> bool {
        self.runs.get(self.runs.partition_point(|run| run.end <= place)).is_some_and(|run| run.contains(&place))
    }
}

impl<'a, S: Space> Coordinates<'a, S> {
    pub fn of(space: &'a S) -> Self {
        let mut places = Places::default();
        for part in 0..parts::<S>() as usize {
            space.vector(|i| {
                places.push(part * space.dimension() + i);
                Scalar::ZERO
            });
        }
        let roots = roots(space);
        let only_weighs = roots.is_some();
        let roots = roots.unwrap_or_else(|| vec![1.0; space.dimension() * parts::<S>() as usize]);
        Self { space, roots, only_weighs, places }
    }

    /// x ← factor·share/√w.
    pub fn write(&self, share: &[f64], factor: f64, x: &mut S::Vector) {
        if let Some(entries) = self.space.plain_entries(x) {
            return update(share, entries, move |share, _| share * factor);
        }
        let part = |i: usize, k: usize| Real::from_f64(share[k] / self.roots[i] * factor);
        let mut k = 0;
        self.space.map(x, &mut |i, _| {
            let imaginary = if S::Scalar::COMPLEX { part(i, share.len() / 2 + k) } else { Scalar::ZERO };
            k += 1;
            Scalar::from_parts(part(i, k - 1), imaginary)
        });
    }

    /// share ← factor·√w·x.
    pub fn read(&self, x: &mut S::Vector, factor: f64, share: &mut [f64]) {
        if let Some(entries) = self.space.plain_entries(x) {
            return update(entries, share, move |entry, _| entry * factor);
        }
        let half = share.len() / 2;
        let mut k = 0;
        self.space.map(x, &mut |i, entry| {
            share[k] = entry.re().to_f64() * factor * self.roots[i];
            if S::Scalar::COMPLEX {
                share[half + k] = entry.im().to_f64() * factor * self.roots[i];
            }
            k += 1;
            entry
        });
    }

    pub fn shares(&self) -> Shares<'_> {
        // A space of the user's that is split may not know how to add up over its processes.
        let mut count = [self.places.count as f64];
        self.space.sum_over_processes(&mut count);
        Shares {
            home: self,
            places: &self.places,
            plain: Euclidean::new(self.places.count),
            copies: 1,
            dimension: self.roots.len(),
            largest: self.space.local_dimension() * parts::<S>() as usize,
            is_split: self.space.any(self.places.count < self.roots.len()),
            is_plain: self.only_weighs && count[0] == self.roots.len() as f64,
            only_weighs: self.only_weighs,
        }
    }

    fn vector(&self, share: &[f64]) -> S::Vector {
        let mut x = self.space.zeros();
        self.write(share, 1.0, &mut x);
        x
    }
}

/// What shares need of the space that they stand for.
trait Home {
    fn dot(&self, x: &[f64], y: &[f64]) -> f64;
    fn whole(&self, share: &[f64]) -> Vec<f64>;
    fn sum(&self, values: &mut [f64]);
    fn any(&self, flag: bool) -> bool;
}

impl<S: Space> Home for Coordinates<'_, S> {
    fn dot(&self, x: &[f64], y: &[f64]) -> f64 {
        self.space.dot(&self.vector(x), &self.vector(y)).re().to_f64()
    }
    fn whole(&self, share: &[f64]) -> Vec<f64> {
        gather(self.space, &self.vector(share)).iter().zip(&self.roots).map(|(x, root)| x * root).collect()
    }
    fn sum(&self, values: &mut [f64]) {
        self.space.sum_over_processes(values);
    }
    fn any(&self, flag: bool) -> bool {
        self.space.any(flag)
    }
}

/// The space whose vectors are this process's shares of the coordinates. In one process a share is the whole.
#[derive(Clone)]
pub(crate) struct Shares<'a> {
    home: &'a dyn Home,
    places: &'a Places,
    plain: Euclidean,
    /// A vector is so many of the space's, one after the other. The other figures are those of one.
    copies: usize,
    dimension: usize,
    largest: usize,
    /// Whether some process lacks an entry.
    pub is_split: bool,
    /// Whether an inner product is the sum of the plain ones of all shares.
    is_plain: bool,
    pub only_weighs: bool,
}

impl Shares<'_> {
    pub fn repeated(&self, copies: usize) -> Self {
        Self { plain: Euclidean::new(copies * self.places.count), copies, ..self.clone() }
    }

    pub fn whole(&self, share: Vec<f64>) -> Vec<f64> {
        if self.is_split { self.each_copy(&share).flat_map(|copy| self.home.whole(copy)).collect() } else { share }
    }

    #[allow(clippy::owned_cow, reason = "an operator takes a Vec, and a slice would have to be copied")]
    pub fn share_of<'x>(&self, whole: &'x Vec<f64>) -> Cow<'x, Vec<f64>> {
        if self.is_split { Cow::Owned(self.share(whole.clone())) } else { Cow::Borrowed(whole) }
    }

    pub fn share(&self, whole: Vec<f64>) -> Vec<f64> {
        if self.is_split { self.places().map(|k| whole[k]).collect() } else { whole }
    }

    /// A process that has no entries still has each copy, since the others wait for it.
    fn each_copy<'x>(&self, share: &'x [f64]) -> impl Iterator<Item = &'x [f64]> {
        let length = self.places.count;
        (0..self.copies).map(move |copy| &share[copy * length..][..length])
    }

    /// Where each entry of a share lies in the whole.
    fn places(&self) -> impl Iterator<Item = usize> {
        (0..self.copies).flat_map(move |copy| self.places.each().map(move |k| copy * self.dimension + k))
    }

    fn dot_at_home(&self, x: &[f64], y: &[f64]) -> f64 {
        self.each_copy(x).zip(self.each_copy(y)).map(|(x, y)| self.home.dot(x, y)).sum()
    }
}

impl Space for Shares<'_> {
    type Scalar = f64;
    type Vector = Vec<f64>;

    fn dimension(&self) -> usize {
        self.copies * self.dimension
    }
    fn zeros(&self) -> Vec<f64> {
        self.plain.zeros()
    }
    fn dot(&self, x: &Vec<f64>, y: &Vec<f64>) -> f64 {
        if !self.is_plain {
            return self.dot_at_home(x, y);
        }
        let mut sum = [self.plain.dot(x, y)];
        self.home.sum(&mut sum);
        sum[0]
    }
    fn axpby(&self, a: f64, x: &Vec<f64>, b: f64, y: &mut Vec<f64>) {
        self.plain.axpby(a, x, b, y);
    }
    fn scale(&self, a: f64, x: &mut Vec<f64>) {
        self.plain.scale(a, x);
    }
    fn map(&self, x: &mut Vec<f64>, f: &mut dyn FnMut(usize, f64) -> f64) {
        x.iter_mut().zip(self.places()).for_each(|(x, k)| *x = f(k, *x));
    }
    fn project_out(&self, basis: &[Vec<f64>], x: &mut Vec<f64>, c: &mut [f64]) {
        if self.is_plain && !self.is_split {
            return self.plain.project_out(basis, x, c);
        }
        let dot = |b: &Vec<f64>| if self.is_plain { self.plain.dot(b, x) } else { self.dot_at_home(b, x) };
        basis.iter().zip(&mut *c).for_each(|(b, c)| *c = dot(b));
        if self.is_plain {
            self.home.sum(c);
        }
        basis.iter().zip(&*c).rev().for_each(|(b, &c)| self.axpy(-c, b, x));
    }
    fn local_dimension(&self) -> usize {
        self.copies * self.largest
    }
    fn any(&self, flag: bool) -> bool {
        self.home.any(flag)
    }
    fn halo(&self, x: &Vec<f64>, _: usize) -> Vec<(usize, f64)> {
        let is_foreign = |(k, _): &(usize, f64)| !self.places.contains(k % self.dimension);
        self.whole(x.clone()).into_iter().enumerate().filter(is_foreign).collect()
    }
    fn check(&self, what: &str, x: &Vec<f64>) -> crate::Result<()> {
        let is_broken = self.any(!x.iter().all(|entry| entry.is_finite()));
        if is_broken { Err(crate::Error::not_finite(what)) } else { Ok(()) }
    }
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
