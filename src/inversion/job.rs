//! Running a built problem, in one process or across ranks.
//!
//! Whatever can fail on one rank alone comes before an `agree`, or the other ranks would wait for it for ever.

use super::answer::{Answer, Eigenvalues, Picard};
use super::data::{Data, real};
use super::dispatch::{self, Observer};
use super::history::History;
use super::host::Host;
use super::log::Log;
use super::settings::Settings;
use super::system::{Number, Origin, Rows, System};
use crate::error::{Error, Result, ensure};
use crate::functional::{LeastSquares, Quadratic};
use crate::io::Values;
use crate::method::Stop;
use crate::noise::Sigma;
use crate::operator::{LinearOperator, Smoother};
use crate::space::{Complex, Euclidean, Sobolev, Space};
use crate::spectrum::{Lanczos, Spectrum, picard};
use std::time::Instant;

/// The singular values in a report, the Lanczos steps that they may cost, and the accuracy that a plot can show.
const PICARD_VALUES: usize = 40;
const PICARD_STEPS: usize = 120;
const PICARD_TOLERANCE: f64 = 1e-3;

/// All of an inversion but its operator and data.
pub(super) struct Job<'a> {
    pub host: Host,
    pub settings: Settings,
    pub origin: Origin,
    pub sigma: Sigma,
    pub start: Option<Data>,
    pub log: Log,
    pub observer: Box<Observer<'a>>,
}

impl Job<'_> {
    pub fn run(self, system: System) -> Result<Answer> {
        let Some(length) = self.settings.smooth else {
            return match system {
                System::Real(rows) => self.place(rows, None),
                System::Complex(rows) => self.place(rows, None),
            };
        };
        let (rows, smoothing) = self.host.agree(self.smoothed(system, length))?;
        self.place(rows, Some(smoothing))
    }

    pub fn spectrum<T: Number>(self, rows: Rows<T>, count: usize) -> Result<Eigenvalues> {
        #[cfg(feature = "mpi")]
        if let Some(ranks) = &self.host.ranks {
            let found = Lanczos::new(count).run(&crate::operator::RowSplit::new(ranks, rows.operator)?)?;
            return Ok(eigenvalues(found, self.log));
        }
        Ok(eigenvalues(Lanczos::new(count).run(&rows.operator)?, self.log))
    }

    /// The problem for z, where q is z smoothed over `length`.
    fn smoothed<'s>(&self, system: System<'s>, length: f64) -> Result<(Rows<'s, f64>, Sobolev)> {
        let System::Real(Rows { operator, data }) = system else {
            return Err(Error::invalid("--smooth", "needs a real unknown"));
        };
        let entries = || vec![(0..operator.domain().dimension()).map(|j| j as f64).collect()];
        let axes = self.origin.axes().unwrap_or_else(entries);
        let smoothing = Sobolev::new(&axes.iter().map(Vec::as_slice).collect::<Vec<_>>(), length)?;
        let smoother = Smoother::new(smoothing.clone(), operator.domain().clone())?;
        Ok((Rows { operator: Box::new(operator.compose(smoother)?), data }, smoothing))
    }

    fn place<T: Number>(self, rows: Rows<T>, smoothing: Option<Sobolev>) -> Result<Answer> {
        let Rows { operator, data } = rows;
        let mut start = self.host.agree(self.start(operator.domain()))?;
        if let Some(smoothing) = &smoothing {
            smoothing.sharpen(bytemuck::cast_slice_mut(&mut start));
        }
        #[cfg(feature = "mpi")]
        if let Some(ranks) = &self.host.ranks {
            let operator = crate::operator::RowSplit::new(ranks, operator)?;
            let start = start[ranks.share(start.len())].to_vec();
            return self.solve(operator, data, start, smoothing);
        }
        self.solve(operator, data, start, smoothing)
    }

    /// The first iterate. That of a model may have the walls' nodes too, as they are saved.
    fn start<T: Number>(&self, domain: &Euclidean<T>) -> Result<Vec<T>> {
        let complex_sign = self.settings.nonnegative && T::COMPLEX;
        ensure(!complex_sign, "--nonneg", "needs a real unknown, and this problem is complex")?;
        let Some(Data { values, .. }) = self.start.clone() else { return Ok(domain.zeros()) };
        let values = if T::COMPLEX { values } else { Values::Real(real("the start of a real problem", values)?) };
        let mut start = values.to_vec();
        let unknowns = self.origin.field(&vec![1.0; domain.dimension()])?;
        if let Some(marks) = unknowns.filter(|marks| marks.values.len() == start.len()) {
            start = start.into_iter().zip(marks.values).filter(|&(_, mark)| mark == 1.0).map(|(q, _)| q).collect();
        }
        domain.check("the start", &start)?;
        Ok(start)
    }

    fn solve<T: Number, A>(self, a: A, data: Vec<T>, start: Vec<T>, smoothing: Option<Sobolev>) -> Result<Answer>
    where
        A: LinearOperator<Domain: Space<Scalar = T, Vector = Vec<T>>, Range: Space<Scalar = T, Vector = Vec<T>>>,
    {
        let Self { host, settings, origin, sigma, mut log, mut observer, .. } = self;
        let problem = LeastSquares::new(&a, data)?;
        let mut history = History::new();
        let clock = Instant::now();
        let solved = dispatch::solve(&problem, &settings, &sigma, start, &mut |step, residual| {
            history.record(step, residual);
            observer(step, residual)
        })?;
        let seconds = clock.elapsed().as_secs_f64();
        let traffic = host.traffic();

        let stop = solved.outcome.stop;
        log.warnings.extend(solved.warnings);
        log.warnings.extend(caution(stop).map(String::from));
        let picard = if settings.picard && stop != Stop::Interrupted { picard_plot(&problem).ok() } else { None };
        let data = as_measured(&host.concatenate(problem.data()), &origin);
        let fit = as_measured(&host.concatenate(&a.image(&solved.outcome.solution)?), &origin);
        let outcome = solved.outcome.map(|mine| {
            let mut whole = host.concatenate(&mine);
            if let Some(smoothing) = &smoothing {
                smoothing.smooth(bytemuck::cast_slice_mut(&mut whole));
            }
            Values::from_slice(&whole)
        });
        Ok(Answer {
            outcome,
            data,
            fit,
            origin,
            log,
            method: settings.method(),
            algorithm: solved.algorithm,
            inferred: solved.inferred,
            seconds,
            traffic,
            history,
            picard,
        })
    }
}

fn eigenvalues<V>(Spectrum { values, converged, .. }: Spectrum<V>, mut log: Log) -> Eigenvalues {
    if !converged {
        log.warnings.push("the step limit came first, so these are lower bounds".into());
    }
    Eigenvalues { values, converged, log }
}

/// Samples as the user gave them. A kernel's complex ones are two halves of a real vector.
fn as_measured<T: Number>(samples: &[T], origin: &Origin) -> Values {
    match origin {
        Origin::Kernel { x, .. } if samples.len() > x.len() => {
            let (re, im) = samples.split_at(x.len());
            Values::Complex(re.iter().zip(im).map(|(re, im)| Complex::new(re.re(), im.re())).collect())
        }
        _ => Values::from_slice(samples),
    }
}

fn picard_plot<P: Quadratic>(problem: &P) -> Result<Picard> {
    let lanczos = Lanczos::new(PICARD_VALUES).max_steps(PICARD_STEPS).tolerance(PICARD_TOLERANCE);
    let spectrum = lanczos.run(problem.operator())?;
    Ok(Picard {
        singular_values: spectrum.values.iter().map(|value| value.sqrt()).collect(),
        coefficients: picard(problem.operator(), problem.data(), &spectrum)?,
    })
}

fn caution(stop: Stop) -> Option<&'static str> {
    match stop {
        Stop::Inconsistent => Some(
            "the data are inconsistent, and this method needs an exact fit: try --method auto, or lsqr for least squares",
        ),
        Stop::Diverged => Some("the method diverged"),
        Stop::Interrupted => Some("interrupted: this is the answer so far"),
        _ => None,
    }
}
