//! Inputs of the kinds that users bring, each with its right answer. The files are in tests/data/cases.

use crate::common::{Folder, at_most, gap};
use crate::simulated::{bell, near};
use serde_json::Value;

const BLUR: &str = "--kernel exp(-((x-s)/3)^2/2)/3/sqrt(2*pi)";
const DECAY: &str = "--kernel exp(-x/s) --nonneg";
const DRT: &str = "--kernel 1/(1+2*pi*i*x*s) --y 2,3 --nonneg --term 1 --term 2*pi*i*x";
const RC: &str = "--kernel 1/(1+i*2*pi*x*s) --grid log:1e-6:1e2:81 --y 2,3 --nonneg";

struct Solved {
    json: Value,
    folder: Folder,
}

fn solve(arguments: &str) -> Solved {
    let folder = Folder::with(&[("three.txt", "4\n9\n13\n")]);
    for name in arguments.split([' ', ':']).filter(|word| word.contains('.')) {
        std::fs::copy(format!("{}/tests/data/cases/{name}", env!("CARGO_MANIFEST_DIR")), folder.path(name)).ok();
    }
    Solved { json: folder.json(&format!("solve {arguments} --out q.csv --fit fit.csv")), folder }
}

impl Solved {
    fn q(&self) -> Vec<f64> {
        self.folder.column("q.csv", "q")
    }

    /// The relative error on the nodes past `from`.
    fn error(&self, from: f64, truth: impl Fn(f64) -> f64) -> f64 {
        let (q, truth): (Vec<f64>, Vec<f64>) = self
            .folder
            .column("q.csv", "s")
            .into_iter()
            .zip(self.q())
            .filter(|(s, _)| *s >= from)
            .map(|(s, q)| (q, truth(s)))
            .unzip();
        gap(&q, &truth)
    }

    fn area(&self) -> f64 {
        self.area_below(f64::INFINITY)
    }

    fn area_below(&self, end: f64) -> f64 {
        let [s, weights, q] = ["s", "weight", "q"].map(|name| self.folder.column("q.csv", name));
        (0..q.len()).filter(|&j| s[j] < end).map(|j| weights[j] * q[j]).sum()
    }

    /// The rms of the residual over the data.
    fn relative_misfit(&self, part: &str) -> f64 {
        let [residual, data] = ["residual", "data"].map(|name| self.folder.column("fit.csv", &format!("{name}{part}")));
        (residual.iter().zip(&data).map(|(r, f)| (r / f).powi(2)).sum::<f64>() / data.len() as f64).sqrt()
    }

    fn kinds(&self) -> Vec<&str> {
        self.json["warning_kinds"].as_array().unwrap().iter().map(|kind| kind.as_str().unwrap()).collect()
    }

    /// The grid that a warning tells the user to give.
    fn advised_grid(&self) -> String {
        self.warnings().split_once("give --grid ").unwrap().1.split_once(". ").unwrap().0.into()
    }

    fn warnings(&self) -> String {
        self.json["warnings"].as_array().unwrap().iter().map(|warning| warning.as_str().unwrap()).collect()
    }
}

#[test]
fn small_systems_and_regressions_get_least_squares() {
    let digits = |found: Vec<f64>, right: &[f64], tolerance: f64| {
        assert!(found.iter().zip(right).all(|(found, right)| (found / right - 1.0).abs() < tolerance), "{found:?}");
    };
    digits(solve("--matrix small-matrix.csv --data small-data.csv").q(), &[2.033, -0.967], 5e-4);
    digits(
        solve("--matrix units-matrix.csv --data units-data.csv").q(),
        &[-3.07569e6, 1638.93, -0.0316637, -1.97815],
        5e-6,
    );
    let polynomial = "--matrix polynomial-matrix.npy --data polynomial-data.csv";
    digits(solve(polynomial).q(), &[4572.3], 2e-5);
    let lsqr = solve(&format!("{polynomial} --method lsqr"));
    assert!(lsqr.warnings().contains("scales") && lsqr.json["stop"] != "converged");
    digits(solve("--matrix tiny-entries.npy --data three.txt").q(), &[1e200, 2e200, 3e200], 1e-12);
}

#[test]
fn resampled_data_have_correlated_noise() {
    for sigma in ["", "--sigma 0.01"] {
        let solved = solve(&format!("{BLUR} --grid lin:0:100:201 --data resampled.csv {sigma}"));
        at_most(solved.error(0.0, |s| bell(s, 40.0, 4.0) + 0.6 * bell(s, 55.0, 4.0)), 0.044);
        assert_eq!(solved.json["noise"], "correlated");
    }
}

#[test]
fn relative_noise_is_fitted_over_all_decades() {
    let solved = solve("--kernel i*x*s/(1+i*x*s) --grid log:1e-5:1e5:100 --y 2,3 --nonneg --data relative-noise.csv");
    at_most(solved.relative_misfit("_re"), 0.0185);
    at_most(solved.relative_misfit("_im"), 0.0185);
    assert_eq!(solved.warnings(), "");
}

#[test]
fn a_weak_peak_of_counts_is_found() {
    for sigma in ["", "--sigma-column 3"] {
        let solved = solve(&format!("{BLUR} --grid lin:0:100:101 --data counts.csv {sigma}"));
        assert_eq!(solved.json["noise"], "counts");
        at_most(solved.error(50.0, |s| 100.0 * bell(s, 65.0, 3.0)), 0.087);
        at_most(solved.error(0.0, |s| 1e4 * bell(s, 30.0, 3.0) + 100.0 * bell(s, 65.0, 3.0)), 0.0195);
    }
}

#[test]
fn weights_given_as_sigma_are_overruled() {
    let solved = solve(&format!("{DECAY} --grid log:1e-4:1e3:71 --sigma-column 2 --data weights-as-sigma.csv"));
    assert!(solved.warnings().contains("overruled"), "{}", solved.json);
    at_most(solved.relative_misfit(""), 0.0167);
}

#[test]
fn exact_data_raise_no_alarm() {
    let solved = solve(&format!("{RC} --data exact-rc.csv"));
    assert!(solved.warnings().is_empty() && solved.json["peaks"].as_array().unwrap().len() == 1, "{}", solved.json);
    near(&solved.json["peaks"][0]["area"], 200.0, 0.02);
    near(&solved.json["peaks"][0]["position"], 0.2, 6e-4);
}

#[test]
fn a_fixed_lambda_with_the_sign_converges() {
    let solved = solve(&format!("{DECAY} --grid log:1e-3:3:80 --tikhonov 1e-8 --data fixed-lambda.csv"));
    let [x, residual] = ["x", "residual"].map(|name| solved.folder.column("fit.csv", name));
    let q = solved.q();
    for (s, q) in solved.folder.column("q.csv", "s").into_iter().zip(&q) {
        // The optimality condition: q is the positive part of A*(f − Aq)/λ.
        let dual: f64 = x.iter().zip(&residual).map(|(x, r)| (-x / s).exp() * r / 1e-8).sum();
        assert!((dual.max(0.0) - q).abs() < 1e-2, "{s}: {dual}, {q}");
    }
    assert!(solved.json["stop"] == "converged" && q.contains(&0.0));
}

#[test]
fn gcv_does_not_get_worse_with_more_steps() {
    for (name, seed, most) in
        [("gravity", 3, 0.042), ("deriv2", 0, 0.162), ("deriv2", 1, 0.137), ("deriv2", 2, 0.144), ("shaw", 1, 0.131)]
    {
        let error = |steps| {
            let arguments =
                format!("solve --model {name} --add-noise 0.01 --seed {seed} --rule gcv --max-iter {steps}");
            Folder::with(&[]).json(&arguments)["error"].as_f64().unwrap()
        };
        let (early, late) = (error(12), error(1500));
        at_most(late / early, 1.15);
        at_most(late, most);
    }
}

#[test]
fn a_grid_that_is_too_short_is_named() {
    let short = solve(&format!("{BLUR} --grid lin:0:100:201 --data grid-edge.csv"));
    assert!(short.warnings().contains("the grid may be too short"), "{}", short.json);
    let wide = solve(&format!("{BLUR} --grid lin:-20:120:201 --data grid-edge.csv"));
    at_most(wide.error(-20.0, |_| 1.0), 2.3e-3);
    assert_eq!(wide.warnings(), "");
    assert!(solve(&format!("{DECAY} --grid log:1e-3:0.04:60 --data baseline.csv")).warnings().contains("upper end"));
}

#[test]
fn a_baseline_is_a_term() {
    let decay = format!("{DECAY} --grid log:1e-3:3:80 --data baseline.csv");
    let without = solve(&decay);
    for (column, offset) in [(3, -0.005), (4, 0.02)] {
        let solved = solve(&format!("{decay} --y {column} --term 1"));
        let term = &solved.json["terms"][0];
        near(&term["value"], offset, (2.0 * term["sd"].as_f64().unwrap()).min(0.003));
        at_most(gap(&solved.q(), &without.q()), 0.055);
        at_most((solved.area() - 1.0).abs(), 5e-3);
        assert_eq!(solved.warnings(), "");
    }
}

#[test]
fn so_are_a_series_resistance_and_inductance() {
    let solved = solve(&format!("{RC} --data series-terms.csv --term 1 --term 2*pi*i*x"));
    near(&solved.json["terms"][0]["value"], 0.015, 3.3e-5);
    near(&solved.json["terms"][1]["value"], 1.5e-7, 1e-10);
    near(&solved.json["residual_rms"], 3e-5, 4.6e-6);
    at_most((solved.area() - 0.02).abs(), 6e-5);
    assert_eq!(solved.warnings(), "");
}

#[test]
fn a_column_of_zeros_names_the_other() {
    let decay = format!("{DECAY} --grid log:0.1:1e4:60 --data zero-column.csv");
    assert!(solve(&decay).warnings().contains("Real is not: if that is the signal, give --y 3"));
    at_most((solve(&format!("{decay} --y 3")).area() - 100.0).abs(), 0.04);
}

#[test]
fn a_column_of_minus_im_is_named() {
    let solved = solve(&format!("{DRT} --grid log:1e-5:10:100 --data minus-im.csv"));
    assert_eq!(solved.kinds(), ["imaginary-sign"]);
    // The answer is that of the problem as stated.
    assert!(solved.json["residual_rms"].as_f64().unwrap() > 0.1);
}

#[test]
fn a_grid_that_is_too_coarse_is_named() {
    let solved = solve(&format!("{DRT} --grid log:1e-5:10:100 --data coarse-grid.csv"));
    assert!(solved.kinds()[0] == "grid-too-coarse" && !solved.kinds().contains(&"correlated"), "{}", solved.json);
    let fine = solve(&format!("{DRT} --grid {} --data coarse-grid.csv", solved.advised_grid()));
    assert_eq!(fine.warnings(), "");
    at_most((fine.area_below(3e-3) - 0.008).abs(), 1e-4);
}

#[test]
fn a_small_peak_is_listed_if_the_band_vouches_for_it() {
    let solved = solve(&format!("{DRT} --grid log:1e-5:10:400 --data coarse-grid.csv"));
    let peaks = solved.json["peaks"].as_array().unwrap();
    assert_eq!(peaks.len(), 2, "{peaks:?}");
    for (peak, area) in peaks.iter().zip([0.008, 1.0]) {
        let [found, sd] = ["area", "area_sd"].map(|key| peak[key].as_f64().unwrap());
        assert!((found - area).abs() < 3.0 * sd && sd < 2e-3, "{peak}");
    }
}

#[test]
fn a_source_that_goes_on_past_the_grid_is_named() {
    let abel = "--kernel (s>x)*2*s/sqrt(s^2-x^2) --data abel-cut.csv";
    let solved = solve(&format!("{abel} --grid lin:0:6:100"));
    assert!(solved.kinds() == ["grid-too-short"] && solved.warnings().contains("upper end, s = 6"), "{}", solved.json);
    let long = solve(&format!("{abel} --grid {}", solved.advised_grid()));
    assert_eq!(long.warnings(), "");
    near(&long.json["sigma"], 0.0636, 0.003);
}

#[test]
fn a_dead_curve_is_named_and_spares_the_others() {
    for sign in ["", "--nonneg"] {
        let solved =
            solve(&format!("--kernel exp(-x/s) --grid log:1e-4:10:100 --each 2-5 --data dead-curve.csv {sign}"));
        let curves = solved.json["curves"].as_array().unwrap();
        let peaks: Vec<usize> = curves.iter().map(|curve| curve["peaks"].as_array().unwrap().len()).collect();
        assert_eq!(peaks, [2, 2, 0, 2]);
        let warned: Vec<bool> = curves.iter().map(|curve| curve["warnings"][0].is_string()).collect();
        assert!(warned == [false, false, true, false] && solved.warnings().starts_with("dead: "), "{}", solved.json);
    }
}

#[test]
fn one_count_is_no_signal() {
    let solved = solve(&format!("{DECAY} --grid log:1e-4:10:100 --data one-count.csv"));
    assert!(solved.kinds().contains(&"no-signal") && solved.area() < 1e-3, "{}", solved.json);
}

#[test]
fn zeros_keep_to_the_constraints_which_are_blamed() {
    let zeros = "--kernel exp(-x/s) --grid log:1e-4:10:100 --data zeros.csv";
    let [total, bounded] = ["--total 1", "--bounds 0.1:1"].map(|option| solve(&format!("{zeros} {option}")));
    assert!((total.area() - 1.0).abs() < 1e-9 && bounded.q().iter().all(|q| (0.1..0.101).contains(q)));
    for solved in [total, bounded] {
        assert!(
            solved.kinds() == ["input", "out-of-reach"] && solved.warnings().contains("all zero"),
            "{}",
            solved.json
        );
    }
}

#[test]
fn a_step_limit_does_not_change_the_model() {
    let step = "--matrix step.npz:A --data step.npz:f --shape 100";
    let [free, limited] = ["", "--max-iter 99"].map(|limit| solve(&format!("{step} {limit}")));
    assert!(free.q() == limited.q() && limited.warnings().is_empty(), "{}", limited.json);
    let [first, second] = &limited.json["peaks"].as_array().unwrap()[..] else { panic!("{}", limited.json) };
    near(&first["area"], 25.0, 0.06);
    near(&second["area"], 10.0, 0.04);
}

#[test]
fn cells_that_no_ray_crosses_are_named() {
    let solved = solve("--matrix uncovered-rays.npz --data uncovered-times.csv --sigma 0.02 --shape 48x32");
    assert_eq!(solved.kinds(), ["unseen-cells"]);
    let words = solved.warnings();
    assert!(
        words.contains("544 of the 1536") && words.ends_with("512 within 33–48 × 1–32, 32 within 1 × 1–32"),
        "{words}"
    );
}

/// The solution, and the share of the `truth` that its band holds.
fn with_band(arguments: &str, truth: impl Fn(usize) -> f64) -> (Solved, f64) {
    let solved = solve(&format!("{arguments} --band band.csv"));
    let [lower, upper] = ["lower", "upper"].map(|name| solved.folder.column("band.csv", name));
    let held = (0..lower.len()).filter(|&j| (lower[j]..=upper[j]).contains(&truth(j))).count();
    (solved, held as f64 / lower.len() as f64)
}

#[test]
fn an_even_medium_comes_back_even_also_where_no_ray_goes() {
    for survey in [
        "--matrix even-medium-rays.npz --data even-medium-times.csv --sigma 0.05 --shape 36x30",
        "--matrix uncovered-rays.npz --data uncovered-times.csv --sigma 0.02 --shape 48x32",
    ] {
        let (solved, held) = with_band(survey, |_| 0.5);
        at_most(solved.q().iter().fold(0.0, |most: f64, q| most.max((q - 0.5).abs())), 6e-4);
        assert_eq!(held, 1.0);
    }
}

#[test]
fn gravity_cannot_fix_a_block_s_depth_and_the_band_says_so() {
    let is_in_the_block = |j: usize| (7..=12).contains(&(j / 50)) && (21..=28).contains(&(j % 50));
    let truth: Vec<f64> = (0..1250).map(|j| 400.0 * f64::from(is_in_the_block(j))).collect();
    let (solved, held) = with_band("--matrix block.npz:A --data block.npz:f --sigma 0.002 --shape 25x50", |j| truth[j]);
    at_most(1.0 - held, 0.1);
    let upper = solved.folder.column("band.csv", "upper");
    assert!(gap(&upper, &solved.q()) > 2.0 * gap(&solved.q(), &truth));
}

#[test]
fn samples_that_are_repeated_count_once() {
    let repeated = "--matrix repeated-samples.npz:A --data repeated-samples.npz:f --shape 1025";
    let [twice, once] = ["", "--range :200"].map(|rows| solve(&format!("{repeated} {rows}")));
    at_most(gap(&twice.q(), &once.q()), 1e-9);
    assert_eq!(twice.warnings(), "");
}

#[test]
fn counts_that_are_mostly_zero_are_counts() {
    for sign in ["", "--nonneg"] {
        let solved = solve(&format!("--kernel exp(-x/s) --grid log:0.05:50:60 --data photons.csv {sign}"));
        assert!(solved.json["noise"] == "counts" && solved.warnings().is_empty(), "{}", solved.json);
        let [peak] = &solved.json["peaks"].as_array().unwrap()[..] else { panic!("{}", solved.json) };
        near(&peak["position"], 1.0, 0.1);
        near(&peak["area"], 50.0, 7.2);
    }
}
