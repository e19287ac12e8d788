//! A regression tree with slanted cuts: it parts a space of features into regions, within each of
//! which a vector of targets varies little.
//!
//! A cut may follow the direction in which the targets change fastest. So where only x − y matters,
//! the regions are thin strips along x = y, and none is wasted on x + y.

use std::iter::chain;

use serde::{Deserialize, Serialize};

use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::stats::{add_scaled, dot, largest_size};

/// The share of each feature's variance that is added to it. It steadies the direction of fastest
/// change where features nearly repeat each other, and blunts it in the thinnest strips.
const RIDGE: f64 = 1e-6;
/// A region stays whole if a cut would explain less than this share of all the targets' squares.
const ROUNDING: f64 = 1e-14;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Node {
    Region(usize),
    /// Points below the plane go to node `below`, and the others to the node after it.
    Cut {
        plane: Plane,
        below: usize,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Plane {
    direction: Vec<f64>,
    level: f64,
}

impl Plane {
    #[inline]
    fn is_above(&self, point: &[f64]) -> bool {
        dot(&self.direction, point) > self.level
    }

    /// Moves the rows that lie below the plane to the front, and counts them. No branch depends on
    /// a point, since the processor could not predict it.
    fn separate(&self, points: &Matrix, rows: &mut [usize], levels: &mut Vec<f64>) -> usize {
        levels.clear();
        levels.resize(rows.len(), 0.0);
        let weights = self.direction.iter().enumerate();
        for (feature, weight) in weights.filter(|(_, weight)| **weight != 0.0) {
            let values = &points.values[feature..];
            for (level, row) in levels.iter_mut().zip(&*rows) {
                *level += weight * values[row * points.columns];
            }
        }
        let mut count_below = 0;
        for (place, level) in levels.iter().enumerate() {
            rows.swap(count_below, place);
            count_below += usize::from(*level <= self.level);
        }
        count_below
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Partition(Vec<Node>);

/// How badly a model of the caller's fits these samples.
pub(crate) type Misfit<'a> = &'a dyn Fn(&[usize]) -> f64;

/// A partition, with the samples in each region. They are in order across the last cut.
pub(crate) struct Grown {
    pub partition: Partition,
    pub members: Vec<Vec<usize>>,
}

impl Grown {
    /// One region, with `count` samples.
    pub fn whole(count: usize) -> Self {
        Self {
            partition: Partition(vec![Node::Region(0)]),
            members: vec![Vec::from_iter(0..count)],
        }
    }
}

impl Partition {
    #[inline]
    pub fn region_of(&self, point: &[f64]) -> usize {
        let mut node = 0;
        loop {
            match &self.0[node] {
                Node::Region(region) => return *region,
                Node::Cut { plane, below } => node = below + usize::from(plane.is_above(point)),
            }
        }
    }

    /// Calls `visit` with each region that holds any of the points, and the rows of those that it
    /// holds. For many points this is several times quicker than [`Self::region_of`].
    pub fn for_each_region(&self, points: &Matrix, mut visit: impl FnMut(usize, &[usize])) {
        let mut rows = Vec::from_iter(0..points.rows);
        let mut levels = Vec::new();
        let mut pending = vec![(0, &mut rows[..])];
        while let Some((node, rows)) = pending.pop() {
            match &self.0[node] {
                _ if rows.is_empty() => {}
                Node::Region(region) => visit(*region, rows),
                Node::Cut { plane, below } => {
                    let count_below = plane.separate(points, rows, &mut levels);
                    let (lower, upper) = rows.split_at_mut(count_below);
                    pending.extend([(*below, lower), (below + 1, upper)]);
                }
            }
        }
    }

    /// Makes the cut that explains most, again and again, for up to `most_regions` regions of at
    /// least `smallest` samples. Both matrices have a row for each sample. `misfit` judges the cuts
    /// that are proposed; without it, a region's model is the mean of its targets.
    pub fn grow(
        features: &Matrix,
        targets: &Matrix,
        most_regions: usize,
        smallest: usize,
        misfit: Option<Misfit<'_>>,
    ) -> Result<Grown> {
        let size = largest_size(&targets.values).max(f64::MIN_POSITIVE);
        let samples = Samples {
            features,
            targets: targets.scaled(size.recip()),
            smallest,
            misfit,
        };
        let mut nodes = vec![Node::Region(0)];
        let mut regions = vec![samples.region(0, Vec::from_iter(0..features.rows), None)?];
        while regions.len() < most_regions {
            let Some((node, cut)) = take_best_cut(&mut regions) else {
                break;
            };
            let below = nodes.len();
            let (lower, upper) = cut.order.split_at(cut.count_below);
            for members in [lower, upper] {
                regions.push(samples.region(nodes.len(), members.to_vec(), Some(&cut.plane))?);
                nodes.push(Node::Region(0));
            }
            let plane = cut.plane;
            nodes[node] = Node::Cut { plane, below };
        }
        for (index, region) in regions.iter().enumerate() {
            nodes[region.node] = Node::Region(index);
        }
        Ok(Grown {
            partition: Self(nodes),
            members: regions.into_iter().map(|region| region.members).collect(),
        })
    }
}

/// A region of a growing partition.
struct Region {
    node: usize,
    members: Vec<usize>,
    best_cut: Option<Cut>,
}

struct Cut {
    plane: Plane,
    /// The region's samples, in order along the plane's direction.
    order: Vec<usize>,
    count_below: usize,
    /// The fall in the misfit.
    gain: f64,
}

/// Removes the region that gains most from a cut, and returns its node and that cut.
fn take_best_cut(regions: &mut Vec<Region>) -> Option<(usize, Cut)> {
    let gain = |index: &usize| regions[*index].best_cut.as_ref().map(|cut| cut.gain);
    let gains = (0..regions.len()).filter_map(|index| Some((index, gain(&index)?)));
    let (index, _) = gains.max_by(|a, b| a.1.total_cmp(&b.1))?;
    let region = regions.swap_remove(index);
    Some((region.node, region.best_cut?))
}

struct Samples<'a> {
    features: &'a Matrix,
    /// Scaled to at most 1, so that their squares stay finite.
    targets: Matrix,
    smallest: usize,
    misfit: Option<Misfit<'a>>,
}

impl Samples<'_> {
    fn region(&self, node: usize, members: Vec<usize>, parent: Option<&Plane>) -> Result<Region> {
        let cuts = self.cuts(&members, parent)?;
        let useful = cuts.into_iter().filter(|cut| cut.gain > 0.0);
        Ok(Region {
            node,
            members,
            best_cut: useful.max_by(|a, b| a.gain.total_cmp(&b.gain)),
        })
    }

    /// Cuts across each feature, across the direction of fastest change, and along the cut that
    /// made the region. Each lies where the targets' means differ most, or at the middle.
    fn cuts(&self, members: &[usize], parent: Option<&Plane>) -> Result<Vec<Cut>> {
        if self.features.columns == 0 || members.len() < 2 * self.smallest {
            return Ok(Vec::new());
        }
        let targets = centred_rows(&self.targets, members);
        let axes = Matrix::identity(self.features.columns);
        let fastest = fastest_direction(&centred_rows(self.features, members), &targets)?;
        let inherited = parent.map(|plane| &plane.direction[..]);
        let directions = axes.rows().chain([&fastest[..]]).chain(inherited);
        let mut cuts = Vec::new();
        for direction in directions {
            let level_of = |&member: &usize| dot(direction, self.features.row(member));
            let mut lineup = Vec::from_iter(members.iter().map(level_of).enumerate());
            lineup.sort_unstable_by(|a, b| a.1.total_cmp(&b.1));
            let Some((widest, gain)) = self.widest_step(&lineup, &targets) else {
                continue;
            };
            let half = members.len() / 2;
            let tries_half = self.misfit.is_some() && has_gap_at(&lineup, half);
            for count_below in chain([widest], tries_half.then_some(half)) {
                cuts.push(Cut {
                    plane: Plane {
                        direction: direction.to_vec(),
                        level: lineup[count_below - 1].1.midpoint(lineup[count_below].1),
                    },
                    order: lineup.iter().map(|&(place, _)| members[place]).collect(),
                    count_below,
                    gain,
                });
            }
        }
        if let Some(misfit) = self.misfit {
            let whole = misfit(members);
            for cut in &mut cuts {
                let (lower, upper) = cut.order.split_at(cut.count_below);
                cut.gain = whole - misfit(lower) - misfit(upper);
            }
        }
        Ok(cuts)
    }

    /// How many samples to put below a cut so that the centred targets' squares about the two
    /// means fall most, and that fall.
    fn widest_step(&self, lineup: &Lineup, targets: &Matrix) -> Option<(usize, f64)> {
        let count = targets.rows;
        let mut sum_below = vec![0.0; targets.columns];
        let mut gain = ROUNDING * self.targets.values.len() as f64;
        let mut best = None;
        for below in 1..=count - self.smallest {
            add_scaled(&mut sum_below, 1.0, targets.row(lineup[below - 1].0));
            let weight = count as f64 / (below * (count - below)) as f64;
            let own = weight * dot(&sum_below, &sum_below);
            if own > gain && below >= self.smallest && has_gap_at(lineup, below) {
                gain = own;
                best = Some((below, own));
            }
        }
        best
    }
}

/// Each sample's place among a region's members, and its level along a direction, in rising order.
type Lineup = [(usize, f64)];

/// Whether a plane can part this many of the first samples from the rest.
fn has_gap_at(lineup: &Lineup, count_below: usize) -> bool {
    lineup[count_below - 1].1 < lineup[count_below].1
}

/// The chosen rows, less their mean. A column that is constant among them becomes exactly 0.
pub(crate) fn centred_rows(matrix: &Matrix, rows: &[usize]) -> Matrix {
    let centre = mean_row(matrix, rows);
    let mut values = Vec::with_capacity(rows.len() * matrix.columns);
    for &row in rows {
        values.extend(matrix.row(row).iter().zip(&centre).map(|(a, b)| a - b));
    }
    Matrix::new(rows.len(), matrix.columns, values)
}

/// Measuring from the first row makes a constant's mean exact.
pub(crate) fn mean_row(matrix: &Matrix, rows: &[usize]) -> Vec<f64> {
    let first = matrix.row(rows[0]);
    let mut offsets = vec![0.0; matrix.columns];
    for &row in rows {
        for ((offset, value), first) in offsets.iter_mut().zip(matrix.row(row)).zip(first) {
            *offset += value - first;
        }
    }
    let mut centre = first.to_vec();
    add_scaled(&mut centre, 1.0 / rows.len() as f64, &offsets);
    centre
}

/// The combination of centred features that explains most of the centred targets linearly.
fn fastest_direction(features: &Matrix, targets: &Matrix) -> Result<Vec<f64>> {
    let width = features.columns;
    let gram = features.transposed_times(features);
    let factor = gram.with_ridge(RIDGE).cholesky();
    let mut slopes = targets.transposed_times(features);
    slopes.rows_mut().for_each(|row| factor.solve_lower(row));
    let (_, vectors) = slopes.transposed_times(&slopes).eigen()?;
    let mut direction = Vec::from_iter((0..width).map(|i| vectors[(i, width - 1)]));
    factor.solve_upper(&mut direction);
    Ok(direction)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::rng::Rng;
    use crate::support::stats::range;

    #[test]
    fn regions_are_thin_strips_and_hold_their_members() -> Result<()> {
        let features = Matrix::new(2000, 2, Rng::new(0, "test", 0).normals(4000));
        let gap = |row: usize| (features[(row, 0)] - 2.0 * features[(row, 1)]).tanh();
        let targets = Matrix::from_fn(2000, 1, |row, _| gap(row));
        let Grown { partition, members } = Partition::grow(&features, &targets, 32, 5, None)?;
        let mut visited = 0;
        partition.for_each_region(&features, |region, rows| {
            for row in rows {
                assert!(members[region].contains(row));
                assert_eq!(partition.region_of(features.row(*row)), region);
            }
            let (low, high) = range(rows.iter().map(|&row| gap(row)));
            assert!(high - low < 0.2, "a region reaches from {low} to {high}");
            visited += rows.len();
        });
        assert_eq!(visited, 2000);
        Ok(())
    }
}
