//! Nonlinear maps: their laws, plain fits, and inversions under a prior.

use crate::common::{Folder, at_most, gap};
use crate::simulated::{bell, noisy, spaced};
use illposed::inversion::{Answer, Data, Forward, Inversion};
use illposed::operator::{Derivative, FnMap, NonlinearMap};
use illposed::problem::{Boundary, Conductivity, Grid};
use illposed::regularize::Prior;
use illposed::verify::{self, Law};
use illposed::{Complex, DenseMatrix, Result};
use proptest::prelude::*;
use std::f64::consts::{PI, TAU};

/// qⱼ², with a derivative that is this factor times the true one.
struct Squares(f64);

impl NonlinearMap for Squares {
    fn unknowns(&self) -> usize {
        3
    }
    fn apply(&self, q: &[f64]) -> Result<Vec<f64>> {
        Ok(q.iter().map(|q| q * q).collect())
    }
    fn derivative(&self, q: &[f64]) -> Result<Derivative> {
        Ok(Box::new(DenseMatrix::from_fn(3, 3, |i, j| f64::from(i == j) * self.0 * 2.0 * q[j])?))
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(0), ..ProptestConfig::with_cases(24) })]

    #[test]
    fn the_conductivity_s_derivative_and_adjoint_obey_the_laws(cells in prop::collection::vec(2..6usize, 1..=3), seed in 0..1000u64) {
        let grid = Grid::new(&cells, Boundary::Dirichlet).unwrap();
        let map = Conductivity::new(&grid, &[grid.sample(|_| 1.0), grid.sample(|x| x[0] - 0.3)]).unwrap();
        let q = noisy(std::iter::repeat_n(0.5, map.unknowns()), 1.0, seed);
        prop_assert_eq!(verify::nonlinear(&map, &q, seed).err().map(|broken| broken.to_string()), None);
    }

    #[test]
    fn a_derivative_that_is_off_by_a_percent_breaks_taylor_s_law(q in prop::array::uniform3(0.1..10.0f64), seed in 0..1000u64) {
        prop_assert!(verify::nonlinear(&Squares(1.0), &q, seed).is_ok());
        prop_assert_eq!(verify::nonlinear(&Squares(1.01), &q, seed).unwrap_err().law, Law::Taylor);
    }
}

#[test]
fn the_steady_temperature_is_of_second_order() {
    // −(eˣu′)′ = 1 with u = 0 at both ends.
    let exact = |x: f64| x * (-x).exp() - (1.0 - (-x).exp()) / (1f64.exp() - 1.0);
    let errors = [20, 40].map(|cells| {
        let grid = Grid::new(&[cells], Boundary::Dirichlet).unwrap();
        let rod = Conductivity::new(&grid, &[grid.sample(|_| 1.0)]).unwrap();
        gap(&rod.apply(&rod.centres()[0]).unwrap(), &grid.sample(|x| exact(x[0])))
    });
    at_most(((errors[0] / errors[1]).log2() - 2.0).abs(), 0.05);
}

#[test]
fn the_command_finds_a_conductivity_from_finer_temperatures() {
    let truth = |x: f64| 3.0 + bell(x, 0.4, 0.12);
    let fine = Grid::new(&[200], Boundary::Dirichlet).unwrap();
    let rod =
        Conductivity::new(&fine, &[fine.sample(|_| 100.0), fine.sample(|x| 400.0 * (2.0 * PI * x[0]).sin())]).unwrap();
    let u = rod.apply(&rod.centres()[0].iter().map(|&x| truth(x)).collect::<Vec<_>>()).unwrap();
    let folder = Folder::with(&[]);
    folder.table(
        "u.txt",
        u.chunks(199).zip(1..).map(|(u, seed)| noisy(u.iter().copied().skip(4).step_by(5), 1e-3, seed)),
    );
    let json = folder
        .json("solve --pde conductivity --cells 40 --source 100 --source 400*sin(2*pi*x) --data u.txt --out q.csv");
    assert_eq!(json["warnings"], serde_json::json!([]));
    at_most(
        gap(&folder.column("q.csv", "q"), &folder.column("q.csv", "x").into_iter().map(truth).collect::<Vec<_>>()),
        0.01,
    );

    // Twelve sensors lie between the nodes.
    let nodes = || (8..199).step_by(16);
    folder.table("sensors.txt", nodes().map(|node| vec![f64::from(node + 1) / 200.0]));
    folder.table(
        "few.txt",
        u.chunks(199).zip(1..).map(|(u, seed)| noisy(nodes().map(|node| u[node as usize]), 1e-3, seed)),
    );
    folder.json("solve --pde conductivity --cells 40 --source 100 --source 400*sin(2*pi*x) --sensors sensors.txt --data few.txt --out q.csv");
    at_most(
        gap(&folder.column("q.csv", "q"), &folder.column("q.csv", "x").into_iter().map(truth).collect::<Vec<_>>()),
        0.005,
    );
}

#[test]
fn a_start_is_moved_within_the_bounds_of_its_cells() {
    let logarithm = FnMap::new(1, |q: &[f64]| vec![q[0].ln(); 4]);
    let answer = plain_fit(logarithm, &[0.9, 1.1, 1.05, 0.95], &[-1.0]).lower(Data::new(vec![0.5])).run().unwrap();
    at_most((answer.solution().to_vec::<f64>()[0].ln() - 1.0).abs(), 1e-6);
}

fn plain_fit<'a>(map: impl NonlinearMap + 'a, data: &[f64], start: &[f64]) -> Inversion<'a> {
    Inversion::new(Forward::nonlinear(map))
        .data(Data::new(data.to_vec()))
        .start(Data::new(start.to_vec()))
        .prior(Prior::Flat)
}

#[test]
fn nan_refuses_a_start_and_only_shortens_a_step() {
    let logarithm = || FnMap::new(1, |q: &[f64]| vec![q[0].ln(); 4]);
    let data = [-3.1, -2.9, -3.05, -2.95];
    // The first whole step would go to −3.
    let answer = plain_fit(logarithm(), &data, &[2.0]).run().unwrap();
    at_most((answer.solution().to_vec::<f64>()[0].ln() + 3.0).abs(), 1e-6);
    assert!(plain_fit(logarithm(), &data, &[-1.0]).run().unwrap_err().to_string().contains("no place to begin"));
}

#[test]
fn differences_suit_an_unknown_far_from_zero_and_a_map_with_few_digits() {
    let offsets = spaced(-4.0, 4.0, 41);
    for (centre, digits) in [(0.0, 16), (1e-30, 16), (2.46e6, 16), (1.7e9, 16), (1.0, 6)] {
        let rounded = |value: f64| (value * 10f64.powi(digits)).round() / 10f64.powi(digits);
        let line = FnMap::new(1, |q: &[f64]| offsets.iter().map(|t| rounded(bell(*t, q[0] - centre, 1.0))).collect());
        let exact: Vec<f64> = offsets.iter().map(|&t| t * bell(t, 0.0, 1.0)).collect();
        at_most(
            gap(&line.derivative(&[centre]).unwrap().image(&vec![1.0]).unwrap(), &exact),
            if digits == 6 { 1e-3 } else { 1e-4 },
        );
    }
}

#[test]
fn a_fit_that_has_no_end_says_so() {
    // The misfit falls for ever as q grows.
    let answer =
        plain_fit(FnMap::new(1, |q: &[f64]| vec![q[0].atan(); 4]), &[2.0, 2.1, 1.9, 2.0], &[0.0]).run().unwrap();
    assert!(!answer.warnings().is_empty(), "{answer}");
}

/// ln ρₐ and twice the phase at each period, for layers with these ln ρ.
fn sounding(q: &[f64]) -> Vec<f64> {
    const MU: f64 = 4e-7 * PI;
    let depth = |layer: usize| 30.0 * 1.22f64.powi(layer as i32);
    let response = |power: f64| {
        let omega = TAU / 10f64.powf(power);
        let own = |q: f64| Complex::new(0.0, omega * MU * q.exp()).sqrt();
        let mut z = own(q[q.len() - 1]);
        for (layer, &q) in q.iter().enumerate().rev().skip(1) {
            let fade =
                (-2.0 * own(q) / q.exp() * (depth(layer + 1) - if layer == 0 { 0.0 } else { depth(layer) })).exp();
            let reflection = fade * (own(q) - z) / (own(q) + z);
            z = own(q) * (1.0 - reflection) / (1.0 + reflection);
        }
        [(z.norm_sqr() / (omega * MU)).ln(), 2.0 * z.arg()]
    };
    spaced(-4.0, 2.0, 30).into_iter().flat_map(response).collect()
}

/// Constable, Parker and Constable's smoothest model that fits to the true σ.
fn occam(data: &[f64], sigma: f64, mut q: Vec<f64>) -> Vec<f64> {
    let (map, n, m) = (FnMap::new(q.len(), sounding), q.len(), data.len());
    let rms =
        |q: &[f64]| (sounding(q).iter().zip(data).map(|(f, d)| (f - d).powi(2)).sum::<f64>() / m as f64).sqrt() / sigma;
    for _ in 0..12 {
        let (jacobian, here) = (map.derivative(&q).unwrap(), sounding(&q));
        let columns: Vec<_> =
            (0..n).map(|j| jacobian.image(&(0..n).map(|k| f64::from(k == j)).collect()).unwrap()).collect();
        let mut target: Vec<f64> =
            jacobian.image(&q).unwrap().iter().enumerate().map(|(i, jq)| data[i] - here[i] + jq).collect();
        target.resize(m + n - 1, 0.0);
        let solved = |power: f64| {
            let rough = |i: usize, j: usize| 10f64.powf(power) * (f64::from(j == i + 1) - f64::from(j == i));
            let stacked = faer::Mat::from_fn(m + n - 1, n, |i, j| if i < m { columns[j][i] } else { rough(i - m, j) });
            let q = crate::common::by_qr(stacked.as_ref(), &target);
            (rms(&q).max(1.0), q)
        };
        // Of those that fit, the first is the smoothest.
        let tried = spaced(1.5, -2.5, 81).into_iter().map(solved).filter(|(rms, _)| rms.is_finite());
        q = tried.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1;
    }
    q
}

#[test]
fn soundings_are_as_good_as_occam_s_and_have_their_band() {
    const LAYERS: usize = 32;
    let (mut ratios, mut inside) = (Vec::new(), 0);
    for seed in 0..15 {
        let z = noisy(std::iter::repeat_n(0.0, 6), 1.0, 100 + seed);
        let layer =
            |j: f64, k: usize| 1.5 * z[k] * bell(j, 9.0 + 4.0 * k as f64 + 2.0 * z[k + 1], 3.0 + z[k + 2].tanh());
        let truth: Vec<f64> = (0..LAYERS).map(|j| 4.6 + layer(j as f64, 0) + layer(j as f64, 3)).collect();
        let sigma = [0.02, 0.05, 0.1][seed as usize % 3];
        let (data, start) = (noisy(sounding(&truth).into_iter(), sigma, seed), vec![4.0; LAYERS]);
        let inversion = Inversion::new(Forward::nonlinear(FnMap::new(LAYERS, sounding))).shape(&[LAYERS]);
        let answer = inversion.data(Data::new(data.clone())).start(Data::new(start.clone())).run().unwrap();
        assert!(!answer.json().contains("not-converged"), "{answer}");
        ratios.push(gap(&answer.solution().to_vec(), &truth) / gap(&occam(&data, sigma, start), &truth));
        let [lower, upper] =
            answer.band().map(|band| [&band.lower, &band.upper].map(|edge| edge.to_vec::<f64>())).unwrap();
        inside += (0..LAYERS).filter(|&j| (lower[j]..upper[j]).contains(&truth[j])).count();
    }
    ratios.sort_by(f64::total_cmp);
    at_most(ratios[7], 1.0);
    at_most(1.0 - inside as f64 / (15 * LAYERS) as f64, 0.12);
}

type Formula = fn(&[f64], f64) -> f64;

const NIST: [(&str, Formula); 10] = [
    ("BoxBOD", |b, x| b[0] * (1.0 - (-b[1] * x).exp())),
    ("Chwirut2", |b, x| (-b[0] * x).exp() / (b[1] + b[2] * x)),
    ("DanWood", |b, x| b[0] * x.powf(b[1])),
    ("ENSO", |b, x| {
        let cycle = |k: usize, period: f64| b[k] * (TAU * x / period).cos() + b[k + 1] * (TAU * x / period).sin();
        b[0] + cycle(1, 12.0) + cycle(4, b[3]) + cycle(7, b[6])
    }),
    ("Gauss3", |b, x| {
        b[0] * (-b[1] * x).exp()
            + [2, 5].map(|k| b[k] * (-((x - b[k + 1]) / b[k + 2]).powi(2)).exp()).iter().sum::<f64>()
    }),
    ("Hahn1", |b, x| (b[0] + x * (b[1] + x * (b[2] + x * b[3]))) / (1.0 + x * (b[4] + x * (b[5] + x * b[6])))),
    ("Lanczos3", |b, x| b.chunks(2).map(|b| b[0] * (-b[1] * x).exp()).sum()),
    ("MGH09", |b, x| b[0] * (x * x + x * b[1]) / (x * x + x * b[2] + b[3])),
    ("Misra1a", |b, x| b[0] * (1.0 - (-b[1] * x).exp())),
    ("Rat42", |b, x| b[0] / (1.0 + (b[1] - b[2] * x).exp())),
];

#[test]
#[ignore = "needs ILLPOSED_DATA"]
fn nist_s_certified_fits_are_reached_or_warned_of() {
    let folder = std::env::var("ILLPOSED_DATA").expect("ILLPOSED_DATA names the folder of public data");
    let numbers = |line: &str| line.split_whitespace().map(|word| word.parse().ok()).collect::<Option<Vec<f64>>>();
    let mut misses = 0;
    for (name, formula) in NIST {
        let text = std::fs::read_to_string(format!("{folder}/nonlinear/{name}.dat")).unwrap();
        let certified: Vec<_> =
            text.lines().filter_map(|line| numbers(line.split_once('=')?.1)).filter(|row| row.len() == 4).collect();
        let rows: Vec<_> = text.lines().filter_map(numbers).filter(|row| row.len() == 2).collect();
        let column = |table: &[Vec<f64>], k: usize| table.iter().map(|row| row[k]).collect::<Vec<_>>();
        let worst = |found: Vec<f64>, k: usize| {
            found.iter().zip(&certified).map(|(found, row)| (found / row[k] - 1.0).abs()).fold(0.0, f64::max)
        };
        for start in 0..2 {
            let map = FnMap::new(certified.len(), |b: &[f64]| rows.iter().map(|row| formula(b, row[1])).collect());
            let answer: Answer = plain_fit(map, &column(&rows, 0), &column(&certified, start)).run().unwrap();
            let errors =
                [worst(answer.solution().to_vec(), 2), answer.band().map_or(1.0, |band| worst(band.sd.to_vec(), 3))];
            println!("{name}, start {}: {:.1e} {:.1e} {:?}", start + 1, errors[0], errors[1], answer.warnings());
            if !(errors[0] <= 1e-4 && errors[1] <= 1e-2) {
                misses += 1;
                assert!(!answer.warnings().is_empty(), "{name}");
            }
        }
    }
    at_most(f64::from(misses), 2.0);
}
