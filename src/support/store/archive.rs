//! The safetensors archive that holds a model or a checkpoint.
//!
//! A value is serialised to a JSON tree. Its long arrays of numbers become tensors, named by their
//! place in the tree, and the rest goes into the metadata as `structure`. The file is the header's
//! length, the header in JSON, and then the tensors' data.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::Read;
use std::path::Path;

use safetensors::SafeTensors;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::atomic::write_whole;
use super::tree::{Tensors, restore_arrays, take_arrays};
use crate::support::error::{Error, Result, input, require};
use crate::support::rng::Digest;

const FORMAT: &str = "bicausal";
/// The format that is written. Every earlier one is still read.
///
/// Format 2 adds the new kernels and copulas, which a reader of format 1 does not know.
/// Format 3 adds seasons, trends, seams, a downscaler's bounds and a copula's snapped rotation,
/// which a reader of format 2 would pass over in silence.
/// Format 4 adds far lags, shared volatility, stays, orders, quantile maps and hours that are
/// always zero, of which a reader of format 3 knows none.
const FORMAT_VERSION: u32 = 4;
/// The largest file. It bounds the memory that opening a file from elsewhere can take.
const MAX_BYTES: u64 = 1 << 30;
/// The longest header that the safetensors crate reads.
const MAX_HEADER: u64 = 100_000_000;
/// A file starts with its header's length in this many bytes, and its data at a multiple of it.
const WORD: usize = size_of::<u64>();

/// Writes `value` as an archive of this `kind`. `extra` is more metadata, for people to read.
pub(crate) fn save(
    path: &Path,
    kind: &str,
    value: &impl Serialize,
    extra: &[(&str, String)],
) -> Result<()> {
    let mut tree = to_json(value)?;
    let mut tensors = Tensors::default();
    take_arrays(&mut tree, kind, &mut tensors);
    let structure = tree.to_string();
    let data = tensors.data;

    let mut metadata: BTreeMap<&str, String> = extra.iter().cloned().collect();
    metadata.insert("format", FORMAT.to_owned());
    metadata.insert("format_version", FORMAT_VERSION.to_string());
    metadata.insert("kind", kind.to_owned());
    metadata.insert("checksum", checksum(&structure, &data));
    metadata.insert("structure", structure);
    let header = header(tensors.header, &metadata);

    let header_length = header.len() as u64;
    let size = (WORD + header.len() + data.len()) as u64;
    require!(
        size <= MAX_BYTES && header_length <= MAX_HEADER,
        "the {kind} takes {size} bytes, more than could be opened again; \
         use fewer steps, coordinates or memory"
    );
    let bytes = [&header_length.to_le_bytes()[..], &header, &data].concat();
    write_whole(path, &bytes)
}

/// The header is written here because the safetensors crate orders metadata at random, and the
/// same seed must give the same file.
fn header(mut entries: BTreeMap<String, Value>, metadata: &BTreeMap<&str, String>) -> Vec<u8> {
    entries.insert("__metadata__".to_owned(), json!(metadata));
    let mut header = json!(entries).to_string().into_bytes();
    header.resize(header.len().next_multiple_of(WORD), b' ');
    header
}

fn checksum(structure: &str, data: &[u8]) -> String {
    let digest = Digest(0).bytes(structure.as_bytes()).bytes(data);
    format!("{:016x}", digest.0)
}

/// Reads what [`save`] wrote, and refuses a file that is foreign, damaged or of another `kind`.
pub(crate) fn load<T: DeserializeOwned>(path: &Path, kind: &str) -> Result<T> {
    let reader = Reader { path, kind };
    let bytes = reader.read_bytes()?.ok_or_else(|| reader.foreign())?;
    from_tree(reader.read_tree(&bytes)?, path)
}

/// As [`load`], but a file that is foreign or of another `kind` gives nothing.
pub(super) fn load_if_of_kind<T: DeserializeOwned>(path: &Path, kind: &str) -> Result<Option<T>> {
    let reader = Reader { path, kind };
    let Some(bytes) = reader.read_bytes()? else {
        return Ok(None);
    };
    let (_, header) = SafeTensors::read_metadata(&bytes).map_err(|_| reader.damaged())?;
    let field = |key: &str| header.metadata().as_ref()?.get(key).map(String::as_str);
    if field("format") != Some(FORMAT) || field("kind") != Some(kind) {
        return Ok(None);
    }
    from_tree(reader.read_tree(&bytes)?, path).map(Some)
}

/// The tree that describes a value.
pub(crate) fn to_json(value: &impl Serialize) -> Result<Value> {
    serde_json::to_value(value).map_err(|error| input!("this cannot be saved: {error}"))
}

/// The value that a tree from the file `path` describes.
pub(super) fn from_tree<T: DeserializeOwned>(tree: Value, path: &Path) -> Result<T> {
    let name = path.display();
    serde_json::from_value(tree)
        .map_err(|error| input!("{name} is damaged ({error}); restore it from a copy"))
}

type Metadata = HashMap<String, String>;

/// A file that should be an archive of this `kind`.
struct Reader<'a> {
    path: &'a Path,
    kind: &'a str,
}

impl Reader<'_> {
    /// The whole file, unless its size or its first bytes show that it is foreign.
    fn read_bytes(&self) -> Result<Option<Vec<u8>>> {
        let name = self.path.display();
        let unreadable = |error| input!("cannot read {name}: {error}; check the file's name");
        let file = File::open(self.path).map_err(unreadable)?;
        let size = file.metadata().map_err(unreadable)?.len();

        let mut bytes = Vec::new();
        let mut opening = (&file).take(WORD as u64 + 1);
        opening.read_to_end(&mut bytes).map_err(unreadable)?;
        if size > MAX_BYTES || !opens_like_safetensors(&bytes) {
            return Ok(None);
        }
        let mut rest = file.take(MAX_BYTES);
        rest.read_to_end(&mut bytes).map_err(unreadable)?;
        Ok(Some(bytes))
    }

    /// The saved tree, with its arrays back in place.
    fn read_tree(&self, bytes: &[u8]) -> Result<Value> {
        let (header_length, header) =
            SafeTensors::read_metadata(bytes).map_err(|_| self.damaged())?;
        let metadata = header.metadata().as_ref().ok_or_else(|| self.foreign())?;
        self.check_format(metadata)?;

        let structure = self.field(metadata, "structure")?;
        let data = &bytes[WORD + header_length..];
        if self.field(metadata, "checksum")? != checksum(structure, data) {
            return Err(self.damaged());
        }
        let mut tree = serde_json::from_str(structure).map_err(|_| self.damaged())?;
        let tensors = SafeTensors::deserialize(bytes).map_err(|_| self.damaged())?;
        restore_arrays(&mut tree, &tensors).ok_or_else(|| self.damaged())?;
        Ok(tree)
    }

    fn check_format(&self, metadata: &Metadata) -> Result<()> {
        if self.field(metadata, "format")? != FORMAT {
            return Err(self.foreign());
        }
        let name = self.path.display();
        let version = self.field(metadata, "format_version")?;
        let version: u32 = version.parse().map_err(|_| self.damaged())?;
        require!(
            version <= FORMAT_VERSION,
            "{name} has format version {version}, and this release reads up to {FORMAT_VERSION}; \
             upgrade bicausal"
        );
        let wanted = self.kind;
        let held = self.field(metadata, "kind")?;
        require!(
            held == wanted,
            "{name} holds a {held}, not a {wanted}; give a {wanted} file"
        );
        Ok(())
    }

    fn field<'m>(&self, metadata: &'m Metadata, key: &str) -> Result<&'m str> {
        let value = metadata.get(key).ok_or_else(|| self.foreign())?;
        Ok(value)
    }

    fn foreign(&self) -> Error {
        let name = self.path.display();
        let kind = self.kind;
        input!("{name} is not a bicausal {kind} file; give a file that bicausal saved")
    }

    fn damaged(&self) -> Error {
        let name = self.path.display();
        input!(
            "{name} is truncated or damaged; restore it from a copy, or remove it and train again"
        )
    }
}

/// Whether the bytes start with a header's possible length, and then the start of its JSON.
fn opens_like_safetensors(bytes: &[u8]) -> bool {
    match bytes.split_first_chunk() {
        Some((&length, [b'{', ..])) => u64::from_le_bytes(length) <= MAX_HEADER,
        _ => false,
    }
}
