//! Finds the table in a text file, and has polars read its cells.

use std::io::Cursor;

use polars::prelude::{CsvParseOptions, CsvReadOptions, SerReader};

use super::ReadOptions;
use super::cells::{Grid, any_number, is_missing, quote};
use super::dates::any_date;
use super::records::{self, Record};
use crate::base::error::{Error, Result, input, require};
use crate::base::paths::Paths;

/// A wide table's steps, and a few columns more.
pub(super) const MAX_COLUMNS: usize = Paths::MAX_STEPS + 16;

/// The commonest value; on a tie, the largest.
fn commonest(values: impl Iterator<Item = usize>) -> usize {
    let mut values: Vec<usize> = values.collect();
    values.sort_unstable();
    values
        .chunk_by(|a, b| a == b)
        .max_by_key(|run| run.len())
        .map_or(0, |run| run[0])
}

fn is_word(field: &str) -> bool {
    !is_missing(field) && any_number(field).is_none() && any_date(field).is_none()
}

/// Whether a first row without words names the steps, by their numbers or dates.
fn names_steps(first: &[String], later: &[Vec<String>]) -> Result<bool> {
    let dates = |fields: &[String]| {
        fields
            .iter()
            .take(8)
            .filter(|field| any_date(field).is_some())
            .count()
    };
    if later
        .first()
        .is_some_and(|second| dates(first) >= 2 && dates(first) > dates(second))
    {
        return Ok(true);
    }
    let corner = first
        .first()
        .is_some_and(|field| field.is_empty() || is_word(field));
    let labels = &first[usize::from(corner)..];
    let Some(steps) = labels
        .iter()
        .map(|field| any_number(field))
        .collect::<Option<Vec<f64>>>()
        .filter(|steps| !steps.is_empty())
    else {
        return Ok(false);
    };
    let (rising, steps) = (steps.is_sorted(), crate::base::stats::sorted(steps));
    let whole = |field: &String| field.parse::<i64>().is_ok();
    let even = steps.windows(2).all(|pair| {
        pair[1] > pair[0]
            && (pair[1] - pair[0] - (steps[1] - steps[0])).abs() < 1e-6 * (steps[1] - steps[0])
    });
    let counts = labels.iter().all(whole)
        && (steps[0] == 0.0 || steps[0] == 1.0)
        && even
        && steps.get(1).is_none_or(|second| second - steps[0] == 1.0);
    let decimals_follow = later.iter().any(|fields| {
        fields
            .iter()
            .skip(usize::from(corner) + 1)
            .chain(fields.last())
            .any(|field| !whole(field) && any_number(field).is_some())
    });
    let alike = later
        .iter()
        .filter(|fields| fields.first() == first.first())
        .count()
        * 2
        > later.len();
    let spaced = even && rising && steps.len() >= 3;
    if (counts || spaced)
        && (first[0].is_empty()
            || (decimals_follow && labels.iter().all(whole) && counts)
            || (corner && counts))
    {
        return Ok(true);
    }
    // A row that starts as the others do, such as at a common start, is as likely a path.
    require!(
        !(counts
            || (spaced
                && !alike
                && decimals_follow
                && !(labels.iter().all(whole) && steps[0] == 0.0)))
            || later.is_empty()
            || (alike && !counts),
        "its first row could be step numbers or a path; say which with --header yes or --header no"
    );
    Ok(spaced && !alike && decimals_follow)
}

/// The header, if there is one, and the first record of data.
fn find_start(
    records: &[Record<'_>],
    sample: &[Vec<String>],
    separator: u8,
    given: Option<bool>,
) -> Result<(Option<Vec<String>>, usize)> {
    let words = |fields: &[String]| {
        fields
            .iter()
            .take(64)
            .filter(|field| is_word(field))
            .count()
    };
    // In a short file the sample takes in the header, whose words say nothing about the rows.
    let filled = |fields: &&Vec<String>| {
        fields
            .iter()
            .take(64)
            .any(|field| !is_word(field) && !is_missing(field))
    };
    let counts: Vec<usize> = sample
        .iter()
        .filter(filled)
        .map(|fields| words(fields))
        .collect();
    let usual_words = commonest(counts.iter().copied())
        .min(counts.iter().rev().take(2).copied().max().unwrap_or(0));
    let width = commonest(sample.iter().map(Vec::len));
    let is_data = |record: &Record<'_>| {
        let fields = record.fields(separator);
        let numbers = fields
            .iter()
            .take(64)
            .filter(|field| any_number(field).is_some() && !is_missing(field));
        // A stray word does not make a row of decimals a header.
        let decimals = numbers
            .clone()
            .filter(|field| field.parse::<i64>().is_err())
            .count();
        let filled = fields.len() >= width.min(2)
            || any_date(fields.first().map_or("", String::as_str)).is_none() && numbers.count() > 0;
        let mostly_decimals = fields.len() == width
            && decimals > 0
            && !fields.first().is_some_and(|field| {
                is_word(field)
                    && usual_words == 0
                    && decimals + 1 == width
                    && fields[1..].is_sorted()
            });
        !record.is_comment()
            && filled
            && words(&fields) < fields.len()
            && (words(&fields) <= usual_words || mostly_decimals)
    };
    let mut start = records.iter().take(1000).position(is_data).ok_or_else(|| {
        input!("it has no rows of numbers; give a table of paths, or check --separator")
    })?;
    // Of two full rows above the data, the lower may be data with a stray word, or a row of units.
    let mut end = start;
    if let [.., upper, lower] = records[..start]
        && !upper.is_comment()
        && !lower.is_comment()
    {
        let (upper, lower) = (upper.fields(separator), lower.fields(separator));
        let has_key = |fields: &[String]| fields.iter().any(|field| super::layout::is_key(field));
        if upper.len() == width && !has_key(&lower) {
            if lower.len() == width
                && lower
                    .iter()
                    .any(|field| !is_word(field) && !is_missing(field))
            {
                (start, end) = (start - 1, start - 1);
            } else if has_key(&upper) || lower.windows(2).any(|pair| pair[0] == pair[1]) {
                end = start - 1;
            }
        }
    }
    let first = records[start].fields(separator);
    let above = records[..end]
        .iter()
        .rev()
        .find(|record| !record.is_comment())
        .or(records[..end].last())
        .map(|record| {
            let text = if record.is_comment() {
                record.text.trim_start().trim_start_matches('#')
            } else {
                record.text
            };
            (
                Record { text, ..*record }.fields(separator),
                record.is_comment(),
            )
        });
    let mut header = above.and_then(|(mut fields, comment)| {
        // R leaves out the name of the row names' column.
        let row_names = !comment
            && width > 2
            && fields.len() + 1 == width
            && (first[0] == "1" || is_word(&first[0]) || any_date(&first[0]).is_some());
        if row_names {
            fields.insert(0, String::new());
        }
        (fields.len() == width || (!comment && fields.len() > 1 && fields.len() * 2 > width))
            .then_some(fields)
    });
    let later: Vec<Vec<String>> = records[start + 1..]
        .iter()
        .take(20)
        .map(|record| record.fields(separator))
        .collect();
    match given {
        Some(false) => header = None,
        Some(true) if header.is_none() => return Ok((Some(first), start + 1)),
        None if header.is_none() && names_steps(&first, &later)? => {
            return Ok((Some(first), start + 1));
        }
        _ => {}
    }
    Ok((header, start))
}

pub(super) fn read(bytes: Vec<u8>, options: &ReadOptions) -> Result<Grid> {
    let mut notes = Vec::new();
    let text = records::decode(bytes, &mut notes)?;
    let mut records = records::split(&text)?;
    let declared = records
        .first()
        .and_then(|first| first.text.strip_prefix("sep="))
        .and_then(|rest| rest.bytes().next())
        .filter(u8::is_ascii);
    records.drain(..usize::from(declared.is_some()));
    let sample: Vec<Record<'_>> = records
        .iter()
        .filter(|record| !record.is_comment())
        .rev()
        .take(40)
        .copied()
        .collect::<Vec<_>>()
        .into_iter()
        .rev()
        .collect();
    require!(!sample.is_empty(), "it is empty; give a table of paths");
    let separator = options
        .separator
        .or(declared)
        .unwrap_or_else(|| records::separator(&sample));
    if let Some(wide) = records.iter().find(|record| {
        record.text.len() > MAX_COLUMNS && record.raw_fields(separator).nth(MAX_COLUMNS).is_some()
    }) {
        return Err(Error::TooLarge(format!(
            "line {} has more than {MAX_COLUMNS} fields, past the limit of {} steps; cut the paths shorter",
            wide.line,
            Paths::MAX_STEPS
        )));
    }
    let (header, start) = find_start(
        &records,
        &Vec::from_iter(sample.iter().map(|record| record.fields(separator))),
        separator,
        options.header,
    )?;
    let rows: Vec<Record<'_>> = records[start..]
        .iter()
        .filter(|record| !record.is_comment())
        .copied()
        .collect();
    require!(
        !rows.is_empty(),
        "it has a header and no rows; give a table of paths"
    );
    let skipped = records.len() - rows.len() - usize::from(header.is_some());
    notes.extend((skipped > 0).then(|| {
        format!(
            "skipped {skipped} title or comment lines, the first {}",
            quote(
                records
                    .iter()
                    .find(|record| record.is_comment())
                    .filter(|_| start <= 1)
                    .unwrap_or(&records[0])
                    .text
            )
        )
    }));

    let width = header.as_ref().map_or_else(
        || {
            commonest(
                rows.iter()
                    .take(1000)
                    .map(|record| record.fields(separator).len()),
            )
        },
        Vec::len,
    );
    let (mut clean, mut present) = (String::with_capacity(text.len()), 0);
    for record in &rows {
        let (mut count, mut filled) = (0, 0);
        for field in record.raw_fields(separator) {
            (count, filled) = (count + 1, if field.is_empty() { filled } else { count + 1 });
            if count <= width {
                let enclosed = field.len() >= 2
                    && field.starts_with('"')
                    && field.ends_with('"')
                    && !field[1..field.len() - 1].replace("\"\"", "").contains('"');
                if enclosed || !field.contains(['"', '\t', '\n', '\r']) {
                    clean.push_str(field)
                } else {
                    clean += &format!("\"{}\"", field.replace('"', "\"\""))
                }
                clean.push('\t');
            }
        }
        let fields = if count < width { count } else { filled };
        require!(
            count >= width && filled <= width,
            "the table is ragged: line {} has {fields} fields where {width} are expected; make all rows one length, or check --separator",
            record.line
        );
        clean.push_str("0\n");
        present += 1;
    }
    let lines: Vec<u32> = rows.iter().map(|record| record.line).collect();
    drop((rows, records));
    drop(text);

    // The last column keeps polars from skipping a row of empty cells.
    let parse = CsvParseOptions::default().with_separator(b'\t');
    let reader = CsvReadOptions::default()
        .with_has_header(false)
        .with_infer_schema_length(Some(0))
        .with_parse_options(parse);
    let frame = reader
        .into_reader_with_file_handle(Cursor::new(clean.into_bytes()))
        .finish()
        .map_err(super::frame::unreadable)?;
    require!(
        frame.height() == present && frame.width() == width + 1,
        "its quotes do not pair up; mend them"
    );
    let mut grid = super::frame::grid(&frame)?;
    grid.columns.truncate(width);
    for (k, column) in grid.columns.iter_mut().enumerate() {
        let name = header
            .as_ref()
            .map_or_else(|| (k + 1).to_string(), |names| names[k].clone());
        // Undoes the apostrophe that keeps a name from being a formula.
        column.name = name
            .strip_prefix('\'')
            .filter(|rest| crate::base::store::spreadsheet_text(rest) == name)
            .unwrap_or(&name)
            .to_owned();
    }
    Ok(Grid {
        lines: Some(lines),
        has_header: header.is_some(),
        points_are_decimal: separator != b';',
        notes,
        ..grid
    })
}
