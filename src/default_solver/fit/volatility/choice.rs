//! Whether innovations have volatility, and of which form.

use super::features::{Feature, Features, News};
use super::scoring::Fit;
use super::student::{best_freedom, student_loss};
use crate::default_solver::fit::evidence::{any_stands_out, chi_squared_limit};
use crate::default_solver::fit::innovations::Group;
use crate::default_solver::kernel::{Size, Volatility};
use crate::support::parallel;
use crate::support::stats::{largest_size, mean_of, quantile, sorted, sum_of_terms};

/// About this many of the decay rates get a weight, which is what a test must allow for.
const DECAY_RATES_IN_USE: usize = 3;
/// With fewer, nothing can be told about volatility.
const LEAST_SAMPLES: usize = 100;
/// The first look for volatility counts an innovation as at most this large.
const LARGEST_SCREENED: f64 = 3.0;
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

/// The plainest way for an innovation to enter the running means.
const PLAIN: News = News {
    size: Size::Absolute,
    asymmetric: false,
    shared: false,
    saturation: None,
};

/// The search for a group's volatility.
pub(in crate::default_solver::fit) struct Clustering<'a> {
    group: &'a Group<'a>,
    /// How many times each innovation stands in the sample.
    repeats: f64,
    /// Of [`PLAIN`] news, and of those that the coordinates share if there are several.
    features: Features,
}

impl<'a> Clustering<'a> {
    /// There is none unless large innovations follow large ones, which costs far less to see than a
    /// fit does.
    pub fn find(group: &'a Group<'a>, repeats: f64) -> Option<Self> {
        if group.is_opening || group.samples() < LEAST_SAMPLES {
            return None;
        }
        let shared = group.dim() > 1;
        let features = Features::new(group, News { shared, ..PLAIN });
        let found = Self {
            group,
            repeats,
            features,
        };
        found.is_in(&group.pooled(found.paths())).then_some(found)
    }

    /// How many of the first paths are looked at.
    pub fn paths(&self) -> usize {
        self.features.squares.len() / self.group.steps.len()
    }

    /// Whether the sizes of those paths' `residuals`, one step after another, rise with any of the
    /// running means.
    pub fn is_in(&self, residuals: &[f64]) -> bool {
        let size = |residual: f64| residual.abs().min(LARGEST_SCREENED);
        let centre = mean_of(residuals, size);
        let score = |(feature, means): (&Feature, &[f64])| {
            let term = |residual: f64, running: f64| {
                (size(residual) - centre) * (running.min(LARGEST_SCREENED) - feature.start)
            };
            let squares = sum_of_terms(residuals, means, |a, b| term(a, b).powi(2));
            (sum_of_terms(residuals, means, term) / (self.repeats * squares).sqrt()).max(0.0)
        };
        let Features { list, values, .. } = &self.features;
        let scores = list.iter().zip(values.rows().skip(1)).map(score);
        any_stands_out(&Vec::from_iter(scores))
    }

    /// The best form of volatility, if it beats a constant spread.
    pub fn fit(&self) -> Option<Volatility> {
        let squares = &self.features.squares;
        let first = Fit::best(&self.features, FIRST_FREEDOM, None);
        let freedom = best_freedom(&first.squares);
        let significant_gain = 0.5 * self.repeats * chi_squared_limit(DECAY_RATES_IN_USE);

        let start = first.volatility();
        let fit = |saturation: Option<f64>| {
            let mut news = PLAIN;
            news.saturation = saturation;
            with_better_size(self.group, news, freedom, &start)
        };
        let mut levels = vec![None];
        levels.extend(saturations(squares).into_iter().map(Some));
        let candidates = parallel::map(levels, fit);
        let margin = self.repeats * GAIN_OF_SATURATION;
        let keep_better = |best: Candidate, next| best.unless_beaten(next, margin);
        let mut best = candidates.into_iter().reduce(keep_better)?;

        let enriched = |best: Candidate, news: News| {
            let richer = with_better_size(self.group, news, freedom, &best.volatility);
            best.unless_beaten(richer, significant_gain)
        };
        if self.group.dim() > 1 {
            let mut news = best.news;
            news.shared = true;
            best = enriched(best, news);
        }
        let mut news = best.news;
        news.asymmetric = true;
        best = enriched(best, news);
        let constant_loss = student_loss(squares, freedom);
        (constant_loss - best.loss > significant_gain).then_some(best.volatility)
    }
}

/// The same form of volatility, fitted to other innovations.
pub(in crate::default_solver::fit) fn refit(group: &Group<'_>, like: &Volatility) -> Volatility {
    let news = News {
        size: like.size,
        asymmetric: like.is_asymmetric(),
        shared: like.is_shared(),
        saturation: like.saturation,
    };
    Candidate::fit(group, news, like.freedom, like).volatility
}

fn saturations(squares: &[f64]) -> Vec<f64> {
    let sizes = sorted(squares.iter().map(|square| square.sqrt()).collect());
    let levels = SATURATIONS.map(|probability| quantile(&sizes, probability));
    let has_jump = |&level: &f64| level > 0.0 && largest_size(&sizes) > JUMP * level;
    levels.into_iter().filter(has_jump).collect()
}

/// Both fits begin with the coefficients of `start`.
fn with_better_size(group: &Group<'_>, news: News, freedom: f64, start: &Volatility) -> Candidate {
    let fit = |size: Size| Candidate::fit(group, News { size, ..news }, freedom, start);
    let (absolute, squared) = parallel::join(|| fit(Size::Absolute), || fit(Size::Squared));
    absolute.unless_beaten(squared, 0.0)
}

impl Candidate {
    fn fit(group: &Group<'_>, news: News, freedom: f64, start: &Volatility) -> Self {
        let features = Features::new(group, news);
        let fit = Fit::best(&features, freedom, Some(features.coefficients_of(start)));
        Self {
            news,
            volatility: fit.volatility(),
            loss: fit.loss,
        }
    }

    fn unless_beaten(self, other: Self, margin: f64) -> Self {
        let is_beaten = self.loss - other.loss > margin;
        if is_beaten { other } else { self }
    }
}
