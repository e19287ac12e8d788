//! An order between coordinates that always holds, such as low ≤ close ≤ high.

use serde::{Deserialize, Serialize};

use crate::support::paths::Paths;

/// An order is no accident if unrelated states would break it this many times.
const LEAST_EVIDENCE: usize = 20;

/// Pairs of coordinates, of which the first is never above the second.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Order(Vec<[usize; 2]>);

impl Order {
    /// The order that `paths` keep, among the coordinates that `is_wanted`.
    pub fn of(paths: &Paths, is_wanted: impl Fn(usize) -> bool) -> Self {
        let states = || paths.values().chunks(paths.dim());
        let halfway = paths.count() / 2 * paths.steps();
        let holds = |&[low, high]: &[usize; 2]| {
            let unrelated = states().zip(states().cycle().skip(halfway));
            let mut breaches = unrelated.filter(|(one, other)| one[low] > other[high]);
            low != high
                && states().all(|state| state[low] <= state[high])
                && breaches.nth(LEAST_EVIDENCE).is_some()
        };
        let wanted = || (0..paths.dim()).filter(|&coordinate| is_wanted(coordinate));
        let pairs = wanted().flat_map(|low| wanted().map(move |high| [low, high]));
        Self(pairs.filter(holds).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The least and the greatest value that the earlier coordinates leave to this one.
    pub fn room(&self, coordinate: usize, value_of: impl Fn(usize) -> f64) -> [f64; 2] {
        let mut least = f64::NEG_INFINITY;
        let mut greatest = f64::INFINITY;
        for &[low, high] in &self.0 {
            if high == coordinate && low < high {
                least = least.max(value_of(low));
            } else if low == coordinate && high < low {
                greatest = greatest.min(value_of(high));
            }
        }
        [least, greatest.max(least)]
    }

    /// Reflects each value that passes an earlier coordinate's, which makes no new ties. If that
    /// gives a value that the coordinate does not `admit`, it stops on the other's.
    pub fn impose(&self, state: &mut [f64], admits: impl Fn(usize, f64) -> bool) {
        for coordinate in (1..state.len()).filter(|_| !self.is_empty()) {
            let [least, greatest] = self.room(coordinate, |other| state[other]);
            let value = state[coordinate];
            let stopped = value.max(least).min(greatest);
            let reflected = (stopped + (stopped - value)).max(least).min(greatest);
            let is_admitted = |&own: &f64| admits(coordinate, own);
            let chosen = [reflected, stopped].into_iter().find(is_admitted);
            state[coordinate] = chosen.unwrap_or(value);
        }
    }

    /// Such as `"low" is never above "high"`, for each pair.
    pub fn describe(&self, names: &[String]) -> impl Iterator<Item = String> {
        let in_words = |&[low, high]: &[usize; 2]| {
            format!("{:?} is never above {:?}", names[low], names[high])
        };
        self.0.iter().map(in_words)
    }
}
