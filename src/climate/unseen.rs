//! The months that a record lacks year after year, or for a daily cycle the hours.

use serde::{Deserialize, Serialize};

use super::timing::Timing;
use crate::support::paths::Paths;
use crate::support::time::{HOUR, Season, Time, TimeAxis};
use crate::support::warning::Warning;

/// A part of the cycle is unseen if the fullest has this many times its values. A record that ends
/// on the second of October has not seen October.
const FULLER: usize = 10;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Unseen {
    /// What messages call the record.
    name: String,
    season: Season,
    /// Months or hours, from 0.
    parts: Vec<usize>,
}

impl Unseen {
    /// Without a season, only a record of over a year is expected to have every month.
    pub fn of(paths: &Paths, timing: &Timing, season: Option<Season>, name: &str) -> Option<Self> {
        let season = season.or((timing.cycles(Season::Year) > 1.0).then_some(Season::Year))?;
        let counts = counts(paths.axis()?, season);
        let fullest = *counts.iter().max()?;
        let parts = (0..counts.len()).filter(|&part| FULLER * counts[part] < fullest);
        Some(Self {
            name: name.to_owned(),
            season,
            parts: parts.collect(),
        })
    }

    /// Names those of its parts in which `paths` have values.
    pub fn warning(&self, paths: &Paths) -> Option<Warning> {
        let counts = counts(paths.axis()?, self.season);
        let met = Vec::from_iter(self.parts.iter().copied().filter(|&part| counts[part] > 0));
        (!met.is_empty()).then(|| Warning::unseen_season(&self.name, self.season, &met))
    }

    /// The paths that start outside its parts, if there are any.
    pub fn left_out_of(&self, paths: &Paths) -> Option<Paths> {
        let starts = paths.axis()?.starts().enumerate();
        let seen = starts.filter(|&(_, start)| !self.parts.contains(&part_of(start, self.season)));
        paths.select(seen.map(|(path, _)| path)).ok()
    }
}

fn part_of(time: Time, season: Season) -> usize {
    match season {
        Season::Day => (time.since_midnight() / HOUR) as usize,
        Season::Year => time.month() as usize - 1,
    }
}

/// The steps that cover each month or hour. A long step covers several.
fn counts(times: &TimeAxis, season: Season) -> Vec<usize> {
    let parts = if season == Season::Day { 24 } else { 12 };
    let length = times.spacing().map_or(0.0, |spacing| spacing.length());
    let covered = (length / season.length() * parts as f64).round() as usize;
    let mut counts = vec![0; parts];
    for time in times.iter() {
        let first = part_of(time, season);
        for part in first..first + covered.clamp(1, parts) {
            counts[part % parts] += 1;
        }
    }
    counts
}
