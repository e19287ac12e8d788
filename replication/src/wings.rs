//! The parts of the code that only some kinds of run use. The build script shares this file, and
//! hashes each part by itself.

use std::path::Path;

/// A set of files that a run either uses or does not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wing {
    /// Whatever is in no other wing, so that a new file is never missed.
    Shared,
    Exact,
    /// Couplings, and what both learning solvers share.
    Learning,
    Algorithm1,
    DefaultSolver,
    Downscaling,
    /// The harness's problems with known answers.
    Accuracy,
    /// The harness's experiments on lemmas and theorems.
    Theory,
}

/// The ends of the paths that are not shared. A path's first match counts.
const PLACES: [(&str, Wing); 22] = [
    ("paper/exact", Wing::Exact),
    ("paper/relaxation", Wing::Exact),
    ("paper/algorithm1", Wing::Algorithm1),
    ("src/default_solver", Wing::DefaultSolver),
    // With a given number of evaluation paths, these decide nothing that Algorithm 1 records.
    ("solve/bounds.rs", Wing::DefaultSolver),
    ("solve/diagnose.rs", Wing::DefaultSolver),
    ("solve/sampling_error.rs", Wing::DefaultSolver),
    ("applications/hedging", Wing::Accuracy),
    ("measure/copulas", Wing::Accuracy),
    ("measure/reference", Wing::Accuracy),
    ("paper/diffusion", Wing::Downscaling),
    ("applications/downscale", Wing::Downscaling),
    ("src/climate", Wing::Downscaling),
    ("measure/downscaling", Wing::Downscaling),
    ("measure/bias.rs", Wing::Theory),
    ("measure/lemmas", Wing::Theory),
    ("measure/regret.rs", Wing::Theory),
    ("measure/variance.rs", Wing::Theory),
    ("paper/flow", Wing::Learning),
    ("paper/coupling", Wing::Learning),
    ("paper/training", Wing::Learning),
    ("src/solve", Wing::Learning),
];

/// What cannot change a record: the command, files and figures, the wording of warnings, and tests.
const UNRELATED: [&str; 6] = [
    "src/bin",
    "src/io",
    "src/plot",
    "src/report",
    "support/warning",
    "tests.rs",
];

impl Wing {
    /// The wing of a file, unless the file decides no result.
    pub fn of(file: &Path) -> Option<Self> {
        let lies_in = |place: &str| file.ancestors().any(|folder| folder.ends_with(place));
        if UNRELATED.into_iter().any(lies_in) {
            return None;
        }
        let found = PLACES.into_iter().find(|(place, _)| lies_in(place));
        Some(found.map_or(Self::Shared, |(_, wing)| wing))
    }
}
