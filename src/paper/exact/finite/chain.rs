//! A Markov chain from its transition matrices.

use super::layer::{Edge, Layer};
use super::nodes::Nodes;
use super::process::FiniteProcess;
use super::weights::Weights;
use crate::paper::exact::transport::Precision;
use crate::support::error::{Result, require};
use crate::support::paths::Paths;

/// How far from 1 a row may sum: enough for probabilities that were printed to seven digits.
const ROW_SUM_TOLERANCE: f64 = 1e-6;

impl FiniteProcess {
    /// A Markov chain on the given states, each a vector. `transitions` holds one matrix for each
    /// step after the first, with one row for each state.
    pub fn chain(
        states: &[Vec<f64>],
        initial: &[f64],
        transitions: &[Vec<Vec<f64>>],
    ) -> Result<Self> {
        let states = checked_states(states, transitions.len() + 1)?;
        let count = states.count();
        let (first, mut parents) = layer_of(&states, &[initial], 0)?;
        let mut layers = vec![first];
        for (step, matrix) in (1..).zip(transitions) {
            require!(
                matrix.len() == count,
                "transition matrix {step} does not have {count} rows; give one for each state"
            );
            let rows = Vec::from_iter(parents.iter().map(|&state| &matrix[state][..]));
            let (layer, reached) = layer_of(&states, &rows, step)?;
            layers.push(layer);
            parents = reached;
        }
        Ok(Self::from_layers(layers, states.names()))
    }
}

/// The states, as paths of one step.
fn checked_states(states: &[Vec<f64>], steps: usize) -> Result<Paths> {
    let count = states.len();
    let dim = states.first().map_or(0, Vec::len);
    require!(
        states.iter().all(|state| state.len() == dim),
        "the states differ in length; give each {dim} coordinates"
    );
    Paths::check_shape(count, steps, dim)?;
    let states = Paths::new(states.concat(), 1, dim)?;
    let nodes = Nodes::by_state(&states, &Vec::from_iter(0..count), 0);
    let distinct = nodes.states.len() / dim;
    require!(
        distinct == count,
        "only {distinct} of the {count} states differ; list each state once"
    );
    Ok(states)
}

/// One step's layer, and each of its nodes' place in the list of states. `rows` has each parent's
/// probability of every state.
fn layer_of(states: &Paths, rows: &[&[f64]], step: usize) -> Result<(Layer, Vec<usize>)> {
    let checked = rows
        .iter()
        .map(|row| checked_row(row, states.count(), step));
    let rows: Vec<Weights> = checked.collect::<Result<_>>()?;
    let is_reached = |&state: &usize| rows.iter().any(|row| row.values[state] > 0.0);
    let mut reached = Vec::from_iter((0..states.count()).filter(is_reached));
    let nodes = Nodes::by_state(states, &reached, 0);
    reached.sort_by_key(|&state| nodes.of_path[state]);

    let mut edges = Vec::new();
    for (parent, row) in rows.iter().enumerate() {
        let all = reached.iter().enumerate().map(|(child, &state)| Edge {
            parent,
            child,
            weight: row.values[state],
        });
        edges.extend(all.filter(|edge| edge.weight > 0.0));
    }
    let precisions = rows.iter().map(|row| row.precision);
    let worst = precisions.fold(Precision::Exact, Precision::max);
    Ok((Layer::new(nodes.states, &edges, worst), reached))
}

fn checked_row(row: &[f64], states: usize, step: usize) -> Result<Weights> {
    let weights = Weights::new(row, states)?;
    let total: f64 = row.iter().sum();
    require!(
        (total - 1.0).abs() < ROW_SUM_TOLERANCE,
        "a row of probabilities for step {step} sums to {total}; make it sum to 1"
    );
    Ok(weights)
}
