//! The metrics of appendix G. The two samples may have different numbers of paths.
//!
//! Each function scores one side. The paper's `W2_avg` and `KS_avg` are the sum over both sides;
//! its SWD, MMD² and correlation tests take both sides [stacked](crate::Paths::stack).

mod checks;
mod comparison;
mod correlation;
mod density;
mod ensemble;
mod histogram;
mod joint;
mod marginal;
mod paired;
mod subset;
mod thinning;

pub use comparison::{Comparison, compare, compare_with};
pub use correlation::{CorrelationTest, adjacent_correlations, correlation_test};
pub use ensemble::{crps, fair_crps, spread_to_error};
pub use histogram::histogram;
pub use joint::{mmd2, sliced_w2};
pub use marginal::{Pooling, kld, ks, w1, w2};
pub(crate) use marginal::{ks_distance, transport_cost};
pub use paired::{average_cost, constraint_error};
