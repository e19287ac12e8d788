//! Which figures there are.

use super::drawing::Drawing;
use crate::measure::MARTINGALE;
use crate::paper::{SMALL_SYNTHETIC, SYNTHETIC};

pub struct Listed {
    /// The paper's number for it, or a name if the paper has no such figure.
    pub number: &'static str,
    pub caption: &'static str,
    pub drawing: Drawing,
}

pub const ALL: [Listed; 14] = [
    Listed {
        number: "1",
        caption: "Marginals, unimodal, d = 3, N = 10",
        drawing: Drawing::Marginals(SYNTHETIC[0]),
    },
    Listed {
        number: "2",
        caption: "Marginals, bimodal, d = 3, N = 10",
        drawing: Drawing::Marginals(SYNTHETIC[1]),
    },
    Listed {
        number: "3",
        caption: "Adjacent correlations, d = 3, N = 10",
        drawing: Drawing::Correlations(&SYNTHETIC),
    },
    Listed {
        number: "4",
        caption: "Marginals of the martingale",
        drawing: Drawing::Marginals(MARTINGALE),
    },
    Listed {
        number: "5",
        caption: "Adjacent correlations of the martingale",
        drawing: Drawing::Correlations(&[MARTINGALE]),
    },
    Listed {
        number: "6",
        caption: "The price's relative error against β",
        drawing: Drawing::ErrorAgainstBeta,
    },
    Listed {
        number: "7",
        caption: "Marginals after downscaling",
        drawing: Drawing::DownscaledMarginals,
    },
    Listed {
        number: "8",
        caption: "Adjacent correlations after downscaling",
        drawing: Drawing::DownscaledCorrelations,
    },
    Listed {
        number: "d1",
        caption: "Marginals, unimodal, d = 2, N = 3",
        drawing: Drawing::Marginals(SMALL_SYNTHETIC[0]),
    },
    Listed {
        number: "d2",
        caption: "Marginals, bimodal, d = 2, N = 3",
        drawing: Drawing::Marginals(SMALL_SYNTHETIC[1]),
    },
    Listed {
        number: "d3",
        caption: "Adjacent correlations, d = 2, N = 3",
        drawing: Drawing::Correlations(&SMALL_SYNTHETIC),
    },
    Listed {
        number: "relaxation",
        caption: "Theorem 1: the relaxed value against β",
        drawing: Drawing::RelaxedValues,
    },
    Listed {
        number: "variance",
        caption: "Lemma 4: the gradient's variance with and without control variates",
        drawing: Drawing::Variances,
    },
    Listed {
        number: "regret",
        caption: "Theorem 3: average regret against iterations",
        drawing: Drawing::Regrets,
    },
];
