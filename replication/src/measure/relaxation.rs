//! Theorem 1, measured: the least relaxed value J_β rises to the bi-causal optimum as β grows.

use bicausal::exact::{
    FiniteProcess, Objective, RelaxedChains, RelaxedGaussian, backward_induction,
};
use bicausal::{Cost, Result};

use super::case::MARTINGALE;
use super::findings::Findings;
use super::numerics::geometric;

/// The caps on the copula's correlation ρ: the paper's, and none.
pub const PAPER_CAP: f64 = 0.99;
pub const NO_CAP: f64 = 1.0;

/// Twenty values of β a decade, over Table 3's range: enough to show the dip in Figure 6.
fn martingale_betas() -> Vec<f64> {
    geometric(10.0, 10_000.0, 61)
}

/// From where the penalty hardly binds to where the gap has closed. Each takes a minimisation.
fn chain_betas() -> Vec<f64> {
    geometric(0.3, 1000.0, 15)
}

/// The chances of moving on by 0, 1 and 2 states: one chain tends to stay, and the other to move.
const STAYING: [f64; 3] = [0.7, 0.2, 0.1];
const MOVING: [f64; 3] = [0.2, 0.5, 0.3];

const CHAIN_TRANSITIONS: usize = 3;

pub(super) fn run() -> Result<Findings> {
    let mut findings = Findings::default();
    on_the_martingale(&mut findings)?;
    on_two_chains(&mut findings)?;
    Ok(findings)
}

/// The least J_β over linear-Gaussian kernels, with ρ at most `max_correlation`.
pub(super) fn martingale_optimum(beta: f64, max_correlation: f64) -> Result<Objective> {
    let (source, target) = MARTINGALE.processes()?;
    let family = RelaxedGaussian::new(&source, &target, beta, max_correlation)?;
    family.objective(&family.minimise()?)
}

fn on_the_martingale(findings: &mut Findings) -> Result<()> {
    let betas = martingale_betas();
    for cap in [PAPER_CAP, NO_CAP] {
        let optima = betas.iter().map(|&beta| martingale_optimum(beta, cap));
        let optima: Vec<Objective> = optima.collect::<Result<_>>()?;
        keep_optima(findings, "martingale", cap, &optima);
    }
    findings.curve("martingale/beta", betas);
    findings.value("martingale/exact", MARTINGALE.exact_cost()?);
    Ok(())
}

fn on_two_chains(findings: &mut Findings) -> Result<()> {
    let source = cyclic_chain(STAYING)?;
    let target = cyclic_chain(MOVING)?;
    let cost = Cost::squared();
    let betas = chain_betas();
    let mut optima = Vec::new();
    for &beta in &betas {
        let family = RelaxedChains::new(&source, &target, &cost, beta)?;
        optima.push(family.objective(&family.minimise()?)?);
    }
    keep_optima(findings, "chains", NO_CAP, &optima);
    findings.curve("chains/beta", betas);

    let exact = backward_induction(&source, &target, &cost)?.cost();
    let last = optima[optima.len() - 1].total;
    let rises = optima.is_sorted_by_key(|optimum| optimum.total);
    findings.value("chains/exact", exact);
    findings.value("chains/last gap (%)", 100.0 * (1.0 - last / exact));
    findings.value("chains/rises", f64::from(rises));
    Ok(())
}

/// A chain on −1, 0 and 1, taken as a circle. It starts as if it had just left the first state.
fn cyclic_chain(moves: [f64; 3]) -> Result<FiniteProcess> {
    let states = [vec![-1.0], vec![0.0], vec![1.0]];
    let mut matrix = Vec::new();
    for from in 0..states.len() {
        let mut row = moves.to_vec();
        row.rotate_right(from);
        matrix.push(row);
    }
    FiniteProcess::chain(&states, &moves, &vec![matrix; CHAIN_TRANSITIONS])
}

/// Keeps the least J_β at each β, and the part of it that is transport cost.
fn keep_optima(findings: &mut Findings, family: &str, cap: f64, optima: &[Objective]) {
    let costs = optima.iter().map(|optimum| optimum.cost);
    let totals = optima.iter().map(|optimum| optimum.total);
    findings.curve(format!("{family}/cost/{cap}"), costs);
    findings.curve(format!("{family}/total/{cap}"), totals);
}
