//! The claims, in the paper's order.

use super::claim::Claim;
use super::{downscaling, fit, prices, theory};
use crate::measure::downscaling::{CONDITIONAL, UNCONDITIONAL};
use crate::tables::TableId;

pub const ALL: [Claim; 15] = [
    Claim {
        text: "The relaxed value rises to the bi-causal one as β grows (Theorem 1).",
        read_from: &["figure-relaxation"],
        shown_in: &[],
        criterion: theory::relaxed_value_rises,
    },
    Claim {
        text: "Control variates cut the gradient's variance (Lemma 4).",
        read_from: &["figure-variance"],
        shown_in: &[],
        criterion: theory::variance_is_cut,
    },
    Claim {
        text: "Average regret falls as K^−α, within its bound (Theorem 3).",
        read_from: &["figure-regret"],
        shown_in: &[],
        criterion: theory::regret_falls,
    },
    Claim {
        text: "The generated marginals match the truth in the unimodal case.",
        read_from: &["table-1"],
        shown_in: &["figure-1"],
        criterion: |evidence| fit::marginals_match(evidence, TableId::One, "unimodal"),
    },
    Claim {
        text: "The generated marginals match the truth in the bimodal case.",
        read_from: &["table-1"],
        shown_in: &["figure-2"],
        criterion: |evidence| fit::marginals_match(evidence, TableId::One, "bimodal"),
    },
    Claim {
        text: "The generated marginals match the truth on the martingale.",
        read_from: &["table-2"],
        shown_in: &["figure-4"],
        criterion: |evidence| fit::marginals_match(evidence, TableId::Two, "martingale"),
    },
    Claim {
        text: "Adjacent-step correlations are reproduced.",
        read_from: &["table-1", "table-d1", "table-2"],
        shown_in: &["figure-3", "figure-5"],
        criterion: fit::correlations_match,
    },
    Claim {
        text: "The permutation tests give p-values near 0.97.",
        read_from: &["table-1", "table-d1", "table-2"],
        shown_in: &[],
        criterion: fit::p_values_are_high,
    },
    Claim {
        text: "At β = 50 the martingale's price is within 1% of 8.75.",
        read_from: &["table-2"],
        shown_in: &[],
        criterion: prices::right_at_the_papers_beta,
    },
    Claim {
        text: "The price approaches 8.75 as β grows.",
        read_from: &["table-3"],
        shown_in: &["figure-6"],
        criterion: prices::converge_in_beta,
    },
    Claim {
        text: "From β = 1,000 on, the price's error is below 0.01%.",
        read_from: &["table-3"],
        shown_in: &["figure-6"],
        criterion: prices::exact_at_large_beta,
    },
    Claim {
        text: "With up to ten assets, the price at β = 50 is within 4%.",
        read_from: &["table-4"],
        shown_in: &[],
        criterion: prices::right_with_more_assets,
    },
    Claim {
        text: "The conditioned methods meet the coarse constraint.",
        read_from: &["table-5"],
        shown_in: &[],
        criterion: downscaling::constraint_is_met,
    },
    Claim {
        text: "OT+cDfn recovers the fine law better than cDfn.",
        read_from: &["table-5"],
        shown_in: &["figure-7", "figure-8"],
        criterion: |evidence| downscaling::debiasing_beats(evidence, CONDITIONAL),
    },
    Claim {
        text: "OT+cDfn recovers the fine law better than uDfn.",
        read_from: &["table-5"],
        shown_in: &["figure-7", "figure-8"],
        criterion: |evidence| downscaling::debiasing_beats(evidence, UNCONDITIONAL),
    },
];
