//! The default solver on processes that nobody chose: seeded mixtures of drifts, lags, volatility,
//! jumps, regimes, bounds and tails.
//!
//! The partner is a Gaussian autoregression with a positive coefficient, and a larger latent raises
//! the source's expected future. So one noise is optimal, and the truth is a plain mean.

use bicausal::Paths;
use statrs::distribution::{Continuous, ContinuousCDF, Normal};

use crate::common::*;

/// A result is right within this share of the truth, or within this many of its standard errors.
const TOLERANCE: f64 = 0.15;
const ERRORS: f64 = 4.0;
const PATHS_FOR_TRUTH: usize = 40_000;
const CALM_AND_WILD: [f64; 2] = [0.5, 1.6];

#[derive(Clone, Copy, Debug)]
enum Drift {
    None,
    Constant,
    Wave,
    /// Each path has its own, which its past moves reveal.
    Own,
}

#[derive(Clone, Copy, Debug)]
enum Lag {
    None,
    Move(usize),
    State(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Volatility {
    Constant,
    Garch { fall: f64, rise: f64 },
    OfLevel,
    OfMove(usize),
    Growing,
    HiddenRegimes { switch: f64 },
}

#[derive(Clone, Copy, Debug)]
enum Tails {
    Normal,
    Heavy,
    Skewed,
    Jumps,
    Uniform,
    Stale,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Bound {
    None,
    Exponential,
    Floor,
}

#[derive(Debug)]
struct Recipe {
    paths: usize,
    steps: usize,
    /// Of both sides.
    persistence: f64,
    partner_spread: f64,
    drift: Drift,
    lag: Lag,
    volatility: Volatility,
    tails: Tails,
    bound: Bound,
}

impl Tails {
    /// An increasing function of a standard normal, with mean zero.
    fn of(self, z: f64) -> f64 {
        match self {
            Self::Normal => z,
            Self::Heavy => 0.8 * z * (0.08 * z * z).exp(),
            Self::Skewed => ((0.5 * z).exp() - 0.125_f64.exp()) / 0.6,
            Self::Jumps => 0.7 * z + 4.0 * z.signum() * f64::from(z.abs() > 2.2),
            Self::Uniform => 3.4 * (Normal::standard().cdf(z) - 0.5),
            Self::Stale => 2.0 * z.signum() * (z.abs() - 0.8).max(0.0),
        }
    }
}

/// One path so far.
struct Past {
    states: Vec<f64>,
    surprises: Vec<f64>,
    variance: f64,
    is_wild: bool,
    chance_of_wild: f64,
}

impl Recipe {
    fn draw(seed: u64) -> Self {
        let mut draws = Choices::new(seed);
        let steps = draws.among(&[8, 15, 30, 60]);
        let far = draws.among(&[2, 3, steps / 3, steps / 2]);
        let mut recipe = Self {
            paths: draws.among(&[1000, 3000, 5000]),
            steps,
            persistence: draws.among(&[1.0, 1.0, 0.9, 0.5]),
            partner_spread: draws.among(&[0.7, 1.0, 1.0, 1.4]),
            drift: draws.among(&[
                Drift::None,
                Drift::None,
                Drift::Constant,
                Drift::Wave,
                Drift::Own,
            ]),
            lag: draws.among(&[
                Lag::None,
                Lag::None,
                Lag::Move(1),
                Lag::Move(far),
                Lag::State(far),
            ]),
            volatility: draws.among(&[
                Volatility::Constant,
                Volatility::Constant,
                Volatility::Garch {
                    fall: 0.15,
                    rise: 0.15,
                },
                Volatility::Garch {
                    fall: 0.3,
                    rise: 0.0,
                },
                Volatility::OfLevel,
                Volatility::OfMove(far),
                Volatility::Growing,
                Volatility::HiddenRegimes { switch: 0.05 },
            ]),
            tails: draws.among(&[
                Tails::Normal,
                Tails::Normal,
                Tails::Heavy,
                Tails::Skewed,
                Tails::Jumps,
                Tails::Uniform,
                Tails::Stale,
            ]),
            bound: draws.among(&[Bound::None, Bound::Exponential, Bound::Floor]),
        };
        // A floor hides how large a surprise was, which a path's own drift would depend on.
        if matches!(recipe.drift, Drift::Own) && recipe.bound == Bound::Floor {
            recipe.bound = Bound::None;
        }
        // The exponential of such tails has no mean square, and so the problem has no cost.
        if matches!(recipe.tails, Tails::Heavy) && recipe.bound == Bound::Exponential {
            recipe.bound = Bound::None;
        }
        // With a bound, a spread that follows the past would move the expected future too.
        if !matches!(
            recipe.volatility,
            Volatility::Constant | Volatility::Growing
        ) {
            recipe.bound = Bound::None;
        }
        recipe
    }

    fn prediction(&self, past: &Past) -> f64 {
        let step = past.states.len();
        let state = |lag: usize| step.checked_sub(lag).map_or(0.0, |at| past.states[at]);
        let drift = match self.drift {
            Drift::None => 0.0,
            Drift::Constant => 0.1,
            Drift::Wave => 0.4 * (step as f64).sin(),
            Drift::Own => past.surprises.iter().sum::<f64>() / (step as f64 + 20.0),
        };
        let remembered = match self.lag {
            Lag::None => state(1),
            Lag::Move(lag) => state(1) + 0.3 * (state(lag) - state(lag + 1)),
            Lag::State(lag) => 0.6 * state(1) + 0.4 * state(lag),
        };
        drift + self.persistence * remembered
    }

    /// The next surprise, and its latent given the past that can be seen.
    fn surprise(&self, past: &mut Past, z: f64, hidden: f64) -> [f64; 2] {
        let step = past.states.len();
        let normal = Normal::standard();
        let spread = match self.volatility {
            Volatility::Constant => 1.0,
            Volatility::Growing => 0.5 + step as f64 / self.steps as f64,
            Volatility::OfLevel => 1.0 + 0.6 * (0.5 * past.states.last().unwrap_or(&0.0)).tanh(),
            Volatility::OfMove(lag) => {
                let earlier = step.checked_sub(lag).map_or(1.0, |at| past.surprises[at]);
                (0.5 + 0.5 * earlier.powi(2).min(9.0)).sqrt()
            }
            Volatility::Garch { fall, rise } => {
                let spread = past.variance.sqrt();
                let weight = if z < 0.0 { fall } else { rise };
                past.variance = 0.1 + (0.75 + weight * self.tails.of(z).powi(2)) * past.variance;
                spread
            }
            Volatility::HiddenRegimes { switch } => {
                let change = if step == 0 { 0.5 } else { switch };
                past.is_wild ^= normal.cdf(hidden) < change;
                let surprise = CALM_AND_WILD[usize::from(past.is_wild)] * z;
                let prior = past.chance_of_wild;
                let [calm, wild] = CALM_AND_WILD.map(|own| normal.cdf(surprise / own));
                let latent = normal.inverse_cdf((1.0 - prior) * calm + prior * wild);
                let [calm, wild] = CALM_AND_WILD.map(|own| normal.pdf(surprise / own) / own);
                let posterior = prior * wild / (prior * wild + (1.0 - prior) * calm);
                past.chance_of_wild = switch + (1.0 - 2.0 * switch) * posterior;
                return [surprise, latent];
            }
        };
        [spread * self.tails.of(z), z]
    }

    /// Paths of the source, and of the partner that their latents drive.
    fn pairs(&self, count: usize, seed: u64) -> [Paths; 2] {
        let mut source = Vec::new();
        let mut target = Vec::new();
        for draws in noise(count, self.steps, 2, seed).iter() {
            let mut past = Past {
                states: Vec::new(),
                surprises: Vec::new(),
                variance: 1.0,
                is_wild: false,
                chance_of_wild: 0.5,
            };
            let mut partner = 0.0;
            for draw in draws.chunks(2) {
                let prediction = self.prediction(&past);
                let [surprise, latent] = self.surprise(&mut past, draw[0], draw[1]);
                let floor = if self.bound == Bound::Floor {
                    -1.0
                } else {
                    f64::MIN
                };
                let state = (prediction + surprise).max(floor);
                past.states.push(state);
                past.surprises.push(surprise);
                partner = self.persistence * partner + self.partner_spread * latent;
                source.push(match self.bound {
                    Bound::None => 12.0 + state,
                    Bound::Exponential => 12.0 * (state / 12.0).exp(),
                    Bound::Floor => state + 1.0,
                });
                target.push(
                    partner
                        + if self.bound == Bound::Floor {
                            1.0
                        } else {
                            12.0
                        },
                );
            }
        }
        [source, target].map(|values| Paths::new(values, self.steps, 1).unwrap())
    }
}

struct Verdict {
    is_right: bool,
    warns: bool,
}

fn judge(seed: u64) -> Verdict {
    let recipe = Recipe::draw(seed);
    let [source, target] = recipe.pairs(PATHS_FOR_TRUTH, 3 * seed);
    let truth = squared_distance_between(source.values(), target.values()) / PATHS_FOR_TRUTH as f64;
    let [source, _] = recipe.pairs(recipe.paths, 3 * seed + 1);
    let [_, target] = recipe.pairs(recipe.paths, 3 * seed + 2);
    let solution = fit(&source, &target);
    let error = (solution.cost - truth).abs();
    let verdict = Verdict {
        is_right: error <= (TOLERANCE * truth).max(ERRORS * solution.standard_error()),
        warns: !solution.warnings.is_empty(),
    };
    println!(
        "{seed}: right {}, {:.3} ± {:.3} for {truth:.3} in {:.1} s, {:?} {recipe:?}",
        verdict.is_right,
        solution.cost,
        solution.standard_error(),
        solution.seconds,
        kinds_in(&solution)
    );
    verdict
}

#[test]
fn slow_most_results_are_right() {
    let right = (0..8).map(judge).filter(|verdict| verdict.is_right);
    assert!(right.count() >= 7);
}

/// The survey of `docs/accuracy.md`.
#[test]
#[ignore = "takes some minutes"]
fn survey_of_a_hundred_processes() {
    let verdicts = Vec::from_iter(survey_seeds().map(judge));
    let count = |is_right: bool, warns: bool| {
        let is_such = |own: &&Verdict| own.is_right == is_right && own.warns == warns;
        verdicts.iter().filter(is_such).count()
    };
    let silently_wrong = count(false, false);
    let right = count(true, false) + count(true, true);
    let needless = count(true, true);
    println!("{right} right, of which {needless} warn; {silently_wrong} wrong with no warning");
    assert!(silently_wrong <= 3 && right >= 75 && needless <= 10);
}
