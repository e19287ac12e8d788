//! Finds a NetCDF file's time, and the variables that run over it.

use netcdf_reader::{NcDimension, NcType, NcVariable};

use crate::io::names::{key, list, quote, suggests_time};
use crate::io::options::ReadOptions;
use crate::support::error::{Error, Result, input, require};

/// The attributes by which one variable says that others only describe it.
const DESCRIBED_BY: [&str; 4] = [
    "bounds",
    "climatology",
    "coordinates",
    "ancillary_variables",
];

/// The attributes of a variable whose numbers are codes, and not amounts (CF 3.5).
const FLAG_ATTRIBUTES: [&str; 3] = ["flag_values", "flag_masks", "flag_meanings"];

/// What is read of a file.
pub struct Variables<'a> {
    /// The dimension along which the steps run.
    pub steps: &'a NcDimension,
    /// What dates or numbers the steps, unless their dimension is bare.
    pub time: Option<&'a NcVariable>,
    /// There is at least one, and all have the same dimensions.
    pub data: Vec<&'a NcVariable>,
    /// The others that run over the steps.
    pub left_out: Vec<&'a NcVariable>,
}

pub fn damaged(error: netcdf_reader::Error) -> Error {
    input!("this NetCDF file cannot be read ({error}); fetch or export it again")
}

pub fn text_attribute(variable: &NcVariable, name: &str) -> Option<String> {
    variable.attribute(name)?.value.as_string()
}

pub fn is_numeric(variable: &NcVariable) -> bool {
    variable.dtype().is_primitive() && !matches!(variable.dtype(), NcType::Char | NcType::String)
}

/// Whether its units are meant to give dates, as `days since …` and `day as %Y%m%d` are.
pub fn counts_time(variable: &NcVariable) -> bool {
    let units = text_attribute(variable, "units").unwrap_or_default();
    is_numeric(variable) && (units.to_lowercase().contains(" since ") || units.contains(" as %"))
}

/// Whether it has one number or text for each place of one dimension.
pub fn is_list(variable: &NcVariable) -> bool {
    variable.ndim() == 1 + usize::from(*variable.dtype() == NcType::Char)
}

/// Whether the user selects or groups the rows by this name.
pub fn tells_rows_apart(name: &str, options: &ReadOptions) -> bool {
    let grouped = options.group.iter().flat_map(|names| names.split(','));
    let selected = options.select.iter().map(|(name, _)| name.as_str());
    grouped.chain(selected).any(|own| key(own) == key(name))
}

fn dimension_names(variable: &NcVariable) -> Vec<&str> {
    Vec::from_iter(variable.dimensions().iter().map(|own| own.name.as_str()))
}

fn names(variables: &[&NcVariable]) -> String {
    list(variables.iter().map(|own| own.name()))
}

impl<'a> Variables<'a> {
    pub fn choose(all: &'a [NcVariable], options: &ReadOptions) -> Result<Self> {
        let (steps, time) = steps(all, options)?;
        let runs_over_steps =
            |own: &&NcVariable| is_numeric(own) && dimension_names(own).contains(&&*steps.name);
        let mut series: Vec<&NcVariable> = all.iter().filter(runs_over_steps).collect();
        let bounds = time.and_then(|time| text_attribute(time, "bounds"));
        series.retain(|own| Some(own.name()) != time.map(NcVariable::name));
        series.retain(|own| Some(own.name()) != bounds.as_deref());
        let mut data = data(all, &series, options)?;
        series.retain(|own| data.iter().all(|read| read.name() != own.name()));
        // A flag is no value, but rows may be selected by it.
        let shape = dimension_names(data[0]);
        let is_key = |own: &mut &NcVariable| {
            let is_index = own.attribute("instance_dimension").is_some();
            tells_rows_apart(own.name(), options) && dimension_names(own) == shape && !is_index
        };
        data.extend(series.extract_if(.., is_key));
        Ok(Self {
            steps,
            time,
            data,
            left_out: series,
        })
    }
}

/// The variable or dimension that the user named; or else the time, with its dimension (CF 4.4).
fn steps<'a>(
    all: &'a [NcVariable],
    options: &ReadOptions,
) -> Result<(&'a NcDimension, Option<&'a NcVariable>)> {
    let is_named = |name: &str| options.time_column.as_deref().map(key) == Some(key(name));
    let lists = all.iter().filter(|own| is_list(own));
    let named = lists.clone().find(|own| is_named(own.name()));
    let mut dimensions = all.iter().flat_map(NcVariable::dimensions);
    if let (None, Some(dimension)) = (named, dimensions.find(|own| is_named(&own.name))) {
        return Ok((dimension, None));
    }
    let says = |own: &NcVariable, name: &str, value: &str| {
        text_attribute(own, name).is_some_and(|text| text.eq_ignore_ascii_case(value))
    };
    let is_time = |own: &&NcVariable| {
        let is_named_so = own.is_coordinate_variable() && suggests_time(own.name());
        counts_time(own) || says(own, "axis", "T") || is_named_so
    };
    let rank = |own: &&NcVariable| {
        let length = own.shape()[0];
        let is_marked = [says(own, "axis", "T"), says(own, "standard_name", "time")];
        (
            counts_time(own),
            length > 1,
            is_marked,
            length,
            own.is_coordinate_variable(),
        )
    };
    let time = named.or_else(|| lists.filter(is_time).max_by_key(rank));
    let time = time.ok_or_else(|| {
        input!(
            "it has no time axis; name the dimension of its steps with `ReadOptions::time_column`"
        )
    })?;
    Ok((&time.dimensions()[0], Some(time)))
}

/// The `series` that the user named, or else those of the most dimensions that measure something.
fn data<'a>(
    all: &[NcVariable],
    series: &[&'a NcVariable],
    options: &ReadOptions,
) -> Result<Vec<&'a NcVariable>> {
    let each = options.columns.iter().map(|name| named(series, name));
    let mut chosen: Vec<&NcVariable> = each.collect::<Result<_>>()?;
    if options.columns.is_empty() {
        let descriptive = descriptive_names(all);
        let measures = |own: &&&NcVariable| !descriptive.iter().any(|name| name == own.name());
        chosen.extend(series.iter().filter(measures));
        let is_flag = |own: &&NcVariable| {
            FLAG_ATTRIBUTES
                .iter()
                .any(|name| own.attribute(name).is_some())
        };
        if !chosen.iter().all(is_flag) {
            chosen.retain(|own| !is_flag(own));
        }
    }
    let no_series = || input!("no variable in it runs over time; give a time series");
    let largest = chosen.iter().rev().max_by_key(|own| own.ndim());
    let largest = largest.ok_or_else(no_series)?;
    let is_alike = |own: &&NcVariable| dimension_names(own) == dimension_names(largest);
    let (alike, others): (Vec<_>, Vec<_>) = chosen.iter().copied().partition(is_alike);
    require!(
        others.is_empty() || options.columns.is_empty(),
        "the variables {} have other dimensions than {}; choose `ReadOptions::columns` that have \
         the same",
        names(&others),
        names(&alike)
    );
    Ok(alike)
}

/// The variables that are times, bounds, positions, stations' numbers or quality flags.
fn descriptive_names(all: &[NcVariable]) -> Vec<String> {
    let mut names = Vec::new();
    for variable in all {
        let name = variable.name();
        let is_bounds = name.ends_with("_bnds") || name.ends_with("_bounds");
        if counts_time(variable) || is_bounds || variable.attribute("instance_dimension").is_some()
        {
            names.push(name.to_owned());
        }
        for others in DESCRIBED_BY
            .iter()
            .filter_map(|key| text_attribute(variable, key))
        {
            names.extend(others.split_whitespace().map(str::to_owned));
        }
    }
    names
}

fn named<'a>(variables: &[&'a NcVariable], name: &str) -> Result<&'a NcVariable> {
    let exact = variables.iter().find(|own| own.name() == name);
    let in_any_case = || variables.iter().find(|own| key(own.name()) == key(name));
    let unknown = || {
        input!(
            "there is no variable {}; choose from {}",
            quote(name),
            names(variables)
        )
    };
    exact.or_else(in_any_case).copied().ok_or_else(unknown)
}
