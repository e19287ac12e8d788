//! The paper's claims, each with a verdict that is computed from the records.
//!
//! A criterion reads means over the seeds. Its threshold is stated in the verdict's reason.

use std::fmt;

use bicausal::{Error, Result};

use crate::exhibits;
use crate::measure::{Job, mean};
use crate::profile::Profile;
use crate::records::Records;
use crate::tables::{self, BETAS, DEFAULT, Grid, PERFECT, PRINTED, RELAXED, STABILISED, digits};

pub const DEVIATIONS: [&str; 8] = [
    "Outside the paper profile the networks are smaller and train for fewer steps, with a larger step size that falls along a cosine.",
    "Training draws fresh paths at each step, as the authors' code does, where the paper speaks of 2,000 fixed ones. The metrics compare 2,000 paths with 2,000.",
    "The “stabilised” runs standardise the advantages, clip the gradient and average the weights, as the authors' code does. The paper mentions none of these. Both kinds of run use Adam.",
    "Costs and prices come from many more than 2,000 generated paths, whose standard error on the martingale would be 2.2%. The cost is not divided by d in training.",
    "Each printed metric is computed as printed, and again as the authors' code computes it: pooled over coordinates and sides, with a root, or summed over time.",
    "Downscaling runs at φ = 0.5, as in the text, and at φ = 0.9, which the paper's cDfn row fits. Outside the paper profile it scores fewer paths, from a faster sampler.",
    "Outside the paper profile the U-Net learns only what a Gaussian fit leaves over, and is dropped if that does not help on held-out paths. These data are Gaussian, so Table 5 then measures the fit, the coupling and the sampler.",
    "The paper gives no formula for the guidance. Here it is the density of the constraint under a Gaussian approximation, which is exact for Gaussian data.",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Replicates,
    /// With this numbered deviation.
    WithChange(usize),
    DoesNotReplicate,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Replicates => f.write_str("replicates"),
            Self::WithChange(number) => {
                write!(f, "replicates with a stated change (deviation {number})")
            }
            Self::DoesNotReplicate => f.write_str("does not replicate"),
        }
    }
}

pub struct Judgement {
    pub verdict: Verdict,
    pub reason: String,
}

pub struct Claim {
    pub text: &'static str,
    /// The exhibits that the verdict reads or that show it.
    pub evidence: &'static [&'static str],
    test: fn(&Evidence<'_>) -> Result<Judgement>,
}

struct Evidence<'a> {
    profile: &'a Profile,
    records: &'a Records,
}

impl Evidence<'_> {
    fn cell(&self, table: &'static str, setting: &str, metric: &str, solver: &str) -> Result<f64> {
        Grid::new(table, self.profile).mean(self.records, setting, metric, solver)
    }

    fn theory(&self, job: &Job, name: &str) -> Result<f64> {
        Ok(self.records.values(&self.profile.runs(job), name)?[0])
    }

    /// Table 5's value at both φ.
    fn downscaled(&self, method: &str, metric: &str) -> Result<[f64; 2]> {
        let at = |phi: f64| self.cell("5", &format!("φ = {phi}, {method}"), metric, STABILISED);
        Ok([at(0.5)?, at(0.9)?])
    }
}

/// The printed mean and standard deviation.
fn paper(table: &str, setting: &str, metric: &str) -> Result<[f64; 2]> {
    let value = tables::printed(table, setting, metric)
        .and_then(|(centre, spread)| Some([centre.parse().ok()?, spread.parse().ok()?]));
    value.ok_or_else(|| {
        Error::Input(format!(
            "data/paper-values.csv has no {metric} for {setting} in table {table}; add it"
        ))
    })
}

fn shown(values: &[f64]) -> String {
    Vec::from_iter(values.iter().map(|&value| digits(value, 3))).join(", ")
}

fn judged(holds: bool, reason: String) -> Result<Judgement> {
    Ok(Judgement {
        verdict: if holds {
            Verdict::Replicates
        } else {
            Verdict::DoesNotReplicate
        },
        reason,
    })
}

/// The verdict of a claim that holds, if at all, only under a deviation.
fn changed(deviation: usize, judgement: Judgement) -> Judgement {
    let verdict = if judgement.verdict == Verdict::Replicates {
        Verdict::WithChange(deviation)
    } else {
        judgement.verdict
    };
    Judgement {
        verdict,
        ..judgement
    }
}

fn marginals(found: &Evidence<'_>, table: &'static str, setting: &str) -> Result<Judgement> {
    let (printed, [centre, spread]) = (
        found.cell(table, setting, "KS_avg", STABILISED)?,
        paper(table, setting, "KS_avg")?,
    );
    let (pooled, floor) = (
        found.cell(table, setting, "KS_avg, pooled", STABILISED)?,
        found.cell(table, setting, "KS_avg", PERFECT)?,
    );
    let [a, b, c, d] = [printed, floor, pooled, centre].map(|value| digits(value, 2));
    let reason = format!(
        "The paper's KS_avg is {d}. By the printed formula it is {a}, where a perfect solver scores {b}; it must be within three of the \
         paper's standard deviations. Pooled it is {c}; it must be under three times the paper's."
    );
    if printed <= centre + 3.0 * spread {
        judged(true, reason)
    } else {
        Ok(changed(5, judged(pooled <= 3.0 * centre, reason)?))
    }
}

fn correlations(found: &Evidence<'_>) -> Result<Judgement> {
    let cases = [
        ("1", "unimodal"),
        ("1", "bimodal"),
        ("d1", "unimodal"),
        ("d1", "bimodal"),
        ("2", "martingale"),
    ];
    let all = cases
        .iter()
        .map(|(table, setting)| found.cell(table, setting, "T_max", STABILISED))
        .collect::<Result<Vec<f64>>>()?;
    judged(
        all.iter().all(|&gap| gap < 0.1),
        format!(
            "The largest gaps in the five cases are {}; the limit is 0.1.",
            shown(&all)
        ),
    )
}

fn p_values(found: &Evidence<'_>) -> Result<Judgement> {
    let cases = [("1", "unimodal"), ("d1", "unimodal"), ("2", "martingale")];
    let of = |solver: &str| {
        Ok::<f64, Error>(mean(
            &cases
                .iter()
                .map(|(table, setting)| found.cell(table, setting, "p(T_2)", solver))
                .collect::<Result<Vec<f64>>>()?,
        ))
    };
    let (own, perfect) = (of(STABILISED)?, of(PERFECT)?);
    judged(
        own > 0.95,
        format!(
            "Their mean is {own:.2}, not above 0.95, and a perfect solver's is {perfect:.2}: a valid p-value is uniform when the laws agree."
        ),
    )
}

fn price_at_50(found: &Evidence<'_>) -> Result<Judgement> {
    let of = |metric: &str, solver: &str| found.cell("2", "martingale", metric, solver);
    let [a, b, c, d] = [
        of("price", PRINTED)?,
        of("price", RELAXED)?,
        of("price", STABILISED)?,
        of("price", DEFAULT)?,
    ];
    let reason = format!(
        "As printed the price is {a:.2}, beside a relaxed optimum of {b:.2}. Stabilised it is {c:.2}. The default solver gives {d:.2}."
    );
    if of("RE (%)", PRINTED)? < 1.0 {
        judged(true, reason)
    } else {
        Ok(changed(3, judged(of("RE (%)", STABILISED)? < 1.0, reason)?))
    }
}

fn errors_by_beta(found: &Evidence<'_>, solver: &str) -> Result<Vec<f64>> {
    BETAS
        .iter()
        .map(|beta| found.cell("3", &format!("β = {beta}"), "RE (%)", solver))
        .collect()
}

fn convergence_in_beta(found: &Evidence<'_>) -> Result<Judgement> {
    let errors = errors_by_beta(found, PRINTED)?;
    let holds = errors[..4].is_sorted_by(|a, b| a > b) && errors[6] < errors[2];
    judged(
        holds,
        format!(
            "As printed, the errors are {}% from β = 10 to 10,000. They must fall up to β = 500, and end below that at 100.",
            shown(&errors)
        ),
    )
}

fn tiny_errors(found: &Evidence<'_>) -> Result<Judgement> {
    let (printed, stabilised) = (
        errors_by_beta(found, PRINTED)?,
        errors_by_beta(found, STABILISED)?,
    );
    let reason = format!(
        "They are {}% as printed and {}% stabilised. The cap of 0.99 on ρ alone adds 1.7% to the price.",
        shown(&printed[4..]),
        shown(&stabilised[4..])
    );
    judged(
        [printed, stabilised]
            .iter()
            .any(|errors| errors[4..].iter().all(|&error| error < 0.01)),
        reason,
    )
}

fn more_assets(found: &Evidence<'_>) -> Result<Judgement> {
    let of = |solver: &str| {
        (2..=5)
            .map(|dim| found.cell("4", &format!("d = {dim}"), "RE (%)", solver))
            .collect::<Result<Vec<f64>>>()
    };
    let (own, default) = (of(STABILISED)?, of(DEFAULT)?);
    let reason = format!(
        "Stabilised, the errors are {}% for 4 to 10 assets. The default solver's are {}%.",
        shown(&own),
        shown(&default)
    );
    Ok(changed(
        3,
        judged(own.iter().all(|&error| error < 4.0), reason)?,
    ))
}

fn beats(found: &Evidence<'_>, rival: &str) -> Result<Judgement> {
    let (own, other) = (
        found.downscaled("OT+cDfn", "W2_avg")?,
        found.downscaled(rival, "W2_avg")?,
    );
    let follows = [
        found.downscaled("OT+cDfn", "follows input")?[0],
        found.downscaled(rival, "follows input")?[0],
    ];
    let reason = format!(
        "W2_avg is {} against {} at φ = 0.5 and 0.9; it must be under half at both. The two follow their input with correlations of {:.2} and {:.2}.",
        shown(&own),
        shown(&other),
        follows[0],
        follows[1]
    );
    judged(
        own.iter().zip(other).all(|(own, other)| 2.0 * own < other),
        reason,
    )
}

fn constraint(found: &Evidence<'_>) -> Result<Judgement> {
    let all = [
        found.downscaled("cDfn", "cRMSE")?,
        found.downscaled("OT+cDfn", "cRMSE")?,
    ]
    .concat();
    let most = all.into_iter().fold(0.0, f64::max);
    judged(
        most < 1e-5,
        format!("cRMSE is at most {most:.0e}; the limit is 1e-5."),
    )
}

fn theorem_1(found: &Evidence<'_>) -> Result<Judgement> {
    let (gap, rises) = (
        found.theory(&Job::RelaxedValues, "chains/last gap (%)")?,
        found.theory(&Job::RelaxedValues, "chains/rises")? > 0.0,
    );
    let reason = format!(
        "On two chains it {}, and at β = 1,000 is {gap:.2}% short; the limit is 1%.",
        if rises {
            "rises throughout"
        } else {
            "does not always rise"
        }
    );
    judged(rises && (0.0..1.0).contains(&gap), reason)
}

fn lemma_4(found: &Evidence<'_>) -> Result<Judgement> {
    let of = |name: &str| found.theory(&found.profile.variances(), name);
    let shares = [
        of("score-weighted")? / of("none")?,
        of("unweighted")? / of("none")?,
    ];
    judged(
        shares[0] < 1.0,
        format!(
            "The printed baseline leaves {:.0}% of the variance, and the unweighted one {:.0}%.",
            100.0 * shares[0],
            100.0 * shares[1]
        ),
    )
}

fn theorem_3(found: &Evidence<'_>) -> Result<Judgement> {
    let of = |name: &str| found.theory(&found.profile.regrets(), name);
    let slopes = [of("0.55/slope")?, of("0.75/slope")?];
    let shares = [
        of("constant/share of bound")?,
        of("0.55/share of bound")?,
        of("0.75/share of bound")?,
    ];
    let holds = (slopes[0] + 0.55).abs() < 0.15
        && (slopes[1] + 0.75).abs() < 0.15
        && shares.iter().all(|&share| share < 1.0);
    judged(
        holds,
        format!(
            "For α = 0.55 and 0.75 the slopes are {}; they must be within 0.15. The regret ends at {} of its bounds.",
            shown(&slopes),
            shown(&shares)
        ),
    )
}

const fn claim(
    text: &'static str,
    evidence: &'static [&'static str],
    test: fn(&Evidence<'_>) -> Result<Judgement>,
) -> Claim {
    Claim {
        text,
        evidence,
        test,
    }
}

pub const ALL: [Claim; 15] = [
    claim(
        "The relaxed value rises to the bi-causal one as β grows (Theorem 1).",
        &["figure-relaxation"],
        theorem_1,
    ),
    claim(
        "Control variates cut the gradient's variance (Lemma 4).",
        &["figure-variance"],
        lemma_4,
    ),
    claim(
        "Average regret falls as K^−α, within its bound (Theorem 3).",
        &["figure-regret"],
        theorem_3,
    ),
    claim(
        "The generated marginals match the truth in the unimodal case.",
        &["table-1", "figure-1"],
        |found| marginals(found, "1", "unimodal"),
    ),
    claim(
        "The generated marginals match the truth in the bimodal case.",
        &["table-1", "figure-2"],
        |found| marginals(found, "1", "bimodal"),
    ),
    claim(
        "The generated marginals match the truth on the martingale.",
        &["table-2", "figure-4"],
        |found| marginals(found, "2", "martingale"),
    ),
    claim(
        "Adjacent-step correlations are reproduced.",
        &["table-1", "table-d1", "table-2", "figure-3", "figure-5"],
        correlations,
    ),
    claim(
        "The permutation tests give p-values near 0.97.",
        &["table-1", "table-d1", "table-2"],
        p_values,
    ),
    claim(
        "At β = 50 the martingale's price is within 1% of 8.75.",
        &["table-2"],
        price_at_50,
    ),
    claim(
        "The price approaches 8.75 as β grows.",
        &["table-3", "figure-6"],
        convergence_in_beta,
    ),
    claim(
        "From β = 1,000 on, the price's error is below 0.01%.",
        &["table-3", "figure-6"],
        tiny_errors,
    ),
    claim(
        "With up to ten assets, the price at β = 50 is within 4%.",
        &["table-4"],
        more_assets,
    ),
    claim(
        "The conditioned methods meet the coarse constraint.",
        &["table-5"],
        constraint,
    ),
    claim(
        "OT+cDfn recovers the fine law better than cDfn.",
        &["table-5", "figure-7", "figure-8"],
        |found| beats(found, "cDfn"),
    ),
    claim(
        "OT+cDfn recovers the fine law better than uDfn.",
        &["table-5", "figure-7", "figure-8"],
        |found| beats(found, "uDfn"),
    ),
];

impl Claim {
    /// The runs that the verdict reads: those of its first exhibit, and of any other table.
    pub fn runs(&self, profile: &Profile) -> Vec<crate::measure::Run> {
        let read = |id: &str| {
            id == self.evidence[0] || (id.starts_with("table") && self.evidence.contains(&id))
        };
        exhibits::all(profile)
            .into_iter()
            .filter(|exhibit| read(&exhibit.id))
            .flat_map(|exhibit| exhibit.runs)
            .collect()
    }

    /// Nothing, until those runs are done.
    pub fn judge(&self, profile: &Profile, records: &Records) -> Result<Option<Judgement>> {
        records
            .has_all(&self.runs(profile))
            .then(|| (self.test)(&Evidence { profile, records }))
            .transpose()
    }
}
