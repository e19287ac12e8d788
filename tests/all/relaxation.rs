//! Sections 3 and 4, on the two families where nothing has to be estimated.

use bicausal::Cost;
use bicausal::exact::{RelaxedChains, RelaxedGaussian, backward_induction};
use bicausal::process::Synthetic;

use crate::common::*;
use crate::exact::chain;

fn family(horizon: usize, beta: f64, rho: f64) -> RelaxedGaussian {
    let (source, target) = Synthetic::martingale(1, horizon).unwrap();
    RelaxedGaussian::new(&source, &target, beta, rho).unwrap()
}

/// Errₖ, averaged over seeds.
fn errors_of(family: &RelaxedGaussian, sizes: &[f64], batch: usize, seeds: u64) -> Vec<f64> {
    let runs = (0..seeds).map(|seed| family.descend(sizes, batch, seed).unwrap());
    runs.fold(vec![0.0; sizes.len()], |sum, run| {
        moved(&sum, 1.0 / seeds as f64, &run)
    })
}

#[test]
fn the_linear_gaussian_relaxation_gives_the_independent_table() {
    let rows = [
        (10.0, [2.1132, 3.7692, 2.2758]),
        (50.0, [4.9991, 6.4672, 5.1477]),
        (100.0, [6.2795, 7.3512, 6.4269]),
        (500.0, [8.0769, 8.4023, 8.2257]),
        (1000.0, [8.3968, 8.5704, 8.5461]),
        (5000.0, [8.6764, 8.7131, 8.8263]),
        (10000.0, [8.7130, 8.7315, 8.8629]),
    ];
    for (beta, expected) in rows {
        let [free, capped] = [1.0, 0.99]
            .map(|rho| family(5, beta, rho))
            .map(|own| own.objective(&own.minimise().unwrap()).unwrap());
        [free.cost, free.total, capped.cost]
            .iter()
            .zip(expected)
            .for_each(|(found, expected)| assert_near(*found, expected, 1.5e-4));
    }
}

#[test]
fn lemma_3_and_theorem_2_on_chains() {
    for seed in 0..10 {
        let relaxed =
            RelaxedChains::new(&chain(3, seed), &chain(3, 20 + seed), &Cost::squared(), 2.0)
                .unwrap();
        let [point, direction] =
            [seed, 40 + seed].map(|seed| normals(relaxed.parameter_count(), seed));
        let value = |by: f64| {
            relaxed
                .objective(&moved(&point, by, &direction))
                .unwrap()
                .total
        };
        assert_near(
            relaxed.objective_by_recursion(&point).unwrap(),
            value(0.0),
            1e-10,
        );
        assert_near(
            dot(&relaxed.gradient(&point).unwrap(), &direction),
            (value(1e-5) - value(-1e-5)) / 2e-5,
            1e-7,
        );
        // The minimum is not taken state by state.
        assert!(
            relaxed.statewise_value()
                < relaxed
                    .objective(&relaxed.minimise().unwrap())
                    .unwrap()
                    .total
                    - 1e-3
        );
    }
}

#[test]
fn theorem_1_the_relaxed_value_rises_to_the_exact_one() {
    for seed in 0..3 {
        let (source, target) = (chain(3, seed), chain(3, 20 + seed));
        let exact = backward_induction(&source, &target, &Cost::squared())
            .unwrap()
            .cost();
        let values = [0.3, 3.0, 30.0, 300.0, 30_000.0].map(|beta| {
            let relaxed = RelaxedChains::new(&source, &target, &Cost::squared(), beta).unwrap();
            relaxed
                .objective(&relaxed.minimise().unwrap())
                .unwrap()
                .total
        });
        assert!(
            values.is_sorted() && values[0] < 0.9 * exact,
            "{values:?} against {exact}"
        );
        assert!(
            (0.99 * exact..=exact + 1e-6).contains(&values[4]),
            "{values:?} against {exact}"
        );
    }
}

#[test]
fn theorem_2_the_score_estimate_has_the_exact_gradient_as_its_mean() {
    let family = family(3, 10.0, 0.5);
    let point = moved(&[0.0; 18], 0.2, &normals(18, 0));
    let (exact, all) = (
        family.gradient(&point).unwrap(),
        Vec::from_iter((0..400).map(|seed| family.estimate(&point, 1000, seed).unwrap())),
    );
    for (k, exact) in exact.iter().enumerate() {
        let found = Vec::from_iter(all.iter().map(|estimate| estimate[k]));
        assert_near(mean(&found), *exact, 4.5 * standard_error(&found));
    }
}

#[test]
fn theorem_3_errors_and_regret_fall_at_the_schedules_rate_and_below_the_bound() {
    let family = family(2, 50.0, 0.5);
    let constants = family.convergence(0).unwrap();
    for alpha in [0.55, 0.65, 0.75] {
        let sizes =
            Vec::from_iter((1..=20_000).map(|k| f64::from(k).powf(-alpha) / constants.smoothness));
        let (errors, bounds) = (
            errors_of(&family, &sizes, 4, 24),
            constants.error_bounds(&sizes, 4).unwrap(),
        );
        let slope = |of: &dyn Fn(usize) -> f64| (of(20_000) / of(1000)).ln() / 20_f64.ln();
        let (last, regret) = (
            slope(&|k| mean(&errors[k / 2..k])),
            slope(&|k| mean(&errors[..k])),
        );
        println!("α = {alpha}: the last iterate's slope is {last:.3}, the regret's {regret:.3}");
        assert_near(last, -alpha, 0.08);
        assert_near(regret, -alpha, 0.1);
        assert!(
            [10, 100, 1000, 20_000]
                .iter()
                .all(|&k| mean(&errors[..k]) < mean(&bounds[..k]))
        );
    }
}

#[test]
fn theorem_3_the_noise_floor_is_proportional_to_the_step_over_the_batch() {
    let family = family(2, 50.0, 0.5);
    let largest = family.convergence(0).unwrap().smoothness.recip();
    let floors = [(0.1, 8), (0.025, 8), (0.1, 32), (0.025, 2)].map(|(share, batch)| {
        mean(&errors_of(&family, &vec![share * largest; 20_000], batch, 3)[2000..]) * batch as f64
            / share
    });
    println!("floor · B / η: {floors:?}");
    floors
        .iter()
        .for_each(|floor| assert_near(floor / mean(&floors), 1.0, 0.12));
}

#[test]
fn corollary_1_its_iterations_and_batch_reach_the_tolerance() {
    let family = family(2, 50.0, 0.5);
    let constants = family.convergence(0).unwrap();
    let sizes = vec![0.5 / constants.smoothness; 1000];
    let (iterations, batch) = constants.sufficient(&sizes, 0.02).unwrap();
    let errors = errors_of(&family, &sizes[..iterations], batch, 10);
    assert!(
        errors[0] > 0.1 && errors[iterations - 1] < 0.02,
        "{errors:?}"
    );
}
