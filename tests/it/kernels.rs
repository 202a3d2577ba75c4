//! Kernels that are singular, discontinuous or narrower than the grid, against closed forms.

use crate::common::{Folder, at_most, gap};
use illposed::inversion::{Answer, Data, Forward, Inversion, MethodName};
use illposed::io::Expression;
use illposed::noise::Sigma;
use serde_json::Value;
use std::f64::consts::PI;

fn inversion(kernel: &str, grid: &str, x: &[f64], f: Vec<f64>) -> Inversion<'static> {
    Inversion::new(Forward::kernel(kernel.parse().unwrap(), grid.parse().unwrap())).data(Data::new(f).at(x.to_vec()))
}

/// The answer that takes no step from `q`, so that its fit is Aq.
fn at_rest(kernel: &str, grid: &str, x: &[f64], q: Vec<f64>) -> illposed::Result<Answer> {
    inversion(kernel, grid, x, vec![1.0; x.len()]).method(MethodName::Lsqr).start(Data::new(q)).max_steps(0).run()
}

fn image(kernel: &str, grid: &str, x: &[f64], q: Vec<f64>) -> Vec<f64> {
    at_rest(kernel, grid, x, q).unwrap().fit().to_vec()
}

fn even(from: f64, to: f64, count: usize) -> Vec<f64> {
    (0..count).map(|k| from + (to - from) * k as f64 / (count - 1) as f64).collect()
}

fn unit(count: usize, j: usize) -> Vec<f64> {
    (0..count).map(|k| f64::from(k == j)).collect()
}

fn derived<T: serde::de::DeserializeOwned>(key: &str) -> T {
    let file: Value = serde_json::from_str(include_str!("../data/cell_values.json")).unwrap();
    serde_json::from_value(file[key].clone()).unwrap()
}

#[test]
fn the_entries_are_the_derived_cell_integrals() {
    #[derive(serde::Deserialize)]
    struct Matrix {
        kernel: String,
        x: Vec<f64>,
        rows: Vec<Vec<f64>>,
    }
    for Matrix { kernel, x, rows } in derived::<Vec<Matrix>>("matrices") {
        let columns: Vec<Vec<f64>> = (0..9).map(|j| image(&kernel, "lin:0:1:9", &x, unit(9, j))).collect();
        let largest = rows.concat().iter().fold(0.0, |largest, entry| entry.abs().max(largest));
        // An eighth of the steepest one's integral lies in the sliver, whose power has three or four digits.
        let tolerance = if kernel.contains("^-0.9") { 1e-3 } else { 1e-6 };
        for (i, j) in (0..x.len()).flat_map(|i| (0..9).map(move |j| (i, j))) {
            let error = (columns[j][i] - rows[i][j]).abs() / largest;
            assert!(error < tolerance, "{kernel} at x = {}, node {j}: {error:e}", x[i]);
        }
    }
}

#[test]
fn fresnel_s_integrals_are_the_derived_ones() {
    let formula: Expression = "fresnelc(x) + i*fresnels(x)".parse().unwrap();
    for [x, c, s] in derived::<Vec<[f64; 3]>>("fresnel") {
        let found = formula.at(x, 0.0);
        assert!((found.re / c - 1.0).abs() < 1e-14 && (found.im / s - 1.0).abs() < 1e-14, "{x}: {found}");
    }
    assert_eq!(formula.at(f64::INFINITY, 0.0).re, 0.5);
    assert!(formula.at(f64::NAN, 0.0).is_nan());
}

/// f = ∫Kq over [0, `length`].
struct ClosedForm {
    kernel: &'static str,
    length: f64,
    q: fn(f64) -> f64,
    f: fn(f64) -> f64,
}

/// ∫₀¹ ln|x − s|·s² ds.
fn logarithmic_moment(x: f64) -> f64 {
    let edge = |factor: f64, distance: f64| if distance == 0.0 { 0.0 } else { factor * distance.ln() };
    (edge(1.0 - x.powi(3), 1.0 - x) + edge(x.powi(3), x) - 1.0 / 3.0 - x / 2.0 - x * x) / 3.0
}

const CLOSED_FORMS: [ClosedForm; 5] = [
    ClosedForm {
        kernel: "(s>x)*2*s/sqrt(s^2-x^2)",
        length: 4.0,
        q: |s| (-s * s).exp(),
        f: |x| PI.sqrt() * (-x * x).exp(),
    },
    ClosedForm {
        kernel: "if(s<x, 1/sqrt(pi*(x-s)), 0)",
        length: 1.0,
        q: |s| 1.0 + s * s,
        f: |x| (2.0 * x.sqrt() + 16.0 / 15.0 * x.powf(2.5)) / PI.sqrt(),
    },
    ClosedForm { kernel: "ln(abs(x-s))", length: 1.0, q: |s| s * s, f: logarithmic_moment },
    ClosedForm {
        kernel: "exp(-((x-s)/0.01)^2/2)/0.01/sqrt(2*pi)",
        length: 12.0,
        q: |s| (-(s - 6.0).powi(2) / 2.0).exp(),
        f: |x| (-(x - 6.0).powi(2) / 2.0002).exp() / 1.0001f64.sqrt(),
    },
    ClosedForm { kernel: "s<=x", length: 2.0, q: f64::cos, f: f64::sin },
];

#[test]
fn solutions_match_closed_forms_and_improve_with_the_grid() {
    let limits = [1.7e-3, 8.3e-5, 2.5e-4, 6.7e-3, 2.3e-4];
    for (ClosedForm { kernel, length, q, f }, most) in CLOSED_FORMS.into_iter().zip(limits) {
        let errors = [41, 81, 161].map(|count| {
            // On nodes and between them.
            let x = even(0.0, length, 3 * count - 2);
            let problem = inversion(kernel, &format!("lin:0:{length}:{count}"), &x, x.iter().copied().map(f).collect());
            let answer = problem.sigma(Sigma::Exact).method(MethodName::Lsqr).run().unwrap();
            gap(&answer.solution().to_vec(), &even(0.0, length, count).into_iter().map(q).collect::<Vec<_>>())
        });
        println!("{kernel}: {errors:?}");
        at_most(errors[0], most);
        assert!(errors[1] < errors[0] / 3.5 && errors[2] < errors[1] / 3.5, "{kernel}: {errors:?}");
    }
}

#[test]
fn a_kernel_that_the_grid_resolves_is_sampled() {
    let smooth = [
        ("exp(-x/s)", "log:1e-4:10:40", even(1e-3, 30.0, 50)),
        ("re(1/(1+2*pi*i*x*s))", "log:1e-6:1e2:33", even(0.1, 1e4, 50)),
        ("exp(-(x-s)^2/2)", "lin:0:40:41", even(-5.0, 45.0, 77)),
        ("min(x,s)", "lin:0:1:50", even(0.02, 1.0, 30)),
        ("cos(x*s)", "lin:0:1:101", even(0.0, 90.0, 50)),
        ("x*s", "lin:0:1:3", even(1.0, 2.0, 4)),
    ];
    for (kernel, grid, x) in smooth {
        let count = grid.rsplit(':').next().unwrap().parse().unwrap();
        let answer = at_rest(kernel, grid, &x, unit(count, count / 2)).unwrap();
        let field = answer.field().unwrap().unwrap();
        let formula: Expression = kernel.parse().unwrap();
        let sample = |&x: &f64| formula.at(x, field.axes[0][count / 2]).re * field.weights[count / 2];
        assert!(gap(&answer.fit().to_vec(), &x.iter().map(sample).collect::<Vec<_>>()) < 1e-13, "{kernel}");
        assert!(!answer.to_string().contains("integrated"), "{kernel}");
    }
}

#[test]
fn what_no_node_sees_is_found() {
    let x = [0.313, 0.5, 0.777];
    let integrals = [
        ("abs(x-s)<1e-4", "lin:0:1:11", 2e-4),
        ("exp(-(x^2-2*x*s+s^2)/1e-8)", "lin:0:1:11", 1e-4 * PI.sqrt()),
        ("exp(-((s-x^2)/1e-5)^2)", "lin:0:1:11", 1e-5 * PI.sqrt()),
        ("exp(-(ln(x*s)/1e-3)^2)", "log:0.01:100:11", 1e-3 * PI.sqrt()),
        ("ln(2-2*cos(x-s))+1", "lin:0:2*pi:11", 2.0 * PI),
        ("1/sqrt(s*(1-s))", "lin:0:1:11", PI),
        ("sin(s)/s", "lin:0:1:11", 0.946_083_070_367_183),
        ("cos(20*pi*s)+1", "lin:0:1:11", 1.0),
    ];
    for (kernel, grid, integral) in integrals {
        let answer = at_rest(kernel, grid, &x, vec![1.0; 11]).unwrap();
        let error = gap(&answer.fit().to_vec(), &[integral; 3]);
        assert!(error < 1e-6 && answer.to_string().contains("integrated"), "{kernel}: {error:e}");
        assert!(!answer.warnings().concat().contains("kernel"), "{kernel}");
    }
}

#[test]
fn both_parts_of_a_complex_kernel_are_integrated() {
    // ∫₀¹ ds/(s − x − iw) = ln(1 − x − iw) − ln(−x − iw).
    let x = [0.313, 0.5];
    let exact = x.map(|x| illposed::Complex::new(1.0 - x, -1e-4).ln() - illposed::Complex::new(-x, -1e-4).ln());
    let forward = Forward::kernel("1/(s-x-1e-4*i)".parse().unwrap(), "lin:0:1:11".parse().unwrap());
    let problem = Inversion::new(forward).data(Data::new(vec![illposed::Complex::I; 2]).at(x.to_vec()));
    let answer = problem.method(MethodName::Lsqr).start(Data::new(vec![1.0; 11])).max_steps(0).run().unwrap();
    assert!(gap(&answer.fit().to_vec(), &exact) < 1e-7);
}

#[test]
fn a_singular_convolution_is_the_same_by_fft() {
    for (kernel, shift) in [("(s<x)/sqrt(x-s)", 0.0), ("ln(abs(x-s))", 0.0123)] {
        let x = even(shift, shift + 0.9, 541);
        let solve = |kernel: &str| {
            let problem = inversion(kernel, "lin:0:1:601", &x, x.iter().map(|x| x.cos()).collect());
            let problem = problem.sigma(Sigma::PerSample(x.iter().map(|x| 1e-9 * (1.0 + x)).collect()));
            problem.method(MethodName::Lsqr).max_steps(4).run().unwrap().solution().to_vec::<f64>()
        };
        // Multiplying by s^0 hides that the kernel is a convolution.
        assert!(kernel.parse::<Expression>().unwrap().is_convolution());
        let error = gap(&solve(kernel), &solve(&format!("{kernel}*s^0")));
        assert!(error < 1e-6, "{kernel}: {error:e}");
    }
}

#[test]
fn what_cannot_be_integrated_is_refused_or_named() {
    let warnings = |kernel| at_rest(kernel, "lin:0:1:11", &[0.35], vec![1.0; 11]).map(|a| a.warnings().concat());
    assert!(warnings("1/(x-s)").unwrap().contains("has no integral"));
    assert!(warnings("1/(x-s)^2").unwrap().contains("has no integral"));
    assert!(warnings("sin(1e7*s)").unwrap().contains("varies too fast"));
    assert!(warnings("1/s").unwrap_err().to_string().contains("x = 0.35, s = 0: is not finite"));
    assert!(warnings("1/sqrt(s-x)").unwrap_err().to_string().contains("not finite"));
}

fn solve_case(file: &str, problem: &str) -> (Vec<f64>, Vec<f64>) {
    let folder = Folder::with(&[]);
    folder.write("f.csv", std::fs::read(format!("tests/data/cases/{file}")).unwrap());
    folder.json(&format!("solve {problem} --data f.csv --out q.csv"));
    (folder.column("q.csv", "s"), folder.column("q.csv", "q"))
}

#[test]
fn a_measured_narrow_blur_keeps_its_height() {
    let (_, q) = solve_case("narrow-kernel.csv", "--kernel exp(-((x-s)/0.2)^2/2)/0.2/sqrt(2*pi) --grid lin:0:100:101");
    at_most((q[50] - 1.0).abs(), 1.1e-3);
}

#[test]
fn a_measured_abel_projection_gives_its_gaussian() {
    for kernel in ["2*s*(s>x)/sqrt(abs(s^2-x^2))", "(s>x)*2*s/sqrt(s^2-x^2)"] {
        let (s, q) = solve_case("abel.csv", &format!("--kernel {kernel} --grid lin:0:4:100"));
        let error = gap(&q, &s.iter().map(|s| (-s * s).exp()).collect::<Vec<_>>());
        at_most(error, 1e-3);
        at_most((q[0] - 1.0).abs(), 2.3e-3);
    }
}
