//! Algorithm 1, step by step: its estimators, its baselines, its updates and its coupling.

use bicausal::candle_core::{Device, Tensor, Var};
use bicausal::candle_nn::{AdamW, Optimizer, ParamsAdamW};
use bicausal::process::{Process, Synthetic};
use bicausal::settings::{Backend, ControlVariates, Estimator, Optimiser, Schedule};
use bicausal::train::{Algorithm1, Gradient};
use bicausal::{Cost, Coupling, Error, Pairs, Paths, Problem, Settings, Solution, solve};

use crate::common::*;

const ALL_CONTROL_VARIATES: [ControlVariates; 3] = [
    ControlVariates::Off,
    ControlVariates::Unweighted,
    ControlVariates::ScoreWeighted,
];

/// Tiny networks in double precision, so that finite differences are exact enough.
pub fn small(control_variates: ControlVariates) -> Settings {
    let mut settings = Settings::default().with_beta(5.0);
    settings.algorithm1.width = 6;
    settings.algorithm1.bins = 4;
    settings.algorithm1.backend = Backend::FusedDouble;
    settings.algorithm1.control_variates = control_variates;
    settings
}

/// A learner at random weights, where every part of the model matters.
pub fn shaken(problem: &Problem, settings: &Settings) -> Algorithm1 {
    let mut learner = Algorithm1::new(problem, settings).unwrap();
    let direction = normals(learner.parameters().len(), 3);
    let weights = moved(learner.parameters(), 0.15, &direction);
    learner.set_parameters(&weights).unwrap();
    learner
}

fn shaken_coupling(problem: &Problem) -> Coupling {
    let learner = shaken(problem, &small(ControlVariates::Off));
    learner.coupling().unwrap()
}

/// Independent estimates of the gradient.
fn estimates(learner: &Algorithm1, count: usize) -> Vec<Gradient> {
    let estimate = |draw| learner.estimate(draw).unwrap();
    (0..count).map(estimate).collect()
}

#[test]
fn slow_the_estimators_mean_is_the_closed_form_gradient_at_the_cold_start() {
    // There Yₙ = mean + sₙUₙ, so the cost's slope in the copula's bias is −2 ρ_max Σ sₙs′ₙ.
    let exact = -2.0 * 0.99 * 0.5 * (1.0 + 2.0 + 3.0);
    let slope_in_the_bias = |gradient: &Gradient| *gradient.total.last().unwrap();
    for control_variates in ALL_CONTROL_VARIATES {
        let learner = Algorithm1::new(&martingale(1, 3), &small(control_variates)).unwrap();
        let gradients = estimates(&learner, 400);
        let slopes: Vec<f64> = gradients.iter().map(slope_in_the_bias).collect();
        assert!(standard_error(&slopes) < 0.02 * -exact);
        assert_unbiased(&slopes, exact);
    }
}

/// One of the two terms of the objective J_β.
enum Term<'a> {
    Cost(&'a Cost),
    /// Up to a constant it is the negative log-likelihood of true paths, such as these.
    Penalty(&'a Pairs),
}

impl Term<'_> {
    fn part_of<'a>(&self, gradient: &'a Gradient) -> &'a [f64] {
        match self {
            Self::Cost(_) => &gradient.value,
            Self::Penalty(_) => &gradient.penalty,
        }
    }

    /// Its value on each of many paths. Every call takes the same noise.
    fn by_path(&self, coupling: &Coupling) -> Vec<f64> {
        match self {
            Self::Cost(cost) => {
                let pairs = coupling.sample(100_000, 5).unwrap();
                cost.of_pairs(&pairs).unwrap()
            }
            Self::Penalty(truth) => {
                let logs = coupling.log_densities(truth).unwrap();
                let sides = logs.source.iter().zip(&logs.target);
                sides.map(|(source, target)| -source - target).collect()
            }
        }
    }

    /// Its slope along `direction` on each of those paths, by central differences.
    fn slopes_by_path(&self, learner: &mut Algorithm1, direction: &[f64]) -> Vec<f64> {
        const STEP: f64 = 1e-6;
        let start = learner.parameters().to_vec();
        let [above, below] = [STEP, -STEP].map(|by| {
            let weights = moved(&start, by, direction);
            learner.set_parameters(&weights).unwrap();
            self.by_path(&learner.coupling().unwrap())
        });
        learner.set_parameters(&start).unwrap();
        let ends = above.iter().zip(below);
        ends.map(|(up, down)| (up - down) / (2.0 * STEP)).collect()
    }
}

/// The first estimate gives a direction in which the term is steep. The others are tested along it.
fn assert_matches_differences(learner: &mut Algorithm1, gradients: &[Gradient], term: &Term) {
    let direction = term.part_of(&gradients[0]);
    let along = |gradient| dot(term.part_of(gradient), direction);
    let found: Vec<f64> = gradients[1..].iter().map(along).collect();
    let differences = term.slopes_by_path(learner, direction);

    let exact = mean(&differences);
    let error = standard_error(&differences).hypot(standard_error(&found));
    assert!(error < 0.03 * exact, "too noisy: {error} on {exact}");
    assert_within_chance(mean(&found), exact, error);
}

#[test]
fn slow_both_estimators_match_finite_differences_of_the_objective_at_random_weights() {
    let (source, target) = Synthetic::unimodal(2, 2).unwrap();
    let true_source = source.sample(100_000, 1).unwrap();
    let true_target = target.sample(100_000, 2).unwrap();
    let truth = Pairs::new(true_source, true_target).unwrap();
    let problem = Problem::new(source, target, Cost::squared()).unwrap();
    for estimator in [Estimator::Score, Estimator::Pathwise] {
        let mut settings = small(ControlVariates::Unweighted);
        settings.estimator = Some(estimator);
        let mut learner = shaken(&problem, &settings);
        let gradients = estimates(&learner, 301);
        assert_matches_differences(&mut learner, &gradients, &Term::Cost(problem.cost()));
        assert_matches_differences(&mut learner, &gradients, &Term::Penalty(&truth));
    }
}

/// The trace of the covariance of the cost's gradient.
fn total_variance(control_variates: ControlVariates) -> f64 {
    let learner = shaken(&martingale(1, 4), &small(control_variates));
    let gradients = estimates(&learner, 200);
    let variance = |parameter: usize| {
        let slopes: Vec<f64> = gradients.iter().map(|one| one.value[parameter]).collect();
        covariance(&slopes, &slopes)
    };
    (0..learner.parameters().len()).map(variance).sum()
}

#[test]
fn slow_control_variates_cut_the_total_variance() {
    let [none, unweighted, weighted] = ALL_CONTROL_VARIATES.map(total_variance);
    assert!(unweighted < 0.5 * none, "{unweighted} against {none}");
    assert!(weighted < 0.5 * none, "{weighted} against {none}");
}

#[test]
fn slow_the_score_weighted_baseline_minimises_the_trace() {
    let learner = shaken(&martingale(1, 3), &small(ControlVariates::ScoreWeighted));
    // The baseline is judged on the very batch that it was fitted to.
    let mut batches = learner.sample(0).unwrap();
    batches.generated = batches.auxiliary.clone();
    let batch = &batches.generated;
    let scores = learner.scores(&batches).unwrap();
    let remaining_costs = learner.remaining_costs(batch).unwrap();
    let baseline = learner.control_variates(batch).unwrap();

    for step in 1..4 {
        let squared_norms: Vec<f64> = (0..batch.pairs().count())
            .map(|path| scores.joint(step, path).unwrap())
            .map(|score| dot(&score, &score))
            .collect();
        let costs = &remaining_costs.by_step()[step];
        let residuals = moved(costs, -1.0, &baseline.values(batch, step).unwrap());
        // Σ ‖S‖² (V − l)² is least where its slope in the baseline's constant is zero.
        let slope = dot(&squared_norms, &residuals);
        assert_near(slope / dot(&squared_norms, costs), 0.0, 1e-9);
    }
}

#[test]
fn the_plain_backend_gives_the_fused_gradient() {
    let [fused, plain] = [Backend::Fused, Backend::Plain].map(|backend| {
        let mut settings = small(ControlVariates::Unweighted);
        settings.algorithm1.backend = backend;
        let learner = shaken(&martingale(2, 3), &settings);
        learner.estimate(0).unwrap().total
    });
    assert!(squared_distance_between(&fused, &plain) < 1e-6 * dot(&plain, &plain));
}

#[test]
fn plain_sgd_follows_its_schedule() {
    let first_size = 1e-3;
    let alpha = 0.75;
    let mut settings = small(ControlVariates::Off);
    settings.algorithm1.optimiser = Optimiser::Sgd;
    settings.algorithm1.schedule = Schedule::Polynomial(alpha);
    settings.algorithm1.step_size = first_size;
    let mut learner = Algorithm1::new(&martingale(1, 2), &settings).unwrap();
    for k in [1.0_f64, 2.0, 3.0] {
        let before = learner.parameters().to_vec();
        let gradient = learner.step().unwrap().total;
        let expected = moved(&before, -first_size * k.powf(-alpha), &gradient);
        for (&found, expected) in learner.parameters().iter().zip(expected) {
            assert_near(found, expected, 1e-12);
        }
    }
}

#[test]
fn adam_agrees_with_candle_nns() -> bicausal::Result<()> {
    let mut settings = small(ControlVariates::Off);
    settings.algorithm1.schedule = Schedule::Constant;
    settings.algorithm1.step_size = 0.1;
    let mut learner = Algorithm1::new(&martingale(1, 2), &settings)?;
    let theirs = Var::new(learner.parameters(), &Device::Cpu)?;
    let parameters = ParamsAdamW {
        lr: 0.1,
        eps: 0.0,
        weight_decay: 0.0,
        ..Default::default()
    };
    let mut optimiser = AdamW::new(vec![theirs.clone()], parameters)?;

    let mut gradient = learner.estimate(0)?;
    for seed in 0..50 {
        gradient.total = normals(gradient.total.len(), seed);
        learner.update(&gradient)?;
        let slopes = Tensor::new(&gradient.total[..], &Device::Cpu)?;
        optimiser.backward_step(&theirs.mul(&slopes)?.sum_all()?)?;
    }
    for (&our, their) in learner.parameters().iter().zip(theirs.to_vec1()?) {
        assert_near(our, their, 1e-12);
    }
    Ok(())
}

/// Every pair of scalars from −`reach` up to `reach`, `spacing` apart.
fn square_grid(reach: f64, spacing: f64) -> Pairs {
    let count = (2.0 * reach / spacing).round() as usize;
    let axis: Vec<f64> = (0..count).map(|k| k as f64 * spacing - reach).collect();
    let slowly = axis.iter().flat_map(|&point| vec![point; count]).collect();
    let quickly = axis.repeat(count);
    let scalars = |values| Paths::new(values, 1, 1).unwrap();
    Pairs::new(scalars(slowly), scalars(quickly)).unwrap()
}

#[test]
fn the_joint_density_integrates_to_one_and_has_the_samplers_moments() {
    let source = noise(500, 1, 1, 1);
    let target = mapped(&noise(400, 1, 1, 2), |_, value| 1.0 + 0.5 * value);
    let cost = Cost::squared();
    let coupling = shaken_coupling(&Problem::new(source, target, cost.clone()).unwrap());

    let spacing = 0.03;
    let grid = square_grid(6.0, spacing);
    let log_densities = coupling.log_densities(&grid).unwrap().joint.unwrap();
    let mass = |log_density: &f64| log_density.exp() * spacing * spacing;
    let masses: Vec<f64> = log_densities.iter().map(mass).collect();
    assert_near(masses.iter().sum(), 1.0, 1e-3);

    let integrated_cost = dot(&masses, &cost.of_pairs(&grid).unwrap());
    let sample = coupling.sample(200_000, 0).unwrap();
    assert_unbiased(&cost.of_pairs(&sample).unwrap(), integrated_cost);
}

/// Changing the input after its first `kept` values changes the output, but not those of its own.
#[track_caller]
fn assert_causal(transport: impl Fn(&Paths) -> Paths, input: &Paths, kept: usize) {
    let change_late = |place, value| if place < kept { value } else { 1.0 - value };
    let before = transport(input);
    let after = transport(&mapped(input, change_late));
    for (before, after) in before.iter().zip(after.iter()) {
        assert_eq!(before[..kept], after[..kept]);
    }
    assert_ne!(before, after);
}

#[test]
fn a_transported_path_never_depends_on_later_input() {
    let dim = 2;
    let (source, target) = Synthetic::bimodal(dim, 3).unwrap();
    let source_paths = source.sample(600, 1).unwrap();
    let target_paths = target.sample(500, 2).unwrap();
    let problem = Problem::new(source_paths, target_paths, Cost::squared()).unwrap();
    let by_default_solver = solve(&problem, &Settings::default().with_iterations(30)).unwrap();
    let input = source.sample(50, 3).unwrap();
    for coupling in [&shaken_coupling(&problem), by_default_solver.coupling()] {
        let forwards = |paths: &Paths| coupling.transport(paths, 9).unwrap();
        let backwards = |paths: &Paths| coupling.transport_back(paths, 9).unwrap();
        for kept_steps in 1..=3 {
            assert_causal(forwards, &input, kept_steps * dim);
            assert_causal(backwards, &input, kept_steps * dim);
        }
    }
}

#[test]
fn a_fixed_start_is_carried_as_a_constant() {
    let pairs = shaken_coupling(&martingale(2, 2)).sample(20, 0).unwrap();
    for path in 0..pairs.count() {
        assert_eq!(pairs.source().state(path, 0), [1.0; 2]);
        assert_eq!(pairs.target().state(path, 0), [2.0; 2]);
    }
}

#[test]
fn bad_problems_are_named() {
    let problem = |source, target| Problem::new(source, target, Cost::squared());
    let unlike_steps = problem(noise(5, 3, 1, 0), noise(5, 4, 1, 0));
    assert_refused(unlike_steps, &["horizons", "3", "4"]);

    let unlike_states = problem(noise(5, 3, 2, 0), noise(5, 3, 1, 0));
    assert_refused(unlike_states, &["dimensions", "2", "1"]);

    let not_finite = Paths::new(vec![0.0, 1.0, f64::NAN, 2.0], 2, 1);
    assert_refused(not_finite, &["path 1, step 0", "NaN"]);
}

#[test]
fn bad_costs_are_named() {
    assert_refused("power:-1".parse::<Cost>(), &["-1"]);

    let logarithm = Cost::from_fn(|_, source, _| source[0].ln());
    let problem = Problem::new(noise(50, 2, 1, 0), noise(50, 2, 1, 1), logarithm).unwrap();
    let outcome = solve(&problem, &Settings::default());
    assert_refused(outcome, &["the cost at step", "NaN"]);
}

fn solve_with_changed(change: impl Fn(&mut Settings)) -> bicausal::Result<Solution> {
    let mut settings = Settings::default().with_beta(50.0);
    change(&mut settings);
    solve(&martingale(1, 2), &settings)
}

#[test]
fn bad_settings_are_named() {
    let negative_beta = solve_with_changed(|settings| settings.beta = Some(-1.0));
    assert_refused(negative_beta, &["beta is -1"]);

    let no_beta = solve_with_changed(|settings| settings.beta = Some(f64::NAN));
    assert_refused(no_beta, &["beta is NaN"]);

    let no_training = solve_with_changed(|settings| settings.iterations = Some(0));
    assert_refused(no_training, &["iterations is 0"]);

    let no_density = solve_with_changed(|settings| settings.algorithm1.max_correlation = 1.0);
    assert_refused(no_density, &["max_correlation is 1"]);
}

#[test]
fn training_that_diverges_is_an_error() {
    let mut settings = Settings::default().with_beta(50.0).with_iterations(40);
    settings.algorithm1.step_size = 100.0;
    let outcome = solve(&martingale(1, 3), &settings);
    assert!(matches!(outcome, Err(Error::Diverged(_))));
}
