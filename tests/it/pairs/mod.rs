//! Any two options work together, each with its effect, or the table of conflicts refuses them.

mod problems;

use crate::common::{gap, json_of, warns};
use illposed::options::{Front, Heading, Setting, Stated};
use problems::Problem;
use serde_json::Value;
use std::collections::HashMap;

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

/// A delayed stop may go back to an iterate from before the first restart.
fn forgets_after_4(problem: &Problem, run: &Run, without: &Run) -> bool {
    let goes_back = run.arguments.contains("--patience") && without.number("solution_iteration") <= 4.0;
    forgets(problem, run, without) || goes_back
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
    ("--prior shading", Holds(|_, run, _| run.json["prior"] == "shading")),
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
    ("--restart 4", Holds(forgets_after_4)),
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

/// A problem, with the runs that have been made of it.
struct Trials {
    problem: Problem,
    runs: HashMap<String, Run>,
}

impl Trials {
    fn of(problem: Problem) -> Self {
        Self { problem, runs: HashMap::new() }
    }

    fn run(&mut self, options: &[&str]) -> Run {
        let arguments = self.problem.arguments(options);
        let folder = &self.problem.folder;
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
        let arguments = self.problem.arguments(&all);
        if let Some(refusal) = refusal(&arguments) {
            let said = self.problem.folder.refusal(&format!("solve {arguments}"));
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
            let without =
                if refusal(&self.problem.arguments(&others)).is_some() { usual.clone() } else { self.run(&others) };
            let shows = match effect {
                Changes => is_changed(&run, &without),
                Holds(holds) => holds(&self.problem, &run, &without),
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
    Trials::of(Problem::curve()).try_every_pair();
}

#[test]
fn every_option_works_on_every_kind_of_problem_or_is_refused_by_the_table() {
    [Problem::matrix(), Problem::separable(), Problem::rod(), Problem::blur(), Problem::scan()]
        .into_iter()
        .for_each(|problem| Trials::of(problem).try_each());
}

#[test]
fn every_option_works_with_a_parameter() {
    Trials::of(Problem::with_a_parameter()).try_each();
}

#[test]
fn every_option_works_with_two_data_sets() {
    Trials::of(Problem::two_data_sets()).try_each();
}

#[test]
#[ignore = "a long run"]
fn every_pair_works_on_a_matrix() {
    Trials::of(Problem::matrix()).try_every_pair();
}

#[test]
#[ignore = "a long run"]
fn every_pair_works_on_a_separable_kernel() {
    Trials::of(Problem::separable()).try_every_pair();
}

#[test]
#[ignore = "a long run"]
fn every_pair_works_on_a_rod() {
    Trials::of(Problem::rod()).try_every_pair();
}

#[test]
#[ignore = "a long run"]
fn every_pair_works_on_a_blur() {
    Trials::of(Problem::blur()).try_every_pair();
}

#[test]
#[ignore = "a long run"]
fn every_pair_works_on_a_scan() {
    Trials::of(Problem::scan()).try_every_pair();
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
