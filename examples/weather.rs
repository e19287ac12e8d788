//! Hourly temperature and dew point at JFK, from six-hourly readings at Newark.
//!
//! It trains a downscaler on most weeks of 2013, and scores the rest beside two usual methods.
//!
//! `cargo run --release --example weather -- [SEED] [FIGURE.png]`

use bicausal::diffusion::Coarsening;
use bicausal::downscale::{DownscaleSettings, Downscaler, Method, Request};
use bicausal::io::{self, ReadOptions, Time};
use bicausal::metrics::{Pooling, crps, spread_to_error, w1};
use bicausal::plot::{Figure, Panel, Series, Table};
use bicausal::{Paths, Result};

const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/data/nyc-weather.csv");
const CHANNELS: [&str; 2] = ["temperature", "dew point"];

/// A path is one day.
const HOURS: usize = 24;
const HOURS_BETWEEN_READINGS: usize = 6;
const READINGS: usize = HOURS / HOURS_BETWEEN_READINGS;

/// One week in this many is held out, so that the scores cover every season.
const HELD_OUT_ONE_IN: usize = 4;
const WEEK: usize = 7;

/// Fine paths drawn for each held-out day. More of them steady the scores, and take longer.
const MEMBERS: usize = 10;

/// As many members as can be told apart in the figure.
const SHOWN_MEMBERS: usize = 3;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let seed: u64 = arguments.next().map_or(Ok(0), |text| text.parse())?;
    let figure_file = arguments.next();

    let Split { training, held_out } = Split::read()?;
    let model = train(&training, seed)?;
    let mut request = Request::new(Method::Transport, seed);
    request.members = MEMBERS;
    let days = day_numbers(&held_out.coarse);
    let estimates = Estimates {
        interpolated: interpolated(&held_out.coarse, &days)?,
        quantile_mapped: interpolated(&quantile_mapped(&held_out.coarse, &training)?, &days)?,
        downscaled: model.apply(&held_out.coarse, &request)?,
    };

    println!(
        "{} days to train on, {} held out; all figures in °F\n",
        training.fine.count(),
        held_out.fine.count()
    );
    println!("{}", score_table(&held_out.fine, &estimates)?.markdown());
    for (label, text) in model.summary() {
        println!("{label:<10}{text}");
    }
    if let Some(file) = figure_file {
        let week = whole_week(&held_out.fine).ok_or("no held-out week has all its days")?;
        figure(&held_out.fine, &estimates, week).save(file)?;
    }
    Ok(())
}

fn train(days: &Days, seed: u64) -> Result<Downscaler> {
    let mut settings = DownscaleSettings::default();
    settings.coupling.seed = seed;
    // A reading is the value at one moment, and not the mean of its six hours.
    let first_of_each_block = Coarsening::subsample(HOURS, READINGS)?;
    Downscaler::fit(&days.fine, &days.coarse, first_of_each_block, &settings)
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

impl Split {
    fn read() -> Result<Self> {
        let jfk = read_airport("JFK", 1)?;
        let newark = read_airport("EWR", HOURS_BETWEEN_READINGS)?;
        let at_jfk = day_numbers(&jfk);
        let at_newark = day_numbers(&newark);
        let days = |is_held_out: bool| -> Result<Days> {
            let is_chosen = |day: &usize| {
                let is_last_week = day / WEEK % HELD_OUT_ONE_IN == HELD_OUT_ONE_IN - 1;
                at_jfk.contains(day) && at_newark.contains(day) && is_last_week == is_held_out
            };
            Ok(Days {
                fine: jfk.select((0..jfk.count()).filter(|&k| is_chosen(&at_jfk[k])))?,
                coarse: newark.select((0..newark.count()).filter(|&k| is_chosen(&at_newark[k])))?,
            })
        };
        Ok(Self {
            training: days(false)?,
            held_out: days(true)?,
        })
    }
}

/// One path for each day that has all its readings. The dates let the model join the days.
fn read_airport(code: &str, hours_apart: usize) -> Result<Paths> {
    let mut options = ReadOptions::default()
        .with_selection("origin", code)
        .with_window(HOURS / hours_apart);
    options.every = Some(hours_apart);
    Ok(io::read(DATA, &options)?.dated_paths())
}

/// When each path starts.
fn starts(days: &Paths) -> Vec<Time> {
    let start = |day: usize| Some(days.times()?.time(day, 0));
    (0..days.count()).filter_map(start).collect()
}

/// Each path's day of the year, from 0.
fn day_numbers(days: &Paths) -> Vec<usize> {
    const BEFORE_MONTH: [u32; 12] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];
    let number = |time: Time| (BEFORE_MONTH[time.month() as usize - 1] + time.day() - 1) as usize;
    starts(days).into_iter().map(number).collect()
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

/// Straight lines through the readings. The last of a day is held if the next day is not given.
fn interpolated(coarse: &Paths, numbers: &[usize]) -> Result<Paths> {
    let is_continued = |day: usize| numbers.get(day + 1) == Some(&(numbers[day] + 1));
    build(coarse.count(), HOURS, |day, hour, channel| {
        let latest = hour / HOURS_BETWEEN_READINGS;
        let before = coarse.state(day, latest)[channel];
        let after = if latest + 1 < READINGS {
            coarse.state(day, latest + 1)[channel]
        } else if is_continued(day) {
            coarse.state(day + 1, 0)[channel]
        } else {
            before
        };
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
        "RMS change between days",
        "RMS error",
        "CRPS",
        "spread / error",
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
        // One member has no spread.
        let ratio = spread_to_error(truth, paths).map(|ratio| format!("{ratio:.2}"));
        row.push(ratio.unwrap_or_default());
        table.push(row);
    }
    Ok(table)
}

/// In the order of the table's columns. The RMS error is that of single members.
fn scores(truth: &Paths, paths: &Paths) -> Result<[f64; 6]> {
    let changes = hourly_changes(paths)?;
    let members = paths.count() / truth.count();
    let errors = build(paths.count(), HOURS, |path, hour, channel| {
        paths.state(path, hour)[channel] - truth.state(path / members, hour)[channel]
    })?;
    Ok([
        w1(truth, paths, Pooling::Separate)?,
        w1(&hourly_changes(truth)?, &changes, Pooling::Separate)?,
        root_mean_square(changes.values()),
        root_mean_square(&changes_between_days(truth, paths)),
        root_mean_square(errors.values()),
        crps(truth, paths)?,
    ])
}

/// From each member's last hour of a day to its first hour of the next.
fn changes_between_days(truth: &Paths, paths: &Paths) -> Vec<f64> {
    let members = paths.count() / truth.count();
    let numbers = day_numbers(truth);
    let follows = |&path: &usize| numbers[path / members] == numbers[path / members - 1] + 1;
    let mut changes = Vec::new();
    for path in (members..paths.count()).filter(follows) {
        let last = paths.state(path - members, HOURS - 1);
        let first = paths.state(path, 0);
        changes.extend(first.iter().zip(last).map(|(first, last)| first - last));
    }
    changes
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

/// The first day of the middle one of the weeks that have all their days.
fn whole_week(days: &Paths) -> Option<usize> {
    let numbers = day_numbers(days);
    let is_whole = |&day: &usize| numbers.get(day + WEEK - 1) == Some(&(numbers[day] + WEEK - 1));
    let weeks = Vec::from_iter((0..days.count()).filter(is_whole));
    weeks.get(weeks.len() / 2).copied()
}

/// The week from the day `first` on, with a panel for each channel.
fn figure(truth: &Paths, estimates: &Estimates, first: usize) -> Figure {
    let panel = |channel: usize| week_panel(truth, estimates, first, channel);
    Figure::new(CHANNELS.len(), (0..CHANNELS.len()).map(panel).collect())
}

fn week_panel(truth: &Paths, estimates: &Estimates, first: usize, channel: usize) -> Panel {
    let line = |label: &str, paths: &Paths, member: usize| {
        let members = paths.count() / truth.count();
        let point = |hour: usize| {
            let path = (first + hour / HOURS) * members + member;
            let value = paths.state(path, hour % HOURS)[channel];
            (hour as f64 / HOURS as f64, value)
        };
        Series::line(label, (0..WEEK * HOURS).map(point))
    };
    let members = (0..SHOWN_MEMBERS)
        .map(|member| line("OT+cDfn, three members", &estimates.downscaled, member))
        .map(|member| member.colour(0).faint());
    let days = format!("days after {}", starts(truth)[first]);
    let quantity = format!("{} (°F)", CHANNELS[channel]);
    Panel::new("", &days, &quantity)
        .with_all(members)
        .with(line("interpolated Newark", &estimates.interpolated, 0).colour(1))
        .with(line("JFK", truth, 0).colour(3))
}
