//! Solving a data set, in one process or across ranks, and keeping the account of all that an inversion solves.
//!
//! Whatever can fail on one rank alone comes before an `agree`, or the other ranks would wait for it for ever.

use super::progress::{Observer, Progress};
use super::settings::Settings;
use super::spectrum::picard_plot;
use crate::diagnose::scales::PROBES;
use crate::diagnose::{Warning, unseen};
use crate::engine::{Computation, Status};
use crate::error::Result;
use crate::functional::{Counts, LeastSquares};
use crate::infer::{Estimate, solve};
use crate::instrument::{DataSet, Log, Number, Origin, Rows, System, Term, unstacked};
use crate::method::Stop;
use crate::operator::LinearOperator;
use crate::report::{Answer, Picard, Work};
use crate::space::Space;
use crate::statement::{Problem, gather, scatter};
use std::ops::ControlFlow;
use std::time::Instant;

pub(super) struct Job<'a, 'o> {
    pub settings: &'a Settings,
    pub log: Log,
    /// The last that was not `Converged`, of any run so far.
    pub stop: Stop,
    /// Whether an earlier run has had this operator, so that its terms need not be checked again.
    pub is_repeated: bool,
    observer: &'a mut Observer<'o>,
    work: Work,
    picard: Option<Picard>,
}

impl<'a, 'o> Job<'a, 'o> {
    pub fn new(settings: &'a Settings, observer: &'a mut Observer<'o>, log: Log) -> Self {
        Self { settings, log, stop: Stop::Converged, is_repeated: false, observer, work: Work::default(), picard: None }
    }

    pub fn is_interrupted(&self) -> bool {
        self.stop == Stop::Interrupted
    }

    pub fn solve(&mut self, set: &DataSet) -> Result<Estimate<Vec<f64>>> {
        let mut estimate = self.fit(set)?;
        self.check_total(set, &mut estimate)?;
        self.log_warnings(&estimate);
        Ok(estimate)
    }

    pub fn log_warnings(&mut self, estimate: &Estimate<Vec<f64>>) {
        estimate.warnings.iter().for_each(|&warning| self.log.warn(warning));
    }

    /// Solves, and leaves the estimate's warnings out of the log.
    pub fn fit(&mut self, set: &DataSet) -> Result<Estimate<Vec<f64>>> {
        let restated = self.restated(set)?;
        let own = restated.as_ref().unwrap_or(set);
        let clock = Instant::now();
        let mut estimate = match &own.system {
            System::Real(rows) => self.place(rows, own)?,
            System::Complex(rows) => self.place(rows, own)?,
        };
        self.work.seconds += clock.elapsed().as_secs_f64();
        if let Some(smoothing) = &own.smoothing {
            smoothing.restore(&mut estimate, &own.assumptions.bounds);
        }
        if let Some(separable) = &set.whole {
            separable.expand(&mut estimate);
        }

        self.is_repeated = true;
        self.work.steps += estimate.outcome.steps;
        self.work.counts = self.work.counts.plus(estimate.outcome.counts);
        if estimate.outcome.stop != Stop::Converged && !self.is_interrupted() {
            self.stop = estimate.outcome.stop;
        }
        Ok(estimate)
    }

    /// The set with the weights of its total and with its smoothing. None if it has neither, which saves a copy.
    fn restated<'s>(&self, set: &'s DataSet) -> Result<Option<DataSet<'s>>> {
        if set.assumptions.total.is_none() && self.settings.smooth.is_none() {
            return Ok(None);
        }
        let mut own = set.borrowed();
        if own.assumptions.total.is_some() {
            own.assumptions.quadrature = Some(set.origin.weights(set.system.unknowns())?);
        }
        if let Some(length) = self.settings.smooth {
            own = own.smoothed(length, self.settings.is_auto())?;
        }
        Ok(Some(own))
    }

    /// Fits another problem, perhaps with one more `term`. Only its work and an interrupt are kept, and the observer
    /// goes on seeing the estimate that is `shown`.
    pub fn trial(
        &mut self,
        set: &DataSet,
        term: Option<Term>,
        shown: &Estimate<Vec<f64>>,
    ) -> Result<Estimate<Vec<f64>>> {
        let mut settings = Settings { picard: false, ..self.settings.clone() };
        settings.terms.extend(term);
        settings.computation.band = false;
        let solution =
            || shows_iterate(set).then(|| unstacked(shown.outcome.solution.clone(), set.system.is_complex()));
        let progress =
            Progress { step: self.work.steps, residual_norm: shown.outcome.residual_norm, solution: &solution };
        let mut observer = |_: &Progress| (self.observer)(&progress);
        let mut job = Job { is_repeated: true, ..Job::new(&settings, &mut observer, Log::default()) };
        let estimate = set.host.agree(job.fit(set));
        if set.host.any(job.is_interrupted()) {
            self.stop = Stop::Interrupted;
        }
        self.work.seconds += job.work.seconds;
        self.work.counts = self.work.counts.plus(job.work.counts);
        estimate
    }

    /// Fits a problem on the way to the answer, with other `settings`. Only its work and an interrupt are kept.
    pub fn aside(&mut self, settings: &Settings, set: &DataSet) -> Result<Estimate<Vec<f64>>> {
        let work = std::mem::take(&mut self.work);
        let mut job = Job { is_repeated: true, work, ..Job::new(settings, self.observer, Log::default()) };
        let estimate = job.fit(set);
        self.stop = if job.is_interrupted() { job.stop } else { self.stop };
        self.work = job.work;
        estimate
    }

    /// Shows the observer one step that no engine has taken.
    pub fn is_asked_to_stop(&mut self, residual_norm: f64) -> bool {
        self.work.steps += 1;
        self.work.record(self.work.steps, residual_norm);
        if (self.observer)(&Progress { step: self.work.steps, residual_norm, solution: &|| None }).is_break() {
            self.stop = Stop::Interrupted;
        }
        self.is_interrupted()
    }

    /// Asks the observer whether to stop, before anything has been fitted.
    pub fn poll(&mut self) -> bool {
        if (self.observer)(&Progress { step: 0, residual_norm: f64::INFINITY, solution: &|| None }).is_break() {
            self.stop = Stop::Interrupted;
        }
        self.is_interrupted()
    }

    /// Counts the time of work that no engine has done.
    pub fn add_time_since(&mut self, start: Instant) {
        self.work.seconds += start.elapsed().as_secs_f64();
    }

    /// Counts all the time since then as work, that of building the operators included.
    pub fn has_worked_since(&mut self, start: Instant) {
        self.work.seconds = start.elapsed().as_secs_f64();
    }

    fn place<T: Number>(&mut self, rows: &Rows<T>, set: &DataSet) -> Result<Estimate<Vec<f64>>> {
        #[cfg(feature = "mpi")]
        if let Some(ranks) = &set.host.ranks {
            let operator = crate::operator::RowSplit::new(ranks, &*rows.operator)?;
            return self.run(&operator, rows.data.clone(), set);
        }
        self.run(&&*rows.operator, rows.data.clone(), set)
    }

    fn run<V, A>(&mut self, a: &A, data: V, set: &DataSet) -> Result<Estimate<Vec<f64>>>
    where
        A: LinearOperator<Domain: Space<Vector = V>, Range: Space<Vector = V>>,
    {
        let (domain, range) = (a.domain(), a.range());
        let system = LeastSquares::new(a, data)?;
        let mut terms = Vec::new();
        let sampled = |term: &Term| Ok((Some(term.clone()), term.samples(set, &set.samples.numbers())?));
        let stated = self.settings.terms.iter().map(sampled).collect::<Result<Vec<_>>>()?;
        for (term, samples) in stated.iter().chain(&set.terms) {
            let samples = scatter(range, samples);
            if let Some(term) = term.as_ref().filter(|_| !self.is_repeated)
                && let Some(words) = term.is_contained(a, set, &samples)?
            {
                self.log.warn_that(Warning::TermInModel, words);
            }
            terms.push(samples);
        }
        let start = set.start.as_ref().map_or_else(|| domain.zeros(), |start| scatter(domain, start));
        let problem = Problem { system: &system, start, terms, assumptions: set.assumptions.clone() };

        let was_interrupted = self.is_interrupted();
        let mut observer = |status: Status, _: Counts, iterate: &dyn Fn() -> V| {
            let step = self.work.steps + status.step;
            self.work.record(step, status.residual);
            let solution = || {
                let mut q = gather(domain, &shows_iterate(set).then(iterate)?);
                set.smoothing.as_ref().inspect(|smoothing| smoothing.smooth(&mut q));
                Some(unstacked(q, set.system.is_complex()))
            };
            (self.observer)(&Progress { step, residual_norm: status.residual, solution: &solution })?;
            if was_interrupted { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let computation = Computation {
            hides_estimates: !shows_iterate(set),
            shows_alternatives: self.settings.picard && !matches!(set.origin, Origin::Image(_)),
            guess: set.guess.clone(),
            circulant: set.circulant.clone(),
            shared: set.shared.clone(),
            ..self.settings.computation.clone()
        };
        let estimate = solve(&problem, &computation, &mut observer)?;
        let is_image = set.assumptions.is_image || estimate.account.tuned.is_some();
        if self.settings.picard && self.picard.is_none() && !is_image && estimate.outcome.stop != Stop::Interrupted {
            self.picard = picard_plot(&system).ok();
        }
        // A kernel's grid is meant to reach past what the data see, and a smoothed unknown is no cell.
        let has_cells = matches!(set.origin, Origin::Matrix | Origin::Placed(..)) && set.smoothing.is_none();
        if has_cells && self.settings.is_auto() && !domain.any(estimate.outcome.stop == Stop::Interrupted) {
            self.work.counts.adjoint += PROBES;
            if let Some((warning, words)) = unseen::of(a, self.settings.shape.as_deref(), &estimate)? {
                self.log.warn_that(warning, words);
            }
        }
        Ok(estimate.map(|mine| gather(domain, &mine)))
    }

    /// The answer with this `estimate` of the `set`, and with the work of all runs.
    pub fn answer(mut self, set: &DataSet, mut estimate: Estimate<Vec<f64>>) -> Answer {
        match self.stop {
            Stop::Inconsistent => self.log.warn(Warning::Inconsistent),
            Stop::Diverged => self.log.warn(Warning::Diverged),
            Stop::Interrupted => self.log.warn(Warning::Interrupted),
            _ => {}
        }
        let outcome = &mut estimate.outcome;
        outcome.solution_step += self.work.steps - outcome.steps;
        (outcome.stop, outcome.steps, outcome.counts) = (self.stop, self.work.steps, self.work.counts);
        Answer {
            fit: set.with_offset(unstacked(std::mem::take(&mut estimate.account.fit), set.has_complex_samples())),
            estimate: estimate.map(|q| unstacked(q, set.system.is_complex())),
            traffic: set.host.traffic(),
            data: set.with_offset(set.measured()),
            samples: set.samples.clone(),
            names: set.names.clone(),
            shape: self.settings.shape.clone().or_else(|| set.origin.table_shape()),
            origin: set.origin.clone(),
            peaks: None,
            map_peaks: None,
            parameters: Vec::new(),
            sets: Vec::new(),
            log: self.log,
            method: self.settings.computation.method(),
            terms: self.settings.terms.clone(),
            work: self.work,
            picard: self.picard,
            image: None,
        }
    }
}

/// An image's iterate is not its answer's array, and under MPI one would cost an exchange.
fn shows_iterate(set: &DataSet) -> bool {
    set.host.size() == 1 && !matches!(set.origin, Origin::Image(_))
}
