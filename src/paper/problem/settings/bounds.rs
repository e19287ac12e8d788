//! What the user knows about the values that a coordinate can take.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::support::error::{Error, Result, input, require};
use crate::support::paths::Paths;
use crate::support::units::Order;

/// A sign is taken for a bound once this many values have it. By chance that happens to a centred
/// law twice in a million times.
const LEAST_VALUES_FOR_BOUND: usize = 20;

/// Overrides what the default solver works out from the data about possible values.
///
/// It parses from `LOW:HIGH` or `none`, with `COLUMN=` before either for one coordinate alone. An
/// end that is left out, or is `inf`, is no bound.
///
/// ```
/// use bicausal::settings::Bounds;
/// let mut settings = bicausal::Settings::default();
/// settings.bounds = vec![Bounds::between(0.0, 100.0)?.for_column("humidity"), "wind=0:".parse()?];
/// # Ok::<(), bicausal::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bounds {
    column: Option<String>,
    assumption: Assumption,
}

/// What is taken as known about one coordinate.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Assumption {
    FromData,
    Between { low: Option<f64>, high: Option<f64> },
    Nothing,
}

impl Assumption {
    /// The lower and the upper bound of `count` values. The data suggest zero, if no value is on
    /// its other side, and one as well for what may be shares.
    pub fn bounds(self, count: usize, least: f64, greatest: f64) -> (Option<f64>, Option<f64>) {
        match self {
            Self::Between { low, high } => (low, high),
            Self::Nothing => (None, None),
            Self::FromData if count < LEAST_VALUES_FOR_BOUND => (None, None),
            Self::FromData if least >= 0.0 => (Some(0.0), (greatest <= 1.0).then_some(1.0)),
            Self::FromData => (None, (greatest <= 0.0).then_some(0.0)),
        }
    }
}

impl Bounds {
    /// Every value lies from `low` to `high`, either of which may be infinite. A grid of ticks is
    /// still found from the data.
    pub fn between(low: f64, high: f64) -> Result<Self> {
        require!(
            low < high,
            "the bounds are {low}:{high}; give a lower one, and then a higher one"
        );
        let finite = |end: f64| end.is_finite().then_some(end);
        let assumption = Assumption::Between {
            low: finite(low),
            high: finite(high),
        };
        Ok(Self {
            column: None,
            assumption,
        })
    }

    /// Any number is possible, whatever the data suggest: there are no bounds, no grid and no
    /// order between coordinates.
    pub fn none() -> Self {
        Self {
            column: None,
            assumption: Assumption::Nothing,
        }
    }

    /// The same for one coordinate alone, by its name in any letter case, on each side that has it.
    /// This goes before bounds for all coordinates.
    pub fn for_column(self, name: &str) -> Self {
        Self {
            column: Some(name.to_owned()),
            ..self
        }
    }

    fn names(&self, column: &str) -> bool {
        self.column.as_deref().map(str::to_lowercase) == Some(column.to_lowercase())
    }

    /// What `all` say about one coordinate.
    pub(crate) fn of_column(all: &[Self], name: &str) -> Assumption {
        let own = all.iter().find(|bounds| bounds.names(name));
        let general = all.iter().find(|bounds| bounds.column.is_none());
        own.or(general)
            .map_or(Assumption::FromData, |bounds| bounds.assumption)
    }

    /// The order that `paths` keep between their coordinates, unless `all` rule that out.
    pub(crate) fn order_in(all: &[Self], paths: &Paths) -> Order {
        let assumption = |coordinate: usize| Self::of_column(all, &paths.names()[coordinate]);
        Order::of(paths, |i| assumption(i) != Assumption::Nothing)
    }

    /// Refuses bounds for a coordinate that is not among `columns`, or that has some already.
    pub(crate) fn check_all(all: &[Self], columns: &[String]) -> Result<()> {
        for (k, bounds) in all.iter().enumerate() {
            let Some(name) = &bounds.column else {
                let is_first = all[..k].iter().all(|earlier| earlier.column.is_some());
                require!(
                    is_first,
                    "bounds for all columns are given twice; write COLUMN=LOW:HIGH"
                );
                continue;
            };
            require!(
                columns.iter().any(|column| bounds.names(column)),
                "the bounds name the column {name:?}, which neither side has; choose among \
                 {columns:?}"
            );
            let is_first = !all[..k].iter().any(|earlier| earlier.names(name));
            require!(
                is_first,
                "bounds for {name:?} are given twice; keep one of them"
            );
        }
        Ok(())
    }
}

impl FromStr for Bounds {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Some((column, range)) = text.rsplit_once('=') {
            return Ok(range.parse::<Self>()?.for_column(column.trim()));
        }
        if text.trim().eq_ignore_ascii_case("none") {
            return Ok(Self::none());
        }
        let unreadable = || {
            input!(
                "the bounds {text:?} are not LOW:HIGH or none; write 0:1, or 0: for no upper one"
            )
        };
        let end = |end: &str, absent: f64| match end.trim() {
            "" => Ok(absent),
            number => number.parse().map_err(|_| unreadable()),
        };
        let (low, high) = text.split_once(':').ok_or_else(unreadable)?;
        Self::between(end(low, f64::NEG_INFINITY)?, end(high, f64::INFINITY)?)
    }
}
