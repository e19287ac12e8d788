//! How each solver looks, the same in every figure, and how series stay out of each other's way.

use bicausal::plot::Series;

use crate::solver::Solver;

// Places in the library's palette. Each has a marker of its own shape too.
pub(super) const BLUE: usize = 0;
pub(super) const VERMILION: usize = 1;
pub(super) const GREEN: usize = 2;
pub(super) const BLACK: usize = 3;
pub(super) const PURPLE: usize = 4;
pub(super) const SKY_BLUE: usize = 6;

pub(super) fn colour(solver: Solver) -> usize {
    match solver {
        Solver::Stabilised => VERMILION,
        Solver::Default => GREEN,
        Solver::Printed => BLACK,
        Solver::Relaxed | Solver::Perfect => BLUE,
    }
}

/// A solver's curve. Good solvers' curves coincide, so all but the lowest are broken.
pub(super) fn curve(solver: Solver, points: Vec<(f64, f64)>) -> Series {
    let label = solver.label();
    let series = match solver {
        Solver::Default => Series::dashed(label, points),
        Solver::Printed => Series::dotted(label, points),
        Solver::Stabilised | Solver::Relaxed | Solver::Perfect => Series::line(label, points),
    };
    series.colour(colour(solver))
}

/// How many gaps to the right the markers of one of `count` series are set, so that series with
/// equal values stand side by side.
pub(super) fn sidestep(place: usize, count: usize) -> f64 {
    place as f64 - (count - 1) as f64 / 2.0
}
