//! Sections 5 and 6.1: a coupling of two simulators, scored by appendix G.

use bicausal::exact::{GaussianProcess, RelaxedGaussian, gaussian};
use bicausal::metrics::{self, Pooling};
use bicausal::process::Process;
use bicausal::{Pairs, Problem, Result, Settings};

use super::{Case, Findings, stream};

/// The paper scores this many generated paths against as many true ones.
const SCORED: usize = 2000;
/// Figures take more, so that they show the model and not the noise.
const DRAWN: usize = 20_000;

/// The optimum, or for the bimodal case the best cost known.
fn exact_cost(case: Case) -> Result<f64> {
    if let Case::Martingale(dim, horizon) = case {
        let walk = |start: f64, volatility: f64| {
            GaussianProcess::random_walk(dim, horizon, start, volatility)
        };
        return Ok(gaussian(&walk(1.0, 1.0)?, &walk(2.0, 0.5)?, &case.cost())?.cost());
    }
    let (source, target) = case.processes()?;
    source.synchronous_cost(&target)
}

/// Tables 3 and 4 have prices and no metrics, which would take as long again.
fn is_only_priced(case: Case, beta: Option<f64>) -> bool {
    matches!(case, Case::Martingale(2.., _)) || beta.is_some_and(|beta| beta != 50.0)
}

fn priced(case: Case, cost: f64) -> Result<Findings> {
    let (mut findings, source) = (Findings::default(), case.processes()?.0);
    findings.value("price", cost);
    findings.value("Cost_avg", cost / (source.steps() * source.dim()) as f64);
    findings.value("RE (%)", 100.0 * (cost / exact_cost(case)? - 1.0).abs());
    Ok(findings)
}

fn scored(
    case: Case,
    cost: f64,
    seed: u64,
    sample: impl Fn(usize, u64) -> Result<Pairs>,
) -> Result<Findings> {
    let (mut findings, (source, target), made) = (
        priced(case, cost)?,
        case.processes()?,
        sample(SCORED, stream(seed, 0))?,
    );
    let truth = Pairs::new(
        source.sample(SCORED, stream(seed, 1))?,
        target.sample(SCORED, stream(seed, 2))?,
    )?;
    let sides = [
        (truth.source(), made.source()),
        (truth.target(), made.target()),
    ];
    let over_sides = |metric: &dyn Fn(&bicausal::Paths, &bicausal::Paths) -> Result<f64>| {
        sides.iter().map(|(a, b)| metric(a, b)).sum::<Result<f64>>()
    };
    findings.value(
        "W2_avg",
        over_sides(&|a, b| metrics::w2(a, b, Pooling::Separate))?,
    );
    findings.value(
        "KS_avg",
        over_sides(&|a, b| metrics::ks(a, b, Pooling::Separate))?,
    );
    findings.value(
        "SWD, each side",
        over_sides(&|a, b| metrics::sliced_w2(a, b, 256, seed))? / 2.0,
    );
    findings.value(
        "MMD², each side",
        over_sides(&|a, b| metrics::mmd2(a, b, seed))? / 2.0,
    );
    let joint = metrics::compare(
        &truth.source().stack(truth.target())?,
        &made.source().stack(made.target())?,
        seed,
    )?;
    let test = joint.correlations;
    let names = [
        "W2_avg, pooled",
        "KS_avg, pooled",
        "SWD",
        "MMD²",
        "T_max",
        "p(T_max)",
        "T_2",
        "p(T_2)",
    ];
    let values = [
        joint.w2_pooled,
        joint.ks_pooled,
        joint.swd,
        joint.mmd2,
        test.t_max,
        test.p_max,
        test.t2,
        test.p2,
    ];
    names
        .into_iter()
        .zip(values)
        .for_each(|(name, value)| findings.value(name, value));

    if seed == 0 {
        let made = sample(DRAWN, stream(seed, 3))?;
        for (name, process, paths) in [
            ("source", &source, made.source()),
            ("target", &target, made.target()),
        ] {
            findings.histograms(
                name,
                paths,
                &process.sample(DRAWN, stream(seed, 4))?,
                &case.shown_steps(),
            );
            findings.curve(
                format!("{name}/correlations"),
                metrics::adjacent_correlations(paths),
            );
            findings.curve(format!("{name}/theory"), process.adjacent_correlations());
        }
    }
    Ok(findings)
}

pub(super) fn learned(
    case: Case,
    settings: &Settings,
    paths: Option<usize>,
    seed: u64,
) -> Result<Findings> {
    let (source, target) = case.processes()?;
    let problem = match paths {
        Some(count) => Problem::new(
            source.sample(count, stream(seed, 5))?,
            target.sample(count, stream(seed, 6))?,
            case.cost(),
        ),
        None => Problem::new(source, target, case.cost()),
    }?;
    let solution = bicausal::solve(&problem, &settings.clone().with_seed(seed))?;
    if is_only_priced(case, settings.beta) {
        return priced(case, solution.cost);
    }
    scored(case, solution.cost, seed, |count, seed| {
        solution.coupling().sample(count, seed)
    })
}

pub(super) fn perfect(case: Case, seed: u64) -> Result<Findings> {
    let (source, target) = case.processes()?;
    if is_only_priced(case, None) {
        return priced(case, exact_cost(case)?);
    }
    scored(case, exact_cost(case)?, seed, |count, seed| {
        source.synchronous_pairs(&target, count, seed)
    })
}

pub(super) fn relaxed(beta: f64, rho: f64) -> Result<Findings> {
    let (case, (source, target)) = (Case::Martingale(1, 5), Case::Martingale(1, 5).processes()?);
    let family = RelaxedGaussian::new(&source, &target, beta, rho)?;
    priced(case, family.objective(&family.minimise()?)?.cost)
}
