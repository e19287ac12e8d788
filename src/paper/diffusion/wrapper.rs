//! What stands around a diffusion model that has learnt a transformed copy of the paths.

use std::sync::Arc;

use serde::Serializer;
use serde::ser::Error;

use super::coarsening::Given;
use super::settings::Sampler;
use crate::support::error::Result;
use crate::support::paths::Paths;

/// Answers for a [`Diffusion`](super::Diffusion), in the units of the paths themselves.
pub(crate) trait Wrapper: Send + Sync {
    fn steps(&self) -> usize;

    fn draw(&self, count: usize, given: Given<'_>, sampler: Sampler, seed: u64) -> Result<Paths>;
}

/// Stored without its wrapper, the model would draw in other units.
pub(super) fn refuse_to_store<S: Serializer>(
    _: &Option<Arc<dyn Wrapper>>,
    _: S,
) -> Result<S::Ok, S::Error> {
    Err(S::Error::custom(
        "this diffusion model needs its downscaler; store the downscaler",
    ))
}
