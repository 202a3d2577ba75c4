//! The box of an equation, with its walls as people type them.

use super::equations::Formula;
use super::given::Given;
use super::options::Options;
use super::text;
use crate::error::{Result, ensure};
use crate::options::Setting;
use crate::problem::grid_map::{AXES, TIME};
use crate::problem::{Boundary, Grid, Wall};

/// What holds on one wall.
pub(super) struct Condition {
    pub wall: Wall,
    pub kind: Boundary,
    /// A formula in t.
    pub data: Option<Formula>,
}

/// The grid, and the conditions of its walls, axis by axis and the low wall first. A wall that is not named is `usual`.
pub(super) fn grid(options: &Options, usual: Boundary) -> Result<(Grid, Vec<Condition>)> {
    let cells = options.list(Setting::Cells, text::shape)?;
    let mut grid = Grid::new(&cells, usual)?.with_lengths(&lengths(options, cells.len())?)?;
    let mut conditions: Vec<Condition> =
        sides(cells.len()).into_iter().map(|(_, wall)| Condition { wall, kind: usual, data: None }).collect();
    // One wall's own condition comes before that of all, in whichever order they were given.
    let (mut all, mut single) = (Vec::new(), Vec::new());
    for given in options.each(Setting::Wall) {
        let (head, formula) =
            given.text()?.split_once(':').map_or((given.text()?, None), |(head, rest)| (head, Some(rest)));
        match head.split_once('=') {
            Some((name, kind)) => single.push((Some(side(given, name, cells.len())?), kind, formula, given)),
            None => all.push((None, head, formula, given)),
        }
    }
    let stated = [all, single].concat();
    for (k, &(wall, kind, formula, given)) in stated.iter().enumerate() {
        let is_first = stated[..k].iter().all(|earlier| earlier.0 != wall);
        ensure(is_first, Setting::Wall.with(given.text()?), "gives a wall a second condition")?;
        for condition in conditions.iter_mut().filter(|condition| wall.is_none_or(|wall| wall == condition.wall)) {
            condition.kind = boundary(given, kind)?;
            condition.data = formula.map(|text| Formula::new(options, Setting::Wall, text, &[TIME])).transpose()?;
        }
    }
    for condition in &conditions {
        grid = grid.with_wall(condition.wall, condition.kind)?;
    }
    Ok((grid, conditions))
}

/// The box's edges. One number serves all `axes`.
pub(super) fn lengths(options: &Options, axes: usize) -> Result<Vec<f64>> {
    let lengths = options.read(Setting::Lengths, |given| given.parse(text::numbers))?.unwrap_or(vec![1.0]);
    let why = format_args!("must be one number, or one for each of the {axes} axes of {}", Setting::Cells);
    ensure(lengths.len() == 1 || lengths.len() == axes, Setting::Lengths, why)?;
    Ok(lengths.repeat(axes / lengths.len()))
}

pub(super) fn observed(options: &Options, axes: usize) -> Result<Vec<Wall>> {
    let mut walls = Vec::new();
    for given in options.each(Setting::Observed) {
        for name in given.text()?.split(',') {
            walls.push(side(given, name, axes)?);
        }
    }
    Ok(walls)
}

fn sides(axes: usize) -> Vec<(String, Wall)> {
    let both = |(axis, name)| [(format!("{name}-"), Wall::Low(axis)), (format!("{name}+"), Wall::High(axis))];
    AXES.iter().take(axes).enumerate().flat_map(both).collect()
}

fn side(given: &Given, name: &str, axes: usize) -> Result<Wall> {
    let sides = sides(axes);
    let found = sides.iter().find(|(known, _)| known == name.trim());
    let names: Vec<&str> = sides.iter().map(|(name, _)| name.as_str()).collect();
    found
        .map(|(_, wall)| *wall)
        .ok_or_else(|| given.refusal(format_args!("`{name}` is no wall; give one of {}", names.join(", "))))
}

fn boundary(given: &Given, kind: &str) -> Result<Boundary> {
    match kind.trim() {
        "dirichlet" => Ok(Boundary::Dirichlet),
        "neumann" => Ok(Boundary::Neumann),
        _ => Err(given
            .refusal(format_args!("`{kind}` is no condition; give such as neumann, dirichlet:20 or x+=neumann:500"))),
    }
}
