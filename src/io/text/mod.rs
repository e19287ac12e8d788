//! The text stage: from a file's bytes to its records.

mod encoding;
mod separator;
mod splitter;

use super::job::Job;
use super::options::Flag;
use super::table::{self, Table};
use crate::support::error::Result;
use splitter::Splitter;

pub fn read(bytes: Vec<u8>, job: &mut Job) -> Result<Table> {
    job.uses.push(Flag::Separator);
    let mut text = encoding::decode(bytes, job)?;
    let declared = separator::take_declared(&mut text);
    let separator = match job.options.separator.or(declared) {
        Some(separator) => separator,
        None => separator::find(&text, job.options.decimal_comma)?,
    };
    let text = splitter::prepare(text, separator)?;
    let mut records = Splitter::new(&text, separator, separator::has_labels(&text, separator));
    let mut table = table::build(&mut records, job)?;
    table.points_are_decimal = separator != b';';
    Ok(table)
}
