//! The command among links, signals and schedulers: no answer is lost, and no other file.

use crate::command::wait_for_the_solve;
use crate::common::{Folder, json_of};
use illposed::io::Output;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

const SOLVE: &str = "solve --matrix a.txt --data f.txt --method lsqr";

fn folder() -> Folder {
    Folder::with(&[("a.txt", "2"), ("f.txt", "6"), ("start.csv", "q\n1\n")])
}

#[test]
fn no_output_takes_the_place_of_another_file_of_the_run() {
    let folder = folder();
    std::fs::create_dir(folder.path("o")).unwrap();
    symlink("o/n.csv", folder.path("link")).unwrap();
    std::fs::hard_link(folder.path("f.txt"), folder.path("twin.txt")).unwrap();
    let clashes = [
        "--out o/n.csv --report o/../o/n.csv",
        "--out o/n.csv --report link",
        "--start start.csv --report start.csv",
        "--out twin.txt",
    ];
    for flags in clashes {
        assert!(folder.refusal(&format!("{SOLVE} {flags}")).contains("names the same file"), "{flags}");
    }
    assert!(folder.refusal("solve --matrix a.txt:A --data f.txt --out a.txt").contains("names the same file"));
    folder.json(&format!("{SOLVE} --start start.csv --out start.csv"));
    assert_eq!(folder.column("start.csv", "q"), [3.0]);
}

#[test]
fn a_dangling_link_is_written_through() {
    let folder = folder();
    symlink("later.csv", folder.path("link.csv")).unwrap();
    folder.json(&format!("{SOLVE} --out link.csv"));
    assert!(folder.path("link.csv").is_symlink() && folder.column("later.csv", "q") == [3.0]);
}

#[test]
fn a_name_that_cannot_be_used_is_refused_before_the_run() {
    let folder = folder();
    symlink("loop", folder.path("loop")).unwrap();
    for name in ["n".repeat(300), "loop".into(), "a.txt/q.csv".into()] {
        assert!(Output::new(folder.path(&name)).is_err(), "{name}");
    }
}

#[test]
fn a_draft_that_cannot_be_put_in_place_is_kept_and_named() {
    let folder = folder();
    let output = Output::new(folder.path("q.csv")).unwrap();
    let obstructed = output.write(|file| std::fs::create_dir(folder.path("q.csv")).and(file.write_all(b"answer")));
    let message = obstructed.unwrap_err().to_string();
    assert_eq!(std::fs::read_to_string(message.split("kept in ").nth(1).unwrap()).unwrap(), "answer");
}

#[test]
fn one_output_that_fails_does_not_take_the_others_with_it() {
    let folder = folder();
    let output = folder.command(&format!("{SOLVE} --out /dev/full --report r.html --json")).output().unwrap();
    assert!(output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains("/dev/full"));
    assert!(folder.read("r.html").contains("<svg") && output.stdout.starts_with(b"{"));
}

#[test]
fn another_user_s_file_is_written_only_if_it_may_be() {
    const NOBODY: u32 = 65534;
    let folder = folder();
    if folder.path("a.txt").metadata().unwrap().uid() != 0 {
        return eprintln!("only root can run the command as a second user");
    }
    let permit = |name, mode| std::fs::set_permissions(folder.path(name), PermissionsExt::from_mode(mode)).unwrap();
    // `cp` and not this process writes the copy, or a fork in another test could hold it open.
    assert!(
        Command::new("cp").arg(env!("CARGO_BIN_EXE_illposed")).arg(folder.path("copy")).status().unwrap().success()
    );
    [("copy", 0o755), ("a.txt", 0o644), ("f.txt", 0o644)].into_iter().for_each(|(name, mode)| permit(name, mode));
    // In a sticky folder the rename fails, though the file may be written.
    for (folder_mode, file_mode, status, content) in [(0o777, 0o644, 2, "old"), (0o1777, 0o666, 0, "q\n3.0\n")] {
        folder.write("q.csv", "old");
        permit("", folder_mode);
        permit("q.csv", file_mode);
        let mut command = Command::new(folder.path("copy"));
        command.args(SOLVE.split(' ')).args(["--out", "q.csv"]).current_dir(folder.path("")).uid(NOBODY);
        assert_eq!((command.output().unwrap().status.code(), folder.read("q.csv")), (Some(status), content.into()));
        assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 5);
    }
}

fn endless(folder: &Folder, out: &str) -> Child {
    let flags = format!("solve --model deriv2 --method landweber --tol 0 --max-iter 2000000000 --out {out} --json");
    let child =
        folder.with_signals("--default-signal", &flags).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    wait_for_the_solve(child.id());
    child
}

fn signal(child: &Child, names: &[&str]) {
    let kills: Vec<String> = names.iter().map(|name| format!("kill -{name} {}", child.id())).collect();
    assert!(Command::new("sh").args(["-c", &kills.join("; ")]).status().unwrap().success());
}

#[test]
fn sigterm_saves_the_answer_so_far() {
    let folder = folder();
    let child = endless(&folder, "q.csv");
    signal(&child, &["TERM"]);
    assert_eq!(json_of(child.wait_with_output().unwrap())["stop"], "interrupted");
    assert_eq!(folder.column("q.csv", "q").len(), 256);
}

#[test]
fn two_interrupts_at_once_are_one_and_a_later_one_ends_the_process() {
    let folder = folder();
    // The command cannot finish while nobody reads this pipe.
    assert!(Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap().success());
    let mut child = endless(&folder, "pipe");
    signal(&child, &["INT"; 20]);
    std::thread::sleep(Duration::from_secs(1));
    assert!(child.try_wait().unwrap().is_none());
    signal(&child, &["INT"]);
    assert_eq!(child.wait().unwrap().code(), Some(130));
}

fn under(variables: &str) -> std::process::Output {
    folder().command(SOLVE).envs(variables.split(' ').map(|pair| pair.split_once('=').unwrap())).output().unwrap()
}

#[test]
fn copies_without_mpi_are_refused_and_a_single_task_is_not() {
    let mut copies = vec!["SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0", "SLURM_NTASKS=4 SLURM_PROCID=2"];
    if !cfg!(feature = "mpi") {
        copies.extend(["PMIX_RANK=0 SLURM_NTASKS=4", "PMIX_RANK=3", "OMPI_COMM_WORLD_SIZE=4"]);
    }
    for output in copies.into_iter().map(under) {
        assert!(output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains("4 tasks"));
    }
    let single = [
        "SLURM_NTASKS=4 SLURM_PROCID=0",
        "SLURM_NTASKS=4 SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=1",
        "SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0 SLURM_PTY_PORT=1",
        "SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=2 ILLPOSED_ALONE=1",
    ];
    for variables in single {
        assert!(under(variables).status.success(), "{variables}");
    }
}

#[test]
fn an_interrupt_that_was_ignored_from_the_start_stays_ignored() {
    let folder = folder();
    let flags = "solve --model deriv2 --method landweber --tol 0 --max-iter 2000000000 --json";
    let mut child = folder.with_signals("--ignore-signal=INT,HUP", flags).stdout(Stdio::piped()).spawn().unwrap();
    wait_for_the_solve(child.id());
    signal(&child, &["INT", "HUP"]);
    std::thread::sleep(Duration::from_secs(1));
    assert!(child.try_wait().unwrap().is_none());
    signal(&child, &["TERM"]);
    assert_eq!(json_of(child.wait_with_output().unwrap())["stop"], "interrupted");
}

/// A stack is written slice by slice, so its draft lies there for most of the run.
#[test]
fn a_hangup_leaves_no_draft() {
    let folder = Folder::with(&[("q.npy", "old")]);
    let chord = |k: usize| (100.0 - ((k % 32) as f64 - 15.5).powi(2)).max(0.0).sqrt() + 0.1 * ((k * k) as f64).sin();
    folder.save("f.npy", &[3000, 16, 32], &(0..3000 * 16 * 32).map(chord).collect::<Vec<_>>());
    let flags = "solve --sinogram f.npy --angles lin:0:168.75:16 --centre 15.5 --out q.npy";
    let mut child = folder.with_signals("--default-signal", flags).spawn().unwrap();
    let files = || std::fs::read_dir(folder.path("")).unwrap().flatten();
    let is_a_draft = |file: std::fs::DirEntry| {
        file.file_name().to_string_lossy().starts_with(".illposed")
            && file.metadata().is_ok_and(|about| about.len() > 0)
    };
    while !files().any(is_a_draft) {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(10));
    }
    signal(&child, &["HUP"]);
    assert_eq!(std::os::unix::process::ExitStatusExt::signal(&child.wait().unwrap()), Some(1));
    assert_eq!((files().count(), folder.read("q.npy")), (2, "old".into()));
}
