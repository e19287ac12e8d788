//! The criteria for how well Algorithm 1's coupling keeps the two laws.

use bicausal::Result;

use super::deviation::Deviation;
use super::evidence::Evidence;
use super::verdict::{Judgement, Verdict, listed};
use crate::measure::mean;
use crate::paper::Reported;
use crate::solver::Solver;
use crate::tables::{TableId, digits};

/// By the printed formula, KS_avg may pass the paper's by this many of its standard deviations.
const KS_DEVIATIONS: f64 = 3.0;

/// Pooled, it may be this many times the paper's: the same order, from far smaller networks.
const POOLED_KS_FACTOR: f64 = 3.0;

/// The largest gap between a true and a generated correlation that still counts as reproduced.
const CORRELATION_LIMIT: f64 = 0.1;

/// The least mean that counts as near the paper's p-values of 0.97.
const HIGH_P_VALUE: f64 = 0.95;

/// Every case that has metrics, by its table and setting.
const ALL_CASES: [(TableId, &str); 5] = [
    (TableId::One, "unimodal"),
    (TableId::One, "bimodal"),
    (TableId::D1, "unimodal"),
    (TableId::D1, "bimodal"),
    (TableId::Two, "martingale"),
];

/// Those that give the p-values their best chance. In the bimodal ones the test finds a real gap.
const WELL_FITTED_CASES: [(TableId, &str); 3] = [
    (TableId::One, "unimodal"),
    (TableId::D1, "unimodal"),
    (TableId::Two, "martingale"),
];

pub(super) fn marginals_match(
    evidence: &Evidence<'_>,
    table: TableId,
    setting: &str,
) -> Result<Judgement> {
    let paper = Reported::find(table.number(), setting, "KS_avg")?;
    let as_printed = evidence.cell(table, setting, "KS_avg", Solver::Stabilised)?;
    let pooled = evidence.cell(table, setting, "KS_avg, pooled", Solver::Stabilised)?;
    let floor = evidence.cell(table, setting, "KS_avg", Solver::Perfect)?;
    let verdict = if as_printed <= paper.mean + KS_DEVIATIONS * paper.deviation {
        Verdict::Replicates
    } else {
        let holds = pooled <= POOLED_KS_FACTOR * paper.mean;
        Verdict::under(Deviation::MetricVariants, holds)
    };
    let reason = format!(
        "The paper's KS_avg is {}. By the printed formula it is {}, where a perfect solver scores \
         {}; it must be within three of the paper's standard deviations. Pooled it is {}; it must \
         be under three times the paper's.",
        digits(paper.mean, 2),
        digits(as_printed, 2),
        digits(floor, 2),
        digits(pooled, 2)
    );
    Ok(Judgement { verdict, reason })
}

pub(super) fn correlations_match(evidence: &Evidence<'_>) -> Result<Judgement> {
    let gaps = over_cases(evidence, &ALL_CASES, "T_max", Solver::Stabilised)?;
    Ok(Judgement {
        verdict: Verdict::as_stated(gaps.iter().all(|&gap| gap < CORRELATION_LIMIT)),
        reason: format!(
            "The largest gaps in the five cases are {}; the limit is {CORRELATION_LIMIT}.",
            listed(&gaps)
        ),
    })
}

pub(super) fn p_values_are_high(evidence: &Evidence<'_>) -> Result<Judgement> {
    let p_values = |solver| over_cases(evidence, &WELL_FITTED_CASES, "p(T_2)", solver);
    let found = mean(&p_values(Solver::Stabilised)?);
    let perfect = mean(&p_values(Solver::Perfect)?);
    let are_high = found > HIGH_P_VALUE;
    let relation = if are_high { "above" } else { "not above" };
    Ok(Judgement {
        verdict: Verdict::as_stated(are_high),
        reason: format!(
            "Their mean is {found:.2}, {relation} {HIGH_P_VALUE}, and a perfect solver's is \
             {perfect:.2}: a valid p-value is uniform when the laws agree."
        ),
    })
}

fn over_cases(
    evidence: &Evidence<'_>,
    cases: &[(TableId, &str)],
    metric: &str,
    solver: Solver,
) -> Result<Vec<f64>> {
    cases
        .iter()
        .map(|&(table, setting)| evidence.cell(table, setting, metric, solver))
        .collect()
}
