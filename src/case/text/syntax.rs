//! Values that are nearly TOML: read as meant on the command line, shown corrected for files.

use toml_edit::{Array, InlineTable, Value};

use super::schema::abridged;

const CURLY_QUOTES: [char; 7] = ['“', '”', '„', '‘', '’', '«', '»'];

/// Reads a TOML value in which strings may lack their quotes, as in `[0, 2*pi]`.
pub(super) fn lenient_value(text: &str) -> Value {
    const DEEPEST: usize = 4;
    lenient(text, DEEPEST)
}

fn lenient(text: &str, depth: usize) -> Value {
    let text = text.trim();
    if let Ok(value) = text.parse() {
        return value;
    }
    let inside = |open, close| {
        text.strip_prefix(open)?
            .strip_suffix(close)
            .filter(|_| depth > 0)
    };
    if let Some(items) = inside('[', ']') {
        return split_items(items)
            .map(|item| lenient(item, depth - 1))
            .collect::<Array>()
            .into();
    }
    let table = inside('{', '}').and_then(|items| {
        let pairs = split_items(items).map(|item| item.split_once('='));
        let entries =
            pairs.map(|pair| pair.map(|(key, value)| (key.trim(), lenient(value, depth - 1))));
        entries.collect::<Option<InlineTable>>()
    });
    if let Some(table) = table {
        return table.into();
    }
    match (
        text.parse::<i64>(),
        text.parse::<f64>(),
        text.to_lowercase().parse::<bool>(),
    ) {
        (Ok(integer), ..) => integer.into(),
        (_, Ok(number), _) if number.is_finite() => number.into(),
        (.., Ok(flag)) => flag.into(),
        _ => text.into(),
    }
}

/// The characters of `text` that are not inside quotes, with their offsets.
fn unquoted(text: &str) -> impl Iterator<Item = (usize, char)> {
    let mut quote = None;
    let mut escaped = false;
    text.char_indices().filter(move |&(_, character)| {
        let outside = quote.is_none();
        match (quote, character) {
            _ if escaped => escaped = false,
            (None, '"' | '\'') => quote = Some(character),
            (Some('"'), '\\') => escaped = true,
            _ if quote == Some(character) => quote = None,
            _ => {}
        }
        outside && quote.is_none()
    })
}

/// Splits at the commas outside any brackets or quotes.
fn split_items(text: &str) -> impl Iterator<Item = &str> {
    let mut items = Vec::new();
    let mut start = 0;
    let mut depth = 0;
    for (offset, character) in unquoted(text) {
        match character {
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth -= 1,
            ',' if depth == 0 => {
                items.push(&text[start..offset]);
                start = offset + 1;
            }
            _ => {}
        }
    }
    items.extend(Some(&text[start..]).filter(|last| !last.trim().is_empty()));
    items.into_iter()
}

pub(super) fn without_comment(line: &str) -> &str {
    let hash = unquoted(line).find(|&(_, character)| character == '#');
    hash.map_or(line, |(offset, _)| &line[..offset])
}

/// `text` with a point for each comma that sits between two digits, outside quotes.
pub(super) fn with_decimal_points(text: &str) -> String {
    let digit = |c: char| c.is_ascii_digit();
    let mut fixed = text.to_owned();
    for (offset, character) in unquoted(text) {
        if character == ','
            && text[..offset].ends_with(digit)
            && text[offset + 1..].starts_with(digit)
        {
            fixed.replace_range(offset..=offset, ".");
        }
    }
    fixed
}

/// The likely cause and the fix of a line that is not TOML.
pub(super) fn advice(line: &str) -> Option<String> {
    let line = without_comment(line).trim_matches([' ', '\t']);
    let write = |cause: &str, fixed: &str| Some(format!("{cause}; write: {}", abridged(fixed)));
    if unquoted(line).any(|(_, c)| CURLY_QUOTES.contains(&c)) {
        return write(
            "these are typographic quotes",
            &line.replace(CURLY_QUOTES, "\""),
        );
    }
    let invisible =
        |c: char| !c.is_ascii() && (c.is_whitespace() || "\u{200b}\u{feff}".contains(c));
    if let Some((_, space)) = unquoted(line).find(|&(_, c)| invisible(c)) {
        let code = u32::from(space);
        return Some(format!(
            "this line has a special space (U+{code:04X}); retype it as a plain one"
        ));
    }
    if line.starts_with("```") {
        return Some("this line is Markdown's code fence; remove it".to_owned());
    }
    if line.starts_with(['!', ';', '%', '/']) {
        return Some("a comment starts with #".to_owned());
    }
    let Some((key, value)) = line.split_once('=') else {
        if let Some((key, value)) = line.split_once(':') {
            let fixed = format!("{key} = {}", lenient_value(value));
            return write("a key takes `=`, not `:`", &fixed);
        }
        // Perhaps an element of a list that runs over several lines.
        let (cause, element) = value_advice(line.strip_suffix(',')?)?;
        return write(cause, &element);
    };
    let key = key.trim();
    let value = value.trim();
    if !key.is_ascii() && !key.contains(['"', '\'']) {
        return Some(format!(
            "spell the key `{key}` in plain letters, as in rho or gamma"
        ));
    }
    let (cause, value) = value_advice(value)?;
    write(cause, &format!("{key} = {value}"))
}

fn value_advice(value: &str) -> Option<(&'static str, String)> {
    let is_toml = |text: &str| text.parse::<Value>().is_ok();
    if value.is_empty() || is_toml(value) {
        return None;
    }
    let repairs = [
        (
            "a number has a decimal point and no comma (a list has square brackets)",
            with_decimal_points(value),
        ),
        (
            "this minus sign is not the keyboard's",
            value.replace(['−', '–'], "-"),
        ),
        (
            "an exponent is marked with e",
            value.replace(['d', 'D'], "e"),
        ),
        (
            "nothing may follow the value",
            value.trim_end_matches([';', ',']).to_owned(),
        ),
        ("a list needs square brackets", format!("[{value}]")),
    ];
    if let Some(repair) = repairs.into_iter().find(|(_, repaired)| is_toml(repaired)) {
        return Some(repair);
    }
    if value.starts_with('"') && value.contains('\\') {
        return Some((
            "text with backslashes needs single quotes",
            value.replace('"', "'"),
        ));
    }
    let fixed = lenient_value(value);
    let cause = match fixed {
        Value::String(_) if value.starts_with(['"', '\'', '[', '{']) => return None,
        Value::Integer(_) | Value::Float(_) | Value::Boolean(_) => {
            "TOML spells this value differently"
        }
        _ => "a formula or a word needs quotes",
    };
    Some((cause, fixed.to_string()))
}
