//! A whole figure, and the forms that it is saved in.

use std::path::Path;

use super::layout::Style;
use super::page::Page;
use super::palette::Palette;
use super::panel::Panel;
use super::table::Table;
use super::text::Notation;
use super::{notebook, pdf, png, svg};
use crate::support::error::{Result, input};
use crate::support::store::{extension, write_whole};

/// A grid of panels, with one legend below it.
///
/// ```
/// use bicausal::plot::{Palette, Panel, Series};
/// let panel = Panel::new("", "step", "cost").with(Series::steps("ours", &[3.0, 2.0, 1.5]));
/// let for_print = panel.figure().with_width(8.5).with_font_size(8.0).with_palette(Palette::Grey);
/// assert!(for_print.svg()?.starts_with("<svg width=\"8.50cm\""));
/// assert_eq!(for_print.data().rows().len(), 3);
/// # Ok::<(), bicausal::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Figure {
    columns: usize,
    panels: Vec<Panel>,
    style: Style,
}

impl Figure {
    /// Panels in rows of `columns`.
    pub fn new(columns: usize, panels: Vec<Panel>) -> Self {
        Self {
            columns: columns.clamp(1, panels.len().max(1)),
            panels,
            style: Style::default(),
        }
    }

    /// Puts `prefix` before each panel's title.
    pub fn titled(mut self, prefix: &str) -> Self {
        for panel in &mut self.panels {
            panel.title = if panel.title.is_empty() {
                prefix.to_owned()
            } else {
                format!("{prefix}, {}", panel.title)
            };
        }
        self
    }

    /// Sets a paragraph below the legend, so that a saved figure explains itself.
    pub fn with_caption(mut self, caption: &str) -> Self {
        self.style.caption = caption.to_owned();
        self
    }

    /// Sets `_{…}` as a subscript and `^{…}` as a superscript, in all the figure's text. Without
    /// this, every character stands for itself.
    pub fn with_scripts(mut self) -> Self {
        self.style.notation = Notation::Scripts;
        self
    }

    /// Makes the figure this many centimetres wide, in every form. Its text keeps its size, so a
    /// narrow figure has fewer panels in a row. A width that cannot be is an error when it is drawn.
    pub fn with_width(mut self, centimetres: f64) -> Self {
        self.style.width_in_cm = Some(centimetres);
        self
    }

    /// Sets all text at this many points, and not at 9. Lines and markers grow with it.
    pub fn with_font_size(mut self, points: f64) -> Self {
        self.style.font_in_points = Some(points);
        self
    }

    /// Draws the series in these colours.
    pub fn with_palette(mut self, palette: Palette) -> Self {
        self.style.palette = palette;
        self
    }

    /// What is drawn, with a row for each point. Panels count from 1, and `error` is half the
    /// length of an error bar.
    pub fn data(&self) -> Table {
        let mut table = Table::new([
            "panel", "title", "x_label", "y_label", "series", "x", "y", "error",
        ]);
        for (number, panel) in (1_usize..).zip(&self.panels) {
            for series in &panel.series {
                for (place, (x, y)) in series.points.iter().enumerate() {
                    let error = series.errors.get(place).map(f64::to_string);
                    table.push([
                        &number.to_string(),
                        &panel.title,
                        &panel.x.label,
                        &panel.y.label,
                        &series.label,
                        &x.to_string(),
                        &y.to_string(),
                        &error.unwrap_or_default(),
                    ]);
                }
            }
        }
        table
    }

    /// The panels, to lay out with others.
    pub fn into_panels(self) -> Vec<Panel> {
        self.panels
    }

    /// The figure as an SVG document.
    pub fn svg(&self) -> Result<String> {
        svg::render(&self.page()?)
    }

    /// The figure as a PNG file's bytes, at twice the screen's resolution. With a chosen size it
    /// has at least 300 pixels to the inch.
    pub fn png(&self) -> Result<Vec<u8>> {
        png::render(&self.page()?)
    }

    /// The figure as a PDF file's bytes: one page of its own size, with its font embedded.
    pub fn pdf(&self) -> Result<Vec<u8>> {
        pdf::render(&self.page()?)
    }

    fn page(&self) -> Result<Page<'_>> {
        for panel in &self.panels {
            panel.x.check()?;
            panel.y.check()?;
        }
        Page::new(&self.panels, self.columns, &self.style)
    }

    /// Writes an `.svg`, a `.png` or a `.pdf` file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let bytes = match extension(path).as_str() {
            "svg" => self.svg()?.into_bytes(),
            "png" => self.png()?,
            "pdf" => self.pdf()?,
            _ => {
                return Err(input!(
                    "cannot tell the form of {}; end its name in .svg, .png or .pdf",
                    path.display()
                ));
            }
        };
        write_whole(path, &bytes)
    }

    /// Called by evcxr to show the figure.
    pub fn evcxr_display(&self) {
        match self.svg() {
            Ok(svg) => notebook::show("image/svg+xml", &notebook::fitted(svg)),
            Err(error) => eprintln!("{error}"),
        }
    }
}

impl Panel {
    /// A figure of this panel alone.
    pub fn figure(self) -> Figure {
        Figure::new(1, vec![self])
    }
}
