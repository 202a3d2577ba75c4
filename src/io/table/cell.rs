//! Cutting a line into cells, and reading a cell as a number.

/// How a table is written. A `delimiter` of `' '` means any run of blanks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Dialect {
    pub delimiter: char,
    pub decimal: char,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::io) enum Kind {
    Number,
    /// Empty, or a word for that.
    Missing,
    Text,
    /// A column that only counts the rows, as pandas and R write it. No single cell is of this kind.
    Index,
}

const MISSING: [&str; 11] = ["", "-", "--", "?", "NA", "N/A", "#N/A", "null", "None", "#DIV/0!", "#NUM!"];

/// A number with a decimal point and no grouping. Fortran's exponent is a D, or with three digits no letter at all.
pub(in crate::io) fn plain(text: &str) -> Option<f64> {
    let lettered =
        || text.contains(['D', 'd', '−']).then(|| text.replace(['D', 'd'], "e").replace('−', "-").parse().ok())?;
    let bare = || {
        let (digits, exponent) = text.split_at_checked(text.len().checked_sub(4)?)?;
        (digits.contains('.') && exponent.starts_with(['+', '-']))
            .then(|| format!("{digits}e{exponent}").parse().ok())?
    };
    text.parse().ok().or_else(lettered).or_else(bare)
}

/// The ASCII for a full-width character, as an East Asian keyboard types it. A first row of them would pass for a header.
fn narrow(c: char) -> char {
    if ('！'..='～').contains(&c) { char::from(b'!' + (c as u32 - '！' as u32) as u8) } else { c }
}

/// A real number with this decimal mark, whose digits may be grouped in threes.
fn real(text: &str, decimal: char) -> Option<f64> {
    if let Some(value) = plain(text).filter(|_| decimal == '.' || !text.contains('.')) {
        return Some(value);
    }
    if text.chars().any(|c| narrow(c) != c) {
        return real(&text.chars().map(narrow).collect::<String>(), decimal);
    }
    let unsigned = text.trim_start_matches(['+', '-', '−']);
    let (whole, fraction) = unsigned.split_once(decimal).unwrap_or((unsigned, ""));
    let is_grouping = |c: char| c != decimal && [',', '.', ' ', '\'', '’', '\u{a0}', '\u{202f}'].contains(&c);
    let mut groups = whole.split(is_grouping);
    let first = groups.next()?;
    let grouped = (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups.all(|group| group.len() == 3 && group.bytes().all(|digit| digit.is_ascii_digit()));
    if fraction.contains(is_grouping) || (first != whole && !grouped) {
        return None;
    }
    plain(&text.chars().filter(|&c| !is_grouping(c)).map(|c| if c == decimal { '.' } else { c }).collect::<String>())
}

/// A real number, or a complex one as NumPy, MATLAB and Julia write it: `(1+2j)`, `1-2i`, `1 + 2im`.
pub(super) fn number(text: &str, decimal: char) -> Option<(f64, Option<f64>)> {
    if let Some(value) = real(text, decimal) {
        return Some((value, None));
    }
    let parts = text.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')).unwrap_or(text);
    let parts = parts.strip_suffix("im").or(parts.strip_suffix(['i', 'j']))?;
    let is_sign = |&(at, _): &(usize, &str)| at > 0 && !parts[..at].ends_with(['e', 'E', 'd', 'D']);
    match parts.rmatch_indices(['+', '-']).find(is_sign) {
        Some((at, sign)) => {
            let size = real(parts[at + 1..].trim(), decimal)?;
            Some((
                real(parts[..at].trim_end_matches('+').trim(), decimal)?,
                Some(if sign == "-" { -size } else { size }),
            ))
        }
        None => Some((0.0, Some(real(parts, decimal)?))),
    }
}

/// What a cell is, under either decimal mark.
pub(in crate::io) fn kind(text: &str) -> Kind {
    if number(text, '.').or_else(|| number(text, ',')).is_some() {
        Kind::Number
    } else if MISSING.iter().any(|word| word.eq_ignore_ascii_case(text)) {
        Kind::Missing
    } else {
        Kind::Text
    }
}

/// Whether a cell is no number, but several with blanks between them.
pub(super) fn is_several(text: &str) -> bool {
    kind(text) == Kind::Text && text.split_whitespace().all(|word| kind(word) == Kind::Number)
}

/// The text of a comment line, without its mark.
pub(in crate::io) fn comment(line: &str) -> Option<&str> {
    let line = line.trim_start().trim_start_matches('"');
    // Each cell of a line is asked, so the rest of a long line must not be searched.
    if !line.starts_with(['#', '%', '!', '/']) {
        return None;
    }
    // A spreadsheet's errors begin with # in every language, and a cell too narrow for its number is all #.
    let (word, rest) = line.split_once([',', ';', '\t', '"']).unwrap_or((line.trim_end(), ""));
    let shouted = word.ends_with(['!', '?']) && !word.contains(|c: char| c.is_lowercase() || c == ' ');
    let hashes = word.len() > 2 && word.bytes().all(|byte| byte == b'#') && rest.contains(|c: char| c.is_ascii_digit());
    let spreadsheet_error =
        word.starts_with('#') && (shouted || hashes || ["#N/A", "#NV", "#N/D", "#N/B"].contains(&word));
    ((line.starts_with(['#', '%', '!']) || line.starts_with("//")) && !spreadsheet_error)
        .then(|| line.trim_start_matches(['#', '%', '!', '/']))
}

/// Whether a line holds no cell: it is blank, a comment, or only separators.
pub(super) fn is_void(line: &str) -> bool {
    comment(line).is_some() || line.chars().all(|c| c.is_whitespace() || [',', ';', '"', '|'].contains(&c))
}

/// The place of the quote that closes a cell. Within it, a quote is written twice.
pub(super) fn closing(inside: &str, quote: char) -> Option<usize> {
    let mut quotes = inside.match_indices(quote).map(|(at, _)| at).peekable();
    while let Some(at) = quotes.next() {
        if quotes.next_if_eq(&(at + 1)).is_none() {
            return Some(at);
        }
    }
    None
}

/// The length of the quoted part that a cell begins with, if it is closed.
fn quoted_length(rest: &str) -> usize {
    let quote = rest.chars().next().filter(|c| ['"', '\''].contains(c));
    quote.and_then(|quote| closing(&rest[1..], quote)).map_or(0, |at| at + 2)
}

/// What follows so many cells and their delimiters, which are not blanks.
pub(super) fn without_first(line: &str, delimiter: char, cells: usize) -> &str {
    let mut rest = line;
    for _ in 0..cells {
        rest = rest.trim_start_matches(' ');
        rest = rest[quoted_length(rest)..].split_once(delimiter).map_or("", |(_, after)| after);
    }
    rest
}

/// Whether a line only underlines the names, as in Markdown.
pub(super) fn is_a_rule(line: &str) -> bool {
    (line.contains("--") || line.contains("==")) && line.chars().all(|c| "-=:|+ \t".contains(c))
}

/// The cells of a line, trimmed and unquoted, up to a comment at its end.
pub(super) fn split(line: &str, delimiter: char) -> Vec<&str> {
    let ends = |c: char| if delimiter == ' ' { c.is_ascii_whitespace() } else { c == delimiter };
    // MATLAB ends a row with a semicolon.
    let (mut cells, mut rest) = (
        Vec::new(),
        if delimiter == ';' { line } else { line.trim_end_matches(' ').strip_suffix(';').unwrap_or(line) },
    );
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() && (delimiter == ' ' || c != delimiter));
        if delimiter == ' ' && (rest.is_empty() || (!cells.is_empty() && comment(rest).is_some())) {
            return cells;
        }
        let quote = rest.chars().next().filter(|c| ['"', '\''].contains(c));
        let closed = quoted_length(rest);
        let end = rest[closed..].find(ends).map_or(rest.len(), |at| closed + at);
        let remark = if delimiter == ' ' {
            None
        } else {
            rest[closed..end].find(" #").or_else(|| rest[closed..end].find("\t#"))
        };
        let remark = remark.filter(|&at| kind(rest[..closed + at].trim()) == Kind::Number);
        let cell = rest[..remark.map_or(end, |at| closed + at)].trim();
        cells.push(quote.and_then(|quote| cell.strip_prefix(quote)?.strip_suffix(quote)).unwrap_or(cell).trim());
        if end == rest.len() || remark.is_some() {
            return cells;
        }
        rest = &rest[end + delimiter.len_utf8()..];
    }
}
