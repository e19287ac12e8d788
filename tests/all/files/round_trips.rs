//! Random paths, written in every layout and container, read back as they were or get a message.

use bicausal::Paths;
use bicausal::io::polars::prelude::{Column, DataFrame, ParquetWriter};
use bicausal::io::{Layout, ReadOptions};
use proptest::prelude::*;
use proptest::sample::select;

use super::classic::{netcdf, variable};
use super::helpers::*;
use crate::common::*;

/// Named columns of numbers.
type Table = Vec<(String, Vec<f64>)>;

type Container = fn(&Table) -> Vec<u8>;

const CONTAINERS: [Container; 6] = [
    |table| text(table, ",").into(),
    |table| text(table, "\t").into(),
    |table| gzip(text(table, " ").as_bytes()),
    |table| zip(&[("paths.csv", text(table, ";").as_bytes())]),
    parquet,
    workbook,
];

const LAYOUTS: [Layout; 4] = [Layout::Wide, Layout::Long, Layout::Series, Layout::Columns];

/// The header, and then the rows.
fn cells(table: &Table) -> Vec<Vec<String>> {
    let header = table.iter().map(|(name, _)| name.clone()).collect();
    let row = |row: usize| table.iter().map(|(_, own)| own[row].to_string()).collect();
    let rows = (0..table[0].1.len()).map(row);
    std::iter::once(header).chain(rows).collect()
}

fn text(table: &Table, separator: &str) -> String {
    let line = |row: &Vec<String>| row.join(separator) + "\n";
    cells(table).iter().map(line).collect()
}

fn parquet(table: &Table) -> Vec<u8> {
    let column = |(name, values): &(String, Vec<f64>)| Column::new(name.into(), values);
    let mut frame = DataFrame::new_infer_height(table.iter().map(column).collect()).unwrap();
    let mut bytes = Vec::new();
    ParquetWriter::new(&mut bytes).finish(&mut frame).unwrap();
    bytes
}

/// In the OpenDocument format.
fn workbook(table: &Table) -> Vec<u8> {
    let cell = |text: &String| match text.parse::<f64>() {
        Ok(_) => format!(r#"<table:table-cell office:value-type="float" office:value="{text}"/>"#),
        Err(_) => format!(
            r#"<table:table-cell office:value-type="string" office:string-value="{text}"/>"#
        ),
    };
    let row = |row: &Vec<String>| {
        let cells: String = row.iter().map(cell).collect();
        format!("<table:table-row>{cells}</table:table-row>")
    };
    let rows: String = cells(table).iter().map(row).collect();
    let content = format!(r#"<table:table table:name="A">{rows}</table:table>"#);
    zip(&[
        (
            "mimetype",
            b"application/vnd.oasis.opendocument.spreadsheet",
        ),
        ("META-INF/manifest.xml", b"<manifest:manifest/>"),
        ("content.xml", content.as_bytes()),
    ])
}

/// The paths as a table, under names that the reader knows or under others.
fn arranged(paths: &Paths, layout: Layout, has_usual_names: bool) -> Table {
    let [path, step, steps_prefix, paths_prefix] = match has_usual_names {
        true => ["path", "step", "t", "sim_"],
        false => ["Trial", "k", "after", "run"],
    };
    let steps = paths.steps();
    let states = paths.count() * steps;
    let every = |first: usize, stride: usize| {
        Vec::from_iter(paths.values().iter().skip(first).step_by(stride).copied())
    };
    let counting = |name: &str, rows: usize, number: &dyn Fn(usize) -> usize| {
        let numbers = (0..rows).map(|row| number(row) as f64);
        (name.to_owned(), numbers.collect())
    };
    let names = ["wind", "gust", "rain"][..paths.dim()].iter().enumerate();
    let coordinates = names.map(|(index, name)| (name.to_string(), every(index, paths.dim())));
    let mut table = Table::new();
    match layout {
        Layout::Wide => {
            table.extend((0..steps).map(|n| (format!("{steps_prefix}{n}"), every(n, steps))));
        }
        Layout::Long => {
            table.push(counting(path, states, &|row| row / steps));
            table.push(counting(step, states, &|row| row % steps));
            table.extend(coordinates);
        }
        Layout::Series => {
            table.push(counting(step, states, &|row| row + 10));
            table.extend(coordinates);
        }
        _ => {
            table.push(counting(step, steps, &|row| row));
            let columns = paths.values().chunks(steps).enumerate();
            table.extend(columns.map(|(n, own)| (format!("{paths_prefix}{n}"), own.to_vec())));
        }
    }
    table
}

/// All that a user could say of the table.
fn said_in_full(table: &Table, layout: Layout, mut options: ReadOptions) -> ReadOptions {
    let name = |column: usize| Some(table[column].0.clone());
    options.layout = Some(layout);
    if layout == Layout::Long {
        options.group = name(0);
    }
    if layout != Layout::Wide {
        options.time_column = name(usize::from(layout == Layout::Long));
    }
    options
}

fn assert_same(found: &Paths, expected: &Paths) {
    assert_eq!(found.steps(), expected.steps());
    assert_eq!(found.dim(), expected.dim());
    assert_eq!(found.values(), expected.values());
}

proptest! {
    #![proptest_config(config(600))]

    #[test]
    fn a_table_gives_its_paths_or_a_message(
        layout in select(&LAYOUTS[..]),
        container in 0..CONTAINERS.len(),
        has_usual_names: bool,
        (count, steps, dim) in (2..9_usize, 3..9_usize, 1..4_usize),
        seed: u64,
    ) {
        let has_coordinates = matches!(layout, Layout::Long | Layout::Series);
        let paths = noise(count, steps, if has_coordinates { dim } else { 1 }, seed);
        let table = arranged(&paths, layout, has_usual_names);
        let file = CONTAINERS[container](&table);
        let least = if layout == Layout::Series { windows(steps) } else { plain() };

        let guessed = read(&file, &least).ok().filter(|reading| reading.warnings.is_empty());
        prop_assert!(guessed.is_some() || !has_usual_names);
        if let Some(reading) = guessed {
            assert_same(&reading.paths, &paths);
        }
        let told = read(&file, &said_in_full(&table, layout, least)).unwrap();
        prop_assert_eq!(told.warnings, []);
        assert_same(&told.paths, &paths);
    }

    #[test]
    fn a_netcdf_variable_gives_its_paths_or_a_message(
        has_time_first: bool,
        (count, steps) in (2..9_usize, 3..9_usize),
        seed: u64,
    ) {
        let paths = noise(count, steps, 1, seed);
        let by_steps = arranged(&paths, Layout::Wide, true).into_iter().flat_map(|(_, own)| own);
        let values = match has_time_first {
            true => variable("v", "time member", &Vec::from_iter(by_steps)),
            false => variable("v", "member time", paths.values()),
        };
        let days = Vec::from_iter((0..steps).map(|day| day as f64));
        let time = variable("time", "time", &days).with("units", "days since 2000-01-04");
        let file = netcdf(&[("time", steps), ("member", count)], &[time, values]);

        assert_refused(read(&file, &plain()), &["group"]);
        let by_member = changed(plain(), |options| options.group = Some("member".into()));
        assert_same(&read(&file, &by_member).unwrap().paths, &paths);
    }

    #[test]
    fn an_array_gives_its_paths(
        layout in select(&[Layout::Wide, Layout::Series, Layout::Columns][..]),
        is_packed: bool,
        (count, steps) in (2..9_usize, 3..9_usize),
        seed: u64,
    ) {
        let paths = noise(count, steps, 1, seed);
        let bytes = Vec::from_iter(paths.values().iter().flat_map(|value| value.to_le_bytes()));
        // In Fortran's order, the same bytes are the transposed array.
        let (array, options) = match layout {
            Layout::Wide => (npy("<f8", false, &format!("{count}, {steps}"), &bytes), plain()),
            Layout::Columns => (npy("<f8", true, &format!("{steps}, {count}"), &bytes), plain()),
            _ => (npy("<f8", false, &format!("{},", count * steps), &bytes), windows(steps)),
        };
        let file = if is_packed { zip(&[("paths.npy", &array)]) } else { array };
        let options = changed(options, |options| options.layout = Some(layout));
        assert_same(&read(file, &options).unwrap().paths, &paths);
    }
}
