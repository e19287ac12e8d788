//! The formula language of costs and payoffs. `docs/formulas.md` is its manual.
//!
//! The parser is written here because those on offer neither point at a mistake nor differentiate
//! `abs`, `min` and `max`.

mod expression;
mod interval;
mod operators;
mod parsed;
mod parser;
mod payoff;
#[cfg(test)]
mod tests;
mod tokens;

pub(crate) use expression::LARGEST_COST;
pub(crate) use interval::Interval;
pub(crate) use parsed::Formula;
pub(crate) use payoff::{Payoff, Running, RunningRanges};
