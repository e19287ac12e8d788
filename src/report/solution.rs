//! The page of `bicausal fit --report`.

use super::latents::add_latents;
use super::page::Page;
use crate::default_solver::fit::{PathCheck, SideFit};
use crate::paper::problem::process::draw;
use crate::paper::problem::{Problem, SIDES};
use crate::plot::{self, Figure, Panel, Series, Table};
use crate::solve::Solution;
use crate::support::budget::Budget;
use crate::support::error::Result;
use crate::support::paths::Paths;
use crate::support::rng::derive;
use crate::support::stats::{range, variance};

/// The paths that the figures show. More would smooth the histograms, and slow the page down.
const SAMPLED: Budget = Budget::new(1 << 21, 64..=20_000);
/// Marginals are drawn for this many coordinates. More would make a page too long to read.
const SHOWN_COORDINATES: usize = 4;
/// Whole paths in one panel: enough to show their spread, and few enough to follow each.
const SHOWN_PATHS: usize = 40;
const SHOWN_PAIRS: usize = 8;

/// One side's data, beside paths of its model.
struct Compared<'a> {
    name: &'static str,
    fit: &'a SideFit,
    data: Paths,
    model: &'a Paths,
}

impl Compared<'_> {
    fn samples(&self) -> [(&'static str, &Paths); 2] {
        [("data", &self.data), ("model", self.model)]
    }
}

/// The page of `bicausal fit --report`: the cost, how well each side fits, and how training went.
pub fn solution_page(title: &str, problem: &Problem, solution: &Solution) -> Result<Page> {
    let count = SAMPLED.paths(problem.steps() * problem.dim());
    let seed = derive(solution.seed, "report", 0);
    let pairs = solution.coupling().sample(count, seed)?;
    let compared = |side: usize| -> Result<Compared<'_>> {
        Ok(Compared {
            name: SIDES[side],
            fit: solution.fits()[side],
            data: data_of(problem, side, count, seed)?,
            model: pairs.sides()[side],
        })
    };
    let sides = [compared(0)?, compared(1)?];

    let mut page = Page::new(title);
    add_introduction(&mut page, problem, solution);
    add_cost(&mut page, solution)?;
    add_latents(&mut page, solution.fits())?;
    add_whole_paths(&mut page, &sides)?;
    add_marginals(&mut page, &sides)?;
    add_correlations(&mut page, &sides)?;
    page.heading("paths", "Coupled paths");
    page.figure(&plot::coupled_paths(&pairs, SHOWN_PAIRS, 0)?)?;
    page.heading("training", "Training");
    page.figure(&plot::training_curve(solution))?;
    Ok(page)
}

/// One side's data, or `count` paths of its law if it has none.
pub(super) fn data_of(problem: &Problem, side: usize, count: usize, seed: u64) -> Result<Paths> {
    match problem.sides[side].data() {
        Some(paths) => Ok(paths.clone()),
        None => draw(&*problem.sides[side], count, seed),
    }
}

fn add_introduction(page: &mut Page, problem: &Problem, solution: &Solution) {
    let solver = match solution.settings().beta {
        Some(beta) => format!("Algorithm 1 at β = {beta}"),
        None => "the default solver".to_owned(),
    };
    page.paragraph(&format!(
        "The {} cost, summed over {} steps of dimension {}, by {solver}.",
        problem.cost,
        problem.steps(),
        problem.dim()
    ));
    for warning in &solution.warnings {
        page.warning(&format!("Warning: {warning}"));
    }
}

fn add_cost(page: &mut Page, solution: &Solution) -> Result<()> {
    page.heading("cost", "Cost");
    page.table(&Table::of_summary(["figure", "value"], &solution.summary()));
    let figures = [plot::cost_bounds(solution), plot::cost_by_step(solution)];
    page.figure(&side_by_side(figures))
}

fn add_whole_paths(page: &mut Page, sides: &[Compared<'_>; 2]) -> Result<()> {
    page.heading("whole-paths", "Whole paths");
    page.paragraph(
        "A kernel that predicts well one step ahead can still go wrong when it reads its own \
         output, so its sampled paths are held against the data's. The limits allow for sampling \
         noise. Where large moves follow large moves, the correlation of their sizes is above 0.",
    );
    let mut table = Table::new([
        "side",
        "check",
        "model",
        "data",
        "passes from",
        "to",
        "passed",
    ]);
    for side in sides {
        let checks = &side.fit.path_checks;
        let rows = [
            ("range of the values, over the data's", checks.reach),
            ("spread at the worst step, over the data's", checks.spread),
            (
                "correlation of adjacent moves' sizes",
                checks.size_correlation,
            ),
        ];
        for (label, check) in rows {
            table.push(check_row(side.name, label, check));
        }
    }
    page.table(&table);
    let mut panels = Vec::new();
    for side in sides {
        panels.extend(some_paths(side));
        panels.push(spread_by_step(side));
    }
    page.figure(&Figure::new(3, panels))
}

fn check_row(side: &str, label: &str, check: PathCheck) -> Vec<String> {
    let figures = [check.model, check.data, check.low, check.high];
    let mut row = vec![side.to_owned(), label.to_owned()];
    row.extend(figures.map(|figure| format!("{figure:.2}")));
    row.push(if check.passed() { "yes" } else { "no" }.to_owned());
    row
}

/// The first coordinate of some of the data's paths, and of as many of the model's on the same
/// axes.
fn some_paths(side: &Compared<'_>) -> [Panel; 2] {
    let shown = side.samples().map(|(_, paths)| evenly_chosen(paths));
    let (low, high) = range(shown.iter().flatten().flatten().copied());
    let panel = |k: usize| {
        let title = format!("{}, {}", side.name, side.samples()[k].0);
        let lines = shown[k]
            .iter()
            .map(|values| Series::steps("", values).colour(k).faint());
        Panel::new(&title, "step", &side.data.names()[0])
            .with_all(lines)
            .covering([low, high])
    };
    [panel(0), panel(1)]
}

fn evenly_chosen(paths: &Paths) -> Vec<Vec<f64>> {
    let chosen = paths.iter().step_by(paths.count().div_ceil(SHOWN_PATHS));
    let first_coordinate = |path: &[f64]| path.iter().step_by(paths.dim()).copied().collect();
    chosen.map(first_coordinate).collect()
}

fn spread_by_step(side: &Compared<'_>) -> Panel {
    let line = |(label, paths): (&str, &Paths)| {
        let spread = |step: usize| variance(&paths.marginal(step, 0)).sqrt();
        Series::steps(label, &Vec::from_iter((0..paths.steps()).map(spread)))
    };
    let title = format!("{}, spread", side.name);
    Panel::new(&title, "step", "standard deviation").with_all(side.samples().map(line))
}

fn add_marginals(page: &mut Page, sides: &[Compared<'_>; 2]) -> Result<()> {
    page.heading("marginals", "Marginals");
    let dim = sides[0].data.dim();
    let mut text = "The model should follow the data.".to_owned();
    if dim > SHOWN_COORDINATES {
        text += &format!(" The first {SHOWN_COORDINATES} coordinates are shown.");
    }
    page.paragraph(&text);
    for side in sides {
        for coordinate in 0..dim.min(SHOWN_COORDINATES) {
            page.figure(&plot::marginals(&side.samples(), coordinate)?.titled(side.name))?;
        }
    }
    Ok(())
}

fn add_correlations(page: &mut Page, sides: &[Compared<'_>; 2]) -> Result<()> {
    page.heading("correlations", "Adjacent correlations");
    let figure = |side: &Compared<'_>| plot::correlations(&side.samples()).titled(side.name);
    page.figure(&side_by_side(sides.each_ref().map(figure)))
}

fn side_by_side(figures: [Figure; 2]) -> Figure {
    Figure::new(2, figures.map(Figure::into_panels).concat())
}
