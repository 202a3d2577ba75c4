//! Saying what was measured: limits, terms, ranges, gaps, many curves and tables.

use crate::common::{Folder, at_most, by_qr, gap, random_matrix};
use crate::simulated::{bell, near, noisy, spaced};
use illposed::operator::Kronecker;
use illposed::{Complex, DenseMatrix, Euclidean, LinearOperator, Space, verify};
use serde_json::json;

const BLUR: &str = "solve --kernel exp(-(x-s)^2/8)/sqrt(8*pi) --grid lin:0:40:61 --data f.csv";

/// A Gaussian of width 3 and height 1 at 20, blurred over 2, with this noise.
fn blurred(sigma: f64, seed: u64) -> Vec<f64> {
    noisy(spaced(0.0, 40.0, 81).into_iter().map(|x| 3.0 / 13f64.sqrt() * bell(x, 20.0, 13f64.sqrt())), sigma, seed)
}

/// That Gaussian at these nodes.
fn unblurred(nodes: &[f64]) -> Vec<f64> {
    nodes.iter().map(|&s| bell(s, 20.0, 3.0)).collect()
}

fn with_columns(names: &str, columns: &[Vec<f64>]) -> Folder {
    let cell = |value: f64| if value.is_nan() { String::new() } else { value.to_string() };
    let row = |(i, x): (usize, f64)| {
        format!("{x},{}\n", columns.iter().map(|column| cell(column[i])).collect::<Vec<_>>().join(","))
    };
    Folder::with(&[(
        "f.csv",
        &(format!("{names}\n") + &spaced(0.0, 40.0, 81).into_iter().enumerate().map(row).collect::<String>()),
    )])
}

#[test]
fn a_peak_has_its_figures_within_their_deviations() {
    let folder = with_columns("t,signal", &[blurred(0.01, 1)]);
    let json = folder.json(&format!("{BLUR} --nonneg --band band.csv"));
    let [peak] = &json["peaks"].as_array().unwrap()[..] else { panic!("{json}") };
    for (figure, truth, most) in
        [("position", 20.0, 0.072), ("width", 3.0 * 2.3548, 0.375), ("area", 3.0 * 2.5066, 0.037)]
    {
        let sd = peak[format!("{figure}_sd")].as_f64().unwrap();
        near(&peak[figure], truth, 1.3 * sd);
        at_most(sd, most);
    }
    let [s, lower, upper] = ["s", "lower", "upper"].map(|name| folder.column("band.csv", name));
    assert!(
        (0..61).filter(|&j| (lower[j]..=upper[j]).contains(&bell(s[j], 20.0, 3.0))).count() >= 58
            && lower.iter().all(|&edge| edge >= 0.0)
    );
}

#[test]
fn bounds_and_a_total_hold_in_small_and_large_problems() {
    let folder = with_columns("t,signal", &[blurred(0.01, 1)]);
    // A problem of more than 1,024 unknowns is not factorised, and goes to the Krylov engine.
    for (grid, most) in [("lin:0:40:61", 0.02), ("lin:0:40:1030", 0.037)] {
        folder.json(&format!("{} --bounds 0:0.98 --total 7.5 --out q.csv", BLUR.replace("lin:0:40:61", grid)));
        let [s, weight, q] = ["s", "weight", "q"].map(|name| folder.column("q.csv", name));
        assert!(
            q.iter().all(|q| (0.0..=0.98).contains(q))
                && (weight.iter().zip(&q).map(|(w, q)| w * q).sum::<f64>() - 7.5).abs() < 1e-6
        );
        at_most(gap(&q, &unblurred(&s)), most);
    }
    assert!(folder.json(&format!("{BLUR} --bounds 0:0.3"))["warnings"].to_string().contains("does not fit"));
}

#[test]
fn options_that_conflict_are_named() {
    let folder = with_columns("t,signal", &[blurred(0.01, 1)]);
    for (options, named) in [
        ("--bounds 2:1", "--bounds"),
        ("--bounds :-1 --nonneg", "--nonneg"),
        ("--bounds 0:1 --total 50", "the bounds allow only 0 to 40"),
        ("--range 50:", "--range 50:inf"),
        ("--range 5:1", "is empty"),
        ("--term 1 --term 2", "term 2"),
        ("--term i*x", "is complex"),
        ("--term 1/x", "not finite at x = 0"),
        ("--prior edges --method lsqr", "--prior edges: does not go with --method lsqr"),
        ("--shape 61", "a grid of its own"),
        ("--smooth 1 --prior edges", "--smooth"),
        ("--band f.csv", "same file"),
        ("--each 7", "no column 7"),
    ] {
        let refusal = folder.refusal(&format!("{BLUR} {options}"));
        assert!(refusal.contains(named), "{options}: {refusal}");
    }
    assert!(
        folder.json(&format!("{BLUR} --term exp(-(x-20.2)^2/8)"))["warnings"]
            .to_string()
            .contains("--term exp(-(x-20.2)^2/8) is the same as")
    );
}

#[test]
fn what_is_left_out_is_listed_and_has_no_say() {
    let mut signal = blurred(0.01, 1);
    signal[1] = 9.0;
    signal[30] = f64::NAN;
    signal[60] += 0.5;
    let folder = with_columns("time,signal", &[signal]);
    assert!(folder.refusal(BLUR).contains("line 32"));
    let options = format!("{BLUR} --range 1:38 --range 40: --skip-missing --fit fit.csv --report r.html");
    let json = folder.json(&options);
    assert_eq!((&json["left_out"], &json["outliers"]), (&json!([1, 2, 31, 78, 79, 80]), &json!([61])));
    near(&json["sigma"], 0.01, 3.4e-4);
    assert_eq!(folder.column("fit.csv", "x")[..2], [1.0, 1.5]);
    let report = folder.read("r.html");
    for words in [
        "5 samples out of range: 1–2, 78–80",
        "1 sample with a value missing: 31",
        "\ntime\n",
        "\nsignal\n",
        "\noutliers\n",
        "\nleft out\n",
    ] {
        assert!(report.contains(words), "{words}");
    }
}

#[test]
fn a_matrix_loses_the_rows_that_are_left_out() {
    let a = random_matrix::<f64>(12, 3, 1);
    let data = Euclidean::<f64>::new(12).random(2);
    let folder = Folder::with(&[]);
    folder.table("a.txt", (0..12).map(|i| (0..3).map(|j| a.as_faer()[(i, j)]).collect()));
    folder.table("f.txt", (0..12).map(|i| vec![data[i], f64::from(i != 11)]));
    folder.json("solve --matrix a.txt --data f.txt --y 1 --sigma-column 2 --skip-missing --range 3: --out q.csv");
    assert!(gap(&folder.column("q.csv", "q"), &by_qr(a.as_faer().subrows(2, 9), &data[2..11])) < 1e-12);
}

#[test]
fn each_part_of_complex_data_has_its_sigma() {
    let exact = blurred(0.0, 0);
    let folder = with_columns("t,re,im,a,b", &[blurred(1e-3, 1), blurred(0.3, 2), vec![1e-3; 81], vec![0.3; 81]]);
    let json = folder
        .json(&format!("{} --y re,im --sigma-column a,b --fit fit.csv", BLUR.replace("--kernel ", "--kernel (1+i)*")));
    at_most(gap(&folder.column("fit.csv", "fit_im"), &exact), 1.27e-3);
    assert_eq!(json["warnings"], json!([]));

    // With the columns 1 and i, the real part of the mean is known 300 times as well as the imaginary part.
    folder.table("a.txt", (0..81).map(|i| vec![exact[i]]));
    folder.json("solve --matrix a.txt --data f.csv --y re,im --sigma-column a,b --band band.csv");
    let width = |part| {
        folder.column("band.csv", &format!("upper_{part}"))[0] - folder.column("band.csv", &format!("lower_{part}"))[0]
    };
    assert!((width("im") / width("re") / 300.0 - 1.0).abs() < 1e-6);
}

#[test]
fn each_curve_gets_the_answer_of_a_run_of_its_own() {
    let mut curves = vec![blurred(0.01, 1), blurred(0.03, 2), blurred(0.01, 3)];
    curves[2][5] = f64::NAN;
    let folder = with_columns("t,a,b,c", &curves);
    let options = format!("{BLUR} --nonneg --term 1 --skip-missing --range 1:");
    let json =
        folder.json(&format!("{options} --each all --out all.csv --band band.csv --fit fit.csv --report r.html"));
    let limits = [("a", 0.017), ("b", 0.05), ("c", 0.019)];
    for ((name, most), curve) in limits.into_iter().zip(json["curves"].as_array().unwrap()) {
        let alone = folder.json(&format!("{options} --y {name} --out q.csv --band own.csv"));
        assert!(gap(&folder.column("all.csv", name), &folder.column("q.csv", "q")) < 1e-6, "{name}");
        at_most(gap(&folder.column("q.csv", "q"), &unblurred(&folder.column("q.csv", "s"))), most);
        assert!(gap(&folder.column("band.csv", &format!("upper_{name}")), &folder.column("own.csv", "upper")) < 1e-4);
        assert_eq!((&curve["name"], &curve["left_out"]), (&json!(name), &alone["left_out"]));
    }
    let applications = |k: usize| json["curves"][k]["applications"].as_u64().unwrap();
    assert!(applications(0) > 61 && applications(1) < 10);
    assert!(folder.read("fit.csv").lines().nth(4).unwrap().ends_with(",,,"));
}

#[test]
fn the_kronecker_product_is_that_of_its_factors() {
    let weighted = |size: usize| Euclidean::<Complex<f64>>::weighted((1..=size).map(|k| k as f64).collect()).unwrap();
    let (a, b) = (random_matrix::<Complex<f64>>(3, 4, 1), random_matrix(5, 2, 2));
    let formed = DenseMatrix::from_fn(15, 8, |i, j| a.as_faer()[(i / 5, j / 2)] * b.as_faer()[(i % 5, j % 2)]).unwrap();
    let product = Kronecker::new(
        a.between(weighted(4), weighted(3)).unwrap(),
        b.between(weighted(2), Euclidean::new(5)).unwrap(),
    )
    .unwrap();
    let q = product.domain().random(3);
    assert!(gap(&product.image(&q).unwrap(), &formed.image(&q).unwrap()) < 1e-14);
    verify::operator(&product, 1).unwrap();
}

#[test]
fn a_table_that_does_not_suit_its_axes_is_refused() {
    let folder = Folder::with(&[("a.txt", "1\n2\n3\n"), ("b.txt", "1\n2\n"), ("f.txt", "1 2 3\n4 5 6\n")]);
    let kernels = "solve --kernel exp(-x/s) --grid log:1:9:5 --kernel2 exp(-x/s) --grid2 log:1:9:4 --data f.txt";
    assert!(folder.refusal(&format!("{kernels} --axis a.txt --axis2 b.txt")).contains("swap"));
    assert_eq!(folder.json(&format!("{kernels} --axis b.txt --axis2 a.txt --report r.html"))["unknowns"], 20);
    let page = folder.read("r.html");
    for map in ["Solution", "Standard deviation", "Data"] {
        assert!(page.contains(&format!(">{map}<")), "{map}");
    }
}
