//! Text tables as people save them.

use illposed::io::{Column, Input, Layout, Pick, Values};
use illposed::verify::strategy;
use illposed::{Complex, Euclidean, Space};
use proptest::prelude::*;

fn read_with(text: &str, layout: Layout, pick: &Pick) -> illposed::Result<Vec<Vec<f64>>> {
    Ok(Input::from_bytes("test", text.into())
        .layout(layout)
        .columns(pick)?
        .content
        .iter()
        .map(Values::to_vec)
        .collect())
}

fn two() -> Pick {
    Pick::These(vec![Column::Numeric(0), Column::Numeric(1)])
}

fn encoded(text: &str, encoding: usize) -> Vec<u8> {
    let utf16 =
        |mark: &str, bytes: fn(u16) -> [u8; 2]| format!("{mark}{text}").encode_utf16().flat_map(bytes).collect();
    match encoding {
        0 => text.into(),
        1 => format!("\u{feff}{text}").into(),
        2 => utf16("\u{feff}", u16::to_le_bytes),
        3 => utf16("\u{feff}", u16::to_be_bytes),
        4 => utf16("", u16::to_le_bytes),
        _ => text.chars().map(|c| c as u8).collect(),
    }
}

proptest! {
    #![proptest_config(strategy::config(1000))]

    #[test]
    fn every_way_of_saving_reads_the_same(
        (rows, seed) in (4..30usize, any::<u64>()),
        (encoding, end, delimiter) in (0..6usize, 0..3usize, 0..5usize),
        [comma, quotes, fortran, trailing, header, gaps, trailer] in any::<[bool; 7]>(),
    ) {
        let columns = [(1..=rows).map(|i| i as f64 * 0.0125).collect(), Euclidean::<f64>::new(rows).random(seed), vec![7.0; rows]];
        let (end, delimiter) = (["\n", "\r\n", "\r"][end], [",", ";", "\t", "   ", ", "][delimiter]);
        let quote = |cell: String| if quotes { format!("\"{cell}\"") } else { cell };
        let cell = |value: f64| {
            let text = if fortran { format!("{value:e}").replace('e', "D") } else { value.to_string() };
            quote(if comma && (quotes || !delimiter.contains(',')) { text.replace('.', ",") } else { text })
        };
        let row = |cells: [String; 3]| cells.join(delimiter) + if trailing { delimiter } else { "" };
        let mut lines: Vec<String> = (0..60).filter(|_| header).map(|k| [format!("Gain {k}:\t{k}"), format!("Range{delimiter}{k}"), "Run of 3 May, 20 °C".into()][k % 3].clone()).collect();
        lines.push(row(["µs", "Signal", "n"].map(|name| quote(name.into()))));
        for i in 0..rows {
            lines.push(row(columns.each_ref().map(|column| cell(column[i]))));
            lines.extend(["".into(), "# 1, 2, 3".into(), delimiter.repeat(2)].into_iter().filter(|_| gaps && i == 2));
        }
        lines.extend(["End of data".into(), format!("Points{delimiter}{rows}")].into_iter().filter(|_| trailer));
        let read = Input::from_bytes("test", encoded(&lines.join(end), encoding)).columns(&Pick::named(&["µs", "signal", "3"]))?;
        prop_assert_eq!(read.content, columns.map(Values::Real));
        prop_assert!(read.warnings.is_empty() && read.summary.contains(&format!("({rows} rows)")), "{}", read.summary);
    }
}

#[test]
fn particular_habits() {
    let pairs = [
        "1 10\n2 20\n3 30",
        "3\n1 10\n2 20\n3 30",
        "t,y\ns,V\n1,10\n2,20\n3,30\nMean,20",
        ",,t,y\n,,1,10\n,,2,20\n,,3,30",
        "a,1,10,ok\nb,2,20,ok\nc,3,30,ok",
        "1,10,\n2,20,checked\n3,30,",
        "1\t10 # first\n2\t20\n3\t30\n\u{1a}",
        "2024-05-01T10:00;1;10\n2024-05-01T10:01;2;20\n2024-05-01T10:02;3;30",
        ",t,y\n0,1,10\n1,2,20\n2,3,30",
        ",0,1\n0,1,10\n1,2,20\n2,3,30",
        "\"t\" \"y\"\n\"1\" 1 10\n\"2\" 2 20\n\"3\" 3 30",
        "name\tt\ty\nRun 1\t1\t10\nRun 1\t2\t20\nRun 1\t3\t30",
        "1 10;\n2 20;\n3 30;",
        "1,10,5\n2,20,OVER\n3,30,5\n",
        "0.1+001 10\n2 20\n3 30",
        "| t | y |\n|---|---|\n| 1 | 10 |\n| 2 | 20 |\n| 3 | 30 |",
    ];
    pairs.iter().for_each(|text| {
        assert_eq!(
            read_with(text, Layout::default(), &two()).expect(text),
            [[1.0, 2.0, 3.0], [10.0, 20.0, 30.0]],
            "{text}"
        )
    });
    for text in [
        "y\n1234.5\n-0.25\n7",
        "1234,5\n−0,25\n7",
        "1234.5, -0.25, 7",
        "\"1,234.5\"\n-0.25\n7",
        "1.234,5;\n-0,25;\n7;",
        "1\u{a0}234,5\n-0,25\n7",
    ] {
        assert_eq!(read_with(text, Layout::default(), &Pick::Only).expect(text), [[1234.5, -0.25, 7.0]], "{text}");
    }
    let second = |text| read_with(text, Layout::default(), &Pick::named(&["y"])).expect(text).concat();
    assert_eq!(second("t;y\n0,5;12.500\n1,5;980"), [12_500.0, 980.0]);
    assert_eq!(second("t\ty\n0,5\t12 500,5\n1\t2 500,5"), [12_500.5, 2500.5]);
    assert_eq!(second("X_Value\ty\tComment\n1\t5\n2\t6"), [5.0, 6.0]);
    let complex =
        Input::from_bytes("test", " (1e+00+2.5e-01j)\n3\n-2 - 1im".into()).columns(&Pick::Only).unwrap().content;
    assert_eq!(complex, [Values::Complex(vec![Complex::new(1.0, 0.25), 3.0.into(), Complex::new(-2.0, -1.0)])]);
    let cyrillic = Input::from_bytes("test", b"\xc2\xf0\xe5\xec\xff (c);y\n1;2\n3;4".into());
    assert_eq!(cyrillic.columns(&Pick::named(&["Время (c)"])).unwrap().content, [Values::Real(vec![1.0, 3.0])]);
}

#[test]
fn what_is_ambiguous_is_refused_with_its_line_and_its_flag() {
    let cases = [
        ("1,10\n2,\n3,30\n4,40", "line 2", "empty"),
        ("1,10\n2,20\n3,30\n4,4o\n5,50", "line 4", "Layout::lines"),
        ("1,1o\n2,20\n3,30\n4,40", "line 1", "Layout::lines"),
        ("1 10 5\n2 20 5\n3 30 5\n4 40", "line 4", "Layout::lines"),
        ("1,10\n2,20\n3,3,5\n4,40\n5,50", "line 3", "Layout::lines"),
        ("1,10\n2,20\noverload\n4,40\n5,50\n6,60", "line 3", "Layout::lines"),
        ("1,10\n2,20\n3,nan\n4,40", "line 3", "not finite"),
        ("t,y\n1,10\n2,20\n3,30\n\nt,y\n1,11\n2,21", "line 6", "two tables"),
        ("1,10\n2,20\n3,30\n\n1,11\n2,21", "line 5", "two tables"),
        ("1,10\n2,20\n3,30\n4,40\n5,50\nfit\n1,2,3\n4,5,6\n7,8,9", "line 7", "second table"),
        ("t\ta\tb\n1\t9\t\n2\t\t70\n3\t4\t\n4\t\t20", "line 3", "empty"),
        ("1;10\n2;20\n#WERT!;30\n4;40\n5;50", "line 3", "Layout::lines"),
        ("1 9\n2 7\n3 4\n4 2 changed to 5 V", "line 4", "Layout::lines"),
        ("1 9\n2 7\n3 4\n***** 2", "line 4", "Layout::lines"),
        ("~0.5,9\n2,7\n3,4\n4,1", "line 1", "Layout::lines"),
        ("a,1,8\nb,2,7\nc,3,6\nd,4,5\nPeaks\npos,h\n1.5,2\n2.5,3\n3.5,1", "line 2", "second table"),
        ("0.5,77.8 1.0,60.6\n1.5,47.2 2.0,36.7", "line 1", "Layout::delimiter"),
        ("1\t1,250\n2\t2,500", "line 1", "Layout::decimal"),
        ("1, 9\n1,5, 7,25\n2,5, 4,5\n3,5, 2,5", "line 2", "Layout::delimiter"),
        ("0,5, 9,1\n1,5, 7,2\n2,5, 4,3", "line 1", "Layout::delimiter"),
        ("0,5,\t9,1\n1,5,\t7,2,\n2,5,\t4,3", "line 1", "Layout::delimiter"),
    ];
    for (text, line, cause) in cases {
        let message = read_with(text, Layout::default(), &two()).expect_err(text).to_string();
        assert!(message.contains(line) && message.contains(cause), "{text}: {message}");
    }
    assert!(
        read_with("1,10\n2,20\n3,30", Layout::default(), &Pick::Only).unwrap_err().to_string().contains("`Columns::y`")
    );
    assert!(
        read_with("y,y\n1,2", Layout::default(), &Pick::named(&["y"])).unwrap_err().to_string().contains("both named")
    );
}

#[test]
fn the_flags_settle_it() {
    let mut layout = Layout::default();
    layout.lines = vec![7..=7, 9..=usize::MAX];
    assert_eq!(
        read_with("a,b\n1,10\n2,20\n3,30\n\nt,y\n1,11\n2,\n3,31", layout, &Pick::named(&["t", "y"])).unwrap(),
        [[1.0, 3.0], [11.0, 31.0]]
    );
    for (mark, expected) in [(',', [1.25, 2.5]), ('.', [1250.0, 2500.0])] {
        let mut layout = Layout::default();
        layout.decimal = Some(mark);
        assert_eq!(read_with("1\t1,250\n2\t2,500", layout, &two()).unwrap()[1], expected);
    }
}

#[test]
fn missing_cells_are_kept_as_nan_only_on_request() {
    let text = "t,a,b\n1,,7\n# gap\n2,nan,8\n,3,NA\n4,5,\n";
    let file = Input::from_bytes("test", text.into());
    assert!(file.columns(&Pick::All).is_err());
    let file = file.keep_missing().layout(Layout::default());
    let read = file.columns(&Pick::All).unwrap();
    let columns: Vec<Vec<f64>> = read.content.iter().map(Values::to_vec).collect();
    assert_eq!(format!("{columns:?}"), "[[1.0, 2.0, NaN, 4.0], [NaN, NaN, 3.0, 5.0], [7.0, 8.0, NaN, NaN]]");
    assert_eq!(read.lines, [2, 4, 5, 6]);
    assert_eq!(read.headings.iter().map(ToString::to_string).collect::<Vec<_>>(), ["t", "a", "b"]);
    assert!(file.matrix().is_err());
    assert!(Input::from_bytes("test", "1,2\n2,inf\n3,4".into()).keep_missing().columns(&two()).is_err());

    let mut array = Vec::new();
    illposed::io::write_npy(&mut array, &vec![1.0, f64::NAN].into()).unwrap();
    let array = Input::from_bytes("test", array);
    assert!(array.columns(&Pick::Only).is_err());
    assert!(array.keep_missing().columns(&Pick::Only).unwrap().content[0].to_vec::<f64>()[1].is_nan());
}

#[test]
fn several_columns_by_range_or_all() {
    let numbers = |list: &str| {
        let pick = Pick::These(vec![Column::Numeric(0), Column::Several(list.into()), Column::Given("sd".into())]);
        let read = Input::from_bytes("test", "t,a,b-1,note,sd,c\n1,2,3,ok,5,6\n1,2,3,ok,5,6".into()).columns(&pick)?;
        let numbers: Vec<usize> = read.headings.iter().map(|heading| heading.number).collect();
        assert!(read.content.iter().zip(&numbers).all(|(column, &j)| column.to_vec::<f64>() == [j as f64; 2]));
        Ok::<_, illposed::Error>(numbers)
    };
    assert_eq!(numbers("all").unwrap(), [1, 2, 3, 6, 5]);
    assert_eq!(numbers("2-3").unwrap(), [1, 2, 3, 5]);
    assert_eq!(numbers("b-1, 5-").unwrap(), [1, 3, 5, 6, 5]);
    for (list, cause) in [("2-4", "column 4 holds no numbers"), ("5-9", "no column 7"), ("3-2", "holds no column")] {
        assert!(numbers(list).unwrap_err().to_string().contains(cause), "{list}");
    }
}

#[test]
fn a_broken_row_far_down_a_long_file_is_found() {
    let mut lines: Vec<String> = (0..30_000).map(|i| format!("{i}.5\t{i}")).collect();
    assert_eq!(read_with(&lines.join("\r\n"), Layout::default(), &two()).unwrap()[1].len(), 30_000);
    lines[25_000] = "sensor reset".into();
    assert!(read_with(&lines.join("\r\n"), Layout::default(), &two()).unwrap_err().to_string().contains("line 25001"));
}

#[test]
fn the_summary_names_columns_by_the_nearest_header() {
    let read = Input::from_bytes("test", "# Sample A, run 3\nt,y\n1,10\n2,20\n".into()).columns(&two()).unwrap();
    assert!(read.summary.contains("1 `t`, 2 `y`"), "{}", read.summary);
}

#[test]
fn a_row_that_begins_with_a_word_is_not_passed_over_in_silence() {
    for (text, line) in [
        ("about 0.5,9\n2,7\n3,4\n4,1", "line 1"),
        ("one 2 3\n4 5 6\n7 8 9\n1 1 1", "line 1"),
        ("4 5 6\n7 8 9\n1 1 1\nsum 14 16", "line 4"),
    ] {
        let warnings = Input::from_bytes("test", text.into()).matrix().unwrap().warnings;
        assert!(warnings.len() == 1 && warnings[0].contains(line), "{warnings:?}");
    }
}

#[test]
fn a_first_row_in_full_width_digits_is_no_header() {
    let file = Input::from_bytes("typed.csv", "t,y\n１,－２．５ｅ１\n2,7\n3,８\n".into());
    let read = file.columns(&Pick::named(&["y"])).unwrap();
    assert_eq!(read.content[0].to_vec::<f64>(), [-25.0, 7.0, 8.0]);
}
