use bicausal::exact::{GaussianProcess, gaussian};
use bicausal::process::{Process, Simulator, Synthetic};
use bicausal::settings::Memory;
use bicausal::{Copula, CopulaContext, Cost, Problem, Settings, hedging, metrics, solve};

use crate::common::*;

#[test]
fn gaussian_vectors_with_long_memory_match_the_closed_form() {
    let random = |seed: u64| {
        let row = |i: usize| {
            Vec::from_iter(
                normals(i + 1, 10 * seed + i as u64)
                    .iter()
                    .enumerate()
                    .map(|(j, z)| if j == i { 1.0 } else { 0.6 * z }),
            )
        };
        GaussianProcess::from_factor(&normals(8, seed), &Vec::from_iter((0..8).map(row)), 2)
            .unwrap()
    };
    let (source, target) = (random(1), random(2));
    let solution = fit(
        &source.sample(20_000, 1).unwrap(),
        &target.sample(15_000, 2).unwrap(),
    );
    assert_near(
        solution.cost,
        gaussian(&source, &target, &Cost::squared()).unwrap().cost(),
        4.0 * solution.standard_error(),
    );
    assert!(
        solution.standard_error() < 0.02 * solution.cost && solution.source_fit.memory == 3,
        "{solution}"
    );
    assert!(
        solution.lower_bound.unwrap() < solution.cost && solution.warnings.is_empty(),
        "{solution}"
    );
    assert_near(solution.cost_by_step.iter().sum(), solution.cost, 1e-9);
}

#[test]
fn memory_that_matters_only_non_linearly_is_found() {
    // X₂ = 2 sign(X₀) X₁ + Z. The best sign of step 1's correlation is that of X₀, at a cost of 0 or 4.
    let process = |slope: fn(f64) -> f64| {
        Simulator::new(3, 1, move |past, noise, state| {
            state[0] = noise[0] + past.get(1).map_or(0.0, |last| slope(past[0]) * last)
        })
    };
    let [source, target] =
        [process(|first| 2.0 * first.signum()), process(|_| 2.0)].map(Result::unwrap);
    let problem = Problem::new(
        source.sample(12_000, 1).unwrap(),
        target.sample(12_000, 2).unwrap(),
        Cost::squared(),
    )
    .unwrap();
    let solution = solve(&problem, &Settings::default()).unwrap();
    assert!(
        solution.source_fit.memory == 2 && (solution.cost - 2.0).abs() < 0.35,
        "{solution}"
    );
    let mut forgetful = Settings::default().with_iterations(100);
    forgetful.memory = Memory::Steps(1);
    assert!(solve(&problem, &forgetful).unwrap().cost > 3.0);
}

#[test]
fn a_known_kernel_replaces_the_flow() {
    let lognormal = |sigma: f64| {
        Simulator::new(3, 1, move |_, noise, state| {
            state[0] = (sigma * noise[0]).exp()
        })
        .unwrap()
    };
    let problem = Problem::new(lognormal(0.5), lognormal(0.2), Cost::squared()).unwrap();
    let problem = problem
        .with_source_kernel(lognormal(0.5))
        .with_target_kernel(lognormal(0.2));
    let solution = solve(&problem, &Settings::default().with_iterations(50)).unwrap();
    let exact = 3.0 * (0.5_f64.exp() + 0.08_f64.exp() - 2.0 * 0.245_f64.exp());
    assert_near(solution.cost, exact, 4.5 * solution.monte_carlo_error);
    assert_eq!(solution.sampling_error, 0.0);
    assert_refused(
        solution.coupling().save(Folder::new().path("model")),
        &["your own kernel"],
    );
}

#[test]
fn the_martingale_has_its_two_prices() {
    let prices = hedging::price_interval(&martingale(1, 5), &Settings::default()).unwrap();
    assert_near(prices.lower.value, 8.75, 0.04);
    assert_near(prices.upper.value, 38.75, 0.25);
}

#[test]
fn a_payoff_with_a_jump_is_priced_from_its_values_alone() {
    // Both are positive with probability 0 at the least, and one half at the most.
    let payoff = Cost::from_fn(|_, a, b| f64::from(a[0] > 0.0 && b[0] > 0.0));
    let problem = Problem::new(noise(20_000, 2, 1, 1), noise(20_000, 2, 1, 2), payoff).unwrap();
    let prices =
        hedging::price_interval(&problem, &Settings::default().with_iterations(100)).unwrap();
    assert_near(prices.lower.value, 0.0, 0.03);
    assert_near(prices.upper.value, 1.0, 0.03);
}

#[test]
fn the_score_estimator_learns_a_rotation() {
    let cost = Cost::from_fn(|step, a, b| {
        if step == 0 {
            0.0
        } else {
            -(a[0] * b[1]).signum()
        }
    });
    let problem = Problem::new(noise(5000, 2, 2, 1), noise(5000, 2, 2, 2), cost).unwrap();
    // No start pairs one coordinate with the other, so the rotation has to be learned.
    assert!(solve(&problem, &Settings::default()).unwrap().cost < -0.9);
}

#[test]
fn transport_carries_each_law_to_the_other() {
    let (source, target) = Synthetic::unimodal(1, 3).unwrap();
    let solution = fit(
        &source.sample(4000, 1).unwrap(),
        &target.sample(4000, 2).unwrap(),
    );
    let (input, truth) = (
        source.sample(20_000, 3).unwrap(),
        target.sample(20_000, 4).unwrap(),
    );
    let there = solution.coupling().transport(&input, 0).unwrap();
    assert!(metrics::ks(&truth, &there, metrics::Pooling::Separate).unwrap() < 0.025);
    assert!(
        metrics::ks(
            &input,
            &solution.coupling().transport_back(&truth, 0).unwrap(),
            metrics::Pooling::Separate
        )
        .unwrap()
            < 0.025
    );
    assert_near(
        mean(
            &Cost::squared()
                .of_pairs(&bicausal::Pairs::new(input, there).unwrap())
                .unwrap(),
        ),
        solution.cost,
        0.1 * solution.cost,
    );
    assert_near(
        solution.cost,
        source.synchronous_cost(&target).unwrap(),
        4.0 * solution.standard_error(),
    );
}

#[test]
fn a_copula_of_your_own_keeps_the_marginals() {
    struct Opposite;
    impl Copula for Opposite {
        fn partner(&self, _: &CopulaContext<'_>, given: &[f64], _: &[f64], partner: &mut [f64]) {
            partner[0] = -given[0];
        }
    }
    let pairs = fit(&noise(20_000, 2, 1, 1), &noise(20_000, 2, 1, 2))
        .coupling()
        .with_copula(Opposite)
        .sample(50_000, 0)
        .unwrap();
    assert_near(mean(&Cost::squared().of_pairs(&pairs).unwrap()), 8.0, 0.3);
}

#[test]
fn a_finite_beta_is_warned_to_fall_below_the_bound() {
    let solution = solve(
        &martingale(1, 2),
        &Settings::default().with_beta(1.0).with_iterations(300),
    )
    .unwrap();
    assert_mentions(&solution.warnings, "below its lower bound");
    assert_mentions(&solution.warnings, "matches its data poorly");
}
