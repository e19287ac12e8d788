//! The claims, in the paper's order.

use super::claim::Claim;
use super::{downscaling, fit, martingale, prices, theory};
use crate::tables::TableId;

pub fn all() -> impl Iterator<Item = &'static Claim> {
    [OTHERS, martingale::CLAIMS, downscaling::CLAIMS]
        .into_iter()
        .flatten()
}

const OTHERS: &[Claim] = &[
    Claim {
        text: "The relaxed value rises to the bi-causal one as β grows (Theorem 1).",
        place: "",
        quotation: "",
        criterion: "",
        deviations: &[],
        read_from: &["figure-relaxation"],
        shown_in: &[],
        test: theory::relaxed_value_rises,
    },
    Claim {
        text: "Control variates cut the gradient's variance (Lemma 4).",
        place: "",
        quotation: "",
        criterion: "",
        deviations: &[],
        read_from: &["figure-variance"],
        shown_in: &[],
        test: theory::variance_is_cut,
    },
    Claim {
        text: "Average regret falls as K^−α, within its bound (Theorem 3).",
        place: "",
        quotation: "",
        criterion: "",
        deviations: &[],
        read_from: &["figure-regret"],
        shown_in: &[],
        test: theory::regret_falls,
    },
    Claim {
        text: "The generated marginals match the truth in the unimodal case.",
        place: "",
        quotation: "",
        criterion: "",
        deviations: &[],
        read_from: &["table-1"],
        shown_in: &["figure-1"],
        test: |evidence| fit::marginals_match(evidence, TableId::One, "unimodal"),
    },
    Claim {
        text: "The generated marginals match the truth in the bimodal case.",
        place: "",
        quotation: "",
        criterion: "",
        deviations: &[],
        read_from: &["table-1"],
        shown_in: &["figure-2"],
        test: |evidence| fit::marginals_match(evidence, TableId::One, "bimodal"),
    },
    Claim {
        text: "Adjacent-step correlations are reproduced.",
        place: "",
        quotation: "",
        criterion: "",
        deviations: &[],
        read_from: &["table-1", "table-d1", "table-2"],
        shown_in: &["figure-3", "figure-5"],
        test: fit::correlations_match,
    },
    Claim {
        text: "The permutation tests give p-values near 0.97.",
        place: "",
        quotation: "",
        criterion: "",
        deviations: &[],
        read_from: &["table-1", "table-d1", "table-2"],
        shown_in: &[],
        test: fit::p_values_are_high,
    },
    Claim {
        text: "The price approaches 8.75 as β grows.",
        place: "",
        quotation: "",
        criterion: "",
        deviations: &[],
        read_from: &["table-3"],
        shown_in: &["figure-6"],
        test: prices::converge_in_beta,
    },
    Claim {
        text: "From β = 1,000 on, the price's error is below 0.01%.",
        place: "",
        quotation: "",
        criterion: "",
        deviations: &[],
        read_from: &["table-3"],
        shown_in: &["figure-6"],
        test: prices::exact_at_large_beta,
    },
    Claim {
        text: "With up to ten assets, the price at β = 50 is within 4%.",
        place: "",
        quotation: "",
        criterion: "",
        deviations: &[],
        read_from: &["table-4"],
        shown_in: &[],
        test: prices::right_with_more_assets,
    },
];
