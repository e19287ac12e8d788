//! The claims of sections 2 to 4. An example can refute a theorem, and can only illustrate it.

use bicausal::Result;

use super::claim::Claim;
use super::deviation::Deviation::{SmallNetworks, StepSizes};
use super::evidence::Evidence;
use super::verdict::{Judgement, Verdict, listed};
use crate::measure::regret::{LARGEST_SHARE, SCHEDULES};
use crate::measure::variance::WORST_RISE;
use crate::measure::{Job, bias, lemmas};

pub(super) const CLAIMS: &[Claim] = &[
    Claim {
        text: "Between Markov processes, every bi-causal coupling is Markov (Lemma 1).",
        place: "Section 2.1",
        quotation: "Given that both μ, μ′ … are Markov, the set of Markov bi-causal couplings … \
            coincides with the set of all bi-causal couplings",
        criterion: "It cannot hold if a coupling of two Markov processes is bi-causal and not \
            Markov. One of fair coins, with Y′₂ = Y₂ xor Y₀, is checked exactly.",
        deviations: &[],
        read_from: &["lemmas"],
        shown_in: &[],
        test: couplings_are_markov,
    },
    Claim {
        text: "The relaxed value obeys a Bellman recursion, state by state (Lemma 3).",
        place: "Section 3.1",
        quotation: "For any n ∈ [N−1]₀, Ṽₙ = Γ̃ₙ[Ṽₙ₊₁]. In addition, W_rel(μ, μ′) … satisfies \
            W_rel(μ, μ′) = inf E[Ṽ₀(Y₀, Y′₀) + β[KL₀⁽¹⁾ + KL₀⁽²⁾]]",
        criterion: "On two coin tosses a side, the recursion's value is within 1% of the least \
            J_β, which is found both by a search of all initial couplings and by descent.",
        deviations: &[],
        read_from: &["lemmas"],
        shown_in: &[],
        test: recursion_gives_the_value,
    },
    Claim {
        text: "The relaxed value tends to the bi-causal one as β grows (Theorem 1).",
        place: "Section 3.2",
        quotation: "Infimum values under relaxation converge to the optimal value of the original \
            problem",
        criterion: "On two chains of three states, the least J_β rises with β, and at β = 1,000 \
            is less than 1% under the exact optimum.",
        deviations: &[],
        read_from: &["figure-relaxation"],
        shown_in: &[],
        test: relaxed_value_rises,
    },
    Claim {
        text: "The gradient's estimate is unbiased (Theorem 2 and Lemma 4).",
        place: "Section 4.2",
        quotation: "the aggregate estimator ĝₖ … is unbiased",
        criterion: "The mean of 400 estimates is within 4 standard errors of the exact slope, in \
            every parameter of linear-Gaussian kernels, and with control variates in one of the \
            networks. Standard errors above 2% of the largest slope settle nothing.",
        deviations: &[SmallNetworks],
        read_from: &["lemmas"],
        shown_in: &[],
        test: gradient_is_unbiased,
    },
    Claim {
        text: "Control variates cut the gradient's variance (Lemma 4).",
        place: "Section 4.2",
        quotation: "as B → ∞, we have Cov(ĝₖ | θₖ) ⪯ Cov(ĝₖ⁰ | θₖ) … variance reduction improves \
            numerical stability.",
        criterion: "At B = 256 the printed baseline leaves under 90% of the total variance; a \
            smaller cut would be within the noise. No parameter's variance rises by 5 standard \
            errors. A rise settles nothing, since B is finite.",
        deviations: &[SmallNetworks],
        read_from: &["figure-variance"],
        shown_in: &[],
        test: variance_is_cut,
    },
    Claim {
        text: "Average regret stays within its bound, and falls as K^−α (Theorem 3).",
        place: "Section 4.4",
        quotation: "For any K ≥ 1, the average regret … is bounded by … O(K^−α), if α ∈ (1/2, 1)",
        criterion: "Under each of three schedules, the regret is under the bound at every K from \
            2 on; at K = 1 the two are the same. For α = 0.55 and 0.75 its last slope is at most \
            −α + 0.15.",
        deviations: &[StepSizes],
        read_from: &["figure-regret"],
        shown_in: &[],
        test: regret_falls,
    },
];

/// How far apart two values that should agree may be, in percent.
const GAP_LIMIT: f64 = 1.0;

/// One of about twenty unbiased means strays this many standard errors once in a thousand trials.
const BIAS_LIMIT: f64 = 4.0;

/// With larger standard errors, as a share of the gradient, a bias could hide in them.
const RESOLUTION_LIMIT: f64 = 0.02;

/// A variance from 300 estimates is uncertain by 8%, so a cut must leave less than this share.
const VARIANCE_LIMIT: f64 = 0.9;

/// Among ten thousand parameters, chance alone gives rises of 4 standard errors.
const RISE_LIMIT: f64 = 5.0;

/// How much flatter than −α the regret's slope may be. The rate is asymptotic.
const SLOPE_TOLERANCE: f64 = 0.15;

fn couplings_are_markov(evidence: &Evidence<'_>) -> Result<Judgement> {
    let is_bicausal = evidence.value_of_study(Job::Lemmas, lemmas::IS_BICAUSAL)? > 0.0;
    let is_markov = evidence.value_of_study(Job::Lemmas, lemmas::IS_MARKOV)? > 0.0;
    Ok(if is_bicausal && !is_markov {
        Judgement {
            verdict: Verdict::CannotHoldAsPrinted,
            reason: "The coupling is bi-causal and not Markov, so the two sets differ. Under an \
                additive cost their optimal values are still equal, which is what the method needs."
                .to_owned(),
        }
    } else {
        Judgement {
            verdict: Verdict::NotSettled,
            reason: "The coupling is no counterexample.".to_owned(),
        }
    })
}

fn recursion_gives_the_value(evidence: &Evidence<'_>) -> Result<Judgement> {
    let recursion = evidence.value_of_study(Job::Lemmas, lemmas::BY_RECURSION)?;
    let search = evidence.value_of_study(Job::Lemmas, lemmas::BY_SEARCH)?;
    let descent = evidence.value_of_study(Job::Lemmas, lemmas::BY_DESCENT)?;
    let gap = 100.0 * (recursion / search.min(descent) - 1.0).abs();
    let found = format!(
        "The recursion gives {recursion:.4}. The least J_β is {search:.4} by search and \
         {descent:.4} by descent."
    );
    Ok(if gap < GAP_LIMIT {
        Judgement {
            verdict: Verdict::Replicates,
            reason: found,
        }
    } else {
        Judgement {
            verdict: Verdict::CannotHoldAsPrinted,
            reason: format!(
                "{found} The KL terms are means over all states, so one coupling cannot attain \
                 each state's own minimum. Algorithm 1 does not use that minimum."
            ),
        }
    })
}

fn relaxed_value_rises(evidence: &Evidence<'_>) -> Result<Judgement> {
    let gap = evidence.value(&Job::RelaxedValues, "chains/last gap (%)")?;
    let rises = evidence.value(&Job::RelaxedValues, "chains/rises")? > 0.0;
    let course = if rises {
        "rises throughout"
    } else {
        "does not always rise"
    };
    Ok(Judgement {
        verdict: Verdict::as_stated(rises && (0.0..GAP_LIMIT).contains(&gap)),
        reason: format!("It {course}, and at β = 1,000 is {gap:.2}% short."),
    })
}

fn gradient_is_unbiased(evidence: &Evidence<'_>) -> Result<Judgement> {
    let gap = evidence.value_of_study(Job::Bias, bias::WORST_GAP)?;
    let resolution = evidence.value_of_study(Job::Bias, bias::RESOLUTION)?;
    let verdict = match Verdict::as_stated(gap < BIAS_LIMIT) {
        Verdict::Replicates if resolution > RESOLUTION_LIMIT => Verdict::NotSettled,
        verdict => verdict,
    };
    let reason = format!(
        "The largest gap is {gap:.1} standard errors, which are at most {:.1}% of the largest \
         slope.",
        100.0 * resolution
    );
    Ok(Judgement { verdict, reason })
}

fn variance_is_cut(evidence: &Evidence<'_>) -> Result<Judgement> {
    let job = evidence.profile().variances();
    let without = evidence.value(&job, "none")?;
    let printed_share = evidence.value(&job, "score-weighted")? / without;
    let unweighted_share = evidence.value(&job, "unweighted")? / without;
    let rise = evidence.value(&job, WORST_RISE)?;
    let verdict = match Verdict::as_stated(printed_share < VARIANCE_LIMIT) {
        Verdict::Replicates if rise >= RISE_LIMIT => Verdict::NotSettled,
        verdict => verdict,
    };
    let reason = format!(
        "The printed baseline leaves {:.0}% of the variance, and the authors' unweighted one \
         {:.0}%. The largest rise in one parameter is {rise:.1} standard errors.",
        100.0 * printed_share,
        100.0 * unweighted_share
    );
    Ok(Judgement { verdict, reason })
}

fn regret_falls(evidence: &Evidence<'_>) -> Result<Judgement> {
    let job = evidence.profile().regrets();
    let mut shares = Vec::new();
    let mut slopes = Vec::new();
    let mut has_the_rate = true;
    for schedule in SCHEDULES {
        let name = schedule.name;
        shares.push(evidence.value(&job, &format!("{name}/{LARGEST_SHARE}"))?);
        if !schedule.is_constant() {
            let slope = evidence.value(&job, &format!("{name}/slope"))?;
            has_the_rate &= slope <= SLOPE_TOLERANCE - schedule.alpha;
            slopes.push(slope);
        }
    }
    let is_within_bounds = shares.iter().all(|&share| share <= 1.0);
    Ok(Judgement {
        verdict: Verdict::as_stated(has_the_rate && is_within_bounds),
        reason: format!(
            "At its nearest, the regret is {} of its bounds. The slopes are {}.",
            listed(&shares),
            listed(&slopes)
        ),
    })
}
