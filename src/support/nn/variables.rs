//! Blocks that a user writes with candle-nn, and their weights.

use std::collections::HashMap;
use std::sync::Arc;

use candle_core::{DType, Device, Shape, Tensor};
use candle_nn::init::NormalOrUniform;
use candle_nn::var_builder::SimpleBackend;
use candle_nn::{Init, VarBuilder, VarMap};
use itertools::Itertools;

use super::network::Weights;
use crate::support::error::{Error, Result, input, require};
use crate::support::ops::entries;
use crate::support::rng::Rng;

/// As [`VarBuilder::from_varmap`], but new variables start from `seed` and their names. Candle's
/// own generator cannot be seeded.
///
/// ```
/// use bicausal::candle_core::DType;
/// use bicausal::candle_nn::{VarMap, linear};
/// let weights = |seed| {
///     let layer = linear(3, 2, bicausal::flow::seeded(&VarMap::new(), DType::F32, seed))?;
///     layer.weight().to_vec2::<f32>()
/// };
/// assert_eq!(weights(7)?, weights(7)?);
/// assert_ne!(weights(7)?, weights(8)?);
/// # Ok::<(), bicausal::Error>(())
/// ```
pub fn seeded(variables: &VarMap, dtype: DType, seed: u64) -> VarBuilder<'static> {
    let variables = variables.clone();
    VarBuilder::from_backend(Box::new(Seeded { variables, seed }), dtype, Device::Cpu)
}

struct Seeded {
    variables: VarMap,
    seed: u64,
}

impl SimpleBackend for Seeded {
    fn get(
        &self,
        shape: Shape,
        name: &str,
        start: Init,
        dtype: DType,
        device: &Device,
    ) -> candle_core::Result<Tensor> {
        if !self.contains_tensor(name) {
            let mut rng = Rng::new(self.seed, name, 0);
            let draws = (0..shape.elem_count()).map(|_| first_value(start, &shape, &mut rng));
            let values = Tensor::from_vec(draws.collect(), &shape, device)?;
            insert(&self.variables, name, &values.to_dtype(dtype)?)?;
        }
        self.variables.get(shape, name, start, dtype, device)
    }

    fn get_unchecked(
        &self,
        name: &str,
        dtype: DType,
        device: &Device,
    ) -> candle_core::Result<Tensor> {
        self.variables.get_unchecked(name, dtype, device)
    }

    fn contains_tensor(&self, name: &str) -> bool {
        self.variables.contains_tensor(name)
    }
}

/// Adds a variable that starts at `values`.
pub(crate) fn insert(variables: &VarMap, name: &str, values: &Tensor) -> candle_core::Result<()> {
    let zeros = Init::Const(0.0);
    variables.get(values.shape(), name, zeros, values.dtype(), &Device::Cpu)?;
    variables.clone().set_one(name, values)
}

/// One entry of a new variable of this shape.
fn first_value(start: Init, shape: &Shape, rng: &mut Rng) -> f64 {
    match start {
        Init::Const(value) => value,
        Init::Randn { mean, stdev } => mean + stdev * rng.normal(),
        Init::Uniform { lo, up } => lo + (up - lo) * rng.uniform(),
        Init::Kaiming {
            dist,
            fan,
            non_linearity,
        } => {
            let deviation = non_linearity.gain() / (fan.for_shape(shape) as f64).sqrt();
            match dist {
                NormalOrUniform::Normal => deviation * rng.normal(),
                NormalOrUniform::Uniform => deviation * 12.0_f64.sqrt() * (rng.uniform() - 0.5),
            }
        }
    }
}

/// Makes a block from its variables.
type Recipe<Block> = dyn Fn(VarBuilder<'_>) -> candle_core::Result<Block> + Send + Sync;

/// A user's block at some weights. Candle's variables change in place, and a coupling must not. So
/// the weights are kept here, and the block is built anew whenever they are replaced.
#[derive(Clone)]
pub(crate) struct Own<Block> {
    /// What errors call it: source, target or copula.
    pub role: &'static str,
    recipe: Arc<Recipe<Block>>,
    /// Each variable's name and shape, in the order of the names.
    layout: Arc<[(String, Shape)]>,
    pub weights: Vec<Weights>,
    pub block: Block,
}

impl<Block> Own<Block> {
    pub fn new(
        role: &'static str,
        recipe: Arc<Recipe<Block>>,
        dtype: DType,
        seed: u64,
    ) -> Result<Self> {
        let variables = VarMap::new();
        let block = recipe(seeded(&variables, dtype, seed).pp(role)).map_err(unbuilt(role))?;
        let locked = variables.data().lock();
        let all = locked.map_err(|_| input!("the {role} panicked"))?;
        let mut layout = Vec::new();
        let mut weights = Vec::new();
        for (name, variable) in all.iter().sorted_by_key(|(name, _)| *name) {
            layout.push((name.clone(), variable.shape().clone()));
            weights.push(Weights::new(entries(variable)?, dtype)?);
        }
        let mut own = Self {
            role,
            recipe,
            layout: layout.into(),
            weights,
            block,
        };
        own.rebuild(dtype)?;
        Ok(own)
    }

    /// Makes the block follow [`Self::weights`].
    pub fn rebuild(&mut self, dtype: DType) -> Result<()> {
        let builder = VarBuilder::from_tensors(self.variables()?, dtype, &Device::Cpu);
        self.block = (self.recipe)(builder.pp(self.role)).map_err(unbuilt(self.role))?;
        Ok(())
    }

    /// Each variable, under its name.
    pub fn variables(&self) -> Result<HashMap<String, Tensor>> {
        let mut variables = HashMap::new();
        for ((name, shape), row) in self.layout.iter().zip(&self.weights) {
            variables.insert(name.clone(), row.0.reshape(shape)?);
        }
        Ok(variables)
    }

    /// What the block's `method` gave, or an error that says where it failed.
    pub fn outcome<T>(
        &self,
        method: &str,
        step: usize,
        given: candle_core::Result<T>,
    ) -> Result<T> {
        let role = self.role;
        given.map_err(|error| {
            let cause = cause(&error);
            input!("the {role}'s `{method}` failed at step {step}: {cause}")
        })
    }

    /// Fails unless what `method` gave is finite, with the precision of `like` and its first `axes`.
    pub fn check(
        &self,
        method: &str,
        step: usize,
        given: &Tensor,
        like: &Tensor,
        axes: usize,
    ) -> Result<()> {
        let role = self.role;
        let shape = &like.dims()[..axes];
        let dtype = like.dtype();
        require!(
            given.dims() == shape && given.dtype() == dtype,
            "the {role}'s `{method}` gave {:?} of shape {:?} at step {step}; it must give \
             {dtype:?} of shape {shape:?}, with a row for each path",
            given.dtype(),
            given.dims()
        );
        match entries(given)?.into_iter().find(|value| !value.is_finite()) {
            Some(value) => Err(Error::Diverged(format!(
                "the {role}'s `{method}` gave {value} at step {step}; mend it, or lower the step \
                 size"
            ))),
            None => Ok(()),
        }
    }
}

fn unbuilt(role: &str) -> impl Fn(candle_core::Error) -> Error {
    move |error| input!("the {role} cannot be built: {}", cause(&error))
}

/// Candle's message, without the backtrace that it may carry.
fn cause(error: &candle_core::Error) -> String {
    let message = error.to_string();
    message.lines().next().unwrap_or_default().to_owned()
}
