//! The `bicausal` command: a thin layer over the library.

mod choices;
mod commands;
mod fitting;
mod inputs;
mod reading;
mod terminal;

use std::io::Write;
use std::process::ExitCode;

use clap::Parser;

use commands::Command;
use terminal::{Common, Terminal, say};

/// Bi-causal optimal transport: couple two sets of paths at least cost, with neither seeing the other's future.
#[derive(Parser)]
#[command(
    name = "bicausal",
    version,
    after_help = "Each command's --help has an example. Exit status: 0 done, 2 bad usage or input, 1 any other failure."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    common: Common,
}

fn run(arguments: Arguments) -> bicausal::Result<String> {
    arguments.command.run(&Terminal::new(arguments.common))
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    // The library turns a panic of polars on a damaged file into an error, which says it better.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic
            .location()
            .is_some_and(|place| place.file().contains("polars-"))
        {
            report(panic);
        }
    }));
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(arguments.common.threads.map_or(0, usize::from))
        .stack_size(8 << 20);
    let (message, status) = match pool.build_global().map(|()| run(arguments)) {
        Ok(Ok(output)) => match writeln!(std::io::stdout(), "{output}") {
            Ok(()) => return ExitCode::SUCCESS,
            Err(error) => (format!("cannot write to standard output: {error}"), 1),
        },
        Ok(Err(error)) => (error.to_string(), if error.is_bad_input() { 2 } else { 1 }),
        Err(error) => (
            format!("cannot start threads: {error}; choose fewer with --threads"),
            1,
        ),
    };
    say(&format!("error: {message}"));
    ExitCode::from(status)
}
