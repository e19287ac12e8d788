//! Whether innovations have volatility, and of which form.

use super::features::{Features, News};
use super::scoring::Fit;
use super::student::{best_freedom, student_loss};
use crate::base::stats::{largest_size, quantile, sorted};
use crate::models::flow::{Size, Volatility};
use crate::solvers::train::sides::evidence::chi_squared_limit;
use crate::solvers::train::sides::innovations::Group;

/// About this many of the paces get a weight, which is what a test must allow for.
const PACES_IN_USE: usize = 3;
/// With fewer, nothing can be told about volatility.
const LEAST_SAMPLES: usize = 100;
/// The freedom of the first fit, whose residuals then choose among those.
const FIRST_FREEDOM: f64 = 6.0;
/// Saturation is tried at these quantiles of the innovations' sizes.
const SATURATIONS: [f64; 2] = [0.999, 0.995];
/// But only if the largest innovation is this many times the quantile, and so a jump.
const JUMP: f64 = 2.0;
/// Saturation is one number more, so it must gain a little over one unit of log-likelihood. It
/// makes a kernel tamer, so the doubt is in its favour.
const GAIN_OF_SATURATION: f64 = 2.0;

/// A fitted form.
struct Candidate {
    news: News,
    volatility: Volatility,
    /// Its negative log-likelihood.
    loss: f64,
}

/// The volatility of a group's innovations, if they show any. Each stands `repeats` times.
pub(in crate::solvers::train::sides) fn choose(
    group: &Group<'_>,
    repeats: f64,
) -> Option<Volatility> {
    if group.is_opening || group.samples() < LEAST_SAMPLES {
        return None;
    }
    let plain = News {
        size: Size::Absolute,
        lopsided: false,
        saturation: None,
    };
    let features = Features::new(group, plain);
    if !features.shows_clustering(repeats) {
        return None;
    }
    let freedom = best_freedom(&Fit::best(&features, FIRST_FREEDOM, None).squares);
    let constant_loss = student_loss(&features.squares, freedom);
    let significant_gain = 0.5 * repeats * chi_squared_limit(PACES_IN_USE);

    let fit = |news: News| with_better_size(group, news, freedom);
    let mut best = fit(plain);
    for saturation in saturations(&features.squares) {
        let saturated = fit(News {
            saturation: Some(saturation),
            ..plain
        });
        best = best.unless_beaten(saturated, repeats * GAIN_OF_SATURATION);
    }
    let lopsided = fit(News {
        lopsided: true,
        ..best.news
    });
    best = best.unless_beaten(lopsided, significant_gain);
    (constant_loss - best.loss > significant_gain).then_some(best.volatility)
}

/// The same form of volatility, fitted to other innovations.
pub(in crate::solvers::train::sides) fn refit(group: &Group<'_>, like: &Volatility) -> Volatility {
    let news = News {
        size: like.size,
        lopsided: like.is_lopsided(),
        saturation: like.saturation,
    };
    let features = Features::new(group, news);
    Fit::best(
        &features,
        like.freedom,
        Some(features.coefficients_of(like)),
    )
    .volatility()
}

fn saturations(squares: &[f64]) -> Vec<f64> {
    let sizes = sorted(squares.iter().map(|square| square.sqrt()).collect());
    let levels = SATURATIONS.map(|probability| quantile(&sizes, probability));
    levels
        .into_iter()
        .filter(|&level| level > 0.0 && largest_size(&sizes) > JUMP * level)
        .collect()
}

fn with_better_size(group: &Group<'_>, news: News, freedom: f64) -> Candidate {
    let [absolute, squared] = [Size::Absolute, Size::Squared]
        .map(|size| Candidate::fit(group, News { size, ..news }, freedom));
    absolute.unless_beaten(squared, 0.0)
}

impl Candidate {
    fn fit(group: &Group<'_>, news: News, freedom: f64) -> Self {
        let features = Features::new(group, news);
        let fit = Fit::best(&features, freedom, None);
        Self {
            news,
            volatility: fit.volatility(),
            loss: fit.loss,
        }
    }

    fn unless_beaten(self, other: Self, margin: f64) -> Self {
        if self.loss - other.loss > margin {
            other
        } else {
            self
        }
    }
}
