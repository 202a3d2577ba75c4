//! Running a built problem, in one process or across ranks.
//!
//! Whatever can fail on one rank alone comes before an `agree`, or the other ranks would wait for it for ever.

use super::audit::{Maker, audit};
use super::automatic;
use super::dispatch;
use super::dispatch::Solved;
use super::names::MethodName;
use super::progress::{Observer, Progress};
use super::settings::Settings;
use crate::error::{Error, Result, ensure};
use crate::functional::{LeastSquares, Quadratic};
use crate::instrument::data::{Data, Names, real};
use crate::instrument::log::Log;
use crate::instrument::samples::Samples;
use crate::instrument::system::{Number, Origin, Rows, System};
use crate::io::Values;
use crate::io::image::shape_in_words;
use crate::method::Stop;
use crate::noise::Sigma;
use crate::operator::{LinearOperator, Smoother};
use crate::regularize::{Auto, Shared};
use crate::report::answer::{Answer, Eigenvalues, Picard};
use crate::report::history::History;
use crate::space::host::Host;
use crate::space::{Complex, Euclidean, Sobolev, Space};
use crate::spectrum::{Lanczos, Spectrum, picard};
use crate::study::Field;
use std::time::Instant;

/// The singular values in a report, the Lanczos steps that they may cost, and the accuracy that a plot can show.
const PICARD_VALUES: usize = 40;
const PICARD_STEPS: usize = 120;
const PICARD_TOLERANCE: f64 = 1e-3;

/// All of an inversion but its operator and data.
pub(crate) struct Job<'a> {
    pub host: Host,
    pub settings: Settings,
    pub maker: Maker,
    pub origin: Origin,
    pub sigma: Sigma,
    pub samples: Samples,
    pub names: Names,
    pub start: Option<Data>,
    pub log: Log,
    pub observer: Box<Observer<'a>>,
}

impl Job<'_> {
    /// A job like this one, with the same observer.
    pub fn again(&mut self) -> Job<'_> {
        Job {
            host: self.host.clone(),
            settings: self.settings.clone(),
            maker: self.maker,
            origin: self.origin.clone(),
            sigma: self.sigma.clone(),
            samples: self.samples.clone(),
            names: self.names.clone(),
            start: self.start.clone(),
            log: self.log.clone(),
            observer: Box::new(&mut *self.observer),
        }
    }

    /// `shared` keeps the factorisations for later runs with the same operator.
    pub fn run(self, system: System, shared: &Shared) -> Result<Answer> {
        let Some(length) = self.settings.smooth else {
            return match system {
                System::Real(rows) => self.place(rows, None, shared),
                System::Complex(rows) => self.place(rows, None, shared),
            };
        };
        let (rows, smoothing) = self.host.agree(self.smoothed(system, length))?;
        self.place(rows, Some(smoothing), shared)
    }

    pub fn spectrum<T: Number>(mut self, rows: Rows<T>, count: usize) -> Result<Eigenvalues> {
        #[cfg(feature = "mpi")]
        if let Some(ranks) = &self.host.ranks {
            let found = Lanczos::new(count).run(&crate::operator::RowSplit::new(ranks, rows.operator)?)?;
            return Ok(eigenvalues(found, self.log));
        }
        let goes_on = &mut |step| (self.observer)(&Progress::bare(step, f64::NAN)).is_continue();
        let found = Lanczos::new(count).run_while(&rows.operator, goes_on)?;
        Ok(eigenvalues(found, self.log))
    }

    /// The problem for z, where q is z smoothed over `length`.
    fn smoothed<'s>(&self, system: System<'s>, length: f64) -> Result<(Rows<'s, f64>, Sobolev)> {
        let System::Real(Rows { operator, data }) = system else {
            return Err(Error::invalid("--smooth", "needs a real unknown"));
        };
        let entries = || vec![(0..operator.domain().dimension()).map(|j| j as f64).collect()];
        let axes =
            automatic::axes(&self.settings, &self.origin, operator.domain().dimension())?.unwrap_or_else(entries);
        let smoothing = Sobolev::new(&axes.iter().map(Vec::as_slice).collect::<Vec<_>>(), length)?;
        let smoother = Smoother::new(smoothing.clone(), operator.domain().clone())?;
        Ok((Rows { operator: Box::new(operator.compose(smoother)?), data }, smoothing))
    }

    fn place<T: Number>(self, rows: Rows<T>, smoothing: Option<Sobolev>, shared: &Shared) -> Result<Answer> {
        let Rows { operator, data } = rows;
        let mut start = self.host.agree(self.start(operator.domain()))?;
        if let Some(smoothing) = &smoothing {
            smoothing.sharpen(bytemuck::cast_slice_mut(&mut start));
        }
        #[cfg(feature = "mpi")]
        if let Some(ranks) = &self.host.ranks {
            let operator = crate::operator::RowSplit::new(ranks, operator)?;
            let start = start[ranks.share(start.len())].to_vec();
            return self.solve(operator, data, start, smoothing, shared);
        }
        self.solve(operator, data, start, smoothing, shared)
    }

    /// The first iterate. That of a model may have the walls' nodes too, as they are saved.
    pub fn start<T: Number>(&self, domain: &Euclidean<T>) -> Result<Vec<T>> {
        let complex_sign = self.settings.is_nonnegative() && T::COMPLEX;
        ensure(!complex_sign, "--nonneg", "needs a real unknown, and this problem is complex")?;
        let Some(Data { values, shape, .. }) = self.start.clone() else { return Ok(domain.zeros()) };
        let values = if T::COMPLEX { values } else { Values::Real(real("the start of a real problem", values)?) };
        let mut start = values.to_vec();
        let unknowns = self.origin.field(&vec![1.0; domain.dimension()])?;
        if let Some(shape) = shape {
            self.check_start_axes(&shape, unknowns.as_ref())?;
        }
        if let Some(marks) = unknowns.filter(|marks| marks.values.len() == start.len()) {
            start = start.into_iter().zip(marks.values).filter(|&(_, mark)| mark == 1.0).map(|(q, _)| q).collect();
        }
        domain.check("the start", &start)?;
        Ok(start)
    }

    /// Flattened, a transposed start would pass for right.
    fn check_start_axes(&self, shape: &[usize], with_walls: Option<&Field>) -> Result<()> {
        let lengths = |axes: &[Vec<f64>]| axes.iter().map(Vec::len).collect::<Vec<_>>();
        let mut grids: Vec<Vec<usize>> = self.settings.shape.iter().cloned().collect();
        grids.extend(self.origin.axes().as_deref().map(lengths));
        grids.extend(with_walls.map(|field| lengths(&field.axes)));

        let long = |shape: &[usize]| shape.iter().copied().filter(|&length| length > 1).collect::<Vec<_>>();
        let fits = long(shape).len() <= 1 || grids.iter().any(|grid| long(grid) == long(shape));
        let grid =
            grids.first().map_or("no grid: give --shape".into(), |grid| format!("the shape {}", shape_in_words(grid)));
        ensure(fits, "the start", format_args!("has the shape {}, and the unknowns have {grid}", shape_in_words(shape)))
    }

    fn solve<T: Number, A>(
        self,
        a: A,
        data: Vec<T>,
        start: Vec<T>,
        smoothing: Option<Sobolev>,
        shared: &Shared,
    ) -> Result<Answer>
    where
        A: LinearOperator<Domain: Space<Scalar = T, Vector = Vec<T>>, Range: Space<Scalar = T, Vector = Vec<T>>>,
    {
        let Self { host, settings, maker, origin, sigma, samples, names, mut log, mut observer, .. } = self;
        let problem = LeastSquares::new(&a, data)?;
        let (unknowns, rows) = (a.domain().dimension(), a.range().dimension());
        let assumptions = automatic::assumptions(&settings, &origin, &sigma, unknowns, rows)?;
        let terms = settings.terms.iter().map(|term| term.samples::<T>(&origin, &samples.numbers(), rows));
        let terms = terms.collect::<Result<Vec<_>>>()?;
        for (term, values) in settings.terms.iter().zip(&terms).filter(|_| !shared.is_used()) {
            log.warnings.extend(term.is_contained(&a, &origin, &a.range().vector(|i| values[i]))?);
        }
        let mut history = History::new();
        let smoothed = |mut z: Vec<T>| {
            if let Some(smoothing) = &smoothing {
                smoothing.smooth(bytemuck::cast_slice_mut(&mut z));
            }
            Values::from_slice(&z)
        };
        let mut observer = |at: &Progress| {
            history.record(at.step, at.residual_norm);
            let solution = || at.solution().filter(|_| host.size() == 1).map(|z| smoothed(z.to_vec()));
            observer(&Progress { solution: &solution, ..*at })
        };

        let clock = Instant::now();
        let mut solved = if settings.method() == MethodName::Auto {
            let mut auto = Auto::new(&problem).knowing(assumptions.clone(), shared).start(start);
            for term in &terms {
                auto = auto.term(a.range().vector(|i| term[i]));
            }
            let auto = auto.observe(|at| {
                let solution = || Some(Values::from_slice(at.q));
                observer(&Progress { step: at.step, residual_norm: at.residual_norm, solution: &solution })
            });
            dispatch::auto(auto, &settings, &assumptions)?
        } else {
            dispatch::named(&problem, &settings, &sigma, start, &mut observer)?
        };
        let seconds = clock.elapsed().as_secs_f64();
        let traffic = host.traffic();
        let image = a.image(&solved.outcome.solution)?;
        if settings.method() != MethodName::Auto {
            let first = history.points().next().map_or(0.0, |(_, residual)| residual);
            solved.warnings.extend(audit(&problem, maker, &settings, first, &image, &mut solved.outcome)?);
        }

        let Solved { outcome, algorithm, inferred, lambda, warnings } = solved;
        log.warnings.extend(warnings);
        log.warnings.extend(caution(outcome.stop).map(String::from));
        let picard =
            if settings.picard && outcome.stop != Stop::Interrupted { picard_plot(&problem).ok() } else { None };
        let mut fit = host.concatenate(&image);
        for (term, coefficient) in terms.iter().zip(inferred.iter().flat_map(|inferred| &inferred.terms)) {
            Euclidean::new(rows).axpy(coefficient.value, term, &mut fit);
        }
        let mut inferred = inferred.map(|inferred| inferred.map(|mine| Values::from_slice(&host.concatenate(&mine))));
        if let (Some(inferred), Some(_)) = (&mut inferred, &smoothing) {
            // It is that of z, and not of q.
            inferred.band = None;
        }
        let outcome = outcome.map(|mine| smoothed(host.concatenate(&mine)));
        let mut answer = Answer {
            outcome,
            data: as_measured(&host.concatenate(problem.data()), &origin),
            fit: as_measured(&fit, &origin),
            samples,
            names,
            shape: settings.shape.clone().or_else(|| origin.table_shape()),
            origin,
            peaks: None,
            log,
            method: settings.method(),
            algorithm,
            inferred,
            lambda,
            terms: settings.terms,
            seconds,
            traffic,
            history,
            picard,
            restoration: None,
        };
        answer.examine()?;
        Ok(answer)
    }
}

fn eigenvalues<V>(Spectrum { values, converged, .. }: Spectrum<V>, mut log: Log) -> Eigenvalues {
    if !converged {
        log.warnings.push("the step limit came first, so these are lower bounds".into());
    }
    Eigenvalues { values, converged, log }
}

/// Samples as the user gave them. A kernel's complex ones are two halves of a real vector.
pub(crate) fn as_measured<T: Number>(samples: &[T], origin: &Origin) -> Values {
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

pub(crate) fn caution(stop: Stop) -> Option<&'static str> {
    match stop {
        Stop::Inconsistent => Some(
            "the data are inconsistent, and this method needs an exact fit: try --method auto, or lsqr for least squares",
        ),
        Stop::Diverged => Some("the method diverged"),
        Stop::Interrupted => Some("interrupted: this is the answer so far"),
        _ => None,
    }
}
