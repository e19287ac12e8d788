//! The paper's claims, each with a verdict that is computed from the records.
//!
//! `list` names the claims. Their criteria are in `theory`, `fit`, `prices` and `downscaling`. A
//! criterion reads means over the seeds, and states its threshold in the verdict's reason.

mod claim;
mod deviation;
mod downscaling;
mod evidence;
mod fit;
mod limits;
mod list;
mod martingale;
mod prices;
mod theory;
mod verdict;

pub use claim::Claim;
pub use deviation::Deviation;
pub use list::all;
pub use verdict::{Judgement, Verdict};
