//! Scores mean what they say: p-values of overlapping windows, the fair CRPS, and costs on a grid.

use bicausal::exact::FiniteProcess;
use bicausal::{Paths, io, metrics};

use crate::climate::weather::{by_step, persistent, warning_kinds};
use crate::common::*;

const CASES: u64 = 200;

/// Windows of an autoregression of 400 steps, one at every `stride`.
fn windows(persistence: f64, [steps, stride]: [usize; 2], seed: u64) -> Paths {
    let series = persistent(400, persistence, seed);
    Paths::from_rows(&Vec::from_iter(series.windows(steps).step_by(stride))).unwrap()
}

/// The share of all cases that each of the two tests rejects at the 5% level.
fn rejected(samples: impl Fn(u64) -> [Paths; 2]) -> [f64; 2] {
    let mut shares = [0.0; 2];
    for seed in 0..CASES {
        let [reference, generated] = samples(2 * seed);
        let test = metrics::correlation_test(&reference, &generated, 99, seed).unwrap();
        for (share, p) in shares.iter_mut().zip([test.p_max, test.p2]) {
            *share += f64::from(p <= 0.05) / CASES as f64;
        }
    }
    shares
}

#[track_caller]
fn assert_at_its_level(shares: [f64; 2]) {
    println!("rejected {shares:.3?}");
    for share in shares {
        assert_near(share, 0.055, 0.0351);
    }
}

#[test]
fn overlapping_windows_of_one_law_are_rejected_at_the_level_of_the_test() {
    for (persistence, cut) in [(0.8, [24, 1]), (0.0, [24, 5]), (0.9, [4, 1])] {
        let samples = |seed| [seed, seed + 1].map(|seed| windows(persistence, cut, seed));
        assert_at_its_level(rejected(samples));
    }
}

#[test]
fn overlapping_windows_can_be_held_against_independent_paths() {
    let independent = |seed: u64| {
        let rows = (0..100).map(|path| persistent(12, 0.8, 1000 + 100 * seed + path));
        Paths::from_rows(&Vec::from_iter(rows)).unwrap()
    };
    let samples = |seed| [windows(0.8, [12, 1], seed), independent(seed)];
    assert_at_its_level(rejected(samples));
}

#[test]
fn overlapping_windows_of_different_laws_are_told_apart() {
    let samples = |seed| [windows(0.8, [24, 1], seed), windows(0.4, [24, 1], seed + 1)];
    let [_, by_squares] = rejected(samples);
    assert!(by_squares > 0.8, "{by_squares}");
}

#[test]
fn the_partners_of_overlapping_windows_are_thinned_by_their_dates() {
    let folder = Folder::new();
    folder.daily("one.csv", &persistent(400, 0.3, 1));
    folder.daily("other.csv", &persistent(400, 0.7, 2));
    folder.json("fit one.csv other.csv --window 10 --out model");
    folder.json("transport model one.csv --window 10 --stride 1 --out out.csv");
    let result = folder.json("evaluate other.csv out.csv --source-window 10");
    assert_eq!(result["tested_paths"], serde_json::json!([40, 40]));
}

#[test]
fn the_fair_crps_does_not_favour_large_ensembles() {
    // For a truth and members that are all standard normal.
    let of_the_law = 1.0 / std::f64::consts::PI.sqrt();
    let folder = Folder::new();
    io::write(folder.path("truth.npy"), &noise(500, 20, 1, 0)).unwrap();
    for members in [1, 2, 8] {
        io::write(folder.path("members.npy"), &noise(500 * members, 20, 1, 1)).unwrap();
        let result = folder.json(&format!(
            "evaluate truth.npy members.npy --members {members}"
        ));
        let of_these = of_the_law * (1.0 + 1.0 / members as f64);
        assert_near(result["crps"].as_f64().unwrap(), of_these, 0.03);
        match members {
            1 => assert!(result["fair_crps"].is_null()),
            _ => assert_near(result["fair_crps"].as_f64().unwrap(), of_the_law, 0.03),
        }
    }
}

#[test]
fn a_cost_that_is_mostly_the_grids_bias_gets_a_warning() {
    let folder = Folder::new();
    let write = |name: &str, scale: f64, seed: u64| {
        let paths = mapped(&noise(400, 3, 1, seed), |_, value| scale * value);
        io::write(folder.path(name), &paths).unwrap();
    };
    write("one.npy", 1.0, 1);
    write("same.npy", 1.0, 2);
    write("wider.npy", 4.0, 3);
    for flags in ["", "--memory 1", "--cost max(x-y,0)"] {
        let against =
            |other: &str| folder.json(&format!("exact one.npy {other} --grid 0.7 {flags}"));
        assert_eq!(warning_kinds(&against("same.npy")), ["grid_bias"]);
        assert!(warning_kinds(&against("wider.npy")).is_empty());
        assert!(warning_kinds(&against("one.npy")).is_empty());
    }
}

#[test]
fn a_node_that_a_last_digit_splits_gets_a_warning_whose_grid_mends_it() {
    let folder = Folder::new();
    let tree = |up: f64| format!("t0,t1,t2\n0,0.3,1.3\n0,{up},-0.7\n0,-0.3,0.7\n0,-0.3,-1.3\n");
    folder.write("split.csv", tree(0.1 + 0.2));
    folder.write("whole.csv", tree(0.3));
    let result = folder.json("exact split.csv whole.csv");
    assert_eq!(warning_kinds(&result), ["split_node"]);
    assert_mentions(&result["warnings"], "--grid, such as 1e-12");
    let result = folder.json("exact split.csv whole.csv --grid 1e-12");
    assert!(warning_kinds(&result).is_empty());
    assert_eq!(result["cost"], 0.0);
}

#[test]
fn a_last_digit_matters_only_where_it_splits_a_node() {
    let is_split = |rows: &[Vec<f64>], as_chain: bool| {
        let make = [FiniteProcess::tree, FiniteProcess::markov][usize::from(as_chain)];
        let process = make(&Paths::from_rows(rows).unwrap(), None).unwrap();
        !process.warnings("the paths").is_empty()
    };
    let after_different_pasts = [vec![0.1, 0.1 + 0.2, 1.0], vec![0.2, 0.3, 2.0]];
    assert!(is_split(&after_different_pasts, true));
    assert!(!is_split(&after_different_pasts, false));
    assert!(!is_split(&[vec![1.0, 0.3], vec![1.0, 0.1 + 0.2]], false));
    assert!(is_split(
        &[vec![0.0, 1.0], vec![0.1 + 0.2 - 0.3, 2.0]],
        false
    ));

    let near = [vec![0.3, 1.0], vec![0.300_000_03, 2.0]];
    assert!(!is_split(&near, false));
    let in_single_precision = near.map(|row| by_step(&row, |_, own| f64::from(own as f32)));
    assert!(is_split(&in_single_precision, false));
}
