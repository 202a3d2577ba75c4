//! A stack's slices, solved in rounds of one turn for each rank, and passed on in their order.

use super::job::Job;
use crate::diagnose::Warning;
use crate::error::Result;
use crate::instrument::runs;
use crate::instrument::scan::turns::Turns;
use crate::io::Output;
use crate::io::image::write_pages;
use crate::method::Stop;
use std::collections::VecDeque;
use std::path::Path;

/// Gives a slice's image, or None if it is not solved.
type Solve<'s> = &'s mut dyn FnMut(usize, &mut Job) -> Result<Option<Vec<f64>>>;

/// The whole volume, or None once the first rank has written it to the `path`.
pub(super) fn deliver(
    shape: &[usize],
    turns: Turns,
    solve: Solve,
    path: Option<&Path>,
    job: &mut Job,
) -> Result<Option<Vec<f64>>> {
    let host = &job.settings.host;
    let rank = turns.rank;
    let pixels = shape[1] * shape[2];
    let mut waiting: VecDeque<Vec<f64>> = VecDeque::new();
    let mut unsolved = Vec::new();
    // Whether all ranks know of a failure, and so none waits for the others.
    let mut has_failed = false;
    let shared_warnings = job.log.texts().len();
    let mut next = |slice: usize| {
        // The ranks agree before every slice, since the first may have failed to write the last one.
        let mine = turns.beginning_with(slice).unwrap_or_default();
        let images: Result<Vec<_>> = mine.map(|k| Ok(solve(k, job)?.unwrap_or(vec![f64::NAN; pixels]))).collect();
        waiting.extend(host.agree(images).inspect_err(|_| has_failed = true)?);
        if host.any(job.is_interrupted()) {
            job.stop = Stop::Interrupted;
        }
        let image = host.concatenate(&turns.is_mine(slice).then(|| waiting.pop_front()).flatten().unwrap_or_default());
        unsolved.extend(image[0].is_nan().then_some(slice));
        Ok(image)
    };
    let delivered = match path {
        Some(path) if rank == 0 => Output::new(path).and_then(|out| write_pages(&out, shape, &mut next)).map(|()| None),
        Some(_) => (0..shape[0]).try_for_each(|slice| next(slice).map(drop)).map(|()| None),
        None => (0..shape[0]).map(next).collect::<Result<Vec<_>>>().map(|all| Some(all.concat())),
    };
    let delivered = if has_failed { delivered } else { host.agree(delivered) }?;
    job.log.gather(shared_warnings, host);
    if !unsolved.is_empty() {
        let words = format!("slices {} (from 0) were not solved, and hold NaN", runs(&unsolved));
        job.log.warn_that(Warning::Unsolved, words);
    }
    Ok(delivered)
}
