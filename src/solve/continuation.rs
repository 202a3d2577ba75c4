//! Whole runs repeated with a better parameter (Gasnikov et al., Remark 3).

use super::outcome::Outcome;
use crate::error::{Result, ensure, positive};
use crate::functional::Objective;
use crate::method::Stop;
use crate::space::{Real, Space, VectorOf};

/// Runs with L = `first`, twice that, and so on, until two runs in a row end within `accuracy` of each other
/// in J, and returns the lower with its L. A fixed step often converges with an L far below the worst case.
///
/// ```
/// use illposed::{DenseMatrix, LeastSquares, Solver, method::Stm, solve::double_lipschitz};
///
/// let problem = LeastSquares::new(DenseMatrix::from_rows(&[[10.0f64]])?, vec![20.0])?;
/// let run = |l| Solver::new(&problem, Stm::new().lipschitz(l)).max_steps(200).run();
/// let (outcome, l) = double_lipschitz(1.0, 1e-12, run)?;
/// assert!((outcome.solution[0] - 2.0).abs() < 1e-6 && l <= 256.0);
/// # Ok::<(), illposed::Error>(())
/// ```
pub fn double_lipschitz<V>(
    first: f64,
    accuracy: f64,
    mut run: impl FnMut(f64) -> Result<Outcome<V>>,
) -> Result<(Outcome<V>, f64)> {
    positive("the accuracy", accuracy)?;
    let mut l = positive("the first Lipschitz constant", first)?;
    let mut last = run(l)?;
    while !is_cut_short(&last) {
        let next = run(positive("the Lipschitz constant that no run has settled at", 2.0 * l)?)?;
        let agree = is_sound(&last) && is_sound(&next) && (next.value - last.value).abs() <= accuracy;
        if agree || is_cut_short(&next) {
            return Ok(if next.value < last.value { (next, 2.0 * l) } else { (last, l) });
        }
        last = next;
        l *= 2.0;
    }
    Ok((last, l))
}

/// Two runs that blow up both fall back on the start, and that is no agreement.
fn is_sound<V>(run: &Outcome<V>) -> bool {
    run.stop != Stop::Diverged && run.solution_step == run.steps
}

/// Whether no further run is wanted, or possible.
fn is_cut_short<V>(run: &Outcome<V>) -> bool {
    matches!(run.stop, Stop::Interrupted | Stop::Failed)
}

/// Solves with the oracle of level 0, 1, … (each on a finer grid, over one space of unknowns) until the
/// next finer oracle confirms J ≤ `accuracy`. Each run starts where the last ended. Returns the last run
/// and its level; the stop is [`Stop::StepLimit`] if `levels` of them were not enough.
///
/// The source refines when J ≤ ε, which is a misprint. An oracle cannot judge its own solution either,
/// since it can usually fit the data exactly. The example `inexact_oracle` has a PDE.
///
/// ```
/// use illposed::{DenseMatrix, LeastSquares, Lsqr, Solver, solve::refine_grid};
///
/// // Each level knows one more digit of A = 1.
/// let oracle = |level| LeastSquares::new(DenseMatrix::from_rows(&[[1.0 + 0.1f64.powi(level as i32)]])?, vec![1.0]);
/// let (_, level) = refine_grid(1e-8, 9, oracle, |problem, start| Solver::new(problem, Lsqr::new()).start(start).run())?;
/// assert_eq!(level, 4);
/// # Ok::<(), illposed::Error>(())
/// ```
pub fn refine_grid<P: Objective>(
    accuracy: f64,
    levels: usize,
    mut oracle: impl FnMut(usize) -> Result<P>,
    mut run: impl FnMut(&P, VectorOf<P::Domain>) -> Result<Outcome<VectorOf<P::Domain>>>,
) -> Result<(Outcome<VectorOf<P::Domain>>, usize)> {
    positive("the accuracy", accuracy)?;
    ensure(levels > 0, "the number of levels", "must be at least 1")?;
    let mut problem = oracle(0)?;
    let mut start = problem.space().zeros();
    let mut level = 0;
    loop {
        let mut outcome = run(&problem, start)?;
        if is_cut_short(&outcome) {
            return Ok((outcome, level));
        }
        problem = oracle(level + 1)?;
        problem.space().check("the solution, on the next level", &outcome.solution)?;
        let confirmed = problem.value(&outcome.solution).to_f64() <= accuracy;
        problem.check_alive()?;
        if confirmed || level + 1 == levels {
            outcome.stop = if confirmed { Stop::Converged } else { Stop::StepLimit };
            return Ok((outcome, level));
        }
        start = outcome.solution;
        level += 1;
    }
}
