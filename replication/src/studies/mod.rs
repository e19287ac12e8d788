//! Closer looks at single findings. Each has a size of its own, whatever the profile, and runs only
//! when named.

mod authors_size;

use bicausal::Result;
use bicausal::plot::Table;

use crate::measure::Run;
use crate::profile::authors_run;
use crate::records::Records;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Study {
    /// Table 2's stabilised case, with the authors' networks and all their steps.
    AuthorsSize,
}

impl Study {
    pub const ALL: [Self; 1] = [Self::AuthorsSize];

    /// Its name on the command line.
    pub fn id(self) -> &'static str {
        match self {
            Self::AuthorsSize => "authors-size",
        }
    }

    pub fn caption(self) -> &'static str {
        match self {
            Self::AuthorsSize => "The martingale at β = 50, at the authors' size",
        }
    }

    /// Its seeds, and how its size differs from the paper's.
    pub fn size(self) -> &'static str {
        match self {
            Self::AuthorsSize => {
                "One seed, where the paper has ten. Algorithm 1, stabilised, has the authors' 8 \
                 layers of 128 units, and takes their 100,000 steps of 128 paths."
            }
        }
    }

    pub fn runs(self) -> Vec<Run> {
        match self {
            Self::AuthorsSize => vec![authors_run()],
        }
    }

    pub fn table(self, records: &Records) -> Result<Table> {
        match self {
            Self::AuthorsSize => authors_size::table(records),
        }
    }
}
