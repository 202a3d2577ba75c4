//! Sparse matrices. The archive and its headers are made here, since no fuzzer gets past a checksum.
#![no_main]

use std::io::{Cursor, Write};
use zip::write::SimpleFileOptions;

const FORMATS: [&str; 5] = ["csr", "csc", "bsr", "coo", "dia"];
const MEMBERS: [&str; 8] = ["shape", "data", "indptr", "indices", "row", "col", "offsets", "coords"];
const SEPARATOR: u8 = 0x80;

fn array(kind: &str, shape: &str, values: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({shape})}}\n");
    illposed_fuzz::npy(&[header.as_bytes(), values].concat())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [format, height, width, members @ ..] = bytes else { return };
    let format = FORMATS[usize::from(*format) % FORMATS.len()];
    let (height, width) = (usize::from(height % 4), usize::from(width % 4));
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, content: Vec<u8>| {
        let stored = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        zip.start_file(format!("{name}.npy"), stored).unwrap();
        zip.write_all(&content).unwrap();
    };
    add("format", array("|S3", "", format.as_bytes()));
    for (name, values) in MEMBERS.into_iter().zip(members.split(|&byte| byte == SEPARATOR)) {
        let count = values.len();
        let shape = match (name, format) {
            ("data", "bsr") => format!("{}, {height}, {width}", count / (height * width).max(1)),
            ("data", "dia") => format!("{height}, {}", count / height.max(1)),
            _ => format!("{count},"),
        };
        add(name, array("|i1", &shape, values));
    }
    illposed_fuzz::read_parts(&[&zip.finish().unwrap().into_inner()]);
});
