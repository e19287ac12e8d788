//! `--keep-trend`.

use super::weather::*;
use crate::common::*;
use crate::files::helpers::days;

/// All above zero, as in kelvin, and still no amount.
fn temperature(count: usize, [level, spread]: [f64; 2], seed: u64) -> Vec<f64> {
    by_step(&persistent(count, 0.6, seed), |_, own| level + spread * own)
}

#[test]
fn a_shift_of_three_deviations_is_kept_or_else_warned_about() {
    let folder = Folder::new();
    let past = temperature(3000, [15.0, 2.0], 1);
    let station = temperature(3000, [20.0, 3.5], 2);
    let future = temperature(1500, [21.0, 2.0], 3);
    folder.daily("past.csv", &past);
    folder.daily("station.csv", &station);
    folder.dated("future.csv", days("2071-01-01"), &future);
    let fit = "fit past.csv station.csv --window 5 --out model";
    let transport = "transport model future.csv --window 5 --out out.csv";
    let assert_kept = |line: &str| {
        assert!(warning_kinds(&folder.json(line)).is_empty());
        let output = folder.values("out.csv");
        assert_near(
            mean(&output) - mean(&station),
            mean(&future) - mean(&past),
            0.1,
        );
        assert_near(spread(&output), 3.5, 0.35);
    };

    folder.json(fit);
    assert_mentions(&folder.json(transport)["warnings"], "--keep-trend");
    assert_kept(&format!("{transport} --keep-trend"));
    for flags in ["--keep-trend", "--keep-trend --season year"] {
        folder.json(&format!("{fit} {flags}"));
        assert_kept(transport);
    }

    folder.daily("future.csv", &by_step(&future, |_, value| value + 273.15));
    assert_eq!(warning_kinds(&folder.json(transport)), ["large_change"]);
}

#[test]
fn a_steady_warming_is_kept_year_by_year() {
    let folder = Folder::new();
    let station = temperature(3000, [0.0, 3.0], 2);
    folder.daily("past.csv", &temperature(3000, [0.0, 1.0], 1));
    folder.daily("station.csv", &station);
    let warming = |day: usize, value: f64| value + day as f64 / 1000.0;
    folder.daily(
        "future.csv",
        &by_step(&temperature(6000, [0.0, 1.0], 3), warming),
    );
    folder.json("fit past.csv station.csv --window 5 --keep-trend --out model");
    let output = folder.made_by("transport model future.csv");
    assert_near(mean(&output[3000..]) - mean(&output[..3000]), 3.0, 0.4);
}

#[test]
fn undated_paths_keep_their_shift_too() {
    let folder = Folder::new();
    folder.json("fit a.npy b.csv --out model");
    let shifted = mapped(&folder.paths("a.npy"), |_, value| value + 8.0);
    bicausal::io::write(folder.path("shifted.npy"), &shifted).unwrap();
    folder.json("transport model shifted.npy --keep-trend --out out.npy");
    let shift = mean(folder.paths("out.npy").values()) - mean(folder.paths("b.csv").values());
    assert_near(shift, 8.0, 0.1);
}

#[test]
fn a_small_shift_is_kept_in_whole_degrees() {
    let folder = Folder::new();
    let model = temperature(4000, [280.0, 3.0], 1);
    let station = by_step(&temperature(4000, [283.0, 3.0], 2), |_, own| own.round());
    folder.daily("model.csv", &model);
    folder.daily("station.csv", &station);
    folder.json("fit model.csv station.csv --window 4 --out model");
    let past = folder.made_by("transport model model.csv --keep-trend");
    for shift in [0.3, 0.7] {
        folder.daily("future.csv", &by_step(&model, |_, own| own + shift));
        let future = folder.made_by("transport model future.csv --keep-trend");
        assert!(future.iter().all(|value| value.fract() == 0.0));
        assert_near(mean(&future) - mean(&past), shift, 0.04);
    }
}

#[test]
fn slow_downscaled_temperature_keeps_a_difference_and_rain_a_ratio() {
    let folder = Folder::new();
    let line = "downscale --fine fine.csv --fine-window 12 --coarse past.csv --coarse-window 3 \
                --iterations 0 --model model";
    let outputs = |fine: &[f64], past: &[f64], change: fn(usize, f64) -> f64| {
        folder.hourly("fine.csv", 6, fine);
        folder.daily("past.csv", past);
        folder.daily("future.csv", &by_step(past, change));
        let before = folder.made_by(line);
        let apply = "downscale --model model --apply future.csv --window 3";
        let unkept = folder.json(&format!("{apply} --out out.csv"));
        assert_mentions(&unkept["warnings"], "--keep-trend");
        [before, folder.made_by(&format!("{apply} --keep-trend"))]
    };

    let fine = temperature(6000, [10.0, 4.0], 1);
    let past = temperature(1500, [12.0, 2.0], 2);
    let [before, after] = outputs(&fine, &past, |_, value| value + 6.0);
    assert_near(mean(&after) - mean(&before), 6.0, 0.1);

    let past = censored_rain(1500, 0.5, 4);
    let [before, after] = outputs(&markov_rain(6000, 3), &past, |_, value| 1.5 * value);
    assert_near(mean(&after) / mean(&before), 1.5, 0.05);
    assert_near(dry_share(&after), dry_share(&before), 0.02);
}
