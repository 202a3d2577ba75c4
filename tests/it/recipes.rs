//! Each command of docs/recipes.md, on simulated data with a known answer.

use crate::common::{Folder, at_most, gap, json_of};
use crate::parameters::is_found;
use crate::simulated::{bell, log_peaks, near, noisy, spaced};
use illposed::Complex;
use serde_json::Value;
use std::f64::consts::{PI, TAU};

/// Runs the recipe that reads this file.
fn run(folder: &Folder, file: &str) -> Value {
    let page = include_str!("../../docs/recipes.md").replace("\\\n", " ");
    let line =
        page.lines().find(|line| line.starts_with("    illposed") && line.contains(&format!(" {file}"))).unwrap();
    let mut words = Vec::new();
    for (k, part) in line.split('\'').enumerate() {
        if k % 2 == 1 { words.push(part) } else { words.extend(part.split_whitespace()) }
    }
    let mut command = folder.command("");
    command.args(&words[1..]).arg("--json");
    if !line.contains("--out") {
        command.args(["--out", "q.csv"]);
    }
    let json = json_of(command.output().unwrap());
    assert_eq!(json["warnings"], serde_json::json!([]), "{json}");
    json
}

/// The limits are on the relative errors of the worst position and the worst area.
#[track_caller]
fn has_peaks(json: &Value, expected: &[(f64, f64)], of_position: f64, of_area: f64) {
    let peaks = json["peaks"].as_array().unwrap();
    assert_eq!(peaks.len(), expected.len(), "{json}");
    for (peak, &(position, area)) in peaks.iter().zip(expected) {
        at_most((peak["position"].as_f64().unwrap() / position - 1.0).abs(), of_position);
        at_most((peak["area"].as_f64().unwrap() / area - 1.0).abs(), of_area);
    }
}

fn curve(file: &str, x: &[f64], columns: &[Vec<f64>]) -> Folder {
    let folder = Folder::with(&[]);
    folder
        .table(file, (0..x.len()).map(|i| [x[i]].into_iter().chain(columns.iter().map(|column| column[i])).collect()));
    folder
}

const POOLS: [(f64, f64); 2] = [(0.02, 0.4), (0.3, 0.6)];

fn decay(times: &[f64], seed: u64) -> Vec<f64> {
    noisy(times.iter().map(|t| log_peaks(&POOLS, |s| (-t / s).exp())), 1e-3, seed)
}

#[test]
fn nmr_relaxation() {
    let times = spaced(0.002, 2.0, 1000);
    let mut signal: Vec<f64> = decay(&times, 1).iter().map(|f| f + 0.03).collect();
    signal[0] += 0.2;
    let json = run(&curve("cpmg.csv", &times, &[signal]), "cpmg.csv");
    has_peaks(&json, &POOLS, 0.04, 3.4e-3);
    near(&json["terms"][0]["value"], 0.03, 1e-4);
    let json = run(&curve("decays.csv", &times, &[decay(&times, 2), decay(&times, 3)]), "decays.csv");
    json["curves"].as_array().unwrap().iter().for_each(|curve| has_peaks(curve, &POOLS, 0.024, 5.4e-3));
}

#[test]
fn a_t1_t2_map() {
    let delays: Vec<f64> = spaced(-3.0, 0.7, 24).iter().map(|power| 10f64.powf(*power)).collect();
    let echoes = spaced(0.002, 1.5, 400);
    let pool = |t1: f64, t2: f64, delay: f64, echo: f64| {
        log_peaks(&[(t1, 1.0)], |s| 1.0 - 2.0 * (-delay / s).exp()) * log_peaks(&[(t2, 1.0)], |s| (-echo / s).exp())
    };
    let row = |(delay, seed): (&f64, u64)| {
        noisy(
            echoes.iter().map(|&echo| 0.3 * pool(0.05, 0.02, *delay, echo) + 0.7 * pool(0.8, 0.2, *delay, echo)),
            2e-3,
            seed,
        )
    };
    let folder = Folder::with(&[]);
    folder.table("table.txt", delays.iter().zip(0..).map(row));
    folder.table("delays.txt", delays.iter().map(|&x| vec![x]));
    folder.table("echoes.txt", [echoes.clone()]);
    let json = run(&folder, "table.txt");
    near(&json["sigma"], 2e-3, 4.2e-5);
    near(&json["residual_rms"], 2e-3, 1.5e-5);
    let map =
        illposed::io::Input::open(folder.path("map.npy")).unwrap().columns(&illposed::io::Pick::All).unwrap().content;
    let cell = (1e4f64.ln() / 39.0).powi(2);
    let area =
        |columns: &[illposed::io::Values]| cell * columns.iter().flat_map(|column| column.to_vec::<f64>()).sum::<f64>();
    // T2 = 0.063 parts the two pools.
    assert_eq!(map.len(), 40);
    at_most((area(&map[..18]) - 0.3).abs(), 0.011);
    at_most((area(&map[18..]) - 0.7).abs(), 2e-3);
    for (k, [t1, t2, volume]) in [[0.8, 0.2, 0.7], [0.05, 0.02, 0.3]].into_iter().enumerate() {
        let peak = &json["map_peaks"][k];
        near(&peak["position"][0], t1, 0.1 * t1);
        near(&peak["position"][1], t2, 0.1 * t2);
        near(&peak["volume"], volume, 0.02);
    }
}

#[test]
fn impedance() {
    let arcs = [(1e-3, 20.0), (0.1, 50.0)];
    let f: Vec<f64> = spaced(-2.0, 5.0, 71).iter().map(|power| 10f64.powf(*power)).collect();
    let part = |take: fn(Complex<f64>) -> f64, seed| {
        let z = |&f: &f64| {
            take(Complex::new(10.0, TAU * f * 1e-6)) + log_peaks(&arcs, |s| take(Complex::new(1.0, TAU * f * s).inv()))
        };
        noisy(f.iter().map(z), 0.05, seed)
    };
    let json = run(&curve("eis.csv", &f, &[part(|z| z.re, 1), part(|z| z.im, 2)]), "eis.csv");
    has_peaks(&json, &arcs, 7.3e-3, 1.13e-3);
    near(&json["terms"][0]["value"], 10.0, 7e-3);
    near(&json["terms"][1]["value"], 1e-6, (2.3 * json["terms"][1]["sd"].as_f64().unwrap()).min(1.25e-7));
}

#[test]
fn light_scattering() {
    let rates = [(500.0, 0.7), (2e4, 0.3)];
    let delays: Vec<f64> = spaced(-6.5, -0.5, 150).iter().map(|power| 10f64.powf(*power)).collect();
    let g1 = noisy(delays.iter().map(|t| log_peaks(&rates, |rate| (-t * rate).exp())), 1e-3, 1);
    has_peaks(&run(&curve("g1.csv", &delays, &[g1]), "g1.csv"), &rates, 0.063, 7e-3);
}

#[test]
fn small_angle_scattering() {
    // A sphere of radius 30, with I(0) = 1.
    let q = spaced(0.005, 0.3, 200);
    let intensity = |q: &f64| (3.0 * ((30.0 * q).sin() - 30.0 * q * (30.0 * q).cos()) / (30.0 * q).powi(3)).powi(2);
    let sigmas: Vec<f64> = q.iter().map(|q| 0.01 * intensity(q) + 1e-4).collect();
    let data = noisy(q.iter().map(|_| 0.0), 1.0, 1)
        .iter()
        .zip(&q)
        .zip(&sigmas)
        .map(|((z, q), sigma)| intensity(q) + z * sigma)
        .collect();
    let folder = curve("saxs.csv", &q, &[data, sigmas]);
    run(&folder, "saxs.csv");
    let pairs =
        |r: &f64| f64::from(*r < 60.0) * r * r * (1.0 - r / 40.0 + (r / 30.0).powi(3) / 16.0) / (4.0 * PI * 9000.0);
    let truth: Vec<f64> = folder.column("q.csv", "s").iter().map(pairs).collect();
    at_most(gap(&folder.column("q.csv", "q"), &truth), 9.6e-3);
}

#[test]
fn deer() {
    let density = |r: f64| bell(r, 3.5, 0.25) / (0.25 * TAU.sqrt());
    // The average over the angle, by the midpoint rule.
    let powder = |t: f64, r: f64| {
        (0..400)
            .map(|k| (327.0 * t / r.powi(3) * (1.0 - 3.0 * ((f64::from(k) + 0.5) / 400.0).powi(2))).cos())
            .sum::<f64>()
            / 400.0
    };
    let times = spaced(0.0, 4.0, 200);
    let signal = |&t: &f64| spaced(2.5, 4.5, 81).iter().map(|&r| 0.025 * density(r) * powder(t, r)).sum::<f64>();
    let folder = curve("deer.csv", &times, &[noisy(times.iter().map(signal), 0.01, 1)]);
    has_peaks(&run(&folder, "deer.csv"), &[(3.5, 1.0)], 1.2e-3, 3.4e-3);
    let truth: Vec<f64> = folder.column("q.csv", "s").into_iter().map(density).collect();
    at_most(gap(&folder.column("q.csv", "q"), &truth), 0.02);
}

#[test]
fn rheology() {
    let modes = [(0.01, 1e4), (10.0, 300.0)];
    let omega: Vec<f64> = spaced(-3.0, 3.0, 80).iter().map(|power| 10f64.powf(*power)).collect();
    let part = |take: fn(Complex<f64>) -> f64, seed| {
        let modulus = |w: &f64| log_peaks(&modes, |s| take(Complex::new(0.0, w * s) / Complex::new(1.0, w * s)));
        omega.iter().zip(noisy(omega.iter().map(|_| 1.0), 0.02, seed)).map(|(w, factor)| factor * modulus(w)).collect()
    };
    let json = run(&curve("moduli.csv", &omega, &[part(|g| g.re, 1), part(|g| g.im, 2)]), "moduli.csv");
    assert_eq!(json["noise"], "relative");
    // The second peak is 7.3e-3 or 7.7e-3 off, as the data's last bits decide a tie.
    has_peaks(&json, &modes, 8e-3, 4.8e-3);
}

#[test]
fn abel_inversion() {
    let x = spaced(0.0, 4.0, 120);
    let folder = curve("projection.csv", &x, &[noisy(x.iter().map(|x| PI.sqrt() * (-x * x).exp()), 0.005, 1)]);
    run(&folder, "projection.csv");
    let truth: Vec<f64> = folder.column("q.csv", "s").iter().map(|s| (-s * s).exp()).collect();
    at_most(gap(&folder.column("q.csv", "q"), &truth), 3.4e-3);
}

#[test]
fn unfolding_counts() {
    let folder = Folder::with(&[("counts.csv", include_str!("../data/cases/counts.csv"))]);
    has_peaks(&run(&folder, "counts.csv"), &[(30.0, 3e4 * TAU.sqrt()), (65.0, 300.0 * TAU.sqrt())], 3.5e-3, 0.028);
}

#[test]
fn regression() {
    let rows: Vec<Vec<f64>> = (0..40).map(|i| vec![1.0, 1990.0 + f64::from(i), 1e-4 * f64::from(i * i % 17)]).collect();
    let folder = Folder::with(&[]);
    folder.table(
        "response.csv",
        noisy(rows.iter().map(|row| 3.0 + 0.5 * row[1] - 2e3 * row[2]), 0.1, 1).into_iter().map(|y| vec![y]),
    );
    folder.table("regressors.csv", rows);
    assert_eq!(run(&folder, "regressors.csv")["prior"], "flat");
    let [lower, upper] = ["lower", "upper"].map(|edge| folder.column("coefficients.csv", edge));
    assert!([3.0, 0.5, -2e3].iter().enumerate().all(|(j, truth)| (lower[j]..upper[j]).contains(truth)));
    at_most(upper[1] - lower[1], 6.4e-3);
}

fn case(name: &str) -> Folder {
    let text = std::fs::read_to_string(format!("{}/tests/data/cases/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    Folder::with(&[(name, &text)])
}

#[test]
fn an_imperfect_inversion_pulse() {
    let json = run(&case("recovery.csv"), "recovery.csv");
    has_peaks(&json, &[(0.4, 1.0)], 0.05, 0.01);
    is_found(&json["parameters"][0], 1.8, 0.08);
}

#[test]
fn a_raw_deer_signal() {
    let json = run(&case("deer-raw.csv"), "deer-raw.csv");
    has_peaks(&json, &[(3.5, 0.4)], 3e-3, 0.02);
    is_found(&json["parameters"][0], 0.15, 5e-3);
    near(&json["parameters"][1]["value"], 0.0, 0.01);
}

#[test]
fn fluorescence_lifetimes() {
    let (times, lifetimes) = (spaced(0.0, 25.0, 256), [(0.8, 6e4), (4.0, 2e4)]);
    let pulse = |t: f64| bell(t, 2.0, 0.2) / (0.2 * TAU.sqrt());
    let since = spaced(0.0025, 24.9975, 5000);
    let decays: Vec<f64> = since.iter().map(|u| log_peaks(&lifetimes, |s| (-u / s).exp())).collect();
    let signal =
        |&t: &f64| 20.0 + since.iter().zip(&decays).map(|(u, decay)| 0.005 * pulse(t - 0.07 - u) * decay).sum::<f64>();
    let counted = |means: Vec<f64>, seed| -> Vec<f64> {
        means
            .iter()
            .zip(noisy(times.iter().map(|_| 0.0), 1.0, seed))
            .map(|(mean, z)| (mean + z * mean.sqrt()).round())
            .collect()
    };
    let folder = curve("photons.csv", &times, &[counted(times.iter().map(signal).collect(), 1)]);
    let response = counted(times.iter().map(|&t| 30.0 + 1e6 * pulse(t)).collect(), 2);
    folder.table("irf.csv", times.iter().zip(response).map(|(&t, count)| vec![t, count]));
    let json = run(&folder, "photons.csv");
    has_peaks(&json, &lifetimes, 0.06, 0.05);
    near(&json["parameters"][0]["value"], 0.07, 3e-3);
}

#[test]
fn abel_inversion_about_an_unknown_axis() {
    let folder = case("abel-off-axis.csv");
    is_found(&run(&folder, "abel-off-axis.csv")["parameters"][0], 0.3, 0.01);
    let truth: Vec<f64> = folder.column("q.csv", "s").iter().map(|s| (-(s / 4.0).powi(2)).exp()).collect();
    at_most(gap(&folder.column("q.csv", "q"), &truth), 0.03);
}

#[test]
fn smeared_scattering() {
    let folder = case("smeared.csv");
    run(&folder, "smeared.csv");
    let pairs =
        |r: &f64| f64::from(*r < 60.0) * r * r * (1.0 - r / 40.0 + (r / 30.0).powi(3) / 16.0) / (4.0 * PI * 9000.0);
    at_most(
        gap(&folder.column("q.csv", "q"), &folder.column("q.csv", "s").iter().map(pairs).collect::<Vec<_>>()),
        0.05,
    );
}

#[test]
fn a_noisy_series_derivative() {
    let x = spaced(0.0, 10.0, 300);
    let folder = curve("series.csv", &x, &[noisy(x.iter().map(|x| 5.0 + x.sin()), 0.02, 1)]);
    near(&run(&folder, "series.csv")["terms"][0]["value"], 5.0, 0.03);
    at_most(
        gap(&folder.column("q.csv", "q"), &folder.column("q.csv", "s").iter().map(|s| s.cos()).collect::<Vec<_>>()),
        0.04,
    );
}
