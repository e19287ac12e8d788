//! Outer bounds: values that no bi-causal coupling of the fitted laws costs less than.
//!
//! A coupling's cost says what can be attained, and a bound what cannot. The least cost lies
//! between them, so the gap shows how far the search may have fallen short.

mod cells;
mod dual;
mod stepwise;

pub(crate) use self::cells::{Cells, least_costs};
use super::solution::{BoundMethod, Solution};
use crate::paper::training::{StopReason, Task};
use crate::support::error::Result;

/// A gap under this share of what the coupling saves on random pairing counts as closed.
const CLOSED: f64 = 0.02;
/// A bound that passes the attained cost by this many errors is wrong, and is not given.
const CONTRADICTION: f64 = 4.0;

struct Bound {
    value: f64,
    error: f64,
    method: BoundMethod,
}

/// Gives `solution` the best bound that applies, and what follows from it.
pub(super) fn add_bound(
    task: &Task<'_>,
    solution: &mut Solution,
    is_closed_form: bool,
) -> Result<()> {
    let cost = &task.problem.cost;
    let is_searched = task.settings.beta.is_none() && !task.control.is_stopped();
    let from_pairs = |value: f64, method: BoundMethod| Bound {
        value,
        error: solution.monte_carlo_error * (value / solution.cost).min(1.0),
        method,
    };
    let mut bounds = Vec::from_iter(stepwise::by_range(task, solution.coupling()));
    let of_marginals = solution.fitted_lower_bound;
    bounds.extend(of_marginals.map(|own| from_pairs(own, BoundMethod::Transport)));
    bounds.extend(is_closed_form.then(|| from_pairs(solution.cost, BoundMethod::ClosedForm)));
    if solution.monte_carlo_error == 0.0 && cost.convex_power().is_none() {
        solution.monte_carlo_error = stepwise::unseen(task, solution.evaluation_paths);
    }
    let saving = (solution.independent_cost - solution.cost).abs();
    let leaves_gap = |bound: &Bound| solution.cost - bound.value > CLOSED * saving;
    if is_searched && cost.convex_power().is_none() && bounds.iter().all(leaves_gap) {
        bounds.extend(stepwise::by_transport(task, solution.coupling())?);
    }
    if is_searched && task.settings.dual && bounds.iter().all(leaves_gap) {
        bounds.extend(dual::bound(task, solution)?.filter(|own| {
            let noise = own.error.hypot(solution.monte_carlo_error);
            own.value <= solution.cost + CONTRADICTION * noise
        }));
    }
    let Some(best) = bounds.iter().max_by(|a, b| a.value.total_cmp(&b.value)) else {
        return Ok(());
    };
    solution.outer_bound = Some(best.value + 0.0);
    solution.outer_bound_error = Some(best.error);
    solution.outer_bound_method = Some(best.method);
    if is_searched && solution.cost - best.value <= CLOSED * solution.changeable() {
        solution.stop_reason = StopReason::Converged;
    }
    Ok(())
}
