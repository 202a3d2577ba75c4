//! A stack's slices, solved in rounds of one for each rank, and passed on in their order.

use super::job::Job;
use crate::error::Result;
use crate::io::Output;
use crate::io::image::write_pages;
use crate::method::Stop;
use crate::space::host::Host;
use std::collections::VecDeque;
use std::path::Path;

/// Gives a slice's image, or None if it has no data.
type Solve<'s, 'r, 'o> = &'s mut dyn FnMut(usize, &mut Job<'r, 'o>) -> Result<Option<Vec<f64>>>;

pub(crate) struct Rounds<'s, 'r, 'o> {
    shape: [usize; 3],
    /// The slice that is solved already, and its image.
    known: (usize, Vec<f64>),
    solve: Solve<'s, 'r, 'o>,
    job: &'s mut Job<'r, 'o>,
    host: &'r Host,
    waiting: VecDeque<Vec<f64>>,
    /// Whether all ranks know of a failure, and so none waits for the others.
    has_failed: bool,
    pub unsolved: Vec<usize>,
}

impl<'s, 'r, 'o> Rounds<'s, 'r, 'o> {
    pub fn new(
        shape: [usize; 3],
        known: (usize, Vec<f64>),
        solve: Solve<'s, 'r, 'o>,
        job: &'s mut Job<'r, 'o>,
    ) -> Self {
        Self {
            shape,
            known,
            solve,
            host: &job.settings.host,
            job,
            waiting: VecDeque::new(),
            has_failed: false,
            unsolved: Vec::new(),
        }
    }

    /// The whole volume, or None once the first rank has written it to the `destination`.
    pub fn deliver(&mut self, destination: Option<&Path>) -> Result<Option<Vec<f64>>> {
        let shape = self.shape;
        let delivered = match destination {
            Some(path) if self.rank() == 0 => Output::new(path)
                .and_then(|output| write_pages(&output, &shape, &mut |slice| self.slice(slice)))
                .map(|()| None),
            Some(_) => (0..shape[0]).try_for_each(|slice| self.slice(slice).map(drop)).map(|()| None),
            None => {
                (0..shape[0]).map(|slice| self.slice(slice)).collect::<Result<Vec<_>>>().map(|all| Some(all.concat()))
            }
        };
        if self.has_failed { delivered } else { self.host.agree(delivered) }
    }

    fn rank(&self) -> usize {
        self.host.share(self.host.size()).start
    }

    /// Slices must be asked for in their order.
    fn slice(&mut self, slice: usize) -> Result<Vec<f64>> {
        if self.waiting.is_empty() {
            self.round(slice)?;
        }
        let image = self.waiting.pop_front().unwrap_or_default();
        if image[0].is_nan() {
            self.unsolved.push(slice);
        }
        Ok(image)
    }

    fn round(&mut self, first: usize) -> Result<()> {
        let pixels = self.shape[1] * self.shape[2];
        let slice = first + self.rank();
        let solved = if slice == self.known.0 {
            Ok(Some(self.known.1.clone()))
        } else if slice >= self.shape[0] || self.job.is_interrupted() {
            Ok(None)
        } else {
            // Half a slice would pass for a whole one.
            (self.solve)(slice, self.job).map(|image| image.filter(|_| !self.job.is_interrupted()))
        };
        let mine = self.host.agree(solved).inspect_err(|_| self.has_failed = true)?;
        let mine = mine.unwrap_or_else(|| vec![f64::NAN; pixels]);
        self.waiting = self.host.concatenate(&mine).chunks(pixels).map(<[f64]>::to_vec).collect();
        if self.host.concatenate(&[f64::from(self.job.is_interrupted())]).contains(&1.0) {
            self.job.stop = Stop::Interrupted;
        }
        Ok(())
    }
}
