//! Shows what long work is doing, and how long that will take: on a terminal as a line that is
//! kept up to date, and otherwise as a new line now and then.

use std::io::{IsTerminal, Write};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use bicausal::Progress;
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

/// Without a terminal, the first line comes after this long, so that quick work prints none.
const FIRST_LINE: Duration = Duration::from_secs(2);
/// Each wait is twice the one before, up to this, so that hours of work do not flood a log.
const LONGEST_WAIT: Duration = Duration::from_secs(10);
/// On a terminal the line is renewed this often.
const TICK: Duration = Duration::from_millis(200);

/// Writes a line to standard error. A closed pipe is no reason to panic.
pub fn say(text: &str) {
    writeln!(std::io::stderr(), "{text}").ok();
}

/// The first and the latest report of the present stage. A resumed stage does not begin at zero.
struct Stage {
    began: Instant,
    first: Progress,
    latest: Progress,
}

impl Stage {
    /// Such as "training: 120/2000, after 6 s; about 2 minutes left".
    fn line(&self, start: Instant) -> String {
        let Progress { done, total, .. } = self.latest;
        let mut line = self.latest.stage.to_owned();
        line.extend((total > 1).then(|| format!(": {done}/{total}")));
        line += &format!(", after {} s", start.elapsed().as_secs());
        if self.first.done < done && done < total {
            let share_left = (total - done) as f64 / (done - self.first.done) as f64;
            let left = Duration::try_from_secs_f64(self.began.elapsed().as_secs_f64() * share_left);
            line.extend(left.map(|left| format!("; about {} left", HumanDuration(left))));
        }
        line
    }
}

/// Shows the latest progress, until its bar is finished.
#[derive(Clone)]
pub struct Display {
    pub bar: ProgressBar,
    stage: Arc<Mutex<Option<Stage>>>,
}

impl Display {
    pub fn start(is_quiet: bool) -> Self {
        let style = ProgressStyle::with_template("{bar:12} {wide_msg}");
        let bar = if is_quiet {
            ProgressBar::hidden()
        } else {
            ProgressBar::new(1)
        };
        let display = Self {
            bar: bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar())),
            stage: Arc::default(),
        };
        if !is_quiet {
            let shown = display.clone();
            // Without a thread to spare, the work goes on unreported.
            std::thread::Builder::new().spawn(move || shown.run()).ok();
        }
        display
    }

    pub fn record(&self, progress: Progress) {
        let mut stage = self.stage.lock().unwrap_or_else(PoisonError::into_inner);
        match &mut *stage {
            Some(own) if own.first.stage == progress.stage && progress.done > own.first.done => {
                own.latest = progress;
            }
            _ => {
                *stage = Some(Stage {
                    began: Instant::now(),
                    first: progress,
                    latest: progress,
                });
            }
        }
    }

    fn run(&self) {
        let start = Instant::now();
        let is_terminal = std::io::stderr().is_terminal();
        let mut wait = FIRST_LINE;
        loop {
            std::thread::sleep(if is_terminal { TICK } else { wait });
            wait = LONGEST_WAIT.min(2 * wait);
            let stage = self.stage.lock().unwrap_or_else(PoisonError::into_inner);
            let shown = stage.as_ref().map(|own| (own.line(start), own.latest));
            drop(stage);
            match shown {
                _ if self.bar.is_finished() => return,
                Some((line, latest)) if is_terminal => {
                    self.bar.set_length(latest.total as u64);
                    self.bar.set_position(latest.done as u64);
                    self.bar.set_message(line);
                }
                Some((line, _)) => say(&line),
                None => {}
            }
        }
    }
}
