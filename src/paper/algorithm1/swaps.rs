//! Replaces Algorithm 1's blocks by the user's own.

use std::sync::Arc;

use candle_nn::{VarBuilder, VarMap};

use super::features::Features;
use super::learner::Algorithm1;
use super::model::BLOCKS;
use crate::paper::coupling::{Dependence, TrainableCopula};
use crate::paper::flow::{Flow, TrainableSide};
use crate::paper::problem::settings::ControlVariates;
use crate::paper::training::{descent_from, pools};
use crate::support::error::{Result, require, within};
use crate::support::nn::variables::{Own, insert};
use crate::support::paths::Paths;

/// More columns of a copula's noise are taken for a mistake.
const MOST_NOISE: usize = 4 * Paths::MAX_DIM;

impl Algorithm1 {
    /// Replaces the baseline's features φₙ(y, y′). The function gets the step n and both states of
    /// step n − 1, in the problem's units. A constant is always added, and a feature's scale does
    /// not matter.
    pub fn with_features(
        mut self,
        features: impl Fn(usize, &[f64], &[f64]) -> Vec<f64> + Send + Sync + 'static,
    ) -> Result<Self> {
        require!(
            self.settings.algorithm1.control_variates != ControlVariates::Off
                && !self.is_pathwise(),
            "these settings fit no baseline, so features would do nothing; choose the score \
             estimator, with control variates"
        );
        let pools = pools(&self.problem, &self.settings)?;
        self.features = Arc::new(Features::new(Arc::new(features), &pools)?);
        Ok(self)
    }

    /// Replaces the source's flow, before the first update.
    ///
    /// `build` makes the side from candle-nn's layers, and must get every weight that is to be
    /// trained from its argument. Their first values come from the seed. It is called again
    /// whenever the weights change, so it should do no other work.
    pub fn with_source<Side: TrainableSide + 'static>(
        self,
        build: impl Fn(VarBuilder<'_>) -> candle_core::Result<Side> + Send + Sync + 'static,
    ) -> Result<Self> {
        self.with_side(0, build)
    }

    /// Replaces the target's flow, as [`Algorithm1::with_source`] does the source's.
    pub fn with_target<Side: TrainableSide + 'static>(
        self,
        build: impl Fn(VarBuilder<'_>) -> candle_core::Result<Side> + Send + Sync + 'static,
    ) -> Result<Self> {
        self.with_side(1, build)
    }

    /// Replaces the copula, as [`Algorithm1::with_source`] does a flow.
    pub fn with_copula<Copula: TrainableCopula + 'static>(
        mut self,
        build: impl Fn(VarBuilder<'_>) -> candle_core::Result<Copula> + Send + Sync + 'static,
    ) -> Result<Self> {
        self.check_swap(&[0, 1])?;
        let own = self.own::<dyn TrainableCopula>(2, move |given| Ok(Arc::new(build(given)?)))?;
        let columns = own.block.noise_columns(self.problem.dim());
        within("the copula's `noise_columns`", columns, 1, MOST_NOISE)?;
        self.current.copula = Dependence::Trainable(own);
        self.descent = descent_from(&mut self.current)?;
        Ok(self)
    }

    fn with_side<Side: TrainableSide + 'static>(
        mut self,
        side: usize,
        build: impl Fn(VarBuilder<'_>) -> candle_core::Result<Side> + Send + Sync + 'static,
    ) -> Result<Self> {
        self.check_swap(&[side])?;
        let own = self.own::<dyn TrainableSide>(side, move |given| Ok(Arc::new(build(given)?)))?;
        self.current.sides[side].flow = Flow::Trainable(own);
        self.descent = descent_from(&mut self.current)?;
        Ok(self)
    }

    fn own<Block: ?Sized + 'static>(
        &self,
        block: usize,
        recipe: impl Fn(VarBuilder<'_>) -> candle_core::Result<Arc<Block>> + Send + Sync + 'static,
    ) -> Result<Own<Arc<Block>>> {
        let dtype = self.current.dtype();
        Own::new(BLOCKS[block], Arc::new(recipe), dtype, self.settings.seed)
    }

    /// Whether a block that sees these sides can take the place of appendix E's.
    fn check_swap(&self, sides: &[usize]) -> Result<()> {
        require!(
            self.descent.iteration == 0,
            "this learner has made {} updates; replace its blocks before the first",
            self.descent.iteration
        );
        require!(
            self.settings.algorithm1.control_variates != ControlVariates::ScoreWeighted,
            "only appendix E's networks give each path's squared score; choose \
             `ControlVariates::Unweighted` for a block of your own"
        );
        for &side in sides {
            let scaling = &self.current.sides[side].scaling;
            for step in (0..scaling.steps()).filter(|&step| scaling.is_random(step)) {
                let constant = (0..scaling.dim()).find(|&i| !scaling.varies(step, i));
                require!(
                    constant.is_none(),
                    "coordinate {} of the {} is constant at step {step}, where others vary, so the \
                     state has no density; leave that coordinate out, or keep the built-in block",
                    constant.unwrap_or(0),
                    BLOCKS[side]
                );
            }
        }
        Ok(())
    }

    /// A copy of the variables of your own blocks, as [`Algorithm1::coupling`] has them. Their
    /// names begin with `source.`, `target.` or `copula.`.
    ///
    /// A coupling with such a block holds code, and cannot be saved. These can be, by
    /// [`VarMap::save`]. To restore a whole model, keep its [`Algorithm1::averaged_parameters`].
    pub fn variables(&self) -> Result<VarMap> {
        let coupling = self.coupling()?;
        let mut named = Vec::new();
        for side in &coupling.sides {
            if let Flow::Trainable(own) = &side.flow {
                named.extend(own.variables()?);
            }
        }
        if let Dependence::Trainable(own) = &coupling.copula {
            named.extend(own.variables()?);
        }
        let variables = VarMap::new();
        for (name, value) in named {
            insert(&variables, &name, &value)?;
        }
        Ok(variables)
    }
}
