//! Two columns of numbers in a text file, as people save them.

use super::schema::abridged;

const COMMENT_MARKS: [&str; 4] = ["#", "%", "!", "//"];

/// What a spreadsheet writes for a value that it could not find.
const CELL_ERRORS: [&str; 7] = [
    "#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!",
];

/// The first of these in the first row parts the columns. Without any, spaces or tabs do.
const SEPARATORS: [u8; 3] = [b';', b'|', b','];

/// A pair of numbers, and the line that it stands in.
pub(crate) type Row = (usize, [f64; 2]);

/// The error is a complaint that names the line.
pub(crate) fn read_columns(text: &str) -> Result<Vec<Row>, String> {
    let lines = text.lines().map(without_comment).zip(1..);
    let lines = Vec::from_iter(lines.filter(|(line, _)| line.chars().any(char::is_alphanumeric)));
    let header = lines
        .iter()
        .position(|(line, _)| begins_with_number(line))
        .ok_or("it has no row of numbers")?;
    let separator = separator_of(lines[header].0);
    if let Some(&(line, number)) = lines[..header].last() {
        check_header(line, number, separator)?;
    }
    let mut cells = Vec::new();
    for &(line, number) in &lines[header..] {
        let pair = <[String; 2]>::try_from(fields(line, separator)).map_err(|found| {
            format!(
                "line {number} has {} where a row has two: `{}`; keep one argument and one value, or begin the line with #",
                if found.len() == 1 { "one column".to_owned() } else { format!("{} columns", found.len()) },
                abridged(line)
            )
        })?;
        cells.push((number, pair));
    }
    check_decimal_marks(&cells)?;
    if header == 0 {
        check_for_numbered_columns(&cells)?;
    }
    let parse = |(line, pair): &(usize, [String; 2])| {
        let [argument, value] = pair.each_ref().map(|text| {
            number(text).filter(|value| value.is_finite()).ok_or_else(|| {
                format!("line {line} has `{}`, which is no finite number; mend it, or begin the line with #", abridged(text))
            })
        });
        Ok((*line, [argument?, value?]))
    };
    cells.iter().map(parse).collect()
}

fn without_comment(line: &str) -> &str {
    if CELL_ERRORS.iter().any(|error| line.starts_with(error)) {
        return line.trim();
    }
    // A mark that follows a digit is no comment, as in 5%.
    let is_comment = |start: &usize| !line[..*start].ends_with(|c: char| c.is_ascii_digit());
    let starts = COMMENT_MARKS.iter().filter_map(|mark| {
        line.find(mark)
            .filter(|start| *mark == "#" || is_comment(start))
    });
    line[..starts.min().unwrap_or(line.len())].trim()
}

/// A line with a number in it may be a damaged row, so only words make a header.
fn begins_with_number(line: &str) -> bool {
    let mut words = line
        .split(|c: char| c.is_whitespace() || "\"';|,".contains(c))
        .filter(|word| !word.is_empty());
    let first = words.next().unwrap_or_default();
    let digits = first.trim_start_matches(['+', '-', '−', '.']);
    digits.starts_with(|c: char| c.is_ascii_digit()) || number(first).is_some()
}

/// The `line` just above the rows may be one whose argument is damaged.
fn check_header(line: &str, place: usize, separator: Option<u8>) -> Result<(), String> {
    let separator = separator.or(line.contains('\t').then_some(b'\t'));
    match &fields(line, separator)[..] {
        [_, last] if number(last).is_some() => Err(format!(
            "line {place} may be a header, or a damaged row: `{}`; mend it, or begin the line with \"# \"",
            abridged(line)
        )),
        _ => Ok(()),
    }
}

fn separator_of(row: &str) -> Option<u8> {
    let words = Vec::from_iter(row.split_whitespace());
    let has_decimal_commas =
        words.len() == 2 && words.iter().all(|word| word.trim_matches(',') == *word);
    let parts = |separator: &u8| {
        row.as_bytes().contains(separator) && !(*separator == b',' && has_decimal_commas)
    };
    SEPARATORS.into_iter().find(parts)
}

/// Without the empty ones that a spreadsheet leaves at the end.
fn fields(line: &str, separator: Option<u8>) -> Vec<String> {
    let mut fields: Vec<&str> = Vec::new();
    let mut record = csv::StringRecord::new();
    match separator {
        None => fields.extend(line.split_whitespace()),
        Some(separator) if !line.contains('"') => fields.extend(line.split(char::from(separator))),
        Some(separator) => {
            let mut reader = csv::ReaderBuilder::new()
                .has_headers(false)
                .delimiter(separator)
                .from_reader(line.as_bytes());
            if reader.read_record(&mut record).is_ok() {
                fields.extend(&record);
            }
        }
    }
    let bare = |field: &str| field.trim().trim_matches(['"', '\'']).trim().to_owned();
    let mut fields = Vec::from_iter(fields.into_iter().map(bare));
    while fields.pop_if(|field| field.is_empty()).is_some() {}
    fields
}

/// A comma in a number is its decimal mark, unless it may part thousands.
fn check_decimal_marks(cells: &[(usize, [String; 2])]) -> Result<(), String> {
    let all = cells
        .iter()
        .flat_map(|(line, pair)| pair.iter().map(move |text| (line, text)));
    let mut with_commas = all.clone().filter(|(_, text)| text.contains(','));
    let Some((line, text)) = with_commas.clone().next() else {
        return Ok(());
    };
    let may_be_thousands = |text: &str| {
        let (whole, rest) = text.split_once(',').unwrap_or_default();
        let whole = whole.trim_start_matches(['+', '-', '−']);
        (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && rest.len() == 3
            && rest.bytes().all(|byte| byte.is_ascii_digit())
    };
    let has_points = all.clone().any(|(_, text)| text.contains('.'));
    if has_points || with_commas.all(|(_, text)| may_be_thousands(text)) {
        return Err(format!(
            "line {line} has `{}`, whose comma may be a decimal mark or may part thousands; write every number with a decimal point, and no other mark",
            abridged(text)
        ));
    }
    Ok(())
}

/// pandas names its columns 0 and 1, unless it is told otherwise.
fn check_for_numbered_columns(cells: &[(usize, [String; 2])]) -> Result<(), String> {
    let (line, first) = &cells[0];
    let mut others = cells[1..].iter().flat_map(|(_, pair)| pair);
    if *first == ["0", "1"] && others.all(|text| text.contains(['.', ',', 'e', 'E'])) {
        return Err(format!(
            "line {line} may be a row, or the columns' names; write it as 0.0 and 1.0, or remove it"
        ));
    }
    Ok(())
}

/// Fortran may write an exponent with D or Q, and one of three digits with no letter at all.
fn number(text: &str) -> Option<f64> {
    let mut text = text
        .replace('−', "-")
        .replace(',', ".")
        .replace(['d', 'D', 'q', 'Q'], "e");
    if let Some(sign) = text.rfind(['+', '-'])
        && text[..sign].contains('.')
        && !text.contains(['e', 'E'])
        && text.len() - sign == 4
    {
        text.insert(sign, 'e');
    }
    text.parse().ok()
}
