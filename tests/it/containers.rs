//! gzip, .npz, .mat, HDF5 and .xlsx, against files that the `make.py` beside them wrote with other programs.

use crate::common::Folder;
use crate::formats::entries;
use illposed::Complex;
use illposed::io::{Input, Matrix, Pick, Values};
use std::io::Write;

const A: [[f64; 6]; 4] = [
    [1.5, 0.0, 0.0, 2.0, 0.0, 0.0],
    [0.0, 3.0, 0.0, 0.0, 0.0, -4.0],
    [5.0, 0.0, 0.0, 0.0, 0.0, 0.0],
    [0.0, 0.0, 6.0, 0.0, 0.0, 7.0],
];

fn curve() -> [Values; 2] {
    [vec![0.125, 1.234, 2.0].into(), vec![9.0, -4.5e-7, 1250.0].into()]
}

fn open(name: &str) -> Input {
    Input::open(format!("tests/data/formats/{name}")).unwrap()
}

fn bytes(name: &str) -> Vec<u8> {
    std::fs::read(format!("tests/data/formats/{name}")).unwrap()
}

/// The columns of A, with `entry` applied to each number.
fn columns(entry: impl Fn(f64) -> Complex<f64>) -> Vec<Vec<Complex<f64>>> {
    (0..6).map(|j| A.iter().map(|row| entry(row[j])).collect()).collect()
}

pub fn gzip(content: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(content).unwrap();
    packer.finish().unwrap()
}

#[test]
fn every_container_gives_the_same_matrix() {
    let sparse = ["csr.npz", "csc.npz", "coo.npz", "dia.npz", "bsr.npz", "a.mtx.gz", "plain.mat:sparse"];
    let dense = ["arrays.npz:A", "one.mat", "plain.mat:A", "compressed.mat:single", "two.xlsx:A"];
    for name in sparse.into_iter().chain(dense) {
        assert_eq!(entries(&open(name)).expect(name), columns(Complex::from), "{name}");
        let last_rows = match open(name).matrix_rows(4, 2..4).unwrap().content {
            Matrix::Sparse(a) if sparse.contains(&name) => a.to_faer().to_dense(),
            Matrix::Dense(a) if dense.contains(&name) => a.as_faer().to_owned(),
            other => panic!("{name}: {other:?}"),
        };
        assert_eq!(last_rows, faer::Mat::from_fn(2, 6, |i, j| A[2 + i][j]), "{name}");
    }
    for name in ["complex.npz", "plain.mat:complex", "compressed.mat:complex", "compressed.mat:complex_sparse"] {
        assert_eq!(entries(&open(name)).expect(name), columns(|a| Complex::new(a, 2.0 * a)), "{name}");
    }
    assert_eq!(entries(&open("plain.mat:twice")).unwrap(), columns(|a| (2.0 * a).into()));
    assert_eq!(entries(&open("compressed.mat:mask")).unwrap(), columns(|a| f64::from(a != 0.0).into()));
}

#[test]
fn hdf5_and_matlab_s_newest_give_the_same_matrix() {
    let read = |name: &str| entries(&open(&format!("../scans/{name}"))).expect(name);
    for name in ["../formats/a.h5", "arrays.h5:half", "v73.mat:A", "v73.mat:sparse", "v73.mat:record/A"] {
        assert_eq!(read(name), columns(Complex::from), "{name}");
    }
    for name in ["arrays.h5:/complex", "v73.mat:complex"] {
        assert_eq!(read(name), columns(|a| Complex::new(a, 2.0 * a)), "{name}");
    }
    assert_eq!(read("arrays.h5:/in/twice"), columns(|a| (2.0 * a).into()));
    assert_eq!(read("arrays.h5:mask"), columns(|a| f64::from(a != 0.0).into()));
}

#[test]
fn vectors_and_sheets_give_columns() {
    for name in ["plain.mat:t,y", "arrays.npz:t,y", "../scans/arrays.h5:t,y", "../scans/v73.mat:t,y"] {
        assert_eq!(open(name).columns(&Pick::All).unwrap().content, curve(), "{name}");
    }
    assert_eq!(open("plain.mat:t").columns(&Pick::Only).unwrap().content, curve()[..1]);
    for name in ["one.xlsx", "two.xlsx:Decay"] {
        let read = open(name).columns(&Pick::named(&["t", "signal"])).unwrap();
        assert_eq!((read.content, read.lines), (curve().to_vec(), vec![4, 5, 6]));
        assert!(read.summary.starts_with("sheet `Decay`, lines 4-6") && read.warnings.is_empty(), "{}", read.summary);
    }
    let gaps = Pick::named(&["gaps"]);
    assert!(open("one.xlsx").columns(&gaps).unwrap_err().to_string().contains("line 5"));
    assert_eq!(
        format!("{:?}", open("one.xlsx").keep_missing().columns(&gaps).unwrap().content),
        "[Real([1.0, NaN, NaN])]"
    );
}

#[test]
fn gzip_holds_any_format_in_any_number_of_members() {
    let text = [gzip(b"t,y\n0.125,9\n1.2"), gzip(b"34,-4.5e-7\n2,1250\n")].concat();
    assert_eq!(Input::from_bytes("test", text).columns(&Pick::All).unwrap().content, curve());
    assert_eq!(entries(&Input::from_bytes("test", gzip(&bytes("one.mat")))).unwrap(), columns(Complex::from));
}

#[test]
fn a_big_endian_mat_file_with_doubles_stored_as_bytes() {
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_be_bytes()).collect::<Vec<u8>>();
    let header = [format!("{:124}", "MATLAB 5.0 MAT-file").as_bytes(), b"\x01\0MI"].concat();
    // The matrix, its class (double), its shape (2 × 2), its name, and four int8 in a small element.
    let variable = words(&[14, 48, 6, 8, 6, 0, 5, 8, 2, 2, 0x1_0001, 0x4100_0000, 0x4_0001, 0x0102_03ff]);
    let read = Input::from_bytes("test", [header, variable].concat()).columns(&Pick::All).unwrap();
    assert_eq!(read.content, [vec![1.0, 2.0].into(), vec![3.0, -1.0].into()]);
}

#[test]
fn what_cannot_be_read_is_refused_with_the_way_round() {
    let cases = [
        ("plain.mat", "as FILE:NAME. The file holds `A`, `sparse`"),
        ("plain.mat:B", "no variable is named `B`"),
        ("plain.mat:record", "a variable of their own"),
        ("compressed.mat:note", "a variable of their own"),
        ("plain.mat:cube", "3 dimensions"),
        ("plain.mat:nothing", "is empty"),
        ("plain.mat:t,A", "`A` is no dense vector"),
        ("arrays.npz", "`A`, `t`, `y`"),
        ("two.xlsx", "`Decay`, `A`"),
        ("a.mtx.gz:A", "no part `A`"),
        ("../scans/arrays.h5", "The file holds `/blosc`, `/complex`"),
        ("../scans/arrays.h5:note", "no data set of numbers is named `note`"),
        ("../scans/arrays.h5:blosc", "packed with Blosc"),
        ("../scans/v73.mat:note", "a variable of their own"),
        ("../scans/v73.mat:record", "a variable of their own"),
    ];
    for (name, cause) in cases {
        let message = open(name).matrix().unwrap_err().to_string();
        assert!(message.contains(cause) && message.contains(name), "{name}: {message}");
    }
}

#[test]
fn a_compressed_file_that_is_cut_or_changed_is_refused_or_still_right() {
    for name in ["a.mtx.gz", "one.mat", "csr.npz"] {
        let whole = bytes(name);
        for at in 0..whole.len() {
            let mut changed = whole.clone();
            changed[at] ^= 0x10;
            for damaged in [changed, whole[..at].to_vec()] {
                // Without its first bytes it is no such file any more.
                if let (Ok(read), 8..) = (entries(&Input::from_bytes("test", damaged)), at) {
                    assert_eq!(read, columns(Complex::from), "{name} at {at}");
                }
            }
        }
    }
}

#[test]
fn the_command_takes_file_and_name() {
    let folder = Folder::with(&[("f.txt", "9.5\n-18\n5\n60\n")]);
    folder.write("a.mat", bytes("compressed.mat"));
    let answer = folder.json("solve --matrix a.mat:sparse --data f.txt --method lsqr");
    assert!(answer["residual_norm"].as_f64().unwrap() < 1e-9 && answer["unknowns"] == 6);
    assert_eq!(answer["read"]["matrix"], "a.mat:sparse: MATLAB, `sparse`, 4 × 6");
}
