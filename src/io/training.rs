//! What a model remembers of the data that it was fitted to, and whether new input suits it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::names::{key, list, numbered, quote};
use super::pairing::Rhythm;
use super::reading::Reading;
use super::units;
use crate::paper::coupling::Coupling;
use crate::support::columns::check_column_order;
use crate::support::error::Result;
use crate::support::paths::{Paths, Rebase};
use crate::support::stats::range;
use crate::support::warning::Warning;

/// The keys of a model's notes: on the source's and the target's data, and on their rebasing.
const DATA_KEYS: [&str; 2] = ["source_data", "target_data"];
const REBASE_KEY: &str = "rebase";

/// A value is outside the training range if it passes it by this share of its width.
const RANGE_MARGIN: f64 = 0.05;

/// More than this share of paths outside the range gets a warning.
const OUTSIDE_SHARE: f64 = 0.1;

/// A new path passes the range of n others in one coordinate with a chance of about 2 / n. Paths
/// of one series come in runs, so the warning waits for this many in n.
const OUTSIDE_BY_CHANCE: f64 = 6.0;

/// So many standard deviations out, a smaller share of paths is enough.
const FAR_DEVIATIONS: f64 = 8.0;
const FAR_SHARE: f64 = 0.02;

/// No climate changes by so many standard deviations. Kelvin and Celsius differ by more.
const CHANGE_DEVIATIONS: f64 = 15.0;

/// A spread this many times as large or as small suggests other units. Calm and wild years differ
/// by less, and most units by more.
const UNITS_RATIO: f64 = 5.0;

/// Fewer values say nothing about their spread.
const MIN_VALUES_FOR_SPREAD: usize = 20;

/// A model without notes stands in for its data with a sample of about so many values.
const STAND_IN_VALUES: usize = 1 << 18;
const STAND_IN_PATHS: std::ops::RangeInclusive<usize> = 16..=2000;

/// One side's data, in outline.
#[derive(Serialize, Deserialize)]
struct Outline {
    paths: usize,
    coordinates: Vec<Extent>,
    rhythm: Option<Rhythm>,
    #[serde(default)]
    units: Vec<Option<String>>,
}

/// One coordinate, over all paths and steps.
#[derive(Serialize, Deserialize)]
struct Extent {
    least: f64,
    greatest: f64,
    /// The standard deviation.
    spread: f64,
    /// The root mean square of the moves from step to step.
    moves: f64,
}

fn root_mean_square(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0), |(sum, count), value| {
        (sum + value * value, count + 1)
    });
    (sum / f64::from(count.max(1))).sqrt()
}

impl Extent {
    fn of(paths: &Paths, coordinate: usize) -> Self {
        let dim = paths.dim();
        let values = || paths.coordinate(coordinate);
        let (least, greatest) = range(values());
        let mean = values().sum::<f64>() / (paths.count() * paths.steps()) as f64;
        let moves = paths.iter().flat_map(|path| {
            let places = (coordinate + dim..path.len()).step_by(dim);
            places.map(move |at| path[at] - path[at - dim])
        });
        Self {
            least,
            greatest,
            spread: root_mean_square(values().map(|value| value - mean)),
            moves: root_mean_square(moves),
        }
    }

    fn has_room_for(&self, value: f64) -> bool {
        let margin = RANGE_MARGIN * (self.greatest - self.least) + 1e-6 * self.greatest.abs();
        (self.least - margin..=self.greatest + margin).contains(&value)
    }

    /// How much wider this is than `trained`, if its values and its moves both say that it is in
    /// other units. A short stretch of a wandering series is narrow, but moves as much as ever.
    fn ratio_of_units(&self, trained: &Self) -> Option<f64> {
        let ratio = self.spread / trained.spread;
        let of_moves = if trained.moves > 0.0 {
            self.moves / trained.moves
        } else {
            ratio
        };
        let is_off = ratio.min(of_moves) > UNITS_RATIO || ratio.max(of_moves) < 1.0 / UNITS_RATIO;
        (is_off && ratio.is_finite() && ratio > 0.0).then_some(ratio)
    }
}

impl Outline {
    fn of(paths: &Paths, rhythm: Option<Rhythm>, units: Vec<Option<String>>) -> Self {
        Self {
            paths: paths.count(),
            coordinates: (0..paths.dim()).map(|own| Extent::of(paths, own)).collect(),
            rhythm,
            units,
        }
    }

    /// From the model's notes; or from a sample, if it was saved without them.
    fn of_model(coupling: &Coupling, reverse: bool) -> Result<Self> {
        let note = coupling.notes().get(DATA_KEYS[usize::from(reverse)]);
        let noted = note.and_then(|note| serde_json::from_str::<Self>(note).ok());
        let noted = noted.filter(|own| own.coordinates.len() == coupling.dim());
        noted.map_or_else(|| Self::of_sample(coupling, reverse), Ok)
    }

    fn of_sample(coupling: &Coupling, reverse: bool) -> Result<Self> {
        let count = STAND_IN_VALUES / (coupling.steps() * coupling.dim());
        let count = count.clamp(*STAND_IN_PATHS.start(), *STAND_IN_PATHS.end());
        let pairs = coupling.sample(count, 0)?;
        let paths = pairs.sides()[usize::from(reverse)];
        Ok(Self::of(paths, None, Vec::new()))
    }

    /// The share of paths outside the range, if it is more than chance would put there.
    fn notable_share_outside(&self, paths: &Paths) -> Option<f64> {
        let is_inside = |path: &&[f64]| {
            let mut values = path.iter().zip(self.coordinates.iter().cycle());
            values.all(|(&value, extent)| extent.has_room_for(value))
        };
        let share = 1.0 - paths.iter().filter(is_inside).count() as f64 / paths.count() as f64;
        let by_chance = OUTSIDE_BY_CHANCE * paths.dim() as f64 / self.paths as f64;
        (share > by_chance.clamp(OUTSIDE_SHARE, 0.5)).then_some(share)
    }

    fn warn_of_units(&self, paths: &Paths, file: &str) -> Vec<Warning> {
        if paths.count() * paths.steps() < MIN_VALUES_FOR_SPREAD {
            return Vec::new();
        }
        let warning = |(coordinate, trained): (usize, &Extent)| {
            let ratio = Extent::of(paths, coordinate).ratio_of_units(trained)?;
            let column = quote(&paths.names()[coordinate]);
            Some(Warning::other_units(file, &column, ratio))
        };
        let coordinates = self.coordinates.iter().enumerate();
        coordinates.filter_map(warning).collect()
    }
}

/// Notes on the two sides of a fit, for [`Coupling::with_note`]: how they were rebased, and their
/// spacing, range and spread. [`input_warnings`] compares new input with them.
pub fn training_notes(source: &Reading, target: &Reading) -> BTreeMap<String, String> {
    let rebase = match source.origin.options.rebase {
        Rebase::None => "none",
        Rebase::Difference => "difference",
        Rebase::Log => "log",
    };
    let mut notes = BTreeMap::from([(REBASE_KEY.to_owned(), rebase.to_owned())]);
    for (key, side) in DATA_KEYS.into_iter().zip([source, target]) {
        let outline = Outline::of(&side.paths, Rhythm::of(side), side.units.clone());
        notes.insert(key.to_owned(), serde_json::json!(outline).to_string());
    }
    notes
}

/// Whether a name was made up for a coordinate that had none: `x0`, or a column's number.
fn is_made_up(name: &str) -> bool {
    numbered(name).is_some_and(|(prefix, _)| prefix.is_empty() || prefix == "x")
}

fn warn_of_columns(input: &Reading, trained: &[String]) -> Option<Warning> {
    let given = input.paths.names();
    let differ = |(own, other): (&String, &String)| {
        let is_same = key(own.trim_end_matches("_value")) == key(other.trim_end_matches("_value"));
        !is_same && !is_made_up(own) && !is_made_up(other)
    };
    let any_differ = given.iter().zip(trained).any(differ);
    any_differ.then(|| Warning::other_columns(&input.origin.file, &list(given), &list(trained)))
}

/// Reasons to doubt that `input` suits a model's source, or with `reverse` its target: it has other
/// columns or another spacing, lies far outside the training range, or seems to be in other units.
/// A model without [`training_notes`] gets all checks but those of time.
///
/// Another shape, or the model's own columns in another order, is an error. The input's own
/// [`Reading::warnings`] are not repeated.
pub fn input_warnings(coupling: &Coupling, input: &Reading, reverse: bool) -> Result<Vec<Warning>> {
    let file = input.origin.file.as_str();
    let side = usize::from(reverse);
    let trained = [coupling.source_names(), coupling.target_names()][side];
    check_column_order(input.paths.names(), trained)?;
    let paths = input.dated_paths();
    let windows = coupling.windows_of(&paths, side)?.paths()?;
    let outline = Outline::of_model(coupling, reverse)?;

    let names = [file, "the model's training data"];
    let mut warnings = Vec::from_iter(warn_of_columns(input, trained));
    warnings.extend(units::compare(input, &outline.units, names));
    if let Some((mut own, trained)) = Rhythm::of(input).zip(outline.rhythm) {
        // A whole series is cut as the training data were.
        if paths.is_series() {
            own.steps = trained.steps;
            own.phase = None;
        }
        warnings.extend(own.compare(trained, names));
    }
    warnings.extend(warn_of_range(coupling, &paths, reverse, &outline, file)?);
    warnings.extend(outline.warn_of_units(&windows, file));
    warnings.extend(coupling.unseen_in(&paths));
    Ok(warnings)
}

/// The range that counts is that of what the kernels see: the input without its trend and cycle.
fn warn_of_range(
    coupling: &Coupling,
    paths: &Paths,
    reverse: bool,
    outline: &Outline,
    file: &str,
) -> Result<Option<Warning>> {
    let keeps_trend = coupling.settings().keep_trend;
    if keeps_trend {
        let plain = coupling.without_keeping_trend();
        if plain.share_outside(paths, CHANGE_DEVIATIONS, reverse)? > 0.5 {
            return Ok(Some(Warning::large_change(file)));
        }
    }
    let seen = coupling.kernel_input(paths, usize::from(reverse))?;
    let bare = coupling.without_dating();
    let far_share = bare.share_outside(&seen, FAR_DEVIATIONS, reverse)?;
    let share = if coupling.couples_anomalies() {
        Outline::of_sample(&bare, reverse)?.notable_share_outside(&seen)
    } else {
        outline.notable_share_outside(&seen)
    };
    let share = share.or((far_share > FAR_SHARE).then_some(far_share));
    let rebase = coupling.notes().get(REBASE_KEY);
    let rebase = rebase.map_or("none", String::as_str);
    let warning = |share: f64| {
        Warning::outside_training_range(file, share.max(far_share), rebase, keeps_trend)
    };
    Ok(share.map(warning))
}
