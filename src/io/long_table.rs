//! Paths as the columns of a long table: `path`, `step`, their time if they have one, and values.

use super::output::distinct;
use super::written::Column;
use crate::support::paths::Paths;
use crate::support::time::{Calendar, Time, TimeAxis};

/// What the column `path` holds, for each path that is named.
pub enum PathNames {
    /// 0, 1, 2, ….
    Counted,
    Numbers(Vec<i64>),
    Texts(Vec<String>),
}

impl PathNames {
    /// Labels that are whole numbers stay numbers.
    pub fn of(labels: Vec<String>) -> Self {
        let number = |label: &String| {
            let number: i64 = label.parse().ok()?;
            (number.to_string() == *label).then_some(number)
        };
        let numbers: Option<Vec<i64>> = labels.iter().map(number).collect();
        numbers.map_or(Self::Texts(labels), Self::Numbers)
    }
}

/// The times of the paths that are named.
pub struct Dating {
    axis: TimeAxis,
    has_whole_days: bool,
}

impl Dating {
    pub fn new(axis: TimeAxis) -> Self {
        Self {
            has_whole_days: axis.has_whole_days(),
            axis,
        }
    }

    /// The times that some paths bring with them. Every batch of a file must get the same column,
    /// so steps within a day always show their time.
    fn of_paths(paths: &Paths) -> Option<Self> {
        let mut dating = Self::new(paths.axis()?.clone());
        dating.has_whole_days &= !dating.axis.spacing()?.is_under_a_day();
        Some(dating)
    }

    /// Parquet has types for the standard calendar without zones. All else is text.
    fn column(&self, times: impl Iterator<Item = Time>, as_text: bool) -> Column {
        let has_type =
            self.axis.calendar() == Calendar::Standard && self.axis.time(0, 0).offset.is_none();
        match (has_type && !as_text, self.has_whole_days) {
            (true, true) => Column::dates("date", times.map(|time| time.day_number())),
            (true, false) => Column::times("time", times.map(|time| time.local)),
            (false, true) => Column::texts("date", times.map(|time| time.brief())),
            (false, false) => Column::texts("time", times.map(|time| time.to_string())),
        }
    }
}

/// How the paths of a table are named and dated.
pub struct LongTable {
    pub names: PathNames,
    pub dating: Option<Dating>,
    /// So many paths in a row share one name and one set of times.
    pub members: usize,
    pub is_text: bool,
    /// Whether the paths are the stretches of a series. Its rows have no path and no step, and any
    /// names are those of the series that they belong to.
    pub is_series: bool,
}

impl LongTable {
    pub fn plain(is_text: bool) -> Self {
        Self {
            names: PathNames::Counted,
            dating: None,
            members: 1,
            is_text,
            is_series: false,
        }
    }

    /// The columns of some paths, of which the first is the table's path number `first`.
    pub fn columns(&self, paths: &Paths, first: usize) -> Vec<Column> {
        let steps = paths.steps();
        let rows = 0..paths.count() * steps;
        let path_of_row = rows.clone().map(|row| first + row / steps);
        let step_of_row = rows.map(|row| row % steps);
        let mut columns = if self.is_series {
            self.series_columns(path_of_row.clone())
        } else {
            let steps = Column::whole("step", step_of_row.clone().map(|step| step as i64));
            vec![self.path_column(path_of_row.clone()), steps]
        };
        let keys = Vec::from_iter(columns.iter().map(|column| column.name.clone()));
        if let Some(dating) = &self.dating {
            let places = path_of_row.zip(step_of_row);
            let times = places.map(|(path, step)| dating.axis.time(path / self.members, step));
            columns.push(dating.column(times, self.is_text));
        } else if let Some(dating) = Dating::of_paths(paths) {
            columns.push(dating.column(dating.axis.iter(), self.is_text));
        }
        // The values' names must differ from those of a series' own columns too.
        let taken = if self.is_series { &keys[..] } else { &[] };
        let names = distinct([taken, paths.names()].concat());
        for (coordinate, name) in names.into_iter().skip(taken.len()).enumerate() {
            columns.push(Column::numbers(&name, paths.coordinate(coordinate)));
        }
        columns
    }

    /// `series` if there are several, and `member` if each has several.
    fn series_columns(&self, paths: impl Iterator<Item = usize> + Clone) -> Vec<Column> {
        let mut columns = Vec::new();
        if let PathNames::Texts(names) = &self.names {
            let name = |path: usize| names[path / self.members].as_str();
            columns.push(Column::texts("series", paths.clone().map(name)));
        }
        if self.members > 1 {
            let members = paths.map(|path| (path % self.members) as i64);
            columns.push(Column::whole("member", members));
        }
        columns
    }

    fn path_column(&self, paths: impl Iterator<Item = usize>) -> Column {
        let members = self.members;
        let name = "path";
        match &self.names {
            PathNames::Counted => Column::whole(name, paths.map(|path| path as i64)),
            PathNames::Numbers(numbers) => {
                let number = |path: usize| {
                    numbers[path / members] * members as i64 + (path % members) as i64
                };
                Column::whole(name, paths.map(number))
            }
            PathNames::Texts(labels) => {
                let label = |path: usize| match members {
                    1 => labels[path].clone(),
                    _ => format!("{} member {}", labels[path / members], path % members),
                };
                Column::texts(name, paths.map(label))
            }
        }
    }
}
