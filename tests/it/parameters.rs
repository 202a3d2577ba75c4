//! Unknown constants in a model.

use crate::common::{Folder, at_most, gap, warns};
use crate::simulated::{bell, log_peaks, near, noisy, spaced};
use illposed::DenseMatrix;
use illposed::inversion::{Data, Forward, Inversion, Kernel, Term};
use illposed::io::Matrix;
use illposed::regularize::{NoiseKind, Prior};
use serde_json::Value;

const RECOVERY: &str = "solve --kernel 1-a*exp(-x/s) --grid log:1e-2:10:40 --nonneg";

fn delays() -> Vec<f64> {
    spaced(-2.3, 0.8, 32).iter().map(|power| 10f64.powf(*power)).collect()
}

fn recovery(a: f64, t1: f64, seed: u64) -> Vec<f64> {
    noisy(delays().iter().map(|x| log_peaks(&[(t1, 1.0)], |s| 1.0 - a * (-x / s).exp())), 2e-3, seed)
}

pub fn with_curves(x: &[f64], curves: &[Vec<f64>]) -> Folder {
    let folder = Folder::with(&[]);
    folder.table("f.csv", (0..x.len()).map(|i| [x[i]].into_iter().chain(curves.iter().map(|f| f[i])).collect()));
    folder
}

/// The parameter is within three of its standard deviations, which are no greater than the `most`.
#[track_caller]
pub fn is_found(parameter: &Value, truth: f64, most: f64) {
    let sd = parameter["sd"].as_f64().unwrap();
    at_most(sd, most);
    near(&parameter["value"], truth, 3.0 * sd);
}

#[test]
fn a_parameter_has_the_value_and_the_doubt_of_least_squares() {
    // c·exp(−rate·x), whose normal equations are 2 × 2.
    let x = spaced(0.0, 4.0, 60);
    let data = noisy(x.iter().map(|x| 3.0 * (-0.7 * x).exp()), 0.02, 1);
    let forward = Forward::parametric(&["rate"], |values| {
        Ok(Forward::matrix(Matrix::Dense(DenseMatrix::from_fn(60, 1, |i, _| (-values[0] * x[i]).exp())?)))
    });
    let fit = Inversion::new(forward).data(Data::new(data.clone())).param("rate", 0.01, 10.0);
    let answer = fit.prior(Prior::Flat).noise(NoiseKind::White).run().unwrap();
    let (c, rate) = (answer.solution().to_vec::<f64>()[0], &answer.parameters()[0]);

    let sum =
        |of: &dyn Fn(f64, f64, f64) -> f64| (0..60).map(|i| of(x[i], (-rate.value * x[i]).exp(), data[i])).sum::<f64>();
    let [cc, cr, rr] = [0, 1, 2].map(|power| sum(&|x, e, _| (c * x).powi(power) * e * e));
    let variance = sum(&|_, e, f| (f - c * e).powi(2)) / 58.0 / (cc * rr - cr * cr);
    at_most((sum(&|x, e, f| c * x * e * (f - c * e)) / rr).abs(), 0.02 * rate.sd);
    at_most((rate.sd / (variance * cc).sqrt() - 1.0).abs(), 0.03);
    at_most((answer.band().unwrap().sd.to_vec::<f64>()[0] / (variance * rr).sqrt() - 1.0).abs(), 0.03);
}

#[test]
fn the_true_value_is_within_two_standard_deviations() {
    let x = spaced(0.0, 30.0, 80);
    let is_within = |seed: u64| {
        // A line on a background of unknown decay.
        let rate = 0.05 + 0.01 * seed as f64;
        let data = noisy(x.iter().map(|&x| bell(x, 18.0, 2.5) + 2.0 * (-rate * x).exp()), 0.02, seed);
        let forward = Forward::kernel("exp(-(x-s)^2/4)".parse().unwrap(), "lin:10:26:25".parse().unwrap());
        let inversion = Inversion::new(forward).data(Data::new(data).at(x.clone())).nonnegative();
        let answer =
            inversion.term(Term::with_names("exp(-k*x)", &["k"]).unwrap()).param("k", 0.01, 2.0).run().unwrap();
        (answer.parameters()[0].value - rate).abs() <= 2.0 * answer.parameters()[0].sd
    };
    at_most((0..20).filter(|&seed| !is_within(seed)).count() as f64, 2.0);
}

#[test]
fn a_known_value_is_the_same_as_its_digits() {
    let folder = with_curves(&delays(), &[recovery(1.8, 0.4, 1)]);
    let json = folder.json(&format!("{RECOVERY} --data f.csv --param a=1.8 --out named.csv"));
    folder.json(&format!("{} --data f.csv --out typed.csv", RECOVERY.replace("-a*", "-1.8*")));
    assert!(json.get("parameters").is_none());
    at_most(gap(&folder.column("named.csv", "q"), &folder.column("typed.csv", "q")), 1e-9);
}

#[test]
fn curves_share_a_parameter_or_have_their_own() {
    let folder = with_curves(&delays(), &[recovery(1.8, 0.2, 1), recovery(1.8, 0.9, 2), recovery(1.5, 0.5, 3)]);
    let found = |options: &str| -> Vec<Value> {
        let json = folder.json(&format!("{RECOVERY} --data f.csv {options}"));
        json["curves"].as_array().unwrap().iter().map(|curve| curve["parameters"][0].clone()).collect()
    };
    let shared = found("--each 2,3 --param a=1:2");
    assert_eq!(shared[0], shared[1]);
    is_found(&shared[0], 1.8, 0.02);
    found("--each 3,4 --param-each a=1:2").iter().zip([1.8, 1.5]).for_each(|(own, truth)| is_found(own, truth, 0.03));
}

#[test]
fn a_parameter_at_its_limit_or_beyond_the_data_is_named() {
    let folder = with_curves(&delays(), &[recovery(1.8, 0.4, 1)]);
    let at_its_limit = folder.json(&format!("{RECOVERY} --data f.csv --param a=1:1.6"));
    assert!(warns(&at_its_limit, "parameter-at-limit"), "{at_its_limit}");
    let twice = folder.json(&format!("{RECOVERY} --data f.csv --param a=1.8 --term b*x --param b=1:2"));
    assert!(warns(&twice, "parameter-undetermined") && twice["warnings"].to_string().contains("`b`"), "{twice}");
}

#[test]
fn a_bad_name_or_range_is_refused() {
    let folder = with_curves(&delays(), &[recovery(1.8, 0.4, 1)]);
    for (options, words) in [
        ("", "`a`"),
        ("--param a=1:2 --param b=0:1", "not used"),
        ("--param a=2:1", "empty range"),
        ("--param a=1:inf", "finite"),
        ("--param a=1:2 --param-each a=1:2", "twice"),
        ("--param a", "NAME=LOW:HIGH"),
        ("--param a=1:2 --param s=1:2", "no formula knows"),
    ] {
        let said = folder.refusal(&format!("{RECOVERY} --data f.csv {options}"));
        assert!(said.contains(words), "{options}: {said}");
    }
    let forward = Forward::kernel(Kernel::with_names("a*x*s", &["a"]).unwrap(), "lin:0:1:5".parse().unwrap());
    assert!(Inversion::new(forward).data(Data::new(vec![1.0, 2.0]).at(vec![1.0, 2.0])).run().is_err());
}

#[test]
fn a_damaged_file_is_blamed_and_not_the_name_of_its_column() {
    let folder = Folder::with(&[("empty.csv", "")]);
    let said = folder.refusal("solve --kernel exp(-x*s*w) --grid lin:0:1:5 --data empty.csv");
    assert!(said.contains("empty.csv") && !said.contains("unknown"), "{said}");
}

/// With a parameter only the part that depends on s is integrated, and without one the whole formula.
#[test]
fn a_kernel_that_is_integrated_by_its_core_gives_the_same_answer() {
    let x = spaced(0.0, 2.0, 41);
    let folder = with_curves(&x, &[noisy(x.iter().map(|x| (-x * x).exp()), 1e-2, 1)]);
    for formula in ["exp(-a*x)*(1-(s>x)*s/sqrt(s^2-x^2)/a)+x", "(x>0)*((s>x)/s+a*x-a)-x*a"] {
        let [whole, by_core] = [formula.replace('a', "0.7"), format!("{formula} --param a=0.7")].map(|kernel| {
            let options = "--grid lin:0:3:20 --data f.csv --method lsqr --max-iter 4 --out q.csv";
            let said = folder.command(&format!("solve --kernel {kernel} {options}")).output().unwrap().stdout;
            assert!(String::from_utf8_lossy(&said).contains("integrated"));
            folder.column("q.csv", "q")
        });
        at_most(gap(&by_core, &whole), 1e-6);
    }
}

#[test]
fn values_at_which_the_kernel_is_undefined_are_passed_over() {
    let folder = with_curves(&delays(), &[recovery(1.8, 0.4, 1)]);
    let json = folder.json(&format!("{} --data f.csv --param a=-5:5", RECOVERY.replace("-a*", "-sqrt(a)*")));
    is_found(&json["parameters"][0], 3.24, 0.1);
}

#[test]
fn every_option_of_the_model_holds_with_a_parameter() {
    let folder = with_curves(&delays(), &[recovery(1.8, 0.4, 1)]);
    for options in [
        "--total 1",
        "--prior smooth",
        "--prior plain",
        "--noise white",
        "--sigma 0.002",
        "--range 0.01:",
        "--method hybrid",
        "--bounds :3",
    ] {
        let json =
            folder.json(&format!("{RECOVERY} --data f.csv --param a=1:2 {options} --report r.html --fit fit.csv"));
        near(&json["parameters"][0]["value"], 1.8, 0.04);
    }
}

#[test]
fn a_rod_s_conductivity_is_found_with_its_initial_temperature() {
    let x = spaced(0.0, 1.0, 31);
    let at = |t: f64, x: f64| {
        (1..=2).map(|n| f64::from(n) * std::f64::consts::PI).map(|k| (k * x).sin() * (-0.3 * k * k * t).exp()).sum()
    };
    let folder = Folder::with(&[]);
    folder.table("f.txt", [(0.05, 1), (0.2, 2)].map(|(t, seed)| noisy(x.iter().map(|&x| at(t, x)), 2e-3, seed)));
    let json =
        folder.json("solve --pde heat --cells 30 --time 0.05,0.2 --conductivity k --param k=0.01:10 --data f.txt");
    near(&json["parameters"][0]["value"], 0.3, 3e-3);
}

#[test]
fn a_matrix_s_unknowns_lie_on_the_grid_that_is_given() {
    let (x, s) = (spaced(0.0, 10.0, 40), spaced(2.0, 8.0, 25));
    let folder = Folder::with(&[]);
    folder.table("a.txt", x.iter().map(|&x| s.iter().map(|&s| bell(x, s, 0.5)).collect()));
    let image = |&x: &f64| s.iter().map(|&s| bell(x, s, 0.5) * bell(s, 4.0, 0.5)).sum();
    folder.table("f.txt", noisy(x.iter().map(image), 0.01, 1).into_iter().map(|f| vec![f]));
    let json = folder.json("solve --matrix a.txt --data f.txt --grid lin:2:8:25 --nonneg --out q.csv");
    near(&json["peaks"][0]["position"], 4.0, 3.0 * json["peaks"][0]["position_sd"].as_f64().unwrap());
    near(&json["peaks"][0]["area"], s.iter().map(|&s| bell(s, 4.0, 0.5)).sum(), 0.03);
    at_most(gap(&folder.column("q.csv", "s"), &s), 1e-12);
    assert!(folder.refusal("solve --matrix a.txt --data f.txt --grid lin:2:8:24").contains("24 nodes"));
}
