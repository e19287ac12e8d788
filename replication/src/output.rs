//! Files in the output folder.

use std::path::Path;

use bicausal::{Error, Result};

/// Makes a file's folder, and writes the file whole or not at all.
pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    if let Some(folder) = path.parent() {
        std::fs::create_dir_all(folder).map_err(|error| {
            let path = path.display();
            Error::Input(format!(
                "cannot write {path}: {error}; choose another --out"
            ))
        })?;
    }
    bicausal::write_whole(path, bytes.as_ref())
}
