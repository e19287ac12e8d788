//! The stage of the time axis: which columns hold the date and the time, and what times they give.

mod finding;
mod order;
mod parts;
mod resolve;
mod spelling;

pub use finding::DateColumns;
pub use resolve::times_of_names;
pub use spelling::unix_ticks;
