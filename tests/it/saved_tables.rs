//! Tables as people save them from spreadsheets and pandas, and the tables that we write for those.

use crate::common::{Folder, at_most, warns};
use illposed::io::{Column, Input, Loaded, Pick, Values};
use serde_json::Value;

const FILES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/cases/files");
const DECAY: &str = "solve --kernel exp(-x/s) --grid log:1e-2:10:30 --nonneg";

fn text(text: &str) -> Input {
    Input::from_bytes("test", text.into())
}

/// The first two columns of numbers, as a kernel takes them.
fn by_default(input: &Input) -> illposed::Result<Loaded<Vec<Values>>> {
    input.columns(&Pick::These(vec![Column::Numeric(0), Column::Numeric(1)]))
}

fn numbers(read: &Loaded<Vec<Values>>) -> Vec<usize> {
    read.headings.iter().map(|heading| heading.number).collect()
}

fn solved(flags: &str) -> Value {
    Folder::with(&[]).json(&format!("{DECAY} --data {FILES}/{flags}"))
}

fn refusal(flags: &str) -> String {
    Folder::with(&[]).refusal(&format!("{DECAY} --data {FILES}/{flags}"))
}

fn says(json: &Value, words: &str) -> bool {
    json["warnings"].to_string().contains(words)
}

#[track_caller]
fn assert_the_peak_is_at(json: &Value, place: f64) {
    assert_eq!(json["peaks"].as_array().unwrap().len(), 1, "{json}");
    at_most((json["peaks"][0]["position"].as_f64().unwrap() / place - 1.0).abs(), 0.07);
}

#[test]
fn a_note_beside_a_table_shifts_no_name() {
    for file in ["note-beside.xlsx", "note-beside.csv"] {
        let json = solved(&format!("{file} --y sample"));
        assert!(json["read"]["data"].as_str().unwrap().contains("1 `time (s)`, 2 `sample`") && !warns(&json, "input"));
        assert_the_peak_is_at(&json, 0.47);
    }
    for (table, place) in [
        ("time (s),a,b,,see me\n1,2,3,,\n2,3,4,,\n3,4,5,,", 2),
        ("t,a,b,one note,another\n1,2,3\n2,3,4\n3,4,5", 2),
        ("time (s);a;b\n1;2;3\n2;3;4;odd one\n3;4;5\n4;5;6", 2),
        ("\ttime (s)\t\ta\tb\nnote\t1\t\t2\t3\n\t2\t\t3\t4\n\t3\t\t4\t5", 4),
        (",a,b c,\n1.5,2,3,\n2.5,3,4,x\n3.5,4,5,", 2),
        ("time (s) a b\n1 2 3\n2 3 4\n3 4 5", 2),
        ("\"t\",\"a\"\n\"r1\",1,2\n\"r2\",2,3\n\"r3\",3,4", 3),
        ("t,a,b\n1,2,3,\"two\nlines\"\n2,3,4,\n3,4,5,", 2),
    ] {
        let read = text(table).columns(&Pick::named(&["a"])).unwrap();
        assert_eq!(
            (numbers(&read), &read.content[0].to_vec::<f64>()[..3]),
            (vec![place], &[2.0, 3.0, 4.0][..]),
            "{table}"
        );
    }
    assert!(text("time (s) a b\n1 2 3 4\n2 3 4 5\n3 4 5 6").columns(&Pick::named(&["a"])).is_err());
}

#[test]
fn an_index_without_a_name_is_no_data() {
    let json = solved("pandas-index.csv");
    assert!(json["read"]["data"].as_str().unwrap().contains("2 `t`, 3 `y`") && says(&json, "taken for an index"));
    for (table, columns, doubts) in [
        (",t,y\n0,1,2\n1,2,3\n2,3,4", [2, 3], 0),
        ("Unnamed: 0,t,y\n7,1,2\n2,2,3\n5,3,4", [2, 3], 1),
        (",,t,y\n1,0,1,2\n1,1,2,3\n2,0,3,4", [3, 4], 1),
        (",0,1\n4,1,2\n5,2,3\n9,3,4", [2, 3], 0),
        (",a,b\n10,5,2\n20,3,3\n30,2,4", [1, 2], 1),
        ("t y\n1 0.5 2\n2 0.7 3\n3 0.9 4", [2, 3], 1),
        ("    t y\n0 0.5 2\n1 0.7 3\n2 0.9 4", [2, 3], 1),
        ("t,comment,y\n1,,2\n2,,3\n3,,4", [1, 3], 1),
        (",a,b\n0.5,1,2\n0.7,2,3\n0.9,3,4", [1, 2], 1),
        (",t,y\n-,s,V\n0,1,2\n1,2,3\n2,3,4", [2, 3], 0),
        (",A,B\nchannel,n,n\n0,1,2\n1,2,3\n2,3,4", [1, 2], 0),
        ("n,a,b\n,V,V\n0,1,2\n1,2,3\n2,3,4", [1, 2], 0),
    ] {
        let read = by_default(&text(table)).unwrap();
        assert_eq!((numbers(&read), read.warnings.len()), (columns.to_vec(), doubts), "{table}");
    }
}

#[test]
fn pandas_s_numbered_header_is_named_and_a_decay_from_one_is_not() {
    assert!(says(&solved("pandas-numbered-header.csv"), "`0,1` may be a header"));
    assert!(by_default(&text("0,1\n1,0.8\n2,0.65\n3,0.5\n4,0.4\n5,0.33")).unwrap().warnings.is_empty());
}

#[test]
fn no_column_is_skipped_in_silence() {
    let message = refusal("formulas-without-values.xlsx");
    assert!(message.contains("column 2 `") && message.contains("has no values"), "{message}");
    let read = by_default(&text("t,y,sd\n1,5 mV,1\n2,4 mV,1\n3,3 mV,1")).unwrap();
    assert_eq!(read.warnings, ["column 2 `y` was passed over, since it holds text such as `5 mV`"]);
    let all = Pick::These(vec![Column::Several("all".into())]);
    assert!(text("t,a,b,c\n1,2,,\n2,3,,\n3,4,,").columns(&all).unwrap().warnings[1].contains("column 4 `c`"));
    assert!(text("t,y,sd\n1,,1\n2,,1\n3,,1").columns(&Pick::named(&["t", "sd"])).unwrap().warnings.is_empty());
}

#[test]
fn elapsed_times_are_seconds() {
    let read = by_default(&Input::open(format!("{FILES}/elapsed-times.xlsx")).unwrap()).unwrap();
    assert!(numbers(&read) == [1, 2] && read.summary.contains("in seconds") && read.warnings.is_empty());
    assert_the_peak_is_at(&solved("elapsed-times.xlsx"), 0.47);
}

#[test]
fn curves_in_rows_are_named_and_so_is_one_column_for_both() {
    assert!(refusal("curves-in-rows.npy").contains("lie in rows"));
    let folder = Folder::with(&[]);
    let row =
        |k: i32| (1..40).map(|x| if k == 0 { f64::from(x) } else { f64::from(9 * k % 7 + 2) / f64::from(x) }).collect();
    folder.table("f.txt", (0..9).map(row));
    assert!(folder.refusal(&format!("{DECAY} --data f.txt --each all")).contains("lie in rows"));
    let named = |k: i32| (1..40).map(|x| format!("p{}", k + x)).collect::<Vec<_>>().join(" ");
    folder.table("two.txt", (0..2).map(row));
    folder.write("two.txt", format!("{}\n{}", named(0), folder.read("two.txt")));
    assert!(says(&folder.json(&format!("{DECAY} --data two.txt")), "lie in rows"));
    let repeated = |k: i32| {
        (0..10).map(|j| if j == 0 { f64::from(k / 2) / 9.0 } else { f64::from(j) / f64::from(1 + k / 2) }).collect()
    };
    folder.table("f.txt", (0..40).map(repeated));
    assert!(!warns(&folder.json(&format!("{DECAY} --data f.txt")), "input"));
    assert!(refusal("note-beside.csv --y 1").contains("both x and f"));
}

#[test]
fn names_stay_text_and_distinct_and_keep_their_quotes() {
    for (file, count) in [("names.csv", 15), ("name-with-newline.csv", 16)] {
        let folder = Folder::with(&[]);
        folder.json(&format!("{DECAY} --data {FILES}/{file} --each all --out q.csv"));
        let written = Input::open(folder.path("q.csv")).unwrap().columns(&Pick::All).unwrap();
        let names: Vec<String> = written.headings.iter().map(ToString::to_string).collect();
        assert_eq!(names.iter().collect::<std::collections::HashSet<_>>().len(), count + 2, "{names:?}");
        for name in
            ["a \"quoted\" one", "with, comma", "'=1+1", "'@SUM(A1)", "'-2+3", "s_2", "weight_2", "dup_2", "a;b"]
        {
            assert!(names.iter().any(|known| known == name), "{name} in {names:?}");
        }
        assert_eq!(names.contains(&"line break".into()), count == 16);
    }
}

#[test]
fn a_stray_quote_swallows_no_row() {
    let read = by_default(&text("t,y,note\n1,2,\"five\n2,3,ok\n3,4,inch\"\n4,5,ok")).unwrap();
    assert_eq!(read.lines, [2, 3, 4, 5]);
}

#[test]
fn a_matrix_s_faults_name_its_own_option_and_its_empty_column() {
    let flags = |matrix: &str| format!("solve --matrix {FILES}/{matrix}.csv --data {FILES}/matrix-data.csv");
    let folder = Folder::with(&[]);
    assert!(folder.refusal(&flags("matrix-nan")).contains("--matrix-lines 1-1,3-"));
    assert!(says(&folder.json(&flags("matrix-empty-column")), "column 2 `beta` was passed over"));
}

#[test]
fn a_curve_that_fails_is_named_and_the_others_are_saved() {
    let folder = Folder::with(&[]);
    let row = |k: i32| {
        let (x, noise) = (0.05 * f64::from(k), 2e-2 * f64::from(k * k).sin());
        let gap = if k == 7 { f64::NAN } else { 0.0 };
        vec![x, f64::NAN, (-x / 0.5).exp() + noise, (-x / 0.3).exp() - noise + gap]
    };
    folder.table("f.txt", (1..60).map(row));
    let alone = folder.json(&format!("{DECAY} --data f.txt --y 3 --out alone.csv"));
    assert_eq!(alone["warnings"], serde_json::json!([]));
    for (more, unsolved) in [("", 2), ("--skip-missing", 1), ("--term exp(-k*x)*0+x --param-each k=0:1", 2)] {
        let outputs = "--out q.csv --fit fit.csv --band band.csv --report r.html";
        let json = folder.json(&format!("{DECAY} --data f.txt --each all {outputs} {more}"));
        let curves = json["curves"].as_array().unwrap();
        assert_eq!(
            curves.iter().filter(|curve| warns(curve, "unsolved") && curve["stop"] == "failed").count(),
            unsolved
        );
        assert!(says(&json, "q2: not solved") && curves[1]["stop"] == "converged", "{json}");
        if !more.contains("param") {
            assert_eq!(curves[1]["warnings"], alone["warnings"]);
            assert_eq!(folder.column("q.csv", "q3"), folder.column("alone.csv", "q"));
        }
    }
    assert!(folder.refusal(&format!("{DECAY} --data f.txt --each 2")).contains("curve q2"));
}

#[test]
fn a_refusal_quotes_only_the_faulty_part_of_a_long_formula() {
    let long = "0*x+".repeat(3000);
    for flag in [format!("--term {long}s"), format!("--term {long}log(0*x)"), format!("--term {long})")] {
        let message = refusal(&format!("note-beside.csv {flag}"));
        assert!(message.len() < 300 && message.contains("--term"), "{message}");
    }
}

#[test]
fn an_index_or_a_header_of_numbers_that_is_read_has_a_warning() {
    let table = |row: &dyn Fn(i32) -> String| text(&(0..9).map(row).collect::<Vec<_>>().join("\n"));
    let scattered = |k: i32| format!("{},{},{}", (k * 7 + 9) % 11, (k * 5 + 3) % 13, k * 3 % 7);
    let as_a_matrix = |input: Input| input.columns(&Pick::All).unwrap().warnings.join(" ");

    assert!(as_a_matrix(table(&|k| format!("{k},{}", scattered(k)))).contains("counts the rows"));
    assert!(as_a_matrix(table(&|k| if k == 0 { "0,1,2".into() } else { scattered(k) })).contains("may be a header"));
    assert_eq!(as_a_matrix(table(&|k| format!("{k},{},{}", k + 1, k + 2))), "");

    let indexed = table(&|k| format!("{k},{k}.5,{}", 9 - k));
    assert!(by_default(&indexed).unwrap().warnings[0].contains("counts the rows"));
    let channels = table(&|k| format!("{k},{}", scattered(k)));
    assert!(by_default(&channels).unwrap().warnings.is_empty());
}

#[test]
fn a_listed_curve_with_no_values_stops_no_other_and_a_name_may_be_a_number() {
    let folder = Folder::with(&[]);
    let rows: Vec<String> =
        (1..30).map(|k| f64::from(k) / 9.0).map(|t| format!("{t},{:.3},,#N/A", (-t).exp())).collect();
    folder.write("f.csv", format!("t,280,b,c\n{}", rows.join("\n")));
    folder.json(&format!("{DECAY} --data f.csv --each 2-4 --out q.csv"));
    let saved = folder.read("q.csv");
    let last: Vec<&str> = saved.lines().last().unwrap().split(',').collect();
    assert_eq!(last.iter().map(|cell| cell.is_empty()).collect::<Vec<_>>(), [false, false, false, true, true]);
    let json = folder.json(&format!("{DECAY} --data f.csv --y 280"));
    assert!(json["read"]["data"].as_str().unwrap().contains("1 `t`, 2 `280`"), "{json}");
}

#[test]
fn notes_to_the_left_are_no_columns() {
    let with_notes = |notes: &[&str]| {
        let margin = |k: usize| notes.get(k).copied().unwrap_or(",");
        let rows = (1..13).map(|k| format!("{},,{k}.5,{}", margin(k), 20 - k));
        text(&[format!("{},,t,y", margin(0))].into_iter().chain(rows).collect::<Vec<_>>().join("\n"))
    };
    for notes in [
        &[",", "T (K),", "293,"][..],
        &["Temp,", "293,"],
        &["T,293", "pH,7", "\"buffer, 1\",PBS", "scans,16", "c,0.1", "n,2"],
    ] {
        let read = by_default(&with_notes(notes)).unwrap();
        assert_eq!((numbers(&read), read.lines.len()), (vec![4, 5], 12), "{notes:?}");
        assert!(read.warnings.len() == 1 && read.warnings[0].contains("notes beside"), "{:?}", read.warnings);
        let named = with_notes(notes).columns(&Pick::named(&["t", "y"])).unwrap();
        assert!(named.content[1].to_vec::<f64>()[0] == 19.0 && named.warnings.is_empty());
    }
    let commented = with_notes(&["T,293", "pH,7", "# of scans,16"]).columns(&Pick::named(&["t", "y"])).unwrap();
    assert!(commented.lines.len() == 11 && commented.warnings[0].contains("line 3 begins as a comment"));
    let with_gaps = text(&format!("t,y,z\n{}", "1,2,3\n,2,3\n,2,3\n".repeat(4))).keep_missing();
    assert_eq!(numbers(&by_default(&with_gaps).unwrap()), [1, 2]);
    // A short table beside a long one is no note, and nor is a column that is asked for.
    assert_eq!(numbers(&by_default(&with_notes(&["a,b", "1,2", "2,3", "3,4"]).keep_missing()).unwrap()), [1, 2]);
    let asked = with_notes(&["Temp,", "293,"]).keep_missing().columns(&Pick::named(&["Temp", "y"])).unwrap();
    assert_eq!(asked.content[0].to_vec::<f64>()[0], 293.0);
}

#[test]
fn names_may_be_numbers_over_an_unnamed_x_and_may_be_underlined() {
    for (table, name) in [(",280,300\n0.5,2,7\n0.7,3,8\n0.9,4,9", "280"), (",0\n0.5,2\n0.7,3\n0.9,4", "0")] {
        let read = by_default(&text(table)).unwrap();
        assert_eq!((&read.lines[..], read.headings[1].to_string()), (&[2, 3, 4][..], name.into()));
        assert!(read.warnings.len() == 1 && read.warnings[0].contains("names"), "{:?}", read.warnings);
    }
    assert!(by_default(&text("t,y\n,1\n0.5,2\n0.7,3\n0.9,4")).is_err());
    assert_eq!(text(",1,5\n0.5,2,6\n0.7,3,7").columns(&Pick::named(&["2", "3"])).unwrap().lines, [1, 2, 3]);
    let markdown = text("|    | t | y |\n|---:|--:|--:|\n| 0 | 0.5 | 2 |\n| 1 | 0.7 | 3 |\n| 2 | 0.9 | 4 |");
    let names: Vec<String> = by_default(&markdown).unwrap().headings.iter().map(ToString::to_string).collect();
    assert_eq!(names, ["t", "y"]);
}

#[test]
fn a_word_in_one_curve_spoils_no_other() {
    let folder = Folder::with(&[]);
    for spoilt in [1, 9, 29] {
        let row = |k: i32| {
            let t = f64::from(k) / 9.0;
            let b = if k == spoilt { "OVER".into() } else { format!("{:.3}", (-2.0 * t).exp()) };
            format!("{t},{:.3},{b}\n", (-t).exp())
        };
        folder.write("f.csv", "t,a,b\n".to_string() + &(1..30).map(row).collect::<String>());
        let json = folder.json(&format!("{DECAY} --data f.csv --each all --skip-missing"));
        assert_eq!((&json["curves"][0]["samples"], &json["curves"][1]["stop"]), (&29.into(), &"failed".into()));
        assert!(says(&json, &format!("sample {spoilt}")), "{json}");
    }
}

#[test]
fn a_comma_before_a_blank_marks_no_decimals() {
    for table in [
        "1, 7.312\n2, 5.123\n3, 4.001",
        "1.500, 7.312\n2.500, 5.123\n3.500, 4.001",
        "1,\t7.312\n2,\t5.123\n3,\t4.001",
        "1,;7,312\n2,5;5,123\n3,;4,001",
    ] {
        assert_eq!(by_default(&text(table)).unwrap().content[1].to_vec::<f64>(), [7.312, 5.123, 4.001], "{table}");
    }
}
