//! The command, run as a user runs it.

use crate::common::{Folder, at_most, gap, json_of, random_matrix};
use illposed::{LinearOperator, Space};
use std::process::Stdio;

pub const METHODS: [&str; 15] = [
    "auto",
    "mem",
    "cgls",
    "lsqr",
    "lsmr",
    "cg-pr",
    "cg-orthogonal",
    "landweber",
    "steepest",
    "polyak",
    "heavy-ball",
    "stm",
    "astm",
    "agd",
    "hybrid",
];

/// A folder with a well-conditioned system in `a.txt` and `f.txt`, and its solution.
pub fn system(rows: usize, columns: usize, of_a: f64, of_f: f64) -> (Folder, Vec<f64>) {
    let (folder, a) = (Folder::with(&[]), random_matrix::<f64>(rows, columns, 1));
    let solution = a.domain().random(2);
    folder.table("a.txt", (0..rows).map(|i| (0..columns).map(|j| of_a * a.as_faer()[(i, j)]).collect()));
    folder.table("f.txt", a.image(&solution).unwrap().into_iter().map(|f| vec![of_f * f]));
    (folder, solution.iter().map(|q| q * (of_f / of_a)).collect())
}

#[test]
fn every_method_solves_at_any_scale_and_past_convergence() {
    for (of_a, of_f, flags) in
        [(1.0, 1.0, ""), (1e100, 1e100, ""), (1e-100, 1e-100, ""), (1e-100, 1.0, " --tol 0 --max-iter 3000")]
    {
        let (folder, solution) = system(20, 8, of_a, of_f);
        for method in METHODS {
            let json = folder.json(&format!("solve --matrix a.txt --data f.txt --out q.csv --method {method}{flags}"));
            assert!(gap(&folder.column("q.csv", "q"), &solution) < 1e-4, "{json}");
            assert!(
                json["method"] == method
                    && json["stop"].is_string()
                    && json["applications"].as_u64() >= json["iterations"].as_u64()
            );
            assert!(json["residual_norm"].as_f64().unwrap() < 1e-4 * of_f && json["seconds"].is_number(), "{json}");
        }
    }
}

#[test]
fn tikhonov_and_nonneg_mean_the_same_with_every_method() {
    let folder = Folder::with(&[("a.txt", "1 0\n0 2\n"), ("f.txt", "3\n-4\n"), ("start.txt", "6\n1\n")]);
    let solve = |flags: String, expected: [f64; 2]| {
        folder.json(&format!("solve --matrix a.txt --data f.txt --out q.csv {flags}"));
        assert!(gap(&folder.column("q.csv", "q"), &expected) < 1e-6, "{flags}");
    };
    METHODS[1..]
        .iter()
        .for_each(|method| solve(format!("--method {method} --tikhonov 2 --start start.txt"), [5.0, -1.0]));
    ["auto", "landweber", "stm", "astm", "agd"]
        .iter()
        .for_each(|method| solve(format!("--method {method} --nonneg"), [3.0, 0.0]));
    solve("--nonneg --tikhonov 2".into(), [1.0, 0.0]);
}

#[test]
fn a_real_matrix_takes_complex_data_and_each_output_is_a_start() {
    let folder = Folder::with(&[
        ("a.mtx", "%%MatrixMarket matrix coordinate integer general\n2 2 2\n1 1 2\n2 2 4\n"),
        ("f.csv", "re,im\n2,4\n1,-2\n"),
    ]);
    for out in ["q.csv", "q.npy", "q.mtx", "q.txt"] {
        folder.json(&format!("solve --matrix a.mtx --data f.csv --y re,im --out {out}"));
        assert_eq!(
            folder.json(&format!("solve --matrix a.mtx --data f.csv --y 1,2 --start {out} --method mem"))["iterations"],
            0
        );
    }
    assert!(
        gap(&folder.column("q.csv", "re"), &[1.0, 0.25]) + gap(&folder.column("q.csv", "im"), &[2.0, -0.5]) < 1e-14
    );
    let values = folder.json("spectrum --matrix a.mtx --count 5")["eigenvalues"]
        .as_array()
        .unwrap()
        .iter()
        .map(|value| value.as_f64().unwrap())
        .collect::<Vec<_>>();
    assert!(values.len() == 2 && gap(&values, &[16.0, 4.0]) < 1e-14);
}

#[test]
fn a_model_s_output_has_its_grid_and_gives_its_error() {
    let folder = Folder::with(&[]);
    let json = folder.json("solve --model heat1d-dirichlet-0.4 --cells 40 --out q.csv");
    let [x, weight, q] = ["x", "weight", "q"].map(|name| folder.column("q.csv", name));
    let error = (0..41).map(|i| weight[i] * (q[i] - x[i] + x[i] * x[i]).powi(2)).sum::<f64>().sqrt();
    assert!(x.len() == 41 && (error / json["error"].as_f64().unwrap() - 1.0).abs() < 1e-9);
    assert_eq!(
        folder.json("solve --model heat1d-dirichlet-0.4 --cells 40 --start q.csv --max-iter 0")["error"],
        json["error"]
    );
    let noisy =
        |seed| folder.json(&format!("solve --model shaw --cells 64 --add-noise 0.01 --seed {seed}"))["error"].clone();
    assert!(noisy(1) == noisy(1) && noisy(1) != noisy(2));
}

#[test]
fn a_kernel_with_uneven_complex_samples_and_their_sigmas() {
    // q = 1 on [0, 1] gives f = (e^{ix} − 1)/(ix). The last sample is wrong, and its σ says so.
    let (folder, row) = (Folder::with(&[]), |x: f64| vec![x, x.sin() / x, (1.0 - x.cos()) / x, 1e-4]);
    folder.table("f.txt", (1..40).map(|i| row(0.01 * f64::from(i * i))).chain([vec![3.0, 9.0, 9.0, 1e3]]));
    folder.json(
        "solve --kernel exp(i*x*s) --grid lin:0:1:201 --data f.txt --y 2,3 --sigma-column 4 --smooth 0.3 --out q.csv",
    );
    at_most(gap(&folder.column("q.csv", "q"), &[1.0; 201]), 6e-5);
    assert!(folder.refusal("solve --kernel exp(i*x*s) --grid lin:0:1:9 --data f.txt").contains("--y RE,IM"));
    assert!(folder.refusal("solve --kernel 1/s --grid lin:0:1:9 --data f.txt").contains("x = 0.01, s = 0"));
}

#[test]
fn the_fft_path_gives_the_dense_answer() {
    let folder = Folder::with(&[]);
    folder.table("f.txt", (0..700).map(|i| vec![f64::from(i - 20) / 600.0, (f64::from(i) / 50.0).sin()]));
    // Multiplying by s^0 hides that the kernel is a convolution.
    let [fast, plain] = ["", "*s^0"].map(|hidden| {
        folder.json(&format!("solve --kernel exp(-abs(x-s)*9)+(x-s){hidden} --grid lin:0:1:601 --data f.txt --method lsqr --max-iter 5 --out q.csv"));
        folder.column("q.csv", "q")
    });
    assert!(fast != plain && gap(&fast, &plain) < 1e-9);
}

#[test]
fn bad_input_exits_with_2_and_leaves_the_output_alone() {
    let files = [
        ("a.txt", "1 2\n3 4\n"),
        ("f.txt", "1\n2\n"),
        ("three.txt", "1\n2\n3\n"),
        ("nan.txt", "1\nnan\n"),
        ("empty.txt", ""),
        ("sigma.txt", "1 1\n2 0\n"),
        ("q.csv", "old"),
    ];
    let folder = Folder::with(&files);
    let cases = [
        ("--matrix a.txt --data three.txt", "2 rows, but the data have 3"),
        ("--matrix a.txt --data nan.txt", "nan.txt: line 2"),
        ("--matrix empty.txt --data f.txt", "empty"),
        ("--matrix nowhere.txt --data f.txt", "nowhere.txt"),
        ("--matrix a.txt", "--data"),
        ("--matrix a.txt --data f.txt --start three.txt", "expected 2"),
        ("--matrix a.txt --data sigma.txt --sigma-column 2", "must be positive"),
        ("--matrix a.txt --data f.txt --sigma -1", "at least 0"),
        ("--matrix a.txt --data f.txt --method lsqr --nonneg", "--nonneg"),
        ("--matrix a.txt --data f.txt --method newton", "cgls"),
        ("--matrix a.txt --data f.txt --restart 0", "at least 1"),
        ("--matrix a.txt --data f.txt --report q.csv", "same file"),
        ("--matrix a.txt --data f.txt --report no/r.html", "folder"),
        ("--kernel exp(-x/t) --grid lin:0:1:9 --data a.txt", "       ^"),
        ("--kernel x --grid log:0:1:9 --data a.txt", "positive"),
        ("--kernel x --grid lin:0:1:99999999999999 --data a.txt", "too large"),
        ("--model heat", "heat3d-neumann-0.2"),
        ("--model heat3d-neumann-0.1 --cells 100000", "too large"),
    ];
    for (arguments, cause) in cases {
        let message = folder.refusal(&format!("solve {arguments} --out q.csv"));
        assert!(message.contains(cause), "{arguments}: {message}");
    }
    assert_eq!(
        (folder.read("q.csv"), std::fs::read_dir(folder.path("")).unwrap().count()),
        ("old".into(), files.len())
    );
}

#[test]
fn flags_that_describe_no_problem_or_two_are_refused_before_any_file_is_read() {
    let folder = Folder::with(&[]);
    let cases = [
        ("--data f", "give a matrix with --matrix"),
        ("--matrix a --model shaw", "--matrix: does not go with --model"),
        ("--kernel x --data f", "--kernel: needs --grid"),
        ("--matrix a --data f --cells 3", "--cells: needs --model"),
        ("--psf p --data f --center 3", "--centre: needs --sinogram"),
        ("--matrix a --data f --sigma 1 --sigma-column 2", "--sigma-column: does not go with --sigma"),
    ];
    for task in ["solve", "spectrum"] {
        for (arguments, cause) in cases {
            let message = folder.refusal(&format!("{task} {arguments}"));
            assert!(message.contains(cause), "{task} {arguments}: {message}");
        }
    }
}

#[test]
fn a_message_names_the_flag() {
    let folder = Folder::with(&[("a.txt", "1 0\n0 2\n"), ("f.txt", "1\n2\n"), ("bad.txt", "1\n2\n3o\n4\n5\n")]);
    let cases = [
        ("--data bad.txt", "leave it out with --lines 1-2,4-"),
        ("--data a.txt", "with --y (or --decimal comma,"),
        ("--data f.txt --max-iter 2.5", "--max-iter: must be a whole number"),
        ("--data f.txt --bounds 1", "--bounds: must be LOW:HIGH"),
        ("--data f.txt --sigma 0,01", "--sigma: must be a number or a file"),
    ];
    for (arguments, cause) in cases {
        let message = folder.refusal(&format!("solve --matrix a.txt {arguments}"));
        assert!(message.contains(cause), "{arguments}: {message}");
    }
}

#[test]
fn a_file_gives_each_sample_its_sigma() {
    let folder = Folder::with(&[
        ("a.txt", "1\n1\n1\n"),
        ("f.txt", "1\n6\n100\n"),
        ("column.txt", "0.1\n0.2\n1e9\n"),
        ("row.txt", "0.1 0.2 1e9\n"),
        ("gap.txt", "0.1\n0.2\nnan\n"),
        ("short.txt", "1\n2\n"),
    ]);
    let solve = "solve --matrix a.txt --data f.txt --method lsqr --out q.csv --sigma";
    for sigma in ["column.txt", "row.txt", "gap.txt --skip-missing"] {
        folder.json(&format!("{solve} {sigma}"));
        // The weighted mean is (1 + 6/4)/(1 + 1/4).
        assert!(gap(&folder.column("q.csv", "q"), &[2.0]) < 1e-9, "{sigma}");
    }
    assert!(folder.refusal(&format!("{solve} short.txt")).contains("expected 3 values, found 2"));
    assert!(folder.refusal(&format!("{solve} row.txt --fit row.txt")).contains("the same file as --sigma"));
}

#[test]
fn a_table_of_sigmas_must_have_the_axes_of_the_data() {
    let folder = Folder::with(&[
        ("x.txt", "1\n2\n"),
        ("x2.txt", "1\n2\n3\n"),
        ("psf.txt", "1 1\n1 1\n"),
        ("f.txt", "1 2 3\n4 5 6\n"),
        ("transposed.txt", "1 1\n1 1\n1 1\n"),
    ]);
    for problem in [
        "--kernel x*s --grid lin:0:1:3 --axis x.txt --kernel2 x+s --grid2 lin:0:1:3 --axis2 x2.txt --data f.txt",
        "--psf psf.txt --data f.txt",
        "--sinogram f.txt --angles x.txt",
    ] {
        let message = folder.refusal(&format!("solve {problem} --sigma transposed.txt"));
        assert!(message.contains("--sigma is 3 × 2") && message.contains("is 2 × 3"), "{message}");
    }
}

#[test]
fn a_named_model_takes_other_data() {
    let folder = Folder::with(&[]);
    let solve = "solve --model shaw --cells 20 --method lsqr --max-iter 4 --out q.csv";
    folder.json(&format!("{solve} --fit fit.csv"));
    let own = folder.column("q.csv", "q");
    folder.table("f.txt", folder.column("fit.csv", "data").iter().map(|f| vec![0.0, 2.0 * f]));
    folder.json(&format!("{solve} --data f.txt --y 2"));
    assert!(gap(&folder.column("q.csv", "q"), &own.iter().map(|q| 2.0 * q).collect::<Vec<_>>()) < 1e-9);
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let (folder, (reader, writer)) = (Folder::with(&[]), std::io::pipe().unwrap());
    drop(reader);
    let output = folder.command("solve --model shaw --cells 30").stdout(writer).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
#[cfg(unix)]
fn standard_output_as_the_output_file_is_added_to() {
    let folder = Folder::with(&[("a.txt", "2"), ("f.txt", "6"), ("log", "precious\n")]);
    let log = std::fs::OpenOptions::new().append(true).open(folder.path("log")).unwrap();
    assert!(
        folder
            .command("solve --matrix a.txt --data f.txt --out /dev/stdout --json")
            .stdout(log)
            .status()
            .unwrap()
            .success()
    );
    assert!(folder.read("log").starts_with("precious\n# q\n3.0\n{"));
}

/// Waits until a process catches Ctrl-C, which it does from the start of its solve.
#[cfg(target_os = "linux")]
pub fn wait_for_the_solve(pid: u32) {
    let catches = || {
        let status = std::fs::read_to_string(format!("/proc/{pid}/status")).unwrap();
        let caught = status.split("SigCgt:").nth(1).unwrap().split_whitespace().next().unwrap();
        // That of SIGTERM, whose handler is set last.
        u64::from_str_radix(caught, 16).unwrap() & 1 << 14 != 0
    };
    assert!((0..3000).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(20));
        catches()
    }));
}

#[test]
#[cfg(target_os = "linux")]
fn ctrl_c_saves_the_answer_so_far() {
    let folder = Folder::with(&[]);
    let child = folder
        .with_signals(
            "--default-signal",
            "solve --model deriv2 --method landweber --tol 0 --max-iter 2000000000 --out q.csv --json",
        )
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    wait_for_the_solve(child.id());
    assert!(
        std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    assert_eq!(json_of(child.wait_with_output().unwrap())["stop"], "interrupted");
    assert_eq!(folder.column("q.csv", "q").len(), 256);
}
