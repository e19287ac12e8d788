//! Appendix E's spline and flow by themselves, on tensors with a row for each path.

use candle_core::Tensor;
use candle_nn::{Init, VarBuilder};

use super::coupling_flow::CouplingFlow;
use super::trainable::{TrainableSide, flipped};
use crate::paper::problem::settings::Algorithm1Settings;
use crate::support::error::{Result, require, within};
use crate::support::nn::network::Weights;
use crate::support::ops::{self, SplineMap};
use crate::support::paths::Paths;
use crate::support::rng::Rng;
use crate::support::units::Scaling;

/// The monotone rational-quadratic spline. It bends in K bins on [−5, 5], and is the identity
/// outside. Gradients flow through both directions.
///
/// Values have the shape (paths, dim), and each has its own 3K − 1 parameters: K raw widths, K raw
/// heights and K − 1 raw slopes. These stand coordinate after coordinate, in a tensor of the shape
/// (paths, dim · (3K − 1)). Zeros give the identity.
///
/// ```
/// use bicausal::candle_core::{Device, Tensor};
/// let spline = bicausal::flow::Spline::new(2)?;
/// let x = Tensor::new(&[[0.5_f64]], &Device::Cpu)?;
/// let parameters = Tensor::new(&[[0.0, 1.0, 1.0, 0.0, -0.5_f64]], &Device::Cpu)?;
/// let (y, _log_slope) = spline.forward(&x, &parameters)?;
/// let back = spline.inverse(&y, &parameters)?.to_vec2::<f64>()?;
/// assert!((back[0][0] - 0.5).abs() < 1e-9);
/// # Ok::<(), bicausal::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Spline(ops::Spline);

impl Spline {
    /// A spline of K = `bins`.
    pub fn new(bins: usize) -> candle_core::Result<Self> {
        within("bins", bins, 2, Algorithm1Settings::MOST_BINS)?;
        Ok(Self(ops::Spline {
            bins,
            affine: false,
        }))
    }

    /// 3K − 1.
    pub fn parameters(&self) -> usize {
        self.0.parameters()
    }

    /// y = f(x), and log f′(x). Each has the shape of `x`.
    pub fn forward(
        &self,
        x: &Tensor,
        parameters: &Tensor,
    ) -> candle_core::Result<(Tensor, Tensor)> {
        let both = self.apply(self.0.forward(), x, parameters)?;
        let dim = x.dim(1)?;
        Ok((both.narrow(1, 0, dim)?, both.narrow(1, dim, dim)?))
    }

    /// x = f⁻¹(y).
    pub fn inverse(&self, y: &Tensor, parameters: &Tensor) -> candle_core::Result<Tensor> {
        Ok(self.apply(self.0.inverse(), y, parameters)?)
    }

    fn apply(&self, map: SplineMap, values: &Tensor, parameters: &Tensor) -> Result<Tensor> {
        let (paths, dim) = values.dims2()?;
        check_shape("the values", values, [paths, dim], values)?;
        let shape = [paths, dim * self.parameters()];
        check_shape("the parameters", parameters, shape, values)?;
        flipped(&map.apply(&flipped(values)?, &flipped(parameters)?)?)
    }
}

/// Appendix E's conditional flow: an invertible map from noise to a state, given the step and the
/// state before. It is the flow that Algorithm 1 trains, and starts as the identity.
///
/// States and noise have the shape (paths, dim). The splines bend only within ±5, so states should
/// be standardised. Its two directions are those of a [`TrainableSide`].
///
/// ```
/// use bicausal::candle_core::{DType, Device, Tensor};
/// use bicausal::candle_nn::VarMap;
/// use bicausal::flow::{ConditionalFlow, seeded};
/// use bicausal::train::TrainableSide;
/// let variables = VarMap::new();
/// let builder = seeded(&variables, DType::F32, 0);
/// let flow = ConditionalFlow::new(6, 2, &Default::default(), builder)?;
/// let before = Tensor::zeros((1, 2), DType::F32, &Device::Cpu)?;
/// let noise = Tensor::new(&[[0.3_f32, -1.0]], &Device::Cpu)?;
/// let state = flow.draw(1, &before, &noise)?;
/// let (noise_again, _log_density) = flow.invert(1, &before, &state)?;
/// assert!((noise_again - noise)?.abs()?.sum_all()?.to_scalar::<f32>()? < 1e-5);
/// # Ok::<(), bicausal::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ConditionalFlow {
    /// It gives the form alone.
    form: CouplingFlow,
    /// Each layer's matrices and biases, in the order in which a network holds them.
    variables: Vec<Vec<Tensor>>,
    units: Scaling,
}

impl ConditionalFlow {
    /// A flow for paths of this many steps and coordinates, with the `layers`, `width` and `bins`
    /// of `sizes`.
    pub fn new(
        steps: usize,
        dim: usize,
        sizes: &Algorithm1Settings,
        builder: VarBuilder<'_>,
    ) -> candle_core::Result<Self> {
        Paths::check_shape(1, steps, dim)?;
        sizes.check()?;
        let form = CouplingFlow::new(dim, sizes, &mut Rng::new(0, "form", 0))?;
        let layers = form.layers.iter().enumerate();
        let of_layers = layers.map(|(k, network)| conditioner(network.sizes, &builder.pp(k)));
        Ok(Self {
            variables: of_layers.collect::<Result<_>>()?,
            form,
            units: Scaling::known(vec![0.0; steps * dim], vec![1.0; steps * dim], dim),
        })
    }

    /// The flow at the variables' present values, once the arguments are known to suit it.
    fn for_arguments(&self, step: usize, before: &Tensor, values: &Tensor) -> Result<CouplingFlow> {
        within("the step", step, 0, self.units.steps() - 1)?;
        let shape = [values.dim(0)?, self.units.dim()];
        check_shape("the values", values, shape, values)?;
        check_shape("the states before", before, shape, values)?;
        let mut flow = self.form.clone();
        for (network, variables) in flow.layers.iter_mut().zip(&self.variables) {
            let row = |variable: &Tensor| Ok(variable.reshape((1, ()))?);
            let rows: Vec<Tensor> = variables.iter().map(row).collect::<Result<_>>()?;
            network.weights = Weights(Tensor::cat(&rows, 1)?);
        }
        Ok(flow)
    }
}

impl TrainableSide for ConditionalFlow {
    fn draw(&self, step: usize, before: &Tensor, noise: &Tensor) -> candle_core::Result<Tensor> {
        let flow = self.for_arguments(step, before, noise)?;
        let state = flow.generate(&self.units, step, &flipped(before)?, &flipped(noise)?)?;
        Ok(flipped(&state)?)
    }

    fn invert(
        &self,
        step: usize,
        before: &Tensor,
        state: &Tensor,
    ) -> candle_core::Result<(Tensor, Tensor)> {
        let flow = self.for_arguments(step, before, state)?;
        let (noise, log_density) =
            flow.invert(&self.units, &[step], &flipped(before)?, &flipped(state)?)?;
        Ok((flipped(&noise)?, log_density.squeeze(0)?))
    }
}

/// The variables of one layer's network. Its last matrix starts at zero.
fn conditioner(sizes: [usize; 4], builder: &VarBuilder<'_>) -> Result<Vec<Tensor>> {
    let mut variables = Vec::new();
    for (k, &[inputs, outputs]) in sizes.array_windows().enumerate() {
        let is_last = k + 2 == sizes.len();
        let stdev = f64::from(!is_last) / (inputs as f64).sqrt();
        let start = Init::Randn { mean: 0.0, stdev };
        let layer = builder.pp(k);
        variables.push(layer.get_with_hints((outputs, inputs), "weight", start)?);
        variables.push(layer.get_with_hints(outputs, "bias", Init::Const(0.0))?);
    }
    Ok(variables)
}

/// The fused operations read their inputs' memory without a check of their own.
fn check_shape(name: &str, given: &Tensor, shape: [usize; 2], like: &Tensor) -> Result<()> {
    use candle_core::DType::{F32, F64};
    require!(
        given.dims() == shape && given.elem_count() > 0,
        "{name} have the shape {:?}; give {shape:?}, with at least one path",
        given.dims()
    );
    require!(
        matches!(given.dtype(), F32 | F64) && given.dtype() == like.dtype(),
        "{name} are {:?}; give all tensors as F32, or all as F64",
        given.dtype()
    );
    Ok(())
}
