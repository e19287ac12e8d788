//! What the names of columns say, and how names are shown in messages.

use itertools::Itertools;

use super::cell::number;
pub(crate) use crate::support::columns::key;

/// A message shows this much of a text, and this many names of a list.
const QUOTED_CHARS: usize = 60;
const LISTED_NAMES: usize = 16;

pub const PATH_KEYS: [&str; 2] = ["path", "pathid"];

/// The names of a column of steps, dates or times, likeliest first.
pub const TIME_KEYS: [&str; 7] = [
    "step",
    "datetime",
    "timestamp",
    "timehour",
    "date",
    "time",
    "t",
];

pub const YEAR_STEMS: [&str; 10] = [
    "year", "yr", "yyyy", "yy", "jahr", "jaar", "année", "año", "ano", "anno",
];

/// Text from a file, made short and safe for a terminal.
pub fn quote(text: &str) -> String {
    let mut shown: String = text.chars().take(QUOTED_CHARS).collect();
    if shown.len() < text.len() {
        shown.push('…');
    }
    format!("{shown:?}")
}

pub fn list(names: impl IntoIterator<Item: AsRef<str>>) -> String {
    let mut names = names.into_iter();
    let first = names.by_ref().take(LISTED_NAMES);
    let shown = first.map(|name| quote(name.as_ref())).join(", ");
    match names.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// A name without the unit or zone that follows it in brackets.
pub fn without_unit(name: &str) -> &str {
    name.split(['(', '[']).next().unwrap_or(name).trim()
}

/// A name's letters and digits in lower case, without its unit: `Date/Time (LST)` is `datetime`.
pub fn stem(name: &str) -> String {
    let letters = without_unit(name).chars().filter(|c| c.is_alphanumeric());
    letters.flat_map(char::to_lowercase).collect()
}

/// Whether a column of this name may well hold dates or times.
pub fn suggests_time(name: &str) -> bool {
    const PARTS: [&str; 8] = [
        "date", "time", "datum", "zeit", "fecha", "period", "yymm", "aamm",
    ];
    const WHOLE: [&str; 12] = [
        "day", "month", "quarter", "dt", "ds", "ts", "tag", "tid", "mtu", "unix", "epoch", "step",
    ];
    let stem = stem(name);
    PARTS.iter().any(|part| stem.contains(part)) || WHOLE.contains(&stem.as_str())
}

/// Whether a column of this name holds the paths' names, or their steps or dates.
pub fn is_key(name: &str) -> bool {
    const OTHERS: [&str; 4] = ["datum", "timeperiod", "observationdate", "yyyymmdd"];
    let stem = stem(name);
    let mut known = [&PATH_KEYS[..], &TIME_KEYS, &YEAR_STEMS, &OTHERS]
        .into_iter()
        .flatten();
    stem.len() > 1 && known.any(|known| *known == stem)
}

/// Whether a column of this name numbers or names the rows.
pub fn is_index(name: &str) -> bool {
    const KEYS: [&str; 9] = [
        "",
        "index",
        "unnamed:0",
        "indexlevel0",
        "...1",
        "id",
        "row",
        "scenario",
        "#",
    ];
    KEYS.contains(&key(name).as_str())
}

/// Whether a column of this name says where or what a series is, if its value never changes.
pub fn describes_series(name: &str) -> bool {
    const STEMS: [&str; 17] = [
        "stn",
        "staid",
        "souid",
        "wban",
        "numposte",
        "site",
        "lat",
        "latitude",
        "lon",
        "long",
        "longitude",
        "elevation",
        "alti",
        "altitude",
        "height",
        "decimals",
        "unitmult",
    ];
    let stem = stem(name);
    let last_word = without_unit(name).rsplit([' ', '_']).next().unwrap_or("");
    STEMS.contains(&stem.as_str())
        || stem.contains("station")
        || ["id", "no", "code"].contains(&key(last_word).as_str())
}

/// Whether a column of this name grades another column's values.
pub fn is_quality_flag(name: &str) -> bool {
    let lower = without_unit(name).to_lowercase();
    let mut words = lower.split([' ', '_', '.']);
    words.any(|word| ["flag", "flags", "attributes", "qn", "qc"].contains(&word))
        || ["quality", "data quality"].contains(&lower.as_str())
        || name.starts_with("Q_T")
        || name == "Q_RR"
}

/// A name such as `t10`, as its prefix and its number.
pub fn numbered(name: &str) -> Option<(&str, f64)> {
    if let Some(number) = number::plain(name) {
        return number.is_finite().then_some(("", number));
    }
    let prefix = name.trim_end_matches(|c: char| c.is_ascii_digit());
    if prefix.starts_with(|c: char| c.is_ascii_digit() || c == '-')
        && let Some(number) = number::parse_either(name)
    {
        return Some(("", number));
    }
    Some((prefix, name[prefix.len()..].parse().ok()?))
}
