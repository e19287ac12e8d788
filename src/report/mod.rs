//! Self-contained HTML pages.

mod downscale;
mod latents;
mod page;
mod price;
mod solution;

pub use downscale::downscale_page;
pub use page::Page;
pub use price::price_page;
pub use solution::solution_page;
