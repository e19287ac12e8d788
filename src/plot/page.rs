//! Lays out a grid of panels, with a legend and a caption below it. Sizes are in the layout's pixels.
//!
//! Plotters draws the lines and the markers. It knows no subscripts, so each form of file sets the
//! page's labels itself.

use std::fmt::Display;

use plotters::prelude::*;

use super::chart::{Bounds, Chart, tick_room};
use super::layout::{Layout, Style};
use super::legend::{self, Entry};
use super::palette::Palette;
use super::panel::Panel;
use super::pen::Drawn;
use super::text::{Anchor, Label, Notation, Text};
use crate::support::error::{Error, Result};

// A caption runs nearly from edge to edge.
const CAPTION_LINE: i32 = 17;
const CAPTION_MARGIN: i32 = 8;
/// The room under the last line's baseline, or under the legend.
const BOTTOM_MARGIN: i32 = 4;

/// Where everything goes.
pub(super) struct Page<'a> {
    charts: Vec<Chart<'a>>,
    legend: Vec<Entry<'a>>,
    /// All the text.
    pub labels: Vec<Label>,
    width: i32,
    height: i32,
    palette: Palette,
    /// The screen pixels to each of the layout's, if a size was chosen.
    pub scale: Option<f32>,
}

impl<'a> Page<'a> {
    pub fn new(panels: &'a [Panel], columns: usize, style: &Style) -> Result<Self> {
        let layout = style.layout(panels, columns)?;
        let width = layout.width;
        let rows = panels.len().max(1).div_ceil(layout.columns);
        let grid_height = layout.panel_height * rows as i32;
        let charts = charts(panels, &layout, style.notation);
        let legend = legend::entries(panels, width, grid_height, style.notation);

        let mut labels: Vec<Label> = charts.iter().flat_map(Chart::labels).collect();
        labels.extend(legend.iter().map(Entry::label));
        let mut baseline = legend.last().map_or(grid_height, Entry::bottom);
        let start = CAPTION_MARGIN as f32;
        let caption = Text::new(&style.caption, style.notation);
        for line in caption.wrapped((width - 2 * CAPTION_MARGIN) as f32) {
            baseline += CAPTION_LINE;
            labels.push(Label::new(line, Anchor::Start, start, baseline as f32));
        }
        labels.retain(|label| label.text.width() > 0.0);
        Ok(Self {
            charts,
            legend,
            labels,
            width,
            height: baseline + BOTTOM_MARGIN,
            palette: style.palette,
            scale: layout.scale,
        })
    }

    /// The image's width and height.
    pub fn size(&self, zoom: i32) -> (u32, u32) {
        ((self.width * zoom) as u32, (self.height * zoom) as u32)
    }

    /// Draws all but the text.
    pub fn draw<B: DrawingBackend>(&self, backend: B, zoom: i32) -> Drawn<B> {
        let page = backend.into_drawing_area();
        page.fill(&WHITE)?;
        for chart in &self.charts {
            chart.draw(&page, self.palette, zoom)?;
        }
        for entry in &self.legend {
            entry.draw_swatch(&page, self.palette, zoom)?;
        }
        page.present()
    }
}

fn charts<'a>(panels: &'a [Panel], layout: &Layout, notation: Notation) -> Vec<Chart<'a>> {
    let columns = layout.columns;
    let width = layout.width as f32 / columns as f32;
    let height = layout.panel_height as f32;
    let room_in = |column: usize| {
        let own = panels.iter().skip(column).step_by(columns);
        own.map(|panel| tick_room(panel, height))
            .fold(0.0, f32::max)
    };
    let rooms = Vec::from_iter((0..columns).map(room_in));
    let chart = |(place, panel): (usize, &'a Panel)| {
        let left = (place % columns) as f32 * width;
        let top = (place / columns) as f32 * height;
        let cell = Bounds {
            left,
            top,
            right: left + width,
            bottom: top + height,
        };
        Chart::new(panel, cell, rooms[place % columns], notation)
    };
    panels.iter().enumerate().map(chart).collect()
}

pub(super) fn failure(error: impl Display) -> Error {
    Error::Numerical(format!("the figure could not be drawn: {error}"))
}
