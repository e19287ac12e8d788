//! The default solver: fit each side's kernels by maximum likelihood, then optimise the copula alone.

mod copula;
mod heads;
mod likelihood;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use candle_core::DType;
use rayon::prelude::*;

use super::{Task, Trained};
use crate::base::error::{Error, Result};
use crate::base::linalg::Matrix;
use crate::base::ops::{entries, tensor};
use crate::base::rng::Rng;
use crate::models::flow::{Flow, Head, Linear, Scaling, Side, Triangular};
use crate::statement::problem::SIDES;
use crate::statement::settings::Memory;

/// One fitted side, with the linear-Gaussian approximation that the copula starts from.
struct Fitted {
    side: Side,
    linear: Linear,
    /// For a known kernel, E[z uᵀ] at each step: how its noise moves the linear innovations.
    alignments: Option<Vec<Matrix>>,
}

pub(super) fn train(task: &Task<'_>) -> Result<Trained> {
    let (steps, dim) = (task.problem.steps(), task.problem.dim());
    let given = match task.settings.memory {
        Memory::Auto => None,
        Memory::Steps(memory) => Some(memory.min(steps - 1).max(1)),
        Memory::All => Some((steps - 1).max(1)),
    };
    if let Some(memory) =
        given.filter(|memory| memory * dim > 1024 || steps * memory * dim * dim > 1 << 26)
    {
        return Err(Error::TooLarge(format!(
            "a memory of {memory} steps is too much for {steps} steps of {dim} coordinates; choose auto, or fewer steps"
        )));
    }
    let finished = AtomicUsize::new(0);
    let tick = || {
        task.control.report(
            "fitting the two sides",
            finished.fetch_add(1, Ordering::Relaxed) + 1,
            4 * dim,
        )
    };
    task.control.report("fitting the two sides", 0, 4 * dim);
    let (source, target) = rayon::join(
        || fit_side(task, 0, given, &tick),
        || fit_side(task, 1, given, &tick),
    );
    copula::train(task, [source?, target?])
}

/// Both sides use the same random streams, so identical inputs get identical models.
fn fit_side(
    task: &Task<'_>,
    side: usize,
    given: Option<usize>,
    tick: &(dyn Fn() + Sync),
) -> Result<Fitted> {
    let (start, (count, steps, dim), seed) =
        (Instant::now(), task.pools[side].shape(), task.settings.seed);
    let (kernel, mut rng) = (&task.problem.kernels[side], Rng::new(seed, "side", 0));
    let (scaling, paths) = match kernel {
        Some(_) => (Scaling::fit(&task.pools[side]), task.pools[side].clone()),
        None => Scaling::fit_with_atoms(&task.pools[side], &mut rng)?,
    };
    let data = scaling.columns(&paths, &rng.permutation(count));
    let memory = given
        .unwrap_or_else(|| Linear::choose(&data, dim, (48 / dim).max(2).min(steps - 1), &[0]).0);
    let linear = Linear::fit(&data, dim, memory, 0);
    let mut flow = Triangular::gaussian(linear.clone(), dim);
    if let Some(kernel) = kernel {
        let side = Side {
            scaling,
            flow: Flow::Known(kernel.clone()),
        };
        return Ok(Fitted {
            alignments: Some(alignments(&side, &flow, &mut rng)?),
            side,
            linear,
        });
    }
    let checkpoint = task.control.part(SIDES[side]);
    if let Some(saved) = checkpoint.resume(task.fingerprint)? {
        flow.heads = saved;
    } else {
        let kept = count.min(((1 << 24) / paths.width()).max(256));
        let track = |step: usize| {
            tensor(
                data.block(step * dim, 0, dim, kept).values,
                dim,
                kept,
                DType::F32,
            )
        };
        let samples = heads::Samples::new(&flow, (0..steps).map(track).collect::<Result<_>>()?)?;
        drop(data);
        let longest = given
            .unwrap_or((32 / dim).clamp(2, 8))
            .min(steps - 1 - flow.opening);
        let head = |k: usize| {
            let group = if k < dim {
                flow.opening..flow.opening + 1
            } else {
                flow.opening + 1..steps
            };
            let steps: Vec<usize> = group
                .filter(|&step| linear.spread(step, k % dim) > 0.0)
                .collect();
            let head = samples.fit(
                k % dim,
                &steps,
                if k < dim { 0 } else { longest },
                crate::base::rng::derive(seed, "head", k),
                task.control,
            );
            tick();
            head
        };
        let heads: Vec<Head> = (0..2 * dim)
            .into_par_iter()
            .map(head)
            .collect::<Result<_>>()?;
        flow.heads = [heads[..dim].to_vec(), heads[dim..].to_vec()];
        if !task.control.is_stopped() && start.elapsed().as_secs() >= 5 {
            checkpoint.save(task.fingerprint, &flow.heads)?;
        }
    }
    Ok(Fitted {
        side: Side {
            scaling,
            flow: Flow::Triangular(flow),
        },
        linear,
        alignments: None,
    })
}

fn alignments(side: &Side, approximation: &Triangular, rng: &mut Rng) -> Result<Vec<Matrix>> {
    let (dim, mut track) = (side.scaling.dim(), Vec::new());
    let count = ((1 << 20) / (side.scaling.steps() * dim)).clamp(256, 32_768);
    let next = |_| {
        let noise = Matrix::new(dim, count, rng.normals(dim * count));
        let state = side.generate(
            &track,
            &tensor(noise.values.clone(), dim, count, DType::F32)?,
        )?;
        let innovations = Matrix::new(
            dim,
            count,
            entries(&crate::base::ops::stack(
                &approximation.innovations(&track, &state)?.1,
            )?)?,
        );
        track.push(state);
        Ok(
            Matrix::product(innovations.view(), noise.view().transpose())
                .scaled(1.0 / count as f64),
        )
    };
    (0..side.scaling.steps()).map(next).collect()
}
