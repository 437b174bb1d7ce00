//! Takes one column out of a CSV or TSV file, as spreadsheets and people save them.

use crate::keys::trim;
use std::collections::HashMap;

/// In order of preference. The comma is last because it also stands in numbers and names.
const DELIMITERS: [u8; 4] = [b'\t', b';', b'|', b','];
/// How many rows are looked at for the delimiter and the header.
const SAMPLE: usize = 200;

#[derive(clap::Args, Default)]
pub(crate) struct TableOptions {
    /// Read FILE as CSV or TSV, and take the keys from the column with this heading or number, counted from 1
    ///
    /// Titles above the header, empty cells and repeats of the header are skipped.
    #[arg(short, long, value_name = "NAME|NUMBER", requires = "file")]
    pub(crate) column: Option<String>,

    /// The table has no header, so its first row holds a key too
    #[arg(long, requires = "column")]
    pub(crate) no_header: bool,

    /// The character between cells, or "tab" [default: the one of , ; | and tab that fits the file best]
    #[arg(short, long, value_name = "CHARACTER", requires = "column", value_parser = parse_delimiter)]
    pub(crate) delimiter: Option<u8>,
}

fn parse_delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        &[byte] if !b"\"\r\n".contains(&byte) => Ok(byte),
        _ => Err("it must be \"tab\" or one ASCII character other than a quote"),
    }
}

pub(crate) struct Column {
    /// Such as `column 2 ("email")`.
    pub(crate) label: String,
    pub(crate) cells: Vec<String>,
}

struct Row {
    /// Where it starts in the text.
    offset: usize,
    cells: Vec<String>,
}

impl Row {
    /// Up to the last cell that is filled.
    fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    fn positions_of(&self, heading: &str) -> Vec<usize> {
        let heading = heading.to_lowercase();
        (0..self.cells.len()).filter(|&position| self.cells[position].to_lowercase() == heading).collect()
    }

    fn line(&self, text: &str) -> usize {
        let before = text.len() - text[self.offset..].trim_start_matches(['\r', '\n']).len();
        text[..before].replace("\r\n", "\n").matches(['\r', '\n']).count() + 1
    }
}

/// The column that `wanted` names. An error is one line that says what to do.
pub(crate) fn read(text: &str, wanted: &str, options: &TableOptions) -> Result<Column, String> {
    // The parser takes the end of the input for a closing quote. A last row of our own shows whether it did.
    const END: &str = "\0";
    let declared = declared_delimiter(text);
    let delimiter = options.delimiter.or(declared).unwrap_or_else(|| likeliest_delimiter(text));
    let mut rows = Vec::from_iter(rows(&format!("{text}\n{END}"), delimiter).skip(declared.is_some().into()));
    if let Some(open) = rows.pop().filter(|last| last.cells != [END]) {
        return Err(format!("a quote in the row at line {} is never closed", open.line(text)));
    }
    if rows.is_empty() {
        return Err("it has no rows".into());
    }

    let (header, position) = locate(&rows, trim(wanted), options.no_header)?;
    let width = header.map_or_else(|| commonest_width(&rows).1, |header| rows[header].cells.len());
    let (body, header) = (&rows[header.map_or(0, |header| header + 1)..], header.map(|header| &rows[header].cells));
    if position >= width {
        return Err(format!("there is no column {wanted}: split at {:?}, it has {width}", char::from(delimiter)));
    }
    if let Some(wide) = body.iter().find(|row| row.width() > width) {
        let (line, cells, delimiter) = (wide.line(text), wide.width(), char::from(delimiter));
        return Err(format!(
            "line {line} has {cells} cells, not {width}; quote any cell that holds {delimiter:?}, or give --delimiter"
        ));
    }
    let heading = header.map_or_else(String::new, |header| format!(" ({:?})", header[position]));
    let cells = body.iter().filter(|row| Some(&row.cells) != header).filter_map(|row| row.cells.get(position));
    Ok(Column { label: format!("column {}{heading}", position + 1), cells: cells.cloned().collect() })
}

/// The rows that are not blank, with their cells trimmed.
fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let reader =
        csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let row = |record: csv::StringRecord| Row {
        offset: record.position().map_or(0, |position| position.byte() as usize),
        cells: record.iter().map(|cell| tidy(cell).into()).collect(),
    };
    let records = reader.into_records().map(|record| record.expect("any text in memory is a flexible table"));
    records.map(row).filter(|row| row.width() > 0)
}

/// The parser leaves the quotes on a cell that has a space before them, as in `1, "ann"`.
fn tidy(cell: &str) -> &str {
    let trimmed = trim(cell);
    let unquoted = trimmed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    unquoted.filter(|_| !cell.starts_with('"')).unwrap_or(trimmed)
}

/// Excel reads a first line such as `sep=;`.
fn declared_delimiter(text: &str) -> Option<u8> {
    let line = text.split(['\r', '\n']).next()?.trim_matches('"');
    parse_delimiter(line.strip_prefix("sep=")?).ok()
}

/// The one that splits the most rows alike.
fn likeliest_delimiter(text: &str) -> u8 {
    let rows_alike = |&delimiter: &u8| match commonest_width(&Vec::from_iter(rows(text, delimiter).take(SAMPLE))) {
        (_, 0 | 1) => 0,
        (rows, _) => rows,
    };
    DELIMITERS.into_iter().rev().max_by_key(rows_alike).expect("there are several")
}

/// How many rows have the commonest number of cells, and that number.
fn commonest_width(rows: &[Row]) -> (usize, usize) {
    let mut counts = HashMap::new();
    rows.iter().for_each(|row| *counts.entry(row.cells.len()).or_insert(0) += 1);
    counts.into_iter().map(|(width, rows)| (rows, width)).max().unwrap_or_default()
}

/// Which row is the header, and where the wanted column stands.
fn locate(rows: &[Row], wanted: &str, no_header: bool) -> Result<(Option<usize>, usize), String> {
    let number = wanted.parse::<usize>().ok();
    let numbered = |number: usize| number.checked_sub(1).ok_or("columns are counted from 1");
    if no_header {
        return Ok((None, numbered(number.ok_or("with --no-header, give the column by its number")?)?));
    }
    // A title fills few cells of its row, and a header most of them.
    let width = commonest_width(rows).1;
    let is_full = |row: &Row| 2 * row.cells.iter().filter(|cell| !cell.is_empty()).count() > width;
    let sample = &rows[..rows.len().min(SAMPLE)];
    let first_full = sample.iter().position(is_full).unwrap_or(0);
    // A number may stand in any row, so it counts as a heading only in that one.
    let has_heading = |&row: &usize| !sample[row].positions_of(wanted).is_empty();
    let header = match number {
        Some(_) => first_full,
        None => (first_full..sample.len()).chain(0..first_full).find(has_heading).unwrap_or(first_full),
    };
    match (&rows[header].positions_of(wanted)[..], number) {
        (&[position], _) => Ok((Some(header), position)),
        (_, Some(number)) => Ok((Some(header), numbered(number)?)),
        (&[], None) => Err(format!("no column is headed {wanted:?}; the headings are {:?}", rows[header].cells)),
        (&[one, other, ..], None) => {
            Err(format!("columns {} and {} are both headed {wanted:?}; give a number", one + 1, other + 1))
        }
    }
}
