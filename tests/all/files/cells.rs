//! What single cells and lines are read as.

use bicausal::io::{Layout, ReadOptions};
use proptest::prelude::*;

use super::helpers::*;
use crate::common::*;

/// A table of one path, whose second step is this cell.
fn with_number(text: &str) -> String {
    format!("t0\tt1\n7\t{text}\n")
}

fn marked(has_comma: bool) -> ReadOptions {
    changed(plain(), |options| {
        options.decimal_comma = Some(has_comma);
        options.header = Some(true);
        options.layout = Some(Layout::Wide);
        options.columns = vec!["t1".into()];
    })
}

/// When a series of one row starts, if this cell dates it.
fn time_of(text: &str) -> Option<String> {
    let options = changed(windows(1), |options| {
        options.separator = Some(b'\t');
        options.day_first = text.contains("/2024 ").then_some(false);
    });
    let reading = read(format!("date\tx\n{text}\t0.5\n"), &options).ok()?;
    Some(reading.times?.time(0, 0).to_string())
}

#[test]
fn published_numbers_have_their_values() {
    let with_point = [
        ("$49.76", 49.76),
        ("-$1,234.50", -1234.5),
        ("$-3", -3.0),
        ("($1,000)", -1000.0),
        ("(1.5%)", -0.015),
        ("+1.2 %", 0.012),
        ("345.6K", 345_600.0),
        ("$1.25B", 1.25e9),
        ("2.5-", -2.5),
        ("−7", -7.0),
        ("1,23,456.5", 123_456.5),
        ("CHF 1'200.5", 1200.5),
        ("１２.５", 12.5),
        ("12.3*", 12.3),
    ];
    for (text, value) in with_point {
        assert_reads(with_number(text), &marked(false), &[value]);
    }
    for (text, value) in [
        ("1.234,5 €", 1234.5),
        ("-0,4%", -0.004),
        ("75,39M", 75.39e6),
    ] {
        assert_reads(with_number(text), &marked(true), &[value]);
    }
}

#[test]
fn near_misses_are_no_numbers() {
    for text in [
        "1,23,4", "300 K", "--1", "EUR1", "$", "12,", "1.2.3", "2020-01", "(-1)",
    ] {
        for has_comma in [false, true] {
            assert_refused(
                read(with_number(text), &marked(has_comma)),
                &["not a number"],
            );
        }
    }
}

#[test]
fn spellings_of_one_day() {
    let spellings = [
        "2024-04-01",
        "2024/4/1",
        "1 Apr 2024",
        "01APR2024",
        "1. April 2024",
        "Monday, April 1st, 2024",
        "1 avr. 2024",
        "2024年4月1日",
        "2024-04",
        "04/2024",
        "2024M04",
        "2024Apr",
        "Apr 2024",
        "2024Q2",
        "2024-Q2",
        "Q2 2024",
        "2Q2024",
        "2024-W14",
        "2024-04-01/2024-04-07",
    ];
    for text in spellings {
        assert_eq!(
            time_of(text).as_deref(),
            Some("2024-04-01 00:00:00"),
            "{text}"
        );
    }
    for text in [
        "2024.04",
        "2024-13-01",
        "1.234.567",
        "May",
        "t1",
        "3 Mo",
        "1-2",
    ] {
        assert_eq!(time_of(text), None, "{text}");
    }
}

#[test]
fn times_of_day_and_zones() {
    let cases = [
        ("2024-04-01T13:30:00Z", "01 13:30:00+00:00"),
        ("2024-04-01 13:30:00-0500", "01 13:30:00-05:00"),
        ("01.04.2024 13:30:00.000 GMT+0100", "01 13:30:00+01:00"),
        ("Apr 1, 2024 1:30 PM", "01 13:30:00"),
        ("4/1/2024 12:00:00 AM EDT", "01 00:00:00-04:00"),
        ("20240401 133000", "01 13:30:00"),
        ("2024040113:30", "01 13:30:00"),
        ("01.04.2024 13:30 - 01.04.2024 14:30 (CEST)", "01 13:30:00"),
        ("2024-04-01 24:00", "02 00:00:00"),
    ];
    for (text, expected) in cases {
        assert_eq!(time_of(text), Some(format!("2024-04-{expected}")), "{text}");
    }
}

#[test]
fn two_digit_years_make_one_unbroken_series() {
    for years in [1962..=1973, 1962..=2024, 1926..=2020, 2001..=2005] {
        let line = |year: i32| format!("Jan-{:02},{year}.5\n", year % 100);
        let text: String = years.clone().map(line).collect();
        let reading = read(format!("date,x\n{text}"), &windows(1)).unwrap();
        let expected = years.map(|year| format!("{year}-01-01 00:00:00"));
        assert_eq!(starts(&reading), Vec::from_iter(expected));
    }
}

#[test]
fn a_code_is_made_of_nines_and_stands_apart() {
    let codes = |cells: &str| {
        let warnings = read(cells, &plain()).unwrap().warnings;
        Vec::from_iter(warnings.iter().map(|warning| warning.figures()["code"]))
    };
    assert_eq!(codes("3,-9999,12.5,-999"), [-9999.0, -999.0]);
    assert_eq!(codes("51,9999.9,48"), [9999.9]);
    assert_eq!(codes("280,1e20,281"), [1e20]);
    assert_eq!(codes("-999,-999"), [-999.0]);
    assert_eq!(codes("0,5000,-999"), [-999.0]);
    assert!(codes("40,99,85,97").is_empty());
    assert!(codes("1,2,-5000").is_empty());
}

#[test]
fn the_rows_decide_on_the_separator_and_not_the_prose() {
    let cases: [(&str, &[f64]); 7] = [
        ("a;b\n1,5;2,5\n", &[1.5, 2.5]),
        (
            "Notes; with; marks 1\na,b\n1,2\n3,4\n5,6\n",
            &[1., 2., 3., 4., 5., 6.],
        ),
        ("2020-01-01 10:00,1.5\n", &[1.5]),
        ("2020-01-01  1,5  2,5\n", &[1.5, 2.5]),
        ("x;1 234 567,5\n", &[1_234_567.5]),
        ("Prices of 2024\nx\n1\n2\n3\n", &[1., 2., 3.]),
        ("  1.5 \t 2  \n", &[1.5, 2.]),
    ];
    let wide = changed(plain(), |options| options.layout = Some(Layout::Wide));
    for (text, values) in cases {
        assert_reads(text, &wide, values);
    }
    assert_refused(read("price\n1,5\n2,25\n", &wide), &["decimal_comma"]);
}

#[test]
fn a_message_names_the_line_past_comments_and_quoted_line_ends() {
    let text = "# a \"quote\r\n\r\nt0, \"t\n1\"\r\n,,\r\n1.5,2\r\n3.5,NA\r\n";
    assert_refused(read(text, &plain()), &["row 2 (line 7)"]);
    assert_refused(read("1,2\n5,6\n1,\"2\n3,4\n", &plain()), &["never closed"]);
}

/// Each row is its distance from the one before, and whether it has a value. The value is its step.
fn assert_cut_as_by_plain_search(
    rows: &[(usize, bool)],
    steps: usize,
    every: usize,
    stride: usize,
) {
    let mut text = String::from("step,x\n");
    let mut has_value = Vec::new();
    // The usual distance is 1 if more than half of the rows follow each other directly.
    let lead_in = std::iter::repeat_n((1, true), rows.len() + steps * every);
    for (gap, is_whole) in lead_in.chain(rows.iter().copied()) {
        has_value.extend(std::iter::repeat_n(None, gap - 1));
        let step = has_value.len();
        has_value.push(Some(is_whole));
        text += &match is_whole {
            true => format!("{step},{step}\n"),
            false => format!("{step},NA\n"),
        };
    }
    let reach = (steps - 1) * every;
    let mut expected = Vec::new();
    let mut dropped = 0;
    for start in (0..has_value.len() - reach).step_by(stride * every) {
        let window = (start..=start + reach).step_by(every);
        if window.clone().all(|step| has_value[step] == Some(true)) {
            expected.extend(window.map(|step| step as f64));
        } else if has_value[start..=start + reach].iter().any(Option::is_some) {
            dropped += 1;
        }
    }

    let options = changed(windows(steps), |options| {
        options.every = Some(every);
        options.stride = Some(stride);
    });
    let reading = read(text, &options).unwrap();
    assert_eq!(reading.paths.values(), expected);
    let says_so = reading
        .summary
        .contains(&format!("dropped {dropped} windows"));
    assert_eq!(says_so, dropped > 0, "{}", reading.summary);
}

proptest! {
    #![proptest_config(config(256))]

    #[test]
    fn even_windows_are_those_that_a_plain_search_finds(
        rows in prop::collection::vec(
            (prop_oneof![4 => Just(1), 1 => 2..9_usize], prop::bool::weighted(0.9)),
            1..60,
        ),
        (steps, every, stride) in (1..5_usize, 1..3_usize, 1..6_usize),
    ) {
        assert_cut_as_by_plain_search(&rows, steps, every, stride);
    }
}
