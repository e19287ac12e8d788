//! Lemma 4, measured: control variates cut the variance of the cost's gradient.

use bicausal::settings::ControlVariates;
use bicausal::train::Algorithm1;
use bicausal::{Result, Settings};

use super::case::{MARTINGALE, PAPER_BETA};
use super::findings::Findings;
use super::numerics::{deviation, largest, mean, standard_error};

/// Each kind of control variates, with its name in the records.
pub const BASELINES: [(&str, ControlVariates); 3] = [
    ("none", ControlVariates::Off),
    ("unweighted", ControlVariates::Unweighted),
    ("score-weighted", ControlVariates::ScoreWeighted),
];

/// The name in the records of the largest rise that the printed baseline brings to one parameter's
/// variance at the largest batch, in standard errors.
pub const WORST_RISE: &str = "worst rise";

/// Up to the default batch. The smallest shows what fitting a baseline on few paths costs.
const BATCHES: [usize; 4] = [32, 64, 128, 256];

/// Enough training to leave the cold start, where most of the gradient is zero.
const WARM_UP_STEPS: usize = 100;

/// The estimates' draws are numbered from here, well past those that the warm-up used.
const FIRST_DRAW: usize = 1000;

/// Each baseline's variance against the batch size, on the martingale. Its value is the last.
pub(super) fn run(estimates: usize, seed: u64) -> Result<Findings> {
    let problem = MARTINGALE.problem()?;
    let settings = Settings::default().with_beta(PAPER_BETA).with_seed(seed);
    let mut warmed_up = Algorithm1::new(&problem, &settings)?;
    for _ in 0..WARM_UP_STEPS {
        warmed_up.step()?;
    }

    let estimated = |control_variates: ControlVariates, batch: usize| {
        let mut settings = settings.clone();
        settings.algorithm1.control_variates = control_variates;
        settings.algorithm1.batch = batch;
        let mut learner = Algorithm1::new(&problem, &settings)?;
        learner.set_parameters(warmed_up.parameters())?;
        Slopes::estimate(&learner, estimates)
    };

    let mut findings = Findings::default();
    findings.curve("batch", BATCHES.map(|batch| batch as f64));
    let mut at_largest_batch = Vec::new();
    for (name, control_variates) in BASELINES {
        let by_batch = BATCHES.map(|batch| estimated(control_variates, batch));
        let mut by_batch: Vec<Slopes> = by_batch.into_iter().collect::<Result<_>>()?;
        let variances: Vec<f64> = by_batch.iter().map(Slopes::total_variance).collect();
        findings.value(name, variances[BATCHES.len() - 1]);
        findings.curve(name, variances);
        at_largest_batch.extend(by_batch.pop());
    }
    if let [without, .., printed] = &at_largest_batch[..] {
        findings.value(WORST_RISE, printed.worst_rise_over(without));
    }
    Ok(findings)
}

/// For each parameter, independent estimates of the cost's slope in it.
struct Slopes(Vec<Vec<f64>>);

impl Slopes {
    fn estimate(learner: &Algorithm1, estimates: usize) -> Result<Self> {
        let mut by_parameter = vec![Vec::new(); learner.parameters().len()];
        for draw in FIRST_DRAW..FIRST_DRAW + estimates {
            for (slopes, slope) in by_parameter.iter_mut().zip(learner.estimate(draw)?.value) {
                slopes.push(slope);
            }
        }
        Ok(Self(by_parameter))
    }

    /// The trace of the gradient's covariance.
    fn total_variance(&self) -> f64 {
        self.0.iter().map(|slopes| deviation(slopes).powi(2)).sum()
    }

    /// In standard errors. Both were made from the same batches, so they are compared in pairs.
    fn worst_rise_over(&self, other: &Self) -> f64 {
        let rise = |(own, others): (&Vec<f64>, &Vec<f64>)| {
            let pairs = squared_deviations(own).zip(squared_deviations(others));
            let rises: Vec<f64> = pairs.map(|(own, other)| own - other).collect();
            mean(&rises) / standard_error(&rises).max(f64::MIN_POSITIVE)
        };
        largest(self.0.iter().zip(&other.0).map(rise))
    }
}

fn squared_deviations(values: &[f64]) -> impl Iterator<Item = f64> {
    let centre = mean(values);
    values.iter().map(move |value| (value - centre).powi(2))
}
