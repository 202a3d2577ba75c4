//! The priors, side by side under one model of the noise.

use super::SLOW;
use super::family::{Family, Kind};
use super::matrix::Matrix;
use super::scored::{CandidatePrior, ScoredPrior};
use super::sharp_features::sharp_features;
use super::whitened_svd::{Filtered, Projected, WhitenedSvd};
use crate::error::Result;
use crate::infer::odds::{DECISIVE, POSITIVE};
use crate::infer::{
    Consistent, Likelihood, Model, NoiseFit, Posterior, Solvable, StatedLevel, nearest_lambda, together,
};
use crate::machine::dense::{copy, dot, product, scale_columns, times};
use crate::machine::team::{self, IsInterrupted};
use crate::precision::{COMPUTED, RESOLVED, VISIBLE};
use crate::statement::{Covariance, Envelope, Jumps, Prior, Ranked, ScaledProblem, Singular, Smooth};
use faer::Mat;
use std::cell::OnceCell;
use std::sync::Arc;

/// The priors that a search tries at most.
const MOST: usize = 48;
/// The priors to try under an envelope. Its search begins at the best ones without it, so it is short.
const UNDER_AN_ENVELOPE: usize = 8;
/// A direction of which a fit keeps less than this share gives the samples no leverage to speak of.
const LEAST_FOLLOWED: f64 = 1e-6;

pub(super) struct Comparison<'a> {
    pub problem: &'a ScaledProblem<'a>,
    pub matrix: &'a Matrix,
    pub is_interrupted: IsInterrupted<'a>,
    pub whitened: Arc<WhitenedSvd>,
    pub seen: Projected,
    spectrum: Ranked,
    /// A model for each plain shape. Its lines are the whitened singular values, and then the null space.
    pub plain: Vec<Model>,
    /// The best first.
    pub fields: Vec<ScoredPrior>,
    precise: bool,
    plain_directions: OnceCell<Arc<Mat<f64>>>,
}

impl<'a> Comparison<'a> {
    /// The plain priors, and these smooth ones. None if the model sees nothing of q.
    pub fn new(
        problem: &'a ScaledProblem<'a>,
        matrix: &'a Matrix,
        noise: &Covariance,
        first_tries: &[CandidatePrior],
        is_interrupted: IsInterrupted<'a>,
    ) -> Result<Option<Self>> {
        let whitened = matrix.whitened(noise, problem)?;
        if whitened.rank() == 0 {
            return Ok(None);
        }
        let seen = whitened.project(problem);
        let singular = |(&value, c): (&f64, &f64)| Singular { value, count: 1.0, square: c * c };
        let mut values: Vec<Singular> = whitened.svd.values.iter().zip(&seen.coefficients).map(singular).collect();
        let unseen = problem.unknowns().min(whitened.whitener.samples).saturating_sub(whitened.rank());
        values.push(Singular { value: 0.0, count: unseen as f64, square: 0.0 });
        let spectrum = Ranked::new(values, problem.precision);
        let plain = spectrum.models(&seen.likelihood);

        // The SVD by squares resolves the noise, and the strength, only up to this ratio of squares.
        let clean = VISIBLE / RESOLVED;
        let power = dot(&seen.coefficients, &seen.coefficients);
        let is_clean = plain.iter().filter_map(Model::best).any(|best| power > clean * best.noise);
        let precise = is_clean || plain[0].best().is_some_and(|tikhonov| tikhonov.strength > clean / 100.0);
        let mut comparison = Self {
            problem,
            matrix,
            is_interrupted,
            whitened,
            seen,
            spectrum,
            plain,
            fields: Vec::new(),
            precise,
            plain_directions: OnceCell::new(),
        };
        comparison.add(first_tries);
        Ok(Some(comparison))
    }

    /// The plain priors of the same problem, on another matrix or under another noise.
    pub fn anew(&self, matrix: &'a Matrix, noise: &Covariance) -> Result<Option<Self>> {
        Self::new(self.problem, matrix, noise, &[], self.is_interrupted)
    }

    pub fn is_interrupted(&self) -> bool {
        (self.is_interrupted)()
    }

    /// Scores a prior, on any thread.
    pub fn scorer(&self) -> impl Fn(&CandidatePrior) -> Option<ScoredPrior> + Sync {
        let Self { ref whitened, ref seen, precise, .. } = *self;
        move |candidate: &CandidatePrior| ScoredPrior::new(candidate, whitened, seen, precise)
    }

    fn add(&mut self, priors: &[CandidatePrior]) {
        self.include(team::until(self.is_interrupted, priors, self.scorer()));
    }

    pub fn include(&mut self, scored: impl IntoIterator<Item = ScoredPrior>) {
        self.fields.extend(scored);
        self.fields.sort_by(|a, b| a.model.score.total_cmp(&b.model.score));
    }

    /// The fields of one kind, the best first.
    pub fn of_kind(&self, kind: Kind) -> impl Iterator<Item = &ScoredPrior> {
        self.fields.iter().filter(move |field| field.family.kind == kind)
    }

    /// The priors under which other models of the noise are scored: the best so far, and the first tries.
    pub fn noise_priors(&self) -> Vec<CandidatePrior> {
        let serves = |(k, field): &(usize, &ScoredPrior)| {
            let is_first_try = field.family.kind == Kind::Stationary && Smooth::FIRST_TRIES.contains(&field.prior);
            *k == 0 || field.family.kind == Kind::Own || (!self.is_slow() && (*k == 1 || is_first_try))
        };
        // The priors that were adapted to the data have taken in their noise.
        let fields = self.fields.iter().filter(|field| !matches!(field.family.kind, Kind::Enveloped | Kind::TwoScales));
        fields.enumerate().filter(serves).map(|(_, field)| (field.family.clone(), field.prior)).collect()
    }

    /// For each singular vector, the z of a unit of signal along it.
    pub fn plain_directions(&self) -> Arc<Mat<f64>> {
        let svd = &self.whitened.svd;
        let make =
            || product(self.matrix.basis(), scale_columns(svd.right.as_ref(), |j| svd.values[j].recip()).as_ref());
        self.plain_directions.get_or_init(|| Arc::new(make())).clone()
    }

    /// Searches the smooth priors, from the usual first tries and `more`, and looks for steps.
    pub fn explore(&mut self, more: &[Smooth]) {
        self.add(&self.matrix.first_tries(more));
        let (Some(family), Some(grid)) = (&self.matrix.family, self.problem.smooth_grid()) else { return };
        self.search(family, MOST);
        if let (None, Some(prior)) = (self.cautious(), self.cautious_prior()) {
            self.add(&[(family.clone(), prior)]);
        }
        if let Some(steps) = self.jumps().and_then(|jumps| jumps.steps(&mut || self.is_interrupted())) {
            let field = steps.field(grid, &self.problem.node_roots);
            let family = Family::fixed(Kind::Stepped, field, steps.words(), steps.price, self.matrix);
            self.add(&[(Arc::new(family), Smooth::ROUGH)]);
        }
    }

    fn cautious_prior(&self) -> Option<Smooth> {
        self.of_kind(Kind::Stationary).next().map(|leader| leader.prior.roughened())
    }

    /// The prior that assumes least of a function like the one that was found.
    pub fn cautious(&self) -> Option<&ScoredPrior> {
        self.of_kind(Kind::Stationary).find(|field| Some(field.prior) == self.cautious_prior())
    }

    fn jumps(&self) -> Option<Jumps<'_>> {
        let problem = self.problem;
        if !problem.allows_steps() || self.is_interrupted() {
            return None;
        }
        let svd = &self.whitened.svd;
        let seen = scale_columns(svd.right.as_ref(), |j| svd.values[j]);
        let spikes = product(seen.transpose(), self.matrix.basis().transpose());
        let spikes = scale_columns(spikes.as_ref(), |j| problem.node_roots[j]);
        let Likelihood { floor, samples, .. } = self.seen.likelihood;
        Some(Jumps::new(spikes, &self.seen.coefficients, floor, samples))
    }

    /// Searches the smooth priors under an envelope, in place of any earlier one. Returns whether one of those leads.
    pub fn explore_under(&mut self, envelope: &Envelope) -> bool {
        let Some(grid) = self.problem.smooth_grid() else { return false };
        let family = Arc::new(Family::under(envelope, grid, self.matrix, self.problem));
        let leaders = self.of_kind(Kind::Enveloped).chain(self.of_kind(Kind::Stationary));
        let mut first: Vec<CandidatePrior> = leaders.take(2).map(|field| (family.clone(), field.prior)).collect();
        first.dedup_by_key(|(_, prior)| *prior);
        self.fields.retain(|field| field.family.kind != Kind::Enveloped);
        self.add(&first);
        self.search(&family, UNDER_AN_ENVELOPE);
        self.fields.first().is_some_and(|field| field.family.kind == Kind::Enveloped)
    }

    /// Whether a model takes so long that only the likeliest should be tried.
    pub fn is_slow(&self) -> bool {
        let (samples, rank) = (self.problem.data.len() as f64, self.matrix.rank() as f64);
        (samples + 4.0 * rank) * rank * rank > SLOW
    }

    /// Adds the neighbours of the promising priors, and theirs, until none is left.
    fn search(&mut self, family: &Arc<Family>, budget: usize) {
        let Some(grid) = self.problem.smooth_grid() else { return };
        let is_here = |field: &&ScoredPrior| Arc::ptr_eq(&field.family, family);
        let mut tried: Vec<Smooth> = self.fields.iter().filter(is_here).map(|field| field.prior).collect();
        let mut expanded = Vec::new();
        while tried.len() < budget && !self.is_interrupted() {
            let here = || self.fields.iter().filter(is_here);
            // A level needs another length than the best prior without one, so each sort has a search of its own.
            let is_promising = |field: &&ScoredPrior| {
                let lag_on = |best: Option<&ScoredPrior>| best.map_or(0.0, |best| field.model.score - best.model.score);
                let of_its_sort = here().find(|other| other.prior.has_level() == field.prior.has_level());
                lag_on(of_its_sort) < POSITIVE && lag_on(here().next()) < DECISIVE
            };
            let Some(next) = here().filter(|field| !expanded.contains(&field.prior)).find(is_promising) else { break };
            expanded.push(next.prior);
            let mut fresh = next.prior.neighbours(grid);
            fresh.retain(|prior| !tried.contains(prior));
            fresh.truncate(budget - tried.len());
            tried.extend(&fresh);
            self.add(&fresh.into_iter().map(|prior| (family.clone(), prior)).collect::<Vec<_>>());
        }
    }

    /// The plain models, unless the user has ruled them out.
    pub fn allowed_plain(&self) -> &[Model] {
        if !self.problem.allows_plain() && !self.fields.is_empty() { &[] } else { &self.plain }
    }

    pub fn score(&self) -> f64 {
        let models = self.allowed_plain().iter().chain(self.fields.iter().map(|field| &field.model));
        together(models.map(|model| model.score))
    }

    /// The score of the samples as they were measured, which models of the noise are compared by.
    pub fn whole_score(&self) -> f64 {
        self.score() + self.whitened.whitener.log_det
    }

    /// The rank beyond which the noise leaves nothing to be seen, if fields are to be compared and that is less than all.
    pub fn visible_rank(&self) -> Option<usize> {
        let values = &self.whitened.svd.values;
        let drowned = super::drowned(values[0], values[0] / self.plain[0].best()?.strength.sqrt());
        let rank = values.partition_point(|&value| value > drowned).max(1).next_multiple_of(super::AMPLE);
        (self.problem.smooth_grid().is_some() && rank < values.len()).then_some(rank)
    }

    pub fn condition(&self) -> f64 {
        let values = &self.whitened.svd.values;
        values[0] / values[values.len() - 1]
    }

    pub fn solvable(&self) -> Option<Solvable> {
        let likelihood = self.seen.likelihood.by_itself();
        let mut consistent = Consistent::new(&self.spectrum, self.condition(), &likelihood, self.problem)?;
        for field in &self.fields {
            consistent.consider(&field.remodel(&likelihood, None), field.family.odds(field.prior));
        }
        consistent.solvable(!self.fields.is_empty())
    }

    /// Whether the data's only noise is the rounding of their digits. They are then computed and not measured.
    pub fn is_computed(&self) -> bool {
        let likelihood = &self.seen.likelihood;
        let spare = likelihood.samples - self.whitened.rank() as f64;
        spare > 0.0 && (likelihood.floor * likelihood.samples / spare).sqrt() <= COMPUTED * self.data_norm()
    }

    /// The norm of the whitened data.
    pub fn data_norm(&self) -> f64 {
        self.seen.likelihood.rounding / self.problem.precision
    }

    /// Keeps the data from overruling this s.
    pub fn fix_the_noise(&mut self, level: f64) {
        self.seen.likelihood.stated = StatedLevel::Fixed(level);
        self.plain = self.spectrum.models(&self.seen.likelihood);
        for field in &mut self.fields {
            field.model = field.remodel(&self.seen.likelihood, None);
        }
        self.fields.sort_by(|a, b| a.model.score.total_cmp(&b.model.score));
    }

    /// A posterior with this estimate, and the λ whose Tikhonov solution is nearest it.
    pub fn posterior(&self, z: Vec<f64>, level: f64, (prior, expects): (Prior, String)) -> Posterior {
        let svd = &self.whitened.svd;
        let coordinates = times(svd.right.transpose(), &times(self.matrix.basis().transpose(), &z));
        let lambda = nearest_lambda(&svd.values, &self.seen.coefficients, &coordinates);
        let (noise, freedom) = (self.whitened.noise.clone(), self.seen.likelihood.samples);
        Posterior { z, level, lambda, prior, expects, noise, freedom, ..Posterior::nothing(self.problem) }
    }

    /// The fit of the single best candidate, with the score of all.
    pub fn noise_fit(&self) -> Option<NoiseFit> {
        let whitened = &self.whitened;
        let by_score = |a: &&Model, b: &&Model| a.score.total_cmp(&b.score);
        let field = self.fields.first();
        let plain = self.allowed_plain().iter().min_by(by_score);
        let field = field.filter(|field| plain.is_none_or(|plain| field.model.score < plain.score));
        let model = field.map(|field| &field.model).or(plain)?;
        let best = model.modest()?;
        let filter: Vec<f64> = model.lines.iter().map(|line| best.filter(line)).collect();
        let kept = |coefficients: &[f64]| coefficients.iter().zip(&filter).map(|(c, f)| c * f).collect::<Vec<_>>();
        // The samples of all directions would take as much memory as the matrix.
        let followed =
            filter.iter().take(whitened.rank()).rposition(|&share| share > LEAST_FOLLOWED).map_or(0, |last| last + 1);
        let (left, coordinates) = match field {
            Some(field) => (
                product(whitened.svd.left.as_ref(), field.modes.left.subcols(0, followed)),
                times(field.family.seen_directions(field.prior, &field.modes)?.as_ref(), &kept(&field.coefficients)),
            ),
            None => (copy(whitened.svd.left.subcols(0, followed)), whitened.invert(&kept(&self.seen.coefficients))),
        };
        let image = times(self.matrix.images(), &coordinates);
        let fit =
            Filtered { left: left.as_ref(), filter: &filter, image, score: self.score(), level: best.noise.sqrt() };
        let mut noise_fit = whitened.noise_fit(self.problem, &fit);
        if noise_fit.has_suspects(&whitened.noise) {
            noise_fit.as_signal = sharp_features(self, &fit, &noise_fit);
        }
        Some(noise_fit)
    }
}
