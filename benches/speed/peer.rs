//! `exact` and the default solver beside PNOT, on problems with known answers.
//!
//! PNOT runs on the first data set, where its value must be that of `exact` on the same grid. On
//! the others, `exact` stands in for it, which saves most of an hour.

use bicausal::exact::{FiniteProcess, backward_induction};
use bicausal::plot::{Figure, Panel, Series, Table};
use bicausal::{Cost, Paths, Problem, Settings, solve};
use replication::estimate::timed;
use replication::figures::joined_points;
use replication::measure::{Reference, mean};
use replication::tables::digits;

use crate::pnot::{self, ROOT};
use crate::prices;
use crate::timing::Result;

// Each error is taken over this many data sets, with this many paths a side.
const DATA_SETS: u64 = 10;
const PATHS: usize = 20_000;

/// PNOT and `exact` solve the same finite problem, so more than this is no rounding error.
const LARGEST_GAP: f64 = 1e-6;

/// Fewer grids than this do not make a curve, so their problem gets no panel.
const GRIDS_FOR_A_PANEL: usize = 3;
const PANELS_IN_A_ROW: usize = 2;

const FIGURE: &str = "target/error-against-time.svg";

const HEADER: [&str; 9] = [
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

/// A problem, and how the solvers on a grid are to take it.
struct Contest {
    problem: Reference,
    markov: bool,
    grids: &'static [f64],
}

const CONTESTS: [Contest; 6] = [
    Contest {
        problem: Reference::A,
        markov: false,
        grids: &[0.2],
    },
    Contest {
        problem: Reference::B,
        markov: false,
        grids: &[0.2, 0.6],
    },
    Contest {
        problem: Reference::C,
        markov: true,
        grids: &[0.1, 0.3],
    },
    Contest {
        problem: Reference::D,
        markov: true,
        grids: &[0.8, 0.4, 0.2, 0.1, 0.05],
    },
    Contest {
        problem: Reference::E,
        markov: false,
        grids: &[1.6, 0.8, 0.4, 0.2],
    },
    // Its tree of 20 steps would have a branch for each path, so a grid has to take it as Markov.
    Contest {
        problem: Reference::G,
        markov: true,
        grids: &[1.6, 0.8, 0.4],
    },
];

pub fn run() -> Result<()> {
    let mut table = Table::new(HEADER);
    let mut panels = Vec::new();
    for contest in CONTESTS {
        let outcome = contest.hold()?;
        for on_grid in &outcome.on_grids {
            table.push(outcome.row(on_grid));
        }
        if outcome.on_grids.len() >= GRIDS_FOR_A_PANEL {
            panels.push(outcome.panel());
        }
    }
    println!("{}\nThe figure is {FIGURE}.", table.markdown());
    panels.push(prices::run()?);
    Figure::new(PANELS_IN_A_ROW, panels).save(format!("{ROOT}/{FIGURE}"))?;
    Ok(())
}

impl Contest {
    fn hold(&self) -> Result<Outcome> {
        let sets = DataSets::of(self.problem)?;
        let fit = sets.score(fit)?;
        let on_grids = self.grids.iter().map(|&grid| self.on_grid(&sets, grid));
        Ok(Outcome {
            problem: self.problem,
            fit,
            on_grids: on_grids.collect::<Result<_>>()?,
        })
    }

    fn on_grid(&self, sets: &DataSets, grid: f64) -> Result<OnGrid> {
        let peer = pnot::solve(&sets.all[0], grid, self.markov)?;
        let exact = sets.score(|data| exact(data, grid, self.markov))?;
        let gap = (exact.first_value / peer.value - 1.0).abs();
        if gap > LARGEST_GAP {
            let message = format!(
                "on {:?} at grid {grid}, PNOT gives {} and `exact` {}",
                self.problem, peer.value, exact.first_value
            );
            return Err(message.into());
        }
        Ok(OnGrid {
            grid,
            peer_seconds: peer.seconds,
            exact,
            gap,
        })
    }
}

fn fit([source, target]: &[Paths; 2]) -> Result<f64> {
    let problem = Problem::new(source.clone(), target.clone(), Cost::squared())?;
    Ok(solve(&problem, &Settings::default())?.cost)
}

fn exact([source, target]: &[Paths; 2], grid: f64, markov: bool) -> Result<f64> {
    let finite_process = if markov {
        FiniteProcess::markov
    } else {
        FiniteProcess::tree
    };
    let source = finite_process(&source.rounded(grid)?, None)?;
    let target = finite_process(&target.rounded(grid)?, None)?;
    Ok(backward_induction(&source, &target, &Cost::squared())?.cost())
}

/// Samples of one problem, and its true value.
struct DataSets {
    all: Vec<[Paths; 2]>,
    truth: f64,
}

/// How one solver did on them.
struct Score {
    /// The root mean square, in percent.
    error: f64,
    /// For one data set.
    seconds: f64,
    first_value: f64,
}

impl DataSets {
    fn of(problem: Reference) -> Result<Self> {
        let all = (0..DATA_SETS).map(|seed| problem.data(PATHS, seed));
        Ok(Self {
            all: all.collect::<bicausal::Result<_>>()?,
            truth: problem.exact()?,
        })
    }

    fn score(&self, solver: impl Fn(&[Paths; 2]) -> Result<f64>) -> Result<Score> {
        let (values, seconds) = timed(|| self.all.iter().map(solver).collect::<Result<Vec<_>>>())?;
        let squared_error = |value: &f64| (value / self.truth - 1.0).powi(2);
        let squares: Vec<f64> = values.iter().map(squared_error).collect();
        Ok(Score {
            error: 100.0 * mean(&squares).sqrt(),
            seconds: seconds / values.len() as f64,
            first_value: values[0],
        })
    }
}

/// How all the solvers did on one problem.
struct Outcome {
    problem: Reference,
    fit: Score,
    on_grids: Vec<OnGrid>,
}

/// PNOT and `exact` on one grid. They share their error.
struct OnGrid {
    grid: f64,
    peer_seconds: f64,
    exact: Score,
    /// Between their values on the first data set, relative to PNOT's.
    gap: f64,
}

impl Outcome {
    fn row(&self, on_grid: &OnGrid) -> [String; HEADER.len()] {
        let shown = |number: f64| digits(number, 2);
        [
            format!("{:?}", self.problem),
            on_grid.grid.to_string(),
            shown(on_grid.peer_seconds),
            shown(on_grid.exact.seconds),
            shown(on_grid.peer_seconds / on_grid.exact.seconds),
            format!("{:.0e}", on_grid.gap),
            shown(on_grid.exact.error),
            shown(self.fit.error),
            shown(self.fit.seconds),
        ]
    }

    /// Error against time: a curve for each solver on a grid, and a point for the default solver.
    fn panel(&self) -> Panel {
        let mut peer = Vec::new();
        let mut exact = Vec::new();
        for on_grid in &self.on_grids {
            peer.push((on_grid.peer_seconds, on_grid.exact.error));
            exact.push((on_grid.exact.seconds, on_grid.exact.error));
        }
        let title = format!("Problem {:?}", self.problem);
        Panel::new(&title, "seconds", "RMS error (%)")
            .log_x()
            .log_y()
            .with_all(joined_points("PNOT, by grid", &peer, 0))
            .with_all(joined_points("exact, by grid", &exact, 1))
            .with(Series::points("fit", [(self.fit.seconds, self.fit.error)]).colour(2))
    }
}
