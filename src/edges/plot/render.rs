//! Lays out a grid of panels with a legend below it, and renders that with plotters.
//!
//! Sizes are in screen pixels.

use std::fmt::Display;
use std::sync::Once;

use plotters::prelude::*;
use plotters::style::register_font;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::chart::draw_panel;
use super::panel::Panel;
use super::pen::{Area, Drawn, FONT, Pen, USUAL_CHARACTER, fitted};
use super::series::{Mark, Series};
use crate::base::error::{Error, Result};

/// A panel's width and height in a grid of one, two, three and more columns. They shrink so that a
/// row still fits a page.
const PANEL_SIZES: [(i32, i32); 4] = [(680, 360), (440, 300), (320, 250), (270, 220)];
/// A PNG has this many pixels to each screen pixel. It is then sharp in print, and four times as
/// large.
const PNG_ZOOM: i32 = 2;

// The legend's sizes trade its height against telling its entries apart.
const LEGEND_FONT: i32 = 15;
const LEGEND_ROW: i32 = 24;
/// The legend starts about where the frames do.
const LEGEND_INDENT: i32 = 60;
const LEGEND_BOTTOM_MARGIN: i32 = 4;
/// An entry is a swatch, which is a short sample of the series, and then its label.
const SWATCH_WIDTH: i32 = 26;
const SWATCH_HEIGHT: i32 = 12;
const LABEL_OFFSET: i32 = 32;
const GAP_AFTER_LABEL: i32 = 18;

/// Where everything goes.
pub(super) struct Page<'a> {
    panels: &'a [Panel],
    rows: usize,
    columns: usize,
    width: i32,
    /// The height without the legend.
    grid_height: i32,
    legend: Vec<Entry<'a>>,
}

impl<'a> Page<'a> {
    pub fn new(panels: &'a [Panel], columns: usize) -> Self {
        let rows = panels.len().max(1).div_ceil(columns);
        let (panel_width, panel_height) = PANEL_SIZES[columns.min(PANEL_SIZES.len()) - 1];
        let width = panel_width * columns as i32;
        let grid_height = panel_height * rows as i32;
        Self {
            panels,
            rows,
            columns,
            width,
            grid_height,
            legend: legend(panels, width, grid_height),
        }
    }

    pub fn svg(&self) -> Result<String> {
        let mut text = String::new();
        let backend = SVGBackend::with_string(&mut text, self.size(1));
        self.draw(backend, 1).map_err(failure)?;
        Ok(text)
    }

    pub fn png(&self) -> Result<Vec<u8>> {
        let (width, height) = self.size(PNG_ZOOM);
        let colour_type = png::ColorType::Rgb;
        let mut pixels = vec![0; colour_type.samples() * width as usize * height as usize];
        let backend = BitMapBackend::with_buffer(&mut pixels, (width, height));
        self.draw(backend, PNG_ZOOM).map_err(failure)?;

        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, width, height);
        encoder.set_color(colour_type);
        let mut writer = encoder.write_header().map_err(failure)?;
        writer.write_image_data(&pixels).map_err(failure)?;
        writer.finish().map_err(failure)?;
        Ok(bytes)
    }

    /// The image's width and height.
    fn size(&self, zoom: i32) -> (u32, u32) {
        let height = match self.legend.last() {
            Some(entry) => entry.middle + LEGEND_ROW / 2 + LEGEND_BOTTOM_MARGIN,
            None => self.grid_height,
        };
        ((self.width * zoom) as u32, (height * zoom) as u32)
    }

    fn draw<B: DrawingBackend>(&self, backend: B, zoom: i32) -> Drawn<B> {
        load_font();
        let page = backend.into_drawing_area();
        page.fill(&WHITE)?;
        let (grid, _) = page.split_vertically(self.grid_height * zoom);
        let cells = grid.split_evenly((self.rows, self.columns));
        for (panel, cell) in self.panels.iter().zip(&cells) {
            draw_panel(panel, &page, cell, zoom)?;
        }
        for entry in &self.legend {
            entry.draw(&page, zoom)?;
        }
        page.present()
    }
}

/// The font is embedded, so that a fresh machine needs none. A failure shows when text is drawn.
fn load_font() {
    static LOADED: Once = Once::new();
    LOADED.call_once(|| {
        drop(register_font(
            FONT,
            FontStyle::Normal,
            dejavu::sans::regular(),
        ))
    });
}

fn failure(error: impl Display) -> Error {
    Error::Numerical(format!("the figure could not be drawn: {error}"))
}

/// One label in the legend.
struct Entry<'a> {
    series: &'a Series,
    /// The series' place in its panel.
    place: usize,
    label: String,
    left: i32,
    /// The height of the middle of its row.
    middle: i32,
}

/// An entry for the first series of each label, in rows from the height `top` down.
fn legend(panels: &[Panel], width: i32, top: i32) -> Vec<Entry<'_>> {
    let mut entries: Vec<Entry<'_>> = Vec::new();
    let mut left = LEGEND_INDENT;
    let mut middle = top + LEGEND_ROW / 2;
    let all_series = panels
        .iter()
        .flat_map(|panel| panel.series.iter().enumerate());
    for (place, series) in all_series {
        let is_listed = entries
            .iter()
            .any(|entry| entry.series.label == series.label);
        if series.label.is_empty() || is_listed {
            continue;
        }
        let label = fitted(&series.label, width - 2 * LEGEND_INDENT);
        let label_width = USUAL_CHARACTER * label.chars().count() as i32;
        let entry_width = LABEL_OFFSET + label_width + GAP_AFTER_LABEL;
        if left > LEGEND_INDENT && left + entry_width > width {
            left = LEGEND_INDENT;
            middle += LEGEND_ROW;
        }
        entries.push(Entry {
            series,
            place,
            label,
            left,
            middle,
        });
        left += entry_width;
    }
    entries
}

impl Entry<'_> {
    fn draw<B: DrawingBackend>(&self, page: &Area<B>, zoom: i32) -> Drawn<B> {
        let pixel =
            |right: i32, down: i32| ((self.left + right) * zoom, (self.middle + down) * zoom);
        let across = |down: i32| vec![pixel(0, down), pixel(SWATCH_WIDTH, down)];
        let swatch = match self.series.mark {
            Mark::Points => vec![pixel(SWATCH_WIDTH / 2, 0)],
            Mark::Line | Mark::Dashed => across(0),
            Mark::Area => across(-SWATCH_HEIGHT / 2),
        };
        let (_, floor) = pixel(0, SWATCH_HEIGHT / 2);
        Pen::new(self.series, self.place, zoom).draw(page, swatch, floor)?;

        let anchor = Pos::new(HPos::Left, VPos::Center);
        let style = TextStyle::from((FONT, LEGEND_FONT * zoom)).pos(anchor);
        page.draw_text(&self.label, &style, pixel(LABEL_OFFSET, 0))
    }
}
