//! A variance-preserving diffusion model of whole paths, which can be conditioned on Cx = y
//! (section 6.2 and appendix F).

mod batches;
mod coarsening;
mod denoiser;
mod loss;
mod model;
mod sampler;
mod schedule;
mod settings;
mod training;
mod unet;
mod wrapper;

pub use coarsening::Coarsening;
pub(crate) use coarsening::{Blocks, Given};
pub use model::Diffusion;
pub(crate) use model::FEWEST_PATHS;
pub(crate) use settings::MAX_WIDTH;
pub use settings::{DiffusionSettings, Sampler};
pub(crate) use wrapper::Wrapper;
