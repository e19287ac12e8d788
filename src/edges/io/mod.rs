//! Reading and writing paths: `.npy`, and CSV, TSV and Parquet tables. `docs/files.md` has the layouts.
//!
//! ```no_run
//! use bicausal::{Rebase, io::{self, ReadOptions}};
//! let options = ReadOptions::default().with_columns(&["USD"]).with_window(11).with_rebase(Rebase::Log);
//! let reading = io::read("data/ecb-rates.csv", &options)?;
//! println!("{}", reading.summary);
//! io::write("usd.parquet", &reading.paths)?;
//! # Ok::<(), bicausal::Error>(())
//! ```

mod cells;
mod dates;
mod frame;
mod hedge;
mod layout;
mod long;
mod npy;
mod records;
mod series;
mod text;
mod wide;
mod write;

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub use hedge::write_hedge;
/// The version of polars that [`from_frame`] and [`to_frame`] use.
pub use polars;
pub use write::{PathWriter, check_writable, to_frame, write, write_plan};

use crate::base::error::{Error, Result, input, require, within};
use crate::base::paths::{Paths, Rebase};
use cells::Grid;

/// The largest text file, and the largest binary one.
const MAX_TEXT_BYTES: u64 = 1 << 30;
const MAX_BINARY_BYTES: u64 = 1 << 32;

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
}

/// How to read a file. Whatever is `None` is worked out from the file, and an error says when
/// that cannot be done. Messages name the command line's flag, which has the field's name.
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
    /// Re-express each path relative to its first state.
    pub rebase: Rebase,
    /// Keep only the rows where each of these columns has this value.
    pub select: Vec<(String, String)>,
    /// The column that tells paths, or several series, apart.
    pub group: Option<String>,
    /// The column that holds the steps, dates or times.
    pub time_column: Option<String>,
    /// The column that holds each path's weight.
    pub weight_column: Option<String>,
    /// Drop paths with a missing value, instead of failing. A series always drops such windows.
    pub drop_missing: bool,
    /// Treat a series' rows as consecutive, whatever time lies between them.
    pub ignore_gaps: bool,
    /// Keep a long table's paths in the file's order where each path's rows are together, instead
    /// of sorting them by name.
    pub keep_order: bool,
    /// The table's layout.
    pub layout: Option<Layout>,
    /// Whether a text table has a header.
    pub header: Option<bool>,
    /// The character between a text table's fields.
    pub separator: Option<u8>,
    /// Whether `1,234` is a little over one, and not over a thousand.
    pub decimal_comma: Option<bool>,
    /// Whether `01/02/2020` is in February, and not in January.
    pub day_first: Option<bool>,
}

impl ReadOptions {
    /// Sets the value columns.
    pub fn with_columns<Name: AsRef<str>>(self, names: &[Name]) -> Self {
        Self {
            columns: names.iter().map(|name| name.as_ref().to_owned()).collect(),
            ..self
        }
    }

    /// Sets the window's length.
    pub fn with_window(self, steps: usize) -> Self {
        Self {
            window: Some(steps),
            ..self
        }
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

    fn check(&self) -> Result<()> {
        self.window.map_or(Ok(()), |steps| {
            within("--window", steps, 1, Paths::MAX_STEPS)
        })?;
        self.stride
            .map_or(Ok(()), |steps| within("--stride", steps, 1, 1 << 30))?;
        self.every
            .map_or(Ok(()), |steps| within("--every", steps, 1, 1 << 30))?;
        require!(
            self.window.is_some() || self.stride.or(self.every).is_none(),
            "--stride and --every cut windows; add --window STEPS"
        );
        require!(
            self.window.is_none() || self.weight_column.is_none(),
            "windows have no weights; drop --window or --weight-column"
        );
        Ok(())
    }
}

/// What was read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reading {
    /// The paths.
    pub paths: Paths,
    /// Each path's weight, if a column was named for it.
    pub weights: Option<Vec<f64>>,
    /// Each path's name, where the file gives one. A window is named by its first date.
    pub labels: Option<Vec<String>>,
    /// The layout, the shape, the columns, and anything that was left out, in plain words.
    pub summary: String,
}

/// Paths before they are checked. A missing value is NaN, and only there if such paths are to be dropped.
#[derive(Default)]
struct Raw {
    kind: &'static str,
    values: Vec<f64>,
    steps: usize,
    names: Vec<String>,
    weights: Option<Vec<f64>>,
    labels: Option<Vec<String>>,
    notes: Vec<String>,
}

impl Raw {
    fn finish(mut self, options: &ReadOptions) -> Result<Reading> {
        if options.window.is_some() && self.kind != series::KIND {
            self = series::cut_paths(self, options)?;
        }
        let width = (self.steps * self.names.len()).max(1);
        let whole: Vec<bool> = self
            .values
            .chunks(width)
            .map(|path| !path.iter().any(|value| value.is_nan()))
            .collect();
        let dropped = whole.iter().filter(|whole| !**whole).count();
        if dropped > 0 {
            require!(
                dropped < whole.len(),
                "all {dropped} paths have a missing value; choose other --columns, or mend the file"
            );
            fn keep<T>(items: &mut Vec<T>, whole: &[bool], each: usize) {
                let mut flags = whole
                    .iter()
                    .flat_map(|&flag| std::iter::repeat_n(flag, each));
                items.retain(|_| flags.next() == Some(true));
            }
            keep(&mut self.values, &whole, width);
            self.weights
                .iter_mut()
                .for_each(|weights| keep(weights, &whole, 1));
            self.labels
                .iter_mut()
                .for_each(|labels| keep(labels, &whole, 1));
            self.notes
                .push(format!("dropped {dropped} paths with missing values"));
        }
        let paths = Paths::new(self.values, self.steps, self.names.len())?
            .with_names(&self.names)?
            .rebase(options.rebase)?;
        self.notes.insert(
            0,
            format!(
                "{}, {} paths of {} steps, columns {}",
                self.kind,
                paths.count(),
                self.steps,
                cells::list(&self.names)
            ),
        );
        Ok(Reading {
            paths,
            weights: self.weights,
            labels: self.labels,
            summary: self.notes.join("; "),
        })
    }
}

/// Reads paths. The file's first bytes tell its format.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Reading> {
    let path = path.as_ref();
    options.check()?;
    read_raw(path, options)
        .and_then(|raw| raw.finish(options))
        .map_err(|error| match error {
            Error::Input(message) => Error::Input(format!("{}: {message}", path.display())),
            Error::TooLarge(message) => Error::TooLarge(format!("{}: {message}", path.display())),
            other => other,
        })
}

/// Reads paths from a polars data frame, in any layout that a file may have.
pub fn from_frame(frame: &polars::frame::DataFrame, options: &ReadOptions) -> Result<Reading> {
    options.check()?;
    layout::interpret(frame::grid(frame)?, options)?.finish(options)
}

fn read_raw(path: &Path, options: &ReadOptions) -> Result<Raw> {
    let unreadable =
        |error: std::io::Error| input!("cannot read it: {error}; check the file's name");
    let mut file = File::open(path).map_err(unreadable)?;
    let (size, mut bytes) = (file.metadata().map_err(unreadable)?.len(), Vec::new());
    (&mut file)
        .take(6)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    let (is_npy, is_parquet) = (bytes == b"\x93NUMPY", bytes.starts_with(b"PAR1"));
    let limit = if is_npy || is_parquet {
        MAX_BINARY_BYTES
    } else {
        MAX_TEXT_BYTES
    };
    let too_large = || {
        Error::TooLarge(format!(
            "it is past the limit of {} GiB for its format; use fewer paths, or .npy",
            limit >> 30
        ))
    };
    if size > limit {
        return Err(too_large());
    }
    if is_npy {
        return npy::read(bytes.as_slice().chain(file), size, options);
    }
    let extension = crate::base::store::extension(path);
    let grid: Grid = if is_parquet {
        frame::read_parquet(file)?
    } else {
        require!(
            !["npy", "parquet"].contains(&extension.as_str()),
            "it is not a valid .{extension} file; export it again"
        );
        file.take(limit)
            .read_to_end(&mut bytes)
            .map_err(unreadable)?;
        if bytes.len() as u64 > limit {
            return Err(too_large());
        }
        text::read(bytes, options)?
    };
    layout::interpret(grid, options)
}
