//! Running a command on a loaded problem, in one process or across ranks.

use crate::args::{self, Command, MethodName};
use crate::host::Host;
use crate::methods::{self, Answer};
use crate::output::{self, Outputs};
use crate::problem::{Context, Number, Operator, Rows};
use crate::watch::Watch;
use illposed::operator::Smoother;
use illposed::space::Sobolev;
use illposed::spectrum::{Lanczos, picard};
use illposed::{Error, LeastSquares, LinearOperator, Quadratic, Result, Space, Stop};
use std::time::Instant;

/// The eigenvalues in a report, and the Lanczos steps that they may cost.
const REPORTED: (usize, usize) = (40, 120);

/// A finished solve, with every vector whole.
pub struct Finished<T> {
    pub method: MethodName,
    pub answer: Answer<Vec<T>>,
    pub seconds: f64,
    pub traffic: Option<serde_json::Value>,
    pub data: Vec<T>,
    pub fit: Vec<T>,
    pub residuals: Vec<f64>,
    /// The eigenvalues and Picard coefficients, if a report wants them.
    pub spectrum: Option<(Vec<f64>, Vec<f64>)>,
}

struct Job<'a> {
    host: &'a Host,
    command: &'a Command,
    context: Context,
    outputs: Outputs,
    /// With `--smooth` the methods solve for z, and q is z smoothed.
    smoothing: Option<Sobolev>,
}

/// Whatever can fail on one rank alone comes before the first `agree`, or after the last collective.
pub fn run(host: &Host, command: &Command) -> Result<()> {
    let (problem, solve) = match command {
        Command::Solve(solve) => (&solve.problem, Some(&**solve)),
        Command::Spectrum(spectrum) => (&spectrum.problem, None),
    };
    let prepare = || {
        let outputs = solve.map_or(Ok(Outputs::default()), |solve| check(host, solve))?;
        let (mut rows, context) = crate::load::load(problem, host)?;
        let mut smoothing = None;
        if let Some(length) = solve.and_then(|solve| solve.method.smooth) {
            let Rows::Real(a, data) = rows else { return Err(Error::invalid("--smooth", "needs a real unknown")) };
            let axes = context.origin.axes(a.domain().dimension());
            let space = smoothing.insert(Sobolev::new(&axes.iter().map(Vec::as_slice).collect::<Vec<_>>(), length)?);
            let smoother = Smoother::new(space.clone(), a.domain().clone())?;
            rows = Rows::Real(Box::new(a.compose(smoother)?), data);
        }
        Ok((rows, Job { host, command, context, outputs, smoothing }))
    };
    match host.agree(prepare())? {
        (Rows::Real(a, data), job) => job.place(a, data),
        (Rows::Complex(a, data), job) => job.place(a, data),
    }
}

fn check(host: &Host, solve: &args::Solve) -> Result<Outputs> {
    solve.method.name()?;
    if solve.problem.matrix.is_some() && solve.problem.data.is_none() {
        return Err(Error::invalid("--data", "is needed to solve with --matrix"));
    }
    if host.is_root() { Outputs::new(solve) } else { Ok(Outputs::default()) }
}

impl Job<'_> {
    fn place<T: Number>(mut self, a: Operator<T>, data: Vec<T>) -> Result<()> {
        let start = self.host.agree(self.start(&a))?;
        #[cfg(feature = "mpi")]
        if let Some(ranks) = &self.host.ranks {
            let mine = start[ranks.share(start.len())].to_vec();
            return self.execute(illposed::operator::RowSplit::new(ranks, a)?, data, mine);
        }
        self.execute(a, data, start)
    }

    fn start<T: Number>(&mut self, a: &Operator<T>) -> Result<Vec<T>> {
        let Command::Solve(solve) = self.command else { return Ok(a.domain().zeros()) };
        if solve.method.nonneg && T::COMPLEX {
            return Err(Error::invalid("--nonneg", "needs a real unknown, and this problem is complex"));
        }
        let mut start = solve
            .method
            .start
            .as_deref()
            .map_or(Ok(a.domain().zeros()), |path| crate::load::start(path, a.domain(), &mut self.context))?;
        self.smoothing.iter().for_each(|space| space.sharpen(bytemuck::cast_slice_mut(&mut start)));
        Ok(start)
    }

    fn execute<T: Number, A>(self, a: A, data: Vec<T>, start: Vec<T>) -> Result<()>
    where
        A: LinearOperator<Domain: Space<Scalar = T, Vector = Vec<T>>, Range: Space<Scalar = T, Vector = Vec<T>>>,
    {
        let host = self.host;
        let solve = match self.command {
            Command::Solve(solve) => solve,
            Command::Spectrum(args) => {
                let spectrum = Lanczos::new(args.count as usize).run(&a)?;
                return host.agree(if host.is_root() {
                    output::spectrum(&spectrum, &self.context, args.json)
                } else {
                    Ok(())
                });
            }
        };
        let problem = LeastSquares::new(&a, data)?;
        let (mut watch, clock) = (Watch::start(host, solve.method.max_iter, solve.report.is_some()), Instant::now());
        let mut answer = methods::solve(&problem, &solve.method, &self.context.sigma, start, &mut |step, residual| {
            watch.see(step, residual)
        })?;
        let (seconds, traffic, residuals) =
            (clock.elapsed().as_secs_f64(), host.traffic(), watch.residuals.take().unwrap_or_default());
        drop(watch);

        let mut spectrum = None;
        if solve.report.is_some() && answer.outcome.stop != Stop::Interrupted {
            let found = Lanczos::new(REPORTED.0).max_steps(REPORTED.1).tolerance(1e-3).run(&a);
            spectrum = found
                .and_then(|found| Ok((picard(&a, problem.data(), &found)?, found.values)))
                .map(|(picard, values)| (values, picard))
                .ok();
        }
        let (data, fit) = (host.concatenate(problem.data()), host.concatenate(&a.image(&answer.outcome.solution)?));
        answer.outcome.solution = host.concatenate(&answer.outcome.solution);
        self.smoothing.iter().for_each(|space| space.smooth(bytemuck::cast_slice_mut(&mut answer.outcome.solution)));
        let finished =
            Finished { method: solve.method.name()?, answer, seconds, traffic, data, fit, residuals, spectrum };
        host.agree(if host.is_root() { self.outputs.deliver(&finished, &self.context, solve.json) } else { Ok(()) })
    }
}
