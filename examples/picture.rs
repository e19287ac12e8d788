//! Draws the README's picture: two exchange rates under three couplings.
//!
//! `cargo run --release --example picture -- docs/couplings.svg`

use bicausal::io::{self, ReadOptions};
use bicausal::plot::{Figure, Panel, Series};
use bicausal::{Cost, Paths, Problem, Rebase, Result, Settings};

const RATES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/data/ecb-rates.csv");
/// Two months of working days.
const DAYS: usize = 43;

fn main() -> Result<()> {
    let file = std::env::args().nth(1).unwrap_or("couplings.svg".into());
    let dollar = returns("USD")?;
    let pound = returns("GBP")?;
    let latest = dollar.select([dollar.count() - 1])?;
    let partner = |cost: Cost| {
        let problem = Problem::new(dollar.clone(), pound.clone(), cost)?;
        let solution = bicausal::solve(&problem, &Settings::default())?;
        solution.coupling().transport(&latest, 0)
    };

    let panels = vec![
        panel(
            "As close as they can be",
            &latest,
            &partner(Cost::squared())?,
        ),
        panel("Paired at random", &latest, &pound.select([0])?),
        panel(
            "As far apart as they can be",
            &latest,
            &partner(Cost::squared().negated())?,
        ),
    ];
    Figure::new(panels.len(), panels).save(file)
}

/// The euro's returns against a currency, in windows.
fn returns(currency: &str) -> Result<Paths> {
    let mut options = ReadOptions::default();
    options.columns = vec![currency.to_owned()];
    options.window = Some(DAYS);
    options.rebase = Rebase::Log;
    Ok(io::read(RATES, &options)?.paths)
}

fn panel(title: &str, dollar: &Paths, pound: &Paths) -> Panel {
    let in_percent = |paths: &Paths| Vec::from_iter(paths.path(0).iter().map(|own| 100.0 * own));
    Panel::new(title, "working day", "the euro's return (%)")
        .with(Series::steps("in dollars", &in_percent(dollar)))
        .with(Series::steps("in pounds", &in_percent(pound)))
}
