//! Figures 7 and 8: the fine paths of each method of downscaling.

use bicausal::Result;
use bicausal::plot::{Figure, Panel, Series};

use super::style::{BLACK, BLUE, GREEN, PURPLE, VERMILION, sidestep};
use crate::measure::downscaling::{
    CHANNELS, CONDITIONAL, DEBIASED, Denoiser, SHOWN_STEPS, TRUTH, UNCONDITIONAL,
};
use crate::measure::{Histogram, Run};
use crate::paper::{PHIS, TABLE_PHI};
use crate::profile::Profile;
use crate::records::Records;

/// Each method, with its colour.
const COLOURS: [(&str, usize); 3] = [
    (UNCONDITIONAL, PURPLE),
    (CONDITIONAL, BLACK),
    (DEBIASED, VERMILION),
];

/// A density that is drawn as markers has one at every so many bins, so that lines show between.
const BINS_A_MARKER: usize = 6;

/// Correlations are marked this many steps apart, as in the paper.
const STEPS_A_MARKER: usize = 10;
/// The methods' markers stand this many steps beside each other.
const MARKER_GAP: f64 = 2.5;

pub(super) fn runs(profile: &Profile) -> Vec<Run> {
    let jobs = PHIS.map(|phi| {
        [
            profile.learned_downscaling(phi),
            profile.exact_downscaling(phi),
        ]
    });
    jobs.into_iter().flatten().map(Run::drawn).collect()
}

/// One φ's curves.
struct Shown<'a> {
    phi: f64,
    profile: &'a Profile,
    records: &'a Records,
}

/// A row for each φ and channel, and a column for each step. The shifted U-Net's rows come last.
pub(super) fn marginals(profile: &Profile, records: &Records) -> Result<Figure> {
    let mut rows = PHIS.map(|phi| (phi, Denoiser::UNet)).to_vec();
    rows.push((TABLE_PHI, Denoiser::Shifted));
    let mut panels = Vec::new();
    for (phi, denoiser) in rows {
        let shown = Shown {
            phi,
            profile,
            records,
        };
        for channel in 0..CHANNELS {
            for step in SHOWN_STEPS {
                panels.push(shown.marginal(denoiser, step, channel)?);
            }
        }
    }
    Ok(Figure::new(SHOWN_STEPS.len(), panels))
}

/// A row for each denoiser, and a column for each φ. The shifted U-Net's panel comes last.
pub(super) fn correlations(profile: &Profile, records: &Records) -> Result<Figure> {
    let shown = |phi| Shown {
        phi,
        profile,
        records,
    };
    let mut panels = Vec::new();
    for denoiser in [Denoiser::UNet, Denoiser::Default, Denoiser::Exact] {
        for phi in PHIS {
            panels.push(shown(phi).correlations(denoiser)?);
        }
    }
    panels.push(shown(TABLE_PHI).correlations(Denoiser::Shifted)?);
    Ok(Figure::new(PHIS.len(), panels))
}

impl Shown<'_> {
    fn curve(&self, denoiser: Denoiser, name: &str) -> Result<Vec<f64>> {
        let job = self.profile.downscaling_with(denoiser, self.phi);
        self.records.curve(&Run::drawn(job), name)
    }

    /// The truth filled, a U-Net's methods as lines, and the other denoisers' OT+cDfn as markers.
    /// Few paths are scored, so all are smoothed.
    fn marginal(&self, unet: Denoiser, step: usize, channel: usize) -> Result<Panel> {
        let density = |denoiser: Denoiser, name: &str| -> Result<_> {
            let curve = self.curve(denoiser, &Histogram::curve_name(name, step, channel))?;
            Ok(Histogram::from_curve(&curve).smoothed().points())
        };
        let of = |denoiser: Denoiser, method| density(denoiser, &denoiser.with_method(method));
        let spaced = |denoiser, first: usize| -> Result<_> {
            Ok(of(denoiser, DEBIASED)?
                .into_iter()
                .skip(first)
                .step_by(BINS_A_MARKER))
        };

        let mut series = vec![
            Series::area("truth", density(unet, TRUTH)?).colour(BLUE),
            Series::line("U-Net, uDfn", of(unet, UNCONDITIONAL)?).colour(PURPLE),
            Series::dotted("U-Net, cDfn", of(unet, CONDITIONAL)?).colour(BLACK),
            Series::dashed("U-Net, OT+cDfn", of(unet, DEBIASED)?).colour(VERMILION),
        ];
        let mut title = format!("φ = {}, n = {step}", self.phi);
        if unet == Denoiser::Shifted {
            title += ", shifted";
        } else {
            let default = spaced(Denoiser::Default, 0)?;
            let exact = spaced(Denoiser::Exact, BINS_A_MARKER / 2)?;
            series.push(Series::points("default, OT+cDfn", default).colour(GREEN));
            series.push(Series::points("exact, OT+cDfn", exact).colour(BLUE));
        }
        let channel = format!("channel {}", channel + 1);
        Ok(Panel::new(&title, &channel, "density").with_all(series))
    }

    fn correlations(&self, denoiser: Denoiser) -> Result<Panel> {
        let theory = self.curve(denoiser, &format!("{TRUTH}/correlations"))?;
        let mut series = vec![Series::line("theory", (1..).map(f64::from).zip(theory))];
        for (place, (method, colour)) in COLOURS.into_iter().enumerate() {
            let name = format!("{}/correlations", denoiser.with_method(method));
            let offset = MARKER_GAP * sidestep(place, COLOURS.len());
            let points = (1_usize..)
                .zip(self.curve(denoiser, &name)?)
                .filter(|&(step, _)| step == 1 || step % STEPS_A_MARKER == 0)
                .map(|(step, correlation)| (step as f64 + offset, correlation));
            series.push(Series::points(method, points).colour(colour));
        }
        let title = format!("φ = {}, {}", self.phi, denoiser.name());
        Ok(Panel::new(&title, "step n", "correlation with step n − 1").with_all(series))
    }
}
