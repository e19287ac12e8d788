//! The criteria for downscaling.

use bicausal::Result;

use super::claim::Claim;
use super::evidence::Evidence;
use super::verdict::{Judgement, Verdict, listed};
use crate::measure::downscaling::{CONDITIONAL, DEBIASED, UNCONDITIONAL};
use crate::paper::PHIS;
use crate::solver::Solver;
use crate::tables::{TableId, downscaling_setting};

pub(super) const CLAIMS: &[Claim] = &[
    Claim {
        text: "The conditioned methods meet the coarse constraint.",
        place: "",
        quotation: "",
        criterion: "",
        deviations: &[],
        read_from: &["table-5"],
        shown_in: &[],
        test: constraint_is_met,
    },
    Claim {
        text: "OT+cDfn recovers the fine law better than cDfn.",
        place: "",
        quotation: "",
        criterion: "",
        deviations: &[],
        read_from: &["table-5"],
        shown_in: &["figure-7", "figure-8"],
        test: |evidence| debiasing_beats(evidence, CONDITIONAL),
    },
    Claim {
        text: "OT+cDfn recovers the fine law better than uDfn.",
        place: "",
        quotation: "",
        criterion: "",
        deviations: &[],
        read_from: &["table-5"],
        shown_in: &["figure-7", "figure-8"],
        test: |evidence| debiasing_beats(evidence, UNCONDITIONAL),
    },
];

/// A constraint is met if its error is no more than the rounding of single precision.
const CONSTRAINT_LIMIT: f64 = 1e-5;

/// To be better, a distance must be under this share of its rival's, which noise alone will not do.
const BETTER_SHARE: f64 = 0.5;

pub(super) fn constraint_is_met(evidence: &Evidence<'_>) -> Result<Judgement> {
    let mut errors = by_phi(evidence, CONDITIONAL, "cRMSE")?;
    errors.extend(by_phi(evidence, DEBIASED, "cRMSE")?);
    let largest = errors.into_iter().fold(0.0, f64::max);
    Ok(Judgement {
        verdict: Verdict::as_stated(largest < CONSTRAINT_LIMIT),
        reason: format!("cRMSE is at most {largest:.0e}; the limit is {CONSTRAINT_LIMIT:e}."),
    })
}

pub(super) fn debiasing_beats(evidence: &Evidence<'_>, rival: &str) -> Result<Judgement> {
    let distances = by_phi(evidence, DEBIASED, "W2_avg")?;
    let rival_distances = by_phi(evidence, rival, "W2_avg")?;
    let mut pairs = distances.iter().zip(&rival_distances);
    let is_better = pairs.all(|(&own, &other)| own < BETTER_SHARE * other);

    let [text_phi, other_phi] = PHIS;
    let follows = cell(evidence, text_phi, DEBIASED, "follows input")?;
    let rival_follows = cell(evidence, text_phi, rival, "follows input")?;
    Ok(Judgement {
        verdict: Verdict::as_stated(is_better),
        reason: format!(
            "W2_avg is {} against {} at φ = {text_phi} and {other_phi}; it must be under half at \
             both. The two follow their input with correlations of {follows:.2} and \
             {rival_follows:.2}.",
            listed(&distances),
            listed(&rival_distances)
        ),
    })
}

/// A cell of Table 5, in the column that stands beside the paper's.
fn cell(evidence: &Evidence<'_>, phi: f64, method: &str, metric: &str) -> Result<f64> {
    let setting = downscaling_setting(phi, method);
    evidence.cell(TableId::Five, &setting, metric, Solver::Stabilised)
}

fn by_phi(evidence: &Evidence<'_>, method: &str, metric: &str) -> Result<Vec<f64>> {
    PHIS.iter()
        .map(|&phi| cell(evidence, phi, method, metric))
        .collect()
}
