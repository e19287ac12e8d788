//! Chooses among a workbook's sheets, or an archive's members.

use crate::io::names::{key, list, quote};
use crate::io::options::Flag;
use crate::io::remarks::Remarks;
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
pub fn named(names: &[String], wanted: &str, remarks: &mut Remarks) -> Result<usize> {
    remarks.has_use_for(Flag::Sheet);
    let exact = names.iter().position(|name| name == wanted);
    let in_any_case = || names.iter().position(|name| key(name) == key(wanted));
    let by_number = || {
        wanted
            .parse::<usize>()
            .ok()?
            .checked_sub(1)
            .filter(|at| *at < names.len())
    };
    exact
        .or_else(in_any_case)
        .or_else(by_number)
        .ok_or_else(|| {
            input!(
                "it has no sheet {}; give `ReadOptions::sheet` one of {}",
                quote(wanted),
                list(names)
            )
        })
}

/// The first part that holds data. If others do too, that is a warning.
pub fn likeliest(candidates: &[Candidate], remarks: &mut Remarks) -> Result<usize> {
    let has_choice = candidates.iter().any(|one| one.size > 0 && !one.is_aside);
    let size = |one: &Candidate| {
        if one.is_aside && has_choice {
            0
        } else {
            one.size
        }
    };
    let largest = candidates.iter().map(size).max().unwrap_or(0);
    let has_data = |index: &usize| size(&candidates[*index]) > largest / NOTES_RATIO;
    let with_data: Vec<usize> = (0..candidates.len()).filter(has_data).collect();
    let Some((&first, others)) = with_data.split_first() else {
        return Err(input!(
            "nothing in it has rows of numbers; give a table of paths"
        ));
    };
    let name = quote(&candidates[first].name);
    remarks.note_if(candidates.len() > 1, format!("read {name}"));
    if !others.is_empty() {
        let others = list(&Vec::from_iter(
            others.iter().map(|&other| &candidates[other].name),
        ));
        remarks.warn(|file| Warning::other_sheets(file, &name, &others));
    }
    Ok(first)
}
