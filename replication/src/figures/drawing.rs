//! The kinds of figure: the runs that each needs, and the function that draws it.

use bicausal::Result;
use bicausal::plot::Figure;

use super::{couplings, downscaling, prices, theory};
use crate::measure::{Case, Job, Run};
use crate::profile::Profile;
use crate::records::Records;

/// What a figure shows.
#[derive(Clone, Copy, Debug)]
pub enum Drawing {
    Marginals(Case),
    Correlations(&'static [Case]),
    ErrorAgainstBeta,
    DownscaledMarginals,
    DownscaledCorrelations,
    RelaxedValues,
    Variances,
    Regrets,
}

impl Drawing {
    pub fn runs(self, profile: &Profile) -> Vec<Run> {
        match self {
            Self::Marginals(case) => couplings::runs(&[case], profile),
            Self::Correlations(cases) => couplings::runs(cases, profile),
            Self::ErrorAgainstBeta => prices::runs(profile),
            Self::DownscaledMarginals | Self::DownscaledCorrelations => downscaling::runs(profile),
            Self::RelaxedValues => profile.runs(&Job::RelaxedValues),
            Self::Variances => profile.runs(&profile.variances()),
            Self::Regrets => profile.runs(&profile.regrets()),
        }
    }

    pub fn draw(self, profile: &Profile, records: &Records) -> Result<Figure> {
        match self {
            Self::Marginals(case) => couplings::marginals(case, profile, records),
            Self::Correlations(cases) => couplings::correlations(cases, profile, records),
            Self::ErrorAgainstBeta => prices::error_against_beta(profile, records),
            Self::DownscaledMarginals => downscaling::marginals(profile, records),
            Self::DownscaledCorrelations => downscaling::correlations(profile, records),
            Self::RelaxedValues => theory::relaxed_values(records),
            Self::Variances => theory::variances(profile, records),
            Self::Regrets => theory::regrets(profile, records),
        }
    }
}
