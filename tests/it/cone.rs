//! The cone beam, against the chords of balls.

use crate::common::{Folder, at_most, gap};
use crate::images::warnings;
use crate::phantom::{angles, noisy};
use illposed::problem::{ConeBeam, Radon};
use illposed::{LinearOperator, verify};
use proptest::prelude::*;

const SOURCE: f64 = 3.0;
const DETECTOR: f64 = 6.0;
/// The centre, the radius and the density. The volume reaches from −1 to 1.
const BALLS: [([f64; 3], f64, f64); 3] =
    [([0.0, 0.05, 0.0], 0.75, 1.0), ([0.25, 0.2, 0.3], 0.25, 1.0), ([-0.3, -0.1, -0.25], 0.2, -0.6)];

/// The middles of `each` equal parts of cell k of n, between −1 and 1.
fn parts(k: usize, n: usize, each: usize) -> impl Iterator<Item = f64> + Clone {
    (0..each).map(move |part| 2.0 * (k as f64 + (part as f64 + 0.5) / each as f64) / n as f64 - 1.0)
}

fn volume(n: usize) -> Vec<f64> {
    let density = |point: [f64; 3]| -> f64 {
        let holds = |centre: &[f64; 3], radius: f64| {
            (0..3).map(|k| (point[k] - centre[k]).powi(2)).sum::<f64>() < radius * radius
        };
        BALLS.iter().filter(|(centre, radius, _)| holds(centre, *radius)).map(|ball| ball.2).sum()
    };
    let voxel = |k: usize| {
        let plane = |down: f64| {
            parts(k / n % n, n, 3).flat_map(move |row| parts(k % n, n, 3).map(move |x| density([x, -row, -down])))
        };
        parts(k / n / n, n, 3).flat_map(plane).sum::<f64>() / 27.0
    };
    (0..n * n * n).map(voxel).collect()
}

fn projections(n: usize, views: usize) -> Vec<f64> {
    let ray = |angle: f64, across: f64, up: f64| -> f64 {
        let (sin, cos) = angle.to_radians().sin_cos();
        let (source, way) =
            ([SOURCE * sin, -SOURCE * cos, 0.0], [across * cos - SOURCE * sin, across * sin + SOURCE * cos, up]);
        let dot = |a: [f64; 3], b: [f64; 3]| (0..3).map(|k| a[k] * b[k]).sum::<f64>();
        let chord = |&(centre, radius, density): &([f64; 3], f64, f64)| {
            let to_it = std::array::from_fn(|k| centre[k] - source[k]);
            2.0 * density
                * (radius * radius - dot(to_it, to_it) + dot(to_it, way).powi(2) / dot(way, way)).max(0.0).sqrt()
        };
        BALLS.iter().map(chord).sum()
    };
    let bin = |angle: f64, k: usize| {
        parts(k / n, n, 2).flat_map(|down| parts(k % n, n, 2).map(move |across| ray(angle, across, -down))).sum::<f64>()
            / 4.0
    };
    angles(views, 360.0).into_iter().flat_map(|angle| (0..n * n).map(move |k| bin(angle, k))).collect()
}

fn width_of_a_bin(n: usize) -> f64 {
    2.0 / n as f64 * DETECTOR / SOURCE
}

proptest! {
    #![proptest_config(verify::strategy::config(32))]

    #[test]
    fn it_obeys_the_laws(
        angles in prop::collection::vec(-360.0..360.0, 1..6),
        (bins, rows, size) in (1..12usize, 1..9usize, 1..12usize),
        (centre, pixel, source) in (-1.0..12.0, 0.2..1.5, 10.0..40.0),
        seed: u64,
    ) {
        let fan = Radon::setup(angles, bins).centre(centre).size(size).pixel(pixel).fan(source, 45.0);
        verify::operator(&ConeBeam::new(&fan, rows).unwrap(), seed)?;
    }
}

#[test]
fn it_gives_the_chords_of_balls() {
    let errors = [20, 40].map(|n| {
        let fan = Radon::setup(angles(7, 360.0), n).bin(width_of_a_bin(n)).fan(SOURCE, DETECTOR);
        gap(&ConeBeam::new(&fan, n).unwrap().image(&volume(n)).unwrap(), &projections(n, 7))
    });
    at_most(errors[1], 0.02);
    at_most(errors[1], 0.6 * errors[0]);
}

fn error(n: usize, views: usize, noise: f64, options: &str) -> f64 {
    let folder = Folder::with(&[]);
    folder.save("p.npy", &[views, n, n], &noisy(&projections(n, views), noise, 1));
    folder.save("angles.npy", &[views], &angles(views, 360.0));
    let scan =
        format!("--projections p.npy --angles angles.npy --cone {SOURCE},{DETECTOR} --bin {}", width_of_a_bin(n));
    let json = folder.json(&format!("solve {scan} {options} --out q.npy"));
    assert_eq!(warnings(&json), "");
    let q = folder.image("q.npy");
    gap(q.values(), &volume(n)[..q.values().len()])
}

#[test]
fn feldkamp_s_formula_gives_the_balls_from_all_rows_or_the_top_ones() {
    at_most(error(32, 60, 0.0, "--method fbp"), 0.1);
    at_most(error(32, 60, 0.0, "--method fbp --rows :20"), 0.1);
}

#[test]
fn the_default_finds_the_balls() {
    at_most(error(16, 16, 0.01, "--prior edges"), 0.12);
}

#[test]
#[ignore = "a long run"]
fn the_default_finds_the_balls_from_40_views() {
    at_most(error(40, 40, 0.01, ""), 0.07);
}
