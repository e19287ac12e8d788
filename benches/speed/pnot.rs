//! Calls PNOT, a C++ solver of the same problem on a grid, through `benches/peer.py`.

use std::io::Write;
use std::process::{Command, Stdio};

use bicausal::Paths;

use crate::timing::Result;

/// The project's folder. The benchmark is built as a part of `replication`, which lies inside it.
pub const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

pub struct Answer {
    pub value: f64,
    /// Without Python's start-up.
    pub seconds: f64,
}

/// The optimum between the two samples, rounded to `grid` and taken as Markov chains or as trees.
pub fn solve(data: &[Paths; 2], grid: f64, markov: bool) -> Result<Answer> {
    let mut child = Command::new(format!("{ROOT}/target/peer/bin/python"))
        .arg(format!("{ROOT}/benches/peer.py"))
        .arg(data[0].count().to_string())
        .arg(data[0].steps().to_string())
        .arg(grid.to_string())
        .arg(rayon::current_num_threads().to_string())
        .arg(u8::from(markov).to_string())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .map_err(|error| format!("{error}; use benches/run"))?;

    let values = data.iter().flat_map(Paths::values);
    let bytes: Vec<u8> = values.flat_map(|value| value.to_ne_bytes()).collect();
    let input = child.stdin.as_mut().ok_or("PNOT has no input")?;
    input.write_all(&bytes)?;

    let output = String::from_utf8(child.wait_with_output()?.stdout)?;
    let last_line = output.lines().last().unwrap_or_default();
    let (value, seconds) = last_line.split_once(' ').ok_or("PNOT failed")?;
    Ok(Answer {
        value: value.parse()?,
        seconds: seconds.parse()?,
    })
}
