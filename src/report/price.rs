//! The page of `bicausal price --report`.

use super::page::Page;
use super::solution::data_of;
use crate::applications::hedging::{Price, PriceInterval};
use crate::paper::problem::{Problem, SIDES};
use crate::plot::{self, Figure, Panel, Series, Table};
use crate::support::budget::Budget;
use crate::support::error::Result;
use crate::support::parallel;
use crate::support::paths::{Pairs, Paths};
use crate::support::rng::derive;
use crate::support::stats::{quantile, sorted};

/// The pairs that are sampled for each end. More would smooth the curves, and slow the page down.
const SAMPLED: Budget = Budget::new(1 << 20, 256..=10_000);
/// Points in a cloud: enough to show its shape, and few enough for a small file.
const SHOWN_POINTS: usize = 1200;
/// Whole pairs of paths, and quantiles of the payoff, that are drawn for each end.
const SHOWN_PAIRS: usize = 4;
const SHOWN_QUANTILES: usize = 200;

/// One end of the interval, with pairs of its coupling.
struct End<'a> {
    name: &'static str,
    /// In the palette.
    colour: usize,
    price: &'a Price,
    pairs: Pairs,
}

/// The page of `bicausal price --report`: the interval beside the independent price, what each
/// end's coupling looks like, and how well the two sides fit.
pub fn price_page(title: &str, problem: &Problem, interval: &PriceInterval) -> Result<Page> {
    let count = SAMPLED.paths(problem.steps() * problem.dim());
    let seed = derive(interval.lower.solution.seed, "report", 0);
    let ends = parallel::try_both(|end| {
        let price = [&interval.lower, &interval.upper][end];
        Ok(End {
            name: ["lower end", "upper end"][end],
            colour: end,
            price,
            pairs: price.solution.coupling().sample(count, seed)?,
        })
    })?;

    let mut page = Page::new(title);
    page.paragraph(&format!(
        "The payoff is {}, where x is the source ({}) and y the target ({}), on paths of {} steps. \
         Each side keeps its own law, and only their dependence varies.",
        problem.cost,
        ends[0].pairs.source().names().join(", "),
        ends[0].pairs.target().names().join(", "),
        problem.steps()
    ));
    for warning in interval.warnings() {
        page.warning(&format!("Warning: {warning}"));
    }
    page.heading("prices", "Prices");
    page.table(&Table::of_summary(["figure", "value"], &interval.summary()));
    let panels = vec![prices(interval, &ends), payoff_quantiles(problem, &ends)?];
    page.figure(&Figure::new(2, panels))?;
    add_couplings(&mut page, &ends)?;
    add_marginals(&mut page, problem, &ends[0].pairs, seed)?;
    Ok(page)
}

fn prices(interval: &PriceInterval, [lower, upper]: &[End<'_>; 2]) -> Panel {
    let point = |end: &End<'_>, place: f64| {
        Series::points("", [(place, end.price.value)])
            .with_errors([2.0 * end.price.standard_error])
            .colour(end.colour)
    };
    let outer_bound = |end: &End<'_>, place: f64| {
        let bound = end.price.outer_bound()?;
        Some(Series::dashed("", [(place - 0.3, bound), (place + 0.3, bound)]).colour(end.colour))
    };
    Panel::new("Prices ± 2 errors, and outer bounds", "", "expected payoff")
        .with_categories(&[lower.name, "independent", upper.name])
        .with(point(lower, 0.0))
        .with(Series::points("", [(1.0, interval.independent())]).colour(2))
        .with(point(upper, 2.0))
        .with_all(outer_bound(lower, 0.0))
        .with_all(outer_bound(upper, 2.0))
}

fn payoff_quantiles(problem: &Problem, ends: &[End<'_>; 2]) -> Result<Panel> {
    let mut panel = Panel::new("The payoff's quantiles", "share of the pairs", "payoff");
    for end in ends {
        let payoffs = sorted(problem.cost.of_pairs(&end.pairs)?);
        let shares = (0..SHOWN_QUANTILES).map(|k| (k as f64 + 0.5) / SHOWN_QUANTILES as f64);
        let curve = shares.map(|share| (share, quantile(&payoffs, share)));
        panel = panel.with(Series::line(end.name, curve).colour(end.colour));
    }
    Ok(panel)
}

fn add_couplings(page: &mut Page, ends: &[End<'_>; 2]) -> Result<()> {
    page.heading("couplings", "The two couplings");
    page.paragraph(
        "Each point is one pair of paths, in the first coordinate. Points along a line or a curve \
         mean that one side's move decides the other's. The rule may differ from one past to the \
         next, and the moves of a late step then fill a cloud.",
    );
    page.figure(&Figure::new(3, ends.iter().flat_map(clouds).collect()))?;
    for end in ends {
        page.figure(&plot::coupled_paths(&end.pairs, SHOWN_PAIRS, 0)?.titled(end.name))?;
    }
    Ok(())
}

/// The two sides against each other: their first moves, their last moves, and their last states.
fn clouds(end: &End<'_>) -> [Panel; 3] {
    let last = end.pairs.source().steps() - 1;
    let cloud = |what: &str, value: &dyn Fn(&Paths, usize) -> f64| {
        let shown = 0..end.pairs.count().min(SHOWN_POINTS);
        let points = shown.map(|k| (value(end.pairs.source(), k), value(end.pairs.target(), k)));
        Panel::new(&format!("{}, {what}", end.name), "source, x", "target, y")
            .with(Series::points("", points).colour(end.colour).faint())
    };
    [
        cloud("first move", &|paths, k| move_into(paths, k, last.min(1))),
        cloud("last move", &|paths, k| move_into(paths, k, last)),
        cloud("last state", &|paths, k| paths.state(k, last)[0]),
    ]
}

/// The change of a path's first coordinate at this step. A path starts from 0.
fn move_into(paths: &Paths, path: usize, step: usize) -> f64 {
    let before = step.checked_sub(1).map(|step| paths.state(path, step)[0]);
    paths.state(path, step)[0] - before.unwrap_or(0.0)
}

fn add_marginals(page: &mut Page, problem: &Problem, pairs: &Pairs, seed: u64) -> Result<()> {
    page.heading("marginals", "The two sides");
    page.paragraph(
        "The prices rest on a model of each side, which should follow the data. The first \
         coordinate is shown; the report of `bicausal fit` has more checks.",
    );
    for (side, model) in pairs.sides().into_iter().enumerate() {
        let data = data_of(problem, side, pairs.count(), seed)?;
        let samples = [("data", &data), ("model", model)];
        page.figure(&plot::marginals(&samples, 0)?.titled(SIDES[side]))?;
    }
    Ok(())
}
