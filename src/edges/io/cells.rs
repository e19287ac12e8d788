//! A table's cells, and the numbers in them.

use crate::base::error::{Result, input, require};

/// Many short strings in one allocation.
#[derive(Default)]
pub(super) struct Texts {
    joined: String,
    ends: Vec<usize>,
}

impl Texts {
    pub fn push(&mut self, text: &str) {
        self.joined.push_str(text.trim());
        self.ends.push(self.joined.len());
    }

    pub fn get(&self, row: usize) -> &str {
        &self.joined[row.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[row]]
    }
}

pub(super) enum Cells {
    Text(Texts),
    /// NaN where missing.
    Numbers(Vec<f64>),
}

pub(super) struct Column {
    pub name: String,
    pub cells: Cells,
}

/// A table of any format, before its layout is known.
pub(super) struct Grid {
    pub columns: Vec<Column>,
    /// The rows that are in use.
    pub rows: Vec<usize>,
    /// Each row's line in a text file.
    pub lines: Option<Vec<u32>>,
    pub has_header: bool,
    pub decimal_comma: bool,
    /// Whether `1.234` has a decimal point when nothing else decides. Beside semicolons it may not.
    pub points_are_decimal: bool,
    pub notes: Vec<String>,
}

pub(super) fn is_missing(text: &str) -> bool {
    text.len() <= 4
        && ["", "na", "n/a", "nan", "-nan", "null", "#n/a", "<na>"]
            .iter()
            .any(|word| text.eq_ignore_ascii_case(word))
}

/// A number with this decimal mark. Thousands may be set off by the other mark, a space or an
/// apostrophe, but only in proper groups of three.
pub(super) fn number(text: &str, decimal_comma: bool) -> Option<f64> {
    if let Some(plain) = text
        .parse()
        .ok()
        .filter(|_| !(decimal_comma && text.contains('.')))
    {
        return Some(plain);
    }
    let (decimal, thousands) = if decimal_comma {
        (',', '.')
    } else {
        ('.', ',')
    };
    let (sign, digits) = text
        .strip_prefix(['-', '−'])
        .map_or((1.0, text.strip_prefix('+').unwrap_or(text)), |rest| {
            (-1.0, rest)
        });
    let (whole, fraction) = digits.split_once(decimal).unwrap_or((digits, "0"));
    let groups: Vec<&str> = whole
        .split([thousands, ' ', '\u{a0}', '\u{202f}', '\'', '’'])
        .collect();
    let grouped = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    let has_digits = digits.bytes().any(|byte| byte.is_ascii_digit());
    let valid = has_digits
        && (groups.len() == 1 || grouped)
        && groups
            .iter()
            .all(|group| group.bytes().all(|byte| byte.is_ascii_digit()));
    valid
        .then(|| {
            format!("{}.{fraction}", groups.concat())
                .parse::<f64>()
                .ok()
        })?
        .map(|value| sign * value)
}

/// A number with either decimal mark.
pub(super) fn any_number(text: &str) -> Option<f64> {
    number(text, false).or_else(|| number(text, true))
}

/// A name as it is compared: in lower case, without spaces or underscores.
pub(super) fn key(name: &str) -> String {
    name.chars()
        .filter(|c| !c.is_whitespace() && *c != '_')
        .flat_map(char::to_lowercase)
        .collect()
}

/// Text from a file, made short and safe for a terminal.
pub(super) fn quote(text: &str) -> String {
    format!(
        "{:?}",
        String::from_iter(
            text.chars()
                .take(40)
                .chain(text.chars().nth(40).map(|_| '…'))
        )
    )
}

pub(super) fn list<Name: AsRef<str>>(names: &[Name]) -> String {
    let shown = Vec::from_iter(names.iter().take(16).map(|name| quote(name.as_ref()))).join(", ");
    if names.len() > 16 {
        format!("{shown} and {} more", names.len() - 16)
    } else {
        shown
    }
}

impl Column {
    pub fn text(&self, row: usize) -> std::borrow::Cow<'_, str> {
        match &self.cells {
            Cells::Text(texts) => texts.get(row).into(),
            Cells::Numbers(numbers) => numbers[row].to_string().into(),
        }
    }
}

impl Grid {
    /// How messages name a row.
    pub fn place(&self, row: usize) -> String {
        self.lines.as_ref().map_or_else(
            || format!("row {}", row + 1),
            |lines| format!("row {} (line {})", row + 1, lines[row]),
        )
    }

    pub fn names(&self, columns: impl IntoIterator<Item = usize>) -> Vec<String> {
        columns
            .into_iter()
            .map(|column| self.columns[column].name.clone())
            .collect()
    }

    /// The first column with one of these keys, in the keys' order.
    pub fn find(&self, keys: &[&str]) -> Option<usize> {
        keys.iter().find_map(|wanted| {
            self.columns
                .iter()
                .position(|column| key(&column.name) == *wanted)
        })
    }

    /// The column that the user named. An exact match wins over one in another case.
    pub fn named(&self, name: &str) -> Result<usize> {
        let matching = |same: &dyn Fn(&str) -> bool| {
            Vec::from_iter((0..self.columns.len()).filter(|&k| same(&self.columns[k].name)))
        };
        let exact = matching(&|own| own == name.trim());
        let found = if exact.is_empty() {
            matching(&|own| key(own) == key(name))
        } else {
            exact
        };
        require!(
            found.len() < 2,
            "{} columns are named {}; rename all but one",
            found.len(),
            quote(name)
        );
        found.first().copied().ok_or_else(|| {
            input!(
                "there is no column {}; choose from {}",
                quote(name),
                list(&self.names(0..self.columns.len()))
            )
        })
    }

    /// Whether most of a column's values are numbers; `None` if it has no values.
    pub fn is_numeric(&self, column: usize) -> Option<bool> {
        let texts = self
            .rows
            .iter()
            .map(|&row| self.columns[column].text(row))
            .filter(|text| !is_missing(text))
            .take(200);
        let (numbers, all) = texts.fold((0, 0), |(numbers, all), text| {
            (numbers + usize::from(any_number(&text).is_some()), all + 1)
        });
        (all > 0).then_some(2 * numbers >= all)
    }

    /// Whether a column only numbers the rows, from 0 or from 1, in any order.
    pub fn counts_rows(&self, column: usize) -> bool {
        let mut seen = vec![false; self.rows.len() + 1];
        let fresh = |&row: &usize| {
            self.columns[column]
                .text(row)
                .parse()
                .is_ok_and(|k: usize| k < seen.len() && !std::mem::replace(&mut seen[k], true))
        };
        self.rows.iter().all(fresh) && !(seen[0] && seen[self.rows.len()])
    }

    /// Settles the decimal mark from these columns.
    pub fn choose_decimal(&mut self, columns: &[usize], given: Option<bool>) -> Result<()> {
        let (mut votes, mut doubtful) = ([0, 0], None);
        for &column in columns.iter().filter(|_| given.is_none()) {
            let Cells::Text(texts) = &self.columns[column].cells else {
                continue;
            };
            for text in self
                .rows
                .iter()
                .map(|&row| texts.get(row))
                .filter(|text| text.contains(['.', ',']))
            {
                match (number(text, false), number(text, true)) {
                    (Some(_), Some(_)) if text.contains(',') || !self.points_are_decimal => {
                        doubtful = doubtful.or(Some(text))
                    }
                    (Some(_), None) => votes[0] += 1,
                    (None, Some(_)) => votes[1] += 1,
                    _ => {}
                }
                if votes[0] + votes[1] > 1000 {
                    break;
                }
            }
        }
        if let (Some(text), [0, 0]) = (doubtful, votes) {
            return Err(input!(
                "{} could have a decimal mark or a thousands separator; say which with --decimal point or --decimal comma",
                quote(text)
            ));
        }
        self.decimal_comma = given.unwrap_or(votes[1] > votes[0]);
        self.notes
            .extend(self.decimal_comma.then(|| "decimal commas".to_owned()));
        Ok(())
    }

    /// One cell as a number; NaN if it is missing and that is allowed.
    #[inline]
    pub fn value(&self, row: usize, column: usize, allow_missing: bool) -> Result<f64> {
        let value = match &self.columns[column].cells {
            Cells::Numbers(numbers) => Some(numbers[row]),
            Cells::Text(texts) if is_missing(texts.get(row)) => Some(f64::NAN),
            Cells::Text(texts) => number(texts.get(row), self.decimal_comma),
        };
        let at = || {
            format!(
                "{}, column {}",
                self.place(row),
                quote(&self.columns[column].name)
            )
        };
        match value {
            Some(value) if value.abs() <= 1e60 || (value.is_nan() && allow_missing) => Ok(value),
            Some(value) if value.is_nan() => Err(input!(
                "{} is missing; fill it in, or drop such paths with --drop-missing",
                at()
            )),
            Some(value) => Err(input!(
                "{} is {value:e}; values must be finite and at most 1e60 in size, so mend it",
                at()
            )),
            None => Err(input!(
                "{} is {}, which is not a number; mend it, or check --decimal and --columns",
                at(),
                quote(&self.columns[column].text(row))
            )),
        }
    }
}
