//! Price intervals and the cell copula, against closed forms.

use std::f64::consts::FRAC_2_PI;

use bicausal::hedging::{PriceInterval, price_interval};
use bicausal::process::{Process, Simulator, Synthetic};
use bicausal::{Control, Cost, Coupling, Paths, Problem, Settings, solve, solve_with};
use statrs::distribution::{Continuous, ContinuousCDF, Normal};

use crate::common::{Folder, assert_mentions, assert_near, covariance, mapped, mean};

const PATHS: usize = 20_000;

/// The paper's martingales: from 1 with σ = 1, and from 2 with σ = 0.5.
fn martingales(dim: usize, horizon: usize) -> [Paths; 2] {
    let (source, target) = Synthetic::martingale(dim, horizon).unwrap();
    [source.sample(PATHS, 1), target.sample(PATHS, 2)].map(Result::unwrap)
}

fn problem([source, target]: [Paths; 2], payoff: &str) -> Problem {
    Problem::new(source, target, Cost::payoff(payoff).unwrap()).unwrap()
}

fn price(sides: [Paths; 2], payoff: &str) -> PriceInterval {
    let mut settings = Settings::default();
    settings.evaluation_paths = Some(100_000);
    price_interval(&problem(sides, payoff), &settings).unwrap()
}

/// Each end is within this share of the true width.
#[track_caller]
fn assert_reaches(interval: &PriceInterval, [lower, upper]: [f64; 2], share: f64) {
    assert_near(interval.lower.value, lower, share * (upper - lower));
    assert_near(interval.upper.value, upper, share * (upper - lower));
}

/// Makarov's bounds on P(X > Y), for X ~ N(0, 1) and Y ~ N(shift, 0.5²).
fn makarov(shift: f64) -> [f64; 2] {
    let cdf = |z: f64| Normal::standard().cdf(z);
    let levels = (-6000..6000).map(|k| f64::from(k) / 1000.0);
    let gaps = Vec::from_iter(levels.map(|z| cdf((z - shift) / 0.5) - cdf(z)));
    let widest = |pick: fn(f64, f64) -> f64| gaps.iter().copied().fold(0.0, pick);
    [widest(f64::max), 1.0 + widest(f64::min)]
}

#[test]
fn slow_a_digital_on_one_step_reaches_makarovs_bounds() {
    let interval = price(martingales(1, 1), "x > y");
    assert_reaches(&interval, makarov(1.0), 0.03);
    let independent = Normal::standard().cdf(-1.0 / 1.25_f64.sqrt());
    assert_near(interval.independent(), independent, 0.01);
}

/// The least P(X < Y) is the widest gap between the two distribution functions, which is at 0.381
/// above X's mean. An estimate of it has the error of two binomial shares.
#[test]
fn slow_the_error_of_a_digital_is_that_of_two_shares() {
    const COUNT: usize = 500;
    let sides = martingales(1, 1).map(|paths| paths.select(0..COUNT).unwrap());
    let settings = Settings::default().with_iterations(2);
    let solution = solve(&problem(sides, "x < y"), &settings).unwrap();
    let shares = [0.381, (0.381 - 1.0) / 0.5].map(|z| Normal::standard().cdf(z));
    let variance: f64 = shares.iter().map(|share| share * (1.0 - share)).sum();
    let expected = (variance / COUNT as f64).sqrt();
    assert_near(solution.sampling_error, expected, 0.15 * expected);
}

#[test]
fn slow_digitals_in_several_coordinates_reach_their_bounds() {
    let each = price(martingales(2, 1), "(x1 > y1) + (x2 > y2)");
    assert_reaches(&each, makarov(1.0).map(|end| 2.0 * end), 0.04);
    // The baskets have spreads of 3 and 1.5, and lie 1 apart.
    let basket = price(martingales(3, 1), "2*x1 + x2 - 2*x3 > y1 - 2*y2 + 2*y3");
    assert_reaches(&basket, makarov(1.0 / 3.0), 0.05);
}

#[test]
fn slow_a_call_keeps_bacheliers_prices() {
    let bachelier = |volatility: f64| {
        let spread = volatility * 2.0_f64.sqrt();
        spread * Normal::standard().pdf(1.0 / spread) - Normal::standard().cdf(-1.0 / spread)
    };
    let interval = price(martingales(1, 2), "max(x - y, 0)");
    assert_reaches(&interval, [0.5, 1.5].map(bachelier), 0.04);
}

/// The running sum of a walk's states is itself a walk, whose first move counts twice. So the true
/// ends follow by backward induction on its gap, here with 600 quantiles of the first move and 3,000
/// of the second.
#[test]
fn slow_a_running_value_is_priced_as_if_it_were_the_state() {
    let running = price(martingales(1, 2), "abs(mean(x - y)) < 0.3");
    assert_reaches(&running, [0.0, 0.5515], 0.03);
    assert!(running.upper.value > 2.0 * running.independent());
}

#[test]
fn slow_the_squared_cost_finds_a_pairing_that_folds() {
    let side = |second_mean: fn(f64) -> f64| {
        let step = move |past: &[f64], noise: &[f64], state: &mut [f64]| {
            state[0] = noise[0] + past.first().map_or(0.0, |&first| second_mean(first));
        };
        Simulator::new(2, 1, step).unwrap()
    };
    let source = side(|first| 2.0 * (first.abs() - FRAC_2_PI.sqrt()));
    let target = side(|first| 2.0 * first);
    let samples = [&source, &target].map(|side| side.sample(PATHS, 0).unwrap());
    let [source_paths, target_paths] = samples;
    let problem = Problem::new(source_paths, target_paths, Cost::squared()).unwrap();
    let problem = problem
        .with_source_kernel(source)
        .with_target_kernel(target);
    // The optimum sorts Y₀ by X₀ + 4|X₀|. The best Gaussian copula costs 5.5.
    assert_near(
        solve(&problem, &Settings::default()).unwrap().cost,
        2.514,
        0.04,
    );
}

/// The first coordinate's moves into this step.
fn moves(paths: &Paths, step: usize) -> Vec<f64> {
    let each = paths
        .marginal(step, 0)
        .into_iter()
        .zip(paths.marginal(step - 1, 0));
    each.map(|(now, before)| now - before).collect()
}

/// Whatever both pasts are, the target's next move has its own normal law.
fn assert_target_keeps_its_law(coupling: &Coupling) {
    const COUNT: usize = 100_000;
    let pairs = coupling.sample(COUNT, 5).unwrap();
    for step in 1..coupling.steps() {
        let moves = moves(pairs.target(), step);
        let law = Normal::new(mean(&moves), covariance(&moves, &moves).sqrt()).unwrap();
        assert_near(law.inverse_cdf(0.975) - law.inverse_cdf(0.5), 0.98, 0.02);
        let mut counts = [[0.0; 10]; 2];
        for (k, own) in moves.iter().enumerate() {
            let gap = pairs.source().state(k, step - 1)[0] - pairs.target().state(k, step - 1)[0];
            counts[usize::from(gap >= -1.0)][(law.cdf(*own) * 10.0).min(9.0) as usize] += 1.0;
        }
        for deciles in counts {
            let expected = mean(&deciles);
            for count in deciles {
                assert_near(count, expected, 4.0 * expected.sqrt() + 0.02 * expected);
            }
        }
    }
}

fn assert_transports_both_ways(coupling: &Coupling) {
    let pairs = coupling.sample(2000, 6).unwrap();
    let share_alike = |a: &Paths, b: &Paths| {
        let each = a.values().iter().zip(b.values());
        mean(&Vec::from_iter(
            each.map(|(a, b)| f64::from((a - b).abs() < 1e-2)),
        ))
    };
    // The cells leave nothing to chance. Only rounding at a cell's edge changes a partner.
    let target = coupling.transport(pairs.source(), 1).unwrap();
    assert!(share_alike(&target, pairs.target()) > 0.99);
    let source = coupling.transport_back(pairs.target(), 2).unwrap();
    assert!(share_alike(&source, pairs.source()) > 0.99);

    let last = coupling.steps() - 1;
    let change_last = |place: usize, value: f64| value + f64::from(place / coupling.dim() == last);
    let changed = coupling
        .transport(&mapped(pairs.source(), change_last), 1)
        .unwrap();
    assert_eq!(changed.marginal(last - 1, 0), target.marginal(last - 1, 0));
    assert_ne!(changed.marginal(last, 0), target.marginal(last, 0));
    let changed = coupling
        .transport_back(&mapped(pairs.target(), change_last), 2)
        .unwrap();
    assert_eq!(changed.marginal(last - 1, 0), source.marginal(last - 1, 0));
}

fn assert_saves_and_loads(coupling: &Coupling) {
    let folder = Folder::new();
    coupling.save(folder.path("model")).unwrap();
    assert_mentions(String::from_utf8_lossy(&folder.bytes("model")), "shuffles");
    let loaded = Coupling::load(folder.path("model")).unwrap();
    let [before, after] = [coupling, &loaded].map(|model| model.sample(500, 7).unwrap());
    assert_eq!(before.target().values(), after.target().values());
}

#[test]
fn slow_a_cell_coupling_is_exact_bicausal_and_saved() {
    for (dim, horizon, payoff) in [
        (1, 3, "-(highest(x - y) > 0.5)"),
        (2, 2, "-(max(abs(x1 - y1), abs(x2 - y2)) < 0.7)"),
    ] {
        let solution = solve(
            &problem(martingales(dim, horizon), payoff),
            &Settings::default(),
        );
        let solution = solution.unwrap();
        assert_target_keeps_its_law(solution.coupling());
        assert_transports_both_ways(solution.coupling());
        assert_saves_and_loads(solution.coupling());
    }
}

#[test]
fn slow_cells_do_not_depend_on_the_threads() {
    let problem = problem(martingales(1, 2), "sum(abs(x - y) < 0.5) * (x > y)");
    let cost_on = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let solution = pool
            .unwrap()
            .install(|| solve(&problem, &Settings::default()));
        solution.unwrap().cost
    };
    assert_eq!(cost_on(1), cost_on(3));
}

/// Here the best rotation at step 1 depends on step 0, so training takes all its rounds.
#[test]
fn slow_training_resumes_in_each_of_its_rounds() {
    let side = |turning: f64, seed: u64| {
        let process = Simulator::new(3, 2, move |past, noise, state| {
            state.copy_from_slice(noise);
            if let &[first, _, across, along] = past {
                let (sin, cos) = (turning * first).sin_cos();
                state[0] += 2.0 * (cos * across - sin * along);
                state[1] += 2.0 * (sin * across + cos * along);
            }
        });
        process.unwrap().sample(4000, seed).unwrap()
    };
    let problem = Problem::new(side(2.0, 1), side(0.0, 2), Cost::squared()).unwrap();
    let whole = solve(&problem, &Settings::default()).unwrap();

    // In the first round, the tethered one and the last.
    for stop in [40, 150, 400] {
        let folder = Folder::new();
        let saving = || Control::default().with_checkpoint(folder.path("checkpoint"));
        let stopper = saving();
        let stopping = stopper.clone().on_progress(move |progress| {
            if progress.stage == "training the copula" && progress.done == stop {
                stopper.stop();
            }
        });
        let stopped = solve_with(&problem, &Settings::default(), &stopping).unwrap();
        assert_eq!(stopped.history.last().unwrap().iteration, stop);
        let resumed = solve_with(&problem, &Settings::default(), &saving()).unwrap();
        assert_eq!(
            (resumed.cost, &resumed.history),
            (whole.cost, &whole.history)
        );
    }
}

fn small(dim: usize) -> [Paths; 2] {
    martingales(dim, 1).map(|paths| paths.select(0..1000).unwrap())
}

#[test]
fn a_state_too_large_for_cells_gives_a_warning() {
    let settings = Settings::default().with_iterations(2);
    let interval = price_interval(&problem(small(11), "x1 > y11"), &settings).unwrap();
    let warnings = interval.warnings();
    let about_copula = warnings
        .iter()
        .filter(|it| it.kind() == "gaussian_copula_only");
    assert_eq!(about_copula.count(), 1);
    assert_mentions(interval, "too narrow");
}

#[test]
fn slow_both_ends_are_the_plain_mean_where_dependence_does_not_matter() {
    let sides = small(1);
    let squares = mapped(&sides[1], |_, y| y * y);
    let plain = mean(&sides[0].marginal(1, 0)) + mean(&squares.marginal(1, 0));
    for seed in 0..2 {
        let settings = Settings::default().with_iterations(2).with_seed(seed);
        let interval = price_interval(&problem(sides.clone(), "x + y^2"), &settings).unwrap();
        assert!(
            interval
                .warnings()
                .iter()
                .all(|own| own.kind() != "ends_cross")
        );
        for end in [interval.lower, interval.upper] {
            assert_near(
                end.value,
                plain,
                0.01 + 4.0 * end.solution.monte_carlo_error,
            );
        }
    }
}

#[test]
fn slow_the_command_prices_saves_and_reports() {
    let folder = Folder::new();
    let outputs = "--lower-out low --upper-out high --report page.html";
    let result = folder.json(&format!("price a.npy b.csv --payoff -(x<y) {outputs}"));
    let number = |key: &str| result[key].as_f64().unwrap();
    assert!(number("lower") < number("independent") && number("independent") < number("upper"));
    assert!(number("lower_error") > 0.0 && number("upper_error") > 0.0);
    assert_eq!(
        folder.names(),
        ["a.npy", "b.csv", "high", "low", "page.html"]
    );

    for (file, end) in [("low", "lower"), ("high", "upper")] {
        let model = Coupling::load(folder.path(file)).unwrap();
        let payoff = Cost::payoff(&model.notes()["payoff"]).unwrap();
        let payoffs = payoff.of_pairs(&model.sample(50_000, 9).unwrap()).unwrap();
        assert_near(mean(&payoffs), number(end), 0.015);
    }
    let page = String::from_utf8(folder.bytes("page.html")).unwrap();
    assert!(page.contains("-(x&lt;y)") && !page.contains("x<y"));
    assert_mentions(page, "can only be wider");
}

#[test]
fn the_commands_explain_a_bad_formula() {
    let folder = Folder::new();
    folder.fails("price a.npy b.csv --payoff max(x-y,0", 2, "never closed");
    folder.fails("price a.npy b.csv --payoff x2>y2", 2, "coordinate 2");
    folder.fails("price a.npy b.csv --payoff log(x-y)", 2, "is NaN");
    folder.fails(
        "price a.npy b.csv --payoff x --report a.npy",
        2,
        "overwritten",
    );
    folder.fails("fit a.npy b.csv --cost sum(x)", 2, "payoff");
}

#[test]
fn a_saved_model_remembers_its_formula() {
    let folder = Folder::new();
    let by_formula = folder.json("fit a.npy b.csv --cost (x-y)^2 --out model");
    assert_eq!(by_formula["cost"], folder.json("fit a.npy b.csv")["cost"]);
    assert_eq!(
        Coupling::load(folder.path("model")).unwrap().notes()["cost"],
        "(x-y)^2"
    );
}
