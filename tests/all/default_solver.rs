//! The default solver against closed forms, and the pieces that a user can swap.

use bicausal::exact::{GaussianProcess, gaussian};
use bicausal::metrics::{Pooling, ks};
use bicausal::process::{Process, Simulator, Synthetic};
use bicausal::settings::Memory;
use bicausal::{Copula, CopulaContext, Cost, Pairs, Problem, Settings, Solution, hedging, solve};

use crate::common::*;

/// Four steps of two coordinates, each of which depends on the whole past.
fn random_gaussian(seed: u64) -> GaussianProcess {
    let row = |i: usize| {
        let mut row = Vec::from_iter(normals(i + 1, 10 * seed + i as u64).iter().map(|z| 0.6 * z));
        row[i] = 1.0;
        row
    };
    let factor = Vec::from_iter((0..8).map(row));
    GaussianProcess::from_factor(&normals(8, seed), &factor, 2).unwrap()
}

fn mean_squared_cost(pairs: &Pairs) -> f64 {
    mean(&Cost::squared().of_pairs(pairs).unwrap())
}

#[test]
fn gaussian_vectors_with_long_memory_match_the_closed_form() {
    let [source, target] = [1, 2].map(random_gaussian);
    let exact = gaussian(&source, &target, &Cost::squared()).unwrap().cost();
    let solution = fit(
        &source.sample(20_000, 1).unwrap(),
        &target.sample(15_000, 2).unwrap(),
    );
    assert_near(solution.cost, exact, 4.0 * solution.standard_error());
    assert!(
        solution.standard_error() < 0.02 * solution.cost,
        "{solution}"
    );
    assert_eq!(solution.source_fit.memory, 3);
    assert!(solution.lower_bound.unwrap() < solution.cost, "{solution}");
    assert!(solution.warnings.is_empty(), "{solution}");
    assert_near(solution.cost_by_step.iter().sum(), solution.cost, 1e-9);
}

#[test]
fn slow_memory_that_matters_only_non_linearly_is_found() {
    // X₂ = 2 sign(X₀) X₁ + Z. The best sign of step 1's correlation is that of X₀, at a cost of
    // 0 or 4.
    let sample = |slope: fn(f64) -> f64, seed: u64| {
        let process = Simulator::new(3, 1, move |past, noise, state| {
            state[0] = noise[0] + past.get(1).map_or(0.0, |last| slope(past[0]) * last);
        });
        process.unwrap().sample(12_000, seed).unwrap()
    };
    let source = sample(|first| 2.0 * first.signum(), 1);
    let problem = Problem::new(source, sample(|_| 2.0, 2), Cost::squared()).unwrap();
    let solution = solve(&problem, &Settings::default()).unwrap();
    assert_eq!(solution.source_fit.memory, 2);
    assert_near(solution.cost, 2.0, 0.35);

    let mut forgetful = Settings::default().with_iterations(100);
    forgetful.memory = Memory::Steps(1);
    assert!(solve(&problem, &forgetful).unwrap().cost > 3.0);
}

/// X₀ = Z and X₁ = `mean`(X₀) + Z.
fn two_steps(mean: fn(f64) -> f64) -> Simulator {
    let step = move |past: &[f64], noise: &[f64], state: &mut [f64]| {
        state[0] = noise[0] + past.first().map_or(0.0, |&first| mean(first));
    };
    Simulator::new(2, 1, step).unwrap()
}

/// The default solver between the true kernels of two such processes.
fn with_known_means(source: fn(f64) -> f64, target: fn(f64) -> f64) -> Solution {
    let [source, target] = [source, target].map(two_steps);
    let samples = [&source, &target].map(|side| side.sample(4000, 1).unwrap());
    let [one, other] = samples;
    let problem = Problem::new(one, other, Cost::squared()).unwrap();
    let problem = problem
        .with_source_kernel(source)
        .with_target_kernel(target);
    let mut settings = Settings::default();
    settings.evaluation_paths = Some(200_000);
    solve(&problem, &settings).unwrap()
}

#[test]
fn nothing_is_trained_where_pairing_quantiles_is_optimal() {
    // Both means rise, so one noise is best. The cost is E (X₀³ − X₀)² = 15 − 6 + 1.
    let solution = with_known_means(|x| x.powi(3), |y| y);
    assert!(solution.history.is_empty());
    assert_within_chance(solution.cost, 10.0, solution.monte_carlo_error);
}

#[test]
fn slow_a_gain_among_the_middle_quantiles_alone_is_not_missed() {
    // The source's mean is the target's, but for a fall where |X₀| is small. Mirroring those
    // starts, and no others, gains nearly all of the plain pairing's cost.
    let folded = |x: f64| if x.abs() < 0.5 { -4.0 * x } else { 4.0 * x };
    let solution = with_known_means(folded, |y| 4.0 * y);
    let inner_square = 0.030_86; // E[Z²; |Z| < 0.5]
    let plain_cost = 64.0 * inner_square;
    assert!(solution.cost < 0.25 * plain_cost, "{solution}");
}

#[test]
fn slow_a_known_kernel_replaces_the_flow() {
    let lognormal = |sigma: f64| {
        Simulator::new(3, 1, move |_, noise, state| {
            state[0] = (sigma * noise[0]).exp()
        })
        .unwrap()
    };
    let problem = Problem::new(lognormal(0.5), lognormal(0.2), Cost::squared())
        .unwrap()
        .with_source_kernel(lognormal(0.5))
        .with_target_kernel(lognormal(0.2));
    let solution = solve(&problem, &Settings::default().with_iterations(50)).unwrap();
    let exact = 3.0 * (0.5_f64.exp() + 0.08_f64.exp() - 2.0 * 0.245_f64.exp());
    assert_near(solution.cost, exact, 4.5 * solution.monte_carlo_error);
    assert_eq!(solution.sampling_error, 0.0);
    let saved = solution.coupling().save(Folder::new().path("model"));
    assert_refused(saved, &["your own kernel"]);
}

#[test]
fn slow_the_martingale_has_its_two_prices() {
    let prices = hedging::price_interval(&martingale(1, 5), &Settings::default()).unwrap();
    assert_near(prices.lower.value, 8.75, 0.04);
    assert_near(prices.upper.value, 38.75, 0.25);
}

#[test]
fn slow_a_payoff_with_a_jump_is_priced_from_its_values_alone() {
    // Both are positive with probability 0 at the least, and one half at the most.
    let payoff = Cost::from_fn(|_, a, b| f64::from(a[0] > 0.0 && b[0] > 0.0));
    let problem = Problem::new(noise(20_000, 2, 1, 1), noise(20_000, 2, 1, 2), payoff).unwrap();
    let settings = Settings::default().with_iterations(100);
    let prices = hedging::price_interval(&problem, &settings).unwrap();
    assert_near(prices.lower.value, 0.0, 0.03);
    assert_near(prices.upper.value, 1.0, 0.03);
}

#[test]
fn slow_the_score_estimator_learns_a_rotation() {
    let cost = Cost::from_fn(|_, a, b| -(a[0] * b[1]).signum()).starting_at(1);
    let problem = Problem::new(noise(5000, 2, 2, 1), noise(5000, 2, 2, 2), cost).unwrap();
    // No start pairs one coordinate with the other, so the rotation has to be learned.
    assert!(solve(&problem, &Settings::default()).unwrap().cost < -0.9);
}

#[test]
fn slow_transport_carries_each_law_to_the_other() {
    let (source, target) = Synthetic::unimodal(1, 3).unwrap();
    let solution = fit(
        &source.sample(4000, 1).unwrap(),
        &target.sample(4000, 2).unwrap(),
    );
    let input = source.sample(20_000, 3).unwrap();
    let truth = target.sample(20_000, 4).unwrap();
    let there = solution.coupling().transport(&input, 0).unwrap();
    let back = solution.coupling().transport_back(&truth, 0).unwrap();
    assert!(ks(&truth, &there, Pooling::Separate).unwrap() < 0.025);
    assert!(ks(&input, &back, Pooling::Separate).unwrap() < 0.025);

    let transported = mean_squared_cost(&Pairs::new(input, there).unwrap());
    assert_near(transported, solution.cost, 0.1 * solution.cost);
    let exact = source.synchronous_cost(&target).unwrap();
    assert_near(solution.cost, exact, 4.0 * solution.standard_error());
}

#[test]
fn a_copula_of_your_own_keeps_the_marginals() {
    struct Opposite;
    impl Copula for Opposite {
        fn partner(&self, _: &CopulaContext<'_>, given: &[f64], _: &[f64], partner: &mut [f64]) {
            partner[0] = -given[0];
        }
    }
    let solution = fit(&noise(20_000, 2, 1, 1), &noise(20_000, 2, 1, 2));
    let opposite = solution.coupling().with_copula(Opposite);
    assert_near(
        mean_squared_cost(&opposite.sample(50_000, 0).unwrap()),
        8.0,
        0.3,
    );
}

#[test]
fn slow_a_finite_beta_is_warned_to_fall_below_the_bound() {
    let settings = Settings::default().with_beta(1.0).with_iterations(300);
    let solution = solve(&martingale(1, 2), &settings).unwrap();
    assert_mentions(&solution.warnings, "below its lower bound");
    assert_mentions(&solution.warnings, "matches its data poorly");
}

/// X₃ = slope(X₀) · X₂ + Z in the first coordinate. Every other value is Z.
fn steered_by_the_start(dim: usize, slope: fn(f64) -> f64) -> Simulator {
    let step = move |past: &[f64], noise: &[f64], state: &mut [f64]| {
        state.copy_from_slice(noise);
        if past.len() == 3 * dim {
            state[0] += slope(past[0]) * past[2 * dim];
        }
    };
    Simulator::new(4, dim, step).unwrap()
}

#[test]
fn slow_pasts_that_want_the_rarer_sign_get_it_with_every_seed() {
    let slope = |first: f64| 2.0 * (2.0 * (first + 0.8)).tanh();
    // Against a slope of 2, steps 2 and 3 cost 6 + a² ∓ 2 (1 + 2a) for the two signs of step 2.
    let with_best_sign = |a: f64| 6.0 + a * a - 2.0 * (1.0 + 2.0 * a).abs();
    let starts = normals(1_000_000, 0);
    let exact = mean(&Vec::from_iter(
        starts.iter().map(|&z| with_best_sign(slope(z))),
    ));
    for (dim, seeds) in [(1, 0..6), (2, 0..2)] {
        for seed in seeds {
            let source = steered_by_the_start(dim, slope).sample(10_000, 2 * seed);
            let target = steered_by_the_start(dim, |_| 2.0).sample(10_000, 2 * seed + 1);
            let problem = Problem::new(source.unwrap(), target.unwrap(), Cost::squared()).unwrap();
            let solution = solve(&problem, &Settings::default().with_seed(seed)).unwrap();
            // One sign for all pasts would cost twice as much.
            let error = solution.cost / exact - 1.0;
            assert!(
                error.abs() < 0.15,
                "{error} with seed {seed} in {dim} dimensions"
            );
        }
    }
}

#[test]
fn slow_a_kink_in_a_kernel_stays_sharp() {
    let source = two_steps(|first| 2.0 * first.abs());
    let target = two_steps(|_| 0.0);
    let at_the_kink = |seed: u64| {
        let sides = [&source, &target].map(|side| side.sample(20_000, seed).unwrap());
        let solution = fit(&sides[0], &sides[1]);
        let pairs = solution.coupling().sample(400_000, seed).unwrap();
        let near = pairs.source().iter().filter(|path| path[0].abs() < 0.03);
        mean(&Vec::from_iter(
            near.map(|path| path[1] - 2.0 * path[0].abs()),
        ))
    };
    // A network of soft units alone is 0.2 too high here.
    let error = mean(&[1, 2, 3].map(at_the_kink));
    assert!(error.abs() < 0.1, "{error}");
}
