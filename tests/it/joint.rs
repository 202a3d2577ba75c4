//! Several data sets of one q.

use crate::common::{Folder, at_most, gap};
use crate::parameters::is_found;
use crate::simulated::{bell, near, noisy, spaced};

const GRID: &str = "--grid lin:0:30:61";

fn truth(s: f64) -> f64 {
    bell(s, 9.0, 1.0) + 0.6 * bell(s, 20.0, 1.5)
}

/// Writes the blur of the truth by a bell of this `width`, at the places `x` less the `shift`, above a `level`.
fn measure(folder: &Folder, file: &str, x: &[f64], [width, shift, level, sigma]: [f64; 4]) {
    let blurred = |&x: &f64| {
        level + spaced(0.0, 30.0, 301).iter().map(|&s| 0.1 * bell(x - shift, s, width) * truth(s)).sum::<f64>()
    };
    let seed = file.bytes().map(u64::from).sum();
    folder.table(file, x.iter().zip(noisy(x.iter().map(blurred), sigma, seed)).map(|(&x, f)| vec![x, f]));
}

#[test]
fn two_instruments_are_weighed_by_the_noise_that_is_found() {
    let folder = Folder::with(&[]);
    // The precise one sees only the first peak.
    measure(&folder, "a.csv", &spaced(0.0, 13.0, 60), [1.0, 0.0, 0.0, 1e-5]);
    measure(&folder, "b.csv", &spaced(0.0, 30.0, 90), [2.0, 0.0, 0.0, 0.1]);
    let (a, b) = ("--kernel exp(-(x-s)^2/2) --data a.csv", "--kernel exp(-(x-s)^2/8) --data b.csv");
    let solve = |sets: &str| {
        let json = folder.json(&format!("solve {GRID} {sets} --out q.csv --fit fit.csv --report r.html"));
        (
            json,
            gap(&folder.column("q.csv", "q"), &folder.column("q.csv", "s").into_iter().map(truth).collect::<Vec<_>>()),
        )
    };
    let alone = solve(a).1.min(solve(b).1);
    for sets in [format!("{b} {a}"), format!("{a} {b}")] {
        at_most(solve(&sets).1, alone);
    }
    let (json, _) = solve(&format!("{a} {b}"));
    near(&json["sets"][0]["sigma"], 1e-5, 3e-6);
    near(&json["sets"][1]["sigma"], 0.1, 0.02);
    assert_eq!(folder.column("fit.csv", "set").iter().filter(|&&set| set == 2.0).count(), 90);
}

#[test]
fn each_set_has_its_own_terms_and_only_the_parameters_that_it_uses() {
    let folder = Folder::with(&[]);
    measure(&folder, "a.csv", &spaced(0.0, 30.0, 70), [1.0, 0.0, 0.5, 0.01]);
    measure(&folder, "b.csv", &spaced(0.0, 30.0, 90), [2.0, 0.7, -0.2, 0.02]);
    let sets = "--kernel exp(-(x-s)^2/2) --data a.csv --kernel exp(-(x-d-s)^2/8) --data b.csv";
    let json = folder.json(&format!("solve {GRID} {sets} --term 1 --param-each d=-3:3 --nonneg"));
    is_found(&json["parameters"][0], 0.7, 0.02);
    assert_eq!([&json["parameters"][0]["set"], &json["terms"][0]["set"], &json["terms"][1]["set"]], [2, 1, 2]);
    near(&json["terms"][0]["value"], 0.5, 0.02);
    near(&json["terms"][1]["value"], -0.2, 0.03);
}

#[test]
fn options_that_do_not_match_the_sets_are_refused() {
    let folder = Folder::with(&[("a.txt", "1 2\n3 4\n"), ("b.txt", "1 2 3\n4 5 6\n"), ("f.txt", "1\n2\n")]);
    let said = folder.refusal("solve --matrix a.txt --matrix b.txt --data f.txt");
    assert!(said.contains("once for each"), "{said}");
    let said = folder.refusal("solve --matrix a.txt --matrix b.txt --data f.txt --data f.txt");
    assert!(said.contains("the unknowns of data set 2"), "{said}");
}
