//! Splits text into records, in one pass of `csv_core`.

use csv_core::{ReadRecordResult, Reader, ReaderBuilder};

use crate::io::cell::Kind;
use crate::io::limits::MAX_COLUMNS;
use crate::io::table::{Record, Records};
use crate::support::error::{Error, Result, input, require};
use crate::support::paths::Paths;

/// A record is split this many fields and bytes at a time.
const FIELDS_AT_ONCE: usize = 256;
const BYTES_AT_ONCE: usize = 4096;

/// Makes tabs blanks where blanks separate, and moves an opening quote up to its separator, which
/// is the only place where CSV knows it.
pub fn prepare(text: String, separator: u8) -> Result<String> {
    require!(
        separator.is_ascii() && !b"\"\r\n".contains(&separator),
        "the separator {:?} cannot lie between fields; choose another",
        char::from(separator)
    );
    if separator == b' ' {
        return Ok(text.replace('\t', " "));
    }
    let separator = char::from(separator);
    let spaced = format!("{separator} \"");
    let head = &text[..text.floor_char_boundary(BYTES_AT_ONCE)];
    if head.lines().any(|line| opens_a_field(line, &spaced)) {
        return Ok(text.replace(&spaced, &format!("{separator}\"")));
    }
    Ok(text)
}

/// Whether a line has `pattern`, which ends in a quote, after an even number of other quotes.
fn opens_a_field(line: &str, pattern: &str) -> bool {
    let mut places = line.match_indices(pattern);
    places.any(|(at, _)| line[..at].matches('"').count().is_multiple_of(2))
}

pub struct Splitter<'a> {
    /// It ends in a line feed.
    rest: &'a str,
    line: u32,
    separator: u8,
    /// Whether the rows start with labels, so that one may start with `#` and be no comment.
    has_labels: bool,
    reader: Reader,
    /// The fields of the record in hand, without quotes or separators.
    unquoted: Vec<u8>,
    ends: Vec<usize>,
}

impl<'a> Splitter<'a> {
    pub fn new(text: &'a str, separator: u8, has_labels: bool) -> Self {
        Self {
            rest: text,
            line: 1,
            separator,
            has_labels,
            reader: ReaderBuilder::new().delimiter(separator).build(),
            unquoted: vec![0; BYTES_AT_ONCE],
            ends: vec![0; FIELDS_AT_ONCE],
        }
    }

    /// Passes lines of nothing but blanks and separators, and counts those with a separator.
    #[inline]
    fn skip_empty_lines(&mut self) -> usize {
        let is_empty = |byte: &u8| matches!(byte, b' ' | b'\t' | b',' | b';' | b'\r');
        let mut empty_rows = 0;
        loop {
            let length = self.rest.bytes().take_while(is_empty).count();
            if self.rest.as_bytes().get(length) != Some(&b'\n') {
                return empty_rows;
            }
            let has_fields = self.rest.as_bytes()[..length].contains(&self.separator);
            empty_rows += usize::from(has_fields && self.separator != b' ');
            self.rest = &self.rest[length + 1..];
            self.line += 1;
        }
    }

    /// Whether a line that starts with `#` goes on as a row does: with the rest of a label, and
    /// then a value.
    fn is_labelled_row(&self, line: &str) -> bool {
        let mut fields = line.split(char::from(self.separator));
        let label = fields.next().unwrap_or_default().trim_start_matches('#');
        let has_value = fields.any(|field| Kind::of(field.trim()) == Kind::Number);
        label.starts_with(char::is_alphanumeric) && has_value
    }

    /// The next line without its `#`, if it is a comment. A quote in a comment opens nothing.
    #[inline]
    fn take_comment(&mut self) -> Option<String> {
        let text = self.rest.trim_ascii_start();
        if !text.starts_with('#') || Kind::is_spreadsheet_error(text) {
            return None;
        }
        let (comment, rest) = text.split_once('\n')?;
        if self.has_labels && self.is_labelled_row(comment) {
            return None;
        }
        self.rest = rest;
        self.line += 1;
        // `#,x` is a header whose first column numbers the rows.
        let is_name = comment.as_bytes().get(1) == Some(&self.separator) && self.separator != b' ';
        let without_marks = comment.trim_start_matches('#');
        let content = if is_name { comment } else { without_marks };
        Some(format!(" {}\n", content.replace('"', "")))
    }

    /// Splits the record at the start of `text`, and returns its length.
    fn split(&mut self, text: &str, record: &mut Record) -> Result<usize> {
        let mut consumed = 0;
        let mut written = 0;
        loop {
            let input = &text.as_bytes()[consumed..];
            let output = &mut self.unquoted[written..];
            let (result, read, wrote, fields) =
                self.reader.read_record(input, output, &mut self.ends);
            consumed += read;
            written += wrote;
            self.keep_ends(fields, record)?;
            match result {
                ReadRecordResult::Record => break,
                ReadRecordResult::OutputFull => self.unquoted.resize(2 * written, 0),
                ReadRecordResult::OutputEndsFull => {}
                ReadRecordResult::InputEmpty | ReadRecordResult::End => {
                    return Err(input!(
                        "a quote on line {} is never closed; close it, or remove it",
                        record.line
                    ));
                }
            }
        }
        // Only ASCII was taken out, so what is left is still UTF-8.
        record.text += std::str::from_utf8(&self.unquoted[..written]).unwrap_or_default();
        Ok(consumed)
    }

    #[inline]
    fn keep_ends(&self, count: usize, record: &mut Record) -> Result<()> {
        for &end in &self.ends[..count] {
            let is_between_blanks = self.separator == b' ' && end == record.end();
            if !is_between_blanks {
                record.ends.push(end);
            }
        }
        if record.len() > MAX_COLUMNS {
            return Err(Error::TooLarge(format!(
                "line {} has more than {MAX_COLUMNS} fields, past the limit of {} steps; \
                 cut the paths shorter",
                record.line,
                Paths::MAX_STEPS
            )));
        }
        Ok(())
    }
}

impl Records for Splitter<'_> {
    fn next_into(&mut self, record: &mut Record) -> Result<bool> {
        let empty_rows = self.skip_empty_lines();
        if self.rest.is_empty() {
            return Ok(false);
        }
        record.start(self.line);
        record.empty_rows_before = empty_rows;
        if let Some(comment) = self.take_comment() {
            record.is_comment = true;
            self.split(&comment, record)?;
            return Ok(true);
        }
        let lines_before = self.reader.line();
        let consumed = self.split(self.rest, record)?;
        self.line += (self.reader.line() - lines_before) as u32;
        self.rest = &self.rest[consumed..];
        Ok(true)
    }
}
