//! Hourly temperature and dew point at JFK, from six-hourly readings at Newark.
//!
//! `cargo run --release --example weather -- [SEED] [FIGURE.png]`

use bicausal::diffusion::Coarsening;
use bicausal::downscale::{DownscaleSettings, Downscaler, Method, Request};
use bicausal::io::{self, ReadOptions, Reading};
use bicausal::metrics::{Pooling, w1};
use bicausal::plot::{Figure, Panel, Series, Table};
use bicausal::{Paths, Result};

const HOURS: usize = 24;
const BLOCK: usize = 6;
const CHANNELS: [&str; 2] = ["temperature", "dew point"];

fn days(airport: &str) -> Result<Reading> {
    let options = ReadOptions::default()
        .with_selection("origin", airport)
        .with_window(HOURS);
    io::read(
        concat!(env!("CARGO_MANIFEST_DIR"), "/data/nyc-weather.csv"),
        &options,
    )
}

/// Paths from a function of the day, the step and the channel.
fn build(days: usize, steps: usize, value: impl Fn(usize, usize, usize) -> f64) -> Result<Paths> {
    Paths::new(
        (0..days * steps * 2)
            .map(|k| value(k / 2 / steps, k / 2 % steps, k % 2))
            .collect(),
        steps,
        2,
    )
}

/// Straight lines through the day's readings. The last is held, since the next day is not given.
fn interpolated(coarse: &Paths) -> Result<Paths> {
    build(coarse.count(), HOURS, |day, hour, i| {
        let [before, after] =
            [0, 1].map(|k| coarse.state(day, (hour / BLOCK + k).min(coarse.steps() - 1))[i]);
        before + (after - before) * (hour % BLOCK) as f64 / BLOCK as f64
    })
}

/// Gives each reading the value of the same rank in `to`, for each time of day and channel.
fn quantile_mapped(input: &Paths, from: &Paths, to: &Paths) -> Result<Paths> {
    build(input.count(), input.steps(), |day, step, i| {
        let (value, mut sorted) = (input.state(day, step)[i], to.marginal(step, i));
        sorted.sort_by(f64::total_cmp);
        let rank: f64 = from
            .marginal(step, i)
            .iter()
            .map(|&other| f64::from(other < value) + 0.5 * f64::from(other == value))
            .sum();
        sorted[((rank / from.count() as f64 * sorted.len() as f64) as usize).min(sorted.len() - 1)]
    })
}

fn changes(paths: &Paths) -> Result<Paths> {
    build(paths.count(), HOURS - 1, |day, hour, i| {
        paths.state(day, hour + 1)[i] - paths.state(day, hour)[i]
    })
}

fn root_mean_square(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    (values.map(|value| value * value).sum::<f64>() / count).sqrt()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let seed: u64 = std::env::args().nth(1).map_or(Ok(0), |text| text.parse())?;
    let (jfk, newark) = (days("JFK")?, days("EWR")?);
    // The days that are whole at both airports. Every fourth is held out.
    let (own, other) = (
        jfk.labels.unwrap_or_default(),
        newark.labels.unwrap_or_default(),
    );
    let shared = Vec::from_iter(
        own.iter()
            .enumerate()
            .filter_map(|(k, day)| Some((k, other.iter().position(|same| same == day)?))),
    );
    let (observe, average) = (
        Coarsening::subsample(HOURS, HOURS / BLOCK)?,
        Coarsening::block_mean(HOURS, HOURS / BLOCK)?,
    );
    let part = |held_out: bool| {
        let chosen = || {
            shared
                .iter()
                .enumerate()
                .filter(|(k, _)| (k % 4 == 3) == held_out)
                .map(|(_, day)| day)
        };
        Ok::<_, bicausal::Error>((
            jfk.paths.select(chosen().map(|day| day.0))?,
            observe.apply(&newark.paths.select(chosen().map(|day| day.1))?)?,
        ))
    };
    let ((fine, coarse), (truth, input)) = (part(false)?, part(true)?);

    let mut settings = DownscaleSettings::default();
    settings.coupling.seed = seed;
    let (model, mut request) = (
        Downscaler::fit(&fine, &coarse, average, &settings)?,
        Request::new(Method::Transport, seed),
    );
    request.members = 10;
    let methods = [
        ("interpolation", interpolated(&input)?),
        (
            "quantile mapping, then interpolation",
            interpolated(&quantile_mapped(&input, &coarse, &observe.apply(&fine)?)?)?,
        ),
        ("OT+cDfn", model.apply(&input, &request)?),
    ];

    println!(
        "{} days to train on, {} held out; all figures in °F\n",
        fine.count(),
        truth.count()
    );
    let mut table = Table::new([
        "method",
        "W1 of the marginals",
        "W1 of hourly changes",
        "RMS hourly change",
        "RMS error on the day",
    ]);
    let show = |number: f64| format!("{number:.2}");
    for (name, paths) in [("truth", &truth)]
        .into_iter()
        .chain(methods.iter().map(|(name, paths)| (*name, paths)))
    {
        let (steps, same_days) = (
            changes(paths)?,
            truth.select((0..paths.count()).map(|k| k * truth.count() / paths.count()))?,
        );
        let scores = [
            w1(&truth, paths, Pooling::Separate)?,
            w1(&changes(&truth)?, &steps, Pooling::Separate)?,
            root_mean_square(steps.values().iter().copied()),
            root_mean_square(
                paths
                    .values()
                    .iter()
                    .zip(same_days.values())
                    .map(|(a, b)| a - b),
            ),
        ];
        table.push([name.to_owned()].into_iter().chain(scores.map(show)));
    }
    print!("{}", table.markdown());
    println!(
        "\nThe U-Net is {}in use.",
        if model.diffusion().uses_network() {
            ""
        } else {
            "not "
        }
    );

    if let Some(file) = std::env::args().nth(2) {
        let panel = |(i, day): (usize, usize)| {
            let line = |name: &str, paths: &Paths, k: usize| {
                Series::steps(
                    name,
                    &Vec::from_iter((0..HOURS).map(|hour| paths.state(k, hour)[i])),
                )
            };
            Panel::new(
                &format!("held-out day {}", day + 1),
                "hours after 06:00 UTC",
                &format!("{} (°F)", CHANNELS[i]),
            )
            .with_all((0..5).map(|k| {
                line(
                    "OT+cDfn, five members",
                    &methods[2].1,
                    day * request.members + k,
                )
                .colour(0)
                .faint()
            }))
            .with(line("interpolated Newark", &methods[0].1, day).colour(1))
            .with(line("JFK", &truth, day).colour(3))
        };
        Figure::new(
            3,
            (0..2)
                .flat_map(|i| [1, 2, 3].map(|k| (i, k * truth.count() / 4)))
                .map(panel)
                .collect(),
        )
        .save(file)?;
    }
    Ok(())
}
