//! The command and the laws on 1, 2 and 3 ranks of this host.

use crate::command::{METHODS, system, wait_for_the_solve};
use crate::common::{Folder, gap, json_of};
use crate::sizes::{SHARP_BLUR, lines_on_a_hump, sharp_blur};
use std::os::unix::fs::MetadataExt;
use std::process::{Command, Stdio};

const ILLPOSED: &str = env!("CARGO_BIN_EXE_illposed");

/// `mpirun` on shared memory only. Each part of `programs` is a number of ranks and what they run.
pub fn mpirun(folder: &Folder, programs: &[(usize, &str, &str)]) -> Command {
    let mut command = Command::new("mpirun");
    command.args("--mca pml ob1 --mca btl self,vader --oversubscribe --timeout 120".split(' '));
    command.args((std::fs::metadata("/proc/self").unwrap().uid() == 0).then_some("--allow-run-as-root"));
    for (k, (ranks, program, arguments)) in programs.iter().enumerate() {
        command
            .args((k > 0).then_some(":"))
            .args(["-n", &ranks.to_string(), program])
            .args(arguments.split_whitespace());
    }
    command
        .env("OMPI_MCA_oob_tcp_if_include", "lo")
        .env("OMPI_MCA_mpi_yield_when_idle", "1")
        .env("RAYON_NUM_THREADS", "1")
        .current_dir(folder.path(""))
        .stdin(Stdio::null());
    command
}

fn matches_the_serial_answer(folder: &Folder, problem: &str, ranks: &[usize], column: &str) {
    let serial = folder.json(&format!("solve {problem} --out serial.csv"));
    for &ranks in ranks {
        let json = json_of(
            mpirun(folder, &[(ranks, ILLPOSED, &format!("solve {problem} --out q.csv --report r.html --json"))])
                .output()
                .unwrap(),
        );
        assert!(
            gap(&folder.column("q.csv", column), &folder.column("serial.csv", column)) < 1e-6,
            "{ranks} ranks: {json} {serial}"
        );
        assert!(json["samples"] == serial["samples"] && json["traffic"]["exchanges"].as_u64() > Some(0));
    }
}

#[test]
#[ignore = "needs mpirun"]
fn every_method_matches_its_serial_answer_on_uneven_splits() {
    let (folder, _) = system(23, 7, 1.0, 1.0);
    for (k, method) in METHODS.iter().enumerate() {
        matches_the_serial_answer(
            &folder,
            &format!("--matrix a.txt --data f.txt --method {method}"),
            if k < 4 { &[1, 2, 3] } else { &[3] },
            "q",
        );
    }
}

#[test]
#[ignore = "needs mpirun"]
fn there_may_be_more_ranks_than_rows_or_columns() {
    let sparse = "%%MatrixMarket matrix coordinate complex symmetric\n2 2 2\n1 1 2 1\n2 1 1 0\n";
    let folder = Folder::with(&[
        ("wide.txt", "1 2 3 4\n0 1 0 1\n"),
        ("one.txt", "1\n2\n"),
        ("a.mtx", sparse),
        ("f.txt", "1\n2\n"),
    ]);
    for (matrix, column) in [("wide.txt", "q"), ("one.txt", "q"), ("a.mtx", "re")] {
        matches_the_serial_answer(&folder, &format!("--matrix {matrix} --data f.txt"), &[3], column);
    }
}

#[test]
#[ignore = "needs mpirun"]
fn noisy_kernels_with_sigmas_signs_and_smoothing() {
    let folder = Folder::with(&[]);
    folder.table(
        "f.txt",
        (1..=101).map(f64::from).map(|i| vec![i / 20.0, (-i / 20.0).exp() + 0.01 * (i * i).sin(), 0.01 + i / 1e4]),
    );
    let rules = ["--rule gcv --max-iter 8", "--rule whiteness --max-iter 8", "--rule whiteness --max-iter 8 --y 2,3"];
    for flags in ["", "--nonneg --sigma-column 3", "--smooth 0.5"].into_iter().chain(rules) {
        matches_the_serial_answer(
            &folder,
            &format!("--kernel exp(-x/s) --grid log:0.05:20:31 --data f.txt {flags}"),
            &[2, 3],
            "q",
        );
    }
}

#[test]
#[ignore = "needs mpirun"]
fn every_engine_takes_the_options_of_the_model_across_ranks() {
    let folder = Folder::with(&[]);
    folder.table("f.txt", (1..=61).map(f64::from).map(|i| vec![i / 20.0, (-i / 20.0).exp() + 0.01 * (i * i).sin()]));
    let engines = ["--grid log:0.05:20:31", "--grid log:0.05:20:1100", "--grid log:0.05:20:31 --tikhonov 1e-3"];
    let options = ["--bounds 0:2 --total 1", "--term x --range 0.2:3", "--noise relative"];
    let mut all: Vec<String> =
        engines.iter().flat_map(|engine| options.map(|more| format!("{engine} {more}"))).collect();
    all.push("--grid log:0.05:20:1100 --prior smooth --nonneg".into());
    all.push("--grid log:0.05:20:31 --prior edges --strength 1e-3 --nonneg --term x --max-iter 200".into());
    for flags in all {
        matches_the_serial_answer(&folder, &format!("--kernel exp(-x/s) --data f.txt {flags}"), &[2], "q");
    }

    let solve = "solve --kernel exp(-(x-s)^2*20) --grid lin:0:3:31 --data f.txt --prior edges --strength 1e-3 --band";
    folder.json(&format!("{solve} serial.csv"));
    json_of(mpirun(&folder, &[(2, ILLPOSED, &format!("{solve} shared.csv --json"))]).output().unwrap());
    assert!(gap(&folder.column("shared.csv", "upper"), &folder.column("serial.csv", "upper")) < 1e-6);
}

#[test]
#[ignore = "needs mpirun"]
fn ranks_share_the_basis_of_a_prior_of_two_fields() {
    matches_the_serial_answer(&sharp_blur(lines_on_a_hump).0, SHARP_BLUR, &[2], "q");
}

#[test]
#[ignore = "needs mpirun"]
fn ranks_find_the_cause_that_one_process_finds() {
    let folder = Folder::with(&[]);
    let drt = "--kernel 1/(1+2*pi*i*x*s) --grid log:1e-5:10:100 --y 2,3 --nonneg --term 1";
    for (file, cause) in [("minus-im.csv", "imaginary-sign"), ("coarse-grid.csv", "grid-too-coarse")] {
        let solve = format!("solve {drt} --data {}/tests/data/cases/{file} --json", env!("CARGO_MANIFEST_DIR"));
        let json = json_of(mpirun(&folder, &[(3, ILLPOSED, &solve)]).output().unwrap());
        assert_eq!(json["warning_kinds"][0], cause);
    }
}

#[test]
#[ignore = "needs mpirun"]
fn the_laws_hold_on_the_distributed_space() {
    let build = Command::new(env!("CARGO"))
        .args(["build", "--features", "mpi", "--example", "distributed"])
        .args((!cfg!(debug_assertions)).then_some("--release"))
        .status();
    assert!(build.unwrap().success());
    let example = std::path::Path::new(ILLPOSED).with_file_name("examples/distributed");
    for ranks in 1..=3 {
        let output = mpirun(&Folder::with(&[]), &[(ranks, example.to_str().unwrap(), "")]).output().unwrap();
        assert!(
            output.status.success() && String::from_utf8_lossy(&output.stdout).contains("every law holds"),
            "{output:?}"
        );
    }
}

#[test]
#[ignore = "needs mpirun"]
fn bad_input_on_one_rank_ends_all_with_its_message() {
    let folder = Folder::with(&[("f.txt", "3 1\n2 1\n0 1\n"), ("q.csv", "old")]);
    let solve =
        |data: &str, kernel: &str| format!("solve --kernel {kernel} --grid lin:1:2:5 --data {data} --out q.csv");
    let (last_row, good, missing) = (solve("f.txt", "s/x"), solve("f.txt", "s"), solve("missing.txt", "s"));
    for (programs, cause) in [
        (&[(3, ILLPOSED, &last_row[..])][..], "rank 2: the kernel at x = 0"),
        (&[(1, ILLPOSED, &good[..]), (1, ILLPOSED, &missing[..])], "rank 1: missing.txt"),
    ] {
        let output = mpirun(&folder, programs).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(2) && message.matches(cause).count() == 1 && folder.read("q.csv") == "old",
            "{message}"
        );
    }
}

#[test]
#[ignore = "needs mpirun"]
fn an_interrupt_of_mpirun_saves_the_answer_so_far() {
    let folder = Folder::with(&[]);
    folder.table("f.txt", (0..200).map(|i| vec![f64::from(i) / 200.0, f64::from(i % 7)]));
    let endless = "solve --kernel min(x,s) --grid lin:0:1:200 --data f.txt --method landweber --tol 0 --max-iter 2000000000 --out q.csv";
    let mut job =
        mpirun(&folder, &[(2, ILLPOSED, endless)]).stderr(Stdio::null()).stdout(Stdio::null()).spawn().unwrap();
    (0..2).for_each(|rank| wait_for_the_solve(process_of_rank(&job, rank)));
    assert!(Command::new("kill").args(["-INT", &job.id().to_string()]).status().unwrap().success());
    job.wait().unwrap();
    assert_eq!(folder.column("q.csv", "q").len(), 200);
}

fn process_of_rank(job: &std::process::Child, rank: usize) -> u32 {
    let found = (0..3000).find_map(|_| {
        std::thread::sleep(std::time::Duration::from_millis(20));
        let children =
            Command::new("pgrep").args(["-x", "-P", &job.id().to_string(), "illposed"]).output().unwrap().stdout;
        String::from_utf8(children).unwrap().lines().nth(rank)?.parse().ok()
    });
    found.unwrap()
}

#[test]
#[ignore = "needs mpirun"]
fn a_killed_rank_fails_the_job_and_leaves_no_output() {
    let folder = Folder::with(&[]);
    folder.table("f.txt", (0..200).map(|i| vec![f64::from(i) / 200.0, f64::from(i % 7)]));
    let endless = "solve --kernel min(x,s) --grid lin:0:1:200 --data f.txt --method landweber --tol 0 --max-iter 2000000000 --out q.csv";
    let mut job =
        mpirun(&folder, &[(2, ILLPOSED, endless)]).stderr(Stdio::null()).stdout(Stdio::null()).spawn().unwrap();
    let second_rank = process_of_rank(&job, 1);
    wait_for_the_solve(second_rank);
    assert!(Command::new("kill").args(["-KILL", &second_rank.to_string()]).status().unwrap().success());
    assert_eq!(job.wait().unwrap().code(), Some(128 + 9));
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
}
