//! Chooses among a workbook's sheets, or an archive's members.

use crate::io::job::Job;
use crate::io::names::{key, list, quote};
use crate::io::options::Flag;
use crate::support::error::{Result, input};
use crate::support::warning::Warning;

/// A part is notes, and not data, if another is this many times as large.
const NOTES_RATIO: u64 = 10;

pub struct Candidate {
    pub name: String,
    /// How much data it has, in any unit.
    pub size: u64,
    /// Whether it gives way to any other with data, as a hidden sheet or an array of dates does.
    pub is_aside: bool,
}

/// The part with this name, or with this number from 1.
pub fn named(names: &[String], wanted: &str, job: &mut Job) -> Result<usize> {
    job.uses.push(Flag::Sheet);
    let exact = names.iter().position(|name| name == wanted);
    let in_any_case = || names.iter().position(|name| key(name) == key(wanted));
    let numbered = wanted.parse::<usize>().ok();
    let by_number = (0..names.len()).find(|place| Some(place + 1) == numbered);
    exact.or_else(in_any_case).or(by_number).ok_or_else(|| {
        input!(
            "it has no sheet {}; give `ReadOptions::sheet` one of {}",
            quote(wanted),
            list(names)
        )
    })
}

/// The first part that holds data. If others do too, that is a warning.
pub fn likeliest(candidates: &[Candidate], job: &mut Job) -> Result<usize> {
    let has_choice = candidates.iter().any(|one| one.size > 0 && !one.is_aside);
    let competes = |one: &&Candidate| !(one.is_aside && has_choice);
    let sizes = candidates.iter().filter(competes).map(|one| one.size);
    let largest = sizes.max().unwrap_or(0);
    let has_data = |one: &Candidate| competes(&one) && one.size > largest / NOTES_RATIO;
    let no_data = || input!("nothing in it has rows of numbers; give a table of paths");
    let first = candidates.iter().position(has_data).ok_or_else(no_data)?;
    let name = quote(&candidates[first].name);
    job.note_if(candidates.len() > 1, format!("read {name}"));
    let others = candidates[first + 1..].iter().filter(|one| has_data(one));
    let others = list(others.map(|other| &other.name));
    if !others.is_empty() {
        job.warn(|file| Warning::other_sheets(file, &name, &others));
    }
    Ok(first)
}
