//! NetCDF files, by the CF conventions.

use bicausal::io::{self, Align, Calendar, ReadOptions, Reading};

use super::classic::{Type, Variable, netcdf, variable};
use super::helpers::*;
use crate::common::*;

const DAYS: &str = "days since 2000-01-01";

fn counted(count: usize) -> Vec<f64> {
    (0..count).map(|step| step as f64).collect()
}

fn time(units: &str, values: &[f64]) -> Variable {
    variable("time", "time", values).with("units", units)
}

fn x(count: usize) -> Variable {
    variable("x", "time", &ramp(count))
}

/// A file of four days.
fn daily(variables: &[Variable]) -> Vec<u8> {
    let all = [variables, &[time(DAYS, &counted(4))]].concat();
    netcdf(&[("time", 4)], &all)
}

fn grouped(names: &str, options: ReadOptions) -> ReadOptions {
    changed(options, |options| options.group = Some(names.into()))
}

fn stepped(name: &str, options: ReadOptions) -> ReadOptions {
    changed(options, |options| options.time_column = Some(name.into()))
}

fn first_time(units: &str, calendar: &str, value: f64) -> bicausal::Result<String> {
    let time = time(units, &[value]).with("calendar", calendar);
    let reading = read(netcdf(&[("time", 1)], &[time, x(1)]), &windows(1))?;
    Ok(starts(&reading).remove(0))
}

fn packed(stored: &[f64], scale: f64) -> Variable {
    variable("x", "time", stored)
        .of_type(Type::Short)
        .with_numbers("scale_factor", Type::Float, &[scale])
        .with_numbers("add_offset", Type::Float, &[280.0])
}

#[test]
fn the_default_fill_is_missing_before_it_is_unpacked() {
    let x = packed(&[2.0, -32767.0, 4.0, 6.0], 0.5);
    let with_own_fill = x.clone().with_numbers("_FillValue", Type::Short, &[4.0]);
    assert_reads(daily(&[x]), &windows(1), &[281.0, 282.0, 283.0]);
    let reading = read(daily(&[with_own_fill]), &windows(1)).unwrap();
    assert_eq!(reading.paths.values(), [281.0, -16103.5, 283.0]);

    let whole = variable("x", "time", &[1.0, -2147483647.0, 2.0, 3.0]).of_type(Type::Int);
    assert_reads(daily(&[whole]), &windows(1), &[1.0, 2.0, 3.0]);
}

#[test]
fn a_valid_range_is_in_the_units_of_its_type() {
    for (scale, kind, range) in [
        (0.5, Type::Short, [2.0, 6.0]),
        (0.5, Type::Float, [281.0, 283.0]),
        (-0.5, Type::Float, [277.0, 279.0]),
    ] {
        let x = packed(&[2.0, 4.0, 6.0, 7.0], scale).with_numbers("valid_range", kind, &range);
        let expected = [2.0, 4.0, 6.0].map(|stored| 280.0 + scale * stored);
        assert_reads(daily(&[x]), &windows(1), &expected);
    }
}

#[test]
fn flags_are_no_values_but_may_select_rows() {
    for attribute in ["flag_values", "flag_masks"] {
        let codes = [1.0, 1.0, 2.0, 1.0];
        let status = variable("status", "time", &codes);
        let status = status.with_numbers(attribute, Type::Double, &[1.0, 2.0]);
        let file = daily(&[x(4), status.clone()]);
        let reading = assert_reads(&file, &windows(2), &ramp(4));
        assert_mentions(reading.summary, "status");
        let good = windows(1).with_selection("status", "1");
        assert_reads(&file, &good, &[0.5, 1.5, 3.5]);
        assert_reads(&file, &windows(2).with_columns(&["status"]), &codes);
        assert_reads(daily(&[status]), &windows(2), &codes);
    }
}

#[test]
fn a_reference_time_is_read_whole_or_refused() {
    for (units, value, expected) in [
        ("days since 2000/03/15", 0.0, "2000-03-15 00:00:00"),
        ("Days Since 20000315T06:00Z", 1.0, "2000-03-16 06:00:00"),
        ("days since 2000-3-15 UTC", 0.5, "2000-03-15 12:00:00"),
        (
            "s since 2000-03-15_06:00:00 0:00",
            1.0,
            "2000-03-15 06:00:01",
        ),
        (
            "h since 2020-1-1 6:0:0 -6:00",
            1.0,
            "2020-01-01 07:00:00-06:00",
        ),
        (
            "h since 2020-1-1 6:0:0 5:30",
            1.0,
            "2020-01-01 07:00:00+05:30",
        ),
        ("months since 1960-01", 13.5, "1961-02-01 00:00:00"),
    ] {
        assert_eq!(first_time(units, "standard", value).unwrap(), expected);
    }
    for reference in ["simulation start", "15/03/2000", "2000 03 01", "1 May 2000"] {
        let units = format!("days since {reference}");
        assert_refused(first_time(&units, "standard", 0.0), &[&units]);
    }
}

#[test]
fn each_calendar_has_its_own_days() {
    for (reference, calendar, days, expected) in [
        ("2000-01-01", "360_day", 59.0, "2000-02-30"),
        ("2000-01-01", "noleap", 59.0, "2000-03-01"),
        ("0850-01-01", "standard", 0.0, "0850-01-01"),
        ("0900-02-28", "gregorian", 1.0, "0900-02-29"),
        ("0900-02-28", "proleptic_gregorian", 1.0, "0900-03-01"),
        // The first day of the NCEP reanalysis, which counts from a Julian date.
        ("1-1-1 00:00:0.0", "standard", 711_128.0, "1948-01-01"),
    ] {
        let found = first_time(&format!("days since {reference}"), calendar, days);
        assert_eq!(found.unwrap(), format!("{expected} 00:00:00"));
    }
    assert_refused(
        first_time("days since 1582-10-10", "standard", 0.0),
        &["1582"],
    );

    let across_reform = [time("days since 1582-10-03", &counted(4)), x(4)];
    let reading = assert_reads(
        netcdf(&[("time", 4)], &across_reform),
        &windows(2),
        &ramp(4),
    );
    assert_eq!(
        starts(&reading),
        ["1582-10-03 00:00:00", "1582-10-15 00:00:00"]
    );
    let modern = read(daily(&[x(4)]), &windows(2)).unwrap();
    assert_eq!(modern.times.unwrap().calendar(), Calendar::Standard);
}

#[test]
fn times_in_single_precision_keep_their_spacing() {
    for (minutes, expected) in [(60.0, "1 hour"), (10.0, "10 minutes")] {
        let days = Vec::from_iter(
            counted(96)
                .iter()
                .map(|step| 43829.0 + step * minutes / 1440.0),
        );
        let [single, double] = [Type::Float, Type::Double].map(|kind| {
            let time = time("days since 1900-01-01", &days).of_type(kind);
            assert_reads(
                netcdf(&[("time", 96)], &[time, x(96)]),
                &windows(24),
                &ramp(96),
            )
        });
        assert_eq!(spacing(&single), expected);
        assert_eq!(single.times, double.times);
    }
}

fn bounded(units: &str, stamps: &[f64], bounds: &[[f64; 2]], method: &str) -> Vec<u8> {
    let variables = [
        time(units, stamps)
            .with("calendar", "360_day")
            .with("bounds", "edges"),
        variable("edges", "time end", bounds.as_flattened()),
        x(stamps.len()).with("cell_methods", method),
    ];
    netcdf(&[("time", stamps.len()), ("end", 2)], &variables)
}

#[test]
fn a_step_is_dated_by_its_lower_bound() {
    let months = Vec::from_iter(
        counted(24)
            .iter()
            .map(|own| [30.0 * own, 30.0 * own + 30.0]),
    );
    let ends = Vec::from_iter(months.iter().map(|[_, end]| *end));
    let means = bounded(DAYS, &ends, &months, "time: mean");
    let reading = assert_reads(means, &aligned(12, Align::Year), &ramp(24));
    assert_eq!(starts(&reading)[0], "2000-01-01 00:00:00");

    let instants = bounded(DAYS, &ends, &months, "time: point");
    let from_start = Vec::from_iter(ends.iter().map(|&end| [0.0, end]));
    let totals = bounded(DAYS, &ends, &from_start, "time: sum");
    let in_hours = Vec::from_iter(months.iter().map(|month| month.map(|day| 24.0 * day - 9e4)));
    let elsewhere = bounded(DAYS, &ends, &in_hours, "time: mean");
    for file in [instants, totals, elsewhere] {
        let reading = assert_reads(file, &windows(12), &ramp(24));
        assert_eq!(starts(&reading)[0], "2000-02-01 00:00:00");
    }
}

#[test]
fn finer_steps_start_at_the_bound_and_not_at_the_stamp() {
    const SEASON: f64 = 90.0 * 24.0;
    for (first, length, start, step) in [
        (0.0, 3.0, "2000-01-01 00:00:00", "1 hour"),
        (12.0, 24.0, "2000-01-01 12:00:00", "8 hours"),
        (330.0 * 24.0, SEASON, "2000-12-01 00:00:00", "1 month"),
    ] {
        let blocks = [0.0, 1.0].map(|block| [block, block + 1.0].map(|at| first + length * at));
        let middles = blocks.map(|[low, high]| (low + high) / 2.0);
        let file = bounded("hours since 2000-01-01", &middles, &blocks, "time: mean");
        let coarse = read(file, &windows(2)).unwrap();
        let folder = Folder::new();
        let writer = io::PathWriter::create(folder.path("fine.csv"), (1, 6, 1)).unwrap();
        let mut writer = writer.made_from(&coarse).unwrap();
        writer.write(&noise(1, 6, 1, 0)).unwrap();
        writer.finish().unwrap();
        let fine = read(folder.bytes("fine.csv"), &plain()).unwrap();
        assert_eq!(starts(&fine), [start]);
        assert_eq!(spacing(&fine), step);
    }
}

#[test]
fn of_two_times_the_marked_one_dates_the_steps() {
    for (attribute, value) in [("axis", "T"), ("standard_name", "time")] {
        let valid = variable("valid", "obs", &counted(4)).with("units", DAYS);
        let issued = variable("issued", "obs", &counted(4)).with("units", "days since 1998-11-27");
        let variables = [
            valid.with(attribute, value),
            issued,
            variable("x", "obs", &ramp(4)),
        ];
        let file = netcdf(&[("obs", 4)], &variables);
        let marked = assert_reads(&file, &windows(4), &ramp(4));
        assert_eq!(starts(&marked), ["2000-01-01 00:00:00"]);
        let named = assert_reads(&file, &stepped("issued", windows(4)), &ramp(4));
        assert_eq!(starts(&named), ["1998-11-27 00:00:00"]);
    }
}

#[test]
fn dates_may_be_whole_numbers() {
    let dates = [19900101.0, 19900201.0, 19900301.0, 19900401.0];
    let variables = [
        variable("date", "date", &dates)
            .of_type(Type::Int)
            .with("units", "1"),
        variable("x", "date", &ramp(4)),
    ];
    let reading = assert_reads(netcdf(&[("date", 4)], &variables), &windows(2), &ramp(4));
    assert_eq!(starts(&reading)[1], "1990-03-01 00:00:00");
}

#[test]
fn any_dimension_may_hold_the_steps() {
    let dimensions = [("init", 2), ("member", 3), ("lead", 4)];
    let variables = [
        variable("x", "init member lead", &ramp(24)),
        variable("init", "init", &[0.0, 7.0]).with("units", DAYS),
        variable("lead", "lead", &counted(4)).with("units", "days"),
    ];
    let by_lead = stepped("lead", plain());
    for variables in [&variables[..], &variables[..2]] {
        let file = netcdf(&dimensions, variables);
        let reading = assert_reads(&file, &grouped("init,member", by_lead.clone()), &ramp(24));
        assert_eq!(reading.paths.shape(), (6, 4, 1));
        for init in ["2000-01-08", "7"] {
            let one_start = grouped("member", by_lead.clone()).with_selection("init", init);
            assert_reads(&file, &one_start, &ramp(24)[12..]);
        }
        let without_steps = read(&file, &grouped("init,member", plain()));
        assert_refused(without_steps, &["`ReadOptions::time_column` = \"lead\""]);
    }
}

#[test]
fn ragged_stations_are_several_series() {
    const UNWRITTEN: f64 = -2147483647.0;
    let index = variable("which", "obs", &[0.0, 1.0, 0.0, 1.0, 1.0, 1.0, UNWRITTEN]);
    let counts = variable("count", "station", &[2.0, 4.0]);
    let forms = [
        (
            index.with("instance_dimension", "station"),
            [0.0, 0.0, 1.0, 1.0, 2.0, 3.0, f64::NAN],
            [0.5, 2.5, 1.5, 3.5, 4.5, 5.5, f64::NAN],
        ),
        (
            counts.with("sample_dimension", "obs"),
            [0.0, 1.0, 0.0, 1.0, 2.0, 3.0, f64::NAN],
            [0.5, 1.5, 2.5, 3.5, 4.5, 5.5, f64::NAN],
        ),
    ];
    let [indexed, _] = forms.map(|(stations, days, values)| {
        let variables = [
            stations.of_type(Type::Int),
            variable("code", "station", &[260.0, 344.0]),
            variable("time", "obs", &days).with("units", DAYS),
            variable("x", "obs", &values),
        ];
        let file = netcdf(&[("station", 2), ("obs", 7)], &variables);
        assert_refused(
            read(&file, &windows(2)),
            &["each of 2 values of \"station\""],
        );
        assert_reads(&file, &grouped("station", windows(2)), &ramp(6));
        assert_reads(
            &file,
            &windows(2).with_selection("code", "344"),
            &ramp(6)[2..],
        );
        file
    });
    assert_reads(indexed, &grouped("which", windows(2)), &ramp(6));
}

#[test]
fn a_place_may_be_named_to_fewer_digits() {
    let latitudes = [51.62573367, 54.41619953, 54.44];
    let variables = [
        time(DAYS, &counted(2)),
        variable("lat", "lat", &latitudes),
        variable("x", "lat time", &ramp(6)),
    ];
    let grid = netcdf(&[("time", 2), ("lat", 3)], &variables);
    let line = |row: usize| format!("{},{},{row}.5\n", row % 2, latitudes[row / 2]);
    let table = format!("step,lat,x\n{}", String::from_iter((0..6).map(line)));
    let at = |lat: &str| windows(2).with_selection("lat", lat);
    for file in [grid, table.into_bytes()] {
        assert_reads(&file, &at("51.63"), &[0.5, 1.5]);
        assert_reads(&file, &at("54.42"), &[2.5, 3.5]);
        assert_refused(read(&file, &at("54.4")), &["54.41619953"]);
        assert_refused(read(&file, &at("51.64")), &["51.62573367"]);
    }
}

#[test]
fn chunks_may_be_compressed_with_zstandard() {
    assert_reads(sample_file("zstd.nc"), &windows(12), &ramp(24));
}

fn in_units(units: &str) -> Reading {
    let variables = [
        time(DAYS, &counted(400)),
        variable("tas", "time", &normals(400, 0)).with("units", units),
    ];
    read(netcdf(&[("time", 400)], &variables), &windows(2)).unwrap()
}

#[test]
fn different_units_get_a_warning_that_names_both() {
    let between =
        |[first, second]: [&str; 2]| io::pair_warnings(&in_units(first), &in_units(second));
    for units in [
        ["K", "degC"],
        ["kg m-2 s-1", "mm/day"],
        ["m s-1", "m s-2"],
        ["Pa", "hPa"],
        ["%", "1"],
        ["mm", "0.1 mm"],
    ] {
        let warnings = between(units);
        assert_eq!(kinds(&warnings), ["different_units"], "{units:?}");
        units.iter().for_each(|own| assert_mentions(&warnings, own));
    }
    for units in [
        ["K", "kelvin"],
        ["degC", "degrees_Celsius"],
        ["°C", "deg C"],
        ["kg m-2 s-1", "kg/m2/s"],
        ["kg m**-2 s**-1", "kg/(m^2 s)"],
        ["m s-1", "metres per second"],
        ["mm d-1", "mm/day"],
        ["hPa", "millibars"],
        ["%", "percent"],
        ["K", ""],
    ] {
        assert_eq!(between(units), [], "{units:?}");
    }
}

#[test]
fn a_model_remembers_its_units() {
    let kelvin = in_units("K");
    let mut coupling = fit(&kelvin.paths, &kelvin.paths).coupling().clone();
    for (key, note) in io::training_notes(&kelvin, &kelvin) {
        coupling = coupling.with_note(&key, &note);
    }
    let about = |input: &Reading| io::input_warnings(&coupling, input, false).unwrap();
    assert_eq!(about(&kelvin), []);
    assert_eq!(kinds(&about(&in_units("degC"))), ["different_units"]);
}
