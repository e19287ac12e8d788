//! Sections 5 and 6.1: a coupling of two simulators, trained and priced.

use bicausal::process::Process;
use bicausal::{Coupling, Result, Settings, Solution};
use serde::{Deserialize, Serialize};

use super::case::{Case, MARTINGALE, Scoring};
use super::checkpoints::Checkpoints;
use super::findings::Findings;
use super::numerics::{error_percent, stream};
use super::relaxation::martingale_optimum;
use super::scores::score;

// A run's random streams, after those of its scores.
const TRAINING_SOURCE: u64 = 5;
const TRAINING_TARGET: u64 = 6;

/// What training leaves, as a stage of the run.
#[derive(Serialize, Deserialize)]
struct Trained {
    coupling: Coupling,
    findings: Findings,
}

/// Trains on this many `paths` a side, or on the simulators.
pub(super) fn learned(
    case: Case,
    settings: &Settings,
    paths: Option<usize>,
    scoring: Scoring,
    seed: u64,
    checkpoints: &Checkpoints,
) -> Result<Findings> {
    let problem = match paths {
        Some(count) => case.sampled_problem(
            count,
            stream(seed, TRAINING_SOURCE),
            stream(seed, TRAINING_TARGET),
        )?,
        None => case.problem()?,
    };
    let trained = checkpoints.stage("coupling", |control| {
        let solution = bicausal::solve_with(&problem, &settings.clone().with_seed(seed), control)?;
        let mut findings = priced(case, solution.cost)?;
        findings.value("price/standard error", solution.monte_carlo_error);
        if case == MARTINGALE && scoring == Scoring::Metrics {
            keep_training_curve(&mut findings, &solution);
        }
        let coupling = solution.coupling().clone();
        Ok(Trained { coupling, findings })
    })?;

    let mut findings = trained.findings;
    if scoring == Scoring::Metrics {
        let sample = |count, seed| trained.coupling.sample(count, seed);
        findings.extend(score(case, sample, seed)?);
    }
    Ok(findings)
}

/// The batches' mean cost and J_KL (plus a constant) as training went on.
fn keep_training_curve(findings: &mut Findings, solution: &Solution) {
    let points = || solution.history.iter();
    let penalties = points().filter_map(|point| point.negative_log_likelihood);
    findings.curve(
        "training/step",
        points().map(|point| point.iteration as f64),
    );
    findings.curve("training/cost", points().map(|point| point.cost));
    findings.curve("training/penalty", penalties);
}

/// The best known coupling. Its metrics are the floor that sampling noise sets.
pub(super) fn perfect(case: Case, seed: u64) -> Result<Findings> {
    let mut findings = priced(case, case.exact_cost()?)?;
    if case.scoring() == Scoring::Metrics {
        let (source, target) = case.processes()?;
        let sample = |count, seed| source.synchronous_pairs(&target, count, seed);
        findings.extend(score(case, sample, seed)?);
    }
    Ok(findings)
}

/// The martingale's price at the relaxed optimum.
pub(super) fn relaxed(beta: f64, max_correlation: f64) -> Result<Findings> {
    let optimum = martingale_optimum(beta, max_correlation)?;
    let mut findings = priced(MARTINGALE, optimum.cost)?;
    findings.value("J_β", optimum.total);
    Ok(findings)
}

/// A total cost, in the three ways that the paper reports one.
fn priced(case: Case, cost: f64) -> Result<Findings> {
    let (source, _) = case.processes()?;
    let values_in_a_path = source.steps() * source.dim();
    let mut findings = Findings::default();
    findings.value("price", cost);
    findings.value("Cost_avg", cost / values_in_a_path as f64);
    findings.value("RE (%)", error_percent(cost, case.exact_cost()?));
    Ok(findings)
}
