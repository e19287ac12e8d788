//! The hedge of finite processes, on every pair of paths.

use std::collections::BTreeMap;

use bicausal::exact::{Claim, ExactSolution, FiniteProcess, Hedge, backward_induction};
use bicausal::process::Process;
use bicausal::{Control, Cost, Error, Pairs, Paths};

use crate::common::*;
use crate::exact::chain;
use crate::exact_scales::Clusters;
use crate::linear_program::{Scenarios, random_sides, some_cost};

/// Each path of one side with each of the other's.
fn every_pair(source: &Paths, target: &Paths) -> Pairs {
    let pairs = 0..source.count() * target.count();
    let sources = source.select(pairs.clone().map(|pair| pair / target.count()));
    let targets = target.select(pairs.map(|pair| pair % target.count()));
    Pairs::new(sources.unwrap(), targets.unwrap()).unwrap()
}

fn every_possible_pair(hedge: &Hedge) -> Pairs {
    let (source, _) = hedge.source().scenarios().unwrap();
    let (target, _) = hedge.target().scenarios().unwrap();
    every_pair(&source, &target)
}

/// For each pair, how far the hedge stays under the cost, as a share of 1 + the cost.
fn slacks(hedge: &Hedge, cost: &Cost, pairs: &Pairs) -> Vec<f64> {
    let costs = cost.of_pairs(pairs).unwrap();
    let payouts = hedge.of_pairs(pairs).unwrap();
    let slack = |(cost, payout): (&f64, f64)| (cost - payout) / (1.0 + cost.abs());
    costs.iter().zip(payouts).map(slack).collect()
}

/// One claim, with its place in the hedge.
struct Entered<'a> {
    claim: Claim,
    side: &'a FiniteProcess,
    step: usize,
    parent: Option<usize>,
}

fn every_claim(hedge: &Hedge) -> Vec<Entered<'_>> {
    let mut places = vec![(0, None)];
    for step in 1..hedge.source().steps() {
        for source in 0..hedge.source().nodes(step - 1) {
            let targets = 0..hedge.target().nodes(step - 1);
            places.extend(targets.map(|target| (step, Some((source, target)))));
        }
    }
    let mut all = Vec::new();
    for (step, from) in places {
        let claims = hedge.claims(step, from).unwrap();
        all.push(Entered {
            claim: claims.source,
            side: hedge.source(),
            step,
            parent: from.map(|(source, _)| source),
        });
        all.push(Entered {
            claim: claims.target,
            side: hedge.target(),
            step,
            parent: from.map(|(_, target)| target),
        });
    }
    all
}

impl Entered<'_> {
    fn assert_is_free(&self) {
        let outcomes = &self.claim.outcomes;
        let probabilities = Vec::from_iter(outcomes.iter().map(|outcome| outcome.probability));
        let payouts = Vec::from_iter(outcomes.iter().map(|outcome| outcome.payout));
        let size: f64 = payouts.iter().map(|payout| payout.abs()).sum();
        assert_near(probabilities.iter().sum(), 1.0, 1e-12);
        assert_near(dot(&probabilities, &payouts), 0.0, 1e-12 * (1.0 + size));
    }

    fn assert_holding_pays_it(&self) {
        let holding = self.claim.holding.as_ref().unwrap();
        let before = self.side.state(self.step - 1, self.parent.unwrap());
        for outcome in &self.claim.outcomes {
            let change = moved(self.side.state(self.step, outcome.node), -1.0, before);
            assert_near(dot(holding, &change), outcome.payout, 1e-8);
        }
    }
}

/// Checks all that a hedge promises. Returns how many pairs of paths it stays clearly under.
fn assert_hedged(solution: &ExactSolution, cost: &Cost) -> usize {
    let hedge = solution.hedge().unwrap();
    assert_eq!(hedge.value(), solution.cost());
    every_claim(&hedge).iter().for_each(Entered::assert_is_free);

    let plan = solution.plan().unwrap().scenarios().unwrap();
    for slack in slacks(&hedge, cost, plan.pairs()) {
        assert_near(slack, 0.0, 1e-9);
    }
    let everywhere = slacks(&hedge, cost, &every_possible_pair(&hedge));
    let least = everywhere.iter().copied().fold(0.0, f64::min);
    assert!(least > -1e-9, "the hedge passes the cost by {least}");
    everywhere.iter().filter(|&&slack| slack > 1e-3).count()
}

#[test]
fn on_random_trees_it_stays_under_the_cost_and_meets_it_on_the_plan() {
    let mut clearly_under = 0;
    for seed in 0..600 {
        let (source, target) = random_sides(seed);
        let cost = some_cost(seed).starting_at(seed % 3 / 2);
        let solution = backward_induction(&source.tree(), &target.tree(), &cost).unwrap();
        clearly_under += assert_hedged(&solution, &cost);
    }
    assert!(clearly_under > 1000, "only {clearly_under} pairs had slack");
}

#[test]
fn on_chains_and_between_a_chain_and_a_tree() {
    let markov =
        |side: &Scenarios| FiniteProcess::markov(&side.paths, Some(&side.weights)).unwrap();
    for seed in 0..100 {
        let cost = some_cost(seed);
        let (source, target) = random_sides(seed);
        let problems = [
            (markov(&source), markov(&target)),
            (source.tree(), markov(&target)),
            (chain(3, seed as u64), chain(3, 500 + seed as u64)),
        ];
        for (source, target) in problems {
            assert_hedged(&backward_induction(&source, &target, &cost).unwrap(), &cost);
        }
    }
}

#[test]
fn far_paths_do_not_drown_the_claims_of_near_ones() {
    for seed in 0..300 {
        let clusters = Clusters::random(seed);
        let source = clusters.source().tree();
        let target = clusters.target().tree();
        let solution = backward_induction(&source, &target, &clusters.cost).unwrap();
        assert_hedged(&solution, &clusters.cost);
    }
}

/// A martingale from 100 in each coordinate, whose nodes each have random moves and probabilities.
fn martingale_tree(branches: usize, steps: usize, dim: usize, seed: u64) -> FiniteProcess {
    let mut scenarios = vec![(vec![100.0; dim], 1.0)];
    let mut seeds = 1000 * seed..;
    for _ in 1..steps {
        let mut longer = Vec::new();
        for ((path, weight), seed) in scenarios.iter().zip(&mut seeds) {
            let raw = Vec::from_iter(normals(branches, !seed).iter().map(|z| z.exp()));
            let chances = Vec::from_iter(raw.iter().map(|one| one / raw.iter().sum::<f64>()));
            let moves = noise(branches, 1, dim, seed);
            let drift = Vec::from_iter((0..dim).map(|k| dot(&moves.marginal(0, k), &chances)));
            let start = moved(&path[path.len() - dim..], -1.0, &drift);
            for (one_move, chance) in moves.iter().zip(chances) {
                let next = moved(&start, 1.0, one_move);
                longer.push(([&path[..], &next].concat(), weight * chance));
            }
        }
        scenarios = longer;
    }
    let (paths, weights): (Vec<_>, Vec<_>) = scenarios.into_iter().unzip();
    let paths = Paths::new(paths.concat(), steps, dim).unwrap();
    FiniteProcess::tree(&paths, Some(&weights)).unwrap()
}

#[test]
fn on_martingales_that_branch_in_two_the_claims_are_holdings() {
    // With two coordinates, three branches can be replicated too.
    let shapes = [(2, 1), (2, 2), (2, 3), (3, 2)];
    for seed in 0..40 {
        let (branches, dim) = shapes[seed as usize % shapes.len()];
        let source = martingale_tree(branches, 4, dim, 2 * seed);
        let target = martingale_tree(2, 4, dim, 2 * seed + 1);
        let cost = some_cost(seed as usize);
        let solution = backward_induction(&source, &target, &cost).unwrap();
        assert_hedged(&solution, &cost);

        let hedge = solution.hedge().unwrap();
        assert!(hedge.needs_only_holdings(), "seed {seed}");
        let claims = every_claim(&hedge);
        let after_start = claims.iter().filter(|entered| entered.step > 0);
        after_start.for_each(Entered::assert_holding_pays_it);
    }
}

fn tree_of(rows: &[[f64; 2]]) -> FiniteProcess {
    FiniteProcess::tree(&Paths::from_rows(rows).unwrap(), None).unwrap()
}

#[test]
fn a_drift_a_third_branch_or_a_random_start_needs_more_than_holdings() {
    let fair = tree_of(&[[0.0, -1.0], [0.0, 1.0]]);
    let hedge_of = |source: &FiniteProcess| {
        let solution = backward_induction(source, &fair, &Cost::squared()).unwrap();
        solution.hedge().unwrap()
    };
    let drifting = tree_of(&[[0.0, -1.0], [0.0, 1.001]]);
    let three_ways = tree_of(&[[0.0, -1.0], [0.0, 0.0], [0.0, 1.0]]);
    for source in [drifting, three_ways] {
        let hedge = hedge_of(&source);
        assert!(!hedge.needs_only_holdings());
        let claims = hedge.claims(1, Some((0, 0))).unwrap();
        assert!(claims.source.holding.is_none());
        assert!(claims.target.holding.is_some());
    }
    let random_start = tree_of(&[[-1.0, -1.0], [1.0, 1.0]]);
    assert!(!hedge_of(&random_start).needs_only_holdings());
}

#[test]
fn what_the_hedge_does_not_cover_is_refused() {
    let fair = tree_of(&[[0.0, -1.0], [0.0, 1.0]]);
    let solution = backward_induction(&fair, &fair, &Cost::squared()).unwrap();
    let hedge = solution.hedge().unwrap();
    assert_refused(hedge.claims(2, Some((0, 0))), &["the step is 2"]);
    assert_refused(hedge.claims(1, None), &["two nodes"]);
    assert_refused(hedge.claims(0, Some((0, 0))), &["no nodes for step 0"]);
    assert_refused(hedge.claims(1, Some((0, 1))), &["target's node is 1"]);

    let possible = Paths::from_rows(&[[0.0, 1.0]]).unwrap();
    let impossible = Paths::from_rows(&[[0.0, 0.5]]).unwrap();
    let pairs = Pairs::new(possible, impossible).unwrap();
    assert_refused(hedge.of_pairs(&pairs), &["target", "[0.5] at step 1"]);

    let control = Control::default();
    control.stop();
    assert!(matches!(
        solution.hedge_with(&control),
        Err(Error::Interrupted)
    ));
}

#[test]
fn a_hedge_too_large_is_refused_before_anything_is_solved_or_written() {
    let folder = Folder::new();
    bicausal::io::write(folder.path("many.npy"), &noise(3000, 3, 1, 0)).unwrap();
    let line = "exact many.npy many.npy --out plan.csv --hedge hedge.csv";
    folder.fails(line, 2, "36006000 rows, past the limit of 10000000");
    folder.fails(
        "exact a.npy b.csv --hedge hedge.npy",
        2,
        "a hedge is a table",
    );
    folder.fails("exact a.npy b.csv --hedge b.csv", 2, "also an input");
    folder.fails(
        "exact a.npy b.csv --out h.csv --hedge h.csv",
        2,
        "another output",
    );
    assert_eq!(folder.names(), ["a.npy", "b.csv", "many.npy"]);

    let wide = FiniteProcess::tree(&noise(10_000, 1, 1, 0), None).unwrap();
    assert_refused(
        Hedge::check_size(&wide, &wide),
        &["1.0e8 entries", "coarser grid"],
    );
}

/// A written hedge, as rows of cells by the column's name.
struct Table(Vec<BTreeMap<String, String>>);

impl Table {
    fn read(folder: &Folder, name: &str) -> Self {
        let text = String::from_utf8(folder.bytes(name)).unwrap();
        let mut lines = text.lines().map(|line| line.split(',').map(str::to_owned));
        let header = lines.next().unwrap();
        Self(
            lines
                .map(|cells| header.clone().zip(cells).collect())
                .collect(),
        )
    }

    /// Follows two scalar paths through the table as the manual says, and adds up the payouts.
    /// Where a row has a holding, its gain is taken in place of the payout.
    fn payout_along(&self, paths: [&[f64]; 2]) -> f64 {
        assert_eq!(self.0[0]["side"], "cash");
        let mut total: f64 = self.0[0]["payout"].parse().unwrap();
        let mut nodes = ["", ""];
        for (step, (&x, &y)) in paths[0].iter().zip(paths[1]).enumerate() {
            let from = nodes;
            for (k, (side, state)) in [("source", x), ("target", y)].into_iter().enumerate() {
                let row = self.row(step, from, side, state);
                let number = |column: String| row[&column].parse::<f64>();
                total += match number(format!("holding_{side}_x0")) {
                    Ok(units) => units * (state - number(format!("before_{side}_x0")).unwrap()),
                    Err(_) => row["payout"].parse().unwrap(),
                };
                nodes[k] = &row["to_node"];
            }
        }
        total
    }

    fn row(
        &self,
        step: usize,
        from: [&str; 2],
        side: &str,
        state: f64,
    ) -> &BTreeMap<String, String> {
        let matches = |row: &&BTreeMap<String, String>| {
            row["step"].parse() == Ok(step)
                && [&row["from_source_node"], &row["from_target_node"]] == from
                && row["side"] == side
                && row[&format!("{side}_x0")].parse() == Ok(state)
        };
        self.0.iter().find(matches).unwrap()
    }
}

/// Runs the command on two samples, and checks its table on every pair of their paths. Returns
/// what it printed.
fn assert_table_hedges(source: &Paths, target: &Paths, flags: &str) -> serde_json::Value {
    let folder = Folder::new();
    bicausal::io::write(folder.path("x.npy"), source).unwrap();
    bicausal::io::write(folder.path("y.npy"), target).unwrap();
    let formula = "max(x-y,0)";
    let result = folder.json(&format!(
        "exact x.npy y.npy --cost {formula} --hedge h.csv {flags}"
    ));
    let table = Table::read(&folder, "h.csv");

    let pairs = every_pair(source, target);
    let costs = formula.parse::<Cost>().unwrap().of_pairs(&pairs).unwrap();
    let mut payouts = Vec::new();
    for (pair, cost) in costs.into_iter().enumerate() {
        let payout = table.payout_along([pairs.source().path(pair), pairs.target().path(pair)]);
        assert!(payout <= cost + 1e-9, "{payout} passes {cost}");
        payouts.push(payout);
    }
    // The claims are free, so under any coupling the hedge is worth its cash.
    assert_near(mean(&payouts), result["cost"].as_f64().unwrap(), 1e-9);
    result
}

#[test]
fn the_written_table_alone_is_enough_to_hedge() {
    let sample = |seed| noise(12, 3, 1, seed).rounded(1.0).unwrap();
    for flags in ["--memory all", "--memory 1"] {
        let result = assert_table_hedges(&sample(1), &sample(2), flags);
        assert_eq!(result["needs_only_holdings"], false);
    }

    let walk = |first: f64, second: f64| {
        let signs = [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]];
        let rows = signs.map(|[a, b]| [100.0, 100.0 + a * first, 100.0 + a * first + b * second]);
        Paths::from_rows(&rows).unwrap()
    };
    let result = assert_table_hedges(&walk(10.0, 10.0), &walk(4.0, 15.0), "");
    assert_eq!(result["needs_only_holdings"], true);
}
