//! Trains every table afresh, at the full profile's size and with a seed that the ranges have not
//! seen. `REPLICATION_SEED` chooses another.

use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, PoisonError};

use replication::exhibits::{Content, Exhibits};
use replication::measure::Run;
use replication::profile::{Profile, Size};
use replication::records::Records;
use replication::tables::{Grid, TableId};
use replication::{claims, ranges, report, schedule};

/// The ranges were made from the seeds before this one.
const FIRST_UNSEEN_SEED: u64 = 10;

fn unseen_profile() -> Profile {
    let seed = match std::env::var("REPLICATION_SEED") {
        Ok(text) => text.parse().expect("REPLICATION_SEED is a whole number"),
        Err(_) => FIRST_UNSEEN_SEED,
    };
    Profile {
        size: Size::Full,
        seeds: seed..seed + 1,
    }
}

/// The tests share their runs, and take turns, since each uses all cores.
fn trained(runs: &[Run]) -> Records {
    static DONE: LazyLock<Mutex<Records>> = LazyLock::new(Mutex::default);
    let mut records = DONE.lock().unwrap_or_else(PoisonError::into_inner);
    schedule::complete(runs, &mut records, None).unwrap();
    records.clone()
}

fn assert_in_range(grid: &Grid, records: &Records) {
    let failures = ranges::failures(grid, records).unwrap();
    assert!(
        failures.is_empty(),
        "{} numbers are out of range:\n{}",
        failures.len(),
        failures.join("\n")
    );
}

fn assert_verdicts(exhibits: &Exhibits, records: &Records) {
    let mut lines = String::new();
    for claim in claims::all() {
        let judgement = claim.judge(exhibits, records).unwrap().unwrap();
        lines += &format!("{} {}\n", claim.text, judgement.verdict);
    }
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path("../../snapshots");
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.bind(|| insta::assert_snapshot!("verdicts", lines));
}

fn assert_trains_into_range(table: TableId) {
    let grid = table.grid(&unseen_profile());
    assert_in_range(&grid, &trained(&grid.runs()));
}

#[test]
fn slow_table_1() {
    assert_trains_into_range(TableId::One);
}

#[test]
fn slow_table_2() {
    assert_trains_into_range(TableId::Two);
}

#[test]
fn slow_table_3() {
    assert_trains_into_range(TableId::Three);
}

#[test]
fn slow_table_4() {
    assert_trains_into_range(TableId::Four);
}

#[test]
fn slow_table_5() {
    assert_trains_into_range(TableId::Five);
}

#[test]
fn slow_table_d1() {
    assert_trains_into_range(TableId::D1);
}

#[test]
fn slow_verdicts() {
    let exhibits = Exhibits::new(&unseen_profile());
    let mut runs = Vec::new();
    for claim in claims::all() {
        runs.extend(claim.runs(&exhibits).unwrap());
    }
    assert_verdicts(&exhibits, &trained(&runs));
}

/// The full profile's results, as the repository has them.
struct Committed {
    folder: PathBuf,
    exhibits: Exhibits,
    records: Records,
}

impl Committed {
    fn load() -> Self {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("results/full");
        Self {
            exhibits: Exhibits::new(&Profile::new(Size::Full)),
            records: Records::of_any_version(&folder),
            folder,
        }
    }
}

#[test]
fn the_committed_results_are_in_range_and_give_the_verdicts() {
    let committed = Committed::load();
    for grid in committed.exhibits.grids() {
        assert_in_range(grid, &committed.records);
    }
    assert_verdicts(&committed.exhibits, &committed.records);
}

#[test]
fn the_committed_tables_are_what_their_records_give() {
    let committed = Committed::load();
    let redrawn = tempfile::tempdir().unwrap();
    let count = report::write_all(redrawn.path(), &committed.exhibits, &committed.records).unwrap();
    assert_eq!(count, committed.exhibits.all().len());
    for exhibit in committed.exhibits.all() {
        if !matches!(exhibit.content, Content::Figure(_)) {
            let file = format!("tables/{}.md", exhibit.id);
            let read = |folder: &Path| std::fs::read_to_string(folder.join(&file)).unwrap();
            assert_eq!(read(&committed.folder), read(redrawn.path()), "{file}");
        }
    }
}
