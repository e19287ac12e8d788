//! The metrics that Tables 1, 2 and D.1 print, as numbers.
//!
//! A distance between two samples has a floor, which sampling noise sets. A figure under that
//! floor cannot come from the printed formula and independent samples, however good the solver.

use bicausal::Result;

use super::claim::Claim;
use super::deviation::Deviation::{FreshPaths, MetricVariants, SmallNetworks, Stabilisers};
use super::evidence::Evidence;
use super::verdict::{Judgement, Verdict};
use crate::measure::scores::spread_of;
use crate::measure::{Case, Job, MARTINGALE, PAPER_BETA};
use crate::paper::{RUNS, Reported, SMALL_SYNTHETIC, SYNTHETIC};
use crate::tables::{TableId, digits};

const PLACE: &str = "Sections 5.2 and 6.1.2, Tables 1, 2 and D.1";
const ALL_TABLES: &[&str] = &["table-1", "table-2", "table-d1"];

const FLOOR_CRITERION: &str = "A figure cannot hold if it is better, by 4 standard errors of a \
    mean of ten runs, than what the true laws score on independent samples of 2,000 paths. If all \
    can hold, ours must be no worse than the paper's by 3 of its standard deviations.";

pub(super) const CLAIMS: &[Claim] = &[
    Claim {
        text: "W2_avg and KS_avg are as small as the tables print them.",
        place: PLACE,
        quotation: "Both the marginal discrepancy measures (W2_avg and KS_avg) … are uniformly \
            small",
        criterion: FLOOR_CRITERION,
        deviations: &[MetricVariants],
        read_from: ALL_TABLES,
        shown_in: &[],
        test: marginal_distances_hold,
    },
    Claim {
        text: "T_max and T_2 are as small, and their p-values as large, as the tables print them.",
        place: PLACE,
        quotation: "the correlation-based permutation tests yield large p-values (p(T_max) = \
            0.9768, p(T_2) = 0.9739)",
        criterion: FLOOR_CRITERION,
        deviations: &[FreshPaths],
        read_from: ALL_TABLES,
        shown_in: &[],
        test: correlation_figures_hold,
    },
    Claim {
        text: "SWD and MMD² are as small as the tables print them.",
        place: PLACE,
        quotation: "trajectory-level metrics (SWD and MMD²) are uniformly small",
        criterion: "In all five cases, ours are no worse than the paper's by 3 of its standard \
            deviations. They have no floor here, since they compare coupled pairs with \
            independent ones.",
        deviations: &[SmallNetworks, FreshPaths, Stabilisers],
        read_from: ALL_TABLES,
        shown_in: &[],
        test: path_distances_hold,
    },
];

const CASES: [(TableId, Case); 5] = [
    (TableId::One, SYNTHETIC[0]),
    (TableId::One, SYNTHETIC[1]),
    (TableId::Two, MARTINGALE),
    (TableId::D1, SMALL_SYNTHETIC[0]),
    (TableId::D1, SMALL_SYNTHETIC[1]),
];

/// A perfect solver's mean of ten runs beats its floor by this many standard errors in one of
/// twenty figures less than once in a thousand trials.
const FLOOR_ERRORS: f64 = 4.0;

/// Ours is as good as the paper's if it is no worse by this many of its standard deviations.
const PAPER_DEVIATIONS: f64 = 3.0;

/// The tables print four decimals, so a figure may be off by this much.
const ROUNDING: f64 = 5e-5;

/// One number of the paper's tables, with ours and a perfect solver's.
struct Figure {
    table: TableId,
    case: Case,
    metric: &'static str,
    paper: Reported,
    ours: f64,
    perfect: f64,
}

impl Figure {
    fn all(evidence: &Evidence<'_>, metrics: &[&'static str]) -> Result<Vec<Self>> {
        let mut figures = Vec::new();
        for &metric in metrics {
            for (table, case) in CASES {
                let stabilised = evidence.profile().stabilised(case, PAPER_BETA);
                figures.push(Self {
                    table,
                    case,
                    metric,
                    paper: Reported::find(table.number(), case.name(), metric)?,
                    ours: evidence.value(&stabilised, metric)?,
                    perfect: evidence.value(&Job::Perfect(case), metric)?,
                });
            }
        }
        Ok(figures)
    }

    /// By how much the paper's figure is better than a value. Of a p-value, more is better.
    fn lead_over(&self, value: f64) -> f64 {
        let sign = if self.metric.starts_with("p(") {
            -1.0
        } else {
            1.0
        };
        sign * (value - self.paper.mean) - ROUNDING
    }

    fn is_reached(&self) -> bool {
        self.lead_over(self.ours) <= PAPER_DEVIATIONS * self.paper.deviation
    }

    fn is_past_the_floor(&self, evidence: &Evidence<'_>) -> Result<bool> {
        let spread = evidence.value(&Job::Perfect(self.case), &spread_of(self.metric))?;
        let standard_error = spread / (RUNS as f64).sqrt();
        Ok(self.lead_over(self.perfect) > FLOOR_ERRORS * standard_error)
    }

    fn described(&self) -> String {
        format!(
            "Table {}'s {} {} is {}, ours is {} and the best known coupling's is {}",
            self.table.number().replace('d', "D."),
            self.case.name(),
            self.metric,
            self.paper.mean,
            digits(self.ours, 2),
            digits(self.perfect, 2)
        )
    }
}

fn marginal_distances_hold(evidence: &Evidence<'_>) -> Result<Judgement> {
    let mut judgement = against_the_floor(evidence, &["KS_avg", "W2_avg"])?;
    let pooled = Figure::all(evidence, &["KS_avg, pooled", "W2_avg, pooled"])?;
    judgement.reason += &format!(
        " Pooled over coordinates and sides, as in the authors' code, {} are past the floor, and \
         ours reach {}.",
        past_the_floor(evidence, &pooled)?.len(),
        pooled.iter().filter(|figure| figure.is_reached()).count()
    );
    Ok(judgement)
}

fn correlation_figures_hold(evidence: &Evidence<'_>) -> Result<Judgement> {
    let mut judgement = against_the_floor(evidence, &["p(T_2)", "p(T_max)", "T_max", "T_2"])?;
    judgement.reason += " A valid p-value is uniform when the laws agree. The paper's conclusion \
        from them, that no difference is significant, is judged by itself.";
    Ok(judgement)
}

fn path_distances_hold(evidence: &Evidence<'_>) -> Result<Judgement> {
    let figures = Figure::all(evidence, &["SWD", "MMD²"])?;
    Ok(against_ours(evidence, &figures))
}

fn against_the_floor(evidence: &Evidence<'_>, metrics: &[&'static str]) -> Result<Judgement> {
    let figures = Figure::all(evidence, metrics)?;
    let past = past_the_floor(evidence, &figures)?;
    let Some(example) = past.first() else {
        return Ok(against_ours(evidence, &figures));
    };
    Ok(Judgement {
        verdict: Verdict::CannotHoldAsPrinted,
        reason: format!(
            "Of {} figures, {} are better than a perfect solver's. For example, {}.",
            figures.len(),
            past.len(),
            example.described()
        ),
    })
}

fn past_the_floor<'a>(evidence: &Evidence<'_>, figures: &'a [Figure]) -> Result<Vec<&'a Figure>> {
    let mut past = Vec::new();
    for figure in figures {
        if figure.is_past_the_floor(evidence)? {
            past.push(figure);
        }
    }
    Ok(past)
}

fn against_ours(evidence: &Evidence<'_>, figures: &[Figure]) -> Judgement {
    let missed: Vec<&Figure> = figures.iter().filter(|one| !one.is_reached()).collect();
    let reached = figures.len() - missed.len();
    let mut reason = format!("Ours reach {reached} of the {} figures.", figures.len());
    if let Some(example) = missed.first() {
        reason += &format!(" {}.", example.described());
    }
    Judgement {
        verdict: evidence.stabilised_verdict(missed.is_empty()),
        reason,
    }
}
