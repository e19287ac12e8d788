//! From bytes to text whose every line ends in a line feed.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use memchr::memchr;

use crate::io::job::Job;
use crate::support::error::{Result, input};

/// UTF-16 without a byte-order mark is told by the zeros among this many bytes.
const SNIFFED_BYTES: usize = 512;

pub fn decode(mut bytes: Vec<u8>, job: &mut Job) -> Result<String> {
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or_else(|| (guess(&bytes), 0));
    bytes.drain(..mark);
    if encoding != UTF_8 {
        job.note(format!("encoding {}", encoding.name()));
        let decoded = encoding.decode_without_bom_handling_and_without_replacement(&bytes);
        bytes = decoded.ok_or_else(not_text)?.into_owned().into_bytes();
    }
    if memchr(0, &bytes).is_some() {
        return Err(not_text());
    }
    end_lines_with_feeds(&mut bytes);
    String::from_utf8(bytes).map_err(|_| not_text())
}

fn not_text() -> crate::Error {
    input!(
        "it is not text in UTF-8, UTF-16 or Windows-1252; \
         give CSV, TSV, Parquet, NetCDF, a workbook or .npy"
    )
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    let head = &bytes[..bytes.len().min(SNIFFED_BYTES)];
    let is_mostly_zero = |offset: usize| {
        let every_other = head.iter().skip(offset).step_by(2);
        4 * every_other.filter(|byte| **byte == 0).count() > head.len()
    };
    match (is_mostly_zero(0), is_mostly_zero(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// Old Macs end a line with a carriage return alone, and DOS ends a file with Ctrl-Z.
fn end_lines_with_feeds(bytes: &mut Vec<u8>) {
    const CTRL_Z: u8 = 0x1a;
    let is_ending = |byte: &mut u8| [CTRL_Z, b'\n', b'\r'].contains(byte);
    while bytes.pop_if(is_ending).is_some() {}
    bytes.reserve_exact(1);
    bytes.push(b'\n');
    if memchr(b'\r', bytes).is_none() {
        return;
    }
    for at in 0..bytes.len() - 1 {
        if bytes[at] == b'\r' && bytes[at + 1] != b'\n' {
            bytes[at] = b'\n';
        }
    }
}
