//! Hashes the code that decides a run's result, so that a stale record is never reused.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Result;
use std::path::Path;

/// Files, figures and tests cannot change a record.
const UNRELATED: [&str; 6] = ["bin", "io", "plot", "report.rs", "tests.rs", "trace.rs"];

fn absorb(path: &Path, hasher: &mut DefaultHasher) -> Result<()> {
    if path.is_dir() {
        let mut entries = path
            .read_dir()?
            .map(|entry| Ok(entry?.path()))
            .collect::<Result<Vec<_>>>()?;
        entries.retain(|entry| !UNRELATED.iter().any(|name| entry.ends_with(name)));
        entries.sort();
        return entries.iter().try_for_each(|entry| absorb(entry, hasher));
    }
    let text = std::fs::read_to_string(path)?;
    text.lines()
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with("//"))
        .for_each(|line| line.hash(hasher));
    Ok(())
}

fn main() -> Result<()> {
    let mut hasher = DefaultHasher::new();
    for path in ["../src", "../Cargo.lock", "src/measure"] {
        println!("cargo::rerun-if-changed={path}");
        absorb(Path::new(path), &mut hasher)?;
    }
    println!("cargo::rustc-env=CODE_VERSION={:016x}", hasher.finish());
    Ok(())
}
