//! The flags.

use super::images::ImageArgs;
use crate::inversion::{MethodName, Nodes, RuleName, Term};
use crate::io::Expression;
use crate::regularize::{NoiseKind, Prior};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};
use std::ops::RangeInclusive;
use std::path::PathBuf;

/// Recovers q from Aq = f when A smooths and f is noisy.
#[derive(Parser)]
#[command(
    name = "illposed",
    version,
    after_help = "Exit status: 0 with an answer, 2 for bad input. RAYON_NUM_THREADS sets the threads."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Solve for q
    #[command(allow_negative_numbers = true)]
    Solve(Box<Solve>),
    /// List the largest eigenvalues of A*A
    #[command(allow_negative_numbers = true)]
    Spectrum(Box<Spectrum>),
}

#[derive(Args)]
#[command(next_help_heading = "Problem", group = clap::ArgGroup::new("kind").required(true).args(["matrix", "kernel", "model", "psf", "sinogram"]))]
pub struct ProblemArgs {
    /// The matrix A: Matrix Market, .npy or a text table
    #[arg(long, value_name = "FILE")]
    pub matrix: Option<PathBuf>,
    /// K in f(x) = ∫K(x, s) q(s) ds, such as 'exp(-x/s)'
    #[arg(long, value_name = "EXPR", requires_all = ["grid", "data"], allow_hyphen_values = true)]
    pub kernel: Option<Expression>,
    /// The nodes of s: lin:A:B:N integrates over ds, log:A:B:N over d(ln s)
    #[arg(long, conflicts_with_all = ["matrix", "model"])]
    pub grid: Option<Nodes>,
    /// The second factor of a separable kernel, in x and s too. The data are then a table
    #[arg(long, value_name = "EXPR", requires_all = ["kernel", "grid2", "axis", "axis2"], conflicts_with_all = ["x", "y", "sigma_column"], allow_hyphen_values = true)]
    pub kernel2: Option<Expression>,
    /// The nodes of its s
    #[arg(long, value_name = "GRID", requires = "kernel2")]
    pub grid2: Option<Nodes>,
    /// The x of the table's rows, for --kernel
    #[arg(long, value_name = "FILE", requires = "kernel2")]
    pub axis: Option<PathBuf>,
    /// The x of its columns, for --kernel2
    #[arg(long, value_name = "FILE", requires = "kernel2")]
    pub axis2: Option<PathBuf>,
    /// A model problem, such as helmholtz, heat3d-neumann-0.1 or shaw; an unknown name lists them all
    #[arg(long, value_name = "NAME", conflicts_with_all = ["data", "x", "y", "sigma_column", "lines", "delimiter", "decimal"])]
    pub model: Option<String>,
    /// The model's cells along each axis
    #[arg(long, value_name = "P", conflicts_with_all = ["matrix", "kernel"])]
    pub cells: Option<usize>,
    /// Multiply the model's data by 1 + LEVEL·U[-1, 1]
    #[arg(long, value_name = "LEVEL", conflicts_with_all = ["matrix", "kernel"], value_parser = non_negative)]
    pub add_noise: Option<f64>,
    /// The seed of that noise
    #[arg(long, value_name = "N", default_value_t = 0, conflicts_with_all = ["matrix", "kernel"])]
    pub seed: u64,

    /// The data f
    #[arg(long, value_name = "FILE", help_heading = "Data")]
    pub data: Option<PathBuf>,
    /// The column of x, by number from 1 or by name [default: 1]
    #[arg(long, value_name = "COL", conflicts_with = "matrix", help_heading = "Data")]
    pub x: Option<String>,
    /// The column of f, or RE,IM [default: the only one, or 2 with a kernel]
    #[arg(long, value_name = "COL", allow_hyphen_values = true, help_heading = "Data")]
    pub y: Option<String>,
    /// The standard deviation of each sample; 0 says that the data are exact
    #[arg(long, value_name = "S", value_parser = non_negative, help_heading = "Data")]
    pub sigma: Option<f64>,
    /// The column with each sample's standard deviation, or RE,IM
    #[arg(long, value_name = "COL", conflicts_with = "sigma", help_heading = "Data")]
    pub sigma_column: Option<String>,
    /// Keep the samples with x in this range; either end may be empty. Repeatable
    #[arg(long, value_name = "A:B", value_parser = interval, allow_hyphen_values = true, requires = "data", help_heading = "Data")]
    pub range: Vec<(f64, f64)>,
    /// Leave out the rows with an empty cell, NaN or a sigma of 0, and list them
    #[arg(long, requires = "data", help_heading = "Data")]
    pub skip_missing: bool,
    /// The lines of the data file to read, such as 12-40,42-
    #[arg(long, value_name = "RANGES", value_delimiter = ',', value_parser = lines, help_heading = "Data")]
    pub lines: Vec<RangeInclusive<usize>>,
    /// The same for a matrix in a text table
    #[arg(long, value_name = "RANGES", value_delimiter = ',', value_parser = lines, conflicts_with_all = ["kernel", "model"], help_heading = "Data")]
    pub matrix_lines: Vec<RangeInclusive<usize>>,
    /// What parts the cells of text tables: comma, semicolon, tab, space or bar
    #[arg(long, value_parser = delimiter, help_heading = "Data")]
    pub delimiter: Option<char>,
    /// Their decimal mark: point or comma
    #[arg(long, value_parser = decimal, help_heading = "Data")]
    pub decimal: Option<char>,
    #[command(flatten)]
    pub images: ImageArgs,
}

#[derive(Args)]
pub struct Solve {
    #[command(flatten)]
    pub problem: ProblemArgs,
    #[command(flatten)]
    pub known: KnownArgs,
    #[command(flatten)]
    pub method: MethodArgs,
    /// Solve for each of these columns, such as 2-9 or all
    #[arg(long, value_name = "COLS", requires = "data", conflicts_with_all = ["y", "kernel2", "psf", "sinogram"], help_heading = "Data")]
    pub each: Option<String>,
    /// Write the solution: .npy, .csv, .mtx, .tif, .png, or else one value a line
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub out: Option<PathBuf>,
    /// Write q with its 95% band. A large problem takes some 40 times as long for it
    #[arg(long, value_name = "FILE.csv", help_heading = "Output")]
    pub band: Option<PathBuf>,
    /// Write the data, the fit and the residual
    #[arg(long, value_name = "FILE.csv", help_heading = "Output")]
    pub fit: Option<PathBuf>,
    /// Write one self-contained page of plots
    #[arg(long, value_name = "FILE.html", help_heading = "Output")]
    pub report: Option<PathBuf>,
    /// Print one JSON object in place of the summary
    #[arg(long, help_heading = "Output")]
    pub json: bool,
}

#[derive(Args)]
#[command(next_help_heading = "What is known")]
pub struct KnownArgs {
    /// Keep q ≥ 0
    #[arg(long)]
    pub nonneg: bool,
    /// Keep q between these; either may be empty
    #[arg(long, value_name = "LO:HI", value_parser = interval, allow_hyphen_values = true)]
    pub bounds: Option<(f64, f64)>,
    /// Keep ∫q at this; for a matrix, Σq
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    pub total: Option<f64>,
    /// The regular grid of a matrix's unknowns, such as 200 or 45x20, the last axis fastest
    #[arg(long, value_name = "SHAPE", value_delimiter = 'x')]
    pub shape: Vec<usize>,
    /// What to expect of q [default: auto]
    #[arg(long, value_name = "NAME", value_parser = one_of(Prior::ALL, Prior::name))]
    pub prior: Option<Prior>,
    /// The strength λ of edges or sparse, or of smooth for an image [default: chosen from the data]
    #[arg(long, value_name = "LAMBDA", value_parser = non_negative)]
    pub strength: Option<f64>,
    /// The kind of noise; naming one keeps every sample [default: auto]
    #[arg(long, value_name = "NAME", value_parser = one_of(NoiseKind::ALL, NoiseKind::name))]
    pub noise: Option<NoiseKind>,
    /// Add this function of x to the model, with a free coefficient: 1 is a baseline. Repeatable
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub term: Vec<Term>,
}

#[derive(Args)]
#[command(next_help_heading = "Method")]
pub struct MethodArgs {
    /// How to solve [default: auto]
    #[arg(long, value_name = "NAME", value_parser = one_of(MethodName::ALL, MethodName::name))]
    pub method: Option<MethodName>,
    /// The steps that mem remembers: a number, or all (up to 2 GiB) [default: all]
    #[arg(long, value_name = "M", value_parser = memory)]
    pub memory: Option<usize>,
    /// Restart every N steps
    #[arg(long, value_name = "N")]
    pub restart: Option<usize>,
    /// The step limit [default: 1500 with full memory, 1024 for auto with noise, otherwise 20000]
    #[arg(long, value_name = "N")]
    pub max_iter: Option<usize>,
    /// The relative tolerance; 0 runs to the limit unless the method breaks down
    #[arg(long, value_name = "T", value_parser = non_negative)]
    pub tol: Option<f64>,
    /// The first iterate
    #[arg(long, value_name = "FILE")]
    pub start: Option<PathBuf>,
    /// Seek a q that is smooth over this length, in s, ln s, or entries for a matrix
    #[arg(long, value_name = "LENGTH")]
    pub smooth: Option<f64>,
    /// Minimise ½‖Aq - f‖² + ½λ‖q - start‖²
    #[arg(long, value_name = "LAMBDA", value_parser = non_negative)]
    pub tikhonov: Option<f64>,
    /// How hybrid picks λ [default: discrepancy with a sigma, otherwise gcv]
    #[arg(long, conflicts_with = "tikhonov", value_parser = one_of(RuleName::ALL, RuleName::name))]
    pub rule: Option<RuleName>,
}

#[derive(Args)]
pub struct Spectrum {
    #[command(flatten)]
    pub problem: ProblemArgs,
    /// How many eigenvalues
    #[arg(long, value_name = "K", default_value_t = 10, value_parser = clap::value_parser!(u32).range(1..), help_heading = "Output")]
    pub count: u32,
    /// Print one JSON object in place of the table
    #[arg(long, help_heading = "Output")]
    pub json: bool,
}

/// Parses one of `all` by its name, and lists the names in the help.
fn one_of<T>(all: &'static [T], name: fn(T) -> &'static str) -> impl TypedValueParser<Value = T>
where
    T: std::str::FromStr<Err = crate::Error> + Copy + Send + Sync,
{
    PossibleValuesParser::new(all.iter().copied().map(name)).try_map(|text| text.parse::<T>())
}

fn non_negative(text: &str) -> Result<f64, &'static str> {
    match text.parse::<f64>() {
        Ok(value) if value >= 0.0 && value.is_finite() => Ok(value),
        _ => Err("it must be a finite number, at least 0"),
    }
}

fn interval(text: &str) -> Result<(f64, f64), &'static str> {
    let end = |text: &str, open: f64| {
        if text.is_empty() { Some(open) } else { text.parse().ok().filter(|end: &f64| !end.is_nan()) }
    };
    let ends = text.split_once(':').and_then(|(low, high)| end(low, f64::NEG_INFINITY).zip(end(high, f64::INFINITY)));
    ends.ok_or("it must be LOW:HIGH, where either number may be left out")
}

fn memory(text: &str) -> Result<usize, &'static str> {
    if text == "all" { Ok(usize::MAX) } else { text.parse().map_err(|_| "it must be a whole number, or all") }
}

fn lines(text: &str) -> Result<RangeInclusive<usize>, &'static str> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let number = |text: &str, open: usize| if text.is_empty() { Some(open) } else { text.parse().ok() };
    match (number(first, 1), number(last, usize::MAX)) {
        (Some(first), Some(last)) if 1 <= first && first <= last => Ok(first..=last),
        _ => Err("a range is FIRST-LAST, FIRST- or one line, counted from 1"),
    }
}

fn delimiter(text: &str) -> Result<char, &'static str> {
    match text {
        "comma" | "," => Ok(','),
        "semicolon" | ";" => Ok(';'),
        "tab" | "\t" => Ok('\t'),
        "space" | " " => Ok(' '),
        "bar" | "|" => Ok('|'),
        _ => Err("it must be comma, semicolon, tab, space or bar"),
    }
}

fn decimal(text: &str) -> Result<char, &'static str> {
    match text {
        "point" | "." => Ok('.'),
        "comma" | "," => Ok(','),
        _ => Err("it must be point or comma"),
    }
}
