//! The rows that need more than a Gaussian copula, with their targets.

use super::row::{Measure, Row};
use crate::measure::Job;
use crate::measure::copulas::{Contract, Market, PRICE_ERROR, PRICE_EXCESS, Pairing, Payoff};
use crate::profile::Profile;

const PATHS: usize = 20_000;
/// Each row is the worst of this many data sets.
const DATA_SETS: usize = 5;
/// The most standard errors that an end may lie outside the true interval.
const MOST_EXCESS: f64 = 3.0;

pub(super) fn all(profile: &Profile) -> Vec<Row> {
    let mut rows = pairings(profile);
    for market in [Market::Martingale, Market::Geometric] {
        rows.extend(prices(profile, market));
    }
    rows
}

fn worst(profile: &Profile, problem: String, job: &Job, name: &'static str, target: f64) -> Row {
    let mut runs = profile.runs(job);
    runs.truncate(DATA_SETS);
    Row {
        problem,
        paths: Some(PATHS),
        runs,
        measure: Measure::Worst(name),
        target,
    }
}

fn pairings(profile: &Profile) -> Vec<Row> {
    let row = |(problem, target): (Pairing, f64)| {
        let job = Job::Pairing {
            problem,
            paths: PATHS,
        };
        worst(profile, problem.to_string(), &job, "error (%)", target)
    };
    let targets = [
        (Pairing::V, 5.0),
        (Pairing::Root, 5.0),
        (Pairing::Ring, 8.0),
        (Pairing::Tilted, 15.0),
    ];
    targets.into_iter().map(row).collect()
}

/// One row for each payoff, and one for how far any of their ends lies outside the truth.
fn prices(profile: &Profile, market: Market) -> Vec<Row> {
    let row = |payoff: Payoff| {
        let contract = Contract { market, payoff };
        let job = Job::Price {
            contract,
            paths: PATHS,
        };
        worst(
            profile,
            contract.to_string(),
            &job,
            PRICE_ERROR,
            target(contract),
        )
    };
    let mut rows = Vec::from(Payoff::ALL.map(row));
    rows.push(Row {
        problem: format!("{market}, all payoffs"),
        paths: Some(PATHS),
        runs: rows.iter().flat_map(|row| row.runs.clone()).collect(),
        measure: Measure::Worst(PRICE_EXCESS),
        target: MOST_EXCESS,
    });
    rows
}

/// In percent of the true width.
fn target(contract: Contract) -> f64 {
    match (contract.market, contract.payoff) {
        (Market::Geometric, _) => 7.0,
        (Market::Martingale, Payoff::Asian | Payoff::Barrier) => 10.0,
        (Market::Martingale, _) => 5.0,
    }
}
