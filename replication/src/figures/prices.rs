//! Figure 6: the error of the martingale's price against β.

use bicausal::Result;
use bicausal::plot::{Figure, Panel, Series};

use super::style::{self, BLUE, PURPLE, SKY_BLUE, sidestep};
use crate::measure::relaxation::{NO_CAP, PAPER_CAP};
use crate::measure::{Job, Run, deviation, error_percent, mean};
use crate::paper::{BETAS, Reported};
use crate::profile::Profile;
use crate::records::Records;
use crate::solver::Solver;
use crate::tables::{Grid, TableId, beta_setting};

const METRIC: &str = "RE (%)";

/// The two solvers that have a β. Their markers stand beside each other, by this factor.
const MARKED: [Solver; 2] = [Solver::Stabilised, Solver::Printed];
const MARKER_GAP: f64 = 1.14;

pub(super) fn runs(profile: &Profile) -> Vec<Run> {
    let mut runs = TableId::Three.grid(profile).runs();
    runs.extend(profile.runs(&Job::RelaxedValues));
    runs
}

pub(super) fn error_against_beta(profile: &Profile, records: &Records) -> Result<Figure> {
    let grid = TableId::Three.grid(profile);
    let capped = format!("relaxed optimum, ρ ≤ {PAPER_CAP}");
    let default = seed_errors(&grid, Solver::Default, records)?;
    let level = BETAS
        .into_iter()
        .zip(default.iter().map(|errors| mean(errors)));
    // Lines come first, so that none hides a marker.
    let mut series = vec![
        Series::line(&capped, relaxed_errors(PAPER_CAP, records)?).colour(BLUE),
        Series::dotted("relaxed optimum, ρ = 1", relaxed_errors(NO_CAP, records)?).colour(SKY_BLUE),
        Series::dashed("default solver (β = ∞)", level).colour(style::colour(Solver::Default)),
        paper_errors(&grid)?,
    ];
    for (place, solver) in MARKED.into_iter().enumerate() {
        let factor = MARKER_GAP.powf(sidestep(place, MARKED.len()));
        series.push(markers(
            solver,
            &seed_errors(&grid, solver, records)?,
            factor,
        ));
    }
    let panel = Panel::new("", "β", "relative error of the price (%)");
    Ok(panel.log_x().log_y().with_all(series).figure())
}

fn paper_errors(grid: &Grid) -> Result<Series> {
    let mut points = Vec::new();
    for beta in BETAS {
        let error = Reported::find(grid.number, &beta_setting(beta), METRIC)?;
        points.push((beta, error.mean));
    }
    Ok(Series::points("paper", points).colour(PURPLE))
}

/// Each seed's error, at each β.
fn seed_errors(grid: &Grid, solver: Solver, records: &Records) -> Result<Vec<Vec<f64>>> {
    let at = |&beta: &f64| {
        grid.cell(&beta_setting(beta), METRIC, solver)?
            .values(records)
    };
    BETAS.iter().map(at).collect()
}

/// Means with their standard deviations, each at its β times `factor`.
fn markers(solver: Solver, errors: &[Vec<f64>], factor: f64) -> Series {
    let places = BETAS.map(|beta| factor * beta);
    let means = errors.iter().map(|errors| mean(errors));
    Series::points(solver.label(), places.into_iter().zip(means))
        .with_errors(errors.iter().map(|errors| deviation(errors)))
        .colour(style::colour(solver))
}

/// The error of the relaxed optimum's price against β, with this cap on ρ.
fn relaxed_errors(cap: f64, records: &Records) -> Result<Vec<(f64, f64)>> {
    let run = Run::drawn(Job::RelaxedValues);
    let exact = records.value(&run, "martingale/exact")?;
    let betas = records.curve(&run, "martingale/beta")?;
    let prices = records.curve(&run, &format!("martingale/cost/{cap}"))?;
    let errors = prices.into_iter().map(|price| error_percent(price, exact));
    Ok(betas.into_iter().zip(errors).collect())
}
