//! What the user may say about a file.

use super::cell::number;
use super::names::quote;
use crate::support::error::{Result, require, within};
use crate::support::paths::{Paths, Rebase};

/// The largest `stride` and `every`. Their product still fits in 64 bits.
const MAX_SKIP: usize = 1 << 30;

/// How a table holds its paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// One path a row, one step a column.
    Wide,
    /// One state a row, with columns for the path and the step.
    Long,
    /// One long record, to be cut into windows.
    Series,
    /// One path a column, one step a row.
    Columns,
}

/// The period of the calendar at whose start each window begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Align {
    /// Local midnight, or the opening of a market.
    Day,
    /// Monday.
    Week,
    /// The first day, or trading day, of a month.
    Month,
    /// The first day, or trading day, of a year.
    Year,
}

/// How to read a file. Whatever is `None` is worked out from the file, and an error says when
/// that cannot be done. An option that cannot apply to the file is an error, and one that had no
/// effect gets a warning.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The value columns, in any letter case; for `.npy`, coordinates by number. Empty takes all.
    pub columns: Vec<String>,
    /// Cut the data into paths of this many steps, oldest first.
    pub window: Option<usize>,
    /// Start a window every this many steps, instead of without overlap.
    pub stride: Option<usize>,
    /// Keep only every k-th step, from the first, before cutting windows.
    pub every: Option<usize>,
    /// Start each window at the start of a day, week, month or year.
    pub align: Option<Align>,
    /// Re-express each path relative to its first state.
    pub rebase: Rebase,
    /// Keep only the rows where each of these columns has this value.
    pub select: Vec<(String, String)>,
    /// The column that tells paths, or several series, apart; or several, with commas between.
    pub group: Option<String>,
    /// The column that holds the steps, dates or times.
    pub time_column: Option<String>,
    /// The column that holds each path's weight.
    pub weight_column: Option<String>,
    /// Numbers or words that stand for a missing value, such as `-9999`.
    pub missing: Vec<String>,
    /// Drop paths with a missing value, instead of failing. A series always drops such windows.
    /// Under [`Rebase::Log`] it also drops paths with a value that has no logarithm.
    pub drop_missing: bool,
    /// Treat a series' rows as consecutive, whatever time lies between them.
    pub ignore_gaps: bool,
    /// Keep a long table's paths in the file's order where each path's rows are together, instead
    /// of sorting them by name.
    pub keep_order: bool,
    /// A workbook's sheet, an `.npz` file's array, or a file in a zip archive.
    pub sheet: Option<String>,
    /// The table's layout.
    pub layout: Option<Layout>,
    /// Whether a text table or a sheet has a header.
    pub header: Option<bool>,
    /// The character between a text table's fields.
    pub separator: Option<u8>,
    /// Whether `1,234` is a little over one, and not over a thousand.
    pub decimal_comma: Option<bool>,
    /// Whether `01/02/2020` is in February, and not in January.
    pub day_first: Option<bool>,
    /// Take `01.02.03` to be in 2001.
    pub year_first: bool,
}

/// An option that only some files have a use for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Flag {
    Sheet,
    Separator,
    Header,
    Decimal,
    DateOrder,
    TimeColumn,
    Align,
    IgnoreGaps,
    Missing,
    DropMissing,
}

impl Flag {
    /// What a file must be for the flag to apply.
    pub fn needs(self) -> &'static str {
        match self {
            Self::Sheet => "a workbook, an .npz file or a zip archive",
            Self::Separator => "a text file",
            Self::Header => "a text file or a workbook",
            Self::Decimal => "numbers that are written as text",
            Self::DateOrder => "dates",
            Self::TimeColumn => "a table",
            Self::Align => "a series with dates whose steps are no longer than that period",
            Self::IgnoreGaps => "a series or a long table",
            Self::Missing | Self::DropMissing => "values",
        }
    }

    /// For a flag that can apply and yet do nothing, what that says of the file.
    pub fn idle_because(self) -> Option<&'static str> {
        match self {
            Self::DateOrder => Some("no date can be read in another order"),
            Self::IgnoreGaps => Some("there is no gap in time"),
            Self::Missing => Some("no value is written so"),
            Self::DropMissing => Some("no path was dropped for a missing value"),
            _ => None,
        }
    }
}

impl ReadOptions {
    /// Sets the value columns.
    pub fn with_columns<Name: AsRef<str>>(mut self, names: &[Name]) -> Self {
        self.columns = names.iter().map(|name| name.as_ref().to_owned()).collect();
        self
    }

    /// Sets the window's length.
    pub fn with_window(mut self, steps: usize) -> Self {
        self.window = Some(steps);
        self
    }

    /// Sets the rebasing.
    pub fn with_rebase(self, rebase: Rebase) -> Self {
        Self { rebase, ..self }
    }

    /// Adds a condition on the rows.
    pub fn with_selection(mut self, column: &str, value: &str) -> Self {
        self.select.push((column.to_owned(), value.to_owned()));
        self
    }

    pub(super) fn check(&self) -> Result<()> {
        for (name, given, most) in [
            ("`ReadOptions::window`", self.window, Paths::MAX_STEPS),
            ("`ReadOptions::stride`", self.stride, MAX_SKIP),
            ("`ReadOptions::every`", self.every, MAX_SKIP),
        ] {
            within(name, given.unwrap_or(1), 1, most)?;
        }
        require!(
            self.window.is_some() || self.stride.or(self.every).is_none(),
            "`ReadOptions::stride` and `ReadOptions::every` cut windows; add `ReadOptions::window`"
        );
        require!(
            self.window.is_none() || self.weight_column.is_none(),
            "windows have no weights; drop `ReadOptions::window` or `ReadOptions::weight_column`"
        );
        require!(
            !(self.year_first && self.day_first.is_some()),
            "dates cannot have both the year and the day or month first; choose one order"
        );
        for code in &self.missing {
            require!(
                !code.contains(',') || number::parse_either(code).is_some(),
                "the code {} looks like a list; give `ReadOptions::missing` each code by itself",
                quote(code)
            );
        }
        Ok(())
    }

    /// The options that were given and may not apply, each as messages name it.
    pub(super) fn flags(&self) -> Vec<(Flag, String)> {
        let has_date_order = self.day_first.is_some() || self.year_first;
        let all = [
            (Flag::Sheet, "sheet", self.sheet.is_some()),
            (Flag::Separator, "separator", self.separator.is_some()),
            (Flag::Header, "header", self.header.is_some()),
            (Flag::Decimal, "decimal_comma", self.decimal_comma.is_some()),
            (Flag::DateOrder, "day_first", has_date_order),
            (Flag::TimeColumn, "time_column", self.time_column.is_some()),
            (Flag::Align, "align", self.align.is_some()),
            (Flag::IgnoreGaps, "ignore_gaps", self.ignore_gaps),
            (Flag::Missing, "missing", !self.missing.is_empty()),
            (Flag::DropMissing, "drop_missing", self.drop_missing),
        ];
        let named = |(flag, field, _): (Flag, &str, bool)| {
            let ending = match (flag, &self.sheet) {
                (Flag::Sheet, Some(name)) => format!(" = {name}"),
                (Flag::Missing, _) => format!(" = {}", self.missing.join(", ")),
                (Flag::DateOrder, _) => " or `year_first`".to_owned(),
                _ => String::new(),
            };
            (flag, format!("`ReadOptions::{field}`{ending}"))
        };
        let given = all.into_iter().filter(|&(_, _, is_given)| is_given);
        given.map(named).collect()
    }
}
