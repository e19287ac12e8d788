//! The harness's command line.

use std::path::PathBuf;
use std::process::ExitCode;

use bicausal::{Error, Result};
use clap::Parser;
use replication::exhibits::{self, Content};
use replication::profile::{Profile, Size};
use replication::records::{self, Records};
use replication::{ranges, report, schedule};

/// Regenerates the paper's tables and figures. A stopped command resumes where it was.
#[derive(Parser)]
#[command(
    after_help = "Example:\n  cargo run --release -p replication -- --profile full --only table-3"
)]
struct Arguments {
    #[arg(long, value_enum, default_value = "quick")]
    profile: Size,
    /// Run one exhibit, such as table-3, figure-d1 or accuracy; may be repeated
    #[arg(long, value_name = "ID")]
    only: Vec<String>,
    /// Where everything goes [default: out/PROFILE]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Do only part I of N, counted from 1, and write no report. The same command without it merges the parts
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
    /// Train nothing: redraw from the folder's records, whichever version of the code made them
    #[arg(long, conflicts_with = "shard")]
    redraw: bool,
    /// Train nothing: print about how long the missing runs would take
    #[arg(long, conflicts_with = "redraw")]
    estimate: bool,
    /// Train nothing: print the ranges that the folder's records suggest, for review
    #[arg(long, conflicts_with_all = ["redraw", "estimate"])]
    suggest_ranges: bool,
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text
        .split_once('/')
        .and_then(|(part, parts)| Some((part.parse().ok()?, parts.parse().ok()?)));
    numbers
        .filter(|&(part, parts)| (1..=parts).contains(&part))
        .ok_or("write it as I/N, with I from 1 to N")
}

fn run(arguments: Arguments) -> Result<()> {
    let profile = Profile::new(arguments.profile);
    let (folder, mut exhibits) = (
        arguments
            .out
            .unwrap_or_else(|| PathBuf::from("out").join(profile.name())),
        exhibits::all(&profile),
    );
    let known = Vec::from_iter(exhibits.iter().map(|exhibit| exhibit.id.clone()));
    if let Some(id) = arguments.only.iter().find(|id| !known.contains(id)) {
        return Err(Error::Input(format!(
            "there is no exhibit {id:?}; choose from {}",
            known.join(", ")
        )));
    }
    exhibits.retain(|exhibit| {
        if arguments.only.is_empty() {
            !matches!(exhibit.content, Content::Accuracy)
        } else {
            arguments.only.contains(&exhibit.id)
        }
    });
    let mut records = Records::load(&folder, arguments.redraw || arguments.suggest_ranges);
    if arguments.suggest_ranges {
        print!("{}", ranges::suggest(&profile, &records)?);
        return Ok(());
    }
    if !arguments.redraw {
        let ((part, parts), all) = (
            arguments.shard.unwrap_or((1, 1)),
            schedule::distinct(exhibits.into_iter().flat_map(|exhibit| exhibit.runs)),
        );
        let missing = Vec::from_iter(
            all.into_iter()
                .skip(part - 1)
                .step_by(parts)
                .filter(|run| records.get(run).is_none()),
        );
        eprintln!("{} runs to do", missing.len());
        if arguments.estimate || profile.size == Size::Paper {
            eprintln!(
                "Their training takes about {:.1} hours on one core of this machine.",
                schedule::core_hours(&missing)?.abs()
            );
        }
        if arguments.estimate {
            return Ok(());
        }
        records::write(&folder.join("cache/.gitignore"), "*\n")?;
        schedule::complete(&missing, &mut records, Some(&folder))?;
        if arguments.shard.is_some() {
            return Ok(());
        }
        Records::gather(&folder)?;
    } else if !exhibits
        .iter()
        .any(|exhibit| records.has_all(&exhibit.runs))
    {
        return Err(Error::Input(format!(
            "{} has no exhibit of the {} profile; check --out and --profile",
            folder.display(),
            profile.name()
        )));
    }
    let count = report::write_all(&folder, &profile, &records)?;
    println!(
        "wrote {count} exhibits: open {}",
        folder.join("index.html").display()
    );
    Ok(())
}

fn main() -> ExitCode {
    run(Arguments::parse()).map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::from(if error.is_bad_input() { 2 } else { 1 })
        },
        |()| ExitCode::SUCCESS,
    )
}
