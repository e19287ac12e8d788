//! Dates and times in their usual spellings.

use chrono::format::{Item, Parsed, StrftimeItems};
use chrono::{Datelike, NaiveTime, Timelike};

use super::cells::{Cells, Grid, is_missing, key, quote};
use crate::base::error::{Result, input, require};

pub(super) const DAY: f64 = 86_400.0;

/// Each spelling, and whether its day comes first where that could be mistaken.
const SPELLINGS: [(&str, Option<bool>); 23] = [
    ("%Y-%m-%d", None),
    ("%Y/%m/%d", None),
    ("%Y.%m.%d", None),
    ("%d.%m.%Y", None),
    ("%d.%m.%y", None),
    ("%d/%m/%Y", Some(true)),
    ("%m/%d/%Y", Some(false)),
    ("%d/%m/%y", Some(true)),
    ("%m/%d/%y", Some(false)),
    ("%d-%m-%Y", Some(true)),
    ("%m-%d-%Y", Some(false)),
    ("%d %B %Y", None),
    ("%d-%B-%Y", None),
    ("%d-%B-%y", None),
    ("%d%B%Y", None),
    ("%B %d, %Y", None),
    ("%B %d %Y", None),
    ("%A, %B %d, %Y", None),
    ("%A, %d %B %Y", None),
    ("%Y-%m", None),
    ("%YM%m", None),
    ("%B %Y", None),
    ("%Y%m%d", None),
];

fn items(spelling: &'static str) -> Vec<Item<'static>> {
    StrftimeItems::new(spelling).collect()
}

/// Seconds since midnight, in UTC if the text has an offset.
fn time_of_day(text: &str) -> Option<f64> {
    let spellings = ["%I:%M:%S %p", "%I:%M %p", "%H:%M:%S%.f", "%H:%M"];
    let (time, zone) = spellings
        .iter()
        .find_map(|spelling| NaiveTime::parse_and_remainder(text, spelling).ok())?;
    let mut offset = Parsed::new();
    if !["", "Z", "UTC", "GMT"].contains(&zone.trim()) {
        chrono::format::parse(&mut offset, zone.trim(), StrftimeItems::new("%#z")).ok()?;
    }
    Some(
        f64::from(time.num_seconds_from_midnight()) + 1e-9 * f64::from(time.nanosecond())
            - f64::from(offset.offset().unwrap_or(0)),
    )
}

/// Seconds since the start of 1970.
fn instant(text: &str, spelling: &[Item<'_>]) -> Option<f64> {
    let mut parsed = Parsed::new();
    let rest = chrono::format::parse_and_remainder(&mut parsed, text, spelling.iter()).ok()?;
    if parsed.day().is_none() {
        parsed.set_day(1).ok()?;
    }
    let date = parsed
        .to_naive_date()
        .ok()
        .filter(|date| date.year() >= 1000)?;
    let time = if rest.is_empty() {
        0.0
    } else {
        time_of_day(rest.strip_prefix(['T', ' ', ','])?.trim_start())?
    };
    Some(f64::from(date.num_days_from_ce() - 719_163) * DAY + time)
}

/// The instant in any spelling but the one that is also a number.
pub(super) fn any_date(text: &str) -> Option<f64> {
    let plausible = (6..=48).contains(&text.len()) && text.parse::<f64>().is_err();
    SPELLINGS[..SPELLINGS.len() - 1]
        .iter()
        .filter(|_| plausible)
        .find_map(|spelling| instant(text, &items(spelling.0)))
}

/// All texts in one spelling, or the first text that the likeliest spelling fails on.
pub(super) fn instants(texts: &[&str], day_first: Option<bool>) -> Result<Result<Vec<f64>, usize>> {
    let (mut readings, mut furthest) = (Vec::new(), 0);
    for (spelling, order) in SPELLINGS
        .into_iter()
        .filter(|(_, order)| order.zip(day_first).is_none_or(|(a, b)| a == b))
    {
        let spelling = items(spelling);
        let all: Vec<f64> = texts
            .iter()
            .map_while(|text| instant(text, &spelling))
            .collect();
        furthest = furthest.max(all.len());
        if all.len() == texts.len() && order.is_none() && readings.is_empty() {
            return Ok(Ok(all));
        }
        readings.extend((all.len() == texts.len() && order.is_some()).then_some(all));
    }
    if let [first, second, ..] = &readings[..]
        && let Some(at) = first.iter().zip(second).position(|(a, b)| a != b)
    {
        return Err(input!(
            "the date {} could have its day or its month first; say which with --date-order dmy or --date-order mdy",
            quote(texts[at])
        ));
    }
    Ok(readings.into_iter().next().ok_or(furthest))
}

/// Splits a name such as `t10` into its prefix and its number.
pub(super) fn numbered(name: &str) -> Option<(String, f64)> {
    let prefix = name.trim_end_matches(|c: char| c.is_ascii_digit());
    super::cells::any_number(name)
        .map(|number| (String::new(), number))
        .or_else(|| Some((key(prefix), name[prefix.len()..].parse().ok()?)))
}

/// A column of steps, dates or times, with one entry for each row in use.
pub(super) struct Times {
    pub values: Vec<f64>,
    /// Whether they are seconds since 1970.
    pub dated: bool,
}

impl Grid {
    pub(super) fn holds_dates(&self, column: usize) -> bool {
        matches!(&self.columns[column].cells, Cells::Text(texts) if self.rows.iter().take(3).all(|&row| any_date(texts.get(row)).is_some()))
    }

    pub(super) fn times(&self, column: usize, day_first: Option<bool>) -> Result<Times> {
        let owned: Vec<_> = self
            .rows
            .iter()
            .map(|&row| self.columns[column].text(row))
            .collect();
        let texts: Vec<&str> = owned.iter().map(AsRef::as_ref).collect();
        let at = |k: usize| {
            format!(
                "{}, column {}",
                self.place(self.rows[k]),
                quote(&self.columns[column].name)
            )
        };
        if let Some(k) = texts.iter().position(|text| is_missing(text)) {
            return Err(input!(
                "{} is missing; give every row its step or date",
                at(k)
            ));
        }
        let mut failed = 0;
        if self.holds_dates(column)
            || any_date(texts[0]).is_some()
            || texts
                .iter()
                .all(|text| text.len() == 8 && text.bytes().all(|byte| byte.is_ascii_digit()))
        {
            match instants(&texts, day_first)? {
                Ok(values) => {
                    return Ok(Times {
                        values,
                        dated: true,
                    });
                }
                Err(k) => failed = k,
            }
        }
        let prefix = numbered(texts[0]).map(|first| first.0);
        let step = |text: &str| {
            let plain =
                || super::cells::number(text, self.decimal_comma).or_else(|| time_of_day(text));
            plain()
                .or_else(|| {
                    numbered(text)
                        .filter(|own| Some(&own.0) == prefix.as_ref())
                        .map(|own| own.1)
                })
                .filter(|value| value.is_finite())
        };
        let values: Vec<f64> = texts.iter().map_while(|text| step(text)).collect();
        let k = if failed > 0 && any_date(texts[0]).is_some() {
            failed
        } else {
            values.len()
        };
        require!(
            k == texts.len(),
            "{} is {}, which is no step or date like the others; mend it, or name the right --time-column",
            at(k),
            quote(texts[k])
        );
        // A spreadsheet counts days from the end of 1899.
        if key(&self.columns[column].name).starts_with("date")
            && values
                .iter()
                .all(|days| (15_000.0..80_000.0).contains(days))
        {
            return Ok(Times {
                values: values.iter().map(|days| (days - 25_569.0) * DAY).collect(),
                dated: true,
            });
        }
        Ok(Times {
            values,
            dated: false,
        })
    }
}
