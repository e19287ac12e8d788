//! Self-contained HTML pages.

mod page;
mod solution;

pub use page::Page;
pub use solution::solution_page;
