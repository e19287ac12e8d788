//! The change from one window to the next is like any other.

use super::weather::*;
use crate::common::*;
use crate::files::helpers::days;

#[test]
fn transport_gives_a_long_series_the_other_sides_persistence() {
    let folder = Folder::new();
    folder.daily("source.csv", &persistent(6000, 0.3, 1));
    folder.daily("target.csv", &persistent(6000, 0.85, 2));
    folder.json("fit source.csv target.csv --window 5 --out model");

    let output = folder.made_by("transport model source.csv --window 5");
    assert_near(seam_ratio(&output, 5), 1.0, 0.1);
    assert_near(spread(&output), 1.0, 0.1);
    let true_change = (2.0 * (1.0 - 0.85_f64)).sqrt();
    assert_near(root_mean_square(&changes(&output)), true_change, 0.03);

    folder.json("transport model out.csv --reverse --out back.csv");
    for (back, given) in folder
        .values("back.csv")
        .iter()
        .zip(folder.values("source.csv"))
    {
        assert_near(*back, given, 1e-3);
    }
}

#[test]
fn a_season_that_is_left_in_does_not_make_the_output_drift() {
    let folder = Folder::new();
    let seasonal = |persistence: f64, seed: u64| {
        let weather = persistent(5000, persistence, seed);
        by_step(&weather, |day, own| 10.0 * wave(day, YEAR, 0.0) + 2.0 * own)
    };
    let target = seasonal(0.8, 2);
    folder.daily("source.csv", &seasonal(0.0, 1));
    folder.daily("target.csv", &target);
    folder.json("fit source.csv target.csv --window 10 --iterations 20 --out model");
    let output = folder.made_by("transport model source.csv --window 10");
    assert_near(seam_ratio(&output, 10), 1.0, 0.2);
    assert_near(spread(&output) / spread(&target), 1.0, 0.1);
}

/// Many readings are whole degrees. No month at JFK is 4 °F warmer or colder than at Newark.
#[test]
fn round_readings_do_not_make_the_output_drift() {
    let folder = Folder::new();
    let reading = "--columns temp,dewp --every 6 --window 4 --source-select origin=EWR";
    let data = "data/nyc-weather.csv";
    folder.json(&format!(
        "fit {data} {data} {reading} --target-select origin=JFK --out model"
    ));
    folder.json(&format!("transport model {data} {reading} --out out.npy"));
    let mut options = bicausal::io::ReadOptions::default().with_selection("origin", "EWR");
    options.every = Some(6);
    let newark = bicausal::io::read(in_project(data), &options.with_window(4)).unwrap();
    let gaps = moved(
        folder.paths("out.npy").values(),
        -1.0,
        newark.paths.values(),
    );
    for month in block_means(&gaps, 30 * 4 * 2) {
        assert_near(month, 0.0, 4.0);
    }
}

#[test]
fn a_series_with_gaps_and_an_odd_length_comes_out_whole() {
    let folder = Folder::new();
    folder.daily("source.csv", &persistent(3000, 0.3, 1));
    folder.daily("target.csv", &persistent(3000, 0.9, 2));
    folder.json("fit source.csv target.csv --window 10 --out model");

    let with_gaps = days("2001-03-04").enumerate();
    let with_gaps = with_gaps.filter(|(day, _)| ![500, 502, 777].contains(day));
    folder.dated(
        "new.csv",
        with_gaps.map(|own| own.1),
        &persistent(1503, 0.3, 3),
    );
    let output = folder.made_by("transport model new.csv");
    let dates = folder.cells("new.csv", "date");
    let dates = Vec::from_iter(dates.iter().map(|date| &date[..10]));
    assert_eq!(folder.cells("out.csv", "date"), dates);
    // A seam would be a change of about 1.4, at one step in ten.
    assert_near(root_mean_square(&changes(&output)), 0.45, 0.05);

    let asked = folder.made_by("transport model new.csv --window 10 --whole-series");
    assert_eq!(asked, output);
    folder.fails(
        "transport model new.csv --window 7 --out out.csv",
        2,
        "horizons differ",
    );
    folder.fails(
        "transport model a.npy --whole-series --out out.csv",
        2,
        "dated series",
    );
}

/// Smooth hours, and the six-hourly means of other such hours.
fn hours_and_means(folder: &Folder) -> Vec<f64> {
    let fine = persistent(24 * 250, 0.95, 1);
    let coarse = block_means(&persistent(24 * 250, 0.95, 2), 6);
    folder.hourly("fine.csv", 1, &fine);
    folder.hourly("coarse.csv", 6, &coarse);
    coarse
}

const TRAINING: &str = "downscale --fine fine.csv --fine-window 24 --coarse coarse.csv \
                        --coarse-window 4 --iterations 0";

#[test]
fn each_member_of_a_downscaled_series_is_seamless() {
    let folder = Folder::new();
    let coarse = hours_and_means(&folder);
    folder.json(&format!("{TRAINING} --model model --out out.csv"));
    let saved = "downscale --model model --apply coarse.csv --window 4 --members 2";
    for method in ["ot", "unconditional", "conditional"] {
        let output = folder.made_by(&format!("{saved} --method {method}"));
        for member in 0..2 {
            let windows = output.chunks(24).skip(member).step_by(2);
            let series = Vec::from_iter(windows.flatten().copied());
            assert_near(seam_ratio(&series, 24), 1.0, 0.2);
            assert_near(root_mean_square(&changes(&series)), 0.1_f64.sqrt(), 0.03);
            if method == "conditional" {
                assert!(squared_distance_between(&block_means(&series, 6), &coarse) < 1e-18);
            }
        }
    }
}

#[test]
fn downscale_writes_every_block_of_a_series_with_gaps() {
    let folder = Folder::new();
    let coarse = hours_and_means(&folder);
    let times = crate::files::helpers::every_hours(6, "2001-01-01 12:00").enumerate();
    let times = times.filter(|(step, _)| ![101, 103].contains(step));
    folder.dated("new.csv", times.map(|own| own.1), &coarse[..403]);
    for coarsening in ["mean", "first"] {
        let flags = format!("--whole-series --method conditional --coarsening {coarsening}");
        let output = folder.made_by(&format!("{TRAINING} --apply new.csv {flags}"));
        let met = match coarsening {
            "mean" => block_means(&output, 6),
            _ => output.iter().step_by(6).copied().collect(),
        };
        assert_eq!(met.len(), 403);
        assert!(squared_distance_between(&met, &coarse) < 1e-18);
        assert_near(root_mean_square(&changes(&output)), 0.1_f64.sqrt(), 0.05);
        assert_eq!(folder.cells("out.csv", "time")[7], "2001-01-01 19:00:00");
    }
}
