//! The paper's eleven figures, and three on its theory.

use bicausal::Result;
use bicausal::plot::{Figure, Panel, Series};

use crate::measure::downscaling::SHOWN_STEPS;
use crate::measure::{Case, Job, Run, deviation, mean};
use crate::profile::Profile;
use crate::records::Records;
use crate::tables::{self, BETAS, DEFAULT, Grid, MARTINGALE, PRINTED, STABILISED};

/// What a figure shows.
#[derive(Clone, Copy, Debug)]
pub enum Drawing {
    Marginals(Case),
    Correlations(&'static [(&'static str, Case)]),
    ErrorAgainstBeta,
    DownscaledMarginals,
    DownscaledCorrelations,
    RelaxedValues,
    Variances,
    Regrets,
}

/// Each figure's id, caption and content.
pub const ALL: [(&str, &str, Drawing); 14] = [
    (
        "1",
        "Marginals, unimodal, d = 3, N = 10",
        Drawing::Marginals(Case::Unimodal(3, 10)),
    ),
    (
        "2",
        "Marginals, bimodal, d = 3, N = 10",
        Drawing::Marginals(Case::Bimodal(3, 10)),
    ),
    (
        "3",
        "Adjacent correlations, d = 3, N = 10",
        Drawing::Correlations(&[
            ("unimodal", Case::Unimodal(3, 10)),
            ("bimodal", Case::Bimodal(3, 10)),
        ]),
    ),
    (
        "4",
        "Marginals of the martingale",
        Drawing::Marginals(MARTINGALE),
    ),
    (
        "5",
        "Adjacent correlations of the martingale",
        Drawing::Correlations(&[("martingale", MARTINGALE)]),
    ),
    (
        "6",
        "The price's relative error against β",
        Drawing::ErrorAgainstBeta,
    ),
    (
        "7",
        "Marginals after downscaling, all smoothed alike",
        Drawing::DownscaledMarginals,
    ),
    (
        "8",
        "Adjacent correlations after downscaling",
        Drawing::DownscaledCorrelations,
    ),
    (
        "d1",
        "Marginals, unimodal, d = 2, N = 3",
        Drawing::Marginals(Case::Unimodal(2, 3)),
    ),
    (
        "d2",
        "Marginals, bimodal, d = 2, N = 3",
        Drawing::Marginals(Case::Bimodal(2, 3)),
    ),
    (
        "d3",
        "Adjacent correlations, d = 2, N = 3",
        Drawing::Correlations(&[
            ("unimodal", Case::Unimodal(2, 3)),
            ("bimodal", Case::Bimodal(2, 3)),
        ]),
    ),
    (
        "relaxation",
        "Theorem 1: the relaxed value against β",
        Drawing::RelaxedValues,
    ),
    (
        "variance",
        "Lemma 4: the gradient's variance with and without control variates",
        Drawing::Variances,
    ),
    (
        "regret",
        "Theorem 3: average regret against iterations",
        Drawing::Regrets,
    ),
];

const SIDES: [&str; 2] = ["source", "target"];
const PHIS: [f64; 2] = [0.5, 0.9];
/// Each downscaling method's name in the records, its label and its colour.
const METHODS: [(&str, &str, usize); 4] = [
    ("uDfn", "uDfn", 4),
    ("cDfn", "cDfn", 3),
    ("OT+cDfn", "OT+cDfn, Algorithm 1", 1),
    ("OT+cDfn, default", "OT+cDfn, default solver", 2),
];

fn first_seed(job: Job) -> Vec<Run> {
    vec![Run { job, seed: 0 }]
}

/// The truth, then the solvers, each with its label.
fn solvers(case: Case, profile: &Profile) -> Vec<(&'static str, Vec<Run>)> {
    let mut all = vec![
        ("truth", Job::Perfect(case)),
        (STABILISED, profile.stabilised(case, 50.0)),
        (DEFAULT, profile.default_solver(case)),
    ];
    all.extend((case == MARTINGALE).then(|| (PRINTED, profile.printed(case, 50.0))));
    all.into_iter()
        .map(|(label, job)| (label, first_seed(job)))
        .collect()
}

/// A stored histogram: filled for the truth, and otherwise a line through the bins' middles.
fn density(label: &str, stored: &[f64]) -> Series {
    let (low, width) = (
        stored[0],
        (stored[1] - stored[0]) / (stored.len() - 2) as f64,
    );
    let points = stored[2..]
        .iter()
        .enumerate()
        .map(|(k, &height)| (low + (k as f64 + 0.5) * width, height));
    if label == "truth" {
        Series::area(label, points)
    } else {
        Series::line(label, points)
    }
}

/// A stored histogram of few paths, with each bin averaged with its neighbours in the ratio 1 : 4 : 6 : 4 : 1.
fn smoothed(stored: &[f64]) -> Vec<f64> {
    let padded = [&[0.0; 2][..], &stored[2..], &[0.0; 2]].concat();
    let heights = padded.windows(5).map(|near| {
        near.iter()
            .zip([1.0, 4.0, 6.0, 4.0, 1.0])
            .map(|(height, weight)| height * weight / 16.0)
            .sum()
    });
    stored[..2].iter().copied().chain(heights).collect()
}

fn marginals(case: Case, profile: &Profile, records: &Records) -> Result<Figure> {
    let (dim, mut panels) = (
        bicausal::process::Process::dim(&case.processes()?.0),
        Vec::new(),
    );
    for (side, i) in SIDES
        .into_iter()
        .flat_map(|side| (0..dim).map(move |i| (side, i)))
    {
        for step in case.shown_steps() {
            let one = |(label, runs): &(&str, Vec<Run>)| {
                Ok(density(
                    label,
                    &records.curve(runs, &format!("{side}/{step}/{i}"))?,
                ))
            };
            let series = solvers(case, profile)
                .iter()
                .map(one)
                .collect::<Result<Vec<Series>>>()?;
            panels.push(
                Panel::new(
                    &format!("{side}, n = {step}"),
                    &format!("asset {}", i + 1),
                    "density",
                )
                .with_all(series),
            );
        }
    }
    Ok(Figure::new(4, panels))
}

/// The correlations above, and their errors below.
fn correlations(cases: &[(&str, Case)], profile: &Profile, records: &Records) -> Result<Figure> {
    let (mut above, mut below, numbered) = (Vec::new(), Vec::new(), |values: Vec<f64>| {
        (1..).map(f64::from).zip(values)
    });
    for (name, case, side) in cases
        .iter()
        .flat_map(|&(name, case)| SIDES.map(|side| (name, case, side)))
    {
        let (all, title) = (solvers(case, profile), format!("{name} {side}"));
        let theory = records.curve(&all[0].1, &format!("{side}/theory"))?;
        let mut own = Panel::new(&title, "step n", "corr. with step n − 1")
            .with(Series::line("theory", numbered(theory.clone())));
        let mut errors = Panel::new(&title, "step n", "absolute error");
        for (k, (label, runs)) in all.iter().enumerate().skip(1) {
            let found = records.curve(runs, &format!("{side}/correlations"))?;
            errors = errors.with(
                Series::points(
                    label,
                    numbered(
                        found
                            .iter()
                            .zip(&theory)
                            .map(|(a, b)| (a - b).abs())
                            .collect(),
                    ),
                )
                .colour(k),
            );
            own = own.with(Series::points(label, numbered(found)));
        }
        above.push(own);
        below.push(errors);
    }
    Ok(Figure::new(above.len(), [above, below].concat()))
}

fn error_against_beta(profile: &Profile, records: &Records) -> Result<Figure> {
    let (grid, theory) = (Grid::new("3", profile), profile.runs(&Job::RelaxedValues));
    let paper = BETAS.iter().filter_map(|beta| {
        Some((
            *beta,
            tables::printed("3", &format!("β = {beta}"), "RE (%)")?
                .0
                .parse()
                .ok()?,
        ))
    });
    let mut panel = Panel::new("", "β", "relative error of the price (%)")
        .log_x()
        .log_y()
        .with(Series::points("paper", paper));
    for solver in [STABILISED, DEFAULT, PRINTED] {
        let all = BETAS
            .iter()
            .map(|beta| {
                grid.cell(&format!("β = {beta}"), "RE (%)", solver)?
                    .values(records)
            })
            .collect::<Result<Vec<_>>>()?;
        let points = BETAS.into_iter().zip(all.iter().map(|values| mean(values)));
        panel = panel.with(match solver {
            DEFAULT => Series::dashed("default solver (β = ∞)", points),
            _ => Series::points(solver, points)
                .with_errors(all.iter().map(|values| deviation(values))),
        });
    }
    let (betas, exact) = (
        records.curve(&theory, "martingale/beta")?,
        records.values(&theory, "martingale/exact")?[0],
    );
    for (rho, label) in [
        (0.99, "relaxed optimum, ρ ≤ 0.99"),
        (1.0, "relaxed optimum, ρ = 1"),
    ] {
        let errors = records
            .curve(&theory, &format!("martingale/cost/{rho}"))?
            .into_iter()
            .map(|cost| 100.0 * (cost / exact - 1.0).abs());
        panel = panel.with(Series::line(label, betas.iter().copied().zip(errors)));
    }
    Ok(panel.figure())
}

fn downscaled_marginals(profile: &Profile, records: &Records) -> Result<Figure> {
    let mut panels = Vec::new();
    for (phi, i, step) in PHIS
        .into_iter()
        .flat_map(|phi| (0..2).flat_map(move |i| SHOWN_STEPS.map(|step| (phi, i, step))))
    {
        let runs = first_seed(profile.downscaling(phi, false));
        let one = |&(name, label, colour): &(&str, &str, usize)| {
            Ok(density(
                label,
                &smoothed(&records.curve(&runs, &format!("{name}/{step}/{i}"))?),
            )
            .colour(colour))
        };
        let series = [("truth", "truth", 0)]
            .iter()
            .chain(&METHODS)
            .map(one)
            .collect::<Result<Vec<Series>>>()?;
        panels.push(
            Panel::new(
                &format!("φ = {phi}, n = {step}"),
                &format!("channel {}", i + 1),
                "density",
            )
            .with_all(series),
        );
    }
    Ok(Figure::new(3, panels))
}

fn downscaled_correlations(profile: &Profile, records: &Records) -> Result<Figure> {
    let panel = |phi: f64| {
        let runs = first_seed(profile.downscaling(phi, false));
        let shown = |name: &str| {
            let all = records.curve(&runs, &format!("{name}/correlations"))?;
            Ok::<_, bicausal::Error>(Vec::from_iter(
                [1].into_iter()
                    .chain((10..=all.len()).step_by(10))
                    .map(|n| (n as f64, all[n - 1])),
            ))
        };
        let panel = Panel::new(
            &format!("φ = {phi}"),
            "step n",
            "correlation with step n − 1",
        )
        .with(Series::line("theory", shown("truth")?));
        METHODS
            .iter()
            .try_fold(panel, |panel, &(name, label, colour)| {
                Ok(panel.with(Series::points(label, shown(name)?).colour(colour)))
            })
    };
    Ok(Figure::new(
        2,
        PHIS.into_iter().map(panel).collect::<Result<_>>()?,
    ))
}

/// A run's curve `y` against its curve `x`.
fn against(records: &Records, runs: &[Run], x: &str, y: &str) -> Result<Vec<(f64, f64)>> {
    Ok(records
        .curve(runs, x)?
        .into_iter()
        .zip(records.curve(runs, y)?)
        .collect())
}

fn relaxed_values(runs: &[Run], records: &Records) -> Result<Figure> {
    let panel = |(name, title): (&str, &str)| {
        let curve = |of: &str| {
            against(
                records,
                runs,
                &format!("{name}/beta"),
                &format!("{name}/{of}/1"),
            )
        };
        let exact = records.values(runs, &format!("{name}/exact"))?[0];
        let series = [
            Series::line("least J_β", curve("total")?),
            Series::line("its transport cost", curve("cost")?),
            Series::dashed(
                "bi-causal optimum",
                curve("cost")?.iter().map(|point| (point.0, exact)),
            )
            .colour(3),
        ];
        Ok(Panel::new(title, "β", "value").log_x().with_all(series))
    };
    let panels = [
        ("chains", "Two chains on three states"),
        ("martingale", "The martingale, linear-Gaussian kernels"),
    ];
    Ok(Figure::new(
        2,
        panels.into_iter().map(panel).collect::<Result<_>>()?,
    ))
}

fn variances(runs: &[Run], records: &Records) -> Result<Figure> {
    let mut panel = Panel::new("", "batch size B", "total variance of the cost's gradient")
        .log_x()
        .log_y();
    for (k, name) in ["none", "unweighted", "score-weighted"]
        .into_iter()
        .enumerate()
    {
        let points = against(records, runs, "batch", name)?;
        panel = panel
            .with(Series::line("", points.clone()).colour(k))
            .with(Series::points(name, points).colour(k));
    }
    Ok(panel.figure())
}

fn regrets(runs: &[Run], records: &Records) -> Result<Figure> {
    let panel = |(name, title): (&str, &str)| {
        let curve = |of: &str| against(records, runs, "iteration", &format!("{name}/{of}"));
        let series = [
            Series::line("measured", curve("regret")?),
            Series::dashed("Theorem 3's bound", curve("bound")?),
        ];
        Ok(Panel::new(title, "iterations K", "average regret")
            .log_x()
            .log_y()
            .with_all(series))
    };
    let panels = [
        ("constant", "η = 0.1 / L"),
        ("0.55", "η = k^−0.55 / L"),
        ("0.75", "η = k^−0.75 / L"),
    ];
    Ok(Figure::new(
        3,
        panels.into_iter().map(panel).collect::<Result<_>>()?,
    ))
}

impl Drawing {
    pub fn runs(self, profile: &Profile) -> Vec<Run> {
        let of = |case: Case| {
            solvers(case, profile)
                .into_iter()
                .flat_map(|(_, runs)| runs)
        };
        match self {
            Self::Marginals(case) => of(case).collect(),
            Self::Correlations(cases) => cases.iter().flat_map(|&(_, case)| of(case)).collect(),
            Self::ErrorAgainstBeta => [
                Grid::new("3", profile).runs(),
                Self::RelaxedValues.runs(profile),
            ]
            .concat(),
            Self::DownscaledMarginals | Self::DownscaledCorrelations => PHIS
                .map(|phi| first_seed(profile.downscaling(phi, false)))
                .concat(),
            Self::RelaxedValues => profile.runs(&Job::RelaxedValues),
            Self::Variances => profile.runs(&profile.variances()),
            Self::Regrets => profile.runs(&profile.regrets()),
        }
    }

    pub fn draw(self, profile: &Profile, records: &Records) -> Result<Figure> {
        match self {
            Self::Marginals(case) => marginals(case, profile, records),
            Self::Correlations(cases) => correlations(cases, profile, records),
            Self::ErrorAgainstBeta => error_against_beta(profile, records),
            Self::DownscaledMarginals => downscaled_marginals(profile, records),
            Self::DownscaledCorrelations => downscaled_correlations(profile, records),
            Self::RelaxedValues => relaxed_values(&self.runs(profile), records),
            Self::Variances => variances(&self.runs(profile), records),
            Self::Regrets => regrets(&self.runs(profile), records),
        }
    }
}
