//! Sections 3 and 4, on the two families where nothing has to be estimated.

use bicausal::Cost;
use bicausal::exact::{Objective, RelaxedChains, RelaxedGaussian, backward_induction};
use bicausal::process::Synthetic;

use crate::common::*;
use crate::exact::chain;

/// The length of a descent whose rate is measured.
const ITERATIONS: usize = 20_000;

/// Linear-Gaussian kernels on the martingale, with the copula's correlation at `rho`.
fn gaussian_family(horizon: usize, beta: f64, rho: f64) -> RelaxedGaussian {
    let (source, target) = Synthetic::martingale(1, horizon).unwrap();
    RelaxedGaussian::new(&source, &target, beta, rho).unwrap()
}

/// The family that Theorem 3 and its corollary are tested on.
fn small_family() -> RelaxedGaussian {
    gaussian_family(2, 50.0, 0.5)
}

/// The relaxed optimum on the paper's martingale.
fn martingale_optimum(beta: f64, rho: f64) -> Objective {
    let family = gaussian_family(5, beta, rho);
    family.objective(&family.minimise().unwrap()).unwrap()
}

/// The least J_β.
fn least_value(family: &RelaxedChains) -> f64 {
    family.objective(&family.minimise().unwrap()).unwrap().total
}

/// Errₖ, averaged over seeds.
fn mean_errors(family: &RelaxedGaussian, sizes: &[f64], batch: usize, seeds: u64) -> Vec<f64> {
    let mut means = vec![0.0; sizes.len()];
    for seed in 0..seeds {
        let errors = family.descend(sizes, batch, seed).unwrap();
        means = moved(&means, 1.0 / seeds as f64, &errors);
    }
    means
}

#[test]
fn the_linear_gaussian_relaxation_gives_the_independent_table() {
    // β, the cost and J_β at ρ = 1, and the cost at ρ = 0.99.
    let table = [
        [10.0, 2.1132, 3.7692, 2.2758],
        [50.0, 4.9991, 6.4672, 5.1477],
        [100.0, 6.2795, 7.3512, 6.4269],
        [500.0, 8.0769, 8.4023, 8.2257],
        [1000.0, 8.3968, 8.5704, 8.5461],
        [5000.0, 8.6764, 8.7131, 8.8263],
        [10000.0, 8.7130, 8.7315, 8.8629],
    ];
    let tolerance = 1.5e-4;
    for [beta, cost, total, capped_cost] in table {
        let free = martingale_optimum(beta, 1.0);
        assert_near(free.cost, cost, tolerance);
        assert_near(free.total, total, tolerance);
        assert_near(martingale_optimum(beta, 0.99).cost, capped_cost, tolerance);
    }
}

#[test]
fn lemma_3_and_theorem_2_on_chains() {
    for seed in 0..10 {
        let source = chain(3, seed);
        let target = chain(3, 20 + seed);
        let family = RelaxedChains::new(&source, &target, &Cost::squared(), 2.0).unwrap();
        let point = normals(family.parameter_count(), seed);
        let direction = normals(family.parameter_count(), 40 + seed);
        let value_at = |point: &[f64]| family.objective(point).unwrap().total;

        // Lemma 3: the recursion gives the objective.
        let by_recursion = family.objective_by_recursion(&point).unwrap();
        assert_near(by_recursion, value_at(&point), 1e-10);

        // Theorem 2: the policy gradient is its gradient.
        let step = 1e-5;
        let above = value_at(&moved(&point, step, &direction));
        let below = value_at(&moved(&point, -step, &direction));
        let slope = dot(&family.gradient(&point).unwrap(), &direction);
        assert_near(slope, (above - below) / (2.0 * step), 1e-7);

        // The minimum is not taken state by state.
        assert!(family.statewise_value() < least_value(&family) - 1e-3);
    }
}

#[test]
fn theorem_1_the_relaxed_value_rises_to_the_exact_one() {
    let cost = Cost::squared();
    for seed in 0..3 {
        let source = chain(3, seed);
        let target = chain(3, 20 + seed);
        let exact = backward_induction(&source, &target, &cost).unwrap().cost();
        let values = [0.3, 3.0, 30.0, 300.0, 30_000.0]
            .map(|beta| least_value(&RelaxedChains::new(&source, &target, &cost, beta).unwrap()));
        let [first, .., last] = values;
        let found = format!("{values:?} against {exact}");
        assert!(values.is_sorted(), "{found}");
        assert!(first < 0.9 * exact, "{found}");
        assert!((0.99 * exact..=exact + 1e-6).contains(&last), "{found}");
    }
}

#[test]
fn theorem_2_the_score_estimate_has_the_exact_gradient_as_its_mean() {
    let family = gaussian_family(3, 10.0, 0.5);
    let direction = normals(family.parameter_count(), 0);
    let point: Vec<f64> = direction.iter().map(|value| 0.2 * value).collect();
    let estimates: Vec<Vec<f64>> = (0..400)
        .map(|seed| family.estimate(&point, 1000, seed).unwrap())
        .collect();
    let gradient = family.gradient(&point).unwrap();
    for (parameter, &exact) in gradient.iter().enumerate() {
        let slopes: Vec<f64> = estimates.iter().map(|one| one[parameter]).collect();
        assert_unbiased(&slopes, exact);
    }
}

/// A quantity's slope against the iterations on logarithmic axes, once the start is forgotten.
fn late_slope(after: impl Fn(usize) -> f64) -> f64 {
    let span = 20;
    (after(ITERATIONS) / after(ITERATIONS / span)).ln() / (span as f64).ln()
}

#[test]
fn theorem_3_errors_and_regret_fall_at_the_schedules_rate_and_below_the_bound() {
    let family = small_family();
    let constants = family.convergence(0).unwrap();
    let batch = 4;
    for alpha in [0.55, 0.65, 0.75] {
        let size = |k: usize| (k as f64).powf(-alpha) / constants.smoothness;
        let sizes: Vec<f64> = (1..=ITERATIONS).map(size).collect();
        let errors = mean_errors(&family, &sizes, batch, 24);
        let regret = |k: usize| mean(&errors[..k]);

        // One iterate's error is noisy, so the later half of them stands for it.
        let error_slope = late_slope(|k| mean(&errors[k / 2..k]));
        let regret_slope = late_slope(regret);
        println!("α = {alpha}: the error's slope is {error_slope:.3}, regret's {regret_slope:.3}");
        assert_near(error_slope, -alpha, 0.08);
        assert_near(regret_slope, -alpha, 0.1);

        let bounds = constants.error_bounds(&sizes, batch).unwrap();
        for k in [10, 100, 1000, ITERATIONS] {
            assert!(regret(k) < mean(&bounds[..k]), "α = {alpha}, K = {k}");
        }
    }
}

#[test]
fn theorem_3_the_noise_floor_is_proportional_to_the_step_over_the_batch() {
    let family = small_family();
    let largest_step = family.convergence(0).unwrap().smoothness.recip();
    let burn_in = 2000;
    let mut ratios = Vec::new();
    for (share, batch) in [(0.1, 8), (0.025, 8), (0.1, 32), (0.025, 2)] {
        let sizes = vec![share * largest_step; ITERATIONS];
        let floor = mean(&mean_errors(&family, &sizes, batch, 3)[burn_in..]);
        ratios.push(floor * batch as f64 / share);
    }
    println!("floor · B / η: {ratios:?}");
    for ratio in &ratios {
        assert_near(ratio / mean(&ratios), 1.0, 0.12);
    }
}

#[test]
fn corollary_1_its_iterations_and_batch_reach_the_tolerance() {
    let family = small_family();
    let constants = family.convergence(0).unwrap();
    let tolerance = 0.02;
    let sizes = vec![0.5 / constants.smoothness; 1000];
    let (iterations, batch) = constants.sufficient(&sizes, tolerance).unwrap();
    let errors = mean_errors(&family, &sizes[..iterations], batch, 10);
    assert!(errors[0] > 0.1, "{errors:?}");
    assert!(errors[iterations - 1] < tolerance, "{errors:?}");
}
