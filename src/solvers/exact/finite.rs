//! Processes with finitely many states at each step: Markov chains and scenario trees.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use crate::base::error::{Error, Result, require};
use crate::base::paths::Paths;
use crate::statement::process::{Process, simulate};

/// One step's nodes, and the edges into them from the step before. Step 0 has one parent, the root.
#[derive(Clone, Debug, Default)]
pub(super) struct Layer {
    pub states: Vec<f64>,
    /// Where each parent's edges start, and where the last one's end.
    pub offsets: Vec<usize>,
    pub children: Vec<usize>,
    pub probabilities: Vec<f64>,
}

impl Layer {
    #[inline]
    pub fn edges(&self, parent: usize) -> Range<usize> {
        self.offsets[parent]..self.offsets[parent + 1]
    }

    pub fn parents(&self) -> usize {
        self.offsets.len() - 1
    }

    /// From (parent, child, mass) in sorted order, with every parent present.
    pub fn new(states: Vec<f64>, edges: &[(usize, usize, f64)]) -> Self {
        let mut layer = Self {
            states,
            offsets: vec![0],
            ..Self::default()
        };
        for family in edges.chunk_by(|a, b| a.0 == b.0) {
            let total: f64 = family.iter().map(|edge| edge.2).sum();
            for same in family.chunk_by(|a, b| a.1 == b.1) {
                layer.children.push(same[0].1);
                layer
                    .probabilities
                    .push(same.iter().map(|edge| edge.2).sum::<f64>() / total);
            }
            layer.offsets.push(layer.children.len());
        }
        layer
    }
}

/// A process that moves through finitely many nodes. In a chain a node is a state; in a tree it is
/// a whole past. Only nodes of positive probability are kept, numbered in rising order at each step.
#[derive(Clone, Debug)]
pub struct FiniteProcess {
    pub(super) layers: Arc<Vec<Layer>>,
    pub(super) names: Vec<String>,
}

fn order(a: &[f64], b: &[f64]) -> Ordering {
    a.partial_cmp(b).unwrap_or(Ordering::Equal)
}

/// The weights as probabilities. Without any, all paths are equally likely.
pub(super) fn probabilities(weights: Option<&[f64]>, count: usize) -> Result<Vec<f64>> {
    let weights = weights.map_or_else(|| vec![1.0; count], <[f64]>::to_vec);
    require!(
        weights.len() == count,
        "there are {} weights for {count} paths or states; give one for each",
        weights.len()
    );
    if let Some(at) = weights
        .iter()
        .position(|weight| !(0.0..1e200).contains(weight))
    {
        return Err(Error::Input(format!(
            "weight {at} (counted from 0) is {}; weights must be finite and not negative",
            weights[at]
        )));
    }
    let total: f64 = weights.iter().sum();
    require!(
        total > 0.0,
        "all weights are zero; give at least one a positive weight"
    );
    Ok(weights.iter().map(|weight| weight / total).collect())
}

/// Numbers the distinct (past node, state) among the chosen paths at one step, in rising order.
/// Returns each path's number, and the states.
pub(super) fn number_nodes(
    paths: &Paths,
    chosen: &[usize],
    step: usize,
    past: impl Fn(usize) -> usize,
) -> (Vec<usize>, Vec<f64>) {
    let compare = |&a: &usize, &b: &usize| {
        past(a)
            .cmp(&past(b))
            .then_with(|| order(paths.state(a, step), paths.state(b, step)))
    };
    let (mut sorted, mut nodes, mut states) = (chosen.to_vec(), vec![0; paths.count()], Vec::new());
    sorted.sort_unstable_by(compare);
    for (node, same) in sorted.chunk_by(|a, b| compare(a, b).is_eq()).enumerate() {
        same.iter().for_each(|&path| nodes[path] = node);
        states.extend(paths.state(same[0], step));
    }
    (nodes, states)
}

impl FiniteProcess {
    /// The scenario tree of these paths: two share a node for as long as they agree. The weights
    /// need not sum to 1. For the adapted empirical measure, [round](Paths::rounded) the paths first.
    pub fn tree(paths: &Paths, weights: Option<&[f64]>) -> Result<Self> {
        Self::from_paths(paths, weights, true)
    }

    /// The Markov chain with these paths' transition frequencies at each step.
    pub fn markov(paths: &Paths, weights: Option<&[f64]>) -> Result<Self> {
        Self::from_paths(paths, weights, false)
    }

    fn from_paths(paths: &Paths, weights: Option<&[f64]>, remember: bool) -> Result<Self> {
        let weights = probabilities(weights, paths.count())?;
        let (chosen, mut parents) = (
            Vec::from_iter((0..paths.count()).filter(|&k| weights[k] > 0.0)),
            vec![0; paths.count()],
        );
        let layer = |step: usize| {
            let (nodes, states) = number_nodes(paths, &chosen, step, |path| {
                if remember { parents[path] } else { 0 }
            });
            let mut edges: Vec<(usize, usize, f64)> = chosen
                .iter()
                .map(|&k| (parents[k], nodes[k], weights[k]))
                .collect();
            edges.sort_by_key(|edge| (edge.0, edge.1));
            parents = nodes;
            Layer::new(states, &edges)
        };
        Ok(Self {
            layers: Arc::new((0..paths.steps()).map(layer).collect()),
            names: paths.names().to_vec(),
        })
    }

    /// A Markov chain on the given states, each a vector. `transitions` holds one matrix for each
    /// step after the first, with one row for each state.
    pub fn chain(
        states: &[Vec<f64>],
        initial: &[f64],
        transitions: &[Vec<Vec<f64>>],
    ) -> Result<Self> {
        let (count, dim) = (states.len(), states.first().map_or(0, Vec::len));
        require!(
            states.iter().all(|state| state.len() == dim),
            "the states differ in length; give each {dim} coordinates"
        );
        Paths::check_shape(count, transitions.len() + 1, dim)?;
        let all = Paths::new(states.concat(), 1, dim)?;
        let distinct = number_nodes(&all, &Vec::from_iter(0..count), 0, |_| 0)
            .1
            .len()
            / dim;
        require!(
            distinct == count,
            "only {distinct} of the {count} states differ; list each state once"
        );
        let (mut layers, mut alive) = (Vec::new(), vec![0]);
        for step in 0..=transitions.len() {
            require!(
                step == 0 || transitions[step - 1].len() == count,
                "transition matrix {step} does not have {count} rows; give one for each state"
            );
            let rows: Vec<&[f64]> = alive
                .iter()
                .map(|&state| {
                    if step == 0 {
                        initial
                    } else {
                        &transitions[step - 1][state][..]
                    }
                })
                .collect();
            for row in &rows {
                let total: f64 = probabilities(Some(row), count).map(|_| row.iter().sum())?;
                require!(
                    (total - 1.0).abs() < 1e-6,
                    "a row of probabilities for step {step} sums to {total}; make it sum to 1"
                );
            }
            alive = (0..count)
                .filter(|&state| rows.iter().any(|row| row[state] > 0.0))
                .collect();
            let (nodes, values) = number_nodes(&all, &alive, 0, |_| 0);
            alive.sort_by_key(|&state| nodes[state]);
            let edges = rows.iter().enumerate().flat_map(|(parent, row)| {
                alive
                    .iter()
                    .enumerate()
                    .map(move |(node, &state)| (parent, node, row[state]))
            });
            layers.push(Layer::new(
                values,
                &Vec::from_iter(edges.filter(|edge| edge.2 > 0.0)),
            ));
        }
        Ok(Self {
            layers: Arc::new(layers),
            names: all.names().to_vec(),
        })
    }

    /// The number of nodes at a step; 0 past the last.
    pub fn nodes(&self, step: usize) -> usize {
        self.layers
            .get(step)
            .map_or(0, |layer| layer.states.len() / self.dim())
    }

    /// A node's state. Like slice indexing, it panics out of range.
    #[inline]
    pub fn state(&self, step: usize, node: usize) -> &[f64] {
        &self.layers[step].states[node * self.names.len()..][..self.names.len()]
    }

    /// The probability of each node, step by step.
    pub fn node_probabilities(&self) -> Vec<Vec<f64>> {
        let mut before = vec![1.0];
        let next = |(step, layer): (usize, &Layer)| {
            let mut masses = vec![0.0; self.nodes(step)];
            for (parent, mass) in before.iter().enumerate() {
                layer.edges(parent).for_each(|edge| {
                    masses[layer.children[edge]] += mass * layer.probabilities[edge]
                });
            }
            before.clone_from(&masses);
            masses
        };
        self.layers.iter().enumerate().map(next).collect()
    }

    /// Whether each node has one past.
    pub(super) fn is_tree(&self) -> bool {
        (0..self.steps()).all(|step| self.layers[step].children.len() == self.nodes(step))
    }

    /// Every possible path, with its probability.
    pub fn scenarios(&self) -> Result<(Paths, Vec<f64>)> {
        // For each step, each partial path's (index of its beginning, node, probability).
        let mut levels = vec![vec![(0, 0, 1.0)]];
        for layer in self.layers.iter() {
            let last = &levels[levels.len() - 1];
            let count: usize = last
                .iter()
                .map(|partial| layer.edges(partial.1).len())
                .sum();
            if count.saturating_mul(self.steps() * self.dim()) > 1 << 25 {
                return Err(Error::TooLarge(format!(
                    "there are at least {count} scenarios, too many to list; sample the process instead"
                )));
            }
            let extend = |(k, &(_, node, mass)): (usize, &(usize, usize, f64))| {
                layer
                    .edges(node)
                    .map(move |e| (k, layer.children[e], mass * layer.probabilities[e]))
            };
            levels.push(last.iter().enumerate().flat_map(extend).collect());
        }
        let (ends, dim) = (&levels[self.steps()], self.dim());
        let mut values = vec![0.0; ends.len() * self.steps() * dim];
        for (mut at, path) in values.chunks_mut(self.steps() * dim).enumerate() {
            for (step, state) in path.chunks_mut(dim).enumerate().rev() {
                state.copy_from_slice(self.state(step, levels[step + 1][at].1));
                at = levels[step + 1][at].0;
            }
        }
        Ok((
            Paths::new(values, self.steps(), dim)?.with_names(&self.names)?,
            ends.iter().map(|end| end.2).collect(),
        ))
    }

    /// Draws each path's nodes, and has `write(step, node, state)` fill in the states.
    pub(super) fn walk(
        &self,
        like: &impl Process,
        count: usize,
        seed: u64,
        write: impl Fn(usize, usize, &mut [f64]) + Sync,
    ) -> Result<Paths> {
        simulate(like, count, seed, |rng, path| {
            let mut node = 0;
            for (step, (layer, state)) in self
                .layers
                .iter()
                .zip(path.chunks_mut(like.dim()))
                .enumerate()
            {
                let (mut rest, edges) = (rng.uniform(), layer.edges(node));
                let chosen = edges.clone().find(|&edge| {
                    rest -= layer.probabilities[edge];
                    rest < 0.0
                });
                node = layer.children[chosen.unwrap_or(edges.end - 1)];
                write(step, node, state);
            }
        })
    }
}

impl Process for FiniteProcess {
    fn steps(&self) -> usize {
        self.layers.len()
    }

    fn dim(&self) -> usize {
        self.names.len()
    }

    fn sample(&self, count: usize, seed: u64) -> Result<Paths> {
        self.walk(self, count, seed, |step, node, state| {
            state.copy_from_slice(self.state(step, node))
        })?
        .with_names(&self.names)
    }
}
