//! The ways to lay out a cell copula, and how fine each can be for a given amount of work.

use super::particles::Setting;
use crate::default_solver::copula::cells::Mesh;

/// Which axes the latents are cut along, and which of them are shuffled together.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Layout {
    /// Each coordinate by itself. It suits a cost that is a sum over coordinates.
    Coordinates,
    /// The one or two directions of each latent that the cost feels most. It suits a basket.
    Directions,
    /// Two coordinates at a time, on a coarse mesh whose shuffle follows the pasts.
    Planes,
    /// Two coordinates at a time, on a fine mesh with one shuffle for all pasts.
    FinePlanes,
}

/// The most directions that [`Layout::Directions`] shuffles.
pub(super) const MAX_DIRECTIONS: usize = 2;

impl Layout {
    pub fn axes_per_block(self) -> usize {
        match self {
            Self::Coordinates | Self::Directions => 1,
            Self::Planes | Self::FinePlanes => 2,
        }
    }
}

/// The work of one backward pass, in pairs of cells that are priced.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    /// For all steps and blocks together.
    total: f64,
    /// For each step, however many steps there are.
    least_per_step: f64,
    /// Of a single axis whose shuffle follows the pasts. At each step that a payoff looks at, a
    /// price can lose about one slice's probability.
    most_slices: usize,
}

impl Budget {
    /// A fraction of a second: enough to tell whether cells help, and which layout does.
    pub const TRIAL: Self = Self {
        total: 4e5,
        least_per_step: 0.0,
        most_slices: 32,
    };
    /// A few seconds. The error of a price falls as the cube root of the work.
    pub const FULL: Self = Self {
        total: 2.2e7,
        least_per_step: 2.5e5,
        most_slices: 64,
    };
    /// Three times as long, for a payoff with running values, whose pasts differ in more ways.
    pub const DEEP: Self = Self {
        total: 6.5e7,
        most_slices: 96,
        ..Self::FULL
    };
}

/// The fewest slices of a single axis, however little work there is to share. Fewer show nothing.
const FEWEST_SLICES: usize = 8;
/// A finer mesh needs finer regions, or the shuffles would not follow the pasts closely enough.
const REGIONS_PER_SLICE: usize = 4;
/// More pasts place the regions' edges better, and each has to be sketched and valued.
const PASTS_PER_REGION: usize = 16;
/// Past this many steps the errors of the value add up, and the pasts grow in step with them, up to
/// this many times.
pub(super) const SHORT_PATH: usize = 16;
const MOST_GROWTH: usize = 6;
/// The fewest and the most tables behind one shuffle. With fewer, it leans on jumps that other
/// pasts would fall over.
const TABLES: (usize, usize) = (4, 32);
/// The most slices of a single axis that has one region, and of each axis of a plane. The auction's
/// time grows faster than the square of the cells.
const MOST_SLICES: [usize; 2] = [384, 36];

/// The sizes of one backward pass.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub layout: Layout,
    /// For each block at each step: tables times their pairs of cells.
    capacity: f64,
    /// Of a single axis whose shuffle follows the pasts. A past's value is the mean over as many
    /// next states.
    pub slices: usize,
    /// The number of particles.
    pub pasts: usize,
}

impl Effort {
    /// For `budget` times the settings' `effort`.
    pub fn new(setting: &Setting<'_>, layout: Layout, budget: Budget, effort: f64) -> Self {
        let stages = setting.stages().into_iter();
        let open_stages = stages.filter(|steps| setting.is_open(steps.start));
        let least_per_step = effort * budget.least_per_step;
        let per_step = (effort * budget.total / open_stages.count() as f64).max(least_per_step);
        let blocks = match layout {
            Layout::Directions => MAX_DIRECTIONS,
            _ => setting.dim().div_ceil(layout.axes_per_block()),
        };
        let capacity = per_step / blocks as f64;
        let affordable = (capacity / (TABLES.0 * REGIONS_PER_SLICE) as f64).cbrt() as usize;
        let most_slices = (budget.most_slices as f64 * effort.cbrt()) as usize;
        let slices = affordable.min(most_slices).max(FEWEST_SLICES);
        // A convex cost's value is smooth, and a trial need not be fine.
        let needs_more = setting.cost.convex_power().is_none() && least_per_step > 0.0;
        let can_grow = needs_more && setting.dim() == 1;
        let most_growth = if can_grow { MOST_GROWTH } else { 1 };
        let growth = (setting.steps() / SHORT_PATH).clamp(1, most_growth);
        Self {
            layout,
            capacity,
            slices,
            pasts: PASTS_PER_REGION * growth * REGIONS_PER_SLICE * slices,
        }
    }

    /// How finely one block cuts the latents, and into how many regions it may cut the pasts. Where
    /// all pasts are alike, as at the first step, one region with a finer mesh will do.
    pub fn block(self, axes: usize, pasts_are_alike: bool) -> (Mesh, usize) {
        let regions = match (self.layout, axes) {
            _ if pasts_are_alike => 1,
            (Layout::FinePlanes, 2) => 1,
            (Layout::Planes, 2) => self.slices,
            _ => REGIONS_PER_SLICE * self.slices,
        };
        let cells = (self.capacity / (TABLES.0 * regions) as f64).sqrt();
        let affordable = cells.powf(1.0 / axes as f64) as usize;
        let slices = match axes {
            1 if regions > 1 => self.slices,
            _ => affordable.clamp(2, MOST_SLICES[axes - 1]),
        };
        (Mesh { axes, slices }, regions)
    }

    /// The tables for each of a block's regions. It is a power of two.
    pub fn tables(self, mesh: Mesh, regions: usize) -> usize {
        let in_all = self.capacity as usize / mesh.cells().pow(2);
        1 << (in_all / regions).clamp(TABLES.0, TABLES.1).ilog2()
    }
}
