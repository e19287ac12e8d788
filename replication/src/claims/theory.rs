//! The criteria for Theorem 1, Lemma 4 and Theorem 3.

use bicausal::Result;

use super::evidence::Evidence;
use super::verdict::{Judgement, Verdict, listed};
use crate::measure::Job;
use crate::measure::regret::SCHEDULES;

/// How far short of the optimum the relaxed value may end, in percent.
const GAP_LIMIT: f64 = 1.0;

/// How far the regret's slope may be from −α. The rate is asymptotic, and the descents are finite.
const SLOPE_TOLERANCE: f64 = 0.15;

pub(super) fn relaxed_value_rises(evidence: &Evidence<'_>) -> Result<Judgement> {
    let gap = evidence.value(&Job::RelaxedValues, "chains/last gap (%)")?;
    let rises = evidence.value(&Job::RelaxedValues, "chains/rises")? > 0.0;
    let course = if rises {
        "rises throughout"
    } else {
        "does not always rise"
    };
    Ok(Judgement {
        verdict: Verdict::as_stated(rises && (0.0..GAP_LIMIT).contains(&gap)),
        reason: format!(
            "On two chains it {course}, and at β = 1,000 is {gap:.2}% short; the limit is \
             {GAP_LIMIT}%."
        ),
    })
}

pub(super) fn variance_is_cut(evidence: &Evidence<'_>) -> Result<Judgement> {
    let job = evidence.profile().variances();
    let without = evidence.value(&job, "none")?;
    let printed_share = evidence.value(&job, "score-weighted")? / without;
    let unweighted_share = evidence.value(&job, "unweighted")? / without;
    Ok(Judgement {
        verdict: Verdict::as_stated(printed_share < 1.0),
        reason: format!(
            "The printed baseline leaves {:.0}% of the variance, and the unweighted one {:.0}%.",
            100.0 * printed_share,
            100.0 * unweighted_share
        ),
    })
}

pub(super) fn regret_falls(evidence: &Evidence<'_>) -> Result<Judgement> {
    let job = evidence.profile().regrets();
    let mut shares = Vec::new();
    let mut slopes = Vec::new();
    let mut has_the_rate = true;
    for schedule in SCHEDULES {
        let name = schedule.name;
        shares.push(evidence.value(&job, &format!("{name}/share of bound"))?);
        if !schedule.is_constant() {
            let slope = evidence.value(&job, &format!("{name}/slope"))?;
            has_the_rate &= (slope + schedule.alpha).abs() < SLOPE_TOLERANCE;
            slopes.push(slope);
        }
    }
    let is_within_bounds = shares.iter().all(|&share| share < 1.0);
    Ok(Judgement {
        verdict: Verdict::as_stated(has_the_rate && is_within_bounds),
        reason: format!(
            "For α = 0.55 and 0.75 the slopes are {}; they must be within {SLOPE_TOLERANCE}. The \
             regret ends at {} of its bounds.",
            listed(&slopes),
            listed(&shares)
        ),
    })
}
