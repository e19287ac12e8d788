//! The files in `tests/fixtures` are never regenerated: every release must open them and give the
//! same paths.

use std::path::PathBuf;

use bicausal::downscale::{Downscaler, Request};
use bicausal::{Coupling, Paths, io};

use crate::common::*;

fn fixture(name: &str) -> PathBuf {
    in_project("tests/fixtures").join(name)
}

#[track_caller]
fn assert_matches(found: &Paths, name: &str) {
    let expected = io::read(fixture(name), &Default::default()).unwrap().paths;
    assert_eq!(found.shape(), expected.shape());
    assert_eq!(found.names(), expected.names());
    for (&found, &expected) in found.values().iter().zip(expected.values()) {
        assert_near(found, expected, 2e-3 * (1.0 + expected.abs()));
    }
}

#[test]
fn couplings_of_format_1() {
    for name in ["v1-algorithm1", "v1-default"] {
        let coupling = Coupling::load(fixture(&format!("{name}.safetensors"))).unwrap();
        assert_matches(
            coupling.sample(4, 0).unwrap().target(),
            &format!("{name}.csv"),
        );
        assert_eq!(coupling.settings().seed, 7);
        assert_eq!(coupling.settings().beta.is_some(), name == "v1-algorithm1");
    }
}

/// One has volatility, a network, bounds and ticks; the other has a cell copula.
#[test]
fn couplings_of_format_2() {
    for name in ["v2-kernels", "v2-cells"] {
        let coupling = Coupling::load(fixture(&format!("{name}.safetensors"))).unwrap();
        let pairs = coupling.sample(4, 0).unwrap();
        assert_matches(pairs.source(), &format!("{name}-source.csv"));
        assert_matches(pairs.target(), &format!("{name}-target.csv"));
        assert_eq!(coupling.settings().seed, 7);
    }
}

/// The dated input of the models of format 3: temperature and rain, with a gap.
fn dated_input(window: usize) -> Paths {
    let options = io::ReadOptions::default().with_window(window);
    let reading = io::read(fixture("v3-input.csv"), &options);
    reading.unwrap().dated_paths()
}

/// It has a season, keeps the trend and joins its windows.
#[test]
fn a_dated_coupling_of_format_3() {
    let coupling = Coupling::load(fixture("v3-season.safetensors")).unwrap();
    let partners = coupling.transport(&dated_input(3), 0).unwrap();
    assert_matches(&partners, "v3-season-partners.csv");
    let pairs = coupling.sample(4, 0).unwrap();
    assert_matches(pairs.target(), "v3-season-target.csv");
}

/// Its cell copula follows the running value of `highest(x - y) > 0`.
#[test]
fn a_coupling_of_format_3_with_a_running_value() {
    let coupling = Coupling::load(fixture("v3-running.safetensors")).unwrap();
    let pairs = coupling.sample(12, 0).unwrap();
    assert_matches(pairs.source(), "v3-running-source.csv");
    assert_matches(pairs.target(), "v3-running-target.csv");
}

/// Its Gaussian copula rounds each angle, and so chooses only a sign.
#[test]
fn a_coupling_of_format_3_with_a_snapped_rotation() {
    let coupling = Coupling::load(fixture("v3-snapped.safetensors")).unwrap();
    let pairs = coupling.sample(12, 0).unwrap();
    assert_matches(pairs.source(), "v3-snapped-source.csv");
    assert_matches(pairs.target(), "v3-snapped-target.csv");
}

/// It has a season and dry steps, and joins its windows.
#[test]
fn a_downscaler_of_format_3() {
    let model = Downscaler::load(fixture("v3-downscaler.safetensors")).unwrap();
    let fine = model.apply(&dated_input(3), &Request::default()).unwrap();
    assert_matches(&fine, "v3-downscaler.csv");
}

/// Its source has a far lag and shared volatility, and its target has stays and an order.
#[test]
fn a_coupling_of_format_4() {
    let coupling = Coupling::load(fixture("v4-kernels.safetensors")).unwrap();
    let pairs = coupling.sample(4, 0).unwrap();
    assert_matches(pairs.source(), "v4-kernels-source.csv");
    assert_matches(pairs.target(), "v4-kernels-target.csv");
}

/// It maps its output to the target's quantiles, and keeps the night dark.
#[test]
fn a_dated_coupling_of_format_4() {
    let coupling = Coupling::load(fixture("v4-night.safetensors")).unwrap();
    let options = io::ReadOptions::default().with_window(8);
    let input = io::read(fixture("v4-input.csv"), &options).unwrap();
    let partners = coupling.transport(&input.dated_paths(), 0).unwrap();
    assert_matches(&partners, "v4-night-partners.csv");
}

#[test]
fn earlier_models_pay_no_heed_to_dates() {
    let folder = Folder::new();
    let text = "date,x\n2001-01-01,50\n2001-01-02,60.5\n2001-01-03,52\n2001-01-04,55\n";
    let options = io::ReadOptions::default().with_window(2);
    let input = io::read(folder.write("dated.csv", text), &options).unwrap();
    let model = Downscaler::load(fixture("v1-downscaler.safetensors")).unwrap();
    let [dated, undated] = [input.dated_paths(), input.paths]
        .map(|coarse| model.apply(&coarse, &Request::default()).unwrap());
    assert_eq!(dated.values(), undated.values());
}

#[test]
fn a_downscaler_of_format_1() {
    let model = Downscaler::load(fixture("v1-downscaler.safetensors")).unwrap();
    assert!(model.diffusion().uses_network());
    let coarse = Paths::from_rows(&[[50.0, 60.5]]).unwrap();
    let fine = model.apply(&coarse, &Request::default()).unwrap();
    assert_matches(&fine, "v1-downscaler.csv");
}

#[test]
fn truncated_foreign_and_newer_files_are_told_apart() {
    let folder = Folder::new();
    let bytes = std::fs::read(fixture("v1-default.safetensors")).unwrap();
    let load = |bytes: &[u8]| Coupling::load(folder.write("model", bytes));
    for length in [20, bytes.len() / 2, bytes.len() - 1] {
        assert_refused(load(&bytes[..length]), &["truncated"]);
    }
    assert_refused(load(&folder.bytes("b.csv")), &["not a bicausal"]);
    assert_refused(load(b"\x02\0\0\0\0\0\0\0{}"), &["not a bicausal"]);
    let downscaler = fixture("v1-downscaler.safetensors");
    assert_refused(Coupling::load(downscaler), &["holds a downscaler"]);

    let marker = b"\"format_version\":\"";
    let start = bytes
        .windows(marker.len())
        .position(|window| window == marker);
    let mut newer = bytes.clone();
    newer[start.unwrap() + marker.len()] = b'9';
    assert_refused(load(&newer), &["version 9", "upgrade"]);
}

#[test]
fn a_flipped_bit_is_refused_unless_it_hits_what_only_people_read() {
    let folder = Folder::new();
    let bytes = std::fs::read(fixture("v1-default.safetensors")).unwrap();
    let load = |bytes: &[u8]| Coupling::load(folder.write("model", bytes));
    let intact = load(&bytes).unwrap().sample(2, 0).unwrap();
    for at in (0..bytes.len()).step_by(bytes.len() / 500) {
        let mut damaged = bytes.clone();
        damaged[at] ^= 1 << (at % 7);
        match load(&damaged) {
            Ok(model) => assert_eq!(model.sample(2, 0).unwrap(), intact),
            Err(error) => assert!(error.is_bad_input()),
        }
    }
}
