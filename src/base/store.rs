//! Files that are written whole or not at all, and the safetensors archive that holds a model.
//!
//! A value is serialised to a JSON tree. Its long arrays of numbers become tensors, named by their
//! place in the tree, and the rest goes into the metadata as `structure`.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufWriter, Read, Write};
use std::path::Path;

use safetensors::{Dtype, SafeTensors};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tempfile::NamedTempFile;

use crate::base::error::{Error, Result, input, require};
use crate::base::rng::Digest;

const FORMAT_VERSION: u32 = 1;
const MAX_BYTES: u64 = 1 << 30;
const MAX_HEADER: u64 = 100_000_000;

/// A file that takes its name only when it is complete. Dropping it leaves nothing behind.
pub(crate) struct Draft(NamedTempFile, std::path::PathBuf);

impl Draft {
    pub fn new(path: &Path) -> Result<Self> {
        let folder = path
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        require!(
            path.metadata().map_or(true, |existing| existing.is_file()),
            "the output {} is not a regular file; name a file",
            path.display()
        );
        require!(
            folder.is_dir(),
            "the folder of {} does not exist; create it first",
            path.display()
        );
        // Opening the file here gives it the user's usual permissions, not a temporary file's.
        let file = tempfile::Builder::new()
            .prefix(".bicausal-")
            .make_in(folder, |name| File::create_new(name));
        Ok(Self(file.map_err(write_error(path))?, path.to_owned()))
    }

    pub fn file(&self) -> Result<File> {
        self.0.as_file().try_clone().map_err(write_error(&self.1))
    }

    /// A full disk may show only here.
    pub fn sync(&self) -> Result<()> {
        self.0.as_file().sync_all().map_err(write_error(&self.1))
    }

    pub fn commit(self) -> Result<()> {
        self.sync()?;
        self.0
            .persist(&self.1)
            .map(drop)
            .map_err(|failure| write_error(&self.1)(failure.error))
    }
}

pub(crate) fn write_error(path: &Path) -> impl Fn(std::io::Error) -> Error {
    move |source| Error::Write {
        path: path.to_owned(),
        source,
    }
}

pub(crate) fn write_whole(path: &Path, parts: &[&[u8]]) -> Result<()> {
    let draft = Draft::new(path)?;
    let mut file = BufWriter::new(draft.file()?);
    parts
        .iter()
        .try_for_each(|part| file.write_all(part))
        .and_then(|()| file.flush())
        .map_err(write_error(path))?;
    draft.commit()
}

/// Moves each long array of floats out of the tree.
fn lift(node: &mut Value, name: &str, tensors: &mut Vec<(String, Vec<f64>)>) {
    match node {
        Value::Array(items) if items.len() >= 16 && items.iter().all(Value::is_f64) => {
            tensors.push((
                name.to_owned(),
                items.iter().filter_map(Value::as_f64).collect(),
            ));
            *node = json!({ "$tensor": name });
        }
        Value::Array(items) => items
            .iter_mut()
            .enumerate()
            .for_each(|(k, item)| lift(item, &format!("{name}.{k}"), tensors)),
        Value::Object(fields) => fields
            .iter_mut()
            .for_each(|(key, item)| lift(item, &format!("{name}.{key}"), tensors)),
        _ => {}
    }
}

fn restore(node: &mut Value, tensors: &SafeTensors<'_>) -> Option<()> {
    if let Some(name) = node.get("$tensor").and_then(Value::as_str) {
        let tensor = tensors
            .tensor(name)
            .ok()
            .filter(|tensor| tensor.dtype() == Dtype::F64)?;
        *node = tensor
            .data()
            .as_chunks()
            .0
            .iter()
            .map(|&bytes| f64::from_le_bytes(bytes))
            .collect();
        return Some(());
    }
    match node {
        Value::Array(items) => items.iter_mut().try_for_each(|item| restore(item, tensors)),
        Value::Object(fields) => fields
            .values_mut()
            .try_for_each(|item| restore(item, tensors)),
        _ => Some(()),
    }
}

fn checksum(structure: &str, data: &[u8]) -> String {
    format!(
        "{:016x}",
        Digest(0).bytes(structure.as_bytes()).bytes(data).0
    )
}

pub(crate) fn to_json(value: &impl Serialize) -> Result<Value> {
    serde_json::to_value(value).map_err(|error| input!("this cannot be saved: {error}"))
}

/// The header is written here because the safetensors crate orders metadata at random, and the
/// same seed must give the same file.
pub(crate) fn save(
    path: &Path,
    kind: &str,
    value: &impl Serialize,
    extra: &[(&str, String)],
) -> Result<()> {
    let (mut tree, mut tensors) = (to_json(value)?, Vec::new());
    lift(&mut tree, kind, &mut tensors);
    let (mut header, mut data) = (BTreeMap::new(), Vec::new());
    for (name, values) in tensors {
        let start = data.len();
        data.extend(values.iter().flat_map(|value| value.to_le_bytes()));
        header.insert(
            name,
            json!({ "dtype": "F64", "shape": [values.len()], "data_offsets": [start, data.len()] }),
        );
    }
    let structure = tree.to_string();
    let mut metadata: BTreeMap<&str, String> = extra.iter().cloned().collect();
    metadata.extend([
        ("format", "bicausal".to_owned()),
        ("format_version", FORMAT_VERSION.to_string()),
    ]);
    metadata.extend([
        ("kind", kind.to_owned()),
        ("checksum", checksum(&structure, &data)),
        ("structure", structure),
    ]);
    header.insert("__metadata__".to_owned(), json!(metadata));
    let mut header = json!(header).to_string().into_bytes();
    header.resize(header.len().next_multiple_of(8), b' ');
    let size = (header.len() + data.len() + 8) as u64;
    require!(
        size <= MAX_BYTES && header.len() as u64 <= MAX_HEADER,
        "the {kind} takes {size} bytes, more than could be opened again; use fewer steps, coordinates or memory"
    );
    write_whole(
        path,
        &[&(header.len() as u64).to_le_bytes(), &header, &data],
    )
}

pub(crate) fn load<T: DeserializeOwned>(path: &Path, kind: &str) -> Result<T> {
    let name = path.display();
    let unreadable =
        |error: std::io::Error| input!("cannot read {name}: {error}; check the file's name");
    let foreign =
        || input!("{name} is not a bicausal {kind} file; give a file that bicausal saved");
    let damaged =
        || input!("{name} is truncated or damaged; restore it from a copy, or train again");
    let mut file = File::open(path).map_err(unreadable)?;
    let mut bytes = Vec::new();
    (&mut file)
        .take(9)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    let claimed = bytes
        .first_chunk()
        .map_or(u64::MAX, |&length| u64::from_le_bytes(length));
    if claimed > MAX_HEADER
        || bytes.get(8) != Some(&b'{')
        || file.metadata().map_err(unreadable)?.len() > MAX_BYTES
    {
        return Err(foreign());
    }
    file.take(MAX_BYTES)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    let (length, header) = SafeTensors::read_metadata(&bytes).map_err(|_| damaged())?;
    let field = |key: &str| {
        header
            .metadata()
            .as_ref()
            .and_then(|fields| fields.get(key))
            .ok_or_else(foreign)
    };
    if field("format")? != "bicausal" {
        return Err(foreign());
    }
    let version: u32 = field("format_version")?.parse().map_err(|_| damaged())?;
    require!(
        version <= FORMAT_VERSION,
        "{name} has format version {version}, and this release reads up to {FORMAT_VERSION}; upgrade bicausal"
    );
    require!(
        field("kind")? == kind,
        "{name} holds a {}, not a {kind}; give a {kind} file",
        field("kind")?
    );
    if *field("checksum")? != checksum(field("structure")?, &bytes[8 + length..]) {
        return Err(damaged());
    }
    let mut tree = serde_json::from_str(field("structure")?).map_err(|_| damaged())?;
    restore(
        &mut tree,
        &SafeTensors::deserialize(&bytes).map_err(|_| damaged())?,
    )
    .ok_or_else(damaged)?;
    from_tree(tree, path)
}

pub(crate) fn from_tree<T: DeserializeOwned>(tree: Value, path: &Path) -> Result<T> {
    serde_json::from_value(tree).map_err(|error| {
        input!(
            "{} is damaged ({error}); restore it from a copy",
            path.display()
        )
    })
}

/// A file's extension, in lower case.
#[cfg(any(feature = "io", feature = "plot"))]
pub(crate) fn extension(path: &Path) -> String {
    path.extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}

/// Text that a spreadsheet shows as it is: an apostrophe goes before what it would run as a formula.
#[cfg(any(feature = "io", feature = "plot"))]
pub(crate) fn spreadsheet_text(text: &str) -> String {
    let is_formula =
        text.trim_start().starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err();
    if is_formula {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}
