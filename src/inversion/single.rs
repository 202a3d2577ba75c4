//! An inversion of one data set: a kernel, a matrix, an operator or a model.

use super::job::{Job, Run};
use super::settings::Settings;
use super::start;
use crate::error::{Result, ensure};
use crate::instrument::data::Data;
use crate::instrument::data_set::DataSet;
use crate::instrument::forward::Forward;
use crate::instrument::log::Log;
use crate::options::Setting;
use crate::report::answer::Answer;

/// The data set, on the grid of any shape that the user has given.
pub(super) fn build<'a>(
    forward: Forward<'a>,
    data: Option<Data>,
    settings: &Settings,
    log: &mut Log,
) -> Result<DataSet<'a>> {
    let mut set = settings.host.agree(settings.order().build(forward, data, log))?;
    if let Some(shape) = &settings.shape {
        ensure((1..=3).contains(&shape.len()), Setting::Shape, "needs 1 to 3 axes")?;
        let nodes = shape.iter().fold(1, |nodes: usize, &length| nodes.saturating_mul(length));
        let unknowns = set.system.unknowns();
        ensure(
            nodes == unknowns,
            Setting::Shape,
            format_args!("has {nodes} nodes, and the problem {unknowns} unknowns"),
        )?;
        set.assumptions.axes = Some(shape.iter().map(|&length| (0..length).map(|j| j as f64).collect()).collect());
    }
    Ok(set)
}

pub(super) fn solve(set: &DataSet, mut job: Job, run: Run) -> Result<Answer> {
    let start = job.settings.start.as_ref().map(|start| start::of_data_set(start, set)).transpose();
    let estimate = job.solve(set, Run { start: set.host.agree(start)?, ..run })?;
    let mut answer = job.answer(set, estimate);
    answer.examine()?;
    Ok(answer)
}
