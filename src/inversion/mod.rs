//! From a question to an answer: all that the command does, for Rust programs.
//!
//! An [`Inversion`] describes a problem: the [`Forward`] model, the [`Data`], what is known of the noise and of q, and
//! the method. It runs to an [`Answer`]. Its settings are the command's flags, and errors name them so.
//!
//! ```
//! use illposed::inversion::{Columns, Data, Forward, Inversion};
//! use illposed::io::Input;
//!
//! let forward = Forward::kernel("exp(-x/s)".parse()?, "log:1e-4:10:100".parse()?);
//! let data = Data::read(&Input::open("examples/data/decay.csv")?, &Columns::curve())?;
//! let answer = Inversion::new(forward).data(data).nonnegative().run()?;
//! assert!(answer.warnings().is_empty() && answer.report()?.contains("<svg"));
//! # Ok::<(), illposed::Error>(())
//! ```

pub(crate) mod audit;
pub(crate) mod automatic;
pub(crate) mod dispatch;
pub(crate) mod each;
pub(crate) mod gridded;
pub(crate) mod job;
pub(crate) mod names;
pub(crate) mod prepare;
pub(crate) mod progress;
pub(crate) mod refusals;
pub(crate) mod restoration;
pub(crate) mod run;
pub(crate) mod runner;
pub(crate) mod settings;
pub(crate) mod stack;

pub use crate::instrument::data::{Columns, Data};
pub use crate::instrument::forward::Forward;
pub use crate::instrument::kernel::Kernel;
#[doc(hidden)]
pub use crate::instrument::kernel::discretise::Discretised;
pub use crate::instrument::kernel::nodes::Nodes;
pub use crate::instrument::separable::Factor;
pub use crate::instrument::term::Term;
pub use crate::instrument::{scan::Scan, source::ImageSource};
pub use crate::report::answer::{Answer, Eigenvalues};
pub use crate::report::answers::Answers;
pub use crate::report::peaks::Peak;
pub use names::{MethodName, RuleName};
pub use progress::Progress;

use crate::error::{Result, ensure};
use crate::instrument::system::System;
use crate::noise::Sigma;
use crate::regularize::{NoiseKind, Prior, Shared};
use crate::space::host::Host;
use prepare::Prepared;
use progress::Observer;
use settings::Settings;
use std::ops::ControlFlow;

/// A problem to solve. With nothing but a forward model and data, the rest is chosen from the data.
#[must_use = "it does nothing until `run`"]
pub struct Inversion<'a> {
    forward: Forward<'a>,
    data: Option<Data>,
    sigma: Option<Sigma>,
    start: Option<Data>,
    settings: Settings,
    host: Host,
    observer: Box<Observer<'a>>,
}

impl<'a> Inversion<'a> {
    /// The problem Aq = f with this A.
    pub fn new(forward: Forward<'a>) -> Self {
        Self {
            forward,
            data: None,
            sigma: None,
            start: None,
            settings: Settings::default(),
            host: Host::default(),
            observer: Box::new(|_| ControlFlow::Continue(())),
        }
    }

    /// Gives f. Only a named model needs none.
    pub fn data(mut self, data: Data) -> Self {
        self.data = Some(data);
        self
    }

    /// States the noise, in place of any σ that was read with the data. Complex data may have one for each real
    /// part, and then one for each imaginary part.
    pub fn sigma(mut self, sigma: Sigma) -> Self {
        self.sigma = Some(sigma);
        self
    }

    /// Keeps the samples with `from` ≤ x ≤ `to`, and those of any other range. Without x it is the sample's number from 1.
    pub fn range(mut self, from: f64, to: f64) -> Self {
        self.settings.ranges.push((from, to));
        self
    }

    /// Leaves out the samples with a NaN or with σ = 0. A file gives NaN for its gaps if it is
    /// [told to](crate::io::Input::keep_missing).
    pub fn skip_missing(mut self) -> Self {
        self.settings.skip_missing = true;
        self
    }

    /// Keeps q ≥ 0.
    pub fn nonnegative(mut self) -> Self {
        self.settings.nonnegative = true;
        self
    }

    /// Keeps `lower` ≤ q ≤ `upper`. Either may be infinite.
    pub fn bounds(mut self, lower: f64, upper: f64) -> Self {
        self.settings.bounds = Some((lower, upper));
        self
    }

    /// Keeps ∫q = `total`; for a matrix or an operator, Σq.
    pub fn total(mut self, total: f64) -> Self {
        self.settings.total = Some(total);
        self
    }

    /// Says that the unknowns of a matrix or an operator lie on this regular grid, the last axis fastest.
    pub fn shape(mut self, shape: &[usize]) -> Self {
        self.settings.shape = Some(shape.to_vec());
        self
    }

    /// Fixes the kind of prior.
    pub fn prior(mut self, prior: Prior) -> Self {
        self.settings.prior = Some(prior);
        self
    }

    /// Fixes the kind of noise. No sample is then set aside as an outlier.
    pub fn noise(mut self, kind: NoiseKind) -> Self {
        self.settings.noise = Some(kind);
        self
    }

    /// Adds a term to the model. Its real coefficient is neither penalised nor bounded.
    pub fn term(mut self, term: Term) -> Self {
        self.settings.terms.push(term);
        self
    }

    /// Asks for a [band](Answer::band) even if the problem is large, which takes some 40 times as long.
    pub fn band(mut self) -> Self {
        self.settings.band = true;
        self
    }

    /// Solves for z in q = (1 − `length`²Δ)⁻¹z. The length is in s, in ln s on a logarithmic grid, or in entries.
    pub fn smooth(mut self, length: f64) -> Self {
        self.settings.smooth = Some(length);
        self
    }

    /// Sets the first iterate, which any regularisation pulls towards.
    pub fn start(mut self, start: Data) -> Self {
        self.start = Some(start);
        self
    }

    /// Chooses the method. The default is [`MethodName::Auto`], unless another setting calls for another.
    pub fn method(mut self, method: MethodName) -> Self {
        self.settings.method = Some(method);
        self
    }

    /// Sets the steps that MEM remembers. `usize::MAX` keeps all that fit.
    pub fn memory(mut self, steps: usize) -> Self {
        self.settings.memory = Some(steps);
        self
    }

    /// Restarts the method every so many steps.
    pub fn restart(mut self, steps: usize) -> Self {
        self.settings.restart = Some(steps);
        self
    }

    /// Sets the step limit.
    pub fn max_steps(mut self, steps: usize) -> Self {
        self.settings.max_steps = Some(steps);
        self
    }

    /// Sets the [relative tolerance](crate::Solver::tolerance).
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.settings.tolerance = Some(tolerance);
        self
    }

    /// Minimises ½‖Aq − f‖² + ½λ‖q − start‖².
    pub fn tikhonov(mut self, lambda: f64) -> Self {
        self.settings.tikhonov = Some(lambda);
        self
    }

    /// Sets how [`MethodName::Hybrid`] picks λ.
    pub fn rule(mut self, rule: RuleName) -> Self {
        self.settings.rule = Some(rule);
        self
    }

    /// Fixes λ of the prior `edges` or `sparse`, or for an image `smooth`, which is otherwise chosen from the data.
    pub fn strength(mut self, strength: f64) -> Self {
        self.settings.strength = Some(strength);
        self
    }

    /// Says where the solution will be [saved](Answer::save). A format that cannot hold it is then refused before the
    /// run, and the warnings tell what a PNG does to it. A stack of sinograms is written there, as `.tif` or `.npy`,
    /// slice by slice during the run, and the answer holds only one slice.
    pub fn destination(mut self, path: impl Into<std::path::PathBuf>) -> Self {
        self.settings.destination = Some(path.into());
        self
    }

    /// Adds the Picard plot to the report, for a few hundred more applications of A.
    pub fn picard(mut self) -> Self {
        self.settings.picard = true;
        self
    }

    /// Shows `observer` each step. `Break` ends the run with the answer so far.
    pub fn observe(mut self, observer: impl FnMut(&Progress) -> ControlFlow<()> + 'a) -> Self {
        self.observer = Box::new(observer);
        self
    }

    /// Splits a kernel or a matrix file over MPI ranks. Each must run the same inversion, and gets the whole answer.
    #[cfg(feature = "mpi")]
    pub fn across(mut self, ranks: &crate::space::Ranks) -> Self {
        self.host.ranks = Some(ranks.clone());
        self
    }

    /// Says who reads the warnings, so that they name options as that front does. It is no part of the API.
    #[doc(hidden)]
    pub fn front(self, _front: crate::options::Front) -> Self {
        self
    }

    /// Solves.
    pub fn run(mut self) -> Result<Answer> {
        let destination = self.settings.destination.clone();
        if let Some(images) = self.forward.images() {
            let extras = [
                ("other data", self.data.is_some()),
                ("--sigma", self.sigma.is_some()),
                ("--start", self.start.is_some()),
            ];
            let answer = images.run(&self.settings, &extras, &self.host, &mut self.observer)?;
            return answer.bound_for(destination.as_deref());
        }
        let has_data = ensure(self.data.is_some() || self.forward.brings_data(), "--data", "is needed to solve");
        self.host.agree(self.settings.check().and(has_data))?;
        let Prepared { system, job, compressed } = self.prepare()?;
        crate::report::arrays::check_destination(&job.settings, &job.origin, &system)?;
        let mut answer = run::or_job(system, job, &Shared::default())?;
        if let Some(separable) = compressed {
            separable.expand(&mut answer);
        }
        answer.bound_for(destination.as_deref())
    }

    /// Solves for each of these curves in place of the data. They must share their x, and have the first one's σ.
    /// The answers are those of single runs, but the operator is built and factorised only once.
    pub fn run_each(mut self, curves: Vec<Data>) -> Result<Answers> {
        self.settings.check()?;
        ensure(self.host.size() == 1, "--each", "does not run under MPI: give each process its own columns")?;
        let takes_curves = !self.forward.brings_data() && self.forward.factors().is_none();
        ensure(takes_curves, "--each", "is for a matrix, an operator or a kernel in one dimension")?;
        self.data = Some(each::template(&curves)?);
        let Prepared { system, job, .. } = self.prepare()?;
        each::solve(system, job, curves)
    }

    /// The `count` largest eigenvalues of A*A. Only a kernel needs data, for their x.
    pub fn spectrum(self, count: usize) -> Result<Eigenvalues> {
        // A method other than `auto` gets the operator whole.
        let Prepared { system, job, .. } = self.method(MethodName::Lsqr).prepare()?;
        match system {
            System::Real(rows) => job.spectrum(rows, count),
            System::Complex(rows) => job.spectrum(rows, count),
        }
    }
}

crate::opaque::debug_by_name!([] Inversion<'_>);
