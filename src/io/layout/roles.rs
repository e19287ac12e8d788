//! Works out which columns name the paths and the steps, and so what the layout is.

use crate::io::cell::{Kind, date, number};
use crate::io::dates::DateColumns;
use crate::io::names::{PATH_KEYS, TIME_KEYS, key, numbered, suggests_time};
use crate::io::options::{Layout, ReadOptions};
use crate::io::role::Role;
use crate::io::table::Table;
use crate::support::error::Result;
use crate::support::stats::sorted;

/// These also name the steps, beside a column `path` or as a series' first column.
const PERIOD_KEYS: [&str; 6] = ["period", "year", "month", "week", "day", "hour"];

/// Columns such as `t0` and `t1` are surely steps, where `x0` and `x1` may be coordinates.
const STEP_PREFIXES: [&str; 3] = ["t", "step", "day"];

/// A table with this many columns named after months has a year in each row.
const MONTHS_IN_HEADER: usize = 12;

/// What each column is for.
pub struct Roles {
    pub layout: Layout,
    /// Together they tell paths or series apart. In a wide table they label the rows.
    pub group: Vec<usize>,
    /// Numbered steps. They order the rows even if there are dates too.
    pub step: Option<usize>,
    pub dates: Option<DateColumns>,
    pub weight: Option<usize>,
    /// The columns that rows were selected by.
    pub selectors: Vec<usize>,
    /// The coordinates, or a wide table's steps.
    pub values: Vec<usize>,
}

impl Roles {
    /// The roles that the columns' names show, before the layout is known.
    pub fn find(table: &Table, selectors: Vec<usize>, options: &ReadOptions) -> Result<Self> {
        let named =
            |name: &Option<String>| name.as_deref().map(|name| table.named(name)).transpose();
        let group = match &options.group {
            Some(names) => table.all_named(names)?,
            None => Vec::from_iter(table.find(&PATH_KEYS, &[])),
        };
        let mut roles = Self {
            layout: Layout::Wide,
            group,
            step: None,
            dates: None,
            weight: named(&options.weight_column)?,
            selectors,
            values: Vec::new(),
        };
        let time_column = named(&options.time_column)?.or(table.time_column);
        roles.find_time(table, time_column, options);
        roles.use_index_columns(table, options);
        Ok(roles)
    }

    /// Takes the layout, and with it all other roles but the values.
    pub fn settle(&mut self, layout: Layout, table: &Table, options: &ReadOptions) {
        self.layout = layout;
        if !self.has_time() {
            self.find_unnamed_steps(table, options);
        }
        if layout == Layout::Wide && self.group.is_empty() {
            self.group = self.time_columns().collect();
        }
    }

    fn find_time(&mut self, table: &Table, named: Option<usize>, options: &ReadOptions) {
        let taken = [&self.group[..], self.weight.as_slice()].concat();
        let has_paths = !self.group.is_empty();
        let is_series = options.window.is_some() && options.layout != Some(Layout::Wide);
        self.dates = DateColumns::find(table, &taken, named, is_series);
        let mut keyed = named.or_else(|| table.find(&TIME_KEYS, &taken));
        if keyed.is_none() && self.dates.is_none() {
            let is_lone_series = is_series && options.columns.is_empty();
            let of_period = table.find(&PERIOD_KEYS, &taken);
            keyed = of_period.filter(|&column| has_paths || (is_lone_series && column == 0));
            keyed = keyed.or_else(|| unknown_times(table, &taken).filter(|_| is_series));
        }
        self.step = match &self.dates {
            None => keyed,
            Some(dates) => keyed.filter(|&column| {
                let is_own = dates.columns().any(|own| own == column);
                let says_step = table.find(&["step"], &taken) == Some(column);
                !is_own && (says_step || (has_paths && !dates.are_named_so(table)))
            }),
        };
    }

    /// Steps under a name that does not say so.
    fn find_unnamed_steps(&mut self, table: &Table, options: &ReadOptions) {
        let is_value = |column: &usize| {
            let mut chosen = options.columns.iter();
            chosen.any(|name| table.named(name).is_ok_and(|own| own == *column))
        };
        let mut candidates = self.others(table);
        if self.layout == Layout::Columns {
            candidates.truncate(1);
        } else if self.layout == Layout::Wide || self.group.is_empty() {
            return;
        }
        candidates.retain(|column| !is_value(column));
        self.step = self.counter_among(&candidates, table);
    }

    /// An index of two levels is the path and then the step.
    fn use_index_columns(&mut self, table: &Table, options: &ReadOptions) {
        let mut spare = self.free(table);
        spare.retain(|&column| table.columns[column].is_index);
        let is_step = |name: &String| {
            numbered(name).is_some_and(|(own, _)| STEP_PREFIXES.contains(&&*key(own)))
        };
        let names = table.names(&self.others(table));
        let is_wide = self.has_steps_in_header(table) || names.iter().all(is_step);
        if is_wide && options.layout != Some(Layout::Long) {
            return;
        }
        if !self.has_time() && spare.len() + self.group.len() == 2 {
            self.step = spare.pop();
        }
        if self.has_time() && self.group.is_empty() && spare.len() == 1 && options.window.is_none()
        {
            self.group = spare;
        }
    }

    pub fn time_columns(&self) -> impl Iterator<Item = usize> {
        self.step.into_iter().chain(self.date_columns())
    }

    pub fn date_columns(&self) -> impl Iterator<Item = usize> {
        self.dates.iter().flat_map(DateColumns::columns)
    }

    pub fn has_time(&self) -> bool {
        self.step.is_some() || self.dates.is_some()
    }

    /// The columns that have no job yet, and so may hold values.
    pub fn free(&self, table: &Table) -> Vec<usize> {
        let named = self.group.iter().chain(&self.weight).chain(&self.selectors);
        let used = Vec::from_iter(named.copied().chain(self.time_columns()));
        table.columns_where(|column| !used.contains(column))
    }

    /// Those of them that are no index.
    pub fn others(&self, table: &Table) -> Vec<usize> {
        let mut others = self.free(table);
        others.retain(|&column| !table.columns[column].is_index);
        others
    }

    /// Whether the other columns are named by numbers or times of day, as only steps are.
    pub fn has_steps_in_header(&self, table: &Table) -> bool {
        let names = table.names(&self.others(table));
        let is_step = |name: &String| Kind::of(name).is_value();
        table.has_header && names.len() > 1 && names.iter().all(is_step)
    }

    /// The columns that are named after months, if there are twelve.
    pub fn month_columns(table: &Table) -> Option<Vec<usize>> {
        let is_month = |column: &usize| date::month_number(table.name(*column)).is_some();
        let months = table.columns_where(is_month);
        (months.len() == MONTHS_IN_HEADER).then_some(months)
    }

    /// The rows that have this row's label. Without labels they are all.
    pub fn rows_labelled_as(&self, row: usize, table: &Table) -> Vec<usize> {
        let label = table.label(&self.group, row);
        let has_label = |other: &usize| table.label(&self.group, *other) == label;
        (0..table.rows).filter(has_label).collect()
    }

    /// One of the `columns` that goes through the same evenly spaced numbers in the first path as
    /// in the last, and so numbers the steps whatever its name.
    fn counter_among(&self, columns: &[usize], table: &Table) -> Option<usize> {
        const EVEN_WITHIN: f64 = 0.05;
        let first_rows = self.rows_labelled_as(0, table);
        let last_rows = self.rows_labelled_as(table.rows - 1, table);
        let least_rows = if first_rows == last_rows { 3 } else { 2 };
        let counts = |&column: &usize| {
            let value = |&row: &usize| number::parse_either(&table.columns[column].text(row));
            let values = |rows: &[usize]| rows.iter().map(value).collect::<Option<_>>().map(sorted);
            let Some(steps) = values(&first_rows).filter(|steps| steps.len() >= least_rows) else {
                return false;
            };
            let gap = steps[1] - steps[0];
            let is_even = |pair: &[f64]| (pair[1] - pair[0] - gap).abs() < EVEN_WITHIN * gap;
            steps.windows(2).all(is_even) && values(&last_rows) == Some(steps)
        };
        columns.iter().copied().find(counts)
    }

    /// Each column's name and role.
    pub fn of_columns(&self, table: &Table) -> Vec<(String, Role)> {
        let mut roles = vec![Role::LeftOut; table.columns.len()];
        let mut give = |columns: &[usize], role: Role| {
            columns.iter().for_each(|&column| roles[column] = role);
        };
        if self.layout != Layout::Wide {
            give(&Vec::from_iter(self.date_columns()), Role::Time);
            give(self.step.as_slice(), Role::Step);
        }
        give(&self.group, Role::Path);
        give(self.weight.as_slice(), Role::Weight);
        give(&self.values, Role::Value);
        let names = table.columns.iter().map(|column| column.name.clone());
        names.zip(roles).collect()
    }
}

/// A column that seems to hold times in a spelling that is not known. To pass it over would take
/// the rows in the file's order, which may be newest first.
fn unknown_times(table: &Table, taken: &[usize]) -> Option<usize> {
    (0..table.columns.len()).find(|column| {
        let own = &table.columns[*column];
        suggests_time(&own.name)
            && !taken.contains(column)
            && !table.holds_numbers(*column)
            && own.text(0).contains(|c: char| c.is_ascii_digit())
            && own.varies()
    })
}
