//! The one data type.

mod data;
mod display;
mod pairs;
mod series;
mod transforms;

pub use data::Paths;
pub(crate) use data::same_shape;
pub use pairs::Pairs;
pub(crate) use series::{Series, Window};
pub use transforms::Rebase;
