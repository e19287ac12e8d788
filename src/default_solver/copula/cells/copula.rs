//! Pairs a latent with its partner, by the permutations that the two pasts choose.

use candle_core::Tensor;
use serde::{Deserialize, Serialize};

use super::shuffle::{Mesh, Shuffle};
use super::view::{Ledger, View};
use crate::default_solver::copula::partition::Partition;
use crate::paper::flow::Side;
use crate::support::error::Result;
use crate::support::linalg::Matrix;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Cells {
    pub view: View,
    pub steps: Vec<CellStep>,
}

/// The copula at one step: V = Bᵀ · shuffled(A · U), for orthogonal A and B.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct CellStep {
    /// A and B. Their rows are the axes along which each side's latent is cut.
    pub frames: [Matrix; 2],
    /// They share no axis. An axis that none has is passed on as it is.
    pub blocks: Vec<Block>,
}

/// The shuffles of one or two neighbouring axes: one for each region of the pasts' features.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Block {
    pub first_axis: usize,
    pub mesh: Mesh,
    pub partition: Partition,
    pub shuffles: Vec<Shuffle>,
}

impl Cells {
    /// The latent that goes with `given`. The cells leave nothing to chance, so it needs no noise.
    pub fn partner(
        &self,
        sides: &[Side; 2],
        pasts: [&[Tensor]; 2],
        given: &Tensor,
        reverse: bool,
        ledger: &mut Ledger,
    ) -> Result<Tensor> {
        let features = self.view.features(sides, pasts, given.dim(1)?, ledger)?;
        let latents = Matrix::of_tensor(given)?.transposed();
        let partners = self.steps[pasts[0].len()].partners(&features, &latents, reverse);
        partners.transposed().into_tensor(given.dtype())
    }
}

impl CellStep {
    /// The partner of each latent: the target's, or the source's if `reverse` is set. Every matrix
    /// has a row for each pair.
    pub fn partners(&self, features: &Matrix, given: &Matrix, reverse: bool) -> Matrix {
        let from = usize::from(reverse);
        let mut points = Matrix::product(given.view(), self.frames[from].view().transpose());
        for (k, point) in points.values.chunks_mut(given.columns).enumerate() {
            self.shuffle(features.row(k), point, reverse);
        }
        points.times(&self.frames[1 - from])
    }

    /// Moves a point in one side's frame to its partner in the other's.
    pub fn shuffle(&self, features: &[f64], point: &mut [f64], reverse: bool) {
        for block in &self.blocks {
            let shuffle = &block.shuffles[block.partition.region_of(features)];
            shuffle.apply(block.mesh, &mut point[block.first_axis..], reverse);
        }
    }
}
