//! The paper's six tables, as grids of cells. A row is a setting and a metric, and a column is a solver.

use bicausal::plot::Table;
use bicausal::{Error, Result};

use crate::measure::{Case, Job, Run, deviation, mean};
use crate::profile::Profile;
use crate::records::Records;

pub const IDS: [&str; 6] = ["1", "2", "3", "4", "5", "d1"];
pub const BETAS: [f64; 7] = [10.0, 50.0, 100.0, 500.0, 1000.0, 5000.0, 10_000.0];
pub const MARTINGALE: Case = Case::Martingale(1, 5);

pub const STABILISED: &str = "Algorithm 1, stabilised";
pub const PRINTED: &str = "Algorithm 1, as printed";
pub const RELAXED: &str = "relaxed optimum";
pub const DEFAULT: &str = "default solver";
pub const PERFECT: &str = "exact or floor";

/// A name with a comma is a variant of the paper's metric before the comma.
const FIT: [&str; 12] = [
    "W2_avg",
    "W2_avg, pooled",
    "KS_avg",
    "KS_avg, pooled",
    "SWD",
    "SWD, each side",
    "MMD²",
    "MMD², each side",
    "T_max",
    "p(T_max)",
    "T_2",
    "p(T_2)",
];
const PRICE: [&str; 2] = ["price", "RE (%)"];
const DOWNSCALING: [&str; 13] = [
    "cRMSE",
    "W2_avg",
    "W2_avg, pooled",
    "KS_avg",
    "KS_avg, pooled",
    "SWD",
    "SWD, root",
    "MMD²",
    "Wass1",
    "KLD",
    "KLD, summed",
    "correlation error",
    "follows input",
];

/// One number of a table, over the seeds.
#[derive(Clone, Debug)]
pub struct Cell {
    pub setting: String,
    pub metric: &'static str,
    pub solver: &'static str,
    pub runs: Vec<Run>,
    /// Its name in their records.
    value: String,
}

impl Cell {
    pub fn values(&self, records: &Records) -> Result<Vec<f64>> {
        records.values(&self.runs, &self.value)
    }
}

#[derive(Clone, Debug)]
pub struct Grid {
    pub id: &'static str,
    pub caption: &'static str,
    pub cells: Vec<Cell>,
}

/// The paper's mean and standard deviation, as printed.
pub fn printed(table: &str, setting: &str, metric: &str) -> Option<(&'static str, &'static str)> {
    let (row, metric) = (setting.rsplit(", ").next()?, metric.split(',').next()?);
    let start = format!("{table},{row},{metric},");
    include_str!("../../data/paper-values.csv")
        .lines()
        .find_map(|line| line.strip_prefix(&start))?
        .split_once(',')
}

/// Four significant digits, or two for what is tiny.
pub fn digits(value: f64, most: i32) -> String {
    match value.abs() {
        size if size < 1e-12 => "0".to_owned(),
        size if size < 1e-4 => format!("{value:.1e}"),
        size => format!(
            "{value:.*}",
            (most - 1 - size.log10().floor() as i32).clamp(0, 6) as usize
        ),
    }
}

/// The mean, and the standard deviation if the values differ.
pub fn summary(values: &[f64]) -> String {
    let (centre, spread) = (digits(mean(values), 4), deviation(values));
    if spread > 1e-12 {
        format!("{centre} ({})", digits(spread, 2))
    } else {
        centre
    }
}

impl Grid {
    /// Each solver comes with its job, and with the prefix of its values' names.
    fn add(
        &mut self,
        profile: &Profile,
        setting: &str,
        metrics: &[&'static str],
        solvers: &[(&'static str, Job, &str)],
    ) {
        for &metric in metrics {
            for (solver, job, prefix) in solvers
                .iter()
                .filter(|solver| solver.0 != RELAXED || PRICE.contains(&metric))
            {
                self.cells.push(Cell {
                    setting: setting.to_owned(),
                    metric,
                    solver,
                    runs: profile.runs(job),
                    value: format!("{prefix}{metric}"),
                });
            }
        }
    }

    pub fn new(id: &'static str, profile: &Profile) -> Self {
        let solvers = |case: Case, beta: f64| {
            let mut all = vec![(STABILISED, profile.stabilised(case, beta), "")];
            if case == MARTINGALE {
                let cap = profile.algorithm1(beta, false).algorithm1.max_correlation;
                all.extend([
                    (PRINTED, profile.printed(case, beta), ""),
                    (RELAXED, Job::Relaxed(beta, cap), ""),
                ]);
            }
            [
                all,
                vec![
                    (DEFAULT, profile.default_solver(case), ""),
                    (PERFECT, Job::Perfect(case), ""),
                ],
            ]
            .concat()
        };
        let mut grid = Self {
            id,
            caption: "",
            cells: Vec::new(),
        };
        grid.caption = match id {
            "2" => {
                grid.add(
                    profile,
                    "martingale",
                    &[&FIT[..], &PRICE].concat(),
                    &solvers(MARTINGALE, 50.0),
                );
                "The martingale, d = 1, N = 5, at β = 50"
            }
            "3" => {
                BETAS.into_iter().for_each(|beta| {
                    grid.add(
                        profile,
                        &format!("β = {beta}"),
                        &PRICE,
                        &solvers(MARTINGALE, beta),
                    )
                });
                "The martingale's price against β"
            }
            "4" => {
                (2..=5).for_each(|dim| {
                    grid.add(
                        profile,
                        &format!("d = {dim}"),
                        &PRICE,
                        &solvers(Case::Martingale(dim, 5), 50.0),
                    )
                });
                "The martingale's price with 2d assets, at β = 50"
            }
            "5" => {
                for (phi, method) in [0.5, 0.9]
                    .into_iter()
                    .flat_map(|phi| ["uDfn", "cDfn", "OT+cDfn"].map(|method| (phi, method)))
                {
                    let (own, learned) = (format!("{method}/"), profile.downscaling(phi, false));
                    let default = if method == "OT+cDfn" {
                        "OT+cDfn, default/"
                    } else {
                        &own
                    };
                    let solvers = [
                        (STABILISED, learned.clone(), &*own),
                        (DEFAULT, learned, default),
                        (PERFECT, profile.downscaling(phi, true), &own),
                    ];
                    grid.add(
                        profile,
                        &format!("φ = {phi}, {method}"),
                        &DOWNSCALING,
                        &solvers,
                    );
                }
                "Downscaling, d = 2, 300 steps in blocks of 20"
            }
            _ => {
                let ((dim, horizon), metrics) = (
                    if id == "1" { (3, 10) } else { (2, 3) },
                    [&["Cost_avg"][..], &FIT].concat(),
                );
                grid.add(
                    profile,
                    "unimodal",
                    &metrics,
                    &solvers(Case::Unimodal(dim, horizon), 50.0),
                );
                grid.add(
                    profile,
                    "bimodal",
                    &metrics,
                    &solvers(Case::Bimodal(dim, horizon), 50.0),
                );
                if id == "1" {
                    "The synthetic cases, d = 3, N = 10, at β = 50"
                } else {
                    "The synthetic cases, d = 2, N = 3, at β = 50"
                }
            }
        };
        grid
    }

    pub fn runs(&self) -> Vec<Run> {
        crate::schedule::distinct(self.cells.iter().flat_map(|cell| cell.runs.clone()))
    }

    pub fn cell(&self, setting: &str, metric: &str, solver: &str) -> Result<&Cell> {
        let found = self
            .cells
            .iter()
            .find(|cell| (&*cell.setting, cell.metric, cell.solver) == (setting, metric, solver));
        found.ok_or_else(|| {
            Error::Input(format!(
                "table {} has no cell {setting}; {metric}; {solver}",
                self.id
            ))
        })
    }

    pub fn mean(
        &self,
        records: &Records,
        setting: &str,
        metric: &str,
        solver: &str,
    ) -> Result<f64> {
        Ok(mean(&self.cell(setting, metric, solver)?.values(records)?))
    }

    /// The table for people: each cell is a mean, with its standard deviation over the seeds.
    pub fn table(&self, records: &Records) -> Result<Table> {
        let solvers = Vec::from_iter(
            [STABILISED, PRINTED, RELAXED, DEFAULT, PERFECT]
                .into_iter()
                .filter(|name| self.cells.iter().any(|cell| cell.solver == *name)),
        );
        let mut table = Table::new([&["setting", "metric", "paper"][..], &solvers].concat());
        for row in self
            .cells
            .chunk_by(|a, b| (&a.setting, a.metric) == (&b.setting, b.metric))
        {
            let paper = printed(self.id, &row[0].setting, row[0].metric)
                .map_or_else(String::new, |(centre, spread)| {
                    format!("{centre} ({spread})")
                });
            let text = |solver: &&str| {
                row.iter()
                    .find(|cell| cell.solver == *solver)
                    .map_or(Ok(String::new()), |cell| {
                        Ok(summary(&cell.values(records)?))
                    })
            };
            let own = solvers.iter().map(text).collect::<Result<Vec<String>>>()?;
            table.push(
                [row[0].setting.clone(), row[0].metric.to_owned(), paper]
                    .into_iter()
                    .chain(own),
            );
        }
        Ok(table)
    }

    /// The table for programs: one cell a row, at full precision.
    pub fn long_table(&self, records: &Records) -> Result<Table> {
        let mut table = Table::new([
            "setting",
            "metric",
            "solver",
            "mean",
            "standard_deviation",
            "runs",
        ]);
        for cell in &self.cells {
            if let Some((centre, spread)) =
                printed(self.id, &cell.setting, cell.metric).filter(|_| cell.solver == STABILISED)
            {
                table.push([&cell.setting, cell.metric, "paper", centre, spread, "10"]);
            }
            let values = cell.values(records)?;
            let [centre, spread] =
                [mean(&values), deviation(&values)].map(|number| format!("{number:e}"));
            table.push([
                &cell.setting,
                cell.metric,
                cell.solver,
                &centre,
                &spread,
                &values.len().to_string(),
            ]);
        }
        Ok(table)
    }
}
