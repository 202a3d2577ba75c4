//! The noise of each of several data sets, by which they are weighed against each other.
//!
//! A set shows its noise best when it is fitted alone, since no other's error then passes for it. One that has too few
//! samples for that gets the level under which all sets together have the most evidence.

use super::descent::Effort;
use super::model::{Model, Point};
use crate::diagnose::Warning;
use crate::error::Result;
use crate::infer::odds::SLIGHT;
use crate::instrument::{DataSet, Log, stacked};
use crate::inversion::job::Job;
use crate::inversion::settings::Settings;
use crate::noise::Sigma;
use crate::precision::SAVED;
use crate::statement::NoiseKind;
use crate::statistics::{median, norm, over};

/// The levels that are tried for a set that does not show its own are this factor apart.
const RUNG: f64 = 4.0;

#[derive(Clone)]
pub(super) struct Noise {
    /// The σ by which each real sample is weighed.
    pub sizes: Vec<f64>,
    /// The standard deviations, which leave out correlations and outliers.
    pub sds: Vec<f64>,
    pub is_exact: bool,
    pub kind: NoiseKind,
    pub words: String,
    /// Among the samples that are used.
    pub outliers: Vec<usize>,
    /// Those that are about the noise.
    pub warnings: Vec<Warning>,
}

impl Model<'_> {
    pub(super) fn weigh(&self, job: &mut Job, point: &Point, effort: Effort) -> Result<()> {
        if !self.is_joint() || (job.is_interrupted() && !self.noises.borrow().is_empty()) {
            return Ok(());
        }
        let sets = self.sets(point, true, &mut Log::default())?;
        let (noises, are_shown): (Vec<Noise>, Vec<bool>) =
            sets.iter().map(|set| self.alone(job, set, effort)).collect::<Result<_>>()?;
        self.noises.replace(noises);
        for number in (0..sets.len()).filter(|&number| !are_shown[number]) {
            self.by_evidence(job, &sets, number, effort)?;
        }
        Ok(())
    }

    /// Its noise, and whether that is to be trusted.
    fn alone(&self, job: &mut Job, set: &DataSet, effort: Effort) -> Result<(Noise, bool)> {
        let mut own = DataSet { shared: Default::default(), ..set.borrowed() };
        // One set alone may lack the samples for least squares, and a named method finds no noise.
        own.assumptions.prior = own.assumptions.prior.filter(|prior| *prior != crate::statement::Prior::Flat);
        let settings =
            Settings { terms: Vec::new(), picard: false, computation: Default::default(), ..self.settings.clone() };
        let found = if effort == Effort::Rough { self.fit(job, &own, effort)? } else { job.aside(&settings, &own)? };

        let least = SAVED * typical(set);
        let count = found.account.fit.len();
        let sizes = found.account.sizes.effective();
        let usual = median(sizes.iter().copied().filter(|size| size.is_finite()));
        // An outlier keeps its place among the samples, and loses its say.
        let size = |i: usize| sizes.get(i).map_or(least, |size| size.min(usual / SAVED).max(least));
        let is_of_the_noise = |warning: &Warning| {
            use Warning::*;
            matches!(warning, Outliers(_) | Correlated(_) | Overstated(_) | Overruled(_) | NoSignal | NotExact)
        };
        let is_exact = set.assumptions.sigma == Sigma::Exact;
        let noise = Noise {
            sizes: (0..count).map(size).collect(),
            sds: found.account.sizes.sds.clone(),
            is_exact,
            kind: found.noise,
            words: found.account.noise.clone(),
            outliers: (0..sizes.len()).filter(|&i| sizes[i].is_infinite()).collect(),
            warnings: found.warnings.iter().copied().filter(is_of_the_noise).collect(),
        };
        Ok((noise, is_exact || set.assumptions.has_sigma() || found.account.shows_noise))
    }

    /// Lowers one set's level from that of its signal, for as long as the evidence gains.
    fn by_evidence(&self, job: &mut Job, sets: &[DataSet], number: usize, effort: Effort) -> Result<()> {
        let alone = self.noises.borrow()[number].clone();
        let usual = median(alone.sizes.iter().copied());
        let set_level = |level: f64| {
            let words = format!("{}, with a sigma of about {}", alone.kind, crate::words::digits(level, 1));
            self.noises.borrow_mut()[number] = Noise {
                sizes: over(&alone.sizes, usual / level),
                sds: over(&alone.sds, usual / level),
                words,
                ..alone.clone()
            };
        };
        let mut best: Option<(f64, f64)> = None;
        let signal = typical(&sets[number]);
        for level in
            std::iter::successors(Some(signal), |level| Some(level / RUNG)).take_while(|&level| level >= SAVED * signal)
        {
            set_level(level);
            let Some(score) =
                self.fit(job, &self.joined(sets)?, effort)?.account.score.filter(|_| !job.is_interrupted())
            else {
                break;
            };
            if best.is_some_and(|(least, _)| score > least - SLIGHT) {
                break;
            }
            best = Some((score, level));
        }
        match best {
            Some((_, level)) => set_level(level),
            // An engine that has no evidence leaves the set's own guess.
            None => self.noises.borrow_mut()[number] = alone,
        }
        Ok(())
    }
}

/// The root mean square of a set's samples.
fn typical(set: &DataSet) -> f64 {
    let samples = stacked(set.with_offset(set.measured()));
    Some(norm(&over(&samples, (samples.len() as f64).sqrt()))).filter(|size| size.is_normal()).unwrap_or(1.0)
}
