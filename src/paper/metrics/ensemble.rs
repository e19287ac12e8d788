//! Scores of an ensemble: several members for each true path, one path's members together.

use super::checks::check_comparable;
use crate::support::error::{Result, require};
use crate::support::paths::Paths;
use crate::support::stats::{mean, sorted, variance};

/// The continuous ranked probability score, E|X − y| − ½ E|X − X′|, averaged over all values.
///
/// X and X′ are drawn from the members, and y is the truth. It is in the data's units, and lower is
/// better. For one member it is the mean absolute error.
///
/// It scores these very members, so it favours large ensembles; see [`fair_crps`].
pub fn crps(truth: &Paths, members: &Paths) -> Result<f64> {
    let count = members_of_each(truth, members)?;
    crps_over_pairs(truth, members, count * count)
}

/// The fair CRPS (Ferro 2014), in which X and X′ are two different members. It is unbiased for the
/// score of the law that they are drawn from, so it compares ensembles of any sizes from two on.
pub fn fair_crps(truth: &Paths, members: &Paths) -> Result<f64> {
    let count = several_members_of_each(truth, members)?;
    crps_over_pairs(truth, members, count * (count - 1))
}

fn crps_over_pairs(truth: &Paths, members: &Paths, pairs: usize) -> Result<f64> {
    let score = |truth: f64, members: Vec<f64>| {
        let count = members.len() as f64;
        let error: f64 = members.iter().map(|member| (member - truth).abs()).sum();
        // In order, a member is above as many others as its rank says, and below the rest.
        let ranked = (0..).map(f64::from).zip(sorted(members));
        let gaps = ranked.map(|(rank, member)| (2.0 * rank + 1.0 - count) * (member - truth));
        error / count - gaps.sum::<f64>() / pairs as f64
    };
    averaged(truth, members, score)
}

/// The members' spread over the error of their mean, both as root mean squares.
///
/// The spread is scaled by √((K + 1) / K) for K members, so that the ratio is 1 if the truth is
/// like one more member. Below 1 the ensemble is too sure of itself. It takes two members.
pub fn spread_to_error(truth: &Paths, members: &Paths) -> Result<f64> {
    let count = several_members_of_each(truth, members)? as f64;
    let spread = averaged(truth, members, |_, members| variance(&members))?;
    let error = |truth: f64, members: Vec<f64>| (mean(&members) - truth).powi(2);
    let error = averaged(truth, members, error)?;
    require!(
        error > 0.0,
        "the members' mean is the truth itself, so there is no error to compare their spread with"
    );
    Ok((spread * (count + 1.0) / (count - 1.0) / error).sqrt())
}

fn several_members_of_each(truth: &Paths, members: &Paths) -> Result<usize> {
    let count = members_of_each(truth, members)?;
    require!(count > 1, "one member has no spread; give at least two");
    Ok(count)
}

fn members_of_each(truth: &Paths, members: &Paths) -> Result<usize> {
    check_comparable(truth, members)?;
    require!(
        members.count().is_multiple_of(truth.count()),
        "{} paths are not as many members for each of {} true paths; give a multiple",
        members.count(),
        truth.count()
    );
    Ok(members.count() / truth.count())
}

/// The mean of a `score` of each true value and its members.
fn averaged(truth: &Paths, members: &Paths, score: impl Fn(f64, Vec<f64>) -> f64) -> Result<f64> {
    let count = members_of_each(truth, members)?;
    let width = truth.width();
    let mut total = 0.0;
    for (path, ensemble) in truth.iter().zip(members.values().chunks(count * width)) {
        for (cell, &value) in path.iter().enumerate() {
            let own = ensemble[cell..].iter().step_by(width);
            total += score(value, own.copied().collect());
        }
    }
    Ok(total / truth.values().len() as f64)
}
