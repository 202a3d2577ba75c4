//! The one table of what does not go together, and why. Any other options work with each other.

use super::Setting::{self, *};
use crate::error::{Error, Result};
use Pattern::{Any, Except, Is};

/// An option, with the values that a row is about.
#[derive(Clone, Copy)]
enum Pattern {
    Any(Setting),
    Is(Setting, &'static [&'static str]),
    Except(Setting, &'static [&'static str]),
}

type Patterns = &'static [Pattern];

/// `these` do not go `with` those, `unless` one of the last is given too. With no `with`, they need one of the last.
struct Row {
    these: Patterns,
    with: Patterns,
    unless: Patterns,
    why: &'static str,
}

const fn excludes(these: Patterns, with: Patterns, why: &'static str) -> Row {
    Row { these, with, unless: &[], why }
}

const fn needs(these: Patterns, one_of: Patterns, why: &'static str) -> Row {
    Row { these, with: &[], unless: one_of, why }
}

const FORWARD_MODELS: Patterns =
    &[Any(Matrix), Any(Kernel), Any(Model), Any(Pde), Any(Psf), Any(Sinogram), Any(Projections)];
const WITH_A_GRID: Patterns = &[Any(Kernel), Any(Model), Any(Pde), Any(Psf), Any(Sinogram), Any(Projections)];
const TABLES: Patterns = &[Any(Kernel2), Any(Psf), Any(Sinogram), Any(Projections)];
const COLUMNS: Patterns = &[Any(X), Any(Y), Any(SigmaColumn), Any(Each)];
const SCANS: Patterns = &[Any(Sinogram), Any(Projections)];
const GEOMETRY: Patterns = &[
    Any(Angles),
    Any(Centre),
    Any(Flat),
    Any(Bin),
    Any(Size),
    Any(Pixel),
    Any(Fan),
    Any(Cone),
    Any(Rows),
    Any(Binning),
];
const SECOND_FACTOR: Patterns = &[Any(Axis), Any(Axis2)];
const EQUATIONS: Pattern = Is(Pde, &["heat", "heat-source", "helmholtz", "thermoacoustic", "conductivity"]);
const IN_TIME: Pattern = Is(Pde, &["heat", "heat-source", "thermoacoustic"]);
const WAVES: Pattern = Is(Pde, &["thermoacoustic"]);
const BOUNDS: Patterns = &[Any(Nonneg), Except(Bounds, &[":"]), Any(Lower), Any(Upper)];
const CONSTRAINTS: Patterns = &[Any(Nonneg), Except(Bounds, &[":"]), Any(Lower), Any(Upper), Any(Total)];
const NAMED_METHODS: Patterns = &[Any(Memory), Any(Restart), Any(Tikhonov), Any(Rule), Except(Method, &["auto"])];
const RESTARTS: Patterns = &[Any(Restart), Any(RestartOn), Any(Patience)];
const DUAL_METHODS: &[&str] = &["dual-stm", "dual-regularized", "dual-descent"];
const FIXED_STEP_METHODS: &[&str] =
    &["landweber", "averaged-descent", "stm", "dual-stm", "dual-regularized", "dual-descent"];
const PROJECTING_METHODS: &[&str] = &[
    "auto",
    "hybrid",
    "landweber",
    "agd",
    "averaged-descent",
    "stm",
    "astm",
    "dual-stm",
    "dual-regularized",
    "dual-descent",
];
const PRIORS: Patterns = &[Except(Prior, &["auto"]), Any(PriorModel), Any(Penalty), Any(Strength)];
const GRID_PRIORS: Patterns = &[Except(Prior, &["auto", "plain"]), Any(PriorModel), Any(Penalty)];
const PENALTIES: Patterns = &[Is(Prior, &["edges", "shading", "sparse"]), Any(Penalty), Any(Strength)];
const SHAPED_NOISE: Patterns = &[Except(Noise, &["auto", "white"]), Any(NoiseModel)];
const NEEDS_ENTRIES: &str = "it is stated entry by entry, and that inner product mixes the entries";

const TABLE: &[Row] = &[
    // The forward model and its data.
    excludes(FORWARD_MODELS, FORWARD_MODELS, "a problem has one forward model"),
    needs(&[Any(Kernel)], &[Any(Grid)], "an integral is taken over nodes"),
    needs(&[Any(Kernel)], &[Any(Data), Any(Kernel2)], "its rows lie at the data's x"),
    needs(&[Any(Kernel2), Any(Response)], &[Any(Kernel)], "it is part of an integral equation"),
    needs(&[Any(Grid)], &[Any(Kernel), Any(Matrix)], "it says where the unknowns of a kernel or a matrix lie"),
    needs(&[Any(Grid2)], &[Any(Grid)], "it is the second of two axes"),
    Row {
        these: &[Any(Grid2)],
        with: &[Any(Kernel)],
        unless: &[Any(Kernel2)],
        why: "it is part of a separable kernel",
    },
    excludes(&[Any(Response)], &[Any(Kernel2)], "it is convolved with one curve"),
    excludes(
        &[Any(Joint)],
        &[Any(Kernel2), Any(Model), Any(Pde), Any(Psf), Any(Sinogram), Any(Projections)],
        "they are for kernels and matrices",
    ),
    excludes(&[Any(Each)], &[Any(Joint)], "one gives each curve a q of its own, and the other all sets the same"),
    needs(SECOND_FACTOR, &[Any(Kernel2)], "it is part of a separable kernel"),
    needs(&[Any(Kernel2)], &[Any(Grid2)], "an integral is taken over nodes"),
    needs(&[Any(Kernel2)], &[Any(Axis)], "the table's rows each have an x"),
    needs(&[Any(Kernel2)], &[Any(Axis2)], "the table's columns each have an x"),
    needs(&[Any(Cells)], &[Any(Model), Any(Pde)], "it sets the grid of a model or an equation"),
    needs(&[Any(AddNoise), Any(Seed)], &[Any(Model)], "it says how a model problem is made"),
    needs(&[Any(MatrixLines)], &[Any(Matrix)], "it chooses the lines of a matrix"),
    needs(GEOMETRY, SCANS, "it describes a scan"),
    needs(&[Any(Sinogram)], &[Any(Angles)], "each view has a direction"),
    needs(&[Any(Dark)], &[Any(Flat), Any(Projections), Any(Psf)], "only counts have a dark level"),
    excludes(&[Any(Cone)], &[Any(Fan)], "a cone has the fan's distances itself"),
    excludes(&[Any(Binning)], &[Any(Sigma)], "a merged bin has another noise than the file's own"),
    needs(&[Is(Method, &["fbp"])], SCANS, "it is for scans"),
    excludes(
        &[Is(Method, &["fbp"])],
        &[
            Any(Term),
            Any(Start),
            Any(Smooth),
            Any(Total),
            Any(Tikhonov),
            Any(Restart),
            Any(RestartOn),
            Any(Patience),
            Any(Sigma),
            Except(Noise, &["auto", "white"]),
            Any(MaxIter),
            Any(Tol),
        ],
        "it is one formula, which fits nothing",
    ),
    needs(&[Any(Psf)], &[Any(Data)], "those are what the response has blurred"),
    excludes(&[Any(Data)], SCANS, "the sinogram is the data"),
    excludes(&[Is(Data, &["twice"])], &[Any(Psf)], "the blurred image is the data"),
    excludes(COLUMNS, TABLES, "its data are one array, and no column of that stands alone"),
    needs(&[Any(X)], &[Any(Kernel), Any(Model), Any(Pde)], "only a kernel or an equation depends on x"),
    excludes(&[Any(X)], &[Any(Sensors), Any(AddNoise)], "that has its own places for the samples"),
    needs(&[Any(Y), Any(SigmaColumn), Any(Each), Any(Lines)], &[Any(Data)], "it chooses from the data's file"),
    excludes(&[Any(Each)], &[Any(Y)], "both name the columns of f"),
    excludes(&[Any(Shape)], WITH_A_GRID, "that problem has a grid of its own"),
    // Our equations.
    needs(&[EQUATIONS], &[Any(Cells)], "it is solved on a grid"),
    needs(&[IN_TIME], &[Any(Time)], "the data were taken at some time"),
    needs(&[Is(Pde, &["heat"])], &[Any(Conductivity), Any(Kappa)], "that says how fast heat spreads"),
    needs(&[Is(Pde, &["heat-source"])], &[Any(Conductivity)], "that says how fast heat spreads"),
    needs(&[WAVES], &[Any(Observed)], "the data are the records of some walls"),
    needs(&[Any(Lengths)], &[Any(Pde)], "it describes an equation's box"),
    needs(&[Any(Time)], &[IN_TIME], "it is for heat and waves"),
    needs(&[Any(Wall)], &[IN_TIME, Is(Pde, &["conductivity"])], "it is for heat and waves"),
    needs(&[Is(Pde, &["conductivity"])], &[Any(Source)], "without heat to conduct the temperatures tell nothing"),
    needs(&[Any(Source)], &[Is(Pde, &["helmholtz", "conductivity"])], "it is part of that problem"),
    needs(&[Any(Conductivity)], &[Is(Pde, &["heat", "heat-source"])], "it is a coefficient of heat"),
    needs(&[Any(Capacity)], &[Any(Conductivity)], "both are in c·u_t = ∇·(k∇u)"),
    excludes(&[Any(Kappa)], &[Any(Conductivity)], "they are in two forms of the equation"),
    needs(&[Any(Kappa)], &[Is(Pde, &["heat", "helmholtz"])], "it is a coefficient of heat or of Helmholtz's equation"),
    excludes(&[Any(TimeSteps)], &[Any(Conductivity)], "that scheme takes no steps in time"),
    needs(&[Any(TimeSteps)], &[IN_TIME], "it is for heat and waves"),
    needs(&[Any(Schedule), Any(Initial)], &[Is(Pde, &["heat-source"])], "it is known only if a source is sought"),
    needs(&[Any(Slope), Any(SecondOrder)], &[Is(Pde, &["helmholtz"])], "it is part of that problem"),
    needs(&[Any(Speed), Any(Observed)], &[WAVES], "it is part of that problem"),
    needs(
        &[Any(Sensors)],
        &[Is(Pde, &["heat", "heat-source", "helmholtz", "conductivity"])],
        "it samples a field on the grid",
    ),
    // The noise.
    excludes(&[Any(SigmaColumn)], &[Any(Sigma)], "both state the size of the noise"),
    needs(&[Is(Noise, &["custom"])], &[Any(NoiseModel)], "that is what it stands for"),
    excludes(SHAPED_NOISE, &[Is(Sigma, &["0"])], "exact data have no noise"),
    Row {
        these: &[Is(Noise, &["counts"])],
        with: &[Any(Sinogram)],
        unless: &[Any(Flat)],
        why: "line integrals are not counts",
    },
    // Priors and constraints.
    needs(
        &[Is(Prior, &["smooth", "edges", "shading"])],
        &[Any(Shape), Any(Kernel), Any(Model), Any(Pde), Any(Psf), Any(Sinogram), Any(Projections)],
        "it compares neighbours, so the unknowns must lie on a grid",
    ),
    needs(
        &[Any(Strength)],
        &[Is(Prior, &["edges", "shading", "smooth", "sparse"]), Any(Penalty)],
        "it is the factor of one penalty, such as edges, smooth or sparse",
    ),
    needs(&[Is(Prior, &["custom"])], &[Any(PriorModel), Any(Penalty)], "that is what it stands for"),
    excludes(
        &[Any(Strength)],
        &[Is(Penalty, &["several"])],
        "it is the factor of one penalty, and several are compared",
    ),
    excludes(&[Any(Smooth)], GRID_PRIORS, "the smoothing is itself the prior"),
    excludes(
        &[Any(Smooth)],
        &[Any(Lower), Any(Upper)],
        "it mixes the entries, and so keeps only bounds that all share",
    ),
    excludes(&[Any(PriorModel)], PENALTIES, "a Gaussian prior is scored by its evidence, which a penalty lacks"),
    excludes(
        &[Any(Penalty)],
        &[Is(Prior, &["plain"])],
        "a Gaussian prior is scored by its evidence, which a penalty lacks",
    ),
    excludes(&[Any(PriorModel), Any(Penalty)], &[Is(Prior, &["flat"])], "the flat prior has no score to compare"),
    excludes(CONSTRAINTS, &[Any(Complex)], "bounds and a total need a real unknown"),
    // Named methods.
    excludes(&[Any(Memory)], &[Except(Method, &["mem"])], "only mem remembers its steps"),
    excludes(&[Any(Rule)], &[Any(Tikhonov)], "the rule chooses λ, which is fixed already"),
    excludes(
        &[Any(Rule)],
        &[Any(Memory), Any(Restart), Except(Method, &["hybrid"])],
        "only hybrid chooses a λ by rule",
    ),
    excludes(RESTARTS, &[Is(Method, &["auto", "hybrid"])], "λ is chosen from all the steps so far"),
    excludes(
        &[Any(Restart), Any(RestartOn)],
        &[Is(Method, &["eigen-descent"])],
        "it would go back to the first eigenvector, and never reach the last",
    ),
    needs(&[Any(OnStall)], &[Any(Patience)], "that says how many steps make a stall"),
    excludes(
        &[Is(OnStall, &["restart"])],
        &[Is(Method, DUAL_METHODS)],
        "it steps among the samples, and so cannot start from a q",
    ),
    excludes(
        &[Any(Lipschitz)],
        &[Except(Method, FIXED_STEP_METHODS)],
        "it finds its own steps; landweber, averaged-descent, stm and the dual methods take a fixed one",
    ),
    excludes(&[Any(Mu), Any(MuGuess)], &[Except(Method, &["stm", "astm"])], "only stm and astm have a use for it"),
    excludes(&[Any(MuGuess)], &[Any(Mu)], "the restarts are for a bound that is not known"),
    excludes(&[Any(Norm)], &[Except(Method, &["method-x"])], "the other methods are for least squares"),
    excludes(&[Except(Norm, &["l2"])], &[Any(Tikhonov), Any(Term)], "that is fitted by least squares"),
    excludes(&[Any(Tikhonov)], &[Is(Method, &["auto"])], "auto infers how much to regularise"),
    needs(&[Is(Rule, &["discrepancy"])], &[Except(Sigma, &["0"]), Any(SigmaColumn)], "it fits down to the noise"),
    excludes(PRIORS, NAMED_METHODS, "both say how to regularise, which a named method does by its stop or its λ"),
    excludes(&[Any(Band)], NAMED_METHODS, "a named method has no prior, and so no posterior"),
    excludes(&[Is(Noise, &["correlated"])], NAMED_METHODS, "only a prior can tell correlated noise from signal"),
    Row {
        these: SHAPED_NOISE,
        with: &[Any(Sigma), Any(SigmaColumn)],
        unless: &[Is(Method, &["auto"])],
        why: "both give each sample's size, and a named method has no evidence to choose by",
    },
    excludes(
        BOUNDS,
        &[Any(Memory), Except(Method, PROJECTING_METHODS)],
        "its steps are those of a problem without bounds; \
        auto, hybrid, landweber, agd, averaged-descent, stm, astm and the dual methods keep them",
    ),
    // Spaces.
    excludes(CONSTRAINTS, &[Any(InnerProduct)], NEEDS_ENTRIES),
    excludes(GRID_PRIORS, &[Any(InnerProduct)], NEEDS_ENTRIES),
    excludes(SHAPED_NOISE, &[Any(InnerProduct)], NEEDS_ENTRIES),
    excludes(&[Any(Term), Any(Band)], &[Any(InnerProduct)], NEEDS_ENTRIES),
    // MPI shares out the rows of one operator, or the slices of a stack.
    excludes(
        &[Any(Model), Any(Pde), Any(Kernel2), Any(Psf)],
        &[Any(Mpi)],
        "its operator computes all its rows together",
    ),
    excludes(&[Any(NoData)], &[Any(Mpi)], "the rows are shared out as the data are read"),
    excludes(&[Any(InMemory)], &[Any(Mpi)], "every rank would hold all its rows"),
    excludes(&[Any(Each)], &[Any(Mpi)], "the curves are separate problems: give each process its own columns"),
    Row {
        these: &[Any(Param), Any(ParamEach), Any(Joint)],
        with: &[Any(Mpi)],
        unless: SCANS,
        why: "a search makes many choices, which ranks that differ in their last bits would not all make alike",
    },
    excludes(&[Any(Cone)], &[Any(Mpi)], "its slices are one problem"),
    excludes(&[Any(OneSlice)], &[Any(Mpi)], "the ranks share out the slices of a stack"),
];

/// The options that have been given, each with its value as text where a row may ask for it.
#[derive(Clone, Debug, Default)]
pub struct Stated(Vec<(Setting, String)>);

impl Stated {
    /// Notes an option. A later value replaces an earlier one.
    pub fn note(&mut self, setting: Setting, value: impl ToString) {
        self.0.retain(|(known, _)| *known != setting);
        self.0.push((setting, value.to_string()));
    }

    /// Notes an option if it `is_given`.
    pub fn note_if(&mut self, is_given: bool, setting: Setting) {
        self.note_value(setting, is_given.then_some(""));
    }

    /// Notes an option if it has a value.
    pub fn note_value(&mut self, setting: Setting, value: Option<impl ToString>) {
        if let Some(value) = value {
            self.note(setting, value);
        }
    }

    fn value(&self, setting: Setting) -> Option<&str> {
        self.0.iter().find(|(known, _)| *known == setting).map(|(_, value)| value.as_str())
    }

    /// The first row of the table that the options break, as an error.
    pub fn check(&self) -> Result<()> {
        TABLE.iter().try_for_each(|row| self.check_row(row))
    }

    fn check_row(&self, row: &Row) -> Result<()> {
        if self.matches(row.unless).next().is_some() {
            return Ok(());
        }
        let remedy = row.unless.first().map(|pattern| pattern.example());
        for this in self.matches(row.these) {
            let other = self.matches(row.with).find(|other| *other != this);
            let fault = match (other, &remedy) {
                (Some(other), None) => format!("does not go with {other}"),
                (Some(other), Some(remedy)) => format!("goes with {other} only if there is {remedy}"),
                (None, Some(remedy)) if row.with.is_empty() => format!("needs {remedy}"),
                (None, _) => continue,
            };
            return Err(Error::invalid(this, format_args!("{fault}: {}", row.why)));
        }
        Ok(())
    }

    /// The given options that fit one of the patterns, as a message names them.
    fn matches(&self, patterns: Patterns) -> impl Iterator<Item = String> {
        patterns.iter().filter_map(|&pattern| {
            let (Any(setting) | Is(setting, _) | Except(setting, _)) = pattern;
            let value = self.value(setting)?;
            let fits = match pattern {
                Any(_) => true,
                Is(_, values) => values.contains(&value),
                Except(_, values) => !values.contains(&value),
            };
            let has_names = matches!(setting, Method | Prior | Noise | Rule | OnStall | Norm | Pde)
                || matches!(pattern, Is(Sigma, _));
            fits.then(|| if has_names && !value.is_empty() { setting.with(value) } else { setting.to_string() })
        })
    }
}

impl Pattern {
    fn example(self) -> String {
        match self {
            Is(setting, values) => setting.with(values[0]),
            Any(setting) | Except(setting, _) => setting.to_string(),
        }
    }
}
