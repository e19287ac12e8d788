//! Makes files, and reads them.

use std::io::{Cursor, Write};

use bicausal::Warning;
use bicausal::io::{self, Align, ReadOptions, Reading};
use chrono::{Datelike, NaiveDateTime, TimeDelta};
use proptest::test_runner::{Config, RngSeed};

use crate::common::{in_project, normals};

pub fn read(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> bicausal::Result<Reading> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes.as_ref()).unwrap();
    io::read(&file, options)
}

/// One of the files that `tests/files/make.py` wrote.
pub fn sample_file(name: &str) -> Vec<u8> {
    std::fs::read(in_project(&format!("tests/files/{name}"))).unwrap()
}

pub fn plain() -> ReadOptions {
    ReadOptions::default()
}

pub fn windows(steps: usize) -> ReadOptions {
    plain().with_window(steps)
}

pub fn aligned(steps: usize, align: Align) -> ReadOptions {
    changed(windows(steps), |options| options.align = Some(align))
}

pub fn changed(mut options: ReadOptions, change: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    change(&mut options);
    options
}

/// The file has these values, and gets no warning.
#[track_caller]
pub fn assert_reads(bytes: impl AsRef<[u8]>, options: &ReadOptions, expected: &[f64]) -> Reading {
    let text: String = String::from_utf8_lossy(bytes.as_ref())
        .chars()
        .take(600)
        .collect();
    let reading = read(bytes, options).unwrap_or_else(|error| panic!("{text:?}: {error}"));
    assert_eq!(reading.paths.values(), expected, "{text:?}");
    assert_eq!(reading.warnings, [], "{text:?}");
    reading
}

pub fn kinds(warnings: &[Warning]) -> Vec<&str> {
    warnings.iter().map(Warning::kind).collect()
}

/// The time at which each path starts.
pub fn starts(reading: &Reading) -> Vec<String> {
    let times = reading.times.as_ref().unwrap();
    (0..reading.paths.count())
        .map(|path| times.time(path, 0).to_string())
        .collect()
}

pub fn spacing(reading: &Reading) -> String {
    reading
        .times
        .as_ref()
        .unwrap()
        .spacing()
        .unwrap()
        .to_string()
}

/// Endless times, so many hours apart, from a first one such as `2021-01-04 00:00`.
pub fn every_hours(hours: i64, first: &str) -> impl Iterator<Item = NaiveDateTime> + use<> {
    let first = NaiveDateTime::parse_from_str(first, "%Y-%m-%d %H:%M").unwrap();
    (0..).map(move |step| first + TimeDelta::hours(hours * step))
}

pub fn days(first: &str) -> impl Iterator<Item = NaiveDateTime> + use<> {
    every_hours(24, &format!("{first} 00:00"))
}

pub fn weekdays(first: &str) -> impl Iterator<Item = NaiveDateTime> + use<> {
    days(first).filter(|day| day.weekday().num_days_from_monday() < 5)
}

pub fn months(first: &str) -> impl Iterator<Item = NaiveDateTime> + use<> {
    days(first).filter(|day| day.day() == 1)
}

/// 0.5, 1.5, 2.5, …: each value tells its row.
pub fn ramp(count: usize) -> Vec<f64> {
    (0..count).map(|row| row as f64 + 0.5).collect()
}

/// A line for each time and value. `pattern` spells the time as chrono does, and has `{}` for the
/// value.
pub fn rows(pattern: &str, times: impl Iterator<Item = NaiveDateTime>, values: &[f64]) -> String {
    let line = |(time, value): (NaiveDateTime, &f64)| {
        let with_time = time.format(pattern).to_string();
        with_time.replace("{}", &value.to_string()) + "\n"
    };
    times.zip(values).map(line).collect()
}

/// A dated series of independent normal values, with this name, mean and spread.
pub fn series(
    name: &str,
    times: impl Iterator<Item = NaiveDateTime>,
    count: usize,
    [mean, spread]: [f64; 2],
    seed: u64,
) -> String {
    let values = Vec::from_iter(
        normals(count, seed)
            .iter()
            .map(|value| mean + spread * value),
    );
    format!("date,{name}\n{}", rows("%F %R,{}", times, &values))
}

pub fn npy(kind: &str, fortran: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let header = format!("{{'descr': '{kind}', 'fortran_order': {order}, 'shape': ({shape}), }}");
    let padded = format!("{header:<117}\n");
    [&b"\x93NUMPY\x01\x00\x76\x00"[..], padded.as_bytes(), data].concat()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive
            .start_file(*name, zip::write::SimpleFileOptions::default())
            .unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// `PROPTEST_CASES` lengthens the search.
pub fn config(cases: u32) -> Config {
    let is_lengthened = std::env::var_os("PROPTEST_CASES").is_some();
    Config {
        cases: if is_lengthened {
            Config::default().cases
        } else {
            cases
        },
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..Config::default()
    }
}
