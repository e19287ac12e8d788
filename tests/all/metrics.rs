use bicausal::Paths;
use bicausal::metrics::{self, Pooling::*};
use bicausal::process::{Process, Synthetic};

use crate::common::*;

fn scalars(values: &[f64]) -> Paths {
    Paths::new(values.to_vec(), 1, 1).unwrap()
}

#[test]
fn marginal_distances_by_hand_on_samples_of_different_sizes() {
    // The quantile functions differ by 1 on a third, 2 on a sixth, 1 on a sixth and 1 on a third.
    let (a, b) = (scalars(&[3.0, 0.0]), scalars(&[1.0, 4.0, 2.0]));
    assert_near(metrics::w1(&a, &b, Separate).unwrap(), 7.0 / 6.0, 1e-12);
    assert_near(metrics::w2(&a, &b, Separate).unwrap(), 1.5, 1e-12);
    assert_near(metrics::ks(&a, &b, Separate).unwrap(), 0.5, 1e-12);
}

#[test]
fn pooling_forgets_which_coordinate_is_which() {
    let (a, b) = (
        Paths::new(vec![0.0, 2.0], 1, 2).unwrap(),
        Paths::new(vec![2.0, 0.0], 1, 2).unwrap(),
    );
    assert_eq!(
        (
            metrics::w2(&a, &b, Separate).unwrap(),
            metrics::w2(&a, &b, Pooled).unwrap()
        ),
        (4.0, 0.0)
    );
}

#[test]
fn shifted_normals_have_their_closed_forms() {
    let found = metrics::compare(
        &noise(20_000, 3, 2, 0),
        &mapped(&noise(15_000, 3, 2, 1), |_, v| v + 0.5),
        0,
    )
    .unwrap();
    assert_near(found.w2, 0.25, 0.02);
    assert_near(found.w1, 0.5, 0.02);
    assert_near(found.ks, 0.1974, 0.012);
    assert_near(found.kld, 0.125, 0.015);
    assert_near(found.swd, 0.25, 0.07);
}

#[test]
fn mmd_matches_its_double_sum() {
    let (a, b) = (
        noise(70, 2, 2, 0),
        mapped(&noise(45, 2, 2, 1), |_, v| 2.0 * v),
    );
    let distance = |x: &[f64], y: &[f64]| dot(&moved(x, -1.0, y), &moved(x, -1.0, y));
    let all = Vec::from_iter(a.iter().chain(b.iter()));
    let mut distances = Vec::from_iter(
        (0..all.len())
            .flat_map(|i| (0..i).map(move |j| (i, j)))
            .map(|(i, j)| distance(all[i], all[j])),
    );
    distances.sort_by(f64::total_cmp);
    let median = distances[distances.len() / 2];
    let kernel = |a: &Paths, b: &Paths| {
        mean(&Vec::from_iter(a.iter().flat_map(|x| {
            b.iter().map(move |y| (-distance(x, y) / median).exp())
        })))
    };
    assert_near(
        metrics::mmd2(&a, &b, 0).unwrap(),
        kernel(&a, &a) + kernel(&b, &b) - 2.0 * kernel(&a, &b),
        1e-10,
    );
}

#[test]
fn simulators_have_their_theoretical_correlations() {
    for (source, target) in [
        Synthetic::unimodal(3, 4),
        Synthetic::bimodal(2, 4),
        Synthetic::martingale(1, 4),
    ]
    .map(Result::unwrap)
    {
        for process in [source, target] {
            let found = metrics::adjacent_correlations(&process.sample(100_000, 0).unwrap());
            found
                .iter()
                .zip(process.adjacent_correlations())
                .for_each(|(found, exact)| assert_near(*found, exact, 0.01));
        }
    }
    assert_eq!(
        Synthetic::martingale(1, 2)
            .unwrap()
            .0
            .adjacent_correlations()[0],
        0.0
    );
}

#[test]
fn p_values_are_uniform_when_the_laws_agree_and_small_when_not() {
    let process = Synthetic::unimodal(2, 3).unwrap().1;
    let test = |other: &Synthetic, seed: u64| {
        metrics::correlation_test(
            &process.sample(90, seed).unwrap(),
            &other.sample(60, 1000 + seed).unwrap(),
            99,
            seed,
        )
        .unwrap()
    };
    let tests = Vec::from_iter((0..800).map(|seed| test(&process, seed)));
    for level in [0.05_f64, 0.25, 0.5, 0.9] {
        let shares = [
            mean(&Vec::from_iter(
                tests.iter().map(|t| f64::from(t.p_max <= level)),
            )),
            mean(&Vec::from_iter(
                tests.iter().map(|t| f64::from(t.p2 <= level)),
            )),
        ];
        shares.iter().for_each(|share| {
            assert_near(*share, level, 4.0 * (level * (1.0 - level) / 800.0).sqrt())
        });
    }
    assert_eq!(test(&process.clone().with_phi(-0.5).unwrap(), 0).p2, 0.01);
}
