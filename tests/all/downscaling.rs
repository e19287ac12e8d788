//! The diffusion model, its conditioning on coarse paths, and the downscaler that debiases them.

use bicausal::Paths;
use bicausal::diffusion::{Coarsening, Diffusion, DiffusionSettings, Sampler};
use bicausal::downscale::{DownscaleSettings, Downscaler, Method, Request};
use bicausal::exact::GaussianProcess;
use bicausal::metrics::{self, Pooling};
use bicausal::process::{Process, Simulator};

use crate::common::*;

/// The first two moments of scalar paths.
struct Moments {
    means: Vec<f64>,
    covariances: Vec<Vec<f64>>,
}

impl Moments {
    /// Of a stationary autoregression with unit noise.
    fn of_autoregression(steps: usize, phi: f64) -> Self {
        let between = |i: usize, j: usize| phi.powi(i.abs_diff(j) as i32) / (1.0 - phi * phi);
        Self {
            means: vec![0.0; steps],
            covariances: square_matrix(steps, between),
        }
    }

    fn of_sample(paths: &Paths) -> Self {
        let steps = paths.steps();
        let marginals: Vec<Vec<f64>> = (0..steps).map(|step| paths.marginal(step, 0)).collect();
        Self {
            means: marginals.iter().map(|values| mean(values)).collect(),
            covariances: square_matrix(steps, |i, j| covariance(&marginals[i], &marginals[j])),
        }
    }

    /// Gaussian conditioning on the coarse path, one constraint after the other.
    fn given(mut self, coarsening: &Coarsening, coarse: &[f64]) -> Self {
        let identity = square_matrix(self.means.len(), |i, j| f64::from(i == j));
        let unit_paths = Paths::from_rows(&identity).unwrap();
        let weights = coarsening.apply(&unit_paths).unwrap();
        for (step, &wanted) in coarse.iter().enumerate() {
            self.condition(&weights.marginal(step, 0), wanted);
        }
        self
    }

    /// Conditions on the weighted sum of the path being `wanted`.
    fn condition(&mut self, weights: &[f64], wanted: f64) {
        let rows = self.covariances.iter();
        let with_the_sum: Vec<f64> = rows.map(|row| dot(row, weights)).collect();
        let variance = dot(&with_the_sum, weights);
        let surprise = wanted - dot(weights, &self.means);
        self.means = moved(&self.means, surprise / variance, &with_the_sum);
        for (row, own) in self.covariances.iter_mut().zip(&with_the_sum) {
            *row = moved(row, -own / variance, &with_the_sum);
        }
    }
}

fn square_matrix(size: usize, entry: impl Fn(usize, usize) -> f64) -> Vec<Vec<f64>> {
    let row = |i| (0..size).map(|j| entry(i, j)).collect();
    (0..size).map(row).collect()
}

fn relative_distance(found: &[f64], exact: &[f64]) -> f64 {
    (squared_distance_between(found, exact) / dot(exact, exact)).sqrt()
}

/// How far fine paths are from meeting the coarse ones.
fn constraint_error(coarsening: &Coarsening, fine: &Paths, coarse: &Paths) -> f64 {
    metrics::constraint_error(&coarsening.apply(fine).unwrap(), coarse).unwrap()
}

#[test]
fn slow_with_an_exact_denoiser_both_samplers_give_the_conditional_law() {
    let steps = 8;
    let phi = 0.8;
    let process = GaussianProcess::autoregression(steps, phi, 1.0).unwrap();
    let model = process.diffusion().unwrap();
    let wanted = [2.5, -1.0];
    let coarse = Paths::from_rows(&vec![wanted; 40_000]).unwrap();
    let uneven_weights = [
        vec![1.0, -1.0, 0.0, 0.5, 0.0, 0.0, 0.0, 0.0],
        vec![0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 0.0, 2.0],
    ];
    let coarsenings = [
        Coarsening::block_mean(steps, 2).unwrap(),
        Coarsening::subsample(steps, 2).unwrap(),
        Coarsening::custom(&uneven_weights).unwrap(),
    ];
    for coarsening in &coarsenings {
        let exact = Moments::of_autoregression(steps, phi).given(coarsening, &wanted);
        for sampler in [Sampler::EulerMaruyama(256), Sampler::default()] {
            let fine = model.sample_given(coarsening, &coarse, sampler, 0).unwrap();
            let found = Moments::of_sample(&fine);
            let first = relative_distance(&found.means, &exact.means);
            let second =
                relative_distance(&found.covariances.concat(), &exact.covariances.concat());
            println!("{sampler:?}: the mean is off by {first:.4}, the covariance by {second:.4}");
            assert!(first < 0.03);
            assert!(second < 0.03);
            assert!(constraint_error(coarsening, &fine, &coarse) < 1e-12);
        }
    }
}

#[test]
fn slow_the_network_learns_what_a_gaussian_cannot() {
    // Each value is near 1 or near −1. A Gaussian fit puts 38% of them between −0.5 and 0.5.
    let near_its_sign = |_, value: f64| value.signum() + 0.1 * (40.0 * value).sin();
    let is_between = |_, value: f64| f64::from(value.abs() < 0.5);
    let share_between = |paths: &Paths| mean(mapped(paths, is_between).values());

    let paths = mapped(&noise(600, 8, 1, 0), near_its_sign);
    let mut settings = DiffusionSettings::default();
    settings.iterations = 600;
    let model = Diffusion::fit(&paths, &settings, 0).unwrap();
    assert!(model.uses_network());

    let free = model.sample(300, Sampler::default(), 0).unwrap();
    assert_near(share_between(&free), 0.0, 0.08);

    let coarsening = Coarsening::block_mean(8, 2).unwrap();
    let coarse = coarsening.apply(&paths.select(0..300).unwrap()).unwrap();
    let conditioned = model.sample_given(&coarsening, &coarse, Sampler::default(), 0);
    assert_near(share_between(&conditioned.unwrap()), 0.0, 0.15);
}

/// A downscaler whose coarse paths are shifted, stretched, and read once a block.
struct Biased {
    /// Fresh paths of the fine law.
    truth: Paths,
    coarse: Paths,
    model: Downscaler,
}

impl Biased {
    const FINE_STEPS: usize = 12;
    const COARSE_STEPS: usize = 3;

    fn train() -> Self {
        let process = Simulator::new(Self::FINE_STEPS, 2, autoregression).unwrap();
        let observe = Coarsening::subsample(Self::FINE_STEPS, Self::COARSE_STEPS).unwrap();
        let readings = observe.apply(&process.sample(2000, 1).unwrap()).unwrap();
        let coarse = mapped(&readings, |_, value| 5.0 + 2.0 * value);
        let fine = process.sample(1500, 2).unwrap();

        let average = Coarsening::block_mean(Self::FINE_STEPS, Self::COARSE_STEPS).unwrap();
        let mut settings = DownscaleSettings::default();
        settings.diffusion.iterations = 20;
        Self {
            truth: process.sample(5000, 3).unwrap(),
            model: Downscaler::fit(&fine, &coarse, average, &settings).unwrap(),
            coarse,
        }
    }

    fn downscale(&self, method: Method) -> Quality {
        let request = Request::new(method, 0);
        let fine = self.model.apply(&self.coarse, &request).unwrap();
        let block_means = self.model.coarsening().apply(&fine).unwrap();
        Quality {
            distance: metrics::w2(&self.truth, &fine, Pooling::Separate).unwrap(),
            follows_input: correlation(&block_means.marginal(1, 0), &self.coarse.marginal(1, 0)),
        }
    }
}

#[derive(Debug)]
struct Quality {
    /// From the fine law.
    distance: f64,
    /// The correlation of one block's mean with its coarse value.
    follows_input: f64,
}

/// Each coordinate is 0.7 of its last value, plus noise.
fn autoregression(past: &[f64], noise: &[f64], state: &mut [f64]) {
    state.copy_from_slice(noise);
    let last_state = &past[past.len().saturating_sub(state.len())..];
    for (value, last) in state.iter_mut().zip(last_state) {
        *value += 0.7 * last;
    }
}

fn correlation(a: &[f64], b: &[f64]) -> f64 {
    covariance(a, b) / (covariance(a, a) * covariance(b, b)).sqrt()
}

#[test]
fn only_debiasing_gives_the_right_law_and_follows_the_input() {
    let biased = Biased::train();

    let debiased = biased.downscale(Method::Transport);
    assert!(debiased.distance < 0.03, "{debiased:?}");
    assert!(debiased.follows_input > 0.9, "{debiased:?}");

    let conditional = biased.downscale(Method::Conditional);
    assert!(conditional.distance > 20.0, "{conditional:?}");

    let free = biased.downscale(Method::Unconditional);
    assert!(free.distance < 0.03, "{free:?}");
    assert!(free.follows_input.abs() < 0.1, "{free:?}");
}

#[test]
fn members_share_their_block_means_and_far_input_is_warned_about() {
    let Biased { coarse, model, .. } = Biased::train();
    let input = coarse.select(0..70).unwrap();
    let members = 3;
    let mut request = Request::default();
    request.members = members;

    let fine = model.apply(&input, &request).unwrap();
    let conditions = model.conditions(&input, &request).unwrap();
    let owners = (0..input.count() * members).map(|path| path / members);
    let wanted = conditions.select(owners).unwrap();
    assert!(constraint_error(model.coarsening(), &fine, &wanted) < 1e-10);
    assert_ne!(fine.path(0), fine.path(1));
    assert!(model.warnings(&input).is_empty());

    let far = mapped(&input, |_, value| 1e6 * value);
    let from_far = model.apply(&far, &Request::default()).unwrap();
    assert_eq!(from_far.count(), input.count());
    assert_mentions(model.warnings(&far), "beyond the training range");
}

#[test]
fn shapes_that_do_not_fit_are_named() {
    assert_refused(Coarsening::block_mean(24, 5), &["5 steps", "24"]);

    let dependent_rows = [vec![1.0, 1.0], vec![2.0, 2.0]];
    assert_refused(Coarsening::custom(&dependent_rows), &["row 1"]);

    let two_channels = noise(20, 8, 2, 0);
    let one_channel = noise(20, 2, 1, 0);
    let coarsening = Coarsening::block_mean(8, 2).unwrap();
    let unlike = Downscaler::fit(&two_channels, &one_channel, coarsening, &Default::default());
    assert_refused(unlike, &["channels", "2", "1"]);
}
