//! Which of the user's samples were used.

/// Samples are counted from 0 in the order of the data.
#[derive(Clone, Debug, Default)]
pub(super) struct Samples {
    /// The samples that were used, rising.
    kept: Vec<usize>,
}

impl Samples {
    pub fn all(count: usize) -> Self {
        Self { kept: (0..count).collect() }
    }

    pub fn numbers(&self) -> &[usize] {
        &self.kept
    }
}

/// Rising numbers from 0 as people count them: "1, 5–9".
pub(super) fn listed(numbers: &[usize]) -> String {
    let runs = numbers.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{}–{}", first + 1, last + 1),
        _ => (run[0] + 1).to_string(),
    });
    runs.collect::<Vec<_>>().join(", ")
}
