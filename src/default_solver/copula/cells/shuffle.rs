//! Cells of equal probability, and the maps between them that keep the standard normal law.

use serde::{Deserialize, Serialize};

use crate::support::normal;

/// The most axes that one mesh cuts. The cells of a third would be too many to pair.
const MAX_AXES: usize = 2;
/// Positions stay this far inside a cell, so that no latent is infinite.
const MARGIN: f64 = 1e-12;

/// Where a point lies in its cell, from 0 to 1 in probability along each axis.
pub(crate) type Position = [f64; MAX_AXES];

/// Cuts each of one or two standard normal coordinates into slices of equal probability.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Mesh {
    pub axes: usize,
    pub slices: usize,
}

impl Mesh {
    pub fn cells(self) -> usize {
        self.slices.pow(self.axes as u32)
    }

    /// Which slice of this axis the cell lies in.
    pub fn slice(self, cell: usize, axis: usize) -> usize {
        cell / self.slices.pow(axis as u32) % self.slices
    }

    /// The cells on either side along each axis. At an edge, the cell itself stands in.
    pub fn neighbours(self, cell: usize) -> impl Iterator<Item = usize> {
        (0..self.axes).flat_map(move |axis| {
            let stride = self.slices.pow(axis as u32);
            let slice = self.slice(cell, axis);
            let before = cell - stride * usize::from(slice > 0);
            let after = cell + stride * usize::from(slice + 1 < self.slices);
            [before, after]
        })
    }

    fn locate(self, point: &[f64]) -> (usize, Position) {
        let mut cell = 0;
        let mut position = Position::default();
        for axis in (0..self.axes).rev() {
            let rank = normal::cdf(point[axis]) * self.slices as f64;
            let slice = (rank as usize).min(self.slices - 1);
            cell = cell * self.slices + slice;
            position[axis] = rank - slice as f64;
        }
        (cell, position)
    }

    /// Writes the point at this position of a cell.
    pub fn place(self, cell: usize, position: Position, point: &mut [f64]) {
        for axis in 0..self.axes {
            let within = position[axis].clamp(MARGIN, 1.0 - MARGIN);
            let rank = self.slice(cell, axis) as f64 + within;
            point[axis] = normal::quantile(rank / self.slices as f64);
        }
    }
}

/// The position on the other side of a cell's middle.
pub(crate) fn mirrored(position: Position) -> Position {
    position.map(|within| 1.0 - within)
}

/// Where one cell is sent. It is saved as one number: twice the cell, plus 1 if it is mirrored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Destination(u32);

impl Destination {
    pub fn new(cell: usize, is_mirrored: bool) -> Self {
        Self(2 * cell as u32 + u32::from(is_mirrored))
    }

    fn cell(self) -> usize {
        self.0 as usize / 2
    }

    fn is_mirrored(self) -> bool {
        self.0 % 2 == 1
    }
}

/// A permutation of a mesh's cells. A point keeps its position in its cell, or takes the mirrored
/// one, so a standard normal point stays standard normal.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "Vec<Destination>", into = "Vec<Destination>")]
pub(crate) struct Shuffle {
    forward: Vec<Destination>,
    backward: Vec<Destination>,
}

impl TryFrom<Vec<Destination>> for Shuffle {
    type Error = &'static str;

    fn try_from(forward: Vec<Destination>) -> Result<Self, Self::Error> {
        let mut backward = vec![None; forward.len()];
        for (cell, destination) in forward.iter().enumerate() {
            if let Some(origin) = backward.get_mut(destination.cell()) {
                *origin = Some(Destination::new(cell, destination.is_mirrored()));
            }
        }
        let backward: Option<Vec<Destination>> = backward.into_iter().collect();
        let backward = backward.ok_or("a copula's cells are not paired one to one")?;
        Ok(Self { forward, backward })
    }
}

impl From<Shuffle> for Vec<Destination> {
    fn from(shuffle: Shuffle) -> Self {
        shuffle.forward
    }
}

impl Shuffle {
    /// Moves a point to its partner, or back if `reverse` is set.
    pub fn apply(&self, mesh: Mesh, point: &mut [f64], reverse: bool) {
        let (cell, position) = mesh.locate(point);
        let destination = match reverse {
            true => self.backward[cell],
            false => self.forward[cell],
        };
        if destination.is_mirrored() {
            mesh.place(destination.cell(), mirrored(position), point);
        } else if destination.cell() != cell {
            mesh.place(destination.cell(), position, point);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::rng::Rng;

    /// A map keeps the normal law if it is one to one, and moves probabilities rigidly.
    #[test]
    fn a_shuffle_is_undone_by_its_reverse_and_keeps_probabilities() {
        const NUDGE: f64 = 1e-7;
        let mut rng = Rng::new(0, "test", 0);
        for (axes, slices) in [(1, 2), (1, 37), (2, 5)] {
            let mesh = Mesh { axes, slices };
            let cells = rng.permutation(mesh.cells()).into_iter();
            let destinations = cells.map(|cell| Destination::new(cell, cell % 3 == 0));
            let shuffle = Shuffle::try_from(Vec::from_iter(destinations)).unwrap();
            let moved = |mut point: Vec<f64>, reverse: bool| {
                shuffle.apply(mesh, &mut point, reverse);
                point
            };
            for _ in 0..200 {
                let point = rng.normals(axes);
                let nudged = point
                    .iter()
                    .map(|&z| normal::quantile(normal::cdf(z) + NUDGE));
                let partner = moved(point.clone(), false);
                let near = moved(nudged.collect(), false);
                let back = moved(partner.clone(), true);
                for axis in 0..axes {
                    assert!((back[axis] - point[axis]).abs() < 1e-6);
                    let shift = normal::cdf(near[axis]) - normal::cdf(partner[axis]);
                    assert!((shift.abs() / NUDGE - 1.0).abs() < 0.01);
                }
            }
            let far = moved(vec![40.0, -40.0], false);
            assert!(far.iter().all(|z| z.is_finite()));
        }
    }

    #[test]
    fn cells_that_are_not_paired_one_to_one_are_refused() {
        for cells in [[0, 0], [0, 2]] {
            let destinations = cells.map(|cell| Destination::new(cell, false));
            assert!(Shuffle::try_from(destinations.to_vec()).is_err());
        }
    }
}
