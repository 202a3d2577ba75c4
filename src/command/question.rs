//! From flags to an `Inversion`.

use super::args::{KnownArgs, MethodArgs, ProblemArgs, Solve};
use crate::error::{Error, Result};
use crate::inversion::{Columns, Data, Factor, Forward, Inversion, Nodes};
use crate::io::{Expression, Input, Layout};
use crate::noise::{Noise, Sigma};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

pub fn to_solve(args: &Solve) -> Result<Inversion<'static>> {
    let inversion = if args.each.is_some() { without_data(&args.problem)? } else { problem(&args.problem)? };
    let mut inversion = with_method(with_knowledge(inversion, &args.known), &args.method)?;
    if args.band.is_some() {
        inversion = inversion.band();
    }
    if let Some(path) = &args.out {
        inversion = inversion.destination(path);
    }
    if args.report.is_some() && args.each.is_none() {
        inversion = inversion.picard();
    }
    Ok(inversion)
}

/// The curves of `--each`, if it is given.
pub fn curves(args: &Solve) -> Result<Option<Vec<Data>>> {
    let (Some(list), Some(path)) = (&args.each, &args.problem.data) else { return Ok(None) };
    Data::read_each(&data_file(&args.problem, path)?, &columns(&args.problem), list).map(Some)
}

pub fn problem(args: &ProblemArgs) -> Result<Inversion<'static>> {
    let inversion = without_data(args)?;
    let Some(path) = args.data.as_ref().filter(|_| !args.images.are_given()) else { return Ok(inversion) };
    let file = data_file(args, path)?;
    let data = if args.kernel2.is_some() { Data::read_table(&file)? } else { Data::read(&file, &columns(args))? };
    Ok(inversion.data(data))
}

fn data_file(args: &ProblemArgs, path: &Path) -> Result<Input> {
    let file = table(args, path, &args.lines)?;
    Ok(if args.skip_missing { file.keep_missing() } else { file })
}

fn without_data(args: &ProblemArgs) -> Result<Inversion<'static>> {
    let mut inversion = Inversion::new(forward(args)?);
    for &(from, to) in &args.range {
        inversion = inversion.range(from, to);
    }
    if args.skip_missing {
        inversion = inversion.skip_missing();
    }
    if let Some(sigma) = args.sigma {
        inversion = inversion.sigma(if sigma == 0.0 { Sigma::Exact } else { Sigma::Uniform(sigma) });
    }
    Ok(inversion)
}

fn forward(args: &ProblemArgs) -> Result<Forward<'static>> {
    if args.images.are_given() {
        args.images.forward(args.data.as_deref(), &|path| table(args, path, &[]))
    } else if let Some(name) = &args.model {
        Forward::noisy_model(name, args.cells, Noise::RelativeUniform(args.add_noise.unwrap_or(0.0)), args.seed)
    } else if let Some(path) = &args.matrix {
        Ok(Forward::matrix_file(table(args, path, &args.matrix_lines)?))
    } else if let Some(second) = factor(args, &args.kernel2, &args.grid2, &args.axis2)?
        && let Some(first) = factor(args, &args.kernel, &args.grid, &args.axis)?
    {
        Ok(Forward::separable(first, second))
    } else if let (Some(formula), Some(nodes)) = (&args.kernel, &args.grid) {
        Ok(Forward::kernel(formula.clone().into(), nodes.clone()))
    } else {
        Err(Error::invalid("the problem", "give --matrix, --kernel with --grid and --data, or --model"))
    }
}

fn factor(
    args: &ProblemArgs,
    formula: &Option<Expression>,
    nodes: &Option<Nodes>,
    axis: &Option<PathBuf>,
) -> Result<Option<Factor>> {
    let (Some(formula), Some(nodes), Some(axis)) = (formula, nodes, axis) else { return Ok(None) };
    Factor::read(formula.clone().into(), nodes.clone(), &table(args, axis, &[])?).map(Some)
}

fn table(args: &ProblemArgs, path: &Path, lines: &[RangeInclusive<usize>]) -> Result<Input> {
    let mut layout = Layout::default();
    layout.lines = lines.to_vec();
    layout.delimiter = args.delimiter;
    layout.decimal = args.decimal;
    Ok(Input::open(path)?.layout(layout))
}

fn columns(args: &ProblemArgs) -> Columns {
    let mut columns = if args.kernel.is_some() { Columns::curve() } else { Columns::values() };
    if let Some(x) = &args.x {
        columns = columns.x(x);
    }
    if let Some(y) = &args.y {
        columns = columns.y(y);
    }
    if let Some(sigma) = &args.sigma_column {
        columns = columns.sigma(sigma);
    }
    columns
}

fn with_knowledge<'a>(mut inversion: Inversion<'a>, args: &KnownArgs) -> Inversion<'a> {
    if args.nonneg {
        inversion = inversion.nonnegative();
    }
    if let Some((lower, upper)) = args.bounds {
        inversion = inversion.bounds(lower, upper);
    }
    if let Some(total) = args.total {
        inversion = inversion.total(total);
    }
    if !args.shape.is_empty() {
        inversion = inversion.shape(&args.shape);
    }
    if let Some(prior) = args.prior {
        inversion = inversion.prior(prior);
    }
    if let Some(strength) = args.strength {
        inversion = inversion.strength(strength);
    }
    if let Some(kind) = args.noise {
        inversion = inversion.noise(kind);
    }
    for term in &args.term {
        inversion = inversion.term(term.clone());
    }
    inversion
}

fn with_method<'a>(mut inversion: Inversion<'a>, args: &MethodArgs) -> Result<Inversion<'a>> {
    if let Some(method) = args.method {
        inversion = inversion.method(method);
    }
    if let Some(steps) = args.memory {
        inversion = inversion.memory(steps);
    }
    if let Some(steps) = args.restart {
        inversion = inversion.restart(steps);
    }
    if let Some(steps) = args.max_iter {
        inversion = inversion.max_steps(steps);
    }
    if let Some(tolerance) = args.tol {
        inversion = inversion.tolerance(tolerance);
    }
    if let Some(path) = &args.start {
        inversion = inversion.start(Data::read_solution(&Input::open(path)?)?);
    }
    if let Some(length) = args.smooth {
        inversion = inversion.smooth(length);
    }
    if let Some(lambda) = args.tikhonov {
        inversion = inversion.tikhonov(lambda);
    }
    if let Some(rule) = args.rule {
        inversion = inversion.rule(rule);
    }
    Ok(inversion)
}
