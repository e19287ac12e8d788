//! The hours at which a coordinate is always zero, such as sunlight at night.
//!
//! Which hours those are changes with the time of year, and no smooth cycle makes them certain. So
//! they are read off the data: at each time of day, the long stretches of the cycle with only zeros.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::timing::Timing;

/// A stretch of zeros is a rule if it has this many values, and chance would make it this seldom.
const FEWEST_ZEROS: usize = 8;
const BY_CHANCE: f64 = 1e-6;

/// For each time of day, the open intervals of the cycle in which a value is zero. One that goes on
/// through the new year ends beyond 1.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Night(BTreeMap<i64, Vec<[f64; 2]>>);

/// When a value was observed within the cycle, and whether it was zero.
type Observation = (f64, bool);

impl Night {
    /// It is empty unless the series has several times of day. A dry season is never certain.
    pub fn of(values: &[f64], timing: &Timing) -> Self {
        let mut by_hour: BTreeMap<i64, Vec<Observation>> = BTreeMap::new();
        for (place, &hour) in timing.hours.iter().enumerate() {
            let observation = (timing.positions[place], values[place] == 0.0);
            by_hour.entry(hour).or_default().push(observation);
        }
        if by_hour.len() < 2 {
            return Self::default();
        }
        let zeros = values.iter().filter(|&&value| value == 0.0).count();
        let usual_share = zeros as f64 / values.len() as f64;
        let of_hour = |(hour, own)| (hour, stretches(own, usual_share));
        let all = by_hour.into_iter().map(of_hour);
        Self(all.filter(|(_, own)| !own.is_empty()).collect())
    }

    /// Whether the state at this place of a series is in it.
    pub fn holds(&self, timing: &Timing, place: usize) -> bool {
        let position = timing.positions[place];
        let contains = |&[from, to]: &[f64; 2]| {
            let is_inside = |position: f64| from < position && position < to;
            is_inside(position) || is_inside(position + 1.0)
        };
        let stretches = timing.hours.get(place).and_then(|hour| self.0.get(hour));
        stretches.is_some_and(|stretches| stretches.iter().any(contains))
    }
}

/// Those of one time of day. If it has only zeros, they are held against their `usual_share`.
fn stretches(mut observations: Vec<Observation>, usual_share: f64) -> Vec<[f64; 2]> {
    observations.sort_by(|a, b| a.0.total_cmp(&b.0));
    let count = observations.len();
    let is_rule =
        |zeros: usize, share: f64| zeros >= FEWEST_ZEROS && share.powf(zeros as f64) < BY_CHANCE;
    let others = Vec::from_iter((0..count).filter(|&k| !observations[k].1));
    let Some(&first) = others.first() else {
        return Vec::from_iter(is_rule(count, usual_share).then_some([-1.0, 1.0]));
    };
    let position = |k: usize| observations[k % count].0 + (k / count) as f64;
    let nexts = others[1..].iter().copied().chain([first + count]);
    let mut found = Vec::new();
    for (&last, next) in others.iter().zip(nexts) {
        let zeros = next - last - 1;
        let elsewhere = count - others.len() - zeros;
        // Laplace's rule, so that few other values prove little.
        let share = (elsewhere as f64 + 1.0) / ((count - zeros) as f64 + 2.0);
        if is_rule(zeros, share) {
            found.push([position(last), position(next)]);
        }
    }
    found
}
