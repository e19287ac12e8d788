//! Sections 5 and 6.1: a coupling of two simulators, scored by appendix G.

use bicausal::metrics::{self, Pooling};
use bicausal::process::Process;
use bicausal::{Pairs, Paths, Result, Settings};

use super::case::{Case, MARTINGALE, SIDES, Scoring};
use super::findings::{DRAWN_SEED, Findings};
use super::numerics::{error_percent, stream};
use super::relaxation::martingale_optimum;

/// The paper scores this many generated paths against as many true ones.
const SCORED_PATHS: usize = 2000;

/// Figures take more, so that they show the model and not the noise.
const DRAWN_PATHS: usize = 20_000;

/// Random directions for one side's sliced distance: as many as `metrics::compare` takes for both.
const SLICES: usize = 256;

// A run's random streams.
const SCORED_PAIRS: u64 = 0;
const TRUE_SOURCE: u64 = 1;
const TRUE_TARGET: u64 = 2;
const DRAWN_PAIRS: u64 = 3;
const DRAWN_TRUTH: u64 = 4;
const TRAINING_SOURCE: u64 = 5;
const TRAINING_TARGET: u64 = 6;

/// Trains on this many `paths` a side, or on the simulators.
pub(super) fn learned(
    case: Case,
    settings: &Settings,
    paths: Option<usize>,
    scoring: Scoring,
    seed: u64,
) -> Result<Findings> {
    let problem = match paths {
        Some(count) => case.sampled_problem(
            count,
            stream(seed, TRAINING_SOURCE),
            stream(seed, TRAINING_TARGET),
        )?,
        None => case.problem()?,
    };
    let solution = bicausal::solve(&problem, &settings.clone().with_seed(seed))?;
    let mut findings = priced(case, solution.cost)?;
    if scoring == Scoring::Metrics {
        let sample = |count, seed| solution.coupling().sample(count, seed);
        score(&mut findings, case, sample, seed)?;
    }
    Ok(findings)
}

/// The best known coupling. Its metrics are the floor that sampling noise sets.
pub(super) fn perfect(case: Case, seed: u64) -> Result<Findings> {
    let mut findings = priced(case, case.exact_cost()?)?;
    if case.scoring() == Scoring::Metrics {
        let (source, target) = case.processes()?;
        let sample = |count, seed| source.synchronous_pairs(&target, count, seed);
        score(&mut findings, case, sample, seed)?;
    }
    Ok(findings)
}

/// The martingale's price at the relaxed optimum.
pub(super) fn relaxed(beta: f64, max_correlation: f64) -> Result<Findings> {
    priced(MARTINGALE, martingale_optimum(beta, max_correlation)?.cost)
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

/// Compares a coupling with the simulators. `sample` draws its pairs, from a count and a seed.
fn score(
    findings: &mut Findings,
    case: Case,
    sample: impl Fn(usize, u64) -> Result<Pairs>,
    seed: u64,
) -> Result<()> {
    let (source, target) = case.processes()?;
    let truth = Pairs::new(
        source.sample(SCORED_PATHS, stream(seed, TRUE_SOURCE))?,
        target.sample(SCORED_PATHS, stream(seed, TRUE_TARGET))?,
    )?;
    let generated = sample(SCORED_PATHS, stream(seed, SCORED_PAIRS))?;
    score_each_side(findings, &truth, &generated, seed)?;
    score_jointly(findings, &truth, &generated, seed)?;
    if seed == DRAWN_SEED {
        let drawn = sample(DRAWN_PATHS, stream(seed, DRAWN_PAIRS))?;
        keep_curves(findings, case, &drawn, seed)?;
    }
    Ok(())
}

/// The metrics that take source and target apart. W2 and KS are summed over the two, as printed.
fn score_each_side(
    findings: &mut Findings,
    truth: &Pairs,
    generated: &Pairs,
    seed: u64,
) -> Result<()> {
    let summed = |metric: &dyn Fn(&Paths, &Paths) -> Result<f64>| -> Result<f64> {
        let source = metric(truth.source(), generated.source())?;
        let target = metric(truth.target(), generated.target())?;
        Ok(source + target)
    };
    let w2 = summed(&|a, b| metrics::w2(a, b, Pooling::Separate))?;
    let ks = summed(&|a, b| metrics::ks(a, b, Pooling::Separate))?;
    let swd = summed(&|a, b| metrics::sliced_w2(a, b, SLICES, seed))?;
    let mmd2 = summed(&|a, b| metrics::mmd2(a, b, seed))?;
    findings.value("W2_avg", w2);
    findings.value("KS_avg", ks);
    findings.value("SWD, each side", swd / 2.0);
    findings.value("MMD², each side", mmd2 / 2.0);
    Ok(())
}

/// The metrics that take a pair as one path of 2d coordinates.
fn score_jointly(
    findings: &mut Findings,
    truth: &Pairs,
    generated: &Pairs,
    seed: u64,
) -> Result<()> {
    let stacked = |pairs: &Pairs| pairs.source().stack(pairs.target());
    let joint = metrics::compare(&stacked(truth)?, &stacked(generated)?, seed)?;
    findings.value("W2_avg, pooled", joint.w2_pooled);
    findings.value("KS_avg, pooled", joint.ks_pooled);
    findings.value("SWD", joint.swd);
    findings.value("MMD²", joint.mmd2);
    findings.value("T_max", joint.correlations.t_max);
    findings.value("p(T_max)", joint.correlations.p_max);
    findings.value("T_2", joint.correlations.t2);
    findings.value("p(T_2)", joint.correlations.p2);
    Ok(())
}

/// Each side's marginals and adjacent correlations, for the figures.
fn keep_curves(findings: &mut Findings, case: Case, drawn: &Pairs, seed: u64) -> Result<()> {
    let (source, target) = case.processes()?;
    let sides = [(source, drawn.source()), (target, drawn.target())];
    for (side, (process, paths)) in SIDES.into_iter().zip(sides) {
        let truth = process.sample(DRAWN_PATHS, stream(seed, DRAWN_TRUTH))?;
        findings.histograms(side, paths, &truth, &case.shown_steps())?;
        let correlations = metrics::adjacent_correlations(paths);
        findings.curve(format!("{side}/correlations"), correlations);
        findings.curve(format!("{side}/theory"), process.adjacent_correlations());
    }
    Ok(())
}
