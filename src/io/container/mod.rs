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

use super::found::Found;
use super::limits::{MAX_BINARY_BYTES, MAX_TEXT_BYTES, check_bytes};
use super::options::ReadOptions;
use super::remarks::Remarks;
use super::table::Table;
use super::text;
use crate::support::error::{Result, input, require};
use packed::{Archive, Packed};
pub use stream::{read_all, unreadable};

/// This many bytes tell every format apart.
const SIGNATURE_BYTES: u64 = 12;

/// An archive may hold a compressed file, but nothing is packed deeper.
const MAX_DEPTH: usize = 2;

pub enum Content {
    Array(Found),
    Table(Table),
}

/// Bytes to be read, and how many there are if that is known.
pub struct Source<'a> {
    pub reader: &'a mut dyn Read,
    pub size: Option<u64>,
    /// In lower case. It is only checked against the content.
    pub extension: String,
    /// How many times they have been unpacked.
    pub depth: usize,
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

pub fn open(source: Source<'_>, options: &ReadOptions, remarks: &mut Remarks) -> Result<Content> {
    let depth = source.depth;
    require!(
        depth <= MAX_DEPTH,
        "it is packed several times over; unpack it first"
    );
    let head = read_head(source.reader)?;
    let format = Format::of(&head);
    check_bytes(source.size.unwrap_or(0), format.limit())?;
    let mut whole = head.as_slice().chain(source.reader);
    let mut bytes = || read_all(&mut whole, source.size, format.limit());
    let table = match format {
        Format::Array => {
            return array::read(whole, options, remarks).map(Content::Array);
        }
        Format::Gzip => return unpack(depth, &mut Packed::Gzip(&bytes()?), options, remarks),
        Format::Zip => return open_zip(depth, &bytes()?, options, remarks),
        Format::Other(what) => return Err(input!("it cannot be read, since its format is {what}")),
        Format::Parquet => without_panic("Parquet file", || {
            parquet::read(&bytes()?, options, remarks)
        })?,
        Format::NetCdf => {
            without_panic("NetCDF file", || netcdf::read(bytes()?, options, remarks))?
        }
        Format::OldWorkbook => without_panic("workbook", || {
            workbook::read_xls(&bytes()?, options, remarks)
        })?,
        Format::Text => {
            let extension = source.extension.as_str();
            require!(
                !["npy", "npz", "parquet", "nc", "xlsx"].contains(&extension),
                "it is not a valid .{extension} file; export it again"
            );
            text::read(bytes()?, options, remarks)?
        }
    };
    Ok(Content::Table(table))
}

fn read_head(reader: &mut dyn Read) -> Result<Vec<u8>> {
    let mut head = Vec::new();
    reader
        .take(SIGNATURE_BYTES)
        .read_to_end(&mut head)
        .map_err(unreadable)?;
    Ok(head)
}

fn open_zip(
    depth: usize,
    bytes: &[u8],
    options: &ReadOptions,
    remarks: &mut Remarks,
) -> Result<Content> {
    let mut archive = Archive::open(bytes)?;
    if workbook::is_workbook(&archive) {
        archive.check_unpacked_size(MAX_TEXT_BYTES)?;
        let read = || workbook::read_zipped(archive, bytes, options, remarks);
        return without_panic("workbook", read).map(Content::Table);
    }
    let member = archive.choose(options, remarks)?;
    // The choice is made, so a workbook in the archive gives its first table.
    let inner_options = ReadOptions {
        sheet: None,
        ..options.clone()
    };
    let content = unpack(
        depth,
        &mut Packed::Member(&mut archive, member),
        &inner_options,
        remarks,
    );
    content.map_err(|error| archive.in_member(member, error))
}

/// Unpacks twice: once only to count, so that a small file cannot claim much memory.
fn unpack(
    depth: usize,
    packed: &mut Packed<'_, '_>,
    options: &ReadOptions,
    remarks: &mut Remarks,
) -> Result<Content> {
    let head = read_head(&mut packed.reader()?)?;
    let size = match Format::of(&head) {
        // An array's header says its size, which is checked before any value is unpacked.
        Format::Array => None,
        format => Some(packed.measure(format.limit())?),
    };
    let source = Source {
        reader: &mut packed.reader()?,
        size,
        extension: String::new(),
        depth: depth + 1,
    };
    open(source, options, remarks)
}

/// The crates that read binary formats panic on some damaged files.
fn without_panic(what: &str, read: impl FnOnce() -> Result<Table>) -> Result<Table> {
    let damaged = |_| Err(input!("this {what} is damaged; fetch or export it again"));
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(damaged)
}
