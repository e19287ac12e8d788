//! Series in the forms in which they are published. All values are made up.

use chrono::NaiveDateTime;

use super::helpers::*;
use crate::common::*;

const ROWS: usize = 30;

/// What comes above the rows, the pattern of a row, and the name that the values must get.
type Form = (&'static str, &'static str, &'static str);

#[track_caller]
fn assert_forms(forms: &[Form], times: impl Iterator<Item = NaiveDateTime>, step: &str) {
    let times: Vec<NaiveDateTime> = times.take(ROWS).collect();
    let expected = Vec::from_iter(times.iter().step_by(6).map(|time| time.to_string()));
    for (head, pattern, name) in forms {
        let text = format!(
            "{head}\n{}",
            rows(pattern, times.iter().copied(), &ramp(ROWS))
        );
        let reading = assert_reads(&text, &windows(6), &ramp(ROWS));
        assert_eq!(reading.paths.names(), [*name], "{text}");
        assert_eq!(starts(&reading), expected, "{text}");
        assert_eq!(spacing(&reading), step, "{text}");
    }
}

#[test]
fn central_banks_and_exchanges() {
    let forms = [
        ("observation_date,DGS10\n2021-01-01,.", "%F,{}", "DGS10"),
        (
            "\"DATE\",\"TIME PERIOD\",\"US dollar\"",
            "\"%F\",\"%d %b %Y\",\"{}\"",
            "US dollar",
        ),
        (
            "KEY,TIME_PERIOD,OBS_VALUE,TITLE,DECIMALS",
            "EXR.D,%F,{},\"a, b\",4",
            "OBS_VALUE",
        ),
        (
            ",BB.D,BB.D_FLAGS\n,Euro rate,\nunit,USD,\nDecimals,4,",
            "%F,{},",
            "BB.D",
        ),
        ("\"Date\",\"Bank Rate\"", "\"%d %b %y\",\"{}\"", "Bank Rate"),
        (
            "Description,Yield\nMultiplier:,1\nTime Period,Y10\n2021-01-01,ND",
            "%F,{}",
            "Y10",
        ),
        (
            "\"SERIES\"\nid,label,text\n\n\"OBSERVATIONS\"\ndate,FX",
            "%F,{}",
            "FX",
        ),
        ("Price,Close\nTicker,AAA\nDate,", "%F,{}", "Close"),
        ("date,rate\n,-", "%F,{}", "rate"),
        ("Date,Close/Last", "%m/%d/%Y,${}", "Close/Last"),
        (
            "\"Date\",\"Price\",\"Vol.\"",
            "\"%b %d, %Y\",\"{}\",\"-\"",
            "Price",
        ),
        ("<TICKER>,<DATE>,<CLOSE>", "A.US,%Y%m%d,{}", "<CLOSE>"),
    ];
    assert_forms(&forms, weekdays("2021-01-04"), "1 trading day");
}

#[test]
fn monthly_statistics() {
    let forms = [
        (
            "From the 202401 database, as is.\n\n,Mkt-RF",
            "%Y%m,   {}",
            "Mkt-RF",
        ),
        (
            "Units: Degrees\nMissing: -99\nDate,Value",
            "%Y%m,{}",
            "Value",
        ),
        (
            "# CO2, in ppm\nyear,month,decimal date,average",
            "%Y,%-m,%Y.%m,{}",
            "average",
        ),
        ("Series ID,Year,Period,Value", "CU00,%Y,M%m,{}", "Value"),
        (
            "Heathrow, 25m\n   yyyy  mm   tmax\n              degC",
            "   %Y  %m   {}*",
            "tmax",
        ),
        ("Date,Price", "%m/%d/%Y,{}", "Price"),
        ("Month,Index", "%b-%y,{}", "Index"),
    ];
    assert_forms(&forms, months("2001-01-01"), "1 month");
}

#[test]
fn daily_weather() {
    let forms = [
        (
            "STATION,LATITUDE,DATE,TMAX,TMAX_ATTRIBUTES",
            "USW094,40.7,%F,{},\",,7\"",
            "TMAX",
        ),
        (
            "BRON: KNMI\nT = in 0.1, C\n\n# STN,YYYYMMDD,  T,  SQ\n",
            " 260,%Y%m%d, {},  ",
            "T",
        ),
        (
            "STATIONS_ID;MESS_DATUM;QN_3;  TMK;eor",
            "  433;%Y%m%d;  3;  {};eor",
            "TMK",
        ),
        (
            "STAID, SOUID,    DATE,   TG, Q_TG",
            "  1, 353,%Y%m%d, {},  0",
            "TG",
        ),
        (
            "Climate ID,Date/Time,Year,Month,Day,Max (°C),Max Flag",
            "61,%F,%Y,%m,%d,{},",
            "Max (°C)",
        ),
        (
            "-BEGIN HEADER-\nLatitude 52.5\n-END HEADER-\nYEAR,DOY,T2M",
            "%Y,%j,{}",
            "T2M",
        ),
        ("year,month,day,temp", "%Y,%-m,%-d,{}", "temp"),
        (
            "agency\tsite_no\tdatetime\tflow\n5s\t15s\t20d\t14n",
            "USGS\t0164\t%F\t{}",
            "flow",
        ),
        ("", "%Y;%m;%d;{}", "4"),
    ];
    assert_forms(&forms, days("2021-01-04"), "1 day");
}

#[test]
fn hourly_weather_and_power() {
    let forms = [
        (
            "STATIONS_ID;MESS_DATUM;TT_TU;eor",
            "433;%Y%m%d%H;{};eor",
            "TT_TU",
        ),
        (
            "#YY  MM DD hh mm WSPD\n#yr  mo dy hr mn m/s",
            "%Y %m %d %H 00 {}",
            "WSPD",
        ),
        (
            "latitude,longitude,timezone\n52.5,13.4,GMT\n\ntime,t (°C)",
            "%FT%R,{}",
            "t (°C)",
        ),
        ("Datum;Tid (UTC);Temp;Kvalitet", "%F;%T;{};G", "Temp"),
        (
            "MTU (CET),Price,Currency,Zone",
            "%d.%m.%Y %R - %d.%m.%Y %H:59,{},EUR",
            "Price",
        ),
        (
            "Start date;End date;Price",
            "%b %-d, %Y %-I:%M %p;%b %-d, %Y %-I:59 %p;{}",
            "Price",
        ),
        (
            "MTU,Area,Price",
            "\"%d/%m/%Y %T - %d/%m/%Y %H:59:59\",\"BZN|DE\",{}",
            "Price",
        ),
        ("<DATE>,<TIME>,<CLOSE>", "%Y%m%d,%H%M%S,{}", "<CLOSE>"),
        ("date,time,x", "%F,%-H,{}", "x"),
        ("", "%F,%-H,{}", "3"),
    ];
    assert_forms(&forms, every_hours(1, "2021-01-04 00:00"), "1 hour");
}

#[test]
fn hours_from_1_to_24_and_unix_times() {
    let line = |row: usize| format!("2021010{},{},{row}.5\n", 4 + row / 24, row % 24 + 1);
    let text = format!("YYYYMMDD,HH,T\n{}", String::from_iter((0..48).map(line)));
    let reading = assert_reads(text, &windows(24), &ramp(48));
    assert_eq!(
        starts(&reading),
        ["2021-01-04 00:00:00", "2021-01-05 00:00:00"]
    );

    let text = format!(
        "timestamp,x\n{}",
        rows("%s000,{}", weekdays("2021-01-04"), &ramp(10))
    );
    let reading = assert_reads(text, &windows(10), &ramp(10));
    assert_eq!(starts(&reading), ["2021-01-04 00:00:00+00:00"]);
}

#[test]
fn numbers_with_signs_and_scales() {
    let text = "date,close,change,volume\n\
                2024-01-04,\"$1,049.76\",-0.06%,375.79K\n\
                2024-01-05,($2.50),1.85%,1.2M\n";
    let expected = [1049.76, -0.0006, 375_790.0, -2.5, 0.0185, 1.2e6];
    assert_mentions(
        assert_reads(text, &windows(2), &expected).summary,
        "1% is read as 0.01",
    );
    let german = "Datum;Kurs\n04.01.2024;1.049,76 €\n05.01.2024;2,50- €\n";
    assert_reads(german, &windows(2), &[1049.76, -2.5]);
}

#[test]
fn several_header_rows_keep_their_names() {
    let text = "Price,Close,Close,Volume,Volume\nTicker,A,B,A,B\nDate,,,,\n\
                2024-01-04,1.5,2.5,3,4\n2024-01-05,5.5,6.5,7,8\n";
    let names = read(text, &windows(2)).unwrap().paths.names().to_vec();
    assert_eq!(names, ["Close A", "Close B", "Volume A", "Volume B"]);
    assert_reads(text, &windows(2).with_columns(&["close_b"]), &[2.5, 6.5]);
    assert_refused(
        read(text, &windows(2).with_columns(&["Close"])),
        &["Close A", "Close B"],
    );
}

#[test]
fn what_lies_below_the_rows_is_left_out() {
    let table = "date,x\n2024-01-04,1.5\n2024-01-05,2.5\n";
    for footer in [
        "Total,4\n",
        "\nSource: the bank\n1) Provisional,\n",
        "\"\",A remark\n",
    ] {
        let reading = assert_reads(format!("{table}{footer}"), &windows(2), &[1.5, 2.5]);
        assert_mentions(reading.summary, "below the table");
    }
    let joined = format!("{table}date,x\n2024-01-08,3.5\n2024-01-09,4.5\n");
    assert_reads(joined, &windows(4), &[1.5, 2.5, 3.5, 4.5]);

    let two_tables = ",a\n200101,1.5\n200102,2.5\n\nAnnual\n,a\n2001,9.5\n";
    let reading = read(two_tables, &windows(2)).unwrap();
    assert_eq!(reading.paths.values(), [1.5, 2.5]);
    assert_eq!(kinds(&reading.warnings), ["second_table"]);

    let torn = "t0,t1\n1.5,2.5\nsite closed\n3.5,4.5\n";
    assert_refused(read(torn, &plain()), &["ragged", "line 3"]);
}

#[test]
fn wide_tables_of_years_months_and_tenors() {
    let values = Vec::from_iter(ramp(24).iter().map(f64::to_string));
    let [first, second] = [values[..12].join(","), values[12..].join(",")];
    let months = "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,J-D";
    let text = format!("Means\n{months}\n2001,{first},6\n2002,{second},***\n");
    assert_eq!(
        assert_reads(text, &plain(), &ramp(24)).labels.unwrap(),
        ["2001", "2002"]
    );

    let by_country = "Source,WDI\n\nName,Code,2000,2001,2002\nA,X,0.5,1.5,2.5\nB,Y,3.5,4.5,5.5\n";
    assert_reads(by_country, &plain(), &ramp(6));
    assert_reads("1M,3M,6M\n0.5,1.5,2.5\n3.5,4.5,5.5\n", &plain(), &ramp(6));
}

#[test]
fn paths_that_are_named_by_numbers_come_in_their_order() {
    let names = ["9007199254740993", "10", "9007199254740992", "9", "-1"];
    let line = |name: &&str| format!("{name},0,{}\n", name.len());
    let text = format!("path,step,x\n{}", String::from_iter(names.iter().map(line)));
    let labels = read(text, &plain()).unwrap().labels.unwrap();
    assert_eq!(
        labels,
        ["-1", "9", "10", "9007199254740992", "9007199254740993"]
    );
}
