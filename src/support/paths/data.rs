//! Paths, their shape and their limits.

use std::sync::Arc;

use itertools::Itertools;

use crate::support::error::{Error, Result, input, require};
use crate::support::time::TimeAxis;

/// The largest size of a value. Its square, and sums of many such squares, are finite.
const LARGEST_VALUE: f64 = 1e60;

/// Finite values of shape (paths, steps, dim), checked once when built. Cloning is cheap.
///
/// Paths may be *dated*, as `io::Reading::dated_paths` gives them. Seasons need dates, and windows
/// that follow one another in time are transported and downscaled as one series.
///
/// ```
/// let paths = bicausal::Paths::new(vec![0.0, 1.0, 0.0, -1.0], 2, 1)?;
/// assert_eq!(paths.shape(), (2, 2, 1));
/// assert_eq!(paths.state(1, 1), [-1.0]);
/// # Ok::<(), bicausal::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Paths {
    values: Arc<Vec<f64>>,
    steps: usize,
    names: Vec<String>,
    times: Option<Arc<TimeAxis>>,
}

impl Paths {
    /// The most steps that a path may have.
    pub const MAX_STEPS: usize = 10_000;
    /// The most coordinates that a state may have.
    pub const MAX_DIM: usize = 256;
    /// The most values held in memory as one set of paths.
    pub const MAX_VALUES: usize = 1 << 28;

    /// Takes values path by path, then step by step, then coordinate by coordinate.
    pub fn new(values: Vec<f64>, steps: usize, dim: usize) -> Result<Self> {
        Self::check_shape(1, steps, dim)?;
        let width = steps * dim;
        require!(
            values.len().is_multiple_of(width),
            "{} values do not make whole paths of {steps} steps and {dim} coordinates; give a \
             multiple of {width}",
            values.len()
        );
        Self::check_shape(values.len() / width, steps, dim)?;
        let is_unusable = |value: &f64| value.is_nan() || value.abs() > LARGEST_VALUE;
        if let Some(at) = values.iter().position(is_unusable) {
            return Err(input!(
                "path {}, step {}, coordinate {} (counted from 0) is {:e}; values must be finite \
                 and at most {LARGEST_VALUE:e} in size, so mend or drop that path",
                at / width,
                at % width / dim,
                at % dim,
                values[at]
            ));
        }
        let names = (0..dim).map(|i| format!("x{i}")).collect();
        Ok(Self {
            values: Arc::new(values),
            steps,
            names,
            times: None,
        })
    }

    /// Scalar paths, one a row.
    pub fn from_rows<Row: AsRef<[f64]>>(rows: &[Row]) -> Result<Self> {
        let steps = rows.first().map_or(1, |row| row.as_ref().len());
        if let Some(odd) = rows.iter().position(|row| row.as_ref().len() != steps) {
            return Err(input!(
                "path {odd} has {} steps and path 0 has {steps}; cut all paths to one length",
                rows[odd].as_ref().len()
            ));
        }
        let values = rows.iter().flat_map(|row| row.as_ref()).copied();
        Self::new(values.collect(), steps, 1)
    }

    /// Refuses an empty shape or one past the limits, before anything is allocated.
    pub(crate) fn check_shape(paths: usize, steps: usize, dim: usize) -> Result<()> {
        require!(
            paths > 0 && steps > 0 && dim > 0,
            "the shape is ({paths}, {steps}, {dim}); give at least one path, one step and one \
             coordinate"
        );
        let refuse = |what: String| Err(Error::TooLarge(what));
        if steps > Self::MAX_STEPS {
            refuse(format!(
                "{steps} steps is past the limit of {}; cut the paths into shorter windows",
                Self::MAX_STEPS
            ))
        } else if dim > Self::MAX_DIM {
            refuse(format!(
                "{dim} coordinates is past the limit of {}; select fewer columns",
                Self::MAX_DIM
            ))
        } else if paths.saturating_mul(steps * dim) > Self::MAX_VALUES {
            refuse(format!(
                "{paths} paths of {steps} steps and {dim} coordinates is past the limit of {} \
                 values in memory; use fewer paths",
                Self::MAX_VALUES
            ))
        } else {
            Ok(())
        }
    }

    /// Names the coordinates, for tables and figures. They start as `x0`, `x1`, ….
    pub fn with_names<Name: AsRef<str>>(mut self, names: &[Name]) -> Result<Self> {
        require!(
            names.len() == self.dim(),
            "{} names for {} coordinates; give one each",
            names.len(),
            self.dim()
        );
        self.names = names.iter().map(|name| name.as_ref().to_owned()).collect();
        Ok(self)
    }

    /// The number of paths, M.
    pub fn count(&self) -> usize {
        self.values.len() / self.width()
    }

    /// The number of steps, step 0 included: the paper's N + 1.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The number of coordinates in a state, d.
    pub fn dim(&self) -> usize {
        self.names.len()
    }

    /// (paths, steps, dim).
    pub fn shape(&self) -> (usize, usize, usize) {
        (self.count(), self.steps, self.dim())
    }

    /// (steps, dim).
    pub(crate) fn path_shape(&self) -> (usize, usize) {
        (self.steps, self.dim())
    }

    /// The number of values in one path.
    pub(crate) fn width(&self) -> usize {
        self.steps * self.dim()
    }

    /// The coordinates' names.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The time of each step of each path, if the paths are dated.
    #[cfg(feature = "io")]
    pub fn times(&self) -> Option<&TimeAxis> {
        self.axis()
    }

    /// The same, in every build.
    pub(crate) fn axis(&self) -> Option<&TimeAxis> {
        self.times.as_deref()
    }

    /// These paths with an axis of their shape, or with none.
    pub(crate) fn with_times(mut self, times: Option<TimeAxis>) -> Self {
        let shape = (self.count(), self.steps);
        debug_assert!(times.as_ref().is_none_or(|times| times.shape() == shape));
        self.times = times.map(Arc::new);
        self
    }

    /// Whether these are the single states of a dated series, and not windows of it.
    pub(crate) fn is_series(&self) -> bool {
        self.steps == 1 && self.times.is_some()
    }

    /// Every state as a path of one step, with its time.
    pub(crate) fn states(&self) -> Self {
        Self {
            values: self.values.clone(),
            steps: 1,
            names: self.names.clone(),
            times: self.axis().map(|times| Arc::new(times.of_single_steps())),
        }
    }

    /// All values, in the order of [`Paths::new`].
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Each path in turn, step by step.
    pub fn iter(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.width())
    }

    /// One path, step by step. Like slice indexing, it panics out of range.
    pub fn path(&self, path: usize) -> &[f64] {
        &self.values[path * self.width()..][..self.width()]
    }

    /// One state. Like slice indexing, it panics out of range.
    pub fn state(&self, path: usize, step: usize) -> &[f64] {
        &self.path(path)[step * self.dim()..][..self.dim()]
    }

    /// One coordinate at one step, over all paths. Like slice indexing, it panics out of range.
    pub fn marginal(&self, step: usize, coordinate: usize) -> Vec<f64> {
        let value = |path: usize| self.state(path, step)[coordinate];
        (0..self.count()).map(value).collect()
    }

    /// The same, by the value's place in a path.
    pub(crate) fn at_cell(&self, cell: usize) -> Vec<f64> {
        self.iter().map(|path| path[cell]).collect()
    }

    /// Every value of one coordinate, path by path.
    pub(crate) fn coordinate(&self, coordinate: usize) -> impl Iterator<Item = f64> {
        let from_first = self.values[coordinate..].iter().copied();
        from_first.step_by(self.dim())
    }

    /// The paths with these indices, in this order; an index may repeat. They keep their dates.
    pub fn select(&self, indices: impl IntoIterator<Item = usize>) -> Result<Self> {
        let count = self.count();
        let indices = Vec::from_iter(indices);
        let mut values = Vec::new();
        for &index in &indices {
            require!(
                index < count,
                "there is no path {index}; choose one below {count}"
            );
            values.extend_from_slice(self.path(index));
        }
        let selected = self.with_values(values)?;
        let select =
            |times: &TimeAxis| times.select(&indices, &Vec::from_iter(0..self.steps), self.steps);
        Ok(selected.with_times(self.axis().map(select)))
    }

    /// Other paths with these steps and names.
    pub(crate) fn with_values(&self, values: Vec<f64>) -> Result<Self> {
        Self::new(values, self.steps, self.dim())?.with_names(&self.names)
    }

    /// As many other paths with these steps, names and times.
    pub(crate) fn with_values_and_times(&self, values: Vec<f64>) -> Result<Self> {
        Ok(Self {
            times: self.times.clone(),
            ..self.with_values(values)?
        })
    }

    /// Pairs each path with the same-numbered path of `other`, whose coordinates follow these.
    pub fn stack(&self, other: &Self) -> Result<Self> {
        require!(
            (self.count(), self.steps) == (other.count(), other.steps),
            "cannot stack shapes {:?} and {:?}; both need the same paths and steps",
            self.shape(),
            other.shape()
        );
        let states = self.values.chunks(self.dim());
        let paired = states.interleave(other.values.chunks(other.dim()));
        let values = paired.flatten().copied().collect();
        let names = [self.names(), other.names()].concat();
        Self::new(values, self.steps, names.len())?.with_names(&names)
    }

    /// Checks that `other` has the same steps and coordinates; the two names go into the message.
    pub(crate) fn check_like(&self, name: &str, other: &Self, other_name: &str) -> Result<()> {
        same_shape(name, self.path_shape(), other_name, other.path_shape())
    }
}

/// Checks that two (steps, dim) shapes agree.
pub(crate) fn same_shape(
    name: &str,
    (steps, dim): (usize, usize),
    other_name: &str,
    (other_steps, other_dim): (usize, usize),
) -> Result<()> {
    require!(
        steps == other_steps,
        "the horizons differ: {name} has {steps} steps and {other_name} has {other_steps}; cut \
         both to the same number of steps"
    );
    require!(
        dim == other_dim,
        "the dimensions differ: {name} has {dim} coordinates and {other_name} has {other_dim}; \
         select as many columns in each"
    );
    Ok(())
}
