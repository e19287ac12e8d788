//! Warnings about the cycles and the trend of a dated series.

use super::Warning;
use crate::support::time::{DAY, Season, Spacing};

const MONTHS: &str =
    "January February March April May June July August September October November December";

impl Warning {
    /// The last sentence of a warning about range.
    pub(super) fn about_trend(could_keep_it: bool) -> &'static str {
        if could_keep_it {
            " If the input is from a changed climate, `Settings::keep_trend` keeps that change."
        } else {
            ""
        }
    }

    pub(crate) fn strong_cycle(side: &str, column: &str, season: Season, strength: f64) -> Self {
        let message = format!(
            "{column:?} of the {side} has a strong {} cycle, which the model does not see, so \
             each side's cycle would be blurred into the other's; add `Season::{season:?}`.",
            season.adjective()
        );
        Self::new("strong_cycle", message).with_figure("strength", strength)
    }

    /// `parts` are months or hours, from 0.
    pub(crate) fn unseen_season(side: &str, season: Season, parts: &[usize]) -> Self {
        let name = |&part: &usize| match season {
            Season::Day => format!("{part:02}:00"),
            Season::Year => MONTHS.split(' ').skip(part).take(1).collect(),
        };
        let message = format!(
            "the {side} has next to no data for {}, so any output for those times is a guess, and \
             can be far off; fit to data that cover them, or leave them out of the input.",
            Vec::from_iter(parts.iter().map(name)).join(", ")
        );
        Self::new("unseen_season", message).with_figure("count", parts.len() as f64)
    }

    /// The drift is in microseconds.
    pub(crate) fn drifting_windows([fine, coarse]: [Spacing; 2], drift: f64) -> Self {
        let days = drift / DAY as f64;
        let message = format!(
            "a fine window lasts {fine} and a coarse one {coarse}, so they drift apart, by up to \
             {days:.1} days. A step of a window then mixes different seasons; add \
             `Settings::season`, or start each window with its period by `ReadOptions::align`."
        );
        Self::new("drifting_windows", message).with_figure("days", days)
    }

    #[cfg(feature = "io")]
    pub(crate) fn large_change(file: &str) -> Self {
        let message = format!(
            "most of {file} lies so far from the training data that it may be in other units, and \
             `Settings::keep_trend` passes that difference on as a real change; check the units."
        );
        Self::new("large_change", message)
    }
}
