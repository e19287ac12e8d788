//! Files that are written whole or not at all.

use std::fs::{File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use atomic_write_file::AtomicWriteFile;

use crate::support::error::{Error, Result, input, require};

/// The longest chain of symbolic links that is followed, as in Linux. A longer one is a circle.
const MOST_LINKS: usize = 40;

/// Writes a file whole or not at all: if writing fails, an earlier file of that name is untouched.
///
/// A file that is replaced keeps its permissions, and a new one follows the umask. If `path` is a
/// symbolic link, the link stays and the file that it leads to is written.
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

/// A file that takes its name only when it is complete. Dropping it leaves nothing behind. On
/// Linux it has no name at all until then, so neither does a signal.
pub(crate) struct Draft {
    temporary: AtomicWriteFile,
    /// The name that was asked for, which errors show.
    path: PathBuf,
}

impl Draft {
    /// Starts the file that is to be `path`. Nothing at `path` changes before [`Draft::commit`].
    pub fn new(path: &Path) -> Result<Self> {
        let existing = existing_file(path)?;
        let destination = follow_links(path)?;
        let folder = destination.with_file_name(".");
        require!(
            folder.is_dir(),
            "the folder of {} does not exist; create it first",
            destination.display()
        );
        let temporary = create(&destination, existing.is_some()).map_err(write_error(path))?;
        if let Some(existing) = &existing {
            copy_access(existing, temporary.as_file()).map_err(write_error(path))?;
        }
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
        self.temporary.commit().map_err(write_error(&self.path))
    }
}

/// Turns the operating system's reason into an error that names the file.
pub(crate) fn write_error(path: &Path) -> impl Fn(io::Error) -> Error {
    move |source| Error::Write {
        path: path.to_owned(),
        source,
    }
}

/// What is known of the file that `path` leads to, if there is one.
fn existing_file(path: &Path) -> Result<Option<Metadata>> {
    match path.metadata() {
        Ok(existing) if existing.is_file() => Ok(Some(existing)),
        Ok(_) => Err(input!(
            "the output {} is not a regular file; name a file",
            path.display()
        )),
        // The system may refuse to follow a link, such as a stranger's in a shared folder.
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
            Err(write_error(path)(error))
        }
        Err(_) => Ok(None),
    }
}

/// The end of the chain of symbolic links that starts at `path`. No file need be there yet.
fn follow_links(path: &Path) -> Result<PathBuf> {
    let mut current = path.to_owned();
    for _ in 0..=MOST_LINKS {
        if !current.is_symlink() {
            return Ok(current);
        }
        let target = current.read_link().map_err(write_error(path))?;
        // A relative target starts from the link's own folder.
        current.pop();
        current.push(target);
    }
    Err(input!(
        "the output {} is a symbolic link that leads in a circle; mend it, or name a file",
        path.display()
    ))
}

/// Creates the temporary file. A new output gets the user's usual permissions. A replacement starts
/// private, so that nobody can open it before [`copy_access`] has run.
#[cfg(unix)]
fn create(destination: &Path, is_replacement: bool) -> io::Result<AtomicWriteFile> {
    use std::os::unix::fs::OpenOptionsExt as _;

    use atomic_write_file::unix::OpenOptionsExt as _;

    const OWNER_ONLY: u32 = 0o600;
    let mut options = AtomicWriteFile::options();
    options.preserve_mode(false).preserve_owner(false);
    if is_replacement {
        options.mode(OWNER_ONLY);
    }
    options.open(destination)
}

#[cfg(not(unix))]
fn create(destination: &Path, _is_replacement: bool) -> io::Result<AtomicWriteFile> {
    AtomicWriteFile::open(destination)
}

/// Gives `file` the permissions of the one that it replaces and, where the user may, its group and
/// its owner.
fn copy_access(existing: &Metadata, file: &File) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};

        // Only a member may set a group, and only root an owner. Others keep the file as their own.
        fchown(file, None, Some(existing.gid())).ok();
        fchown(file, Some(existing.uid()), None).ok();
    }
    // Some disks give all files the same permissions, and refuse to set any.
    if file.metadata()?.permissions() == existing.permissions() {
        return Ok(());
    }
    file.set_permissions(existing.permissions())
}
