//! The solvers against the rational iterates that `proofs/` derives.

use illposed::method::{HeavyBall, Polyak};
use illposed::{Cgls, DenseMatrix, DoubleDouble, Euclidean, LeastSquares, Lsqr, Mem, Method, Real, Solver};
use serde_json::Value;

fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap()
}

fn numbers<R: Real>(list: &Value) -> Vec<R> {
    let number = |value: &Value| {
        value
            .as_f64()
            .map_or_else(|| R::of(value["hi"].as_f64().unwrap()) + R::of(value["lo"].as_f64().unwrap()), R::of)
    };
    items(list).iter().map(number).collect()
}

fn follows<R: Real>(case: &Value, run: &Value, method: impl Method<LeastSquares<DenseMatrix<R>>>) {
    let [domain, range] =
        ["domain_weights", "range_weights"].map(|key| Euclidean::weighted(numbers::<R>(&case[key])).unwrap());
    let rows: Vec<Vec<R>> = items(&case["matrix"]).iter().map(numbers).collect();
    let problem = LeastSquares::new(
        DenseMatrix::from_rows(&rows).unwrap().between(domain, range).unwrap(),
        numbers(&case["data"]),
    )
    .unwrap();
    let mut solver = Solver::new(&problem, method).start(numbers(&case["start"])).tolerance(0.0).begin().unwrap();
    for (k, exact) in items(&run["iterates"]).iter().enumerate() {
        solver.step();
        let worst = solver
            .progress()
            .q
            .iter()
            .zip(numbers::<R>(exact))
            .map(|(&q, exact)| (q - exact).modulus().to_f64())
            .fold(0.0, f64::max);
        assert!(
            solver.progress().step == k + 1 && worst < 500.0 * R::PRECISION,
            "{} on {}, step {}: {worst:e}",
            run["method"],
            case["name"],
            k + 1
        );
    }
}

fn all_runs<R: Real>() {
    let file: Value = serde_json::from_str(include_str!("../data/exact_iterates.json")).unwrap();
    let runs: Vec<_> = items(&file["problems"])
        .iter()
        .flat_map(|case| items(&case["runs"]).iter().map(move |run| (case, run)))
        .collect();
    assert_eq!(runs.len(), 33);
    for (case, run) in runs {
        match run["method"].as_str().unwrap() {
            "cgls" => follows::<R>(case, run, Cgls::new()),
            "lsqr" => follows::<R>(case, run, Lsqr::new()),
            "cg-pr" => follows::<R>(case, run, Cgls::polak_ribiere()),
            "cg-orthogonal" => follows::<R>(case, run, Cgls::orthogonal_steps()),
            "steepest" => follows::<R>(case, run, Cgls::steepest()),
            "polyak" => follows::<R>(case, run, Polyak::new()),
            "heavy-ball" => follows::<R>(case, run, HeavyBall::new()),
            "mem-all" => follows::<R>(case, run, Mem::full()),
            mem => follows::<R>(case, run, Mem::new(mem.strip_prefix("mem-").unwrap().parse().unwrap())),
        }
    }
}

#[test]
fn in_f64() {
    all_runs::<f64>();
}

#[test]
fn in_double_double() {
    all_runs::<DoubleDouble>();
}
