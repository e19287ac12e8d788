//! Dated series: seams, seasons, trends and rain, as a user of the command meets them.

mod dry_seasons;
mod possible;
mod rain;
mod seams;
mod seasons;
mod trends;
pub mod weather;
