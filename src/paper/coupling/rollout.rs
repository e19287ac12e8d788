//! Drawing pairs of paths from a coupling.

use candle_core::Tensor;
use itertools::izip;

use super::dependence::Pairing;
use super::model::Coupling;
use super::tape::{Tape, Tracks};
use crate::support::error::{Result, within};
use crate::support::ops::normals;
use crate::support::parallel::in_order;
use crate::support::paths::{Pairs, Paths};
use crate::support::rng::Rng;

/// The most pairs that one call hands over. No disk holds more, so a larger number is a slip.
const MAX_PAIRS: usize = 1 << 40;

/// Each step's two independent standard normals, U and ε.
#[derive(Clone)]
pub(crate) struct Noise(pub Vec<[Tensor; 2]>);

impl Noise {
    pub fn new(coupling: &Coupling, count: usize, rng: &mut Rng) -> Result<Self> {
        let dim = coupling.dim();
        let mut draw = |rows: usize| normals(rows, count, coupling.dtype(), rng);
        let extra_rows = coupling.copula.noise_rows(dim);
        let steps = (0..coupling.steps()).map(|_| Ok([draw(dim)?, draw(extra_rows)?]));
        steps.collect::<Result<_>>().map(Self)
    }

    /// The same U for every coupling, but no ε for a copula that would not read it.
    pub fn only_if_used(coupling: &Coupling, count: usize, seed: u64) -> Result<Self> {
        let draw = |rng: &mut Rng| normals(coupling.dim(), count, coupling.dtype(), rng);
        let [mut of_latents, mut of_extras] = [0, 1].map(|stream| Rng::new(seed, "noise", stream));
        let mut steps = Vec::with_capacity(coupling.steps());
        for _ in 0..coupling.steps() {
            let latent = draw(&mut of_latents)?;
            let extra = if coupling.copula.is_random() {
                draw(&mut of_extras)?
            } else {
                latent.clone()
            };
            steps.push([latent, extra]);
        }
        Ok(Self(steps))
    }
}

impl Coupling {
    /// Independent pairs of coupled paths. With a season they are dated: each pair gets the times
    /// of one of the target's training windows, and each side's cycle at those times.
    pub fn sample(&self, count: usize, seed: u64) -> Result<Pairs> {
        Paths::check_shape(count, self.steps(), self.dim())?;
        let mut source = Vec::new();
        let mut target = Vec::new();
        self.sample_in_batches(count, seed, |pairs| {
            source.extend(pairs.source().values());
            target.extend(pairs.target().values());
            Ok(())
        })?;
        let dating = self.dating.as_ref();
        let times = dating.and_then(|dating| dating.sampled_times(0..count, self.steps()));
        Pairs::new(
            self.named_paths(0, source)?.with_times(times.clone()),
            self.named_paths(1, target)?.with_times(times),
        )
    }

    /// The pairs of [`Coupling::sample`], handed over a batch at a time, in constant memory.
    pub fn sample_in_batches(
        &self,
        count: usize,
        seed: u64,
        take: impl FnMut(Pairs) -> Result<()>,
    ) -> Result<()> {
        within("the number of paths", count, 1, MAX_PAIRS)?;
        let chunk = |index: usize| {
            let size = self.chunk().min(count - index * self.chunk());
            let noise = Noise::new(self, size, &mut Rng::new(seed, "sample", index))?;
            let pairs = self.pairs(&self.roll(&noise)?)?;
            match &self.dating {
                Some(dating) => dating.in_season(pairs, index * self.chunk()),
                None => Ok(pairs),
            }
        };
        in_order(count.div_ceil(self.chunk()), chunk, take)
    }

    /// The pairs that `noise` gives, in the model's units.
    pub(crate) fn roll(&self, noise: &Noise) -> Result<Tracks> {
        self.roll_overruled(noise, |_, partner| Ok(partner))
    }

    /// The same, but the target's latent is what `overrule` makes of a step and the copula's.
    pub(crate) fn roll_overruled(
        &self,
        noise: &Noise,
        mut overrule: impl FnMut(usize, Tensor) -> Result<Tensor>,
    ) -> Result<Tracks> {
        let mut tracks = Tracks::default();
        let mut pairing = Pairing::new(&self.copula, &self.sides, false);
        for (step, [latent, extra]) in noise.0.iter().enumerate() {
            let pasts = tracks.each_ref().map(Vec::as_slice);
            let partner = overrule(step, pairing.partner(pasts, latent, extra)?)?;
            self.advance(&mut tracks, [latent, &partner])?;
        }
        Ok(tracks)
    }

    /// Each side's latent at each step of the pairs that `noise` gives.
    pub(crate) fn latents(&self, noise: &Noise) -> Result<[Vec<Tensor>; 2]> {
        let mut partners = Vec::new();
        self.roll_overruled(noise, |_, partner| {
            partners.push(partner.clone());
            Ok(partner)
        })?;
        let given = noise.0.iter().map(|[latent, _]| latent.clone());
        Ok([given.collect(), partners])
    }

    /// As [`Self::roll`], ready to be differentiated.
    pub(crate) fn record(&self, noise: &Noise) -> Result<Tape> {
        let sides_memory = self.sides[0].memory().max(self.sides[1].memory());
        let mut tape = Tape::new(sides_memory.max(self.copula.memory()));
        let mut pairing = Pairing::new(&self.copula, &self.sides, false);
        for [latent, extra] in &noise.0 {
            let pasts = tape.tracks.each_ref().map(Vec::as_slice);
            let partner = pairing.partner(pasts, latent, extra)?;
            self.advance(&mut tape.tracks, [latent, &partner])?;
            tape.cut()?;
        }
        Ok(tape)
    }

    /// Adds to both tracks the states that these latents give.
    pub(crate) fn advance(&self, tracks: &mut Tracks, latents: [&Tensor; 2]) -> Result<()> {
        for (side, track, latent) in izip!(&self.sides, tracks, latents) {
            track.push(side.generate(track, latent)?);
        }
        Ok(())
    }

    /// Whole tracks in the user's units.
    pub(crate) fn pairs(&self, tracks: &Tracks) -> Result<Pairs> {
        Pairs::new(
            self.sides[0].scaling.paths(&tracks[0])?,
            self.sides[1].scaling.paths(&tracks[1])?,
        )
    }

    /// One side's paths, from their values in the user's units.
    pub(super) fn named_paths(&self, side: usize, values: Vec<f64>) -> Result<Paths> {
        Paths::new(values, self.steps(), self.dim())?.with_names(&self.sides[side].scaling.names)
    }
}
