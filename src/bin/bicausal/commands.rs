//! Each command: read, call the library, write. Each returns its standard output.

use std::collections::BTreeMap;
use std::path::Path;

use bicausal::diffusion::Coarsening;
use bicausal::downscale::{DownscaleSettings, Downscaler, Request};
use bicausal::exact::{FiniteProcess, backward_induction_with};
use bicausal::io::{self, PathWriter, ReadOptions};
use bicausal::{Control, Coupling, Error, Problem, Result, Settings, metrics, report};
use serde_json::json;

use crate::arguments::{Downscale, Evaluate, Exact, Fit, Sample, Transport};
use crate::reading::{REBASES, Reading};
use crate::terminal::{Terminal, guard};

fn with_checkpoint(terminal: &Terminal, model: Option<&Path>) -> Control {
    let control = terminal.control.clone();
    model.map_or(control.clone(), |model| {
        control.with_checkpoint(model.with_added_extension("checkpoint"))
    })
}

fn rebase_name(reading: &Reading) -> &'static str {
    REBASES
        .iter()
        .find(|(_, rebase)| Some(*rebase) == reading.rebase)
        .map_or("none", |(name, _)| name)
}

/// Options for paths that go into a saved model. Windows of a series are rebased as in training,
/// unless the user says otherwise; ready-made paths may have been rebased already.
fn for_model(
    reading: &Reading,
    side: usize,
    notes: &BTreeMap<String, String>,
    terminal: &Terminal,
) -> ReadOptions {
    let mut options = reading.options(side);
    options.keep_order = true;
    let trained = REBASES[1..]
        .iter()
        .find(|(name, _)| notes.get("rebase").is_some_and(|note| note == name));
    if let Some(&(name, rebase)) =
        trained.filter(|_| reading.rebase.is_none() && options.window.is_some())
    {
        terminal.note(&format!("rebasing by {name}, as in training"));
        options.rebase = rebase;
    }
    options
}

/// Refuses the model's own coordinates in another order, which would pair the wrong ones.
fn check_order(given: &[String], trained: &[String]) -> Result<()> {
    let place = |name: &String| {
        trained
            .iter()
            .position(|other| other.eq_ignore_ascii_case(name))
    };
    match given.iter().map(place).collect::<Option<Vec<usize>>>() {
        Some(places) if !places.is_sorted() => Err(Error::Input(format!(
            "the columns are {given:?}, where {trained:?} is expected; put them in that order with --columns"
        ))),
        _ => Ok(()),
    }
}

pub fn fit(command: Fit, terminal: &Terminal) -> Result<String> {
    let sides = &command.sides;
    guard(
        [&sides.source, &sides.target],
        command.out.iter().chain(&command.report),
    )?;
    let mut settings = Settings::default()
        .with_seed(terminal.common.seed)
        .with_beta(command.beta);
    (settings.estimator, settings.memory, settings.iterations) =
        (command.estimator, command.memory, command.iterations);
    settings.evaluation_paths = command.evaluation_paths;
    settings.algorithm1.step_size = command.step_size.unwrap_or(settings.algorithm1.step_size);
    let (source, target) = (
        terminal.read(&sides.source, &command.reading.options(0))?,
        terminal.read(&sides.target, &command.reading.options(1))?,
    );
    let mut warnings = Vec::from_iter(check_order(target.paths.names(), source.paths.names()).err().map(|_| {
        "the two sides have the same columns in different orders, and are paired by position; use --columns to pair them by name.".to_owned()
    }));
    let problem = Problem::new(source.paths, target.paths, sides.cost.clone())?;
    terminal.catch_interrupts();
    let mut solution = bicausal::solve_with(
        &problem,
        &settings,
        &with_checkpoint(terminal, command.out.as_deref()),
    )?;
    solution.warnings.append(&mut warnings);
    terminal.warn(&solution.warnings);
    if let Some(path) = &command.out {
        solution
            .coupling()
            .clone()
            .with_note("rebase", rebase_name(&command.reading))
            .with_note("cost", &sides.cost.to_string())
            .save(path)?;
    }
    if let Some(path) = &command.report {
        let [source, target] = [&sides.source, &sides.target]
            .map(|path| path.file_name().unwrap_or_default().to_string_lossy());
        report::solution_page(
            &format!("Coupling {source} with {target}"),
            &problem,
            &solution,
        )?
        .save(path)?;
    }
    let lines: Vec<String> = solution
        .summary()
        .iter()
        .map(|(label, text)| format!("{label:<18}{text}"))
        .collect();
    Ok(terminal.result(json!(solution), lines.join("\n")))
}

pub fn exact(command: Exact, terminal: &Terminal) -> Result<String> {
    let sides = &command.sides;
    guard([&sides.source, &sides.target], &command.out)?;
    if let Some(path) = command.out.as_ref().filter(|path| {
        !path.extension().is_some_and(|form| {
            ["csv", "tsv", "parquet"]
                .iter()
                .any(|known| form.eq_ignore_ascii_case(known))
        })
    }) {
        return Err(Error::Input(format!(
            "a plan is a table, and {} is not; end its name in .csv, .tsv or .parquet",
            path.display()
        )));
    }
    let mut warnings = Vec::new();
    let mut side = |side: usize, path: &Path| {
        let mut options = command.reading.options(side);
        options.weight_column.clone_from(&command.weight_column);
        let reading = terminal.read(path, &options)?;
        let paths = command.grid.map_or(Ok(reading.paths.clone()), |grid| {
            reading.paths.rounded(grid)
        })?;
        let process = if command.markov {
            FiniteProcess::markov
        } else {
            FiniteProcess::tree
        }(&paths, reading.weights.as_deref())?;
        let nodes: Vec<usize> = (0..paths.steps()).map(|step| process.nodes(step)).collect();
        if paths.count() >= 50
            && reading.weights.is_none()
            && nodes[..nodes.len() - 1]
                .iter()
                .any(|&count| 10 * count > 9 * paths.count())
        {
            warnings.push(format!(
                "nearly every path of {} has a node to itself before the last step, so its future counts as known; to estimate a continuous process, use a coarser --grid, or `fit`.",
                path.display()
            ));
        }
        Ok::<_, Error>((process, nodes))
    };
    let (source, target) = (side(0, &sides.source)?, side(1, &sides.target)?);
    terminal.catch_interrupts();
    let solution = backward_induction_with(&source.0, &target.0, &sides.cost, &terminal.control)?;
    terminal.warn(&warnings);
    command
        .out
        .iter()
        .try_for_each(|path| io::write_plan(path, &solution.plan()?))?;
    let [first, second] = [&source.1, &target.1].map(|nodes| nodes.iter().sum::<usize>());
    let json = json!({ "cost": solution.cost(), "source_nodes": source.1, "target_nodes": target.1, "warnings": warnings });
    Ok(terminal.result(
        json,
        format!(
            "cost   {}\nnodes  {first} in the source, {second} in the target",
            solution.cost()
        ),
    ))
}

pub fn sample(command: Sample, terminal: &Terminal) -> Result<String> {
    guard([&command.model], [&command.source_out, &command.target_out])?;
    let coupling = Coupling::load(&command.model)?;
    let shape = (command.paths, coupling.steps(), coupling.dim());
    terminal.catch_interrupts();
    let (mut source, mut target, mut done) = (
        PathWriter::create(&command.source_out, shape)?,
        PathWriter::create(&command.target_out, shape)?,
        0,
    );
    coupling.sample_in_batches(command.paths, terminal.common.seed, |pairs| {
        source.write(pairs.source())?;
        target.write(pairs.target())?;
        done += pairs.count();
        terminal.wrote(done, command.paths)
    })?;
    PathWriter::finish_together([source, target])?;
    Ok(terminal.result(
        json!({ "paths": shape.0, "steps": shape.1, "dim": shape.2 }),
        format!("wrote {} pairs of {} steps", shape.0, shape.1),
    ))
}

pub fn transport(command: Transport, terminal: &Terminal) -> Result<String> {
    guard([&command.model, &command.input], [&command.out])?;
    let coupling = Coupling::load(&command.model)?;
    let reading = terminal.read(
        &command.input,
        &for_model(
            &command.reading,
            usize::from(command.reverse),
            coupling.notes(),
            terminal,
        ),
    )?;
    let (paths, seed) = (&reading.paths, terminal.common.seed);
    check_order(
        paths.names(),
        if command.reverse {
            coupling.target_names()
        } else {
            coupling.source_names()
        },
    )?;
    let outside = coupling.share_outside(paths, 8.0, command.reverse)?;
    let rebase = coupling
        .notes()
        .get("rebase")
        .map_or("none", String::as_str);
    let warnings = Vec::from_iter((outside > 0.02).then(|| {
        format!("{:.0}% of the paths lie far outside the training data, so their partners are extrapolated; the model was fitted with --rebase {rebase}.", 100.0 * outside)
    }));
    terminal.warn(&warnings);
    let partners = if command.reverse {
        coupling.transport_back(paths, seed)
    } else {
        coupling.transport(paths, seed)
    }?;
    let mut writer = PathWriter::create(&command.out, paths.shape())?.with_labels(
        reading
            .labels
            .filter(|_| {
                command
                    .reading
                    .options(usize::from(command.reverse))
                    .window
                    .is_none()
            })
            .unwrap_or_default(),
    );
    writer.write(&partners)?;
    writer.finish()?;
    let json = json!({ "paths": paths.count(), "steps": paths.steps(), "dim": paths.dim(), "warnings": warnings });
    Ok(terminal.result(
        json,
        format!("wrote {} paths of {} steps", paths.count(), paths.steps()),
    ))
}

pub fn evaluate(command: Evaluate, terminal: &Terminal) -> Result<String> {
    let reference = terminal
        .read(&command.reference, &command.reading.options(0))?
        .paths;
    let generated = terminal
        .read(&command.generated, &command.reading.options(1))?
        .paths;
    check_order(generated.names(), reference.names())?;
    let comparison = metrics::compare(&reference, &generated, terminal.common.seed)?;
    Ok(terminal.result(json!(comparison), comparison.to_string()))
}

pub fn downscale(command: Downscale, terminal: &Terminal) -> Result<String> {
    let saved = command.model.as_ref().filter(|_| command.fine.is_none());
    let to_save = command.model.as_ref().filter(|_| command.fine.is_some());
    guard(
        [&command.fine, &command.coarse, &command.apply]
            .into_iter()
            .flatten()
            .chain(saved),
        to_save.into_iter().chain([&command.out]),
    )?;
    drop(PathWriter::create(&command.out, (1, 1, 1))?);
    let loaded = saved.map(Downscaler::load).transpose()?;
    let options = for_model(
        &command.reading,
        1,
        &loaded
            .as_ref()
            .map(|model| model.notes().clone())
            .unwrap_or_default(),
        terminal,
    );
    let missing = || {
        Error::Input(
            "give --fine and --coarse to train, or --model and --apply to use a saved model"
                .to_owned(),
        )
    };
    let input = terminal
        .read(
            command
                .apply
                .as_ref()
                .or(command.coarse.as_ref())
                .ok_or_else(missing)?,
            &options,
        )?
        .paths;
    let model = match (loaded, &command.fine, &command.coarse) {
        (Some(model), ..) => {
            terminal.catch_interrupts();
            model
        }
        (None, Some(fine), Some(coarse)) => {
            let fine = terminal.read(fine, &command.reading.options(0))?.paths;
            let coarse = if command.apply.is_some() {
                terminal.read(coarse, &options)?.paths
            } else {
                input.clone()
            };
            if (input.steps(), input.dim()) != (coarse.steps(), coarse.dim()) {
                return Err(Error::Input(format!(
                    "--apply has shape {:?} and --coarse {:?}; both need the same steps and channels",
                    input.shape(),
                    coarse.shape()
                )));
            }
            let coarsening = if command.subsample {
                Coarsening::subsample
            } else {
                Coarsening::block_mean
            }(fine.steps(), coarse.steps())?;
            let mut settings = DownscaleSettings::default();
            settings.coupling.seed = terminal.common.seed;
            settings.diffusion.iterations =
                command.iterations.unwrap_or(settings.diffusion.iterations);
            terminal.catch_interrupts();
            let earlier = to_save
                .and_then(|path| Downscaler::load(path).ok())
                .filter(|model| model.was_fitted_to(&fine, &coarse, &coarsening, &settings));
            let train = || {
                let control = with_checkpoint(terminal, to_save.map(AsRef::as_ref));
                let model = Downscaler::fit_with(&fine, &coarse, coarsening, &settings, &control)?
                    .with_note("rebase", rebase_name(&command.reading));
                to_save
                    .map_or(Ok(()), |path| model.save(path))
                    .map(|()| model)
            };
            earlier
                .inspect(|_| {
                    terminal.note(
                        "the saved model is of these data and settings, so it is not trained again",
                    )
                })
                .map_or_else(train, Ok)?
        }
        _ => return Err(missing()),
    };
    if let Some(path) = to_save.filter(|_| terminal.control.is_stopped()) {
        terminal.warn(&[format!(
            "interrupted; {} holds the best model so far, and the same command resumes.",
            path.display()
        )]);
    }
    check_order(input.names(), model.coupling().source_names())?;
    let mut request = Request::new(command.method, terminal.common.seed);
    (request.members, request.sampler) = (command.members as usize, command.sampler);
    let (shape, warnings) = (
        (
            input.count() * request.members,
            model.diffusion().steps(),
            model.coupling().dim(),
        ),
        model.warnings(&input),
    );
    let (mut writer, mut done) = (PathWriter::create(&command.out, shape)?, 0);
    model.apply_in_batches(&input, &request, |batch| {
        done += batch.count();
        writer
            .write(&batch)
            .and_then(|()| terminal.wrote(done, shape.0))
    })?;
    writer.finish()?;
    terminal.warn(&warnings);
    let json = json!({ "paths": shape.0, "steps": shape.1, "dim": shape.2, "uses_network": model.diffusion().uses_network(), "warnings": warnings });
    Ok(terminal.result(
        json,
        format!("wrote {} fine paths of {} steps", shape.0, shape.1),
    ))
}
