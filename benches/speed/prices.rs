//! `price` beside `exact` on a grid, on a payoff whose true interval is known. PNOT takes only
//! powers of the distance, so it cannot be asked.

use bicausal::exact::{FiniteProcess, backward_induction};
use bicausal::hedging::price_interval;
use bicausal::plot::{Panel, Series, Table};
use bicausal::{Cost, Paths, Problem, Settings};
use replication::estimate::timed;
use replication::figures::joined_points;
use replication::measure::copulas::{Contract, Market, Payoff};
use replication::measure::mean;
use replication::tables::digits;

use crate::timing::Result;

/// A `sum`, so that `exact` can take it too.
const CORRIDOR: Contract = Contract {
    market: Market::Martingale,
    payoff: Payoff::Corridor,
};
const DATA_SETS: u64 = 2;
const PATHS: usize = 20_000;
const GRIDS: [f64; 4] = [0.8, 0.4, 0.2, 0.1];

/// Prints a table, and returns the panel of error against time.
pub fn run() -> Result<Panel> {
    let mut table = Table::new([
        "corridor, both ends",
        "s",
        "worse end's error (% of the width)",
    ]);
    let mut measure = |name: String, solver: &dyn Fn(&[Paths; 2]) -> Result<[f64; 2]>| {
        let (seconds, error) = score(solver)?;
        table.push([name, digits(seconds, 2), digits(error, 2)]);
        Ok((seconds, error))
    };
    let on_grid = |grid: f64| measure(format!("exact, grid {grid}"), &|data| exact(data, grid));
    let on_grids: Vec<(f64, f64)> = GRIDS.into_iter().map(on_grid).collect::<Result<_>>()?;
    let learned = measure("price".to_owned(), &price)?;
    println!("{}", table.markdown());
    Ok(
        Panel::new("The corridor's prices", "seconds", "error (% of the width)")
            .log_x()
            .log_y()
            .with_all(joined_points("exact, by grid", &on_grids, 1))
            .with(Series::points("price", [learned]).colour(3)),
    )
}

/// The mean seconds, and the mean error of the worse end.
fn score(solver: &dyn Fn(&[Paths; 2]) -> Result<[f64; 2]>) -> Result<(f64, f64)> {
    let [lowest, highest] = CORRIDOR.truth()?;
    let mut times = Vec::new();
    let mut errors = Vec::new();
    for seed in 0..DATA_SETS {
        let data = CORRIDOR.data(PATHS, seed)?;
        let ([lower, upper], seconds) = timed(|| solver(&data))?;
        let worse = (lower - lowest).abs().max((upper - highest).abs());
        times.push(seconds);
        errors.push(100.0 * worse / (highest - lowest));
    }
    Ok((mean(&times), mean(&errors)))
}

fn price([source, target]: &[Paths; 2]) -> Result<[f64; 2]> {
    let payoff = Cost::payoff(&CORRIDOR.formula())?;
    let problem = Problem::new(source.clone(), target.clone(), payoff)?;
    let interval = price_interval(&problem, &Settings::default())?;
    Ok([interval.lower.value, interval.upper.value])
}

fn exact([source, target]: &[Paths; 2], grid: f64) -> Result<[f64; 2]> {
    let source = FiniteProcess::markov(&source.rounded(grid)?, None)?;
    let target = FiniteProcess::markov(&target.rounded(grid)?, None)?;
    let payoff = Cost::payoff(&CORRIDOR.formula())?;
    let lower = backward_induction(&source, &target, &payoff)?.cost();
    let upper = -backward_induction(&source, &target, &payoff.negated())?.cost();
    Ok([lower, upper])
}
