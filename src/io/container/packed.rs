//! gzip files and zip archives, of which `.npz` files and most workbooks are examples.

use std::io::{Cursor, Read};

use flate2::read::MultiGzDecoder;
use zip::ZipArchive;
use zip::result::ZipError;

use super::array;
use super::sheet::{self, Candidate};
use super::stream::{read_all, unreadable};
use crate::io::job::Job;
use crate::io::limits::check_bytes;
use crate::io::names::{TIME_KEYS, key, list, quote};
use crate::io::options::ReadOptions;
use crate::support::error::{Error, Result, input};

/// Files that come with the data in an archive, and are not it.
const PAPER_ENDS: [&str; 9] = [
    ".html", ".htm", ".pdf", ".md", ".xml", ".json", ".png", ".jpg", "/",
];
const PAPER_PARTS: [&str; 3] = ["__macosx", "readme", "metadat"];

/// What an array takes before its values.
const ARRAY_HEADER_BYTES: u64 = 128;

pub struct Archive<'a>(ZipArchive<Cursor<&'a [u8]>>);

/// Something that can be unpacked, as often as needed.
pub enum Packed<'a, 'b> {
    Gzip(&'a [u8]),
    Member(&'b mut Archive<'a>, usize),
}

fn damaged(error: ZipError) -> Error {
    input!("this archive cannot be read ({error}); unpack it, or fetch it again")
}

impl Packed<'_, '_> {
    pub fn reader(&mut self) -> Result<Box<dyn Read + '_>> {
        Ok(match self {
            Self::Gzip(bytes) => Box::new(MultiGzDecoder::new(*bytes)),
            Self::Member(archive, index) => Box::new(archive.0.by_index(*index).map_err(damaged)?),
        })
    }

    /// The size that it unpacks to, which must be within the limit. It takes no memory to find.
    pub fn measure(&mut self, limit: u64) -> Result<u64> {
        if let Self::Member(archive, index) = self {
            check_bytes(archive.claimed_size(*index), limit)?;
        }
        let mut bytes = self.reader()?.take(limit + 1);
        let size = std::io::copy(&mut bytes, &mut std::io::sink()).map_err(unreadable)?;
        check_bytes(size, limit)?;
        Ok(size)
    }
}

impl<'a> Archive<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        ZipArchive::new(Cursor::new(bytes))
            .map(Self)
            .map_err(damaged)
    }

    fn names(&self) -> impl Iterator<Item = String> {
        let name = |index: usize| self.0.name_for_index(index).and_then(Result::ok);
        (0..self.0.len()).map(move |index| name(index).unwrap_or_default().into_owned())
    }

    pub fn has(&self, name: &str) -> bool {
        self.names().any(|own| own.eq_ignore_ascii_case(name))
    }

    pub fn read(&mut self, name: &str, limit: u64) -> Result<Vec<u8>> {
        read_all(&mut self.0.by_name(name).map_err(damaged)?, None, limit)
    }

    fn claimed_size(&mut self, index: usize) -> u64 {
        self.0.by_index_raw(index).map_or(0, |member| member.size())
    }

    /// Checks what all members claim to unpack to, which is quick, and then what they do.
    pub fn check_unpacked_size(&mut self, limit: u64) -> Result<()> {
        let claims = (0..self.0.len()).map(|index| self.claimed_size(index));
        check_bytes(claims.fold(0, u64::saturating_add), limit)?;
        let mut total = 0;
        for index in 0..self.0.len() {
            total += Packed::Member(self, index).measure(limit)?;
            check_bytes(total, limit)?;
        }
        Ok(())
    }

    /// The member that the user named, or else the first that is large enough to be the data.
    pub fn choose(&mut self, job: &mut Job) -> Result<usize> {
        if let Some(name) = job.sheet.take() {
            return sheet::named(&self.sheet_names(), sheet_name(&name), job);
        }
        let names: Vec<String> = self.names().collect();
        let candidate = |(index, name): (usize, &String)| self.candidate(index, name, &job.options);
        let candidates = Vec::from_iter(names.iter().enumerate().map(candidate));
        sheet::likeliest(&candidates, job)
    }

    fn sheet_names(&self) -> Vec<String> {
        self.names()
            .map(|name| sheet_name(&name).to_owned())
            .collect()
    }

    fn candidate(&mut self, index: usize, name: &str, options: &ReadOptions) -> Candidate {
        let lower = name.to_lowercase();
        let is_paper = PAPER_ENDS.iter().any(|end| lower.ends_with(end))
            || PAPER_PARTS.iter().any(|part| lower.contains(part));
        let claimed = self.claimed_size(index);
        let mut candidate = Candidate {
            name: sheet_name(name).to_owned(),
            size: if is_paper { 0 } else { claimed },
            is_aside: false,
        };
        if lower.ends_with(".npy") {
            // A lone `T` may be a temperature.
            let singular = key(candidate.name.trim_end_matches('s'));
            let is_time = singular != "t" && TIME_KEYS.contains(&singular.as_str());
            let has_paths = |member| array::Header::read(member, options).is_ok();
            candidate.is_aside = is_time || !self.0.by_index(index).is_ok_and(has_paths);
            candidate.size = candidate.size.saturating_sub(ARRAY_HEADER_BYTES);
        }
        candidate
    }

    /// Says which member an error is about, if there is a choice.
    pub fn in_member(&self, index: usize, error: Error) -> Error {
        let names = self.sheet_names();
        match error {
            Error::Input(message) if names.len() > 1 => input!(
                "in {}, {message}; or give `ReadOptions::sheet` another of {}",
                quote(&names[index]),
                list(&names)
            ),
            other => other,
        }
    }
}

fn sheet_name(member: &str) -> &str {
    member.strip_suffix(".npy").unwrap_or(member)
}
