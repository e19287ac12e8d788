//! What a model remembers of one side's series.

use serde::{Deserialize, Serialize};

use super::column::Column;
use super::curve::{BINS, Curve, Response};
use super::cycle::Cycle;
use super::night::Night;
use super::quantity::{Kind, Quantity};
use super::timing::Timing;
use super::unseen::Unseen;
use crate::paper::problem::settings::{Bounds, Settings};
use crate::support::error::Result;
use crate::support::paths::{Paths, Series};
use crate::support::rng::Rng;
use crate::support::stats::mean;
use crate::support::time::Season;
use crate::support::units::{Grid, Order, QuantileMap, Scaling, Support};

/// Each coordinate's kind and usual value and perhaps its cycle.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Climate {
    pub(super) season: Option<Season>,
    pub(super) coordinates: Vec<Coordinate>,
    /// Anomalies know nothing of it, so it is imposed when their cycle is put back.
    #[serde(default)]
    order: Order,
    #[serde(default)]
    pub(super) unseen: Option<Unseen>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Coordinate {
    pub quantity: Quantity,
    /// The mean through the season; for an amount, the mean above its bound.
    usual: Curve,
    cycle: Option<Cycle>,
    #[serde(default)]
    night: Night,
    #[serde(default)]
    correction: Option<Correction>,
}

/// Quantile mapping of a coupling's own output, which gives it the quantiles of the series.
#[derive(Clone, Serialize, Deserialize)]
struct Correction {
    map: QuantileMap,
    /// The kernel's, whose ticks the output keeps.
    support: Support,
}

impl Coordinate {
    fn fit(column: Column<'_>, has_cycle: bool, rng: &mut Rng) -> Self {
        let response = match column.quantity.kind {
            Kind::Amount => Response::Amount,
            _ => Response::Level,
        };
        let floor = floor_of(column.quantity);
        let heights = column.values.iter().map(|value| value - floor);
        Self {
            quantity: column.quantity.clone(),
            usual: column.timing.cycle(response, heights.enumerate()),
            cycle: has_cycle.then(|| Cycle::fit(column, rng)),
            night: Night::of(column.values, column.timing),
            correction: None,
        }
    }

    fn uncorrected(&self, mut values: Vec<f64>) -> Vec<f64> {
        if let Some(Correction { map, .. }) = &self.correction {
            let inverse = map.inverse();
            let is_inner = |value: &&mut f64| !self.quantity.is_on_common_end(**value);
            for value in values.iter_mut().filter(is_inner) {
                *value = inverse.forward(*value);
            }
        }
        values
    }

    /// The value of the state at this place of a series, from its anomaly.
    fn restore(&self, anomaly: f64, timing: &Timing, place: usize) -> f64 {
        if self.night.holds(timing, place) {
            return 0.0;
        }
        let with_cycle =
            |own: &Cycle| own.restore(&self.quantity, anomaly, timing.positions[place]);
        let value = self.cycle.as_ref().map_or(anomaly, with_cycle);
        match &self.correction {
            Some(Correction { map, support }) if !self.quantity.is_on_common_end(value) => {
                let corrected = self.quantity.possible(map.forward(value));
                support.rounded(0, corrected, corrected)
            }
            _ => value,
        }
    }

    /// The mean at a position in the season.
    pub fn usual(&self, position: f64) -> f64 {
        floor_of(&self.quantity) + self.usual.at(position)
    }

    /// How far above the lower bound a value is on average, if it is not on it.
    pub fn usual_wet_amount(&self) -> f64 {
        let through_cycle = (0..BINS).map(|bin| self.usual(bin as f64 / BINS as f64));
        let dry_share = self.quantity.low.map_or(0.0, |end| end.share);
        (mean(&Vec::from_iter(through_cycle)) - self.quantity.least()) / (1.0 - dry_share)
    }
}

fn floor_of(quantity: &Quantity) -> f64 {
    match quantity.kind {
        Kind::Amount => quantity.least(),
        _ => 0.0,
    }
}

impl Climate {
    /// With the season and the bounds of `settings`. Messages call the series `name`. It has
    /// anomalies if it `has_cycle`, which without a season is a constant one.
    pub fn fit(series: &Series, settings: &Settings, has_cycle: bool, name: &str) -> Result<Self> {
        let season = settings.season;
        let timing = Timing::for_fitting(&series.states, season, name)?;
        let runs = series.runs();
        let quantities = Quantity::of_each(&series.states, &settings.bounds)?;
        let coordinate = |(index, quantity): (usize, &Quantity)| {
            let column = Column {
                quantity,
                values: &series.states.marginal(0, index),
                timing: &timing,
                runs: &runs,
            };
            let mut rng = Rng::new(settings.seed, "cycle", index);
            Coordinate::fit(column, has_cycle, &mut rng)
        };
        Ok(Self {
            season,
            coordinates: quantities.iter().enumerate().map(coordinate).collect(),
            order: Bounds::order_in(&settings.bounds, &series.states),
            unseen: Unseen::of(&series.states, &timing, season, name),
        })
    }

    pub fn has_cycle(&self) -> bool {
        self.coordinates.iter().any(|own| own.cycle.is_some())
    }

    /// The series without its correction and its cycle, if it has them.
    pub fn anomalies(&self, series: &Series, seed: u64) -> Result<Series> {
        let states = &series.states;
        let timing = Timing::of(states, self.season)?;
        let runs = series.runs();
        let mut columns = Vec::new();
        for (index, coordinate) in self.coordinates.iter().enumerate() {
            let mut anomalies = coordinate.uncorrected(states.marginal(0, index));
            if let Some(cycle) = &coordinate.cycle {
                let column = Column {
                    quantity: &coordinate.quantity,
                    values: &anomalies,
                    timing: &timing,
                    runs: &runs,
                };
                anomalies = cycle.anomalies(column, &mut Rng::new(seed, "anomalies", index));
            }
            columns.push(anomalies);
        }
        Ok(series.with_states(states.mapped(|place, index, _| columns[index][place])?))
    }

    /// From now on, [`Self::restore`] gives `output` like this the quantiles of the `data`. The
    /// kernel has this `scaling`. Values on a coarse or floating grid would leave it, and stay as
    /// they are.
    pub fn correct(&mut self, output: &Paths, data: &Paths, scaling: &Scaling) {
        for (index, own) in self.coordinates.iter_mut().enumerate() {
            let support = scaling.support(index).clone();
            let is_bound_to = |grid: &Grid| grid.coarse || grid.floating;
            if !support.grid.as_ref().is_some_and(is_bound_to) {
                let [from, to] = [output, data].map(|paths| paths.coordinate(index).collect());
                let map = QuantileMap::between(from, to);
                own.correction = Some(Correction { map, support });
            }
        }
    }

    pub fn is_corrected(&self) -> bool {
        self.coordinates.iter().any(|own| own.correction.is_some())
    }

    /// Anomalies with the cycle put back, as values that the series could have had.
    pub fn restore(&self, anomalies: &Paths) -> Result<Paths> {
        let timing = Timing::of(anomalies, self.season)?;
        let restore = |place: usize, i: usize, anomaly: f64| {
            self.coordinates[i].restore(anomaly, &timing, place)
        };
        self.ordered(&anomalies.mapped(restore)?)
    }

    /// The paths, with their coordinates in the order that the series kept.
    pub fn ordered(&self, paths: &Paths) -> Result<Paths> {
        let mut values = paths.values().to_vec();
        let admits = |i: usize, value: f64| self.coordinates[i].quantity.admits(value);
        for state in values.chunks_mut(paths.dim()) {
            self.order.impose(state, admits);
        }
        paths.with_values_and_times(values)
    }
}
