//! The container stage: tells a file's format by its first bytes, unpacks it, and finds the array
//! or the table in it.

mod array;
mod arrow;
pub mod frame;
mod netcdf;

mod packed;
mod pandas;
mod parquet;
mod sheet;
mod stream;
mod workbook;

use std::io::Read;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use super::found::Found;
use super::job::Job;
use super::limits::{MAX_BINARY_BYTES, MAX_TEXT_BYTES, check_bytes};
use super::table::Table;
use super::text;
use crate::support::error::{Result, input, require};
use crate::support::store::extension;
use packed::{Archive, Packed};
use stream::read_some;
pub use stream::{read_all, unreadable};

/// This many bytes tell every format apart.
const SIGNATURE_BYTES: u64 = 12;

/// An archive may hold a compressed file, but nothing is packed deeper.
const MAX_DEPTH: usize = 2;

pub enum Content {
    Array(Found),
    Table(Table),
}

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Array,
    Parquet,
    NetCdf,
    OldWorkbook,
    Zip,
    Gzip,
    /// One that is not read, with what to do about it.
    Other(&'static str),
    Text,
}

impl Format {
    fn of(head: &[u8]) -> Self {
        let starts = |marks: &[&str]| marks.iter().any(|mark| head.starts_with(mark.as_bytes()));
        match head {
            [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => Self::Array,
            [b'P', b'A', b'R', b'1', ..] => Self::Parquet,
            [b'C', b'D', b'F', 1 | 2 | 5, ..] | [0x89, b'H', b'D', b'F', ..] => Self::NetCdf,
            [0xd0, 0xcf, 0x11, 0xe0, ..] => Self::OldWorkbook,
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Self::Zip,
            [0x1f, 0x8b, ..] => Self::Gzip,
            [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => Self::Other("bzip2; unpack it"),
            [0xfd, b'7', b'z', b'X', b'Z', ..] => Self::Other("xz; unpack it"),
            [0x28, 0xb5, 0x2f, 0xfd, ..] => Self::Other("Zstandard; unpack it"),
            _ if starts(&["ARROW1\0", "FEA1"]) => {
                Self::Other("Arrow's Feather; export it with pandas' to_parquet")
            }
            _ if starts(&["MATLAB 5.0", "MATLAB 7.3"]) => {
                Self::Other("MATLAB's; export it with writematrix")
            }
            _ if starts(&["X\n\0", "RDX2\n", "RDX3\n"]) => {
                Self::Other("R's; export it with write.csv")
            }
            _ if starts(&["<stata_dta>"]) => {
                Self::Other("Stata's; export it with export delimited")
            }
            _ => Self::Text,
        }
    }

    fn limit(self) -> u64 {
        match self {
            Self::Text | Self::OldWorkbook => MAX_TEXT_BYTES,
            _ => MAX_BINARY_BYTES,
        }
    }
}

/// `size` is the number of bytes, if that is known. They have been unpacked `depth` times.
pub fn open(
    reader: &mut dyn Read,
    size: Option<u64>,
    depth: usize,
    job: &mut Job,
) -> Result<Content> {
    require!(
        depth <= MAX_DEPTH,
        "it is packed several times over; unpack it first"
    );
    let head = read_some(&mut *reader, SIGNATURE_BYTES)?;
    let format = Format::of(&head);
    check_bytes(size.unwrap_or(0), format.limit())?;
    let mut whole = head.as_slice().chain(reader);
    let mut bytes = || read_all(&mut whole, size, format.limit());
    match format {
        Format::Array => array::read(whole, job).map(Content::Array),
        Format::Gzip => unpack(depth, &mut Packed::Gzip(&bytes()?), job),
        Format::Zip => open_zip(depth, &bytes()?, job),
        Format::Other(what) => Err(input!("it cannot be read, since its format is {what}")),
        Format::Parquet => without_panic("Parquet file", || parquet::read(&bytes()?, job)),
        Format::NetCdf => without_panic("NetCDF file", || netcdf::read(bytes()?, job)),
        Format::OldWorkbook => without_panic("workbook", || workbook::read_xls(&bytes()?, job)),
        Format::Text => {
            let extension = extension(Path::new(&job.file));
            require!(
                depth > 0 || !["npy", "npz", "parquet", "nc", "xlsx"].contains(&extension.as_str()),
                "it is not a valid .{extension} file; export it again"
            );
            text::read(bytes()?, job).map(Content::Table)
        }
    }
}

fn open_zip(depth: usize, bytes: &[u8], job: &mut Job) -> Result<Content> {
    let mut archive = Archive::open(bytes)?;
    if workbook::is_workbook(&archive) {
        archive.check_unpacked_size(MAX_TEXT_BYTES)?;
        return without_panic("workbook", || workbook::read_zipped(archive, bytes, job));
    }
    let member = archive.choose(job)?;
    let content = unpack(depth, &mut Packed::Member(&mut archive, member), job);
    content.map_err(|error| archive.in_member(member, error))
}

/// Unpacks twice: once only to count, so that a small file cannot claim much memory.
fn unpack(depth: usize, packed: &mut Packed<'_, '_>, job: &mut Job) -> Result<Content> {
    let head = read_some(packed.reader()?, SIGNATURE_BYTES)?;
    let size = match Format::of(&head) {
        // An array's header says its size, which is checked before any value is unpacked.
        Format::Array => None,
        format => Some(packed.measure(format.limit())?),
    };
    open(&mut packed.reader()?, size, depth + 1, job)
}

/// The crates that read binary formats panic on some damaged files.
fn without_panic(what: &str, read: impl FnOnce() -> Result<Table>) -> Result<Content> {
    let damaged = |_| Err(input!("this {what} is damaged; fetch or export it again"));
    let table = catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(damaged)?;
    Ok(Content::Table(table))
}
