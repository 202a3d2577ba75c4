//! An operator split by rows, and a functional whose terms live on different ranks: checked, then solved.
//!
//!     cargo build --release --features mpi --example distributed
//!     mpirun -n 3 target/release/examples/distributed

use illposed::method::Stm;
use illposed::noise::Noise;
use illposed::operator::{FallibleOperator, RowSplit};
use illposed::regularize::whiteness;
use illposed::space::Ranks;
use illposed::verify::{self, Experiment, Law, Verdict};
use illposed::{
    Cgls, Complex, ComposedFunctional, DenseMatrix, Error, Euclidean, LeastSquares, LinearOperator, Mem, Objective,
    Quadratic, Solver, Space,
};
use std::cell::Cell;

const UNKNOWNS: usize = 10;

/// Rows of a matrix that every rank could make, and only one does.
fn rows(rows: std::ops::Range<usize>) -> illposed::Result<DenseMatrix<Complex<f64>>> {
    let entry = |i: usize, j: usize| Complex::new(1.0, (rows.start + i) as f64 - 1.5 * j as f64).inv();
    let domain = Euclidean::weighted((1..=UNKNOWNS).map(|j| 1.0 + 0.1 * j as f64).collect())?;
    DenseMatrix::from_fn(rows.len(), UNKNOWNS, entry)?.between(domain, Euclidean::new(rows.len()))
}

fn check<P: Quadratic>(problem: &P, solution: &<P::Domain as Space>::Vector) -> Verdict {
    verify::operator(problem.operator(), 1)?;
    verify::gradient(problem, &problem.space().random(2), 3)?;
    verify::error_identity(problem, solution, 4)?;
    let experiment = Experiment::new(problem, solution.clone())?;
    [0, 2, usize::MAX].into_iter().try_for_each(|memory| experiment.check(Mem::new(memory), &Law::of_mem(memory)))?;
    experiment.check(Cgls::new(), &[Law::FallingValue, Law::FallingDistance, Law::Convergence])
}

fn whiteness_of_noise<S: Space<Scalar = Complex<f64>>>(space: &S) -> illposed::Result<f64> {
    let mut noise = space.zeros();
    Noise::Correlated { sigma: 1.0, correlation: 0.6 }.add(space, &mut noise, 5)?;
    Ok(whiteness(space, &noise))
}

/// When the last rank's solver fails, the run ends on all ranks with its words.
fn fail_together(ranks: &Ranks) -> Verdict {
    let local = rows(4 * ranks.rank()..4 * ranks.rank() + 4)?;
    for fatal_call in 1..10 {
        let calls = Cell::new(0);
        let attempt = || {
            calls.set(calls.get() + 1);
            if calls.get() == fatal_call && ranks.rank() == ranks.size() - 1 { Err("no licence") } else { Ok(()) }
        };
        let fallible = FallibleOperator::new(
            local.domain().clone(),
            local.range().clone(),
            |q, out| attempt().map(|()| local.apply(q, out)),
            |p, out| attempt().map(|()| local.apply_adjoint(p, out)),
        );
        let problem = LeastSquares::new(RowSplit::new(ranks, fallible)?, local.range().random(1))?;
        let run = match fatal_call % 3 {
            0 => Solver::new(&problem, Stm::adaptive()).run(),
            _ => Solver::new(&problem, Cgls::new()).tolerance(0.0).run(),
        };
        assert!(matches!(run, Err(Error::Operator(failure)) if failure.to_string().ends_with("no licence")));
        // The other ranks only finish the pass that they are in.
        assert!(calls.get() <= fatal_call + 1);
    }
    Ok(())
}

fn main() -> Verdict {
    let universe = illposed::mpi::initialize().expect("MPI starts once");
    let ranks = Ranks::new(universe.world());
    let (rank, whole) = (ranks.rank(), rows(0..0)?.domain().random(0));

    // Uneven on purpose: rank 0 has 14 rows, rank 1 none, and each later rank one.
    let mine = [0..14, 0..0].get(rank).cloned().unwrap_or(12 + rank..13 + rank);
    let a = RowSplit::new(&ranks, rows(mine.clone())?)?;
    // A seeded vector is the same however it is split, so this is this rank's block of `whole`.
    let solution = a.domain().random(0);
    let problem = LeastSquares::new(&a, a.image(&solution)?)?;
    check(&problem, &solution)?;

    let mut terms = ComposedFunctional::empty(rows(0..0)?.domain().clone());
    for row in mine {
        terms = terms.term(1.0 + row as f64, rows(row..row + 1)?, rows(row..row + 1)?.image(&whole)?)?;
    }
    check(&LeastSquares::new(RowSplit::new(&ranks, terms.operator())?, terms.data().clone())?, &solution)?;

    // Sums over neighbours, and correlated noise, reach across the ranks.
    assert!(
        (whiteness_of_noise(a.range())? / whiteness_of_noise(&Euclidean::new(a.range().dimension()))? - 1.0).abs()
            < 1e-9
    );

    let mut reductions = Vec::new();
    let outcome = Solver::new(&problem, Mem::full()).inspect(|_| reductions.push(ranks.traffic().reductions)).run()?;
    let (error, all) = (problem.space().distance(&outcome.solution, &solution), ranks.concatenate(&outcome.solution));
    // However long the history, a pass over it is one reduction.
    assert!(reductions[9] - reductions[8] <= reductions[3] - reductions[2] + 1 && all.len() == UNKNOWNS);
    // One rank's wish to stop ends the run on all.
    assert_eq!(Solver::new(&problem, Cgls::new()).stop_when(|at| rank == 0 && at.step == 2).run()?.steps, 2);
    fail_together(&ranks)?;
    if rank == 0 {
        println!(
            "{} rank(s): every law holds; MEM ends {error:.1e} from the solution after {} steps",
            ranks.size(),
            outcome.steps
        );
    }
    Ok(())
}
