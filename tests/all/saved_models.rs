//! The files in `tests/fixtures` are never regenerated: every release must open them and give the same paths.

use bicausal::downscale::{Downscaler, Request};
use bicausal::{Coupling, Paths, io};

use crate::common::*;

fn fixture(name: &str) -> std::path::PathBuf {
    in_project("tests/fixtures").join(name)
}

#[track_caller]
fn assert_matches(found: &Paths, name: &str) {
    let expected = io::read(fixture(name), &Default::default()).unwrap().paths;
    assert_eq!(
        (found.shape(), found.names()),
        (expected.shape(), expected.names())
    );
    found
        .values()
        .iter()
        .zip(expected.values())
        .for_each(|(a, b)| assert_near(*a, *b, 2e-3 * (1.0 + b.abs())));
}

#[test]
fn couplings_of_format_1() {
    for name in ["v1-algorithm1", "v1-default"] {
        let coupling = Coupling::load(fixture(&format!("{name}.safetensors"))).unwrap();
        assert_matches(
            coupling.sample(4, 0).unwrap().target(),
            &format!("{name}.csv"),
        );
        assert_eq!(
            (coupling.settings().seed, coupling.settings().beta.is_some()),
            (7, name == "v1-algorithm1")
        );
    }
}

#[test]
fn a_downscaler_of_format_1() {
    let model = Downscaler::load(fixture("v1-downscaler.safetensors")).unwrap();
    assert!(model.diffusion().uses_network());
    assert_matches(
        &model
            .apply(
                &Paths::from_rows(&[[50.0, 60.5]]).unwrap(),
                &Request::default(),
            )
            .unwrap(),
        "v1-downscaler.csv",
    );
}

#[test]
fn truncated_damaged_foreign_and_newer_files_are_told_apart() {
    let (folder, bytes) = (
        Folder::new(),
        std::fs::read(fixture("v1-default.safetensors")).unwrap(),
    );
    let load = |bytes: &[u8]| Coupling::load(folder.write("model", bytes));
    for length in [20, bytes.len() / 2, bytes.len() - 1] {
        assert_refused(load(&bytes[..length]), &["truncated"]);
    }
    assert_refused(load(&folder.bytes("b.csv")), &["not a bicausal"]);
    assert_refused(load(b"\x02\0\0\0\0\0\0\0{}"), &["not a bicausal"]);
    assert_refused(
        Coupling::load(fixture("v1-downscaler.safetensors")),
        &["holds a downscaler"],
    );

    let (marker, mut newer) = (b"\"format_version\":\"", bytes.clone());
    newer[bytes
        .windows(marker.len())
        .position(|window| window == marker)
        .unwrap()
        + marker.len()] = b'9';
    assert_refused(load(&newer), &["version 9", "upgrade"]);

    // A flipped bit is refused, unless it hits the metadata that only people read.
    let intact = load(&bytes).unwrap().sample(2, 0).unwrap();
    for at in (0..bytes.len()).step_by(bytes.len() / 500) {
        let mut damaged = bytes.clone();
        damaged[at] ^= 1 << (at % 7);
        load(&damaged).map_or_else(
            |error| assert!(error.is_bad_input()),
            |model| assert_eq!(model.sample(2, 0).unwrap(), intact),
        );
    }
}
