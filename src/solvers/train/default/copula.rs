//! Optimises the copula between two fixed sides.

use rayon::prelude::*;

use crate::base::error::{Result, require};
use crate::base::linalg::Matrix;
use crate::base::ops::{entries, pull_back, tensor};
use crate::base::rng::{Rng, derive};
use crate::base::stats::{add_scaled, mean, standard_error};
use crate::models::coupling::{Coupling, Dependence, Noise, Rotation, Tracks};
use crate::models::descent::{Descent, UpdateRule};
use crate::models::flow::Side;
use crate::solvers::train::gradient::{
    cost_slopes, has_gradient, pathwise_gradient, remaining_costs, simulate,
};
use crate::solvers::train::sides::Fitted;
use crate::solvers::train::weights::{assign, descent_from, iterate, tracked};
use crate::solvers::train::{StopReason, Task, Trained};
use crate::statement::cost::Cost;
use crate::statement::settings::{Estimator, Schedule};

const STEP_SIZE: f64 = 1e-2;
/// Perfect dependence is a stationary point of the cost, so training starts this angle away.
const NUDGE: f64 = 0.3;

/// The best Oₙ for the squared cost between the two linear-Gaussian approximations: the polar
/// factor of Σₘ (∂y′ₘ/∂vₙ)ᵀ (∂yₘ/∂uₙ).
fn linear_start(sides: &[Fitted; 2], step: usize, first_costed: usize) -> Result<Matrix> {
    let [source, target] = sides.each_ref().map(|fitted| {
        let responses = fitted.linear.responses(&fitted.side.scaling, step);
        fitted.alignments.as_ref().map_or(responses.clone(), |all| {
            responses
                .iter()
                .map(|response| response.times(&all[step]))
                .collect()
        })
    });
    let mut sum = Matrix::zeros(source[0].rows, source[0].rows);
    for (source, target) in source
        .iter()
        .zip(&target)
        .skip(first_costed.saturating_sub(step))
    {
        add_scaled(
            &mut sum.values,
            1.0,
            &Matrix::product(target.view().transpose(), source.view()).values,
        );
    }
    Ok(sum.polar()?.0)
}

pub(super) fn train(task: &Task<'_>, fitted: [Fitted; 2]) -> Result<Trained> {
    let (cost, settings, steps, dim) = (
        &task.problem.cost,
        task.settings,
        task.problem.steps(),
        task.problem.dim(),
    );
    let pathwise = settings.estimator != Some(Estimator::Score) && has_gradient(cost, &task.pools);
    require!(
        pathwise || settings.estimator != Some(Estimator::Pathwise),
        "the {cost} cost has no gradient; choose the score estimator"
    );
    let starts: Vec<Matrix> = (0..steps)
        .into_par_iter()
        .map(|step| linear_start(&fitted, step, cost.first_step()))
        .collect::<Result<_>>()?;
    let sides = fitted.map(|fitted| fitted.side);
    let memory = sides[0]
        .memory()
        .max(sides[1].memory())
        .min(32 / dim)
        .max(1);
    let signed = |sign: f64| {
        Rotation::new(
            starts.iter().map(|start| start.scaled(sign)).collect(),
            memory,
        )
    };
    let build =
        |copula: Rotation| Coupling::new(sides.clone(), Dependence::Rotation(copula), settings);
    let finish = |coupling: Coupling, history, reason: StopReason| {
        Ok(Trained {
            coupling,
            history,
            warnings: Vec::new(),
            stop_reason: if task.control.is_stopped() {
                StopReason::Interrupted
            } else {
                reason
            },
        })
    };
    let gaussian = sides.iter().all(Side::is_gaussian);
    if let Some(sign) = cost.quadratic_sign().filter(|_| gaussian) {
        return finish(build(signed(sign)), Vec::new(), StopReason::Converged);
    }

    // Every candidate is scored on the same noise.
    let count = ((1 << 20) / (steps * dim)).clamp(256, 32_768);
    let score = |coupling: &Coupling| {
        Ok::<_, crate::Error>(
            simulate(
                cost,
                coupling,
                count,
                derive(settings.seed, "validate", 0),
                |_| (),
            )?
            .0,
        )
    };
    let nudged = |sign: f64, angle: f64| {
        signed(sign)
            .with_network(angle, &mut Rng::new(settings.seed, "copula", 0))
            .map(build)
    };
    let (mut start, mut model) = (build(signed(1.0)), nudged(1.0, NUDGE)?);
    let mut start_costs = score(&start)?;
    let independent = nudged(1.0, std::f64::consts::FRAC_PI_2)?;
    for (candidate, trainable) in [
        (build(signed(-1.0)), nudged(-1.0, NUDGE)?),
        (independent.clone(), independent),
    ] {
        let costs = score(&candidate)?;
        if mean(&costs) < mean(&start_costs) {
            (start, model, start_costs) = (candidate, trainable, costs);
        }
    }

    let descent = task
        .control
        .resume(task.fingerprint)?
        .map_or_else(|| descent_from(&mut model), Ok)?;
    assign(&mut model, &descent.weights)?;
    let (mut state, total, batch) = (
        (model, descent),
        settings.updates(),
        (8192 / (steps * dim)).clamp(32, 256),
    );
    let advance = |(model, descent): &mut (Coupling, Descent)| {
        let factor = Schedule::Cosine.factor(descent.iteration + 1, total);
        let half = |index: usize| {
            let mut rng = Rng::new(settings.seed, "copula batch", 2 * descent.iteration + index);
            if !pathwise {
                return score_gradient(cost, model, 2 * batch, 0.1 + 0.2 * factor, &mut rng);
            }
            let (gradient, pairs) =
                pathwise_gradient(model, &Noise::new(model, batch, &mut rng)?, |pairs| {
                    cost_slopes(cost, model, pairs)
                })?;
            Ok((gradient, mean(&cost.of_pairs(&pairs)?)))
        };
        let (first, second) = rayon::join(|| half(0), || half(1));
        let ((mut gradient, one), (other, two)) = (first?, second?);
        add_scaled(&mut gradient, 1.0, &other);
        descent.step(&gradient, UpdateRule::ADAM, STEP_SIZE * factor)?;
        descent.record(total, one.midpoint(two), None);
        assign(model, &descent.weights)
    };
    iterate(
        task,
        "training the copula",
        &mut state,
        |state| &state.1,
        advance,
    )?;

    let (model, descent) = state;
    let gains: Vec<f64> = start_costs
        .iter()
        .zip(score(&model)?)
        .map(|(start, trained)| start - trained)
        .collect();
    let curve: Vec<f64> = descent.history.iter().map(|point| point.cost).collect();
    let reason = if has_settled(&curve) {
        StopReason::Converged
    } else {
        StopReason::IterationLimit
    };
    finish(
        if mean(&gains) > standard_error(&gains) {
            model
        } else {
            start
        },
        descent.history,
        reason,
    )
}

/// Whether the last quarter of a long enough curve is no lower than the quarter before it, within
/// noise and half a percent.
fn has_settled(curve: &[f64]) -> bool {
    let (earlier, last) = curve[curve.len() / 2..].split_at(curve.len() / 4);
    curve.len() >= 100
        && mean(earlier) - mean(last)
            <= 3.0 * standard_error(earlier).hypot(standard_error(last)) + 0.005 * mean(last).abs()
}

/// The gradient from the cost's values alone, and the mean cost. Each angle is drawn from a normal
/// law of this `spread` around the network's output, which keeps the coupling bi-causal and gives
/// it a score. The baseline is the remaining cost of the same noise without that draw.
fn score_gradient(
    cost: &Cost,
    model: &Coupling,
    count: usize,
    spread: f64,
    rng: &mut Rng,
) -> Result<(Vec<f64>, f64)> {
    let ((live, leaves), noise) = (tracked(model)?, Noise::new(model, count, rng)?);
    let baseline = remaining_costs(cost, &model.pairs(&model.roll(&noise)?)?)?;
    let (mut tracks, mut draws) = (Tracks::default(), Vec::new());
    for (step, [latent, extra]) in noise.0.iter().enumerate() {
        let Dependence::Rotation(copula) = &live.copula else {
            break;
        };
        let Some(angles) = copula.angles([&tracks[0], &tracks[1]], latent)? else {
            break;
        };
        let normals = rng.normals(angles.elem_count());
        let drawn = (angles.detach()
            + (tensor(normals.clone(), angles.dim(0)?, count, angles.dtype())? * spread)?)?;
        for (side, latent) in [
            latent.clone(),
            copula.turn(step, Some(&drawn), latent, extra, false)?,
        ]
        .iter()
        .enumerate()
        {
            let state = model.sides[side].generate(&tracks[side], latent)?;
            tracks[side].push(state);
        }
        draws.push((angles, normals));
    }
    let mut gradient = vec![0.0; leaves[0].elem_count()];
    for (((angles, normals), mut advantages), baseline) in draws
        .into_iter()
        .zip(remaining_costs(cost, &model.pairs(&tracks)?)?)
        .zip(&baseline)
    {
        add_scaled(&mut advantages, -1.0, baseline);
        let size = advantages
            .iter()
            .fold(f64::MIN_POSITIVE, |most, advantage| {
                most.max(advantage.abs())
            });
        let seed = normals
            .iter()
            .zip(advantages.iter().cycle())
            .map(|(normal, advantage)| normal * advantage / size)
            .collect();
        let seed = tensor(seed, angles.dim(0)?, count, angles.dtype())?;
        if let Some(own) = pull_back(&[(angles, seed)])?.get(&leaves[0]) {
            add_scaled(
                &mut gradient,
                size / (spread * count as f64),
                &entries(own)?,
            );
        }
    }
    Ok((gradient, mean(&baseline[0])))
}
