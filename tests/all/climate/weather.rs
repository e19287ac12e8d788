//! Synthetic weather, its files, and the statistics that it is judged by.

use std::f64::consts::TAU;

use chrono::NaiveDateTime;
use serde_json::Value;

use crate::common::*;
use crate::files::helpers::{days, every_hours, rows};

pub const YEAR: f64 = 365.25;

/// A stationary autoregression of variance 1.
pub fn persistent(count: usize, persistence: f64, seed: u64) -> Vec<f64> {
    let mut values = normals(count, seed);
    let fresh = (1.0 - persistence * persistence).sqrt();
    for step in 1..count {
        values[step] = persistence * values[step - 1] + fresh * values[step];
    }
    values
}

/// A cosine of this period, which peaks at the step `peak`.
pub fn wave(step: usize, period: f64, peak: f64) -> f64 {
    (TAU * (step as f64 - peak) / period).cos()
}

/// Changes each value, given its step.
pub fn by_step(values: &[f64], change: impl Fn(usize, f64) -> f64) -> Vec<f64> {
    let each = values.iter().enumerate();
    each.map(|(step, &value)| change(step, value)).collect()
}

/// Rain where a persistent series passes a threshold.
pub fn censored_rain(count: usize, persistence: f64, seed: u64) -> Vec<f64> {
    let amount = |_, value: f64| 4.0 * (value - 0.3).max(0.0).powf(1.5);
    by_step(&persistent(count, persistence, seed), amount)
}

/// Wet and dry steps follow a Markov chain, and the amounts are independent and exponential.
pub fn markov_rain(count: usize, seed: u64) -> Vec<f64> {
    // A standard normal passes these with the chances 0.2 and 0.65.
    const AFTER_DRY: f64 = 0.84;
    const AFTER_WET: f64 = -0.39;
    let mut is_wet = false;
    let step = |noise: &[f64]| {
        is_wet = noise[0] > if is_wet { AFTER_WET } else { AFTER_DRY };
        f64::from(is_wet) * 3.0 * dot(&noise[1..], &noise[1..])
    };
    normals(3 * count, seed).chunks(3).map(step).collect()
}

pub fn block_means(values: &[f64], length: usize) -> Vec<f64> {
    values.chunks_exact(length).map(mean).collect()
}

pub fn spread(values: &[f64]) -> f64 {
    covariance(values, values).sqrt()
}

pub fn sorted(values: &[f64]) -> Vec<f64> {
    let mut values = values.to_vec();
    values.sort_by(f64::total_cmp);
    values
}

pub fn percentile(values: &[f64], percent: usize) -> f64 {
    sorted(values)[values.len() * percent / 100]
}

pub fn dry_share(values: &[f64]) -> f64 {
    mean(&by_step(values, |_, value| f64::from(value == 0.0)))
}

pub fn dry_spell(values: &[f64]) -> f64 {
    let spells = values.split(|&value| value != 0.0);
    let lengths = spells.map(|spell| spell.len() as f64);
    mean(&Vec::from_iter(lengths.filter(|&length| length > 0.0)))
}

pub fn changes(values: &[f64]) -> Vec<f64> {
    values.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

pub fn root_mean_square(values: &[f64]) -> f64 {
    (dot(values, values) / values.len() as f64).sqrt()
}

/// The RMS change from one window to the next, over that of all other changes.
pub fn seam_ratio(values: &[f64], window: usize) -> f64 {
    let size = |at_seam: bool| {
        let each = (1..).zip(changes(values));
        let chosen = each.filter(|(step, _)| (step % window == 0) == at_seam);
        root_mean_square(&Vec::from_iter(chosen.map(|(_, change)| change)))
    };
    size(true) / size(false)
}

pub fn warning_kinds(result: &Value) -> Vec<&str> {
    let details = result["warning_details"].as_array().unwrap().iter();
    details.map(|one| one["kind"].as_str().unwrap()).collect()
}

impl Folder {
    /// A series of the column `x`.
    pub fn dated(&self, name: &str, times: impl Iterator<Item = NaiveDateTime>, values: &[f64]) {
        self.write(name, format!("date,x\n{}", rows("%F %R,{}", times, values)));
    }

    /// From the start of 1981.
    pub fn daily(&self, name: &str, values: &[f64]) {
        self.dated(name, days("1981-01-01"), values);
    }

    /// From the start of 1981, every so many hours.
    pub fn hourly(&self, name: &str, hours: i64, values: &[f64]) {
        self.dated(name, every_hours(hours, "1981-01-01 00:00"), values);
    }

    /// The cells of one column of a CSV file.
    pub fn cells(&self, file: &str, column: &str) -> Vec<String> {
        let text = String::from_utf8(self.bytes(file)).unwrap();
        let mut lines = text.lines().map(|line| line.split(','));
        let place = lines.next().unwrap().position(|name| name == column);
        let cell = |mut line: std::str::Split<'_, char>| line.nth(place?).map(str::to_owned);
        lines.map(cell).collect::<Option<_>>().unwrap()
    }

    /// The column `x` of a CSV file.
    pub fn values(&self, file: &str) -> Vec<f64> {
        let cells = self.cells(file, "x");
        cells.iter().map(|cell| cell.parse().unwrap()).collect()
    }

    /// Runs a command with `--out out.csv`, and returns the values that it wrote.
    #[track_caller]
    pub fn made_by(&self, line: &str) -> Vec<f64> {
        self.json(&format!("{line} --out out.csv"));
        self.values("out.csv")
    }
}
