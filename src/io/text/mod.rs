//! The text stage: from a file's bytes to its records.

mod encoding;
mod separator;
mod splitter;

use super::options::{Flag, ReadOptions};
use super::remarks::Remarks;
use super::table::{self, Table};
use crate::support::error::Result;
use splitter::Splitter;

pub fn read(bytes: Vec<u8>, options: &ReadOptions, remarks: &mut Remarks) -> Result<Table> {
    remarks.has_use_for(Flag::Separator);
    let mut text = encoding::decode(bytes, remarks)?;
    let declared = separator::take_declared(&mut text);
    let separator = match options.separator.or(declared) {
        Some(separator) => separator,
        None => separator::find(&text, options.decimal_comma)?,
    };
    let text = splitter::prepare(text, separator)?;
    let mut records = Splitter::new(&text, separator);
    records.has_labels = separator::has_labels(&text, separator);
    let mut table = table::build(&mut records, options, remarks)?;
    table.points_are_decimal = separator != b';';
    Ok(table)
}
