use bicausal::exact::{
    FiniteCoupling, FiniteProcess, GaussianProcess, backward_induction, gaussian,
};
use bicausal::process::Process;
use bicausal::{Cost, Pairs, Paths};

use crate::common::*;

fn factor(rows: &[&[f64]], dim: usize) -> GaussianProcess {
    GaussianProcess::from_factor(
        &vec![0.0; rows.len()],
        &Vec::from_iter(rows.iter().map(|row| row.to_vec())),
        dim,
    )
    .unwrap()
}

fn closed_form(source: &GaussianProcess, target: &GaussianProcess) -> f64 {
    gaussian(source, target, &Cost::squared()).unwrap().cost()
}

/// A random chain on three states.
pub fn chain(steps: usize, seed: u64) -> FiniteProcess {
    let row = |k: u64| {
        let weights = Vec::from_iter(normals(3, 100 * seed + k).iter().map(|z| z.exp()));
        Vec::from_iter(
            weights
                .iter()
                .map(|weight| weight / weights.iter().sum::<f64>()),
        )
    };
    let transitions =
        Vec::from_iter((1..steps as u64).map(|n| Vec::from_iter((0..3).map(|k| row(3 * n + k)))));
    FiniteProcess::chain(
        &Vec::from_iter(normals(3, !seed).iter().map(|&state| vec![state])),
        &row(0),
        &transitions,
    )
    .unwrap()
}

#[test]
fn the_closed_form_gives_the_published_values() {
    assert_near(
        closed_form(
            &factor(&[&[1.], &[1., 1.], &[1., 1., 1.]], 1),
            &factor(&[&[1.], &[2., 1.], &[2., 1., 2.]], 1),
        ),
        3.0,
        1e-12,
    );
    let source = factor(&[&[1.], &[2., 2.], &[1., 1., 3.], &[2., 2., 1., 2.]], 1);
    assert_near(
        closed_form(
            &source,
            &factor(&[&[1.], &[2., 1.], &[3., 2., 1.], &[4., 3., 2., 1.]], 1),
        ),
        17.0,
        1e-12,
    );
    for (steps, exact) in [(5, 22.899), (20, 103.103), (50, 263.512)] {
        let [source, target] = [(0.8, 1.0), (0.1, 3.0)]
            .map(|(phi, sigma)| GaussianProcess::autoregression(steps, phi, sigma).unwrap());
        assert_near(closed_form(&source, &target), exact, 5e-4);
    }
    for (dim, horizon, volatilities, exact) in
        [(1, 40, [1.0, 0.5], 245.0), (20, 5, [1.1, 0.1], 400.0)]
    {
        let [source, target] = [0, 1].map(|k| {
            GaussianProcess::random_walk(dim, horizon, 1.0 + k as f64, volatilities[k]).unwrap()
        });
        assert_near(
            gaussian(&source, &target, &Cost::squared().starting_at(1))
                .unwrap()
                .cost(),
            exact,
            1e-9,
        );
    }
}

#[test]
fn noise_that_no_step_has_revealed_is_not_used() {
    // The source is (0, Z), though its factor files Z under step 0. The target is (Z′, Z′), known at once.
    let (hidden, shown) = (
        factor(&[&[0.], &[1., 0.]], 1),
        factor(&[&[1.], &[1., 0.]], 1),
    );
    assert_near(closed_form(&hidden, &shown), 3.0, 1e-12);
    assert_near(
        closed_form(&hidden, &factor(&[&[0.], &[0., 1.]], 1)),
        0.0,
        1e-12,
    );
}

#[test]
fn the_gaussian_coupling_attains_its_cost_with_the_right_law() {
    let random = |seed: u64| {
        let rows = Vec::from_iter((0..6).map(|i| normals(i + 1, 10 * seed + i as u64)));
        GaussianProcess::from_factor(&normals(6, seed), &rows, 2).unwrap()
    };
    let (source, target) = (random(1), random(2));
    let solution = gaussian(&source, &target, &Cost::squared()).unwrap();
    let (pairs, truth) = (
        solution.sample(200_000, 0).unwrap(),
        target.sample(200_000, 1).unwrap(),
    );
    let costs = Cost::squared().of_pairs(&pairs).unwrap();
    assert_near(mean(&costs), solution.cost(), 4.5 * standard_error(&costs));
    assert!(
        closed_form(
            &GaussianProcess::fit(pairs.target()).unwrap(),
            &GaussianProcess::fit(&truth).unwrap()
        ) < 0.01
    );
    let same_noise = Pairs::new(source.sample(200_000, 1).unwrap(), truth).unwrap();
    assert!(solution.cost() < 0.9 * mean(&Cost::squared().of_pairs(&same_noise).unwrap()));
}

#[test]
fn the_closed_form_agrees_with_backward_induction_on_a_symmetric_tree() {
    // For a quadratic cost, fair signs in place of normal noise give the same value.
    let rows: [[&[f64]; 3]; 2] = [
        [&[1.], &[-2., 1.], &[1., 0.5, 2.]],
        [&[0.5], &[1., 1.], &[0., -3., 1.]],
    ];
    let [source, target] = rows.map(|rows| {
        let path = |k: usize| {
            rows.map(|row| {
                dot(
                    row,
                    &[0, 1, 2].map(|bit| if k >> bit & 1 == 1 { 1.0 } else { -1.0 }),
                )
            })
        };
        FiniteProcess::tree(
            &Paths::from_rows(&Vec::from_iter((0..8).map(path))).unwrap(),
            None,
        )
        .unwrap()
    });
    let exact = closed_form(&factor(&rows[0], 1), &factor(&rows[1], 1));
    assert_near(
        backward_induction(&source, &target, &Cost::squared())
            .unwrap()
            .cost(),
        exact,
        1e-12,
    );
}

#[test]
fn a_markov_coupling_attains_the_bicausal_optimum() {
    for seed in 0..20 {
        let (chains, cost) = (
            [chain(4, seed), chain(4, 50 + seed)],
            Cost::from_fn(|_, a, b| (2.0 * (a[0] - b[0])).cos()),
        );
        let markov = backward_induction(&chains[0], &chains[1], &cost).unwrap();
        let [source, target] = chains.map(|chain| {
            chain
                .scenarios()
                .and_then(|(paths, weights)| FiniteProcess::tree(&paths, Some(&weights)))
                .unwrap()
        });
        assert_near(
            markov.cost(),
            backward_induction(&source, &target, &cost).unwrap().cost(),
            1e-10,
        );
        let plan = markov.plan().unwrap().scenarios().unwrap();
        assert!(plan.is_markov() && plan.causality().is_bicausal());
    }
}

#[test]
fn a_bicausal_coupling_need_not_be_markov_and_a_peek_is_located() {
    let coupled = |partner: fn([u8; 3]) -> [u8; 3]| {
        let side = |of: fn([u8; 3]) -> [u8; 3]| {
            Paths::from_rows(&Vec::from_iter(
                (0..8).map(|k| of([k & 1, k >> 1 & 1, k >> 2]).map(f64::from)),
            ))
        };
        FiniteCoupling::new(
            Pairs::new(side(|y| y).unwrap(), side(partner).unwrap()).unwrap(),
            &[1.0; 8],
        )
        .unwrap()
    };
    let remembers = coupled(|[a, b, c]| [a, b, c ^ a]);
    assert!(remembers.causality().is_bicausal() && !remembers.is_markov());
    let peeks = coupled(|[a, _, c]| [a, c, 0]).causality();
    let found = peeks.target_foresees.unwrap();
    assert_eq!(
        (
            found.step,
            found.given_own,
            found.given_both,
            peeks.source_foresees.is_none()
        ),
        (2, 0.5, 1.0, true)
    );
}

#[test]
fn a_sampled_plan_has_its_cost_and_the_values_obey_the_recursion() {
    let (source, target) = (chain(3, 1), chain(3, 2));
    let solution = backward_induction(&source, &target, &Cost::absolute()).unwrap();
    let plan = solution.plan().unwrap();
    let costs = Cost::absolute()
        .of_pairs(&plan.sample(100_000, 0).unwrap())
        .unwrap();
    assert_near(mean(&costs), solution.cost(), 4.5 * standard_error(&costs));
    let first = plan.transitions().into_iter().filter(|one| one.step == 0);
    assert_near(
        first
            .map(|one| one.mass * solution.value(0, one.to.0, one.to.1).unwrap())
            .sum(),
        solution.cost(),
        1e-12,
    );
}

#[test]
fn a_problem_that_cannot_finish_is_refused_with_its_size() {
    let [source, target] =
        [0, 1].map(|seed| FiniteProcess::tree(&noise(30_000, 3, 1, seed), None).unwrap());
    assert_refused(
        backward_induction(&source, &target, &Cost::squared()),
        &["30000 × 30000", "coarser grid", "`fit`"],
    );
}
