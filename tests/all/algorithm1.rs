use bicausal::process::{Process, Synthetic};
use bicausal::settings::{Backend, ControlVariates, Estimator, Optimiser, Schedule};
use bicausal::train::Algorithm1;
use bicausal::{Cost, Error, Pairs, Paths, Problem, Settings, solve};

use crate::common::*;

fn small(control_variates: ControlVariates) -> Settings {
    let mut settings = Settings::default().with_beta(5.0);
    let own = &mut settings.algorithm1;
    (own.width, own.bins, own.backend, own.control_variates) =
        (6, 4, Backend::FusedDouble, control_variates);
    settings
}

/// A learner at random weights, where every part of the model matters.
fn shaken(problem: &Problem, settings: &Settings) -> Algorithm1 {
    let mut learner = Algorithm1::new(problem, settings).unwrap();
    learner
        .set_parameters(&moved(
            learner.parameters(),
            0.15,
            &normals(learner.parameters().len(), 3),
        ))
        .unwrap();
    learner
}

#[test]
fn the_estimators_mean_is_the_closed_form_gradient_at_the_cold_start() {
    // There Yₙ = mean + sₙUₙ, so the cost's slope in the copula's bias is −2 ρ_max Σ sₙs′ₙ.
    let exact = -2.0 * 0.99 * 0.5 * (1.0 + 2.0 + 3.0);
    for control_variates in [
        ControlVariates::Off,
        ControlVariates::Unweighted,
        ControlVariates::ScoreWeighted,
    ] {
        let learner = Algorithm1::new(&martingale(1, 3), &small(control_variates)).unwrap();
        let slopes =
            Vec::from_iter((0..400).map(|k| *learner.estimate(k).unwrap().total.last().unwrap()));
        assert!(standard_error(&slopes) < 0.02 * -exact);
        assert_near(mean(&slopes), exact, 4.5 * standard_error(&slopes));
    }
}

#[test]
fn both_estimators_match_finite_differences_of_the_objective_at_random_weights() {
    let (source, target) = Synthetic::unimodal(2, 2).unwrap();
    let reference = Pairs::new(
        source.sample(100_000, 1).unwrap(),
        target.sample(100_000, 2).unwrap(),
    )
    .unwrap();
    let problem = Problem::new(source, target, Cost::squared()).unwrap();
    for estimator in [Estimator::Score, Estimator::Pathwise] {
        let mut settings = small(ControlVariates::Unweighted);
        settings.estimator = Some(estimator);
        let mut learner = shaken(&problem, &settings);
        let (start, estimates) = (
            learner.parameters().to_vec(),
            Vec::from_iter((0..301).map(|k| learner.estimate(k).unwrap())),
        );
        for penalty in [false, true] {
            let part = |k: usize| {
                if penalty {
                    &estimates[k].penalty
                } else {
                    &estimates[k].value
                }
            };
            let mut terms = |by: f64| {
                learner.set_parameters(&moved(&start, by, part(0))).unwrap();
                let coupling = learner.coupling().unwrap();
                if penalty {
                    let densities = coupling.log_densities(&reference).unwrap();
                    Vec::from_iter(
                        densities
                            .source
                            .iter()
                            .zip(&densities.target)
                            .map(|(a, b)| -a - b),
                    )
                } else {
                    problem
                        .cost()
                        .of_pairs(&coupling.sample(100_000, 5).unwrap())
                        .unwrap()
                }
            };
            let exact = Vec::from_iter(
                terms(1e-6)
                    .iter()
                    .zip(terms(-1e-6))
                    .map(|(up, down)| (up - down) / 2e-6),
            );
            let found = Vec::from_iter((1..301).map(|k| dot(part(k), part(0))));
            let error = standard_error(&exact).hypot(standard_error(&found));
            assert!(
                error < 0.03 * mean(&exact),
                "the test is too noisy: {error} on {}",
                mean(&exact)
            );
            assert_near(mean(&found), mean(&exact), 4.5 * error);
        }
    }
}

#[test]
fn control_variates_cut_the_total_variance() {
    let variance = |control_variates| {
        let learner = shaken(&martingale(1, 4), &small(control_variates));
        let all = Vec::from_iter((0..200).map(|k| learner.estimate(k).unwrap().value));
        let each =
            (0..all[0].len()).map(|i| Vec::from_iter(all.iter().map(|gradient| gradient[i])));
        each.map(|values| covariance(&values, &values)).sum::<f64>()
    };
    let [none, plain, weighted] = [
        ControlVariates::Off,
        ControlVariates::Unweighted,
        ControlVariates::ScoreWeighted,
    ]
    .map(variance);
    assert!(
        weighted.max(plain) < 0.5 * none,
        "{none}, {plain}, {weighted}"
    );
}

#[test]
fn the_score_weighted_baseline_minimises_the_trace() {
    // Σ ‖S‖² (V − l)² is least where its slope in the baseline's constant is zero.
    let learner = shaken(&martingale(1, 3), &small(ControlVariates::ScoreWeighted));
    let mut batches = learner.sample(0).unwrap();
    batches.generated = batches.auxiliary.clone();
    let (batch, scores) = (&batches.generated, learner.scores(&batches).unwrap());
    let (costs, baseline) = (
        learner.remaining_costs(batch).unwrap(),
        learner.control_variates(batch).unwrap(),
    );
    for step in 1..4 {
        let norms = Vec::from_iter(
            (0..256)
                .map(|path| scores.joint(step, path).unwrap())
                .map(|score| dot(&score, &score)),
        );
        let residuals = moved(
            &costs.by_step()[step],
            -1.0,
            &baseline.values(batch, step).unwrap(),
        );
        assert_near(
            dot(&norms, &residuals) / dot(&norms, &costs.by_step()[step]),
            0.0,
            1e-9,
        );
    }
}

#[test]
fn the_plain_backend_gives_the_fused_gradient() {
    let gradient = |backend| {
        let mut settings = small(ControlVariates::Unweighted);
        settings.algorithm1.backend = backend;
        shaken(&martingale(2, 3), &settings)
            .estimate(0)
            .unwrap()
            .total
    };
    let (fused, plain) = (gradient(Backend::Fused), gradient(Backend::Plain));
    let gap = moved(&fused, -1.0, &plain);
    assert!(dot(&gap, &gap) < 1e-6 * dot(&plain, &plain));
}

#[test]
fn plain_sgd_follows_its_schedule() {
    let mut settings = small(ControlVariates::Off);
    let own = &mut settings.algorithm1;
    (own.optimiser, own.schedule, own.step_size) =
        (Optimiser::Sgd, Schedule::Polynomial(0.75), 1e-3);
    let mut learner = Algorithm1::new(&martingale(1, 2), &settings).unwrap();
    for k in [1.0_f64, 2.0, 3.0] {
        let before = learner.parameters().to_vec();
        let expected = moved(
            &before,
            -1e-3 * k.powf(-0.75),
            &learner.step().unwrap().total,
        );
        learner
            .parameters()
            .iter()
            .zip(expected)
            .for_each(|(found, expected)| assert_near(*found, expected, 1e-12));
    }
}

#[test]
fn the_joint_density_integrates_to_one_and_has_the_samplers_moments() {
    let problem = Problem::new(
        noise(500, 1, 1, 1),
        mapped(&noise(400, 1, 1, 2), |_, v| 1.0 + 0.5 * v),
        Cost::squared(),
    )
    .unwrap();
    let coupling = shaken(&problem, &small(ControlVariates::Off))
        .coupling()
        .unwrap();
    let axis = |of: fn(u32) -> u32| {
        Paths::new(
            (0..400 * 400)
                .map(|k| f64::from(of(k)) * 0.03 - 6.0)
                .collect(),
            1,
            1,
        )
        .unwrap()
    };
    let grid = Pairs::new(axis(|k| k / 400), axis(|k| k % 400)).unwrap();
    let masses = Vec::from_iter(
        coupling
            .log_densities(&grid)
            .unwrap()
            .joint
            .unwrap()
            .iter()
            .map(|log| log.exp() * 0.03 * 0.03),
    );
    assert_near(masses.iter().sum(), 1.0, 1e-3);
    let costs = Cost::squared()
        .of_pairs(&coupling.sample(200_000, 0).unwrap())
        .unwrap();
    assert_near(
        mean(&costs),
        dot(&masses, &Cost::squared().of_pairs(&grid).unwrap()),
        4.5 * standard_error(&costs),
    );
}

#[test]
fn a_transported_path_never_depends_on_later_input() {
    let (source, target) = Synthetic::bimodal(2, 3).unwrap();
    let problem = Problem::new(
        source.sample(600, 1).unwrap(),
        target.sample(500, 2).unwrap(),
        Cost::squared(),
    )
    .unwrap();
    let default = solve(&problem, &Settings::default().with_iterations(30))
        .unwrap()
        .coupling()
        .clone();
    let input = source.sample(50, 3).unwrap();
    for coupling in [
        shaken(&problem, &small(ControlVariates::Off))
            .coupling()
            .unwrap(),
        default,
    ] {
        for (reverse, kept) in [(false, 2), (false, 4), (false, 6), (true, 2), (true, 6)] {
            let carry = |paths: &Paths| {
                if reverse {
                    coupling.transport_back(paths, 9)
                } else {
                    coupling.transport(paths, 9)
                }
            };
            let (before, after) = (
                carry(&input).unwrap(),
                carry(&mapped(&input, |k, v| if k < kept { v } else { 1.0 - v })).unwrap(),
            );
            assert!(
                before
                    .iter()
                    .zip(after.iter())
                    .all(|(a, b)| a[..kept] == b[..kept])
            );
            assert_ne!(before, after);
        }
    }
}

#[test]
fn a_fixed_start_is_carried_as_a_constant() {
    let pairs = shaken(&martingale(2, 2), &small(ControlVariates::Off))
        .coupling()
        .unwrap()
        .sample(20, 0)
        .unwrap();
    assert!(
        (0..20)
            .all(|k| pairs.source().state(k, 0) == [1.0; 2]
                && pairs.target().state(k, 0) == [2.0; 2])
    );
}

#[test]
fn bad_problems_and_settings_are_named() {
    assert_refused(
        Problem::new(noise(5, 3, 1, 0), noise(5, 4, 1, 0), Cost::squared()),
        &["horizons", "3", "4"],
    );
    assert_refused(
        Problem::new(noise(5, 3, 2, 0), noise(5, 3, 1, 0), Cost::squared()),
        &["dimensions", "2", "1"],
    );
    assert_refused(
        Paths::new(vec![0.0, 1.0, f64::NAN, 2.0], 2, 1),
        &["path 1, step 0", "NaN"],
    );
    assert_refused("power:-1".parse::<Cost>(), &["-1"]);
    let with = |change: fn(&mut Settings)| {
        let mut settings = Settings::default().with_beta(50.0);
        change(&mut settings);
        solve(&martingale(1, 2), &settings)
    };
    assert_refused(with(|settings| settings.beta = Some(-1.0)), &["beta is -1"]);
    assert_refused(
        with(|settings| settings.beta = Some(f64::NAN)),
        &["beta is NaN"],
    );
    assert_refused(
        with(|settings| settings.iterations = Some(0)),
        &["iterations is 0"],
    );
    assert_refused(
        with(|settings| settings.algorithm1.max_correlation = 1.0),
        &["max_correlation is 1"],
    );
    let broken = Problem::new(
        noise(50, 2, 1, 0),
        noise(50, 2, 1, 1),
        Cost::from_fn(|_, a, _| a[0].ln()),
    )
    .unwrap();
    assert_refused(
        solve(&broken, &Settings::default()),
        &["the cost at step", "NaN"],
    );
}

#[test]
fn training_that_diverges_is_an_error() {
    let mut settings = Settings::default().with_beta(50.0).with_iterations(40);
    settings.algorithm1.step_size = 100.0;
    assert!(matches!(
        solve(&martingale(1, 3), &settings),
        Err(Error::Diverged(_))
    ));
}
