//! Warnings about a file, about two files together, and about a file that goes into a model.

use super::Warning;
use crate::support::stats::show;
use crate::support::time::{SECOND, Spacing};

impl Warning {
    /// `column` is already quoted, as in all that follow.
    pub(crate) fn missing_code(file: &str, column: &str, code: f64, count: usize) -> Self {
        let written = if code.abs() < 1e10 {
            code.to_string()
        } else {
            format!("{code:e}")
        };
        let message = format!(
            "{file} has {written} in column {column}, {count} times, far from its other values; \
             if that is a code for a missing value, say `ReadOptions::missing` = {written}."
        );
        Self::new("missing_code", message)
            .with_figure("code", code)
            .with_figure("count", count as f64)
    }

    pub(crate) fn column_left_out(file: &str, column: &str, example: &str) -> Self {
        let message = format!(
            "column {column} of {file} was left out, though it seems to hold numbers, such as \
             {example}; mend it, or choose the columns with `ReadOptions::columns`."
        );
        Self::new("column_left_out", message)
    }

    pub(crate) fn column_unreadable(file: &str, column: &str) -> Self {
        let message = format!(
            "column {column} of {file} was left out, since it is damaged or of an unusual type; \
             export it again, or choose the columns with `ReadOptions::columns`."
        );
        Self::new("column_left_out", message)
    }

    /// `taken` says how the file was read, and `other` what else it may be, with the remedy.
    pub(crate) fn doubtful_layout(file: &str, taken: &str, other: &str) -> Self {
        let message = format!(
            "{file} was read with {taken}; if {other}. With `ReadOptions::layout`, nothing is guessed."
        );
        Self::new("doubtful_layout", message)
    }

    pub(crate) fn doubtful_column(file: &str, column: &str, fault: &str) -> Self {
        let message = format!(
            "column {column} of {file} is taken as values, though it {fault}; choose the values \
             with `ReadOptions::columns`, or name it as `ReadOptions::time_column` or \
             `ReadOptions::group`."
        );
        Self::new("doubtful_column", message)
    }

    pub(crate) fn flag_without_effect(flag: &str, files: &str, cause: &str) -> Self {
        let message = format!("{flag} had no effect on {files}: {cause}; check it, or drop it.");
        Self::new("flag_without_effect", message)
    }

    pub(crate) fn spacing_changes(file: &str, change: &str) -> Self {
        let message = format!("{file} is not one even series: {change}.");
        Self::new("spacing_changes", message)
    }

    pub(crate) fn other_sheets(file: &str, read: &str, others: &str) -> Self {
        let message = format!(
            "{read} of {file} was read, and not {others}; choose one with \
                `ReadOptions::sheet`."
        );
        Self::new("other_sheets", message)
    }

    pub(crate) fn second_table(file: &str, line: u32) -> Self {
        let message = format!(
            "another table starts on line {line} of {file}, and was left out; \
             to read it, give it a file of its own."
        );
        Self::new("second_table", message).with_figure("line", line.into())
    }

    pub(crate) fn windows_dropped(file: &str, dropped: usize, all: usize, cause: &str) -> Self {
        let message = format!("{dropped} of the {all} windows of {file} were dropped: {cause}.");
        Self::new("windows_dropped", message)
            .with_figure("dropped", dropped as f64)
            .with_figure("windows", all as f64)
    }

    pub(crate) fn uneven_times(file: &str, spacing: Spacing, share: f64) -> Self {
        let message = format!(
            "{:.0}% of the rows of {file} come much sooner than its usual spacing of {spacing}, \
             and each counts as a whole step; resample the file, or say \
             `ReadOptions::ignore_gaps`.",
            100.0 * share
        );
        Self::new("uneven_times", message).with_figure("share", share)
    }

    pub(crate) fn column_order() -> Self {
        let message = "the two sides have the same columns in different orders, and are paired \
                       by position; use `ReadOptions::columns` to pair them by name.";
        Self::new("column_order", message.to_owned())
    }

    pub(crate) fn different_units(column: &str, names: [&str; 2], units: [String; 2]) -> Self {
        let message = format!(
            "the units differ: {column} is in {} in {} and in {} in {}; convert one of them.",
            units[0], names[0], units[1], names[1]
        );
        Self::new("different_units", message)
    }

    /// `what` says what is compared: "a step" or "a path".
    pub(crate) fn different_spacing(what: &str, names: [&str; 2], spans: [Spacing; 2]) -> Self {
        let message = format!(
            "the spacing differs: {what} is {} in {} and {} in {}; \
             thin the finer with `ReadOptions::every` for one file only, or resample it.",
            spans[0], names[0], spans[1], names[1]
        );
        let seconds = spans.map(|span| span.length() / SECOND as f64);
        Self::new("different_spacing", message)
            .with_figure("first_seconds", seconds[0])
            .with_figure("second_seconds", seconds[1])
    }

    /// `starts` are in seconds since midnight.
    pub(crate) fn different_phase(names: [&str; 2], starts: [i64; 2]) -> Self {
        let [first, second] = starts.map(|at| format!("{:02}:{:02}", at / 3600, at / 60 % 60));
        let message = format!(
            "paths start at {first} in {} and at {second} in {}, so different times of day are \
             paired; start both at midnight with `Align::Day`.",
            names[0], names[1]
        );
        Self::new("different_phase", message)
            .with_figure("first_seconds", starts[0] as f64)
            .with_figure("second_seconds", starts[1] as f64)
    }

    pub(crate) fn other_columns(file: &str, given: &str, trained: &str) -> Self {
        let message = format!(
            "{file} has the columns {given}, but the model was fitted to {trained}; \
             if they are not the same things, choose others with `ReadOptions::columns`."
        );
        Self::new("other_columns", message)
    }

    pub(crate) fn outside_training_range(
        file: &str,
        share: f64,
        rebase: &str,
        keeps_trend: bool,
    ) -> Self {
        let message = format!(
            "{:.0}% of the paths of {file} lie far outside the training range, so what is made \
             of them is extrapolated; the model was fitted with `ReadOptions::rebase` = \
             {rebase}.{}",
            100.0 * share,
            Self::about_trend(!keeps_trend && rebase == "none")
        );
        Self::new("outside_training_range", message).with_figure("share", share)
    }

    pub(crate) fn other_units(file: &str, column: &str, ratio: f64) -> Self {
        let direction = if ratio < 1.0 { "smaller" } else { "larger" };
        let message = format!(
            "the spread of {column} in {file} is {} times {direction} than in training, which \
             suggests other units; convert it to the units that the model was fitted in.",
            show(ratio.max(1.0 / ratio))
        );
        Self::new("other_units", message).with_figure("ratio", ratio)
    }
}
