//! Any two options work together, each with its effect, or the table of conflicts refuses them.

use crate::common::{Folder, gap, json_of, warns};
use crate::phantom::{Phantom, Scanner, angles, noisy};
use illposed::options::{Front, Heading, Setting, Stated};
use serde_json::Value;
use std::collections::HashMap;

/// A problem whose solution goes from under 0 to over 1, so that each bound has work to do.
struct Problem {
    arguments: &'static str,
    /// A total that is a little off the true one.
    total: f64,
    range: &'static str,
    /// A few times the greatest eigenvalue of A*A, so that a method which is told it does not diverge.
    curvature: f64,
    /// The same problem with a sample missing.
    with_a_gap: &'static str,
    folder: Folder,
    runs: HashMap<String, Run>,
}

#[derive(Clone)]
struct Run {
    arguments: String,
    json: Value,
    q: Vec<f64>,
    weights: Vec<f64>,
    /// The band's upper edge, if it was asked for.
    upper: Vec<f64>,
}

/// How an option shows.
#[derive(Clone, Copy)]
enum Effect {
    /// The solution is not that without it.
    Changes,
    /// This holds of the run, given the one without it.
    Holds(fn(&Problem, &Run, &Run) -> bool),
}
use Effect::{Changes, Holds};

fn is_changed(run: &Run, without: &Run) -> bool {
    gap(&run.q, &without.q) > 1e-9
}

/// With a λ every way leads to the same solution.
fn takes_another_way(_: &Problem, run: &Run, without: &Run) -> bool {
    is_changed(run, without) || run.json["iterations"] != without.json["iterations"]
}

/// With no memory a restart has nothing to forget. Any other memory has the same iterates, but for rounding.
fn forgets(problem: &Problem, run: &Run, without: &Run) -> bool {
    run.arguments.contains("--memory 0") || takes_another_way(problem, run, without)
}

/// A residual that keeps falling never stalls, though `eigen-descent` calls its own end a stall.
fn is_patient(_: &Problem, run: &Run, without: &Run) -> bool {
    let is_its_own_end = without.json["stop"] == "stalled" && run.q == without.q;
    run.json["engine"] == "named"
        && (run.json["stop"] != "stalled"
            || is_its_own_end
            || run.number("solution_iteration") < run.number("iterations"))
}

/// A factorisation has no steps to limit.
fn is_limited(_: &Problem, run: &Run, without: &Run) -> bool {
    if run.json["engine"] == "dense" {
        run.q == without.q
    } else {
        run.json["applications"] != without.json["applications"]
    }
}

/// Under noise the data say when a Krylov solve is done.
fn is_cut_short(problem: &Problem, run: &Run, without: &Run) -> bool {
    run.json["engine"] == "krylov" || is_limited(problem, run, without)
}

/// Neighbours may be allowed for already: by `auto` if it finds them alike, and by a penalty that always guards them.
fn allows_for_correlations(_: &Problem, run: &Run, without: &Run) -> bool {
    let is_guarded = run.json["engine"] == "proximal" && !run.arguments.contains("--strength");
    let shows = is_changed(run, without) || is_guarded || warns(&run.json, "correlations-unused");
    run.json["noise"] == "correlated"
        && (shows || without.json["engine"] == "dense" && without.json["noise"] == "correlated")
}

const OPTIONS: &[(&str, Effect)] = &[
    ("--nonneg", Holds(|_, run, _| run.q.iter().all(|&q| q >= 0.0))),
    ("--bounds :0.9", Holds(|_, run, _| run.q.iter().all(|&q| q <= 0.9))),
    ("--lower lower.txt", Holds(|_, run, _| run.q.iter().step_by(3).all(|&q| q >= 0.1))),
    ("--upper upper.txt", Holds(|_, run, _| run.q.iter().step_by(2).all(|&q| q <= 0.8))),
    ("--total TOTAL", Holds(|problem, run, _| (run.total() / problem.total - 1.0).abs() < 1e-6)),
    ("--prior plain", Holds(|_, run, _| run.json["prior"] == "plain")),
    ("--prior smooth", Holds(|_, run, _| run.json["prior"] == "smooth")),
    ("--prior edges", Holds(|_, run, _| run.json["prior"] == "edges")),
    ("--prior sparse", Holds(|_, run, _| run.json["prior"] == "sparse")),
    ("--prior edges --strength 1e-4", Holds(|_, run, _| (run.number("lambda") / 1e-4 - 1.0).abs() < 1e-9)),
    ("--prior smooth --strength 1e-3", Holds(|_, run, _| (run.number("lambda") / 1e-3 - 1.0).abs() < 1e-9)),
    ("--noise white", Holds(|_, run, _| run.json["noise"] == "white" || run.json["engine"] == "named")),
    ("--noise relative", Holds(|_, run, without| run.json["noise"] == "relative" || is_changed(run, without))),
    ("--noise counts", Holds(|_, run, without| run.json["noise"] == "counts" || is_changed(run, without))),
    ("--noise correlated", Holds(allows_for_correlations)),
    ("--term sin(x)", Holds(|_, run, _| run.json["terms"][0]["value"].as_f64().is_some_and(|value| value != 0.0))),
    ("--sigma sigma.txt", Holds(|_, run, without| is_changed(run, without) || warns(&run.json, "overruled"))),
    ("--range RANGE", Changes),
    ("--skip-missing", Changes),
    ("--start start.txt", Changes),
    ("--smooth 2", Changes),
    ("--band band.csv", Holds(|_, run, _| run.upper.len() == run.q.len() && gap(&run.upper, &run.q) > 1e-4)),
    ("--max-iter 3", Holds(is_limited)),
    ("--tol 0.2", Holds(is_cut_short)),
    ("--method lsqr", Holds(|_, run, _| run.json["method"] == "lsqr")),
    ("--method astm", Holds(|_, run, _| run.json["method"] == "astm")),
    ("--method hybrid", Holds(|_, run, _| run.json["method"] == "hybrid")),
    ("--memory 0", Holds(takes_another_way)),
    ("--restart 4", Holds(forgets)),
    ("--restart-on halving", Holds(forgets)),
    ("--patience 2", Holds(is_patient)),
    ("--patience 2 --on-stall restart", Holds(is_patient)),
    ("--lipschitz CURVATURE", Changes),
    ("--mu FLATTEST", Changes),
    ("--mu-guess GUESS", Changes),
    ("--method dual-stm", Holds(|_, run, _| run.json["method"] == "dual-stm")),
    ("--method eigen-descent", Holds(|_, run, _| run.json["method"] == "eigen-descent")),
    ("--tikhonov 0.01", Changes),
    ("--rule l-curve", Holds(|_, run, _| run.json["method"] == "hybrid" && run.number("lambda") > 0.0)),
];

impl Run {
    fn number(&self, key: &str) -> f64 {
        self.json[key].as_f64().unwrap_or(f64::NAN)
    }

    fn total(&self) -> f64 {
        self.q.iter().zip(&self.weights).map(|(q, weight)| q * weight).sum()
    }
}

/// What the table says to these arguments, if it refuses them.
fn refusal(arguments: &str) -> Option<String> {
    let mut stated = Stated::default();
    let implied = [
        ("--memory", "mem"),
        ("--lipschitz", "stm"),
        ("--mu", "stm"),
        ("--restart", "mem"),
        ("--patience", "mem"),
        ("--tikhonov", "hybrid"),
        ("--rule", "hybrid"),
    ];
    stated.note(
        Setting::Method,
        implied.iter().find(|(flag, _)| arguments.contains(flag)).map_or("auto", |(_, method)| method),
    );
    for option in arguments.split("--").skip(1) {
        let (flag, value) = option.trim().split_once(' ').unwrap_or((option.trim(), ""));
        stated.note(*Setting::OPTIONS.iter().find(|setting| setting.flag() == Some(flag)).unwrap(), value);
    }
    stated.check().err().map(|error| Front::Command.spell(&error.to_string()))
}

impl Problem {
    /// The data are a table of this `width`, or a column.
    fn new(arguments: &'static str, with_a_gap: &'static str, data: &[f64], width: usize, unknowns: usize) -> Self {
        let folder = Folder::with(&[]);
        let level = 0.02 * (data.iter().map(|f| f * f).sum::<f64>() / data.len() as f64).sqrt();
        let mut data = noisy(data, 0.02, 1);
        let table = |name: &str, values: &[f64]| folder.table(name, values.chunks(width).map(<[f64]>::to_vec));
        let curve = |name: &str, values: &[f64]| {
            folder.table(name, values.iter().zip(0..).map(|(&f, k)| vec![f64::from(k) / 2.0, f]))
        };
        table("f.txt", &data);
        curve("curve.txt", &data);
        table("sigma.txt", &(0..data.len()).map(|k| level * (0.7 + 0.3 * (k % 3) as f64)).collect::<Vec<_>>());
        let middle = data.len() / 2 + width / 2;
        data[middle] = f64::NAN;
        table("gap.txt", &data);
        curve("curve-gap.txt", &data);
        folder.table("start.txt", (0..unknowns).map(|j| vec![0.2 + 0.1 * (j % 2) as f64]));
        folder.table("lower.txt", (0..unknowns).map(|j| vec![if j % 3 == 0 { 0.1 } else { f64::NEG_INFINITY }]));
        folder.table("upper.txt", (0..unknowns).map(|j| vec![if j % 2 == 0 { 0.8 } else { f64::NAN }]));
        Self { arguments, with_a_gap, total: 0.0, range: "", curvature: 200.0, folder, runs: HashMap::new() }
    }

    fn curve() -> Self {
        let data: Vec<f64> = blurred(&line(), 60, 0.5);
        let arguments = "--kernel exp(-(x-s)^2/8) --grid lin:0:29:30 --data curve.txt";
        let with_a_gap = "--kernel exp(-(x-s)^2/8) --grid lin:0:29:30 --data curve-gap.txt";
        Self { total: 10.0, range: "2:26", ..Self::new(arguments, with_a_gap, &data, 1, 30) }
    }

    fn matrix() -> Self {
        let arguments = "--matrix a.txt --shape 30 --data f.txt";
        let problem =
            Self::new(arguments, "--matrix a.txt --shape 30 --data gap.txt", &blurred(&line(), 60, 0.5), 1, 30);
        problem
            .folder
            .table("a.txt", (0..60).map(|i| (0..30).map(|j| bell(f64::from(i) / 2.0 - f64::from(j))).collect()));
        Self { total: 10.0, range: "5:52", ..problem }
    }

    fn separable() -> Self {
        let along = blurred(&[0.0, 0.0, 1.1, 1.1, 1.1, 0.0, -0.3, -0.3], 16, 0.5);
        let across = blurred(&[0.0, 1.0, 1.0, 1.0, 0.5, 0.0], 12, 0.5);
        let data: Vec<f64> = along.iter().flat_map(|a| across.iter().map(move |b| a * b)).collect();
        macro_rules! with_data {
            ($file:literal) => {
                concat!("--kernel exp(-(x-s)^2/8) --grid lin:0:7:8 --kernel2 exp(-(x-s)^2/8) --grid2 lin:0:5:6 --axis x.txt --axis2 x2.txt --data ", $file)
            };
        }
        let problem = Self::new(with_data!("f.txt"), with_data!("gap.txt"), &data, 12, 48);
        problem.folder.table("x.txt", (0..16).map(|k| vec![f64::from(k) / 2.0]));
        problem.folder.table("x2.txt", (0..12).map(|k| vec![f64::from(k) / 2.0]));
        Self { curvature: 5000.0, total: 9.0, range: "0.5:6", ..problem }
    }

    fn rod() -> Self {
        let arguments =
            "--pde heat --cells 29 --lengths 29 --time 2 --conductivity 1 --wall neumann --x 1 --data curve.txt";
        let with_a_gap =
            "--pde heat --cells 29 --lengths 29 --time 2 --conductivity 1 --wall neumann --x 1 --data curve-gap.txt";
        let data: Vec<f64> = blurred(&line(), 59, 0.5).iter().map(|f| f / 5.0).collect();
        Self { curvature: 8.0, total: 10.0, range: "2:26", ..Self::new(arguments, with_a_gap, &data, 1, 30) }
    }

    fn blur() -> Self {
        let scene = |i: usize, j: usize| line()[2 * i] * f64::from((3..11).contains(&j));
        let taps = [0.25, 0.5, 0.25];
        let sample = |k: usize| (0..9).map(|t| taps[t / 3] * taps[t % 3] * scene(k / 13 + t / 3, k % 13 + t % 3)).sum();
        let data: Vec<f64> = (0..169).map(sample).collect();
        let problem = Self::new("--psf psf.txt --data f.txt", "--psf psf.txt --data gap.txt", &data, 13, 169);
        problem.folder.table("psf.txt", taps.map(|a| taps.map(|b| a * b).to_vec()));
        Self { curvature: 4.0, total: 40.0, range: "14:", ..problem }
    }

    fn scan() -> Self {
        let data = Phantom::pebbles(7.0).sinogram(&Scanner::new(angles(18, 180.0), 14), 2);
        let arguments = "--sinogram f.txt --angles lin:0:170:18 --centre 6.5";
        let with_a_gap = "--sinogram gap.txt --angles lin:0:170:18 --centre 6.5";
        Self { curvature: 1000.0, total: 40.0, range: "10:", ..Self::new(arguments, with_a_gap, &data, 14, 196) }
    }

    fn arguments(&self, options: &[&str]) -> String {
        let problem = if options.contains(&"--skip-missing") { self.with_a_gap } else { self.arguments };
        let options = options.join(" ").replace("TOTAL", &self.total.to_string()).replace("RANGE", self.range);
        let constants = [("CURVATURE", 1.0), ("GUESS", 40.0), ("FLATTEST", 4000.0)];
        let options = constants
            .iter()
            .fold(options, |text, (name, ratio)| text.replace(name, &(self.curvature / ratio).to_string()));
        // The methods with no stop of their own would go on into the noise, where no two runs are alike.
        let runs_on = ["lsqr", "stm", "eigen", "--memory", "--restart", "--patience", "--lipschitz", "--mu"]
            .iter()
            .any(|word| options.contains(word));
        let limit = if runs_on && !options.contains("--max-iter") { "--max-iter 40" } else { "" };
        format!("{problem} {options} {limit}")
    }

    fn run(&mut self, options: &[&str]) -> Run {
        let arguments = self.arguments(options);
        let folder = &self.folder;
        let solve = || {
            let mut command = folder.command(&format!("solve {arguments} --out q.csv --json"));
            // Threads gain nothing at this size, and beside other tests they wait for each other.
            let json = json_of(command.env("RAYON_NUM_THREADS", "1").output().unwrap());
            let q = folder.column("q.csv", "q");
            let has_weights = folder.read("q.csv").contains("weight");
            let weights = if has_weights { folder.column("q.csv", "weight") } else { vec![1.0; q.len()] };
            let upper = if arguments.contains("--band") { folder.column("band.csv", "upper") } else { Vec::new() };
            Run { arguments: arguments.clone(), json, q, weights, upper }
        };
        self.runs.entry(arguments.clone()).or_insert_with(solve).clone()
    }

    /// What is wrong with these options together.
    fn faults(&mut self, options: &[(&str, Effect)]) -> Vec<String> {
        let all: Vec<&str> = options.iter().map(|(option, _)| *option).collect();
        let arguments = self.arguments(&all);
        if let Some(refusal) = refusal(&arguments) {
            let said = self.folder.refusal(&format!("solve {arguments}"));
            return Vec::from_iter(
                (!said.contains(&refusal)).then(|| format!("{arguments}: {said}, and not {refusal}")),
            );
        }
        let run = self.run(&all);
        let usual = self.run(&[]);
        let mut faults = Vec::new();
        faults.extend(
            (run.json["shape"] != usual.json["shape"] || run.q.len() != usual.q.len())
                .then(|| format!("{arguments}: another shape")),
        );
        for (option, effect) in options {
            let others: Vec<&str> = all.iter().copied().filter(|other| other != option).collect();
            let without = if refusal(&self.arguments(&others)).is_some() { usual.clone() } else { self.run(&others) };
            let shows = match effect {
                Changes => is_changed(&run, &without),
                Holds(holds) => holds(self, &run, &without),
            };
            faults.extend((!shows).then(|| format!("{arguments}: {option} has no effect")));
        }
        faults
    }

    fn try_each(mut self) {
        let faults: Vec<String> = OPTIONS.iter().flat_map(|&option| self.faults(&[option])).collect();
        assert!(faults.is_empty(), "{}", faults.join("\n"));
    }

    fn try_every_pair(mut self) {
        let flag = |option: &str| option.split(' ').next().map(String::from);
        let mut faults = Vec::new();
        for (k, &first) in OPTIONS.iter().enumerate() {
            for &second in OPTIONS[k + 1..].iter().filter(|second| flag(second.0) != flag(first.0)) {
                faults.extend(self.faults(&[first, second]));
            }
        }
        assert!(faults.is_empty(), "{}", faults.join("\n"));
    }
}

fn bell(x: f64) -> f64 {
    (-x * x / 8.0).exp()
}

fn line() -> Vec<f64> {
    (0..30).map(|j| [0.0, 1.2, 1.2, 0.3, -0.4, 0.0][j / 5]).collect()
}

/// At so many x, this far apart, for nodes that are 1 apart.
fn blurred(q: &[f64], samples: usize, step: f64) -> Vec<f64> {
    (0..samples).map(|i| q.iter().enumerate().map(|(j, q)| q * bell(step * i as f64 - j as f64)).sum()).collect()
}

#[test]
fn the_list_has_every_option_of_the_model_and_the_method() {
    // Method X takes fewer unknowns than these problems have, and `named_methods.rs` tries it with the others.
    for setting in Setting::OPTIONS.iter().filter(|setting| ![Setting::Shape, Setting::Norm].contains(setting)) {
        let is_listed = OPTIONS.iter().any(|(option, _)| option.contains(&format!("--{}", setting.flag().unwrap())));
        assert!(
            is_listed || !matches!(setting.declaration().unwrap().heading, Heading::Known | Heading::Method),
            "{setting}"
        );
    }
}

#[test]
fn every_pair_works_on_a_curve_or_is_refused_by_the_table() {
    Problem::curve().try_every_pair();
}

#[test]
fn every_option_works_on_every_kind_of_problem_or_is_refused_by_the_table() {
    [Problem::matrix(), Problem::separable(), Problem::rod(), Problem::blur(), Problem::scan()]
        .into_iter()
        .for_each(Problem::try_each);
}

#[test]
#[ignore = "a long run"]
fn every_pair_works_on_every_kind_of_problem_or_is_refused_by_the_table() {
    [Problem::matrix(), Problem::separable(), Problem::rod(), Problem::blur(), Problem::scan()]
        .into_iter()
        .for_each(Problem::try_every_pair);
}

/// These are the ones that people ask for, so no row of the table may ever stand in their way.
#[test]
fn the_table_refuses_none_of_the_usual_pairs() {
    for prior in ["--prior edges", "--prior sparse"] {
        for option in ["--term 1", "--total 1", "--sigma 1", "--band b"] {
            assert_eq!(refusal(&Problem::curve().arguments(&[prior, option])), None);
        }
    }
    for image in [Problem::blur(), Problem::scan()] {
        let methods = ["--method mem", "--method hybrid"];
        for option in ["--sigma 1", "--noise relative", "--start q", "--total 1", "--band b"].into_iter().chain(methods)
        {
            assert_eq!(refusal(&image.arguments(&[option])), None);
        }
        let eigenvalues = image.folder.json(&format!("spectrum {} --count 3", image.arguments))["eigenvalues"].clone();
        assert_eq!(eigenvalues.as_array().unwrap().len(), 3);
    }
    for option in ["--range 1:2", "--skip-missing", "--sigma sigma.txt"] {
        assert_eq!(refusal(&Problem::separable().arguments(&[option])), None);
    }
}

/// The command and Python each spell an option in their own way, which a message with a flag in it would defeat.
#[test]
fn no_library_module_spells_a_flag() {
    let source = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let fronts = ["command", "options", "bin"].map(|folder| source.join(folder));
    let mut paths = vec![source];
    while let Some(path) = paths.pop() {
        if path.is_dir() {
            paths.extend(
                path.read_dir().unwrap().map(|entry| entry.unwrap().path()).filter(|path| !fronts.contains(path)),
            );
            continue;
        }
        let text = std::fs::read_to_string(&path).unwrap();
        for flag in Setting::OPTIONS.iter().filter_map(|setting| setting.flag()) {
            assert!(!text.contains(&format!("--{flag}")), "{} has --{flag}", path.display());
        }
    }
}

#[test]
fn a_bad_value_is_refused_by_its_option_s_name() {
    let of_curve = ["--smooth -1", "--start sigma.txt", "--restart 0", "--sigma start.txt", "--total nan", "--tol -1"];
    let of_scan = [
        "--fan 1,2",
        "--fan 30,20",
        "--bin 0",
        "--pixel 0",
        "--size 0",
        "--start start.txt --size 3",
        "--prior flat --size 20",
    ];
    for (problem, options) in [(Problem::curve(), &of_curve[..]), (Problem::scan(), &of_scan[..])] {
        for option in options {
            let said = problem.folder.refusal(&format!("solve {} {option}", problem.arguments));
            assert!(said.contains(option.split(' ').next().unwrap()), "{option}: {said}");
        }
    }
}
