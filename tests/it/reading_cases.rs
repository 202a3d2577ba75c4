//! Files that were once refused or misread, and their kin.

use crate::formats::{entries, npy};
use illposed::Complex;
use illposed::io::{Input, Layout, Loaded, Pick, Values};

fn case(name: &str) -> Input {
    Input::open(format!("tests/data/cases/{name}")).unwrap()
}

fn text(text: &str) -> Input {
    Input::from_bytes("test", text.into())
}

fn from_line(first: usize) -> Layout {
    let mut layout = Layout::default();
    layout.lines = vec![first..=usize::MAX];
    layout
}

/// Reads these columns, which must come from these lines with no warning.
#[track_caller]
fn read(input: &Input, names: &[&str], lines: std::ops::RangeInclusive<usize>) -> Loaded<Vec<Values>> {
    let read = input.columns(&Pick::named(names)).unwrap();
    assert_eq!((&read.lines, &read.warnings), (&lines.collect(), &Vec::new()));
    read
}

fn first_row(read: &Loaded<Vec<Values>>) -> Vec<f64> {
    read.content.iter().map(|column| column.to_vec()[0]).collect()
}

fn refusal(input: &Input, names: &[&str]) -> String {
    input.columns(&Pick::named(names)).unwrap_err().to_string()
}

const IMPEDANCE: [&str; 3] = ["freq", "re", "im"];

#[test]
fn names_choose_among_tables() {
    for (file, lines) in [("two-tables.txt", 405..=444), ("two-long-tables.txt", 435..=494)] {
        let listed = format!("lines {}-{} (`n`, `freq`, `re`, `im`", lines.start(), lines.end());
        assert_eq!(first_row(&read(&case(file), &IMPEDANCE, lines)), [1.0, 1.0, -0.1]);
        assert_eq!(first_row(&read(&case(file), &["t", "v"], 3..=402)), [0.0, -0.3]);
        for names in [&["1", "2"], &["n", "2"], &["t", "re"]] {
            let message = refusal(&case(file), names);
            assert!(message.contains("lines 3-402 (`n`, `t`, `v`") && message.contains(&listed), "{message}");
        }
    }
}

#[test]
fn a_table_is_found_past_the_survey_and_a_broken_row_in_it_is_still_refused() {
    let rest = format!("t v\n{}", "1 2\n".repeat(20_000));
    assert_eq!(
        first_row(&read(&text(&format!("{rest}freq re im\n{}", "3 4 5\n".repeat(4))), &IMPEDANCE, 20_003..=20_006)),
        [3.0, 4.0, 5.0]
    );
    let broken = format!("{rest}freq re im\n{0}overload\n{0}", "3 4 5\n".repeat(4));
    assert!(refusal(&text(&broken), &IMPEDANCE).contains("line 20007"));
    // Two words look like the names of a second table, so the rest of the rows must at least be mentioned.
    let reset = text("t v\n1 2\n2 3\n3 4\n4 5\nsensor reset\n5 6\n6 7\n7 8\n").columns(&Pick::named(&["t", "v"]));
    assert!(reset.unwrap().warnings.concat().contains("lines 7-9"));
}

#[test]
fn rows_that_are_left_out_do_not_hide_the_names() {
    let read = read(&case("lines-lose-names.csv").layout(from_line(7)), &IMPEDANCE, 7..=26);
    assert_eq!(first_row(&read), [0.01, 0.9999, -0.009999]);
    assert!(read.summary.contains("1 `freq`, 2 `re`, 3 `im`"), "{}", read.summary);
    let labelled = text("run,t,y\na,0,0\nb,1,5\nc,2,6\n").layout(from_line(3));
    assert_eq!(labelled.columns(&Pick::named(&["3"])).unwrap().headings[0].to_string(), "y");
}

#[test]
fn a_header_that_is_quoted_whole_has_its_names() {
    assert_eq!(first_row(&read(&case("quoted-header.csv"), &IMPEDANCE, 2..=21)), [0.01, 0.9999, -0.009999]);
    assert_eq!(first_row(&read(&text("\"t,y\",\n1,5\n2,6\n"), &["y"], 2..=3)), [5.0]);
}

#[test]
fn prose_that_begins_with_a_number_is_no_row() {
    let read = read(&case("count-in-header.txt"), &["1"], 9..=28);
    assert_eq!(read.content[0].to_vec::<f64>(), (0..20).map(|x| f64::from(2 * x + 1)).collect::<Vec<_>>());
    for (file, line) in [("3 readings\n1 0\n3 1\n5 2\n", "line 1"), ("1 0\n3 1\n5 2\n3 readings\n", "line 4")] {
        assert!(text(file).columns(&Pick::named(&["1"])).unwrap().warnings.concat().contains(line), "{file}");
    }
}

#[test]
fn a_header_is_shown_in_its_own_code_page() {
    for name in ["сигнал", "Сигнал", "2"] {
        let read = read(&case("cp1251.csv"), &[name], 2..=4);
        assert_eq!(read.content, [vec![4.0, 9.0, 13.0].into()]);
        assert!(read.summary.contains("`сигнал`"), "{}", read.summary);
    }
    let greek = Input::from_bytes("test", b"t;\xf3\xde\xec\xe1 (V)\n1;4\n2;9\n".into());
    assert_eq!(read(&greek, &["σήμα"], 2..=3).headings[0].to_string(), "σήμα (V)");
    let western = Input::from_bytes("test", b"t;Gr\xf6\xdfe\n1;4\n2;9\n".into());
    assert_eq!(read(&western, &["2"], 2..=3).headings[0].to_string(), "Größe");
}

#[test]
fn a_banner_is_found_however_it_is_typed() {
    let diagonal = [[5.0, 0.0, 0.0], [0.0, 7.0, 0.0], [0.0; 3]].map(|column| column.map(Complex::from));
    let body = "3 3 2\n1 1 5\n2 2 7\n";
    let spaced = text(&format!("# mine\n\n%%Matrix Market matrix coordinate real general\n{body}"));
    let prefixed = text(&format!("> %%MatrixMarket matrix coordinate real general\n{body}"));
    for input in [case("banner-with-space.mtx"), case("comment-above-banner.mtx"), spaced, prefixed] {
        assert_eq!(entries(&input).unwrap(), diagonal);
    }
    assert!(text(body).matrix().unwrap().warnings.concat().contains("no banner"));
    assert!(text("% Matrix Market was too slow\n1 2 3\n4 5 6\n").matrix().unwrap().warnings.is_empty());
}

#[test]
fn long_doubles_are_told_apart_or_refused() {
    assert_eq!(case("binary128.npy").columns(&Pick::Only).unwrap().content, [vec![1.0 / 3.0, 0.1, 2.0].into()]);
    let one = |bits: u128| entries(&Input::from_bytes("test", npy("<f16", false, "(1,)", &bits.to_le_bytes())));
    assert_eq!(one(0x4000 << 112).unwrap(), [[2.0.into()]]);
    assert_eq!(one(0x4000_8000 << 48).unwrap(), [[2.0.into()]]);
    assert!(one(0x4000 << 112 | 0x4000_8000 << 48).unwrap_err().to_string().contains("float64"));
}

#[test]
fn any_byte_but_zero_is_true() {
    let expected = [[1.0, 0.0, 1.0], [1.0, 1.0, 0.0], [0.0, 1.0, 1.0]].map(|column| column.map(Complex::from));
    assert_eq!(entries(&case("bool-bytes.npy")).unwrap(), expected);
}

#[test]
fn npy_headers_that_numpy_reads() {
    let input = Input::from_bytes("test", npy("=f8", false, "(1L, 1L)", &2.5f64.to_ne_bytes()));
    assert_eq!(entries(&input).unwrap(), [[2.5.into()]]);
}

#[test]
#[cfg(unix)]
fn every_pass_reads_the_file_that_was_opened() {
    let folder = crate::common::Folder::with(&[("f.txt", "1\n2\n3\n"), ("other.txt", "9\n")]);
    let input = Input::open(folder.path("f.txt")).unwrap();
    std::fs::rename(folder.path("other.txt"), folder.path("f.txt")).unwrap();
    assert_eq!(input.columns(&Pick::Only).unwrap().content, [vec![1.0, 2.0, 3.0].into()]);
}
