//! The Cauchy problem for the Helmholtz and Laplace equations.

use super::grid::{Axis, Boundary, Grid};
use crate::error::{Error, Result, ensure, non_negative, positive};
use crate::machine::kernel::update;
use crate::machine::memory::Scratch;
use crate::operator::{AffineForward, DenseMatrix, LinearOperator};
use crate::space::{Euclidean, Real, Space};
use std::f64::consts::PI;

/// q = u(1, ·) ↦ u(0, ·) for Δu + κ²u = 0 on a rectangle, with uₓ = 0 at x = 0 and u = 0 at both ends of y.
///
/// Vectors hold the inner nodes of y. The five-point scheme separates under the sine transform, so an
/// application costs two transforms, O(P²), in any precision.
///
/// ```
/// use illposed::{LinearOperator, problem::Helmholtz};
/// use std::f64::consts::PI;
///
/// let laplace = Helmholtz::setup(0.0, [50, 50]).second_order().build::<f64>()?;
/// let q = laplace.nodes().iter().map(|y| (PI * y).sin()).collect();
/// assert!((laplace.image(&q)?[24] - 1.0 / PI.cosh()).abs() < 1e-3);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Helmholtz<R: Real = f64> {
    setup: HelmholtzSetup,
    space: Euclidean<R>,
    /// The sine transform, which is its own inverse.
    sines: DenseMatrix<R>,
    gains: Vec<R>,
    work: Scratch<Vec<R>>,
}

/// The description of a [`Helmholtz`] operator.
#[derive(Clone, Copy, Debug)]
#[must_use = "it does nothing until `build`"]
pub struct HelmholtzSetup {
    kappa: f64,
    cells: [usize; 2],
    lengths: [f64; 2],
    second_order: bool,
}

/// sin(πk/n) to the precision of `R`.
fn sin_pi<R: Real>(k: usize, n: usize) -> R {
    let (sign, k) = (R::of(if k % (2 * n) < n { 1.0 } else { -1.0 }), k % n);
    let x = (R::of(PI) + R::of(1.2246467991473532e-16)) * R::of(k.min(n - k) as f64) / R::of(n as f64);
    let series = (1..=20).rev().fold(R::ONE, |tail, j| R::ONE - x * x * tail / R::of(f64::from(2 * j * (2 * j + 1))));
    sign * x * series
}

impl HelmholtzSetup {
    /// Sets the rectangle's edges along x and y.
    pub fn lengths(self, lengths: [f64; 2]) -> Self {
        Self { lengths, ..self }
    }

    /// Imposes uₓ by a mirror node. The default is the thesis's one-sided difference, of first order.
    pub fn second_order(self) -> Self {
        Self { second_order: true, ..self }
    }

    /// Builds the operator in the precision `R`.
    pub fn build<R: Real>(self) -> Result<Helmholtz<R>> {
        non_negative("κ", self.kappa)?;
        self.lengths.iter().try_for_each(|&length| positive("a length of the rectangle", length).map(drop))?;
        ensure(self.cells.iter().all(|&cells| cells >= 2), "the grid", "needs at least 2 cells along each axis")?;
        let [across, cells] = self.cells;
        let bytes = (across as f64 + cells as f64) * cells as f64 * size_of::<R>() as f64;
        crate::machine::memory::fits(format_args!("a grid of {:?} cells", self.cells), bytes)?;
        let gains = (1..cells).map(|mode| self.gain(mode)).collect::<Result<_>>()?;
        let norm = (R::of(2.0) / R::of(cells as f64)).sqrt();
        let table: Vec<R> = (0..2 * cells).map(|k| norm * sin_pi(k, cells)).collect();
        let sines = DenseMatrix::from_fn(cells - 1, cells - 1, |m, j| table[(m + 1) * (j + 1) % (2 * cells)])?;
        let space = Euclidean::weighted(vec![self.step(1); cells - 1])?;
        Ok(Helmholtz { setup: self, space, sines, gains, work: Scratch::default() })
    }

    fn step<R: Real>(&self, axis: usize) -> R {
        R::of(self.lengths[axis]) / R::of(self.cells[axis] as f64)
    }

    /// A mode's gain. A κ that resonates in the equation or in the scheme is refused.
    fn gain<R: Real>(&self, mode: usize) -> Result<R> {
        let gain: R = self.solve(mode, R::ONE, R::ZERO, |_| R::ZERO);
        let exact = super::analytic::helmholtz_gain(self.kappa, self.lengths, mode);
        let calm = gain.to_f64().abs() < 1e6 && exact.abs() < 1e6;
        if calm { Ok(gain) } else { Err(Error::Resonant { kappa: self.kappa, mode }) }
    }

    /// X(0) for one sine mode, X″ − (μ − κ²)X = source, with X′(0) = `slope` and X = `far` at the far wall.
    /// By Green's identity it needs only the solution G that vanishes there, marched the way in which it grows.
    fn solve<R: Real>(&self, mode: usize, mut far: R, slope: R, source: impl Fn(usize) -> R) -> R {
        let (h, half, kappa) = (self.step::<R>(0), R::of(0.5), R::of(self.kappa));
        let root = R::of(2.0) * sin_pi(mode, 2 * self.cells[1]) / self.step(1);
        let bend = h * h * (root * root - kappa * kappa);
        let (mut green, mut rise) = (R::ONE, R::ONE);
        for i in (1..self.cells[0]).rev() {
            far -= h * h * green * source(i);
            rise += bend * green;
            green += rise;
            if green.modulus() > R::of(1e9) {
                [far, green, rise] = [far, green, rise].map(|value| value * R::of(0.5f64.powi(30)));
            }
        }
        let mirror = if self.second_order { half * green } else { R::ZERO };
        (far - h * slope * green - h * h * mirror * source(0)) / (rise + bend * mirror)
    }
}

impl Helmholtz {
    /// The problem on the unit square with wave number κ ≥ 0, and so many cells along x and y.
    pub fn setup(kappa: f64, cells: [usize; 2]) -> HelmholtzSetup {
        HelmholtzSetup { kappa, cells, lengths: [1.0; 2], second_order: false }
    }
}

impl<R: Real> Helmholtz<R> {
    /// The y of each entry.
    pub fn nodes(&self) -> Vec<R> {
        (1..self.setup.cells[1]).map(|j| self.setup.step::<R>(1) * R::of(j as f64)).collect()
    }

    /// How far the scheme's gains are from the equation's, as a share of the greatest.
    pub(super) fn error_of_the_grid(&self) -> f64 {
        let exact = |mode: usize| super::analytic::helmholtz_gain(self.setup.kappa, self.setup.lengths, mode + 1);
        let greatest = |of: &dyn Fn(usize) -> f64| (0..self.gains.len()).map(|mode| of(mode).abs()).fold(0.0, f64::max);
        greatest(&|mode| self.gains[mode].to_f64() - exact(mode)) / greatest(&exact)
    }

    /// The wall that the unknown and the data lie along.
    pub(super) fn wall(&self) -> Grid {
        let HelmholtzSetup { cells: [_, cells], lengths: [_, length], .. } = self.setup;
        Grid { axes: vec![Axis { cells, length, walls: [Boundary::Dirichlet; 2] }] }
    }

    /// The problem Δu + κ²u = source(x, y) with uₓ(0, y) = slope(y). The offset costs O(P³), once.
    pub fn with_sources(self, source: impl Fn(R, R) -> R, slope: impl Fn(R) -> R) -> Result<AffineForward<Self>> {
        let nodes = self.nodes();
        let transform = |what: &str, function: &dyn Fn(R) -> R| {
            let values = nodes.iter().map(|&y| function(y)).collect();
            self.space.check(what, &values).and_then(|()| self.sines.image(&values))
        };
        let column = |i: usize| transform("the source", &|y| source(self.setup.step::<R>(0) * R::of(i as f64), y));
        let (sources, slopes) =
            ((0..self.setup.cells[0]).map(column).collect::<Result<Vec<_>>>()?, transform("the slope", &slope)?);
        let modes = (0..nodes.len()).map(|m| self.setup.solve(m + 1, R::ZERO, slopes[m], |i| sources[i][m])).collect();
        let offset = self.sines.image(&modes)?;
        AffineForward::new(self, offset)
    }
}

impl<R: Real> LinearOperator for Helmholtz<R> {
    type Domain = Euclidean<R>;
    type Range = Euclidean<R>;

    fn domain(&self) -> &Euclidean<R> {
        &self.space
    }
    fn range(&self) -> &Euclidean<R> {
        &self.space
    }
    fn apply(&self, q: &Vec<R>, out: &mut Vec<R>) {
        self.work.with(
            || self.space.zeros(),
            |modes| {
                self.sines.apply(q, modes);
                update(&self.gains, modes, |gain, mode| gain * mode);
                self.sines.apply(modes, out);
            },
        );
    }
    fn apply_adjoint(&self, p: &Vec<R>, out: &mut Vec<R>) {
        self.apply(p, out);
    }
}
