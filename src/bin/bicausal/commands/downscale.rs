//! `bicausal downscale`.

use std::path::{Path, PathBuf};

use bicausal::diffusion::{Coarsening, Sampler};
use bicausal::downscale::{DownscaleSettings, Downscaler, Method, Request};
use bicausal::io::{self, PathWriter};
use bicausal::{Error, Paths, Result, Warning, report};
use clap::Args;
use serde_json::json;

use crate::choices::one_of;
use crate::climate::{Climate, Extent, Input};
use crate::fitting::Support;
use crate::inputs::{for_model, warnings_of};
use crate::reading::{Reading, SOURCE, TARGET};
use crate::terminal::{Terminal, aligned, guard};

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
#[command(after_help = r"Example:
  bicausal downscale --fine data/nyc-weather.csv --fine-select origin=JFK --fine-window 24 \
    --coarse data/nyc-weather.csv --coarse-select origin=EWR --coarse-every 6 --coarse-window 4 \
    --model weather.safetensors --out hourly.csv")]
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
    /// Write a self-contained page of figures
    #[arg(long, value_name = "HTML")]
    pub report: Option<PathBuf>,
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
    pub extent: Extent,
    #[command(flatten)]
    pub support: Support,
    #[command(flatten)]
    pub climate: Climate,
    #[command(flatten)]
    pub reading: Reading,
}

/// A model, and the coarse paths that it is to be applied to.
struct Task {
    model: Downscaler,
    input: Input,
    /// The fine training data, unless the model was saved before.
    fine: Option<Paths>,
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
    command.save_report(&task, &warnings, terminal)?;
    let json = json!({
        "paths": paths,
        "steps": steps,
        "dim": dim,
        "uses_network": task.model.uses_network(),
    });
    let members = command.members as usize;
    let length = paths * steps / members;
    let written = match (task.input.is_whole, members) {
        (true, 1) => format!("wrote a series of {length} steps"),
        (true, _) => format!("wrote {members} members of {length} steps"),
        (false, _) => format!("wrote {paths} fine paths of {steps} steps"),
    };
    let text = format!("{written}\n{}", aligned(&task.model.summary(), 10));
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
        let outputs = to_save.chain([&self.out]).chain(&self.report);
        guard(data.chain(saved), outputs)?;
        // This refuses a name that tells no form.
        PathWriter::create(&self.out, (1, 1, 1)).map(drop)
    }

    fn load(&self, path: &Path, terminal: &Terminal) -> Result<Task> {
        let mut model = Downscaler::load(path)?;
        self.refuse_flags_of_training(&model)?;
        if self.climate.keep_trend {
            model = model.keeping_trend();
        }
        let file = self.apply.as_ref().or(self.coarse.as_ref());
        let file = file.ok_or_else(nothing_to_do)?;
        let options = for_model(&self.reading, COARSE, model.notes(), terminal);
        self.climate.check_rebase(options.rebase)?;
        let input = (self.extent).read(file, &options, model.coupling(), terminal)?;
        terminal.catch_interrupts();
        Ok(Task {
            model,
            warnings: input.reading.warnings.clone(),
            input,
            fine: None,
        })
    }

    fn refuse_flags_of_training(&self, model: &Downscaler) -> Result<()> {
        let saved = &model.settings().coupling;
        self.climate.check_saved(saved)?;
        let bounds = &self.support.bounds;
        let given = [
            ("--iterations", self.iterations.is_some()),
            ("--bounds", !bounds.is_empty() && *bounds != saved.bounds),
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
        self.climate.check_rebase(coarse_options.rebase)?;
        let whole_options = self.extent.options(&coarse_options);
        let mut files = vec![(fine, &fine_options), (coarse, &coarse_options)];
        match &whole_options {
            Some(options) => files.push((self.apply.as_deref().unwrap_or(coarse), options)),
            None => files.extend(self.apply.as_deref().map(|file| (file, &coarse_options))),
        }
        let readings = terminal.read(&files)?;
        let fine = &readings[FINE];
        let coarse = &readings[COARSE];
        let input = readings[readings.len() - 1].clone();
        let input = match whole_options {
            Some(_) => Input::whole(input, false)?,
            None => Input::in_windows(input, terminal),
        };
        check_alike(&input, coarse)?;

        terminal.catch_interrupts();
        Ok(Task {
            model: self.fit(fine, coarse, terminal)?,
            input,
            fine: Some(fine.dated_paths()),
            warnings: warnings_of(&readings),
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
        let fine_paths = fine.dated_paths();
        let coarse_paths = coarse.dated_paths();
        if let Some(Ok(saved)) = file.map(Downscaler::load)
            && saved.was_fitted_to(&fine_paths, &coarse_paths, &coarsening, &settings)
        {
            terminal
                .note("the saved model is of these data and settings, so it is not trained again");
            return Ok(saved);
        }
        let control = terminal.control_for(file)?;
        let mut model =
            Downscaler::fit_with(&fine_paths, &coarse_paths, coarsening, &settings, &control)?;
        // The model's coupling goes from the coarse paths to the fine ones.
        for (key, text) in io::training_notes(coarse, fine) {
            model = model.with_note(&key, &text);
        }
        if let Some(file) = file {
            model.save(file)?;
            if terminal.control.is_stopped() {
                terminal.warn(&format!(
                    "interrupted; {} holds the best model so far, and the same command resumes.",
                    file.display()
                ));
            }
        }
        Ok(model)
    }

    fn settings(&self, seed: u64) -> DownscaleSettings {
        let mut settings = DownscaleSettings::default();
        settings.coupling.seed = seed;
        settings.coupling.bounds.clone_from(&self.support.bounds);
        self.climate.apply_to(&mut settings.coupling);
        if let Some(iterations) = self.iterations {
            settings.diffusion.iterations = iterations;
        }
        settings
    }

    fn request(&self, terminal: &Terminal) -> Request {
        let mut request = Request::new(self.method, terminal.common.seed);
        request.members = self.members as usize;
        request.sampler = self.sampler;
        request
    }

    fn save_report(&self, task: &Task, warnings: &[Warning], terminal: &Terminal) -> Result<()> {
        let Some(file) = &self.report else {
            return Ok(());
        };
        let input = self.apply.iter().chain(&self.coarse).next();
        let name = input.and_then(|path| path.file_name()).unwrap_or_default();
        let title = format!("Downscaling {}", name.display());
        let coarse = task.input.reading.dated_paths();
        let fine = task.fine.as_ref();
        let request = self.request(terminal);
        let page =
            || report::downscale_page(&title, &task.model, &coarse, fine, &request, warnings);
        terminal.save_page(file, page)
    }

    /// Writes the fine paths, and returns their shape.
    fn write(&self, task: &Task, terminal: &Terminal) -> Result<(usize, usize, usize)> {
        let request = self.request(terminal);
        let coarse = task.input.reading.dated_paths();
        let count = coarse.count() * request.members;
        let (fine_steps, coarse_steps) = task.model.coarsening().horizons();
        let steps = coarse.steps() * fine_steps / coarse_steps;
        let shape = (count, steps, coarse.dim());
        let mut writer = PathWriter::create(&self.out, shape)?;
        // A coarsening of the user's own need not split each coarse step evenly.
        if steps.is_multiple_of(coarse.steps()) {
            writer = task.input.shape(writer)?;
        }
        let mut done = 0;
        terminal.wrote(done, count)?;
        task.model.apply_in_batches(&coarse, &request, |batch| {
            writer.write(&batch)?;
            done += batch.count();
            terminal.wrote(done, count)
        })?;
        writer.finish()?;
        Ok(shape)
    }
}

/// Refuses, before the training, paths that the model could not be applied to.
fn check_alike(given: &Input, coarse: &io::Reading) -> Result<()> {
    let [input, coarse] = [&given.reading.paths, &coarse.paths];
    if (input.steps() != coarse.steps() && !given.is_whole) || input.dim() != coarse.dim() {
        return Err(Error::Input(format!(
            "--apply has shape {:?} and --coarse {:?}; both need the same steps and channels",
            input.shape(),
            coarse.shape()
        )));
    }
    io::check_column_order(input.names(), coarse.names())
}

impl Task {
    fn all_warnings(&self) -> Result<Vec<Warning>> {
        let input = &self.input.reading;
        let mut of_input = io::input_warnings(self.model.coupling(), input, false)?;
        let of_model = self.model.warning_details(&input.dated_paths());
        // A downscaler has a stricter warning of its own about the range, which knows no season.
        let has_own = of_model
            .iter()
            .any(|own| own.kind() == "beyond_training_range");
        of_input.retain(|warning| !has_own || warning.kind() != "outside_training_range");
        of_input.retain(|warning| !of_model.contains(warning));
        Ok([self.warnings.clone(), of_input, of_model].concat())
    }
}
