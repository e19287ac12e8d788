//! Downscaling within bounds, and with dry spells.

use bicausal::Paths;
use bicausal::diffusion::{Coarsening, Sampler};
use bicausal::downscale::{DownscaleSettings, Downscaler};

use super::weather::*;
use crate::common::*;

const STEPS: usize = 24 * 400;
const TRAINING: &str = "downscale --fine fine.csv --fine-window 24 --coarse coarse.csv";

fn assert_meets(output: &[f64], coarse: &[f64]) {
    let means = block_means(output, output.len() / coarse.len());
    for (mean, &wanted) in means.into_iter().zip(coarse) {
        assert_near(mean, wanted, 1e-12 * (1.0 + wanted.abs()));
    }
}

/// Without the U-Net, which is the harder case and the quicker.
#[test]
fn slow_rain_keeps_its_dry_share_its_extremes_and_its_spells() {
    let folder = Folder::new();
    for set in 0..6 {
        let rain = |seed: u64| match set % 2 {
            0 => markov_rain(STEPS, seed),
            _ => censored_rain(STEPS, 0.8, seed),
        };
        let fine = rain(2 * set);
        let too_wet = by_step(&block_means(&rain(2 * set + 1), 4), |_, own| 1.4 * own);
        folder.hourly("fine.csv", 1, &fine);
        folder.hourly("coarse.csv", 4, &too_wet);
        let output = folder.made_by(&format!("{TRAINING} --coarse-window 6 --iterations 0"));
        let dry = dry_share(&output) - dry_share(&fine);
        let extreme = percentile(&output, 99) / percentile(&fine, 99);
        let spell = dry_spell(&output) / dry_spell(&fine);
        println!("dry share {dry:+.3}, 99th percentile {extreme:.2}, dry spells {spell:.2}");
        assert!(output.iter().all(|&value| value >= 0.0));
        assert_near(dry, 0.0, 0.05);
        assert_near(extreme, 1.0, 0.15);
        assert_near(spell, 1.0, 0.2);
    }
}

#[test]
fn slow_the_default_keeps_the_network_on_rain_and_on_skewed_data() {
    let folder = Folder::new();
    let skewed = |seed: u64| by_step(&persistent(STEPS, 0.8, seed), |_, own| (0.8 * own).exp());
    for [fine, other] in [
        [1, 2].map(|seed| markov_rain(STEPS, seed)),
        [1, 2].map(skewed),
    ] {
        let coarse = block_means(&other, 6);
        folder.hourly("fine.csv", 1, &fine);
        folder.hourly("coarse.csv", 6, &coarse);
        let flags = "--coarse-window 4 --iterations 400 --method conditional --out out.csv";
        assert_eq!(
            folder.json(&format!("{TRAINING} {flags}"))["uses_network"],
            true
        );
        let output = folder.values("out.csv");
        assert_meets(&output, &coarse);
        assert!(output.iter().all(|&value| value >= 0.0));
        assert_eq!(dry_share(&block_means(&output, 6)), dry_share(&coarse));
        assert_near(dry_share(&output), dry_share(&other), 0.03);
        assert_near(percentile(&output, 99) / percentile(&other, 99), 1.0, 0.15);
    }
}

#[test]
fn slow_given_bounds_hold_at_both_ends_and_counts_stay_whole() {
    let folder = Folder::new();
    let line = format!("{TRAINING} --coarse-window 4 --iterations 0 --method conditional");
    let downscaled = |value: fn(usize, f64) -> f64, flags: &str| {
        let [fine, other] = [1, 2].map(|seed| by_step(&persistent(2400, 0.8, seed), value));
        let coarse = block_means(&other, 6);
        folder.hourly("fine.csv", 1, &fine);
        folder.hourly("coarse.csv", 6, &coarse);
        let output = folder.made_by(&format!("{line} {flags}"));
        assert_meets(&output, &coarse);
        sorted(&output)
    };

    let cloud = |_, own: f64| (60.0 + 40.0 * own).clamp(0.0, 100.0);
    let output = downscaled(cloud, "--bounds 0:100");
    assert_eq!([output[0], output[output.len() - 1]], [0.0, 100.0]);
    assert!(downscaled(cloud, "--bounds none")[0] < 0.0);
    folder.fails(
        &format!("{line} --bounds 0:50 --out out.csv"),
        2,
        "widen --bounds",
    );

    let too_cloudy = by_step(&persistent(400, 0.5, 3), |_, own| 90.0 + 30.0 * own);
    folder.hourly("coarse.csv", 6, &too_cloudy);
    let debiased = format!("{TRAINING} --coarse-window 4 --iterations 0 --bounds 0:100");
    let output = folder.made_by(&debiased);
    assert!(output.iter().all(|value| (0.0..=100.0).contains(value)));

    let counts = downscaled(|_, own| (0.7 * own).exp().floor(), "");
    assert!(
        counts
            .iter()
            .all(|count| count.fract() == 0.0 && *count >= 0.0)
    );
    folder.hourly("negative.csv", 6, &[1.0, 0.0, -2.0, 1.0]);
    let negative = format!("{line} --apply negative.csv --out out.csv");
    assert!(warning_kinds(&folder.json(&negative)).contains(&"impossible_values"));
    assert_meets(&folder.values("out.csv"), &[1.0, 0.0, 0.0, 1.0]);
    folder.fails(&format!("{negative} --bounds 0:"), 2, "--method ot");
}

#[test]
fn the_diffusion_model_of_rain_draws_rain() {
    let fine = Paths::new(censored_rain(8 * 400, 0.7, 1), 8, 1).unwrap();
    let coarsening = Coarsening::block_mean(8, 2).unwrap();
    let coarse = coarsening.apply(&fine).unwrap();
    let mut settings = DownscaleSettings::default();
    settings.diffusion.iterations = 0;
    let model = Downscaler::fit(&fine, &coarse, coarsening, &settings).unwrap();
    let diffusion = model.diffusion();

    let drawn = diffusion.sample(400, Sampler::default(), 0).unwrap();
    assert_eq!(drawn.shape(), fine.shape());
    assert_near(dry_share(drawn.values()), dry_share(fine.values()), 0.06);
    assert_near(mean(drawn.values()) / mean(fine.values()), 1.0, 0.25);
    let given = diffusion.sample_given(model.coarsening(), &coarse, Sampler::default(), 0);
    let given = given.unwrap();
    assert!(given.values().iter().all(|&value| value >= 0.0));
    assert_meets(given.values(), coarse.values());
}

#[test]
fn slow_the_report_scores_the_ensemble_and_keeps_names_as_text() {
    let folder = Folder::new();
    let fine = markov_rain(2400, 1);
    folder.hourly("fine.csv", 1, &fine);
    folder.hourly("coarse.csv", 6, &block_means(&fine, 6));
    for name in ["fine.csv", "coarse.csv"] {
        let text = String::from_utf8(folder.bytes(name)).unwrap();
        folder.write(name, text.replacen("date,x", "date,<b>rain", 1));
    }
    folder.json(&format!(
        "{TRAINING} --coarse-window 4 --iterations 0 --method conditional --members 8 \
         --out out.csv --report page.html"
    ));
    let page = String::from_utf8(folder.bytes("page.html")).unwrap();
    assert!(page.contains("CRPS") && page.contains("&lt;b&gt;rain") && !page.contains("<b>"));

    let scores = folder.json("evaluate fine.csv out.csv --source-window 24 --members 8");
    assert_near(scores["spread_to_error"].as_f64().unwrap(), 1.0, 0.15);
    assert!(scores["crps"].as_f64().unwrap() < mean(&fine));
    folder.fails(
        "evaluate fine.csv out.csv --source-window 24 --members 3",
        2,
        "--members",
    );
}
