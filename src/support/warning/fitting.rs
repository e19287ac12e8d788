//! Warnings about a learned coupling: its data, its fitted sides and its cost.

use super::Warning;
use crate::support::stats::show;

/// The kinds that say nothing about how well the two sides were fitted.
const ABOUT_COST: [&str; 4] = [
    "wide_gap",
    "below_lower_bound",
    "above_independent",
    "dominated_by_few",
];

/// What to do when no kernel's paths are like the data's.
const NO_KERNEL_PASSED: &str = "No kernel that was tried did better, so treat the cost as rough; \
     more paths, or rebasing them, may help";

impl Warning {
    /// Whether it matters only to someone who wants the coupling's cost.
    pub(crate) fn is_about_cost(&self) -> bool {
        ABOUT_COST.contains(&self.kind())
    }

    /// Whether it only says that the data have ties or heavy tails.
    pub(crate) fn is_about_shape(&self) -> bool {
        ["tied_values", "outlier"].contains(&self.kind())
    }

    /// A warning that a model of format 1 holds, of which only the words were kept.
    pub(crate) fn saved(message: &str) -> Self {
        Self::new("saved", message.to_owned())
    }

    pub(crate) fn few_paths(side: &str, paths: usize, effective_paths: f64, enough: usize) -> Self {
        let mut amount = format!("{paths} paths");
        if effective_paths < paths as f64 {
            amount =
                format!("{effective_paths:.0} paths' worth in its {paths} overlapping windows");
        }
        let message = format!(
            "the {side} has only {amount}, too little data to trust the fit or its errors; aim for \
             {enough} or more."
        );
        Self::new("few_paths", message)
            .with_figure("paths", paths as f64)
            .with_figure("effective_paths", effective_paths)
            .with_figure("enough", enough as f64)
    }

    pub(crate) fn outlier(side: &str, path: usize, step: usize, deviations: f64) -> Self {
        let message = format!(
            "the {side} has an outlier: path {path} at step {step} lies \
             {deviations:.0} standard deviations out. A few values then drive the result, and its \
             errors may be too small; check that they are real."
        );
        Self::new("outlier", message)
            .with_figure("path", path as f64)
            .with_figure("step", step as f64)
            .with_figure("deviations", deviations)
    }

    pub(crate) fn tied_values(side: &str, what: &str, share: f64, sampled: f64) -> Self {
        let message = format!(
            "{:.0}% of the {side}'s {what} are exactly zero, and {:.0}% of the sampled ones. Treat \
             what depends on those ties as rough.",
            100.0 * share,
            100.0 * sampled
        );
        Self::new("tied_values", message)
            .with_figure("share", share)
            .with_figure("sampled_share", sampled)
    }

    pub(crate) fn pattern_left(side: &str, pattern: &str, change: f64) -> Self {
        let message = format!(
            "the fitted {side} misses a pattern of its data: {pattern}. That alone could move the \
             result by as much as {}, which its errors leave out; a longer `Settings::memory` may help.",
            show(change)
        );
        Self::new("pattern_left", message).with_figure("change", change)
    }

    pub(crate) fn gross_pattern_left(side: &str, pattern: &str, correlation: f64) -> Self {
        let message = format!(
            "the fitted {side} misses a pattern of its data: {pattern}, with a correlation of \
             {correlation:.2}. No kernel here suits such data, so treat the result as rough."
        );
        Self::new("pattern_left", message).with_figure("correlation", correlation)
    }

    pub(crate) fn impossible_paths(side: &str, what: &str, ends: [f64; 2], share: f64) -> Self {
        let rule = match ends.map(|end| end.is_finite().then(|| show(end))) {
            // Single precision hides the rounding of a sum.
            _ if ends[0] as f32 == ends[1] as f32 => format!("are {}", ends[0] as f32),
            [Some(least), Some(greatest)] => format!("lie from {least} to {greatest}"),
            [Some(least), _] => format!("are at least {least}"),
            [_, greatest] => format!("are at most {}", greatest.unwrap_or_default()),
        };
        let message = format!(
            "in the {side}'s data all {what} {rule}, but {:.1}% of the sampled ones break that. If \
             it is a rule, fit what it leaves free, such as a total's increments or all shares but \
             one.",
            100.0 * share
        );
        Self::new("impossible_paths", message).with_figure("share", share)
    }

    pub(crate) fn wraps_around(side: &str, column: &str, ends: [f64; 2]) -> Self {
        let [least, greatest] = ends.map(show);
        let message = format!(
            "the {side}'s {column:?} often jumps between {least} and {greatest}, as an angle does \
             when it wraps around. It was taken as a line, on which those ends are far apart; give \
             its sine and cosine, or a wind's two components."
        );
        Self::new("wraps_around", message)
    }

    pub(crate) fn poor_fit(
        side: &str,
        max_ks: f64,
        spread_error: f64,
        correlation_error: f64,
        has_beta: bool,
    ) -> Self {
        let remedy = if has_beta {
            "A finite beta lets the marginals drift; raise it, or use inf"
        } else {
            "Treat the cost as rough; more paths, or rebasing them, may help"
        };
        let message = format!(
            "the fitted {side} matches its data poorly (largest KS distance {max_ks:.3}, spreads \
             off by {:.0}%, correlations by up to {correlation_error:.3}). {remedy}.",
            100.0 * spread_error
        );
        Self::new("poor_fit", message)
            .with_figure("max_ks", max_ks)
            .with_figure("spread_error", spread_error)
            .with_figure("correlation_error", correlation_error)
    }

    pub(crate) fn paths_reach_too_far(side: &str, reach: f64) -> Self {
        let message = format!(
            "sampled paths of the fitted {side} span {reach:.1} times the range of its data. \
             {NO_KERNEL_PASSED}."
        );
        Self::new("paths_reach_too_far", message).with_figure("reach", reach)
    }

    pub(crate) fn paths_spread_wrongly(side: &str, ratio: f64) -> Self {
        let message = format!(
            "at one step, sampled paths of the fitted {side} have {ratio:.2} times the spread of \
             its data. {NO_KERNEL_PASSED}."
        );
        Self::new("paths_spread_wrongly", message).with_figure("ratio", ratio)
    }

    pub(crate) fn paths_cluster_wrongly(side: &str, model: f64, data: f64) -> Self {
        let message = format!(
            "the fitted {side} has calm and wild spells unlike its data's: the sizes of adjacent \
             moves have a correlation of {model:.2}, against {data:.2}. {NO_KERNEL_PASSED}."
        );
        Self::new("paths_cluster_wrongly", message)
            .with_figure("model", model)
            .with_figure("data", data)
    }

    pub(crate) fn below_lower_bound(
        cost: f64,
        bound: f64,
        fitted_bound: f64,
        has_beta: bool,
    ) -> Self {
        let reason = if has_beta {
            "A finite beta lets the marginals drift toward each other; use inf for the transport \
             cost itself"
        } else {
            "The fitted sides are closer to each other than the data are, so the true cost is \
             higher; look at their fit in the report"
        };
        let message = format!(
            "the cost {} is below its lower bound {} by more than sampling noise explains; the \
             bound of the fitted laws is {}. {reason}.",
            show(cost),
            show(bound),
            show(fitted_bound)
        );
        Self::new("below_lower_bound", message)
            .with_figure("cost", cost)
            .with_figure("lower_bound", bound)
            .with_figure("fitted_lower_bound", fitted_bound)
    }

    pub(crate) fn above_independent(cost: f64, independent_cost: f64) -> Self {
        let message = format!(
            "the coupling costs more than pairing the paths at random ({} against {}), so it \
             cannot be the best; train for longer, or check the fit.",
            show(cost),
            show(independent_cost)
        );
        Self::new("above_independent", message)
            .with_figure("cost", cost)
            .with_figure("independent_cost", independent_cost)
    }

    pub(crate) fn dominated_by_few(few: usize, pairs: usize, share: f64) -> Self {
        let message = format!(
            "{few} of the {pairs} pairs that evaluated the cost cause {:.0}% of its Monte Carlo \
             variance, so the cost may be far off; draw more with `Settings::evaluation_paths`, \
             or use a cost that grows more slowly.",
            100.0 * share
        );
        Self::new("dominated_by_few", message)
            .with_figure("pairs", pairs as f64)
            .with_figure("share", share)
    }

    pub(crate) fn unusable_checkpoint(path: &std::path::Path) -> Self {
        let message = format!(
            "{} is a damaged checkpoint, or another kind of file, so nothing resumes from it; \
             remove it unless you need it.",
            path.display()
        );
        Self::new("unusable_checkpoint", message)
    }

    pub(crate) fn interrupted() -> Self {
        let message =
            "training was interrupted, so this is the best model so far and not the optimum.";
        Self::new("interrupted", message.to_owned())
    }

    pub(crate) fn beyond_training_range(beyond: usize, paths: usize, keeps_trend: bool) -> Self {
        let message = format!(
            "{beyond} of {paths} coarse paths have values beyond the training range; their output \
             is extrapolated.{}",
            Self::about_trend(!keeps_trend)
        );
        Self::new("beyond_training_range", message)
            .with_figure("beyond", beyond as f64)
            .with_figure("paths", paths as f64)
    }

    pub(crate) fn impossible_values(
        column: &str,
        count: usize,
        quantity: impl std::fmt::Display,
    ) -> Self {
        let message = format!(
            "{count} coarse values of {column:?} are impossible, since in the fine data it is \
             {quantity}. `Method::Transport` debiases them, and `Method::Conditional` puts them \
             on the bound; if they are real, train with `Bounds::none()`."
        );
        Self::new("impossible_values", message).with_figure("count", count as f64)
    }
}
