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

    /// How to read it.
    pub fn key(self) -> &'static str {
        match self {
            Self::Marginals(_) => {
                "The true density is filled, and each solver's is a line. Rows are sides and \
                 assets, and columns are steps."
            }
            Self::Correlations(_) => {
                "Above are each solver's correlations beside the closed form, and below is their \
                 distance from it. The solvers' markers are set slightly apart."
            }
            Self::ErrorAgainstBeta => {
                "Our markers are means over the seeds with their standard deviations, set slightly \
                 apart. The relaxed optimum is the exact minimum of J_{β} over linear-Gaussian \
                 kernels. With the cap on ρ its price crosses the exact one, hence the dip."
            }
            Self::DownscaledMarginals => {
                "All densities are smoothed. The lines are the paper's methods with the U-Net \
                 alone, and the markers are OT+cDfn with the default and the exact denoiser. The \
                 paper does not show n = 10, where cDfn's error lies. The “shifted” U-Net learns \
                 circular shifts of the paths, as in the authors' code."
            }
            Self::DownscaledCorrelations => {
                "The three methods with each denoiser at n = 1, 10, 20, …, their markers set \
                 slightly apart. In a panel they share their noise, so they scatter alike. The \
                 “shifted” U-Net learns circular shifts of the paths, as in the authors' code."
            }
            Self::RelaxedValues => {
                "The exact minimum of J_{β}, and the transport cost of the coupling that has it."
            }
            Self::Variances => "Each point is the variance of many estimates of one gradient.",
            Self::Regrets => "Each panel has its own step sizes η_{k}.",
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
