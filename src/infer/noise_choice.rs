//! The search for the model of the noise that the data speak for.

use super::evidence::OVERRULE;
use super::noise_fit::{NoiseEvidence, NoiseFit};
use super::noise_sizes;
use super::noise_sizes::Law;
use super::outliers;
use crate::diagnose::residual::NEGLIGIBLE;
use crate::error::Result;
use crate::machine::dense::dot;
use crate::statement::noise::correlated::{FAMILIES, Family};
use crate::statement::noise::covariance::{Covariance, NoiseKind};
use crate::statement::scaled::ScaledProblem;

/// The score that another kind must gain on white noise, since it has a shape or a width to choose: odds of 1 to 12.
const DOUBT: f64 = 5.0;
/// With this much more the choice is clear. White noise gets there in under 1% of runs.
const CLEAR: f64 = 8.0;
/// A smooth signal is correlated too, and could pass for noise whole. So noise of more than about this share of the data
/// is doubted, by the score below times ln(1 + (share/LOUD)²), and from the last share on it is ruled out.
const LOUD: f64 = 0.2;
const DOUBT_OF_LOUD: f64 = 30.0;
const TOO_LOUD: f64 = 0.6;
/// A refit that gains less than this has settled.
const SETTLED: f64 = 2.0;
/// Each round lowers a floor by about a decade, or sets aside outliers down to half the size.
const ROUNDS: usize = 10;
const SLOW_ROUNDS: usize = 3;
/// Fewer samples than this cannot show a kind of noise, or that one of them is an outlier.
const FEWEST: usize = 10;
/// A slow model is tried only if it promises this score for each sample. With less, the weights are within a factor of
/// about 1.3 of the right ones, which costs next to nothing.
const WORTHWHILE: f64 = 0.1;
/// A fit that follows less than this share of the noise leaves any correlation in its residual to be seen.
const SPARING: f64 = 0.12;

/// A model that has been judged.
#[derive(Clone)]
struct Tried {
    noise: Covariance,
    verdict: NoiseFit,
    /// The verdict's score, with that of the outliers and the doubt of the kind.
    score: f64,
}

fn better(a: Tried, b: Option<Tried>) -> Tried {
    b.filter(|b| b.score < a.score).unwrap_or(a)
}

pub(crate) struct Chosen {
    pub noise: Covariance,
    /// Whether white noise is out of the question.
    pub is_clear: bool,
}

/// The best model among the kinds that the question allows.
pub(crate) fn choose(problem: &ScaledProblem, judge: &mut dyn NoiseEvidence) -> Result<Chosen> {
    let plainly = Chosen { noise: problem.white_noise(), is_clear: false };
    let too_few = problem.noise == NoiseKind::Auto && problem.data.len() < FEWEST;
    if problem.noise == NoiseKind::White || too_few {
        return Ok(plainly);
    }
    let mut search = Search { problem, judge };
    let Some(white) = search.attempt(problem.white_noise())? else { return Ok(plainly) };
    let best = match problem.noise {
        NoiseKind::Auto => Some(search.best_of_all(white.clone())?),
        NoiseKind::Correlated => search.correlated(&white, true)?,
        kind => {
            let mut best: Option<Tried> = None;
            for law in Law::all(problem).filter(|law| law.kind() == kind) {
                best = search.level(law, &white, f64::NEG_INFINITY)?.map(|next| better(next, best.clone())).or(best);
            }
            best
        }
    };
    Ok(best.map_or(plainly, |best| Chosen { is_clear: best.score < white.score - CLEAR, noise: best.noise }))
}

struct Search<'a> {
    problem: &'a ScaledProblem<'a>,
    judge: &'a mut dyn NoiseEvidence,
}

impl Search<'_> {
    fn rounds(&self) -> usize {
        if self.judge.is_slow() { SLOW_ROUNDS } else { ROUNDS }
    }

    fn attempt(&mut self, noise: Covariance) -> Result<Option<Tried>> {
        let Some(verdict) = self.judge.judge(&noise)? else { return Ok(None) };
        let mut score = verdict.score + outliers::score(&noise, &verdict);
        if noise.kind != NoiseKind::White {
            score += DOUBT;
        }
        // With no floor in sight, correlated noise and a rough q differ only in what the priors happen to lack.
        if noise.kind == NoiseKind::Correlated && self.judge.could_be_exact() {
            score += CLEAR;
        }
        if self.problem.stated.is_some() && !noise.keeps_stated_sizes() {
            score += OVERRULE;
        }
        let share = self.share_of_noise(&noise, &verdict);
        score += DOUBT_OF_LOUD * (share / LOUD).powi(2).ln_1p();
        if matches!(noise.kind, NoiseKind::Correlated | NoiseKind::Relative) && share > TOO_LOUD {
            score = f64::MAX;
        }
        Ok(Some(Tried { noise, verdict, score }))
    }

    /// False for the rounding of computed data, which has a pattern but no kind worth naming.
    fn is_noise(&self, tried: &Tried) -> bool {
        self.share_of_noise(&tried.noise, &tried.verdict) > NEGLIGIBLE
    }

    /// The residual over the data, each sample in units of its noise.
    fn share_of_noise(&self, noise: &Covariance, verdict: &NoiseFit) -> f64 {
        let norm = |values: &[f64]| noise.kept().map(|i| (values[i] / noise.sizes[i]).powi(2)).sum::<f64>().sqrt();
        norm(&verdict.residual) / norm(&self.problem.measured).max(norm(&self.problem.data)).max(f64::MIN_POSITIVE)
    }

    /// Outliers can pass for another kind of noise, and the other way round, so both orders are tried.
    fn best_of_all(&mut self, white: Tried) -> Result<Tried> {
        let mut best = self.best_kind(&white)?;
        if best.noise.kind != NoiseKind::White {
            best = self.without_outliers(best)?;
        }
        let cleaned = self.without_outliers(white)?;
        if !cleaned.noise.outliers.is_empty() && cleaned.score < best.score {
            let kind = self.best_kind(&cleaned)?;
            best = if kind.noise == cleaned.noise { kind } else { self.without_outliers(kind)? };
        }
        Ok(best)
    }

    fn best_kind(&mut self, white: &Tried) -> Result<Tried> {
        let mut best = white.clone();
        let least_gain = if self.judge.is_slow() { DOUBT + WORTHWHILE * self.problem.data.len() as f64 } else { DOUBT };
        for law in self.laws(white) {
            let tried = self.level(law, white, least_gain)?;
            best = better(best, tried.filter(|tried| self.is_noise(tried)));
        }
        if may_be_correlated(&best.verdict, self.judge.is_slow()) {
            let tried = self.correlated(white, false)?;
            best = better(best, tried.filter(|tried| self.is_noise(tried)));
        }
        Ok(best)
    }

    /// The laws to try. A slow judge gets only the most promising.
    fn laws(&self, white: &Tried) -> Vec<Law> {
        // Exact data are small where q is, which would pass for noise that grows with them.
        if self.judge.could_be_exact() {
            return Vec::new();
        }
        if !self.judge.is_slow() {
            return Law::all(self.problem).collect();
        }
        let promise = |law| {
            Some((
                law,
                noise_sizes::propose(law, self.judge.decades(), self.problem, &white.noise, &white.verdict)?.gain,
            ))
        };
        Law::all(self.problem)
            .filter_map(promise)
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(law, _)| law)
            .into_iter()
            .collect()
    }

    /// Refits the sizes until they settle. The first try must promise to gain `least_gain`.
    fn level(&mut self, law: Law, white: &Tried, mut least_gain: f64) -> Result<Option<Tried>> {
        let mut latest: Option<Tried> = None;
        for _ in 0..self.rounds() {
            let from = latest.as_ref().unwrap_or(white);
            let decades = self.judge.decades();
            let proposal = noise_sizes::propose(law, decades, self.problem, &from.noise, &from.verdict);
            let Some(proposal) = proposal.filter(|proposal| proposal.gain > least_gain) else { break };
            let Some(next) = self.attempt(proposal.noise)? else { break };
            let gain = latest.as_ref().map_or(f64::INFINITY, |latest| latest.score - next.score);
            let is_hopeless = self.judge.is_slow() && next.score > white.score;
            latest = Some(better(next, latest));
            if gain < SETTLED || is_hopeless {
                break;
            }
            if !self.judge.is_slow() {
                least_gain = f64::NEG_INFINITY;
            }
        }
        Ok(latest)
    }

    /// The best of the families. Unless `thorough`, the others are tried only if the first finds something.
    fn correlated(&mut self, white: &Tried, thorough: bool) -> Result<Option<Tried>> {
        let Some(mut best) = self.climb(&FAMILIES[0], white)? else { return Ok(None) };
        let least_gain = if self.judge.is_slow() { 3.0 * WORTHWHILE * self.problem.data.len() as f64 } else { SETTLED };
        let gains = best.verdict.score < white.verdict.score - least_gain;
        // A fit that follows most of the noise hides all of it but the frequencies where smoothed noise has none.
        let hidden = followed(&white.verdict) > 2.0 * SPARING && !self.judge.is_slow();
        if thorough || gains || hidden {
            for family in &FAMILIES[1..] {
                best = better(best, self.climb(family, white)?);
            }
        }
        Ok(Some(best))
    }

    /// Walks the family's widths for as long as the score falls.
    fn climb(&mut self, family: &Family, white: &Tried) -> Result<Option<Tried>> {
        let Some(mut best) = self.attempt(family.at(family.first, &white.noise))? else { return Ok(None) };
        let wider: Vec<usize> = (family.first + 1..family.widths.len()).collect();
        let narrower: Vec<usize> = (0..family.first).rev().collect();
        for rungs in [wider, narrower] {
            let before = best.score;
            for rung in rungs {
                match self.attempt(family.at(rung, &white.noise))? {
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
            let Some(noise) = outliers::set_aside(&latest.noise, &latest.verdict, &self.problem.measured) else {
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
fn followed(verdict: &NoiseFit) -> f64 {
    verdict.leverage.iter().sum::<f64>() / verdict.leverage.len() as f64
}

/// False if the residual would show a correlation, and does not. A slow judge waits for the residual to show it.
fn may_be_correlated(verdict: &NoiseFit, is_slow: bool) -> bool {
    let z = &verdict.surprise;
    let neighbours = dot(z, &z[1..]) / dot(z, z);
    let by_chance = (z.len() as f64).sqrt().recip();
    if is_slow {
        neighbours > (3.0 * by_chance).max(WORTHWHILE)
    } else {
        followed(verdict) > SPARING || neighbours > by_chance
    }
}

#[cfg(test)]
mod tests {
    use super::{Covariance, NoiseEvidence, NoiseFit, NoiseKind, Result, ScaledProblem, choose};
    use crate::operator::Identity;
    use crate::regularize::Prior;
    use crate::space::Euclidean;

    /// Finds each model a little better than the last, and all far worse than white noise.
    struct Unconvinced<'a> {
        signal: &'a [f64],
        is_slow: bool,
        verdicts: usize,
    }

    impl NoiseEvidence for Unconvinced<'_> {
        fn judge(&mut self, noise: &Covariance) -> Result<Option<NoiseFit>> {
            self.verdicts += 1;
            let score = if noise.kind == NoiseKind::White { 0.0 } else { 1e3 - 10.0 * self.verdicts as f64 };
            let residual: Vec<f64> = self.signal.iter().map(|f| 1e-3 * f).collect();
            let zeros = vec![0.0; residual.len()];
            Ok(Some(NoiseFit {
                score,
                level: 1.0,
                surprise: residual.clone(),
                residual,
                leverage: zeros.clone(),
                rival: zeros,
            }))
        }

        fn is_slow(&self) -> bool {
            self.is_slow
        }
    }

    #[test]
    fn a_slow_judge_is_not_asked_again_about_a_hopeless_kind() {
        let signal: Vec<f64> = (1..=30).map(f64::from).collect();
        let problem = ScaledProblem {
            operator: &Identity(Euclidean::new(30)),
            data: signal.clone(),
            measured: signal.clone(),
            sample_roots: vec![1.0; 30],
            node_roots: vec![1.0; 30],
            complex_samples: false,
            precision: f64::EPSILON,
            stated: None,
            grid: None,
            prior: Prior::Auto,
            noise: NoiseKind::Relative,
            terms: Vec::new(),
            constraints: None,
        };
        for (is_slow, verdicts) in [(true, 2), (false, 1 + super::ROUNDS)] {
            let mut judge = Unconvinced { signal: &signal, is_slow, verdicts: 0 };
            choose(&problem, &mut judge).unwrap();
            assert_eq!(judge.verdicts, verdicts);
        }
    }
}
