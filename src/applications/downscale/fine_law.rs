//! A downscaler seen as a law of fine paths, for [`Downscaler::diffusion`].

use super::model::Downscaler;
use super::request::{Method, Request};
use crate::paper::diffusion::{Given, Sampler, Wrapper};
use crate::support::error::{Result, require};
use crate::support::paths::Paths;

impl Wrapper for Downscaler {
    fn steps(&self) -> usize {
        self.coarsening().horizons().0
    }

    fn draw(&self, count: usize, given: Given<'_>, sampler: Sampler, seed: u64) -> Result<Paths> {
        let request = |method: Method| Request {
            sampler,
            ..Request::new(method, seed)
        };
        let Some((coarsening, coarse)) = given else {
            let steps = self.coupling().steps();
            let dim = self.coupling().dim();
            Paths::check_shape(count, Wrapper::steps(self), dim)?;
            let unread = Paths::new(vec![0.0; count * steps * dim], steps, dim)?;
            return self.apply(&unread, &request(Method::Unconditional));
        };
        require!(
            coarsening == self.coarsening(),
            "this model keeps bounds, a season or joined windows, and can do so only under the \
             downscaler's own coarsening; for another, use Diffusion::fit"
        );
        self.apply(coarse, &request(Method::Conditional))
    }
}
