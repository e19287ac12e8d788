//! Each claim holds on records that bear it out, and fails on a wrong result. Section 6.2's are in
//! `downscaling.rs`.

use replication::claims::Verdict::{CannotHoldAsPrinted, DoesNotReplicate, NotSettled, Replicates};
use replication::claims::{self, Deviation, Verdict};
use replication::measure::regret::{LARGEST_SHARE, SCHEDULES};
use replication::measure::scores::{
    PAYOFF_DEVIATION, REGIMES_PAIRED, REJECTED, WORST_CORRELATION, WORST_INCREMENT, WORST_MARGINAL,
    spread_of,
};
use replication::measure::variance::WORST_RISE;
use replication::measure::{Case, Job, MARTINGALE, PAPER_BETA, bias, lemmas};
use replication::paper::{ASSETS, BETAS, Reported, SMALL_SYNTHETIC, SYNTHETIC};
use replication::profile::{Size, authors_run};
use replication::solver::Solver;
use replication::tables::{TableId, assets_setting, beta_setting};

use crate::made_up::MadeUp;

const STABILISED: Verdict = Verdict::WithChange(Deviation::Stabilisers);

const CASES: [(TableId, Case); 5] = [
    (TableId::One, SYNTHETIC[0]),
    (TableId::One, SYNTHETIC[1]),
    (TableId::Two, MARTINGALE),
    (TableId::D1, SMALL_SYNTHETIC[0]),
    (TableId::D1, SMALL_SYNTHETIC[1]),
];

const PRINTED_METRICS: [&str; 11] = [
    "Cost_avg",
    "W2_avg",
    "W2_avg, pooled",
    "KS_avg",
    "KS_avg, pooled",
    "SWD",
    "MMD²",
    "T_max",
    "p(T_max)",
    "T_2",
    "p(T_2)",
];

const SOUND_FIT: [(&str, f64); 5] = [
    (WORST_MARGINAL, 0.02),
    (WORST_INCREMENT, 0.02),
    (WORST_CORRELATION, 0.002),
    (REJECTED, 0.05),
    (REGIMES_PAIRED, 0.97),
];

/// Records in which all is as the paper says.
fn as_the_paper_says(size: Size) -> MadeUp {
    let mut world = MadeUp::new(size);
    add_theory(&mut world);
    add_metrics(&mut world);
    add_prices(&mut world);
    world
}

fn add_theory(world: &mut MadeUp) {
    let variances = world.profile().variances();
    let values = [
        (&Job::Lemmas, lemmas::IS_BICAUSAL, 1.0),
        (&Job::Lemmas, lemmas::IS_MARKOV, 1.0),
        (&Job::Lemmas, lemmas::BY_RECURSION, 0.6),
        (&Job::Lemmas, lemmas::BY_SEARCH, 0.6),
        (&Job::Lemmas, lemmas::BY_DESCENT, 0.6),
        (&Job::RelaxedValues, "chains/last gap (%)", 0.1),
        (&Job::RelaxedValues, "chains/rises", 1.0),
        (&Job::Bias, bias::WORST_GAP, 2.0),
        (&Job::Bias, bias::RESOLUTION, 0.01),
        (&variances, "none", 1.0),
        (&variances, "unweighted", 0.5),
        (&variances, "score-weighted", 0.5),
        (&variances, WORST_RISE, 1.0),
    ];
    for (job, name, value) in values {
        world.set(job, name, value);
    }
    let regrets = world.profile().regrets();
    for schedule in SCHEDULES {
        let name = schedule.name;
        world.set(&regrets, &format!("{name}/{LARGEST_SHARE}"), 0.5);
        world.set(&regrets, &format!("{name}/slope"), -schedule.alpha);
    }
}

fn add_metrics(world: &mut MadeUp) {
    for (table, case) in CASES {
        for solver in [Solver::Stabilised, Solver::Printed, Solver::Perfect] {
            let job = solver.job(&world.profile(), case, PAPER_BETA);
            for (name, value) in SOUND_FIT {
                world.set(&job, name, value);
            }
            for metric in PRINTED_METRICS {
                if let Ok(paper) = Reported::find(table.number(), case.name(), metric) {
                    world.set(&job, metric, paper.mean);
                    world.set(&job, &spread_of(metric), paper.deviation);
                }
            }
        }
    }
}

fn add_prices(world: &mut MadeUp) {
    for beta in BETAS {
        set_price(world, beta, Solver::Stabilised, 8.75);
        set_price(world, beta, Solver::Printed, 8.75 - 20.0 / beta);
        set_price(world, beta, Solver::Relaxed, 8.75 - 20.0 / beta);
    }
    for dim in ASSETS {
        for solver in [Solver::Stabilised, Solver::Default, Solver::Perfect] {
            set_assets_error(world, dim, solver, 0.7 * dim as f64);
        }
    }
    world.set(&Job::Perfect(MARTINGALE), PAYOFF_DEVIATION, 0.01);
    world.set(&world.profile().relaxed(PAPER_BETA), "J_β", 8.5);
}

fn set_price(world: &mut MadeUp, beta: f64, solver: Solver, price: f64) {
    let setting = beta_setting(beta);
    let error = 100.0 * (price / 8.75 - 1.0).abs();
    world.set_cell((TableId::Three, &setting, "price"), solver, price);
    world.set_cell((TableId::Three, &setting, "RE (%)"), solver, error);
}

fn set_assets_error(world: &mut MadeUp, dim: usize, solver: Solver, error: f64) {
    let setting = assets_setting(dim);
    let price = 8.75 * dim as f64 * (1.0 + error / 100.0);
    world.set_cell((TableId::Four, &setting, "price"), solver, price);
    world.set_cell((TableId::Four, &setting, "RE (%)"), solver, error);
}

fn set_fit(world: &mut MadeUp, case: Case, name: &str, value: f64) {
    world.set(&world.profile().stabilised(case, PAPER_BETA), name, value);
}

/// At the paper's size, a change turns the verdict on a claim from one to another.
#[track_caller]
fn assert_turns(claim: &str, from: Verdict, to: Verdict, change: impl Fn(&mut MadeUp)) {
    let mut world = as_the_paper_says(Size::Paper);
    assert_eq!(world.verdict(claim), from, "{claim}");
    change(&mut world);
    assert_eq!(world.verdict(claim), to, "{claim}");
}

/// A fault of training refutes a claim at the paper's size, and at a smaller one settles nothing.
#[track_caller]
fn assert_refutes(claim: &str, from: Verdict, fault: impl Fn(&mut MadeUp)) {
    assert_turns(claim, from, DoesNotReplicate, &fault);
    let mut smaller = as_the_paper_says(Size::Full);
    fault(&mut smaller);
    assert_eq!(smaller.verdict(claim), NotSettled, "{claim}");
}

#[test]
fn every_claim_is_quoted_and_has_a_criterion() {
    for claim in claims::all() {
        let parts = [claim.place, claim.quotation, claim.criterion];
        assert!(parts.iter().all(|part| !part.is_empty()), "{}", claim.text);
    }
}

#[test]
fn a_counterexample_refutes_lemmas_1_and_3() {
    assert_turns("Lemma 1", NotSettled, CannotHoldAsPrinted, |world| {
        world.set(&Job::Lemmas, lemmas::IS_MARKOV, 0.0);
    });
    assert_turns("Lemma 1", NotSettled, NotSettled, |world| {
        world.set(&Job::Lemmas, lemmas::IS_MARKOV, 0.0);
        world.set(&Job::Lemmas, lemmas::IS_BICAUSAL, 0.0);
    });
    assert_turns("Lemma 3", Replicates, CannotHoldAsPrinted, |world| {
        world.set(&Job::Lemmas, lemmas::BY_RECURSION, 0.58);
    });
}

#[test]
fn wrong_results_fail_the_theorems() {
    let profile = as_the_paper_says(Size::Paper).profile();
    let variances = profile.variances();
    let regrets = profile.regrets();
    let one_k_over_the_bound = format!("constant/{LARGEST_SHARE}");
    let faults = [
        (
            "Theorem 1",
            &Job::RelaxedValues,
            "chains/last gap (%)",
            2.0,
            DoesNotReplicate,
        ),
        (
            "Theorem 1",
            &Job::RelaxedValues,
            "chains/last gap (%)",
            -0.5,
            DoesNotReplicate,
        ),
        (
            "Theorem 1",
            &Job::RelaxedValues,
            "chains/rises",
            0.0,
            DoesNotReplicate,
        ),
        (
            "unbiased",
            &Job::Bias,
            bias::WORST_GAP,
            5.0,
            DoesNotReplicate,
        ),
        ("unbiased", &Job::Bias, bias::RESOLUTION, 0.1, NotSettled),
        (
            "Control variates",
            &variances,
            "score-weighted",
            0.999,
            DoesNotReplicate,
        ),
        ("Control variates", &variances, WORST_RISE, 6.0, NotSettled),
        (
            "Theorem 3",
            &regrets,
            &one_k_over_the_bound,
            1.01,
            DoesNotReplicate,
        ),
        ("Theorem 3", &regrets, "0.75/slope", -0.5, DoesNotReplicate),
    ];
    for (claim, job, name, value, verdict) in faults {
        assert_turns(claim, Replicates, verdict, |world| {
            world.set(job, name, value)
        });
    }
}

#[test]
fn a_misfit_at_either_size_fails_the_claims_on_the_laws() {
    for (_, case) in CASES {
        let opening = match case {
            MARTINGALE => "On the martingale".to_owned(),
            _ => format!("In the {} case", case.name()),
        };
        let faults = [
            ("each side keeps", WORST_MARGINAL, 0.05),
            ("each side keeps", WORST_INCREMENT, 0.05),
            ("the permutation tests", REJECTED, 0.6),
        ];
        for (words, name, value) in faults {
            let claim = format!("{opening}, {words}");
            assert_refutes(&claim, STABILISED, |world| {
                set_fit(world, case, name, value)
            });
        }
    }
}

#[test]
fn a_gap_of_a_hundredth_fails_the_claims_on_correlations() {
    let claims = [
        ("martingale, adjacent-step", MARTINGALE),
        ("N = 3, adjacent-step", SMALL_SYNTHETIC[0]),
        ("N = 3, adjacent-step", SMALL_SYNTHETIC[1]),
    ];
    for (claim, case) in claims {
        assert_refutes(claim, STABILISED, |world| {
            set_fit(world, case, WORST_CORRELATION, 0.01)
        });
    }
}

#[test]
fn other_costs_and_larger_metrics_fail_the_tables_figures() {
    let faults = [
        ("unimodal Cost_avg", SYNTHETIC[0], "Cost_avg", 0.5),
        ("unimodal Cost_avg", SMALL_SYNTHETIC[0], "Cost_avg", 0.15),
        ("bimodal Cost_avg", SYNTHETIC[1], "Cost_avg", 3.08),
        ("W2_avg and KS_avg", MARTINGALE, "KS_avg", 0.03),
        ("T_max and T_2", SYNTHETIC[0], "p(T_2)", 0.5),
        ("SWD and MMD²", SMALL_SYNTHETIC[1], "MMD²", 0.04),
    ];
    for (claim, case, metric, value) in faults {
        assert_refutes(claim, STABILISED, |world| {
            set_fit(world, case, metric, value)
        });
    }
}

#[test]
fn a_figure_that_a_perfect_solver_misses_cannot_hold_as_printed() {
    let floors = [
        ("W2_avg and KS_avg", "KS_avg", 0.045),
        ("T_max and T_2", "T_max", 0.013),
        ("T_max and T_2", "p(T_2)", 0.5),
        ("below 0.01%", PAYOFF_DEVIATION, 8.6),
    ];
    for (claim, name, floor) in floors {
        assert_turns(claim, STABILISED, CannotHoldAsPrinted, |world| {
            world.set(&Job::Perfect(MARTINGALE), name, floor);
        });
    }
}

#[test]
fn wrong_prices_fail_the_claims_on_beta_and_assets() {
    assert_refutes("approaches 8.75", Replicates, |world| {
        set_price(world, 10_000.0, Solver::Printed, 8.75 * 0.96);
    });
    assert_refutes("approaches 8.75", Replicates, |world| {
        set_price(world, 100.0, Solver::Printed, 8.0);
    });
    assert_refutes("below 0.01%", STABILISED, |world| {
        set_price(world, 5000.0, Solver::Stabilised, 8.76);
    });
    assert_refutes("ten assets", STABILISED, |world| {
        set_assets_error(world, 5, Solver::Stabilised, 4.5);
    });
    assert_refutes("error grows", STABILISED, |world| {
        set_assets_error(world, 2, Solver::Stabilised, 3.0);
    });
    assert_refutes("within 1% of 8.75", STABILISED, |world| {
        set_price(world, PAPER_BETA, Solver::Stabilised, 8.5);
    });
}

#[test]
fn the_verdicts_at_the_papers_beta_follow_the_run_at_the_authors_size() {
    let mut world = as_the_paper_says(Size::Full);
    assert_eq!(world.verdict("within 1% of 8.75"), NotSettled);
    let outcomes = [
        ("within 1% of 8.75", "price", 8.7, STABILISED),
        ("within 1% of 8.75", "price", 8.5, NotSettled),
        ("within 1% of 8.75", "price", 7.8, DoesNotReplicate),
        ("within 1% of 8.75", "price", 9.2, DoesNotReplicate),
        (
            "martingale, adjacent-step",
            WORST_CORRELATION,
            0.004,
            STABILISED,
        ),
        (
            "martingale, adjacent-step",
            WORST_CORRELATION,
            0.007,
            NotSettled,
        ),
        (
            "martingale, adjacent-step",
            WORST_CORRELATION,
            0.011,
            DoesNotReplicate,
        ),
    ];
    for (claim, name, value, verdict) in outcomes {
        world.set_run(&authors_run(), name, value);
        assert_eq!(world.verdict(claim), verdict, "{name} = {value}");
    }
}
