//! The usual pictures of paths and solutions.

use super::figure::Figure;
use super::panel::Panel;
use super::series::Series;
use crate::paper::metrics::adjacent_correlations;
use crate::solve::Solution;
use crate::support::error::{Result, input, within};
use crate::support::nn::descent::HistoryPoint;
use crate::support::paths::{Pairs, Paths};
use crate::support::stats::{quantile, sorted, variance};

/// The most panels side by side. More would be too narrow to read.
const FULL_ROW: usize = 4;
/// Histograms cover these quantiles, so that a rare outlier does not squeeze the rest into one bin.
const SHOWN_QUANTILES: [f64; 2] = [0.0005, 0.9995];
/// They reach this many standard deviations further, so that the density is seen to end.
const HISTOGRAM_MARGIN: f64 = 0.1;
/// The most markers in one series of correlations. More would hide the line beneath them.
const MOST_MARKERS: usize = 40;
/// The most pairs in one figure. More would make it too tall to look at.
const MOST_PAIRS: usize = 64;

/// Histograms of one coordinate at up to four steps, spread over those where the first sample is
/// not constant. The first sample is filled, and the others are outlined.
pub fn marginals(samples: &[(&str, &Paths)], coordinate: usize) -> Result<Figure> {
    let &(first_label, first) = samples
        .first()
        .ok_or_else(|| input!("there is nothing to draw; give at least one sample"))?;
    within("the coordinate", coordinate, 0, first.dim() - 1)?;
    for (label, paths) in samples {
        first.check_like(first_label, paths, label)?;
    }
    let panel = |step: usize| {
        let title = format!("step {step}");
        let axes = Panel::new(&title, &first.names()[coordinate], "density");
        axes.with_all(histograms(samples, step, coordinate))
    };
    let panels = steps_to_show(first, coordinate).into_iter().map(panel);
    Ok(Figure::new(FULL_ROW, panels.collect()))
}

/// Up to a row of steps, from the first at which the coordinate varies to the last.
fn steps_to_show(paths: &Paths, coordinate: usize) -> Vec<usize> {
    let varies = |&step: &usize| {
        let value = |path: usize| paths.state(path, step)[coordinate];
        (1..paths.count()).any(|path| value(path) != value(0))
    };
    let varying: Vec<usize> = (0..paths.steps()).filter(varies).collect();
    let Some(last) = varying.len().checked_sub(1) else {
        return vec![0];
    };
    let gaps = FULL_ROW - 1;
    let nearest = |panel: usize| varying[(panel * last + gaps / 2) / gaps];
    let mut steps: Vec<usize> = (0..FULL_ROW).map(nearest).collect();
    steps.dedup();
    steps
}

/// Each sample's histogram of one marginal, on the same bins.
fn histograms(samples: &[(&str, &Paths)], step: usize, coordinate: usize) -> Vec<Series> {
    let marginal = |(_, paths): &(&str, &Paths)| paths.marginal(step, coordinate);
    let marginals: Vec<Vec<f64>> = samples.iter().map(marginal).collect();
    let range = histogram_range(&sorted(marginals.concat()));

    let mut series = Vec::new();
    for ((label, _), values) in samples.iter().zip(&marginals) {
        let filled = Series::histogram(label, values, range);
        let is_first = series.is_empty();
        series.push(if is_first { filled } else { filled.outline() });
    }
    series
}

fn histogram_range(sorted: &[f64]) -> (f64, f64) {
    let [low, high] = SHOWN_QUANTILES.map(|probability| quantile(sorted, probability));
    let margin = if high > low {
        HISTOGRAM_MARGIN * variance(sorted).sqrt().min(high - low)
    } else {
        // A constant gets half a unit each way, and a hundredth of itself in case it is large.
        0.5 + 0.01 * low.abs()
    };
    (low - margin, high + margin)
}

/// Each sample's correlation between adjacent steps. The first is a line, and the others are
/// markers.
pub fn correlations(samples: &[(&str, &Paths)]) -> Figure {
    let mut panel = Panel::new("", "step n", "correlation with step n − 1");
    for (k, (label, paths)) in samples.iter().enumerate() {
        let points = (1..).map(f64::from).zip(adjacent_correlations(paths));
        let series = if k == 0 {
            Series::line(label, points)
        } else {
            Series::points(label, points.step_by(paths.steps().div_ceil(MOST_MARKERS)))
        };
        panel = panel.with(series);
    }
    panel.figure()
}

/// The first `count` pairs in one coordinate, a panel for each.
pub fn coupled_paths(pairs: &Pairs, count: usize, coordinate: usize) -> Result<Figure> {
    within("the coordinate", coordinate, 0, pairs.source().dim() - 1)?;
    within("the number of pairs to draw", count, 1, MOST_PAIRS)?;
    let panel = |pair: usize| {
        Panel::new(&format!("pair {}", pair + 1), "step", "value")
            .with(path_line("source", pairs.source(), pair, coordinate))
            .with(path_line("target", pairs.target(), pair, coordinate))
    };
    let panels = (0..count.min(pairs.count())).map(panel);
    // Rows of three, where they leave no gap.
    let columns = if count.is_multiple_of(3) { 3 } else { FULL_ROW };
    Ok(Figure::new(columns, panels.collect()))
}

fn path_line(side: &str, paths: &Paths, path: usize, coordinate: usize) -> Series {
    let label = format!("{side} ({})", paths.names()[coordinate]);
    let states = paths.path(path).chunks(paths.dim());
    let values: Vec<f64> = states.map(|state| state[coordinate]).collect();
    Series::steps(&label, &values)
}

/// The cost with two standard errors, beside its lower bound and the independent cost.
pub fn cost_bounds(solution: &Solution) -> Figure {
    let level = |label: &str, value: f64| Series::dashed(label, [(-0.5, value), (0.5, value)]);
    let cost = Series::points("cost ± 2 standard errors", [(0.0, solution.cost)])
        .with_errors([2.0 * solution.standard_error()]);
    let independent = level("independent", solution.independent_cost);
    let lower_bound = solution.lower_bound.map(|own| level("lower bound", own));
    Panel::new("Cost and its bounds", "", "expected total cost")
        .with_categories(&[""])
        .with(cost)
        .with(independent)
        .with_all(lower_bound)
        .figure()
}

/// Each step's share of the cost.
pub fn cost_by_step(solution: &Solution) -> Figure {
    Panel::new("Cost by step", "step", "expected stage cost")
        .with(Series::steps("", &solution.cost_by_step))
        .figure()
}

/// The batches' cost during training and, for Algorithm 1, their negative log-likelihood.
pub fn training_curve(solution: &Solution) -> Figure {
    let history = &solution.history;
    let curve = |value: fn(&HistoryPoint) -> Option<f64>| {
        let point = |own: &HistoryPoint| Some((own.iteration as f64, value(own)?));
        Vec::from_iter(history.iter().filter_map(point))
    };
    let (title, end) = match history.last() {
        Some(last) => ("Transport cost", last.iteration as f64),
        None => ("No training was needed", 1.0),
    };
    let level = [(0.0, solution.cost), (end, solution.cost)];
    let costs = Panel::new(title, "iteration", "cost")
        .with(Series::line(
            "training batches",
            curve(|own| Some(own.cost)),
        ))
        .with(Series::dashed("final cost", level));
    let penalties = curve(|own| own.negative_log_likelihood);
    if penalties.is_empty() {
        return costs.figure();
    }
    let title = "KL term, plus a constant";
    let axes = Panel::new(title, "iteration", "negative log-likelihood");
    Figure::new(2, vec![costs, axes.with(Series::line("", penalties))])
}
