//! Chooses the linear part of a kernel: its lags, and what its steps share.
//!
//! A regression for each step has a little noise in each of many coefficients, and all of that
//! noise adds to the cost. So the fit starts from moves of mean zero, and grows only toward what
//! the test of its [`Latents`] finds left.

use super::check::{Aspect, Latents, Reading};
use super::evidence::{Scores, is_significant};
use super::regression::{Form, Trend};
use super::sample::Sample;
use crate::support::autoregression::{Lags, Linear, Sharing};
use crate::support::linalg::Matrix;
use crate::support::stats::{mean, scaled_sum};
use crate::support::units::Scaling;

/// The automatic memory reads at most this many values. More would rarely win on held-out paths.
const MOST_REGRESSORS: usize = 48;
/// Each far lag takes another fit. A pattern that needs more is a long memory, and no single lag.
const MOST_FAR_LAGS: usize = 6;
/// With this many paths each step is known well alone, and sharing could only add a bias.
const PLENTY_OF_PATHS: usize = 50_000;
/// Cross-validation reads this many steps. More would seldom change its choice, and leave the cache.
const VALIDATED_STEPS: usize = 512;
/// The tests read about this many values, which bounds their time and memory.
const TESTED_VALUES: usize = 1 << 22;
/// The robust test of spreads counts an innovation as at most this many mean sizes.
const LARGEST_ROBUST_SIZE: f64 = 3.0;

/// The choice of a linear kernel for one sample.
pub(super) struct Chooser<'a> {
    pub sample: &'a Sample,
    pub scaling: &'a Scaling,
    /// How many times each move stands in the sample.
    pub repeats: f64,
    /// The memory that the settings ask for, unless they leave it to the data.
    pub memory: Option<usize>,
}

impl Chooser<'_> {
    pub fn choose(&self) -> Form {
        let by_step = self.by_step();
        if self.can_share(&by_step) {
            let memory = self.memory.unwrap_or(1);
            let simplest = Form {
                lags: Lags::last(memory),
                trend: match memory {
                    1 => Trend::Level,
                    _ => Trend::Autoregression,
                },
                sharing: Sharing::Everything,
            };
            let (mut form, latents) = self.grown(simplest);
            let innovations = latents.by_step();
            let mut tested = form.lags.clone();
            tested.memory = by_step.lags.memory;
            tested.far_lags.retain(|&lag| lag > tested.memory);
            let is_left = |reading: Reading| latents.strongest(Aspect::Centre, reading).is_some();
            let changes_with_time = is_left(Reading::Nothing) || is_left(Reading::Level);
            if !changes_with_time && !self.means_differ(&innovations, &tested) {
                if self.spreads_differ(&innovations) {
                    form.sharing = Sharing::Mean;
                }
                return form;
            }
        }
        self.grown(by_step).0
    }

    /// A regression at each step, with the memory that cross-validation chooses.
    pub fn by_step(&self) -> Form {
        let Sample { states, dim, .. } = self.sample;
        let choose = |states: &Matrix| Linear::choose(states, *dim, self.longest_memory(), &[0]).0;
        let validated = || match VALIDATED_STEPS * dim {
            rows if rows < states.rows => choose(&states.block(0, 0, rows, states.columns)),
            _ => choose(states),
        };
        Form::by_step(Lags::last(self.memory.unwrap_or_else(validated)))
    }

    fn longest_memory(&self) -> usize {
        let affordable = (MOST_REGRESSORS / self.sample.dim).max(2);
        affordable.min(self.sample.steps() - 1)
    }

    /// Steps are alike only if every coordinate is random at each of them.
    fn can_share(&self, by_step: &Form) -> bool {
        let sample = self.sample;
        if sample.steps() < 2 || sample.count() >= PLENTY_OF_PATHS {
            return false;
        }
        let linear = by_step.fit(sample, self.scaling);
        (1..sample.steps()).all(|step| (0..sample.dim).all(|i| linear.spread(step, i) > 0.0))
    }

    /// The first form from this one on that no richer one would improve, and what it leaves.
    fn grown(&self, mut form: Form) -> (Form, Latents) {
        loop {
            let latents = self.latents(&form);
            match self.richer(&form, &latents) {
                Some(richer) => form = richer,
                None => return (form, latents),
            }
        }
    }

    fn latents(&self, form: &Form) -> Latents {
        let sample = self.sample;
        let affordable = TESTED_VALUES.div_ceil(sample.states.rows);
        let count = sample.count().min(affordable);
        let linear = form.fit(sample, self.scaling);
        let innovations = sample.innovations(&linear, sample.responses(), count);
        Latents::new(innovations, &sample.states, self.scaling, self.repeats)
    }

    /// The next form toward what the `latents` of this one still depend on.
    fn richer(&self, form: &Form, latents: &Latents) -> Option<Form> {
        let left = |reading: Reading| latents.strongest(Aspect::Centre, reading);
        let mut richer = form.clone();
        match form.trend {
            Trend::Level if left(Reading::Nothing).is_some() => richer.trend = Trend::Drift,
            Trend::Level | Trend::Drift => {
                left(Reading::Level).or_else(|| left(Reading::Move))?;
                richer.trend = Trend::Autoregression;
            }
            Trend::Autoregression if self.memory.is_some() => return None,
            Trend::Autoregression => {
                let pattern = left(Reading::Move)?;
                // What only some steps show within the memory is a difference between the steps.
                let is_of_steps = pattern.steps.is_some() || form.sharing == Sharing::Nothing;
                if is_of_steps && pattern.link.lag < form.lags.memory {
                    return None;
                }
                richer.lags = self.reaching(&form.lags, pattern.link.lag)?;
            }
        }
        Some(richer)
    }

    /// The lags with one more, for a dependence on the move `lag` steps back. That move is the
    /// difference of two states, so if the first is read already, the next is what is missing.
    fn reaching(&self, lags: &Lags, lag: usize) -> Option<Lags> {
        let mut longer = lags.clone();
        let missing = (lag..).find(|lag| !lags.far_lags.contains(lag))?;
        let is_far = (lags.memory + 2..self.sample.steps()).contains(&missing);
        if is_far && lags.far_lags.len() < MOST_FAR_LAGS {
            longer.far_lags.push(missing);
            longer.far_lags.sort_unstable();
        } else {
            // A longer memory would leave most steps without a whole past to share.
            let longest = self.longest_memory().min(self.sample.steps() / 2);
            let is_longer = |&memory: &usize| memory > lags.memory && lag <= longest;
            longer.memory = Linear::memories(longest).find(is_longer)?;
            longer.far_lags.retain(|&lag| lag > longer.memory);
        }
        Some(longer)
    }

    /// Whether single steps would have regressions of their own on these lags.
    fn means_differ(&self, innovations: &[Matrix], lags: &Lags) -> bool {
        let mut scores = Vec::new();
        for (step, innovation) in innovations.iter().enumerate().skip(1) {
            let regressors = self.sample.regressors(step, lags, 0..innovation.columns);
            let products = Scores::of_products(innovation, &uncorrelated(&regressors));
            scores.extend(products.standardised(self.repeats));
        }
        is_significant(&scores)
    }

    /// Whether the covariance changes with the step. One jump changes a step's plain covariance,
    /// and tails that grow with time change its robust one, so both must show it.
    fn spreads_differ(&self, innovations: &[Matrix]) -> bool {
        let moves = &innovations[1..];
        let values = moves.iter().flat_map(|step| &step.values);
        let limit = LARGEST_ROBUST_SIZE * mean(&Vec::from_iter(values.map(|z| z.abs())));
        let robust = |step: &Matrix| step.mapped(|z| z.clamp(-limit, limit));
        self.covariances_differ(moves)
            && self.covariances_differ(&Vec::from_iter(moves.iter().map(robust)))
    }

    fn covariances_differ(&self, moves: &[Matrix]) -> bool {
        let dim = self.sample.dim;
        let count = moves[0].columns;
        let products = Vec::from_iter(moves.iter().map(|step| Scores::of_products(step, step)));
        let sums = products.iter().map(|step| &step.sums);
        let pooled = scaled_sum(1.0 / (count * moves.len()) as f64, sums);
        let mut scores = Vec::new();
        for step in products {
            let centred = step.centred(&pooled, count);
            let each = centred.standardised(self.repeats).enumerate();
            let lower_triangle = each.filter(|(k, _)| k % dim <= k / dim);
            scores.extend(lower_triangle.map(|(_, score)| score));
        }
        is_significant(&scores)
    }
}

/// Rows with the same span as `rows`, and no correlation between them.
fn uncorrelated(rows: &Matrix) -> Matrix {
    let gram = rows.times_transposed(rows);
    gram.cholesky().inverse_lower().times(rows)
}
