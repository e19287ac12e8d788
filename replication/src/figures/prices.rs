//! Figure 6: the error of the martingale's price against β.

use bicausal::Result;
use bicausal::plot::{Figure, Panel, Series};

use crate::measure::relaxation::{NO_CAP, PAPER_CAP};
use crate::measure::{Job, Run, deviation, error_percent, mean};
use crate::paper::{BETAS, Reported};
use crate::profile::Profile;
use crate::records::Records;
use crate::solver::Solver;
use crate::tables::{Grid, TableId, beta_setting};

const METRIC: &str = "RE (%)";

pub(super) fn runs(profile: &Profile) -> Vec<Run> {
    let mut runs = TableId::Three.grid(profile).runs();
    runs.extend(profile.runs(&Job::RelaxedValues));
    runs
}

pub(super) fn error_against_beta(profile: &Profile, records: &Records) -> Result<Figure> {
    let grid = TableId::Three.grid(profile);
    let mut series = vec![paper_errors(&grid)?];
    for solver in Solver::TRAINED {
        series.push(solver_errors(&grid, solver, records)?);
    }
    let capped = format!("relaxed optimum, ρ ≤ {PAPER_CAP}");
    series.push(relaxed_errors(&capped, PAPER_CAP, records)?);
    series.push(relaxed_errors("relaxed optimum, ρ = 1", NO_CAP, records)?);
    let panel = Panel::new("", "β", "relative error of the price (%)");
    Ok(panel.log_x().log_y().with_all(series).figure())
}

fn paper_errors(grid: &Grid) -> Result<Series> {
    let mut points = Vec::new();
    for beta in BETAS {
        let error = Reported::find(grid.number, &beta_setting(beta), METRIC)?;
        points.push((beta, error.mean));
    }
    Ok(Series::points("paper", points))
}

/// Means with their standard deviations. The default solver has no β, so it is a level line.
fn solver_errors(grid: &Grid, solver: Solver, records: &Records) -> Result<Series> {
    let mut points = Vec::new();
    let mut deviations = Vec::new();
    for beta in BETAS {
        let cell = grid.cell(&beta_setting(beta), METRIC, solver)?;
        let errors = cell.values(records)?;
        points.push((beta, mean(&errors)));
        deviations.push(deviation(&errors));
    }
    Ok(match solver {
        Solver::Default => Series::dashed("default solver (β = ∞)", points),
        _ => Series::points(solver.label(), points).with_errors(deviations),
    })
}

/// The error of the relaxed optimum's price, with this cap on ρ.
fn relaxed_errors(label: &str, cap: f64, records: &Records) -> Result<Series> {
    let run = Run::drawn(Job::RelaxedValues);
    let exact = records.value(&run, "martingale/exact")?;
    let betas = records.curve(&run, "martingale/beta")?;
    let prices = records.curve(&run, &format!("martingale/cost/{cap}"))?;
    let errors = prices.into_iter().map(|price| error_percent(price, exact));
    Ok(Series::line(label, betas.into_iter().zip(errors)))
}
