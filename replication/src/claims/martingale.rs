//! Section 6.1 at β = 50. These verdicts follow the run at the authors' size, where there is one.

use bicausal::Result;

use super::claim::Claim;
use super::deviation::Deviation::{
    self, CorrelationCap, FreshPaths, MorePathsForPrices, OneSeed, Stabilisers,
};
use super::evidence::Evidence;
use super::limits::{CORRELATION_LIMIT, KS_LIMIT, REJECTED_LIMIT};
use super::verdict::{Judgement, Verdict};
use crate::measure::scores::{REJECTED, WORST_CORRELATION, WORST_INCREMENT, WORST_MARGINAL};
use crate::measure::{MARTINGALE, PAPER_BETA, Run, mean};
use crate::paper::Reported;
use crate::profile::{Size, authors_run};
use crate::solver::Solver;
use crate::tables::TableId;

pub(super) const CLAIMS: &[Claim] = &[
    Claim {
        text: "On the martingale, each side keeps its marginals and its dynamics.",
        place: "Section 6.1.2",
        quotation: "The generated marginals closely track the ground truth. … Overall, the method \
            preserves the martingale dynamics while maintaining a close fit to the ground truth.",
        criterion: "On each side and at each step, the KS distances of the value and of its \
            increment are under 0.043, the least that the paper's 2,000 paths would show as \
            significant. A single run refutes this only at twice the limit.",
        deviations: &[FreshPaths, Stabilisers, OneSeed],
        read_from: &["table-2"],
        shown_in: &["authors-size", "figure-4"],
        test: laws_are_kept,
    },
    Claim {
        text: "On the martingale, adjacent-step correlations are right to about 10⁻³.",
        place: "Section 6.1.2",
        quotation: "the absolute discrepancy between the generated and true adjacent-step \
            correlations remains small, on the order of 10⁻³.",
        criterion: "On each side and at each step, the correlation of 250,000 paths is within \
            0.005 of its closed form; the paper's own T_max is 0.0038. A single run refutes this \
            only at twice the limit.",
        deviations: &[FreshPaths, Stabilisers, OneSeed],
        read_from: &["table-2"],
        shown_in: &["authors-size", "figure-5"],
        test: correlations_are_right,
    },
    Claim {
        text: "On the martingale, the permutation tests find no significant difference.",
        place: "Section 6.1.2",
        quotation: "there is no statistically significant evidence that the generated and \
            ground-truth adjacent-step correlations differ",
        criterion: "At the 5% level, each test rejects in fewer than half of the comparisons of \
            2,000 paths. A single run refutes this only if a test rejects in all.",
        deviations: &[FreshPaths, Stabilisers, OneSeed],
        read_from: &["table-2"],
        shown_in: &["authors-size"],
        test: tests_find_nothing,
    },
    Claim {
        text: "At β = 50 the martingale's price is within 1% of 8.75.",
        place: "Section 6.1.2, Tables 2 and 3",
        quotation: "RE falls below 1% for β ≥ 50.",
        criterion: "At the authors' size, the price is within 1% of 8.75. The claim is refuted \
            only if the price misses that band by three standard errors, taken from the paper's \
            own spread of 0.106 between runs. Smaller runs settle nothing; the \
            command is --only authors-size.",
        deviations: &[
            FreshPaths,
            Stabilisers,
            MorePathsForPrices,
            OneSeed,
            CorrelationCap,
        ],
        read_from: &["table-2"],
        shown_in: &["authors-size"],
        test: price_is_right,
    },
];

/// The claim's limit on the price's relative error.
const PRICE_LIMIT: f64 = 0.01;

/// A price refutes the claim if it misses the limit by this many standard errors.
const REFUTING_ERRORS: f64 = 3.0;

/// One seed may be unlucky, so alone it refutes a claim only at this many times the limit.
const SINGLE_RUN_FACTOR: f64 = 2.0;

/// The largest stabilised runs of Table 2's case that there are.
struct Largest<'a> {
    evidence: &'a Evidence<'a>,
    runs: Vec<Run>,
    size: Size,
}

impl<'a> Largest<'a> {
    fn of(evidence: &'a Evidence<'a>) -> Self {
        let profile = evidence.profile();
        if profile.size != Size::Paper && evidence.records.get(&authors_run()).is_some() {
            return Self {
                evidence,
                runs: vec![authors_run()],
                size: Size::Paper,
            };
        }
        Self {
            evidence,
            runs: profile.runs(&profile.stabilised(MARTINGALE, PAPER_BETA)),
            size: profile.size,
        }
    }

    fn mean(&self, name: &str) -> Result<f64> {
        Ok(mean(&self.evidence.records.values(&self.runs, name)?))
    }

    /// The opening of a reason.
    fn described(&self) -> &'static str {
        match self.size {
            Size::Paper => "At the authors' size",
            Size::Quick | Size::Full => "At reduced size",
        }
    }

    /// The verdict on an error that must stay under a limit.
    fn verdict(&self, error: f64, limit: f64) -> Verdict {
        let may_be_chance = self.runs.len() == 1 && error < SINGLE_RUN_FACTOR * limit;
        if error >= limit && may_be_chance {
            return Verdict::NotSettled;
        }
        Verdict::under(Deviation::Stabilisers, error < limit).at_size(self.size)
    }
}

fn laws_are_kept(evidence: &Evidence<'_>) -> Result<Judgement> {
    let runs = Largest::of(evidence);
    let marginal = runs.mean(WORST_MARGINAL)?;
    let increment = runs.mean(WORST_INCREMENT)?;
    let printed = evidence.profile().printed(MARTINGALE, PAPER_BETA);
    Ok(Judgement {
        verdict: runs.verdict(marginal.max(increment), KS_LIMIT),
        reason: format!(
            "{}, the largest distance is {marginal:.3} for a value and {increment:.3} for an \
             increment. Without the stabilisers, this profile's is {:.3} for a value.",
            runs.described(),
            evidence.value(&printed, WORST_MARGINAL)?
        ),
    })
}

fn correlations_are_right(evidence: &Evidence<'_>) -> Result<Judgement> {
    let runs = Largest::of(evidence);
    let gap = runs.mean(WORST_CORRELATION)?;
    let perfect = Solver::Perfect.job(evidence.profile(), MARTINGALE, PAPER_BETA);
    Ok(Judgement {
        verdict: runs.verdict(gap, CORRELATION_LIMIT),
        reason: format!(
            "{}, the largest gap is {gap:.4}. Sampling noise alone gives {:.4}.",
            runs.described(),
            evidence.value(&perfect, WORST_CORRELATION)?
        ),
    })
}

fn tests_find_nothing(evidence: &Evidence<'_>) -> Result<Judgement> {
    let runs = Largest::of(evidence);
    let rejected = runs.mean(REJECTED)?;
    Ok(Judgement {
        verdict: runs.verdict(rejected, REJECTED_LIMIT),
        reason: format!(
            "{}, a test rejects in {:.0}% of the comparisons.",
            runs.described(),
            100.0 * rejected
        ),
    })
}

fn price_is_right(evidence: &Evidence<'_>) -> Result<Judgement> {
    let runs = Largest::of(evidence);
    let price = runs.mean("price")?;
    let exact = MARTINGALE.exact_cost()?;
    let miss = (price - exact).abs() - PRICE_LIMIT * exact;
    let paper = Reported::find(TableId::Two.number(), MARTINGALE.name(), "price")?;
    let standard_error = paper.deviation / (runs.runs.len() as f64).sqrt();
    let may_be_chance = (0.0..REFUTING_ERRORS * standard_error).contains(&miss);
    let verdict = if runs.size != Size::Paper || may_be_chance {
        Verdict::NotSettled
    } else {
        Verdict::under(Deviation::Stabilisers, miss < 0.0)
    };

    let cell = |solver| evidence.cell(TableId::Two, MARTINGALE.name(), "price", solver);
    let relaxed = evidence.profile().relaxed(PAPER_BETA);
    let reason = format!(
        "{}, the price is {price:.2}. Without the stabilisers this profile's is {:.2}, beside a \
         relaxed optimum of {:.2}. No size would mend that: J_β can be brought down to {:.2}, so \
         its minimiser's price is lower still.",
        runs.described(),
        cell(Solver::Printed)?,
        cell(Solver::Relaxed)?,
        evidence.value(&relaxed, "J_β")?
    );
    Ok(Judgement { verdict, reason })
}
