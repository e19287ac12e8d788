//! Trains every table afresh, at the full profile's size and with a seed that the ranges have not seen.
//! `REPLICATION_SEED` chooses another.

use std::path::Path;
use std::sync::{LazyLock, Mutex, PoisonError};

use replication::measure::Run;
use replication::profile::{Profile, Size};
use replication::records::Records;
use replication::tables::{self, Grid};
use replication::{claims, ranges, report, schedule};

fn profile() -> Profile {
    let seed = std::env::var("REPLICATION_SEED").map_or(10, |text| {
        text.parse().expect("REPLICATION_SEED is a whole number")
    });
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

macro_rules! table_tests {
    ($($name:ident: $id:literal),*) => {$(
        #[test]
        fn $name() {
            let grid = Grid::new($id, &profile());
            assert_in_range(&grid, &trained(&grid.runs()));
        }
    )*};
}

table_tests!(table_1: "1", table_2: "2", table_3: "3", table_4: "4", table_5: "5", table_d1: "d1");

fn assert_verdicts(profile: &Profile, records: &Records) {
    let lines = claims::ALL.map(|claim| {
        format!(
            "{} {}\n",
            claim.text,
            claim.judge(profile, records).unwrap().unwrap().verdict
        )
    });
    insta::with_settings!({ snapshot_path => "../../snapshots", prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!("verdicts", lines.concat());
    });
}

#[test]
fn verdicts() {
    let runs = Vec::from_iter(claims::ALL.iter().flat_map(|claim| claim.runs(&profile())));
    assert_verdicts(&profile(), &trained(&runs));
}

#[test]
fn the_committed_results_are_in_range_and_are_what_their_records_give() {
    let (committed, profile) = (
        Path::new(env!("CARGO_MANIFEST_DIR")).join("results/full"),
        Profile::new(Size::Full),
    );
    let (records, redrawn) = (
        Records::load(&committed, true),
        tempfile::tempdir().unwrap(),
    );
    tables::IDS
        .into_iter()
        .for_each(|id| assert_in_range(&Grid::new(id, &profile), &records));
    assert_verdicts(&profile, &records);
    assert_eq!(
        report::write_all(redrawn.path(), &profile, &records).unwrap(),
        replication::exhibits::all(&profile).len()
    );
    for name in tables::IDS
        .map(|id| format!("table-{id}"))
        .into_iter()
        .chain(["accuracy".to_owned()])
    {
        let [stored, fresh] = [&*committed, redrawn.path()].map(|folder| {
            std::fs::read_to_string(folder.join(format!("tables/{name}.md"))).unwrap()
        });
        assert_eq!(stored, fresh, "{name}");
    }
}
