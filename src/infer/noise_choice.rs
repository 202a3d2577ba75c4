//! The search for the model of the noise with the best evidence.

use super::odds::{DECISIVE, FEWEST_SAMPLES, OVERWHELMING, POSITIVE, SIGNIFICANT, SLIGHT, STRONG};
use super::{NoiseEvidence, NoiseFit, heavy_tails, noise_sizes, outliers};
use crate::error::Result;
use crate::precision::NEGLIGIBLE;
use crate::statement::{CandidateNoise, Covariance, NoiseKind, ScaledProblem};

/// A smooth signal is correlated too, and could pass for noise whole. So noise of more than about this share of the data
/// is doubted, by an overwhelming score times ln(1 + (share/LOUD)²), and from the last share on it is ruled out.
const LOUD: f64 = 0.2;
const TOO_LOUD: f64 = 0.6;
/// Each round lowers a floor by about a decade, or sets aside outliers down to half the size.
const ROUNDS: usize = 10;
const SLOW_ROUNDS: usize = 3;
/// A slow model is tried only if it promises this score for each sample. With less, the weights are within a factor of
/// about 1.3 of the right ones, which costs next to nothing.
const WORTHWHILE: f64 = 0.1;
/// A fit that follows less than this share of the noise leaves any correlation in its residual to be seen.
const SPARING: f64 = 0.12;

/// The families of correlated noise that come after so many only refine them, and are tried only if one has beaten white.
const UNLIKE_FAMILIES: usize = 4;

/// A model that has been scored.
#[derive(Clone)]
struct Tried {
    noise: Covariance,
    fit: NoiseFit,
    /// The fit's score, with that of the outliers and the doubt of the kind.
    score: f64,
}

fn better(a: Tried, b: Option<Tried>) -> Tried {
    b.filter(|b| b.score < a.score).unwrap_or(a)
}

pub(crate) struct Chosen {
    pub noise: Covariance,
    /// Whether white noise is out of the question.
    pub is_clear: bool,
    /// The score that its fit must gain on one under white noise.
    pub price: f64,
}

/// The best model among the kinds that the problem allows.
pub(crate) fn choose(problem: &ScaledProblem, engine: &mut dyn NoiseEvidence) -> Result<Chosen> {
    let plainly = Chosen { noise: problem.white_noise(), is_clear: false, price: 0.0 };
    let too_few = problem.noise == NoiseKind::Auto && problem.data.len() < FEWEST_SAMPLES;
    let has_own = !problem.assumptions.noises.is_empty();
    if (problem.noise == NoiseKind::White && !has_own) || too_few {
        return Ok(plainly);
    }
    let mut search = Search { candidates: CandidateNoise::all(problem, engine.decades()), problem, engine };
    let Some(white) = search.attempt(problem.white_noise())? else { return Ok(plainly) };
    let mut best = None;
    if problem.noise == NoiseKind::Auto {
        best = Some(search.best_of_all(white.clone())?);
    } else {
        for candidate in search.candidates.clone() {
            best = search.tune(&candidate, &white)?.map(|next| better(next, best.clone())).or(best);
        }
    }
    let price = |tried: &Tried| tried.score - tried.fit.score;
    Ok(best.map_or(plainly, |best| Chosen {
        is_clear: best.score < white.score - STRONG,
        price: price(&best) - price(&white),
        noise: best.noise,
    }))
}

struct Search<'a> {
    problem: &'a ScaledProblem<'a>,
    engine: &'a mut dyn NoiseEvidence,
    candidates: Vec<CandidateNoise>,
}

impl Search<'_> {
    fn rounds(&self) -> usize {
        if self.engine.is_slow() { SLOW_ROUNDS } else { ROUNDS }
    }

    /// Whole quanta, such as counts, have been rounded at least.
    fn could_be_exact(&self) -> bool {
        self.engine.could_be_exact() && self.problem.quantum == 0.0
    }

    /// What a model must promise, to be tried.
    fn least_gain(&self) -> f64 {
        POSITIVE + if self.engine.is_slow() { WORTHWHILE * self.problem.data.len() as f64 } else { 0.0 }
    }

    fn attempt(&mut self, noise: Covariance) -> Result<Option<Tried>> {
        let Some(fit) = self.engine.fit_under(&noise)? else { return Ok(None) };
        let mut score = fit.score + outliers::score(&noise, &fit);
        // A kind pays for not being white, and for each number that it has fitted: a floor, or a slope and a bend.
        score += match noise.kind {
            NoiseKind::White => 0.0,
            NoiseKind::Relative | NoiseKind::Counts => POSITIVE + SLIGHT,
            NoiseKind::Varying => POSITIVE + 2.0 * SLIGHT,
            NoiseKind::HeavyTailed => POSITIVE + heavy_tails::score(&noise, self.problem),
            _ => POSITIVE,
        };
        // With no floor in sight, correlated noise and a rough q differ only in what the priors happen to lack.
        if noise.kind == NoiseKind::Correlated && self.could_be_exact() {
            score += STRONG;
        }
        if self.problem.stated.is_some() && !noise.has_stated_sizes {
            score += DECISIVE;
        }
        let share = self.share_of_noise(&noise, &fit);
        score += OVERWHELMING * (share / LOUD).powi(2).ln_1p();
        if matches!(noise.kind, NoiseKind::Correlated | NoiseKind::Relative | NoiseKind::Varying) && share > TOO_LOUD {
            score = f64::MAX;
        }
        Ok(Some(Tried { noise, fit, score }))
    }

    /// False for the rounding of computed data, which has a pattern but no kind worth naming.
    fn is_noise(&self, tried: &Tried) -> bool {
        self.share_of_noise(&tried.noise, &tried.fit) > NEGLIGIBLE
    }

    /// The residual over the data, each sample in units of its noise.
    fn share_of_noise(&self, noise: &Covariance, fit: &NoiseFit) -> f64 {
        let norm = |values: &[f64]| noise.kept().map(|i| (values[i] / noise.sizes[i]).powi(2)).sum::<f64>().sqrt();
        norm(&fit.residual) / norm(&self.problem.measured).max(norm(&self.problem.data)).max(f64::MIN_POSITIVE)
    }

    /// Outliers can pass for another kind of noise, and the other way round, so both orders are tried.
    fn best_of_all(&mut self, white: Tried) -> Result<Tried> {
        let mut best = self.best_kind(&white)?;
        if best.noise.kind != NoiseKind::White {
            best = self.without_outliers(best)?;
        }
        best = better(best, self.heavy_tails(&white)?.filter(|tried| self.is_noise(tried)));
        let cleaned = self.without_outliers(white)?;
        if !cleaned.noise.outliers.is_empty() && cleaned.score < best.score {
            let kind = self.best_kind(&cleaned)?;
            best = if kind.noise == cleaned.noise { kind } else { self.without_outliers(kind)? };
        }
        Ok(best)
    }

    fn best_kind(&mut self, white: &Tried) -> Result<Tried> {
        let mut best = white.clone();
        let least_gain = self.least_gain();
        let (own, ours): (Vec<_>, Vec<_>) =
            self.candidates.iter().cloned().partition(|noise| noise.kind == NoiseKind::Custom);
        let (correlated, independent): (Vec<_>, Vec<_>) = ours.into_iter().partition(CandidateNoise::is_correlated);
        for candidate in self.promising(independent, white)? {
            let tried = self.level(&candidate, white, least_gain)?;
            best = better(best, tried.filter(|tried| self.is_noise(tried)));
        }
        if may_be_correlated(self.problem, &best.fit, self.engine.is_slow()) {
            let tried = self.correlated(&correlated, white)?;
            best = better(best, tried.filter(|tried| self.is_noise(tried)));
        }
        for candidate in own {
            best = better(best, self.tune(&candidate, white)?);
        }
        Ok(best)
    }

    /// The best variant of a model that is to be tried in any case.
    fn tune(&mut self, candidate: &CandidateNoise, white: &Tried) -> Result<Option<Tried>> {
        let has_sizes = candidate.sizes(candidate.first, &self.problem.measured, self.problem)?.is_some();
        match has_sizes && !candidate.is_correlated() {
            true => self.level(candidate, white, f64::NEG_INFINITY),
            false => self.climb(candidate, white),
        }
    }

    /// The kinds of independent noise to try. A slow engine gets only the most promising.
    fn promising(&self, candidates: Vec<CandidateNoise>, white: &Tried) -> Result<Vec<CandidateNoise>> {
        // Exact data are small where q is, which would pass for noise that grows with them.
        if self.could_be_exact() {
            return Ok(Vec::new());
        }
        if !self.engine.is_slow() {
            return Ok(candidates);
        }
        let mut promises = Vec::new();
        for candidate in candidates.into_iter().take_while(|_| !self.engine.is_interrupted()) {
            let proposal = noise_sizes::propose(&candidate, self.problem, &white.noise, &white.fit)?;
            promises.extend(proposal.map(|proposal| (proposal.gain, candidate)));
        }
        let best = promises.into_iter().max_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Vec::from_iter(best.map(|(_, candidate)| candidate)))
    }

    /// Refits the sizes. The first try must promise to gain `least_gain`, and a slow engine's later ones too.
    fn level(&mut self, candidate: &CandidateNoise, white: &Tried, least_gain: f64) -> Result<Option<Tried>> {
        let (problem, is_slow) = (self.problem, self.engine.is_slow());
        self.settle(|latest| {
            let from = latest.unwrap_or(white);
            if is_slow && from.score > white.score {
                return Ok(None);
            }
            let least_gain = if latest.is_none() || is_slow { least_gain } else { f64::NEG_INFINITY };
            let proposal = noise_sizes::propose(candidate, problem, &from.noise, &from.fit)?;
            Ok(proposal.filter(|proposal| proposal.gain > least_gain).map(|proposal| proposal.noise))
        })
    }

    /// Refits the samples' weights.
    fn heavy_tails(&mut self, white: &Tried) -> Result<Option<Tried>> {
        let problem = self.problem;
        let propose = |from: &Tried| heavy_tails::propose(problem, &from.noise, &from.fit);
        let is_promising = propose(white).1 > self.least_gain();
        if !is_promising || self.could_be_exact() || self.engine.is_least_squares() {
            return Ok(None);
        }
        self.settle(|latest| Ok(Some(propose(latest.unwrap_or(white)).0)))
    }

    /// Tries the noise that is `proposed` from the latest try, for as long as that gains.
    fn settle(&mut self, proposed: impl Fn(Option<&Tried>) -> Result<Option<Covariance>>) -> Result<Option<Tried>> {
        let mut latest: Option<Tried> = None;
        for _ in 0..self.rounds() {
            if self.engine.is_interrupted() {
                break;
            }
            let Some(noise) = proposed(latest.as_ref())? else { break };
            let Some(next) = self.attempt(noise)? else { break };
            let gain = latest.as_ref().map_or(f64::INFINITY, |latest| latest.score - next.score);
            latest = Some(better(next, latest));
            if gain < SLIGHT {
                break;
            }
        }
        Ok(latest)
    }

    /// The best of the families. The others are tried only if the first finds something.
    fn correlated(&mut self, families: &[CandidateNoise], white: &Tried) -> Result<Option<Tried>> {
        let Some(first) = families.first() else { return Ok(None) };
        let Some(mut best) = self.climb(first, white)? else { return Ok(None) };
        let least_gain = if self.engine.is_slow() { 3.0 * WORTHWHILE * self.problem.data.len() as f64 } else { SLIGHT };
        let gains = best.fit.score < white.fit.score - least_gain;
        // A fit that follows most of the noise hides all of it but the frequencies where smoothed noise has none.
        let hidden = followed(&white.fit) > 2.0 * SPARING && !self.engine.is_slow();
        if gains || hidden {
            for (k, family) in families.iter().enumerate().skip(1) {
                if k >= UNLIKE_FAMILIES && best.score > white.score {
                    break;
                }
                best = better(best, self.climb(family, white)?);
            }
        }
        Ok(Some(best))
    }

    /// Walks the model's variants for as long as the score falls.
    fn climb(&mut self, family: &CandidateNoise, white: &Tried) -> Result<Option<Tried>> {
        let problem = self.problem;
        let at = |variant: usize| -> Result<Covariance> {
            let sizes = family.sizes(variant, &white.fit.signal(problem), problem)?;
            Ok(Covariance {
                outliers: white.noise.outliers.clone(),
                ..family.covariance(variant, sizes.as_deref(), problem)
            })
        };
        let Some(mut best) = self.attempt(at(family.first)?)? else { return Ok(None) };
        let wider: Vec<usize> = (family.first + 1..family.model.variants()).collect();
        let narrower: Vec<usize> = (0..family.first).rev().collect();
        for rungs in [wider, narrower] {
            let before = best.score;
            for rung in rungs {
                match self.attempt(at(rung)?)? {
                    Some(next) if next.score <= best.score => best = next,
                    _ => break,
                }
            }
            if best.score < before {
                break;
            }
        }
        Ok(Some(best))
    }

    fn without_outliers(&mut self, start: Tried) -> Result<Tried> {
        let mut best = start.clone();
        let mut latest = start;
        // While other outliers still swell s, setting one aside may gain too little. So the rounds go on regardless.
        for _ in 0..self.rounds() {
            let Some(noise) = outliers::set_aside(&latest.noise, &latest.fit, &self.problem.measured) else {
                break;
            };
            let Some(next) = self.attempt(noise)? else { break };
            latest = next;
            best = better(best, Some(latest.clone()));
        }
        Ok(best)
    }
}

/// The share of the noise that the fit follows.
fn followed(fit: &NoiseFit) -> f64 {
    fit.leverage.iter().sum::<f64>() / fit.leverage.len() as f64
}

/// False if the residual would show a correlation, and does not. A slow engine waits for the residual to show it.
fn may_be_correlated(problem: &ScaledProblem, fit: &NoiseFit, is_slow: bool) -> bool {
    let z = &fit.surprise;
    let neighbours = problem.layout().correlation(z, 2, 1);
    let by_chance = (z.len() as f64).sqrt().recip();
    if is_slow {
        neighbours > (SIGNIFICANT * by_chance).max(WORTHWHILE)
    } else {
        followed(fit) > SPARING || neighbours > by_chance
    }
}
