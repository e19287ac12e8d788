//! The page of `bicausal downscale --report`.

use itertools::Itertools;

use super::page::Page;
use crate::applications::downscale::{Downscaler, Method, Request};
use crate::paper::metrics::{crps, fair_crps, spread_to_error};
use crate::plot::{Figure, Panel, Series, Table};
use crate::support::error::Result;
use crate::support::paths::{Paths, Series as Record};
use crate::support::stats::{mean, quantile, show, sorted, variance};
use crate::support::warning::Warning;

/// This many channels are drawn. More would make a page too long to read.
const SHOWN_CHANNELS: usize = 4;
/// A stretch of about this many fine steps is drawn, which is a week of hours.
const SHOWN_STEPS: usize = 168;
/// The ensemble is scored with this many members, on about this many fine steps.
const SCORED_MEMBERS: usize = 8;
const SCORED_STEPS: usize = 4096;
const SHOWN_MEMBERS: usize = 3;
/// The probabilities at which two laws are compared.
const PROBABILITIES: [f64; 15] = [
    0.001, 0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99, 0.999,
];
const MONTHS: u32 = 12;

/// The page of `bicausal downscale --report`: one member of the output for `coarse`, and how it
/// compares with the `fine` training data, if they are at hand.
pub fn downscale_page(
    title: &str,
    model: &Downscaler,
    coarse: &Paths,
    fine: Option<&Paths>,
    request: &Request,
    warnings: &[Warning],
) -> Result<Page> {
    let mut single = *request;
    single.members = 1;
    let output = model.apply(coarse, &single)?;
    let mut samples = vec![("output", &output), ("coarse input", coarse)];
    samples.extend(fine.map(|fine| ("fine training data", fine)));

    let mut page = Page::new(title);
    for warning in warnings {
        page.warning(&format!("Warning: {warning}"));
    }
    page.heading("model", "The model");
    let header = ["about", "what was assumed or learned"];
    page.table(&Table::of_summary(header, &model.summary()));
    let debiased = model.conditions(coarse, &single)?;
    add_stretch(&mut page, coarse, &debiased, &output)?;
    add_statistics(&mut page, &samples, model.coarsening().horizons())?;
    add_laws(&mut page, &samples)?;
    if let Some(fine) = fine {
        add_ensemble(&mut page, model, fine, request)?;
    }
    Ok(page)
}

fn channels(paths: &Paths) -> std::ops::Range<usize> {
    0..paths.dim().min(SHOWN_CHANNELS)
}

/// The first values of a channel, each repeated so many times.
fn opening(label: &str, paths: &Paths, channel: usize, repeats: usize) -> Series {
    let values = paths.coordinate(channel);
    let values = values.flat_map(|value| std::iter::repeat_n(value, repeats));
    Series::steps(label, &Vec::from_iter(values.take(SHOWN_STEPS)))
}

fn add_stretch(page: &mut Page, coarse: &Paths, debiased: &Paths, output: &Paths) -> Result<()> {
    page.heading("stretch", "The first steps");
    page.paragraph(
        "Windows stand side by side. The output meets the debiased values, which are the input \
         after the coupling. With another method than ot, they are the input itself.",
    );
    let length = (output.steps() / coarse.steps()).max(1);
    let panel = |channel: usize| {
        Panel::new("", "fine step", &output.names()[channel])
            .with(opening("output", output, channel, 1))
            .with(opening("coarse input", coarse, channel, length))
            .with(opening("debiased", debiased, channel, length))
    };
    page.figure(&Figure::new(2, channels(output).map(panel).collect()))
}

/// The mean length of the spells of zeros in some runs.
fn zero_spell<'a>(runs: impl Iterator<Item = &'a [f64]>) -> f64 {
    let spells = runs.flat_map(|run| run.split(|&own| own != 0.0));
    let lengths = spells.filter(|own| !own.is_empty()).map(<[f64]>::len);
    mean(&Vec::from_iter(lengths.map(|length| length as f64)))
}

fn root_mean_square_change<'a>(pairs: impl Iterator<Item = &'a [f64]>) -> f64 {
    let squares = pairs.map(|pair| (pair[1] - pair[0]).powi(2));
    mean(&Vec::from_iter(squares)).sqrt()
}

/// The root mean square of the changes from one window to the next.
fn seam_change(paths: &Paths, channel: usize, steps: usize) -> Result<f64> {
    let record = Record::tiled(paths, steps, None);
    let windows = record.windows_with(&(-1..1));
    if windows.is_empty() || paths.steps() != steps {
        return Ok(f64::NAN);
    }
    let values = Vec::from_iter(record.cut(windows, -1..1)?.coordinate(channel));
    Ok(root_mean_square_change(values.chunks(2)))
}

const STATISTICS: [&str; 8] = [
    "mean",
    "standard deviation",
    "1st percentile",
    "99th percentile",
    "RMS change",
    "RMS change between windows",
    "share of zeros",
    "mean spell of zeros",
];

/// In the order of [`STATISTICS`]. One that does not apply is not a number.
fn statistics(paths: &Paths, channel: usize, window: usize) -> Result<[f64; 8]> {
    let record = Record::of(paths)?;
    let in_order = record.states.marginal(0, channel);
    let runs = record.runs().into_iter().map(|run| &in_order[run]);
    let values = sorted(in_order.clone());
    let zeros = values.iter().filter(|&&value| value == 0.0).count();
    Ok([
        mean(&values),
        variance(&values).sqrt(),
        quantile(&values, 0.01),
        quantile(&values, 0.99),
        root_mean_square_change(runs.clone().flat_map(|run| run.windows(2))),
        seam_change(paths, channel, window)?,
        zeros as f64 / values.len() as f64,
        zero_spell(runs),
    ])
}

fn cell(figure: f64) -> String {
    if figure.is_finite() {
        show(figure)
    } else {
        "–".to_owned()
    }
}

fn add_statistics(
    page: &mut Page,
    samples: &[(&str, &Paths)],
    (fine_steps, coarse_steps): (usize, usize),
) -> Result<()> {
    page.heading("statistics", "Statistics");
    page.paragraph(
        "The output should be like the fine data, unless the input is from another climate or \
         another time of year. Changes and spells are counted in each sample's own steps.",
    );
    let output = samples[0].1;
    let mut table = Table::new(["channel", "sample"].into_iter().chain(STATISTICS));
    for channel in channels(output) {
        let windows = [fine_steps, coarse_steps, fine_steps];
        for (&(label, paths), window) in samples.iter().zip(windows) {
            let mut row = vec![output.names()[channel].clone(), label.to_owned()];
            row.extend(statistics(paths, channel, window)?.map(cell));
            table.push(row);
        }
    }
    page.table(&table);
    Ok(())
}

/// Each month's mean, where the paths are dated and have that month.
fn monthly_means(label: &str, paths: &Paths, channel: usize) -> Option<Series> {
    let months = Vec::from_iter(paths.axis()?.iter().map(|time| time.month()));
    let point = |month: u32| {
        let each = paths.coordinate(channel).zip(&months);
        let own = each.filter(|&(_, &other)| other == month);
        let values = Vec::from_iter(own.map(|(value, _)| value));
        (f64::from(month), mean(&values))
    };
    Some(Series::line(label, (1..=MONTHS).map(point)))
}

fn quantiles(label: &str, paths: &Paths, channel: usize) -> Series {
    let values = sorted(paths.coordinate(channel).collect());
    let point = |probability: f64| (probability, quantile(&values, probability));
    Series::line(label, PROBABILITIES.map(point))
}

fn add_laws(page: &mut Page, samples: &[(&str, &Paths)]) -> Result<()> {
    page.heading("laws", "Quantiles and monthly means");
    let output = samples[0].1;
    let mut panels = Vec::new();
    for channel in channels(output) {
        let name = &output.names()[channel];
        let line = |&(label, paths): &(&str, &Paths)| quantiles(label, paths, channel);
        let lines = samples.iter().map(line);
        panels.push(Panel::new("quantiles", "probability", name).with_all(lines));
        if output.axis().is_some() {
            let each = samples.iter().enumerate();
            let lines = each.filter_map(|(colour, &(label, paths))| {
                Some(monthly_means(label, paths, channel)?.colour(colour))
            });
            panels.push(Panel::new("monthly means", "month", name).with_all(lines));
        }
    }
    page.figure(&Figure::new(2, panels))
}

/// Downscales some of the fine data's own coarse values, so that the truth is known.
fn add_ensemble(page: &mut Page, model: &Downscaler, fine: &Paths, given: &Request) -> Result<()> {
    let Some(blocks) = model.coarsening().blocks() else {
        return Ok(());
    };
    let stride = (fine.count() * fine.steps()).div_ceil(SCORED_STEPS);
    let truth = fine.select((0..fine.count()).step_by(stride))?;
    let coarse = blocks.coarsen(&truth)?;
    let mut request = Request::new(Method::Conditional, given.seed);
    request.members = SCORED_MEMBERS;
    request.sampler = given.sampler;
    let members = model.without_keeping_trend().apply(&coarse, &request)?;

    page.heading("ensemble", "The members as an ensemble");
    page.paragraph(&format!(
        "Here {} windows of the fine training data are coarsened and downscaled again, with \
         {SCORED_MEMBERS} members each. The model has seen them, and their coarse values have no \
         bias, so real errors are larger. CRPS is an error in the data's units; a flat block is \
         the coarse value at every step. A ratio of spread to error below 1 is too sure of itself.",
        truth.count()
    ));
    let mut table = Table::new([
        "channel",
        "fair CRPS",
        "CRPS of flat blocks",
        "spread / error",
    ]);
    let mut panels = Vec::new();
    for channel in channels(fine) {
        let name = &fine.names()[channel];
        let alone =
            |paths: &Paths| Paths::new(paths.coordinate(channel).collect(), fine.steps(), 1);
        let flat = coarse.coordinate(channel);
        let flat = flat.flat_map(|value| std::iter::repeat_n(value, blocks.length));
        let [truth, members] = [alone(&truth)?, alone(&members)?];
        let scores = [
            fair_crps(&truth, &members)?,
            crps(&truth, &truth.with_values(flat.collect())?)?,
            spread_to_error(&truth, &members).unwrap_or(f64::NAN),
        ];
        table.push([name.clone()].into_iter().chain(scores.map(cell)));
        panels.push(liveliest_window(name, &truth, &members));
    }
    page.table(&table);
    page.figure(&Figure::new(2, panels))
}

/// The window that varies most, with some of its members.
fn liveliest_window(name: &str, truth: &Paths, members: &Paths) -> Panel {
    let variances = truth.iter().map(variance);
    let window = variances.position_max_by(f64::total_cmp).unwrap_or(0);
    let member = |path: usize| {
        Series::steps("members", members.path(path))
            .colour(0)
            .faint()
    };
    Panel::new("the window that varies most", "fine step", name)
        .with_all((window * SCORED_MEMBERS..).take(SHOWN_MEMBERS).map(member))
        .with(Series::steps("truth", truth.path(window)).colour(2))
}
