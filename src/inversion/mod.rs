//! From a problem to its answer: all that the command does, for Rust programs.
//!
//! An [`Inversion`] describes a problem: the [`Forward`] model, the [`Data`], what is known of the noise and of q, and
//! the method. It runs to an [`Answer`]. Its settings are the command's flags.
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

mod causes;
mod each;
mod images;
mod job;
mod method;
mod plane_bands;
mod progress;
mod roll;
mod scan;
pub(crate) mod search;
mod settings;
mod side_by_side;
mod single;
mod spectrum;
mod stack;
mod unknown_model;
mod unknowns;

pub use crate::engine::named::names::{MethodName, OnStall, RestartOn, RuleName};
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
pub use crate::report::map_peaks::MapPeak;
pub use crate::report::parameter::{Parameter, SetFit};
pub use crate::report::peaks::Peak;
pub use progress::Progress;

use crate::error::{Result, ensure};
use crate::functional::Penalty;
use crate::instrument::{Blurred, Imaging, Log, Origin};
use crate::noise::Sigma;
use crate::options::{Front, Setting};
use crate::regularize::{NoiseKind, NoiseModel, Prior, PriorModel};
use crate::report::check_destination;
use crate::statement::{Assumptions, CandidateNoise, CandidatePenalty};
use job::Job;
use progress::Observer;
use settings::Settings;
use std::ops::ControlFlow;
use std::sync::Arc;

/// A problem to solve. With nothing but a forward model and data, the rest is chosen from the data.
#[must_use = "it does nothing until `run`"]
pub struct Inversion<'a> {
    forward: Forward<'a>,
    data: Option<Data>,
    /// The other data sets of a joint fit.
    more: Vec<(Forward<'a>, Data)>,
    sigma: Option<Sigma>,
    settings: Settings,
    observer: Box<Observer<'a>>,
}

impl<'a> Inversion<'a> {
    /// The problem Aq = f with this A.
    pub fn new(forward: Forward<'a>) -> Self {
        let observer = Box::new(|_: &Progress| ControlFlow::Continue(()));
        Self { forward, data: None, more: Vec::new(), sigma: None, settings: Settings::default(), observer }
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

    /// Keeps the samples with `from` ≤ x ≤ `to`, and those of any other range.
    /// For a scan x is the angle, and for a separable kernel that of the row. Otherwise it is the sample's number from 1.
    pub fn range(mut self, from: f64, to: f64) -> Self {
        self.settings.selection.ranges.push((from, to));
        self
    }

    /// Leaves out the samples with a NaN or with σ = 0. A file gives NaN for its gaps if it is
    /// [told to](crate::io::Input::keep_missing).
    pub fn skip_missing(mut self) -> Self {
        self.settings.selection.skip_missing = true;
        self
    }

    /// Keeps q ≥ 0.
    pub fn nonnegative(mut self) -> Self {
        self.settings.assumptions.bounds.nonnegative = true;
        self
    }

    /// Keeps `lower` ≤ q ≤ `upper`. Either may be infinite.
    pub fn bounds(mut self, lower: f64, upper: f64) -> Self {
        self.settings.assumptions.bounds.common = Some((lower, upper));
        self
    }

    /// Gives each entry of q a lower bound of its own, besides any others. NaN or −∞ is none.
    pub fn lower(mut self, each: Data) -> Self {
        self.settings.lower = Some(each);
        self
    }

    /// The same for the upper bound. An entry whose two bounds are equal is fixed.
    pub fn upper(mut self, each: Data) -> Self {
        self.settings.upper = Some(each);
        self
    }

    /// Keeps ∫q = `total`; for a matrix, an operator or each plane of an image, Σq.
    pub fn total(mut self, total: f64) -> Self {
        self.settings.assumptions.total = Some(total);
        self
    }

    /// Says that the unknowns of a matrix or an operator lie on this regular grid, the last axis fastest.
    pub fn shape(mut self, shape: &[usize]) -> Self {
        self.settings.shape = Some(shape.to_vec());
        self
    }

    /// Fixes the kind of prior.
    pub fn prior(mut self, prior: Prior) -> Self {
        self.settings.assumptions.prior = Some(prior);
        self
    }

    /// Fixes the kind of noise. No sample is then set aside as an outlier.
    pub fn noise(mut self, kind: NoiseKind) -> Self {
        self.settings.assumptions.noise = Some(kind);
        self
    }

    /// Adds a Gaussian prior of your own. It takes the place of ours, unless [`prior`](Self::prior) names some too.
    pub fn prior_model(mut self, prior: impl PriorModel + 'static) -> Self {
        self.settings.assumptions.priors.push(Arc::new(prior));
        self
    }

    /// Adds a penalty of your own, in the same way. Its strength is chosen on samples that are kept from the fit.
    pub fn penalty(mut self, name: &str, penalty: impl Penalty + Clone + Send + Sync + 'static) -> Self {
        self.settings.assumptions.penalties.push(CandidatePenalty::own(name, penalty));
        self
    }

    /// Adds a kind of noise of your own. It takes the place of ours, unless [`noise`](Self::noise) names some too.
    pub fn noise_model(mut self, noise: impl NoiseModel + 'static) -> Self {
        self.settings.assumptions.noises.push(CandidateNoise::new(NoiseKind::Custom, noise));
        self
    }

    /// Adds a term to the model. Its real coefficient is neither penalised nor bounded.
    pub fn term(mut self, term: Term) -> Self {
        self.settings.terms.push(term);
        self
    }

    /// Asks for a [band](Answer::band) where it is dear. If the problem is too large to factorise, it takes some 40 times as long.
    /// Under a penalty, as for a scan or a blur, it comes from solving simulated data, in up to 4 times as long.
    pub fn band(mut self) -> Self {
        self.settings.computation.band = true;
        self
    }

    /// Solves for z in q = (1 − `length`²Δ)⁻¹z. The length is in s, in ln s on a logarithmic grid, or in entries.
    pub fn smooth(mut self, length: f64) -> Self {
        self.settings.smooth = Some(length);
        self
    }

    /// Sets the first iterate, which is also the reference model: every prior and every λ is about q less this.
    pub fn start(mut self, start: Data) -> Self {
        self.settings.start = Some(start);
        self
    }

    /// Fixes λ of the prior `edges`, `smooth` or `sparse`, or of your own penalty, which is otherwise chosen from the data.
    pub fn strength(mut self, strength: f64) -> Self {
        self.settings.assumptions.strength = Some(strength);
        self
    }

    /// Says where the solution will be [saved](Answer::save). A format that cannot hold it is then refused before the
    /// run, and the warnings tell what a PNG does to it. A stack of sinograms is written there, as `.tif` or `.npy`,
    /// slice by slice during the run, and the answer holds only one slice, unless a [band](Self::band) is asked for.
    pub fn destination(mut self, path: impl Into<std::path::PathBuf>) -> Self {
        self.settings.destination = Some(path.into());
        self
    }

    /// Adds to the report the two parts that cost more work: the Picard plot, for a few hundred applications of A, and
    /// what each kind of prior would have given by itself.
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
        self.settings.host.ranks = Some(crate::machine::confined::Confined::new(ranks.clone()));
        self
    }

    /// Says who reads the warnings, so that they name options as that front does. It is no part of the API.
    #[doc(hidden)]
    pub fn front(mut self, front: Front) -> Self {
        self.settings.front = front;
        self
    }

    /// Says where the unknowns of an operator on one axis lie, for the peaks alone. It is no part of the API.
    #[doc(hidden)]
    pub fn peaks_at(mut self, places: Vec<f64>) -> Self {
        self.settings.places = Some(places);
        self
    }

    /// Solves.
    pub fn run(mut self) -> Result<Answer> {
        let stated = self.sigma.clone();
        let mut log = self.begin(false)?;
        ensure(self.data.is_some() || self.forward.brings_data(), Setting::Data, "is needed to solve")?;
        if self.needs_a_search() {
            return self.search(stated, log);
        }
        let Self { forward, data, settings, mut observer, .. } = self;
        let answer = match forward.images() {
            Some(Imaging::Scan(scan)) => scan::run(scan, Job::new(&settings, &mut observer, log))?,
            Some(Imaging::Blur(exposure)) => {
                let blurred = Blurred::read(exposure, &settings.selection, &mut log)?;
                images::blur(blurred, Job::new(&settings, &mut observer, log))?
            }
            None => {
                let set = single::build(forward, data, &settings, &mut log)?;
                check_destination(settings.image_format(), &set)?;
                Job::new(&settings, &mut observer, log).solve_and_explain(&set)?
            }
        };
        let mut answer = answer.bound_for(settings.destination.as_deref())?;
        answer.log.spell(settings.front);
        Ok(answer)
    }

    /// Solves for each of these curves in place of the data. They must share their x, and have the first one's σ.
    /// The answers are those of single runs, but the operator is built only once, and a small one is factorised once.
    /// Curves of a small problem are solved side by side, unless the operator is the user's own. The observer then sees only
    /// some of them.
    ///
    /// A curve that cannot be solved has an answer of NaN, and a warning that says why. If none can, that is an error.
    pub fn run_each(mut self, curves: Vec<Data>) -> Result<Answers> {
        let roll = roll::Roll::call(curves, &self.settings.selection)?;
        let mut curves = roll.sound();
        self.data = Some(each::template(&curves));
        self.forward.add_noise_to_each(&mut curves)?;
        let mut log = self.begin(true)?;
        let results = if self.needs_a_search() && self.forward.can_vary() {
            each::search(&self.forward, &curves, &self.settings, &mut self.observer, &log)?
        } else {
            let is_confined = self.forward.is_confined();
            let common = single::build(self.forward, self.data, &self.settings, &mut log)?;
            if let Origin::Grid(on_grid) = &common.origin {
                curves.iter_mut().for_each(|curve| curve.x.clone_from(&on_grid.x));
            }
            each::solve(&common, is_confined, &curves, &self.settings, &mut self.observer, &log)?
        };
        roll.answers(results, &log, self.settings.front)
    }

    /// The `count` largest eigenvalues of A*A; for a stack or a colour image, of one slice or plane. Only a kernel needs
    /// data, for their x.
    pub fn spectrum(self, count: usize) -> Result<Eigenvalues> {
        // Only the samples and their weights bear on it, and a named method gets the operator whole.
        let Settings { assumptions, selection, host, front, .. } = self.settings;
        let is_one_map = self.more.is_empty()
            && !self.forward.needs_a_point()
            && self.forward.function().is_none_or(|kernel| kernel.pulse.is_none());
        ensure(is_one_map, "the spectrum", "is that of one linear map, with no unknown in it")?;
        let sigma = Assumptions { sigma: assumptions.sigma, ..Default::default() };
        let settings = Settings { assumptions: sigma, selection, host, front, ..Settings::default() };
        let mut plain = Self { settings, ..self }.method(MethodName::Lsqr);
        let log = plain.begin(false)?;
        let Self { forward, data, settings, mut observer, .. } = plain;
        let mut found = spectrum::eigenvalues(forward, data, &settings, count, &mut observer, log)?;
        found.log.spell(settings.front);
        Ok(found)
    }

    /// Settles which σ holds, and checks the options against the table of conflicts. Returns what has been read so far.
    fn begin(&mut self, is_each: bool) -> Result<Log> {
        crate::machine::pool::start();
        let of_data = self.data.as_ref().map(|data| data.sigma.clone());
        self.settings.assumptions.sigma = self.sigma.take().or(of_data).unwrap_or_default();
        for mut stated in self.check_model()? {
            stated.note_if(is_each, Setting::Each);
            self.settings.host.agree(self.settings.check(stated))?;
        }
        let mut log = Log::default();
        let Settings { start, lower, upper, .. } = &self.settings;
        let all_data = self.data.iter().chain(self.more.iter().map(|(_, data)| data));
        all_data.chain([start, lower, upper].into_iter().flatten()).for_each(|data| log.append(&data.log));
        Ok(log)
    }
}

crate::opaque::debug_by_name!([] Inversion<'_>);
