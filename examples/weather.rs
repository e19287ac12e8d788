//! Hourly temperature and dew point at JFK, from six-hourly readings at Newark.
//!
//! It trains a downscaler on most days of 2013, and scores it on the rest beside two usual methods.
//!
//! `cargo run --release --example weather -- [SEED] [FIGURE.png]`

use bicausal::diffusion::Coarsening;
use bicausal::downscale::{DownscaleSettings, Downscaler, Method, Request};
use bicausal::io::{self, ReadOptions, Reading};
use bicausal::metrics::{Pooling, w1};
use bicausal::plot::{Figure, Panel, Series, Table};
use bicausal::{Paths, Result};

const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/data/nyc-weather.csv");
const CHANNELS: [&str; 2] = ["temperature", "dew point"];

/// A path is one day.
const HOURS: usize = 24;
const HOURS_BETWEEN_READINGS: usize = 6;
const READINGS: usize = HOURS / HOURS_BETWEEN_READINGS;

/// One day in this many is held out, so that the scores cover every season.
const HELD_OUT_ONE_IN: usize = 4;

/// Fine paths drawn for each held-out day. More of them steady the scores, and take longer.
const MEMBERS: usize = 10;

// The figure shows this many days, and for each as many members as can be told apart.
const SHOWN_DAYS: usize = 3;
const SHOWN_MEMBERS: usize = 5;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let seed: u64 = arguments.next().map_or(Ok(0), |text| text.parse())?;
    let figure_file = arguments.next();

    let Split { training, held_out } = Split::read()?;
    let model = train(&training, seed)?;
    let mut request = Request::new(Method::Transport, seed);
    request.members = MEMBERS;
    let estimates = Estimates {
        interpolated: interpolated(&held_out.coarse)?,
        quantile_mapped: interpolated(&quantile_mapped(&held_out.coarse, &training)?)?,
        downscaled: model.apply(&held_out.coarse, &request)?,
    };

    println!(
        "{} days to train on, {} held out; all figures in °F\n",
        training.fine.count(),
        held_out.fine.count()
    );
    println!("{}", score_table(&held_out.fine, &estimates)?.markdown());
    if model.diffusion().uses_network() {
        println!("The U-Net is in use.");
    } else {
        println!("The U-Net is not in use.");
    }
    if let Some(file) = figure_file {
        figure(&held_out.fine, &estimates).save(file)?;
    }
    Ok(())
}

fn train(days: &Days, seed: u64) -> Result<Downscaler> {
    let mut settings = DownscaleSettings::default();
    settings.coupling.seed = seed;
    let block_means = Coarsening::block_mean(HOURS, READINGS)?;
    Downscaler::fit(&days.fine, &days.coarse, block_means, &settings)
}

/// The same days at both airports.
struct Days {
    /// Every hour at JFK.
    fine: Paths,
    /// Every sixth hour at Newark.
    coarse: Paths,
}

struct Split {
    training: Days,
    held_out: Days,
}

/// Where one date is among each airport's paths.
struct SharedDay {
    at_jfk: usize,
    at_newark: usize,
}

impl Split {
    fn read() -> Result<Self> {
        let jfk = read_airport("JFK")?;
        let newark = read_airport("EWR")?;
        let mut training = Vec::new();
        let mut held_out = Vec::new();
        for (number, day) in (1..).zip(shared_days(&jfk, &newark)) {
            if number % HELD_OUT_ONE_IN == 0 {
                held_out.push(day);
            } else {
                training.push(day);
            }
        }
        Ok(Self {
            training: Days::select(&training, &jfk.paths, &newark.paths)?,
            held_out: Days::select(&held_out, &jfk.paths, &newark.paths)?,
        })
    }
}

impl Days {
    fn select(days: &[SharedDay], jfk: &Paths, newark: &Paths) -> Result<Self> {
        let fine = jfk.select(days.iter().map(|day| day.at_jfk))?;
        let coarse = readings(&newark.select(days.iter().map(|day| day.at_newark))?)?;
        Ok(Self { fine, coarse })
    }
}

/// One path for each day that has all its hours, labelled with its date.
fn read_airport(code: &str) -> Result<Reading> {
    let options = ReadOptions::default()
        .with_selection("origin", code)
        .with_window(HOURS);
    io::read(DATA, &options)
}

/// The days that are whole at both airports.
fn shared_days(jfk: &Reading, newark: &Reading) -> Vec<SharedDay> {
    let jfk_dates = jfk.labels.as_deref().unwrap_or_default();
    let newark_dates = newark.labels.as_deref().unwrap_or_default();
    let mut shared = Vec::new();
    for (at_jfk, date) in jfk_dates.iter().enumerate() {
        if let Some(at_newark) = newark_dates.iter().position(|other| other == date) {
            shared.push(SharedDay { at_jfk, at_newark });
        }
    }
    shared
}

/// Every sixth hour.
fn readings(hourly: &Paths) -> Result<Paths> {
    Coarsening::subsample(HOURS, READINGS)?.apply(hourly)
}

/// The held-out days at JFK, as each method makes them from Newark's readings.
struct Estimates {
    interpolated: Paths,
    quantile_mapped: Paths,
    /// With [`MEMBERS`] paths for each day.
    downscaled: Paths,
}

/// Straight lines through the day's readings. The last is held, since the next day is not given.
fn interpolated(coarse: &Paths) -> Result<Paths> {
    build(coarse.count(), HOURS, |day, hour, channel| {
        let latest = hour / HOURS_BETWEEN_READINGS;
        let before = coarse.state(day, latest)[channel];
        let after = coarse.state(day, (latest + 1).min(READINGS - 1))[channel];
        let hours_since = hour % HOURS_BETWEEN_READINGS;
        before + (after - before) * hours_since as f64 / HOURS_BETWEEN_READINGS as f64
    })
}

/// Gives each of Newark's readings JFK's value of the same rank, by time of day and channel.
fn quantile_mapped(input: &Paths, training: &Days) -> Result<Paths> {
    let jfk = readings(&training.fine)?;
    build(input.count(), READINGS, |day, reading, channel| {
        let value = input.state(day, reading)[channel];
        let level = share_below(value, &training.coarse.marginal(reading, channel));
        quantile(level, jfk.marginal(reading, channel))
    })
}

/// The readings are rounded, so ties are common. Each counts as a half.
fn share_below(value: f64, sample: &[f64]) -> f64 {
    let below = sample.iter().filter(|&&other| other < value).count();
    let tied = sample.iter().filter(|&&other| other == value).count();
    (below as f64 + 0.5 * tied as f64) / sample.len() as f64
}

fn quantile(level: f64, mut sample: Vec<f64>) -> f64 {
    sample.sort_by(f64::total_cmp);
    let rank = (level * sample.len() as f64) as usize;
    sample[rank.min(sample.len() - 1)]
}

/// Paths from a function of the day, the step and the channel.
fn build(days: usize, steps: usize, value: impl Fn(usize, usize, usize) -> f64) -> Result<Paths> {
    let mut values = Vec::new();
    for day in 0..days {
        for step in 0..steps {
            values.extend((0..CHANNELS.len()).map(|channel| value(day, step, channel)));
        }
    }
    Paths::new(values, steps, CHANNELS.len())
}

fn score_table(truth: &Paths, estimates: &Estimates) -> Result<Table> {
    let mut table = Table::new([
        "method",
        "W1 of the marginals",
        "W1 of hourly changes",
        "RMS hourly change",
        "RMS error on the day",
    ]);
    let methods = [
        ("truth", truth),
        ("interpolation", &estimates.interpolated),
        (
            "quantile mapping, then interpolation",
            &estimates.quantile_mapped,
        ),
        ("OT+cDfn", &estimates.downscaled),
    ];
    for (name, paths) in methods {
        let mut row = vec![name.to_owned()];
        row.extend(scores(truth, paths)?.map(|score| format!("{score:.2}")));
        table.push(row);
    }
    Ok(table)
}

/// In the order of the table's columns.
fn scores(truth: &Paths, paths: &Paths) -> Result<[f64; 4]> {
    let changes = hourly_changes(paths)?;
    let members = paths.count() / truth.count();
    let errors = build(paths.count(), HOURS, |path, hour, channel| {
        paths.state(path, hour)[channel] - truth.state(path / members, hour)[channel]
    })?;
    Ok([
        w1(truth, paths, Pooling::Separate)?,
        w1(&hourly_changes(truth)?, &changes, Pooling::Separate)?,
        root_mean_square(changes.values()),
        root_mean_square(errors.values()),
    ])
}

fn hourly_changes(paths: &Paths) -> Result<Paths> {
    build(paths.count(), HOURS - 1, |day, hour, channel| {
        paths.state(day, hour + 1)[channel] - paths.state(day, hour)[channel]
    })
}

fn root_mean_square(values: &[f64]) -> f64 {
    let squares: f64 = values.iter().map(|value| value * value).sum();
    (squares / values.len() as f64).sqrt()
}

/// A row for each channel, and a column for each of a few days spread over the year.
fn figure(truth: &Paths, estimates: &Estimates) -> Figure {
    let mut panels = Vec::new();
    for channel in 0..CHANNELS.len() {
        for column in 1..=SHOWN_DAYS {
            let day = column * truth.count() / (SHOWN_DAYS + 1);
            panels.push(day_panel(truth, estimates, day, channel));
        }
    }
    Figure::new(SHOWN_DAYS, panels)
}

fn day_panel(truth: &Paths, estimates: &Estimates, day: usize, channel: usize) -> Panel {
    let line = |label: &str, paths: &Paths, path: usize| {
        let values = (0..HOURS).map(|hour| paths.state(path, hour)[channel]);
        Series::steps(label, &values.collect::<Vec<f64>>())
    };
    let members = (day * MEMBERS..)
        .take(SHOWN_MEMBERS)
        .map(|path| line("OT+cDfn, five members", &estimates.downscaled, path))
        .map(|member| member.colour(0).faint());
    let title = format!("held-out day {}", day + 1);
    let quantity = format!("{} (°F)", CHANNELS[channel]);
    Panel::new(&title, "hours after 06:00 UTC", &quantity)
        .with_all(members)
        .with(line("interpolated Newark", &estimates.interpolated, day).colour(1))
        .with(line("JFK", truth, day).colour(3))
}
