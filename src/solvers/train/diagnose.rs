//! How well each fitted side matches its data, and what to warn about.

use rayon::prelude::*;

use super::{SideFit, Solution, StopReason, Task};
use crate::base::error::Result;
use crate::base::paths::Paths;
use crate::base::rng::derive;
use crate::base::stats::{mean, show, sorted, variance};
use crate::models::coupling::Coupling;
use crate::models::flow::{Flow, Scaling};
use crate::statement::metrics::{adjacent_correlations, ks_distance};
use crate::statement::problem::SIDES;

pub(super) fn fits(task: &Task<'_>, coupling: &Coupling) -> Result<([SideFit; 2], Vec<String>)> {
    let count = ((1 << 21) / task.pools[0].width()).clamp(64, 20_000);
    let (pairs, mut warnings) = (
        coupling.sample(count, derive(task.settings.seed, "diagnose", 0))?,
        Vec::new(),
    );
    let mut side = |side: usize, generated: &Paths| {
        let (pool, name, model) = (&task.pools[side], SIDES[side], &coupling.sides[side]);
        let data = pool.select((0..pool.count()).step_by(pool.count().div_ceil(count)))?;
        let cell = |k: usize| {
            let [a, b] =
                [&data, generated].map(|paths| sorted(paths.iter().map(|path| path[k]).collect()));
            let spread = if model.scaling.varies(k / data.dim(), k % data.dim()) {
                variance(&a).sqrt()
            } else {
                0.0
            };
            if spread > 0.0 {
                (
                    ks_distance(&a, &b),
                    (variance(&b).sqrt() / spread - 1.0).abs(),
                )
            } else {
                (0.0, 0.0)
            }
        };
        let (distances, spreads): (Vec<f64>, Vec<f64>) =
            (0..data.width()).into_par_iter().map(cell).unzip();
        let gaps = adjacent_correlations(&data)
            .into_iter()
            .zip(adjacent_correlations(generated))
            .map(|(a, b)| (a - b).abs());
        let noise = (1.0 / data.count() as f64 + 1.0 / count as f64).sqrt();
        let mut fit = SideFit {
            paths: pool.count(),
            memory: model.memory().min(data.steps() - 1),
            gaussian: matches!(&model.flow, Flow::Triangular(flow) if flow.is_gaussian()),
            mean_ks: mean(&distances),
            max_ks: distances.iter().copied().fold(0.0, f64::max),
            spread_error: mean(&spreads),
            correlation_error: gaps.fold(0.0, f64::max),
            poor: false,
        };
        // By the Dvoretzky–Kiefer–Wolfowitz bound, a perfect fit passes this in 999 of 1,000 samples.
        let chance = noise * (0.5 * (2000.0 * data.width() as f64).ln()).sqrt();
        fit.poor = fit.max_ks > chance + 0.02
            || fit.correlation_error > 2.0 * chance + 0.03
            || fit.spread_error > 2.0 * noise + 0.08;
        if fit.poor {
            let remedy = if task.settings.beta.is_some() {
                "A finite beta lets the marginals drift; raise it, or use inf"
            } else {
                "Treat the cost as rough; more paths, or rebasing them, may help"
            };
            warnings.push(format!(
                "the fitted {name} matches its data poorly (largest KS distance {:.3}, spreads off by {:.0}%, correlations by up to {:.3}). {remedy}.",
                fit.max_ks,
                100.0 * fit.spread_error,
                fit.correlation_error
            ));
        }
        if task.problem.kernels[side].is_none() {
            warnings.extend(data_warnings(name, pool, &model.scaling, fit.memory));
        }
        Ok::<SideFit, crate::Error>(fit)
    };
    Ok((
        [side(0, pairs.source())?, side(1, pairs.target())?],
        warnings,
    ))
}

fn data_warnings(name: &str, paths: &Paths, scaling: &Scaling, memory: usize) -> Vec<String> {
    let (mut warnings, (count, _, dim)) = (Vec::new(), paths.shape());
    let enough = 100.max(20 * dim * (memory + 1));
    if count < enough {
        warnings.push(format!(
            "the {name} has only {count} paths, too little data to trust the fit or its errors; aim for {enough} or more."
        ));
    }
    let deviations = paths.iter().flat_map(|path| {
        path.iter()
            .enumerate()
            .map(|(k, &value)| scaling.reduce(k / dim, k % dim, value).abs())
    });
    let (at, furthest) =
        deviations.enumerate().fold(
            (0, 0.0),
            |best, next| if next.1 > best.1 { next } else { best },
        );
    if furthest > 6.0 && furthest * furthest > 0.01 * count as f64 {
        warnings.push(format!(
            "the {name} has heavy tails or an outlier: path {} at step {} lies {furthest:.0} standard deviations out. A few values then drive the cost, and its errors may be too small; check them, or use the absolute cost.",
            at / paths.width(),
            at % paths.width() / dim
        ));
    }
    if scaling.has_atoms() {
        warnings.push(format!("the {name} has many tied values. They are kept, but the fit around them is approximate; for discrete data, `exact` is better."));
    }
    warnings
}

pub(super) fn check_bounds(solution: &mut Solution) {
    let (cost, margin) = (
        solution.cost,
        3.0 * solution.standard_error() + 1e-6 * solution.independent_cost.abs(),
    );
    if let Some(bound) = solution.lower_bound.filter(|bound| cost < bound - margin) {
        let reason = if solution.settings().beta.is_some() {
            "A finite beta lets the marginals drift toward each other; use inf for the transport cost itself"
        } else {
            "The fitted sides are closer than the data: either they smooth over sampling noise, which the bound includes, or they fit poorly"
        };
        solution.warnings.push(format!(
            "the cost {} is more than three standard errors below its lower bound {}. {reason}.",
            show(cost),
            show(bound)
        ));
    }
    if cost > solution.independent_cost + margin + 0.01 * solution.independent_cost.abs() {
        solution
            .warnings
            .push("the coupling costs more than pairing the paths at random; train for longer, or check the fit.".to_owned());
    }
    if solution.stop_reason == StopReason::Interrupted {
        solution.warnings.push(
            "training was interrupted, so this is the best model so far and not the optimum."
                .to_owned(),
        );
    }
}
