//! Each kind of work beside its yardstick, in one run. `benches/run` starts it.

mod peer;
mod pnot;
mod prices;
mod scaling;
mod steps;
mod timing;

use timing::{Comparisons, Result};

fn main() -> Result<()> {
    let asked_for = |half: &str| std::env::args().any(|word| word == half);
    if !asked_for("peer") {
        steps_and_scaling()?;
    }
    if !asked_for("steps") {
        peer::run()?;
    }
    Ok(())
}

fn steps_and_scaling() -> Result<()> {
    // This goes first, while nothing is warm yet.
    let start = steps::seconds_to_the_first_step()?;
    let mut comparisons = Comparisons::new();
    steps::compare(&mut comparisons)?;
    scaling::compare(&mut comparisons)?;
    println!("{}", comparisons.markdown());
    println!("At the authors' size, starting and taking the first step took {start:.2} s.\n");
    Ok(())
}
