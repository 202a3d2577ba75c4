//! Parameters and responses that could mislead: each is right, or says that it may not be.

use crate::common::{Folder, at_most, warns};
use crate::parameters::{is_found, with_curves};
use crate::simulated::{bell, near, noisy, spaced};
use illposed::inversion::{Data, Forward, Inversion, Kernel};
use std::f64::consts::{PI, SQRT_2};

const BLUR: &str = "solve --kernel exp(-((x-s)/0.5)^2) --grid lin:2:8:31";

/// That of a bell of width 0.8 at 5.
fn blurred(x: f64) -> f64 {
    let width = 0.765f64.sqrt();
    PI.sqrt() * 0.4 / width * bell(x, 5.0, width)
}

/// So many curves on a background that decays at a rate of 0.3.
fn on_a_background(curves: u64, sigma: f64) -> Folder {
    let x = spaced(0.0, 10.0, 101);
    let curve = |seed| noisy(x.iter().map(|&x| blurred(x) + 2.0 * (-0.3 * x).exp()), sigma, seed);
    with_curves(&x, &(0..curves).map(curve).collect::<Vec<_>>())
}

#[test]
fn a_parameter_that_only_moves_q_is_undetermined() {
    let x: Vec<f64> = (0..32).map(|k| 0.005 * 1.25f64.powi(k)).collect();
    let folder = with_curves(&x, &[1, 2].map(|seed| noisy(x.iter().map(|x| (-x / 0.3).exp()), 1e-3, seed)));
    for (kernel, more) in [("exp(-c*x/s)", ""), ("exp(-c*x/s)", "--each all"), ("exp(-(x-c+1)/s)", "")] {
        let options = format!("--grid log:1e-2:10:40 --nonneg --data f.csv --param c=0.95:1.1 {more}");
        let json = folder.json(&format!("solve --kernel {kernel} {options}"));
        assert!(json.to_string().contains("parameter-undetermined"), "{kernel} {more}: {json}");
    }
    // A total leaves a factor of the kernel nowhere to hide.
    let json =
        folder.json("solve --kernel c*exp(-x/s) --grid log:1e-2:10:40 --nonneg --total 1 --data f.csv --param c=0.5:2");
    is_found(&json["parameters"][0], 1.0, 0.01);
}

#[test]
fn of_two_confounded_parameters_neither_seems_exact() {
    let options = "--data f.csv --term exp(-(a+b)*x) --param a=0:1 --param b=0:0.3";
    let json = on_a_background(1, 0.01).json(&format!("{BLUR} {options}"));
    assert!(warns(&json, "parameter-undetermined"));
    near(&json["parameters"][0]["sd"], 0.3 / 12f64.sqrt(), 0.035);
}

#[test]
fn a_range_from_zero_may_be_far_too_wide() {
    let folder = on_a_background(1, 0.01);
    for high in [1, 100, 6000] {
        let json = folder.json(&format!("{BLUR} --data f.csv --term exp(-k*x) --param k=0:{high}"));
        is_found(&json["parameters"][0], 0.3, 2.5e-3);
    }
}

#[test]
fn a_shared_parameter_is_named_at_its_limit_and_where_it_has_a_twin() {
    let options = "--data f.csv --each all --term exp(-k*x) --param k=0:0.294";
    let held = on_a_background(12, 0.03).json(&format!("{BLUR} {options}"));
    assert!(held.to_string().contains("parameter-at-limit"), "{held}");
    let options = "--data f.csv --each all --term exp(-k^2*x) --param k=-1:1";
    let twin = on_a_background(4, 0.01).json(&format!("{BLUR} {options}"));
    assert!(twin.to_string().contains("parameter-ambiguous"), "{twin}");
}

#[test]
fn an_equation_may_be_undefined_in_the_middle_of_a_range() {
    let x = spaced(0.0, 1.0, 21);
    let folder = Folder::with(&[]);
    let reading = |t: f64| noisy(x.iter().map(|x| (PI * x).sin() * (-0.5 * PI * PI * t).exp()), 1e-3, 1);
    folder.table("f.txt", [reading(0.05), reading(0.2)]);
    let json =
        folder.json("solve --pde heat --cells 20 --time 0.05,0.2 --conductivity k-1 --param k=0:1.8 --data f.txt");
    near(&json["parameters"][0]["value"], 1.5, 5e-3);
}

#[test]
fn a_joint_fit_keeps_the_stated_noise_under_a_penalty() {
    let (x, folder) = (spaced(0.0, 10.0, 101), Folder::with(&[]));
    for seed in [1, 2] {
        let factors = noisy(x.iter().map(|_| 1.0), 0.05, seed);
        folder.table(
            &format!("{seed}.csv"),
            x.iter().zip(factors).map(|(&x, factor)| vec![x, factor * (blurred(x) + 0.002)]),
        );
    }
    let json = folder.json(&format!("{BLUR} --data 1.csv --data 2.csv --noise relative --term 1 --prior edges"));
    assert_eq!([&json["noise"], &json["sets"][1]["noise"]], ["relative"; 2]);
    [0, 1].into_iter().for_each(|set| near(&json["terms"][set]["value"], 0.002, 2e-4));
}

/// A decay of lifetime 0.3 and area 1, after a bell of width 0.2 at 1.2 + `shift`.
fn after_a_pulse(times: &[f64], shift: f64) -> Vec<f64> {
    let (ratio, since) = (0.2 / 0.3, |t: f64| t - 1.2 - shift);
    let tail = |t: f64| statrs::function::erf::erfc((ratio - since(t) / 0.2) / SQRT_2);
    noisy(times.iter().map(|&t| 0.5 * (ratio * ratio / 2.0 - since(t) / 0.3).exp() * tail(t)), 1e-3, 1)
}

#[test]
fn a_short_record_of_a_response_shows_its_background_or_warns() {
    let times = spaced(0.0, 9.95, 200);
    let folder = with_curves(&times, &[after_a_pulse(&times, 0.0)]);
    let solve = |samples: std::ops::Range<usize>, level: f64| {
        folder.table("irf.csv", times[samples].iter().map(|&t| vec![t, level + bell(t, 1.2, 0.2)]));
        folder.json("solve --kernel exp(-x/s) --grid log:0.05:5:41 --nonneg --data f.csv --response irf.csv")
    };
    for json in [solve(0..200, 0.0), solve(0..49, 0.0), solve(4..45, 0.05)] {
        near(&json["peaks"][0]["position"], 0.3, 3e-3);
        near(&json["parameters"][0]["value"], 0.0, 2e-3);
    }
    assert!(solve(16..33, 0.05)["warnings"].to_string().contains("level background"));
}

#[test]
fn a_parametric_model_s_response_has_its_delay_found() {
    let times = spaced(0.0, 4.95, 100);
    let response = Data::new(times.iter().map(|&t| bell(t, 1.2, 0.2)).collect::<Vec<_>>()).at(times.clone());
    let forward = Forward::parametric(&["power"], |values| {
        let power = values[0];
        let kernel = Kernel::from_fn(move |x: f64, s: f64| (-(x / s).powf(power)).exp());
        Forward::kernel(kernel, "log:0.05:5:41".parse()?).with_response(response.clone())
    });
    let data = Data::new(after_a_pulse(&times, 0.04)).at(times.clone());
    let answer = Inversion::new(forward).data(data).constant("power", 1.0).nonnegative().run().unwrap();
    assert_eq!(answer.parameters()[0].name, "shift");
    at_most((answer.parameters()[0].value - 0.04).abs(), 2e-3);
}

#[test]
fn a_hum_and_a_narrow_line_are_found_in_wide_ranges() {
    let x = spaced(0.0, 10.0, 301);
    for k in 0..4 {
        let (rate, place) = (11.3 + 7.1 * f64::from(k), 0.9 + 2.47 * f64::from(k));
        let with =
            |more: &dyn Fn(f64) -> f64| with_curves(&x, &[noisy(x.iter().map(|&x| blurred(x) + more(x)), 5e-3, 1)]);
        let options = "--data f.csv --term sin(w*x) --term cos(w*x) --param w=3:40";
        let json = with(&|x| 0.03 * (rate * x + 1.0).sin()).json(&format!("{BLUR} {options}"));
        is_found(&json["parameters"][0], rate, 0.01);
        let options = "--data f.csv --term exp(-((x-c)/0.08)^2) --param c=0:10";
        let json = with(&|x| 0.1 * (-((x - place) / 0.08).powi(2)).exp()).json(&format!("{BLUR} {options}"));
        is_found(&json["parameters"][0], place, 0.01);
    }
}

#[test]
fn curves_that_disagree_about_a_shared_parameter_say_so() {
    let x = spaced(0.0, 10.0, 101);
    let curve = |rate: f64| noisy(x.iter().map(|&x| blurred(x) + 2.0 * (-rate * x).exp()), 0.01, 1);
    let options = format!("{BLUR} --data f.csv --each all --term exp(-k*x) --param k=0:1");
    assert!(with_curves(&x, &[curve(0.3), curve(0.4)]).json(&options).to_string().contains("parameter-differs"));
    assert!(!on_a_background(4, 0.01).json(&options).to_string().contains("parameter-differs"));
}

#[test]
fn a_width_that_a_broader_q_can_imitate_is_undetermined() {
    // Lines of half width 1 under an instrument's of 4, whose widths add.
    let x = spaced(0.0, 100.0, 201);
    let line = |x: f64, at: f64| 5.0 / PI / ((x - at).powi(2) + 25.0);
    for seed in 1..3 {
        let folder = with_curves(&x, &[noisy(x.iter().map(|&x| 2.0 * line(x, 40.0) + line(x, 62.0)), 1e-3, seed)]);
        let options = "--grid lin:0:100:81 --nonneg --data f.csv --term 1 --param g=0.5:8";
        let json = folder.json(&format!("solve --kernel g/pi/((x-s)^2+g^2) {options}"));
        let found = &json["parameters"][0];
        let is_right = (found["value"].as_f64().unwrap() - 4.0).abs() < 3.0 * found["sd"].as_f64().unwrap();
        assert!(is_right && warns(&json, "parameter-undetermined"), "{json}");
    }
}
