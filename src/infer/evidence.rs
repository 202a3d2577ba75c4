//! How likely a model makes the data, and what a set of models expects together.
//!
//! A prior and a kind of noise make the whitened data Gaussian, with independent components along some orthonormal
//! vectors: the model's lines. Along a line of gain g the variance is s²(1 + γg), noise plus signal. The best estimate
//! keeps the share γg/(1 + γg) of the data there, which is the filter. The strength γ is averaged over, and the
//! noise s is the one that fits best. A score is −2·ln(likelihood), so lower is better.

use super::odds::{DECISIVE, EQUAL, OVERWHELMING};
use crate::machine::dense::plus;
use crate::precision::{RESOLVED, VISIBLE};

/// A stated σ counts as much as this many samples of pure noise.
pub(crate) const TRUST: f64 = 20.0;

/// One direction in the data, or several of one gain.
#[derive(Clone, Copy)]
pub(crate) struct Line {
    pub gain: f64,
    pub count: f64,
    /// The data's squared coefficient.
    pub square: f64,
    /// ‖q‖² for the q that the model would infer from a unit of signal along the line.
    pub reach: f64,
}

/// What all models of one kind of noise share.
#[derive(Clone, Copy)]
pub(crate) struct Likelihood {
    /// The number of real samples, less any that free terms have used up.
    pub samples: f64,
    /// The squared norm of the data that no q reaches.
    pub floor: f64,
    /// The size of the data's rounding errors, together.
    pub rounding: f64,
    /// The least s, for samples that are whole quanta.
    pub least: f64,
    pub stated: StatedLevel,
}

/// What the user has said of s.
#[derive(Clone, Copy)]
pub(crate) enum StatedLevel {
    Nothing,
    /// A level that the data can overrule.
    About(f64),
    /// A level that they cannot, because they have no sample to spare or show no noise at all.
    Fixed(f64),
}

impl StatedLevel {
    pub fn about(level: Option<f64>) -> Self {
        level.map_or(Self::Nothing, Self::About)
    }
}

/// A model at one strength.
#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    pub strength: f64,
    /// s².
    pub noise: f64,
    pub score: f64,
    /// The squared error that it expects of its own estimate.
    risk: f64,
    /// Its share of the model's prior probability, up to a factor that all models have.
    width: f64,
}

impl Candidate {
    fn score_with_odds(&self) -> f64 {
        self.score - 2.0 * self.width.ln()
    }

    pub fn filter(&self, line: &Line) -> f64 {
        let signal = self.strength * line.gain;
        signal / (1.0 + signal)
    }
}

/// s², and the score that it gives.
#[derive(Clone, Copy)]
pub(crate) struct Profile {
    pub noise: f64,
    pub score: f64,
}

impl Likelihood {
    /// With nothing known of s.
    pub fn by_itself(&self) -> Self {
        Self { stated: StatedLevel::Nothing, least: 0.0, ..*self }
    }

    /// The best s for a model whose covariance over s² has this ln(determinant), and gives the data this squared norm.
    pub fn profile(&self, misfit: f64, log_det: f64) -> Profile {
        // Data that are all zero have no rounding either, and must still have a finite score.
        let misfit = (misfit + self.rounding.powi(2)).max(f64::MIN_POSITIVE.sqrt());
        let with_trust = |trust: f64, level: f64| {
            let shown = (misfit + trust * level * level) / (self.samples + trust);
            let noise = shown.max(self.least.powi(2));
            let for_the_level = if trust > 0.0 { trust * (noise.ln() - 2.0 * level.ln()) } else { 0.0 };
            let for_the_misfit = (self.samples + trust) * shown / noise - trust;
            Profile { noise, score: self.samples * noise.ln() + for_the_misfit + for_the_level + log_det }
        };
        let free = with_trust(0.0, 0.0);
        let trusting = match self.stated {
            StatedLevel::Nothing => return free,
            StatedLevel::About(level) => with_trust(TRUST, level),
            StatedLevel::Fixed(level) => return with_trust(1e4 * self.samples, level),
        };
        let overruling = Profile { score: free.score + DECISIVE, ..free };
        if overruling.score < trusting.score { overruling } else { trusting }
    }
}

/// A prior with a kind of noise, at each strength that the data leave open.
#[derive(Default)]
pub(crate) struct Model {
    pub lines: Vec<Line>,
    pub candidates: Vec<Candidate>,
    /// With the strength averaged over.
    pub score: f64,
}

/// The part of a model that does not depend on the strength.
pub(crate) struct Spectrum {
    pub lines: Vec<Line>,
    /// Σ of the prior's variances at γs² = 1, over the directions of q that no line sees.
    pub unseen: f64,
    /// The greatest γg of the first line that the arithmetic resolves.
    pub resolution: f64,
    /// The prior probability of each unit of ln γ, against other models'.
    pub odds: f64,
}

impl Model {
    pub fn new(spectrum: Spectrum, likelihood: &Likelihood) -> Self {
        let gains = || spectrum.lines.iter().filter(|line| line.count > 0.0).map(|line| line.gain);
        let top = gains().fold(f64::MIN_POSITIVE, f64::max);
        let least = gains().fold(top, f64::min);
        // From a strength with no signal to speak of on the first line, to one with no noise on the last.
        let first = VISIBLE.ln() - top.ln();
        let last = (RESOLVED.recip().ln() - least.ln()).min((spectrum.resolution / top).ln()).max(first + 1.0);

        // A coarse pass finds where the likelihood lies, and a fine one resolves it there.
        let at = |log_strength: f64, step: f64| spectrum.candidate(likelihood, log_strength.exp(), step);
        let coarse: Vec<Candidate> = (0..=(last - first).ceil() as usize).map(|k| at(first + k as f64, 1.0)).collect();
        let best = *coarse.iter().min_by(|a, b| a.score.total_cmp(&b.score)).expect("there are at least two");
        // The likelihood of ln γ is about 1/√(fitted lines) wide.
        let fitted: f64 = spectrum.lines.iter().map(|line| line.count * best.filter(line)).sum();
        let parts = (0.7 * fitted.sqrt()).ceil().clamp(2.0, 200.0) as usize;
        let step = (parts as f64).recip();
        let mut candidates = Vec::new();
        for (k, ends) in coarse.windows(2).enumerate() {
            if ends[0].score.min(ends[1].score) <= best.score + OVERWHELMING {
                candidates.extend((0..parts).map(|part| at(first + k as f64 + (part as f64 + 0.5) * step, step)));
            }
        }
        Self { lines: spectrum.lines, score: together(candidates.iter().map(Candidate::score_with_odds)), candidates }
    }

    /// The candidate of least score.
    pub fn best(&self) -> Option<&Candidate> {
        self.candidates.iter().min_by(|a, b| a.score.total_cmp(&b.score))
    }

    /// The weakest candidate that is as good as the best. Data with no floor of noise suit any greater strength too.
    pub fn modest(&self) -> Option<&Candidate> {
        let best = self.best()?;
        let is_level = self.candidates.last().is_some_and(|last| last.score < best.score + EQUAL);
        self.candidates.iter().find(|candidate| is_level && candidate.score < best.score + EQUAL).or(Some(best))
    }
}

impl Spectrum {
    fn candidate(&self, likelihood: &Likelihood, strength: f64, step: f64) -> Candidate {
        let mut misfit = likelihood.floor;
        let mut log_det = LogSum::new();
        let mut risk = strength * self.unseen;
        for line in &self.lines {
            let signal = strength * line.gain;
            let cut = (1.0 + signal).recip();
            misfit += line.square * cut;
            log_det.add(line.count, 1.0 + signal);
            risk += line.count * signal * cut * line.reach;
        }
        let Profile { noise, score } = likelihood.profile(misfit, log_det.total());
        Candidate { strength, noise, score, risk: noise * risk, width: self.odds * step }
    }
}

/// Σ count·ln(factor), with one logarithm for many factors: this sum is most of a comparison's work.
struct LogSum {
    logs: f64,
    product: f64,
}

impl LogSum {
    fn new() -> Self {
        Self { logs: 0.0, product: 1.0 }
    }

    fn add(&mut self, count: f64, factor: f64) {
        if count == 1.0 && self.product < 1e100 {
            self.product *= factor;
        } else {
            self.logs += count * factor.ln() + self.product.ln();
            self.product = 1.0;
        }
    }

    fn total(&self) -> f64 {
        self.logs + self.product.ln()
    }
}

/// The score of "one of these".
pub(crate) fn together(scores: impl Iterator<Item = f64> + Clone) -> f64 {
    let best = scores.clone().fold(f64::INFINITY, f64::min);
    if !best.is_finite() {
        return best;
    }
    best - 2.0 * scores.map(|score| (0.5 * (best - score)).exp()).sum::<f64>().ln()
}

/// The weights of the candidates of a set of models.
pub(crate) struct Weights {
    best_score: f64,
    least_risk: f64,
    beliefs: f64,
    votes: f64,
}

/// What one model contributes to the average. Each figure is a weighted sum over its candidates.
#[derive(Clone, Default)]
pub(crate) struct Moments {
    /// Its weight in the estimate.
    pub vote: f64,
    /// Its part of the estimate's filter, for each line.
    pub filter: Vec<f64>,
    /// Its part of the estimate's ln s².
    pub log_noise: f64,
    /// Its posterior probability.
    pub belief: f64,
    /// Σ belief·φ for each line.
    pub believed_filter: Vec<f64>,
    /// Σ belief·φ².
    pub believed_square: Vec<f64>,
    /// Σ belief·s²φ: the variance of the signal along each line.
    pub variance: Vec<f64>,
    /// Σ belief·γs², the prior's scale.
    pub scale: f64,
}

impl Moments {
    /// Those of several models that have the same lines.
    pub fn sum(each: Vec<Self>) -> Self {
        let add = |a: Self, b: Self| Self {
            vote: a.vote + b.vote,
            filter: plus(&a.filter, &b.filter),
            log_noise: a.log_noise + b.log_noise,
            belief: a.belief + b.belief,
            believed_filter: plus(&a.believed_filter, &b.believed_filter),
            believed_square: plus(&a.believed_square, &b.believed_square),
            variance: plus(&a.variance, &b.variance),
            scale: a.scale + b.scale,
        };
        each.into_iter().reduce(add).unwrap_or_default()
    }
}

impl Weights {
    pub fn new<'m>(models: impl Iterator<Item = &'m Model> + Clone) -> Self {
        let candidates = || models.clone().flat_map(|model| &model.candidates);
        let best = candidates().min_by(|a, b| a.score_with_odds().total_cmp(&b.score_with_odds()));
        let mut weights = Self {
            best_score: best.map_or(0.0, Candidate::score_with_odds),
            // A model with no signal expects no error, and must not win by that.
            least_risk: 1e-4 * best.map_or(1.0, |best| best.risk).max(1e-200),
            beliefs: 1.0,
            votes: 1.0,
        };
        let beliefs = candidates().map(|candidate| weights.belief(candidate)).sum();
        let votes = candidates().map(|candidate| weights.vote(candidate)).sum();
        weights.beliefs = beliefs;
        weights.votes = votes;
        weights
    }

    fn likelihood(&self, candidate: &Candidate) -> f64 {
        (0.5 * (self.best_score - candidate.score_with_odds())).exp()
    }

    /// The posterior probability, which the band uses.
    fn belief(&self, candidate: &Candidate) -> f64 {
        self.likelihood(candidate) / self.beliefs
    }

    /// The weight in the estimate. Errors are judged as ratios, so a candidate that expects a large one counts for less.
    fn vote(&self, candidate: &Candidate) -> f64 {
        self.likelihood(candidate) / candidate.risk.max(self.least_risk).cbrt() / self.votes
    }

    pub fn moments(&self, model: &Model) -> Moments {
        let [filter, believed_filter, believed_square, variance] = [(); 4].map(|()| vec![0.0; model.lines.len()]);
        let mut sums = Moments { filter, believed_filter, believed_square, variance, ..Moments::default() };
        for candidate in &model.candidates {
            let vote = self.vote(candidate);
            let belief = self.belief(candidate);
            sums.vote += vote;
            sums.log_noise += vote * candidate.noise.ln();
            sums.belief += belief;
            sums.scale += belief * candidate.strength * candidate.noise;
            for (j, line) in model.lines.iter().enumerate() {
                let filter = candidate.filter(line);
                sums.filter[j] += vote * filter;
                sums.believed_filter[j] += belief * filter;
                sums.believed_square[j] += belief * filter * filter;
                sums.variance[j] += belief * candidate.noise * filter;
            }
        }
        sums
    }
}
