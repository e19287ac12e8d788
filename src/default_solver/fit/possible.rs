//! Works out from the data which values each coordinate can take: its bounds, grid and atoms,
//! whether it can stay as it was, and the order between the coordinates.

use super::ticks::find_grid;
use super::warp::Rows;
use crate::paper::problem::settings::{Assumption, Bounds};
use crate::support::error::{Result, require};
use crate::support::paths::Paths;
use crate::support::rng::Rng;
use crate::support::stats::{difference, mean, quantile, range, sorted, variance};
use crate::support::units::{Atom, Limit, Link, Scaling, Support};

/// Atoms and the link are chosen from about this many values.
const INSPECTED_VALUES: usize = 50_000;
/// A tick above this share of a typical move is coarse. Rounding to a finer one changes a move's
/// variance by under 0.03%.
const COARSE_TICK: f64 = 0.05;
/// A tick above this share of a typical move makes every value a tie, so that none is an atom.
const TICK_WITHOUT_ATOMS: f64 = 0.25;
/// A common value is an atom only if at least this many states have it.
const LEAST_TIES: usize = 8;
/// On a grid, an atom is also this many times as common as either neighbour.
const ATOM_PROMINENCE: usize = 4;

/// The units of a kernel for `paths`, and the paths with their atoms spread.
pub(super) fn fit_units(
    paths: &Paths,
    bounds: &[Bounds],
    rng: &mut Rng,
) -> Result<(Scaling, Paths)> {
    let plain = Scaling::fit(paths);
    let mut supports = Vec::new();
    let mut atoms = Vec::new();
    for (coordinate, name) in paths.names().iter().enumerate() {
        let column = Column::new(paths, &plain, coordinate);
        let (support, own_atoms) = column.support(Bounds::of_column(bounds, name), rng)?;
        supports.push(support);
        atoms.push(own_atoms);
    }
    let (mut scaling, spread) = plain.within(supports, atoms, paths, rng)?;
    scaling.order = Bounds::order_in(bounds, paths);
    Ok((scaling, spread))
}

/// One coordinate at these steps, path by path.
fn values_at(paths: &Paths, coordinate: usize, steps: &[usize]) -> impl Iterator<Item = f64> {
    let dim = paths.dim();
    let of_path = move |path: &[f64], step: &usize| path[step * dim + coordinate];
    paths
        .iter()
        .flat_map(move |path| steps.iter().map(move |step| of_path(path, step)))
}

/// One coordinate of some paths, at the steps where it is not constant.
struct Column<'a> {
    paths: &'a Paths,
    coordinate: usize,
    varying: Vec<usize>,
    /// Some of the paths, one row a step.
    rows: Vec<Vec<f64>>,
    /// The varying values of those paths, in order.
    inspected: Vec<f64>,
    least: f64,
    greatest: f64,
}

impl<'a> Column<'a> {
    fn new(paths: &'a Paths, plain: &Scaling, coordinate: usize) -> Self {
        let varies = |&step: &usize| plain.varies(step, coordinate);
        let varying = Vec::from_iter((0..paths.steps()).filter(varies));
        // An odd stride does not keep to one of two alternating kinds of path.
        let stride = (paths.count() * paths.steps() / INSPECTED_VALUES) | 1;
        let row = |step: usize| {
            let chosen = (0..paths.count()).step_by(stride);
            Vec::from_iter(chosen.map(|path| paths.state(path, step)[coordinate]))
        };
        let rows = Vec::from_iter((0..paths.steps()).map(row));
        let inspected = varying.iter().flat_map(|&step| &rows[step]);
        let (least, greatest) = range(values_at(paths, coordinate, &varying));
        Self {
            inspected: sorted(inspected.copied().collect()),
            paths,
            coordinate,
            varying,
            rows,
            least,
            greatest,
        }
    }

    fn support(&self, assumption: Assumption, rng: &mut Rng) -> Result<(Support, Vec<Atom>)> {
        let mut support = self.bounds(assumption)?;
        if self.varying.is_empty() {
            return Ok((Support::default(), Vec::new()));
        }
        let typical_move = self.typical_move();
        if assumption != Assumption::Nothing {
            support.grid = find_grid(self.paths, self.coordinate, &self.varying);
        }
        let tick = support.grid.as_ref().map_or(0.0, |grid| grid.tick);
        let mut atoms = Vec::new();
        if tick < TICK_WITHOUT_ATOMS * typical_move {
            atoms = self.common_values(tick, typical_move);
            support.can_stay = assumption != Assumption::Nothing && self.often_stays(&atoms, tick);
            atoms.retain(|atom| !support.can_stay || self.is_often_reached(atom));
        }
        if let Some(grid) = &mut support.grid {
            grid.coarse =
                atoms.is_empty() && !support.can_stay && tick >= COARSE_TICK * typical_move;
        }
        if support.coarse_grid().is_none() {
            self.add_values_on_bounds(&support, typical_move, &mut atoms);
        }
        support.link = self.link(&support, &atoms, rng);
        Ok((support, atoms))
    }

    /// A bound that is given can be attained, and a natural one only if the data attain it.
    fn bounds(&self, assumption: Assumption) -> Result<Support> {
        let (low, high) = assumption.bounds(self.inspected.len(), self.least, self.greatest);
        let is_given = matches!(assumption, Assumption::Between { .. });
        let limit = |value: f64, nearest: f64| Limit {
            value,
            attained: is_given || nearest == value,
        };
        let support = Support {
            low: low.map(|low| limit(low, self.least)),
            high: high.map(|high| limit(high, self.greatest)),
            ..Support::default()
        };
        if !is_given {
            return Ok(support);
        }
        let name = &self.paths.names()[self.coordinate];
        for (k, value) in self.paths.coordinate(self.coordinate).enumerate() {
            require!(
                !support.is_too_low(value) && !support.is_too_high(value),
                "{name:?} is {value} in path {} at step {} (counted from 0), but its bounds say \
                 that it is {support}; widen `Settings::bounds`, which apply after any rebasing",
                k / self.paths.steps(),
                k % self.paths.steps()
            );
        }
        Ok(support)
    }

    /// The root mean variance of a move or of a state, whichever is less.
    fn typical_move(&self) -> f64 {
        let variance_at = |&step: &usize| {
            let of_state = variance(&self.rows[step]);
            let before = &self.rows[step.checked_sub(1)?];
            let moves = difference(&self.rows[step], before);
            Some(variance(&moves).min(of_state)).filter(|&variance| variance > 0.0)
        };
        let variances: Vec<f64> = self.varying.iter().filter_map(variance_at).collect();
        match (variances.is_empty(), variance(&self.inspected)) {
            (false, _) => mean(&variances).sqrt(),
            (true, 0.0) => self.greatest - self.least,
            (true, of_all) => of_all.sqrt(),
        }
    }

    fn ties_near(&self, value: f64, reach: f64) -> usize {
        let rising = &self.inspected;
        let start = rising.partition_point(|&other| other < value - reach);
        rising[start..].partition_point(|&other| other <= value + reach)
    }

    fn common_values(&self, tick: f64, reach: f64) -> Vec<Atom> {
        let least_ties = LEAST_TIES.max((Atom::COMMON * self.inspected.len() as f64) as usize);
        let is_atom = |run: &&[f64]| {
            let is_prominent = |side: f64| {
                run.len() >= ATOM_PROMINENCE * self.ties_near(run[0] + side * tick, 0.5 * tick)
            };
            run.len() >= least_ties && (tick == 0.0 || (is_prominent(-1.0) && is_prominent(1.0)))
        };
        let runs = self.inspected.chunk_by(|a, b| a == b).filter(is_atom);
        runs.map(|run| self.atom(run[0], reach)).collect()
    }

    /// Whether a move of zero is an atom of the moves that do not start on one of these `atoms`.
    fn often_stays(&self, atoms: &[Atom], tick: f64) -> bool {
        let mut sizes = Vec::new();
        for &step in self.varying.iter().filter(|&&step| step > 0) {
            let moves = self.rows[step - 1].iter().zip(&self.rows[step]);
            let open = moves.filter(|(before, _)| atoms.iter().all(|own| own.value != **before));
            sizes.extend(open.map(|(before, now)| (now - before).abs()));
        }
        let stays = sizes.iter().filter(|&&size| size == 0.0).count();
        let within_a_tick = sizes.iter().filter(|&&size| size <= 1.5 * tick).count();
        let to_either_side = (within_a_tick - stays) / 2;
        let least_ties = LEAST_TIES.max((Atom::COMMON * sizes.len() as f64) as usize);
        stays >= least_ties.max(ATOM_PROMINENCE * to_either_side)
    }

    /// Whether paths often come to a value, and are not merely left there from their start.
    fn is_often_reached(&self, atom: &Atom) -> bool {
        let is_on_it = |step: usize, path: usize| self.rows[step][path] == atom.value;
        let arrivals_at = |&step: &usize| {
            let arrives =
                |&path: &usize| is_on_it(step, path) && (step == 0 || !is_on_it(step - 1, path));
            (0..self.rows[step].len()).filter(arrives).count()
        };
        self.varying.iter().map(arrivals_at).sum::<usize>() >= LEAST_TIES
    }

    /// No link reaches a bound, so a value on one is an atom however rare it is. A rare one is
    /// spread less widely, so as not to stand out as a jump.
    fn add_values_on_bounds(&self, support: &Support, typical_move: f64, atoms: &mut Vec<Atom>) {
        let ends = [
            (support.low, self.least, Atom::COMMON),
            (support.high, self.greatest, 1.0 - Atom::COMMON),
        ];
        for (limit, end, probability) in ends {
            let is_on_bound = limit.is_some_and(|limit| limit.value == end);
            if is_on_bound && atoms.iter().all(|atom| atom.value != end) {
                let nearby = (quantile(&self.inspected, probability) - end).abs();
                let room = if nearby > 0.0 { nearby } else { f64::INFINITY };
                atoms.push(self.atom(end, room.min(typical_move)));
            }
        }
    }

    /// The atom at `value`, spread over at most `reach` to either side.
    fn atom(&self, value: f64, reach: f64) -> Atom {
        let values = || values_at(self.paths, self.coordinate, &self.varying);
        let below = values().filter(|&own| own < value).max_by(f64::total_cmp);
        let above = values().filter(|&own| own > value).min_by(f64::total_cmp);
        let start = below.map_or(f64::MIN, |below| value.midpoint(below));
        let end = above.map_or(f64::MAX, |above| value.midpoint(above));
        Atom {
            value,
            spread: (start.max(value - reach), end.min(value + reach)),
            catchment: (start, end),
            share: self.ties_near(value, 0.0) as f64 / self.inspected.len() as f64,
        }
    }

    /// The link to the bounds that nothing else keeps. An atom at the data's end catches every
    /// value beyond it, and a coarse grid rounds them back.
    fn link(&self, support: &Support, atoms: &[Atom], rng: &mut Rng) -> Option<Link> {
        let coarse_tick = support.coarse_grid().map_or(0.0, |grid| grid.tick);
        let open = |limit: Option<Limit>, end: f64, outward: f64| {
            let limit = limit.filter(|_| atoms.iter().all(|atom| atom.value != end))?;
            // The cell around the last value must lie inside the link's range.
            let room = (outward * (limit.value - end)).max(coarse_tick);
            let beyond_last_cell = (coarse_tick > 0.0).then_some(end + outward * room);
            beyond_last_cell.or(Some(limit.value))
        };
        let low = open(support.low, self.least, -1.0);
        let high = open(support.high, self.greatest, 1.0);
        low.or(high)?;
        let span = [self.least, quantile(&self.inspected, 0.5), self.greatest];
        let link_of = |power: f64| Link::new(low, high, power, span);
        if atoms.iter().any(|atom| atom.share >= Atom::COMMON) {
            return Some(link_of(1.0));
        }
        let link = Rows::new(&self.rows, &self.varying, support, rng).best_link(link_of);
        (link.is_curved() || coarse_tick == 0.0).then_some(link)
    }
}
