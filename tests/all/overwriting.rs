//! What writing does to a file or a symbolic link that is already there.
#![cfg(unix)]

use std::fs::{self, File, Permissions};
use std::io::Read;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::process::Command;

use bicausal::{Paths, io, write_whole};
use tempfile::tempdir;

type Outcome = Result<(), Box<dyn std::error::Error>>;

fn mode(path: &Path) -> u32 {
    path.metadata().unwrap().permissions().mode() & 0o777
}

fn names_in(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().unwrap();
    let mut names: Vec<PathBuf> = entries
        .map(|entry| entry.unwrap().file_name().into())
        .collect();
    names.sort();
    names
}

fn two_paths() -> Paths {
    Paths::from_rows(&[[0.0, 1.0], [0.0, -1.0]]).unwrap()
}

#[test]
fn a_replaced_file_keeps_its_permissions() -> Outcome {
    let folder = tempdir()?;
    for wanted in [0o600, 0o640, 0o666, 0o755, 0o444] {
        let path = folder.path().join(format!("{wanted:o}"));
        fs::write(&path, "old")?;
        fs::set_permissions(&path, Permissions::from_mode(wanted))?;
        write_whole(&path, b"new")?;
        assert_eq!(fs::read(&path)?, b"new");
        assert_eq!(mode(&path), wanted);
    }
    Ok(())
}

/// The umask belongs to a whole process, so the command is run in one of its own.
#[test]
fn a_new_file_follows_the_umask() -> Outcome {
    let folder = tempdir()?;
    io::write(folder.path().join("paths.npy"), &two_paths())?;
    for (umask, wanted) in [("077", 0o600), ("027", 0o640), ("002", 0o664)] {
        let plan = format!("plan-{umask}.csv");
        let script = format!("umask {umask} && exec \"$0\" exact paths.npy paths.npy --out {plan}");
        let output = Command::new("sh")
            .args(["-c", &script, env!("CARGO_BIN_EXE_bicausal")])
            .current_dir(folder.path())
            .output()?;
        assert!(output.status.success(), "{output:?}");
        assert_eq!(mode(&folder.path().join(plan)), wanted);
    }
    Ok(())
}

#[test]
fn a_chain_of_links_stays_and_the_file_at_its_end_is_replaced_in_one_move() -> Outcome {
    let folder = tempdir()?;
    let elsewhere = folder.path().join("elsewhere");
    fs::create_dir(&elsewhere)?;
    let file = elsewhere.join("file");
    fs::write(&file, "old")?;
    fs::set_permissions(&file, Permissions::from_mode(0o640))?;
    let first = folder.path().join("first");
    let second = elsewhere.join("second");
    symlink(&second, &first)?;
    symlink("file", &second)?;

    let mut earlier_reader = File::open(&first)?;
    write_whole(&first, b"new")?;

    assert_eq!(first.read_link()?, second);
    assert_eq!(second.read_link()?, Path::new("file"));
    assert_eq!(fs::read(&file)?, b"new");
    assert_eq!(mode(&file), 0o640);
    assert_eq!(names_in(&elsewhere), ["file", "second"].map(PathBuf::from));
    // Had the file been written in place, whoever had it open would see that.
    let mut seen = String::new();
    earlier_reader.read_to_string(&mut seen)?;
    assert_eq!(seen, "old");
    Ok(())
}

#[test]
fn a_dangling_link_gets_its_file_and_a_check_leaves_nothing() -> Outcome {
    let folder = tempdir()?;
    let link = folder.path().join("latest.csv");
    symlink("run.csv", &link)?;

    io::check_writable(&link)?;
    assert_eq!(names_in(folder.path()), [PathBuf::from("latest.csv")]);

    io::write(&link, &two_paths())?;
    assert!(link.is_symlink());
    let table = fs::read_to_string(folder.path().join("run.csv"))?;
    assert!(table.starts_with("path,step"), "{table}");
    Ok(())
}

#[test]
fn a_link_that_leads_to_no_place_for_a_file_is_refused_and_kept() -> Outcome {
    let folder = tempdir()?;
    let cases = [
        ("itself", "itself", "circle"),
        ("lost", "missing/file", "missing/file does not exist"),
        ("to-a-folder", ".", "not a regular file"),
    ];
    for (name, target, reason) in cases {
        let link = folder.path().join(name);
        symlink(target, &link)?;
        let error = write_whole(&link, b"new").unwrap_err();
        assert!(error.is_bad_input(), "{error}");
        assert!(error.to_string().contains(reason), "{error}");
        assert_eq!(link.read_link()?, Path::new(target));
    }
    assert_eq!(names_in(folder.path()).len(), cases.len());
    Ok(())
}
