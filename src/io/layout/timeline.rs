//! What puts a table's rows in order: their dates, their numbered steps, or only their place.

use super::roles::Roles;
use crate::io::cell::clock;
use crate::io::cell::number::{self, Mark};
use crate::io::job::Job;
use crate::io::names::numbered;
use crate::io::table::{Cells, Table};
use crate::support::error::Result;
use crate::support::time::Times;

/// With neither steps nor dates, the rows are in order as they stand.
#[derive(Default)]
pub struct Timeline {
    /// If there are steps, they order the rows, and the dates only go with them.
    pub steps: Option<Vec<f64>>,
    pub dates: Option<Times>,
}

impl Timeline {
    pub fn read(table: &Table, roles: &Roles, mark: Mark, job: &mut Job) -> Result<Self> {
        let steps = roles.step.map(|column| read_steps(table, column, mark));
        let dates = roles.dates.as_ref().map(|dates| dates.read(table, job));
        let dates = match (dates, &steps) {
            (Some(Err(error)), Some(_)) => {
                job.note(format!("left out the dates, since {error}"));
                None
            }
            (dates, _) => dates.transpose()?,
        };
        let mut steps = steps.transpose()?;
        if !roles.has_time() {
            job.note("no time column, so the rows are taken as oldest first");
            steps = table
                .places_among_empty_rows()
                .filter(|_| job.options.window.is_some());
        }
        Ok(Self { steps, dates })
    }

    /// The dates, if they are what orders the rows.
    pub fn ordering_dates(&self) -> Option<&Times> {
        self.dates.as_ref().filter(|_| self.steps.is_none())
    }

    /// Where a row lies in time.
    #[inline]
    pub fn position(&self, row: u32) -> f64 {
        match (&self.steps, &self.dates) {
            (Some(steps), _) => steps[row as usize],
            (None, Some(dates)) => dates.get(row as usize).instant() as f64,
            (None, None) => row.into(),
        }
    }

    /// A row's date, or else its step or its number.
    pub fn describe(&self, row: u32) -> String {
        match self.ordering_dates() {
            Some(dates) => dates.get(row as usize).brief(),
            None => self.position(row).to_string(),
        }
    }
}

/// Steps are numbers, times of day, or names such as `t10` that share their prefix.
fn read_steps(table: &Table, column: usize, mark: Mark) -> Result<Vec<f64>> {
    table.check_readable(column)?;
    let cells = &table.columns[column];
    if let Cells::Numbers(numbers) = &cells.cells
        && numbers.iter().all(|number| number.is_finite())
    {
        return Ok(numbers.clone());
    }
    let first = cells.text(0);
    let prefix = numbered(&first).map(|(prefix, _)| prefix);
    let step = |text: &str| {
        let of_day = || clock::parse(text).map(|clock| clock.since_midnight as f64);
        let named = || numbered(text).filter(|(own, _)| Some(*own) == prefix);
        let step = number::parse(text, mark).or_else(of_day);
        step.or_else(|| Some(named()?.1))
            .filter(|step| step.is_finite())
    };
    let mut steps = Vec::with_capacity(table.rows);
    steps.extend(cells.texts().map_while(|text| step(&text)));
    if steps.len() == table.rows {
        return Ok(steps);
    }
    Err(table.no_time(steps.len(), column, "step or date", "step or date"))
}
