//! What the command says, and the guards on its files.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use bicausal::io::{self, ReadOptions, Reading};
use bicausal::report::Page;
use bicausal::{Control, Error, Result, Warning};
use clap::Args;
use indicatif::ProgressBar;
use serde_json::{Value, json};

use crate::flags::with_flags;
use crate::progress::{Display, say};

/// More is surely a slip of the finger.
const MAX_THREADS: i64 = 1024;
/// After Ctrl-C the work has this long to hand over its best result so far. With the exit itself,
/// that is under two seconds.
const GRACE: Duration = Duration::from_millis(1500);

#[derive(Args)]
#[command(next_help_heading = "Everywhere")]
pub struct Common {
    /// The source of all randomness
    #[arg(long, global = true, value_name = "S", default_value_t = 0)]
    pub seed: u64,
    /// Threads to use; results do not depend on it [default: all cores]
    #[arg(long, global = true, value_name = "T")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=MAX_THREADS))]
    pub threads: Option<u16>,
    /// Print the result as one JSON object
    #[arg(long, global = true)]
    pub json: bool,
    /// Print no progress and no notes; warnings and errors remain
    #[arg(long, global = true)]
    pub quiet: bool,
}

pub struct Terminal {
    pub common: Common,
    pub control: Control,
    bar: ProgressBar,
    start: Instant,
    /// What was read of each file, for the JSON result.
    inputs: RefCell<Vec<Value>>,
    /// Warnings that were said before the work, and belong in the result too.
    said: RefCell<Vec<Warning>>,
}

impl Terminal {
    pub fn new(common: Common) -> Self {
        let display = Display::start(common.quiet);
        Self {
            common,
            bar: display.bar.clone(),
            control: Control::default().on_progress(move |progress| display.record(progress)),
            start: Instant::now(),
            inputs: RefCell::default(),
            said: RefCell::default(),
        }
    }

    /// From here on Ctrl-C asks the work to stop, and soon afterwards ends the program.
    pub fn catch_interrupts(&self) {
        let control = self.control.clone();
        let bar = self.bar.clone();
        let stop = move || {
            control.stop();
            std::thread::sleep(GRACE);
            bar.finish_and_clear();
            say(
                "error: interrupted before the result was ready; if training kept a checkpoint, \
                 the same command resumes from it",
            );
            std::process::exit(1);
        };
        // Without a handler Ctrl-C only ends the program, which leaves every output as it was.
        ctrlc::set_handler(stop).ok();
    }

    /// The hooks for training that ends in this model file, with a checkpoint beside it.
    pub fn control_for(&self, model: Option<&Path>) -> Result<Control> {
        let mut control = self.control.clone();
        if let Some(model) = model {
            control = control.with_checkpoint(model.with_added_extension("checkpoint"));
        }
        for warning in control.inspect_checkpoints()? {
            self.warn(&warning.to_string());
            self.said.borrow_mut().push(warning);
        }
        Ok(control)
    }

    /// Shows a stage that has no parts to count.
    pub fn begin(&self, stage: &'static str) {
        self.control.report(stage, 0, 1);
    }

    /// Shows how many paths are drawn and written, and fails if the user has asked to stop.
    pub fn wrote(&self, done: usize, total: usize) -> Result<()> {
        self.control.report("drawing paths", done, total);
        if self.control.is_stopped() {
            Err(Error::Interrupted)
        } else {
            Ok(())
        }
    }

    pub fn note(&self, text: &str) {
        if !self.common.quiet {
            self.bar.suspend(|| say(&with_flags(text)));
        }
    }

    pub fn warn(&self, text: &str) {
        self.bar
            .suspend(|| say(&with_flags(&format!("warning: {text}"))));
    }

    /// Reads a command's files, and says what was found in each.
    pub fn read(&self, files: &[(&Path, &ReadOptions)]) -> Result<Vec<Reading>> {
        self.begin("reading the files");
        let readings = io::read_together(files)?;
        for ((path, _), reading) in files.iter().zip(&readings) {
            self.note_reading(path, reading);
        }
        Ok(readings)
    }

    pub fn note_reading(&self, file: &Path, reading: &Reading) {
        self.note(&format!("read {}: {}", file.display(), reading.summary));
        let columns = reading.columns.iter();
        let columns = columns.map(|(name, role)| json!({"name": name, "role": role}));
        self.inputs.borrow_mut().push(json!({
            "file": file.display().to_string(),
            "summary": reading.summary,
            "columns": Vec::from_iter(columns),
        }));
        self.begin("checking the paths");
    }

    pub fn save_page(&self, path: &Path, draw: impl FnOnce() -> Result<Page>) -> Result<()> {
        self.begin("drawing the report");
        bicausal::write_whole(path, with_flags(&draw()?.render()).as_bytes())
    }

    /// Says the warnings, and returns what goes to standard output. In JSON, `warnings` has their
    /// words and `warning_details` their kinds and figures.
    pub fn result_with_warnings(
        &self,
        mut json: Value,
        text: String,
        warnings: &[Warning],
    ) -> String {
        for warning in warnings {
            self.warn(&warning.to_string());
        }
        let warnings = [&self.said.take(), warnings].concat();
        json["warnings"] = warnings.iter().map(Warning::to_string).collect();
        json["warning_details"] = json!(warnings);
        self.result(json, text)
    }

    /// What goes to standard output.
    pub fn result(&self, mut json: Value, text: String) -> String {
        json["seconds"] = self.start.elapsed().as_secs_f64().into();
        json["inputs"] = self.inputs.take().into();
        json["seed"] = self.common.seed.into();
        if self.common.json {
            json.to_string()
        } else {
            text
        }
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

/// A summary as lines, in which each label takes `width` columns.
pub fn aligned(summary: &[(&str, String)], width: usize) -> String {
    let line = |(label, text): &(&str, String)| format!("{label:<width$}{text}");
    Vec::from_iter(summary.iter().map(line)).join("\n")
}

/// Where a path leads, whether or not its file exists yet.
fn resolved(path: &Path) -> PathBuf {
    let in_folder = || {
        let absolute = std::path::absolute(path).ok()?;
        let folder = absolute.parent()?.canonicalize().ok()?;
        Some(folder.join(path.file_name()?))
    };
    let existing = path.canonicalize().ok();
    existing
        .or_else(in_folder)
        .unwrap_or_else(|| path.to_owned())
}

/// Checks before any work that each output can be written, and is neither an input nor another
/// output.
pub fn guard<'a>(
    inputs: impl IntoIterator<Item = &'a PathBuf>,
    outputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<()> {
    let as_input = |input: &PathBuf| (resolved(input), "an input");
    let mut taken: Vec<(PathBuf, &str)> = inputs.into_iter().map(as_input).collect();
    for output in outputs {
        let place = resolved(output);
        if let Some((_, role)) = taken.iter().find(|(other, _)| *other == place) {
            return Err(Error::Input(format!(
                "the output {} is also {role}, which would be overwritten; choose another name",
                output.display()
            )));
        }
        io::check_writable(output).map_err(as_bad_input)?;
        taken.push((place, "another output"));
    }
    Ok(())
}

/// Before any work, a place that cannot be written to is the user's to change.
fn as_bad_input(error: Error) -> Error {
    if error.is_bad_input() {
        error
    } else {
        Error::Input(format!("{error}; choose another place"))
    }
}
