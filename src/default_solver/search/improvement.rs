//! The policy-improvement test. It finds out how much is left to gain over a copula that only
//! chooses a sign: V = U or V = −U.
//!
//! A way of pairing is optimal if, after any two pasts, no other pairing of *one* step lowers the
//! cost: that is the policy improvement theorem. So at many *sites*, each a step and a pair of
//! pasts, a few latents of the source are tried against a few of the target, and the best
//! assignment between them is held against the copula's. Noise can only make an assignment seem
//! better, so the test errs toward more work.
//!
//! For most data nothing is left, and this takes a hundredth of the time that training would.

use std::cmp::Ordering;

use candle_core::Tensor;

use super::assignment::assign;
use crate::paper::coupling::{Coupling, Dependence, Noise, both_vary};
use crate::paper::training::Task;
use crate::support::budget::Budget;
use crate::support::error::Result;
use crate::support::linalg::Matrix;
use crate::support::ops::{entries, row};
use crate::support::rng::Rng;
use crate::support::stats::{largest_size, mean};
use crate::support::units::Scaling;
use crate::support::{normal, parallel};

/// The latents that are tried on each side: a small one and a large one, with either sign.
const LATENTS: usize = 4;
/// Each pair of them is followed by one future and by its antithetic sample, whose noise mostly
/// cancels.
const FUTURES: [f64; 2] = [1.0, -1.0];
const TABLE_ENTRIES: usize = LATENTS * LATENTS;
const PAIRS_PER_SITE: usize = TABLE_ENTRIES * FUTURES.len();
/// The sites. More would find a gain in rarer pasts.
const SITES: Budget = Budget::new(1 << 17, 256..=1024);
/// Sites whose pairs are drawn together.
const SITES_TOGETHER: usize = 18;
/// How near an assignment comes to the best one, as a share of a table's largest entry.
const TOLERANCE: f64 = 1e-7;

/// What other pairings of single steps would gain in all, as shares of the cost less that
/// between the two sides' means, which no coupling changes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Headroom {
    /// After the pasts that the copula leads to.
    pub on_its_way: f64,
    /// The part of that which other signs would gain.
    pub by_signs: f64,
    /// After those pasts, and after independent ones, where another copula might lead.
    pub anywhere: f64,
    /// The part of that which no choice of signs can gain.
    pub beyond_signs: f64,
}

/// It is judged only for scalar paths and a convex cost: elsewhere a gain can lie in detail that
/// a few latents miss. Nor is it where the settings ask for a number of updates.
pub(super) fn headroom(task: &Task<'_>, coupling: &Coupling) -> Result<Option<Headroom>> {
    let is_open = |&step: &usize| both_vary(&coupling.sides, step);
    let open_steps: Vec<usize> = (0..coupling.steps()).filter(is_open).collect();
    let is_suited = coupling.dim() == 1 && task.problem.cost.convex_power().is_some();
    let is_wanted = task.settings.iterations.is_none() && !open_steps.is_empty();
    let chooses_signs =
        matches!(coupling.copula, Dependence::Rotation(_)) && !coupling.copula.is_random();
    if !is_suited || !is_wanted || !chooses_signs || task.control.is_stopped() {
        return Ok(None);
    }
    let test = ImprovementTest {
        task,
        coupling,
        open_steps,
        sites: SITES.paths(PAIRS_PER_SITE * coupling.steps()),
    };
    let parts = 0..test.sites.div_ceil(SITES_TOGETHER);
    let findings = parallel::try_map(parts, |part| test.run(part))?.concat();
    Ok(Some(test.summarise(&findings)))
}

struct ImprovementTest<'a> {
    task: &'a Task<'a>,
    coupling: &'a Coupling,
    /// The steps at which both sides are random.
    open_steps: Vec<usize>,
    sites: usize,
}

/// Its pairs come future by future, then by the source's latent, and then by the target's.
struct Site {
    step: usize,
    /// Whether the two pasts are independent.
    strays: bool,
    /// In rising order.
    latents: [f64; LATENTS],
    /// Whether the copula chose V = −U here. It is known once the pairs are drawn.
    is_antithetic: bool,
}

/// The mean whole cost of a site's pairs under each assignment.
#[derive(Clone, Copy)]
struct Finding {
    strays: bool,
    chosen: f64,
    better_sign: f64,
    best: f64,
}

impl ImprovementTest<'_> {
    fn run(&self, part: usize) -> Result<Vec<Finding>> {
        let mut rng = Rng::new(self.task.settings.seed, "probe", part);
        let numbers = part * SITES_TOGETHER..self.sites.min((part + 1) * SITES_TOGETHER);
        let site = |number: usize| {
            let step = self.open_steps[number * self.open_steps.len() / self.sites];
            Site::draw(step, number % 2 == 1, &mut rng)
        };
        let mut sites: Vec<Site> = numbers.map(site).collect();
        let noise = self.noise(&sites, &mut rng)?;
        let overrule = |step: usize, partners: Tensor| {
            let mut partners = entries(&partners)?;
            for (site, own) in sites.iter_mut().zip(partners.chunks_mut(PAIRS_PER_SITE)) {
                site.overrule(step, own, &mut rng);
            }
            row(partners)
        };
        let tracks = self.coupling.roll_overruled(&noise, overrule)?;
        let costs = (self.task.problem.cost).of_pairs(&self.coupling.pairs(&tracks)?)?;
        let each = sites.iter().zip(costs.chunks(PAIRS_PER_SITE));
        Ok(each.map(|(site, costs)| site.finding(costs)).collect())
    }

    /// The copula reads no ε, so U stands in for it.
    fn noise(&self, sites: &[Site], rng: &mut Rng) -> Result<Noise> {
        let mut steps = Vec::new();
        for step in 0..self.coupling.steps() {
            let latents = sites.iter().flat_map(|site| site.source_latents(step, rng));
            let latents = row(latents.collect())?;
            steps.push([latents.clone(), latents]);
        }
        Ok(Noise(steps))
    }

    fn cost_between_means(&self) -> f64 {
        let Task { problem, pools, .. } = self.task;
        // The squared cost is centred already.
        if problem.cost.quadratic_sign().is_some() {
            return 0.0;
        }
        let [source, target] = pools.each_ref().map(|pool| Scaling::fit(pool).means);
        let at = |step: usize| problem.cost.value(step, &[source[step]], &[target[step]]);
        (0..source.len()).map(at).sum()
    }

    fn summarise(&self, findings: &[Finding]) -> Headroom {
        let on_its_way = Vec::from_iter(findings.iter().copied().filter(|own| !own.strays));
        let mean_over = |findings: &[Finding], value: fn(&Finding) -> f64| {
            mean(&Vec::from_iter(findings.iter().map(value)))
        };
        let cost = mean_over(&on_its_way, |own| own.chosen) - self.cost_between_means();
        let cost = cost.max(f64::MIN_POSITIVE);
        let in_all = |gain_per_step: f64| gain_per_step * self.open_steps.len() as f64 / cost;
        Headroom {
            on_its_way: in_all(mean_over(&on_its_way, |own| own.chosen - own.best)),
            by_signs: in_all(mean_over(&on_its_way, |own| own.chosen - own.better_sign)),
            anywhere: in_all(mean_over(findings, |own| own.chosen - own.best)),
            beyond_signs: in_all(mean_over(findings, |own| own.better_sign - own.best)),
        }
    }
}

impl Site {
    /// One latent is drawn from each quarter of the normal law.
    fn draw(step: usize, strays: bool, rng: &mut Rng) -> Self {
        let small = normal::quantile(0.5 + 0.25 * rng.uniform());
        let large = normal::quantile(0.75 + 0.25 * rng.uniform());
        Self {
            step,
            strays,
            latents: [-large, -small, small, large],
            is_antithetic: false,
        }
    }

    fn source_latents(&self, step: usize, rng: &mut Rng) -> [f64; PAIRS_PER_SITE] {
        let shared = rng.normal();
        std::array::from_fn(|pair| match step.cmp(&self.step) {
            Ordering::Less => shared,
            Ordering::Equal => self.latents[pair / LATENTS % LATENTS],
            Ordering::Greater => FUTURES[pair / TABLE_ENTRIES] * shared,
        })
    }

    /// Replaces the target's latents that the copula chose, where the site has others.
    fn overrule(&mut self, step: usize, partners: &mut [f64], rng: &mut Rng) {
        if step < self.step && self.strays {
            partners.fill(rng.normal());
        } else if step == self.step {
            self.is_antithetic = partners[0] * self.latents[0] < 0.0;
            for row in partners.chunks_mut(LATENTS) {
                row.copy_from_slice(&self.latents);
            }
        }
    }

    fn finding(&self, costs: &[f64]) -> Finding {
        let (future, antithetic) = costs.split_at(TABLE_ENTRIES);
        let entry =
            |i: usize, j: usize| future[i * LATENTS + j].midpoint(antithetic[i * LATENTS + j]);
        let table = Matrix::from_fn(LATENTS, LATENTS, entry);
        let cost_of = |column: &dyn Fn(usize) -> usize| {
            (0..LATENTS).map(|i| table[(i, column(i))]).sum::<f64>() / LATENTS as f64
        };
        let alike = cost_of(&|i| i);
        let opposed = cost_of(&|i| LATENTS - 1 - i);
        let size = largest_size(&table.values).max(f64::MIN_POSITIVE);
        let assigned = assign(&table.scaled(1.0 / size), TOLERANCE).columns;
        let better_sign = alike.min(opposed);
        Finding {
            strays: self.strays,
            chosen: if self.is_antithetic { opposed } else { alike },
            better_sign,
            best: cost_of(&|i| assigned[i]).min(better_sign),
        }
    }
}
