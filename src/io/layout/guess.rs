//! Works out a table's layout where the user has not said it.

use super::roles::Roles;
use crate::io::cell::{Kind, date, number};
use crate::io::job::Job;
use crate::io::names::{is_index, list, numbered, quote, stem};
use crate::io::options::Layout;
use crate::io::table::Table;
use crate::support::error::{Result, input, require};
use crate::support::stats::mean;
use crate::support::warning::Warning;

/// Columns that are numbered under one of these words are paths.
const PATH_WORDS: &str =
    "sim simulation path member ens ensemble scen scenario realisation realization";

/// Under these they may be paths, or the repeats of an experiment in order.
const REPEAT_WORDS: &str = "run trial rep replicate draw sample series";

/// A tree's table of nodes has a column of one of these names.
const PARENT_KEYS: [&str; 5] = [
    "parent",
    "parentid",
    "parentnode",
    "predecessor",
    "ancestor",
];

/// Hours, half hours and quarter hours.
const PARTS_OF_A_DAY: [usize; 3] = [24, 48, 96];

/// The direction of time is judged by this many rows and columns.
const JUDGED_CELLS: usize = 64;

/// Along time, far values differ at least this many times as much as neighbours do.
const ORDERED_RATIO: f64 = 1.5;

/// What a header calls the columns of numbers.
#[derive(Clone, Copy, PartialEq)]
pub enum Naming {
    /// There is no header, or it has names such as `t0`, `1Y`, `00:30` or `Jan`.
    Steps,
    /// `sim_1`, `sim_2`.
    Paths,
    /// `Open`, `Close`.
    Quantities,
}

impl Naming {
    pub fn of(table: &Table, columns: &[usize]) -> Self {
        let names = table.names(columns);
        let without_digits = |name: &str| stem(name).replace(|c: char| c.is_ascii_digit(), "");
        let is_step = |name: &String| {
            let is_numbered_like_first = name.contains(|c: char| c.is_ascii_digit())
                && without_digits(name) == without_digits(&names[0]);
            is_numbered_like_first
                || name.starts_with(|c: char| c.is_ascii_digit())
                || Kind::of(name).is_value()
                || date::is_month_or_weekday(name)
        };
        if are_numbered_under(PATH_WORDS, &names) {
            Self::Paths
        } else if !table.has_header || names.iter().all(is_step) {
            Self::Steps
        } else {
            Self::Quantities
        }
    }
}

fn are_numbered_under(words: &str, names: &[String]) -> bool {
    let has_word = |name: &String| {
        let word = numbered(name).map(|(prefix, _)| stem(prefix));
        word.is_some_and(|word| words.split(' ').any(|known| known == word))
    };
    names.len() > 1 && names.iter().all(has_word)
}

/// Where another layout is as plausible as the one that it returns, it warns.
pub fn layout(roles: &Roles, table: &Table, job: &mut Job) -> Result<Layout> {
    let is_measured =
        |&column: &usize| table.holds_numbers(column) && !is_index(table.name(column));
    let measured = Vec::from_iter(roles.others(table).into_iter().filter(is_measured));
    let has_paths = !roles.group.is_empty();
    let is_cut = job.options.window.is_some();
    let has_all_columns = job.options.columns.is_empty();
    // The first column may give the steps under any name.
    let are_paths = Naming::of(table, measured.get(1..).unwrap_or_default()) == Naming::Paths
        || Naming::of(table, &measured) == Naming::Paths;

    let Some(time) = roles.time_columns().next() else {
        if let Some(column) = table.find(&PARENT_KEYS, &[]).filter(|_| has_all_columns) {
            return Err(input!(
                "with its column {} it is a tree's table of nodes, and not paths; give one path \
                 for each leaf, with the leaf's probability as `ReadOptions::weight_column`",
                quote(table.name(column))
            ));
        }
        let are_quantities = Naming::of(table, &measured) == Naming::Quantities;
        let has_long_paths = || has_paths && roles.rows_labelled_as(0, table).len() > 1;
        let is_one_record = measured.len() == 1 && !has_paths;
        return Ok(match is_cut {
            _ if are_paths && has_all_columns => Layout::Columns,
            true if are_quantities || is_one_record => Layout::Series,
            false if are_quantities && has_long_paths() => Layout::Long,
            _ => Layout::Wide,
        });
    };
    if has_all_columns && Roles::month_columns(table).is_some() {
        return Ok(Layout::Wide);
    }
    if is_cut || has_paths {
        if are_paths && has_all_columns {
            let taken = "each column as a coordinate";
            let other = "each is a path, say `Layout::Columns`";
            job.warn(|file| Warning::doubtful_layout(file, taken, other));
        }
        return Ok(if is_cut { Layout::Series } else { Layout::Long });
    }
    if are_paths {
        return Ok(Layout::Columns);
    }
    require!(
        roles.step.is_none() && roles.has_steps_in_header(table),
        "it has the time column {} and no column `path`; cut it into paths with \
         `ReadOptions::window`, name the paths' column with `ReadOptions::group`, say \
         `Layout::Columns` if each column is a path, or `Layout::Wide` if each row is",
        quote(table.name(time))
    );
    Ok(of_dates_by_numbers(table, &measured, job))
}

/// Dates down and numbers across are days with their hours, or an ensemble with its members.
/// Members have no order, so that neighbours among them are no more alike than any two.
fn of_dates_by_numbers(table: &Table, columns: &[usize], job: &mut Job) -> Layout {
    let are_counted = |&column: &usize| table.name(column).parse::<u32>().is_ok();
    if !columns.iter().all(are_counted) {
        return Layout::Wide;
    }
    let first_cells = |&column: &usize| {
        let texts = table.columns[column].texts().take(JUDGED_CELLS);
        Vec::from_iter(texts.map(|text| number::parse_either(&text).unwrap_or(f64::NAN)))
    };
    let block = Vec::from_iter(columns.iter().take(JUDGED_CELLS).map(first_cells));
    let across = mean_difference(&block, 1, 0);
    let far_across = mean_difference(&block, block.len() / 2, 0);
    let down = mean_difference(&block, 0, 1);

    let has_order_across = far_across > ORDERED_RATIO * across || block.len() < 4;
    if has_order_across {
        return Layout::Wide;
    }
    if across > ORDERED_RATIO * down {
        let taken = "each column as a path, since its values move on from row to row";
        let other = "each row is one, say `Layout::Wide`";
        job.warn(|file| Warning::doubtful_layout(file, taken, other));
        return Layout::Columns;
    }
    if !PARTS_OF_A_DAY.contains(&columns.len()) {
        let other = "each column is one, say `Layout::Columns`";
        job.warn(|file| Warning::doubtful_layout(file, "each row as a path", other));
    }
    Layout::Wide
}

/// The mean distance between cells that lie so many columns and rows apart.
fn mean_difference(block: &[Vec<f64>], columns: usize, rows: usize) -> f64 {
    let mut distances = Vec::new();
    for (left, right) in block.iter().zip(block.iter().skip(columns)) {
        let pairs = left.iter().zip(right.iter().skip(rows));
        distances.extend(pairs.map(|(first, second)| (first - second).abs()));
    }
    distances.retain(|distance| distance.is_finite());
    mean(&distances)
}

/// Warns of a wide table whose columns are not named as steps are.
pub fn doubt_steps(table: &Table, columns: &[usize], job: &mut Job) {
    let names = table.names(columns);
    let other = if are_numbered_under(REPEAT_WORDS, &names) {
        "each is a path, say `Layout::Columns`"
    } else if names.len() > 1 && Naming::of(table, columns) != Naming::Steps {
        "each row is one state, name the paths' column with `ReadOptions::group`, or cut one \
         series with `ReadOptions::window`"
    } else {
        return;
    };
    let taken = format!("the columns {} as steps", list(&names));
    job.warn(|file| Warning::doubtful_layout(file, &taken, other));
}
