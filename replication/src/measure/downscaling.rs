//! Section 6.2: the three methods on one set of training data.

use bicausal::diffusion::{Coarsening, Diffusion};
use bicausal::downscale::{DownscaleSettings, Downscaler, Request};
use bicausal::exact::{GaussianProcess, gaussian};
use bicausal::metrics::{self, adjacent_correlations};
use bicausal::process::{Process, Synthetic};
use bicausal::{Cost, Paths, Problem, Result};

use super::{Downscaling, Findings, mean, stream};

pub const SHOWN_STEPS: [usize; 3] = [60, 140, 220];

/// The fine law, and the two ways to coarsen it.
pub struct Setting {
    pub process: Synthetic,
    pub observe: Coarsening,
    pub average: Coarsening,
}

impl Setting {
    pub fn new(phi: f64) -> Result<Self> {
        let process = Synthetic::unimodal(2, 299)?.0.with_phi(phi)?;
        Ok(Self {
            process,
            observe: Coarsening::subsample(300, 15)?,
            average: Coarsening::block_mean(300, 15)?,
        })
    }

    pub fn coarse(&self, count: usize, seed: u64) -> Result<Paths> {
        self.observe.apply(&self.process.sample(count, seed)?)
    }
}

/// The mean correlation, over steps and channels, between two sets of paired paths.
fn agreement(a: &Paths, b: &Paths) -> Result<f64> {
    let cell = |k: usize| {
        let both = Paths::from_rows(&Vec::from_iter(
            a.iter().zip(b.iter()).map(|(a, b)| [a[k], b[k]]),
        ))?;
        Ok(adjacent_correlations(&both)[0])
    };
    Ok(mean(
        &(0..a.steps() * a.dim())
            .map(cell)
            .collect::<Result<Vec<f64>>>()?,
    ))
}

pub(super) fn run(sizes: &Downscaling, seed: u64) -> Result<Findings> {
    let (setting, [count, members, tested], mut findings) =
        (Setting::new(sizes.phi)?, sizes.counts, Findings::default());
    let truth = setting.process.sample(tested, stream(seed, 0))?;
    let theory = setting.process.adjacent_correlations();
    findings.histograms("truth", &truth, &truth, &SHOWN_STEPS);
    findings.curve("truth/correlations", theory.clone());

    // Draws and scores one method. `given` is what it conditions on; without it, nothing.
    let mut score = |name: &str, model: &Diffusion, input: &Paths, given: Option<&Paths>| {
        let repeated = |paths: &Paths| paths.select((0..count * members).map(|k| k / members));
        let (wanted, own) = (repeated(given.unwrap_or(input))?, stream(seed, 1));
        let fine = match given {
            Some(_) => model.sample_given(&setting.average, &wanted, sizes.sampler, own),
            None => model.sample(wanted.count(), sizes.sampler, own),
        }?;
        let (means, found) = (
            setting.average.apply(&fine)?,
            metrics::compare(&truth, &fine, seed)?,
        );
        let correlations = adjacent_correlations(&fine);
        let values = [
            ("cRMSE", metrics::constraint_error(&means, &wanted)?),
            ("W2_avg", found.w2),
            ("W2_avg, pooled", found.w2_pooled),
            ("KS_avg", found.ks),
            ("KS_avg, pooled", found.ks_pooled),
            ("SWD", found.swd),
            ("SWD, root", found.swd.sqrt()),
            ("MMD²", found.mmd2),
            ("Wass1", found.w1),
            ("KLD", found.kld),
            ("KLD, summed", found.kld * fine.steps() as f64),
            (
                "correlation error",
                mean(&Vec::from_iter(
                    correlations.iter().zip(&theory).map(|(a, b)| (a - b).abs()),
                )),
            ),
            ("follows input", agreement(&means, &repeated(input)?)?),
            ("uses network", f64::from(model.uses_network())),
        ];
        values
            .into_iter()
            .for_each(|(metric, value)| findings.value(format!("{name}/{metric}"), value));
        findings.histograms(name, &fine, &truth, &SHOWN_STEPS);
        findings.curve(format!("{name}/correlations"), correlations);
        Ok::<(), bicausal::Error>(())
    };

    let (model, input, debiased) = if let Some((coupling, diffusion)) = &sizes.learned {
        let (fine, coarse) = (
            setting.process.sample(300, stream(seed, 2))?,
            setting.coarse(6000, stream(seed, 3))?,
        );
        let (input, mut settings) = (
            setting.coarse(count, stream(seed, 4))?,
            DownscaleSettings::default(),
        );
        (settings.coupling.seed, settings.diffusion) = (seed, diffusion.clone());
        let model = Downscaler::fit(&fine, &coarse, setting.average.clone(), &settings)?;
        score(
            "OT+cDfn, default",
            model.diffusion(),
            &input,
            Some(&model.conditions(&input, &Request::default())?),
        )?;
        // The paper's coupling shares the diffusion model, which does not depend on it.
        let problem = Problem::new(coarse, setting.average.apply(&fine)?, Cost::squared())?;
        let debiased = bicausal::solve(&problem, &coupling.clone().with_seed(seed))?
            .coupling()
            .transport(&input, seed)?;
        (model.diffusion().clone(), input, debiased)
    } else {
        let many = setting.process.sample(20_000, stream(seed, 2))?;
        let law = |coarsening: &Coarsening| GaussianProcess::fit(&coarsening.apply(&many)?);
        let pairs = gaussian(
            &law(&setting.observe)?,
            &law(&setting.average)?,
            &Cost::squared(),
        )?
        .sample(count, stream(seed, 4))?;
        (
            GaussianProcess::fit(&many)?.diffusion()?,
            pairs.source().clone(),
            pairs.target().clone(),
        )
    };
    score("uDfn", &model, &input, None)?;
    score("cDfn", &model, &input, Some(&input))?;
    score("OT+cDfn", &model, &input, Some(&debiased))?;
    Ok(findings)
}
