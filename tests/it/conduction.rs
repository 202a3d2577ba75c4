//! Heat in the engineers' form, against closed forms.

use crate::common::{at_most, gap};
use crate::pde::{exact_adjoint, grids, rough};
use illposed::problem::{Boundary, Conduction, ConductionSetup, Grid, GridMap, Heat, Wall};
use illposed::study::Model;
use illposed::verify::{self, Experiment, Law, strategy};
use illposed::{LeastSquares, LinearOperator, Mem, Objective, Solver, Space};
use proptest::prelude::*;
use std::f64::consts::PI;

/// A rod of length 1 with cold ends, whose material changes at the `joint`.
#[derive(Clone, Copy)]
pub struct TwoMaterials {
    pub joint: f64,
}

impl TwoMaterials {
    pub const CONDUCTIVITIES: [f64; 2] = [8.0, 0.5];
    pub const CAPACITIES: [f64; 2] = [1.0, 3.0];

    fn side(self, x: f64) -> usize {
        usize::from(x >= self.joint)
    }

    fn wave_numbers(rate: f64) -> [f64; 2] {
        [0, 1].map(|side| (rate * Self::CAPACITIES[side] / Self::CONDUCTIVITIES[side]).sqrt())
    }

    /// The slowest rate of decay, at which a sine in each part gives the same flux at the joint.
    pub fn rate(self) -> f64 {
        let lengths = [self.joint, 1.0 - self.joint];
        let is_past = |rate: f64| {
            let waves = Self::wave_numbers(rate);
            let flux: f64 = (0..2).map(|k| Self::CONDUCTIVITIES[k] * waves[k] / (waves[k] * lengths[k]).tan()).sum();
            flux < 0.0 || (0..2).any(|k| waves[k] * lengths[k] >= PI)
        };
        let halve = |(low, high): (f64, f64), _| {
            let middle = (low + high) / 2.0;
            if is_past(middle) { (low, middle) } else { (middle, high) }
        };
        (0..100).fold((0.0, 1e3), halve).0
    }

    /// Its mode, which is 1 at the joint.
    pub fn mode(self) -> impl Fn(f64) -> f64 {
        let waves = Self::wave_numbers(self.rate());
        move |x| match self.side(x) {
            0 => (waves[0] * x).sin() / (waves[0] * self.joint).sin(),
            _ => (waves[1] * (1.0 - x)).sin() / (waves[1] * (1.0 - self.joint)).sin(),
        }
    }

    fn setup(self, grid: &Grid) -> ConductionSetup<'static> {
        Conduction::setup(grid, move |x| Self::CONDUCTIVITIES[self.side(x[0])])
            .capacity(move |x| Self::CAPACITIES[self.side(x[0])])
    }

    /// The largest error at time 0.2 from the mode, on a grid whose first axis is the rod's.
    fn error(self, grid: &Grid) -> f64 {
        let mode = self.mode();
        let found = self.setup(grid).times(&[0.2]).build().unwrap().image(&grid.sample(|x| mode(x[0]))).unwrap();
        largest_gap(&found, &grid.sample(|x| mode(x[0]) * (-0.2 * self.rate()).exp()))
    }
}

fn largest_gap(x: &[f64], y: &[f64]) -> f64 {
    assert_eq!(x.len(), y.len());
    x.iter().zip(y).map(|(x, y)| (x - y).abs()).fold(0.0, f64::max)
}

fn rod(cells: usize) -> Grid {
    Grid::new(&[cells], Boundary::Dirichlet).unwrap()
}

#[test]
fn a_rod_of_two_materials_matches_its_closed_form_to_second_order() {
    let errors = [20, 40, 80, 160, 320].map(|cells| TwoMaterials { joint: 0.4 }.error(&rod(cells)));
    for pair in errors.windows(2) {
        at_most(((pair[0] / pair[1]).log2() - 2.0).abs(), 0.02);
    }
}

/// The constant then depends on where in its cell the joint lies.
#[test]
fn the_order_is_the_same_with_the_joint_between_two_nodes() {
    for cells in [20, 33, 47, 90, 171, 333, 650] {
        at_most(TwoMaterials { joint: 1.0 / PI }.error(&rod(cells)) * (cells * cells) as f64, 7.2);
    }
}

#[test]
fn a_plate_and_a_block_of_the_same_layers_have_the_rod_s_error() {
    let layers = TwoMaterials { joint: 0.4 };
    for cells in [&[20, 3][..], &[20, 2, 3]] {
        let insulated = Grid::new(cells, Boundary::Neumann).unwrap();
        let ends = [Wall::Low(0), Wall::High(0)];
        let grid = ends.into_iter().try_fold(insulated, |grid, end| grid.with_wall(end, Boundary::Dirichlet)).unwrap();
        at_most((layers.error(&grid) / layers.error(&rod(20)) - 1.0).abs(), 1e-6);
    }
}

#[test]
fn layers_side_by_side_conduct_in_parallel() {
    // A flux of k·1 enters each layer, so u = 1 − x in both, and the mean flux says how the wall's nodes share it.
    let grid = Grid::new(&[8, 10], Boundary::Neumann).unwrap().with_wall(Wall::High(0), Boundary::Dirichlet).unwrap();
    let thin = grid.with_lengths(&[1.0, 1e-3]).unwrap();
    let conductivity = |x: &[f64]| if x[1] < 0.33e-3 { 10.0 } else { 1.0 };
    let plate = Conduction::setup(&thin, conductivity).wall(Wall::Low(0), |_| 0.33 * 10.0 + 0.67).times(&[2.0]);
    let steady = plate.unknown_source(|_| 1.0).build().unwrap().offset().clone();
    at_most(largest_gap(&steady, &thin.sample(|x| 1.0 - x[0])), 2e-3);
}

#[test]
fn a_source_warms_the_rod_as_its_mode_says() {
    let (two, times) = (TwoMaterials { joint: 0.4 }, [0.0, 0.05, 0.3, 2.0]);
    let (rate, mode) = (two.rate(), two.mode());
    // ∫e^(−λ(t − s))cos 3s ds
    let course = |t: f64| (rate * ((3.0 * t).cos() - (-rate * t).exp()) + 3.0 * (3.0 * t).sin()) / (rate * rate + 9.0);
    let errors = [40, 80].map(|cells| {
        let grid = rod(cells);
        // The source jumps with c, and the joint's node stands for both sides.
        let capacity = |x: f64| if x == two.joint { 2.0 } else { TwoMaterials::CAPACITIES[two.side(x)] };
        let forward = two.setup(&grid).unknown_source(|t| (3.0 * t).cos()).times(&times).build().unwrap();
        let found = forward.image(&grid.sample(|x| capacity(x[0]) * mode(x[0]))).unwrap();
        largest_gap(&found, &times.map(|t| grid.sample(|x| mode(x[0]) * course(t))).concat())
    });
    at_most(errors[1], 2e-4);
    at_most(((errors[0] / errors[1]).log2() - 2.0).abs(), 0.05);
}

#[test]
fn a_short_pulse_and_a_fast_cycle_have_their_energy() {
    let (grid, end) = (rod(8), 1000.5);
    let rate = 1e-4 * (16.0 * (PI / 16.0).sin()).powi(2);
    let at_the_middle = |g: &dyn Fn(f64) -> f64| {
        let forward = Conduction::setup(&grid, |_| 1e-4).unknown_source(g).times(&[end]).build().unwrap();
        forward.image(&grid.sample(|x| (PI * x[0]).sin())).unwrap()[3]
    };
    let of_a_pulse = |from: f64, to: f64| ((rate * (to - end)).exp() - (rate * (from - end)).exp()) / rate;
    for (from, to) in [(0.0, 1e-3), (0.0, 0.9), (500.03, 500.4)] {
        at_most((at_the_middle(&|t| f64::from(from <= t && t < to)) / of_a_pulse(from, to) - 1.0).abs(), 1e-6);
    }
    let turn = 2.0 * PI;
    let of_the_cycle = turn * (1.0 + (-rate * end).exp()) / (rate * rate + turn * turn);
    at_most((at_the_middle(&|t| (turn * t).sin()) / of_the_cycle - 1.0).abs(), 1e-3);
}

#[test]
fn a_thin_film_holds_back_the_heat_in_every_dimension() {
    let film = |x: &[f64]| if (x[0] - 0.515).abs() < 0.004 { 1e-4 } else { 1.0 };
    let [rod, plate, block] = [&[20][..], &[20, 2], &[20, 2, 2]].map(|cells| {
        let grid = Grid::new(cells, Boundary::Neumann).unwrap();
        let warmed =
            Conduction::setup(&grid, film).build().unwrap().image(&grid.sample(|x| f64::from(x[0] < 0.51))).unwrap();
        warmed[warmed.len() - 1]
    });
    at_most((plate / rod - 1.0).abs().max((block / rod - 1.0).abs()), 0.1);
    at_most(rod, 0.03);
}

/// u = x² + x + 3t solves 2uₜ = 3uₓₓ, and the scheme has no error on it.
#[test]
fn walls_give_their_temperature_or_their_flux() {
    let exact = |x: f64, t: f64| x * x + x + 3.0 * t;
    for kinds in
        [[0, 0], [0, 1], [1, 0], [1, 1]].map(|kinds| kinds.map(|k| [Boundary::Dirichlet, Boundary::Neumann][k]))
    {
        let grid = rod(16).with_lengths(&[2.0]).unwrap();
        let grid = grid.with_wall(Wall::Low(0), kinds[0]).unwrap().with_wall(Wall::High(0), kinds[1]).unwrap();
        let setup = Conduction::setup(&grid, |_| 3.0)
            .capacity(|_| 2.0)
            .wall(Wall::Low(0), |t| if kinds[0] == Boundary::Dirichlet { exact(0.0, t) } else { -3.0 })
            .wall(Wall::High(0), |t| if kinds[1] == Boundary::Dirichlet { exact(2.0, t) } else { 15.0 })
            .times(&[0.1, 0.5]);
        let (initial, later) = (grid.sample(|x| exact(x[0], 0.0)), [0.1, 0.5].map(|t| grid.sample(|x| exact(x[0], t))));
        at_most(gap(&setup.build().unwrap().image(&initial).unwrap(), &later.concat()), 1e-11);
        let known = setup.clone().unknown_source(|_| 1.0).initial(|x| exact(x[0], 0.0)).build().unwrap();
        at_most(gap(known.offset(), &later.concat()), 1e-11);

        // A straight line between two nodes is off by h²/4 at most.
        let places = [0.0, 0.03, 0.71, 1.95, 2.0];
        let map = GridMap::from(setup.build().unwrap()).sensors(&places.map(|x| [x])).unwrap();
        let read: Vec<f64> =
            map.operator().image(&initial).unwrap().iter().zip(map.offset()).map(|(a, b)| a + b).collect();
        at_most(largest_gap(&read, &[0.1, 0.5].map(|t| places.map(|x| exact(x, t))).concat()), 1.0 / 256.0);
    }
}

#[test]
fn the_thesis_s_form_is_that_with_a_capacity_of_one_over_kappa_squared() {
    let (grid, kappa) = (Grid::new(&[40, 30], Boundary::Neumann).unwrap(), |x: &[f64]| 0.2 + 0.1 * x[0] * x[1]);
    let q = grid.sample(|x| (PI * x[0]).cos() * (2.0 * PI * x[1]).cos());
    let theirs = Heat::setup(&grid, kappa).final_time(0.3).stability_fraction(0.05).build().unwrap();
    let ours = Conduction::setup(&grid, |_| 1.0).capacity(|x| kappa(x).powi(-2)).times(&[0.3]).build().unwrap();
    at_most(gap(&ours.image(&q).unwrap(), &theirs.image(&q).unwrap()), 1e-3);
}

proptest! {
    #![proptest_config(strategy::config(30))]

    #[test]
    fn the_adjoint_is_exact_and_one_time_is_self_adjoint(grid in grids(1..=2), time in 0.001..0.05, of_source: bool, seed: u64) {
        let setup = Conduction::setup(&grid, |x| rough(x, 0.0).floor()).capacity(|x| rough(x, 1.0));
        let one = setup.clone().times(&[time]).build()?;
        let q = one.linear().domain().random(seed);
        prop_assert!(gap(&one.linear().image(&q)?, &one.linear().adjoint().image(&q)?) < 1e-11);

        let several = if of_source { setup.unknown_source(f64::cos) } else { setup }.times(&[0.0, time, 3.0 * time]).build()?;
        exact_adjoint(several.linear(), seed)?;
        let middle: Vec<f64> = grid.nodes().iter().map(|axis| 0.9 * axis[axis.len() - 1]).collect();
        exact_adjoint(&GridMap::from(several).sensors(&[middle])?.operator(), seed)?;
    }

    #[test]
    fn an_insulated_body_keeps_its_heat(cells in prop::collection::vec(2..6usize, 1..=3), time in 0.01..10.0, seed: u64) {
        let grid = Grid::new(&cells, Boundary::Neumann)?;
        let forward = Conduction::setup(&grid, |x| 1.0 + x[0]).capacity(|x| 2.0 - x[0]).times(&[time]).build()?;
        let space = forward.linear().domain();
        let (q, ones) = (space.random(seed), space.vector(|_| 1.0));
        prop_assert!((space.dot(&ones, &ones) - 1.5).abs() < 1e-8);
        prop_assert!((space.dot(&forward.image(&q)?, &ones) - space.dot(&q, &ones)).abs() < 1e-10);
    }
}

#[test]
fn the_readings_make_a_composed_functional_that_mem_solves() {
    let grid = rod(30);
    let forward =
        TwoMaterials { joint: 0.4 }.setup(&grid).unknown_source(|_| 1.0).times(&[0.01, 0.1, 1.0]).build().unwrap();
    let (a, source) = (forward.linear(), grid.sample(|x| (9.0 * x[0]).sin() + x[0]));
    let data = a.image(&source).unwrap();
    let (sum, stacked) = (a.functional(&a.split(&data).unwrap()).unwrap(), LeastSquares::new(a, data).unwrap());
    let q = a.domain().random(1);
    at_most((sum.value(&q) / stacked.value(&q) - 1.0).abs(), 1e-12);
    verify::error_identity(&sum, &source, 0).unwrap();
    let experiment = Experiment::new(&sum, source.clone()).unwrap();
    experiment.check(Mem::full(), &[Law::OrthogonalSteps(usize::MAX), Law::DistanceIdentity]).unwrap();
    at_most(gap(&Solver::new(&sum, Mem::full()).run().unwrap().solution, &source), 1e-9);

    let model = Model::named("heat-source").unwrap();
    at_most(model.error(&Solver::new(&model.exact().unwrap(), Mem::full()).run().unwrap().solution), 1e-9);
}

#[test]
fn impossible_problems_are_refused() {
    let grid = rod(10);
    let usual = || Conduction::setup(&grid, |_| 1.0).times(&[0.1]);
    let cases = [
        (Conduction::setup(&grid, |x| 0.5 - x[0]), "the conductivity at x = [0.5"),
        (usual().capacity(|_| f64::NAN), "the capacity at x"),
        (usual().times(&[]), "must rise"),
        (usual().times(&[0.2, 0.1]), "must rise"),
        (usual().times(&[0.0]), "must rise"),
        (usual().times(&[100.0]), "erased"),
        (usual().times(&[1e12]), "its units"),
        (usual().initial(|_| 1.0), "is the unknown"),
        (usual().unknown_source(|t| f64::from(t > 1.0)), "is zero up to the last reading"),
        (usual().unknown_source(|t| 1.0 / t), "schedule at t = 0"),
        (usual().wall(Wall::Low(1), |_| 1.0), "no such axis"),
    ];
    for (setup, words) in cases {
        let said = setup.build().unwrap_err().to_string();
        assert!(said.contains(words), "{said}");
    }
}
