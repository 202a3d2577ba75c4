//! Matrix Market and .npy, and what every reader does with arbitrary bytes.

use crate::common::Folder;
use illposed::io::{Input, Matrix, Output, Pick, Values, write_npy};
use illposed::verify::strategy;
use illposed::{Complex, Euclidean, Space};
use proptest::prelude::*;

type C = Complex<f64>;

/// A file's matrix, by columns.
pub fn entries(input: &Input) -> illposed::Result<Vec<Vec<C>>> {
    Ok(input.columns(&Pick::All)?.content.iter().map(Values::to_vec).collect())
}

fn input(bytes: impl Into<Vec<u8>>) -> Input {
    Input::from_bytes("test", bytes.into())
}

pub fn npy(descr: &str, fortran: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!(
        "{{'descr': '{descr}', 'fortran_order': {}, 'shape': {shape}, }}\n",
        if fortran { "True" } else { "False" }
    );
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

fn market(n: usize, coordinate: bool, complex: bool, symmetry: usize, seed: u64) -> (String, Vec<Vec<C>>) {
    let (draws, rows) = (Euclidean::<C>::new(64).random(seed), if symmetry == 0 { n + 1 } else { n });
    let (mut columns, mut lines) = (vec![vec![C::ZERO; rows]; n], Vec::new());
    for (i, j) in (0..n).flat_map(|j| ([0, j, j + 1, j][symmetry]..rows).map(move |i| (i, j))) {
        let value = if complex && !(symmetry == 3 && i == j) { draws[8 * i + j] } else { draws[8 * i + j].re.into() };
        if symmetry > 0 {
            columns[i][j] = [value, -value, value.conj()][symmetry - 1];
        }
        columns[j][i] = value;
        let text = |z: C| if complex { format!("{:e} {:e}", z.re, z.im) } else { format!("{:e}", z.re) };
        // Each coordinate entry comes as two halves, which must be summed.
        lines.extend(if coordinate {
            vec![format!("{} {} {}", i + 1, j + 1, text(value / 2.0)); 2]
        } else {
            vec![text(value)]
        });
    }
    let kind = format!(
        "{} {} {}",
        ["array", "coordinate"][usize::from(coordinate)],
        ["real", "complex"][usize::from(complex)],
        ["general", "symmetric", "skew-symmetric", "Hermitian"][symmetry]
    );
    let count = if coordinate { lines.len().to_string() } else { String::new() };
    (format!("%%MatrixMarket matrix {kind}\n% a comment\n\n{rows} {n} {count}\n{}\n", lines.join("\n")), columns)
}

fn seeds() -> impl Strategy<Value = Vec<u8>> {
    prop_oneof![
        (1..4usize, any::<bool>(), any::<bool>(), 0..4usize).prop_map(|(n, coordinate, complex, symmetry)| market(
            n, coordinate, complex, symmetry, 0
        )
        .0
        .into_bytes()),
        Just(npy("<f4", true, "(2, 3)", &[1; 24])),
        Just("Title\n\"t\";y\n1,5;(2+3j)\n\n# gap\n2;−4D1\n3;5 # note\nend".into()),
        "([-0-9.,; \t\r\n\"#e]|nan|é){0,80}".prop_map(String::into_bytes),
        prop::collection::vec(any::<u8>(), 0..200),
    ]
}

proptest! {
    #![proptest_config(strategy::config(1000))]

    #[test]
    fn matrix_market_round_trips(n in 1..7usize, coordinate: bool, complex: bool, symmetry in 0..4usize, seed: u64) {
        let (text, columns) = market(n, coordinate, complex, symmetry, seed);
        prop_assert_eq!(entries(&input(text))?, columns);
    }

    #[test]
    fn npy_round_trips_in_every_layout(rows in 1..6usize, columns in 1..6usize, kind in 0..6usize, big: bool, fortran: bool) {
        let value = |i: usize, j: usize| (7 * i) as f64 - (3 * j) as f64;
        let encode = |v: f64| [&(v as i8).to_le_bytes()[..], &(v as i16).to_le_bytes(), &(v as i64).to_le_bytes(), &(v as f32).to_le_bytes(), &v.to_le_bytes(), &v.to_le_bytes()][kind].to_vec();
        let places = (0..rows * columns).map(|k| if fortran { (k % rows, k / rows) } else { (k / columns, k % columns) });
        let parts = places.flat_map(|(i, j)| [value(i, j), 0.5].into_iter().take(1 + kind / 5)).map(encode);
        let data: Vec<u8> = parts.flat_map(|bytes| if big { bytes.into_iter().rev().collect() } else { bytes }).collect();
        let descr = format!("{}{}", if big { '>' } else { '<' }, ["i1", "i2", "i8", "f4", "f8", "c16"][kind]);
        let expected: Vec<Vec<C>> = (0..columns).map(|j| (0..rows).map(|i| C::new(value(i, j), 0.5 * (kind / 5) as f64)).collect()).collect();
        prop_assert_eq!(entries(&input(npy(&descr, fortran, &format!("({rows}, {columns})"), &data)))?, expected);
    }

    #[test]
    fn what_we_write_reads_back(length in 1..40usize, complex: bool, seed: u64) {
        let values = if complex { Values::Complex(Euclidean::new(length).random(seed)) } else { Values::Real(Euclidean::new(length).random(seed)) };
        let mut bytes = Vec::new();
        write_npy(&mut bytes, &values)?;
        prop_assert_eq!(input(bytes).columns(&Pick::Only)?.content, [values]);
    }

    #[test]
    fn damaged_files_give_finite_numbers_or_an_error(mut bytes in seeds(), edits in prop::collection::vec(any::<(usize, u8)>(), 0..4), cut: Option<usize>) {
        for (place, byte) in edits {
            let place = place % (bytes.len() + 1);
            bytes.splice(place..(place + usize::from(byte % 2)).min(bytes.len()), [byte]);
        }
        bytes.truncate(cut.map_or(usize::MAX, |cut| cut % (bytes.len() + 1)));
        let file = input(bytes);
        for pick in [Pick::All, Pick::Only, Pick::Solution, Pick::named(&["y", "1"])] {
            match file.columns(&pick) {
                Ok(read) => prop_assert!(!read.content.is_empty() && read.content.iter().all(|column| !column.is_empty() && column.to_vec::<C>().iter().all(|z| z.is_finite()))),
                Err(error) => prop_assert!(error.to_string().starts_with("test: ")),
            }
        }
        prop_assert!(file.matrix().is_ok() || file.matrix_rows(3, 1..2).is_err());
    }
}

#[test]
fn odd_widths_and_patterns() {
    let read = |descr, data: &[u8]| entries(&input(npy(descr, false, "(1,)", data))).unwrap()[0][0].re;
    assert_eq!([read("|b1", &[1]), read("<u2", &[255, 255]), read("<f2", &[0, 0xc1])], [1.0, 65535.0, -2.5]);
    #[cfg(target_arch = "x86_64")]
    assert_eq!(read("<f16", &[0, 0, 0, 0, 0, 0, 0, 0xa0, 0, 0xc0, 9, 9, 9, 9, 9, 9]), -2.5);
    let pattern = input("%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n");
    assert!(
        matches!(pattern.matrix().unwrap().content, Matrix::Sparse(_))
            && entries(&pattern).unwrap() == [[C::ZERO, C::ONE], [C::ONE, C::ZERO]]
    );
}

#[test]
fn bad_files_are_refused_with_their_cause() {
    let market = |rest: &str| format!("%%MatrixMarket matrix {rest}").into_bytes();
    let cases = [
        (Vec::new(), "empty"),
        (b"PK\x03\x04....".to_vec(), "damaged"),
        (market("coordinate real general\n2 2 3\n1 1 1\n"), "truncated"),
        (market("coordinate real general\n2 2 1\n1 1 1\n2 2 1\n"), "line 4: there are more entries"),
        (market("coordinate real general\n2 2 1\n3 1 1\n"), "line 3"),
        (market("coordinate real general\n2 2 1\n1 1 nan\n"), "not finite"),
        (market("coordinate real general\n2 2 99999999999\n1 1 1\n"), "promises"),
        (market("coordinate real general\n900000000000 4000000000 1\n1 1 1\n"), "too large"),
        (market("array real general\n1000000 1000000\n1\n"), "promises"),
        (market("array real symmetric\n2 3\n1\n"), "not square"),
        (market("array pattern general\n1 1\n"), "word 4"),
        (market("coordinate complex hermitian\n1 1 1\n1 1 1 1\n"), "not real"),
        (npy("<f8", false, "(100000, 100000)", &[0; 8]), "truncated"),
        (npy("<f8", false, "(9999999999999, 9999999999999)", &[0; 8]), "promises"),
        (npy("<f8", false, "(1, 1, 1)", &[0; 8]), "3 dimensions"),
        (npy("<f8", false, "(0,)", &[]), "empty"),
        (npy("<U1", false, "(1,)", &[0; 4]), "no type of number"),
        (npy("<f8", false, "(1,)", &f64::NAN.to_le_bytes()), "not finite"),
    ];
    for (bytes, cause) in cases {
        let message = input(bytes).matrix().unwrap_err().to_string();
        assert!(message.contains(cause), "{cause}: {message}");
    }
}

#[test]
fn a_failed_write_leaves_the_old_file_and_nothing_else() {
    let folder = Folder::with(&[("q.csv", "old")]);
    let output = Output::new(folder.path("q.csv")).unwrap();
    assert!(
        output.write(|file| file.write_all(&[b'x'; 100_000]).and(Err(std::io::Error::other("disk full")))).is_err()
    );
    assert_eq!((folder.read("q.csv"), std::fs::read_dir(folder.path("")).unwrap().count()), ("old".into(), 1));
    assert!(Output::new(folder.path("missing/q.csv")).is_err() && Output::new(folder.path("")).is_err());
}
