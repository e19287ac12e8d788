//! The rows of the accuracy table, with their targets.

use super::row::{Measure, Row};
use crate::measure::{Case, Job, Reference};
use crate::profile::Profile;

/// Coverage is counted on this many data sets for each of the profile's seeds.
const DATA_SETS_PER_SEED: u64 = 10;

pub(super) fn all(profile: &Profile) -> Vec<Row> {
    let groups = [simulated, bimodal, sampled, market, intervals];
    groups.into_iter().flat_map(|rows| rows(profile)).collect()
}

/// A row on one of the paper's pairs of simulators.
fn of_case(profile: &Profile, problem: &str, case: Case, measure: Measure, target: f64) -> Row {
    let runs = profile.runs(&profile.default_solver(case));
    Row {
        problem: problem.to_owned(),
        paths: None,
        runs,
        measure,
        target,
    }
}

fn of_reference(
    profile: &Profile,
    problem: Reference,
    paths: Option<usize>,
    measure: Measure,
    target: f64,
) -> Row {
    let runs = profile.runs(&Job::Reference { problem, paths });
    Row {
        problem: problem.to_string(),
        paths,
        runs,
        measure,
        target,
    }
}

fn simulated(profile: &Profile) -> Vec<Row> {
    let mut rows = Vec::new();
    for dim in 1..=5 {
        let name = format!("martingale, d = {dim}");
        rows.push(of_case(
            profile,
            &name,
            Case::Martingale(dim, 5),
            Measure::Mean("RE (%)"),
            0.3,
        ));
    }
    for problem in [Reference::Long, Reference::Wide] {
        rows.push(of_reference(
            profile,
            problem,
            None,
            Measure::Mean("error (%)"),
            0.5,
        ));
    }
    rows.push(of_case(
        profile,
        "unimodal",
        Case::Unimodal(3, 10),
        Measure::Mean("RE (%)"),
        2.0,
    ));
    rows
}

fn bimodal(profile: &Profile) -> Vec<Row> {
    let case = Case::Bimodal(3, 10);
    let mut rows = vec![of_case(
        profile,
        "bimodal",
        case,
        Measure::Mean("Cost_avg"),
        1.35,
    )];
    for metric in ["W2_avg", "KS_avg", "SWD, each side", "MMD², each side"] {
        let measure = Measure::OverFloor(metric, profile.runs(&Job::Perfect(case)));
        rows.push(of_case(profile, "bimodal", case, measure, 2.0));
    }
    rows
}

fn sampled(profile: &Profile) -> Vec<Row> {
    let mut rows = Vec::new();
    for problem in [Reference::A, Reference::B, Reference::C] {
        for paths in [2000, 20_000] {
            rows.push(of_reference(
                profile,
                problem,
                Some(paths),
                Measure::OverGaussianFit,
                1.5,
            ));
        }
    }
    for (problem, target) in [(Reference::D, 3.0), (Reference::E, 5.0)] {
        rows.push(of_reference(
            profile,
            problem,
            Some(20_000),
            Measure::Mean("error (%)"),
            target,
        ));
    }
    rows
}

fn market(profile: &Profile) -> Vec<Row> {
    let row = |problem, paths, measure, target| {
        of_reference(profile, problem, Some(paths), measure, target)
    };
    vec![
        row(Reference::F, 5000, Measure::RmsError, 12.0),
        row(Reference::F, 5000, Measure::Worst("error (%)"), 30.0),
        row(Reference::G, 5000, Measure::RmsError, 12.0),
        row(Reference::G, 5000, Measure::Worst("error (%)"), 30.0),
        row(Reference::Falls, 5000, Measure::RmsError, 15.0),
        row(Reference::GAgainstG, 3000, Measure::Worst("cost"), 0.4),
        row(Reference::Year, 1000, Measure::RmsError, 10.0),
        row(Reference::Counts, 20_000, Measure::RmsError, 5.0),
    ]
}

/// Whether cost ± 2 standard errors covers the truth, without being needlessly wide.
fn intervals(profile: &Profile) -> Vec<Row> {
    let many = Profile {
        seeds: 0..DATA_SETS_PER_SEED * profile.seeds.end,
        ..profile.clone()
    };
    let mut problems = vec![
        (Reference::A, 1000),
        (Reference::D, 1000),
        (Reference::G, 3000),
    ];
    for correlated in [false, true] {
        // Both are cut from series of about 5,000 steps.
        problems.push((
            Reference::WindowsOfC {
                stride: 20,
                correlated,
            },
            250,
        ));
        problems.push((
            Reference::WindowsOfC {
                stride: 2,
                correlated,
            },
            2500,
        ));
    }
    let mut rows = Vec::new();
    for (problem, paths) in problems {
        rows.push(of_reference(
            &many,
            problem,
            Some(paths),
            Measure::Coverage,
            85.0,
        ));
        rows.push(of_reference(
            &many,
            problem,
            Some(paths),
            Measure::Width,
            2.0,
        ));
    }
    rows
}
