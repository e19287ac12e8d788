//! How large the runs are, and how many.

use std::ops::Range;

use bicausal::Settings;
use bicausal::diffusion::{DiffusionSettings, Sampler};
use bicausal::settings::Algorithm1Settings;

use crate::measure::{Case, Downscaling, Job, Run};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Size {
    /// Two seeds and short training: minutes
    Quick,
    /// Ten seeds, with small networks: about an hour on two cores
    Full,
    /// Ten seeds, with the authors' sizes and counts: for a cluster
    Paper,
}

#[derive(Clone, Debug)]
pub struct Profile {
    pub size: Size,
    pub seeds: Range<u64>,
}

impl Profile {
    pub fn new(size: Size) -> Self {
        Self {
            size,
            seeds: 0..if size == Size::Quick { 2 } else { 10 },
        }
    }

    fn pick<T>(&self, quick: T, full: T, paper: T) -> T {
        match self.size {
            Size::Quick => quick,
            Size::Full => full,
            Size::Paper => paper,
        }
    }

    pub fn name(&self) -> &'static str {
        self.pick("quick", "full", "paper")
    }

    /// The sizes, in plain words.
    pub fn description(&self) -> String {
        let settings = self.algorithm1(50.0, true);
        let Algorithm1Settings {
            layers,
            width,
            batch,
            ..
        } = settings.algorithm1;
        format!(
            "{}Algorithm 1 has {layers} layers of {width} units, and takes {} steps of {batch} paths{}.",
            self.pick(
                "REDUCED SIZE: training is cut short, and on the synthetic cases the default solver sees only 2,000 paths. ",
                "",
                ""
            ),
            settings.iterations.unwrap_or_default(),
            if self.size == Size::Paper { "" } else { "; more in the bimodal cases, and fewer in downscaling" }
        )
    }

    /// One run for each seed, or a single one if nothing in it is random or it is an average already.
    pub fn runs(&self, job: &Job) -> Vec<Run> {
        let once = matches!(
            job,
            Job::Relaxed(..) | Job::RelaxedValues | Job::Variances(_) | Job::Regrets(_)
        );
        self.seeds
            .clone()
            .take(if once { 1 } else { usize::MAX })
            .map(|seed| Run {
                job: job.clone(),
                seed,
            })
            .collect()
    }

    pub fn algorithm1(&self, beta: f64, stabilised: bool) -> Settings {
        let mut settings = Settings::default()
            .with_beta(beta)
            .with_iterations(self.pick(250, 1500, 100_000));
        let mut small = Algorithm1Settings::default().stabilised();
        (small.batch, small.step_size) = (128, if self.size == Size::Quick { 1e-2 } else { 5e-3 });
        let own = &mut settings.algorithm1;
        *own = self.pick(small.clone(), small, Algorithm1Settings::authors());
        if !stabilised {
            (own.standardise_advantages, own.clip, own.averaging) = (false, None, None);
        }
        settings.evaluation_paths = Some(self.pick(10_000, 100_000, 1_000_000));
        settings
    }

    /// Algorithm 1 with the authors' stabilisers.
    pub fn stabilised(&self, case: Case, beta: f64) -> Job {
        let mut settings = self.algorithm1(beta, true);
        if matches!(case, Case::Bimodal(..)) {
            settings.iterations = settings.iterations.map(|steps| steps * self.pick(2, 3, 1));
        }
        Job::Learned {
            case,
            settings,
            paths: None,
        }
    }

    /// Algorithm 1 with none of them, and with the score-weighted control variates of section 4.2.
    pub fn printed(&self, case: Case, beta: f64) -> Job {
        let mut settings = self.algorithm1(beta, false);
        settings.algorithm1.control_variates = bicausal::settings::ControlVariates::ScoreWeighted;
        Job::Learned {
            case,
            settings,
            paths: None,
        }
    }

    pub fn default_solver(&self, case: Case) -> Job {
        if self.size == Size::Quick && !matches!(case, Case::Martingale(..)) {
            return Job::Learned {
                case,
                settings: Settings::default().with_iterations(50),
                paths: Some(2000),
            };
        }
        let mut settings = Settings::default();
        settings.evaluation_paths = (self.size == Size::Quick).then_some(100_000);
        Job::Learned {
            case,
            settings,
            paths: None,
        }
    }

    pub fn downscaling(&self, phi: f64, exact: bool) -> Job {
        let mut diffusion = self.pick(
            DiffusionSettings::default(),
            DiffusionSettings::default(),
            DiffusionSettings::authors(),
        );
        diffusion.iterations = self.pick(30, diffusion.iterations, diffusion.iterations);
        let mut coupling = self.algorithm1(50.0, true);
        // Small networks soon overfit the 300 fine paths. The coupling's cost is not used.
        coupling.iterations = self.pick(Some(150), Some(600), coupling.iterations);
        coupling.evaluation_paths = Some(1000);
        Job::Downscaling(Downscaling {
            phi,
            counts: self.pick([600, 1, 600], [1200, 1, 1200], [6000, 10, 20_000]),
            sampler: self.pick(
                Sampler::default(),
                Sampler::default(),
                Sampler::EulerMaruyama(256),
            ),
            learned: (!exact).then_some((coupling, diffusion)),
        })
    }

    pub fn variances(&self) -> Job {
        Job::Variances(self.pick(60, 300, 1000))
    }

    pub fn regrets(&self) -> Job {
        Job::Regrets(self.pick(10_000, 20_000, 100_000))
    }
}
