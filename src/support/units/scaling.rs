//! Between the user's units and a model's, in double precision.
//!
//! On the way in, atoms are dequantised, the link frees a value of its bounds, and each step and
//! coordinate is centred and scaled, and perhaps mapped to the kernel's quantiles. The way out
//! undoes these, rounds to the grid, and keeps the coordinates' order.

use std::iter::zip;

use candle_core::{DType, Tensor};
use serde::{Deserialize, Serialize};

use super::atom::Atom;
use super::mapping::QuantileMap;
use super::order::Order;
use super::support::Support;
use crate::support::error::{Error, Result};
use crate::support::linalg::Matrix;
use crate::support::ops::entries;
use crate::support::paths::Paths;
use crate::support::rng::Rng;

/// A standard deviation below this share of the mean is rounding error, and the value a constant.
const CONSTANT: f64 = 1e-14;
/// A constant may be given back with this relative error, as single precision would cause.
const SAME_CONSTANT: f64 = 1e-6;
/// Two values in the model's units are the same within this, which covers single precision.
const SAME_VALUE: f64 = 1e-5;
/// The largest size of a value in the model's units. Its square is finite in single precision.
const LARGEST: f64 = 1e12;
/// Paths are transposed this many at a time, so that both layouts stay in cache.
const TRANSPOSED_TOGETHER: usize = 64;

/// What a model without supports assumes.
static ANY_VALUE: Support = Support {
    low: None,
    high: None,
    link: None,
    grid: None,
    can_stay: false,
};

/// Each step's and coordinate's mean and standard deviation. A constant has scale 0 and is 0
/// in the model's units.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Scaling {
    pub names: Vec<String>,
    pub means: Vec<f64>,
    pub scales: Vec<f64>,
    atoms: Vec<Vec<Atom>>,
    /// One for each coordinate, or none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    supports: Vec<Support>,
    /// With supports, one whole path: a constant would not survive the link exactly.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    constants: Vec<f64>,
    #[serde(default, skip_serializing_if = "Order::is_empty")]
    pub order: Order,
    /// For each step and coordinate, from the kernel's quantiles to the data's; or none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub corrections: Vec<Option<QuantileMap>>,
}

impl Scaling {
    /// The means and standard deviations of `paths`, for values that may be any number.
    pub fn fit(paths: &Paths) -> Self {
        let first = paths.path(0);
        let count = paths.count() as f64;
        // Measuring from the first path makes a constant's mean exact.
        let offsets = sums_around(paths, first, |offset| offset);
        let means = Vec::from_iter(zip(first, offsets).map(|(first, sum)| first + sum / count));
        let scale = |(mean, squares): (&f64, f64)| {
            let deviation = (squares / count).sqrt();
            let varies = deviation > CONSTANT * mean.abs();
            if varies { deviation } else { 0.0 }
        };
        let squares = sums_around(paths, &means, |offset| offset.powi(2));
        let scales = zip(&means, squares).map(scale).collect();
        Self {
            names: paths.names().to_vec(),
            ..Self::known(means, scales, paths.dim())
        }
    }

    pub fn known(means: Vec<f64>, scales: Vec<f64>, dim: usize) -> Self {
        Self {
            names: (0..dim).map(|i| format!("x{i}")).collect(),
            means,
            scales,
            atoms: vec![Vec::new(); dim],
            supports: Vec::new(),
            constants: Vec::new(),
            order: Order::default(),
            corrections: Vec::new(),
        }
    }

    /// Gives each coordinate its support and its atoms, and fits the free values of `paths`. It
    /// also returns the paths with their atoms dequantised.
    pub fn within(
        self,
        supports: Vec<Support>,
        atoms: Vec<Vec<Atom>>,
        paths: &Paths,
        rng: &mut Rng,
    ) -> Result<(Self, Paths)> {
        let mut scaling = Self {
            atoms,
            supports,
            ..self
        };
        let spread = scaling.dequantise(paths, rng)?;
        let mut free = spread.clone();
        if scaling.supports.iter().any(Support::is_curved) {
            free = spread.mapped(|_, i, value| scaling.support(i).free(value))?;
        }
        let of_free = Self::fit(&free);
        scaling.means = of_free.means;
        scaling.scales = of_free.scales;
        scaling.constants = spread.path(0).to_vec();
        Ok((scaling, spread))
    }

    pub fn dim(&self) -> usize {
        self.names.len()
    }

    pub fn steps(&self) -> usize {
        self.means.len() / self.dim()
    }

    /// Of the free values.
    pub fn mean(&self, step: usize, coordinate: usize) -> f64 {
        self.means[step * self.dim() + coordinate]
    }

    /// Of the free values.
    pub fn scale(&self, step: usize, coordinate: usize) -> f64 {
        self.scales[step * self.dim() + coordinate]
    }

    /// How far the user's `value` moves with one unit of the model's, rounding aside.
    pub fn slope(&self, step: usize, coordinate: usize, value: f64) -> f64 {
        let support = self.support(coordinate);
        let k = step * self.dim() + coordinate;
        let slope_of = |map: &QuantileMap| map.slope(self.deviation(k, coordinate, value));
        let of_correction = self.correction(k).map_or(1.0, slope_of);
        of_correction * self.scales[k] * support.slope(value)
    }

    fn correction(&self, cell: usize) -> Option<&QuantileMap> {
        self.corrections.get(cell)?.as_ref()
    }

    pub fn varies(&self, step: usize, coordinate: usize) -> bool {
        self.scale(step, coordinate) > 0.0
    }

    pub fn is_random(&self, step: usize) -> bool {
        (0..self.dim()).any(|i| self.varies(step, i))
    }

    pub fn support(&self, coordinate: usize) -> &Support {
        self.supports.get(coordinate).unwrap_or(&ANY_VALUE)
    }

    pub fn has_atoms(&self, coordinate: usize) -> bool {
        !self.atoms[coordinate].is_empty()
    }

    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.atoms.iter().flatten()
    }

    /// Whether the kernel rounds this value before it reads it.
    pub fn is_discrete(&self, step: usize, coordinate: usize) -> bool {
        let grid = self.support(coordinate).coarse_grid();
        self.varies(step, coordinate) && grid.is_some_and(|grid| step > 0 || !grid.floating)
    }

    /// Whether the value may be exactly the one before it.
    pub fn can_stay(&self, step: usize, coordinate: usize) -> bool {
        step > 0 && self.varies(step, coordinate) && self.support(coordinate).can_stay
    }

    pub fn has_coarse_grid(&self) -> bool {
        self.supports.iter().any(|own| own.coarse_grid().is_some())
    }

    /// Whether, over the range of the data, the user's values are the model's up to units.
    pub fn is_affine(&self) -> bool {
        let curved = self.supports.iter().any(Support::is_curved);
        let is_mended = !self.order.is_empty() || !self.corrections.is_empty();
        !curved && !is_mended && !self.has_coarse_grid() && self.atoms().next().is_none()
    }

    /// Moves each atom to a random point of its interval, so that the paths have a density.
    pub fn dequantise(&self, paths: &Paths, rng: &mut Rng) -> Result<Paths> {
        if self.atoms().next().is_none() {
            return Ok(paths.clone());
        }
        let mut values = paths.values().to_vec();
        let dim = self.dim();
        for (k, value) in paths.values().iter().enumerate() {
            let step = k % self.scales.len() / dim;
            let atom = self.atoms[k % dim].iter().find(|atom| atom.value == *value);
            let Some(atom) = atom.filter(|_| self.varies(step, k % dim)) else {
                continue;
            };
            let stays = self.can_stay(step, k % dim) && paths.values()[k - dim] == *value;
            values[k] = if stays {
                values[k - dim]
            } else {
                atom.draw(rng)
            };
        }
        paths.with_values(values)
    }

    /// Whether some value of `path` lies more than `deviations` standard deviations from its mean.
    pub fn is_outside(&self, path: &[f64], deviations: f64) -> bool {
        path.iter().enumerate().any(|(k, &value)| {
            let distance = (self.support(k % self.dim()).free(value) - self.means[k]).abs();
            distance > deviations * self.scales[k] + SAME_CONSTANT * self.means[k].abs()
        })
    }

    /// How many standard deviations each free value of a path lies above its mean.
    pub fn deviations(&self, path: &[f64]) -> impl Iterator<Item = f64> {
        (0..path.len()).map(move |k| self.deviation(k, k % self.dim(), path[k]))
    }

    #[inline]
    fn deviation(&self, cell: usize, coordinate: usize, value: f64) -> f64 {
        if self.scales[cell] == 0.0 {
            return 0.0;
        }
        (self.support(coordinate).free(value) - self.means[cell]) / self.scales[cell]
    }

    /// One value in the model's units.
    #[inline]
    pub fn reduce(&self, step: usize, coordinate: usize, value: f64) -> f64 {
        let k = step * self.dim() + coordinate;
        let deviations = self.deviation(k, coordinate, value);
        let reduced = (self.correction(k)).map_or(deviations, |map| map.backward(deviations));
        reduced.clamp(-LARGEST, LARGEST)
    }

    /// One value in the user's units, before atoms and the grid.
    #[inline]
    pub fn expand(&self, step: usize, coordinate: usize, reduced: f64) -> f64 {
        let k = step * self.dim() + coordinate;
        let reduced = (self.correction(k)).map_or(reduced, |map| map.forward(reduced));
        let free = self.means[k] + self.scales[k] * reduced;
        match self.constants.get(k) {
            Some(&constant) if self.scales[k] == 0.0 => constant,
            _ => self.support(coordinate).value(free),
        }
    }

    /// One possible value in the user's units, in a path whose coordinate started at `first`.
    #[inline]
    pub fn possible(&self, step: usize, coordinate: usize, reduced: f64, first: f64) -> f64 {
        let value = self.expand(step, coordinate, reduced);
        // Rounding would hide a value that is not a number.
        if !self.varies(step, coordinate) || value.is_nan() {
            return value;
        }
        match self.atom_of(coordinate, value) {
            Some(atom) => atom.value,
            None => self.support(coordinate).rounded(step, value, first),
        }
    }

    #[inline]
    fn atom_of(&self, coordinate: usize, value: f64) -> Option<&Atom> {
        self.atoms[coordinate].iter().find(|own| own.catches(value))
    }

    /// The value at `step` that leaves the one `before` it as it was, both in the model's units.
    pub fn unchanged(&self, step: usize, coordinate: usize, before: f64) -> f64 {
        self.reduce(step, coordinate, self.expand(step - 1, coordinate, before))
    }

    /// Whether two values in the model's units differ by no more than rounding.
    pub fn is_same(one: f64, other: f64) -> bool {
        (one - other).abs() <= SAME_VALUE * one.abs().max(1.0)
    }

    /// Imposes the order on one step's states in the model's units, a row for each coordinate.
    pub fn put_in_order(&self, step: usize, rows: &mut [f64]) {
        let count = rows.len() / self.dim();
        for path in (0..count).filter(|_| !self.order.is_empty()) {
            let expand = |i: usize| self.expand(step, i, rows[i * count + path]);
            let drawn = Vec::from_iter((0..self.dim()).map(expand));
            let mut ordered = drawn.clone();
            self.impose_order(step, &mut ordered);
            for i in (0..self.dim()).filter(|&i| ordered[i] != drawn[i]) {
                rows[i * count + path] = self.reduce(step, i, ordered[i]);
            }
        }
    }

    fn impose_order(&self, step: usize, state: &mut [f64]) {
        self.order.impose(state, |i, value| {
            let support = self.support(i);
            self.varies(step, i) && !support.is_too_low(value) && !support.is_too_high(value)
        });
    }

    /// The two ends, in the model's units, of the values that give the same atom as `reduced`.
    pub fn atom_around(&self, step: usize, coordinate: usize, reduced: f64) -> Option<[f64; 2]> {
        let atom = self.atom_of(coordinate, self.expand(step, coordinate, reduced))?;
        let ends: [f64; 2] = atom.catchment.into();
        Some(ends.map(|end| self.reduce(step, coordinate, end)))
    }

    /// The two ends, in the model's units, of the values that round to the discrete `value`.
    /// The cell next to a bound has no end on that side.
    pub fn cell(&self, step: usize, coordinate: usize, value: f64) -> [f64; 2] {
        let support = self.support(coordinate);
        let tick = support.coarse_grid().map_or(0.0, |grid| grid.tick);
        let mut ends = [-0.5, 0.5].map(|side| self.reduce(step, coordinate, value + side * tick));
        if support.is_too_low(value - tick) {
            ends[0] = -LARGEST;
        }
        if support.is_too_high(value + tick) {
            ends[1] = LARGEST;
        }
        ends
    }

    /// One coordinate of the state after `past`, as possible values in the user's units.
    pub fn possible_row(
        &self,
        past: &[Tensor],
        state: &Tensor,
        coordinate: usize,
    ) -> Result<Vec<f64>> {
        let firsts = entries(&past.first().unwrap_or(state).narrow(0, coordinate, 1)?)?;
        let row = entries(&state.narrow(0, coordinate, 1)?)?;
        let possible = |(reduced, first): (f64, f64)| {
            let first = self.possible(0, coordinate, first, 0.0);
            self.possible(past.len(), coordinate, reduced, first)
        };
        Ok(row.into_iter().zip(firsts).map(possible).collect())
    }

    /// The chosen paths in the model's units, one a column.
    pub fn columns(&self, paths: &Paths, chosen: &[usize]) -> Matrix {
        let mut matrix = Matrix::zeros(paths.width(), chosen.len());
        for (block, chosen) in chosen.chunks(TRANSPOSED_TOGETHER).enumerate() {
            for row in 0..paths.width() {
                let step = row / self.dim();
                let coordinate = row % self.dim();
                for (k, &path) in chosen.iter().enumerate() {
                    let column = TRANSPOSED_TOGETHER * block + k;
                    matrix[(row, column)] = self.reduce(step, coordinate, paths.path(path)[row]);
                }
            }
        }
        matrix
    }

    /// The states of `paths`, one tensor for each step.
    pub fn normalise(&self, paths: &Paths, dtype: DType) -> Result<Vec<Tensor>> {
        let all: Vec<usize> = (0..paths.count()).collect();
        self.columns(paths, &all).to_track(self.dim(), dtype)
    }

    /// The first steps of a track in the user's units, path by path.
    pub fn restore(&self, track: &[Tensor]) -> Result<Vec<f64>> {
        let dim = self.dim();
        let width = track.len() * dim;
        let count = track.first().map_or(Ok(0), |step| step.dim(1))?;
        let mut values = vec![0.0; width * count];
        for (step, state) in track.iter().enumerate() {
            let rows = entries(&state.narrow(0, 0, dim)?)?;
            for (i, row) in rows.chunks(count).enumerate() {
                let paths = values.chunks_exact_mut(width).zip(row);
                let cell = step * dim + i;
                if self.is_only_scaled(step, i) {
                    let centre = self.means[cell];
                    let scale = self.scales[cell];
                    paths.for_each(|(path, reduced)| path[cell] = centre + scale * reduced);
                } else {
                    for (path, &reduced) in paths {
                        path[cell] = self.possible(step, i, reduced, path[i]);
                    }
                }
                if self.can_stay(step, i) {
                    let before = entries(&track[step - 1].narrow(0, i, 1)?)?;
                    for (k, path) in values.chunks_exact_mut(width).enumerate() {
                        if Self::is_same(self.unchanged(step, i, before[k]), row[k]) {
                            path[cell] = path[cell - dim];
                        }
                    }
                }
            }
        }
        if !self.order.is_empty() {
            for (k, state) in values.chunks_mut(dim).enumerate() {
                self.impose_order(k % track.len(), state);
            }
        }
        Ok(values)
    }

    /// Whether [`Self::possible`] has nothing to undo here but the centring and the scaling.
    fn is_only_scaled(&self, step: usize, coordinate: usize) -> bool {
        let support = self.support(coordinate);
        let is_free =
            support.link.is_none() && support.grid.is_none() && self.corrections.is_empty();
        is_free && self.varies(step, coordinate) && self.atoms[coordinate].is_empty()
    }

    /// A whole track in the user's units.
    pub fn paths(&self, track: &[Tensor]) -> Result<Paths> {
        let message = "the model gives values that are not finite; lower the step size";
        let paths = Paths::new(self.restore(track)?, self.steps(), self.dim());
        paths
            .map_err(|_| Error::Diverged(message.into()))?
            .with_names(&self.names)
    }
}

/// For each step and coordinate, the sum over the paths of a `term` of their offset from a centre.
fn sums_around(paths: &Paths, centres: &[f64], term: impl Fn(f64) -> f64) -> Vec<f64> {
    let mut sums = vec![0.0; centres.len()];
    for path in paths.iter() {
        for ((sum, value), centre) in sums.iter_mut().zip(path).zip(centres) {
            *sum += term(value - centre);
        }
    }
    sums
}
