use bicausal::diffusion::{Coarsening, Diffusion, DiffusionSettings, Sampler};
use bicausal::downscale::{DownscaleSettings, Downscaler, Method, Request};
use bicausal::exact::GaussianProcess;
use bicausal::process::{Process, Simulator};
use bicausal::{Paths, metrics};

use crate::common::*;

#[test]
fn with_an_exact_denoiser_both_samplers_give_the_conditional_law() {
    let (steps, phi) = (8, 0.8_f64);
    let model = GaussianProcess::autoregression(steps, phi, 1.0)
        .unwrap()
        .diffusion()
        .unwrap();
    let custom = vec![
        vec![1.0, -1.0, 0.0, 0.5, 0.0, 0.0, 0.0, 0.0],
        vec![0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 0.0, 2.0],
    ];
    for coarsening in [
        Coarsening::block_mean(8, 2),
        Coarsening::subsample(8, 2),
        Coarsening::custom(&custom),
    ]
    .map(Result::unwrap)
    {
        // Gaussian conditioning, one constraint after the other.
        let mut centre = vec![0.0; steps];
        let mut spread = Vec::from_iter((0..steps).map(|i| {
            Vec::from_iter((0..steps).map(|j| phi.powi(i.abs_diff(j) as i32) / (1.0 - phi * phi)))
        }));
        let units = Paths::from_rows(&Vec::from_iter(
            (0..steps).map(|i| Vec::from_iter((0..steps).map(|j| f64::from(i == j)))),
        ))
        .unwrap();
        for (row, wanted) in [2.5, -1.0].into_iter().enumerate() {
            let weights = coarsening.apply(&units).unwrap().marginal(row, 0);
            let gain = Vec::from_iter(spread.iter().map(|row| dot(row, &weights)));
            centre = moved(
                &centre,
                (wanted - dot(&weights, &centre)) / dot(&gain, &weights),
                &gain,
            );
            spread = spread
                .iter()
                .zip(&gain)
                .map(|(row, own)| moved(row, -own / dot(&gain, &weights), &gain))
                .collect();
        }
        let coarse = Paths::from_rows(&vec![[2.5, -1.0]; 40_000]).unwrap();
        for sampler in [Sampler::EulerMaruyama(256), Sampler::default()] {
            let fine = model
                .sample_given(&coarsening, &coarse, sampler, 0)
                .unwrap();
            let columns = Vec::from_iter((0..steps).map(|step| fine.marginal(step, 0)));
            let relative = |found: Vec<f64>, exact: &[f64]| {
                (dot(&moved(&found, -1.0, exact), &moved(&found, -1.0, exact)) / dot(exact, exact))
                    .sqrt()
            };
            let first = relative(columns.iter().map(|column| mean(column)).collect(), &centre);
            let second = relative(
                columns
                    .iter()
                    .flat_map(|a| columns.iter().map(|b| covariance(a, b)))
                    .collect(),
                &spread.concat(),
            );
            println!("{sampler:?}: the mean is off by {first:.4}, the covariance by {second:.4}");
            assert!(first < 0.03 && second < 0.03);
            assert!(
                metrics::constraint_error(&coarsening.apply(&fine).unwrap(), &coarse).unwrap()
                    < 1e-12
            );
        }
    }
}

#[test]
fn the_network_learns_what_a_gaussian_cannot() {
    // Each value is near 1 or near −1. A Gaussian fit puts 38% of them between −0.5 and 0.5.
    let paths = mapped(&noise(600, 8, 1, 0), |_, v| {
        v.signum() + 0.1 * (40.0 * v).sin()
    });
    let mut settings = DiffusionSettings::default();
    settings.iterations = 600;
    let model = Diffusion::fit(&paths, &settings, 0).unwrap();
    let between = |paths: &Paths| mean(mapped(paths, |_, v| f64::from(v.abs() < 0.5)).values());
    assert!(model.uses_network());
    assert_near(
        between(&model.sample(300, Sampler::default(), 0).unwrap()),
        0.0,
        0.08,
    );
    let coarsening = Coarsening::block_mean(8, 2).unwrap();
    let coarse = coarsening.apply(&paths.select(0..300).unwrap()).unwrap();
    assert_near(
        between(
            &model
                .sample_given(&coarsening, &coarse, Sampler::default(), 0)
                .unwrap(),
        ),
        0.0,
        0.15,
    );
}

fn biased() -> (Paths, Paths, Downscaler) {
    let process = Simulator::new(12, 2, |past, noise, state| {
        (0..2).for_each(|i| {
            state[i] = noise[i]
                + past
                    .len()
                    .checked_sub(2)
                    .map_or(0.0, |at| 0.7 * past[at + i])
        });
    });
    let (process, mut settings) = (process.unwrap(), DownscaleSettings::default());
    let coarse = mapped(
        &Coarsening::subsample(12, 3)
            .unwrap()
            .apply(&process.sample(2000, 1).unwrap())
            .unwrap(),
        |_, v| 5.0 + 2.0 * v,
    );
    settings.diffusion.iterations = 20;
    let model = Downscaler::fit(
        &process.sample(1500, 2).unwrap(),
        &coarse,
        Coarsening::block_mean(12, 3).unwrap(),
        &settings,
    )
    .unwrap();
    (process.sample(5000, 3).unwrap(), coarse, model)
}

#[test]
fn only_debiasing_gives_the_right_law_and_follows_the_input() {
    let (truth, coarse, model) = biased();
    let [debiased, conditional, free] = [
        Method::Transport,
        Method::Conditional,
        Method::Unconditional,
    ]
    .map(|method| {
        let fine = model.apply(&coarse, &Request::new(method, 0)).unwrap();
        let (means, input) = (
            model.coarsening().apply(&fine).unwrap().marginal(1, 0),
            coarse.marginal(1, 0),
        );
        let follows = covariance(&means, &input)
            / (covariance(&means, &means) * covariance(&input, &input)).sqrt();
        (
            metrics::w2(&truth, &fine, metrics::Pooling::Separate).unwrap(),
            follows,
        )
    });
    assert!(debiased.0 < 0.03 && debiased.1 > 0.9, "{debiased:?}");
    assert!(
        conditional.0 > 20.0 && free.0 < 0.03 && free.1.abs() < 0.1,
        "{conditional:?} {free:?}"
    );
}

#[test]
fn members_share_their_block_means_and_far_input_is_warned_about() {
    let (_, coarse, model) = biased();
    let mut request = Request::default();
    request.members = 3;
    let few = coarse.select(0..70).unwrap();
    let fine = model.apply(&few, &request).unwrap();
    let wanted = model
        .conditions(&few, &request)
        .unwrap()
        .select((0..210).map(|k| k / 3))
        .unwrap();
    assert!(
        metrics::constraint_error(&model.coarsening().apply(&fine).unwrap(), &wanted).unwrap()
            < 1e-10
    );
    assert!(fine.path(0) != fine.path(1) && model.warnings(&few).is_empty());

    let far = mapped(&few, |_, v| 1e6 * v);
    assert_eq!(model.apply(&far, &Request::default()).unwrap().count(), 70);
    assert_mentions(model.warnings(&far), "beyond the training range");
}

#[test]
fn shapes_that_do_not_fit_are_named() {
    assert_refused(Coarsening::block_mean(24, 5), &["5 steps", "24"]);
    assert_refused(
        Coarsening::custom(&[vec![1.0, 1.0], vec![2.0, 2.0]]),
        &["row 1"],
    );
    let unlike = Downscaler::fit(
        &noise(20, 8, 2, 0),
        &noise(20, 2, 1, 0),
        Coarsening::block_mean(8, 2).unwrap(),
        &Default::default(),
    );
    assert_refused(unlike, &["channels", "2", "1"]);
}
