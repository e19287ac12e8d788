//! Climates with a season that is dry, or that the data never saw.

use std::collections::BTreeMap;

use chrono::{Datelike, NaiveDateTime};

use super::weather::*;
use crate::common::*;
use crate::files::helpers::days;

const DAYS: usize = 3650;

/// Rain of this mean on a wet day. A day is wet if its weather passes the season's `threshold`.
fn monsoon(count: usize, amount: f64, threshold: fn(f64) -> f64, seed: u64) -> Vec<f64> {
    let noise = normals(2 * count, seed + 100);
    by_step(&persistent(count, 0.3, seed), |day, weather| {
        let exponential = noise[day].powi(2).midpoint(noise[count + day].powi(2));
        f64::from(weather > threshold(wave(day, YEAR, 196.0))) * amount * exponential
    })
}

/// It never rains in winter.
fn dry_winters(summer: f64) -> f64 {
    2.5 - 3.0 * summer
}

fn largest(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
}

/// The values of a file's dated rows in these months.
fn in_months(folder: &Folder, file: &str, column: &str, months: &[&str]) -> Vec<f64> {
    let rows = folder
        .cells(file, column)
        .into_iter()
        .zip(folder.values(file));
    let chosen = rows.filter(|(date, _)| months.contains(&&date[5..7]));
    chosen.map(|(_, value)| value).collect()
}

#[test]
fn rain_in_a_season_that_used_to_be_dry_is_not_multiplied_without_bound() {
    let folder = Folder::new();
    let past = monsoon(DAYS, 4.0, dry_winters, 1);
    let station = monsoon(DAYS, 10.0, dry_winters, 2);
    let future = monsoon(DAYS, 4.6, |summer| dry_winters(summer).min(2.3), 3);
    folder.daily("past.csv", &past);
    folder.daily("station.csv", &station);
    folder.daily("future.csv", &future);
    folder.json("fit past.csv station.csv --window 10 --season year --out model");
    let output = folder.made_by("transport model future.csv --keep-trend");
    let change = mean(&future) / mean(&past);
    assert_near(mean(&output) / mean(&station) / change, 1.0, 0.15);
    assert!(largest(&output) < 1.5 * largest(&station));
}

#[test]
fn snow_that_the_input_has_lost_does_not_come_back() {
    let folder = Folder::new();
    let depth = |cold: f64, seed: u64| {
        by_step(&persistent(DAYS, 0.8, seed), |day, weather| {
            30.0 * (3.0 * wave(day, YEAR, 35.0) + 0.4 * weather + cold).max(0.0)
        })
    };
    for greatest in [f64::INFINITY, 40.0] {
        for (name, cold, seed) in [("past", -0.8, 1), ("station", 0.2, 2), ("future", -2.7, 3)] {
            let capped = by_step(&depth(cold, seed), |_, own| own.min(greatest));
            folder.daily(&format!("{name}.csv"), &capped);
        }
        folder.json(&format!(
            "fit past.csv station.csv --window 10 --season year --bounds 0:{greatest} --out model"
        ));
        folder.made_by("transport model future.csv --keep-trend");
        let dry = |file: &str, month: &str| dry_share(&in_months(&folder, file, "date", &[month]));
        assert!(dry("station.csv", "04") < 0.3);
        assert_eq!(dry("future.csv", "04"), 1.0);
        assert_eq!(dry("out.csv", "04"), 1.0, "at most {greatest}");
        assert!(dry("out.csv", "02") <= dry("future.csv", "02"));
    }
}

#[test]
fn months_that_a_side_never_saw_are_named() {
    let folder = Folder::new();
    let year = |seed| {
        by_step(&persistent(1500, 0.6, seed), |day, own| {
            own + wave(day, YEAR, 196.0)
        })
    };
    let summers = || days("1981-01-01").filter(|day| (5..=9).contains(&day.month()));
    folder.daily("whole.csv", &year(1));
    folder.dated("summers.csv", summers(), &year(2));
    folder.dated("others.csv", summers(), &year(3));
    let named = |line: &str| {
        let details = folder.json(line)["warning_details"].clone();
        let mut details = details.as_array().unwrap().iter();
        let unseen = details.find(|own| own["kind"] == "unseen_season");
        unseen.map(|own| own["message"].to_string())
    };
    let winter = "January, February, March, April, October, November, December,";
    for season in ["", "--season year"] {
        let fit =
            |source: &str| format!("fit {source} summers.csv --window 3 {season} --out model");
        assert_mentions(named(&fit("whole.csv")), winter);
        assert_eq!(named(&fit("others.csv")), None);
        assert_mentions(named("transport model whole.csv --out out.csv"), winter);
        assert_eq!(named("transport model others.csv --out out.csv"), None);
    }
}

#[test]
fn the_months_that_both_sides_saw_are_corrected_as_ever() {
    let folder = Folder::new();
    let year = |level: f64, seed: u64| {
        by_step(&persistent(DAYS, 0.3, seed), |day, own| {
            level + own + 10.0 * wave(day, YEAR, 196.0)
        })
    };
    folder.daily("model.csv", &year(10.0, 1));
    let station = days("1981-01-01").zip(year(8.0, 2));
    let (dates, values): (Vec<_>, Vec<_>) = station
        .filter(|(day, _)| (5..=9).contains(&day.month()))
        .unzip();
    folder.dated("station.csv", dates.into_iter(), &values);
    folder.json("fit model.csv station.csv --window 3 --season year --out model");
    folder.made_by("transport model model.csv");
    for month in ["05", "07", "09"] {
        let mean_in = |file: &str| mean(&in_months(&folder, file, "date", &[month]));
        assert_near(mean_in("out.csv"), mean_in("station.csv"), 0.4);
    }
}

#[test]
fn windows_of_days_that_drift_from_the_months_get_a_warning_whose_remedies_work() {
    let folder = Folder::new();
    let count = 4400;
    folder.daily("days.csv", &monsoon(count, 8.0, dry_winters, 1));
    let mut months: BTreeMap<NaiveDateTime, Vec<f64>> = BTreeMap::new();
    for (day, rain) in days("1981-01-01").zip(monsoon(count, 6.0, dry_winters, 2)) {
        months
            .entry(day.with_day(1).unwrap())
            .or_default()
            .push(rain);
    }
    let means = Vec::from_iter(months.values().map(|rain| mean(rain)));
    folder.dated("months.csv", months.into_keys(), &means);
    let line = "downscale --fine days.csv --fine-window 360 --coarse months.csv --coarse-window 12 \
                --iterations 0 --out out.csv";

    let drift = &folder.json(line)["warning_details"][0];
    assert_eq!(drift["kind"], "drifting_windows");
    assert_near(drift["figures"]["days"].as_f64().unwrap(), 11.0 * 5.25, 0.2);
    for remedy in ["--align year", "--season year"] {
        let result = folder.json(&format!("{line} {remedy}"));
        assert!(!warning_kinds(&result).contains(&"drifting_windows"));
        let winter = in_months(&folder, "out.csv", "time", &["12", "01", "02"]);
        assert!(dry_share(&winter) > 0.99);
    }
}

#[test]
fn several_stations_are_transported_without_a_window() {
    let folder = Folder::new();
    let stations = |name: &str, level: f64, seed: u64| {
        let mut text = "station,date,x\n".to_owned();
        for (station, values) in ["A", "B"]
            .iter()
            .zip(persistent(806, 0.6, seed).chunks(403))
        {
            for (day, value) in days("1981-01-01").zip(values) {
                text += &format!("{station},{},{}\n", day.date(), level + value);
            }
        }
        folder.write(name, text);
    };
    stations("past.csv", 0.0, 1);
    stations("observed.csv", 3.0, 2);
    folder.json("fit past.csv observed.csv --group station --window 4 --out model");
    let output = folder.made_by("transport model past.csv --group station");
    assert_eq!(
        folder.cells("out.csv", "date"),
        folder.cells("past.csv", "date")
    );
    assert_near(mean(&output), mean(&folder.values("observed.csv")), 0.1);
    let whole = folder.made_by("transport model past.csv --group station --whole-series");
    assert_eq!(output, whole);
}
