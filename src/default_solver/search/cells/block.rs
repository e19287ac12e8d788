//! Fits the shuffles of one block of axes at one step.
//!
//! Pasts whose tables of costs look alike can share a shuffle. So each past gets a small sketch of
//! its table, the features are parted where the sketches differ, and each region gets the shuffle
//! that is best for the mean of a few of its members' full tables.

use super::matching::{ClaimVariances, best_matching};
use super::stage::Stage;
use crate::default_solver::copula::cells::{Block, CellStep, Mesh, Position, mirrored};
use crate::default_solver::copula::{Grown, Partition};
use crate::default_solver::search::assignment::interaction;
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::parallel;
use crate::support::rng::{Rng, derive};
use crate::support::stats::add_scaled;

/// A sketch's slices on one axis, and on each of two: 16 cells either way.
const SKETCH_SLICES: [usize; 2] = [16, 4];
/// A sketch adds up this many neighbouring cells of each side, which makes it quicker to compare.
const POOLED: usize = 2;
/// Pasts that are sketched at a time: enough to hide the cost of calling a kernel.
const SKETCHED_TOGETHER: usize = 128;
/// An early step's sketch is raised to this power. At 0, the signs of mere noise would count fully.
const FLATTENING: f64 = 0.2;
/// The fewest pasts in a region. Fewer would show too little of where its edges are.
const SMALLEST_REGION: usize = 6;

/// The fitting of the block that starts at `first_axis`, beside those that `so_far` has.
pub(super) struct BlockFit<'a> {
    pub stage: &'a Stage<'a>,
    pub so_far: &'a CellStep,
    pub first_axis: usize,
    pub axes: usize,
}

impl BlockFit<'_> {
    /// The block, and its claims' mean variances over the particles.
    pub fn run(&self) -> Result<(Block, ClaimVariances)> {
        let features = self.stage.features();
        let are_alike = (0..features.rows).all(|past| features.row(past) == features.row(0));
        let (mesh, most_regions) = self.stage.effort.block(self.axes, are_alike);
        let Grown { partition, members } = self.regions(most_regions)?;
        let tables = self.stage.effort.tables(mesh, members.len());
        let seed = derive(self.stage.seed, "block", self.first_axis);
        let matching = |(region, members): (usize, &Vec<usize>)| {
            let evenly = |k: usize| members[(2 * k + 1) * members.len() / (2 * tables)];
            let pasts = Vec::from_iter((0..tables).map(evenly));
            let table = self.mean_table(mesh, &pasts, &mut Rng::new(seed, "region", region))?;
            best_matching(mesh, &table, self.is_early())
        };
        let matchings = parallel::try_map(members.iter().enumerate(), matching)?;
        let mut variances = ClaimVariances::default();
        for ((_, own), members) in matchings.iter().zip(&members) {
            let share = members.len() as f64 / features.rows as f64;
            add_scaled(&mut variances, share, own);
        }
        let block = Block {
            first_axis: self.first_axis,
            mesh,
            partition,
            shuffles: matchings.into_iter().map(|(shuffle, _)| shuffle).collect(),
        };
        Ok((block, variances))
    }

    fn is_early(&self) -> bool {
        self.stage.setting.is_early(self.stage.step)
    }

    fn regions(&self, most: usize) -> Result<Grown> {
        let features = self.stage.features();
        if most == 1 {
            return Ok(Grown::whole(features.rows));
        }
        let all = Vec::from_iter(0..features.rows);
        let parts = all.chunks(SKETCHED_TOGETHER);
        let values = parallel::try_map(parts, |pasts| self.sketches(pasts))?.concat();
        let sketches = Matrix::new(features.rows, values.len() / features.rows, values);
        Partition::grow(features, &sketches, most, SMALLEST_REGION, None)
    }

    /// Each past's table between the middles of a few large cells, with the other axes at 0.
    fn sketches(&self, pasts: &[usize]) -> Result<Vec<f64>> {
        let axes = self.axes;
        let slices = if self.is_early() {
            2 * POOLED
        } else {
            SKETCH_SLICES[axes - 1]
        };
        let mesh = Mesh { axes, slices };
        let origin = vec![0.0; self.stage.setting.dim()];
        let points = self.points(mesh, [0.5; 2], &origin).repeat(pasts.len());
        let latents = [0, 1].map(|side| self.latents(side, points.clone()));
        let outcomes = self.stage.outcomes(pasts, latents)?;
        let mut sketches = Vec::new();
        for k in 0..pasts.len() {
            sketches.extend(interaction(pooled(&outcomes.table(k)?)).values);
        }
        if self.is_early() {
            // Only the sign matters there, so regions should part where it turns.
            let flatten = |own: &mut f64| *own = own.abs().powf(FLATTENING).copysign(*own);
            sketches.iter_mut().for_each(flatten);
        }
        Ok(sketches)
    }

    /// The mean of these pasts' tables. It has a row for each of the source's cells, and a column
    /// for each of the target's, first as they are and then mirrored. Each past takes its own
    /// position within the cells, and its own draw of the other axes.
    fn mean_table(&self, mesh: Mesh, pasts: &[usize], rng: &mut Rng) -> Result<Matrix> {
        let mut source = Vec::new();
        let mut target = Vec::new();
        for (k, &past) in pasts.iter().enumerate() {
            // Only the cells' middles are the same points under either sign.
            let position = if self.is_early() {
                [0.5; 2]
            } else {
                lattice_position(k, pasts.len())
            };
            let mut others = rng.normals(self.stage.setting.dim());
            source.extend(self.points(mesh, position, &others));
            let features = self.stage.features().row(past);
            self.so_far.shuffle(features, &mut others, false);
            target.extend(self.points(mesh, position, &others));
            target.extend(self.points(mesh, mirrored(position), &others));
        }
        let latents = [self.latents(0, source), self.latents(1, target)];
        let outcomes = self.stage.outcomes(pasts, latents)?;
        let mut sum = outcomes.table(0)?;
        for k in 1..pasts.len() {
            add_scaled(&mut sum.values, 1.0, &outcomes.table(k)?.values);
        }
        Ok(sum.scaled(1.0 / pasts.len() as f64))
    }

    /// One point for each cell: `others`, with the block's axes at this position in that cell.
    fn points(&self, mesh: Mesh, position: Position, others: &[f64]) -> Vec<f64> {
        let mut points = others.repeat(mesh.cells());
        for (cell, point) in points.chunks_mut(others.len()).enumerate() {
            mesh.place(cell, position, &mut point[self.first_axis..]);
        }
        points
    }

    /// The latents of points in one side's frame, with a row for each.
    fn latents(&self, side: usize, points: Vec<f64>) -> Matrix {
        let frame = &self.so_far.frames[side];
        Matrix::new(points.len() / frame.rows, frame.rows, points).times(frame)
    }
}

/// Position `k` of `count`, a power of two. The positions cover each axis evenly, and an odd stride
/// near the golden section keeps the first axis out of step with the order of the pasts.
fn lattice_position(k: usize, count: usize) -> Position {
    let stride = (3 * count / 8) | 1;
    [k * stride % count, k].map(|place| (place as f64 + 0.5) / count as f64)
}

fn pooled(table: &Matrix) -> Matrix {
    let mut sums = Matrix::zeros(table.rows / POOLED, table.columns / POOLED);
    for i in 0..table.rows {
        for (j, cost) in table.row(i).iter().enumerate() {
            sums[(i / POOLED, j / POOLED)] += cost;
        }
    }
    sums
}
