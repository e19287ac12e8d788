//! Hashes the code that decides a run's result, so that a stale record is never reused.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Result;
use std::path::{Path, PathBuf};

/// The library, the versions of its dependencies, and the harness's own measuring code.
const DECISIVE: [&str; 3] = ["../src", "../Cargo.lock", "src/measure"];

/// The ends of the paths within those that cannot change a record: the command, the layer of files
/// and figures, and unit tests. Anything else is hashed, so that a new folder is never missed.
const UNRELATED: [&str; 4] = ["src/bin", "src/edges", "tests", "tests.rs"];

fn main() -> Result<()> {
    let mut hasher = DefaultHasher::new();
    for path in DECISIVE {
        println!("cargo::rerun-if-changed={path}");
        absorb(Path::new(path), &mut hasher)?;
    }
    println!("cargo::rustc-env=CODE_VERSION={:016x}", hasher.finish());
    Ok(())
}

fn absorb(path: &Path, hasher: &mut DefaultHasher) -> Result<()> {
    if UNRELATED.iter().any(|end| path.ends_with(end)) {
        return Ok(());
    }
    if path.is_dir() {
        for entry in sorted_entries(path)? {
            absorb(&entry, hasher)?;
        }
    } else {
        absorb_code(&std::fs::read_to_string(path)?, hasher);
    }
    Ok(())
}

fn sorted_entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut entries = Vec::new();
    for entry in folder.read_dir()? {
        entries.push(entry?.path());
    }
    entries.sort();
    Ok(entries)
}

/// Leaves out comments, blank lines and indentation, so that editing them keeps the records.
fn absorb_code(text: &str, hasher: &mut DefaultHasher) {
    for line in text.lines().map(str::trim) {
        if !line.is_empty() && !line.starts_with("//") {
            line.hash(hasher);
        }
    }
}
