//! Figures 7 and 8: the fine paths of each method of downscaling.

use bicausal::Result;
use bicausal::plot::{Figure, Panel, Series};

use crate::measure::downscaling::{
    CHANNELS, CONDITIONAL, DEBIASED, DEBIASED_BY_DEFAULT_SOLVER, SHOWN_STEPS, TRUTH, UNCONDITIONAL,
};
use crate::measure::{Histogram, Run};
use crate::paper::PHIS;
use crate::profile::Profile;
use crate::records::Records;

/// How one method is shown.
struct Method {
    /// Its name in the records.
    name: &'static str,
    label: &'static str,
    colour: usize,
}

/// Drawn in this order, so that the debiased ones lie on top, each in its solver's colour.
const METHODS: [Method; 4] = [
    Method {
        name: UNCONDITIONAL,
        label: "uDfn",
        colour: 4,
    },
    Method {
        name: CONDITIONAL,
        label: "cDfn",
        colour: 3,
    },
    Method {
        name: DEBIASED,
        label: "OT+cDfn, Algorithm 1",
        colour: 1,
    },
    Method {
        name: DEBIASED_BY_DEFAULT_SOLVER,
        label: "OT+cDfn, default solver",
        colour: 2,
    },
];

/// Correlations are marked this many steps apart. Any closer, the markers would run together.
const MARKER_SPACING: usize = 10;

pub(super) fn runs(profile: &Profile) -> Vec<Run> {
    PHIS.map(|phi| shown_run(profile, phi)).to_vec()
}

fn shown_run(profile: &Profile, phi: f64) -> Run {
    Run::drawn(profile.learned_downscaling(phi))
}

/// A row for each φ and channel, and a column for each step.
pub(super) fn marginals(profile: &Profile, records: &Records) -> Result<Figure> {
    let mut panels = Vec::new();
    for phi in PHIS {
        let run = shown_run(profile, phi);
        for channel in 0..CHANNELS {
            for step in SHOWN_STEPS {
                let title = format!("φ = {phi}, n = {step}");
                let panel = Panel::new(&title, &format!("channel {}", channel + 1), "density");
                panels.push(panel.with_all(densities(records, &run, step, channel)?));
            }
        }
    }
    Ok(Figure::new(SHOWN_STEPS.len(), panels))
}

/// The true density filled, and each method's as a line. Few paths are scored, so all are smoothed.
fn densities(records: &Records, run: &Run, step: usize, channel: usize) -> Result<Vec<Series>> {
    let density = |name: &str| -> Result<_> {
        let curve = records.curve(run, &Histogram::curve_name(name, step, channel))?;
        Ok(Histogram::from_curve(&curve).smoothed().points())
    };
    let mut series = vec![Series::area("truth", density(TRUTH)?).colour(0)];
    for method in METHODS {
        series.push(Series::line(method.label, density(method.name)?).colour(method.colour));
    }
    Ok(series)
}

/// A panel for each φ.
pub(super) fn correlations(profile: &Profile, records: &Records) -> Result<Figure> {
    let mut panels = Vec::new();
    for phi in PHIS {
        let run = shown_run(profile, phi);
        let theory = spaced_correlations(records, &run, TRUTH)?;
        let mut series = vec![Series::line("theory", theory)];
        for method in METHODS {
            let points = spaced_correlations(records, &run, method.name)?;
            series.push(Series::points(method.label, points).colour(method.colour));
        }
        let title = format!("φ = {phi}");
        let panel = Panel::new(&title, "step n", "correlation with step n − 1");
        panels.push(panel.with_all(series));
    }
    Ok(Figure::new(PHIS.len(), panels))
}

/// The adjacent correlations at the first step, and at each multiple of the spacing.
fn spaced_correlations(records: &Records, run: &Run, name: &str) -> Result<Vec<(f64, f64)>> {
    let correlations = records.curve(run, &format!("{name}/correlations"))?;
    let points = (1_usize..)
        .zip(correlations)
        .filter(|&(step, _)| step == 1 || step % MARKER_SPACING == 0)
        .map(|(step, correlation)| (step as f64, correlation));
    Ok(points.collect())
}
