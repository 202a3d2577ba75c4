//! The setter of `Inversion` that each option calls.

use super::given::Given;
use super::options::Options;
use super::text;
use crate::error::Result;
use crate::inversion::{self, Inversion};
use crate::io::Input;
use crate::options::Setting::*;

pub(super) fn apply<'a>(inversion: Inversion<'a>, options: &Options, names: &[&str]) -> Result<Inversion<'a>> {
    options.iter().try_fold(inversion, |inversion, given| set(inversion, given, options, names))
}

fn set<'a>(inversion: Inversion<'a>, given: &Given, options: &Options, names: &[&str]) -> Result<Inversion<'a>> {
    Ok(match given.setting {
        Range => {
            let (from, to) = given.parse(text::interval)?;
            inversion.range(from, to)
        }
        SkipMissing => inversion.skip_missing(),
        Nonneg => inversion.nonnegative(),
        Bounds => {
            let (lower, upper) = given.parse(text::interval)?;
            inversion.bounds(lower, upper)
        }
        Lower => inversion.lower(of_unknowns(given, Input::keep_unbounded)?),
        Upper => inversion.upper(of_unknowns(given, Input::keep_unbounded)?),
        Total => inversion.total(given.number()?),
        Shape => inversion.shape(&options.list(Shape, text::shape)?),
        Prior => inversion.prior(given.typed()?),
        Strength => inversion.strength(given.non_negative()?),
        Noise => inversion.noise(given.typed()?),
        Term => inversion.term(given.term(names)?),
        Param | ParamEach => super::names::declare(inversion, given)?,
        Grid if options.has(Matrix) => {
            let axes = options.each(Grid).chain(options.each(Grid2)).map(Given::typed).collect::<Result<Vec<_>>>()?;
            inversion.grid(&axes)
        }
        Pde => super::equations::with_grid(inversion, options)?,
        Method => inversion.method(given.typed()?),
        Memory => inversion.memory(given.parse(text::limit)?),
        Restart => inversion.restart(given.count()?),
        RestartOn => inversion.restart_on(given.typed()?),
        Patience => inversion.patience(given.count()?),
        OnStall => inversion.on_stall(given.typed()?),
        Lipschitz => inversion.lipschitz(given.number()?),
        Mu => inversion.mu(given.number()?),
        MuGuess => inversion.mu_guess(given.number()?),
        Norm => inversion.norm(given.typed()?),
        MaxIter => inversion.max_steps(given.count()?),
        Tol => inversion.tolerance(given.non_negative()?),
        Start => inversion.start(of_unknowns(given, |file| file)?),
        Smooth => inversion.smooth(given.number()?),
        Tikhonov => inversion.tikhonov(given.non_negative()?),
        Rule => inversion.rule(given.typed()?),
        Out => match given.path() {
            Some(path) => inversion.destination(path),
            None => inversion,
        },
        Band => inversion.band(),
        // The report of several curves has no Picard plot, and shows no other priors.
        Report if !options.has(Each) => inversion.picard(),
        Report | Fit => inversion,
        // `forward.rs` and `equations.rs` read these.
        Matrix | MatrixLines | Kernel | Grid | Kernel2 | Grid2 | Axis | Axis2 | Response => inversion,
        Model | Cells | AddNoise | Seed => inversion,
        Lengths | Time | TimeSteps | Wall | Sensors | Observed | SecondOrder => inversion,
        Conductivity | Capacity | Schedule | Initial | Kappa | Source | Slope | Speed => inversion,
        Psf | Sinogram | Angles | Centre | Flat | Dark | Bin | Size | Pixel | Fan => inversion,
        Projections | Rows | Binning | Cone => inversion,
        // `data.rs` and `sigma.rs` read these.
        Data | X | Y | Sigma | SigmaColumn | Lines | Delimiter | Decimal | Each => inversion,
        // These are traits of a problem, which no front gives.
        PriorModel | NoiseModel | Penalty | Complex | InnerProduct => inversion,
        InMemory | OneSlice | NoData | Mpi | Joint => inversion,
    })
}

/// A value for each unknown, from an array or from a file that is read in this `way`.
fn of_unknowns(given: &Given, way: fn(Input) -> Input) -> Result<inversion::Data> {
    match given.array() {
        Some(array) => Ok(inversion::Data::new(array.values.clone())),
        None => inversion::Data::read_unknowns(given.setting.flag().unwrap_or_default(), &way(given.open()?)),
    }
}
