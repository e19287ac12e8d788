//! Lemma 4's first part, measured: the mean of many estimates beside the exact gradient.

use bicausal::exact::RelaxedGaussian;
use bicausal::process::Synthetic;
use bicausal::settings::ControlVariates;
use bicausal::train::Algorithm1;
use bicausal::{Result, Settings};

use super::case::{Case, PAPER_BETA};
use super::findings::Findings;
use super::numerics::{largest, mean, standard_error};

// The names in the records.
/// The largest gap between a slope's mean estimate and its exact value, in standard errors.
pub const WORST_GAP: &str = "worst gap";
/// The largest standard error, as a share of the largest exact slope of its model.
pub const RESOLUTION: &str = "resolution";

/// Enough for standard errors of about 1% of the gradient.
const ESTIMATES: usize = 400;
const LINEAR_BATCH: usize = 2000;

const HORIZON: usize = 3;

/// The linear-Gaussian kernels' ρ. Nearer to 1 the scores grow without bound.
const CORRELATION: f64 = 0.5;

/// Each of their parameters is this far from the truth, so that the penalty has a slope too.
const OFFSET: f64 = 0.2;

/// The product of the two sides' volatilities on the martingale.
const VOLATILITIES: f64 = 0.5;

/// One derivative of J_β.
struct Slope {
    exact: f64,
    estimates: Vec<f64>,
}

impl Slope {
    /// A parameter with no effect is estimated without noise, and has no gap.
    fn gap_in_standard_errors(&self) -> f64 {
        let gap = (mean(&self.estimates) - self.exact).abs();
        gap / standard_error(&self.estimates).max(f64::EPSILON.sqrt())
    }
}

pub(super) fn run(seed: u64) -> Result<Findings> {
    let models = [linear_slopes(seed)?, vec![network_slope(seed)?]];
    let gaps = models.iter().flatten().map(Slope::gap_in_standard_errors);
    let resolutions = models.iter().map(|slopes| resolution(slopes));
    let mut findings = Findings::default();
    findings.value(WORST_GAP, largest(gaps));
    findings.value(RESOLUTION, largest(resolutions));
    Ok(findings)
}

fn resolution(slopes: &[Slope]) -> f64 {
    let errors = slopes.iter().map(|slope| standard_error(&slope.estimates));
    largest(errors) / largest(slopes.iter().map(|slope| slope.exact.abs()))
}

/// Without control variates, in every parameter of linear-Gaussian kernels.
fn linear_slopes(seed: u64) -> Result<Vec<Slope>> {
    let (source, target) = Synthetic::martingale(1, HORIZON)?;
    let family = RelaxedGaussian::new(&source, &target, PAPER_BETA, CORRELATION)?;
    let point = vec![OFFSET; family.parameter_count()];
    let first_draw = seed * ESTIMATES as u64;
    let draws = first_draw..first_draw + ESTIMATES as u64;
    let gradients = draws.map(|draw| family.estimate(&point, LINEAR_BATCH, draw));
    let gradients: Vec<Vec<f64>> = gradients.collect::<Result<_>>()?;

    let slope = |(parameter, exact): (usize, f64)| Slope {
        exact,
        estimates: gradients.iter().map(|one| one[parameter]).collect(),
    };
    let exact = family.gradient(&point)?;
    Ok(exact.into_iter().enumerate().map(slope).collect())
}

/// With the printed control variates, in the bias of the copula's network, which is the last
/// parameter. At the cold start Yₙ = mean + sₙUₙ, so the slope is −2 ρ_max Σ sₙs′ₙ.
fn network_slope(seed: u64) -> Result<Slope> {
    let mut settings = Settings::default().with_beta(PAPER_BETA).with_seed(seed);
    settings.algorithm1.control_variates = ControlVariates::ScoreWeighted;
    let learner = Algorithm1::new(&Case::Martingale(1, HORIZON).problem()?, &settings)?;
    let bias = learner.parameters().len() - 1;
    let estimates = (0..ESTIMATES).map(|draw| Ok(learner.estimate(draw)?.total[bias]));

    let products: f64 = (1..=HORIZON).map(|step| VOLATILITIES * step as f64).sum();
    Ok(Slope {
        exact: -2.0 * settings.algorithm1.max_correlation * products,
        estimates: estimates.collect::<Result<_>>()?,
    })
}
