//! The backward heat problem.

mod expansion;
mod setup;

pub use setup::HeatSetup;

use super::grid::{Boundary, Grid};
use super::stencil::{Array, Rule, Stencil};
use crate::error::{Result, ensure, finite};
use crate::machine::kernel::update;
use crate::machine::memory::Scratch;
use crate::operator::{AffineForward, DenseMatrix, LinearOperator};
use crate::space::{Euclidean, Space};
use expansion::Expansion;
use std::mem::swap;

/// u(·, 0) ↦ u(·, T) for uₜ = κ²Δu, by the explicit scheme: second order in h, with τ ∝ h².
///
/// κ is the root of the diffusivity. For c·uₜ = ∇·(k∇u) there is [`Conduction`](super::Conduction).
///
/// Both spaces have the inner product ∫uv/κ², in which the map is self-adjoint for κ(x). For κ(x, t) the
/// weight uses the mean of κ² over time, and the adjoint runs the transposed steps backwards.
/// For κ(x) the N steps are one polynomial of the step matrix, whose Chebyshev expansion needs about 8√N terms or fewer.
/// On a short rod the whole map is formed once, as a matrix.
///
/// ```
/// use illposed::LinearOperator;
/// use illposed::problem::{Boundary, Grid, Heat};
/// use std::f64::consts::PI;
///
/// let grid = Grid::new(&[40], Boundary::Dirichlet)?;
/// let heat = Heat::setup(&grid, |_| 1.0).final_time(0.1).build()?;
/// let cooled = heat.image(&grid.sample(|x| (PI * x[0]).sin()))?;
/// assert!((cooled[19] - (-0.1 * PI * PI).exp()).abs() < 1e-3);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Heat {
    pub(super) grid: Grid,
    /// In one dimension, the data on the two walls at time 0, and at the final time.
    pub(super) ends: [[f64; 2]; 2],
    stencil: Stencil,
    space: Euclidean,
    /// τκ²: one level, or one for each time step.
    table: Array,
    /// The whole map, on a rod so short that a product with it beats the time steps.
    matrix: Option<DenseMatrix>,
    scheme: Scheme,
    /// The space's weights over those in which `transpose` is the adjoint, where they differ.
    twist: Option<Vec<f64>>,
    steps: usize,
    tau: f64,
    work: Scratch<[Array; 3]>,
}

#[derive(Clone, Debug)]
enum Scheme {
    /// κ(x), with the Chebyshev expansion if it is used.
    Steady(Option<Expansion>),
    /// κ(x, t).
    Varying,
}

impl Heat {
    /// The number of time steps.
    pub fn time_steps(&self) -> usize {
        self.steps
    }

    pub(super) fn final_time(&self) -> f64 {
        self.steps as f64 * self.tau
    }

    /// The 1-D problem with data a(t) on the low wall and b(t) on the high one: the value of u on a
    /// Dirichlet wall, and uₓ on a Neumann wall.
    pub fn with_boundary_data(self, a: impl Fn(f64) -> f64, b: impl Fn(f64) -> f64) -> Result<AffineForward<Self>> {
        ensure(self.grid.axes.len() == 1, "boundary data", "are for one dimension only")?;
        let (axis, low, high) =
            (self.grid.axes[0], self.stencil.place(0), self.stencil.place(self.space.dimension() - 1));
        let (mut u, mut next, mut offset) = (self.stencil.zeros(), self.stencil.zeros(), self.space.zeros());
        for level in 0..self.steps {
            let t = level as f64 * self.tau;
            let (a, b) = (finite(format_args!("a({t})"), a(t))?, finite(format_args!("b({t})"), b(t))?);
            u[low - 1] = if axis.walls[0] == Boundary::Dirichlet { a } else { u[low + 1] - 2.0 * axis.step() * a };
            u[high + 1] = if axis.walls[1] == Boundary::Dirichlet { b } else { u[high - 1] + 2.0 * axis.step() * b };
            self.stencil.step((Rule::Euler, self.level(level)), &u, &mut next, &mut []);
            swap(&mut u, &mut next);
        }
        self.stencil.unpad(&u, &mut offset);
        let ends = [0.0, self.final_time()].map(|t| [a(t), b(t)]);
        AffineForward::new(Self { ends, ..self }, offset)
    }

    fn level(&self, level: usize) -> &[f64] {
        let size = self.stencil.table_size();
        &self.table[if let Scheme::Varying = self.scheme { level * size } else { 0 }..][..size]
    }

    /// x ← what `evolve` leaves in the first of three padded arrays, which starts as x.
    fn in_place(&self, x: &mut [f64], evolve: impl FnOnce(&mut [Array; 3])) {
        self.work.with(
            || [(); 3].map(|()| self.stencil.zeros()),
            |work| {
                self.stencil.pad(x, &mut work[0]);
                self.stencil.mirror(&mut work[0]);
                work[1].fill(0.0);
                evolve(work);
                self.stencil.unpad(&work[0], x);
            },
        );
    }

    fn forward(&self, work: &mut [Array; 3]) {
        let mut remaining = self.steps;
        if let Scheme::Steady(Some(expansion)) = &self.scheme {
            (0..expansion.rounds).for_each(|_| expansion.apply(&self.stencil, self.level(0), work));
            remaining %= expansion.rounds;
        }
        self.stencil.march(None, remaining, |level| (Rule::Euler, self.level(level)), work);
    }

    /// The adjoint in ∫uv/κ² for κ(x), and in ∫uv for κ(x, t), where a step is p ← p + τΔ(κ²p).
    fn transpose(&self, work: &mut [Array; 3]) {
        let Scheme::Varying = self.scheme else { return self.forward(work) };
        // With p as the sum and u = 0, the first level only forms the flux τκ²p.
        work.swap(0, 2);
        work[0].fill(0.0);
        let level = |k: usize| (Rule::Transposed, self.level((self.steps - 1).saturating_sub(k)));
        self.stencil.march(None, self.steps + 1, level, work);
        work.swap(0, 2);
    }
}

impl LinearOperator for Heat {
    type Domain = Euclidean;
    type Range = Euclidean;

    fn domain(&self) -> &Euclidean {
        &self.space
    }
    fn range(&self) -> &Euclidean {
        &self.space
    }
    fn apply(&self, q: &Vec<f64>, out: &mut Vec<f64>) {
        if let Some(matrix) = &self.matrix {
            return matrix.apply(q, out);
        }
        out.copy_from_slice(q);
        self.in_place(out, |work| self.forward(work));
    }
    fn apply_adjoint(&self, p: &Vec<f64>, out: &mut Vec<f64>) {
        if let Some(matrix) = &self.matrix {
            return matrix.apply_adjoint(p, out);
        }
        out.copy_from_slice(p);
        self.twist.iter().for_each(|twist| update(twist, out, |twist, p| p * twist));
        self.in_place(out, |work| self.transpose(work));
        self.twist.iter().for_each(|twist| update(twist, out, |twist, p| p / twist));
    }
}
