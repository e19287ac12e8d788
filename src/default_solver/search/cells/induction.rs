//! Backward induction over particles, which are sampled pasts: from the last step to the first,
//! choose the step's shuffles, and then fit the value of the pasts before it.

use super::block::BlockFit;
use super::effort::{Effort, Layout, MAX_DIRECTIONS, SHORT_PATH};
use super::matching::ClaimVariances;
use super::particles::{Particles, Setting};
use super::stage::Stage;
use super::value::Value;
use crate::default_solver::copula::cells::{CellStep, Cells};
use crate::default_solver::search::assignment::interaction;
use crate::support::control::Control;
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::parallel;
use crate::support::rng::{Rng, derive};
use crate::support::stats::add_scaled;

/// Pasts that are valued at a time: enough to hide the cost of calling a kernel.
const PASTS_TOGETHER: usize = 64;
/// The directions that the cost feels are found from one in this many of the particles.
const PASTS_PER_SENSED: usize = 16;
/// A direction is not shuffled if its squared slope is below this share of the strongest one's.
const FAINT: f64 = 0.03;

/// The best cell copula of this effort's layout and sizes, and its claims' variances, summed over
/// the steps and the blocks. There is none if the work is stopped.
pub(super) fn induct(
    setting: &Setting<'_>,
    particles: &Particles,
    effort: Effort,
    seed: u64,
    control: &Control,
) -> Result<Option<(Cells, ClaimVariances)>> {
    let mut steps = Vec::new();
    let mut future = None;
    let mut claim_variances = ClaimVariances::default();
    for shared in setting.stages() {
        let step = shared.start;
        if control.is_stopped() {
            return Ok(None);
        }
        let stage = Stage {
            setting,
            particles,
            effort,
            seed: derive(seed, "step", step),
            step,
            length: shared.len(),
            future: future.as_ref(),
        };
        let cell_step = fit_step(&stage, &mut claim_variances)?;
        if (0..step).any(|earlier| setting.is_open(earlier)) {
            future = Some(fit_value(&stage, &cell_step)?);
        }
        steps.extend(std::iter::repeat_n(cell_step, shared.len()));
        control.report("pairing cells", steps.len(), setting.steps());
    }
    steps.reverse();
    let view = setting.view.clone();
    Ok(Some((Cells { view, steps }, claim_variances)))
}

/// Fits the step's blocks in turn, and adds their claims' variances to `total`.
fn fit_step(stage: &Stage<'_>, total: &mut ClaimVariances) -> Result<CellStep> {
    let (frames, axes) = framing(stage)?;
    let mut so_far = CellStep {
        frames,
        blocks: Vec::new(),
    };
    let width = stage.effort.layout.axes_per_block();
    for first_axis in (0..axes).step_by(width) {
        let fit = BlockFit {
            stage,
            so_far: &so_far,
            first_axis,
            axes: width.min(axes - first_axis),
        };
        let (block, claim_variances) = fit.run()?;
        add_scaled(total, 1.0, &claim_variances);
        so_far.blocks.push(block);
    }
    Ok(so_far)
}

/// Each side's frame, and how many of its axes are worth shuffling.
fn framing(stage: &Stage<'_>) -> Result<([Matrix; 2], usize)> {
    let dim = stage.setting.dim();
    let is_open = stage.setting.is_open(stage.step);
    let source = match stage.effort.layout {
        Layout::Directions if is_open => return strongest_directions(stage),
        Layout::Coordinates | Layout::Directions => Matrix::identity(dim),
        Layout::Planes | Layout::FinePlanes => stage.setting.alignments[stage.step].clone(),
    };
    let axes = if is_open { dim } else { 0 };
    Ok(([source, Matrix::identity(dim)], axes))
}

/// Each side's frame from the eigenvectors of Σ g gᵀ, strongest first. Each g is the slope of a
/// table's column in the source's latent, or of a row in the target's.
fn strongest_directions(stage: &Stage<'_>) -> Result<([Matrix; 2], usize)> {
    let dim = stage.setting.dim();
    let draws = stage.effort.slices + 2 * dim;
    let pasts = Vec::from_iter(0..stage.features().rows / PASTS_PER_SENSED);
    let mut rng = Rng::new(stage.seed, "directions", 0);
    let count = pasts.len() * draws;
    let latents = [(); 2].map(|()| Matrix::new(count, dim, rng.normals(count * dim)));
    let outcomes = stage.outcomes(&pasts, latents.clone())?;
    let mut sums = [(); 2].map(|()| Matrix::zeros(dim, dim));
    for k in 0..pasts.len() {
        let table = interaction(outcomes.table(k)?);
        for (side, table) in [table.transposed(), table].iter().enumerate() {
            let slopes = slopes_of_rows(table, &latents[side].block(k * draws, 0, draws, dim));
            sums[side].add_scaled(1.0, &slopes.transposed_times(&slopes));
        }
    }
    let (strengths, source) = sums[0].eigen()?;
    let (_, target) = sums[1].eigen()?;
    let falling = |vectors: Matrix| Matrix::from_fn(dim, dim, |i, j| vectors[(j, dim - 1 - i)]);
    let is_felt = |&&strength: &&f64| strength >= FAINT * strengths[dim - 1];
    let axes = strengths.iter().filter(is_felt).count().min(MAX_DIRECTIONS);
    Ok(([source, target].map(falling), axes))
}

/// The least-squares slope of each row in the latents, of which each column has one.
fn slopes_of_rows(table: &Matrix, latents: &Matrix) -> Matrix {
    let factor = latents.transposed_times(latents).cholesky();
    let mut slopes = table.times(latents);
    slopes.rows_mut().for_each(|row| factor.solve_factored(row));
    slopes
}

/// The value of the pasts before the stage, if they go on by `cell_step`.
fn fit_value(stage: &Stage<'_>, cell_step: &CellStep) -> Result<Value> {
    let all = Vec::from_iter(0..stage.features().rows);
    let values = |(part, pasts): (usize, &[usize])| stage.mean_costs(cell_step, pasts, part);
    let parts = parallel::try_map(all.chunks(PASTS_TOGETHER).enumerate(), values)?;
    let is_smooth =
        stage.setting.cost.convex_power().is_some() || stage.setting.steps() > SHORT_PATH;
    Value::fit(stage.features(), &parts.concat(), is_smooth)
}
