//! Theorem 1, Lemma 4 and Theorem 3, measured.

use bicausal::exact::{FiniteProcess, RelaxedChains, RelaxedGaussian, backward_induction};
use bicausal::process::Synthetic;
use bicausal::settings::ControlVariates;
use bicausal::train::Algorithm1;
use bicausal::{Cost, Problem, Result, Settings};

use super::{Case, Findings, deviation, mean, stream};

/// `count` points from `low` to `high`, evenly spaced in the logarithm.
fn geometric(low: f64, high: f64, count: u32) -> Vec<f64> {
    (0..count)
        .map(|k| low * (high / low).powf(f64::from(k) / f64::from(count - 1)))
        .collect()
}

pub(super) fn relaxed_values() -> Result<Findings> {
    let (mut findings, (source, target)) = (Findings::default(), Synthetic::martingale(1, 5)?);
    let betas = geometric(10.0, 10_000.0, 61);
    findings.curve("martingale/beta", betas.clone());
    for rho in [1.0, 0.99] {
        let least = |&beta: &f64| {
            RelaxedGaussian::new(&source, &target, beta, rho)
                .and_then(|own| own.objective(&own.minimise()?))
        };
        let all = betas.iter().map(least).collect::<Result<Vec<_>>>()?;
        findings.curve(
            format!("martingale/cost/{rho}"),
            all.iter().map(|found| found.cost),
        );
        findings.curve(
            format!("martingale/total/{rho}"),
            all.iter().map(|found| found.total),
        );
    }
    findings.value(
        "martingale/exact",
        source.synchronous_cost(&target)? - Cost::squared().value(0, &[1.0], &[2.0]),
    );

    // One chain tends to stay, and the other to move on.
    let chain = |first: [f64; 3]| {
        let rows =
            Vec::from_iter((0..3).map(|i| Vec::from_iter((0..3).map(|j| first[(j + 3 - i) % 3]))));
        FiniteProcess::chain(&[vec![-1.0], vec![0.0], vec![1.0]], &first, &vec![rows; 3])
    };
    let (source, target, betas) = (
        chain([0.7, 0.2, 0.1])?,
        chain([0.2, 0.5, 0.3])?,
        geometric(0.3, 1000.0, 15),
    );
    let least = |&beta: &f64| {
        RelaxedChains::new(&source, &target, &Cost::squared(), beta)
            .and_then(|own| own.objective(&own.minimise()?))
    };
    let (all, exact) = (
        betas.iter().map(least).collect::<Result<Vec<_>>>()?,
        backward_induction(&source, &target, &Cost::squared())?.cost(),
    );
    findings.value("chains/exact", exact);
    findings.value(
        "chains/last gap (%)",
        100.0 * (1.0 - all[all.len() - 1].total / exact),
    );
    findings.value(
        "chains/rises",
        f64::from(all.is_sorted_by_key(|found| found.total)),
    );
    findings.curve("chains/beta", betas);
    findings.curve("chains/cost/1", all.iter().map(|found| found.cost));
    findings.curve("chains/total/1", all.iter().map(|found| found.total));
    Ok(findings)
}

/// The trace of the covariance of the cost's gradient, after a short training on the martingale.
pub(super) fn variances(estimates: usize, seed: u64) -> Result<Findings> {
    let (mut findings, case) = (Findings::default(), Case::Martingale(1, 5));
    let ((source, target), mut settings) = (
        case.processes()?,
        Settings::default().with_beta(50.0).with_seed(seed),
    );
    let problem = Problem::new(source, target, case.cost())?;
    let mut trained = Algorithm1::new(&problem, &settings)?;
    (0..100).try_for_each(|_| trained.step().map(drop))?;
    let batches = [32, 64, 128, 256];
    findings.curve("batch", batches.map(|batch| batch as f64));
    for (name, kind) in [
        ("none", ControlVariates::Off),
        ("unweighted", ControlVariates::Unweighted),
        ("score-weighted", ControlVariates::ScoreWeighted),
    ] {
        let variance = |batch: usize| {
            (
                settings.algorithm1.batch,
                settings.algorithm1.control_variates,
            ) = (batch, kind);
            let mut learner = Algorithm1::new(&problem, &settings)?;
            learner.set_parameters(trained.parameters())?;
            let all = (0..estimates)
                .map(|k| Ok(learner.estimate(1000 + k)?.value))
                .collect::<Result<Vec<Vec<f64>>>>()?;
            Ok((0..all[0].len())
                .map(|i| deviation(&Vec::from_iter(all.iter().map(|one| one[i]))).powi(2))
                .sum())
        };
        let all = batches
            .into_iter()
            .map(variance)
            .collect::<Result<Vec<f64>>>()?;
        findings.value(name, all[all.len() - 1]);
        findings.curve(name, all);
    }
    Ok(findings)
}

/// Plain SGD on the linear-Gaussian family with ρ fixed at 0.5, N = 2 and batches of 4, over 24 seeds.
pub(super) fn regrets(iterations: usize, seed: u64) -> Result<Findings> {
    let (mut findings, (source, target)) = (Findings::default(), Synthetic::martingale(1, 2)?);
    let family = RelaxedGaussian::new(&source, &target, 50.0, 0.5)?;
    let (constants, marks) = (
        family.convergence(seed)?,
        geometric(1.0, iterations as f64, 40),
    );
    findings.curve("iteration", marks.iter().map(|mark| mark.round()));
    for (name, first, alpha) in [
        ("constant", 0.1, 0.0),
        ("0.55", 1.0, 0.55),
        ("0.75", 1.0, 0.75),
    ] {
        let sizes = Vec::from_iter(
            (1..=iterations).map(|k| first * (k as f64).powf(-alpha) / constants.smoothness),
        );
        let runs = (0..24)
            .map(|k| family.descend(&sizes, 4, stream(seed, k)))
            .collect::<Result<Vec<Vec<f64>>>>()?;
        let regret = |until: usize| {
            mean(&Vec::from_iter(
                runs.iter().map(|errors| mean(&errors[..until])),
            ))
        };
        let bounds = constants.error_bounds(&sizes, 4)?;
        let both = Vec::from_iter(
            marks
                .iter()
                .map(|mark| mark.round() as usize)
                .map(|until| (regret(until), mean(&bounds[..until]))),
        );
        findings.value(
            format!("{name}/slope"),
            (regret(iterations) / regret(iterations / 20)).ln() / 20_f64.ln(),
        );
        findings.value(
            format!("{name}/share of bound"),
            both[both.len() - 1].0 / both[both.len() - 1].1,
        );
        findings.curve(format!("{name}/regret"), both.iter().map(|pair| pair.0));
        findings.curve(format!("{name}/bound"), both.iter().map(|pair| pair.1));
    }
    Ok(findings)
}
