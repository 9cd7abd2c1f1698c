//! What is wrong with a formula, and where.

use std::{fmt, ops::Range};

/// A formula that cannot be read.
#[derive(Clone, Debug)]
pub(crate) struct FormulaError {
    /// The cause and the fix.
    pub message: String,
    /// The offending bytes of the formula.
    pub span: Range<usize>,
    column: usize,
}

impl FormulaError {
    pub(super) fn new(text: &str, span: Range<usize>, message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            column: text[..span.start].chars().count() + 1,
            span,
        }
    }
}

impl fmt::Display for FormulaError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "at character {}: {}", self.column, self.message)
    }
}

/// "; did you mean `nearest`?", or nothing if no candidate is close to `word`.
pub(crate) fn did_you_mean(
    word: &str,
    candidates: impl IntoIterator<Item = impl AsRef<str>>,
) -> String {
    const LONGEST_WORD: usize = 64;
    let word = word.to_lowercase();
    if word.len() > LONGEST_WORD {
        return String::new();
    }
    let length = word.chars().count();
    candidates
        .into_iter()
        .filter_map(|candidate| {
            let candidate = candidate.as_ref();
            let lower = candidate.to_lowercase();
            let distance = strsim::osa_distance(&word, &lower);
            let shared = length.min(lower.len());
            let extends = shared >= 3 && (lower.starts_with(&word) || word.starts_with(&lower));
            (distance <= (length + 1) / 3 || extends)
                .then(|| (distance, !extends, candidate.to_owned()))
        })
        .min()
        .map(|(.., nearest)| format!("; did you mean `{nearest}`?"))
        .unwrap_or_default()
}
