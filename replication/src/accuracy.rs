//! The default solver against known answers, and the coverage of its intervals.

use bicausal::Result;
use bicausal::plot::Table;

use crate::measure::{Case, Job, Reference, Run, mean};
use crate::profile::Profile;
use crate::records::Records;
use crate::tables::digits;

/// One row: what is measured, and the most or the least that it should be.
struct Row {
    problem: String,
    trained_on: String,
    runs: Vec<Run>,
    measure: Measure,
}

enum Measure {
    /// The mean of a value's size, and its limit.
    Mean(&'static str, f64),
    /// A value's mean over that of these runs of a perfect solver.
    OverFloor(&'static str, Vec<Run>),
    OverGaussianFit,
    Coverage,
    Width,
}

fn rows(profile: &Profile) -> Vec<Row> {
    let simulated = |problem: &str, job: Job, measure: Measure| {
        let paths = if let Job::Learned { paths, .. } | Job::Reference { paths, .. } = job {
            paths
        } else {
            None
        };
        Row {
            problem: problem.to_owned(),
            trained_on: paths.map_or("simulators".to_owned(), |paths| format!("{paths} paths")),
            runs: profile.runs(&job),
            measure,
        }
    };
    let known = |problem: Reference, paths: Option<usize>, measure: Measure| {
        simulated(
            &format!("{problem:?}"),
            Job::Reference { problem, paths },
            measure,
        )
    };
    let (mut rows, bimodal) = (Vec::new(), Case::Bimodal(3, 10));
    rows.extend((1..=5).map(|dim| {
        simulated(
            &format!("martingale, d = {dim}"),
            profile.default_solver(Case::Martingale(dim, 5)),
            Measure::Mean("RE (%)", 0.3),
        )
    }));
    rows.extend(
        [Reference::Long, Reference::Wide]
            .map(|problem| known(problem, None, Measure::Mean("error (%)", 0.5))),
    );
    rows.push(simulated(
        "unimodal",
        profile.default_solver(Case::Unimodal(3, 10)),
        Measure::Mean("RE (%)", 2.0),
    ));
    rows.push(simulated(
        "bimodal",
        profile.default_solver(bimodal),
        Measure::Mean("Cost_avg", 1.35),
    ));
    for metric in ["W2_avg", "KS_avg", "SWD, each side", "MMD², each side"] {
        rows.push(simulated(
            "bimodal",
            profile.default_solver(bimodal),
            Measure::OverFloor(metric, profile.runs(&Job::Perfect(bimodal))),
        ));
    }
    for problem in [Reference::A, Reference::B, Reference::C] {
        rows.extend(
            [2000, 20_000].map(|paths| known(problem, Some(paths), Measure::OverGaussianFit)),
        );
    }
    rows.extend(
        [(Reference::D, 3.0), (Reference::E, 5.0)].map(|(problem, limit)| {
            known(problem, Some(20_000), Measure::Mean("error (%)", limit))
        }),
    );
    for problem in [Reference::A, Reference::D] {
        let many = Profile {
            seeds: 0..10 * profile.seeds.end,
            ..profile.clone()
        }
        .runs(&Job::Reference {
            problem,
            paths: Some(1000),
        });
        rows.extend([Measure::Coverage, Measure::Width].map(|measure| Row {
            runs: many.clone(),
            ..known(problem, Some(1000), measure)
        }));
    }
    rows
}

pub fn runs(profile: &Profile) -> Vec<Run> {
    let floor = |row: &Row| {
        if let Measure::OverFloor(_, runs) = &row.measure {
            runs.clone()
        } else {
            Vec::new()
        }
    };
    crate::schedule::distinct(
        rows(profile)
            .iter()
            .flat_map(|row| [row.runs.clone(), floor(row)].concat()),
    )
}

pub fn table(profile: &Profile, records: &Records) -> Result<Table> {
    let mut table = Table::new([
        "problem",
        "trained on",
        "runs",
        "measure",
        "found",
        "target",
        "met",
        "seconds a run",
    ]);
    for Row {
        problem,
        trained_on,
        runs,
        measure,
    } in rows(profile)
    {
        let values = |name: &str| records.values(&runs, name);
        let rms = |name: &str| {
            Ok::<f64, bicausal::Error>(
                mean(&Vec::from_iter(
                    values(name)?.iter().map(|value| value * value),
                ))
                .sqrt(),
            )
        };
        let (name, found, limit) = match &measure {
            Measure::Mean(name, limit) => {
                let label = if name.ends_with("(%)") {
                    "mean size of the error (%)"
                } else {
                    name
                };
                (
                    label.to_owned(),
                    mean(&Vec::from_iter(
                        values(name)?.iter().map(|value| value.abs()),
                    )),
                    *limit,
                )
            }
            Measure::OverFloor(name, floor) => (
                format!("{name}, over its floor"),
                mean(&values(name)?) / mean(&records.values(floor, name)?),
                2.0,
            ),
            Measure::OverGaussianFit => {
                let own = rms("error (%)")?;
                (
                    format!("RMS error ({}%), over a Gaussian fit's", digits(own, 2)),
                    own / rms("Gaussian error (%)")?,
                    1.5,
                )
            }
            Measure::Coverage => {
                let covers = values("error (%)")?
                    .into_iter()
                    .zip(values("standard error (%)")?)
                    .map(|(error, own)| f64::from(error.abs() <= 2.0 * own));
                (
                    "truth within 2 standard errors (%)".to_owned(),
                    100.0 * mean(&Vec::from_iter(covers)),
                    85.0,
                )
            }
            Measure::Width => (
                "standard error, over the RMS error".to_owned(),
                mean(&values("standard error (%)")?) / rms("error (%)")?,
                2.0,
            ),
        };
        let (sign, met) = if matches!(measure, Measure::Coverage) {
            ("≥", found >= limit)
        } else {
            ("≤", found <= limit)
        };
        let seconds = mean(&Vec::from_iter(
            runs.iter()
                .filter_map(|run| Some(records.get(run)?.seconds)),
        ));
        let met = if met { "yes" } else { "no" }.to_owned();
        table.push([
            problem,
            trained_on,
            runs.len().to_string(),
            name,
            digits(found, 3),
            format!("{sign} {limit}"),
            met,
            digits(seconds, 2),
        ]);
    }
    Ok(table)
}
