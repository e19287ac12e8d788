//! Works out which columns name the paths and the steps, and so what the layout is.

use crate::io::cell::{Kind, date};
use crate::io::columns::Census;
use crate::io::dates::DateColumns;
use crate::io::names::{PATH_KEYS, TIME_KEYS, is_index, key, numbered, quote, suggests_time};
use crate::io::options::{Layout, ReadOptions};
use crate::io::table::Table;
use crate::support::error::{Result, input};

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
    /// All roles but the values.
    pub fn find(
        table: &Table,
        censuses: &[Census],
        selectors: Vec<usize>,
        options: &ReadOptions,
    ) -> Result<Self> {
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
        roles.find_time(table, censuses, time_column, options);
        roles.use_index_columns(table, options);
        roles.layout = match options.layout {
            Some(layout) => layout,
            None => roles.likely_layout(table, options)?,
        };
        if roles.layout == Layout::Wide && roles.group.is_empty() {
            roles.group = roles.time_columns().collect();
        }
        Ok(roles)
    }

    fn find_time(
        &mut self,
        table: &Table,
        censuses: &[Census],
        named: Option<usize>,
        options: &ReadOptions,
    ) {
        let taken = [&self.group[..], self.weight.as_slice()].concat();
        let has_paths = !self.group.is_empty();
        let is_series = options.window.is_some() && options.layout != Some(Layout::Wide);
        self.dates = DateColumns::find(table, censuses, &taken, named, is_series);
        let mut keyed = named.or_else(|| table.find(&TIME_KEYS, &taken));
        if keyed.is_none() && self.dates.is_none() {
            let is_lone_series = is_series && options.columns.is_empty();
            let of_period = table.find(&PERIOD_KEYS, &taken);
            keyed = of_period.filter(|&column| has_paths || (is_lone_series && column == 0));
            keyed = keyed.or_else(|| unknown_times(table, censuses, &taken).filter(|_| is_series));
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

    /// An index of two levels is the path and then the step.
    fn use_index_columns(&mut self, table: &Table, options: &ReadOptions) {
        let used: Vec<usize> = self.used().collect();
        let is_spare = |column: &usize| table.columns[*column].is_index && !used.contains(column);
        let mut spare: Vec<usize> = (0..table.columns.len()).filter(is_spare).collect();
        let is_step = |name: &&str| {
            numbered(name).is_some_and(|(own, _)| STEP_PREFIXES.contains(&&*key(own)))
        };
        let is_wide =
            self.has_steps_in_header(table) || self.other_names(table).iter().all(is_step);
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

    /// The columns that have a job other than holding values.
    pub fn used(&self) -> impl Iterator<Item = usize> {
        let named = self.group.iter().chain(&self.weight).chain(&self.selectors);
        named.copied().chain(self.time_columns())
    }

    fn other_names<'a>(&self, table: &'a Table) -> Vec<&'a str> {
        let used: Vec<usize> = self.used().collect();
        let is_other = |column: &usize| !used.contains(column) && !table.columns[*column].is_index;
        let others = (0..table.columns.len()).filter(is_other);
        others.map(|column| table.name(column)).collect()
    }

    /// Whether the other columns are named by numbers or times of day, as only steps are.
    fn has_steps_in_header(&self, table: &Table) -> bool {
        let names = self.other_names(table);
        let is_step = |name: &&str| Kind::of(name).is_value();
        table.has_header && names.len() > 1 && names.iter().all(is_step)
    }

    /// Whether the other columns are named as steps or coordinates may be, such as `t0` and `t1`.
    fn has_numbered_header(&self, table: &Table) -> bool {
        let names = self.other_names(table);
        table.has_header && names.len() > 1 && names.iter().all(|name| numbered(name).is_some())
    }

    /// The columns that are named after months, if there are twelve.
    pub fn month_columns(table: &Table) -> Option<Vec<usize>> {
        let is_month = |column: &usize| date::month_number(table.name(*column)).is_some();
        let months: Vec<usize> = (0..table.columns.len()).filter(is_month).collect();
        (months.len() == MONTHS_IN_HEADER).then_some(months)
    }

    fn likely_layout(&self, table: &Table, options: &ReadOptions) -> Result<Layout> {
        let has_paths = !self.group.is_empty();
        let Some(time) = self.time_columns().next() else {
            let has_named_coordinates =
                table.has_header && !options.columns.is_empty() && !self.has_numbered_header(table);
            let others = self
                .other_names(table)
                .into_iter()
                .filter(|name| !is_index(name));
            let is_one_record = others.count() == 1 || has_named_coordinates;
            let is_series = options.window.is_some() && !has_paths && is_one_record;
            return Ok(if is_series {
                Layout::Series
            } else {
                Layout::Wide
            });
        };
        let has_year_a_row = options.columns.is_empty() && Self::month_columns(table).is_some();
        let has_day_a_row = self.step.is_none() && self.has_steps_in_header(table);
        match options.window {
            _ if has_year_a_row => Ok(Layout::Wide),
            Some(_) => Ok(Layout::Series),
            None if has_paths => Ok(Layout::Long),
            None if has_day_a_row => Ok(Layout::Wide),
            None => Err(input!(
                "it has the time column {} and no column `path`; cut it into paths with \
                 `ReadOptions::window`, name the paths' column with `ReadOptions::group`, or say \
                 `Layout::Wide`",
                quote(table.name(time))
            )),
        }
    }
}

/// A column that seems to hold times in a spelling that is not known. To pass it over would take
/// the rows in the file's order, which may be newest first.
fn unknown_times(table: &Table, censuses: &[Census], taken: &[usize]) -> Option<usize> {
    (0..table.columns.len()).find(|column| {
        let own = &table.columns[*column];
        suggests_time(&own.name)
            && !taken.contains(column)
            && !censuses[*column].holds_numbers()
            && own.text(0).contains(|c: char| c.is_ascii_digit())
            && own.varies()
    })
}
