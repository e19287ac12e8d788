//! Self-contained HTML pages.

mod page;
mod price;
mod solution;

pub use page::Page;
pub use price::price_page;
pub use solution::solution_page;
