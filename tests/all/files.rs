use bicausal::io::{self, Layout, ReadOptions, Reading};
use bicausal::{Paths, Rebase};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::common::*;

fn read(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> bicausal::Result<Reading> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    io::read(&file, options)
}

fn plain() -> ReadOptions {
    ReadOptions::default()
}

fn windows(steps: usize) -> ReadOptions {
    plain().with_window(steps)
}

#[track_caller]
fn assert_reads(bytes: impl AsRef<[u8]>, options: &ReadOptions, expected: &[f64]) {
    let text = String::from_utf8_lossy(bytes.as_ref()).into_owned();
    assert_eq!(
        read(bytes, options)
            .unwrap_or_else(|error| panic!("{text:?}: {error}"))
            .paths
            .values(),
        expected,
        "{text:?}"
    );
}

pub fn npy(kind: &str, fortran: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!(
        "{{'descr': '{kind}', 'fortran_order': {}, 'shape': ({shape}), }}",
        if fortran { "True" } else { "False" }
    );
    [
        &b"\x93NUMPY\x01\x00\x76\x00"[..],
        format!("{header:<117}\n").as_bytes(),
        data,
    ]
    .concat()
}

/// How a table is spelled.
#[derive(Clone, Debug)]
struct Style {
    separator: &'static str,
    line_end: &'static str,
    encoding: usize,
    /// Decimal commas, thousands, quotes, a trailing separator, a title, blank rows, loud names, an index, reversed rows.
    habits: [bool; 9],
}

impl Style {
    fn number(&self, cents: i32) -> String {
        let (whole, [comma, thousands, ..]) = (cents.abs() / 100, self.habits);
        let whole = if thousands && whole >= 1000 {
            format!("{}_{:03}", whole / 1000, whole % 1000)
        } else {
            whole.to_string()
        };
        let (decimal, group) = if comma { (",", ".") } else { (".", ",") };
        format!(
            "{}{}{decimal}{:02}",
            if cents < 0 { "-" } else { "" },
            whole.replace('_', group),
            cents.abs() % 100
        )
    }

    fn bytes(&self, header: &[String], mut rows: Vec<Vec<String>>, any_order: bool) -> Vec<u8> {
        let [_, _, quotes, trailing, title, blanks, loud, index, reversed] = self.habits;
        if reversed && any_order {
            rows.reverse();
        }
        rows.insert(
            0,
            header
                .iter()
                .map(|name| {
                    if loud {
                        format!(" {} ", name.to_uppercase())
                    } else {
                        name.clone()
                    }
                })
                .collect(),
        );
        let mut text = if title {
            ["Données de 2024", "# exported, not edited", ""].join(self.line_end)
        } else {
            String::new()
        };
        for (k, row) in rows.iter().enumerate() {
            let number = index.then(|| k.checked_sub(1).map_or(String::new(), |k| k.to_string()));
            let cells = number.iter().chain(row).map(|cell| {
                if quotes || cell.contains(self.separator) {
                    format!("\"{cell}\"")
                } else {
                    cell.clone()
                }
            });
            text += &Vec::from_iter(cells.chain(trailing.then(String::new))).join(self.separator);
            text += &self.line_end.repeat(1 + usize::from(blanks && k % 2 == 1));
        }
        match self.encoding {
            0 => text.into_bytes(),
            1 => format!("\u{feff}{text}").into_bytes(),
            2 => format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect(),
            3 => format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(u16::to_be_bytes)
                .collect(),
            _ => text.chars().map(|c| c as u8).collect(),
        }
    }
}

fn styles() -> impl Strategy<Value = Style> {
    (
        prop::sample::select(&[",", ";", "\t"][..]),
        prop::sample::select(&["\n", "\r\n", "\r"][..]),
        0..5_usize,
        any::<[bool; 9]>(),
    )
        .prop_map(|(separator, line_end, encoding, habits)| Style {
            separator,
            line_end,
            encoding,
            habits,
        })
}

const SEEDS: [&str; 4] = [
    "path,step,x\n0,0,1.5\n0,1,2.5\n1,0,\"3,5\"\n1,1,4e2\n",
    "# rates\nDate;USD;GBP\n13/01/2020 10:00 PM;1,5;NA\n14/01/2020 10:00 PM;1.000,5;2\n15/01/2020 10:00 PM;3;4\n",
    ",0,1,2\n0,1.5,2.5,3.5\n1,4.5,5.5,6.5\n",
    "origin\ttime_hour\ttemp\nA\t2013-01-01T06:00:00Z\t1\nA\t2013-01-01T07:00:00+01:00\t2\nB\t2013-01-01T06:00:00Z\t3\n",
];

/// `PROPTEST_CASES` lengthens the search.
fn config(cases: u32) -> ProptestConfig {
    let cases = if std::env::var_os("PROPTEST_CASES").is_some() {
        ProptestConfig::default().cases
    } else {
        cases
    };
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn every_spelling_of_every_layout_reads_alike(style in styles(), count in 1..5_usize, steps in 2..12_usize, cents in prop::collection::vec(-999_999..999_999, 48)) {
        let expected = Vec::from_iter(cents[..count * steps].iter().map(|&cents| f64::from(cents) / 100.0));
        let cell = |k: usize| style.number(cents[k]);
        let wide = (0..count).map(|path| (0..steps).map(|step| cell(path * steps + step)).collect()).collect();
        assert_reads(style.bytes(&Vec::from_iter((0..steps).map(|step| format!("t{step}"))), wide, false), &plain(), &expected);
        let long = (0..count * steps).map(|k| vec![(k / steps).to_string(), (k % steps + 1).to_string(), cell(k)]).collect();
        assert_reads(style.bytes(&["path", "step", "prix é"].map(String::from), long, true), &plain(), &expected);
        let series = (0..count * steps).map(|k| vec![format!("2024-03-{:02} {:02}:00", 1 + k / 24, k % 24), cell(k)]).collect();
        assert_reads(style.bytes(&["date", "price"].map(String::from), series, true), &windows(steps), &expected);
    }

    #[test]
    fn written_paths_read_back_exactly(form in prop::sample::select(&["csv", "tsv", "parquet", "npy"][..]), shape in (1..12_usize, 1..12_usize, 1..4_usize), exponent in -40..40, seed: u64) {
        let (folder, paths) = (tempfile::tempdir().unwrap(), mapped(&noise(shape.0, shape.1, shape.2, seed), |_, v| v * 10_f64.powi(exponent)));
        let file = folder.path().join(format!("paths.{form}"));
        io::write(&file, &paths).unwrap();
        prop_assert_eq!(io::read(&file, &plain()).unwrap().paths, paths);
    }
}

proptest! {
    #![proptest_config(config(5000))]

    #[test]
    fn damaged_files_are_read_or_refused_and_never_panic(
        kind in 0..5_usize,
        window in prop::option::of(1..3_usize),
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..4_u8, prop_oneof![any::<u8>(), prop::sample::select(&b",;\t\n\r\"#.-:e 019()"[..])]), 1..8),
    ) {
        let mut bytes = SEEDS.get(kind).map_or_else(|| npy("<i2", false, "2, 3", &[1; 12]), |text| text.as_bytes().to_vec());
        for (place, edit, byte) in edits {
            let at = place.index(bytes.len());
            match edit {
                0 => bytes[at] = byte,
                1 => bytes.insert(at, byte),
                2 => drop(bytes.drain(at.max(1).min(bytes.len())..bytes.len().min(at + 1 + usize::from(byte % 16)))),
                _ => bytes.extend_from_within(at..),
            }
        }
        let mut options = plain();
        options.window = window;
        if let Err(error) = read(&bytes, &options) {
            prop_assert!(error.is_bad_input(), "{}", error);
        }
    }
}

#[test]
fn wide_tables_with_and_without_headers() {
    for text in [
        "1.5,2.5,3\n4,5,6.5\n",
        "0,1,2\n1.5,2.5,3\n4,5,6.5\n",
        ",0,1,2\n0,1.5,2.5,3\n1,4,5,6.5\n",
        "1,10,2\n1.5,3,2.5\n4,6.5,5\n",
    ] {
        let mut options = plain();
        options.header = text.starts_with("1,10").then_some(true);
        assert_reads(text, &options, &[1.5, 2.5, 3.0, 4.0, 5.0, 6.5]);
    }
    assert_reads(
        "\"\",\"V1\",\"V2\"\n\"1\",1.5,2\n\"2\",3,4\n",
        &plain(),
        &[1.5, 2.0, 3.0, 4.0],
    );
    assert_reads(
        "1.5e+00 2.0e+00\n3.0e+00 4.0e+00\n",
        &plain(),
        &[1.5, 2.0, 3.0, 4.0],
    );
}

#[test]
fn dates_in_the_usual_spellings_and_any_order() {
    for spelling in [
        "2020-01-D",
        "2020/01/D",
        "D/01/2020",
        "01/D/2020",
        "D.01.2020",
        "D Jan 2020",
        "D-Jan-20",
        "\"January D, 2020\"",
        "202001D",
        "2020-01-DT00:00:00Z",
    ] {
        let rows = String::from_iter(
            [14, 15, 13]
                .map(|day| format!("{},{day}.5\n", spelling.replace('D', &day.to_string()))),
        );
        assert_reads(format!("date,x\n{rows}"), &windows(3), &[13.5, 14.5, 15.5]);
    }
}

#[test]
fn what_is_ambiguous_names_the_flag_that_settles_it() {
    let mut options = windows(2);
    let dates = "date,x\n01/02/2020,1.5\n02/01/2020,2.5\n";
    assert_refused(read(dates, &options), &["01/02/2020", "--date-order"]);
    (options.day_first, options.ignore_gaps) = (Some(true), true);
    assert_reads(dates, &options, &[2.5, 1.5]);
    assert_refused(
        read("t0;t1\n1,234;5,678\n", &plain()),
        &["1,234", "--decimal"],
    );
    assert_refused(read("0,1,2\n3,1,4\n1,5,9\n", &plain()), &["--header"]);
    assert_refused(
        read("date,x\n2020-01-01,1\n2020-01-02,2\n", &plain()),
        &["--window"],
    );
}

#[test]
fn missing_values_ragged_paths_and_repeats() {
    let mut dropping = plain();
    dropping.drop_missing = true;
    for missing in ["", "NA", "N/A", "NaN"] {
        let wide = format!("t0,t1,t2\n1.5,{missing},3\n4,5.5,6\n");
        assert_refused(
            read(&wide, &plain()),
            &["row 1", "\"t1\"", "--drop-missing"],
        );
        assert_reads(&wide, &dropping, &[4.0, 5.5, 6.0]);
        let series = read(
            format!("step,x\n1,1.5\n2,{missing}\n3,3.5\n4,4.5\n"),
            &windows(2),
        )
        .unwrap();
        assert_eq!(series.paths.values(), [3.5, 4.5]);
        assert_mentions(series.summary, "dropped 1 windows");
    }
    assert_refused(
        read("path,step,x\n0,0,1\n0,1,2\n1,0,3\n", &plain()),
        &["ragged"],
    );
    assert_refused(
        read("1.5,2.7,0.5\n4.5,5.5\n1.5,2.5,3.5\n", &plain()),
        &["ragged", "line 2"],
    );
    assert_refused(read("path,step,x\n0,0,1\n0,0,2\n", &plain()), &["repeated"]);
    assert_refused(read("t0,t1\n1.5,inf\n", &plain()), &["finite"]);
}

#[test]
fn weekends_are_no_gaps_and_missing_hours_are() {
    let days = String::from_iter([4, 5, 8, 9].map(|day| format!("2024-01-0{day},{day}\n")));
    assert_reads(
        format!("date,x\n{days}"),
        &windows(4),
        &[4.0, 5.0, 8.0, 9.0],
    );
    let hours =
        String::from_iter([0, 1, 2, 4, 5].map(|hour| format!("2024-01-01 0{hour}:00,{hour}\n")));
    assert_reads(
        format!("time,x\n{hours}"),
        &windows(2),
        &[0.0, 1.0, 4.0, 5.0],
    );
}

#[test]
fn a_spreadsheets_errors_units_and_serial_dates() {
    assert_refused(
        read("t0,t1\n#DIV/0!,2.5\n3.5,4.5\n5.5,1.5\n", &plain()),
        &["line 2", "#DIV/0!"],
    );
    assert_refused(
        read(
            "date,x\n2024-01-04,about 4\n2024-01-05,5\n2024-01-08,8\n",
            &windows(1),
        ),
        &["line 2", "about 4"],
    );
    assert_reads(
        "path,step,x\n-,day,USD\n0,0,1.5\n0,1,2.5\n",
        &plain(),
        &[1.5, 2.5],
    );
    assert_reads(
        "date,x\n45295,4\n45296,5\n45299,8\n45300,9\n",
        &windows(4),
        &[4.0, 5.0, 8.0, 9.0],
    );
}

#[test]
fn arrays_of_any_type_and_order() {
    let expected = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
    assert_reads(
        npy(
            ">f4",
            false,
            "2, 3",
            expected.map(|v| (v as f32).to_be_bytes()).as_flattened(),
        ),
        &plain(),
        &expected,
    );
    assert_reads(
        npy(
            "<f8",
            false,
            "1, 3, 2",
            expected.map(f64::to_le_bytes).as_flattened(),
        ),
        &plain(),
        &expected,
    );
    assert_reads(
        npy(
            ">i8",
            true,
            "2, 3",
            [1, 4, 2, 5, 3, 6].map(i64::to_be_bytes).as_flattened(),
        ),
        &plain(),
        &expected,
    );
    assert_reads(
        npy("|u1", true, "1, 3, 2", &[1, 3, 5, 2, 4, 6]),
        &plain(),
        &expected,
    );
    assert_refused(
        read(npy("<f8", false, "100, 30", &[0; 8]), &plain()),
        &["truncated"],
    );
    for shape in [
        "4000000000, 1000",
        "2, 100000",
        "2, 3, 1000",
        "18446744073709551615, 18446744073709551615",
    ] {
        assert_refused(
            read(npy("<f8", false, shape, &[]), &plain()),
            &["past the limit"],
        );
    }
}

#[test]
fn the_projects_data_and_the_ecbs_own_form() {
    let published = "Date,USD,CYP,GBP,\n2024-01-05,1.5,N/A,0.8,\n2024-01-04,1.2,N/A,0.9,\n";
    assert_reads(
        published,
        &windows(2).with_columns(&["gbp", "USD"]),
        &[0.9, 1.2, 0.8, 1.5],
    );
    let rates = io::read(
        in_project("data/ecb-rates.csv"),
        &windows(11).with_columns(&["USD"]).with_rebase(Rebase::Log),
    )
    .unwrap();
    assert_near(rates.paths.state(0, 1)[0], (1.179_f64 / 1.1789).ln(), 1e-12);

    let (weather, mut options) = (in_project("data/nyc-weather.csv"), windows(24));
    assert_refused(
        io::read(&weather, &options),
        &["--group \"origin\"", "--select"],
    );
    let each = ["EWR", "JFK", "LGA"].map(|origin| {
        io::read(&weather, &windows(24).with_selection("origin", origin))
            .unwrap()
            .paths
            .count()
    });
    options.group = Some("origin".to_owned());
    assert_eq!(
        io::read(&weather, &options).unwrap().paths.shape(),
        (each.iter().sum(), 24, 2)
    );
}

#[test]
fn frames_round_trip_and_names_stay_text() {
    let paths = Paths::new(normals(12, 0), 3, 2)
        .unwrap()
        .with_names(&["=SUM(A1)", "a,\"b\""])
        .unwrap();
    let mut options = plain();
    options.layout = Some(Layout::Long);
    assert_eq!(
        io::from_frame(&io::to_frame(&paths).unwrap(), &options)
            .unwrap()
            .paths,
        paths
    );
    let folder = Folder::new();
    io::write(folder.path("named.csv"), &paths).unwrap();
    assert!(
        folder
            .bytes("named.csv")
            .starts_with(b"path,step,'=SUM(A1),")
    );
    assert_eq!(folder.paths("named.csv"), paths);
}
