//! Whether two sets of paths suit each other.

use super::options::Flag;
use super::reading::Reading;
use super::units;
use crate::support::columns::is_reordered;
use crate::support::stats::greatest_common_divisor;
use crate::support::time::{DAY, SECOND, Spacing, TimeAxis};
use crate::support::warning::Warning;

/// When in the day paths start: at `first`, or a multiple of `cycle` later, in microseconds.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Phase {
    first: i64,
    cycle: i64,
}

/// What one side's times say about its paths.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Rhythm {
    pub spacing: Spacing,
    pub steps: usize,
    /// Only for windows that `--align` could move.
    pub phase: Option<Phase>,
    pub is_aligned: bool,
}

impl Phase {
    fn of(times: &TimeAxis) -> Self {
        let first = times.time(0, 0).since_midnight();
        let shifts = times.starts().map(|start| start.since_midnight() - first);
        Self {
            first,
            cycle: shifts.fold(DAY, greatest_common_divisor),
        }
    }

    /// The least time between a start of these paths and one of the others.
    fn distance(self, other: Self) -> i64 {
        let cycle = greatest_common_divisor(self.cycle, other.cycle).clamp(1, DAY);
        let ahead = (self.first % DAY - other.first % DAY).rem_euclid(cycle);
        ahead.min(cycle - ahead)
    }
}

impl Rhythm {
    pub fn of(reading: &Reading) -> Option<Self> {
        let times = reading.times.as_ref()?;
        Some(Self {
            spacing: times.spacing()?,
            steps: reading.paths.steps(),
            phase: reading.windows.is_some().then(|| Phase::of(times)),
            is_aligned: reading.origin.uses.contains(&Flag::Align),
        })
    }

    /// Paths of as many steps must have the same spacing; fine and coarse ones, the same length.
    pub fn compare(self, other: Self, names: [&str; 2]) -> Option<Warning> {
        let (what, spans) = if self.steps == other.steps {
            ("a step", [self.spacing, other.spacing])
        } else {
            let length = |side: Self| side.spacing.times(side.steps);
            ("a path", [self, other].map(length))
        };
        if !spans[0].matches(spans[1]) {
            return Some(Warning::different_spacing(what, names, spans));
        }
        let phases = [self.phase?, other.phase?];
        let are_aligned = self.is_aligned && other.is_aligned;
        (!are_aligned && self.is_out_of_phase(other, phases[0].distance(phases[1])))
            .then(|| Warning::different_phase(names, phases.map(|phase| phase.first / SECOND)))
    }

    /// A step may be stamped at its start or in its middle, so half a step is no shift.
    fn is_out_of_phase(self, other: Self, distance: i64) -> bool {
        let fine = self.spacing.length().min(other.spacing.length());
        let coarse = self.spacing.length().max(other.spacing.length());
        let is_near = |shift: f64| (distance as f64 - shift).abs() <= fine / 2.0;
        let is_centred = self.steps != other.steps && is_near(coarse / 2.0);
        fine < DAY as f64 && !is_near(0.0) && !is_centred
    }
}

/// Reasons to doubt that two sets of paths should be coupled or compared step by step: their
/// columns are in different orders or units, their spacing differs, or they start at different
/// times of day. Fine and coarse paths are compared by their length in time.
///
/// Each side's own [`Reading::warnings`] are not repeated.
pub fn pair_warnings(first: &Reading, second: &Reading) -> Vec<Warning> {
    let is_reordered = is_reordered(second.paths.names(), first.paths.names());
    let names = match [first, second].map(|side| side.origin.file.as_str()) {
        [first, second] if first == second => ["the first input", "the second"],
        names => names,
    };
    let rhythms = Rhythm::of(first).zip(Rhythm::of(second));
    let of_times = rhythms.and_then(|(first, second)| first.compare(second, names));
    let mut warnings = Vec::from_iter(is_reordered.then(Warning::column_order));
    warnings.extend(units::compare(first, &second.units, names));
    warnings.extend(of_times);
    warnings
}
