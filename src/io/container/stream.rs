//! Reads a stream of bytes, within a limit.

use std::io::Read;

use crate::io::limits::check_bytes;
use crate::support::error::{Error, Result, input};

pub fn unreadable(error: std::io::Error) -> Error {
    use std::io::ErrorKind::{InvalidData, InvalidInput, UnexpectedEof};
    match error.kind() {
        InvalidData | InvalidInput | UnexpectedEof => {
            input!("it is truncated or damaged ({error}); fetch or export it again")
        }
        _ => input!("cannot read it: {error}; check the file's name"),
    }
}

/// The next `count` bytes, or as many as there are.
pub fn read_some(reader: impl Read, count: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let outcome = reader.take(count).read_to_end(&mut bytes);
    outcome.map(|_| bytes).map_err(unreadable)
}

pub fn read_all(reader: &mut dyn Read, size: Option<u64>, limit: u64) -> Result<Vec<u8>> {
    // One more byte leaves room for a last line feed.
    let mut bytes = Vec::with_capacity(size.map_or(0, |size| size as usize + 1));
    reader
        .take(limit + 1)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    check_bytes(bytes.len() as u64, limit)?;
    Ok(bytes)
}
