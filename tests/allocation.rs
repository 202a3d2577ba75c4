//! Solvers allocate nothing in a step, on two threads too. It has a binary of its own, for the counting allocator.

use illposed::method::{GradientDescent, HeavyBall, NoiseAwareMem, Polyak, Stm};
use illposed::solve::{Restart, Rule};
use illposed::study::Model;
use illposed::{
    Cgls, ComposedFunctional, DenseMatrix, LeastSquares, LinearOperator, Lsmr, Lsqr, Mem, Method, Objective, Quadratic,
    Solver, Space, SparseMatrix,
};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<std::alloc::System> = &INSTRUMENTED_SYSTEM;

const STEPS: usize = 20;

fn allocations<P: Objective>(problem: &P, method: impl Method<P>, period: usize) -> usize {
    let mut run = Solver::new(problem, method)
        .stop(Rule::Discrepancy(0.0))
        .restart(Restart::Every(period))
        .inspect(|_| ())
        .begin()
        .unwrap();
    assert!((0..6).all(|_| run.step().is_none()));
    let region = Region::new(ALLOCATOR);
    assert!((0..STEPS).all(|_| run.step().is_none()));
    region.change().allocations + region.change().reallocations
}

fn check(what: &str, problem: &impl Quadratic) {
    macro_rules! none {
        ($($method:expr),*) => { $(assert_eq!(allocations(problem, $method, 9), 0, "{} on {what}", stringify!($method));)* };
    }
    none!(Mem::new(0), Mem::new(3), Cgls::new(), Cgls::polak_ribiere(), Lsqr::new(), HeavyBall::new(), Polyak::new());
    none!(Lsmr::new(), NoiseAwareMem::new(0.0), GradientDescent::adaptive().averaged(), Stm::adaptive());
    // One vector a step, and the lists that hold them double now and then.
    let history = allocations(problem, Mem::full(), usize::MAX);
    assert!((STEPS..=STEPS + 8).contains(&history), "{history} on {what}");
}

fn with_data<A: LinearOperator>(a: A) -> LeastSquares<A> {
    let data = a.image(&a.domain().random(1)).unwrap();
    LeastSquares::new(a, data).unwrap()
}

#[test]
fn steps_allocate_nothing_but_the_history() {
    let entry = |i: usize, j: usize| ((i * i + 7 * j * j + i * j) % 101) as f64 - 50.0;
    let dense = DenseMatrix::from_fn(500, 500, entry).unwrap();
    let sparse =
        SparseMatrix::from_triplets(70_000, 70_000, (0..210_000).map(|k| (k / 3, k * 7919 % 70_000, entry(k, 1))))
            .unwrap();
    // Rayon's pool, which building the matrix has started, allocates as its threads settle.
    rayon::broadcast(|_| ());
    std::thread::sleep(std::time::Duration::from_millis(200));
    check("a dense matrix", &with_data(&dense));
    check("a sparse matrix", &with_data(&sparse));
    check(
        "combinators",
        &with_data((&dense).compose((&dense).adjoint().plus(&dense).unwrap()).unwrap().scaled(2.0).unwrap()),
    );
    let data = with_data(&dense).data().clone();
    check(
        "a composed functional",
        &ComposedFunctional::new(&dense, data.clone()).unwrap().term(2.0, &dense, data).unwrap(),
    );
    for (name, cells) in [("heat3d-dirichlet-0.6", 14), ("thermoacoustic-2", 12)] {
        check(name, &Model::with_cells(name, cells).unwrap().exact().unwrap());
    }
}
