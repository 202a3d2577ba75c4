//! Each row of the table of limits in `docs/files.md`, and the command under a cap on its memory.

use crate::common::{Folder, at_most, json_of, warns};
use crate::containers::gzip;
use crate::formats::npy;
use illposed::io::{Expression, Input, Pick};
use illposed::{Error, Euclidean, Space, SparseMatrix};
use std::io::Write;
use std::process::{Command, Output};

/// The command, after a shell has run `before`.
fn after(before: &str, folder: &Folder, arguments: &str) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", &format!("{before} \"$0\" \"$@\""), env!("CARGO_BIN_EXE_illposed")]);
    command.args(arguments.split_whitespace()).current_dir(folder.path(""));
    command
}

fn capped(megabytes: usize, folder: &Folder, arguments: &str) -> Output {
    after(&format!("ulimit -v {megabytes}000; exec"), folder, arguments).output().unwrap()
}

#[track_caller]
fn refusal(output: Output) -> String {
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(2), "{message}");
    message
}

fn decay() -> Folder {
    let folder = Folder::with(&[]);
    folder.table(
        "f.txt",
        (1..=2000).map(|i| f64::from(i) / 500.0).map(|x| vec![x, (-x).exp() + 1e-3 * (1e4 * x * x).sin()]),
    );
    folder
}

#[test]
fn what_does_not_fit_is_refused_by_name_before_it_is_allocated() {
    let cases = [
        ("--model heat3d-neumann-0.1 --cells 300", "a grid of"),
        ("--kernel exp(-x/s) --data f.txt --grid log:1e-4:10:100000000", "the grid"),
        ("--kernel exp(-x/s) --data f.txt --grid log:1e-4:10:100000", "a dense 2000 × 100000 matrix"),
    ];
    for (problem, what) in cases {
        let message = refusal(capped(1000, &decay(), &format!("solve {problem}")));
        assert!(message.contains(what) && message.contains("and the limit is"), "{message}");
    }
}

#[test]
fn ranks_share_the_memory_of_their_node() {
    let limit = |ranks: &str| {
        let mut command = decay().command("solve --model heat3d-neumann-0.1 --cells 30000");
        let message = refusal(command.current_dir("/").env("OMPI_COMM_WORLD_LOCAL_SIZE", ranks).output().unwrap());
        message.split("limit is ").nth(1).unwrap().trim().parse::<f64>().unwrap()
    };
    assert!((limit("1") / limit("4") - 4.0).abs() < 0.2);
}

/// A diagonal matrix from 1 to 1e-6, and the data of q = 1.
fn diagonal() -> Folder {
    const SIZE: usize = 100_000;
    let entry = |k: usize| 1e-6f64.powf(k as f64 / (SIZE - 1) as f64);
    let lines: String = (0..SIZE).map(|k| format!("{0} {0} {1:e}\n", k + 1, entry(k))).collect();
    let folder = Folder::with(&[]);
    folder.write("a.mtx", format!("%%MatrixMarket matrix coordinate real general\n{SIZE} {SIZE} {SIZE}\n{lines}"));
    folder.table("f.txt", (0..SIZE).map(|k| vec![entry(k)]));
    folder
}

#[test]
fn the_history_keeps_what_fits() {
    let folder = diagonal();
    // All these steps would take 240 MB.
    let solve = "solve --matrix a.mtx --data f.txt --method mem --max-iter 300";
    // But for rounding, one remembered step gives the same iterates as any more do.
    let expected = folder.json(&format!("{solve} --memory 1"))["solution_norm"].as_f64().unwrap();
    for memory in ["all", "1000"] {
        let answer = json_of(capped(200, &folder, &format!("{solve} --memory {memory} --json")));
        let norm = answer["solution_norm"].as_f64().unwrap();
        assert!(answer["iterations"] == 300 && (norm / expected - 1.0).abs() < 1e-6, "{answer}");
    }
}

#[test]
fn the_default_answers_with_the_steps_that_fit() {
    let folder = diagonal();
    // The usual 1,500 steps would take 2.4 GB.
    let answer = json_of(capped(400, &folder, "solve --matrix a.mtx --data f.txt --json"));
    let data_rms = (2.0 * 1e6f64.ln()).powf(-0.5);
    at_most(answer["residual_rms"].as_f64().unwrap() / data_rms, 0.0132);
}

/// A blurred box on so many nodes, with twice as many samples and a little noise.
fn blurred_box(nodes: usize) -> (Folder, String) {
    let folder = Folder::with(&[]);
    let edge = |x: f64| 0.5 * statrs::function::erf::erf(x / 0.04);
    let sample = |x: f64| 0.04 * std::f64::consts::PI.sqrt() * (edge(x - 0.3) - edge(x - 0.6));
    let noise = Euclidean::<f64>::new(2 * nodes).random(1);
    let places = crate::simulated::spaced(0.0, 1.0, 2 * nodes);
    folder.table("f.txt", places.into_iter().zip(noise).map(|(x, e)| vec![x, sample(x) + 2e-5 * e]));
    (folder, format!("solve --kernel exp(-((x-s)/0.04)^2) --grid lin:0:1:{nodes} --data f.txt --json"))
}

#[test]
fn a_step_limit_leaves_the_model_alone_or_is_named() {
    let (folder, solve) = blurred_box(100);
    let answer = |options: &str| {
        let json = json_of(folder.command(&format!("{solve} {options} --out q.csv")).output().unwrap());
        (json["engine"].clone(), json["warning_kinds"].clone(), folder.read("q.csv"))
    };
    assert_eq!(answer("").0, "dense");
    assert!(answer("--max-iter 99") == answer("") && answer("--max-iter 1") == answer(""));

    let (folder, solve) = blurred_box(1100);
    let json = |options: &str| json_of(folder.command(&format!("{solve} {options}")).output().unwrap());
    assert!(json("")["engine"] == "low-rank" && !warns(&json(""), "unsettled"));
    assert!(json("--max-iter 10")["engine"] == "krylov" && warns(&json("--max-iter 10"), "unsettled"));
}

#[test]
fn a_memory_limit_that_changes_the_engine_is_named() {
    // The factors are reckoned at 1 GB.
    let (folder, solve) = blurred_box(1000);
    let answer = json_of(capped(500, &folder, &solve));
    assert!(answer["engine"] == "krylov" && warns(&answer, "memory-limit"), "{answer}");
}

#[test]
fn threads_that_do_not_fit_are_left_out() {
    let folder = decay();
    let solve = "solve --kernel exp(-x/s) --data f.txt --grid log:1e-2:10:300 --method lsqr --max-iter 20 --json";
    let answer = json_of(after("ulimit -v 1000000; RAYON_NUM_THREADS=64 exec", &folder, solve).output().unwrap());
    at_most(answer["residual_rms"].as_f64().unwrap(), 7.8e-4);
    // No thread can have so large a stack.
    let alone = json_of(after("ulimit -v 1000000; RUST_MIN_STACK=2000000000 exec", &folder, solve).output().unwrap());
    at_most(alone["residual_rms"].as_f64().unwrap(), 7.8e-4);
}

#[test]
fn an_allocation_that_no_check_foresaw_is_a_refusal_too() {
    // Cells so short take more memory than a line of this length is expected to.
    let folder = Folder::with(&[("a.txt", &"1\t".repeat(20_000_000))]);
    assert!(refusal(capped(400, &folder, "spectrum --matrix a.txt")).contains("the system refused"));
}

#[test]
fn an_archive_is_refused_before_it_unpacks_past_the_limit() {
    let folder = Folder::with(&[]);
    let zeros = vec![0; 1 << 20];
    folder.write("a.gz", gzip(&b"0\n".repeat(1 << 19)).repeat(300));
    for (file, member) in [("a.npz", "a.npy"), ("a.xlsx", "xl/workbook.xml")] {
        let mut zip = zip::ZipWriter::new(std::fs::File::create(folder.path(file)).unwrap());
        zip.start_file(member, zip::write::SimpleFileOptions::default().compression_level(Some(1))).unwrap();
        (0..200).for_each(|_| zip.write_all(&zeros).unwrap());
        zip.finish().unwrap();
    }
    // A compressed variable of 2¹³ × 2¹² doubles, each stored as a byte.
    let label = [14, 48 + (32 << 20), 6, 8, 6, 0, 5, 8, 1 << 13, 1 << 12, 0x1_0001, 0x41, 2, 32 << 20];
    let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(&label.map(u32::to_le_bytes).concat()).unwrap();
    (0..32).for_each(|_| packer.write_all(&zeros).unwrap());
    let variable = packer.finish().unwrap();
    let tag = [15, variable.len() as u32].map(u32::to_le_bytes).concat();
    folder.write("a.mat", [format!("{:124}\0\x01IM", "MATLAB 5.0 MAT-file").into_bytes(), tag, variable].concat());

    for file in ["a.gz", "a.npz", "a.xlsx", "a.mat"] {
        let message = refusal(capped(200, &folder, &format!("spectrum --matrix {file}")));
        assert!(message.contains(file) && message.contains("and the limit is"), "{message}");
    }
}

#[test]
fn a_sparse_matrix_has_fewer_than_two_to_the_32_columns() {
    let refusal = |columns| SparseMatrix::from_triplets(1 << 50, columns, [(0, 0, 1.0)]).unwrap_err().to_string();
    assert!(refusal(1 << 32).ends_with("4294967296 columns, and the limit is 4294967295"));
    assert!(refusal((1 << 32) - 1).contains("bytes of memory"));
}

#[test]
fn a_line_has_at_most_256_mib() {
    let read = |length: usize| {
        let file = [b"%%MatrixMarket matrix array real general\n2 1\n", &vec![b'%'; length][..], b"\n1\n2\n"].concat();
        Input::from_bytes("test", file).matrix()
    };
    assert!(read(256 << 20).is_ok());
    assert!(read((256 << 20) + 1).unwrap_err().to_string().contains("line 3: the line is longer than 256 MiB"));
}

#[test]
fn a_pipe_holds_at_most_1_gib() {
    let piped = |bytes: usize| {
        let before = format!("head -c {bytes} /dev/zero |");
        refusal(after(&before, &decay(), "spectrum --matrix /dev/stdin").current_dir("/").output().unwrap())
    };
    assert!(piped(1 << 30).contains("a zero byte"));
    assert!(piped((1 << 30) + 1).contains("input from a pipe is too large"));
}

#[test]
fn a_header_past_its_limit_is_never_read_as_data() {
    let read = |header: String, row: &str, column: &str| {
        Input::from_bytes("test", (header + &row.repeat(30)).into()).columns(&Pick::named(&[column]))
    };
    let numbered = |count: usize| (1..=count).map(|k| format!("{k} gain set\n")).collect::<String>() + "\nx y z\n";
    let long = |count: usize| format!("Note{} 7\n", "e".repeat(1017)).repeat(count);
    assert_eq!(read(numbered(5000), "1 2 3\n", "2").unwrap().content, [vec![2.0; 30].into()]);
    assert_eq!(read(long(8191), "1 2\n", "2").unwrap().content, [vec![2.0; 30].into()]);
    let past = [
        read(numbered(6000), "1 2 3\n", "1"),
        read(numbered(6000).replace("\nx y z\n", ""), "1 2 3\n", "1"),
        read(numbered(6000), "1,2,3\n", "1"),
        read(long(8300), "1 2\n", "2"),
        read(long(8300).replace('7', "x"), "1 2\n", "2"),
    ];
    for (case, read) in past.into_iter().enumerate() {
        let message = read.map(|read| read.summary).unwrap_err().to_string();
        assert!(message.contains("Layout::lines"), "{case}: {message}");
    }
}

#[test]
fn a_npy_header_has_at_most_10_000_bytes() {
    let bare = npy("<f8", false, "(1,)", &[]).len() - 10;
    let read = |length: usize| {
        let shape = format!("(1,){}", " ".repeat(length - bare));
        Input::from_bytes("test", npy("<f8", false, &shape, &[0; 8])).matrix()
    };
    assert!(read(10_000).is_ok());
    assert!(read(10_001).unwrap_err().to_string().contains("10,000 bytes"));
}

#[test]
fn a_formula_has_at_most_100_000_characters_and_100_levels() {
    let padded = |length: usize| format!("π{}", " ".repeat(length - 1)).parse::<Expression>();
    assert!(padded(100_000).is_ok() && matches!(padded(100_001), Err(Error::TooLarge { .. })));
    let nested = |depth: usize| format!("{}x{}", "(".repeat(depth), ")".repeat(depth)).parse::<Expression>();
    assert!(nested(100).is_ok() && nested(101).is_err());
}
