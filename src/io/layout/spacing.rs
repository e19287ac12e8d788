//! Finds where a series changes from one spacing to another.

use crate::support::time::{Spacing, Times};

/// This many equal gaps in a row are a spacing of their own, and no missing rows.
const LASTING_GAPS: usize = 20;

/// Gaps are equal within this factor, as the lengths of months are.
const EQUAL_WITHIN: f64 = 1.2;

fn are_equal(first: f64, second: f64) -> bool {
    first.max(second) <= EQUAL_WITHIN * first.min(second)
}

/// Says when and how the rows first change between the `usual` spacing and another that lasts.
pub fn change(rows: &[u32], dates: &Times, usual: Spacing) -> Option<String> {
    let gap = |place: usize| dates.elapsed(rows[place], rows[place + 1]);
    let is_usual = |place: &usize| are_equal(gap(*place) as f64, usual.length());
    let lasts = |&start: &usize| {
        let mut run = start + 1..start + LASTING_GAPS;
        !is_usual(&start) && run.all(|place| are_equal(gap(place) as f64, gap(start) as f64))
    };
    let start = (0..rows.len().saturating_sub(LASTING_GAPS)).find(lasts)?;
    let other = Spacing::of_gaps(vec![gap(start)], dates.calendar)?;

    let starts_as_usual = (0..start).filter(is_usual).count() >= LASTING_GAPS;
    let return_to_usual = (start..rows.len() - 1).find(is_usual);
    let (place, from, to) = match return_to_usual {
        Some(place) if !starts_as_usual => (place, other, usual),
        _ => (start, usual, other),
    };
    let day = dates.get(rows[place] as usize);
    Some(format!(
        "its spacing changes on {day:#}, from {from} to {to}"
    ))
}
