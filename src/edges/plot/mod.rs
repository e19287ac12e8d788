//! Figures and tables for reports and notebooks. In evcxr, each shows inline.
//!
//! The functions here draw the usual pictures. [`Panel`] and [`Series`] build any other.

mod draw;
mod standard;
mod table;

use std::path::Path;

pub use standard::{
    correlations, cost_bounds, cost_by_step, coupled_paths, marginals, training_curve,
};
pub use table::{Table, escape_html};

use crate::base::error::{Result, input};
use crate::statement::metrics::histogram;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mark {
    Line,
    Dashed,
    Points,
    Area,
}

/// One curve or set of points. An empty label keeps it out of the legend. Points that are not
/// finite, or not positive on a logarithmic axis, are left out.
#[derive(Clone, Debug)]
pub struct Series {
    label: String,
    mark: Mark,
    points: Vec<(f64, f64)>,
    errors: Vec<f64>,
    colour: Option<usize>,
    faint: bool,
}

impl Series {
    fn new(mark: Mark, label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self {
            label: label.to_owned(),
            mark,
            points: points.into_iter().collect(),
            errors: Vec::new(),
            colour: None,
            faint: false,
        }
    }

    /// A solid line through (x, y) points.
    pub fn line(label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(Mark::Line, label, points)
    }

    /// A dashed line.
    pub fn dashed(label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(Mark::Dashed, label, points)
    }

    /// Markers, whose shape goes with their colour.
    pub fn points(label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(Mark::Points, label, points)
    }

    /// The area under a line, filled.
    pub fn area(label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(Mark::Area, label, points)
    }

    /// A line through values at x = 0, 1, 2, ….
    pub fn steps(label: &str, values: &[f64]) -> Self {
        Self::line(
            label,
            values
                .iter()
                .enumerate()
                .map(|(step, &value)| (step as f64, value)),
        )
    }

    /// A filled histogram of the density of `values`, with 40 bins over `range`.
    pub fn histogram(label: &str, values: &[f64], (low, high): (f64, f64)) -> Self {
        const BINS: usize = 40;
        let width = (high - low) / BINS as f64;
        // With no values, or no range, the histogram is flat.
        let heights = histogram(values, (low, high), BINS).unwrap_or_else(|_| vec![0.0; BINS]);
        let corners = heights
            .iter()
            .enumerate()
            .flat_map(|(k, &height)| [k, k + 1].map(|edge| (low + edge as f64 * width, height)));
        Self::area(label, corners)
    }

    /// Draws only the outline of a histogram.
    pub fn outline(self) -> Self {
        Self {
            mark: Mark::Line,
            ..self
        }
    }

    /// Adds a bar of ± each error to each point.
    pub fn with_errors(self, errors: impl IntoIterator<Item = f64>) -> Self {
        Self {
            errors: errors.into_iter().collect(),
            ..self
        }
    }

    /// Picks a colour from the colour-blind-safe palette, instead of taking the next one.
    pub fn colour(self, index: usize) -> Self {
        Self {
            colour: Some(index),
            ..self
        }
    }

    /// Draws it thin and pale, for one of many.
    pub fn faint(self) -> Self {
        Self {
            faint: true,
            ..self
        }
    }
}

/// One pair of axes.
#[derive(Clone, Debug)]
pub struct Panel {
    title: String,
    labels: [String; 2],
    logarithmic: [bool; 2],
    categories: Vec<String>,
    series: Vec<Series>,
}

impl Panel {
    /// Empty axes.
    pub fn new(title: &str, x_label: &str, y_label: &str) -> Self {
        Self {
            title: title.to_owned(),
            labels: [x_label, y_label].map(str::to_owned),
            logarithmic: [false; 2],
            categories: Vec::new(),
            series: Vec::new(),
        }
    }

    /// Adds a series on top.
    pub fn with(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    /// Adds several.
    pub fn with_all(self, series: impl IntoIterator<Item = Series>) -> Self {
        series.into_iter().fold(self, Self::with)
    }

    /// Makes the horizontal axis logarithmic.
    pub fn log_x(mut self) -> Self {
        self.logarithmic[0] = true;
        self
    }

    /// Makes the vertical axis logarithmic.
    pub fn log_y(mut self) -> Self {
        self.logarithmic[1] = true;
        self
    }

    /// Labels x = 0, 1, 2, … with these names.
    pub fn with_categories<Name: AsRef<str>>(self, names: &[Name]) -> Self {
        Self {
            categories: names.iter().map(|name| name.as_ref().to_owned()).collect(),
            ..self
        }
    }

    /// A figure of this panel alone.
    pub fn figure(self) -> Figure {
        Figure::new(1, vec![self])
    }
}

/// A grid of panels, with one legend below it.
#[derive(Clone, Debug)]
pub struct Figure {
    columns: usize,
    panels: Vec<Panel>,
}

impl Figure {
    /// Panels in rows of `columns`.
    pub fn new(columns: usize, panels: Vec<Panel>) -> Self {
        Self {
            columns: columns.clamp(1, panels.len().max(1)),
            panels,
        }
    }

    /// The panels, to lay out with others.
    pub fn into_panels(self) -> Vec<Panel> {
        self.panels
    }

    /// The figure as an SVG document.
    pub fn svg(&self) -> Result<String> {
        draw::svg(self)
    }

    /// The figure as a PNG file's bytes, at twice the screen's resolution.
    pub fn png(&self) -> Result<Vec<u8>> {
        draw::png(self)
    }

    /// Writes an `.svg` or a `.png` file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let bytes = match crate::base::store::extension(path).as_str() {
            "svg" => self.svg()?.into_bytes(),
            "png" => self.png()?,
            _ => {
                return Err(input!(
                    "cannot tell the form of {}; end its name in .svg or .png",
                    path.display()
                ));
            }
        };
        crate::base::store::write_whole(path, &bytes)
    }

    /// Called by evcxr to show the figure.
    pub fn evcxr_display(&self) {
        match self.svg() {
            Ok(svg) => println!("EVCXR_BEGIN_CONTENT image/svg+xml\n{svg}\nEVCXR_END_CONTENT"),
            Err(error) => eprintln!("{error}"),
        }
    }
}
