//! Changes of a problem that must not change its coupling.

use bicausal::process::{Process, Simulator};
use bicausal::{Paths, Solution};

use crate::common::*;

/// Problem E, whose best sign at step 1 depends on step 0.
fn bent(seed: u64) -> [Paths; 2] {
    let side = |slope: fn(f64) -> f64, seed: u64| {
        let simulator = Simulator::new(3, 1, move |past, noise, state| {
            state[0] = noise[0] + past.get(1).map_or(0.0, |second| slope(past[0]) * second);
        });
        simulator.unwrap().sample(10_000, seed).unwrap()
    };
    [
        side(|first| 2.0 * (2.0 * first).tanh(), seed),
        side(|_| 2.0, seed + 1),
    ]
}

/// Autoregressions of two coordinates, whose noises have this correlation.
fn plane(persistence: f64, correlation: f64, seed: u64) -> Paths {
    let simulator = Simulator::new(4, 2, move |past, noise, state| {
        let last = past.last_chunk().unwrap_or(&[0.0; 2]);
        state[0] = persistence * last[0] + noise[0];
        state[1] = -persistence * last[1] + correlation * noise[0] + noise[1];
    });
    simulator.unwrap().sample(5000, seed).unwrap()
}

/// The mean squared gap of sampled pairs, with each gap changed given its place in the path.
fn cost_after(solution: &Solution, change: impl Fn(usize, f64) -> f64) -> f64 {
    let pairs = solution.coupling().sample(50_000, 1).unwrap();
    let gaps = moved(pairs.source().values(), -1.0, pairs.target().values());
    let gaps = Paths::new(gaps, pairs.source().steps(), pairs.source().dim());
    let gaps = mapped(&gaps.unwrap(), change);
    dot(gaps.values(), gaps.values()) / 50_000.0
}

#[test]
fn slow_a_shift_a_common_scale_and_a_swap_keep_a_trained_pairing() {
    for seed in [0, 2] {
        let [source, target] = bent(seed);
        let plain = cost_after(&fit(&source, &target), |_, gap| gap);
        for shift in [10.0, 273.0] {
            let shifted = fit(&source, &mapped(&target, |_, value| value + shift));
            assert_near(
                cost_after(&shifted, |_, gap| gap + shift) / plain,
                1.0,
                0.03,
            );
        }
        let [large, larger] = [&source, &target].map(|paths| mapped(paths, |_, value| 1e6 * value));
        assert_near(
            cost_after(&fit(&large, &larger), |_, gap| gap / 1e6) / plain,
            1.0,
            0.03,
        );
        assert_near(
            cost_after(&fit(&target, &source), |_, gap| gap) / plain,
            1.0,
            0.03,
        );
    }
}

#[test]
fn the_order_of_the_coordinates_does_not_matter() {
    for seed in [0, 2, 4] {
        let sides = [plane(0.9, 0.8, seed), plane(0.2, -0.5, seed + 1)];
        let [source, target] = sides.each_ref().map(|paths| {
            let turned = paths
                .values()
                .chunks(2)
                .flat_map(|state| [state[1], state[0]]);
            Paths::new(turned.collect(), 4, 2).unwrap()
        });
        assert_near(
            fit(&source, &target).cost / fit(&sides[0], &sides[1]).cost,
            1.0,
            0.03,
        );
    }
}

#[test]
fn a_small_coordinate_beside_a_huge_one_is_still_paired() {
    for seed in [0, 2, 4] {
        let sides = [plane(0.9, 0.0, seed), plane(0.2, 0.0, seed + 1)];
        let of_first = |solution: &Solution| {
            cost_after(
                solution,
                |place, gap| if place % 2 == 0 { gap } else { 0.0 },
            )
        };
        let plain = of_first(&fit(&sides[0], &sides[1]));
        let [source, target] = sides.each_ref().map(|paths| {
            mapped(
                paths,
                |place, value| if place % 2 == 0 { value } else { 1e8 * value },
            )
        });
        assert_near(of_first(&fit(&source, &target)) / plain, 1.0, 0.03);
        assert!(of_first(&fit(&source, &source)) < 1e-6);
    }
}
