//! The differential operators: exact adjoints, and the order at which they approach the equations.

use crate::common::{gap, on_threads};
use illposed::problem::{Boundary, Grid, Heat, Helmholtz, Thermoacoustic, Wall, analytic};
use illposed::spectrum::Lanczos;
use illposed::verify::{self, strategy};
use illposed::{Error, LinearOperator, Space};
use proptest::prelude::*;
use std::f64::consts::PI;

const KINDS: [Boundary; 2] = [Boundary::Dirichlet, Boundary::Neumann];

/// Boxes with any lengths, and any condition on each wall.
pub fn grids(axes: std::ops::RangeInclusive<usize>) -> impl Strategy<Value = Grid> {
    prop::collection::vec((2..10usize, 0.5..2.0, 0..2usize, 0..2usize), axes).prop_map(|axes| {
        let (cells, lengths): (Vec<_>, Vec<f64>) = axes.iter().map(|axis| (axis.0, axis.1)).unzip();
        let grid = Grid::new(&cells, Boundary::Neumann).unwrap().with_lengths(&lengths).unwrap();
        let walls = axes.iter().enumerate().flat_map(|(a, axis)| [(Wall::Low(a), axis.2), (Wall::High(a), axis.3)]);
        walls.fold(grid, |grid, (wall, kind)| grid.with_wall(wall, KINDS[kind]).unwrap())
    })
}

/// A rough coefficient between 1 and 5.
pub fn rough(x: &[f64], phase: f64) -> f64 {
    3.0 + 2.0 * (phase + 40.0 * x.iter().zip(1..).map(|(x, k)| x * f64::from(k)).sum::<f64>()).sin()
}

pub fn exact_adjoint(a: &impl LinearOperator, seed: u64) -> Result<(), TestCaseError> {
    verify::operator(a, seed)?;
    prop_assert!(verify::adjoint_defect(a, seed) <= 1e-12);
    Ok(())
}

proptest! {
    #![proptest_config(strategy::config(40))]

    #[test]
    fn heat_adjoint(grid in grids(1..=3), size in 0.02..0.15, time in 0.1..2.0, fraction in 0.3..=1.0, in_time: bool, plain: bool, stepwise: bool, seed: u64) {
        let setup = if in_time { Heat::setup_in_time(&grid, move |x, t| size * rough(x, 9.0 * t)) } else { Heat::setup(&grid, move |x| size * rough(x, 0.0)) };
        let setup = if stepwise { setup.stepwise() } else { setup }.final_time(time).stability_fraction(fraction);
        exact_adjoint(&if plain { setup.plain_l2() } else { setup }.build()?, seed)?;
    }

    #[test]
    fn the_chebyshev_expansion_equals_the_steps(grid in grids(1..=3), size in 0.05..0.3, time in 0.1..3.0, seed: u64) {
        let setup = || Heat::setup(&grid, move |x| size * rough(x, 1.0)).final_time(time);
        let (fast, plain) = (setup().build()?, setup().stepwise().build()?);
        let q: Vec<f64> = fast.domain().random(seed).iter().map(|q| q + 4.0).collect();
        prop_assert!(gap(&fast.image(&q)?, &plain.image(&q)?) < 1e-11);
    }

    #[test]
    fn the_matrix_of_a_rod_equals_the_steps(grid in grids(1..=1), size in 0.1..0.3, in_time: bool, seed: u64) {
        let kappa = move |x: &[f64], t| size * rough(x, t);
        let setup = || if in_time { Heat::setup_in_time(&grid, kappa) } else { Heat::setup(&grid, move |x| kappa(x, 0.0)) };
        let (fast, plain) = (setup().build()?, setup().stepwise().build()?);
        let q: Vec<f64> = fast.domain().random(seed).iter().map(|q| q + 4.0).collect();
        prop_assert!(gap(&fast.image(&q)?, &plain.image(&q)?) < 1e-11);
        prop_assert!(gap(&fast.adjoint().image(&q)?, &plain.adjoint().image(&q)?) < 1e-11);
    }

    #[test]
    fn heat_with_boundary_data_is_affine(grid in grids(1..=1), seed: u64) {
        let forward = Heat::setup_in_time(&grid, |x, t| 0.1 * rough(x, t)).build()?.with_boundary_data(f64::sin, f64::cos)?;
        verify::affine(forward.linear(), |q| forward.image(q).unwrap(), seed)?;
    }

    #[test]
    fn wave_adjoint(grid in grids(1..=3), time in 0.1..2.0, walls in prop::collection::vec((0..3usize, any::<bool>()), 1..4), seed: u64) {
        let axes = grid.nodes().len();
        let walls: Vec<Wall> = walls.iter().map(|&(axis, high)| if high { Wall::High(axis % axes) } else { Wall::Low(axis % axes) }).collect();
        let grid = walls.iter().try_fold(grid, |grid, &wall| grid.with_wall(wall, Boundary::Neumann))?;
        exact_adjoint(&Thermoacoustic::setup(&grid, &walls).speed(|x| 0.3 * rough(x, 2.0)).final_time(time).build()?, seed)?;
    }

    #[test]
    fn helmholtz_adjoint(kappa in 0.0..9.0, across in 2..30usize, along in 2..30usize, width in 0.3..2.0, second: bool, seed: u64) {
        let setup = Helmholtz::setup(kappa, [across, along]).lengths([width, 1.0]);
        exact_adjoint(&if second { setup.second_order() } else { setup }.build::<f64>()?, seed)?;
    }
}

#[test]
fn threads_do_not_change_a_stencil() {
    let (cube, square) =
        (Grid::new(&[31, 29, 33], Boundary::Neumann).unwrap(), Grid::new(&[171, 159], Boundary::Neumann).unwrap());
    let large = Grid::new(&[53, 45, 47], Boundary::Neumann).unwrap();
    let operators: [Box<illposed::study::DynOperator>; 4] = [
        Box::new(Heat::setup(&large, |x| 0.04 * rough(x, 0.0)).final_time(0.2).build().unwrap()),
        Box::new(Heat::setup(&cube, |x| 0.04 * rough(x, 0.0)).final_time(0.5).build().unwrap()),
        Box::new(Heat::setup_in_time(&cube, |x, t| 0.02 * rough(x, t)).final_time(0.2).build().unwrap()),
        Box::new(Thermoacoustic::setup(&square, &[Wall::Low(1)]).final_time(0.1).build().unwrap()),
    ];
    for a in operators {
        let q = a.domain().random(0);
        let both = |threads| on_threads(threads, || (&a).adjoint().image(&a.image(&q).unwrap()).unwrap());
        assert!(both(1) == both(2) && both(1) == both(3));
    }
}

/// Asserts that `error` falls like h^`order` from `cells` to twice and four times as many.
#[track_caller]
fn has_order(order: f64, cells: usize, error: impl Fn(usize) -> f64) {
    let errors = [1, 2, 4].map(|factor| error(factor * cells));
    assert!(errors.windows(2).all(|pair| ((pair[0] / pair[1]).log2() - order).abs() < 0.15), "{errors:?}");
}

fn sup(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| (x - y).abs()).fold(0.0, f64::max)
}

#[test]
fn heat_is_of_second_order_in_every_dimension() {
    for (axes, kind) in (1..=3).flat_map(|axes| KINDS.map(|kind| (axes, kind))) {
        let wave = if kind == Boundary::Dirichlet { f64::sin } else { f64::cos };
        let mode = |x: &[f64]| x.iter().map(|x| wave(PI * x)).product::<f64>();
        has_order(2.0, 8, |cells| {
            let grid = Grid::new(&vec![cells; axes], kind).unwrap();
            // κ² = (1 + t)/16 integrates to 5/128 by t = ½.
            let heat = Heat::setup_in_time(&grid, |_, t| (1.0 + t).sqrt() / 4.0)
                .final_time(0.5)
                .time_steps(cells * cells)
                .build()
                .unwrap();
            sup(
                &heat.image(&grid.sample(mode)).unwrap(),
                &grid.sample(|x| mode(x) * (-5.0 / 128.0 * axes as f64 * PI * PI).exp()),
            )
        });
    }
}

#[test]
fn heat_with_boundary_data_and_varying_kappa_is_of_second_order() {
    // u = eᵗ(1 + x)³ solves uₜ = κ²uₓₓ for κ² = (1 + x)²/6.
    let u = |x: f64, t: f64| t.exp() * (1.0 + x).powi(3);
    for (low, high) in KINDS.into_iter().flat_map(|low| KINDS.map(|high| (low, high))) {
        let datum =
            |kind, x: f64| move |t| if kind == Boundary::Dirichlet { u(x, t) } else { 3.0 * u(x, t) / (1.0 + x) };
        has_order(2.0, 10, |cells| {
            let grid = Grid::new(&[cells], low).unwrap().with_wall(Wall::High(0), high).unwrap();
            let heat =
                Heat::setup(&grid, |x| (1.0 + x[0]) / 6f64.sqrt()).time_steps(2 * cells * cells).build().unwrap();
            let forward = heat.with_boundary_data(datum(low, 0.0), datum(high, 1.0)).unwrap();
            sup(&forward.image(&grid.sample(|x| u(x[0], 0.0))).unwrap(), &grid.sample(|x| u(x[0], 1.0)))
        });
    }
}

#[test]
fn a_kappa_that_starts_small_is_still_followed() {
    let grid = Grid::new(&[40], Boundary::Dirichlet).unwrap();
    let cooled = Heat::setup_in_time(&grid, |_, t| 1e-3 + t)
        .build()
        .unwrap()
        .image(&grid.sample(|x| (PI * x[0]).sin()))
        .unwrap();
    assert!((cooled[19] / (-PI * PI / 3.0).exp() - 1.0).abs() < 0.02);
}

#[test]
fn waves_are_of_second_order_on_every_wall() {
    let u = |x: f64, y: f64, t: f64| (PI * x).cos() * (2.0 * PI * y).cos() * (5f64.sqrt() * PI * t).cos();
    has_order(2.0, 10, |cells| {
        let grid = Grid::new(&[cells; 2], Boundary::Neumann).unwrap();
        let waves = Thermoacoustic::setup(&grid, &[Wall::Low(0), Wall::High(0), Wall::Low(1), Wall::High(1)])
            .time_steps(3 * cells)
            .build()
            .unwrap();
        let at = |wall: usize, along: f64, t: f64| {
            if wall < 2 { u(wall as f64, along, t) } else { u(along, wall as f64 - 2.0, t) }
        };
        let samples = (0..4).flat_map(|wall| {
            (0..=3 * cells).flat_map(move |k| {
                (0..=cells).map(move |j| at(wall, j as f64 / cells as f64, k as f64 / (3 * cells) as f64))
            })
        });
        sup(&waves.image(&grid.sample(|x| u(x[0], x[1], 0.0))).unwrap(), &samples.collect::<Vec<_>>())
    });
}

#[test]
fn helmholtz_with_sources_has_the_order_of_its_wall() {
    let (kappa, u) = (2.0, |x: f64, y: f64| x.exp() * (PI * y).sin());
    for order in [1.0, 2.0] {
        has_order(order, 40, |cells| {
            let setup = Helmholtz::setup(kappa, [cells; 2]);
            let a = if order == 2.0 { setup.second_order() } else { setup }.build::<f64>().unwrap();
            let [near, far] = [0.0, 1.0].map(|x| a.nodes().iter().map(|&y| u(x, y)).collect::<Vec<_>>());
            let forward = a.with_sources(|x, y| (1.0 - PI * PI + kappa * kappa) * u(x, y), |y| u(0.0, y)).unwrap();
            sup(&forward.image(&far).unwrap(), &near)
        });
    }
}

fn worst_ratio(a: &impl LinearOperator, exact: &[f64]) -> f64 {
    Lanczos::new(exact.len())
        .run(a)
        .unwrap()
        .values
        .iter()
        .zip(exact)
        .map(|(found, exact)| (found / exact - 1.0).abs())
        .fold(0.0, f64::max)
}

#[test]
fn eigenvalues_approach_lemmas_2_to_4() {
    // κ = 2π has a mode on each branch of (3.1.3.1).
    for (kappa, order) in [1.0, 2.0 * PI].into_iter().flat_map(|kappa| [(kappa, 1.0), (kappa, 2.0)]) {
        has_order(order, 400, |cells| {
            let setup = Helmholtz::setup(kappa, [cells / 2, cells / 2]);
            worst_ratio(
                &if order == 2.0 { setup.second_order() } else { setup }.build::<f64>().unwrap(),
                &analytic::helmholtz(kappa, cells, 3).unwrap().values,
            )
        });
    }
    for (axes, kind) in [1, 3].into_iter().flat_map(|axes| KINDS.map(|kind| (axes, kind))) {
        has_order(2.0, if axes == 1 { 16 } else { 6 }, |cells| {
            let grid = Grid::new(&vec![cells; axes], kind).unwrap();
            worst_ratio(
                &Heat::setup(&grid, |_| 0.1).time_steps(cells * cells).build().unwrap(),
                &analytic::heat(&grid, 0.1, 1.0, 4).unwrap().values,
            )
        });
    }
}

#[test]
fn impossible_problems_are_refused_by_name() {
    let resonant = PI * (4.0f64 + 0.25).sqrt();
    assert!(matches!(Helmholtz::setup(resonant, [50; 2]).build::<f64>(), Err(Error::Resonant { mode: 2, .. })));
    let grid = Grid::new(&[10, 10], Boundary::Neumann).unwrap();
    assert!(matches!(Heat::setup(&grid, |_| 1.0).time_steps(399).build(), Err(Error::Unstable { needed: 400, .. })));
    assert!(matches!(Heat::setup_in_time(&grid, |_, t| 1.0 + t).time_steps(400).build(), Err(Error::Unstable { .. })));
    assert!(matches!(
        Thermoacoustic::setup(&grid, &[Wall::Low(0)]).time_steps(14).build(),
        Err(Error::Unstable { needed: 15, .. })
    ));
    assert!(matches!(Heat::setup(&grid, |x| x[0]).build(), Err(Error::Invalid { .. })));
    assert!(matches!(Thermoacoustic::setup(&grid, &[Wall::Low(2)]).build(), Err(Error::Invalid { .. })));
    assert!(matches!(Grid::new(&[100_000; 3], Boundary::Neumann), Err(Error::TooLarge { .. })));
}
