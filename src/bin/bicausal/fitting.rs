//! The flags that say how the two sides are fitted.

use bicausal::Settings;
use bicausal::settings::{Bounds, Memory};
use clap::Args;

#[derive(Args)]
#[command(next_help_heading = "Fitting", about = None, long_about = None)]
pub struct Fitting {
    /// How many past steps each side's kernels see
    #[arg(long, value_name = "auto|K|all", default_value = "auto", value_parser = memory)]
    memory: Memory,
    /// Multiplies the work of the search and of the outer bound [default: 1]
    #[arg(long, value_name = "E", allow_negative_numbers = true)]
    effort: Option<f64>,
    #[command(flatten)]
    support: Support,
}

#[derive(Args)]
#[command(about = None, long_about = None)]
pub struct Support {
    /// The possible values, such as 0:1 or rain=0:inf; none assumes no bounds and no ticks. May be
    /// repeated [default: worked out from the data]
    #[arg(
        long,
        value_name = "[COLUMN=]LOW:HIGH|none",
        allow_hyphen_values = true
    )]
    pub bounds: Vec<Bounds>,
}

fn memory(text: &str) -> Result<Memory, &'static str> {
    match text {
        "auto" => Ok(Memory::Auto),
        "all" => Ok(Memory::All),
        _ => text
            .parse()
            .map(Memory::Steps)
            .map_err(|_| "choose auto, all, or a number of steps"),
    }
}

impl Fitting {
    pub fn settings(&self, seed: u64) -> Settings {
        let mut settings = Settings::default().with_seed(seed);
        settings.memory = self.memory;
        settings.effort = self.effort;
        settings.bounds.clone_from(&self.support.bounds);
        settings
    }
}
