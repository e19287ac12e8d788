//! Prices that nobody chose: seeded walks and payoffs, whose true ends come from backward induction
//! on the gap x − y, or from a closed form.

use bicausal::Settings;
use bicausal::hedging::price_interval;
use statrs::distribution::{ContinuousCDF, Normal};

use crate::common::*;

/// The induction has this many quantiles of each move, and a node at each of these gaps.
const QUANTILES: usize = 160;
const NODES: usize = 161;
const FURTHEST_GAP: f64 = 8.0;
/// A payoff with a jump is then off by about one quantile's probability at each step.
const ERROR_A_STEP: f64 = 1.0 / QUANTILES as f64;

/// The law of a move, as an increasing function of a standard normal.
#[derive(Clone, Copy, Debug)]
struct Move {
    spread: f64,
    skew: f64,
}

impl Move {
    fn of(self, z: f64) -> f64 {
        let skewed = (self.skew * z).exp_m1() / self.skew;
        self.spread * if self.skew == 0.0 { z } else { skewed }
    }

    fn quantiles(self) -> Vec<f64> {
        let score = |k: usize| Normal::standard().inverse_cdf((k as f64 + 0.5) / QUANTILES as f64);
        (0..QUANTILES).map(|k| self.of(score(k))).collect()
    }
}

#[derive(Clone, Copy, Debug)]
enum Payoff {
    Step {
        at: f64,
    },
    Bump {
        at: f64,
        width: f64,
    },
    Corridor {
        at: f64,
        width: f64,
    },
    /// Narrower than any cell, after one normal move.
    Narrow {
        at: f64,
    },
    /// Both normal walks end this many standard deviations up.
    Rare {
        score: f64,
    },
}

#[derive(Debug)]
struct Recipe {
    moves: usize,
    laws: [Move; 2],
    payoff: Payoff,
}

/// The least mean cost of a one-to-one pairing, by the Hungarian method.
fn least_assignment(costs: &[Vec<f64>]) -> f64 {
    let size = costs.len();
    let mut claims = [vec![0.0; size], vec![0.0; size + 1]];
    let mut owners = vec![None; size + 1];
    for row in 0..size {
        owners[size] = Some(row);
        let mut slack = vec![f64::INFINITY; size];
        let mut came_from = vec![size; size];
        let mut reached = vec![false; size + 1];
        let mut column = size;
        while let Some(owner) = owners[column] {
            reached[column] = true;
            let open = Vec::from_iter((0..size).filter(|&j| !reached[j]));
            for &j in &open {
                let reduced = costs[owner][j] - claims[0][owner] - claims[1][j];
                if reduced < slack[j] {
                    slack[j] = reduced;
                    came_from[j] = column;
                }
            }
            column = *open
                .iter()
                .min_by(|&&a, &&b| slack[a].total_cmp(&slack[b]))
                .unwrap();
            let least = slack[column];
            for j in (0..=size).filter(|&j| reached[j]) {
                claims[0][owners[j].unwrap()] += least;
                claims[1][j] -= least;
            }
            open.iter().for_each(|&j| slack[j] -= least);
        }
        while column != size {
            owners[column] = owners[came_from[column]];
            column = came_from[column];
        }
    }
    mean(&Vec::from_iter(
        (0..size).map(|j| costs[owners[j].unwrap()][j]),
    ))
}

impl Recipe {
    fn draw(seed: u64) -> Self {
        let mut draws = Choices::new(seed);
        let at = 2.0 * draws.share() - 1.0;
        let width = 0.3 + draws.share();
        let score = 3.0 + draws.share();
        let payoff = draws.among(&[
            Payoff::Step { at },
            Payoff::Step { at },
            Payoff::Bump { at, width },
            Payoff::Bump { at, width },
            Payoff::Corridor { at, width },
            Payoff::Narrow { at },
            Payoff::Rare { score },
        ]);
        let is_normal = matches!(payoff, Payoff::Narrow { .. } | Payoff::Rare { .. });
        let laws = [(); 2].map(|()| Move {
            spread: 0.4 + 0.8 * draws.share(),
            skew: f64::from(!is_normal) * draws.among(&[0.0, 0.3, -0.3]),
        });
        let moves = match payoff {
            Payoff::Narrow { .. } => 1,
            _ => draws.among(&[1, 2, 2, 3]),
        };
        Self {
            moves,
            laws,
            payoff,
        }
    }

    fn formula(&self) -> String {
        match self.payoff {
            Payoff::Step { at } => format!("x - y > {at}"),
            Payoff::Bump { at, width } => format!("max(1 - abs(x - y - {at}) / {width}, 0)"),
            Payoff::Corridor { at, width } => format!("abs(x - y - {at}) < {width}"),
            Payoff::Narrow { at } => format!("abs(x - y - {at}) < 0.0002"),
            Payoff::Rare { score } => {
                let [x, y] = self
                    .laws
                    .map(|law| score * law.spread * (self.moves as f64).sqrt());
                format!("(x > {x}) * (y > {y})")
            }
        }
    }

    /// The two true ends, and how far each may be off.
    fn truth(&self) -> ([f64; 2], f64) {
        let by_induction = |pays: &dyn Fn(f64) -> f64| {
            let ends = [1.0, -1.0].map(|sign| sign * self.least(&|gap| sign * pays(gap)));
            (ends, ERROR_A_STEP * self.moves as f64)
        };
        match self.payoff {
            Payoff::Step { at } => by_induction(&|gap| f64::from(gap > at)),
            Payoff::Bump { at, width } => {
                by_induction(&|gap| (1.0 - (gap - at).abs() / width).max(0.0))
            }
            Payoff::Corridor { at, width } => {
                by_induction(&|gap| f64::from((gap - at).abs() < width))
            }
            Payoff::Rare { score } => ([0.0, Normal::standard().cdf(-score)], 1e-9),
            // The two can be equal as often as their densities overlap.
            Payoff::Narrow { at } => {
                let laws = [(0.0, self.laws[0]), (at, self.laws[1])];
                let laws = laws.map(|(centre, law)| Normal::new(centre, law.spread).unwrap());
                let mass = |law: &Normal, k: i32| {
                    law.cdf(f64::from(k + 1) / 1e3) - law.cdf(f64::from(k) / 1e3)
                };
                let overlap = (-9000..9000).map(|k| mass(&laws[0], k).min(mass(&laws[1], k)));
                ([0.0, overlap.sum()], 1e-3)
            }
        }
    }

    fn least(&self, pays: &dyn Fn(f64) -> f64) -> f64 {
        let [source, target] = self.laws.map(Move::quantiles);
        let backed_up = |value: &dyn Fn(f64) -> f64, gap: f64| {
            let row = |x: &f64| Vec::from_iter(target.iter().map(|y| value(gap + x - y)));
            least_assignment(&Vec::from_iter(source.iter().map(row)))
        };
        let spacing = 2.0 * FURTHEST_GAP / (NODES - 1) as f64;
        let value_of = |nodes: &[f64], gap: f64| {
            if nodes.is_empty() {
                return pays(gap);
            }
            let place = ((gap + FURTHEST_GAP) / spacing).clamp(0.0, NODES as f64 - 1.001);
            let below = nodes[place as usize];
            below + place.fract() * (nodes[place as usize + 1] - below)
        };
        let mut nodes = Vec::new();
        for _ in 1..self.moves {
            let at = |node: usize| {
                backed_up(
                    &|gap| value_of(&nodes, gap),
                    node as f64 * spacing - FURTHEST_GAP,
                )
            };
            nodes = (0..NODES).map(at).collect();
        }
        backed_up(&|gap| value_of(&nodes, gap), 0.0)
    }
}

/// Asserts that the truth lies between each end and its bound. Unless the payoff is narrow or rare,
/// it returns how far the worse end falls short, as a share of the width.
fn shortfall(seed: u64) -> Option<f64> {
    let recipe = Recipe::draw(seed);
    let sides = recipe
        .laws
        .map(|law| walk_of(0.0, recipe.moves, move |z| law.of(z)));
    let interval = price_interval(&known(sides, &recipe.formula()), &Settings::default()).unwrap();
    let (truth, truth_error) = recipe.truth();
    let mut worst = 0.0_f64;
    for (end, truth, outward) in [
        (&interval.lower, truth[0], -1.0),
        (&interval.upper, truth[1], 1.0),
    ] {
        let bound = end.outer_bound().unwrap();
        let method = end.solution.outer_bound_method.unwrap();
        println!(
            "{seed}: {:.5} < {truth:.5} < {bound:.5} {method:?} {recipe:?}",
            end.value
        );
        let bound_error = end.solution.outer_bound_error.unwrap();
        assert!(outward * (truth - bound) <= 3.0 * bound_error + truth_error);
        assert!(outward * (end.value - truth) <= 4.0 * end.standard_error + truth_error);
        worst = worst.max(outward * (truth - end.value));
    }
    let is_wide = !matches!(recipe.payoff, Payoff::Narrow { .. } | Payoff::Rare { .. });
    is_wide.then_some(worst / (truth[1] - truth[0]))
}

#[test]
fn slow_the_truth_lies_between_each_end_and_its_bound() {
    assert!((0..3).filter_map(shortfall).all(|share| share < 0.1));
}

/// The survey of `docs/pricing.md`.
#[test]
#[ignore = "takes some minutes"]
fn survey_of_a_hundred_prices() {
    let shortfalls = Vec::from_iter(survey_seeds().filter_map(shortfall));
    let near = shortfalls.iter().filter(|&&share| share <= 0.05).count();
    println!("{near} of {} within 5% of the width", shortfalls.len());
    assert!(10 * near >= 9 * shortfalls.len());
}
