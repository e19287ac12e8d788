//! The running means that σᵖ is a sum of.

use std::iter::chain;

use crate::default_solver::fit::innovations::Group;
use crate::default_solver::kernel::{DecayRate, Size, Volatility};
use crate::support::linalg::Matrix;
use crate::support::stats::mean;

/// Each memory is about twice the one before. Mixed, they match any decay between them closely.
pub(super) const DECAY_RATES: [DecayRate; 7] = [
    DecayRate::Decay(0.0),
    DecayRate::Decay(0.5),
    DecayRate::Decay(0.75),
    DecayRate::Decay(0.87),
    DecayRate::Decay(0.94),
    DecayRate::Decay(0.98),
    DecayRate::WholePath,
];
/// More samples than this would cost time, and change σ by under 1%.
const MOST_SAMPLES: usize = 500_000;

/// How an innovation enters the running means.
#[derive(Clone, Copy)]
pub(super) struct News {
    pub size: Size,
    /// Whether falls and rises have coefficients of their own, as in GJR-GARCH.
    pub asymmetric: bool,
    /// Whether the mean size of all coordinates' innovations has coefficients too.
    pub shared: bool,
    /// The most that an innovation counts as.
    pub saturation: Option<f64>,
}

impl News {
    fn size_of(self, z: f64, counted: Counted) -> f64 {
        let z = self.saturation.map_or(z, |most| z.clamp(-most, most));
        match counted {
            Counted::Both | Counted::Shared => self.size.of_rise(z.abs()).value,
            Counted::Falls => self.size.of_fall(z).value,
            Counted::Rises => self.size.of_rise(z).value,
        }
    }

    /// What a running mean takes in from each of the first `paths` at `step`.
    fn sizes(self, group: &Group<'_>, step: usize, paths: usize, counted: Counted) -> Vec<f64> {
        let observed = group.observed(step, paths);
        let rows = match counted {
            Counted::Shared => 0..group.dim(),
            _ => group.coordinate..group.coordinate + 1,
        };
        let share = 1.0 / rows.len() as f64;
        let mut sizes = vec![0.0; paths];
        for row in rows {
            for (size, &z) in sizes.iter_mut().zip(observed.row(row)) {
                *size += share * self.size_of(z, counted);
            }
        }
        sizes
    }
}

/// Which innovations a running mean counts.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Counted {
    Both,
    Falls,
    Rises,
    /// Those of every coordinate.
    Shared,
}

/// One running mean, before it has a coefficient.
#[derive(Clone, Copy)]
pub(super) struct Feature {
    decay_rate: DecayRate,
    pub counted: Counted,
    /// Its value before any innovation: the mean of what it counts.
    pub start: f64,
}

/// The running means before each innovation.
pub(super) struct Features {
    pub news: News,
    pub first_move: usize,
    pub list: Vec<Feature>,
    /// A row of ones, then one row for each feature; one column a sample.
    pub values: Matrix,
    /// Each sample's z².
    pub squares: Vec<f64>,
}

impl Features {
    pub fn new(group: &Group<'_>, news: News) -> Self {
        let paths = group.paths_for(MOST_SAMPLES);
        let first_move = group.first_move();
        let squares: Vec<f64> = group.pooled(paths).iter().map(|z| z * z).collect();
        let mut list = Vec::new();
        let mut kinds = if news.asymmetric {
            vec![Counted::Falls, Counted::Rises]
        } else {
            vec![Counted::Both]
        };
        kinds.extend(news.shared.then_some(Counted::Shared));
        let mut values = Vec::with_capacity((1 + kinds.len() * DECAY_RATES.len()) * squares.len());
        values.resize(squares.len(), 1.0);
        for counted in kinds {
            let sizes_at = |step: usize| news.sizes(group, step, paths, counted);
            let sizes: Vec<Vec<f64>> = (first_move..group.horizon()).map(sizes_at).collect();
            let start = mean(&Vec::from_iter(sizes.iter().map(|step| mean(step))));
            for decay_rate in DECAY_RATES {
                let mut running = vec![start; paths];
                for (seen, sizes) in sizes.iter().enumerate() {
                    if group.steps.binary_search(&(first_move + seen)).is_ok() {
                        values.extend_from_slice(&running);
                    }
                    let rate = decay_rate.rate(seen);
                    for (running, size) in running.iter_mut().zip(sizes) {
                        *running += rate * (size - *running);
                    }
                }
                list.push(Feature {
                    decay_rate,
                    counted,
                    start,
                });
            }
        }
        let values = Matrix::new(1 + list.len(), squares.len(), values);
        Self {
            news,
            first_move,
            list,
            values,
            squares,
        }
    }

    /// The coefficients of these features in `volatility`.
    pub fn coefficients_of(&self, volatility: &Volatility) -> Vec<f64> {
        let coefficient = |feature: &Feature| {
            let mut terms = volatility.terms.iter();
            let term = terms.find(|term| term.decay_rate == feature.decay_rate);
            term.map_or(0.0, |term| match feature.counted {
                Counted::Falls => term.fall,
                Counted::Rises | Counted::Both => term.rise,
                Counted::Shared => term.shared,
            })
        };
        chain([volatility.floor], self.list.iter().map(coefficient)).collect()
    }
}
