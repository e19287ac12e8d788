//! The whole map, with its affine part and its straight tails, over a matrix of samples.

use candle_core::Tensor;

use super::curves::{Axis, Columns, Curves};
use super::form::{BOUND, LOG_SCALE_BOUND, Spline};
use crate::base::error::Result;
use crate::base::ops::fused::{Fused, Pass, apply, zeros};
use crate::base::ops::simd::{Real, Vector, kernel};

impl Spline {
    /// Maps `x` (k × samples) to 2k rows: the k values, then the logarithms of their slopes.
    pub fn forward(self, x: &Tensor, parameters: &Tensor) -> Result<Tensor> {
        let job = Job::new(self, x, Direction::Forward)?;
        apply(job, &[x, parameters], (job.output_rows(), job.samples))
    }

    /// The x whose value is `y`.
    pub fn inverse(self, y: &Tensor, parameters: &Tensor) -> Result<Tensor> {
        let job = Job::new(self, y, Direction::Inverse)?;
        apply(job, &[y, parameters], (job.output_rows(), job.samples))
    }
}

#[derive(Clone, Copy)]
enum Direction {
    Forward,
    Inverse,
}

#[derive(Clone, Copy)]
struct Job {
    spline: Spline,
    coordinates: usize,
    samples: usize,
    direction: Direction,
}

/// Where one coordinate of one register of samples lies.
#[derive(Clone, Copy)]
struct Place {
    /// In the input and the output.
    values: Columns,
    /// In the parameters.
    parameters: Columns,
}

impl Job {
    fn new(spline: Spline, input: &Tensor, direction: Direction) -> Result<Self> {
        let (coordinates, samples) = input.dims2()?;
        Ok(Self {
            spline,
            coordinates,
            samples,
            direction,
        })
    }

    fn output_rows(self) -> usize {
        match self.direction {
            Direction::Forward => 2 * self.coordinates,
            Direction::Inverse => self.coordinates,
        }
    }

    #[inline(always)]
    fn place<V: Vector>(self, coordinate: usize, sample: usize) -> Place {
        let first_parameter = coordinate * self.spline.parameters();
        Place {
            values: Columns::new::<V>(self.samples, coordinate, sample),
            parameters: Columns::new::<V>(self.samples, first_parameter, sample),
        }
    }
}

impl Fused for Job {
    fn forward<T: Real>(&self, [input, parameters, _]: [&[T]; 3], _: bool) -> (Vec<T>, Vec<T>) {
        let mut output = zeros(self.output_rows() * self.samples);
        evaluate(*self, input, parameters, &mut output);
        (output, Vec::new())
    }

    fn backward<T: Real>(&self, pass: Pass<'_, T>) -> [Vec<T>; 3] {
        let [input, parameters, _] = pass.inputs;
        let mut g_input = zeros(input.len());
        let mut g_parameters = zeros(parameters.len());
        differentiate(*self, pass, &mut g_input, &mut g_parameters);
        [g_input, g_parameters, Vec::new()]
    }
}

kernel! {
    fn evaluate(zero * 2; job: Job, input: &'a [T], parameters: &'a [T], output: &'a mut [T]) {
        let mut room = vec![zero; 2 * job.spline.bins];
        for coordinate in 0..job.coordinates {
            for sample in (0..job.samples).step_by(V::LANES) {
                let place = job.place::<V>(coordinate, sample);
                let curves = Curves::new(job.spline, parameters, place.parameters, &mut room);
                let value = place.values.read(zero, input, 0);
                match job.direction {
                    Direction::Forward => {
                        let (y, log_slope) = forward(&curves, value);
                        place.values.write(y, output, 0);
                        place.values.write(log_slope, output, job.coordinates);
                    }
                    Direction::Inverse => place.values.write(inverse(&curves, value), output, 0),
                }
            }
        }
    }
}

kernel! {
    fn differentiate(
        zero * 2;
        job: Job,
        pass: Pass<'a, T>,
        g_input: &'a mut [T],
        g_parameters: &'a mut [T],
    ) {
        let [_, parameters, _] = pass.inputs;
        let mut room = vec![zero; 2 * job.spline.bins];
        for coordinate in 0..job.coordinates {
            for sample in (0..job.samples).step_by(V::LANES) {
                let place = job.place::<V>(coordinate, sample);
                let curves = Curves::new(job.spline, parameters, place.parameters, &mut room);
                let g_value = pull_back(job, &pass, place, &curves, g_parameters);
                place.values.write(g_value, g_input, 0);
            }
        }
    }
}

/// The value at `input`, and the logarithm of the slope.
#[inline(always)]
fn forward<V: Vector>(curves: &Curves<'_, V>, input: V) -> (V, V) {
    let log_scale = curves.raw_log_scale().limit(LOG_SCALE_BOUND);
    let x = (input - curves.shift()) * (-log_scale).exp();
    let position = x.limit(BOUND);
    let point = curves.locate(position, Axis::X).bin.at(position);

    let inside = x.is_within(BOUND);
    let y = V::select(inside, point.value(), x);
    let log_slope = V::select(inside, point.slope().ln(), x.splat(0.0));
    (y, log_slope - log_scale)
}

#[inline(always)]
fn inverse<V: Vector>(curves: &Curves<'_, V>, y: V) -> V {
    let bin = curves.locate(y.limit(BOUND), Axis::Y).bin;
    let x = V::select(y.is_within(BOUND), bin.invert(y), y);
    let scale = curves.raw_log_scale().limit(LOG_SCALE_BOUND).exp();
    x.fma(scale, curves.shift())
}

/// Writes the gradient at one place's parameters, and returns that at its input.
///
/// The inverse is differentiated implicitly: x = f⁻¹(y; p) has ∂x/∂y = 1 / f′ and
/// ∂x/∂p = −∂ₚf / f′. So it takes the same path as f, with −1 / f′ times the gradient.
#[inline(always)]
fn pull_back<V: Vector>(
    job: Job,
    pass: &Pass<'_, V::Scalar>,
    place: Place,
    curves: &Curves<'_, V>,
    g_parameters: &mut [V::Scalar],
) -> V {
    let raw_log_scale = curves.raw_log_scale();
    let zero = raw_log_scale.splat(0.0);
    let arguments = match job.direction {
        Direction::Forward => pass.inputs[0],
        Direction::Inverse => pass.output,
    };
    let shrink = (-raw_log_scale.limit(LOG_SCALE_BOUND)).exp();
    let x = (place.values.read(zero, arguments, 0) - curves.shift()) * shrink;
    let inside = x.is_within(BOUND);
    let found = curves.locate(x.limit(BOUND), Axis::X);
    let point = found.bin.at(x.limit(BOUND));

    let g_output = place.values.read(zero, pass.gradient, 0);
    let g_y = match job.direction {
        Direction::Forward => g_output,
        Direction::Inverse => -g_output / (V::select(inside, point.slope(), zero + 1.0) * shrink),
    };
    let g_log_slope = match job.direction {
        Direction::Forward => place.values.read(zero, pass.gradient, job.coordinates),
        Direction::Inverse => zero,
    };

    let (g_inside, g_bin) = point.pull_back(
        V::select(inside, g_y, zero),
        V::select(inside, g_log_slope, zero),
    );
    curves.pull_back(found.index, &g_bin, g_parameters);
    let g_x = V::select(inside, g_inside, g_y);
    if job.spline.affine {
        let is_free = raw_log_scale.is_within(LOG_SCALE_BOUND);
        let g_log_scale = V::select(is_free, -g_x * x - g_log_slope, zero);
        let columns = place.parameters;
        columns.write(-g_x * shrink, g_parameters, job.spline.shift_row());
        columns.write(g_log_scale, g_parameters, job.spline.log_scale_row());
    }
    match job.direction {
        Direction::Forward => g_x * shrink,
        Direction::Inverse => -g_y,
    }
}
