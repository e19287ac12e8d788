//! What a column was taken for.

use serde::Serialize;

/// What a column of a table was taken for. Each has one role.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Role {
    /// It holds states: a coordinate, a wide table's step, or a whole path.
    Value,
    /// It holds the dates or times, or a part of them.
    Time,
    /// It numbers the steps.
    Step,
    /// It names the paths, or the series.
    Path,
    /// It holds the paths' weights.
    Weight,
    /// It is no part of the paths.
    LeftOut,
}
