//! The same table reads alike however it is spelled, and what is written reads back.

use bicausal::io;
use proptest::prelude::*;
use proptest::sample::select;

use super::helpers::*;
use crate::common::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Habit {
    DecimalCommas,
    Thousands,
    Quotes,
    TrailingSeparator,
    Title,
    BlankRows,
    LoudNames,
    Index,
    ReversedRows,
}

const HABITS: [Habit; 9] = [
    Habit::DecimalCommas,
    Habit::Thousands,
    Habit::Quotes,
    Habit::TrailingSeparator,
    Habit::Title,
    Habit::BlankRows,
    Habit::LoudNames,
    Habit::Index,
    Habit::ReversedRows,
];

type Encode = fn(&str) -> Vec<u8>;

/// UTF-8 without and with a byte-order mark, UTF-16 in both orders, and Windows-1252.
const ENCODINGS: [Encode; 5] = [
    |text| text.into(),
    |text| format!("\u{feff}{text}").into(),
    |text| {
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect()
    },
    |text| {
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_be_bytes)
            .collect()
    },
    |text| text.chars().map(|c| c as u8).collect(),
];

/// How a table is spelled.
#[derive(Clone, Debug)]
struct Style {
    separator: &'static str,
    line_end: &'static str,
    encoding: usize,
    habits: Vec<Habit>,
}

impl Style {
    fn has(&self, habit: Habit) -> bool {
        self.habits.contains(&habit)
    }

    fn number(&self, cents: i32) -> String {
        let [decimal, group] = if self.has(Habit::DecimalCommas) {
            [',', '.']
        } else {
            ['.', ',']
        };
        let whole = match cents.abs() / 100 {
            whole @ 1000.. if self.has(Habit::Thousands) => {
                format!("{}{group}{:03}", whole / 1000, whole % 1000)
            }
            whole => whole.to_string(),
        };
        let sign = if cents < 0 { "-" } else { "" };
        format!("{sign}{whole}{decimal}{:02}", cents.abs() % 100)
    }

    /// Line 0 is the header.
    fn line(&self, number: usize, row: &[String]) -> String {
        let index = number
            .checked_sub(1)
            .map_or(String::new(), |row| row.to_string());
        let index = self.has(Habit::Index).then_some(&index);
        let quoted = |cell: &String| match self.has(Habit::Quotes) || cell.contains(self.separator)
        {
            true => format!("\"{cell}\""),
            false => cell.clone(),
        };
        let mut cells: Vec<String> = index.into_iter().chain(row).map(quoted).collect();
        cells.extend(self.has(Habit::TrailingSeparator).then(String::new));
        let has_blank = self.has(Habit::BlankRows) && number % 2 == 1;
        cells.join(self.separator) + &self.line_end.repeat(1 + usize::from(has_blank))
    }

    fn bytes(&self, header: &[String], mut rows: Vec<Vec<String>>, any_order: bool) -> Vec<u8> {
        if self.has(Habit::ReversedRows) && any_order {
            rows.reverse();
        }
        let loud = header
            .iter()
            .map(|name| format!(" {} ", name.to_uppercase()));
        rows.insert(
            0,
            if self.has(Habit::LoudNames) {
                loud.collect()
            } else {
                header.to_vec()
            },
        );
        let mut text = String::new();
        if self.has(Habit::Title) {
            text = ["Données de 2024", "# exported, not edited", ""].join(self.line_end);
        }
        for (number, row) in rows.iter().enumerate() {
            text += &self.line(number, row);
        }
        ENCODINGS[self.encoding](&text)
    }
}

prop_compose! {
    fn styles()(
        separator in select(&[",", ";", "\t"][..]),
        line_end in select(&["\n", "\r\n", "\r"][..]),
        encoding in 0..ENCODINGS.len(),
        habits in prop::sample::subsequence(&HABITS[..], 0..=HABITS.len()),
    ) -> Style {
        Style { separator, line_end, encoding, habits }
    }
}

fn assert_layouts_read_alike(style: &Style, cents: &[i32], steps: usize) {
    let expected = Vec::from_iter(cents.iter().map(|&cents| f64::from(cents) / 100.0));
    let cells = Vec::from_iter(cents.iter().map(|&cents| style.number(cents)));
    let numbered = || cells.iter().cloned().enumerate();

    let header = Vec::from_iter((0..steps).map(|step| format!("t{step}")));
    let wide = cells.chunks(steps).map(<[String]>::to_vec).collect();
    assert_reads(style.bytes(&header, wide, false), &plain(), &expected);

    let header = ["path", "step", "prix é"].map(String::from);
    let row = |(k, cell): (usize, String)| {
        vec![(k / steps).to_string(), (k % steps + 1).to_string(), cell]
    };
    assert_reads(
        style.bytes(&header, numbered().map(row).collect(), true),
        &plain(),
        &expected,
    );

    let header = ["date", "price"].map(String::from);
    let row = |(k, cell): (usize, String)| {
        vec![format!("2024-03-{:02} {:02}:00", 1 + k / 24, k % 24), cell]
    };
    let series = numbered().map(row).collect();
    assert_reads(
        style.bytes(&header, series, true),
        &windows(steps),
        &expected,
    );
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn every_spelling_of_every_layout_reads_alike(
        style in styles(),
        count in 1..5_usize,
        steps in 2..12_usize,
        cents in prop::collection::vec(-999_999..999_999, 48),
    ) {
        assert_layouts_read_alike(&style, &cents[..count * steps], steps);
    }

    #[test]
    fn written_paths_read_back_exactly(
        form in select(&["csv", "tsv", "parquet", "npy"][..]),
        (count, steps, dim) in (1..12_usize, 1..12_usize, 1..4_usize),
        exponent in -40..40,
        seed: u64,
    ) {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join(format!("paths.{form}"));
        let scale = 10_f64.powi(exponent);
        let paths = mapped(&noise(count, steps, dim, seed), |_, value| value * scale);
        io::write(&file, &paths).unwrap();
        prop_assert_eq!(io::read(&file, &plain()).unwrap().paths, paths);
    }
}
