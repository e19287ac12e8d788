//! The usual pictures of paths and solutions.

use super::{Figure, Panel, Series};
use crate::base::error::{Result, require, within};
use crate::base::paths::{Pairs, Paths};
use crate::base::stats::{quantile, sorted, variance};
use crate::solvers::train::Solution;
use crate::statement::metrics::adjacent_correlations;

/// Histograms of one coordinate at up to four steps, spread over those where the first sample is
/// not constant. The first sample is filled, and the others are outlined.
pub fn marginals(samples: &[(&str, &Paths)], coordinate: usize) -> Result<Figure> {
    require!(
        !samples.is_empty(),
        "there is nothing to draw; give at least one sample"
    );
    let first = samples[0].1;
    within("the coordinate", coordinate, 0, first.dim() - 1)?;
    samples
        .iter()
        .try_for_each(|(label, paths)| first.check_like(samples[0].0, paths, label))?;
    let mut varying: Vec<usize> = (0..first.steps())
        .filter(|&n| {
            first
                .iter()
                .any(|path| path[n * first.dim() + coordinate] != first.state(0, n)[coordinate])
        })
        .collect();
    varying.resize(varying.len().max(1), 0);
    let mut steps: Vec<usize> = (0..4)
        .map(|k| varying[(k * (varying.len() - 1) + 1) / 3])
        .collect();
    steps.dedup();
    let panel = |&step: &usize| {
        let values: Vec<Vec<f64>> = samples
            .iter()
            .map(|(_, paths)| paths.marginal(step, coordinate))
            .collect();
        let all = sorted(values.concat());
        let (low, high) = (quantile(&all, 0.0005), quantile(&all, 0.9995));
        let margin = if high > low {
            0.1 * variance(&all).sqrt().min(high - low)
        } else {
            0.5 + 0.01 * low.abs()
        };
        let series = samples
            .iter()
            .zip(&values)
            .enumerate()
            .map(|(k, ((label, _), values))| {
                let histogram = Series::histogram(label, values, (low - margin, high + margin));
                if k == 0 {
                    histogram
                } else {
                    histogram.outline()
                }
            });
        Panel::new(
            &format!("step {step}"),
            &first.names()[coordinate],
            "density",
        )
        .with_all(series)
    };
    Ok(Figure::new(4, steps.iter().map(panel).collect()))
}

impl Figure {
    /// Puts `prefix` before each panel's title.
    pub fn titled(mut self, prefix: &str) -> Self {
        self.panels.iter_mut().for_each(|panel| {
            panel.title = if panel.title.is_empty() {
                prefix.to_owned()
            } else {
                format!("{prefix}, {}", panel.title)
            }
        });
        self
    }
}

/// Each sample's correlation between adjacent steps. The first is a line, and the others are markers.
pub fn correlations(samples: &[(&str, &Paths)]) -> Figure {
    let series = samples.iter().enumerate().map(|(k, (label, paths))| {
        let points = (1..).map(f64::from).zip(adjacent_correlations(paths));
        if k == 0 {
            Series::line(label, points)
        } else {
            Series::points(label, points.step_by(paths.steps().div_ceil(40)))
        }
    });
    Panel::new("", "step n", "correlation with step n − 1")
        .with_all(series)
        .figure()
}

/// The first `count` pairs in one coordinate, a panel for each.
pub fn coupled_paths(pairs: &Pairs, count: usize, coordinate: usize) -> Result<Figure> {
    within("the coordinate", coordinate, 0, pairs.source().dim() - 1)?;
    within("the number of pairs to draw", count, 1, 64)?;
    let panel = |k: usize| {
        let series =
            [("source", pairs.source()), ("target", pairs.target())].map(|(side, paths)| {
                let values: Vec<f64> = (0..paths.steps())
                    .map(|step| paths.state(k, step)[coordinate])
                    .collect();
                Series::steps(&format!("{side} ({})", paths.names()[coordinate]), &values)
            });
        Panel::new(&format!("pair {}", k + 1), "step", "value").with_all(series)
    };
    Ok(Figure::new(
        if count.is_multiple_of(3) { 3 } else { 4 },
        (0..count.min(pairs.count())).map(panel).collect(),
    ))
}

/// The cost with two standard errors, beside its lower bound and the independent cost.
pub fn cost_bounds(solution: &Solution) -> Figure {
    let level = |label: &str, value: f64| Series::dashed(label, [(-0.5, value), (0.5, value)]);
    Panel::new("Cost and its bounds", "", "expected total cost")
        .with_categories(&[""])
        .with(
            Series::points("cost ± 2 standard errors", [(0.0, solution.cost)])
                .with_errors([2.0 * solution.standard_error()]),
        )
        .with(level("independent", solution.independent_cost))
        .with_all(
            solution
                .lower_bound
                .map(|bound| level("lower bound", bound)),
        )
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
    let history = || {
        solution
            .history
            .iter()
            .map(|point| (point.iteration as f64, point))
    };
    let end = history().next_back().map_or(1.0, |last| last.0);
    let title = if solution.history.is_empty() {
        "No training was needed"
    } else {
        "Transport cost"
    };
    let cost = Panel::new(title, "iteration", "cost")
        .with(Series::line(
            "training batches",
            history().map(|(k, point)| (k, point.cost)),
        ))
        .with(Series::dashed(
            "final cost",
            [(0.0, solution.cost), (end, solution.cost)],
        ));
    let likelihood: Vec<(f64, f64)> = history()
        .filter_map(|(k, point)| Some((k, point.negative_log_likelihood?)))
        .collect();
    let second = (!likelihood.is_empty()).then(|| {
        Panel::new(
            "KL term, plus a constant",
            "iteration",
            "negative log-likelihood",
        )
        .with(Series::line("", likelihood))
    });
    Figure::new(2, [cost].into_iter().chain(second).collect())
}
