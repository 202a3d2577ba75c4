//! A run under noise: which solver takes the problem, and the way there and back.

use super::dense;
use super::dense::Factorisation;
use super::krylov;
use super::translation::{Entries, Translation};
use super::watch::Watch;
use crate::diagnose::operator;
use crate::diagnose::operator::Probe;
use crate::error::{Error, Result};
use crate::functional::{Oracle, Quadratic};
use crate::infer::estimate::Estimate;
use crate::infer::posterior::Posterior;
use crate::machine::dense::{dot, minus};
use crate::method::{Step, Stop};
use crate::noise::parts;
use crate::operator::LinearOperator;
use crate::space::{Space, VectorOf, precision};
use crate::statement::assumptions::Assumptions;
use crate::statement::entries;
use crate::statement::entries::{gather, scatter};
use crate::statement::flattened::Flattened;
use crate::statement::noise::NoiseKind;
use crate::statement::prior::Prior;
use crate::statement::scaled::ScaledProblem;
use std::cell::{OnceCell, RefCell};

/// The factorisations of one operator, for runs that differ only in their data.
#[derive(Default)]
pub(crate) struct Shared(OnceCell<Factorisation>);

#[cfg(feature = "inversion")]
impl Shared {
    pub(crate) fn is_used(&self) -> bool {
        self.0.get().is_some()
    }
}

pub(crate) struct Run<'r, 'p, P: Quadratic> {
    pub oracle: &'r Oracle<'p, P>,
    pub assumptions: &'r Assumptions,
    pub start: &'r VectorOf<P::Domain>,
    pub terms: &'r [VectorOf<P::Range>],
    pub max_steps: Option<usize>,
    pub shared: Option<&'r Shared>,
    pub probe: &'r Probe,
}

impl<P: Quadratic> Run<'_, '_, P> {
    pub fn solve(
        &self,
        watch: &mut Watch,
        latest: &RefCell<VectorOf<P::Domain>>,
    ) -> Result<Estimate<VectorOf<P::Domain>>> {
        let (space, range) = (self.oracle.domain(), self.oracle.range());
        let unknowns = entries::count(space);
        let factorises =
            dense::is_small(entries::count(range), unknowns) && self.max_steps.is_none_or(|steps| steps >= unknowns);
        let small = !space.any(!factorises);
        let split = entries::is_split(space) || entries::is_split(range);
        let flattened = (small || !split).then(|| Flattened::new(self.oracle, self.probe.norm)).flatten();
        let mut estimate = match flattened {
            Some(flattened) => self.compare(&flattened, small, watch, latest)?,
            None => {
                self.refuse_all_but_the_basics(split)?;
                let offer = &mut |q: &VectorOf<P::Domain>| space.copy(q, &mut latest.borrow_mut());
                krylov::basic(self.oracle, self.assumptions, self.start, self.max_steps, watch, offer)?
            }
        };
        // A factorised problem never uses the adjoint.
        if !small && self.probe.is_ruinous() {
            estimate.outcome.stop = operator::failed(estimate.outcome.stop);
        }
        Ok(estimate)
    }

    fn compare(
        &self,
        flattened: &Flattened<Oracle<P>>,
        small: bool,
        watch: &mut Watch,
        latest: &RefCell<VectorOf<P::Domain>>,
    ) -> Result<Estimate<VectorOf<P::Domain>>> {
        let (space, range) = (self.oracle.domain(), self.oracle.range());
        let measured = gather(range, self.oracle.data());
        let entries = Entries {
            operator: flattened,
            gain: flattened.gain,
            node_roots: &flattened.node_roots,
            sample_roots: &flattened.sample_roots,
            start: gather(space, self.start),
            data: minus(&measured, &gather(range, &self.oracle.image(self.start)?)),
            measured,
            terms: self.terms.iter().map(|term| gather(range, term)).collect(),
            parts: parts::<P::Domain>() as usize,
            precision: precision::<P::Domain>().max(f64::EPSILON),
        };
        let translation = Translation::new(entries, self.assumptions)?;
        let problem = &translation.problem;
        watch.units = (translation.scale, translation.scale * translation.gain);
        let posterior = if begin(problem, watch).is_break() {
            Posterior::nothing(problem, Stop::Interrupted)
        } else if translation.is_solved() {
            Posterior { level: 0.0, ..Posterior::nothing(problem, Stop::Converged) }
        } else if small {
            factorise(problem, self.shared.unwrap_or(&Shared::default()), watch)?
        } else {
            let offer = |z: &[f64]| *latest.borrow_mut() = scatter(space, &translation.solution(z));
            krylov::solve(problem, self.max_steps, self.assumptions.band, watch, &offer)?
        };
        let stop = if watch.is_interrupted() { Stop::Interrupted } else { posterior.stop };
        let estimate = translation.estimate(Posterior { stop, ..posterior })?;
        Ok(estimate.map(|entries| scatter(space, &entries)))
    }

    /// Where the entries cannot all be had, only the plain prior and white noise can be compared.
    fn refuse_all_but_the_basics(&self, split: bool) -> Result<()> {
        let assumptions = self.assumptions;
        let asked = [
            (!matches!(assumptions.prior, Prior::Auto | Prior::Plain), "--prior"),
            (!matches!(assumptions.noise, NoiseKind::Auto | NoiseKind::White), "--noise"),
            (assumptions.imaginary_sigma.is_some(), "--sigma-column RE,IM"),
            (assumptions.band, "--band"),
            (assumptions.total.is_some(), "--total"),
            (!assumptions.is_sign_alone(), "--bounds"),
            (!self.terms.is_empty(), "--term"),
        ];
        let Some((_, flag)) = asked.into_iter().find(|(is_asked, _)| *is_asked) else { return Ok(()) };
        let why = match split {
            true => "is not for a large problem under MPI: run it in one process",
            false => "needs spaces whose inner products only weigh the entries",
        };
        Err(Error::invalid(flag, why))
    }
}

/// Shows the observer the start.
fn begin(problem: &ScaledProblem, watch: &mut Watch) -> Step {
    let weighted: Vec<f64> = problem.data.iter().zip(&problem.sample_roots).map(|(f, root)| f * root).collect();
    let mut gradient = vec![0.0; problem.unknowns()];
    problem.operator.apply_adjoint(&weighted, &mut gradient);
    watch.begin(dot(&weighted, &weighted).sqrt(), dot(&gradient, &gradient).sqrt())
}

fn factorise(problem: &ScaledProblem, shared: &Shared, watch: &mut Watch) -> Result<Posterior> {
    let factored = match shared.0.get() {
        Some(factored) => factored,
        None => match Factorisation::new(problem, watch)? {
            Some(factored) => shared.0.get_or_init(|| factored),
            None => return Ok(Posterior::nothing(problem, Stop::Interrupted)),
        },
    };
    watch.part();
    factored.solve(problem, watch)
}
