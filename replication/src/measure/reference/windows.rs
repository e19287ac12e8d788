//! Problem C as users bring it: windows cut from one long series a side.

use bicausal::{Paths, Result};

use super::gaussian::{Autoregression, SIDES_OF_C, STEPS_OF_C};
use super::noise::normals;

/// The correlation between the two series' noises, where they have one.
pub(super) const CORRELATION: f64 = 0.9;

/// `count` windows of each series, one every `stride` steps.
pub(super) fn data(count: usize, stride: usize, correlation: f64, seed: u64) -> Result<[Paths; 2]> {
    let length = (count - 1) * stride + STEPS_OF_C;
    let pairs = normals(length, 1, 2, seed)?;
    let rest = (1.0 - correlation * correlation).sqrt();
    let source = series(SIDES_OF_C[0], pairs.iter().map(|pair| pair[0]));
    let target = series(
        SIDES_OF_C[1],
        pairs
            .iter()
            .map(|pair| correlation * pair[0] + rest * pair[1]),
    );
    let cut = |series: &[f64]| {
        Paths::from_rows(&Vec::from_iter(series.windows(STEPS_OF_C).step_by(stride)))
    };
    Ok([cut(&source)?, cut(&target)?])
}

fn series(law: Autoregression, noise: impl Iterator<Item = f64>) -> Vec<f64> {
    let stationary_spread = law.sigma / (1.0 - law.phi * law.phi).sqrt();
    let mut series: Vec<f64> = Vec::new();
    for z in noise {
        series.push(
            series
                .last()
                .map_or(stationary_spread * z, |last| law.phi * last + law.sigma * z),
        );
    }
    series
}
