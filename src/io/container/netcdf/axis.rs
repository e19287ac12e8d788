//! The dimensions of a NetCDF file's variables, and the names of their places.

use std::iter::repeat_n;
use std::ops::Range;

use netcdf_reader::{NcDimension, NcFile, NcType, NcVariable};

use super::variables::{
    Variables, counts_time, damaged, is_list, is_numeric, tells_rows_apart, text_attribute,
};
use super::{time, values};
use crate::io::cell::number;
use crate::io::job::Job;
use crate::io::limits::{MAX_TEXT_BYTES, check_bytes};
use crate::io::names::{key, quote};
use crate::io::options::ReadOptions;
use crate::io::table::{Cells, Column};
use crate::support::error::{Error, Result, input, require};
use crate::support::time::Calendar;

/// No dimension is longer: sixty years of minutes. It keeps a header from claiming much memory.
const MAX_AXIS_LENGTH: u64 = 1 << 25;

/// A dimension of the variables: time, or one such as a station or a latitude.
pub struct Axis {
    /// The variables that name its places. The first is the time, or has the dimension's name.
    pub labels: Vec<Labels>,
    /// The places that are read.
    pub places: Range<usize>,
}

pub struct Labels {
    name: String,
    texts: Vec<String>,
    /// If they are dates.
    pub calendar: Option<Calendar>,
}

fn length_of(dimension: &NcDimension) -> Result<usize> {
    if dimension.size > MAX_AXIS_LENGTH {
        return Err(Error::TooLarge(format!(
            "its dimension {} has {} values, past the limit of {MAX_AXIS_LENGTH}; cut the file",
            quote(&dimension.name),
            dimension.size
        )));
    }
    Ok(dimension.size as usize)
}

impl Axis {
    pub fn of_steps(file: &NcFile, variables: &Variables<'_>, job: &mut Job) -> Result<Self> {
        let length = length_of(variables.steps)?;
        let times = match variables.time {
            Some(time) if counts_time(time) => {
                let stamps = values::read_whole(file, time, length)?;
                let starts = time::lower_bounds(file, time, &stamps, &variables.data)?;
                job.times_are_starts = starts.is_some();
                job.note_if(starts.is_some(), "each step is dated by its lower bound");
                Labels::of_dates(time, &starts.unwrap_or(stamps))?
            }
            Some(time) => Labels::read(file, time, length)?,
            None => Labels::by_number(&variables.steps.name, length),
        };
        let mut axis = Self {
            labels: vec![times],
            places: 0..length,
        };
        for variable in file.variables().map_err(damaged)? {
            axis.add_stations(file, variable, variables.steps, &job.options)?;
        }
        Ok(axis)
    }

    /// In a ragged array all stations' samples share one dimension. If `variable` gives each
    /// sample's station, or each station's count of samples, this names the stations (CF 9.3).
    fn add_stations(
        &mut self,
        file: &NcFile,
        variable: &NcVariable,
        samples: &NcDimension,
        options: &ReadOptions,
    ) -> Result<()> {
        let [dimension] = variable.dimensions() else {
            return Ok(());
        };
        let numbers = || values::read_whole(file, variable, length_of(dimension)?);
        let indexed = text_attribute(variable, "instance_dimension");
        let counted = text_attribute(variable, "sample_dimension");
        let mut stations;
        let mut owners: Vec<Option<usize>>;
        if let Some(name) = indexed.filter(|_| dimension.name == samples.name) {
            stations = Self::named(file, file.dimension(&name).map_err(damaged)?, options)?;
            let indices = Labels::by_number(variable.name(), stations.places.len());
            stations.labels.push(indices);
            let owner = |index: f64| (index >= 0.0).then_some(index as usize);
            owners = numbers()?.into_iter().map(owner).collect();
        } else if counted.as_ref() == Some(&samples.name) {
            stations = Self::named(file, dimension, options)?;
            let run = |(station, count): (usize, f64)| repeat_n(Some(station), count as usize);
            let runs = numbers()?.into_iter().enumerate().flat_map(run);
            owners = runs.take(self.places.len()).collect();
        } else {
            return Ok(());
        }
        // Room may have been kept for samples that were never written.
        while owners.pop_if(|owner| owner.is_none()).is_some() {}
        self.places = 0..owners.len();
        stations.check_told_apart(options)?;
        for labels in stations.labels {
            let texts = owners.iter().map(|&owner| labels.texts.get(owner?));
            let bytes: usize = texts.clone().flatten().map(String::len).sum();
            check_bytes(bytes as u64, MAX_TEXT_BYTES)?;
            let texts = Vec::from_iter(texts.map(|text| text.cloned().unwrap_or_default()));
            self.labels.push(Labels { texts, ..labels });
        }
        Ok(())
    }

    /// The axis, cut down to the places that the user selected, if any.
    pub fn of_places(
        file: &NcFile,
        dimension: &NcDimension,
        options: &ReadOptions,
    ) -> Result<Self> {
        let mut axis = Self::named(file, dimension, options)?;
        axis.check_told_apart(options)?;
        for (name, wanted) in &options.select {
            if let Some(labels) = axis.labels.iter().find(|own| key(&own.name) == key(name)) {
                axis.places = labels.places_of(wanted)?;
            }
        }
        Ok(axis)
    }

    /// A whole dimension, with every variable that names its places.
    fn named(file: &NcFile, dimension: &NcDimension, options: &ReadOptions) -> Result<Self> {
        let length = length_of(dimension)?;
        let names_places =
            |own: &&NcVariable| is_list(own) && own.dimensions()[0].name == dimension.name;
        let read = |own: &NcVariable| {
            let is_selected_by_number = options.select.iter().any(|(name, wanted)| {
                key(name) == key(own.name()) && number::plain(wanted).is_some()
            });
            if counts_time(own)
                && !is_selected_by_number
                && let Ok(dates) =
                    Labels::of_dates(own, &values::read_whole(file, own, length).ok()?)
            {
                return Some(dates);
            }
            Labels::read(file, own, length).ok()
        };
        let all = file.variables().map_err(damaged)?.iter();
        let mut labels: Vec<Labels> = all.filter(names_places).filter_map(read).collect();
        labels.retain(|own| own.texts.len() == length);
        if labels.iter().all(|own| own.name != dimension.name) {
            labels.push(Labels::by_number(&dimension.name, length));
        }
        labels.sort_by_key(|own| own.name != dimension.name);
        Ok(Self {
            labels,
            places: 0..length,
        })
    }

    /// Several places are several series, which are pooled only if the user says so.
    fn check_told_apart(&self, options: &ReadOptions) -> Result<()> {
        let is_named = |own: &Labels| tells_rows_apart(&own.name, options);
        require!(
            self.places.len() <= 1 || self.labels.iter().any(is_named),
            "it has a series for each of {} values of {name}; keep one with \
             `ReadOptions::select` = {name}={example}, take all with `ReadOptions::group` = \
             {name}, or say `ReadOptions::time_column` = {name} if they are the steps",
            self.places.len(),
            name = quote(&self.labels[0].name),
            example = quote(&self.labels[0].texts[0])
        );
        Ok(())
    }
}

impl Labels {
    fn new(name: &str, texts: Vec<String>) -> Self {
        Self {
            name: name.to_owned(),
            texts,
            calendar: None,
        }
    }

    fn by_number(name: &str, length: usize) -> Self {
        Self::new(name, (0..length).map(|place| place.to_string()).collect())
    }

    fn of_dates(variable: &NcVariable, values: &[f64]) -> Result<Self> {
        let (calendar, texts) = time::dates(variable, values)?;
        Ok(Self {
            calendar: Some(calendar),
            ..Self::new(variable.name(), texts)
        })
    }

    fn read(file: &NcFile, variable: &NcVariable, length: usize) -> Result<Self> {
        let text = |value: f64| match variable.dtype() {
            NcType::Float => (value as f32).to_string(),
            _ => value.to_string(),
        };
        let texts = if is_numeric(variable) {
            let numbers = values::read_whole(file, variable, length)?;
            numbers.into_iter().map(text).collect()
        } else {
            file.read_variable_as_strings(variable.name())
                .map_err(damaged)?
        };
        Ok(Self::new(variable.name(), texts))
    }

    /// The places from the first to the last that has this name or number.
    fn places_of(&self, wanted: &str) -> Result<Range<usize>> {
        let cells = Cells::Text(self.texts.iter().collect());
        let flags = Column::new(&self.name, cells).rows_with(wanted)?;
        let first = flags.iter().position(|&is_wanted| is_wanted);
        let last = flags.iter().rposition(|&is_wanted| is_wanted);
        Ok(first.unwrap_or(0)..last.map_or(0, |last| last + 1))
    }

    /// A column in which each of these places stands for `inner` rows in turn.
    pub fn column(&self, places: &Range<usize>, inner: usize, rows: usize) -> Result<Column> {
        let texts = self.texts.get(places.clone());
        let texts =
            texts.ok_or_else(|| input!("{} is cut short; export it again", quote(&self.name)))?;
        let bytes: usize = texts.iter().map(String::len).sum();
        check_bytes(bytes as u64 * (rows / texts.len()) as u64, MAX_TEXT_BYTES)?;
        let cells = (0..rows).map(|row| &texts[row / inner % texts.len()]);
        Ok(Column {
            is_index: true,
            ..Column::new(&self.name, Cells::Text(cells.collect()))
        })
    }
}
