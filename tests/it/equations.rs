//! The user's own heat, Helmholtz and wave problems from the command. Their data come from closed forms.

use crate::common::{Folder, at_most, gap, warns};
use crate::conduction::TwoMaterials;
use crate::phantom::noisy;
use illposed::LeastSquares;
use illposed::problem::{Boundary, Grid, Heat};
use illposed::regularize::Warning;
use illposed::study::Model;
use serde_json::Value;
use std::f64::consts::PI;

/// The nodes `from` to `to` of an axis with so many cells.
fn nodes(from: usize, to: usize, cells: usize, length: f64) -> Vec<f64> {
    (from..=to).map(|i| length * i as f64 / cells as f64).collect()
}

fn column(folder: &Folder, name: &str, values: &[f64]) {
    folder.table(name, values.iter().map(|&value| vec![value]));
}

/// The JSON, and the distance of q from a function of the coordinates with these `names`, as a share of that function.
fn solve(folder: &Folder, arguments: &str, names: &[&str], truth: impl Fn(&[f64]) -> f64) -> (Value, f64) {
    let json = folder.json(&format!("solve {arguments} --out q.csv"));
    let (q, places) =
        (folder.column("q.csv", "q"), names.iter().map(|name| folder.column("q.csv", name)).collect::<Vec<_>>());
    let expected: Vec<f64> =
        (0..q.len()).map(|j| truth(&places.iter().map(|axis| axis[j]).collect::<Vec<_>>())).collect();
    (json, gap(&q, &expected))
}

#[track_caller]
fn has_no_warning(json: &Value) {
    assert_eq!(json["warnings"], serde_json::json!([]));
}

const COPPER: &str = "--pde heat --cells 100 --lengths 0.5 --time 4 --conductivity 400 --capacity 3.4e6";

/// A hot spot in a rod at 20 °C, whose ends are too far off to matter.
fn hot_spot(x: f64, t: f64) -> f64 {
    let variance = 0.035f64.powi(2) + 2.0 * 400.0 / 3.4e6 * t;
    20.0 + 30.0 * 0.035 / variance.sqrt() * (-(x - 0.2).powi(2) / (2.0 * variance)).exp()
}

fn thermometers(places: &[f64]) -> Vec<f64> {
    noisy(&places.iter().map(|&x| hot_spot(x, 4.0)).collect::<Vec<_>>(), 1e-3, 3)
}

#[test]
fn a_hot_spot_is_found_in_metres_and_degrees() {
    let folder = Folder::with(&[]);
    let uneven: Vec<f64> = (0..70).map(|k| 0.5 * (f64::from(k) / 69.0).powf(1.2)).rev().collect();
    column(&folder, "inner.txt", &thermometers(&nodes(1, 99, 100, 0.5)));
    column(&folder, "all.txt", &thermometers(&nodes(0, 100, 100, 0.5)));
    folder.table("curve.txt", uneven.iter().zip(thermometers(&uneven)).map(|(&x, u)| vec![x, u]));
    column(&folder, "places.txt", &uneven);
    for data in ["inner.txt", "all.txt", "curve.txt --x 1", "curve.txt --y 2 --sensors places.txt"] {
        let arguments = format!("{COPPER} --wall dirichlet:20 --data {data} --fit fit.csv --report r.html");
        let (json, error) = solve(&folder, &arguments, &["x"], |x| hot_spot(x[0], 0.0));
        has_no_warning(&json);
        at_most(error, 0.02);
        at_most((json["peaks"][0]["position"].as_f64().unwrap() - 0.2).abs(), 2e-3);
        let expected: Vec<f64> = folder.column("fit.csv", "x").iter().map(|&x| hot_spot(x, 4.0)).collect();
        at_most(gap(&folder.column("fit.csv", "fit"), &expected), 1e-3);
        assert!(json.get("error").is_none() && !folder.read("r.html").contains("true"));
    }
    folder.json(&format!("solve {COPPER} --wall dirichlet:20 --data inner.txt --band band.csv"));
    let [x, lower, upper] = ["x", "lower", "upper"].map(|name| folder.column("band.csv", name));
    at_most((0..99).filter(|&j| !(lower[j]..upper[j]).contains(&hot_spot(x[j], 0.0))).count() as f64, 5.0);

    folder.json(&format!("solve {COPPER} --wall dirichlet:20 --data all.txt --range 0.1:0.3001 --fit fit.csv"));
    assert_eq!(folder.column("fit.csv", "x").len(), 41);
}

#[test]
fn a_forgotten_wall_temperature_is_not_passed_over() {
    let folder = Folder::with(&[]);
    for (first, last) in [(0, 100), (1, 99)] {
        column(&folder, "f.txt", &thermometers(&nodes(first, last, 100, 0.5)));
        let json = folder.json(&format!("solve {COPPER} --data f.txt"));
        assert!(!json["warnings"].as_array().unwrap().is_empty(), "{json}");
    }
    column(&folder, "f.txt", &thermometers(&nodes(0, 100, 100, 0.5)));
    for options in ["--term 1", "--wall dirichlet:21", "--wall dirichlet:21 --method lsqr --max-iter 9"] {
        assert!(warns(&folder.json(&format!("solve {COPPER} --data f.txt {options}")), "wrong-wall"), "{options}");
    }
}

#[test]
fn the_answer_does_not_depend_on_the_zero_of_the_scale() {
    let folder = Folder::with(&[]);
    for method in ["auto", "hybrid"] {
        let [celsius, kelvin] = [0.0, 273.15].map(|zero| {
            column(
                &folder,
                "f.txt",
                &thermometers(&nodes(1, 99, 100, 0.5)).iter().map(|u| u + zero).collect::<Vec<_>>(),
            );
            folder.json(&format!(
                "solve {COPPER} --wall dirichlet:{} --data f.txt --method {method} --out q.csv",
                20.0 + zero
            ));
            folder.column("q.csv", "q").iter().map(|q| q - zero).collect::<Vec<_>>()
        });
        at_most(gap(&celsius, &kelvin), 1e-5);
    }
}

#[test]
fn a_diffusivity_in_the_place_of_kappa_is_a_warning() {
    let folder = Folder::with(&[]);
    column(&folder, "f.txt", &thermometers(&nodes(1, 99, 100, 0.5)));
    let rod = "--pde heat --cells 100 --lengths 0.5 --wall dirichlet:20 --data f.txt";
    // The longer time smooths the grid's finest features, and still not the data's.
    for (kappa, time, is_wrong) in
        [("1.18e-4", 4, true), ("1.18e-4", 400, true), ("1e-12", 4, true), ("sqrt(1.18e-4)", 4, false)]
    {
        let json = folder.json(&format!("solve {rod} --kappa {kappa} --time {time}"));
        assert_eq!(warns(&json, "near-identity"), is_wrong, "{kappa}, {time}: {json}");
    }

    let grid = Grid::new(&[100], Boundary::Dirichlet).unwrap();
    let heat = Heat::setup(&grid, |_| 1.18e-4).final_time(4.0).build().unwrap();
    let estimate = illposed::auto(&LeastSquares::new(heat, grid.sample(|x| (PI * x[0]).sin())).unwrap()).unwrap();
    assert!(matches!(estimate.warnings[0], Warning::NearIdentity(_)));
}

#[test]
fn the_rod_of_two_materials_is_typed_as_formulas() {
    let (folder, two) = (Folder::with(&[]), TwoMaterials { joint: 0.4 });
    let (mode, fading) = (two.mode(), (-0.05 * two.rate()).exp());
    column(
        &folder,
        "f.txt",
        &noisy(&nodes(1, 79, 80, 1.0).iter().map(|&x| fading * mode(x)).collect::<Vec<_>>(), 1e-3, 0),
    );
    let rod = "--pde heat --cells 80 --time 0.05 --conductivity if(x<0.4,8,0.5) --capacity 1+2*(x>0.4)";
    let (json, error) = solve(&folder, &format!("{rod} --data f.txt"), &["x"], |x| mode(x[0]));
    has_no_warning(&json);
    at_most(error, 1e-3);
    let greatest = folder.json(&format!("spectrum {rod} --count 1"))["eigenvalues"][0].as_f64().unwrap();
    at_most((greatest / fading.powi(2) - 1.0).abs(), 2e-4);
}

/// u = x² + x + 2∫κ²dt.
#[test]
fn kappa_may_vary_in_time_and_a_wall_takes_the_flux_into_the_rod() {
    let folder = Folder::with(&[]);
    let q = |x: &[f64]| x[0] * x[0] + x[0];
    let walls = "--wall x-=neumann:-1 --wall dirichlet:2+0.02*t+0.0002*t^2";
    let arguments =
        format!("--pde heat --cells 20 --time 0.5 --kappa 0.1*sqrt(1+0.02*t) {walls} --time-steps 4000 --data f.txt");
    column(&folder, "f.txt", &nodes(0, 19, 20, 1.0).iter().map(|&x| q(&[x]) + 0.01005).collect::<Vec<_>>());
    column(
        &folder,
        "start.txt",
        &nodes(0, 19, 20, 1.0).iter().map(|&x| q(&[x]) + 0.1 * (PI * x / 2.0).cos()).collect::<Vec<_>>(),
    );
    at_most(solve(&folder, &format!("{arguments} --method lsqr --max-iter 2 --start start.txt"), &["x"], q).1, 1e-6);
}

#[test]
fn a_plate_s_readings_are_a_table_whose_axes_are_checked() {
    let folder = Folder::with(&[]);
    let mode = |x: &[f64]| (PI * x[0] / 2.0).sin() * (2.0 * PI * x[1]).cos();
    let fading = (-0.01 * PI * PI * 4.25).exp();
    let row = |x: &f64| nodes(0, 15, 15, 1.0).iter().map(|&y| fading * mode(&[*x, y])).collect::<Vec<_>>();
    let table = noisy(&nodes(0, 20, 20, 2.0).iter().flat_map(row).collect::<Vec<_>>(), 0.01, 0);
    folder.table("f.txt", table.chunks(16).map(<[f64]>::to_vec));
    folder.table("turned.txt", (0..16).map(|j| table.iter().skip(j).step_by(16).copied().collect()));
    folder.table("sigma.txt", (0..16).map(|_| vec![0.01; 21]));
    let plate =
        "--pde heat --cells 20x15 --lengths 2,1 --time 1 --conductivity 0.01 --wall y-=neumann --wall y+=neumann";
    let (json, error) = solve(&folder, &format!("{plate} --data f.txt --report r.html"), &["x", "y"], mode);
    has_no_warning(&json);
    at_most(error, 0.02);
    assert_eq!(json["shape"], serde_json::json!([19, 16]));
    assert!(
        folder
            .refusal(&format!("solve {plate} --data turned.txt"))
            .contains("is 16 × 21, and the problem's samples are 21 × 16 (x × y)")
    );
    assert!(folder.refusal(&format!("solve {plate} --data f.txt --sigma sigma.txt")).contains("axes do not match"));
}

#[test]
fn a_source_is_found_from_the_logs_of_a_few_sensors() {
    let folder = Folder::with(&[]);
    let modes = [(1.0, 100.0), (2.0, 60.0), (3.0, -40.0)].map(|(n, size)| (n * PI / 2.0, size));
    let source = |x: &[f64]| modes.iter().map(|(k, size)| size * (k * x[0]).sin()).sum::<f64>();
    // 4uₜ = 3uₓₓ + t·s
    let course = |rate: f64, t: f64| (rate * t + (-rate * t).exp_m1()) / (4.0 * rate * rate);
    let u = |x: f64, t: f64| {
        20.0 + modes.iter().map(|(k, size)| size * (k * x).sin() * course(0.75 * k * k, t)).sum::<f64>()
    };
    let places = [0.15, 0.4, 0.62, 0.9, 1.2, 1.45, 1.7, 1.9];
    let logs: Vec<f64> = nodes(0, 20, 20, 1.0).iter().flat_map(|&t| places.map(|x| u(x, t))).collect();
    folder.table("logs.txt", noisy(&logs, 2e-4, 1).chunks(8).map(<[f64]>::to_vec));
    column(&folder, "sensors.txt", &places);
    let rod = "--pde heat-source --cells 100 --lengths 2 --conductivity 3 --capacity 4 --schedule t --initial 20 --wall dirichlet:20";
    let arguments =
        format!("{rod} --time lin:0:1:21 --sensors sensors.txt --data logs.txt --fit fit.csv --report r.html");
    let (json, error) = solve(&folder, &arguments, &["x"], source);
    has_no_warning(&json);
    at_most(error, 0.04);
    // A wall that is wrong leaves each sensor a pattern in time.
    let wrong = folder.json(&format!("solve {arguments} --wall x+=dirichlet:20+2*sin(9*t)"));
    assert!(warns(&wrong, "correlated"), "{wrong}");
    assert_eq!([folder.column("fit.csv", "t")[9], folder.column("fit.csv", "sensor")[9]], [0.05, 2.0]);
}

/// u = (1 + x)·sin(πy/2).
#[test]
fn helmholtz_s_problem_takes_its_source_and_slope() {
    let folder = Folder::with(&[]);
    column(&folder, "f.txt", &nodes(0, 40, 40, 2.0).iter().map(|y| (PI * y / 2.0).sin()).collect::<Vec<_>>());
    let problem = "--pde helmholtz --cells 30x40 --lengths 0.5,2 --kappa 1 --slope sin(pi*y/2) --second-order";
    let arguments = format!("{problem} --source (1-pi^2/4)*(1+x)*sin(pi*y/2) --data f.txt --method lsqr --max-iter 1");
    at_most(solve(&folder, &arguments, &["y"], |y| 1.5 * (PI * y[0] / 2.0).sin()).1, 2e-4);
    let short_waves = "solve --pde helmholtz --lengths 0.05,0.3 --kappa 600 --second-order --data f.txt --cells";
    assert!(warns(&folder.json(&format!("{short_waves} 60x40")), "grid-too-coarse"));
    assert!(!warns(&folder.json(&format!("solve {arguments}")), "grid-too-coarse"));
}

#[test]
fn waves_are_recorded_at_the_instrument_s_own_times() {
    let folder = Folder::with(&[]);
    let mode = |x: &[f64]| (PI * x[0]).cos() * (PI * x[1]).cos();
    let u = |x: f64, y: f64, t: f64| mode(&[x, y]) * (2.0 * 2f64.sqrt() * PI * t).cos();
    let (along, times) = (nodes(0, 16, 16, 1.0), nodes(0, 40, 40, 1.0));
    let first = times.iter().map(|&t| along.iter().map(|&y| u(0.0, y, t)).collect());
    let second = times.iter().map(|&t| along.iter().map(|&x| u(x, 1.0, t)).collect());
    folder.table("f.txt", first.chain(second));
    let problem =
        "--pde thermoacoustic --cells 16x16 --speed 2 --observed x-,y+ --time lin:0:1:41 --data f.txt --report r.html";
    at_most(solve(&folder, &format!("{problem} --method lsqr --max-iter 20"), &["x", "y"], mode).1, 0.0045);
}

#[test]
fn a_named_model_takes_the_user_s_data_and_then_knows_no_solution() {
    let folder = Folder::with(&[]);
    for (name, cells) in [("heat1d-dirichlet-0.4", 50), ("helmholtz", 20), ("gravity", 60)] {
        let model = Model::with_cells(name, cells).unwrap();
        let q: Vec<f64> = model.axes()[0].iter().map(|x| (PI * x).sin()).collect();
        let data: Vec<f64> =
            model.operator().image(&q).unwrap().iter().zip(model.offset()).map(|(a, b)| a + b).collect();
        column(&folder, "f.txt", &data);
        let arguments = format!("--model {name} --cells {cells} --data f.txt --sigma 0 --fit fit.csv");
        let (json, error) = solve(&folder, &arguments, &["x"], |x| (PI * x[0]).sin());
        at_most(error, 0.01);
        assert!(json.get("error").is_none() && gap(&folder.column("fit.csv", "fit"), &data) < 1e-9);
    }
    let model = Model::with_cells("thermoacoustic-2", 8).unwrap();
    folder.table("f.txt", model.measured().chunks(9).map(<[f64]>::to_vec));
    folder.json("solve --model thermoacoustic-2 --cells 8 --data f.txt --sigma 0 --out q.csv");
    at_most(gap(&folder.column("q.csv", "q"), model.solution()), 1e-6);
}

#[test]
fn each_curve_is_read_at_the_same_x() {
    let (folder, places) = (Folder::with(&[]), nodes(0, 60, 60, 0.5));
    folder.table("f.txt", places.iter().zip(thermometers(&places)).map(|(&x, u)| vec![x, 2.0 * u - 20.0, u]));
    let problem = format!("solve {COPPER} --wall dirichlet:20 --data f.txt --x 1 --range 0.05:0.4");
    let (each, alone) = (folder.json(&format!("{problem} --each 2-3")), folder.json(&format!("{problem} --y 3")));
    assert_eq!([&each["curves"][1]["peaks"], &each["curves"][1]["left_out"]], [&alone["peaks"], &alone["left_out"]]);
}

#[test]
fn a_wrong_description_is_refused_by_its_option() {
    let folder = Folder::with(&[("f.txt", "1\n2\n3\n"), ("far.txt", "0.1\n0.2\n7\n")]);
    let heat = "--pde heat --cells 4 --time 0.1";
    let waves = "--pde thermoacoustic --cells 4 --time 1";
    for (arguments, words) in [
        ("--pde heat --time 1 --kappa 1".into(), "needs --cells"),
        ("--pde heat --cells 4 --kappa 1".into(), "needs --time"),
        (heat.into(), "needs --conductivity"),
        (format!("{heat} --kappa 1 --conductivity 1"), "two forms"),
        (format!("{heat} --kappa 1 --capacity 1"), "needs --conductivity"),
        (format!("{heat} --conductivity 1+y"), "is unknown; there are x, pi"),
        (format!("{heat} --conductivity 1+t"), "--conductivity"),
        (format!("{heat} --conductivity i"), "must be real"),
        (format!("{heat} --conductivity x-0.5"), "must be positive"),
        (format!("{heat} --conductivity 1 --time-steps 9"), "no steps in time"),
        (format!("{heat} --conductivity 1 --schedule t"), "heat-source"),
        (format!("{heat} --conductivity 1 --lengths 1,2"), "--lengths"),
        (format!("{heat} --conductivity 1 --wall y+=neumann"), "`y+` is no wall"),
        (format!("{heat} --conductivity 1 --wall 20"), "is no condition"),
        (format!("{heat} --conductivity 1 --wall neumann --wall dirichlet"), "a second condition"),
        (format!("{heat} --conductivity 1 --wall neumann"), "is 3, and the problem's samples are 5 (x)"),
        (format!("{heat} --conductivity 1 --sensors far.txt"), "sensor 3 at [7.0]: lies outside"),
        (format!("{heat} --conductivity 1 --shape 3"), "a grid of its own"),
        (format!("{heat},0.2 --kappa 1"), "several times only with --conductivity"),
        (waves.into(), "needs --observed"),
        (format!("{waves} --observed x- --wall neumann:1"), "only for heat"),
        ("--pde helmholtz --cells 4 --time 1".into(), "for heat and waves"),
        ("--model shaw --cells 3x3".into(), "is one number"),
    ] {
        let said = folder.refusal(&format!("solve {arguments} --data f.txt"));
        assert!(said.contains(words), "{arguments}: {said}");
    }
}
