//! The search of the parameters' whole ranges, with a rough model.

use super::descent::Effort;
use super::model::{Model, Point, unless_undefined};
use crate::error::{Error, Result};
use crate::infer::odds::POSITIVE;
use crate::instrument::Log;
use crate::inversion::job::Job;
use crate::machine::dense::minus;
use crate::statistics::{largest_size, norm, over};

/// The places that are tried for one parameter. Each further one doubles them, up to the most.
pub(super) const FIRST_PLACES: usize = 16;
const MOST_PLACES: usize = 256;
/// A term that turns fast with its parameters, as a narrow line or a hum does, gets a place for each radian, up to so many.
const MOST_FOR_TERMS: usize = 1024;
/// The best places from which a descent begins.
const DESCENTS: usize = 3;

/// A point with the q that fits best there.
#[derive(Clone)]
struct Scored {
    point: Point,
    /// The score of the evidence, if the engine gives one, and that of the residual alone.
    evidence: Option<f64>,
    misfit: f64,
}

impl Model<'_> {
    /// The best place that is found for the `free` parameters, and any others whose fit is about as good.
    pub(super) fn scout(&self, job: &mut Job, start: Point, free: &[usize]) -> Result<(Point, Vec<Point>)> {
        if free.is_empty() {
            self.sets(&start, false, &mut Log::default()).map_err(at_the_start)?;
            self.weigh(job, &start, Effort::Rough)?;
            return Ok((start, Vec::new()));
        }
        let usual = (FIRST_PLACES << (free.len() - 1).min(8)).min(MOST_PLACES);
        let turns: f64 = free.iter().map(|&k| self.turn(&start, k).map(|turn| turn.max(1.0))).product::<Result<_>>()?;
        let count = usual.max((turns as usize).min(MOST_FOR_TERMS));
        let (mut tried, mut first_error) = (Vec::new(), None);
        for number in 0..count {
            let mut point = start.clone();
            free.iter().zip(spread_out(number, free.len())).for_each(|(&k, place)| point.places[k] = place);
            match self.scored(job, point) {
                Ok(scored) => tried.push(scored),
                Err(failure @ Error::Operator(_)) => return Err(failure),
                Err(error) => _ = first_error.get_or_insert(error),
            }
            if job.is_interrupted() && !tried.is_empty() {
                return Ok((ranked(tried).remove(0).1, Vec::new()));
            }
        }
        if let Some(error) = first_error.filter(|_| tried.is_empty()) {
            return Err(error);
        }

        let best = ranked(tried.clone()).remove(0).1;
        for &k in free {
            for place in self.unknown[k].near_zero() {
                let mut point = best.clone();
                point.places[k] = place;
                tried.extend(unless_undefined(self.scored(job, point))?);
            }
        }

        // Half the distance between neighbouring places.
        let near = 0.5 * (count as f64).powf(-1.0 / free.len() as f64);
        let mut visited: Vec<Vec<f64>> = Vec::new();
        let mut ends = Vec::new();
        let tried = ranked(tried);
        for (_, point) in &tried {
            if ends.len() == DESCENTS || job.is_interrupted() {
                break;
            }
            if visited.iter().all(|places| largest_size(&minus(places, &point.places)) > 3.0 * near) {
                let end = self.descend(job, point.clone(), free, Effort::Rough);
                let end = unless_undefined(end.and_then(|end| self.scored(job, end.point)))?;
                visited.extend(
                    [point].into_iter().chain(end.iter().map(|end| &end.point)).map(|point| point.places.clone()),
                );
                ends.extend(end);
            }
        }
        // A descent may have gone astray.
        ends.push(self.scored(job, tried[0].1.clone())?);
        let mut ends = ranked(ends);
        let (least, best) = ends.remove(0);
        ends.retain(|(score, point)| {
            *score < least + POSITIVE && largest_size(&minus(&point.places, &best.places)) > 2.0 * near
        });
        Ok((best, ends.into_iter().map(|(_, point)| point).collect()))
    }

    /// The angle through which the fastest term turns over parameter k's range, from a short step at a few places.
    fn turn(&self, start: &Point, k: usize) -> Result<f64> {
        if self.settings.terms.iter().all(|term| !term.names().contains(&self.unknown[k].name)) {
            return Ok(0.0);
        }
        let Some(sets) = unless_undefined(self.sets(start, false, &mut Log::default()))? else { return Ok(0.0) };
        let step = 1.0 / MOST_FOR_TERMS as f64;
        let terms_at = |place: f64| -> Result<Vec<Vec<f64>>> {
            let mut point = start.clone();
            point.places[k] = place;
            let terms = sets.iter().enumerate().map(|(number, set)| self.terms(number, set, &point));
            let terms = unless_undefined(terms.collect::<Result<Vec<_>>>())?.into_iter().flatten().flatten();
            Ok(terms.map(|(_, samples)| over(&samples, norm(&samples))).collect())
        };
        let mut fastest: f64 = 0.0;
        for place in [0.25, 0.5, 0.75] {
            for (here, there) in terms_at(place)?.iter().zip(&terms_at(place + step)?) {
                fastest = fastest.max(norm(&minus(here, there)) / step);
            }
        }
        Ok(fastest)
    }

    fn scored(&self, job: &mut Job, point: Point) -> Result<Scored> {
        if self.noises.borrow().is_empty() {
            self.weigh(job, &point, Effort::Rough)?;
        }
        let sets = self.sets(&point, true, &mut Log::default())?;
        let linear = self.solved(&sets, &point, &[], &mut |set| self.fit(job, set, Effort::Rough))?;
        let (evidence, outcome) = (linear.estimate.account.score, &linear.estimate.outcome);
        let misfit = 2.0 * linear.estimate.account.fit.len() as f64 * outcome.residual_norm.max(f64::MIN_POSITIVE).ln();
        // A nonlinear map's q moves only by steps that have been tried.
        Ok(Scored { point: if self.is_nonlinear() { point } else { linear.target }, evidence, misfit })
    }
}

fn at_the_start(error: Error) -> Error {
    match error {
        Error::NotFinite { .. } => {
            Error::invalid(crate::options::Setting::Start, format_args!("is no place to begin, since {error} there"))
        }
        _ => error,
    }
}

/// The points with their scores, the best first. Evidence decides if all have some.
fn ranked(all: Vec<Scored>) -> Vec<(f64, Point)> {
    let has_evidence = all.iter().all(|scored| scored.evidence.is_some());
    let score = |scored: &Scored| scored.evidence.filter(|_| has_evidence).unwrap_or(scored.misfit);
    let mut ranked: Vec<(f64, Point)> = all.into_iter().map(|scored| (score(&scored), scored.point)).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    ranked
}

/// A point of a sequence that fills the unit cube evenly at any length, beginning at its centre. Its steps are the powers
/// of the root of gᵈ⁺¹ = g + 1, which for one axis is the golden ratio (Roberts's sequence).
pub(super) fn spread_out(number: usize, axes: usize) -> impl Iterator<Item = f64> {
    let root = (0..crate::precision::MOST_ROUNDS).fold(1.0, |root: f64, _| (1.0 + root).powf(1.0 / (axes + 1) as f64));
    (1..=axes).map(move |axis| (0.5 + number as f64 / root.powi(axis as i32)).fract())
}
