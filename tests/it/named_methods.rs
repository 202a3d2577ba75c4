//! The sources' methods from the command, against dense factorisations and against the library's own runs.

use crate::common::{Folder, at_most, by_qr, gap, random_matrix, warns};
use crate::phantom::noisy;
use faer::Mat;
use illposed::inversion::MethodName;
use illposed::method::{Polyak, Stm};
use illposed::solve::Restart;
use illposed::{DenseMatrix, LeastSquares, LinearOperator, Mem, Solver};
use serde_json::Value;

/// Aq = f in files. The tests' matrices are far from a norm of 1, so that a constant in the wrong scale shows.
struct Files {
    a: DenseMatrix,
    data: Vec<f64>,
    folder: Folder,
}

impl Files {
    fn new(a: DenseMatrix, data: Vec<f64>) -> Self {
        let folder = Folder::with(&[]);
        folder.table("a.txt", a.as_faer().row_iter().map(|row| row.iter().copied().collect()));
        folder.table("f.txt", data.iter().map(|&f| vec![f]));
        Self { a, data, folder }
    }

    fn random(rows: usize, columns: usize) -> Self {
        let a = random_matrix::<f64>(rows, columns, 1);
        Self::new(
            DenseMatrix::from_faer((a.as_faer() * 300.0).as_ref()).unwrap(),
            (0..rows).map(|i| (i as f64).cos()).collect(),
        )
    }

    fn blur(noise: f64) -> Self {
        let a = DenseMatrix::from_fn(40, 40, |i, j| 50.0 * (-(i.abs_diff(j) as f64 / 3.0).powi(2)).exp()).unwrap();
        let data = noisy(&a.image(&(0..40).map(|j| (f64::from(j) / 6.0).sin()).collect()).unwrap(), noise, 0);
        Self::new(a, data)
    }

    fn solve(&self, options: &str) -> (Vec<f64>, Value) {
        let json = self.folder.json(&format!("solve --matrix a.txt --data f.txt --out q.csv {options}"));
        (self.folder.column("q.csv", "q"), json)
    }

    fn refusal(&self, options: &str) -> String {
        self.folder.refusal(&format!("solve --matrix a.txt --data f.txt {options}"))
    }

    fn problem(&self) -> LeastSquares<&DenseMatrix> {
        LeastSquares::new(&self.a, self.data.clone()).unwrap()
    }

    /// The minimiser of ½‖Aq − f‖² + ½λ‖q − start‖², by QR.
    fn tikhonov(&self, lambda: f64, start: f64) -> Vec<f64> {
        let (a, rows) = (self.a.as_faer(), self.data.len());
        let entry = |i: usize, j: usize| if i < rows { a[(i, j)] } else { lambda.sqrt() * f64::from(i - rows == j) };
        let data = [self.data.clone(), vec![lambda.sqrt() * start; a.ncols()]].concat();
        by_qr(Mat::from_fn(rows + a.ncols(), a.ncols(), entry).as_ref(), &data)
    }

    /// The least and the greatest eigenvalue of A*A.
    fn extremes(&self) -> [f64; 2] {
        let values = self.a.as_faer().singular_values().unwrap();
        [values[values.len() - 1].powi(2), values[0].powi(2)]
    }
}

#[test]
fn every_method_finds_tikhonov_s_solution_about_the_start() {
    let files = Files::random(9, 3);
    files.folder.write("start.txt", "0.01\n0.01\n0.01\n");
    for method in MethodName::ALL.iter().filter(|method| ![MethodName::Auto, MethodName::Fbp].contains(method)) {
        let (q, json) = files.solve(&format!("--method {method} --tikhonov 2e5 --start start.txt"));
        // A mean forgets its first steps like 1/N.
        let limit = if matches!(method, MethodName::AveragedDescent | MethodName::DualDescent) { 1e-3 } else { 1e-6 };
        assert!(gap(&q, &files.tikhonov(2e5, 0.01)) < limit && json["method"] == method.name(), "{json}");
    }
}

#[test]
fn the_dual_methods_find_the_solution_nearest_the_start_within_bounds() {
    // The least q ≥ 0 with 2q₁ + 4q₂ − 6q₃ = 100 has q₃ = 0.
    let files = Files::new(DenseMatrix::from_rows(&[[2.0, 4.0, -6.0]]).unwrap(), vec![100.0]);
    files.folder.write("start.txt", "1\n1\n1\n");
    for method in ["dual-stm", "dual-regularized", "dual-descent"] {
        let solve = |options: &str| files.solve(&format!("--method {method} --tol 1e-4 {options}"));
        let (q, json) = solve("");
        assert!(json["stop"] == "converged" && gap(&q, &[2.0, 4.0, -6.0].map(|a| a * 100.0 / 56.0)) < 2e-4, "{json}");
        at_most(
            gap(&solve("--start start.txt --lipschitz 56").0, &[2.0, 4.0, -6.0].map(|a| 1.0 + a * 100.0 / 56.0)),
            2e-4,
        );
        at_most(gap(&solve("--nonneg").0, &[10.0, 20.0, 0.0]), 2e-4);
    }
    let (noisy, stated) = (Files::blur(0.01), "--method dual-stm --sigma 2");
    assert!(warns(&noisy.solve("--method dual-stm").1, "unsettled") && noisy.solve(stated).1["stop"] == "discrepancy");
}

#[test]
fn descent_along_eigenvectors_is_the_truncated_svd() {
    let files = Files::blur(0.01);
    let svd = files.a.as_faer().thin_svd().unwrap();
    let truncated = |rank: usize| {
        let coefficient = |k: usize| (0..40).map(|i| svd.U()[(i, k)] * files.data[i]).sum::<f64>() / svd.S()[k];
        (0..40).map(|j| (0..rank).map(|k| coefficient(k) * svd.V()[(j, k)]).sum()).collect::<Vec<f64>>()
    };
    at_most(gap(&files.solve("--method eigen-descent --max-iter 12").0, &truncated(12)), 1e-8);
    let (q, json) = files.solve("--method eigen-descent --sigma 2");
    let steps = json["iterations"].as_u64().unwrap() as usize;
    assert!(
        json["stop"] == "discrepancy" && gap(&q, &truncated(steps)) < 1e-8 && json["applications"].as_u64() > Some(80),
        "{json}"
    );

    assert!(warns(&files.solve("--method eigen-descent --shape 40").1, "amplified"));

    let tall = Files::random(12, 5);
    let (q, json) = tall.solve("--method eigen-descent");
    assert!(gap(&q, &tall.tikhonov(0.0, 0.0)) < 1e-10 && json["warnings"] == serde_json::json!([]), "{json}");
}

#[test]
fn method_x_fits_in_each_norm_whatever_the_columns_sizes() {
    let constant = Files::new(DenseMatrix::from_rows(&[[1e-3]; 5]).unwrap(), vec![0.0, 1.0, 2.0, 3.0, 24.0]);
    for (norm, expected) in [("l1", 2e3), ("sup", 12e3), ("l2", 6e3)] {
        at_most(gap(&constant.solve(&format!("--method method-x --norm {norm}")).0, &[expected]), 1e-6);
    }
    // Chebyshev: on [−1, 1] the parabola nearest x³ is ¾x. Here x is 1000 + 10x, so the columns are nearly parallel.
    let x: Vec<f64> = (-4..=4).map(|k| f64::from(k) / 4.0).collect();
    let powers = DenseMatrix::from_fn(9, 3, |i, j| (1000.0 + 10.0 * x[i]).powi(j as i32)).unwrap();
    let cubic = Files::new(powers, x.iter().map(|x| x.powi(3)).collect());
    let (q, json) = cubic.solve("--norm sup");
    at_most(gap(&cubic.a.image(&q).unwrap(), &x.iter().map(|x| 0.75 * x).collect::<Vec<_>>()), 1e-6);
    assert!(
        json["method"] == "method-x" && json["stop"] == "converged" && json["warnings"] == serde_json::json!([]),
        "{json}"
    );

    // An outlier does not move the least absolute residuals.
    let line = DenseMatrix::from_fn(9, 2, |i, j| x[i].powi(j as i32)).unwrap();
    let spoilt = Files::new(line, x.iter().map(|&x| 2.0 + 3.0 * x + 50.0 * f64::from(x == 0.5)).collect());
    at_most(gap(&spoilt.solve("--norm l1 --sigma 0.1").0, &[2.0, 3.0]), 1e-6);
    at_most((spoilt.solve("--norm l1 --total 4").0.iter().sum::<f64>() - 4.0).abs(), 1e-9);
    assert!(Files::random(9, 6).refusal("--method method-x").contains("--method method-x, whose cost is exponential"));
    let blind = Files::new(DenseMatrix::from_rows(&[[0.0, 0.0]; 3]).unwrap(), vec![1.0; 3]);
    assert_eq!(blind.solve("--norm l1").0, [0.0, 0.0]);
}

#[test]
fn stm_takes_its_constants_and_restarts_in_the_problem_s_own_units() {
    let files = Files::random(14, 12);
    let (problem, [mu, l]) = (files.problem(), files.extremes());
    let known = Stm::new().lipschitz(l);
    for (options, method, restart) in [
        (format!("--lipschitz {l}"), known, None),
        (format!("--lipschitz {l} --mu {mu}"), known.strongly_convex(mu), None),
        (format!("--method astm --mu {mu}"), Stm::adaptive().strongly_convex(mu), None),
        (format!("--lipschitz {l} --mu-guess {}", l / 10.0), known.restarted(l / 10.0), None),
        (format!("--lipschitz {l} --restart-on halving"), known, Some(Restart::OnHalving)),
    ] {
        let solver = restart.into_iter().fold(Solver::new(&problem, method).max_steps(30), Solver::restart);
        let (q, json) = files.solve(&format!("{options} --max-iter 30"));
        assert!(
            gap(&q, &solver.run().unwrap().solution) < 1e-9 && json["warnings"] == serde_json::json!([]),
            "{options}: {json}"
        );
    }
    // Landweber's first step is A*f/L.
    let first: Vec<f64> = (&files.a).adjoint().image(&files.data).unwrap().iter().map(|g| g / (3.0 * l)).collect();
    at_most(gap(&files.solve(&format!("--method landweber --lipschitz {} --max-iter 1", 3.0 * l)).0, &first), 1e-12);

    assert!(warns(&files.solve(&format!("--lipschitz {} --max-iter 3", l / 3.0)).1, "wrong-lipschitz"));
    assert!(files.refusal(&format!("--mu {}", 2.0 * l)).contains("--mu: is a bound from below"));
    assert!(warns(&files.solve(&format!("--lipschitz {} --max-iter 3", 1e4 * l)).1, "wrong-lipschitz"));
}

#[test]
fn the_delayed_stop_returns_the_least_residual_and_a_restart_lowers_it() {
    let files = Files::blur(0.01);
    let problem = files.problem();
    let mut iterates = Vec::new();
    let plain = Solver::new(&problem, Mem::new(1)).max_steps(30);
    plain.inspect(|at| iterates.push((at.residual_norm, at.q.clone()))).run().unwrap();
    let best = (0..25).find(|&k| (0..=k + 5).all(|other| iterates[other].0 >= iterates[k].0)).unwrap();

    let (q, stopped) = files.solve("--memory 1 --patience 5");
    assert!(
        stopped["stop"] == "stalled" && stopped["iterations"] == best + 5 && gap(&q, &iterates[best].1) < 1e-9,
        "{stopped}"
    );
    assert_eq!(files.solve("--patience 5").1["method"], "mem");

    let (q, restarted) = files.solve("--memory 1 --patience 5 --on-stall restart");
    let solver = Solver::new(&problem, Mem::new(1)).patience(5).restart(Restart::OnStall);
    at_most(gap(&q, &solver.run().unwrap().solution), 1e-6);
    assert!(restarted["iterations"].as_u64() > stopped["iterations"].as_u64());
    assert!(restarted["residual_norm"].as_f64() <= stopped["residual_norm"].as_f64());
    let polyak = Solver::new(&problem, Polyak::new()).patience(3).run().unwrap();
    at_most(gap(&files.solve("--method polyak --patience 3").0, &polyak.solution), 1e-9);
}

/// The table gives each its name in the command, or the reason why it has none.
#[test]
fn the_manual_names_every_method_of_the_library() {
    let manual = include_str!("../../docs/methods.md");
    let table = manual.split("## Every method").nth(1).unwrap().split("\n## ").next().unwrap();
    let exported = include_str!("../../src/method/mod.rs").lines().filter_map(|line| line.strip_prefix("pub use "));
    for name in exported.map(|path| path.trim_end_matches(';').rsplit("::").next().unwrap()) {
        assert!(table.contains(&format!("`{name}")), "{name}");
    }
    for method in MethodName::ALL {
        assert!(table.contains(&format!("`{method}`")), "{method}");
    }
}
