//! What is to be solved.

use std::sync::Arc;

use super::cost::Cost;
use super::process::{Kernel, Process, check_same_shape};
use crate::support::error::{Result, require};
use crate::support::paths::Paths;

/// Two processes of one shape, and a cost. Cloning is cheap.
#[derive(Clone)]
pub struct Problem {
    pub(crate) sides: [Arc<dyn Process>; 2],
    pub(crate) kernels: [Option<Arc<dyn Kernel>>; 2],
    pub(crate) cost: Cost,
    /// When each of the two sides' paths starts, if that is known.
    pub(crate) times: Option<[Vec<f64>; 2]>,
    /// What warnings call the two sides.
    pub(crate) names: [&'static str; 2],
    /// Whether the sides are coupled as anomalies even without a season. Dry steps then become
    /// latents, which keeps their share exactly, but the cost is no longer that of the paths.
    pub(crate) in_anomalies: bool,
}

/// What messages call the two sides.
pub(crate) const SIDES: [&str; 2] = ["source", "target"];

impl Problem {
    /// The two sides may have different numbers of paths.
    pub fn new(
        source: impl Process + 'static,
        target: impl Process + 'static,
        cost: Cost,
    ) -> Result<Self> {
        check_same_shape(&source, &target)?;
        Paths::check_shape(1, source.steps(), source.dim())?;
        let first = cost.first_step();
        let steps = source.steps();
        require!(
            first < steps,
            "the cost starts at step {first} of paths with {steps} steps; start it earlier"
        );
        Ok(Self {
            sides: [Arc::new(source), Arc::new(target)],
            kernels: [None, None],
            times: None,
            names: SIDES,
            in_anomalies: false,
            cost,
        })
    }

    /// Has the default solver use this kernel for the source, instead of fitting one.
    pub fn with_source_kernel(mut self, kernel: impl Kernel + 'static) -> Self {
        self.kernels[0] = Some(Arc::new(kernel));
        self
    }

    /// Has the default solver use this kernel for the target, instead of fitting one.
    pub fn with_target_kernel(mut self, kernel: impl Kernel + 'static) -> Self {
        self.kernels[1] = Some(Arc::new(kernel));
        self
    }

    /// Says when each path starts, on any clock that the two sides share. The sampling error then
    /// allows for dependence between paths of about the same time. Without this, each side's paths
    /// are taken to be in order, and to span the same period.
    pub fn with_start_times(mut self, source: Vec<f64>, target: Vec<f64>) -> Result<Self> {
        let times = [source, target];
        for ((name, process), times) in SIDES.iter().zip(&self.sides).zip(&times) {
            let paths = process.data().map_or(0, Paths::count);
            require!(
                paths > 0 && times.len() == paths,
                "there are {} times for the {name}'s {paths} given paths; give one for each",
                times.len()
            );
            require!(
                times.iter().all(|time| time.is_finite()),
                "a time of the {name} is not finite; give each path a number"
            );
        }
        self.times = Some(times);
        Ok(self)
    }

    /// The sides whose kernels are not known.
    pub(crate) fn fitted_sides(&self) -> impl Iterator<Item = usize> {
        (0..2).filter(|&side| self.kernels[side].is_none())
    }

    /// The paper's μ.
    pub fn source(&self) -> &dyn Process {
        &*self.sides[0]
    }

    /// The paper's μ′.
    pub fn target(&self) -> &dyn Process {
        &*self.sides[1]
    }

    /// The stage costs.
    pub fn cost(&self) -> &Cost {
        &self.cost
    }

    /// The number of steps, step 0 included.
    pub fn steps(&self) -> usize {
        self.sides[0].steps()
    }

    /// The number of coordinates in each side's state.
    pub fn dim(&self) -> usize {
        self.sides[0].dim()
    }
}
