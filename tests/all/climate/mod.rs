//! Dated series: seams, seasons, trends and rain, as a user of the command meets them.

mod possible;
mod rain;
mod seams;
mod seasons;
mod trends;
mod weather;
