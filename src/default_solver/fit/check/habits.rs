//! What always holds in the data, such as a total that never falls, and whether a model keeps it.

use crate::support::paths::Paths;
use crate::support::stats::range;
use crate::support::warning::Warning;

/// A share of the sampled states may be off by this much, and by its sampling noise besides.
const TOLERANCE: f64 = 0.01;
/// Or by this much, where nothing is left to chance.
const TOLERANCE_OF_A_RULE: f64 = 0.002;
/// Shares are counted in this many paths, evenly chosen. More would add little beside that.
pub(super) const COUNTED_PATHS: usize = 4096;
/// A right law passes the range of n paths in about 2 / n of its states, and seldom in this / n.
const PASSING_BY_CHANCE: f64 = 8.0;
/// A share's sampling noise is allowed for up to this many standard errors.
const NOISE_MARGIN: f64 = 3.5;
/// Single precision can be off by this share of the values.
const ROUNDING: f64 = 1e-5;
/// Values wrap around, as angles do, if this share of the moves cross most of their range, and
/// this many times fewer cross half of it.
const WRAPPING_SHARE: f64 = 0.01;
const WRAPPING_CONTRAST: f64 = 5.0;

/// A number that each state has.
#[derive(Clone, Copy)]
enum Measure {
    Value(usize),
    Move(usize),
    /// The sum of the coordinates.
    Total,
}

impl Measure {
    /// Its value at each state of about `count` evenly chosen paths.
    fn values(self, paths: &Paths, count: usize) -> Vec<f64> {
        let dim = paths.dim();
        let mut values = Vec::new();
        for path in paths.iter().step_by(paths.count().div_ceil(count)) {
            let states = path.chunks(dim);
            match self {
                Self::Value(i) => values.extend(states.map(|state| state[i])),
                Self::Total => values.extend(states.map(|state| state.iter().sum::<f64>())),
                Self::Move(i) => {
                    let later = (dim + i..path.len()).step_by(dim);
                    values.extend(later.map(|cell| path[cell] - path[cell - dim]));
                }
            }
        }
        values
    }

    fn range(self, paths: &Paths) -> (f64, f64) {
        range(self.values(paths, paths.count()))
    }

    fn share(self, paths: &Paths, holds: impl Fn(f64) -> bool) -> f64 {
        let values = self.values(paths, COUNTED_PATHS);
        let holding = values.iter().filter(|&&value| holds(value));
        holding.count() as f64 / values.len().max(1) as f64
    }

    fn describe(self, names: &[String]) -> String {
        match self {
            Self::Value(i) => format!("values of {:?}", names[i]),
            Self::Move(i) => format!("moves of {:?}", names[i]),
            Self::Total => "sums of the coordinates".to_owned(),
        }
    }
}

/// One side's data beside paths of its model.
pub(super) struct Habits<'a> {
    /// What warnings call the side.
    pub name: &'a str,
    pub data: &'a Paths,
    pub model: &'a Paths,
    /// How many separate paths the smaller of the two amounts to.
    pub independent_paths: f64,
}

impl Habits<'_> {
    /// A warning for each way in which the model breaks them.
    pub fn broken(&self) -> Vec<Warning> {
        let coordinates = 0..self.data.dim();
        let mut measures = Vec::from_iter((coordinates.len() > 1).then_some(Measure::Total));
        measures.extend(coordinates.clone().map(Measure::Value));
        measures.extend(coordinates.clone().map(Measure::Move));
        let found = [
            measures.iter().find_map(|&own| self.passing_range(own)),
            measures.iter().find_map(|&own| self.other_zeros(own)),
            coordinates.into_iter().find_map(|i| self.wrapping(i)),
        ];
        found.into_iter().flatten().collect()
    }

    fn passing_range(&self, measure: Measure) -> Option<Warning> {
        let (least, greatest) = measure.range(self.data);
        let size = self.data.path(0).iter().map(|value| value.abs());
        let slack = ROUNDING * size.fold(greatest - least, f64::max);
        let breach = |[least, greatest]: [f64; 2], tolerance: f64| {
            let is_outside = |value: f64| value < least - slack || value > greatest + slack;
            let share = measure.share(self.model, is_outside);
            let what = measure.describe(self.data.names());
            (share > tolerance)
                .then(|| Warning::impossible_paths(self.name, &what, [least, greatest], share))
        };
        let by_chance = PASSING_BY_CHANCE / self.independent_paths;
        // An end that is exactly zero is no sample's extreme, but a rule.
        let sign = match (least, greatest) {
            (0.0, _) => Some([0.0, f64::INFINITY]),
            (_, 0.0) => Some([f64::NEG_INFINITY, 0.0]),
            _ => None,
        };
        let of_sign = sign.and_then(|ends| breach(ends, TOLERANCE_OF_A_RULE));
        of_sign.or_else(|| breach([least, greatest], TOLERANCE + by_chance))
    }

    fn other_zeros(&self, measure: Measure) -> Option<Warning> {
        let zeros_in = |paths: &Paths| measure.share(paths, |value| value == 0.0);
        let data = Some(zeros_in(self.data)).filter(|&share| share > TOLERANCE)?;
        let model = zeros_in(self.model);
        let noise = (2.0 * data * (1.0 - data) / self.independent_paths).sqrt();
        let what = measure.describe(self.data.names());
        ((model - data).abs() > TOLERANCE + NOISE_MARGIN * noise)
            .then(|| Warning::tied_values(self.name, &what, data, model))
    }

    /// No kernel on a line has this habit, whatever its paths look like.
    fn wrapping(&self, coordinate: usize) -> Option<Warning> {
        let (least, greatest) = Measure::Value(coordinate).range(self.data);
        let crossing = |from: f64, to: f64| {
            let sizes = from * (greatest - least)..to * (greatest - least);
            Measure::Move(coordinate).share(self.data, |own| sizes.contains(&own.abs()))
        };
        // Values that only switch between two ends cross the whole range, or none of it.
        let nearly_all = crossing(0.8, 0.95);
        let is_common = nearly_all > WRAPPING_SHARE + PASSING_BY_CHANCE / self.independent_paths;
        let name = &self.data.names()[coordinate];
        (is_common && nearly_all > WRAPPING_CONTRAST * crossing(0.425, 0.575))
            .then(|| Warning::wraps_around(self.name, name, [least, greatest]))
    }
}
