//! Paths and training curves as polars frames.

use polars::prelude::{DataFrame, PolarsResult, Series};

use super::container::frame::unreadable;
use super::long_table::LongTable;
use super::written::Column;
use crate::support::error::Result;
use crate::support::nn::descent::HistoryPoint;
use crate::support::paths::Paths;

/// The paths as a long polars table: `path`, `step`, then one column for each coordinate.
pub fn to_frame(paths: &Paths) -> Result<DataFrame> {
    frame_of(&LongTable::plain(false).columns(paths, 0))
}

/// A training curve, with the columns `iteration`, `cost` and `negative_log_likelihood`.
pub fn history_to_frame(history: &[HistoryPoint]) -> Result<DataFrame> {
    let iterations = history.iter().map(|point| point.iteration as i64);
    let costs = history.iter().map(|point| point.cost);
    let penalties = history.iter().map(|point| point.negative_log_likelihood);
    frame_of(&[
        Column::whole("iteration", iterations),
        Column::numbers("cost", costs),
        Column::numbers("negative_log_likelihood", penalties),
    ])
}

fn frame_of(columns: &[Column]) -> Result<DataFrame> {
    let series = |own: &Column| Series::from_arrow(own.name.as_str().into(), own.array.clone());
    let columns: PolarsResult<_> = columns.iter().map(|own| Ok(series(own)?.into())).collect();
    columns
        .and_then(DataFrame::new_infer_height)
        .map_err(unreadable)
}
