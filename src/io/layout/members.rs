//! One path a column, as scenario generators and ensembles are written.

use crate::io::found::{Found, WindowNames};
use crate::io::options::Layout;
use crate::io::table::Texts;
use crate::support::error::Result;
use crate::support::paths::Paths;

/// Checks the size of what so many stretches of rows will become.
pub fn check_shape(layout: Layout, stretches: usize, steps: usize, columns: usize) -> Result<()> {
    match layout {
        Layout::Columns => Paths::check_shape(stretches.saturating_mul(columns), steps, 1),
        _ => Paths::check_shape(stretches, steps, columns),
    }
}

/// Makes a path of each column of each stretch of rows, column by column.
pub fn split(mut stretches: Found) -> Found {
    let columns = stretches.names.len();
    let mut values = Vec::with_capacity(stretches.values.len());
    let mut labels = Texts::default();
    let own_labels = stretches.labels.take().unwrap_or_default();
    for (column, name) in stretches.names.iter().enumerate() {
        values.extend(stretches.coordinate(column));
        for label in own_labels.iter() {
            labels.push(format!("{name} {label}").trim());
        }
    }
    let stretch_of_path = Vec::from_iter(0..own_labels.len()).repeat(columns);
    let steps = Vec::from_iter(0..stretches.steps);
    let times = stretches.times.as_ref();
    Found {
        kind: "one path a column",
        values,
        steps: stretches.steps,
        names: vec!["x0".to_owned()],
        weights: None,
        labels: Some(labels),
        times: times.map(|times| times.select(&stretch_of_path, &steps, steps.len())),
        windows: stretches.windows.map(|_| WindowNames::Labels),
    }
}
