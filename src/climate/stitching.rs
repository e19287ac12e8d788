//! Window stitching: carries a long series window by window, with no *seam*, or jump, between one
//! window and the next.
//!
//! A window that follows another does not start afresh. Its first state is drawn as a move from the
//! last one, by the coupling's own first move. The latents of its first steps still depend a little
//! on the window before, so a regression takes that out of the given side's, and puts the other
//! side's own dependence in. For Gaussian series this is the coupling of the whole series.

use std::ops::Range;

use candle_core::Tensor;

use super::dating::Stitch;
use crate::paper::coupling::{Coupling, Noise, Pairing};
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::ops::{entries, tensor};
use crate::support::parallel;
use crate::support::paths::{Paths, Series, Window};
use crate::support::rng::{Rng, derive};
use crate::support::stats::{centred, dot};
use crate::support::units::Atom;

/// With fewer windows that follow another, nothing is learned about seams.
const FEWEST_SEAMS: usize = 10;
/// Stitches are learned from windows of at most this many values in all. More would change nothing.
const MOST_VALUES: usize = 1 << 20;
/// The regression has at most one regressor for this many seams, so that it fits little noise.
const SEAMS_PER_REGRESSOR: usize = 15;
/// A series is slow if it is still correlated after this many steps, as one with a season is.
const SLOW_LAG: usize = 24;
/// A smaller correlation there is left alone.
const SLOW: f64 = 0.25;
/// The pull on a window's last step, as a share of that correlation. Less lets a season that was
/// left in drift, and more loses some of the variance.
const PULL: f64 = 0.6;
/// A value amid the data with less than this share of them is a round reading, and no state of its
/// own as a dry step is.
const ROUND_READING: f64 = 0.1;

/// The regression of one [`Stitch`], as it is taken through one window.
struct Passage<'a> {
    factor: &'a Matrix,
    /// What was new in each variable so far.
    innovations: Vec<f64>,
}

impl Passage<'_> {
    /// The next variable's mean and spread, given the earlier ones. Past the last, it is standard.
    fn next_law(&self) -> (f64, f64) {
        let next = self.innovations.len();
        if next >= self.factor.rows {
            return (0.0, 1.0);
        }
        let weights = self.factor.row(next);
        (dot(&self.innovations, weights), weights[next])
    }

    /// What is new in the next latents.
    fn whiten(&mut self, mut latents: Vec<f64>) -> Vec<f64> {
        for latent in &mut latents {
            let (mean, spread) = self.next_law();
            *latent = if spread > 0.0 {
                (*latent - mean) / spread
            } else {
                0.0
            };
            self.innovations.push(*latent);
        }
        latents
    }

    /// The inverse of [`Self::whiten`].
    fn colour(&mut self, mut innovations: Vec<f64>) -> Vec<f64> {
        for innovation in &mut innovations {
            let (mean, spread) = self.next_law();
            self.innovations.push(*innovation);
            *innovation = mean + spread * *innovation;
        }
        innovations
    }
}

impl Coupling {
    /// What one side's training `series` shows of its seams, if enough windows follow another.
    pub(crate) fn fit_stitch(&self, side: usize, series: &Series) -> Result<Option<Stitch>> {
        let steps = self.steps() as isize;
        let mut windows = series.windows_with(&(-steps..steps));
        windows.truncate(FEWEST_SEAMS.max(MOST_VALUES / (self.steps() * self.dim())));
        if windows.len() < FEWEST_SEAMS {
            return Ok(None);
        }
        let affordable = windows.len() / (2 * SEAMS_PER_REGRESSOR * self.dim());
        let reach = self.sides[side].memory().min(affordable);
        let reach = reach.clamp(1, self.steps());

        let mut rng = Rng::new(self.settings().seed, "seam", 0);
        let mut track_of = |steps: Range<isize>| {
            let paths = series.cut(windows.iter().copied(), steps)?;
            self.sides[side].read(&paths, self.dtype(), &mut rng)
        };
        let before = track_of(-steps..0)?;
        let opening = track_of(-(self.lead() as isize)..1)?;
        let own = track_of(0..steps)?;

        let mut rows = self.stitch_regressors(&before, reach)?;
        let noise = Noise::new(self, windows.len(), &mut rng)?;
        for (step, [fresh, _]) in noise.0.iter().enumerate().take(reach) {
            let track = if step == 0 { &opening } else { &own[..=step] };
            rows.extend(entries(&self.last_latent(side, track, fresh)?)?);
        }
        let variables = Matrix::new(rows.len() / windows.len(), windows.len(), rows);
        let products = variables.times_transposed(&variables);
        let slowness = slowness(series)?;
        let is_slow = slowness > SLOW;
        Ok(Some(Stitch {
            ignores_ties: self.sides[1 - side].scaling.atoms().all(is_rounding),
            reach,
            factor: products.scaled(1.0 / windows.len() as f64).cholesky(),
            pull: if is_slow { PULL * slowness } else { 0.0 },
        }))
    }

    /// How many earlier states a window's first is drawn from: one, unless the coupling has no
    /// random first move to draw it by.
    fn lead(&self) -> usize {
        let varies = |step: usize| {
            let at = |i: usize| self.sides.iter().all(|side| side.scaling.varies(step, i));
            (0..self.dim()).all(at)
        };
        usize::from(self.steps() > 1 && varies(0) && varies(1))
    }

    /// A row of ones, then the rows of a track's last states.
    fn stitch_regressors(&self, track: &[Tensor], reach: usize) -> Result<Vec<f64>> {
        let mut rows = vec![1.0; track[0].dim(1)?];
        for state in &track[track.len() - reach..] {
            rows.extend(entries(&state.narrow(0, 0, self.dim())?)?);
        }
        Ok(rows)
    }

    fn last_latent(&self, side: usize, track: &[Tensor], fresh: &Tensor) -> Result<Tensor> {
        let (past, last) = track.split_at(track.len() - 1);
        Ok(self.sides[side].invert(past, &last[0], fresh)?.0)
    }

    /// The partner of each window of the side `from`, one after another.
    pub(super) fn carry_joined(
        &self,
        series: &Series,
        stitches: &[Stitch; 2],
        from: usize,
        seed: u64,
    ) -> Result<Vec<f64>> {
        let stitch = &stitches[from];
        // A bound that values often lie on is spread at random, and a pull would average that away.
        let mut atoms = self.sides[1 - from].scaling.atoms();
        let is_spared = !stitch.ignores_ties && atoms.any(|atom| atom.share >= Atom::COMMON);
        let joiner = Joiner {
            coupling: self,
            series,
            stitches,
            from,
            to: 1 - from,
            pull: if is_spared { 0.0 } else { stitch.pull },
            seed,
        };
        let runs = series.windows.chunk_by(|a, b| a.run == b.run);
        let carry = |(number, windows)| joiner.carry_run(number, windows);
        Ok(parallel::try_map(runs.enumerate(), carry)?.concat())
    }
}

/// Whether the ties on this value are few enough to come from rounding.
fn is_rounding(atom: &Atom) -> bool {
    let is_on_bound = atom.catches(f64::MIN) || atom.catches(f64::MAX);
    let threshold = if is_on_bound {
        Atom::COMMON
    } else {
        ROUND_READING
    };
    atom.share < threshold
}

/// The largest correlation of a coordinate with itself some whole windows later.
fn slowness(series: &Series) -> Result<f64> {
    let steps = series.steps as isize;
    let nearest = SLOW_LAG.div_ceil(series.steps) as isize;
    let mut largest = 0.0_f64;
    for lag in [nearest * steps, (nearest + 1) * steps] {
        let windows = series.windows_with(&(-lag..steps));
        if windows.len() < FEWEST_SEAMS {
            continue;
        }
        let earlier = series.cut(windows.iter().copied(), -lag..steps - lag)?;
        let later = series.cut(windows.iter().copied(), 0..steps)?;
        // Two standard errors are taken off, so that few windows do not look slow by chance.
        let chance = 2.0 / (windows.len() as f64).sqrt();
        for coordinate in 0..later.dim() {
            largest = largest.max(correlation(&earlier, &later, coordinate).abs() - chance);
        }
    }
    Ok(largest)
}

/// Of one coordinate in two sets of paths, about each step's own means.
fn correlation(one: &Paths, other: &Paths, coordinate: usize) -> f64 {
    let mut covariance = 0.0;
    let mut scale = f64::MIN_POSITIVE;
    for step in 0..one.steps() {
        let [a, b] = [one, other].map(|paths| centred(paths.marginal(step, coordinate)));
        covariance += dot(&a, &b);
        scale += dot(&a, &a).sqrt() * dot(&b, &b).sqrt();
    }
    covariance / scale
}

/// The carrying of one series.
struct Joiner<'a> {
    coupling: &'a Coupling,
    series: &'a Series,
    /// The source's and the target's.
    stitches: &'a [Stitch; 2],
    from: usize,
    to: usize,
    /// See [`Stitch::pull`].
    pull: f64,
    seed: u64,
}

/// One side's window.
struct Stretch {
    /// In the user's units.
    values: Vec<f64>,
    track: Vec<Tensor>,
}

/// What the steps of a window that follows another share.
struct Crossing<'a> {
    given: &'a Stretch,
    /// The partner that it would get alone, if it is pulled toward that.
    alone: Option<&'a Stretch>,
    /// The given side's, then the other's.
    before: &'a [Stretch; 2],
    passages: [Passage<'a>; 2],
    noise: Noise,
}

impl Joiner<'_> {
    fn carry_run(&self, number: usize, windows: &[Window]) -> Result<Vec<f64>> {
        let coupling = self.coupling;
        let seed = derive(self.seed, "run", number);
        let mut rng = Rng::new(seed, "spread", 0);
        let mut before: Option<[Stretch; 2]> = None;
        let mut values = Vec::new();
        for (index, window) in windows.iter().enumerate() {
            let own = self.series.cut([window], 0..self.series.steps as isize)?;
            let given = self.read(self.from, own.values().to_vec(), &mut rng)?;
            let noise = || Rng::new(seed, "transport", index);
            let mut alone = || {
                let partner = coupling.carry_track(&given.track, self.from, &mut noise())?;
                self.read(self.to, partner, &mut rng)
            };
            let made = match &before {
                None => alone()?,
                Some(before @ [given_before, made_before]) => {
                    let alone = (self.pull > 0.0).then(alone).transpose()?;
                    let own = self.passage(self.from, given_before)?;
                    let other = self.passage(self.to, made_before)?;
                    let crossing = Crossing {
                        given: &given,
                        alone: alone.as_ref(),
                        before,
                        passages: [own, other],
                        noise: Noise::new(coupling, 1, &mut noise())?,
                    };
                    self.carry_on(crossing, &mut rng)?
                }
            };
            values.extend_from_slice(&made.values);
            before = Some([given, made]);
        }
        Ok(values)
    }

    /// The first steps of one path of a side.
    fn read(&self, side: usize, values: Vec<f64>, rng: &mut Rng) -> Result<Stretch> {
        let dim = self.coupling.dim();
        let path = Paths::new(values.clone(), values.len() / dim, dim)?;
        let track = self.coupling.sides[side].read(&path, self.coupling.dtype(), rng)?;
        Ok(Stretch { values, track })
    }

    /// One side's regression, once it has read the window `before`.
    fn passage(&self, side: usize, before: &Stretch) -> Result<Passage<'_>> {
        let Stitch { factor, reach, .. } = &self.stitches[side];
        let mut passage = Passage {
            factor,
            innovations: Vec::new(),
        };
        passage.whiten(self.coupling.stitch_regressors(&before.track, *reach)?);
        Ok(passage)
    }

    /// The partner of a window that follows another.
    fn carry_on(&self, mut crossing: Crossing<'_>, rng: &mut Rng) -> Result<Stretch> {
        let Crossing { given, alone, .. } = crossing;
        let first = self.first_state(&mut crossing, rng)?;
        let mut track = self.read(self.to, first, rng)?.track;
        let mut pairing = self.pairing();
        for step in 1..self.series.steps {
            let tracks = [&given.track[..=step], &track[..]];
            let toward = alone.map(|alone| &alone.track[step]);
            track.push(self.next_state(&mut crossing, &mut pairing, step, tracks, toward)?);
        }
        let values = self.coupling.sides[self.to].scaling.restore(&track)?;
        Ok(Stretch { values, track })
    }

    /// A window's first state in the user's units, drawn as the step after the last one before.
    fn first_state(&self, crossing: &mut Crossing<'_>, rng: &mut Rng) -> Result<Vec<f64>> {
        let Crossing { given, alone, .. } = *crossing;
        let [given_before, made_before] = crossing.before;
        let dim = self.coupling.dim();
        let lead = self.coupling.lead();
        let mut across = |side: usize, before: &Stretch, after: &Stretch| {
            let last = &before.values[before.values.len() - lead * dim..];
            let both = [last, &after.values[..dim]].concat();
            self.read(side, both, rng).map(|stretch| stretch.track)
        };
        let given = across(self.from, given_before, given)?;
        let mut made = across(self.to, made_before, alone.unwrap_or(made_before))?;
        let toward = made.pop().filter(|_| alone.is_some());
        let tracks = [&given[..], &made[..]];
        let state = self.next_state(crossing, &mut self.pairing(), 0, tracks, toward.as_ref())?;
        made.push(state);
        let mut values = self.coupling.sides[self.to].scaling.restore(&made)?;
        Ok(values.split_off(lead * dim))
    }

    fn pairing(&self) -> Pairing<'_> {
        Pairing::new(&self.coupling.copula, &self.coupling.sides, self.from == 1)
    }

    /// The state after `made` that goes with the last of `given`, at this step of the window.
    fn next_state(
        &self,
        crossing: &mut Crossing<'_>,
        pairing: &mut Pairing<'_>,
        step: usize,
        [given, made]: [&[Tensor]; 2],
        toward: Option<&Tensor>,
    ) -> Result<Tensor> {
        let coupling = self.coupling;
        let column = |values: Vec<f64>| tensor(values, coupling.dim(), 1, coupling.dtype());
        let [fresh, extra] = &crossing.noise.0[step];
        let [own, other] = &mut crossing.passages;
        let latent = coupling.last_latent(self.from, given, fresh)?;
        let innovation = column(own.whiten(entries(&latent)?))?;

        let mut pasts = [&given[..made.len()], made];
        pasts.swap(0, self.from);
        let partner = pairing.partner(pasts, &innovation, extra)?;
        let mut latent = other.colour(entries(&partner)?);

        let side = &coupling.sides[self.to];
        if let Some(toward) = toward {
            let (wanted, _) = side.invert(made, toward, fresh)?;
            let pull = self.pull * (step as f64 + 0.5) / self.series.steps as f64;
            for (latent, wanted) in latent.iter_mut().zip(entries(&wanted)?) {
                *latent += pull * (wanted - *latent);
            }
        }
        side.generate(made, &column(latent)?)
    }
}
