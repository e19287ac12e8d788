//! The flags that say how paths are read.

use bicausal::io::{Align, Layout, ReadOptions};
use bicausal::{Error, Rebase, Result};
use clap::{Args, ValueEnum};

use crate::choices::one_of;

/// A command's first input, and its second.
pub const SOURCE: usize = 0;
pub const TARGET: usize = 1;

pub const REBASES: &[(&str, Rebase)] = &[
    ("none", Rebase::None),
    ("difference", Rebase::Difference),
    ("log", Rebase::Log),
];
const ALIGNS: &[(&str, Align)] = &[
    ("day", Align::Day),
    ("week", Align::Week),
    ("month", Align::Month),
    ("year", Align::Year),
];
const LAYOUTS: &[(&str, Layout)] = &[
    ("wide", Layout::Wide),
    ("long", Layout::Long),
    ("series", Layout::Series),
    ("columns", Layout::Columns),
];
const SEPARATORS: &[(&str, u8)] = &[
    ("comma", b','),
    ("semicolon", b';'),
    ("tab", b'\t'),
    ("bar", b'|'),
    ("space", b' '),
];

/// The order of the day, the month and the year in a date.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

/// A column, and the value that it must have.
type Condition = (String, String);

fn condition(text: &str) -> Result<Condition, &'static str> {
    let (column, value) = text.split_once('=').ok_or("write it as COLUMN=VALUE")?;
    Ok((column.to_owned(), value.to_owned()))
}

/// Flags that start with `source-` or `fine-` are for a command's first input, and those with
/// `target-` or `coarse-` for its second.
#[derive(Args)]
#[command(next_help_heading = "Reading paths", about = None, long_about = None)]
pub struct Reading {
    /// The value columns [default: all with numbers]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    columns: Vec<String>,
    /// The same, for the first input alone
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    #[arg(visible_alias = "fine-columns")]
    source_columns: Vec<String>,
    /// The same, for the second input alone
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    #[arg(visible_alias = "coarse-columns")]
    target_columns: Vec<String>,
    /// Cut a series into paths of this many steps, oldest first
    #[arg(long, value_name = "STEPS")]
    window: Option<usize>,
    /// The same, for the first input alone
    #[arg(long, visible_alias = "fine-window", value_name = "STEPS")]
    source_window: Option<usize>,
    /// The same, for the second input alone
    #[arg(long, visible_alias = "coarse-window", value_name = "STEPS")]
    target_window: Option<usize>,
    /// Start a window every this many steps [default: no overlap]
    #[arg(long, value_name = "STEPS")]
    stride: Option<usize>,
    /// Start each window at the start of such a period
    #[arg(long, value_parser = one_of(ALIGNS))]
    align: Option<Align>,
    /// Keep only every K-th step, before cutting windows
    #[arg(long, value_name = "K")]
    every: Option<usize>,
    /// The same, for the first input alone
    #[arg(long, visible_alias = "fine-every", value_name = "K")]
    source_every: Option<usize>,
    /// The same, for the second input alone
    #[arg(long, visible_alias = "coarse-every", value_name = "K")]
    target_every: Option<usize>,
    /// Subtract each path's first value, or take the log of the ratio to it [default: none, or a
    /// model's own]
    #[arg(long, value_parser = one_of(REBASES))]
    pub rebase: Option<Rebase>,
    /// Keep only the rows with this value; may be repeated
    #[arg(long, value_name = "COLUMN=VALUE", value_parser = condition)]
    select: Vec<Condition>,
    /// The same, for the first input alone
    #[arg(long, value_name = "COLUMN=VALUE", value_parser = condition)]
    #[arg(visible_alias = "fine-select")]
    source_select: Vec<Condition>,
    /// The same, for the second input alone
    #[arg(long, value_name = "COLUMN=VALUE", value_parser = condition)]
    #[arg(visible_alias = "coarse-select")]
    target_select: Vec<Condition>,
    /// A workbook's sheet, an .npz file's array, or a file in a zip archive [default: the first
    /// with data]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The same, for the first input alone
    #[arg(long, visible_alias = "fine-sheet", value_name = "NAME")]
    source_sheet: Option<String>,
    /// The same, for the second input alone
    #[arg(long, visible_alias = "coarse-sheet", value_name = "NAME")]
    target_sheet: Option<String>,
    /// The column that tells paths or stations apart, or several with commas [default: path]
    #[arg(long, value_name = "COLUMN")]
    group: Option<String>,
    /// The column of steps, dates or times
    #[arg(long, value_name = "COLUMN")]
    time_column: Option<String>,
    /// A number or a word that stands for a missing value, such as -9999; may be repeated
    #[arg(long, value_name = "CODE", allow_hyphen_values = true)]
    missing: Vec<String>,
    /// Drop paths that have a missing value, or under --rebase log one without a logarithm
    #[arg(long)]
    drop_missing: bool,
    /// Treat rows as consecutive, whatever time lies between them
    #[arg(long)]
    ignore_gaps: bool,
    /// The table's layout. This and the next four are worked out from the file unless given
    #[arg(long, value_parser = one_of(LAYOUTS))]
    layout: Option<Layout>,
    /// Whether the first row names the columns
    #[arg(long, value_parser = one_of(&[("yes", true), ("no", false)]))]
    header: Option<bool>,
    /// What lies between fields
    #[arg(long, value_parser = one_of(SEPARATORS))]
    separator: Option<u8>,
    /// The decimal mark
    #[arg(long, value_parser = one_of(&[("point", false), ("comma", true)]))]
    decimal: Option<bool>,
    /// Whether 01/02/03 has the day, the month or the year first
    #[arg(long)]
    date_order: Option<DateOrder>,
}

impl Reading {
    /// The options for a command's first input, [`SOURCE`], or its second, [`TARGET`].
    pub fn options(&self, side: usize) -> ReadOptions {
        let own_columns = [&self.source_columns, &self.target_columns][side];
        let own_select = [&self.source_select, &self.target_select][side];
        let own_sheet = [&self.source_sheet, &self.target_sheet][side];
        let columns = if own_columns.is_empty() {
            &self.columns
        } else {
            own_columns
        };
        let mut options = ReadOptions::default().with_columns(columns);
        options.window = [self.source_window, self.target_window][side].or(self.window);
        options.every = [self.source_every, self.target_every][side].or(self.every);
        options.select = [&self.select[..], own_select].concat();
        options.sheet = own_sheet.clone().or_else(|| self.sheet.clone());
        options.stride = self.stride;
        options.align = self.align;
        options.rebase = self.rebase.unwrap_or_default();
        options.group.clone_from(&self.group);
        options.time_column.clone_from(&self.time_column);
        options.missing.clone_from(&self.missing);
        options.drop_missing = self.drop_missing;
        options.ignore_gaps = self.ignore_gaps;
        options.layout = self.layout;
        options.header = self.header;
        options.separator = self.separator;
        options.decimal_comma = self.decimal;
        options.year_first = self.date_order == Some(DateOrder::Ymd);
        let day_or_month = self.date_order.filter(|order| *order != DateOrder::Ymd);
        options.day_first = day_or_month.map(|order| order == DateOrder::Dmy);
        options
    }

    /// For a command that reads only one side, refuses a flag for the other. It passes only beside
    /// its twin, as when the flags of `fit` are given again.
    pub fn check_only_side(&self, side: usize) -> Result<()> {
        let columns = [&self.source_columns, &self.target_columns].map(|own| !own.is_empty());
        let select = [&self.source_select, &self.target_select].map(|own| !own.is_empty());
        let window = [self.source_window, self.target_window].map(|own| own.is_some());
        let every = [self.source_every, self.target_every].map(|own| own.is_some());
        let sheet = [&self.source_sheet, &self.target_sheet].map(|own| own.is_some());
        let given = [
            ("columns", columns),
            ("select", select),
            ("window", window),
            ("every", every),
            ("sheet", sheet),
        ];
        let other = 1 - side;
        let Some((flag, _)) = given.iter().find(|(_, given)| given[other] && !given[side]) else {
            return Ok(());
        };
        let [name, alias] = [["source", "fine"], ["target", "coarse"]][other];
        Err(Error::Input(format!(
            "--{name}-{flag} (or --{alias}-{flag}) cannot apply, since no {name} paths are read; \
             drop it, or say --{flag}"
        )))
    }
}
