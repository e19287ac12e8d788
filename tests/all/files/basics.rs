//! Each layout in its plain forms, and the errors that name a flag.

use bicausal::io::{self, Layout};
use bicausal::{Paths, Rebase};

use super::helpers::*;
use crate::common::*;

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
    assert_refused(read(dates, &options), &["01/02/2020", "day_first"]);
    options.day_first = Some(true);
    assert_reads(dates, &options, &[2.5, 1.5]);
    assert_refused(
        read("t0;t1\n1,234;5,678\n", &plain()),
        &["1,234", "decimal_comma"],
    );
    assert_refused(
        read("0,1,2\n3,1,4\n1,5,9\n", &plain()),
        &["ReadOptions::header"],
    );
    assert_refused(
        read("date,x\n2020-01-01,1\n2020-01-02,2\n", &plain()),
        &["ReadOptions::window"],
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
            &["row 1", "\"t1\"", "ReadOptions::drop_missing"],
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

    let weather = in_project("data/nyc-weather.csv");
    let mut options = windows(24);
    assert_refused(
        io::read(&weather, &options),
        &["`ReadOptions::group` = \"origin\"", "ReadOptions::select"],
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
