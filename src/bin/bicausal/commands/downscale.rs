//! `bicausal downscale`.

use std::path::PathBuf;

use bicausal::diffusion::{Coarsening, Sampler};
use bicausal::downscale::{DownscaleSettings, Downscaler, Method, Request};
use bicausal::io::PathWriter;
use bicausal::{Error, Result};
use clap::Args;
use serde_json::json;

use crate::choices::one_of;
use crate::inputs::{check_order, for_model, rebase_name};
use crate::reading::Reading;
use crate::terminal::{Terminal, guard};

#[derive(Args)]
pub struct Downscale {
    /// Fine paths to learn from
    #[arg(
        long,
        value_name = "FILE",
        required_unless_present = "model",
        requires = "coarse"
    )]
    pub fine: Option<PathBuf>,
    /// Coarse paths to learn from. Their horizon must divide the fine one
    #[arg(long, value_name = "FILE", required_unless_present = "apply")]
    pub coarse: Option<PathBuf>,
    /// Where the fine paths go, one coarse path's members together
    #[arg(long, value_name = "FILE")]
    pub out: PathBuf,
    /// The coarse paths to downscale [default: --coarse]
    #[arg(long, value_name = "FILE")]
    pub apply: Option<PathBuf>,
    /// Fine paths for each coarse one
    #[arg(long, value_name = "K", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=1 << 20))]
    pub members: u32,
    /// With --fine, save the model here; without, apply this saved model
    #[arg(long)]
    pub model: Option<PathBuf>,
    /// Condition on the debiased coarse path, on the path as it is, or on nothing
    #[arg(long, default_value = "ot", value_parser = one_of(&[("ot", Method::Transport), ("conditional", Method::Conditional), ("unconditional", Method::Unconditional)]))]
    pub method: Method,
    /// What a debiased coarse value is of its block
    #[arg(long = "coarsening", value_name = "KIND", default_value = "mean", action = clap::ArgAction::Set, value_parser = one_of(&[("mean", false), ("first", true)]))]
    pub subsample: bool,
    /// 40 multistep updates, or the paper's 256 Euler–Maruyama steps
    #[arg(long, default_value = "multistep", value_parser = one_of(&[("multistep", Sampler::Multistep(40)), ("euler", Sampler::EulerMaruyama(256))]))]
    pub sampler: Sampler,
    /// The most updates of the diffusion model [default: 2000]
    #[arg(long, value_name = "N")]
    pub iterations: Option<usize>,
    #[command(flatten)]
    pub reading: Reading,
}

pub fn run(command: Downscale, terminal: &Terminal) -> Result<String> {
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
                let control = terminal.control_for(to_save.map(AsRef::as_ref));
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
