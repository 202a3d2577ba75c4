//! Each rate that the sources state with a constant. The cases have L = 1.

use crate::common::{consistent, diagonal};
use illposed::functional::{Ball, HalfSquaredNorm, InexactOracle, Regularized};
use illposed::method::{DualStm, GradientDescent, Stm};
use illposed::noise::NoisyGradient;
use illposed::problem::Helmholtz;
use illposed::solve::{Restart, Rule, double_lipschitz, refine_grid};
use illposed::verify::strategy::{self, Case};
use illposed::verify::{Experiment, Law};
use illposed::{
    DenseMatrix, Euclidean, LeastSquares, LinearOperator, Method, Objective, Quadratic, Solver, Space, Stop,
};
use proptest::prelude::*;

fn cases(condition: f64) -> impl Strategy<Value = Case<f64>> {
    strategy::cases_with(strategy::geometric(10, condition))
}

fn radius(case: &Case<f64>) -> f64 {
    case.operator().unwrap().domain().distance(&case.start(), &case.solution())
}

fn holds(
    case: &Case<f64>,
    method: impl Method<LeastSquares<DenseMatrix>> + Clone,
    law: Law,
) -> Result<(), TestCaseError> {
    let problem = case.problem()?;
    Ok(Experiment::new(&problem, case.solution())?.start(case.start()).max_steps(150).check(method, &[law])?)
}

/// Asserts J(q_N) ≤ R²·`bound`(N) at every step, down to rounding.
fn obeys<P: Objective<Domain = Euclidean>>(
    case: &Case<f64>,
    solver: Solver<P, impl Method<P>>,
    bound: impl Fn(f64) -> f64,
) -> Result<(), TestCaseError> {
    let (mut run, radius) = (solver.start(case.start()).max_steps(150).begin()?, radius(case));
    while run.step().is_none() {
        let at = run.progress();
        prop_assert!(at.value <= radius * radius * bound(at.step as f64) + 1e-26, "step {}: {:e}", at.step, at.value);
    }
    Ok(())
}

/// A square case, and its μ.
fn strongly_convex() -> impl Strategy<Value = (Case<f64>, f64)> {
    cases(30.0).prop_map(|mut case| {
        (case.rows, case.columns) = (case.singular_values.len(), case.singular_values.len());
        let mu = case.singular_values[case.rows - 1].powi(2);
        (case, mu)
    })
}

/// R̆ = ‖λ*‖ for min ½‖q‖², where A*λ* = q*.
fn dual_radius(case: &Case<f64>) -> f64 {
    let adjoint = LeastSquares::new(case.operator().unwrap().adjoint(), case.solution()).unwrap();
    adjoint.space().norm(&Solver::new(&adjoint, illposed::Lsqr::new()).run().unwrap().solution)
}

fn from_zero(condition: f64) -> impl Strategy<Value = Case<f64>> {
    cases(condition).prop_map(|mut case| {
        case.has_start = false;
        case
    })
}

/// The step count of Theorem 4 as printed, for L = 1 and a g that varies by `spread` over its set.
fn theorem_4(radius: f64, spread: f64, gap: f64, residual: f64) -> f64 {
    let inverse_mu = (gap + 2.0 * radius * residual) / residual.powi(2);
    2.0 * inverse_mu.sqrt() * (8.0 * spread * inverse_mu / gap).ln()
}

proptest! {
    #![proptest_config(strategy::config(48))]

    #[test]
    fn theorems_1_and_2(case in cases(1e4)) {
        holds(&case, Stm::new().lipschitz(1.0), Law::AcceleratedRate(1))?;
        holds(&case, Stm::new(), Law::AcceleratedRate(2))?;
        holds(&case, Stm::adaptive(), Law::AcceleratedRate(2))?;
    }

    #[test]
    fn gradient_descent_plain_averaged_and_adaptive(case in cases(1e4)) {
        let known = GradientDescent::new().lipschitz(1.0);
        holds(&case, known, Law::DescentRate(1))?;
        holds(&case, known.averaged(), Law::DescentRate(1))?;
        holds(&case, GradientDescent::adaptive(), Law::DescentRate(2))?;
        holds(&case, GradientDescent::adaptive().averaged(), Law::DescentRate(2))?;
    }

    #[test]
    fn linear_rates((case, mu) in strongly_convex()) {
        holds(&case, Stm::new().lipschitz(1.0).strongly_convex(mu), Law::AcceleratedLinearRate(1))?;
        holds(&case, Stm::adaptive().strongly_convex(mu), Law::AcceleratedLinearRate(2))?;
        holds(&case, GradientDescent::new().lipschitz(1.0), Law::DescentLinearRate(1))?;
    }

    #[test]
    fn the_rates_of_the_dual_methods(case in from_zero(30.0)) {
        let endless = DualStm::new(1e-300, 1e-300);
        holds(&case, endless.lipschitz(1.0), Law::DualRate(1))?;
        holds(&case, endless, Law::DualRate(2))?;
        holds(&case, endless.averaged_descent().lipschitz(1.0), Law::DualDescentRate(1))?;
        holds(&case, endless.averaged_descent(), Law::DualDescentRate(2))?;
    }

    /// With doubling the proof gives 4 in place of the paper's 3.
    #[test]
    fn remark_6(case in from_zero(10.0), gap in 1e-3..1e-1, residual in 1e-3..1e-1) {
        let (problem, radius) = (case.problem()?, dual_radius(&case));
        let half_square = |q: &Vec<f64>| problem.space().dot(q, q) / 2.0;
        let descent = DualStm::new(gap, residual).averaged_descent();
        for (method, factor) in [(descent.lipschitz(1.0), 3.0), (descent, 4.0)] {
            let steps = factor * f64::max(radius * radius / gap, radius / residual);
            let outcome = Solver::new(&problem, method).max_steps(steps.ceil() as usize + 1).run()?;
            prop_assert!(outcome.stop == Stop::Converged && outcome.residual_norm <= residual);
            prop_assert!(half_square(&outcome.solution) <= half_square(&case.solution()) + gap);
        }
    }

    /// A halving takes at most √(16L/μ) steps by Theorem 1, since μR² ≤ 2J; √2 more for an adaptive L.
    #[test]
    fn restarts_converge_linearly((case, mu) in strongly_convex(), overestimate in 1.0..10.0) {
        let (problem, known, halvings) = (case.problem()?, Stm::new().lipschitz(1.0), 40);
        let goal = Rule::Value(problem.value(&case.start()) / 2f64.powi(halvings));
        let solver = |method: Stm| Solver::new(&problem, method).start(case.start()).stop(goal).max_steps(halvings as usize * (32.0 / mu).sqrt().ceil() as usize);
        for solver in [known, Stm::adaptive()].into_iter().flat_map(|method| [solver(method).restart(Restart::OnHalving), solver(method.restarted(overestimate * mu))]) {
            prop_assert_eq!(solver.run()?.stop, Stop::Converged);
        }
    }

    #[test]
    fn stm_under_additive_gradient_noise(case in cases(1e3), delta in 1e-6..1e-1f64, seed: u64) {
        let (problem, solution, radius) = (case.problem()?, case.solution(), radius(&case));
        let (noisy, space) = (NoisyGradient::additive(&problem, delta, seed)?, problem.space());
        let mut run = Solver::new(&noisy, Stm::new().lipschitz(1.0)).start(case.start()).max_steps(100).begin()?;
        let (mut before, mut weight, mut farthest) = (case.start(), 0f64, radius);
        while run.step().is_none() {
            // R̃ is reached at some u, of which every other point is a mean.
            let (at, alpha) = (run.progress(), 0.5 + (0.25 + weight).sqrt());
            weight += alpha;
            space.mix(weight / alpha, at.q, 1.0 - weight / alpha, &mut before);
            farthest = farthest.max(space.distance(&std::mem::replace(&mut before, at.q.clone()), &solution));
            let n = at.step as f64;
            prop_assert!(at.value <= 4.0 * (radius / n).powi(2) + 3.0 * farthest * delta + n * delta * delta / 2.0);
        }
    }

    #[test]
    fn relative_gradient_noise_only_slows_descent((case, mu) in strongly_convex(), seed: u64) {
        let problem = case.problem()?;
        // Polyak's rate for noise of half the gradient: the step (1 − ½)/(1 + ½)², and μ/9 in the exponent.
        obeys(&case, Solver::new(&NoisyGradient::relative(&problem, 0.5, seed)?, GradientDescent::new().lipschitz(4.5)), |n| 0.5 * (-n * mu / 9.0).exp())?;
    }

    #[test]
    fn remark_4_regularisation(case in cases(1e4), epsilon in 1e-6..1e-2f64) {
        let (problem, mu) = (case.problem()?, epsilon / (2.0 * radius(&case).powi(2)));
        let sum = Regularized::new(&problem, mu, case.start())?;
        illposed::verify::gradient(&sum, &case.solution(), 0)?;
        // ‖∇J‖² ≤ με certifies ε/2 in the regularised functional.
        let solver = Solver::new(&sum, Stm::new().lipschitz(1.0 + mu).strongly_convex(mu)).start(case.start()).max_steps(100_000);
        let outcome = solver.stop(Rule::Gradient((mu * epsilon).sqrt())).run()?;
        prop_assert!(outcome.stop == Stop::Converged && problem.value(&outcome.solution) <= epsilon);
    }

    #[test]
    fn theorem_3(case in from_zero(30.0), gap in 1e-6..1e-2, residual in 1e-6..1e-2) {
        let (problem, radius) = (case.problem()?, dual_radius(&case));
        let half_square = |q: &Vec<f64>| problem.space().dot(q, q) / 2.0;
        let steps = 6.0 * f64::max(radius * radius / gap, radius / residual).sqrt();
        for method in [DualStm::new(gap, residual), DualStm::new(gap, residual).lipschitz(1.0)] {
            let outcome = Solver::new(&problem, method).max_steps(steps.ceil() as usize + 1).run()?;
            prop_assert!(outcome.stop == Stop::Converged && outcome.residual_norm <= residual);
            prop_assert!(half_square(&outcome.solution) <= half_square(&case.solution()) + gap);
        }
    }

    /// The stop rule also needs ‖r‖ ≤ ε/R̆, so the count holds with that in place of a larger ε̃.
    #[test]
    fn theorem_4_corrected(case in from_zero(30.0), gap in 1e-6..1e-3, residual in 1e-6..1e-3) {
        let (problem, radius) = (case.problem()?, dual_radius(&case));
        let half_square = |q: &Vec<f64>| problem.space().dot(q, q) / 2.0;
        let steps = theorem_4(radius, 2.0, gap, f64::min(residual, gap / radius));
        let method = DualStm::new(gap, residual).regularized().minimizing(HalfSquaredNorm(Ball::new(2.0)));
        for method in [method, method.lipschitz(1.0)] {
            let outcome = Solver::new(&problem, method).max_steps(steps as usize).run()?;
            prop_assert!(outcome.stop == Stop::Converged && outcome.residual_norm <= residual);
            prop_assert!(half_square(&outcome.solution) <= half_square(&case.solution()) + gap);
        }
    }
}

/// Each is broken at the step where the closed form for A = diag(1, σ) and q* = (0, 1) says so.
#[test]
fn a_slower_method_breaks_each_rate() {
    let problem = consistent(diagonal(&[1.0, 0.1]), &vec![0.0, 1.0]);
    let experiment = Experiment::new(&problem, vec![0.0, 1.0]).unwrap().max_steps(3000);
    // Descent with the step 1/ℓ has J = ½σ²(1 − σ²/ℓ)²ᴺ, and on the dual the same iterates, which it averages.
    let value = |ell: f64, n: f64| 0.005 * (1.0 - 0.01 / ell).powf(2.0 * n);
    let mean_residual = |ell: f64, n: f64| 0.1 * (1.0 - (1.0 - 0.01 / ell).powf(n)) * ell / (0.01 * n);
    let first = |is_broken: &dyn Fn(f64) -> bool| (1..3000).find(|&n| is_broken(n as f64));
    let of_descent = [
        (1.0, Law::AcceleratedRate(1), first(&|n| value(1.0, n) > 2.0 / (n * n))),
        (1.0, Law::AcceleratedLinearRate(1), first(&|n| value(1.0, n) > (-0.05 * n).exp())),
        (9.0, Law::DescentRate(1), first(&|n| value(9.0, n) > 0.5 / n)),
        (9.0, Law::DescentLinearRate(1), first(&|n| value(9.0, n) > 0.5 * (-0.005 * n).exp())),
    ];
    for (ell, law, step) in of_descent {
        let broken = experiment.check(GradientDescent::new().lipschitz(ell), &[law]).unwrap_err();
        assert_eq!((broken.law, broken.step), (law, step));
    }
    let of_dual = [
        (1.0, Law::DualRate(1), first(&|n| mean_residual(1.0, n) > 80.0 / (n * n))),
        (9.0, Law::DualDescentRate(1), first(&|n| mean_residual(9.0, n) > 20.0 / n)),
    ];
    for (ell, law, step) in of_dual {
        let broken = experiment.check(DualStm::new(1e-9, 1e-9).averaged_descent().lipschitz(ell), &[law]).unwrap_err();
        assert_eq!((broken.law, broken.step), (law, step));
    }
}

#[test]
fn theorem_4_as_printed_fails_for_a_small_gap() {
    // A = diag(1, 0.01) and q* = (1, 1), so R̆ is 100. g varies by 2 over the ball of radius 2.
    let (problem, gap) = (consistent(diagonal(&[1.0, 0.01]), &vec![1.0; 2]), 1e-7);
    let method = DualStm::new(gap, 0.5).regularized().minimizing(HalfSquaredNorm(Ball::new(2.0))).lipschitz(1.0);
    let outcome = Solver::new(&problem, method).max_steps(1_000_000).run().unwrap();
    assert!(
        outcome.stop == Stop::Converged && outcome.steps as f64 > 2.0 * theorem_4(100.0, 2.0, gap, 0.5),
        "{}",
        outcome.steps
    );
}

#[test]
fn theorem_2_as_printed_fails_for_a_small_l() {
    // J = ½Lq² from q = 1, by the paper's ASTM: its test always passes, so L runs 1, ½, ¼, …
    let (l, mut q, mut u, mut weight) = (1e-6, 1.0, 1.0, 0.0);
    for estimate in (0..=10).map(|k| 0.5f64.powi(k)) {
        let alpha = (0.5 + (0.25 + estimate * weight).sqrt()) / estimate;
        let share = alpha / (weight + alpha);
        u -= alpha * l * (share * u + (1.0 - share) * q);
        (q, weight) = (share * u + (1.0 - share) * q, weight + alpha);
    }
    assert!(0.5 * l * q * q > 6.0 * (8.0 * l / 100.0));
    assert!(
        Solver::new(&consistent(diagonal(&[1e-3]), &vec![1.0]), Stm::adaptive()).max_steps(10).run().unwrap().value
            <= 8.0 * l / 100.0
    );
}

#[test]
fn adaptive_methods_average_the_calls_that_the_paper_says() {
    let model = illposed::study::Model::with_cells("deriv2", 50).unwrap();
    let problem = model.exact().unwrap();
    let per_step = |counts: illposed::functional::Counts| {
        [counts.values, counts.gradients].map(|count| (count as f64 / 50.0).round() / 10.0)
    };
    assert_eq!(per_step(Solver::new(&problem, Stm::adaptive()).max_steps(500).run().unwrap().counts), [4.0, 2.0]);
    assert_eq!(
        per_step(Solver::new(&problem, GradientDescent::adaptive()).max_steps(500).run().unwrap().counts),
        [2.0, 2.0]
    );
}

#[test]
fn doubling_finds_an_l_that_works() {
    let problem = consistent(diagonal(&[30.0, 20.0, 10.0]), &vec![1.0; 3]);
    let (outcome, l) =
        double_lipschitz(1.0, 1e-12, |l| Solver::new(&problem, Stm::new().lipschitz(l)).max_steps(400).run()).unwrap();
    assert!((900.0..=2048.0).contains(&l) && outcome.value < 1e-12, "{l}");
}

#[test]
fn the_grid_is_refined_until_the_true_functional_is_small() {
    let operator = |level: usize| Helmholtz::setup(0.0, [4 * 3usize.pow(level as u32), 24]).build::<f64>();
    let truth = operator(7).unwrap();
    let exact = consistent(&truth, &truth.nodes().iter().map(|y| y - y * y).collect());
    let levels = [1e-6, 1e-10].map(|accuracy| {
        let oracle =
            |level| InexactOracle::new(LeastSquares::new(operator(level)?, exact.data().clone())?, accuracy / 100.0);
        let (outcome, level) = refine_grid(accuracy, 7, oracle, |problem, start| {
            Solver::new(problem, Stm::adaptive()).start(start).stop(Rule::Value(accuracy / 100.0)).run()
        })
        .unwrap();
        // The next level is three times nearer the truth, so it sees 2/3 of the error.
        assert!(outcome.stop == Stop::Converged && exact.value(&outcome.solution) <= 3.0 * accuracy);
        level
    });
    assert!(levels[0] < levels[1], "{levels:?}");
}

/// MEM's k-th iterate on a lower bidiagonal matrix is the solution's first k entries, so the residuals can be chosen.
#[test]
fn theorem_4_holds_only_for_the_least_value_so_far() {
    let peaks = [4, 16, 64, 256];
    let entry =
        |k: usize| if peaks.contains(&k) || peaks.contains(&(k - 1)) { (k as f64).powf(-0.25) } else { 1.0 / k as f64 };
    let residual = |k: usize| if k == 0 { 1.0 } else { entry(k).min(entry(k + 1)) };
    let a = illposed::DenseMatrix::from_fn(260, 260, |i, j| match i.checked_sub(j) {
        Some(0) => residual(i) / entry(j + 1),
        Some(1) => -residual(i) / entry(j + 1),
        _ => 0.0,
    });
    let problem = consistent(a.unwrap(), &(1..=260).map(entry).collect());
    let mut values = Vec::new();
    Solver::new(&problem, illposed::Mem::full()).max_steps(258).inspect(|at| values.push(at.value)).run().unwrap();
    // The entries' squares have a finite sum and ‖A‖ ≤ 2 at any size, and yet kJ grows like √k.
    for k in peaks {
        assert!(k as f64 * values[k] > 0.4 * (k as f64).sqrt() && k as f64 * values[k - 2] < 2.0 / k as f64);
    }
}
