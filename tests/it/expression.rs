//! Formulas.

use illposed::io::Expression;
use illposed::verify::strategy;
use illposed::{Complex, Error};
use proptest::prelude::*;

fn parse(text: &str) -> illposed::Result<Expression> {
    text.parse()
}

#[test]
fn they_follow_mathematical_convention() {
    let cases = [
        ("-3^2", -9.0),
        ("2^3^2", 512.0),
        ("1/2", 0.5),
        ("1e-3*x", 0.002),
        ("2^-1*4", 2.0),
        ("2**-x**2", 0.0625),
        ("8/2/2 - 1 - 1", 0.0),
        ("-x^2*-s", 12.0),
        (" ( x+s )*.5e1 ", 25.0),
        ("max(x, s) + min(x, s)*(x<s) + (x>=s)", 5.0),
        ("exp(ln(e)*0) + abs(-x) + sinc(0)", 4.0),
        ("(-2)^3 + i^2 + sqrt(-4)*i", -11.0),
    ];
    cases
        .into_iter()
        .for_each(|(text, value)| assert_eq!(parse(text).unwrap().at(2.0, 3.0), Complex::from(value), "{text}"));
    assert!(
        (parse("1/(1+2*pi*i*x*s)").unwrap().at(2.0, 3.0) - 1.0 / Complex::new(1.0, 12.0 * std::f64::consts::PI)).norm()
            < 1e-16
    );
    assert!(["sqrt(-1)", "max(0/0, 1)", "erf(i)"].iter().all(|text| parse(text).unwrap().at(0.0, 0.0).is_nan()));
}

#[test]
fn a_zero_mask_hides_anything_and_no_other_zero_does() {
    let hidden = [
        "(s>x)*2*s/sqrt(s^2-x^2)",
        "ln(s-x)*(s>x)",
        "-step(s-x)/0",
        "(1-(s<=x))*ln(0)*i",
        "if(s>x, 1/sqrt(s-x), 0)",
        "if(s>x, 1, 0)*sqrt(-1)",
    ];
    for text in hidden {
        assert_eq!(parse(text).unwrap().at(3.0, 2.0), Complex::ZERO, "{text}");
    }
    for text in ["sin(x-3)/(x-3)", "(x-3)*ln(0)", "(s<x)*sqrt(-1)", "(s>x)+sqrt(-1)", "if(sqrt(-1), 1, 1)"] {
        assert!(parse(text).unwrap().at(3.0, 2.0).is_nan(), "{text}");
    }
    assert_eq!(parse("if(s<x, 5, 0/0) + if(0, 1, 2*i)").unwrap().at(3.0, 2.0), Complex::new(5.0, 2.0));
    assert!(parse("if(s<x, 1/sqrt(x-s), 0)").unwrap().is_convolution());
    assert!(!parse("if(s<1, x-s, 0)").unwrap().is_convolution() && !parse("s<2*x").unwrap().is_convolution());
}

#[test]
fn an_error_points_at_its_place() {
    for (text, place) in [
        ("", 0),
        ("2x", 1),
        ("exp(-x/t)", 7),
        ("(x", 2),
        ("x)", 1),
        ("x+*s", 2),
        ("π*1.2.3", 2),
        ("sin x", 4),
        ("max(x)", 5),
        ("0<x<1", 3),
    ] {
        assert!(
            matches!(parse(text), Err(Error::Expression { position, .. }) if position == place),
            "{text}: {:?}",
            parse(text)
        );
    }
}

#[test]
fn long_formulas_work_and_deep_ones_are_refused() {
    assert_eq!(parse(&"x+".repeat(40_000)[..79_999]).unwrap().at(1.0, 0.0).re, 40_000.0);
    assert_eq!(parse(&format!("{}x{}", "1+(".repeat(90), ")".repeat(90))).unwrap().at(1.0, 0.0).re, 91.0);
    assert!(
        ["(", "-", "2^", "sin("]
            .iter()
            .all(|opener| parse(&(opener.repeat(20_000) + "x")).unwrap_err().to_string().contains("nests deeper"))
    );
}

#[test]
fn convolutions_are_recognised() {
    assert!(
        ["exp(-(x-s)^2/0.01)", "1/(1+abs(s-x))", "sinc(2*x-s*2+1)", "(x-s>0)*exp(-x/3+s/3)"].iter().all(|text| parse(
            text
        )
        .unwrap()
        .is_convolution())
    );
    assert!(
        ["x*s", "exp(x+s)", "exp(-(x-s)^2)*s", "x-2*s", "abs(x)-s", "x"]
            .iter()
            .all(|text| !parse(text).unwrap().is_convolution())
    );
}

/// A formula with no more brackets than it needs, its value at (0.7, 1.3), and how tightly its outermost operator binds.
fn formulas() -> impl Strategy<Value = (String, f64, u8)> {
    let leaf = prop_oneof![
        Just(("x".into(), 0.7, 9)),
        Just(("s".into(), 1.3, 9)),
        (0.01..9.0).prop_map(|value: f64| (format!("{value:e}"), value, 9))
    ];
    leaf.prop_recursive(5, 40, 2, |inner| {
        (inner.clone(), inner, 0..7).prop_map(|(a, b, operator)| {
            let side =
                |part: &(String, f64, u8), least| if part.2 < least { format!("({})", part.0) } else { part.0.clone() };
            let infix = |sign, left, right| format!("{}{sign}{}", side(&a, left), side(&b, right));
            match operator {
                0 => (infix("+", 1, 2), a.1 + b.1, 1),
                1 => (infix(" - ", 1, 2), a.1 - b.1, 1),
                2 => (infix("*", 2, 3), a.1 * b.1, 2),
                3 => (infix("/", 2, 3), a.1 / b.1, 2),
                4 => (infix("^", 5, 3), a.1.powf(b.1), 4),
                5 => (format!("-{}", side(&a, 3)), -a.1, 3),
                _ => (format!("cos({})", a.0), a.1.cos(), 9),
            }
        })
    })
}

proptest! {
    #![proptest_config(strategy::config(500))]

    #[test]
    fn a_printed_formula_reads_back((text, value, _) in formulas()) {
        let found = parse(&text)?.at(0.7, 1.3).re;
        prop_assert!(found == value || (found.is_nan() && value.is_nan()) || (found / value - 1.0).abs() < 1e-9, "{} {}", found, value);
    }

    #[test]
    fn any_text_gives_a_value_or_a_place(text in prop_oneof![".*", "([-+*/^(),.<xsie0-9 ]|sin|max|π){0,20}"]) {
        match parse(&text) {
            Ok(formula) => prop_assert!(formula.is_complex() || formula.at(1.0, 2.0).im == 0.0 && (formula.is_convolution() || text.contains(['x', 's']))),
            Err(error) => prop_assert!(error.to_string().ends_with('^')),
        }
    }
}
