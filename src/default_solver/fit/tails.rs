//! The tapers that keep an innovation law's largest innovations like the data's.

use crate::default_solver::kernel::Taper;
use crate::support::stats::{largest_size, mean, sorted};

/// Beyond the outer knee, the slope halves within this share of the knee. Ten times the knee
/// then comes out as 1.9 times, and a hundred times as 2.5.
const OUTER_WIDTH: f64 = 0.25;
/// The tail is this share of the innovations, and at least [`LEAST_IN_TAIL`] of them.
const TAIL_SHARE: f64 = 1e-3;
const LEAST_IN_TAIL: usize = 4;
/// A model's tail may hold this multiple of the data's variance, which is itself that uncertain.
const TOLERATED_EXCESS: f64 = 1.2;
/// The inner taper's width is sought between these multiples of its knee.
const WIDTHS: [f64; 2] = [0.1, 1000.0];
/// Bisections of that range's logarithm, which leave 1% of the width.
const BISECTIONS: usize = 10;
/// Sorted values are merged in runs of this share of their distance from the nearer end.
const RUN_SHARE: usize = 4;

/// The taper that starts at the largest of the data's `innovations`.
pub(super) fn outer_taper(innovations: &[f64]) -> Taper {
    let knee = largest_size(innovations);
    Taper {
        knee,
        width: OUTER_WIDTH * knee,
    }
}

/// The law of σ · e, for a spread and a standardised innovation that are drawn independently.
///
/// A jump that came in a calm spell is hundreds of σ. Drawn again in a wild spell, it would be many
/// times anything in the data, and would dominate the cost.
pub(super) struct Products {
    spreads: Vec<Mass>,
    standardised: Vec<Mass>,
}

/// Some neighbouring values, as their mean and their share of all.
struct Mass {
    value: f64,
    share: f64,
}

impl Products {
    pub fn new(spreads: &[f64], standardised: &[f64]) -> Self {
        Self {
            spreads: masses(spreads),
            standardised: masses(standardised),
        }
    }

    fn expectation(&self, function: impl Fn(f64) -> f64) -> f64 {
        let given = |spread: f64| mean_over(&self.standardised, |own| function(spread * own));
        mean_over(&self.spreads, given)
    }

    /// The gentlest taper that leaves the tail no more variance than `innovations` have there, if
    /// one is needed.
    pub fn inner_taper(&self, innovations: &[f64]) -> Option<Taper> {
        let in_tail = LEAST_IN_TAIL.max((TAIL_SHARE * innovations.len() as f64) as usize);
        let mut sizes: Vec<f64> = innovations.iter().map(|z| z.abs()).collect();
        let rank = sizes.len().checked_sub(in_tail + 1)?;
        let knee = *sizes.select_nth_unstable_by(rank, f64::total_cmp).1;
        let excess = |z: f64| (z * z - knee * knee).max(0.0);
        let allowed =
            TOLERATED_EXCESS * sizes.iter().map(|&z| excess(z)).sum::<f64>() / sizes.len() as f64;
        let taper = |log_width: f64| Taper {
            knee,
            width: knee * log_width.exp(),
        };
        let is_enough = |log_width: f64| {
            self.expectation(|x| excess(taper(log_width).apply(x).value)) <= allowed
        };

        let [mut narrow, mut wide] = WIDTHS.map(f64::ln);
        if knee == 0.0 || is_enough(wide) {
            return None;
        }
        for _ in 0..BISECTIONS {
            let middle = narrow.midpoint(wide);
            if is_enough(middle) {
                narrow = middle;
            } else {
                wide = middle;
            }
        }
        Some(taper(narrow))
    }

    /// What to take from each e so that z has mean zero after the `tapers`, and adds no drift.
    pub fn centre(&self, tapers: &[Taper]) -> f64 {
        let tapered = |x: f64| tapers.iter().fold(x, |x, taper| taper.apply(x).value);
        self.expectation(tapered) / mean_over(&self.spreads, |spread| spread)
    }
}

fn mean_over(masses: &[Mass], function: impl Fn(f64) -> f64) -> f64 {
    let term = |mass: &Mass| mass.share * function(mass.value);
    masses.iter().map(term).sum()
}

/// About a hundred masses that stand for `values`, with each extreme on its own.
fn masses(values: &[f64]) -> Vec<Mass> {
    let values = sorted(values.to_vec());
    let mut masses = Vec::new();
    let mut start = 0;
    while start < values.len() {
        let length = (start.min(values.len() - start) / RUN_SHARE).max(1);
        let run = &values[start..start + length];
        masses.push(Mass {
            value: mean(run),
            share: length as f64 / values.len() as f64,
        });
        start += length;
    }
    masses
}
