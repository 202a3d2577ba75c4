//! The scans and pictures of `tests/data/cases/images`, as instruments give them, with no tuning flags.

use crate::common::{Folder, at_most, gap, warns};
use crate::images::warnings;
use crate::phantom::{Phantom, Scanner, angles, noisy};
use illposed::io::Input;
use illposed::{Euclidean, Space};
use serde_json::Value;

const FILES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/cases/images");

struct Case {
    json: Value,
    q: Vec<f64>,
    truth: Vec<f64>,
}

impl Case {
    fn solved(name: &str, options: &str) -> Self {
        let (folder, file) = (Folder::with(&[]), format!("{FILES}/{name}.npz"));
        let json = folder.json(&format!("solve {} --out q.npy", options.replace('~', &file)));
        let truth = Input::open(format!("{file}:truth")).unwrap().image().unwrap().content.into_values();
        Self { json, q: folder.image("q.npy").into_values(), truth }
    }

    fn scan(name: &str, options: &str) -> Self {
        Self::solved(name, &format!("--sinogram ~:sino --angles ~:angles {options}"))
    }

    fn blur(name: &str, options: &str) -> Self {
        Self::solved(name, &format!("--psf ~:psf --data ~:data {options}"))
    }

    /// That of what lies above this level.
    fn error(&self, level: f64) -> f64 {
        let [q, truth] = [&self.q, &self.truth].map(|image| image.iter().map(|q| q - level).collect::<Vec<_>>());
        gap(&q, &truth)
    }

    /// The share that is kept of the contrast of what lies between these densities, in this `body`.
    fn contrast(&self, body: f64, low: f64, high: f64) -> f64 {
        let is_in = |k: &usize| {
            [0, 1, 96].iter().all(|step| [k + step, k - step].iter().all(|&k| (low..high).contains(&self.truth[k])))
        };
        let sum = |image: &[f64]| (96..95 * 96).filter(is_in).map(|k| image[k] - body).sum::<f64>();
        sum(&self.q) / sum(&self.truth)
    }

    fn says(&self, words: &str) -> bool {
        warnings(&self.json).contains(words)
    }
}

#[test]
#[ignore = "a long run"]
fn stars_keep_their_fluxes_on_a_level_sky() {
    let case = Case::blur("stars", "");
    assert_eq!(warnings(&case.json), "");
    at_most(case.error(200.0), 0.033);
    for star in (0..case.truth.len()).filter(|&k| case.truth[k] > 201.0) {
        let near = |k: &usize| (k / 72).abs_diff(star / 72) <= 3 && (k % 72).abs_diff(star % 72) <= 3;
        let flux = |image: &[f64]| (0..image.len()).filter(near).map(|k| image[k] - 200.0).sum::<f64>();
        // The noise in such a box is 100 counts, which is over 5% of the faintest stars.
        at_most((flux(&case.q) - flux(&case.truth)).abs(), (0.05 * flux(&case.truth)).max(200.0));
    }
}

#[test]
#[ignore = "a long run"]
fn filaments_are_as_sharp_as_richardson_and_lucy_s_best_with_or_without_hot_pixels() {
    let clean = Case::blur("filaments", "");
    at_most(clean.error(100.0), 0.35);
    assert!(clean.json["noise"] == "counts" && warnings(&clean.json).is_empty(), "{}", clean.json);
    for case in ["hot-pixels", "hot-pixels-alike"].map(|name| Case::blur(name, "")) {
        at_most(case.error(100.0), 1.01 * clean.error(100.0));
        assert!(warns(&case.json, "outliers") && !case.says("saturated"), "{}", case.json);
    }
}

#[test]
fn points_and_filaments_stand_on_a_background_that_is_found() {
    at_most(Case::blur("stars", "--prior sparse").error(200.0), 0.025);
    let case = Case::blur("hot-pixels-alike", "--prior smooth");
    assert!(warns(&case.json, "outliers") && !case.says("saturated"), "{}", case.json);
    at_most(case.error(100.0), 0.39);
}

#[test]
#[ignore = "a long run"]
fn a_dark_level_is_taken_off() {
    let mut case = Case::blur("filaments", "--dark 100");
    case.truth.iter_mut().for_each(|q| *q -= 100.0);
    at_most(case.error(0.0), 0.35);
}

#[test]
#[ignore = "a long run"]
fn a_response_is_freed_of_its_pedestal_and_taken_out_of_its_corner() {
    for (name, words) in [("response-with-offset", "pedestal"), ("response-in-corner", "corner")] {
        let case = Case::blur(name, "--prior edges");
        assert!(case.says(words), "{}", case.json);
        at_most(case.error(0.0), 0.052);
    }
}

#[test]
fn a_turned_response_is_named_in_a_negative_scene() {
    let data = Input::open(format!("{FILES}/response-turned.npz:data")).unwrap().image().unwrap().content;
    let folder = Folder::with(&[]);
    folder.save("f.npy", data.shape(), &data.values().iter().map(|value| -value).collect::<Vec<_>>());
    let json = folder.json(&format!("solve --psf {FILES}/response-turned.npz:psf --data f.npy --prior edges"));
    assert!(warnings(&json).contains("turned by 180°"), "{json}");
}

#[test]
fn a_turned_response_is_named() {
    assert!(Case::blur("response-turned", "--prior edges").says("turned by 180°"));
    let mut response =
        Input::open(format!("{FILES}/response-turned.npz:psf")).unwrap().image().unwrap().content.into_values();
    response.reverse();
    let folder = Folder::with(&[]);
    folder.save("psf.npy", &[13, 13], &response);
    let case = Case::solved(
        "response-turned",
        &format!("--psf {} --data ~:data --prior edges", folder.path("psf.npy").display()),
    );
    assert_eq!(warnings(&case.json), "");
    at_most(case.error(0.0), 0.038);
}

#[test]
fn two_columns_are_a_curve() {
    let json = Folder::with(&[]).json(&format!("solve --psf {FILES}/curve-response.csv --data {FILES}/curve.csv"));
    assert_eq!(json["shape"], serde_json::json!([128]));
    let figure = |peak: &Value, key: &str| peak[key].as_f64().unwrap();
    let peak = json["peaks"]
        .as_array()
        .unwrap()
        .iter()
        .max_by(|a, b| figure(a, "area").total_cmp(&figure(b, "area")))
        .unwrap();
    at_most((figure(peak, "position") - 50.0).abs(), 0.3);
}

#[test]
fn uneven_gains_are_found_and_draw_no_rings() {
    let case = Case::scan("rings", "--flat 1e6");
    at_most(case.error(0.0), 0.029);
    let gains: Vec<f64> = serde_json::from_value(case.json["gains"].clone()).unwrap();
    at_most((gap(&gains, &[1.0; 96]) - 0.01).abs(), 0.003);
    assert!(Case::scan("rings", "--flat 1e6 --method fbp").says("gains are uneven"));
}

#[test]
fn zingers_are_set_aside_and_leave_a_faint_disc() {
    let case = Case::scan("zingers", "--flat 1e4");
    at_most(case.error(0.0), 0.025);
    at_most(0.8, case.contrast(0.02, 0.0219, 0.0221));
}

#[test]
fn counts_under_the_dark_level_are_kept() {
    let case = Case::scan("low-counts", "--flat 160 --dark 100");
    assert!(!case.says("dark level"), "{}", case.json);
    at_most(0.5, case.contrast(0.03, 0.079, 0.121));
}

#[test]
fn the_air_shows_the_beam() {
    at_most(Case::scan("beam-drift", "--flat 1e4").error(0.0), 0.024);
    let case = Case::scan("flat-too-low", "--flat 1e4");
    at_most(case.error(0.0), 0.025);
    at_most(gap(&serde_json::from_value::<Vec<f64>>(case.json["beam"].clone()).unwrap(), &[1.1; 120]), 0.005);
}

#[test]
fn a_tilted_axis_is_found() {
    let case = Case::scan("tilted-axis", "--flat ~:flat");
    case.q.chunks(48 * 48).zip(case.truth.chunks(48 * 48)).for_each(|(q, truth)| at_most(gap(q, truth), 0.037));
    crate::parameters::is_found(&case.json["parameters"][1], 0.25, 0.01);
    at_most(0.1, Case::scan("tilted-axis", "--flat ~:flat --param tilt=0").error(0.0));
}

#[test]
fn a_half_acquisition_gives_the_whole_object() {
    let case = Case::scan("half-acquisition", "--flat 1e4");
    assert_eq!((warnings(&case.json), &case.json["shape"]), (String::new(), &serde_json::json!([96, 96])));
    at_most(gap(&case.q, &Case::scan("zingers", "--flat 1e4 --method fbp").truth), 0.03);
}

#[test]
fn a_fan_that_turns_the_other_way_is_named() {
    assert!(Case::scan("fan-clockwise", "--flat 1e4 --fan 150,150").says("direction of rotation"));
}

/// A phantom at 128² from 90 views with 1% noise, whose greatest line integral is 2.
#[test]
#[ignore = "a long run"]
fn an_instrument_s_faults_cost_little() {
    use illposed::{Euclidean, Space};

    let phantom = Phantom::pebbles(60.0);
    let lines = phantom.sinogram(&Scanner::new(angles(90, 180.0), 128), 4);
    let scale = 2.0 / lines.iter().copied().fold(0.0, f64::max);
    let clean = noisy(&lines.iter().map(|line| scale * line).collect::<Vec<_>>(), 0.01, 7);
    let truth: Vec<f64> = phantom.image(128, 1.0).iter().map(|q| scale * q).collect();
    let random = Euclidean::<f64>::new(clean.len()).random(8);
    let error = |fault: &dyn Fn(usize, f64) -> f64| {
        let folder = Folder::with(&[]);
        folder.save(
            "s.npy",
            &[90, 128],
            &clean.iter().enumerate().map(|(k, &line)| fault(k, line)).collect::<Vec<_>>(),
        );
        folder.json("solve --sinogram s.npy --angles lin:0:178:90 --out q.npy");
        gap(folder.image("q.npy").values(), &truth)
    };
    at_most(error(&|_, line| line), 0.025);
    at_most(error(&|k, line| line + 0.02 * random[k % 128]), 0.035);
    at_most(error(&|k, line| line + if k % 128 % 23 == 7 { 0.1f64.copysign(random[k % 128]) } else { 0.0 }), 0.03);
    at_most(error(&|k, line| line + 0.05 * ((k / 128) as f64 / 20.0).cos()), 0.025);
    at_most(
        error(&|k, line| if random[k] > 2.576 { -((-line).exp() + 0.2 + random[k / 2].abs()).ln() } else { line }),
        0.025,
    );
}

#[test]
fn a_pit_refutes_a_background() {
    let folder = Folder::with(&[]);
    let spot = |k: usize, row: f64, column: f64| {
        crate::simulated::bell(((k / 32) as f64 - row).hypot((k % 32) as f64 - column), 0.0, 1.6)
    };
    let scene = (0..1024).map(|k| 100.0 + 200.0 * spot(k, 8.0, 9.0) - 30.0 * spot(k, 22.0, 20.0));
    folder.save("f.npy", &[32, 32], &crate::simulated::noisy(scene, 2.0, 1));
    folder.save("psf.npy", &[3, 3], &[1.0, 2.0, 1.0, 2.0, 4.0, 2.0, 1.0, 2.0, 1.0]);
    folder.json("solve --psf psf.npy --data f.npy --prior smooth --out q.npy");
    at_most(folder.image("q.npy").values()[22 * 32 + 20], 80.0);
}

#[test]
fn a_response_s_own_zero_is_its_centre_in_either_direction() {
    let (folder, bell) = (Folder::with(&[]), crate::simulated::bell);
    folder.table("psf.csv", (-8..25).map(f64::from).map(|x| vec![x, bell(x, 0.0, 2.0)]));
    for step in [1.0, -1.0] {
        let x = (-40..40).map(|k| 500.0 + step * f64::from(k));
        let signal = crate::simulated::noisy(x.clone().map(|x| bell(x, 490.0, 4.0)), 1e-3, 1);
        folder.table("f.csv", x.clone().zip(signal).map(|(x, f)| vec![x, f]));
        folder.json("solve --psf psf.csv --data f.csv --prior smooth --range 470:530 --out q.npy");
        let q = folder.image("q.npy").into_values();
        assert_eq!(x.zip(q).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0, 490.0);
    }
}

/// Discs about the axis, each with its density and its radius in bins, seen through these `gains`.
fn about_the_axis(discs: &[(f64, f64)], bins: usize, noise: f64, gains: f64) -> (f64, Value) {
    let ellipses = discs.iter().map(|&(density, radius)| [density, radius, radius, 0.0, 0.0, 0.0]).collect();
    let (phantom, mut scanner) = (Phantom { ellipses, radius: 1.0 }, Scanner::new(angles(60, 180.0), bins));
    scanner.centre += 1.2;
    let (space, mut lines) = (Euclidean::<f64>::new(60 * bins), phantom.sinogram(&scanner, 6));
    let (errors, of_bins) = (space.random(1), space.random(2));
    (0..lines.len()).for_each(|k| lines[k] += noise * errors[k] + gains * of_bins[k % bins]);
    let folder = Folder::with(&[]);
    folder.save("s.npy", &[60, bins], &lines);
    let json =
        folder.json(&format!("solve --sinogram s.npy --angles lin:0:177:60 --centre {} --out q.npy", scanner.centre));
    (gap(folder.image("q.npy").values(), &phantom.image(bins, 1.0)), json)
}

#[test]
fn true_rings_do_not_pass_for_gains() {
    let layers: Vec<(f64, f64)> = (0..14).map(|k| (0.02 * (-1f64).powi(k), f64::from(44 - 3 * k))).collect();
    let (error, json) = about_the_axis(&layers, 96, 0.005, 0.0);
    assert!(json["gains"].is_null(), "{json}");
    at_most(error, 0.12);
    // A wire on the axis adds the same to every view, as the gains that are there do.
    let (error, json) = about_the_axis(&[(0.04, 1.2)], 48, 0.005, 0.003);
    assert!(json["gains"].is_array(), "{json}");
    at_most(error, 0.4);
}

#[test]
fn metal_refutes_no_bound_and_a_slice_of_air_gets_no_warning() {
    let (folder, scanner) = (Folder::with(&[]), Scanner::new(angles(60, 180.0), 48));
    let sinogram = |ellipses: Vec<[f64; 6]>| Phantom { ellipses, radius: 1.0 }.sinogram(&scanner, 6);
    let solve = |slices: &[&Vec<f64>]| {
        let stack: Vec<f64> = slices.iter().copied().flatten().copied().collect();
        folder.save("s.npy", &[slices.len(), 60, 48], &noisy(&stack, 0.002, 1));
        warnings(&folder.json("solve --sinogram s.npy --angles lin:0:177:60 --centre 23.5 --out q.npy"))
    };
    let disc = [1.0, 18.0, 16.0, 1.0, 0.0, 0.0];
    let least = || folder.image("q.npy").values().iter().copied().fold(f64::INFINITY, f64::min);
    solve(&[&sinogram(vec![disc, [60.0, 3.0, 3.0, -6.0, 2.0, 0.0]])]);
    assert_eq!(least(), 0.0);
    solve(&[&sinogram(vec![disc, [-1.3, 4.0, 4.0, -6.0, 2.0, 0.0]])]);
    assert!((-0.4..-0.25).contains(&least()));
    let plain = sinogram(vec![disc]);
    assert_eq!(solve(&[&plain, &vec![0.0; plain.len()]]), "");
    let negative = sinogram(vec![[-0.5, 6.0, 6.0, 4.0, 0.0, 0.0]]);
    assert!(solve(&[&plain, &negative]).contains("slice 1 of the answer (from 0), with the choices of slice 0"));
}
