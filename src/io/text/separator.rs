//! Finds what lies between a text table's fields.

use super::splitter::Splitter;
use crate::io::cell::Kind;
use crate::io::table::{Record, Records};
use crate::support::error::{Error, Result, require};

/// In order of preference. A decimal comma is why the comma comes late, and a space is any run of
/// blanks.
const SEPARATORS: [u8; 5] = *b"\t;|, ";

/// Each separator is tried on this many lines, which reach past any preamble, or on as many bytes.
const TRIED_LINES: usize = 400;
const TRIED_BYTES: usize = 1 << 18;

/// Excel's first line, `sep=;`, which is then blanked.
pub fn take_declared(text: &mut String) -> Option<u8> {
    let first_line = text.lines().next()?;
    let declared = first_line.trim_matches('"').strip_prefix("sep=")?;
    let separator = declared.bytes().next().filter(u8::is_ascii)?;
    text.drain(..first_line.len());
    Some(separator)
}

/// What one separator makes of the first lines.
#[derive(Default)]
struct Trial {
    /// Records of several fields, with a number or a date among them.
    rows: usize,
    /// Records of one number or date.
    lone_values: usize,
    /// Rows of numbers and dates only, of which several have a comma.
    rows_with_commas: usize,
    /// Rows that start with a word.
    labelled_rows: usize,
    /// The fields of the last record of words alone, and of the last row.
    header_fields: usize,
    row_fields: usize,
}

impl Trial {
    /// Lines that start with `#` count as rows only if there are no others.
    fn run(sample: &str, separator: u8) -> Self {
        let trial = Self::run_as(sample, separator, false);
        match trial.rows + trial.lone_values {
            0 => Self::run_as(sample, separator, true),
            _ => trial,
        }
    }

    fn run_as(sample: &str, separator: u8, has_labels: bool) -> Self {
        let mut trial = Self::default();
        let mut records = Splitter::new(sample, separator, has_labels);
        let mut record = Record::default();
        loop {
            match records.next_into(&mut record) {
                Ok(true) if !record.kinds().any(Kind::is_value) => {
                    trial.header_fields = record.len();
                }
                Ok(true) if record.is_comment => {}
                // Prose has blanks too, and a number now and then.
                Ok(true) if separator == b' ' && is_mostly_words(&record) => {}
                Ok(true) => trial.count(&record),
                Err(Error::TooLarge(_)) => {
                    trial.rows += 1;
                    return trial;
                }
                Ok(false) | Err(_) => return trial,
            }
        }
    }

    fn count(&mut self, record: &Record) {
        if record.len() == 1 {
            self.lone_values += 1;
            return;
        }
        self.rows += 1;
        self.row_fields = record.len();
        self.labelled_rows += usize::from(Kind::of(record.field(0)) == Kind::Word);
        let with_comma = record.fields().filter(|field| field.contains(','));
        if with_comma.count() >= 2 && record.kinds().all(Kind::is_value) {
            self.rows_with_commas += 1;
        }
    }

    fn has_header(&self) -> bool {
        self.header_fields == self.row_fields
    }
}

/// Whether most rows start with a word.
pub fn has_labels(text: &str, separator: u8) -> bool {
    let trial = Trial::run(first_lines(text), separator);
    2 * trial.labelled_rows > trial.rows
}

fn is_mostly_words(record: &Record) -> bool {
    let words = record.kinds().filter(|kind| *kind == Kind::Word);
    2 * words.count() > record.len()
}

/// The most preferred separator that makes about as many rows of values as any other.
pub fn find(text: &str, decimal_comma: Option<bool>) -> Result<u8> {
    let sample = first_lines(text);
    let trials = SEPARATORS.map(|separator| match separator {
        b' ' => Trial::run(&sample.replace('\t', " "), separator),
        _ => Trial::run(sample, separator),
    });
    let [tabs, .., commas, blanks] = &trials;
    let most = trials.iter().map(|trial| trial.rows).max().unwrap_or(0);
    let is_enough = |rows: usize| 2 * rows > most;
    let best = trials.iter().position(|trial| is_enough(trial.rows));
    let separator = match best.map(|index| SEPARATORS[index]) {
        Some(b',') if is_enough(blanks.rows_with_commas) => b' ',
        // Some publishers put blanks between the names, and tabs between the values.
        Some(b'\t') if is_enough(blanks.rows) && blanks.has_header() && tabs.header_fields == 1 => {
            b' '
        }
        Some(separator) if tabs.lone_values <= 2 * most => separator,
        _ => return Ok(b'\t'),
    };
    // Lines such as `1,5` are one number or two.
    let is_one_column = separator == b',' && tabs.lone_values >= commas.rows;
    match decimal_comma {
        Some(true) if is_one_column => Ok(b'\t'),
        None if is_one_column => check_header_of_two(sample).map(|()| separator),
        _ => Ok(separator),
    }
}

fn check_header_of_two(sample: &str) -> Result<()> {
    let mut lines = sample.lines().map(str::trim);
    let above = lines.rfind(|line| Kind::of(line) == Kind::Word && !line.starts_with('#'));
    require!(
        above.is_none_or(|line| line.contains(',')),
        "it has one name above rows such as `1,5`; say `ReadOptions::decimal_comma` = true if \
         each is one number, or `ReadOptions::separator` = b',' if it is two"
    );
    Ok(())
}

fn first_lines(text: &str) -> &str {
    let mut end = 0;
    for line in text.split_inclusive('\n').take(TRIED_LINES) {
        end += line.len();
        if end > TRIED_BYTES && end > line.len() {
            break;
        }
    }
    &text[..end]
}
