//! `bicausal downscale`.

use std::path::{Path, PathBuf};

use bicausal::diffusion::{Coarsening, Sampler};
use bicausal::downscale::{DownscaleSettings, Downscaler, Method, Request};
use bicausal::io::{self, PathWriter};
use bicausal::{Error, Result, Warning};
use clap::Args;
use serde_json::json;

use crate::choices::one_of;
use crate::inputs::{for_model, warnings_of};
use crate::reading::{Reading, SOURCE, TARGET};
use crate::terminal::{Terminal, guard};

/// Fine paths are a command's first input, and coarse ones its second.
const FINE: usize = SOURCE;
const COARSE: usize = TARGET;

/// As many as the library draws.
const MAX_MEMBERS: i64 = 1 << 20;

/// Makes a coarsening from the fine and the coarse number of steps.
type Coarsen = fn(usize, usize) -> Result<Coarsening>;

const COARSENINGS: &[(&str, Coarsen)] = &[
    ("mean", Coarsening::block_mean),
    ("first", Coarsening::subsample),
];
const METHODS: &[(&str, Method)] = &[
    ("ot", Method::Transport),
    ("conditional", Method::Conditional),
    ("unconditional", Method::Unconditional),
];
const SAMPLERS: &[(&str, Sampler)] = &[
    ("multistep", Sampler::Multistep(40)),
    ("euler", Sampler::EulerMaruyama(256)),
];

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
    #[arg(long, value_name = "K", default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=MAX_MEMBERS))]
    pub members: u32,
    /// With --fine, save the model here; without, apply this saved model
    #[arg(long)]
    pub model: Option<PathBuf>,
    /// Condition on the debiased coarse path, on the path as it is, or on nothing
    #[arg(long, default_value = "ot", value_parser = one_of(METHODS))]
    pub method: Method,
    /// What a debiased coarse value is of its block [default: mean]
    #[arg(long, value_name = "KIND", value_parser = one_of(COARSENINGS))]
    pub coarsening: Option<Coarsen>,
    /// 40 multistep updates, or the paper's 256 Euler–Maruyama steps
    #[arg(long, default_value = "multistep", value_parser = one_of(SAMPLERS))]
    pub sampler: Sampler,
    /// The most updates of the diffusion model [default: 2000]
    #[arg(long, value_name = "N")]
    pub iterations: Option<usize>,
    #[command(flatten)]
    pub reading: Reading,
}

/// A model, and the coarse paths that it is to be applied to.
struct Task {
    model: Downscaler,
    input: io::Reading,
    /// About the files that were read.
    warnings: Vec<Warning>,
}

pub fn run(command: Downscale, terminal: &Terminal) -> Result<String> {
    command.check_outputs()?;
    let task = match (&command.fine, &command.coarse, &command.model) {
        (Some(fine), Some(coarse), _) => command.train(fine, coarse, terminal)?,
        (None, _, Some(model)) => command.load(model, terminal)?,
        _ => return Err(nothing_to_do()),
    };
    let warnings = task.all_warnings()?;
    let (paths, steps, dim) = command.write(&task, terminal)?;
    let json = json!({
        "paths": paths,
        "steps": steps,
        "dim": dim,
        "uses_network": task.model.diffusion().uses_network(),
    });
    let text = format!("wrote {paths} fine paths of {steps} steps");
    Ok(terminal.result_with_warnings(json, text, &warnings))
}

fn nothing_to_do() -> Error {
    let remedy = "give --fine and --coarse to train, or --model and --apply to use a saved model";
    Error::Input(remedy.to_owned())
}

impl Downscale {
    fn check_outputs(&self) -> Result<()> {
        let is_training = self.fine.is_some();
        let saved = self.model.iter().filter(|_| !is_training);
        let to_save = self.model.iter().filter(|_| is_training);
        let data = [&self.fine, &self.coarse, &self.apply]
            .into_iter()
            .flatten();
        guard(data.chain(saved), to_save.chain([&self.out]))?;
        // This refuses a name that tells no form.
        PathWriter::create(&self.out, (1, 1, 1)).map(drop)
    }

    fn load(&self, path: &Path, terminal: &Terminal) -> Result<Task> {
        self.refuse_flags_of_training()?;
        let model = Downscaler::load(path)?;
        let file = self.apply.as_ref().or(self.coarse.as_ref());
        let options = for_model(&self.reading, COARSE, model.notes(), terminal);
        let input = terminal
            .read(&[(file.ok_or_else(nothing_to_do)?, &options)])?
            .remove(0);
        terminal.catch_interrupts();
        Ok(Task {
            model,
            warnings: input.warnings.clone(),
            input,
        })
    }

    fn refuse_flags_of_training(&self) -> Result<()> {
        let given = [
            ("--iterations", self.iterations.is_some()),
            ("--coarsening", self.coarsening.is_some()),
            ("--coarse", self.coarse.is_some() && self.apply.is_some()),
        ];
        match given.iter().find(|(_, is_given)| *is_given) {
            Some((flag, _)) => Err(Error::Input(format!(
                "{flag} cannot apply to a saved model; drop it, or give --fine to train again"
            ))),
            None => self.reading.check_only_side(COARSE),
        }
    }

    fn train(&self, fine: &Path, coarse: &Path, terminal: &Terminal) -> Result<Task> {
        let fine_options = self.reading.options(FINE);
        let mut coarse_options = self.reading.options(COARSE);
        coarse_options.keep_order = true;
        let mut files = vec![(fine, &fine_options), (coarse, &coarse_options)];
        files.extend(self.apply.as_deref().map(|file| (file, &coarse_options)));
        let readings = terminal.read(&files)?;
        let fine = &readings[FINE];
        let coarse = &readings[COARSE];
        let input = &readings[readings.len() - 1];
        check_alike(input, coarse)?;

        terminal.catch_interrupts();
        let model = self.fit(fine, coarse, terminal)?;
        let mut warnings = warnings_of(&readings);
        warnings.extend(io::pair_warnings(fine, coarse));
        Ok(Task {
            model,
            input: input.clone(),
            warnings,
        })
    }

    /// Trains and saves a model, unless the very same one is saved already.
    fn fit(
        &self,
        fine: &io::Reading,
        coarse: &io::Reading,
        terminal: &Terminal,
    ) -> Result<Downscaler> {
        let coarsen = self.coarsening.unwrap_or(Coarsening::block_mean);
        let coarsening = coarsen(fine.paths.steps(), coarse.paths.steps())?;
        let settings = self.settings(terminal.common.seed);
        let file = self.model.as_deref();
        if let Some(Ok(saved)) = file.map(Downscaler::load)
            && saved.was_fitted_to(&fine.paths, &coarse.paths, &coarsening, &settings)
        {
            terminal
                .note("the saved model is of these data and settings, so it is not trained again");
            return Ok(saved);
        }
        let control = terminal.control_for(file);
        let mut model =
            Downscaler::fit_with(&fine.paths, &coarse.paths, coarsening, &settings, &control)?;
        // The model's coupling goes from the coarse paths to the fine ones.
        for (key, text) in io::training_notes(coarse, fine) {
            model = model.with_note(&key, &text);
        }
        if let Some(file) = file {
            save(&model, file, terminal)?;
        }
        Ok(model)
    }

    fn settings(&self, seed: u64) -> DownscaleSettings {
        let mut settings = DownscaleSettings::default();
        settings.coupling.seed = seed;
        if let Some(iterations) = self.iterations {
            settings.diffusion.iterations = iterations;
        }
        settings
    }

    /// Writes the fine paths, and returns their shape.
    fn write(&self, task: &Task, terminal: &Terminal) -> Result<(usize, usize, usize)> {
        let mut request = Request::new(self.method, terminal.common.seed);
        request.members = self.members as usize;
        request.sampler = self.sampler;
        let count = task.input.paths.count() * request.members;
        let shape = (
            count,
            task.model.diffusion().steps(),
            task.model.coupling().dim(),
        );
        let mut writer = PathWriter::create(&self.out, shape)?;
        // A coarsening of the user's own need not split each coarse step evenly.
        if shape.1.is_multiple_of(task.input.paths.steps()) {
            writer = writer.made_from(&task.input)?;
        }
        let mut done = 0;
        task.model
            .apply_in_batches(&task.input.paths, &request, |batch| {
                writer.write(&batch)?;
                done += batch.count();
                terminal.wrote(done, count)
            })?;
        writer.finish()?;
        Ok(shape)
    }
}

/// Refuses, before the training, paths that the model could not be applied to.
fn check_alike(input: &io::Reading, coarse: &io::Reading) -> Result<()> {
    let [input, coarse] = [&input.paths, &coarse.paths];
    if input.steps() != coarse.steps() || input.dim() != coarse.dim() {
        return Err(Error::Input(format!(
            "--apply has shape {:?} and --coarse {:?}; both need the same steps and channels",
            input.shape(),
            coarse.shape()
        )));
    }
    io::check_column_order(input.names(), coarse.names())
}

fn save(model: &Downscaler, file: &Path, terminal: &Terminal) -> Result<()> {
    model.save(file)?;
    if terminal.control.is_stopped() {
        terminal.warn(&format!(
            "interrupted; {} holds the best model so far, and the same command resumes.",
            file.display()
        ));
    }
    Ok(())
}

impl Task {
    fn all_warnings(&self) -> Result<Vec<Warning>> {
        let mut of_input = io::input_warnings(self.model.coupling(), &self.input, false)?;
        // A downscaler has a stricter warning of its own about the range.
        of_input.retain(|warning| warning.kind() != "outside_training_range");
        let of_model = self.model.warning_details(&self.input.paths);
        Ok([self.warnings.clone(), of_input, of_model].concat())
    }
}
