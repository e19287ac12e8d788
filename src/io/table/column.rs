//! One column of a table.

use std::borrow::Cow;

use rayon::iter::Either;

use super::census::Census;
use super::texts::Texts;
use crate::io::cell::{Kind, number};
use crate::io::names::quote;
use crate::support::error::{Result, require};

/// A column is judged by a few runs of cells, spread over its length. Runs, because a table may
/// repeat with any period.
const SAMPLED_RUNS: usize = 8;
const RUN_LENGTH: usize = 16;

pub enum Cells {
    Text(Texts),
    /// NaN where missing.
    Numbers(Vec<f64>),
    /// Of a type that holds neither numbers nor text, which is described.
    Unreadable(String),
}

pub struct Column {
    pub name: String,
    /// What other rows of the header call it.
    pub aliases: Vec<String>,
    pub cells: Cells,
    /// Whether the file says that it names or dates the rows.
    pub is_index: bool,
    /// Empty until [`Column::take_census`].
    pub census: Census,
}

impl Column {
    pub fn new(name: &str, cells: Cells) -> Self {
        Self {
            name: name.trim().to_owned(),
            aliases: Vec::new(),
            cells,
            is_index: false,
            census: Census::default(),
        }
    }

    fn len(&self) -> usize {
        match &self.cells {
            Cells::Text(texts) => texts.len(),
            Cells::Numbers(numbers) => numbers.len(),
            Cells::Unreadable(_) => 0,
        }
    }

    pub fn text(&self, row: usize) -> Cow<'_, str> {
        self.texts_from(row).next().unwrap_or_default()
    }

    pub fn texts(&self) -> impl Iterator<Item = Cow<'_, str>> {
        self.texts_from(0)
    }

    fn texts_from(&self, row: usize) -> impl Iterator<Item = Cow<'_, str>> {
        let numbers = match &self.cells {
            Cells::Text(texts) => return Either::Left(texts.from(row).map(Cow::Borrowed)),
            Cells::Numbers(numbers) => &numbers[row.min(numbers.len())..],
            Cells::Unreadable(_) => &[],
        };
        Either::Right(numbers.iter().map(|number| number.to_string().into()))
    }

    /// Some cells that are not missing, in order, from all over the column.
    pub fn sample(&self) -> Vec<Cow<'_, str>> {
        let is_present = |text: &Cow<'_, str>| !number::is_missing(text);
        let wanted = SAMPLED_RUNS * RUN_LENGTH;
        if self.len() > wanted {
            let starts = (0..SAMPLED_RUNS).map(|run| run * (self.len() / SAMPLED_RUNS));
            let cells = starts.flat_map(|start| self.texts_from(start).take(RUN_LENGTH));
            let present: Vec<_> = cells.filter(is_present).collect();
            if present.len() >= RUN_LENGTH {
                return present;
            }
        }
        self.texts().filter(is_present).take(wanted).collect()
    }

    /// Counts the kinds of its cells, apart from the user's codes for a missing value.
    pub fn take_census(&mut self, is_code: impl Fn(&str) -> bool) {
        let mut census = Census::default();
        match &self.cells {
            Cells::Numbers(numbers) => {
                let has_any = numbers.iter().any(|number| !number.is_nan());
                census.kinds.extend(has_any.then_some(Kind::Number));
            }
            Cells::Text(_) => {
                let present = self.sample().into_iter().filter(|text| !is_code(text));
                present.for_each(|text| census.add(&text));
            }
            Cells::Unreadable(_) => census.kinds.push(Kind::Word),
        }
        self.census = census;
    }

    /// Whether the sample has two different cells.
    pub fn varies(&self) -> bool {
        let differ = |a: &str, b: &str| {
            a != b && number::parse_either(a).is_none_or(|a| Some(a) != number::parse_either(b))
        };
        let sample = self.sample();
        sample.windows(2).any(|pair| differ(&pair[0], &pair[1]))
    }

    /// Which rows have this text or this number; or else the one number that rounds to it.
    pub fn rows_with(&self, wanted: &str) -> Result<Vec<bool>> {
        let wanted = wanted.trim();
        let target = number::parse_either(wanted);
        let is_wanted = |text: &str| {
            text.eq_ignore_ascii_case(wanted) || (target.is_some() && are_same_number(text, wanted))
        };
        let flags: Vec<bool> = self.texts().map(|text| is_wanted(&text)).collect();
        if flags.contains(&true) {
            return Ok(flags);
        }
        let distance = |text: &str| match (number::parse_either(text), target) {
            (Some(own), Some(target)) if own.is_finite() => (own - target).abs(),
            _ => f64::INFINITY,
        };
        let nearer = |a: &Cow<str>, b: &Cow<str>| distance(a).total_cmp(&distance(b));
        let nearest = self.texts().min_by(nearer).unwrap_or_default();
        let decimals = wanted.rsplit_once(['.', ',']).map(|(_, rest)| rest.len());
        let rounding = decimals.map_or(0.0, |count| 0.5 * 0.1_f64.powi(count as i32));
        let mut rounded = self.texts().filter(|text| distance(text) <= rounding);
        require!(
            distance(&nearest) <= rounding && rounded.all(|text| text == nearest),
            "no row has {} in column {}; give `ReadOptions::select` a value that it has, such as \
             {}",
            quote(wanted),
            quote(&self.name),
            quote(&nearest)
        );
        Ok(self.texts().map(|text| text == nearest).collect())
    }

    /// Keeps the rows whose flag is set.
    pub fn keep(&mut self, flags: &[bool]) {
        let mut flags = flags.iter().copied();
        let mut is_kept = || flags.next() == Some(true);
        match &mut self.cells {
            Cells::Text(texts) => *texts = texts.iter().filter(|_| is_kept()).collect(),
            Cells::Numbers(numbers) => numbers.retain(|_| is_kept()),
            Cells::Unreadable(_) => {}
        }
    }
}

/// Whole numbers are compared exactly, since a name may have more digits than a float.
fn are_same_number(first: &str, second: &str) -> bool {
    match (first.parse::<i128>(), second.parse::<i128>()) {
        (Ok(first), Ok(second)) => first == second,
        _ => number::parse_either(first) == number::parse_either(second),
    }
}
