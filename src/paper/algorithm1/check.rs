//! Checks the model's blocks against what their definitions imply.

use candle_core::{DType, Tensor, Var};

use super::learner::Algorithm1;
use super::model::BLOCKS;
use crate::paper::coupling::{Coupling, Dependence, Pairing, both_vary};
use crate::paper::problem::settings::Backend;
use crate::paper::training::assign;
use crate::support::error::{Result, require};
use crate::support::linalg::Matrix;
use crate::support::nn::network::Weights;
use crate::support::normal::{self, HALF_LOG_TAU};
use crate::support::ops::{entries, flat_gradient, normals, pull_back, stack, tensor};
use crate::support::rng::Rng;
use crate::support::stats::{add_scaled, dot, mean, show, sorted, standard_error};

/// The weights are moved by noise of this size, since at the usual start many terms are zero.
const SHAKE: f64 = 0.05;
/// A user's copula is also checked further off. Near independence, a wrong density differs too
/// little from the right one for a sample to show it.
const COPULA_SHAKE: f64 = 0.3;
/// At most this many steps are checked, evenly spread.
const STEPS: usize = 12;
/// The paths on which derivatives are taken, and those on which laws are compared.
const FEW_PATHS: usize = 8;
const MANY_PATHS: usize = 20_000;
/// One random mix of the coordinates may nearly miss a fault, and several hardly will.
const MIXES: usize = 3;
/// Central differences take this step, and must agree to this share. A shorter step meets fewer
/// kinks, and more rounding.
const DIFFERENCE: f64 = 1e-6;
const TOLERANCE: f64 = 1e-3;
/// A mean may be off by this many standard errors, which chance reaches once in 50 million times.
const ERRORS: f64 = 5.6;
/// Kolmogorov's statistic passes this about as rarely.
const KOLMOGOROV_LIMIT: f64 = 3.0;

impl Algorithm1 {
    /// Checks both sides and the copula, in double precision and near the present weights:
    ///
    /// - each gradient matches finite differences;
    /// - a side's `invert` undoes its `draw`, and gives the density that the Jacobian implies;
    /// - the copula's V is standard normal after any pasts, and its density is that of its draws.
    ///
    /// The error names the block, the step and what is wrong. The last two checks are statistical,
    /// and see errors of a few percent, so call it again after training. The learner does not
    /// change.
    pub fn check(&self) -> Result<()> {
        self.check_after(SHAKE, &[0, 1])?;
        if matches!(self.current.copula, Dependence::Trainable(_)) {
            self.check_after(COPULA_SHAKE, &[])?;
        }
        Ok(())
    }

    /// Checks the copula and these sides, at weights that are moved by noise of this size.
    fn check_after(&self, shake: f64, sides: &[usize]) -> Result<()> {
        let mut weights = self.descent.weights.clone();
        let noise = Rng::new(self.settings.seed, "check", 0).normals(weights.len());
        add_scaled(&mut weights, shake, &noise);
        let mut model = self.current.clone();
        model.settings.algorithm1.backend = Backend::FusedDouble;
        assign(&mut model, &weights)?;

        for step in (0..model.steps()).step_by(model.steps().div_ceil(STEPS)) {
            let mut site = Site {
                model: &model,
                step,
                rng: Rng::new(self.settings.seed, "check", 1 + step),
                is_pathwise: self.is_pathwise(),
            };
            for &side in sides {
                if model.sides[side].scaling.is_random(step) {
                    site.check_side(side)?;
                }
            }
            if both_vary(&model.sides, step) {
                site.check_copula()?;
            }
        }
        Ok(())
    }
}

/// One step of the model. Every tensor has a column for each path.
struct Site<'a> {
    model: &'a Coupling,
    step: usize,
    rng: Rng,
    /// Whether gradients also flow through the draws.
    is_pathwise: bool,
}

/// What a model makes of some inputs.
type Method<'a> = &'a dyn Fn(&Coupling, &[Tensor]) -> Result<Tensor>;

impl Site<'_> {
    fn normals(&mut self, rows: usize, paths: usize) -> Result<Tensor> {
        normals(rows, paths, DType::F64, &mut self.rng)
    }

    fn check_side(&mut self, side: usize) -> Result<()> {
        let step = self.step;
        let before = (self.normals(self.model.dim(), FEW_PATHS)? * f64::from(step > 0))?;
        let noise = self.normals(self.model.dim(), FEW_PATHS)?;
        let draw = |model: &Coupling, given: &[Tensor]| {
            model.sides[side].generate(&vec![given[0].clone(); step], &given[1])
        };
        let draw_from = |noise: &Tensor| draw(self.model, &[before.clone(), noise.clone()]);
        let state = draw_from(&noise)?;
        let invert = |model: &Coupling, _: &[Tensor]| {
            let inverted = model.sides[side].invert_columns(&[step], before.clone(), &state)?;
            stack(&[inverted.latent, inverted.log_density])
        };
        self.check_inverse(side, &noise, &invert(self.model, &[])?, draw_from)?;
        self.check_gradient(side, "invert", &invert, &[])?;
        if self.is_pathwise {
            self.check_gradient(side, "draw", &draw, &[before.clone(), noise])?;
        }
        Ok(())
    }

    /// `inverted` has the rows of the noise, and then log q = log φ(u) − log |det ∂state/∂u|.
    fn check_inverse(
        &self,
        side: usize,
        noise: &Tensor,
        inverted: &Tensor,
        draw: impl Fn(&Tensor) -> Result<Tensor>,
    ) -> Result<()> {
        let dim = self.model.dim();
        let scaling = &self.model.sides[side].scaling;
        let free = Vec::from_iter((0..dim).filter(|&i| scaling.varies(self.step, i)));
        let mut jacobian_columns = Vec::new();
        for &i in &free {
            let unit = Matrix::from_fn(dim, FEW_PATHS, |row, _| f64::from(row == i));
            let unit = unit.into_tensor(DType::F64)?;
            jacobian_columns.push(differences(|by| draw(&(noise + (&unit * by)?)?))?);
        }
        let noise = Matrix::of_tensor(noise)?;
        let inverted = Matrix::of_tensor(inverted)?;
        let block = BLOCKS[side];
        let step = self.step;
        for path in 0..FEW_PATHS {
            let entry = |i: usize, j: usize| jacobian_columns[j][free[i] * FEW_PATHS + path];
            let jacobian = Matrix::from_fn(free.len(), free.len(), entry);
            let factor = jacobian.times_transposed(&jacobian).cholesky();
            let mut expected = 0.0;
            for (k, &i) in free.iter().enumerate() {
                let given = noise[(i, path)];
                require!(
                    is_near(inverted[(i, path)], given, 1.0),
                    "the {block}'s `invert` does not undo its `draw` at step {step}: the noise {} \
                     comes back as {}",
                    show(given),
                    show(inverted[(i, path)])
                );
                expected -= 0.5 * given * given + HALF_LOG_TAU + factor[(k, k)].ln();
            }
            require!(
                is_near(inverted[(dim, path)], expected, 1.0),
                "the {block}'s density is not that of its draws at step {step}: `invert` gives the \
                 log-density {}, and the Jacobian of `draw` gives {}",
                show(inverted[(dim, path)]),
                show(expected)
            );
        }
        Ok(())
    }

    fn check_copula(&mut self) -> Result<()> {
        let step = self.step;
        let dim = self.model.dim();
        // One pair of pasts for all paths, since V must be normal after each.
        let mut past = || -> Result<Tensor> {
            let state = (self.normals(dim, 1)? * f64::from(step > 0))?;
            Ok(state.broadcast_as((dim, MANY_PATHS))?.contiguous()?)
        };
        let [source, target] = [past()?, past()?];
        let u = self.normals(dim, MANY_PATHS)?;
        let noise = self.normals(self.model.copula.noise_rows(dim), MANY_PATHS)?;
        let draw = |model: &Coupling, given: &[Tensor]| {
            let pasts = [0, 1].map(|side| vec![given[side].clone(); step]);
            let mut pairing = Pairing::new(&model.copula, &model.sides, false);
            pairing.partner([&pasts[0], &pasts[1]], &given[2], &given[3])
        };
        let log_density = |model: &Coupling, given: &[Tensor]| {
            model.log_copula(&[step], [&given[0], &given[1]], [&given[2], &given[3]])
        };

        let mut given = [source, target, u, noise];
        if self.is_pathwise {
            self.check_gradient(2, "draw", &draw, &first_paths(&given)?)?;
        }
        given[3] = draw(self.model, &given)?;
        self.check_normal(&given[3])?;
        self.check_gradient(2, "log_density", &log_density, &first_paths(&given)?)?;
        self.check_density(&log_density, &given)
    }

    /// Each coordinate of V must be standard normal, and so must a random mix of them.
    fn check_normal(&mut self, v: &Tensor) -> Result<()> {
        let dim = self.model.dim();
        let v = Matrix::of_tensor(v)?;
        let mix = Matrix::new(1, dim, self.rng.normals(dim));
        let length = dot(&mix.values, &mix.values).sqrt();
        let mixed = mix.scaled(length.recip()).times(&v);
        for values in v.rows().chain(mixed.rows()) {
            let distance = normal::ks_distance(&sorted(values.to_vec()));
            let excess = Vec::from_iter(values.iter().map(|value| value * value - 1.0));
            require!(
                distance * (MANY_PATHS as f64).sqrt() < KOLMOGOROV_LIMIT
                    && mean(&excess).abs() < ERRORS * standard_error(&excess),
                "the copula does not keep the normal law at step {}: along one direction, V has \
                 the mean {}, the mean square {} and the KS distance {}",
                self.step,
                show(mean(values)),
                show(1.0 + mean(&excess)),
                show(distance)
            );
        }
        Ok(())
    }

    /// Two things follow if ℓ is the density of the `drawn` pairs over that of independent ones.
    /// For any f, the mean of f / (1 + ℓ) on the first is that of f ℓ / (1 + ℓ) on the second. And
    /// Stein's identity holds: E[g · (∂ log ℓ / ∂v − v) + ∂g / ∂v] = 0, here for g = u, for
    /// random mixes of u's coordinates, and for g = v.
    fn check_density(&mut self, log_density: Method<'_>, drawn: &[Tensor; 4]) -> Result<()> {
        let dim = self.model.dim();
        let [_, _, u, v] = drawn;
        let with_v = |v: Tensor| [drawn[0].clone(), drawn[1].clone(), u.clone(), v];
        let independent = with_v(self.normals(dim, MANY_PATHS)?);
        let share_of = |given: &[Tensor; 4], sign: f64| {
            let odds = (log_density(self.model, given)? * sign)?.exp()?;
            let share = (odds + 1.0)?.recip()?;
            let product = (&given[2] * &given[3])?.mean_keepdim(0)?.tanh()?;
            stack(&[share.clone(), (share * product)?])
        };
        let mut zero_means = vec![(share_of(drawn, 1.0)? - share_of(&independent, -1.0)?)?];

        let live = Var::from_tensor(v)?.into_inner();
        let total = log_density(self.model, &with_v(live.clone()))?;
        let gradient = flat_gradient(&pull_back(&[(total.clone(), total.ones_like()?)])?, &[live])?;
        let score = (tensor(gradient, dim, MANY_PATHS, DType::F64)? - v)?;
        zero_means.push((&score * u)?.mean_keepdim(0)?);
        for _ in 0..MIXES {
            let mixed = self.normals(dim, dim)?.matmul(u)?;
            zero_means.push((&score * mixed)?.mean_keepdim(0)?);
        }
        zero_means.push(((&score * v)?.mean_keepdim(0)? + 1.0)?);

        for terms in entries(&stack(&zero_means)?)?.chunks(MANY_PATHS) {
            require!(
                mean(terms).abs() <= ERRORS * standard_error(terms),
                "the copula's density is not that of its draws at step {}: a mean that should be 0 \
                 is {} ± {}; `log_density` must give log p(v | u) − log φ(v)",
                self.step,
                show(mean(terms)),
                show(standard_error(terms))
            );
        }
        Ok(())
    }

    /// Holds back-propagation through `method` against central differences, along a random
    /// direction in each of the block's variables and in each input.
    fn check_gradient(
        &mut self,
        block: usize,
        name: &str,
        method: Method<'_>,
        inputs: &[Tensor],
    ) -> Result<()> {
        let mut live = self.model.clone();
        let mut leaves =
            Weights::track_all(live.weights().into_iter().nth(block).into_iter().flatten())?;
        live.rebuild()?;
        let variables = leaves.len();
        for input in inputs {
            leaves.push(Var::from_tensor(input)?.into_inner());
        }
        let output = method(&live, &leaves[variables..])?;
        let cotangent = self.normals(output.dim(0)?, FEW_PATHS)?;
        let gradients = pull_back(&[(output, cotangent.clone())])?;

        for (place, leaf) in leaves.iter().enumerate() {
            let (rows, columns) = leaf.dims2()?;
            let direction = (self.normals(rows, columns)? / (leaf.elem_count() as f64).sqrt())?;
            let moved = |by: f64| {
                let mut values = Vec::from_iter(leaves.iter().map(Tensor::detach));
                values[place] = (&values[place] + (&direction * by)?)?;
                let mut model = self.model.clone();
                let own = model.weights().into_iter().nth(block).into_iter().flatten();
                for (weights, value) in own.zip(&values) {
                    *weights = Weights(value.clone());
                }
                model.rebuild()?;
                method(&model, &values[variables..])
            };
            let expected = dot(&differences(moved)?, &entries(&cotangent)?);
            let gradient = flat_gradient(&gradients, std::slice::from_ref(leaf))?;
            let found = dot(&gradient, &entries(&direction)?);
            let what = if place < variables {
                "a variable"
            } else {
                "an argument"
            };
            require!(
                is_near(found, expected, TOLERANCE),
                "the gradient of the {}'s `{name}` in {what} is wrong at step {}: back-propagation \
                 gives {}, and finite differences {}; look for a `detach`, a value that leaves its \
                 tensor, an operation with no backward pass, or random numbers of its own",
                BLOCKS[block],
                self.step,
                show(found),
                show(expected)
            );
        }
        Ok(())
    }
}

fn first_paths(tensors: &[Tensor]) -> Result<Vec<Tensor>> {
    let first = |all: &Tensor| Ok(all.narrow(1, 0, FEW_PATHS)?.contiguous()?);
    tensors.iter().map(first).collect()
}

/// The derivative of each entry at 0.
fn differences(function: impl Fn(f64) -> Result<Tensor>) -> Result<Vec<f64>> {
    let rise = (function(DIFFERENCE)? - function(-DIFFERENCE)?)?;
    entries(&(rise / (2.0 * DIFFERENCE))?)
}

/// Whether two numbers agree to a share of their size, or of `least_size`.
fn is_near(found: f64, expected: f64, least_size: f64) -> bool {
    expected.is_finite() && (found - expected).abs() <= TOLERANCE * expected.abs().max(least_size)
}
