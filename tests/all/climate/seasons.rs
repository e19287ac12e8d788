//! `--season`, beside quantile mapping by month.

use chrono::Datelike;

use super::weather::*;
use crate::common::*;
use crate::files::helpers::days;

/// Twelve years, so that the held-out ones start in 1993 and have the same leap days.
const DAYS: usize = 4383;

/// The values of each month, for days from the start of 1981 or of 1993.
fn by_month(values: &[f64]) -> Vec<Vec<f64>> {
    let mut months = vec![Vec::new(); 12];
    for (day, &value) in days("1981-01-01").zip(values) {
        months[day.month0() as usize].push(value);
    }
    months
}

/// The root mean square difference of a statistic of each month.
fn monthly_error(found: &[f64], truth: &[f64], statistic: fn(&[f64]) -> f64) -> f64 {
    let pairs = by_month(found).into_iter().zip(by_month(truth));
    let errors = pairs.map(|(found, truth)| statistic(&found) - statistic(&truth));
    root_mean_square(&Vec::from_iter(errors))
}

/// The usual baseline: each value gets the target's of the same rank in its month.
fn quantile_mapped(input: &[f64], source: &[f64], target: &[f64]) -> Vec<f64> {
    let [source, target] = [source, target]
        .map(|values| Vec::from_iter(by_month(values).iter().map(|month| sorted(month))));
    let mapped = |(day, value): (chrono::NaiveDateTime, &f64)| {
        let month = day.month0() as usize;
        let rank = source[month].partition_point(|other| other < value);
        target[month][rank.min(target[month].len() - 1)]
    };
    days("1981-01-01").zip(input).map(mapped).collect()
}

/// The Wasserstein-1 distance between the day-to-day changes of two equally long series.
fn change_error(found: &[f64], truth: &[f64]) -> f64 {
    let [found, truth] = [found, truth].map(|values| sorted(&changes(values)));
    mean(&by_step(&found, |rank, change| {
        (change - truth[rank]).abs()
    }))
}

fn model_temperature(seed: u64) -> Vec<f64> {
    let temperature = |day, own: f64| 8.0 + 7.0 * wave(day, YEAR, 190.0) + 3.0 * own;
    by_step(&persistent(DAYS, 0.5, seed), temperature)
}

/// Its cycle is larger and later, its winters vary more, and its weather lasts longer.
fn station_temperature(seed: u64) -> Vec<f64> {
    let temperature = |day, own: f64| {
        let summer = wave(day, YEAR, 215.0);
        10.0 + 12.0 * summer + (3.0 - 0.7 * summer) * own
    };
    by_step(&persistent(DAYS, 0.75, seed), temperature)
}

#[test]
fn slow_held_out_months_are_as_close_as_by_quantile_mapping_and_daily_changes_closer() {
    const DATA_SETS: u64 = 24;
    let folder = Folder::new();
    let mut errors = [[0.0; 2]; 2];
    for set in 0..DATA_SETS {
        let [source, input] = [0, 1].map(|own| model_temperature(4 * set + own));
        let [target, truth] = [2, 3].map(|own| station_temperature(4 * set + own));
        folder.daily("source.csv", &source);
        folder.daily("target.csv", &target);
        folder.dated("input.csv", days("1993-01-01"), &input);
        folder.json("fit source.csv target.csv --window 10 --season year --out model");
        let outputs = [
            quantile_mapped(&input, &source, &target),
            folder.made_by("transport model input.csv"),
        ];
        for (errors, output) in errors.iter_mut().zip(outputs) {
            errors[0] += monthly_error(&output, &truth, mean) / DATA_SETS as f64;
            errors[1] += change_error(&output, &truth) / DATA_SETS as f64;
        }
    }
    let [mapped, with_season] = errors;
    println!("errors of monthly means and of daily changes");
    println!("mapped by month {mapped:.3?}, with a season {with_season:.3?}");
    assert!(with_season[0] <= mapped[0]);
    assert!(with_season[1] < 0.25 * mapped[1]);
}

#[test]
fn a_strong_cycle_gets_a_suggestion_and_a_seasonal_model_dates_its_samples() {
    let folder = Folder::new();
    let target = station_temperature(1);
    folder.daily("source.csv", &model_temperature(0));
    folder.daily("target.csv", &target);
    let fit = "fit source.csv target.csv --window 5 --iterations 10 --out model";
    assert_mentions(&folder.json(fit)["warnings"], "--season year");
    let transport = "transport model source.csv --window 5 --season year --out out.csv";
    folder.fails(transport, 2, "without a season");

    assert!(warning_kinds(&folder.json(&format!("{fit} --season year"))).is_empty());
    assert!(warning_kinds(&folder.json(transport)).is_empty());
    folder.json("sample model --paths 4000 --source-out s.npy --target-out t.csv");
    let each = folder
        .cells("t.csv", "date")
        .into_iter()
        .zip(folder.values("t.csv"));
    let july = each.filter(|(date, _)| &date[5..7] == "07");
    let july = Vec::from_iter(july.map(|(_, value)| value));
    assert_near(mean(&july), mean(&by_month(&target)[6]), 0.7);

    folder.write("undated.csv", "1.5,2,3,4,5\n2.5,3,4,5,6\n");
    folder.fails(
        "transport model undated.csv --out out.csv",
        2,
        "date of every step",
    );
}

#[test]
fn weather_without_a_cycle_gets_no_suggestion_and_a_season_needs_its_cycle() {
    let folder = Folder::new();
    folder.daily("source.csv", &persistent(1500, 0.95, 1));
    folder.daily("target.csv", &persistent(1500, 0.8, 2));
    folder.daily("short.csv", &persistent(200, 0.8, 3));
    let fit = "fit source.csv target.csv --window 5";
    assert!(!warning_kinds(&folder.json(fit)).contains(&"strong_cycle"));
    folder.fails(&format!("{fit} --season day"), 2, "too long");
    folder.fails(
        &format!("{fit} --season year --rebase difference"),
        2,
        "rebased",
    );
    folder.fails(
        "fit source.csv short.csv --window 5 --season year",
        2,
        "0.55 of a year",
    );
    folder.fails("fit a.npy b.csv --season year", 2, "date of every step");
}

#[test]
fn a_cycle_is_read_in_its_own_calendar() {
    let folder = Folder::new();
    let mut text = "date,x\n".to_owned();
    for (day, own) in persistent(30 * 360, 0.5, 1).into_iter().enumerate() {
        let [year, month, date] = [1981 + day / 360, 1 + day / 30 % 12, 1 + day % 30];
        let value = 10.0 * wave(day, 360.0, 20.0) + own;
        text += &format!("{year}-{month:02}-{date:02},{value}\n");
    }
    folder.write("source.csv", text);
    let target = station_temperature(2);
    folder.daily("target.csv", &target);
    folder.json("fit source.csv target.csv --window 6 --season year --out model");
    let output = folder.made_by("transport model source.csv --window 6");
    // After thirty years, a year of 365 days would be five months out.
    let late_julys = output[20 * 360..]
        .chunks(360)
        .flat_map(|year| &year[180..210]);
    let late_julys = Vec::from_iter(late_julys.copied());
    assert_near(mean(&late_julys), mean(&by_month(&target)[6]), 1.2);
}

#[test]
fn slow_rain_gets_the_targets_wet_season_and_stays_rain() {
    let folder = Folder::new();
    let seasonal = |peak: f64, persistence: f64, seed: u64| {
        let amount = |day, own: f64| (own - 0.3 + 0.7 * wave(day, YEAR, peak)).max(0.0).powi(2);
        by_step(&persistent(2 * DAYS, persistence, seed), amount)
    };
    let target = seasonal(200.0, 0.7, 2);
    folder.daily("source.csv", &seasonal(30.0, 0.4, 1));
    folder.daily("target.csv", &target);
    folder.json("fit source.csv target.csv --window 10 --season year --out model");
    let output = folder.made_by("transport model source.csv");
    assert!(output.iter().all(|&value| value >= 0.0));
    assert!(monthly_error(&output, &target, dry_share) < 0.06);
    assert!(monthly_error(&output, &target, mean) < 0.25 * mean(&target));
    assert_near(dry_spell(&output) / dry_spell(&target), 1.0, 0.2);
}

#[test]
fn downscaled_hours_get_the_fine_datas_daily_cycle_in_windows_of_any_length() {
    let folder = Folder::new();
    let hours = |peak: f64, seed: u64| {
        let temperature = |hour, own: f64| 5.0 * wave(hour, 24.0, peak) + own;
        by_step(&persistent(6000, 0.9, seed), temperature)
    };
    folder.hourly("fine.csv", 1, &hours(15.0, 1));
    folder.hourly("coarse.csv", 4, &block_means(&hours(9.0, 2), 4));
    let output = folder.made_by(
        "downscale --fine fine.csv --fine-window 20 --coarse coarse.csv --coarse-window 5 \
         --iterations 0 --season day",
    );
    let weather = by_step(&output, |hour, value| value - 5.0 * wave(hour, 24.0, 15.0));
    assert_near(root_mean_square(&weather), 1.0, 0.15);
    assert_near(seam_ratio(&weather, 20), 1.0, 0.2);
}
