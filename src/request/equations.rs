//! The equation that the options describe, with its coefficients as formulas.

use super::given::Given;
use super::names;
use super::options::Options;
use super::text;
use super::walls::{self, Condition};
use crate::error::{Error, Result, ensure};
use crate::inversion::{Forward, Inversion};
use crate::io::Expression;
use crate::named::named;
use crate::options::Setting;
use crate::problem::grid_map::{AXES, TIME};
use crate::problem::{Boundary, Conduction, Conductivity, Grid, GridMap, Heat, Helmholtz, Thermoacoustic};

named! {
    /// The equations that can be described by options.
    pub enum Equation as "equation" {
        /// The initial temperature, in either form of the equation.
        Heat = "heat",
        /// A source of heat.
        HeatSource = "heat-source",
        /// The Cauchy problem.
        Helmholtz = "helmholtz",
        /// The initial pressure.
        Thermoacoustic = "thermoacoustic",
        /// The logarithm of a conductivity, from steady temperatures.
        Conductivity = "conductivity",
    }
}

/// A real formula that an option has given.
#[derive(Clone)]
pub(super) struct Formula(Expression);

impl Formula {
    /// It may also use the parameters of the `options`.
    pub fn new(options: &Options, setting: Setting, text: &str, variables: &[&str]) -> Result<Self> {
        let values = names::some_values(options)?;
        let mut all = variables.to_vec();
        for (name, _) in &values {
            ensure(!variables.contains(&name.as_str()), Setting::Param.with(name), "has the name of a coordinate")?;
            all.push(name);
        }
        let expression = Expression::of_variables(text, &all).map_err(|error| Error::invalid(setting, error))?;
        ensure(!expression.is_complex(), setting, "must be real")?;
        Ok(Self(expression.with_values(&|name| names::value_of(&values, name))))
    }

    /// That of an option, or else the `usual` one.
    fn of(options: &Options, setting: Setting, variables: &[&str], usual: &str) -> Result<Self> {
        Self::new(options, setting, options.read(setting, Given::text)?.unwrap_or(usual), variables)
    }

    fn in_space(
        options: &Options,
        setting: Setting,
        grid: &Grid,
        usual: &str,
    ) -> Result<impl Fn(&[f64]) -> f64 + use<>> {
        let formula = Self::of(options, setting, &AXES[..grid.cells().len()], usual)?;
        Ok(move |x: &[f64]| formula.at(x))
    }

    fn at(&self, variables: &[f64]) -> f64 {
        self.0.real_at(variables)
    }
}

/// The options that may have parameters in them.
const WITH_FORMULAS: [Setting; 9] = {
    use Setting::{Capacity, Conductivity, Initial, Kappa, Schedule, Slope, Source, Speed, Wall};
    [Conductivity, Capacity, Kappa, Speed, Schedule, Initial, Source, Slope, Wall]
};

pub(super) fn build(equation: Equation, options: &Options) -> Result<Forward<'static>> {
    let used = names::used_by(options, &WITH_FORMULAS)?;
    if used.is_empty() {
        return fixed(equation, options);
    }
    let (options, own) = (options.clone(), used.clone());
    let at = move |values: &[f64]| fixed(equation, &options.with_known(own.iter().zip(values)));
    Ok(Forward::parametric(&used.iter().map(String::as_str).collect::<Vec<_>>(), at))
}

/// Tells the inversion where the unknowns lie, if the forward model cannot.
pub(super) fn with_grid<'a>(inversion: Inversion<'a>, options: &Options) -> Result<Inversion<'a>> {
    if options.needed(Setting::Pde)?.typed::<Equation>()? != Equation::Conductivity {
        return Ok(inversion);
    }
    let nodes = |axis: &Vec<f64>| format!("lin:{}:{}:{}", axis[0], axis[axis.len() - 1], axis.len()).parse();
    Ok(inversion.named_grid(steady(options)?.centres().iter().map(nodes).collect::<Result<_>>()?, &AXES))
}

fn fixed(equation: Equation, options: &Options) -> Result<Forward<'static>> {
    let map = match equation {
        Equation::Conductivity => return steady(options).map(Forward::nonlinear),
        Equation::Heat if options.has(Setting::Kappa) => heat(options)?,
        Equation::Heat | Equation::HeatSource => conduction(equation, options)?,
        Equation::Helmholtz => helmholtz(options)?,
        Equation::Thermoacoustic => waves(options)?,
    };
    let Some(given) = options.get(Setting::Sensors) else { return Ok(Forward::on_grid(map)) };
    let points = sensors(given, options, map.axes.len())?;
    map.sensors(&points).map(Forward::on_grid).map_err(|error| given.refusal(error))
}

fn times(options: &Options) -> Result<Vec<f64>> {
    options.needed(Setting::Time)?.parse(text::numbers)
}

fn conduction(equation: Equation, options: &Options) -> Result<GridMap> {
    let (grid, conditions) = walls::grid(options, Boundary::Dirichlet)?;
    let mut setup = Conduction::setup(&grid, Formula::in_space(options, Setting::Conductivity, &grid, "1")?)
        .capacity(Formula::in_space(options, Setting::Capacity, &grid, "1")?)
        .times(&times(options)?);
    for Condition { wall, data, .. } in conditions {
        if let Some(data) = data {
            setup = setup.wall(wall, move |t| data.at(&[t]));
        }
    }
    if equation == Equation::HeatSource {
        let schedule = Formula::of(options, Setting::Schedule, &[TIME], "1")?;
        setup = setup.unknown_source(move |t| schedule.at(&[t]));
        setup = setup.initial(Formula::in_space(options, Setting::Initial, &grid, "0")?);
    }
    Ok(setup.build()?.into())
}

fn heat(options: &Options) -> Result<GridMap> {
    let (grid, conditions) = walls::grid(options, Boundary::Dirichlet)?;
    let axes = grid.cells().len();
    let only_with = |what: &str| format!("{what} only with {}, and not with {}", Setting::Conductivity, Setting::Kappa);
    let &[time] = &times(options)?[..] else {
        return Err(Error::invalid(Setting::Time, only_with("may be several times")));
    };

    let kappa = Formula::of(options, Setting::Kappa, &[&AXES[..axes], &[TIME]].concat(), "1")?;
    let at = |x: &[f64], t: f64| kappa.at(&[x, &[t]].concat());
    let setup = if kappa.0.uses(axes) { Heat::setup_in_time(&grid, at) } else { Heat::setup(&grid, |x| at(x, 0.0)) };
    let steps = options.read(Setting::TimeSteps, Given::count)?;
    let heat = steps.into_iter().fold(setup.final_time(time), |setup, steps| setup.time_steps(steps)).build()?;

    if conditions.iter().all(|condition| condition.data.is_none()) {
        return Ok(heat.into());
    }
    let [low, high] = &conditions[..] else {
        return Err(Error::invalid(Setting::Wall, only_with("has data in 2 or 3 dimensions")));
    };
    let data = |condition: &Condition, t: f64| condition.data.as_ref().map_or(0.0, |data| data.at(&[t]));
    // The scheme takes uₓ, and on the low wall the normal points the other way.
    let sign = if low.kind == Boundary::Neumann { -1.0 } else { 1.0 };
    Ok(heat.with_boundary_data(|t| sign * data(low, t), |t| data(high, t))?.into())
}

fn steady(options: &Options) -> Result<Conductivity> {
    let (grid, conditions) = walls::grid(options, Boundary::Dirichlet)?;
    let why = "has no data for a conductivity: give the temperatures as the warming over the walls";
    ensure(conditions.iter().all(|condition| condition.data.is_none()), Setting::Wall, why)?;
    let source = |given: &Given| {
        let formula = Formula::new(options, Setting::Source, given.text()?, &AXES[..grid.cells().len()])?;
        Ok(grid.sample(|x| formula.at(x)))
    };
    let map = Conductivity::new(&grid, &options.each(Setting::Source).map(source).collect::<Result<Vec<_>>>()?)?;
    let Some(given) = options.get(Setting::Sensors) else { return Ok(map) };
    map.sensors(&sensors(given, options, grid.cells().len())?).map_err(|error| given.refusal(error))
}

fn helmholtz(options: &Options) -> Result<GridMap> {
    let cells = match options.list(Setting::Cells, text::shape)?[..] {
        [both] => [both; 2],
        [across, along] => [across, along],
        _ => return Err(Error::invalid(Setting::Cells, "is one number or two for Helmholtz's equation")),
    };
    ensure(options.each(Setting::Source).count() <= 1, Setting::Source, "is one formula for Helmholtz's equation")?;
    let lengths = walls::lengths(options, 2)?;
    let kappa = Formula::of(options, Setting::Kappa, &[], "0")?.at(&[]);
    let setup = Helmholtz::setup(kappa, cells).lengths([lengths[0], lengths[1]]);
    let linear = if options.has(Setting::SecondOrder) { setup.second_order() } else { setup }.build::<f64>()?;
    if !options.has(Setting::Source) && !options.has(Setting::Slope) {
        return Ok(linear.into());
    }
    let source = Formula::of(options, Setting::Source, &AXES[..2], "0")?;
    let slope = Formula::of(options, Setting::Slope, &AXES[1..2], "0")?;
    Ok(linear.with_sources(|x, y| source.at(&[x, y]), |y| slope.at(&[y]))?.into())
}

fn waves(options: &Options) -> Result<GridMap> {
    let (grid, conditions) = walls::grid(options, Boundary::Neumann)?;
    ensure(conditions.iter().all(|condition| condition.data.is_none()), Setting::Wall, "has data only for heat")?;
    let times = times(options)?;
    let setup = Thermoacoustic::setup(&grid, &walls::observed(options, grid.cells().len())?)
        .speed(Formula::in_space(options, Setting::Speed, &grid, "1")?)
        .final_time(times.iter().copied().fold(0.0, f64::max));
    let steps = options.read(Setting::TimeSteps, Given::count)?;
    let map = GridMap::from(steps.into_iter().fold(setup, |setup, steps| setup.time_steps(steps)).build()?);
    if times.len() > 1 { map.recorded_at(&times) } else { Ok(map) }
}

/// A row for each sensor. On one axis they may also be one row.
fn sensors(given: &Given, options: &Options, axes: usize) -> Result<Vec<Vec<f64>>> {
    let (shape, coordinates) = match given.array() {
        Some(array) => (array.shape.clone(), given.reals(&array.values)?),
        None => {
            let table = options.table(given)?.image()?.content;
            (table.shape().to_vec(), table.into_values())
        }
    };
    let is_a_line = crate::instrument::source::is_line(&shape) && (axes == 1 || coordinates.len() == axes);
    let why = format_args!("needs a row for each sensor, and a column for each of the grid's {axes} axes");
    ensure(is_a_line || matches!(shape[..], [_, columns] if columns == axes), given.setting, why)?;
    Ok(coordinates.chunks(axes).map(<[f64]>::to_vec).collect())
}
