//! The default solver's kernel of one side: an autoregression, a volatility, and a law for
//! each coordinate's innovation.

mod innovation;
mod stay;
mod taper;
#[cfg(test)]
mod tests;
mod triangular;
mod volatility;

pub(crate) use innovation::{
    InnovationContext, InnovationLaw, InnovationNetwork, Inputs, SPLINE, TIME_ROWS,
};
pub(crate) use taper::Taper;
pub(crate) use triangular::Triangular;
pub(crate) use volatility::{DecayRate, Size, Term, Volatility};
