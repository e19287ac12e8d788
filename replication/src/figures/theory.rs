//! Three figures that the paper does not have, on Theorem 1, Lemma 4 and Theorem 3.

use bicausal::Result;
use bicausal::plot::{Figure, Panel, Series};

use super::style::BLACK;
use crate::measure::regret::{SCHEDULES, StepSizes};
use crate::measure::relaxation::NO_CAP;
use crate::measure::variance::BASELINES;
use crate::measure::{Job, Run};
use crate::profile::Profile;
use crate::records::Records;

pub(super) fn relaxed_values(records: &Records) -> Result<Figure> {
    let chains = "Two chains on three states";
    let martingale = "The martingale, linear-Gaussian kernels";
    let panels = vec![
        relaxed_value_panel(records, "chains", chains)?,
        relaxed_value_panel(records, "martingale", martingale)?,
    ];
    Ok(Figure::new(panels.len(), panels))
}

fn relaxed_value_panel(records: &Records, family: &str, title: &str) -> Result<Panel> {
    let run = Run::drawn(Job::RelaxedValues);
    let betas = format!("{family}/beta");
    let totals = against(records, &run, &betas, &format!("{family}/total/{NO_CAP}"))?;
    let costs = against(records, &run, &betas, &format!("{family}/cost/{NO_CAP}"))?;
    let exact = records.value(&run, &format!("{family}/exact"))?;
    let level: Vec<(f64, f64)> = costs.iter().map(|&(beta, _)| (beta, exact)).collect();
    Ok(Panel::new(title, "β", "value")
        .log_x()
        .with(Series::line("least J_{β}", totals))
        .with(Series::line("its transport cost", costs))
        .with(Series::dashed("bi-causal optimum", level).colour(BLACK)))
}

pub(super) fn variances(profile: &Profile, records: &Records) -> Result<Figure> {
    let run = Run::drawn(profile.variances());
    let mut panel = Panel::new("", "batch size B", "total variance of the cost's gradient");
    for (colour, (name, _)) in BASELINES.into_iter().enumerate() {
        let points = against(records, &run, "batch", name)?;
        panel = panel.with_all(joined_points(&format!("baseline: {name}"), &points, colour));
    }
    Ok(panel.log_x().log_y().figure())
}

pub(super) fn regrets(profile: &Profile, records: &Records) -> Result<Figure> {
    let run = Run::drawn(profile.regrets());
    let mut panels = Vec::new();
    for schedule in SCHEDULES {
        let name = schedule.name;
        let regrets = against(records, &run, "iteration", &format!("{name}/regret"))?;
        let bounds = against(records, &run, "iteration", &format!("{name}/bound"))?;
        let panel = Panel::new(&formula(&schedule), "iterations K", "average regret")
            .log_x()
            .log_y()
            .with(Series::line("measured", regrets))
            .with(Series::dashed("Theorem 3's bound", bounds));
        panels.push(panel);
    }
    Ok(Figure::new(SCHEDULES.len(), panels))
}

fn formula(schedule: &StepSizes) -> String {
    if schedule.is_constant() {
        format!("η_{{k}} = {} / L", schedule.first)
    } else {
        format!("η_{{k}} = k^{{−{}}} / L", schedule.alpha)
    }
}

/// Markers with a line through them, and one entry in the legend.
pub fn joined_points(label: &str, points: &[(f64, f64)], colour: usize) -> [Series; 2] {
    [
        Series::line("", points.to_vec()).colour(colour),
        Series::points(label, points.to_vec()).colour(colour),
    ]
}

/// A run's curve `y` against its curve `x`.
fn against(records: &Records, run: &Run, x: &str, y: &str) -> Result<Vec<(f64, f64)>> {
    let xs = records.curve(run, x)?;
    let ys = records.curve(run, y)?;
    Ok(xs.into_iter().zip(ys).collect())
}
