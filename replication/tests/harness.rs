//! The cache, the shards and the reference values.

use std::path::Path;
use std::process::Command;

use replication::measure::Reference;
use replication::records::CODE_VERSION;

/// Runs the cheapest exhibit that has several runs, and returns the exit status and standard error.
fn harness(folder: &Path, more: &[&str]) -> (Option<i32>, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_replication"));
    let output = command
        .args(["--only", "figure-5", "--out"])
        .arg(folder)
        .args(more)
        .output()
        .unwrap();
    (
        output.status.code(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

#[test]
fn shards_merge_to_the_same_figure_and_stale_records_are_not_reused() {
    let (whole, parts) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let begins = |folder: &Path, more: &[&str], words: &str| {
        let (status, said) = harness(folder, more);
        assert!(status == Some(0) && said.starts_with(words), "{said}");
    };
    begins(parts.path(), &["--shard", "1/2"], "2 runs to do");
    begins(parts.path(), &["--shard", "2/2"], "2 runs to do");
    begins(parts.path(), &[], "0 runs to do");

    let records = std::fs::read_to_string(parts.path().join("records.jsonl")).unwrap();
    std::fs::write(
        whole.path().join("records.jsonl"),
        records.replace(CODE_VERSION, "older"),
    )
    .unwrap();
    begins(whole.path(), &[], "4 runs to do");
    let [merged, direct] = [&parts, &whole]
        .map(|folder| std::fs::read(folder.path().join("figures/figure-5.svg")).unwrap());
    assert!(merged == direct);
}

#[test]
fn bad_usage_is_status_2() {
    let folder = tempfile::tempdir().unwrap();
    for (more, word) in [
        (&["--only", "table-9"][..], "table-d1"),
        (&["--shard", "3/2"], "I/N"),
        (&["--redraw"], "no exhibit"),
    ] {
        let (status, said) = harness(folder.path(), more);
        assert!(status == Some(2) && said.contains(word), "{said}");
    }
}

#[test]
fn the_exact_solvers_give_the_independently_computed_values() {
    use Reference::*;
    for (problem, expected) in [
        (A, 3.0),
        (B, 17.0),
        (C, 103.103),
        (D, 12.29),
        (E, 2.501),
        (Long, 245.0),
        (Wide, 400.0),
    ] {
        let found = problem.exact().unwrap();
        assert!(
            (found / expected - 1.0).abs() < 1.5e-3,
            "{problem:?}: {found}"
        );
    }
}
