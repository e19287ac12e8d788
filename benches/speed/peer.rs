//! `exact` and the default solver beside PNOT, on data sets of 20,000 paths a side.
//!
//! PNOT runs on the first data set, where its value must be that of `exact` on the same grid. On the
//! other nine, `exact` stands in for it, which saves most of an hour.

use std::io::Write;
use std::process::{Command, Stdio};

use bicausal::exact::{FiniteProcess, backward_induction};
use bicausal::plot::{Figure, Panel, Series, Table};
use bicausal::{Cost, Paths, Problem, Settings, solve};
use replication::measure::{Reference, mean};
use replication::tables::digits;

use crate::{Result, timed};

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

/// PNOT's value and its seconds, without Python's start-up.
fn pnot(data: &[Paths; 2], grid: f64, markov: bool) -> Result<(f64, f64)> {
    let numbers = [
        data[0].count() as f64,
        data[0].steps() as f64,
        grid,
        rayon::current_num_threads() as f64,
        f64::from(markov),
    ];
    let mut command = Command::new(format!("{ROOT}/target/peer/bin/python"));
    command
        .arg(format!("{ROOT}/benches/peer.py"))
        .args(numbers.map(|number| number.to_string()));
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .map_err(|error| format!("{error}; use benches/run"))?;
    let bytes = Vec::from_iter(
        data.iter()
            .flat_map(Paths::values)
            .flat_map(|value| value.to_ne_bytes()),
    );
    child
        .stdin
        .take()
        .ok_or("PNOT has no input")?
        .write_all(&bytes)?;
    let output = String::from_utf8(child.wait_with_output()?.stdout)?;
    let (value, seconds) = output
        .lines()
        .last()
        .and_then(|line| line.split_once(' '))
        .ok_or("PNOT failed")?;
    Ok((value.parse()?, seconds.parse()?))
}

fn exact(data: &[Paths; 2], grid: f64, markov: bool) -> bicausal::Result<f64> {
    let side = |paths: &Paths| if markov { FiniteProcess::markov } else { FiniteProcess::tree }(&paths.rounded(grid)?, None);
    Ok(backward_induction(&side(&data[0])?, &side(&data[1])?, &Cost::squared())?.cost())
}

/// The RMS error in percent, the first value, and the mean seconds.
fn over_sets(
    sets: &[[Paths; 2]],
    truth: f64,
    solver: impl Fn(&[Paths; 2]) -> bicausal::Result<f64>,
) -> Result<(f64, f64, f64)> {
    let (values, seconds) = timed(|| {
        sets.iter()
            .map(solver)
            .collect::<bicausal::Result<Vec<f64>>>()
    });
    let values = values?;
    let squares = Vec::from_iter(values.iter().map(|value| (value / truth - 1.0).powi(2)));
    Ok((
        100.0 * mean(&squares).sqrt(),
        values[0],
        seconds / sets.len() as f64,
    ))
}

pub fn run() -> Result<()> {
    let cases: [(Reference, bool, &[f64]); 5] = [
        (Reference::A, false, &[0.2]),
        (Reference::B, false, &[0.2, 0.6]),
        (Reference::C, true, &[0.1, 0.3]),
        (Reference::D, true, &[0.8, 0.4, 0.2, 0.1, 0.05]),
        (Reference::E, false, &[1.6, 0.8, 0.4, 0.2]),
    ];
    let header = [
        "problem",
        "grid",
        "PNOT, s",
        "exact, s",
        "times as fast",
        "relative gap",
        "RMS error on the grid (%)",
        "fit's RMS error (%)",
        "fit, s",
    ];
    let (mut table, mut panels) = (Table::new(header), Vec::new());
    for (problem, markov, grids) in cases {
        let (sets, truth) = (
            (0..10)
                .map(|seed| problem.data(20_000, seed))
                .collect::<bicausal::Result<Vec<_>>>()?,
            problem.exact()?,
        );
        let fit = |[source, target]: &[Paths; 2]| {
            Ok(solve(
                &Problem::new(source.clone(), target.clone(), Cost::squared())?,
                &Settings::default(),
            )?
            .cost)
        };
        let ((fit_error, _, fit_seconds), mut curves) =
            (over_sets(&sets, truth, fit)?, [Vec::new(), Vec::new()]);
        for &grid in grids {
            let ((value, peer_seconds), (error, own, seconds)) = (
                pnot(&sets[0], grid, markov)?,
                over_sets(&sets, truth, |data| exact(data, grid, markov))?,
            );
            let gap = (own / value - 1.0).abs();
            if gap > 1e-6 {
                return Err(format!(
                    "on {problem:?} at grid {grid}, PNOT gives {value} and `exact` {own}"
                )
                .into());
            }
            let numbers =
                [peer_seconds, seconds, peer_seconds / seconds].map(|number| digits(number, 2));
            let rest = [error, fit_error, fit_seconds].map(|number| digits(number, 2));
            table.push(
                [format!("{problem:?}"), grid.to_string()]
                    .into_iter()
                    .chain(numbers)
                    .chain([format!("{gap:.0e}")])
                    .chain(rest),
            );
            curves[0].push((peer_seconds, error));
            curves[1].push((seconds, error));
        }
        let series = ["PNOT, by grid", "exact, by grid"]
            .into_iter()
            .zip(curves)
            .enumerate();
        let series = series.flat_map(|(k, (label, points))| {
            [
                Series::line("", points.clone()).colour(k),
                Series::points(label, points).colour(k),
            ]
        });
        let panel = Panel::new(&format!("Problem {problem:?}"), "seconds", "RMS error (%)")
            .log_x()
            .log_y()
            .with_all(series);
        panels.extend(
            (grids.len() > 2)
                .then(|| panel.with(Series::points("fit", [(fit_seconds, fit_error)]).colour(2))),
        );
    }
    println!(
        "{}\nThe figure is target/error-against-time.svg.",
        table.markdown()
    );
    Ok(Figure::new(2, panels).save(format!("{ROOT}/target/error-against-time.svg"))?)
}
