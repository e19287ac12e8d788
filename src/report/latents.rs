//! The first half of the test of fit, in pictures.

use super::page::Page;
use crate::default_solver::fit::{Aspect, Latents, SideFit};
use crate::paper::problem::SIDES;
use crate::plot::{Figure, Panel, Series};
use crate::support::error::Result;
use crate::support::normal;
use crate::support::stats::{quantile, sorted};

/// Quantiles are drawn at this many latents, a quarter apart, on each side of zero.
const QUARTERS: i32 = 14;
/// The lags that are drawn. More would crowd the panel.
const SHOWN_LAGS: usize = 400;
/// The band of chance is this many standard errors wide, which one lag in 370 leaves.
const BAND: f64 = 3.0;

pub(super) fn add_latents(page: &mut Page, fits: [&SideFit; 2]) -> Result<()> {
    if fits.iter().all(|fit| fit.latents.is_none()) {
        return Ok(());
    }
    page.heading("latents", "Latents");
    page.paragraph(
        "A right kernel turns paths that it was not fitted to into latents that are standard \
         normal, and that depend on nothing before them. Their quantiles should then lie on the \
         line, and the correlations of the latents and of their sizes within the band.",
    );
    for (name, fit) in SIDES.into_iter().zip(fits) {
        let Some(latents) = &fit.latents else {
            continue;
        };
        let panels = vec![
            quantiles(latents),
            correlations(latents, Aspect::Centre, "latents"),
            correlations(latents, Aspect::Size, "their sizes"),
        ];
        page.figure(&Figure::new(3, panels).titled(name))?;
        page.paragraph(&match fit.patterns_left.as_slice() {
            [] => format!("The {name}'s latents show no pattern beyond chance."),
            patterns => format!("In the {name}, {}.", patterns.join("; ")),
        });
    }
    Ok(())
}

fn quantiles(latents: &Latents) -> Panel {
    let all = latents.values.values.iter().copied();
    let random = all.filter(|&latent| latent != 0.0);
    let values = sorted(random.chain([0.0]).collect());
    let normals = (-QUARTERS..=QUARTERS).map(|quarter| f64::from(quarter) / 4.0);
    let point = |u: f64| (u, quantile(&values, normal::cdf(u)));
    Panel::new("quantiles", "standard normal", "latent")
        .with(Series::points("", normals.clone().map(point)))
        .with(Series::dashed("", normals.map(|u| (u, u))))
}

fn correlations(latents: &Latents, aspect: Aspect, title: &str) -> Panel {
    let found = latents.autocorrelations(aspect, SHOWN_LAGS);
    let by_lag = |value: &dyn Fn([f64; 2]) -> f64| {
        let each = (1..).zip(&found);
        Vec::from_iter(each.map(|(lag, &own)| (f64::from(lag), value(own))))
    };
    let band = |side: f64| Series::dashed("", by_lag(&|[_, error]| side * BAND * error)).colour(1);
    Panel::new(title, "lag", "correlation")
        .with(Series::points("", by_lag(&|[correlation, _]| correlation)))
        .with_all([-1.0, 1.0].map(band))
}
