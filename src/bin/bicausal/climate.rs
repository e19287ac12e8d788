//! The flags for a dated series' cycle and trend, and for writing it whole.

use bicausal::io::{self, ReadOptions};
use bicausal::settings::Season;
use bicausal::{Coupling, Error, Rebase, Result, Settings};
use clap::Args;

use crate::choices::one_of;
use crate::terminal::Terminal;

const SEASONS: &[(&str, Season)] = &[("day", Season::Day), ("year", Season::Year)];

#[derive(Args)]
#[command(next_help_heading = "Seasons and trends", about = None, long_about = None)]
pub struct Climate {
    /// Take out each side's daily or yearly cycle, couple what is left, and put the target's cycle
    /// back. It needs dates, and is saved in the model
    #[arg(long, value_parser = one_of(SEASONS))]
    season: Option<Season>,
    /// Keep the input's change since training, such as a warming: as a ratio for amounts like rain,
    /// and otherwise added. It is saved in the model, and can also be given to any saved one
    #[arg(long)]
    pub keep_trend: bool,
}

impl Climate {
    pub fn apply_to(&self, settings: &mut Settings) {
        settings.season = self.season;
        settings.keep_trend = self.keep_trend;
    }

    /// Rebased windows all start at zero, so they have no level to follow a cycle or a trend.
    pub fn check_rebase(&self, rebase: Rebase) -> Result<()> {
        let flag = match (self.season, self.keep_trend) {
            _ if rebase == Rebase::None => return Ok(()),
            (Some(_), _) => "--season",
            (None, true) => "--keep-trend",
            (None, false) => return Ok(()),
        };
        Err(Error::Input(format!(
            "{flag} cannot apply to rebased paths, which have lost their level; drop it or --rebase"
        )))
    }

    /// A saved model has its season already, so the flag may only repeat it.
    pub fn check_saved(&self, saved: &Settings) -> Result<()> {
        let Some(given) = self.season.filter(|_| self.season != saved.season) else {
            return Ok(());
        };
        let trained = match saved.season {
            Some(season) => format!("with --season {season}"),
            None => "without a season".to_owned(),
        };
        Err(Error::Input(format!(
            "--season {given} cannot apply, since the model was fitted {trained}; drop it, or fit \
             the model again with it"
        )))
    }
}

#[derive(Args)]
#[command(about = None, long_about = None)]
pub struct Extent {
    /// Write every step of a dated series, also those that fill no window, as one series without
    /// path and step columns. For a saved model, leaving out --window does the same
    #[arg(long)]
    whole_series: bool,
}

/// The paths that a model is applied to.
pub struct Input {
    pub reading: io::Reading,
    /// Whether they are the single steps of a series, which is to be written as one.
    pub is_whole: bool,
}

impl Extent {
    /// Options that read a series step by step, if it is to be written whole.
    pub fn options(&self, options: &ReadOptions) -> Option<ReadOptions> {
        self.whole_series.then(|| step_by_step(options))
    }

    /// Reads the input of a saved model.
    pub fn read(
        &self,
        file: &std::path::Path,
        options: &ReadOptions,
        model: &Coupling,
        terminal: &Terminal,
    ) -> Result<Input> {
        terminal.begin("reading the files");
        let was_rebased = model.notes().get("rebase").is_some_and(|how| how != "none");
        let whole = || {
            let input = Input::whole(io::read(file, &step_by_step(options))?, was_rebased)?;
            terminal.note_reading(file, &input.reading);
            Ok(input)
        };
        if self.whole_series {
            return whole();
        }
        // Without a window a series is refused, and several are taken for long paths. Standard
        // input cannot be read twice.
        let reading = io::read(file, options);
        let suits = (reading.as_ref()).is_ok_and(|own| own.paths.steps() == model.steps());
        let may_be_series = !suits && options.window.is_none() && !was_rebased && file.is_file();
        if may_be_series && let Ok(input) = whole() {
            return Ok(input);
        }
        let reading = reading?;
        terminal.note_reading(file, &reading);
        Ok(Input::in_windows(reading, terminal))
    }
}

fn step_by_step(options: &ReadOptions) -> ReadOptions {
    let mut options = options.clone().with_window(1);
    options.stride = None;
    options.align = None;
    options
}

impl Input {
    pub fn whole(reading: io::Reading, was_rebased: bool) -> Result<Self> {
        if was_rebased || reading.dated_paths().times().is_none() {
            let remedy = "--whole-series needs a dated series and no rebasing; drop it";
            return Err(Error::Input(remedy.to_owned()));
        }
        Ok(Self {
            reading,
            is_whole: true,
        })
    }

    pub fn in_windows(reading: io::Reading, terminal: &Terminal) -> Self {
        if reading.leaves_out_steps && reading.dated_paths().times().is_some() {
            terminal.note("only whole windows are written; --whole-series writes every step");
        }
        Self {
            reading,
            is_whole: false,
        }
    }

    /// Has the writer date and name its paths after this input.
    pub fn shape(&self, writer: io::PathWriter) -> Result<io::PathWriter> {
        if self.is_whole {
            writer.continuing(&self.reading)
        } else {
            writer.made_from(&self.reading)
        }
    }
}
