//! Unknowns in the model: parameters, several data sets, and nonlinear maps.
//!
//! All are met by solving linear problems. Near a point, a change of a parameter adds a multiple of the model's slope
//! along it, so that slope is one more free term. Its coefficient is Gauss and Newton's step, with its standard deviation,
//! and the band of q counts its doubt as it counts any term's.

mod conclusion;
mod descent;
mod marquardt;
mod model;
pub(crate) mod parameter;
mod plateau;
mod scouting;
mod shared;
mod symmetry;
mod weighing;

pub(super) use model::{Model, Source};
pub(crate) use parameter::{Declared, check_names, made_somewhere};
pub(super) use shared::solve_each;

use super::job::Job;
use crate::error::Result;
use crate::report::Answer;
use descent::{Descent, Effort};
use model::Point;
use std::time::Instant;

impl Model<'_> {
    /// The answer, with every parameter found.
    pub fn solve(&self, mut job: Job) -> Result<Answer> {
        let clock = Instant::now();
        let free: Vec<usize> = (0..self.unknown.len()).collect();
        let found = self.find(&mut job, self.first_point(), &free)?;
        self.conclude(job, found, &[], clock)
    }

    /// Searches the whole ranges of the `free` parameters, and then settles on the best place.
    fn find(&self, job: &mut Job, start: Point, free: &[usize]) -> Result<Descent> {
        let (mut point, rivals) = self.scout(job, start, free)?;
        if self.is_a_plain_fit(&point)? {
            point = self.marquardt(job, point, free)?;
        }
        Ok(Descent { rivals, ..self.settle(job, point, free)? })
    }

    /// Descends from a point with the user's own priors and noises.
    fn settle(&self, job: &mut Job, point: Point, free: &[usize]) -> Result<Descent> {
        self.forget_rules();
        self.weigh(job, &point, Effort::Full)?;
        let found = self.descend(job, point, free, Effort::Full)?;
        if !free.is_empty() || self.is_nonlinear() {
            self.weigh(job, &found.point, Effort::Full)?;
        }
        Ok(found)
    }
}
