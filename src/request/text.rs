//! Values as people type them. An error says what the text must be, and the caller names the option.

use std::ops::RangeInclusive;

pub(super) type Parsed<T> = Result<T, &'static str>;

/// No scanner has more, and a slip of the keyboard should not fill the memory.
const MOST_ANGLES: usize = 1_000_000;

pub(super) fn non_negative(text: &str) -> Parsed<f64> {
    match text.parse::<f64>() {
        Ok(value) if value >= 0.0 && value.is_finite() => Ok(value),
        _ => Err("a finite number, at least 0"),
    }
}

pub(super) fn limit(text: &str) -> Parsed<usize> {
    if text == "all" { Ok(usize::MAX) } else { text.parse().map_err(|_| "a whole number, or all") }
}

pub(super) fn pair(text: &str) -> Parsed<(f64, f64)> {
    let number = |text: &str| text.trim().parse().ok();
    let both = text.split_once(',').and_then(|(first, second)| number(first).zip(number(second)));
    both.ok_or("two numbers, such as 410,550")
}

pub(super) fn numbers(text: &str) -> Parsed<Vec<f64>> {
    let wanted = "a number, several with commas between them, or lin:A:B:N";
    if text.starts_with("lin:") {
        return even_angles(text).map_err(|_| wanted);
    }
    text.split(',').map(|number| number.trim().parse().map_err(|_| wanted)).collect()
}

pub(super) fn interval(text: &str) -> Parsed<(f64, f64)> {
    let end = |text: &str, open: f64| {
        if text.is_empty() { Some(open) } else { text.trim().parse().ok().filter(|end: &f64| !end.is_nan()) }
    };
    let ends = text.split_once(':').and_then(|(low, high)| end(low, f64::NEG_INFINITY).zip(end(high, f64::INFINITY)));
    ends.ok_or("LOW:HIGH, where either number may be left out")
}

pub(super) fn rows(text: &str) -> Parsed<std::ops::Range<usize>> {
    let wanted = "two whole numbers, such as 100:200";
    let (first, end) = interval(text).map_err(|_| wanted)?;
    let is_a_row = |end: f64| end.is_infinite() || (end >= 0.0 && end.fract() == 0.0);
    (is_a_row(first) && is_a_row(end)).then_some(first as usize..end as usize).ok_or(wanted)
}

pub(super) fn shape(text: &str) -> Parsed<Vec<usize>> {
    text.split('x').map(|size| size.parse().map_err(|_| "whole numbers, such as 200 or 45x20")).collect()
}

pub(super) fn lines(text: &str) -> Parsed<Vec<RangeInclusive<usize>>> {
    let number = |text: &str, open: usize| if text.is_empty() { Some(open) } else { text.parse().ok() };
    let range = |text: &str| {
        let (first, last) = text.split_once('-').unwrap_or((text, text));
        match (number(first, 1), number(last, usize::MAX)) {
            (Some(first), Some(last)) if !text.is_empty() && 1 <= first && first <= last => Ok(first..=last),
            _ => Err("ranges, each FIRST-LAST, FIRST- or one line, counted from 1"),
        }
    };
    text.split(',').map(str::trim).map(range).collect()
}

pub(super) fn delimiter(text: &str) -> Parsed<char> {
    match text {
        "comma" | "," => Ok(','),
        "semicolon" | ";" => Ok(';'),
        "tab" | "\t" => Ok('\t'),
        "space" | " " => Ok(' '),
        "bar" | "|" => Ok('|'),
        _ => Err("comma, semicolon, tab, space or bar"),
    }
}

pub(super) fn decimal(text: &str) -> Parsed<char> {
    match text {
        "point" | "." => Ok('.'),
        "comma" | "," => Ok(','),
        _ => Err("point or comma"),
    }
}

/// The angles of `lin:A:B:N`, or else what the text must be.
pub fn even_angles(text: &str) -> Result<Vec<f64>, &'static str> {
    let parsed = match text.split(':').collect::<Vec<_>>()[..] {
        ["lin", from, to, count] => from.parse::<f64>().ok().zip(to.parse::<f64>().ok()).zip(count.parse().ok()),
        _ => None,
    };
    let Some(((from, to), count @ 2..=MOST_ANGLES)) = parsed else {
        return Err("lin:A:B:N, with A and B in degrees and N from 2 to a million");
    };
    Ok((0..count).map(|k| from + (to - from) * k as f64 / (count - 1) as f64).collect())
}
