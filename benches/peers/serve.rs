//! Our side, and faer's: one request a line on standard input, one line of numbers in reply.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::matmul::matmul;
use faer::matrix_free::lsmr::{LsmrParams, lsmr, lsmr_scratch};
use faer::matrix_free::{BiLinOp, IdentityPrecond};
use faer::{Accum, Mat, MatRef, Par};
use illposed::io::{Input, Matrix, Output, Pick, Values, write_npy};
use illposed::operator::Convolution;
use illposed::problem::{Boundary, ConeBeam, Grid, Heat, Radon, Thermoacoustic, Wall};
use illposed::study::{DynOperator, Model};
use illposed::{Cgls, DenseMatrix, Euclidean, LeastSquares, Lsqr, Mem, Solver, Space, SparseMatrix};
use std::time::Instant;

type Fallible<T> = Result<T, Box<dyn std::error::Error>>;

enum Subject {
    Dense(DenseMatrix),
    Sparse(SparseMatrix),
    Other(Box<DynOperator>),
}

fn vector(path: &str) -> Fallible<Vec<f64>> {
    Ok(Input::open(path)?.columns(&Pick::Only)?.content[0].to_vec())
}

/// The operators that `stencils.py` and the others build on their side.
fn subject(words: &[&str]) -> Fallible<Subject> {
    let cube = |cells: &str| Fallible::Ok(Grid::new(&[cells.parse()?; 3], Boundary::Dirichlet)?);
    Ok(match *words {
        ["dense", path] => match Input::open(path)?.matrix()?.content {
            Matrix::Dense(matrix) => Subject::Dense(matrix),
            _ => return Err("not a real dense matrix".into()),
        },
        ["sparse", size, rows, columns, values] => {
            let (rows, columns, values) = (vector(rows)?, vector(columns)?, vector(values)?);
            let triplets = (0..values.len()).map(|k| (rows[k] as usize, columns[k] as usize, values[k]));
            Subject::Sparse(SparseMatrix::from_triplets(size.parse()?, size.parse()?, triplets)?)
        }
        ["convolution", size, taps] => {
            let taps = vector(taps)?;
            let tap = |lag: isize| taps.get((lag + taps.len() as isize / 2) as usize).copied().unwrap_or(0.0);
            Subject::Other(Box::new(Convolution::new(size.parse()?, size.parse()?, tap)?))
        }
        ["heat", cells, steps] => Subject::Other(Box::new(
            Heat::setup(&cube(cells)?, |x| 0.08 + 0.32 * x[0] * x[1]).time_steps(steps.parse()?).build()?,
        )),
        ["heat-in-time", cells, steps, end] => {
            let setup = Heat::setup_in_time(&cube(cells)?, |x, t| 0.08 + 0.32 * x[0] * x[1] * t.cos());
            Subject::Other(Box::new(setup.final_time(end.parse()?).time_steps(steps.parse()?).build()?))
        }
        ["wave", cells, steps] => {
            let grid = Grid::new(&[cells.parse()?; 2], Boundary::Neumann)?;
            Subject::Other(Box::new(
                Thermoacoustic::setup(&grid, &[Wall::Low(0)])
                    .speed(|x| 1.0 + 0.2 * x[0] * x[1])
                    .time_steps(steps.parse()?)
                    .build()?,
            ))
        }
        ["radon", size, views] => {
            let views: u32 = views.parse()?;
            let angles = (0..views).map(|view| 180.0 * f64::from(view) / f64::from(views)).collect();
            Subject::Other(Box::new(Radon::setup(angles, size.parse()?).build()?))
        }
        ["cone", size, views, source, detector] => {
            let (size, views): (usize, u32) = (size.parse()?, views.parse()?);
            let angles = (0..views).map(|view| 360.0 * f64::from(view) / f64::from(views)).collect();
            let (source, detector): (f64, f64) = (source.parse()?, detector.parse()?);
            let fan = Radon::setup(angles, size).bin(detector / source).fan(source, detector);
            Subject::Other(Box::new(ConeBeam::new(&fan, size)?))
        }
        _ => return Err(format!("no such subject: {words:?}").into()),
    })
}

fn timed<R>(work: impl FnOnce() -> R) -> (f64, R) {
    let clock = Instant::now();
    let result = work();
    (clock.elapsed().as_secs_f64(), result)
}

fn faer_lsmr(a: impl BiLinOp<f64> + Copy, data: &[f64], steps: usize) -> (f64, Vec<f64>) {
    let (mut q, identity, par) = (Mat::zeros(a.ncols(), 1), IdentityPrecond { dim: a.ncols() }, Par::rayon(0));
    let params = LsmrParams { max_iters: steps, rel_tolerance: 0.0, ..Default::default() };
    // faer asks for less workspace than it uses.
    let workspace = lsmr_scratch(identity, a, 1, par).array(2);
    let (mut memory, data) = (MemBuffer::new(workspace), MatRef::from_column_major_slice(data, data.len(), 1));
    // It reports the step limit as an error, and leaves its iterate.
    let (seconds, _) = timed(|| lsmr(q.as_mut(), identity, a, data, params, |_| (), par, MemStack::new(&mut memory)));
    (seconds, q.col(0).iter().copied().collect())
}

/// One read of every entry, on all threads, which are running before the clock starts.
fn stream(matrix: &DenseMatrix, reads: usize) -> (f64, Vec<f64>) {
    let (view, threads) = (matrix.as_faer(), rayon::current_num_threads());
    let read = |part: usize| {
        let rows = view.nrows() * part / threads..view.nrows() * (part + 1) / threads;
        let lanes =
            rows.filter_map(|i| view.row(i).try_as_row_major()).flat_map(|row| row.as_slice().as_chunks::<32>().0);
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                let mut sums = [0.0; 32];
                for lane in lanes {
                    (0..32).for_each(|l| sums[l] += lane[l]);
                }
                sums
            },
        )
    };
    let parts = rayon::broadcast(|thread| {
        std::hint::black_box(read(thread.index()));
        timed(|| (0..reads).map(|_| std::hint::black_box(read(thread.index()))[0]).sum::<f64>())
    });
    (parts.iter().map(|part| part.0).fold(0.0, f64::max), parts.iter().map(|part| part.1).collect())
}

/// x − B(Bᵀx) for `count` vectors, `repeats` times.
fn project(by_faer: bool, length: usize, count: usize, repeats: usize) -> (f64, Vec<f64>) {
    let space = Euclidean::<f64>::new(length);
    let basis: Vec<Vec<f64>> = (0..count).map(|j| space.vector(|i| ((i * j + i) % 17) as f64 / 1e3)).collect();
    let (matrix, x) = (Mat::from_fn(length, count, |i, j| basis[j][i]), space.random(0));
    let (mut out, mut c) = (x.clone(), vec![0.0; count]);
    let pass = |_| {
        space.copy(&x, &mut out);
        if by_faer {
            let (mut out, mut c) = (faer::ColMut::from_slice_mut(&mut out), faer::ColMut::from_slice_mut(&mut c));
            matmul(c.as_mut(), Accum::Replace, matrix.transpose(), out.as_ref(), 1.0, Par::rayon(0));
            matmul(out.as_mut(), Accum::Add, matrix.as_ref(), c.as_ref(), -1.0, Par::rayon(0));
        } else {
            space.project_out(&basis, &mut out, &mut c);
        }
    };
    (timed(|| (0..repeats).for_each(pass)).0, out)
}

/// Seconds, steps and error when a model's error first reaches `target`, or after `patience` seconds.
fn reach(name: &str, method: &str, target: f64, patience: f64) -> Fallible<Vec<f64>> {
    let (model, clock) = (Model::named(name)?, Instant::now());
    let problem = model.exact()?;
    let done = |at: &illposed::solve::Progress<Euclidean>| {
        model.error(at.q) <= target || clock.elapsed().as_secs_f64() > patience
    };
    let outcome = match method {
        "mem" => Solver::new(&problem, Mem::full()).stop_when(done).run()?,
        _ => Solver::new(&problem, Lsqr::new()).tolerance(0.0).max_steps(usize::MAX).stop_when(done).run()?,
    };
    Ok(vec![clock.elapsed().as_secs_f64(), outcome.steps as f64, model.error(&outcome.solution)])
}

/// The seconds that a request takes, and its answer.
fn work(subject: &Subject, words: &[&str]) -> Fallible<(f64, Vec<f64>)> {
    let a: &DynOperator = match subject {
        Subject::Dense(matrix) => matrix,
        Subject::Sparse(matrix) => matrix,
        Subject::Other(operator) => &**operator,
    };
    Ok(match (words, subject) {
        (&["lsmr", steps, data], Subject::Dense(matrix)) => faer_lsmr(matrix.as_faer(), &vector(data)?, steps.parse()?),
        (&["lsmr", steps, data], Subject::Sparse(matrix)) => {
            faer_lsmr(matrix.to_faer().as_ref(), &vector(data)?, steps.parse()?)
        }
        (&["stream", reads], Subject::Dense(matrix)) => stream(matrix, reads.parse()?),
        (&[method @ ("lsqr" | "cgls"), steps, data], _) => {
            let (problem, steps) = (LeastSquares::new(a, vector(data)?)?, steps.parse()?);
            let (seconds, outcome) = match method {
                "lsqr" => timed(|| Solver::new(&problem, Lsqr::new()).tolerance(0.0).max_steps(steps).run()),
                _ => timed(|| Solver::new(&problem, Cgls::new()).tolerance(0.0).max_steps(steps).run()),
            };
            (seconds, Some(outcome?).filter(|outcome| outcome.steps == steps).ok_or("the run ended early")?.solution)
        }
        (&["apply", repeats, path], _) => {
            let (q, mut out, repeats) = (vector(path)?, a.range().zeros(), repeats.parse()?);
            (timed(|| (0..repeats).for_each(|_| a.apply(&q, &mut out))).0, out)
        }
        (&["normal", repeats, path], _) => {
            let q = vector(path)?;
            let repeats = repeats.parse()?;
            let zero = a.range().zeros();
            let mut image = a.range().zeros();
            let mut back = a.domain().zeros();
            (
                timed(|| (0..repeats).for_each(|_| a.residual_and_gradient(&q, 0.0, &zero, &mut image, &mut back))).0,
                back,
            )
        }
        (&["project", who, length, count, repeats], _) => {
            project(who == "faer", length.parse()?, count.parse()?, repeats.parse()?)
        }
        (&["reach", name, method, target, patience], _) => {
            reach(name, method, target.parse()?, patience.parse()?).map(|figures| (figures[0], figures))?
        }
        _ => return Err(format!("no such request: {words:?}").into()),
    })
}

/// `load …` sets the subject. Any other request writes its answer to `answer.npy` and replies with its seconds.
pub fn serve() -> Fallible<()> {
    let mut current = Subject::Dense(DenseMatrix::from_rows(&[[1.0]])?);
    for line in std::io::stdin().lines() {
        match &line?.split(' ').collect::<Vec<_>>()[..] {
            ["load", words @ ..] => {
                current = subject(words)?;
                println!("0");
            }
            words => {
                let (seconds, answer) = work(&current, words)?;
                Output::new("answer.npy")?.write(|file| write_npy(file, &Values::Real(answer)))?;
                println!("{seconds}");
            }
        }
    }
    Ok(())
}
