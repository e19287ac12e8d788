//! Closer looks at single findings. Each has a size of its own, whatever the profile.

mod authors_size;
mod lemmas;
mod regimes;

use bicausal::Result;
use bicausal::plot::Table;

use crate::measure::Run;
use crate::profile::authors_run;
use crate::records::Records;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Study {
    /// Lemmas 1 and 3 on coin tosses, and the mean of the gradient's estimates.
    Lemmas,
    /// Table 2's stabilised case, with the authors' networks and all their steps.
    AuthorsSize,
    /// How often the bimodal case's regimes are paired rightly, and what that depends on.
    Regimes,
}

impl Study {
    pub const ALL: [Self; 3] = [Self::Lemmas, Self::AuthorsSize, Self::Regimes];

    /// Whether it takes minutes or more, and so runs only when named.
    pub fn is_long(self) -> bool {
        self != Self::Lemmas
    }

    /// Its name on the command line.
    pub fn id(self) -> &'static str {
        match self {
            Self::Lemmas => "lemmas",
            Self::AuthorsSize => "authors-size",
            Self::Regimes => "regimes",
        }
    }

    pub fn caption(self) -> &'static str {
        match self {
            Self::Lemmas => "Lemmas 1, 3 and 4 on small examples",
            Self::AuthorsSize => "The martingale at β = 50, at the authors' size",
            Self::Regimes => "Like regimes paired in the bimodal case, d = 2, N = 3, at β = 50",
        }
    }

    /// Its seeds, and how its size differs from the paper's.
    pub fn size(self) -> &'static str {
        match self {
            Self::Lemmas => "Lemmas 1 and 3 are checked exactly, and Lemma 4 by 400 estimates.",
            Self::Regimes => {
                "Algorithm 1 is stabilised, and smaller than the authors', which has 8 layers of \
                 128 units and takes 100,000 steps."
            }
            Self::AuthorsSize => {
                "One seed, where the paper has ten. Algorithm 1, stabilised, has the authors' 8 \
                 layers of 128 units, and takes their 100,000 steps of 128 paths."
            }
        }
    }

    pub fn runs(self) -> Vec<Run> {
        match self {
            Self::Lemmas => lemmas::runs().into(),
            Self::AuthorsSize => vec![authors_run()],
            Self::Regimes => regimes::runs(),
        }
    }

    pub fn table(self, records: &Records) -> Result<Table> {
        match self {
            Self::Lemmas => lemmas::table(records),
            Self::AuthorsSize => authors_size::table(records),
            Self::Regimes => regimes::table(records),
        }
    }
}
