//! What section 6.1 says of the price as β and the number of assets grow.

use std::f64::consts::FRAC_2_PI;

use bicausal::Result;

use super::claim::Claim;
use super::deviation::Deviation::{
    self, CorrelationCap, FreshPaths, MorePathsForPrices, SmallNetworks, Stabilisers,
};
use super::evidence::Evidence;
use super::verdict::{Judgement, Verdict, listed};
use crate::measure::scores::{PAYOFF_DEVIATION, SCORED_PATHS};
use crate::measure::{Job, MARTINGALE, error_percent, largest};
use crate::paper::{ASSETS, BETAS};
use crate::solver::Solver;
use crate::tables::{TableId, assets_setting, beta_setting};

const WITH_MORE_ASSETS: &[Deviation] = &[
    SmallNetworks,
    FreshPaths,
    Stabilisers,
    MorePathsForPrices,
    CorrelationCap,
];

pub(super) const CLAIMS: &[Claim] = &[
    Claim {
        text: "The price approaches 8.75 as β grows.",
        place: "Section 6.1.2, Table 3",
        quotation: "As the penalty on marginal constraint violations increases, we show that the \
            estimated subhedging price converges to the optimal value",
        criterion: "Without stabilisers, the mean price comes nearer to 8.75 at each β up to 500, \
            and at β = 10,000 is within 2.7% of it: the paper's 1%, and the 1.7% that the cap on \
            ρ adds.",
        deviations: &[
            SmallNetworks,
            FreshPaths,
            MorePathsForPrices,
            CorrelationCap,
        ],
        read_from: &["table-3"],
        shown_in: &["figure-6"],
        test: converge_in_beta,
    },
    Claim {
        text: "From β = 1,000 on, the price's error is below 0.01%.",
        place: "Section 6.1.2, Table 3",
        quotation: "RE (%) … 0.0070 … 0.0009 … 0.0003",
        criterion: "The figures cannot hold if the optimal coupling, priced from the paper's \
            2,000 paths, has a mean error of more than ten times 0.01%. Otherwise ours must be \
            below 0.01%.",
        deviations: &[],
        read_from: &["table-2", "table-3"],
        shown_in: &["figure-6"],
        test: exact_at_large_beta,
    },
    Claim {
        text: "With up to ten assets, the price at β = 50 is within 4%.",
        place: "Section 6.1.2, Table 4",
        quotation: "Across all dimensions, p̂(ξ) remains close to p(ξ) with small RE",
        criterion: "With 4, 6, 8 and 10 assets, the mean error is under 4%; the paper's largest \
            is 3.7%.",
        deviations: WITH_MORE_ASSETS,
        read_from: &["table-4"],
        shown_in: &[],
        test: right_with_more_assets,
    },
    Claim {
        text: "The price's error grows with the number of assets.",
        place: "Section 6.1.2, Table 4",
        quotation: "Although RE increases with dimension, the estimates remain reasonably accurate",
        criterion: "The mean error rises at each step from 4 to 10 assets, as the paper's does.",
        deviations: WITH_MORE_ASSETS,
        read_from: &["table-4"],
        shown_in: &[],
        test: error_grows_with_assets,
    },
];

const ERROR: &str = "RE (%)";

// The limits on the error, in percent.
/// The claim's 1%, and the 1.7% that the cap on ρ adds to the exact price.
const LAST_ERROR_LIMIT: f64 = 2.7;
const LARGE_BETA_ERROR_LIMIT: f64 = 0.01;
const MORE_ASSETS_ERROR_LIMIT: f64 = 4.0;

/// From this β on, the paper's errors are tiny. Ours stop falling there, because of the cap on ρ.
const LARGE_BETA: f64 = 1000.0;

/// No mean of ten runs is this many times under its expectation by luck.
const OUT_OF_REACH: f64 = 10.0;

fn converge_in_beta(evidence: &Evidence<'_>) -> Result<Judgement> {
    let exact = MARTINGALE.exact_cost()?;
    let prices = by_beta(evidence, "price", Solver::Printed, |_| true)?;
    let errors = Vec::from_iter(prices.iter().map(|&price| error_percent(price, exact)));
    let early = &errors[..BETAS.partition_point(|&beta| beta < LARGE_BETA)];
    let falls = early.is_sorted_by(|before, after| before > after);
    let ends_near = errors[errors.len() - 1] < LAST_ERROR_LIMIT;
    Ok(Judgement {
        verdict: Verdict::as_stated(falls && ends_near).at_size(evidence.profile().size),
        reason: format!(
            "From β = 10 to 10,000 the mean prices are {}. The last is {:.1}% off.",
            listed(&prices),
            errors[errors.len() - 1]
        ),
    })
}

fn exact_at_large_beta(evidence: &Evidence<'_>) -> Result<Judgement> {
    let payoff_deviation = evidence.value(&Job::Perfect(MARTINGALE), PAYOFF_DEVIATION)?;
    // The mean size of a normal error is √(2/π) of its standard deviation.
    let from_one_path = 100.0 * FRAC_2_PI.sqrt() * payoff_deviation / MARTINGALE.exact_cost()?;
    let floor = from_one_path / (SCORED_PATHS as f64).sqrt();
    let paths_needed = (from_one_path / LARGE_BETA_ERROR_LIMIT).powi(2);

    let errors = by_beta(evidence, ERROR, Solver::Stabilised, |beta| {
        beta >= LARGE_BETA
    })?;
    let verdict = if floor > OUT_OF_REACH * LARGE_BETA_ERROR_LIMIT {
        Verdict::CannotHoldAsPrinted
    } else {
        evidence.stabilised_verdict(largest(errors.clone()) < LARGE_BETA_ERROR_LIMIT)
    };
    let reason = format!(
        "From 2,000 paths, the optimal coupling's own price is off by {floor:.2}% on average. An \
         error of 0.01% takes {:.0} million paths. Ours are {}%.",
        paths_needed / 1e6,
        listed(&errors)
    );
    Ok(Judgement { verdict, reason })
}

fn right_with_more_assets(evidence: &Evidence<'_>) -> Result<Judgement> {
    let stabilised = by_assets(evidence, ERROR, Solver::Stabilised)?;
    let default = by_assets(evidence, ERROR, Solver::Default)?;
    let is_small = |&error: &f64| error < MORE_ASSETS_ERROR_LIMIT;
    Ok(Judgement {
        verdict: evidence.stabilised_verdict(stabilised.iter().all(is_small)),
        reason: format!(
            "The errors are {}% for 4 to 10 assets. The default solver's are {}%.",
            listed(&stabilised),
            listed(&default)
        ),
    })
}

fn error_grows_with_assets(evidence: &Evidence<'_>) -> Result<Judgement> {
    let errors = by_assets(evidence, ERROR, Solver::Stabilised)?;
    let grows = errors.is_sorted_by(|fewer, more| fewer < more);
    Ok(Judgement {
        verdict: evidence.stabilised_verdict(grows),
        reason: format!(
            "The errors are {}%, from prices of {} where the exact ones are {}.",
            listed(&errors),
            listed(&by_assets(evidence, "price", Solver::Stabilised)?),
            listed(&by_assets(evidence, "price", Solver::Perfect)?)
        ),
    })
}

/// A row of Table 3, at those of its β that are wanted.
fn by_beta(
    evidence: &Evidence<'_>,
    metric: &str,
    solver: Solver,
    is_wanted: impl Fn(f64) -> bool,
) -> Result<Vec<f64>> {
    let cell = |beta| evidence.cell(TableId::Three, &beta_setting(beta), metric, solver);
    let betas = BETAS.into_iter().filter(|&beta| is_wanted(beta));
    betas.map(cell).collect()
}

/// A column of Table 4.
fn by_assets(evidence: &Evidence<'_>, metric: &str, solver: Solver) -> Result<Vec<f64>> {
    let cell = |dim| evidence.cell(TableId::Four, &assets_setting(dim), metric, solver);
    ASSETS.map(cell).collect()
}
