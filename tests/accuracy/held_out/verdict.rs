//! Limits that are all printed before any fails, so that one miss does not hide the next.

pub struct Limit {
    is_met: bool,
    words: String,
}

pub fn at_most(name: &str, figure: f64, limit: f64) -> Limit {
    Limit { is_met: figure <= limit, words: format!("{name} is {figure:.3}, and may be at most {limit}") }
}

pub fn at_least(name: &str, figure: f64, limit: f64) -> Limit {
    Limit { is_met: figure >= limit, words: format!("{name} is {figure:.3}, and must be at least {limit}") }
}

#[track_caller]
pub fn assert_met(limits: &[Limit]) {
    for limit in limits {
        println!("  {:<7} {}", if limit.is_met { "met:" } else { "MISSED:" }, limit.words);
    }
    let missed = limits.iter().filter(|limit| !limit.is_met).count();
    assert!(missed == 0, "{missed} of {} limits are missed", limits.len());
}
