//! Files that are written whole or not at all.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::base::error::{Error, Result, require};

/// Writes a file whole or not at all: if writing fails, an earlier file of that name is untouched.
///
/// ```
/// let folder = tempfile::tempdir()?;
/// bicausal::write_whole(folder.path().join("notes.txt"), b"all or nothing")?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn write_whole(path: impl AsRef<Path>, bytes: &[u8]) -> Result<()> {
    let path = path.as_ref();
    let draft = Draft::new(path)?;
    draft.file()?.write_all(bytes).map_err(write_error(path))?;
    draft.commit()
}

/// A file that takes its name only when it is complete. Dropping it leaves nothing behind.
pub(crate) struct Draft {
    /// It lies in the folder of the finished file, since only a rename within a disk is atomic.
    temporary: NamedTempFile,
    path: PathBuf,
}

impl Draft {
    /// Starts the file that is to be `path`. Nothing at `path` changes before [`Draft::commit`].
    pub fn new(path: &Path) -> Result<Self> {
        let existing = path.metadata().ok();
        require!(
            existing.as_ref().is_none_or(|file| file.is_file()),
            "the output {} is not a regular file; name a file",
            path.display()
        );
        let folder = folder_of(path);
        require!(
            folder.is_dir(),
            "the folder of {} does not exist; create it first",
            path.display()
        );
        // Opening the file here gives it the user's usual permissions, not a temporary file's.
        let temporary = tempfile::Builder::new()
            .prefix(".bicausal-")
            .make_in(folder, |name| File::create_new(name))
            .map_err(write_error(path))?;
        Ok(Self {
            temporary,
            path: path.to_owned(),
        })
    }

    /// A handle to write the content with.
    pub fn file(&self) -> Result<File> {
        let file = self.temporary.as_file();
        file.try_clone().map_err(write_error(&self.path))
    }

    /// Waits until the content is on the disk. A full disk may show only here.
    pub fn sync(&self) -> Result<()> {
        let file = self.temporary.as_file();
        file.sync_all().map_err(write_error(&self.path))
    }

    /// Gives the file its name, in place of any earlier one.
    pub fn commit(self) -> Result<()> {
        self.sync()?;
        match self.temporary.persist(&self.path) {
            Ok(_) => Ok(()),
            Err(failure) => Err(write_error(&self.path)(failure.error)),
        }
    }
}

/// Turns the operating system's reason into an error that names the file.
pub(crate) fn write_error(path: &Path) -> impl Fn(io::Error) -> Error {
    move |source| Error::Write {
        path: path.to_owned(),
        source,
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}
