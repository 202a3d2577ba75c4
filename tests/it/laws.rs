//! Every method, through `verify`.

use illposed::method::{EigenDescent, GradientDescent, HeavyBall, LineDescent, NoiseAwareMem, Polyak, Stm};
use illposed::regularize::{Choice, Hybrid};
use illposed::spectrum::Lanczos;
use illposed::study::Model;
use illposed::verify::{self, Experiment, Law, strategy};
use illposed::{Cgls, Complex, DoubleDouble, LeastSquares, LinearOperator, Lsmr, Lsqr, Mem, Solver, Space};
use proptest::prelude::*;

const DESCENT: [Law; 4] = [Law::FallingValue, Law::FallingDistance, Law::KrylovLimit, Law::Convergence];

fn memories() -> impl Strategy<Value = usize> {
    prop_oneof![0..6usize, Just(usize::MAX)]
}

proptest! {
    #![proptest_config(strategy::config(64))]

    #[test]
    fn mem_real(case in strategy::cases::<f64>(12, 1e6), m in memories()) {
        case.check(Mem::new(m), &Law::of_mem(m))?;
    }

    #[test]
    fn mem_complex(case in strategy::cases::<Complex<f64>>(10, 1e4), m in memories()) {
        case.check(Mem::new(m), &Law::of_mem(m))?;
    }

    #[test]
    fn mem_single_precision(case in strategy::cases::<f32>(8, 30.0), m in memories()) {
        case.check(Mem::new(m), &Law::of_mem(m))?;
    }

    #[test]
    fn mem_double_double(case in strategy::cases::<DoubleDouble>(8, 1e10), m in memories()) {
        case.check(Mem::new(m), &Law::of_mem(m))?;
    }

    #[test]
    fn mem_on_affine_and_composed_problems(case in strategy::cases::<f64>(8, 1e3), m in memories()) {
        let (forward, data) = case.affine()?;
        Experiment::new(&forward.least_squares(data)?, case.solution())?.start(case.start()).check(Mem::new(m), &Law::of_mem(m))?;
        Experiment::new(&case.composed()?, case.solution())?.start(case.start()).check(Mem::new(m), &Law::of_mem(m))?;
    }

    #[test]
    fn minimal_error_methods_converge(case in strategy::cases::<f64>(8, 10.0), m in memories()) {
        case.check(Mem::new(m), &[Law::Convergence])?;
        case.check(HeavyBall::new(), &[Law::OrthogonalSteps(1), Law::DistanceIdentity, Law::Convergence])?;
        case.check(Polyak::new(), &[Law::FallingDistance, Law::KrylovLimit, Law::Convergence])?;
    }

    #[test]
    fn least_squares_methods(case in strategy::cases::<Complex<f64>>(10, 1e3)) {
        case.check(Cgls::new(), &DESCENT)?;
        case.check(Cgls::polak_ribiere(), &DESCENT)?;
        case.check(Lsmr::new(), &DESCENT)?;
        case.check(Lsqr::new(), &DESCENT)?;
        case.check(Hybrid::new(Choice::Fixed(0.0)), &DESCENT)?;
    }

    #[test]
    fn gradient_methods(case in strategy::cases::<f64>(6, 8.0)) {
        case.check(Cgls::steepest(), &DESCENT)?;
        case.check(Cgls::orthogonal_steps(), &DESCENT)?;
        case.check(GradientDescent::new().lipschitz(1.0), &DESCENT)?;
        case.check(GradientDescent::new(), &DESCENT)?;
        case.check(GradientDescent::adaptive(), &DESCENT)?;
        case.check(Stm::new(), &[Law::KrylovLimit, Law::Convergence])?;
        case.check(Stm::adaptive(), &[Law::KrylovLimit, Law::Convergence])?;
    }

    #[test]
    fn descent_along_eigenvectors_and_lines(case in strategy::cases_with::<f64>(strategy::geometric(4, 3.0))) {
        let spectrum = Lanczos::new(case.columns).run(&case.operator()?)?;
        case.check(EigenDescent::new(spectrum.values, spectrum.vectors), &[Law::FallingValue, Law::Convergence])?;
        case.check(LineDescent::steepest(), &[Law::FallingValue, Law::Convergence])?;
        case.check(LineDescent::coordinate(), &[Law::FallingValue])?;
    }

    #[test]
    fn noise_aware_mem_never_moves_away(case in strategy::cases::<Complex<f64>>(12, 1e4), level in 1e-4..0.3, slack in 1.0..2.0, seed: u64) {
        let a = case.operator()?;
        let (mut data, noise) = (a.image(&case.solution())?, a.range().random(seed));
        let delta = level * a.range().norm(&data);
        a.range().axpy(delta / a.range().norm(&noise), &noise, &mut data);
        let noisy = LeastSquares::new(a, data)?;
        Experiment::new(&noisy, case.solution())?.start(case.start()).max_steps(200).check(NoiseAwareMem::new(slack * delta), &[Law::FallingDistance])?;
    }

    #[test]
    fn some_start_makes_every_krylov_method_slow(case in strategy::cases_with::<f64>(Just((0..12).map(|j| 0.4f64.powi(j)).collect())), steps in 1..5usize, epsilon in 0.05..0.95) {
        let (problem, a, solution) = (case.problem()?, case.operator()?, case.solution());
        let start = verify::slow_start(&a, &solution, steps, epsilon)?;
        prop_assert!((a.domain().distance(&start, &solution) - 1.0).abs() < 1e-9);
        let best = Solver::new(&problem, Mem::full()).start(start).max_steps(steps).run()?.solution;
        prop_assert!(a.domain().distance(&best, &solution).powi(2) > epsilon);
    }

    #[test]
    fn helmholtz_is_conditionally_stable(kappa in 0.0..3.1, cells in 4..40usize, seed: u64) {
        verify::conditional_stability(&illposed::problem::Helmholtz::setup(kappa, [cells; 2]).build()?, seed)?;
    }
}

#[test]
fn mem_obeys_its_laws_on_the_models() {
    for (name, cells) in [
        ("helmholtz", 30),
        ("heat1d-neumann-0.4", 30),
        ("heat3d-dirichlet-0.4", 10),
        ("thermoacoustic-2", 8),
        ("fredholm-k2", 40),
    ] {
        let (model, mut laws) = (Model::with_cells(name, cells).unwrap(), Law::of_mem(usize::MAX));
        // These two speak of the solution nearest the start, which q* need not be.
        laws.retain(|law| !matches!(law, Law::FiniteTermination | Law::LinearRate(_)));
        Experiment::new(&model.exact().unwrap(), model.solution().to_vec())
            .unwrap()
            .check(Mem::full(), &laws)
            .expect(name);
    }
}

#[test]
fn no_slow_start_exists_for_a_well_conditioned_operator() {
    assert!(verify::slow_start(&crate::common::diagonal(&[1.0, 0.9, 0.8, 0.7]), &vec![0.0; 4], 2, 0.5).is_err());
}

fn case<T: illposed::Scalar>(shape: (usize, usize), values: &[f64], has_start: bool, seed: u64) -> strategy::Case<T> {
    use proptest::strategy::ValueTree;
    let mut case = strategy::cases::<T>(2, 2.0).new_tree(&mut Default::default()).unwrap().current();
    ((case.rows, case.columns), case.singular_values) = (shape, values.into());
    (case.weighted, case.has_start, case.seed) = (true, has_start, seed);
    case
}

/// Rare draws, in which one step solves the problem and the next direction is all rounding.
#[test]
fn no_step_follows_noise_after_an_exact_one() {
    let orthonormal = case::<Complex<f64>>((9, 6), &[1.0; 6], false, 7430529270465296957);
    orthonormal.check(Mem::full(), &[Law::FiniteTermination]).unwrap();
    let rank_one = case::<f64>((3, 4), &[1.0, 0.0, 0.0], true, 6987650370910014191);
    for method in [Cgls::new(), Cgls::steepest(), Cgls::orthogonal_steps()] {
        rank_one.check(method, &DESCENT).unwrap();
    }
}
