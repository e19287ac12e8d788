//! Warns of a value column that seems to measure nothing.

use itertools::Itertools;

use crate::io::dates::unix_ticks;
use crate::io::found::Found;
use crate::io::job::Job;
use crate::io::names::{is_key, quote};
use crate::support::warning::Warning;

/// Fewer moves could be alike by chance, and more would tell nothing new.
const JUDGED_MOVES: std::ops::Range<usize> = 4..2000;

/// A column counts if this share of its moves is the same. Months start again once in twelve.
const COUNTING_SHARE: f64 = 0.9;

/// Judges each coordinate along the paths. A lone one has no other to stand back for.
pub fn warn_of_coordinates(found: &Found, job: &mut Job) {
    let dim = found.names.len();
    for (coordinate, name) in found.names.iter().enumerate().filter(|_| dim > 1) {
        let paths = found.values.chunks(found.width());
        let values = paths.map(|path| path.iter().skip(coordinate).step_by(dim).copied());
        let moves = values.flat_map(Itertools::tuple_windows::<(f64, f64)>);
        let is_constant = found.steps > 1 && moves.clone().all(|(from, to)| from == to);
        let fault = match is_constant {
            true => Some("never changes along a path"),
            false => fault_of(name, moves),
        };
        warn(name, fault, job);
    }
}

/// Judges a wide table's first and last steps down the rows. A common start is no fault.
pub fn warn_of_steps(found: &Found, names: &[String], job: &mut Job) {
    for step in [0, found.steps - 1].into_iter().filter(|_| found.steps > 1) {
        let own = found.values.iter().skip(step).step_by(found.steps).copied();
        warn(&names[step], fault_of("", own.tuple_windows()), job);
    }
}

fn warn(name: &str, fault: Option<&str>, job: &mut Job) {
    if let Some(fault) = fault {
        job.warn(|file| Warning::doubtful_column(file, &quote(name), fault));
    }
}

/// Each move is a value and the next.
fn fault_of(name: &str, moves: impl Iterator<Item = (f64, f64)>) -> Option<&'static str> {
    let moves = Vec::from_iter(moves.take(JUDGED_MOVES.end));
    if moves.len() < JUDGED_MOVES.start {
        return None;
    }
    let is_tick = |&(from, to): &(f64, f64)| from <= to && unix_ticks(from).is_some();
    let advances = moves.iter().any(|(from, to)| from < to);
    if is_key(name) || (advances && moves.iter().all(is_tick)) {
        return Some("looks like a clock");
    }
    let counts_by = |&(first, second): &(f64, f64)| {
        let unit = second - first;
        let is_alike = |(from, to): &&(f64, f64)| ((to - from) / unit - 1.0).abs() < 1e-6;
        let alike = moves.iter().filter(is_alike).count();
        first.fract() == 0.0 && alike as f64 >= COUNTING_SHARE * moves.len() as f64
    };
    // The first move may be the one at which a count starts again.
    moves[..2].iter().any(counts_by).then_some("only counts")
}
