//! Figures and tables for reports and notebooks. In evcxr, each shows inline.
//!
//! The functions here draw the usual pictures. [`Panel`] and [`Series`] build any other.

mod axis;
mod chart;
mod escape;
mod figure;
mod notebook;
mod panel;
mod pen;
mod render;
mod series;
mod standard;
mod table;

pub use escape::escape_html;
pub use figure::Figure;
pub use panel::Panel;
pub use series::Series;
pub use standard::{
    correlations, cost_bounds, cost_by_step, coupled_paths, marginals, training_curve,
};
pub use table::Table;
