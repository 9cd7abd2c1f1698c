//! Cuts a formula into tokens, reading the symbols that get pasted from papers and other codes.

use std::ops::Range;

use super::FormulaError;
use super::operation::is_built_in_function;

const MAX_CHARACTERS: usize = 50_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Number(f64),
    Name(&'a str),
    /// An operator or a punctuation mark, in its usual spelling.
    Symbol(&'static str),
    End,
}

pub(super) type Tokens<'a> = Vec<(Token<'a>, Range<usize>)>;

/// Each symbol and its other spellings. A symbol comes before those that it starts with.
const SYMBOLS: &[(&str, &[&str])] = &[
    ("^", &["**"]),
    ("<=", &["≤", "⩽"]),
    (">=", &["≥", "⩾"]),
    ("==", &[]),
    ("!=", &["≠"]),
    ("<", &[]),
    (">", &[]),
    ("+", &[]),
    ("-", &["−", "–", "‐", "‑"]),
    ("*", &["×", "·", "⋅", "∗"]),
    ("/", &["÷", "∕", "⁄"]),
    ("(", &[]),
    (")", &[]),
    (",", &[]),
];
const KEYWORDS: [&str; 3] = ["and", "or", "not"];
const GREEK: [(&str, &str); 4] = [("π", "pi"), ("𝜋", "pi"), ("γ", "gamma"), ("ρ", "rho")];
const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻";

/// The tokens of `text`, ending with [`Token::End`].
pub(super) fn tokens(text: &str) -> Result<Tokens<'_>, FormulaError> {
    if text.chars().count() > MAX_CHARACTERS {
        let message = format!("a formula may have at most {MAX_CHARACTERS} characters");
        return Err(FormulaError::new(text, 0..0, message));
    }
    let mut tokens = Vec::new();
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let fail = |length, message| FormulaError::new(text, start..start + length, message);
        let (token, length) = if first.is_whitespace() || "\u{200b}\u{feff}".contains(first) {
            start += first.len_utf8();
            continue;
        } else if starts_with_digit(rest.strip_prefix('.').unwrap_or(rest)) {
            let (value, length) = number(rest);
            let message = || format!("`{}` is not a usable number", &rest[..length]);
            let value = value.ok_or_else(|| fail(length, message()))?;
            (Token::Number(value), length)
        } else if first.is_alphabetic() || first == '_' {
            word(rest)
        } else if SUPERSCRIPTS.contains(first) {
            let (value, length) = superscript(rest);
            let value = value.ok_or_else(|| fail(length, "write this power with `^`".into()))?;
            tokens.push((Token::Symbol("^"), start..start));
            (Token::Number(value), length)
        } else {
            symbol(rest).ok_or_else(|| fail(first.len_utf8(), stray(first)))?
        };
        tokens.push((token, start..start + length));
        start += length;
    }
    tokens.push((Token::End, start..start));
    Ok(tokens)
}

/// The names that `text` uses, functions aside; none if it cannot be read.
pub(crate) fn names_in(text: &str) -> Vec<&str> {
    let tokens = tokens(text).unwrap_or_default();
    let names = tokens.windows(2).filter_map(|pair| match pair[0].0 {
        Token::Name(name) if pair[1].0 != Token::Symbol("(") || !is_built_in_function(name) => {
            Some(name)
        }
        _ => None,
    });
    names.collect()
}

/// Whether a formula can refer to something called `text`.
pub(crate) fn is_name(text: &str) -> bool {
    names_in(text) == [text]
}

fn starts_with_digit(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit())
}

fn length_while(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    text.find(|c| !belongs(c)).unwrap_or(text.len())
}

/// A decimal number, whose exponent may be marked in Fortran's way: `1d-3`.
fn number(text: &str) -> (Option<f64>, usize) {
    let mut length = length_while(text, |c| c.is_ascii_digit() || c == '.');
    if let Some(exponent) = text[length..].strip_prefix(['e', 'E', 'd', 'D']) {
        let digits = exponent
            .strip_prefix(['+', '-', '−', '–'])
            .unwrap_or(exponent);
        if starts_with_digit(digits) {
            length = text.len() - digits.len() + length_while(digits, |c| c.is_ascii_digit());
        }
    }
    let plain = text[..length]
        .replace(['d', 'D'], "e")
        .replace(['−', '–'], "-");
    let value = plain.parse().ok().filter(|value: &f64| value.is_finite());
    (value, length)
}

fn superscript(text: &str) -> (Option<f64>, usize) {
    let length = length_while(text, |c| SUPERSCRIPTS.contains(c));
    let lower = |raised| {
        SUPERSCRIPTS
            .chars()
            .zip("0123456789-".chars())
            .find(|pair| pair.0 == raised)
    };
    let plain: String = text[..length]
        .chars()
        .filter_map(lower)
        .map(|pair| pair.1)
        .collect();
    (plain.parse().ok(), length)
}

fn word(text: &str) -> (Token<'_>, usize) {
    let length = length_while(text, |c| {
        c.is_alphabetic() || c.is_ascii_digit() || c == '_'
    });
    let word = &text[..length];
    let keyword = KEYWORDS
        .iter()
        .find(|keyword| keyword.eq_ignore_ascii_case(word));
    let greek = GREEK.iter().find(|(letter, _)| *letter == word);
    let token = match keyword {
        Some(keyword) => Token::Symbol(keyword),
        None => Token::Name(greek.map_or(word, |(_, name)| name)),
    };
    (token, length)
}

fn symbol(text: &str) -> Option<(Token<'static>, usize)> {
    SYMBOLS.iter().find_map(|(symbol, others)| {
        let spelling = others
            .iter()
            .chain([symbol])
            .find(|spelling| text.starts_with(**spelling))?;
        Some((Token::Symbol(symbol), spelling.len()))
    })
}

fn stray(character: char) -> String {
    let fix = match character {
        '=' => "; compare with `==`",
        '&' => "; write `and`",
        '|' => "; write `or`, or abs(a) for a magnitude",
        '!' | '~' => "; write `not`",
        '%' => "; write mod(a, b)",
        '√' => "; write sqrt(a)",
        '?' | ':' => "; write if(condition, a, b)",
        ';' => "; separate arguments with commas",
        '[' | ']' | '{' | '}' => "; group with round parentheses",
        '.' => "; write functions and constants with no prefix, as in sin(pi*x)",
        '\\' | '$' => "; write plain text, as in sin(pi*x), not LaTeX",
        '#' => "; put comments after the closing quote",
        _ => "",
    };
    format!(
        "`{}` has no meaning in a formula{fix}",
        character.escape_debug()
    )
}
