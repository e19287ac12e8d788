//! Problems whose known answers no Gaussian copula reaches. `docs/pricing.md` states them.

mod contracts;
mod gap;
mod pairings;

pub use contracts::{Contract, Market, PRICE_ERROR, PRICE_EXCESS, Payoff};
pub use pairings::Pairing;
