//! What the HTML report shows, in which order, and what it leaves out.

use crate::common::{Folder, at_most};
use illposed::{Euclidean, Space};
use rand::{RngExt, SeedableRng, rngs::StdRng};

const DECAY: &str = "--kernel exp(-x/s) --grid log:1e-2:10:40";

fn report(folder: &Folder, problem: &str) -> String {
    folder.json(&format!("solve {problem} --report r.html"));
    folder.read("r.html")
}

fn number_after(page: &str, words: &str) -> f64 {
    let rest = page.split_once(words).unwrap_or_else(|| panic!("no `{words}`")).1;
    rest.split([' ', '%']).next().unwrap().parse().unwrap()
}

/// Rows of x, a signal with noise that grows a hundredfold along it, its σ, and the signal with white noise.
fn with_curves(count: usize, signal: impl Fn(f64) -> f64) -> Folder {
    let folder = Folder::with(&[]);
    let mut random = StdRng::seed_from_u64(1);
    let row = |k: usize| {
        let x = (k + 1) as f64 / count as f64;
        let sigma = 1e-4 * 100f64.powf(x);
        let noise: f64 = random.sample(rand_distr::StandardNormal);
        vec![x, signal(x) + sigma * noise, sigma, signal(x) + 1e-3 * noise]
    };
    folder.table("f.txt", (0..count).map(row));
    folder
}

fn decays() -> Folder {
    with_curves(200, |x| (1.0 + 0.2 * x).powi(-20))
}

#[test]
fn it_is_self_contained_and_keeps_names_as_text() {
    let folder = Folder::with(&[("<b>.csv", "t,<script>alert(1)</script>\n1,0.5\n2,0.3\n3,0.2\n4,0.15\n")]);
    for (problem, figures) in [
        ("--kernel exp(-x/s) --grid log:0.1:10:20 --data <b>.csv", 5),
        ("--model thermoacoustic-1 --cells 6", 5),
        ("--model heat3d-dirichlet-0.4 --cells 6", 4),
    ] {
        let page = report(&folder, problem);
        assert_eq!(page.matches("<svg").count(), figures, "{problem}");
        assert!(!["http:", "https:", "<script", "<b>", "NaN"].iter().any(|text| page.contains(text)));
        assert_eq!(page.contains("&lt;script&gt;"), problem.contains("--data"));
    }
}

#[test]
fn warnings_and_the_answer_come_first_and_the_bookkeeping_last() {
    let sets = "--data f.txt --y 2 --data f.txt --y 4";
    let page =
        report(&decays(), &format!("--kernel exp(-x/s)+b --param b=0.1:1 --grid log:1e-2:10:40 --nonneg {sets}"));
    let order = [
        "Warning:",
        "<th>parameter",
        "\nSolution\n",
        "Residuals of set 1",
        "Residuals of set 2",
        "<th>prior",
        "<th>data",
        "<th>work",
    ];
    let places = order.map(|words| page.find(words).unwrap_or_else(|| panic!("no `{words}`")));
    assert!(places.is_sorted(), "{places:?}");
    assert_eq!(page.matches("(data − fit) / σ").count(), 2);
}

#[test]
fn residuals_are_in_units_of_the_noise_where_that_is_known() {
    let folder = decays();
    let page = report(&folder, &format!("{DECAY} --data f.txt --sigma-column 3 --method lsqr --fit fit.csv"));
    let sigmas = (1..=200).map(|k| 1e-4 * 100f64.powf(f64::from(k) / 200.0));
    let squares: f64 =
        folder.column("fit.csv", "residual").iter().zip(sigmas).map(|(r, sigma)| (r / sigma).powi(2)).sum();
    at_most((number_after(&page, "an rms of ") - (squares / 200.0).sqrt()).abs(), 0.006);

    at_most((number_after(&report(&folder, &format!("{DECAY} --data f.txt")), "an rms of ") - 1.0).abs(), 0.1);
    // The misfit of a wrong model must not pass for noise.
    let held = report(&folder, &format!("{DECAY} --data f.txt --y 4 --sigma 1e-3 --bounds 0:1e-3"));
    assert!(number_after(&held, "an rms of ") > 100.0);
    assert!(report(&folder, &format!("{DECAY} --data f.txt --each 2,4")).contains("(data − fit) / σ"));
    assert!(!report(&folder, &format!("{DECAY} --data f.txt --method lsqr")).contains("/ σ"));
}

#[test]
fn the_plain_prior_s_answer_is_that_of_a_run_with_it_and_the_report_changes_no_answer() {
    let waves = with_curves(1100, |x| 0.005 * (9.0 * x).sin().powi(2));
    let wide = "--kernel exp(-((x-s)/0.003)^2) --grid lin:0:1:1100 --noise white";
    for (folder, problem) in [(&decays(), DECAY), (&waves, wide)] {
        let q = |more: &str| {
            folder.json(&format!("solve {problem} --data f.txt --y 4 --out q.csv {more}"));
            folder.column("q.csv", "q")
        };
        let answer = q("--report r.html");
        assert_eq!(answer, q(""));
        let space = Euclidean::<f64>::new(answer.len());
        let distance = 100.0 * space.distance(&q("--prior plain"), &answer) / space.norm(&answer);
        let page = folder.read("r.html");
        let plain = page.lines().rfind(|line| line.contains("leading singular vectors")).unwrap();
        at_most((number_after(plain, "from the answer by ") - distance).abs(), 1.0);
        assert!(page.contains("Solution under each prior"));
    }
}

#[test]
fn a_plot_that_says_nothing_of_the_run_is_left_out() {
    let folder = decays();
    let shown = |problem: &str| {
        let page = report(&folder, problem);
        ["\nSolution\n", "\nResiduals\n", "\nConvergence\n", "Picard", "each prior"].map(|title| page.contains(title))
    };
    assert_eq!(shown(&format!("{DECAY} --data f.txt --y 4")), [true, true, false, true, true]);
    assert_eq!(shown(&format!("{DECAY} --data f.txt --y 4 --method lsqr")), [true, true, true, true, false]);
    assert_eq!(shown("--model shaw --cells 30"), [true, false, true, true, false]);
    folder.table("line.txt", (0..200).map(|k| vec![1.0, f64::from(k)]));
    assert_eq!(shown("--matrix line.txt --data f.txt --y 4"), [false, true, false, false, false]);
}
