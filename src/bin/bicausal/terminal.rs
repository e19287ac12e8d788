//! What the command says, and the guards on its files.

use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::Instant;

use bicausal::io::{self, ReadOptions, Reading};
use bicausal::{Control, Error, Progress, Result, Warning};
use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Value, json};

/// Without a terminal, progress is one line this often.
const LOG_SECONDS: u64 = 10;

#[derive(Args)]
#[command(next_help_heading = "Everywhere")]
pub struct Common {
    /// The source of all randomness
    #[arg(long, global = true, value_name = "S", default_value_t = 0)]
    pub seed: u64,
    /// Threads to use; results do not depend on it [default: all cores]
    #[arg(long, global = true, value_name = "T", value_parser = clap::value_parser!(u16).range(1..=1024))]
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
}

/// A closed pipe is no reason to panic.
pub fn say(text: &str) {
    writeln!(std::io::stderr(), "{text}").ok();
}

impl Terminal {
    pub fn new(common: Common) -> Self {
        let (quiet, interactive) = (common.quiet, std::io::stderr().is_terminal());
        let bar = if quiet {
            ProgressBar::hidden()
        } else {
            ProgressBar::new(1)
        };
        bar.set_style(
            ProgressStyle::with_template("{msg:28} {bar:30} {pos}/{len} {eta}")
                .unwrap_or_else(|_| ProgressStyle::default_bar()),
        );
        let (shown, logged) = (bar.clone(), Mutex::new(Instant::now()));
        let control = Control::default().on_progress(
            move |Progress {
                      stage, done, total, ..
                  }| {
                if shown.message() != stage {
                    shown.reset();
                    shown.set_message(stage);
                }
                shown.set_length(total as u64);
                shown.set_position(done as u64);
                if let Some(mut last) = logged.lock().ok().filter(|last| {
                    !quiet && !interactive && last.elapsed().as_secs() >= LOG_SECONDS
                }) {
                    *last = Instant::now();
                    say(&format!("{stage}: {done}/{total}"));
                }
            },
        );
        Self {
            common,
            control,
            bar,
            start: Instant::now(),
        }
    }

    /// From here on the first Ctrl-C asks the work to stop, and a second ends the program.
    pub fn catch_interrupts(&self) {
        let control = self.control.clone();
        let stop = move || {
            if control.is_stopped() {
                std::process::exit(1)
            } else {
                control.stop()
            }
        };
        // Without a handler Ctrl-C only ends the program, which leaves every output as it was.
        ctrlc::set_handler(stop).ok();
    }

    /// The hooks for training that ends in this model file, with a checkpoint beside it.
    pub fn control_for(&self, model: Option<&Path>) -> Control {
        let control = self.control.clone();
        match model {
            Some(model) => control.with_checkpoint(model.with_added_extension("checkpoint")),
            None => control,
        }
    }

    /// Shows how many paths are written, and fails if the user has asked to stop.
    pub fn wrote(&self, done: usize, total: usize) -> Result<()> {
        self.control.report("writing paths", done, total);
        if self.control.is_stopped() {
            Err(Error::Interrupted)
        } else {
            Ok(())
        }
    }

    pub fn note(&self, text: &str) {
        if !self.common.quiet {
            self.bar.suspend(|| say(text));
        }
    }

    pub fn warn(&self, warnings: &[String]) {
        warnings
            .iter()
            .for_each(|warning| self.bar.suspend(|| say(&format!("warning: {warning}"))));
    }

    pub fn read(&self, path: &Path, options: &ReadOptions) -> Result<Reading> {
        io::read(path, options)
            .inspect(|reading| self.note(&format!("read {}: {}", path.display(), reading.summary)))
    }

    /// Says the warnings, and returns what goes to standard output. In JSON, `warnings` has their
    /// words and `warning_details` their kinds and figures.
    pub fn result_with_warnings(
        &self,
        mut json: Value,
        text: String,
        warnings: &[Warning],
    ) -> String {
        let messages: Vec<String> = warnings.iter().map(Warning::to_string).collect();
        self.warn(&messages);
        json["warnings"] = json!(messages);
        json["warning_details"] = json!(warnings);
        self.result(json, text)
    }

    /// What goes to standard output.
    pub fn result(&self, mut json: Value, text: String) -> String {
        (json["seconds"], json["seed"]) = (
            self.start.elapsed().as_secs_f64().into(),
            self.common.seed.into(),
        );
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

/// Where a path leads, whether or not its file exists yet.
fn resolved(path: &Path) -> PathBuf {
    let in_folder = || {
        Some(
            std::path::absolute(path)
                .ok()?
                .parent()?
                .canonicalize()
                .ok()?
                .join(path.file_name()?),
        )
    };
    path.canonicalize()
        .ok()
        .or_else(in_folder)
        .unwrap_or_else(|| path.to_owned())
}

/// Checks before any work that each output can be written, and is neither an input nor another output.
pub fn guard<'a>(
    inputs: impl IntoIterator<Item = &'a PathBuf>,
    outputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<()> {
    let mut taken: Vec<(PathBuf, &str)> = inputs
        .into_iter()
        .map(|input| (resolved(input), "an input"))
        .collect();
    for output in outputs {
        if let Some((_, role)) = taken.iter().find(|(path, _)| *path == resolved(output)) {
            return Err(Error::Input(format!(
                "the output {} is also {role}, which would be overwritten; choose another name",
                output.display()
            )));
        }
        io::check_writable(output).map_err(|error| {
            if error.is_bad_input() {
                error
            } else {
                Error::Input(format!("{error}; choose another place"))
            }
        })?;
        taken.push((resolved(output), "another output"));
    }
    Ok(())
}
