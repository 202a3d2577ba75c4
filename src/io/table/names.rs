//! The code page of a header. Numbers are the same in all, so only the names can tell.

use super::pick::Pick;
use encoding_rs::{Encoding, WINDOWS_1251, WINDOWS_1252};

/// The encodings to try for a name that was asked for.
const PAGES: [&str; 14] = [
    "windows-1251",
    "windows-1250",
    "windows-1253",
    "windows-1254",
    "windows-1255",
    "windows-1256",
    "windows-1257",
    "windows-1258",
    "koi8-r",
    "ibm866",
    "shift_jis",
    "gbk",
    "big5",
    "euc-kr",
];

/// No Western word has so many accented letters in a row, and a Cyrillic one read as Western has nothing else.
const ACCENTS_IN_A_ROW: usize = 4;

/// `headers`, which were read as Windows-1252 unless they were Unicode, in the code page that has the names picked.
pub(super) fn respelled(headers: Vec<Vec<String>>, pick: &Pick) -> Vec<Vec<String>> {
    if headers.iter().flatten().all(|name| name.is_ascii()) {
        return headers;
    }
    let in_page = |page: &'static Encoding| -> Vec<Vec<String>> {
        headers.iter().map(|names| names.iter().map(|name| recoded(name, page)).collect()).collect()
    };
    let likely = looks_cyrillic(&headers).then(|| in_page(WINDOWS_1251));
    let others = PAGES.iter().filter_map(|label| Encoding::for_label(label.as_bytes())).map(in_page);
    let mut spellings = likely.into_iter().chain([headers.clone()]).chain(others);
    spellings.find(|spelling| pick.names_are_in(spelling)).unwrap_or(headers)
}

fn recoded(name: &str, page: &'static Encoding) -> String {
    match WINDOWS_1252.encode(name) {
        (bytes, _, false) => page.decode_without_bom_handling(&bytes).0.into_owned(),
        // It was Unicode.
        _ => name.into(),
    }
}

fn looks_cyrillic(headers: &[Vec<String>]) -> bool {
    let mut runs = headers.iter().flatten().flat_map(|name| name.split(|c| !('À'..='ÿ').contains(&c)));
    runs.any(|run| run.chars().count() >= ACCENTS_IN_A_ROW)
}
