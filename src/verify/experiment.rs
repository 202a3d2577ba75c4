//! Running a method against a known solution.

use super::rates::Constants;
use super::reference::projections;
use super::trace::{Point, Trace};
use super::violation::{Explain, Law, Verdict, unless_failed, within};
use super::{distance, minus, norm, size};
use crate::error::Result;
use crate::functional::Quadratic;
use crate::method::Method;
use crate::solve::Solver;
use crate::space::{Real, Space, VectorOf, precision};
use crate::spectrum::{Lanczos, Spectrum};

/// A step is judged only while rounding can explain less than this of it.
const DECIDABLE: f64 = 0.02;
/// Up to this many unknowns μ is computed. Beyond, it is taken as 0.
const FULL_SPECTRUM: usize = 300;

/// A problem with its solution, on which the laws of methods can be checked. The method sees only the problem.
///
/// A step's tolerance is the rounding of the residual over the least residual so far: by that fraction
/// rounding spoils a minimal-error step. Steps are judged until it reaches 2%.
///
/// ```
/// use illposed::verify::{Experiment, Law};
/// use illposed::{Cgls, DenseMatrix, LeastSquares, LinearOperator, Mem};
///
/// let (a, solution) = (DenseMatrix::from_fn(6, 6, |i, j| 1.0 / (1 + i.abs_diff(j) + i) as f64)?, vec![1.0; 6]);
/// let problem = LeastSquares::new(&a, a.image(&solution)?)?;
/// let experiment = Experiment::new(&problem, solution)?;
/// assert!(experiment.check(Mem::full(), &Law::of_mem(usize::MAX)).is_ok());
/// assert_eq!(experiment.check(Cgls::new(), &[Law::KrylovOptimality]).unwrap_err().step, Some(1));
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone)]
pub struct Experiment<'a, P: Quadratic> {
    problem: &'a P,
    start: VectorOf<P::Domain>,
    solution: VectorOf<P::Domain>,
    steps: usize,
    /// L and μ, the extreme eigenvalues off the null space.
    extremes: (f64, f64),
    /// ‖λ*‖, where A*λ* is the solution.
    dual_radius: f64,
}

impl Law {
    /// Every law that MEM with this memory obeys in floating point, short of convergence.
    pub fn of_mem(memory: usize) -> Vec<Self> {
        let always = [
            Self::OrthogonalSteps(memory),
            Self::DistanceIdentity,
            Self::FallingDistance,
            Self::StepBound(memory),
            Self::LinearRate(memory),
            Self::KrylovLimit,
        ];
        always
            .into_iter()
            .chain([Self::KrylovOptimality, Self::FiniteTermination].into_iter().filter(|_| memory == usize::MAX))
            .collect()
    }
}

impl<'a, P: Quadratic> Experiment<'a, P> {
    /// Runs from zero. If there are many solutions, give the one nearest the start.
    pub fn new(problem: &'a P, solution: VectorOf<P::Domain>) -> Result<Self> {
        let space = problem.space();
        space.check("the solution", &solution)?;
        let whole = space.dimension() <= FULL_SPECTRUM;
        let Spectrum { mut values, vectors, .. } =
            Lanczos::new(if whole { space.dimension() } else { 1 }).run(problem.operator())?;
        let l = values.first().copied().unwrap_or(0.0);
        values.retain(|value| value.sqrt() > 100.0 * precision::<P::Domain>().max(f64::EPSILON) * l.sqrt());
        let least = values.last().copied();
        let dual_parts =
            values.iter().zip(&vectors).map(|(value, vector)| size(space.dot(vector, &solution)) / value.sqrt());
        let dual_radius = dual_parts.fold(0.0, f64::hypot);
        Ok(Self {
            problem,
            start: space.zeros(),
            solution,
            steps: 30,
            dual_radius,
            extremes: (l, least.filter(|_| whole).unwrap_or(0.0)),
        })
    }

    /// Sets the first iterate.
    pub fn start(self, start: VectorOf<P::Domain>) -> Self {
        Self { start, ..self }
    }

    /// Sets the most steps to judge; 30 by default. [`Law::Convergence`] has the driver's 10,000.
    pub fn max_steps(self, steps: usize) -> Self {
        Self { steps, ..self }
    }

    /// Runs `method` and checks each of `laws`.
    pub fn check<M: Method<P> + Clone>(&self, method: M, laws: &[Law]) -> Verdict {
        let trace = self.record(method.clone())?;
        let moved = trace.points.len() > 1 || trace.points[0].doubt > DECIDABLE || self.steps == 0;
        let verdict = laws.iter().try_for_each(|&law| match law {
            Law::Convergence => self.ends_at_solution(law, Solver::new(self.problem, method.clone()), 0.5),
            Law::FiniteTermination => {
                let steps = self.problem.space().dimension();
                self.ends_at_solution(law, Solver::new(self.problem, method.clone()).max_steps(steps), 1.0)
            }
            // Taking no step must not pass for obeying a law, unless the noise leaves none to take.
            _ if !moved && law != Law::FallingDistance => {
                within(law, 1.0, 1.0, 0.0).hint("the method took no step").at(1)
            }
            Law::KrylovOptimality | Law::KrylovLimit => self.against_projections(law, &trace),
            _ => (0..trace.points.len() - 1).try_for_each(|k| self.check_step(law, &trace, k).at(k + 1)),
        });
        unless_failed(verdict, self.problem.check_alive())
    }

    fn check_step(&self, law: Law, trace: &Trace<P::Domain>, k: usize) -> Verdict {
        let (l, mu) = self.extremes;
        let radius = distance(self.problem.space(), &self.start, &self.solution);
        let constants = Constants { l, mu, radius, dual_radius: self.dual_radius };
        let Some(allowed) = constants.allowed_residual(law, k + 1)? else { return trace.check(law, k) };
        let residual = trace.points[k + 1].residual;
        let excess = residual - allowed - self.rounding() * l.sqrt();
        within(law, excess, allowed, trace.points[k].doubt)
            .hint(&format!("the residual is {residual:.3e}, and the rate allows {allowed:.3e}"))
    }

    /// The rounding of a residual, in units of the unknown.
    fn rounding(&self) -> f64 {
        let space = self.problem.space();
        200.0 * precision::<P::Domain>() * (norm(space, &self.start) + norm(space, &self.solution))
    }

    fn record<M: Method<P>>(&self, method: M) -> Result<Trace<'a, P::Domain>> {
        let (space, mut points, mut doubt) = (self.problem.space(), Vec::new(), 0f64);
        let solver = Solver::new(self.problem, method).start(self.start.clone()).max_steps(self.steps).tolerance(0.0);
        let observer = |at: &crate::solve::Progress<P::Domain>| {
            let mut gradient = space.zeros();
            let residual = (2.0 * self.problem.value_and_gradient(at.q, &mut gradient).to_f64()).sqrt();
            // The laws are judged in f64, whatever the precision of the run.
            doubt = doubt.hypot(self.rounding() * self.extremes.0.sqrt() / residual).max(1e3 * f64::EPSILON);
            doubt = if residual > 0.0 { doubt } else { f64::INFINITY };
            points.push(Point {
                q: at.q.clone(),
                error: minus(space, at.q, &self.solution),
                gradient,
                residual,
                doubt,
            });
            doubt > DECIDABLE
        };
        solver.stop_when(observer).run()?;
        Ok(Trace { space, points, extremes: self.extremes })
    }

    /// The distance left must be at most the `power` of the relative error that rounding allows, and 2% at most.
    fn ends_at_solution<M: Method<P>>(&self, law: Law, solver: Solver<P, M>, power: f64) -> Verdict {
        let (space, outcome) = (self.problem.space(), solver.start(self.start.clone()).run()?);
        let scale = norm(space, &self.start) + norm(space, &self.solution);
        let condition = (self.extremes.0 / self.extremes.1).sqrt().min(f64::MAX);
        let tolerance = (200.0 * precision::<P::Domain>() * condition).powf(power).min(DECIDABLE);
        within(law, distance(space, &outcome.solution, &self.solution), scale, tolerance)
            .hint(&format!("the run ended with `{}`; is the solution given the one nearest the start?", outcome.stop))
            .at(outcome.steps)
    }

    fn against_projections(&self, law: Law, trace: &Trace<P::Domain>) -> Verdict {
        let (space, steps) = (self.problem.space(), (trace.points.len() - 1).min(self.problem.space().dimension()));
        let [exact, disturbed @ ..] = [None, Some(1), Some(2)]
            .map(|seed| projections(self.problem, [&self.start, &self.solution], self.extremes.0, steps, seed));
        let (scale, mut tolerance) = (distance(space, &self.start, &self.solution), 0.0);
        for k in 1..=steps {
            let sensitivity: f64 = disturbed.iter().map(|other| distance(space, &other[k], &exact[k]) / scale).sum();
            tolerance = f64::max(tolerance, trace.points[k - 1].doubt + 1e3 * sensitivity);
            if tolerance > DECIDABLE {
                break;
            }
            let (reached, best) = (norm(space, &trace.points[k].error), distance(space, &exact[k], &self.solution));
            let defect =
                if law == Law::KrylovLimit { best - reached } else { distance(space, &trace.points[k].q, &exact[k]) };
            within(law, defect, scale, tolerance)
                .hint(&format!("the iterate is {reached:.3e} from the solution, and the best Krylov point {best:.3e}"))
                .at(k)?;
        }
        Ok(())
    }
}

crate::opaque::debug_by_name!([P: Quadratic] Experiment<'_, P>);
