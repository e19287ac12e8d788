//! Lemma 4, measured: control variates cut the variance of the cost's gradient.

use bicausal::settings::ControlVariates;
use bicausal::train::Algorithm1;
use bicausal::{Result, Settings};

use super::case::{MARTINGALE, PAPER_BETA};
use super::findings::Findings;
use super::numerics::deviation;

/// Each kind of control variates, with its name in the records.
pub const BASELINES: [(&str, ControlVariates); 3] = [
    ("none", ControlVariates::Off),
    ("unweighted", ControlVariates::Unweighted),
    ("score-weighted", ControlVariates::ScoreWeighted),
];

/// Up to the default batch. The smallest shows what fitting a baseline on few paths costs.
const BATCHES: [usize; 4] = [32, 64, 128, 256];

/// Enough training to leave the cold start, where most of the gradient is zero.
const WARM_UP_STEPS: usize = 100;

/// The estimates' draws are numbered from here, well past those that the warm-up used.
const FIRST_DRAW: usize = 1000;

/// Each baseline's variance against the batch size, on the martingale. Its value is the last.
pub(super) fn run(estimates: usize, seed: u64) -> Result<Findings> {
    let problem = MARTINGALE.problem()?;
    let mut settings = Settings::default().with_beta(PAPER_BETA).with_seed(seed);
    let mut warmed_up = Algorithm1::new(&problem, &settings)?;
    for _ in 0..WARM_UP_STEPS {
        warmed_up.step()?;
    }

    let mut findings = Findings::default();
    findings.curve("batch", BATCHES.map(|batch| batch as f64));
    for (name, control_variates) in BASELINES {
        settings.algorithm1.control_variates = control_variates;
        let mut variances = Vec::new();
        for batch in BATCHES {
            settings.algorithm1.batch = batch;
            let mut learner = Algorithm1::new(&problem, &settings)?;
            learner.set_parameters(warmed_up.parameters())?;
            variances.push(total_variance(&learner, estimates)?);
        }
        findings.value(name, variances[BATCHES.len() - 1]);
        findings.curve(name, variances);
    }
    Ok(findings)
}

/// The trace of the covariance of the cost's gradient, from this many independent estimates.
fn total_variance(learner: &Algorithm1, estimates: usize) -> Result<f64> {
    let mut gradients = Vec::new();
    for draw in FIRST_DRAW..FIRST_DRAW + estimates {
        gradients.push(learner.estimate(draw)?.value);
    }
    let variance = |parameter: usize| {
        let slopes: Vec<f64> = gradients.iter().map(|slopes| slopes[parameter]).collect();
        deviation(&slopes).powi(2)
    };
    Ok((0..learner.parameters().len()).map(variance).sum())
}
