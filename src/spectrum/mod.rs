//! Eigenvalues of A*A, matrix-free and in the operator's own inner products.

pub(crate) mod krylov;
mod svd;

use crate::error::{Result, ensure, finite, non_negative};
use crate::machine::memory;
use crate::operator::LinearOperator;
use crate::space::{Real, Scalar, Space, VectorOf, normalize, orthogonalize, precision};
use krylov::Krylov;

/// The steps before a run's first look at its Ritz values. Each later look comes after half as many again.
const FIRST_LOOK: usize = 16;
/// The margin over ε‖A‖, under which no Ritz pair's defect can fall.
const ROUNDING: f64 = 8.0;

/// What one run has found.
struct Leading<V> {
    /// Eigenvalues with their vectors, descending.
    pairs: Vec<(f64, V)>,
    /// Whether they and the one after them have converged.
    converged: bool,
}

/// The leading eigenpairs of A*A.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Spectrum<V> {
    /// The eigenvalues, descending and each as often as it occurs: the squared singular values of A.
    pub values: Vec<f64>,
    /// Orthonormal eigenvectors.
    pub vectors: Vec<V>,
    /// False if the step limit came first. The values are then lower bounds.
    pub converged: bool,
}

impl<V> Spectrum<V> {
    /// Eigenpairs that are known otherwise.
    pub fn new(values: Vec<f64>, vectors: Vec<V>) -> Self {
        Self { values, vectors, converged: true }
    }

    fn insert(&mut self, value: f64, vector: V) {
        let place = self.values.partition_point(|&larger| larger >= value);
        self.values.insert(place, value);
        self.vectors.insert(place, vector);
    }
}

/// Lanczos's method for the leading eigenpairs of A*A. It bidiagonalises A, so it resolves eigenvalues
/// down to ε²‖A‖², with ε that of `f64` at best. Further runs beside the pairs found bring out repeated ones.
///
/// ```
/// use illposed::{DenseMatrix, spectrum::Lanczos};
///
/// let a = DenseMatrix::from_fn(4, 4, |i, j| if i == j { [1.0, 3.0, 2.0, 3.0][i] } else { 0.0 })?;
/// let values = Lanczos::new(3).run(&a)?.values;
/// assert!(values.iter().zip([9.0, 9.0, 4.0]).all(|(found, exact)| (found - exact).abs() < 1e-12));
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Lanczos {
    count: usize,
    max_steps: usize,
    tolerance: f64,
}

impl Lanczos {
    /// Asks for the `count` largest eigenvalues, or one for each unknown if there are fewer. Those that are lost in
    /// rounding are returned as 0, and so are their Picard coefficients.
    pub fn new(count: usize) -> Self {
        Self { count, max_steps: count.saturating_mul(3).saturating_add(1000), tolerance: 1e-9 }
    }

    /// Limits the steps of each run. The default is 1000 + 3·`count`.
    pub fn max_steps(self, max_steps: usize) -> Self {
        Self { max_steps: max_steps.max(1), ..self }
    }

    /// Sets t in ‖A*Aw − λw‖ ≤ tλ. The default is 1e-9.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Computes the eigenpairs.
    pub fn run<A: LinearOperator + ?Sized>(&self, a: &A) -> Result<Spectrum<VectorOf<A::Domain>>> {
        self.run_while(a, &mut |_| true)
    }

    /// The same, but that it ends with what earlier runs have found once `goes_on`, which is told each step, says no.
    pub(crate) fn run_while<A: LinearOperator + ?Sized>(
        &self,
        a: &A,
        goes_on: &mut dyn FnMut(usize) -> bool,
    ) -> Result<Spectrum<VectorOf<A::Domain>>> {
        non_negative("the tolerance", self.tolerance)?;
        let space = a.domain();
        let count = self.count.min(space.dimension());
        ensure_room(a, count)?;

        let mut found = Spectrum::new(Vec::new(), Vec::new());
        let mut seed = 0;
        let mut norm = 0.0;
        while count > 0 && found.vectors.len() < space.dimension() {
            // Once there are enough, only a value clearly above the last of them is news.
            let bar = found.values.get(count - 1).map_or(0.0, |least| least * (1.0 + 10.0 * self.tolerance));
            let mut krylov = Krylov::beside(a, &space.zeros(), &a.range().random(seed), found.vectors.clone(), norm);
            let Some(Leading { pairs, converged }) = self.leading(a, &mut krylov, count, bar, goes_on)? else {
                return Ok(Spectrum { converged: false, ..found });
            };
            seed += 1;
            norm = krylov.norm().max(norm);
            found.converged &= converged;
            let may_be_more = converged && !pairs.is_empty();
            for (value, vector) in pairs {
                found.insert(value, vector);
            }
            if !may_be_more {
                break;
            }
        }
        // What no run could see is the null space.
        while found.values.len() < count {
            let mut vector = space.random(seed + found.values.len() as u64);
            orthogonalize(space, &found.vectors, &mut vector, &mut Vec::new());
            normalize(space, &mut vector);
            found.values.push(0.0);
            found.vectors.push(vector);
        }
        found.values.truncate(count);
        found.vectors.truncate(count);
        Ok(found)
    }

    /// Up to `count` Ritz pairs above `bar`, unless the run is interrupted.
    fn leading<A: LinearOperator + ?Sized>(
        &self,
        a: &A,
        krylov: &mut Krylov<A::Domain, A::Range>,
        count: usize,
        bar: f64,
        goes_on: &mut dyn FnMut(usize) -> bool,
    ) -> Result<Option<Leading<VectorOf<A::Domain>>>> {
        let limit = self.max_steps.min(krylov::affordable_steps(a).max(2 * count));
        let noise = ROUNDING * precision::<A::Domain>().max(f64::EPSILON);
        loop {
            let target = (krylov.steps() * 3 / 2).max(FIRST_LOOK).min(limit);
            while krylov.steps() < target && krylov.grow(a) {
                if !goes_on(krylov.steps()) {
                    return Ok(None);
                }
            }
            a.check_alive()?;

            let ritz = krylov.project()?;
            let above = ritz.values.iter().take(count).take_while(|&sigma| sigma * sigma > bar).count();
            let has_settled = |j: usize| {
                let sigma = ritz.values[j];
                // Below the bar it is enough to be sure of staying there.
                let allowed = (self.tolerance * sigma).max(noise * krylov.norm()).max(0.01 * (bar.sqrt() - sigma));
                ritz.defects[j] <= allowed
            };
            let converged = krylov.is_done() || (above < krylov.steps() && (0..count.min(above + 1)).all(has_settled));
            if converged || krylov.steps() >= limit {
                let mut pairs = Vec::new();
                for j in 0..above {
                    let mut vector = a.domain().zeros();
                    krylov.add_to(a.domain(), ritz.svd.right(|other| f64::from(other == j)), &mut vector);
                    pairs.push((finite("an eigenvalue", ritz.values[j].powi(2))?, vector));
                }
                return Ok(Some(Leading { pairs, converged }));
            }
        }
    }
}

/// An error on every rank, unless `count` eigenvectors and their Krylov bases fit on each.
fn ensure_room<A: LinearOperator + ?Sized>(a: &A, count: usize) -> Result<()> {
    let room = memory::fits("the eigenvectors", 3.0 * count as f64 * krylov::bytes_per_step(a) as f64);
    let lacking_somewhere = a.domain().any(room.is_err());
    room?;
    ensure(!lacking_somewhere, "the eigenvectors", "do not fit in the memory of another rank")
}

/// ‖A‖, the largest singular value. Its square is the Lipschitz constant L of ∇J.
///
/// ```
/// let a = illposed::DenseMatrix::from_rows(&[[3.0, 4.0]])?;
/// assert!((illposed::spectrum::operator_norm(&a)? - 5.0).abs() < 1e-14);
/// # Ok::<(), illposed::Error>(())
/// ```
pub fn operator_norm<A: LinearOperator + ?Sized>(a: &A) -> Result<f64> {
    let mut krylov = Krylov::new(a, &a.domain().zeros(), &a.range().random(0));
    let leading = Lanczos::new(1).leading(a, &mut krylov, 1, 0.0, &mut |_| true)?;
    Ok(leading.and_then(|leading| Some(leading.pairs.first()?.0.sqrt())).unwrap_or(0.0))
}

/// The Picard coefficients |⟨uₖ, f⟩|, for the left singular vectors uₖ that go with `spectrum`.
/// The data carry information while these fall faster than σₖ = √λₖ; where they level off is the noise.
///
/// ```
/// use illposed::{DenseMatrix, spectrum::{Lanczos, picard}};
///
/// let a = DenseMatrix::from_rows(&[[2.0, 0.0], [0.0, 1.0]])?;
/// assert!((picard(&a, &vec![5.0, -7.0], &Lanczos::new(2).run(&a)?)?[1] - 7.0).abs() < 1e-13);
/// # Ok::<(), illposed::Error>(())
/// ```
pub fn picard<A: LinearOperator + ?Sized>(
    a: &A,
    data: &VectorOf<A::Range>,
    spectrum: &Spectrum<VectorOf<A::Domain>>,
) -> Result<Vec<f64>> {
    a.range().check("the data", data)?;
    let mut left = Vec::new();
    for (vector, &value) in spectrum.vectors.iter().zip(&spectrum.values) {
        // Av is ε‖A‖ off, mostly along the leading u, where f is large: take that out.
        let mut u = if value > 0.0 { a.image(vector)? } else { a.range().zeros() };
        orthogonalize(a.range(), &left, &mut u, &mut Vec::new());
        normalize(a.range(), &mut u);
        left.push(u);
    }
    Ok(left.iter().map(|u| a.range().dot(u, data).modulus().to_f64()).collect())
}
