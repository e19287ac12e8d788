//! Single steps beside plain candle and beside their matrix products, and how work scales.

use bicausal::diffusion::{Coarsening, Diffusion, DiffusionSettings, Sampler};
use bicausal::plot::Table;
use bicausal::process::Process;
use bicausal::settings::{Algorithm1Settings, Backend};
use bicausal::trace::matrix_products;
use bicausal::train::Algorithm1;
use bicausal::{Control, Problem, Settings, solve};
use replication::measure::{Case, Job};
use replication::profile::{Profile, Size};
use replication::records::Records;
use replication::tables::{MARTINGALE, digits};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use crate::{Result, timed};

fn on<T: Send>(threads: usize, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()?
        .install(work)
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

/// The median seconds of each. They take turns, so that both meet the same noise.
fn side_by_side(
    rounds: usize,
    mut first: impl FnMut() -> Result<()>,
    mut second: impl FnMut() -> Result<()>,
) -> Result<[f64; 2]> {
    let mut times = [Vec::new(), Vec::new()];
    for _ in 0..rounds {
        for (times, (result, seconds)) in times
            .iter_mut()
            .zip([timed(&mut first), timed(&mut second)])
        {
            times.push(result.map(|()| seconds)?);
        }
    }
    Ok(times.map(median))
}

fn beside_products(rounds: usize, mut work: impl FnMut() -> Result<()>) -> Result<[f64; 2]> {
    let mut products = matrix_products(&mut || drop(work()));
    side_by_side(rounds, work, || {
        products();
        Ok(())
    })
}

fn problem(case: Case) -> Result<Problem> {
    let (source, target) = case.processes()?;
    Ok(Problem::new(source, target, case.cost())?)
}

fn stepper(case: Case, own: Algorithm1Settings) -> Result<impl FnMut() -> Result<()>> {
    let mut settings = Settings::default().with_beta(50.0);
    settings.algorithm1 = own;
    let mut learner = Algorithm1::new(&problem(case)?, &settings)?;
    Ok(move || Ok(learner.step().map(drop)?))
}

/// One training step and one guided sampling step, each beside its matrix products.
fn diffusion(mut settings: DiffusionSettings) -> Result<[[f64; 2]; 2]> {
    let (fine, coarsening) = (
        Case::Unimodal(2, 299).processes()?.0.sample(300, 0)?,
        Coarsening::block_mean(300, 15)?,
    );
    settings.early_stopping = false;
    // The Gaussian fit comes before the steps, so its products are taken off and its time is not counted.
    let mut products = [0, 1].map(|iterations| {
        settings.iterations = iterations;
        matrix_products(&mut || drop(Diffusion::fit(&fine, &settings, 0)))
    });
    let [before, with_one] =
        [0, 1].map(|k| median((0..15).map(|_| timed(&mut products[k]).1).collect()));
    let (ticks, coarse) = (
        Arc::new(Mutex::new(Vec::new())),
        coarsening.apply(&fine.select(0..8)?)?,
    );
    let clock = ticks.clone();
    settings.iterations = 16;
    let control = Control::default().on_progress(move |_| {
        clock
            .lock()
            .into_iter()
            .for_each(|mut ticks| ticks.push(Instant::now()))
    });
    let model = Diffusion::fit_with(&fine, &settings, 0, &control)?;
    let step = median(
        ticks
            .lock()
            .map_err(|_| "a step panicked")?
            .windows(2)
            .map(|pair| (pair[1] - pair[0]).as_secs_f64())
            .collect(),
    );
    let sampling = beside_products(3, || {
        Ok(model
            .sample_given(&coarsening, &coarse, Sampler::Multistep(39), 0)
            .map(drop)?)
    })?;
    Ok([
        [step, with_one - before],
        sampling.map(|seconds| seconds / 40.0),
    ])
}

fn ten_seeds(threads: usize) -> Result<(Vec<f64>, f64)> {
    let profile = Profile::new(Size::Full);
    let job = Job::Learned {
        case: MARTINGALE,
        settings: profile.algorithm1(50.0, true).with_iterations(200),
        paths: None,
    };
    let (runs, mut records) = (profile.runs(&job), Records::default());
    let (done, seconds) = timed(|| {
        on(threads, || {
            Ok(replication::schedule::complete(&runs, &mut records, None)?)
        })
    });
    done?;
    Ok((records.values(&runs, "price")?, seconds))
}

pub fn run() -> Result<()> {
    let mut table = Table::new(["work", "ms", "beside", "ms", "ratio"]);
    let mut row = |work: &str, beside: &str, [own, other]: [f64; 2], faster: bool| {
        let ratio = if faster {
            format!("{:.1} times as fast", other / own)
        } else {
            format!("{:.1} times the time", own / other)
        };
        table.push([
            work,
            &digits(1e3 * own, 3),
            beside,
            &digits(1e3 * other, 3),
            &ratio,
        ]);
    };
    let (small, mut plain, large) = (
        Algorithm1Settings::default,
        Algorithm1Settings::default(),
        Case::Unimodal(3, 10),
    );
    plain.backend = Backend::Plain;
    let (first, start) = timed(|| stepper(large, Algorithm1Settings::authors())?());
    first?;
    for (threads, name) in [(1, "one thread"), (2, "two threads")] {
        let times = on(threads, || {
            side_by_side(
                41,
                stepper(MARTINGALE, small())?,
                stepper(MARTINGALE, plain.clone())?,
            )
        })?;
        row(
            &format!("Algorithm 1 step, martingale, {name}"),
            "plain candle",
            times,
            true,
        );
    }
    let products = "its matrix products";
    row(
        "Algorithm 1 step, authors' size",
        products,
        on(1, || {
            beside_products(15, stepper(large, Algorithm1Settings::authors())?)
        })?,
        false,
    );
    for (name, settings) in [
        ("default size", DiffusionSettings::default()),
        ("authors' size", DiffusionSettings::authors()),
    ] {
        let [training, sampling] = on(1, || diffusion(settings))?;
        row(
            &format!("U-Net training step, {name}"),
            products,
            training,
            false,
        );
        row(
            &format!("guided sampling step, 8 paths, {name}"),
            products,
            sampling,
            false,
        );
    }

    let (one, two) = (ten_seeds(1)?, ten_seeds(2)?);
    row(
        &format!(
            "ten seeds on two cores, {} results",
            if one.0 == two.0 { "same" } else { "DIFFERENT" }
        ),
        "one core",
        [two.1, one.1],
        true,
    );
    let times = on(1, || {
        side_by_side(
            21,
            stepper(Case::Martingale(1, 50), small())?,
            stepper(MARTINGALE, small())?,
        )
    })?;
    row("Algorithm 1 step, N = 50", "N = 5", times, false);
    let fit = |horizon: usize| {
        let (source, target) = Case::Unimodal(1, horizon).processes()?;
        solve(
            &Problem::new(
                source.sample(2000, 1)?,
                target.sample(2000, 2)?,
                large.cost(),
            )?,
            &Settings::default(),
        )
    };
    row(
        "default solver, unimodal, N = 50",
        "N = 5",
        side_by_side(1, || Ok(fit(50).map(drop)?), || Ok(fit(5).map(drop)?))?,
        false,
    );
    let solution = fit(5)?;
    let sample = |count: usize| {
        Ok(solution
            .coupling()
            .sample_in_batches(count, 0, |_| Ok(()))?)
    };
    row(
        "sampling 1,000,000 pairs",
        "100,000 pairs",
        side_by_side(3, || sample(1_000_000), || sample(100_000))?,
        false,
    );
    println!(
        "{}\nAt the authors' size, starting and taking the first step took {start:.2} s.\n",
        table.markdown()
    );
    Ok(())
}
