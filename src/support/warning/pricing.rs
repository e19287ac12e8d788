//! Warnings about how near a coupling comes to the best one.

use super::Warning;
use crate::support::stats::{show, show_roughly};

impl Warning {
    pub(crate) fn wide_gap(gap: f64) -> Self {
        let message = format!(
            "the best coupling that was found lies {} from the outer bound, and the true value may \
             be anywhere between them. A higher `Settings::effort` narrows that; with running \
             values, volatility or many steps, it is often the bound that is loose.",
            show_roughly(gap)
        );
        Self::new("wide_gap", message).with_figure("gap", gap)
    }

    pub(crate) fn ends_cross(lower: f64, upper: f64) -> Self {
        let message = format!(
            "the lower price {} lies above the upper one {} by more than their errors, so a search \
             failed. Both are attained, and the true interval holds them; raise `Settings::effort`.",
            show(lower),
            show(upper)
        );
        Self::new("ends_cross", message).with_figure("by", lower - upper)
    }

    pub(crate) fn gaussian_copula_only(steps: usize, dim: usize, running_values: usize) -> Self {
        let message = format!(
            "paths of {steps} steps and {dim} coordinates, with {running_values} running values, \
             are too large for the cell copula, so only Gaussian copulas were tried. The least \
             cost may be lower, and a price interval may be too narrow; use fewer steps or \
             coordinates, such as a basket's total in place of its parts."
        );
        Self::new("gaussian_copula_only", message)
            .with_figure("steps", steps as f64)
            .with_figure("coordinates", dim as f64)
            .with_figure("running_values", running_values as f64)
    }
}
