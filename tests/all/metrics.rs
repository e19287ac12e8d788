//! The metrics of appendix G, against values by hand, closed forms and brute force.

use bicausal::Paths;
use bicausal::metrics::Pooling::{Pooled, Separate};
use bicausal::metrics::{self, CorrelationTest};
use bicausal::process::{Process, Synthetic};

use crate::common::*;

fn scalars(values: &[f64]) -> Paths {
    Paths::new(values.to_vec(), 1, 1).unwrap()
}

#[test]
fn marginal_distances_by_hand_on_samples_of_different_sizes() {
    // The quantile functions differ by 1 on a third, 2 on a sixth, 1 on a sixth and 1 on a third.
    let a = scalars(&[3.0, 0.0]);
    let b = scalars(&[1.0, 4.0, 2.0]);
    assert_near(metrics::w1(&a, &b, Separate).unwrap(), 7.0 / 6.0, 1e-12);
    assert_near(metrics::w2(&a, &b, Separate).unwrap(), 1.5, 1e-12);
    assert_near(metrics::ks(&a, &b, Separate).unwrap(), 0.5, 1e-12);
}

#[test]
fn pooling_forgets_which_coordinate_is_which() {
    let state = Paths::new(vec![0.0, 2.0], 1, 2).unwrap();
    let swapped = Paths::new(vec![2.0, 0.0], 1, 2).unwrap();
    assert_eq!(metrics::w2(&state, &swapped, Separate).unwrap(), 4.0);
    assert_eq!(metrics::w2(&state, &swapped, Pooled).unwrap(), 0.0);
}

#[test]
fn shifted_normals_have_their_closed_forms() {
    let shift = 0.5;
    let standard = noise(20_000, 3, 2, 0);
    let shifted = mapped(&noise(15_000, 3, 2, 1), |_, value| value + shift);
    let found = metrics::compare(&standard, &shifted, 0).unwrap();
    assert_near(found.w2, shift * shift, 0.02);
    assert_near(found.w1, shift, 0.02);
    assert_near(found.kld, shift * shift / 2.0, 0.015);
    assert_near(found.swd, shift * shift, 0.07);
    // 2Φ(shift / 2) − 1.
    assert_near(found.ks, 0.1974, 0.012);
}

/// Over all pairs of distinct paths in the two samples together.
fn median_squared_distance(a: &Paths, b: &Paths) -> f64 {
    let all: Vec<&[f64]> = a.iter().chain(b.iter()).collect();
    let mut distances = Vec::new();
    for (index, path) in all.iter().enumerate() {
        for earlier in &all[..index] {
            distances.push(squared_distance_between(path, earlier));
        }
    }
    distances.sort_by(f64::total_cmp);
    distances[distances.len() / 2]
}

/// The Gaussian kernel's mean over all pairs of a path of `a` and a path of `b`.
fn mean_kernel(a: &Paths, b: &Paths, bandwidth: f64) -> f64 {
    let mut values = Vec::new();
    for x in a.iter() {
        for y in b.iter() {
            values.push((-squared_distance_between(x, y) / bandwidth).exp());
        }
    }
    mean(&values)
}

#[test]
fn mmd_matches_its_double_sum() {
    let a = noise(70, 2, 2, 0);
    let b = mapped(&noise(45, 2, 2, 1), |_, value| 2.0 * value);
    let bandwidth = median_squared_distance(&a, &b);
    let within = mean_kernel(&a, &a, bandwidth) + mean_kernel(&b, &b, bandwidth);
    let between = mean_kernel(&a, &b, bandwidth);
    let found = metrics::mmd2(&a, &b, 0).unwrap();
    assert_near(found, within - 2.0 * between, 1e-10);
}

#[test]
fn simulators_have_their_theoretical_correlations() {
    let cases = [
        Synthetic::unimodal(3, 4).unwrap(),
        Synthetic::bimodal(2, 4).unwrap(),
        Synthetic::martingale(1, 4).unwrap(),
    ];
    for (source, target) in cases {
        for process in [source, target] {
            let found = metrics::adjacent_correlations(&process.sample(100_000, 0).unwrap());
            for (found, exact) in found.into_iter().zip(process.adjacent_correlations()) {
                assert_near(found, exact, 0.01);
            }
        }
    }
}

#[test]
fn nothing_is_correlated_with_a_fixed_start() {
    let (walk, _) = Synthetic::martingale(1, 2).unwrap();
    assert_eq!(walk.adjacent_correlations()[0], 0.0);
}

/// On small samples of different sizes. With 99 permutations, the least p-value is 0.01.
fn correlation_test(first: &Synthetic, second: &Synthetic, seed: u64) -> CorrelationTest {
    let reference = first.sample(90, seed).unwrap();
    let generated = second.sample(60, 1000 + seed).unwrap();
    metrics::correlation_test(&reference, &generated, 99, seed).unwrap()
}

#[track_caller]
fn assert_uniform(p_values: &[f64]) {
    let count = p_values.len() as f64;
    for level in [0.05_f64, 0.25, 0.5, 0.9] {
        let rejections = p_values.iter().filter(|&&p| p <= level).count();
        let standard_error = (level * (1.0 - level) / count).sqrt();
        assert_near(rejections as f64 / count, level, 4.0 * standard_error);
    }
}

#[test]
fn p_values_are_uniform_when_the_laws_agree_and_small_when_not() {
    let (_, process) = Synthetic::unimodal(2, 3).unwrap();
    let (of_the_largest_gap, of_all_gaps): (Vec<f64>, Vec<f64>) = (0..800)
        .map(|seed| correlation_test(&process, &process, seed))
        .map(|test| (test.p_max, test.p2))
        .unzip();
    assert_uniform(&of_the_largest_gap);
    assert_uniform(&of_all_gaps);

    let alternating = process.clone().with_phi(-0.5).unwrap();
    assert_eq!(correlation_test(&process, &alternating, 0).p2, 0.01);
}

#[test]
fn crps_is_its_double_sum() {
    let truth = noise(3, 2, 2, 0);
    let members = noise(15, 2, 2, 1);
    let mut scores = Vec::new();
    for (path, true_path) in truth.iter().enumerate() {
        for (cell, value) in true_path.iter().enumerate() {
            let own = Vec::from_iter((5 * path..5 * path + 5).map(|k| members.path(k)[cell]));
            let distance = |from: &f64| own.iter().map(|to| (to - from).abs()).sum::<f64>() / 5.0;
            scores.push(distance(value) - own.iter().map(distance).sum::<f64>() / 10.0);
        }
    }
    assert_near(
        metrics::crps(&truth, &members).unwrap(),
        mean(&scores),
        1e-12,
    );
    assert_refused(
        metrics::crps(&truth, &noise(4, 2, 2, 1)),
        &["4 paths", "3 true"],
    );
}

#[test]
fn spread_equals_error_where_the_truth_is_like_a_member() {
    let truth = noise(5000, 4, 1, 0);
    let members = noise(15_000, 4, 1, 1);
    assert_near(
        metrics::spread_to_error(&truth, &members).unwrap(),
        1.0,
        0.03,
    );
    // Members of spread ½: the mean of three errs by √(1 + 1/12).
    let narrow = mapped(&members, |_, value| 0.5 * value);
    let expected = (0.25 * 4.0 / 3.0 / (1.0 + 1.0 / 12.0_f64)).sqrt();
    assert_near(
        metrics::spread_to_error(&truth, &narrow).unwrap(),
        expected,
        0.02,
    );
    assert_refused(metrics::spread_to_error(&truth, &truth), &["one member"]);
}
