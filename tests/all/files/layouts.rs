//! Every column and flag is accounted for, and a layout is never guessed in silence.

use bicausal::io::{Layout, ReadOptions, Role};
use serde_json::json;

use super::helpers::*;
use crate::common::*;

type CellOfRow = fn(usize) -> usize;
type Flag = fn(&mut ReadOptions);

/// Random walks around 100, in cents.
fn walks(count: usize, steps: usize) -> Vec<f64> {
    let mut values = normals(count * steps, 3);
    for path in values.chunks_mut(steps) {
        let mut level = 100.0 + 5.0 * path[0];
        for value in path {
            level += *value;
            *value = (100.0 * level).round() / 100.0;
        }
    }
    values
}

/// A header, and a line for each of so many rows.
fn table(header: &str, rows: usize, line: impl Fn(usize) -> String) -> String {
    let lines = Vec::from_iter((0..rows).map(line));
    format!("{header}\n{}\n", lines.join("\n"))
}

fn joined<T: ToString>(cells: impl IntoIterator<Item = T>) -> String {
    Vec::from_iter(cells.into_iter().map(|cell| cell.to_string())).join(",")
}

/// The states of all paths at one step.
fn at_step(values: &[f64], steps: usize, step: usize) -> String {
    joined(values.iter().skip(step).step_by(steps))
}

fn laid_out(layout: Layout) -> ReadOptions {
    changed(plain(), |options| options.layout = Some(layout))
}

fn grouped(column: &str) -> ReadOptions {
    changed(plain(), |options| options.group = Some(column.into()))
}

#[test]
fn a_column_that_counts_within_each_path_gives_the_steps() {
    let values = walks(6, 5);
    for (name, unit) in [("Timestep", 1.0), ("tau", 0.25)] {
        // The last row comes first, so only the steps can put the rows in order.
        let line = |row: usize| {
            let row = 29 - row;
            format!(
                "{},{},{}",
                row / 5 + 1,
                unit * (row % 5) as f64,
                values[row]
            )
        };
        let text = table(&format!("Trial,{name},Equity"), 30, line);
        let reading = assert_reads(&text, &grouped("Trial"), &values);
        let roles = Vec::from_iter(reading.columns.iter().map(|(_, role)| *role));
        assert_eq!(roles, [Role::Path, Role::Step, Role::Value]);
        assert!(reading.summary.contains(&format!("steps from {name:?}")));

        let warnings = read(&text, &plain()).unwrap().warnings;
        assert_eq!(kinds(&warnings), ["doubtful_layout"]);
        assert_mentions(warnings, "`ReadOptions::group`");
    }
    let unnumbered = table("path,x", 30, |row| format!("{},{}", row / 5, values[row]));
    assert_reads(unnumbered, &plain(), &values);
}

#[test]
fn one_path_a_column() {
    let values = walks(1500, 5);
    let line = |step: usize| format!("{},{}", 0.25 * step as f64, at_step(&values, 5, step));
    for first in ["time", "Years"] {
        let names = joined((1..=1500).map(|path| format!("sim_{path}")));
        let text = table(&format!("{first},{names}"), 5, line);
        let reading = assert_reads(text, &plain(), &values);
        assert_eq!(reading.paths.steps(), 5);
        assert_eq!(reading.labels.unwrap()[1], "sim_2");
    }
    let unnamed = table("", 5, |step| at_step(&values, 5, step));
    assert_reads(unnamed, &laid_out(Layout::Columns), &values);

    let few = &values[..10];
    let text = table("t,low,high", 5, |step| {
        format!("{step},{}", at_step(few, 5, step))
    });
    assert_refused(read(&text, &plain()), &["`Layout::Columns`", "window"]);
    assert_reads(&text, &laid_out(Layout::Columns), few);
    let cut = laid_out(Layout::Columns).with_window(2);
    assert_reads(&text, &cut, &[&few[..4], &few[5..9]].concat());
}

#[test]
fn dates_down_and_numbers_across_are_told_apart_by_their_values() {
    let header = |count: usize| format!(",{}", joined(0..count));
    let date = |row: usize| format!("2022-05-{:02}", row + 1);

    let members = walks(40, 10);
    let line = |step: usize| format!("{},{}", date(step), at_step(&members, 10, step));
    let ensemble = table(&header(40), 10, line);
    let reading = read(&ensemble, &plain()).unwrap();
    assert_eq!(reading.paths.values(), members);
    assert_eq!(starts(&reading)[39], "2022-05-01 00:00:00");
    assert_mentions(reading.warnings, "`Layout::Wide`");
    assert_reads(&ensemble, &laid_out(Layout::Columns), &members);

    let by_rows = |values: &[f64]| {
        let line = |row: usize| format!("{},{}", date(row), joined(&values[40 * row..][..40]));
        table(&header(40), 10, line)
    };
    let forecasts = walks(10, 40);
    assert_reads(by_rows(&forecasts), &plain(), &forecasts);
    let white = normals(400, 1);
    let reading = read(by_rows(&white), &plain()).unwrap();
    assert_eq!(reading.paths.values(), white);
    assert_mentions(reading.warnings, "`Layout::Columns`");
}

#[test]
fn a_table_of_nodes_is_refused() {
    let text = "node,parent,stage,probability,value\n1,0,0,1.0,100\n2,1,1,0.7,110\n3,1,1,0.3,90\n";
    let weighted = changed(plain(), |options| {
        options.weight_column = Some("probability".into())
    });
    assert_refused(read(text, &weighted), &["table of nodes"]);
}

#[test]
fn steady_unix_times_need_no_name() {
    let values = walks(1, 24);
    for ticks in [1, 1000, 1_000_000] {
        let line = |row: usize| {
            let opening = (1_700_006_400 + 3600 * row) * ticks;
            format!("{opening},{},{}", values[row], opening + 3600 * ticks - 1)
        };
        let reading = assert_reads(table("", 24, line), &windows(6), &values);
        assert_eq!(starts(&reading)[1], "2023-11-15 06:00:00+00:00");
    }
}

#[test]
fn named_quantities_without_dates_are_a_series() {
    let values = walks(10, 4);
    let text = table("Open,High,Low,Close", 10, |row| {
        joined(&values[4 * row..][..4])
    });
    let reading = assert_reads(&text, &windows(2), &values);
    assert_eq!(reading.paths.dim(), 4);
    assert_eq!(
        kinds(&read(&text, &plain()).unwrap().warnings),
        ["doubtful_layout"]
    );
    assert_reads(&text, &laid_out(Layout::Wide), &values);
}

#[test]
fn a_header_with_blanks_names_rows_with_tabs() {
    let values = walks(9, 2);
    let line = |row: usize| {
        let [rain, high] = [values[2 * row], values[2 * row + 1]];
        format!("2010 01 {:02} 12\t{rain}\t{high}", row + 1)
    };
    let text = table("44.6\n92.0\nYear Mnth Day Hr rain(mm) high(C)", 9, line);
    let reading = assert_reads(text, &windows(3), &values);
    assert_eq!(reading.paths.names(), ["rain(mm)", "high(C)"]);
    assert_eq!(spacing(&reading), "1 day");
}

#[test]
fn a_constant_number_before_the_dates_names_the_station() {
    let values = walks(1, 10);
    let line = |row: usize| format!("01234500 2010 01 {:02}  {} A", row + 1, values[row]);
    let reading = assert_reads(table("", 10, line), &windows(5), &values);
    assert_eq!(reading.columns[0].1, Role::LeftOut);
}

#[test]
fn a_value_that_counts_stands_still_or_ticks_gets_a_warning() {
    let values = walks(1, 20);
    let cases: [(CellOfRow, &str); 3] = [
        (|row| 500 + 2 * row, "only counts"),
        (|_| 77, "never changes"),
        (|row| 1_700_000_000 + row * row, "looks like a clock"),
    ];
    for (cell, fault) in cases {
        let text = table("x,extra", 20, |row| {
            format!("{},{}", values[row], cell(row))
        });
        let reading = read(&text, &windows(5)).unwrap();
        assert_eq!(reading.paths.dim(), 2);
        assert_eq!(kinds(&reading.warnings), ["doubtful_column"]);
        assert_mentions(reading.warnings, fault);
        let named = windows(5).with_columns(&["x", "extra"]);
        assert_eq!(read(&text, &named).unwrap().warnings, []);
    }
    let wide = table("", 10, |row| {
        format!("{},{}", 1001 + row, joined(&values[2 * row..][..2]))
    });
    assert_eq!(
        kinds(&read(wide, &plain()).unwrap().warnings),
        ["doubtful_column"]
    );
}

#[test]
fn a_label_may_start_with_a_hash() {
    let values = walks(6, 2);
    for plain_rows in [0, 4] {
        let line = |row: usize| {
            let mark = if 5 - row < plain_rows { "p" } else { "#" };
            format!("{mark}{row},{}", joined(&values[2 * row..][..2]))
        };
        let text = table("# made in 2024, by 2 runs\nname,t0,t1", 6, line);
        let reading = assert_reads(text, &plain(), &values);
        assert_eq!(reading.labels.unwrap()[1], "#1");
    }
    let reading = assert_reads(
        "1.5,2.5\n#7.5,8.5\n3.5,4.5\n",
        &plain(),
        &[1.5, 2.5, 3.5, 4.5],
    );
    assert_mentions(reading.summary, "skipped 1 comment lines");
}

#[test]
fn empty_rows_of_an_undated_series_are_missing_values() {
    let values = walks(12, 2);
    let with_gap = |gap: &str| {
        let line = |row: usize| match row {
            4 => gap.to_owned(),
            _ => joined(&values[2 * row..][..2]),
        };
        table("x,y", 12, line) + ",\n,\n"
    };
    let kept = [&values[..6], &values[12..]].concat();
    assert_reads(with_gap("NA,NA"), &windows(3), &kept);
    assert_reads(with_gap(","), &windows(3), &kept);
    assert_reads(with_gap("\"\",\"\""), &windows(3), &kept);
}

#[test]
fn a_change_of_spacing_is_named_with_its_date() {
    // Whichever spacing comes first, and whichever has more rows.
    for (first, first_days, second) in [(60, 3, 15), (60, 30, 15), (15, 3, 60)] {
        let change = days("2025-10-28").next().unwrap();
        let at = |minutes: i64| change + chrono::TimeDelta::minutes(minutes);
        let before = (-1440 * first_days..0).step_by(first).map(at);
        let times = Vec::from_iter(before.chain((0..2880).step_by(second).map(at)));
        let text = series("price", times.iter().copied(), times.len(), [90.0, 5.0], 0);
        for ignore_gaps in [false, true] {
            let options = changed(windows(24), |options| options.ignore_gaps = ignore_gaps);
            let warnings = read(&text, &options).unwrap().warnings;
            assert_eq!(kinds(&warnings)[0], "spacing_changes");
            assert_mentions(warnings, "changes on 2025-10-28");
        }
    }
}

#[test]
fn weeks_of_a_year_and_periods_of_a_day() {
    let values = walks(1, 576);
    let line = |row: usize| format!("{},{},{}", 2001 + row / 52, row % 52 + 1, values[row]);
    let weekly = assert_reads(
        table("YEAR,WEEK,inflow", 156, line),
        &windows(4),
        &values[..156],
    );
    assert_eq!(starts(&weekly)[13], "2001-12-31 00:00:00");

    for (count, step) in [(48, "30 minutes"), (96, "15 minutes"), (288, "5 minutes")] {
        let line = |row: usize| {
            format!(
                "2022,3,{},{},{}",
                row / count + 1,
                row % count + 1,
                values[row]
            )
        };
        let text = table("Year,Month,Day,Period,farm", 576, line);
        let reading = assert_reads(text, &windows(count), &values);
        assert_eq!(starts(&reading)[1], "2022-03-02 00:00:00");
        assert_eq!(spacing(&reading), step);
    }
}

#[test]
fn a_flag_without_effect_gets_a_warning() {
    let flags: [(Flag, &str); 4] = [
        (|options| options.missing = vec!["-999".into()], "-999"),
        (|options| options.drop_missing = true, "drop_missing"),
        (|options| options.ignore_gaps = true, "ignore_gaps"),
        (|options| options.day_first = Some(true), "day_first"),
    ];
    let clean = series("x", days("2001-01-01"), 20, [0.0, 1.0], 0);
    let rough = "date,x\n19/02/2001,1\n20/02/2001,4\n22/02/2001,-999\n23/02/2001,NA\n";
    for (flag, word) in flags {
        let options = changed(windows(2), flag);
        let warnings = read(&clean, &options).unwrap().warnings;
        assert_eq!(kinds(&warnings), ["flag_without_effect"]);
        assert_mentions(warnings, word);
        let warnings = read(rough, &options).unwrap().warnings;
        assert!(!kinds(&warnings).contains(&"flag_without_effect"), "{word}");
    }
}

#[test]
fn the_json_result_has_each_columns_role() {
    let result = Folder::new().json("evaluate a.npy b.csv");
    let expected = json!([
        {"name": "path", "role": "path"},
        {"name": "step", "role": "step"},
        {"name": "x0", "role": "value"},
    ]);
    assert_eq!(result["inputs"][1]["columns"], expected);
    assert_eq!(result["inputs"][0]["file"], "a.npy");
}
