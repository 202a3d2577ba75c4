//! From flags and files to a problem.

use crate::args::ProblemArgs;
use crate::host::Host;
use crate::kernel;
use crate::problem::{Context, Log, Number, Origin, Rows};
use illposed::io::{Column, Input, Matrix, Pick, Values};
use illposed::noise::{Noise, Sigma};
use illposed::operator::Complexified;
use illposed::study::Model;
use illposed::{Complex, Error, Euclidean, LinearOperator, Quadratic, Result, Space};
use std::ops::Range;
use std::path::Path;

/// The columns of the data file.
pub struct Samples {
    pub x: Vec<f64>,
    pub y: Values,
    pub sigma: Sigma,
}

pub fn load(args: &ProblemArgs, host: &Host) -> Result<(Rows, Context)> {
    let mut log = Log::default();
    let samples = args.data.as_deref().map(|path| samples(args, path, &mut log)).transpose()?;
    let (rows, origin, sigma) = match (&args.model, &args.matrix, args.kernel.as_ref().zip(args.grid.as_ref()), samples)
    {
        (Some(name), ..) => model(args, name, host, &mut log)?,
        (_, Some(path), _, samples) => matrix(args, path, samples, host, &mut log)?,
        (_, _, Some((formula, grid)), Some(samples)) => kernel::load(formula, grid, samples, host)?,
        _ => return Err(Error::invalid("the problem", "give --matrix, --kernel with --grid and --data, or --model")),
    };
    Ok((rows, Context { origin, sigma, log }))
}

fn stated(sigma: f64) -> Sigma {
    if sigma == 0.0 { Sigma::Exact } else { Sigma::Uniform(sigma) }
}

fn real(what: &str, values: Values) -> Result<Vec<f64>> {
    match values {
        Values::Real(values) => Ok(values),
        Values::Complex(values) if values.iter().all(|value| value.im == 0.0) => {
            Ok(values.iter().map(|value| value.re).collect())
        }
        Values::Complex(_) => Err(Error::invalid(what, "must be real, and holds complex numbers")),
    }
}

/// One column, or a real and an imaginary one.
fn joined(mut columns: Vec<Values>) -> Result<Values> {
    match (columns.pop(), columns.pop()) {
        (Some(im), Some(re)) => Ok(Values::Complex(
            real("RE", re)?.into_iter().zip(real("IM", im)?).map(|(re, im)| Complex::new(re, im)).collect(),
        )),
        (only, _) => Ok(only.unwrap_or(Values::Real(Vec::new()))),
    }
}

fn samples(args: &ProblemArgs, path: &Path, log: &mut Log) -> Result<Samples> {
    let (given, with_x) = (|name: &str| Column::Given(name.into()), args.kernel.is_some());
    let input = Input::open(path)?.layout(args.layout(&args.lines));
    let read = |y: Vec<Column>| {
        let x = with_x.then(|| args.x.as_deref().map_or(Column::Numeric(0), given));
        input.columns(&Pick::These(x.into_iter().chain(y).chain(args.sigma_column.as_deref().map(given)).collect()))
    };
    let loaded = match args.y.as_deref().map(|y| (y, y.split_once(','))) {
        // A name may have a comma in it.
        Some((y, Some((re, im)))) => {
            read(vec![given(re), given(im)]).or_else(|error| read(vec![given(y)]).map_err(|_| error))
        }
        Some((y, None)) => read(vec![given(y)]),
        None if with_x || args.sigma_column.is_some() => read(vec![Column::Numeric(usize::from(with_x))]),
        None => input.columns(&Pick::Only),
    };
    let mut columns = log.keep("data", path, loaded?);
    let x = if with_x { real("the column of x", columns.remove(0))? } else { Vec::new() };
    let sigma = match columns.pop_if(|_| args.sigma_column.is_some()) {
        Some(column) => Sigma::PerSample(real("the column of sigma", column)?),
        None => args.sigma.map_or(Sigma::Unknown, stated),
    };
    Ok(Samples { x, y: joined(columns)?, sigma })
}

/// The space of the samples `rows`. With a σ for each it weighs them by 1/σ², scaled so that the largest weight is 1.
pub fn range<T: Number>(sigma: &Sigma, rows: Range<usize>) -> Result<Euclidean<T>> {
    let Sigma::PerSample(all) = sigma else { return Ok(Euclidean::new(rows.len())) };
    if let Some(bad) = all.iter().position(|&sigma| sigma <= 0.0) {
        return Err(Error::invalid(
            format_args!("sigma of sample {}", bad + 1),
            format_args!("must be positive, not {}", all[bad]),
        ));
    }
    let least = all.iter().copied().fold(f64::MAX, f64::min);
    Euclidean::weighted(all[rows].iter().map(|sigma| (least / sigma).powi(2).max(1e-200)).collect())
}

fn matrix(
    args: &ProblemArgs,
    path: &Path,
    samples: Option<Samples>,
    host: &Host,
    log: &mut Log,
) -> Result<(Rows, Origin, Sigma)> {
    let input = Input::open(path)?.layout(args.layout(&args.matrix_lines));
    let (loaded, share, y, sigma) = match samples {
        Some(Samples { y, sigma, .. }) => {
            (input.matrix_rows(y.len(), host.share(y.len()))?, Some(host.share(y.len())), y, sigma)
        }
        None if host.size() > 1 => return Err(Error::invalid("--data", "is needed under MPI, to share out the rows")),
        None => (input.matrix()?, None, Values::Real(Vec::new()), Sigma::Unknown),
    };
    macro_rules! weighted {
        ($matrix:ident) => {{
            let (domain, rows) = ($matrix.domain().clone(), share.clone().unwrap_or(0..$matrix.range().dimension()));
            Box::new($matrix.between(domain, range(&sigma, rows)?)?)
        }};
    }
    let mine = share.clone().unwrap_or(0..0);
    let (re, both) = (|| y.to_vec()[mine.clone()].to_vec(), || y.to_vec()[mine.clone()].to_vec());
    let rows = match log.keep("matrix", path, loaded) {
        Matrix::Dense(a) => Rows::Real(weighted!(a), re()),
        Matrix::Sparse(a) => Rows::Real(weighted!(a), re()),
        Matrix::ComplexDense(a) => Rows::Complex(weighted!(a), both()),
        Matrix::ComplexSparse(a) => Rows::Complex(weighted!(a), both()),
    };
    match (rows, &y) {
        (Rows::Real(a, _), Values::Complex(_)) => {
            Ok((Rows::Complex(Box::new(Complexified::new(a)), both()), Origin::Matrix, sigma))
        }
        (rows, _) => Ok((rows, Origin::Matrix, sigma)),
    }
}

fn model(args: &ProblemArgs, name: &str, host: &Host, log: &mut Log) -> Result<(Rows, Origin, Sigma)> {
    if host.size() > 1 {
        return Err(Error::invalid("--model", "runs in one process; MPI is for --matrix and --kernel"));
    }
    // The model is needed to the end of the process.
    let model: &Model =
        Box::leak(Box::new(args.cells.map_or_else(|| Model::named(name), |cells| Model::with_cells(name, cells))?));
    let mut level = args.add_noise.unwrap_or(0.0);
    if level > 0.0 && model.measured().iter().all(|&f| f == 0.0) {
        log.warnings
            .push("this model's data are zero, so relative noise leaves them exact; try helmholtz-homogeneous".into());
        level = 0.0;
    }
    log.read.push((
        "model",
        format!(
            "{name}, {} unknowns{}",
            model.solution().len(),
            if level > 0.0 { format!(", noise {level}, seed {}", args.seed) } else { String::new() }
        ),
    ));
    let data = model.noisy(Noise::RelativeUniform(level), args.seed)?.data().clone();
    let sigma = args.sigma.map_or(if level > 0.0 { Sigma::Unknown } else { Sigma::Exact }, stated);
    Ok((Rows::Real(Box::new(model.operator()), data), Origin::Model(model), sigma))
}

/// The first iterate. That of a model may have the walls' nodes too, as `--out` writes them.
pub fn start<T: Number>(path: &Path, domain: &Euclidean<T>, context: &mut Context) -> Result<Vec<T>> {
    let values = joined(context.log.keep("start", path, Input::open(path)?.columns(&Pick::Solution)?))?;
    let mut start =
        if T::COMPLEX { values } else { Values::Real(real("the start of a real problem", values)?) }.to_vec();
    if let Some(marked) =
        context.origin.field(&domain.vector(|_| T::ONE))?.filter(|field| field.values.len() == start.len())
    {
        start = start.into_iter().zip(marked.values).filter(|pair| pair.1 == 1.0).map(|pair| pair.0).collect();
    }
    domain.check("the start", &start).map(|()| start)
}
