//! Ivanov's Method X.

use super::line_search::{Neighbourhood, on_interval};
use super::{Iterate, Method, Step, Stop, stop_if};
use crate::error::{Result, at_most, non_negative, positive};
use crate::functional::{Objective, Oracle};
use crate::space::{Euclidean, Space};

/// Rounds of the interval search for each free coordinate of a face.
const ROUNDS: u32 = 14;
/// The most points that one grid on the cube's boundary may have.
const GRID_POINTS: f64 = 3e5;
/// The margin over ε·Δ, under which a gain is rounding.
const ROUNDING: f64 = 16.0;
/// A cube that has shrunk to this share of its first size is a few hundred ε wide, and the search is over.
const SMALLEST_CUBE: f64 = 1e-13;

/// Method X: search the boundary of a cube of half-edge δ around the iterate for a point lower by σ, follow
/// that ray to its least value, and halve δ when there is none. It uses values only.
///
/// - **Problem:** min Δ for any convex Δ of a few real variables, such as a
///   [`NormMisfit`](crate::functional::NormMisfit). More than 5 variables (8 by grid) are refused.
/// - **Other names:** none; it is a direct search.
/// - **Falls:** Δ.
/// - **Cost:** about 2n·25ⁿ⁻¹ values a step by recursion, and up to 600,000 by grid.
/// - **Source:** Ivanov.
///
/// ```
/// use illposed::functional::{Norm, NormMisfit};
/// use illposed::{DenseMatrix, Solver, method::MethodX};
///
/// // The constant nearest to 0, 1 and 10: in L₁ the median.
/// let problem = NormMisfit::new(DenseMatrix::from_rows(&[[1.0]; 3])?, vec![0.0, 1.0, 10.0], Norm::L1)?;
/// assert!((Solver::new(&problem, MethodX::recursive(4.0)).run()?.solution[0] - 1.0).abs() < 1e-9);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct MethodX {
    delta: f64,
    sigma: f64,
    by_grid: bool,
}

impl MethodX {
    /// The most unknowns of the recursive search. Each one more costs 25 times as much.
    pub(crate) const UNKNOWNS: usize = 5;

    /// Searches each face by the same search in one dimension less. δ starts at `delta`.
    pub fn recursive(delta: f64) -> Self {
        Self { delta, sigma: 0.0, by_grid: false }
    }

    /// Searches ever finer grids on the faces. It can stall in a valley narrower than the finest.
    pub fn grid(delta: f64) -> Self {
        Self { by_grid: true, ..Self::recursive(delta) }
    }

    /// Sets σ, the least gain that counts. By default any gain above rounding does.
    pub fn least_gain(self, sigma: f64) -> Self {
        Self { sigma, ..self }
    }

    /// The δ,σ measure of conditioning at `q`: the largest grid step at which the cube's boundary shows a
    /// gain above σ. The smaller it is, the harder the problem. `None` if no affordable grid does.
    pub fn conditioning(&self, problem: &impl Objective<Domain = Euclidean>, q: &Vec<f64>) -> Result<Option<f64>> {
        Self { by_grid: true, ..*self }.check(problem.space())?;
        problem.space().check("the point", q)?;
        let mut cube =
            Cube { delta: self.delta, point: q.clone(), best: q.clone(), least: problem.value(q) - self.sigma };
        let grid_step = cube.search_grids(&mut Neighbourhood::new(problem, q));
        problem.check_alive()?;
        Ok(grid_step)
    }

    fn check(&self, space: &Euclidean) -> Result<()> {
        positive("the cube's half-edge δ", self.delta)?;
        non_negative("the least gain σ", self.sigma)?;
        let limit = if self.by_grid { 8.0 } else { Self::UNKNOWNS as f64 };
        at_most("the problem for Method X, whose cost is exponential,", space.dimension() as f64, limit, "unknowns")
    }
}

/// A search of the cube's boundary for points below `least`.
#[derive(Debug)]
pub struct Cube {
    delta: f64,
    point: Vec<f64>,
    best: Vec<f64>,
    least: f64,
}

/// The face on which the coordinate `fixed` is held, and how it is searched.
#[derive(Clone, Copy)]
struct Face {
    fixed: usize,
    /// The cells along each edge of its grid, or none for the recursive search.
    cells: Option<usize>,
}

impl Cube {
    fn visit<P: Objective<Domain = Euclidean>>(&mut self, around: &mut Neighbourhood<P>) -> f64 {
        let value = around.value(&self.point);
        if value < self.least {
            self.least = value;
            self.best.clone_from(&self.point);
        }
        value
    }

    /// The least value on a face over the coordinates from `k` on. It is convex in those before `k`.
    fn search_face<P: Objective<Domain = Euclidean>>(
        &mut self,
        around: &mut Neighbourhood<P>,
        face: Face,
        k: usize,
    ) -> f64 {
        if k == self.point.len() || around.is_hopeless {
            return self.visit(around);
        }
        if k == face.fixed {
            return self.search_face(around, face, k + 1);
        }
        let mut least_of_rest = |t: f64| {
            self.point[k] = around.centre[k] + t * self.delta;
            self.search_face(around, face, k + 1)
        };
        let Some(cells) = face.cells else { return on_interval(least_of_rest, -1.0, 1.0, ROUNDS).value };
        let mut least = f64::MAX;
        for node in 0..=cells {
            least = least.min(least_of_rest(2.0 * node as f64 / cells as f64 - 1.0));
        }
        least
    }

    /// Whether any of the 2n faces has a point below `least`.
    fn search<P: Objective<Domain = Euclidean>>(
        &mut self,
        around: &mut Neighbourhood<P>,
        cells: Option<usize>,
    ) -> bool {
        let before = self.least;
        for fixed in 0..self.point.len() {
            for side in [-1.0, 1.0] {
                self.point[fixed] = around.centre[fixed] + side * self.delta;
                self.search_face(around, Face { fixed, cells }, 0);
            }
        }
        self.least < before
    }

    /// The step of the coarsest grid that has such a point.
    fn search_grids<P: Objective<Domain = Euclidean>>(&mut self, around: &mut Neighbourhood<P>) -> Option<f64> {
        let n = self.point.len() as f64;
        for round in 0..=ROUNDS {
            let cells = 1 << round;
            let points = 2.0 * n * (cells as f64 + 1.0).powf(n - 1.0);
            if points > GRID_POINTS {
                break;
            }
            if self.search(around, Some(cells)) {
                return Some(2.0 * self.delta / cells as f64);
            }
        }
        None
    }
}

impl<P: Objective<Domain = Euclidean>> Method<P> for MethodX {
    type State = Cube;

    fn start(&self, problem: &Oracle<P>, at: &mut Iterate<Euclidean>) -> Result<Cube> {
        self.check(problem.space())?;
        at.record_value(problem.value(&at.q), f64::MAX);
        Ok(Cube { delta: self.delta, point: at.q.clone(), best: at.q.clone(), least: at.value })
    }

    fn step(&self, problem: &Oracle<P>, at: &mut Iterate<Euclidean>, cube: &mut Cube) -> Step {
        let space = problem.space();
        let mut around = Neighbourhood::new(problem, &at.q);
        cube.least = at.value - self.sigma.max(ROUNDING * f64::EPSILON * at.value.abs());
        loop {
            stop_if(cube.delta <= SMALLEST_CUBE * self.delta, Stop::Converged)?;
            let has_lower_point =
                if self.by_grid { cube.search_grids(&mut around).is_some() } else { cube.search(&mut around, None) };
            around.stop_if_hopeless()?;
            if has_lower_point {
                break;
            }
            cube.delta /= 2.0;
        }

        let direction = &mut cube.best;
        space.axpy(-1.0, &at.q, direction);
        let least = around.search_ray(direction, at.value, 1.0, &mut cube.point);
        around.stop_if_hopeless()?;
        space.axpy(least.t, direction, &mut at.q);
        at.record_value(least.value, f64::MAX);
        // A long ray shows that the minimum is farther off than the cube is wide.
        cube.delta *= least.t.clamp(0.5, 2.0);
        Step::Continue(())
    }

    fn restart(&self, _: &Oracle<P>, _: &mut Iterate<Euclidean>, cube: &mut Cube) {
        cube.delta = self.delta;
    }
}
