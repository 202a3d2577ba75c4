//! Ivanov's Method X.

use super::line_search::{on_interval, on_ray};
use super::{Iterate, Method, Step, Stop};
use crate::error::{Result, at_most, non_negative, positive};
use crate::functional::{Objective, Oracle};
use crate::space::{Euclidean, Space};

/// Rounds of the interval search for each free coordinate of a face.
const ROUNDS: u32 = 14;
/// The most points that one grid on the cube's boundary may have.
const GRID_POINTS: f64 = 3e5;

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
        Ok(cube.search_grids(problem, q))
    }

    fn check(&self, space: &Euclidean) -> Result<()> {
        positive("the cube's half-edge δ", self.delta)?;
        non_negative("the least gain σ", self.sigma)?;
        let limit = if self.by_grid { 8.0 } else { 5.0 };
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

impl Cube {
    fn visit(&mut self, problem: &impl Objective<Domain = Euclidean>) -> f64 {
        let value = problem.value(&self.point);
        if value < self.least {
            self.least = value;
            self.best.clone_from(&self.point);
        }
        value
    }

    /// The least value on a face over the coordinates from `k` on. It is convex in those before `k`.
    fn search_face(
        &mut self,
        problem: &impl Objective<Domain = Euclidean>,
        centre: &[f64],
        fixed: usize,
        k: usize,
        cells: Option<usize>,
    ) -> f64 {
        if k == centre.len() {
            return self.visit(problem);
        }
        if k == fixed {
            return self.search_face(problem, centre, fixed, k + 1, cells);
        }
        let delta = self.delta;
        let mut rest = |t: f64| {
            self.point[k] = centre[k] + t * delta;
            self.search_face(problem, centre, fixed, k + 1, cells)
        };
        match cells {
            Some(cells) => (0..=cells).map(|i| rest(2.0 * i as f64 / cells as f64 - 1.0)).fold(f64::MAX, f64::min),
            None => on_interval(rest, (-1.0, 1.0), ROUNDS).1,
        }
    }

    /// Whether any of the 2n faces has a point below `least`.
    fn search(&mut self, problem: &impl Objective<Domain = Euclidean>, centre: &[f64], cells: Option<usize>) -> bool {
        let before = self.least;
        for (fixed, side) in (0..centre.len()).flat_map(|k| [(k, -1.0), (k, 1.0)]) {
            self.point[fixed] = centre[fixed] + side * self.delta;
            self.search_face(problem, centre, fixed, 0, cells);
        }
        self.least < before
    }

    /// The step of the coarsest grid that has such a point.
    fn search_grids(&mut self, problem: &impl Objective<Domain = Euclidean>, centre: &[f64]) -> Option<f64> {
        let n = centre.len() as f64;
        let affordable = |&cells: &usize| 2.0 * n * (cells as f64 + 1.0).powf(n - 1.0) <= GRID_POINTS;
        let cells = (0..=ROUNDS)
            .map(|k| 1 << k)
            .take_while(affordable)
            .find(|&cells| self.search(problem, centre, Some(cells)))?;
        Some(2.0 * self.delta / cells as f64)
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
        cube.least = at.value - self.sigma.max(16.0 * f64::EPSILON * at.value.abs());
        while cube.delta > 1e-13 * self.delta {
            if if self.by_grid {
                cube.search_grids(problem, &at.q).is_some()
            } else {
                cube.search(problem, &at.q, None)
            } {
                let Cube { point, best: direction, .. } = cube;
                space.axpy(-1.0, &at.q, direction);
                let along = |t| {
                    space.copy(&at.q, point);
                    space.axpy(t, direction, point);
                    problem.value(point)
                };
                let (t, value) = on_ray(along, at.value, 1.0);
                space.axpy(t, direction, &mut at.q);
                // A long ray shows that the minimum is farther off than the cube is wide.
                cube.delta *= t.clamp(0.5, 2.0);
                at.record_value(value, f64::MAX);
                return Step::Continue(());
            }
            cube.delta /= 2.0;
        }
        Step::Break(Stop::Converged)
    }

    fn restart(&self, _: &Oracle<P>, _: &mut Iterate<Euclidean>, cube: &mut Cube) {
        cube.delta = self.delta;
    }
}
