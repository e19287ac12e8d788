//! The flags that say how paths are read.

use bicausal::Rebase;
use bicausal::io::{Layout, ReadOptions};
use clap::Args;

use crate::choices::one_of;

pub const REBASES: [(&str, Rebase); 3] = [
    ("none", Rebase::None),
    ("difference", Rebase::Difference),
    ("log", Rebase::Log),
];

fn condition(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(column, value)| (column.to_owned(), value.to_owned()))
        .ok_or("write it as COLUMN=VALUE")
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
    #[arg(
        long,
        visible_alias = "fine-columns",
        value_name = "A,B",
        value_delimiter = ','
    )]
    source_columns: Vec<String>,
    /// The same, for the second input alone
    #[arg(
        long,
        visible_alias = "coarse-columns",
        value_name = "A,B",
        value_delimiter = ','
    )]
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
    /// Keep only every K-th step, before cutting windows
    #[arg(long, value_name = "K")]
    every: Option<usize>,
    /// The same, for the second input alone
    #[arg(long, visible_alias = "coarse-every", value_name = "K")]
    target_every: Option<usize>,
    /// Subtract each path's first value, or take the log of the ratio to it [default: none, or a model's own]
    #[arg(long, value_parser = one_of(&REBASES))]
    pub rebase: Option<Rebase>,
    /// Keep only the rows with this value; may be repeated
    #[arg(long, value_name = "COLUMN=VALUE", value_parser = condition)]
    select: Vec<(String, String)>,
    /// The same, for the first input alone
    #[arg(long, visible_alias = "fine-select", value_name = "COLUMN=VALUE", value_parser = condition)]
    source_select: Vec<(String, String)>,
    /// The same, for the second input alone
    #[arg(long, visible_alias = "coarse-select", value_name = "COLUMN=VALUE", value_parser = condition)]
    target_select: Vec<(String, String)>,
    /// The column that tells paths or stations apart [default: path]
    #[arg(long, value_name = "COLUMN")]
    group: Option<String>,
    /// The column of steps, dates or times
    #[arg(long, value_name = "COLUMN")]
    time_column: Option<String>,
    /// Drop paths that have a missing value
    #[arg(long)]
    drop_missing: bool,
    /// Treat rows as consecutive, whatever time lies between them
    #[arg(long)]
    ignore_gaps: bool,
    /// The table's layout. This and the next four are worked out from the file unless given
    #[arg(long, value_parser = one_of(&[("wide", Layout::Wide), ("long", Layout::Long), ("series", Layout::Series)]))]
    layout: Option<Layout>,
    /// Whether the first row names the columns
    #[arg(long, value_parser = one_of(&[("yes", true), ("no", false)]))]
    header: Option<bool>,
    /// What lies between fields
    #[arg(long, value_parser = one_of(&[("comma", b','), ("semicolon", b';'), ("tab", b'\t'), ("bar", b'|'), ("space", b' ')]))]
    separator: Option<u8>,
    /// The decimal mark
    #[arg(long, value_parser = one_of(&[("point", false), ("comma", true)]))]
    decimal: Option<bool>,
    /// Whether 01/02/2020 has the day or the month first
    #[arg(long, value_parser = one_of(&[("dmy", true), ("mdy", false)]))]
    date_order: Option<bool>,
}

impl Reading {
    /// The options for a command's first input (0) or its second (1).
    pub fn options(&self, side: usize) -> ReadOptions {
        let own = [&self.source_columns, &self.target_columns][side];
        let mut options =
            ReadOptions::default().with_columns(if own.is_empty() { &self.columns } else { own });
        options.window = [self.source_window, self.target_window][side].or(self.window);
        options.every = self.target_every.filter(|_| side == 1).or(self.every);
        options.select = [
            &self.select[..],
            [&self.source_select, &self.target_select][side],
        ]
        .concat();
        options.rebase = self.rebase.unwrap_or_default();
        (options.stride, options.group, options.time_column) =
            (self.stride, self.group.clone(), self.time_column.clone());
        (options.drop_missing, options.ignore_gaps, options.layout) =
            (self.drop_missing, self.ignore_gaps, self.layout);
        (
            options.header,
            options.separator,
            options.decimal_comma,
            options.day_first,
        ) = (self.header, self.separator, self.decimal, self.date_order);
        options
    }
}
