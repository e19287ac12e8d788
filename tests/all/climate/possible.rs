//! Corrected and downscaled series keep their data's quantiles, and what always holds in them.

use super::weather::*;
use crate::common::*;

const YEAR: f64 = 365.25;

/// Sunlight with clouds, in which the day is longer in summer.
fn sunlight(days: usize, strength: f64, seed: u64) -> Vec<f64> {
    by_step(&persistent(24 * days, 0.9, seed), |hour, clouds| {
        let height = wave(hour, 24.0, 12.0) + 0.4 * wave(hour, 24.0 * YEAR, 4100.0);
        strength * height.max(0.0) / (1.0 + (-clouds).exp())
    })
}

fn lit_at_night(output: &[f64], data: &[f64]) -> usize {
    let each = output.iter().zip(data);
    each.filter(|(own, data)| **data == 0.0 && **own > 0.0)
        .count()
}

#[test]
fn slow_floods_have_the_quantiles_of_their_target() {
    let folder = Folder::new();
    let river = |base: f64, persistence: f64, seed: u64| {
        by_step(&persistent(7300, persistence, seed), |day, own| {
            base + 80.0 * (0.7 * wave(day, YEAR, 100.0) + 0.6 * own + 0.1 * own * own).exp()
        })
    };
    let target = river(25.0, 0.9, 2);
    folder.daily("model.csv", &river(0.5, 0.7, 1));
    folder.daily("gauge.csv", &target);
    for season in ["", "--season year"] {
        folder.json(&format!(
            "fit model.csv gauge.csv --window 10 {season} --out model"
        ));
        let output = sorted(&folder.made_by("transport model model.csv"));
        for rank in [3650, 7227, 7292] {
            assert_near(output[rank] / sorted(&target)[rank], 1.0, 0.1);
        }
    }
}

#[test]
fn slow_the_sun_does_not_shine_at_night() {
    let folder = Folder::new();
    let station = sunlight(365, 800.0, 2);
    folder.hourly("model.csv", 1, &sunlight(365, 600.0, 1));
    folder.hourly("station.csv", 1, &station);
    folder.json("fit model.csv station.csv --window 24 --season year --out model");
    let corrected = folder.made_by("transport model model.csv");
    assert_eq!(lit_at_night(&corrected, &station), 0);

    let days = block_means(&sunlight(365, 800.0, 3), 24);
    folder.hourly("days.csv", 24, &days);
    let downscaled = folder.made_by(
        "downscale --fine station.csv --fine-window 24 --coarse days.csv --coarse-window 1 \
         --season year --method conditional --iterations 0",
    );
    assert_eq!(lit_at_night(&downscaled, &station), 0);
    for (found, wanted) in block_means(&downscaled, 24).into_iter().zip(days) {
        assert_near(found, wanted, 1e-9 * wanted);
    }
}

#[test]
fn slow_the_dew_point_never_passes_the_temperature() {
    let folder = Folder::new();
    for coarsening in ["first", "mean"] {
        folder.json(&format!(
            "downscale --fine data/nyc-weather.csv --fine-select origin=JFK --fine-window 24 \
             --coarse data/nyc-weather.csv --coarse-select origin=EWR --coarse-every 6 \
             --coarse-window 4 --coarsening {coarsening} --iterations 0 --out out.npy"
        ));
        let output = folder.paths("out.npy");
        assert!(output.values().chunks(2).all(|hour| hour[1] <= hour[0]));
    }
}
