//! What section 5 and appendix D conclude of the unimodal and bimodal cases.

use bicausal::Result;

use super::claim::Claim;
use super::deviation::Deviation::{
    self, CorrelationCap, FreshPaths, MorePathsForPrices, SmallNetworks, Stabilisers,
};
use super::evidence::Evidence;
use super::limits::{CORRELATION_LIMIT, KS_LIMIT, REJECTED_LIMIT};
use super::verdict::{Judgement, listed};
use crate::measure::scores::{
    REGIMES_PAIRED, REJECTED, WORST_CORRELATION, WORST_INCREMENT, WORST_MARGINAL,
};
use crate::measure::{Case, PAPER_BETA, largest};
use crate::paper::{Reported, SMALL_SYNTHETIC, SYNTHETIC};
use crate::solver::Solver;
use crate::tables::TableId;

const LAWS_QUOTATION: &str = "The generated marginals closely align with the true distributions \
    across all time steps. … indicating accurate recovery of both single-step marginals and the \
    full joint path distribution.";
const LAWS_CRITERION: &str = "At both sizes, on each side, at each step and in each coordinate, \
    the KS distances of the value and of its increment are under 0.043, the least that the \
    paper's 2,000 paths would show as significant.";

const TESTS_QUOTATION: &str = "there is no statistically significant evidence that the generated \
    and ground-truth adjacent-step correlations differ";
const TESTS_CRITERION: &str = "At both sizes and the 5% level, each test rejects in fewer than \
    half of the comparisons of 2,000 paths.";

const COST_QUOTATION: &str = "the learned average cost (Cost_avg) all remain uniformly moderate";
const COST_CRITERION: &str = "At both sizes, Cost_avg is within two of the paper's standard \
    deviations of its figure.";

const PLACE: &str = "Section 5.2 and appendix D";
const BOTH_TABLES: &[&str] = &["table-1", "table-d1"];
const IN_TRAINING: &[Deviation] = &[SmallNetworks, FreshPaths, Stabilisers];
const IN_COSTS: &[Deviation] = &[
    SmallNetworks,
    FreshPaths,
    Stabilisers,
    MorePathsForPrices,
    CorrelationCap,
];

pub(super) const CLAIMS: &[Claim] = &[
    Claim {
        text: "In the unimodal case, each side keeps its marginals and its dynamics.",
        place: PLACE,
        quotation: LAWS_QUOTATION,
        criterion: LAWS_CRITERION,
        deviations: IN_TRAINING,
        read_from: BOTH_TABLES,
        shown_in: &["figure-1", "figure-d1"],
        test: |evidence| laws_are_kept(evidence, UNIMODAL),
    },
    Claim {
        text: "In the bimodal case, each side keeps its marginals and its dynamics.",
        place: PLACE,
        quotation: LAWS_QUOTATION,
        criterion: LAWS_CRITERION,
        deviations: IN_TRAINING,
        read_from: BOTH_TABLES,
        shown_in: &["figure-2", "figure-d2"],
        test: |evidence| laws_are_kept(evidence, BIMODAL),
    },
    Claim {
        text: "In the unimodal case, the permutation tests find no significant difference.",
        place: PLACE,
        quotation: TESTS_QUOTATION,
        criterion: TESTS_CRITERION,
        deviations: IN_TRAINING,
        read_from: BOTH_TABLES,
        shown_in: &["figure-3"],
        test: |evidence| tests_find_nothing(evidence, UNIMODAL),
    },
    Claim {
        text: "In the bimodal case, the permutation tests find no significant difference.",
        place: PLACE,
        quotation: TESTS_QUOTATION,
        criterion: TESTS_CRITERION,
        deviations: IN_TRAINING,
        read_from: BOTH_TABLES,
        shown_in: &["figure-3"],
        test: |evidence| tests_find_nothing(evidence, BIMODAL),
    },
    Claim {
        text: "At d = 2 and N = 3, adjacent-step correlations are right to about 10⁻³.",
        place: "Appendix D",
        quotation: "the absolute discrepancy between the generated and true adjacent-step \
            correlations remains small, on the order of 10⁻³.",
        criterion: "In both cases, on each side and at each step, the correlation of 250,000 \
            paths is within 0.005 of its closed form; the paper's own T_max is up to 0.0045.",
        deviations: IN_TRAINING,
        read_from: &["table-d1"],
        shown_in: &["figure-d3"],
        test: correlations_are_right,
    },
    Claim {
        text: "The unimodal Cost_avg is 0.39, and 0.29 at d = 2.",
        place: "Section 5.2, Tables 1 and D.1",
        quotation: COST_QUOTATION,
        criterion: COST_CRITERION,
        deviations: IN_COSTS,
        read_from: BOTH_TABLES,
        shown_in: &[],
        test: |evidence| costs_agree(evidence, UNIMODAL),
    },
    Claim {
        text: "The bimodal Cost_avg is 2.38, and 1.62 at d = 2.",
        place: "Section 5.2, Tables 1 and D.1",
        quotation: COST_QUOTATION,
        criterion: COST_CRITERION,
        deviations: IN_COSTS,
        read_from: BOTH_TABLES,
        shown_in: &["regimes"],
        test: bimodal_costs_agree,
    },
];

/// One case at its two sizes, which are those of [`TABLES`].
type Sizes = [Case; 2];

const TABLES: [TableId; 2] = [TableId::One, TableId::D1];
const UNIMODAL: Sizes = [SYNTHETIC[0], SMALL_SYNTHETIC[0]];
const BIMODAL: Sizes = [SYNTHETIC[1], SMALL_SYNTHETIC[1]];

/// A cost agrees if it lies among the paper's runs: within this many of their standard deviations.
const COST_DEVIATIONS: f64 = 2.0;

fn laws_are_kept(evidence: &Evidence<'_>, cases: Sizes) -> Result<Judgement> {
    let marginals = stabilised(evidence, cases, WORST_MARGINAL)?;
    let increments = stabilised(evidence, cases, WORST_INCREMENT)?;
    let worst = largest(marginals.iter().chain(&increments).copied());
    Ok(Judgement {
        verdict: evidence.stabilised_verdict(worst < KS_LIMIT),
        reason: format!(
            "At d = 3 and 2, the largest distances are {} for a value and {} for an increment.",
            listed(&marginals),
            listed(&increments)
        ),
    })
}

fn tests_find_nothing(evidence: &Evidence<'_>, cases: Sizes) -> Result<Judgement> {
    let rejected = stabilised(evidence, cases, REJECTED)?;
    let holds = rejected.iter().all(|&share| share < REJECTED_LIMIT);
    Ok(Judgement {
        verdict: evidence.stabilised_verdict(holds),
        reason: format!(
            "At d = 3 and 2, a test rejects in {:.0}% and {:.0}% of the comparisons. T_max is {}.",
            100.0 * rejected[0],
            100.0 * rejected[1],
            listed(&stabilised(evidence, cases, "T_max")?)
        ),
    })
}

fn correlations_are_right(evidence: &Evidence<'_>) -> Result<Judgement> {
    let gaps = stabilised(evidence, SMALL_SYNTHETIC, WORST_CORRELATION)?;
    let floors = of_solver(
        evidence,
        Solver::Perfect,
        SMALL_SYNTHETIC,
        WORST_CORRELATION,
    )?;
    Ok(Judgement {
        verdict: evidence.stabilised_verdict(gaps.iter().all(|&gap| gap < CORRELATION_LIMIT)),
        reason: format!(
            "Unimodal and bimodal, the largest gaps are {}. Sampling noise alone gives {}.",
            listed(&gaps),
            listed(&floors)
        ),
    })
}

fn costs_agree(evidence: &Evidence<'_>, cases: Sizes) -> Result<Judgement> {
    let costs = stabilised(evidence, cases, "Cost_avg")?;
    let mut all_agree = true;
    for ((table, case), cost) in TABLES.into_iter().zip(cases).zip(&costs) {
        let paper = Reported::find(table.number(), case.name(), "Cost_avg")?;
        all_agree &= (cost - paper.mean).abs() <= COST_DEVIATIONS * paper.deviation;
    }
    Ok(Judgement {
        verdict: evidence.stabilised_verdict(all_agree),
        reason: format!(
            "At d = 3 and 2 it is {}. The best known couplings of the true laws cost {}.",
            listed(&costs),
            listed(&of_solver(evidence, Solver::Perfect, cases, "Cost_avg")?)
        ),
    })
}

fn bimodal_costs_agree(evidence: &Evidence<'_>) -> Result<Judgement> {
    let mut judgement = costs_agree(evidence, BIMODAL)?;
    let paired = stabilised(evidence, BIMODAL, REGIMES_PAIRED)?;
    judgement.reason += &format!(
        " Those always pair like regimes. Algorithm 1 does so in {:.1}% and {:.1}% of its paths.",
        100.0 * paired[0],
        100.0 * paired[1]
    );
    Ok(judgement)
}

fn stabilised(evidence: &Evidence<'_>, cases: [Case; 2], name: &str) -> Result<Vec<f64>> {
    of_solver(evidence, Solver::Stabilised, cases, name)
}

/// A value's mean over the seeds, in each case.
fn of_solver(
    evidence: &Evidence<'_>,
    solver: Solver,
    cases: [Case; 2],
    name: &str,
) -> Result<Vec<f64>> {
    let value = |case| evidence.value(&solver.job(evidence.profile(), case, PAPER_BETA), name);
    cases.into_iter().map(value).collect()
}
