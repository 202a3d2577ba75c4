//! Numbers as people write them.

/// "1 step", "3 steps".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `value` to so many significant digits, with an exponent only where zeros would hide them.
pub(crate) fn digits(value: f64, count: usize) -> String {
    let decimals = count.saturating_sub(1);
    let rounded = format!("{value:.decimals$e}").parse().unwrap_or(value) + 0.0;
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) { format!("{rounded}") } else { format!("{rounded:e}") }
}

/// "29.14 ± 0.05": the value to about the second digit of its standard deviation.
#[cfg(feature = "inversion")]
pub(crate) fn with_sd(value: f64, sd: f64) -> String {
    if sd.is_nan() {
        return digits(value, 4);
    }
    let known = (value.abs().log10().floor() - sd.log10().floor() + 2.0).clamp(2.0, 10.0);
    format!("{} ± {}", digits(value, if known.is_nan() { 2 } else { known as usize }), digits(sd, 2))
}

/// The most items that a list in a message, in the summary or in a plot's legend shows.
#[cfg(feature = "io")]
pub(crate) const LISTED: usize = 12;

/// "a, b, c", with "…" for the rest of a long list.
#[cfg(feature = "inversion")]
pub(crate) fn listing(mut items: impl Iterator<Item = String>) -> String {
    let mut shown: Vec<String> = items.by_ref().take(LISTED).collect();
    shown.extend(items.next().map(|_| "…".into()));
    shown.join(", ")
}

/// A user's text, short and safe for a terminal.
#[cfg(feature = "io")]
pub(crate) fn shortened(text: &str) -> String {
    /// Most of a line.
    const LONGEST: usize = 60;

    let shown = text.trim().chars().take(LONGEST).map(|c| if c.is_control() { ' ' } else { c });
    shown.chain(text.trim().chars().nth(LONGEST).map(|_| '…')).collect()
}
