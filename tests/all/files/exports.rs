//! What NumPy, pandas and spreadsheets put beside the values, and formats that are not read.

use bicausal::exact::{FiniteProcess, backward_induction};
use bicausal::io::{self, PathWriter};
use bicausal::{Cost, Paths};

use super::helpers::*;
use crate::common::*;

fn array(kind: &str, shape: &str, count: usize) -> Vec<u8> {
    let bytes = ramp(count).into_iter().flat_map(f64::to_le_bytes);
    npy(kind, false, shape, &Vec::from_iter(bytes))
}

#[test]
fn an_array_that_was_saved_twice_is_refused() {
    let twice = array("<f8", "2, 2", 4).repeat(2);
    for file in [gzip(&twice), twice] {
        assert_refused(read(file, &plain()), &["several arrays", "concatenate"]);
    }
}

#[test]
fn the_paths_are_found_behind_dates_labels_and_times() {
    let dates = array("<M8[D]", "4,", 4);
    let labels = array("<U80", "2,", 80);
    let times = array("<f8", "4,", 4);
    let paths = array("<f8", "2, 4", 8);
    let members: [(&str, &[u8]); 4] = [
        ("days.npy", &dates),
        ("labels.npy", &labels),
        ("t.npy", &times),
        ("paths.npy", &paths),
    ];
    assert_reads(zip(&members), &plain(), &ramp(8));
    let series = zip(&[("times.npy", &times), ("x.npy", &array("<f8", "8,", 8))]);
    assert_reads(series, &windows(2), &ramp(8));
    assert_refused(
        read(zip(&members[..3]), &plain()),
        &["\"days\", \"labels\", \"t\"", "`ReadOptions::sheet`"],
    );
}

#[test]
fn a_hidden_sheet_is_read_only_by_name() {
    let book = sample_file("hidden-sheet.xlsx");
    assert_reads(&book, &windows(12), &ramp(24));
    let hidden = changed(windows(12), |options| options.sheet = Some("Old".into()));
    assert_reads(&book, &hidden, &[-1.5; 24]);
}

#[test]
fn a_merged_label_stands_for_each_of_its_rows() {
    let reading = assert_reads(sample_file("merged-index.xlsx"), &plain(), &ramp(24));
    assert_eq!(reading.labels.unwrap(), ["a", "b", "c", "d", "e", "f"]);
}

#[test]
fn parquet_keeps_ranges_anchors_and_far_dates() {
    for (name, start) in [
        ("range-index.parquet", "1996-01-01 00:00:00"),
        ("fiscal-quarters.parquet", "2000-04-01 00:00:00"),
        ("weeks-to-friday.parquet", "2021-01-02 00:00:00"),
        ("far-dates.parquet", "2290-01-01 00:00:00"),
    ] {
        let reading = assert_reads(sample_file(name), &windows(12), &ramp(24));
        assert_eq!(starts(&reading)[0], start, "{name}");
    }
}

#[test]
fn another_programs_format_is_named_with_a_way_out() {
    for (file, words) in [
        (b"ARROW1\0\0\xff\xff".to_vec(), ["Feather", "to_parquet"]),
        (b"MATLAB 5.0 MAT-file".to_vec(), ["MATLAB", "writematrix"]),
        (gzip(b"X\n\0\0\0\x03"), ["R's", "write.csv"]),
        (
            b"<stata_dta><header>".to_vec(),
            ["Stata", "export delimited"],
        ),
    ] {
        assert_refused(read(file, &plain()), &words);
    }
}

#[test]
fn labels_never_run_as_formulas_and_come_back_as_they_were() {
    let mut labels = ["=1+1", "a;=1+1", "b;\"@c", "'=d", "'e", "f;-1", "g\t+h"].map(str::to_owned);
    labels.sort();
    let folder = Folder::new();
    for name in ["out.csv", "out.tsv", "out.parquet"] {
        let writer = PathWriter::create(folder.path(name), (7, 2, 1)).unwrap();
        let mut writer = writer.with_labels(labels.to_vec());
        let paths = noise(7, 2, 1, 0).with_names(&["x;=y"]).unwrap();
        writer.write(&paths).unwrap();
        writer.finish().unwrap();
        let in_order = changed(plain(), |options| options.keep_order = true);
        let reading = io::read(folder.path(name), &in_order).unwrap();
        assert_eq!(reading.labels.unwrap(), labels, "{name}");
        assert_eq!(reading.paths.names(), paths.names(), "{name}");
    }
    let text = String::from_utf8(folder.bytes("out.csv")).unwrap();
    for cell in text.split([';', '\t', '\n']) {
        let cell = cell.trim_start_matches('"');
        assert!(!cell.starts_with(['=', '+', '@']), "{cell}");
    }
}

/// Two paths that part and meet again, so that their chain is no tree.
fn diamond(name: &str, scale: f64) -> Paths {
    let values = [0.0, -1.0, 3.0, 0.0, 1.0, 3.0].map(|value: f64| scale * value);
    let paths = Paths::new(values.to_vec(), 3, 1).unwrap();
    paths.with_names(&[name]).unwrap()
}

#[test]
fn the_names_in_plans_and_hedges_never_run_as_formulas() {
    let folder = Folder::new();
    for process in [FiniteProcess::tree, FiniteProcess::markov] {
        let side = process(&diamond("a;=1", 1.0), None).unwrap();
        let solution = backward_induction(&side, &side, &Cost::squared()).unwrap();
        io::write_plan(folder.path("plan.csv"), &solution.plan().unwrap()).unwrap();
        io::write_hedge(folder.path("hedge.tsv"), &solution.hedge().unwrap()).unwrap();
        for name in ["plan.csv", "hedge.tsv"] {
            let text = String::from_utf8(folder.bytes(name)).unwrap();
            assert!(text.contains("\"target_a;'=1\""), "{text}");
            assert!(!text.contains(";="), "{text}");
        }
    }
}

#[test]
fn a_plan_between_chains_has_a_row_for_each_move() {
    let source = FiniteProcess::markov(&diamond("a", 1.0), None).unwrap();
    let target = FiniteProcess::markov(&diamond("b", 2.0), None).unwrap();
    let solution = backward_induction(&source, &target, &Cost::squared()).unwrap();
    let folder = Folder::new();
    io::write_plan(folder.path("plan.csv"), &solution.plan().unwrap()).unwrap();
    let text = String::from_utf8(folder.bytes("plan.csv")).unwrap();
    let expected = [
        "step,before_source_a,before_target_b,source_a,target_b,probability,weight",
        "0,,,0.0,0.0,1.0,1.0",
        "1,0.0,0.0,-1.0,-2.0,0.5,0.5",
        "1,0.0,0.0,1.0,2.0,0.5,0.5",
        "2,-1.0,-2.0,3.0,6.0,1.0,0.5",
        "2,1.0,2.0,3.0,6.0,1.0,0.5",
    ];
    assert_eq!(Vec::from_iter(text.lines()), expected);
}
