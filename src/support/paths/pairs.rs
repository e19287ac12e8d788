//! Two sets of paths that belong together.

use super::data::Paths;
use crate::support::error::{Result, require};

/// Coupled paths: path k of the source goes with path k of the target.
#[derive(Clone, Debug, PartialEq)]
pub struct Pairs {
    source: Paths,
    target: Paths,
}

impl Pairs {
    /// Pairs two sets of one shape, in order.
    pub fn new(source: Paths, target: Paths) -> Result<Self> {
        source.check_like("the source", &target, "the target")?;
        require!(
            source.count() == target.count(),
            "{} source paths cannot be paired with {} target paths; give as many of each",
            source.count(),
            target.count()
        );
        Ok(Self { source, target })
    }

    /// The paper's Y.
    pub fn source(&self) -> &Paths {
        &self.source
    }

    /// The paper's Y′.
    pub fn target(&self) -> &Paths {
        &self.target
    }

    /// The source's paths, and the target's.
    pub(crate) fn sides(&self) -> [&Paths; 2] {
        [&self.source, &self.target]
    }

    /// The number of pairs.
    pub fn count(&self) -> usize {
        self.source.count()
    }
}
