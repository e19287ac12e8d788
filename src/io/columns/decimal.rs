//! Settles whether a table's decimal mark is a point or a comma.

use crate::io::cell::number::{self, Mark};
use crate::io::names::quote;
use crate::io::table::{Cells, Table};
use crate::support::error::{Result, input};

/// The mark is settled once this many cells could have only one.
const ENOUGH_VOTES: usize = 1000;

#[derive(Default)]
struct Votes<'a> {
    point: usize,
    comma: usize,
    /// A cell such as `1,234`, which could have either.
    doubtful: Option<&'a str>,
}

impl<'a> Votes<'a> {
    fn count(&mut self, table: &'a Table, columns: &[usize]) {
        for &column in columns {
            let Cells::Text(texts) = &table.columns[column].cells else {
                continue;
            };
            if !texts.has_any(b'.') && !texts.has_any(b',') {
                continue;
            }
            for text in texts.iter().filter(|text| text.contains(['.', ','])) {
                if self.point + self.comma >= ENOUGH_VOTES {
                    return;
                }
                self.count_cell(text, table.points_are_decimal);
            }
        }
    }

    fn count_cell(&mut self, text: &'a str, points_are_decimal: bool) {
        match [Mark::Point, Mark::Comma].map(|mark| number::parse(text, mark)) {
            // `$1.50` may be the one American column of a European table.
            [Some(_), None] if !points_are_decimal && number::plain(text).is_none() => {}
            [Some(_), None] => self.point += 1,
            [None, Some(_)] => self.comma += 1,
            [Some(_), Some(_)] if points_are_decimal && !text.contains(',') => {}
            [Some(_), Some(_)] => self.doubtful = self.doubtful.or(Some(text)),
            [None, None] => {}
        }
    }

    fn doubt(&self) -> Option<&'a str> {
        self.doubtful.filter(|_| self.point + self.comma == 0)
    }
}

/// The mark that the `used` columns show. If they leave a doubt, other numbers may settle it.
pub fn find(table: &Table, used: &[usize]) -> Result<Mark> {
    let has_comma = |&column: &usize| match &table.columns[column].cells {
        Cells::Text(texts) => texts.has_any(b','),
        _ => false,
    };
    if table.points_are_decimal && !used.iter().any(has_comma) {
        return Ok(Mark::Point);
    }
    let mut votes = Votes::default();
    votes.count(table, used);
    if votes.doubt().is_some() {
        let is_other = |own: &usize| table.holds_numbers(*own) && !used.contains(own);
        votes.count(table, &table.columns_where(is_other));
    }
    match votes.doubt() {
        Some(text) => Err(input!(
            "{} could have a decimal mark or a thousands separator; say which with \
             `ReadOptions::decimal_comma` = false or `ReadOptions::decimal_comma` = true",
            quote(text)
        )),
        None if votes.comma > votes.point => Ok(Mark::Comma),
        None => Ok(Mark::Point),
    }
}
