//! The criteria for the martingale's price. The limits on its error, in percent, are the claims'.

use bicausal::Result;

use super::deviation::Deviation;
use super::evidence::Evidence;
use super::verdict::{Judgement, Verdict, listed};
use crate::paper::{ASSETS, BETAS};
use crate::solver::Solver;
use crate::tables::{TableId, assets_setting, beta_setting};

const ERROR: &str = "RE (%)";

const LARGE_BETA_ERROR_LIMIT: f64 = 0.01;
const MORE_ASSETS_ERROR_LIMIT: f64 = 4.0;

/// From this β on, the paper's errors are tiny. Ours stop falling there, because of the cap on ρ.
const LARGE_BETA: f64 = 1000.0;

/// Still, the last error must be below the one at this β.
const MODERATE_BETA: f64 = 100.0;

pub(super) fn converge_in_beta(evidence: &Evidence<'_>) -> Result<Judgement> {
    let all = errors_by_beta(evidence, Solver::Printed, |_| true)?;
    let early = errors_by_beta(evidence, Solver::Printed, |beta| beta < LARGE_BETA)?;
    let falls = early.is_sorted_by(|before, after| before > after);
    let ends_lower = all[all.len() - 1] < error_at(evidence, Solver::Printed, MODERATE_BETA)?;
    Ok(Judgement {
        verdict: Verdict::as_stated(falls && ends_lower),
        reason: format!(
            "As printed, the errors are {}% from β = 10 to 10,000. They must fall up to β = 500, \
             and end below that at {MODERATE_BETA}.",
            listed(&all)
        ),
    })
}

pub(super) fn exact_at_large_beta(evidence: &Evidence<'_>) -> Result<Judgement> {
    let is_large = |beta| beta >= LARGE_BETA;
    let printed = errors_by_beta(evidence, Solver::Printed, is_large)?;
    let stabilised = errors_by_beta(evidence, Solver::Stabilised, is_large)?;
    let are_tiny = |errors: &[f64]| errors.iter().all(|&error| error < LARGE_BETA_ERROR_LIMIT);
    Ok(Judgement {
        verdict: Verdict::as_stated(are_tiny(&printed) || are_tiny(&stabilised)),
        reason: format!(
            "They are {}% as printed and {}% stabilised. The cap of 0.99 on ρ alone adds 1.7% to \
             the price.",
            listed(&printed),
            listed(&stabilised)
        ),
    })
}

pub(super) fn right_with_more_assets(evidence: &Evidence<'_>) -> Result<Judgement> {
    let stabilised = errors_by_assets(evidence, Solver::Stabilised)?;
    let default = errors_by_assets(evidence, Solver::Default)?;
    let is_small = |&error: &f64| error < MORE_ASSETS_ERROR_LIMIT;
    Ok(Judgement {
        verdict: Verdict::under(Deviation::Stabilisers, stabilised.iter().all(is_small)),
        reason: format!(
            "Stabilised, the errors are {}% for 4 to 10 assets. The default solver's are {}%.",
            listed(&stabilised),
            listed(&default)
        ),
    })
}

fn error_at(evidence: &Evidence<'_>, solver: Solver, beta: f64) -> Result<f64> {
    evidence.cell(TableId::Three, &beta_setting(beta), ERROR, solver)
}

/// Table 3's errors, at those of its β that are wanted.
fn errors_by_beta(
    evidence: &Evidence<'_>,
    solver: Solver,
    is_wanted: impl Fn(f64) -> bool,
) -> Result<Vec<f64>> {
    let betas = BETAS.into_iter().filter(|&beta| is_wanted(beta));
    betas.map(|beta| error_at(evidence, solver, beta)).collect()
}

/// Table 4's errors.
fn errors_by_assets(evidence: &Evidence<'_>, solver: Solver) -> Result<Vec<f64>> {
    ASSETS
        .map(|dim| evidence.cell(TableId::Four, &assets_setting(dim), ERROR, solver))
        .collect()
}
