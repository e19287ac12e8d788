//! Each kind of work beside its yardstick, in one run. `benches/run` starts it.

mod peer;
mod steps;

use std::time::Instant;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}

fn main() -> Result<()> {
    let asked = |name: &str| std::env::args().any(|word| word == name);
    if !asked("peer") {
        steps::run()?;
    }
    if !asked("steps") {
        peer::run()?;
    }
    Ok(())
}
