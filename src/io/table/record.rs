//! One line of a text file or one row of a sheet, before it is known to be a title or a row.

use crate::io::cell::Kind;
use crate::support::error::Result;

/// A record is judged by this many of its fields. More would only slow the reading of wide tables.
const JUDGED_FIELDS: usize = 64;

#[derive(Clone, Default)]
pub struct Record {
    pub line: u32,
    pub is_comment: bool,
    /// The rows of empty fields that were passed over just before it.
    pub empty_rows_before: usize,
    /// The fields, with nothing between them.
    pub text: String,
    /// Where each of them ends in it.
    pub ends: Vec<usize>,
}

/// The records of a file that are not empty, in order.
pub trait Records {
    /// Overwrites `record` with the next one, and says whether there was one.
    fn next_into(&mut self, record: &mut Record) -> Result<bool>;
}

/// As [`str::trim`], but much faster where there is nothing to trim.
#[inline]
fn trimmed(text: &str) -> &str {
    let is_solid = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_graphic);
    if is_solid(text.as_bytes().first()) && is_solid(text.as_bytes().last()) {
        text
    } else {
        text.trim()
    }
}

impl Record {
    /// Empties the record, for the fields of this line.
    #[inline]
    pub fn start(&mut self, line: u32) {
        self.line = line;
        self.is_comment = false;
        self.empty_rows_before = 0;
        self.text.clear();
        self.ends.clear();
    }

    pub fn push(&mut self, field: &str) {
        self.text.push_str(field);
        self.ends.push(self.text.len());
    }

    /// Where the last field ends.
    #[inline]
    pub fn end(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The number of fields, without empty ones at the end.
    pub fn filled(&self) -> usize {
        let is_filled = |&index: &usize| !self.field(index).is_empty();
        (0..self.len()).rfind(is_filled).map_or(0, |last| last + 1)
    }

    /// A field without the blanks around it. Past the last field it is empty.
    #[inline]
    pub fn field(&self, index: usize) -> &str {
        let Some(&end) = self.ends.get(index) else {
            return "";
        };
        let start = if index == 0 { 0 } else { self.ends[index - 1] };
        self.between(start, end)
    }

    #[inline]
    fn between(&self, start: usize, end: usize) -> &str {
        trimmed(self.text.get(start..end).unwrap_or_default())
    }

    #[inline]
    pub fn fields(&self) -> impl Iterator<Item = &str> + Clone {
        let mut start = 0;
        self.ends
            .iter()
            .map(move |&end| self.between(std::mem::replace(&mut start, end), end))
    }

    /// The kinds of the first fields.
    pub fn kinds(&self) -> impl Iterator<Item = Kind> {
        self.fields().take(JUDGED_FIELDS).map(Kind::of)
    }

    /// The first words, for a message.
    pub fn excerpt(&self) -> &str {
        self.fields().find(|field| !field.is_empty()).unwrap_or("")
    }
}
