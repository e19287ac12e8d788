//! Dates and times: calendars, the spacing of a series, and the time of each step of each path.

mod axis;
mod calendar;
mod moment;
mod season;
mod spacing;

pub use axis::TimeAxis;
pub use calendar::Calendar;
pub(crate) use calendar::{DAY, Date, HOUR, MINUTE, SECOND, weekday};
pub use moment::Time;
pub(crate) use moment::Times;
pub use season::Season;
pub use spacing::Spacing;
pub(crate) use spacing::{lower_median, prevailing};
