//! From the bytes of a case file to its text, however an editor saved it.

use super::syntax::without_comment;

/// Decodes UTF-8, UTF-16 or UTF-32, and ends every line with a plain newline.
///
/// Other bytes belong to some code page that cannot be told: in comments they are read as
/// Latin-1, and anywhere else they are refused.
pub(crate) fn decode(bytes: &[u8]) -> Result<String, String> {
    let text = match wide(bytes) {
        Some(text) => text,
        None => Some(utf8_with_legacy_comments(bytes)?),
    };
    let text = text.ok_or("it is not text; a case is a TOML file, saved as UTF-8")?;
    Ok(normalise(&text))
}

/// The same for a file of which only the numbers count, so that any code page will do.
pub(crate) fn decode_loosely(bytes: &[u8]) -> Option<String> {
    let text = wide(bytes).unwrap_or_else(|| Some(String::from_utf8_lossy(bytes).into_owned()));
    text.map(|text| normalise(&text))
}

/// Of `bytes` that are wider than UTF-8: their text, if they are any.
fn wide(bytes: &[u8]) -> Option<Option<String>> {
    // Without a byte-order mark, the first character's zero bytes tell the encoding.
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [_, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, ..] => utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, _, ..] => utf16(bytes, u16::from_be_bytes),
        _ if bytes.contains(&0) => None,
        _ => return None,
    };
    Some(text.filter(|text| !text.contains('\0')))
}

/// Drops a byte-order mark and DOS's end-of-file mark, and makes line ends plain.
pub(super) fn normalise(text: &str) -> String {
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}');
    text.replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n")
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    let (units, []) = bytes.as_chunks() else {
        return None;
    };
    char::decode_utf16(units.iter().copied().map(unit))
        .map(Result::ok)
        .collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Option<String> {
    let (units, []) = bytes.as_chunks() else {
        return None;
    };
    units
        .iter()
        .copied()
        .map(unit)
        .map(char::from_u32)
        .collect()
}

fn utf8_with_legacy_comments(bytes: &[u8]) -> Result<String, String> {
    let mut text = String::new();
    for line in bytes.split_inclusive(|byte| b"\r\n".contains(byte)) {
        for (index, chunk) in line.utf8_chunks().enumerate() {
            let valid = chunk.valid();
            if index == 0 && !chunk.invalid().is_empty() && without_comment(valid) == valid {
                return Err(format!(
                    "line {} has a character that is not UTF-8 (byte {:#04X}, after `{}`); \
                     save the file as UTF-8",
                    normalise(&text).matches('\n').count() + 1,
                    chunk.invalid()[0],
                    super::schema::abridged(valid),
                ));
            }
            text.push_str(valid);
            text.extend(chunk.invalid().iter().copied().map(char::from));
        }
    }
    Ok(text)
}
