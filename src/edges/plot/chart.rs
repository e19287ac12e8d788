//! Draws one panel: its frame, and then its series.
//!
//! A *position* is a point's place on the two axes, which for a logarithmic axis is its exponent.
//! Sizes are in screen pixels.

use plotters::prelude::*;

use super::axis::Axis;
use super::panel::{Panel, Scale};
use super::pen::{Area, Drawn, FONT, Pen, Pixel, USUAL_CHARACTER, fitted};
use super::series::{Mark, Series};

// The frame's sizes trade room for the data against text that is easy to read and never cut off.
const TITLE_FONT: i32 = 16;
const LABEL_FONT: i32 = 15;
const TICK_FONT: i32 = 13;
const TICK_LENGTH: i32 = 4;
const MARGIN: i32 = 6;
/// The last tick's label sticks out past the frame.
const RIGHT_MARGIN: i32 = 16;
/// The room below the frame, for the ticks and the label.
const ROOM_BELOW: i32 = 40;
/// The room left of the frame, besides that for the ticks' digits.
const ROOM_LEFT: i32 = 30;
/// Room is made for at least this many digits, so that the frames of a grid mostly line up.
const FEWEST_DIGITS: usize = 3;
/// The axes' labels stay this much shorter than the panel is wide, and than it is high.
const X_LABEL_CLEARANCE: i32 = 40;
const Y_LABEL_CLEARANCE: i32 = 10;
/// The least room for one horizontal tick. With less, long labels would touch.
const TICK_SPACING: f64 = 60.0;
/// More vertical ticks would crowd the lowest panels.
const MOST_Y_TICKS: f64 = 6.0;
/// The grid and the frame stay behind the data.
const GRID_COLOUR: RGBColor = RGBColor(228, 228, 228);
const FRAME_COLOUR: RGBColor = RGBColor(90, 90, 90);
/// A position past this is left out, since an axis's span would overflow.
const FARTHEST: f64 = 1e300;

type Position = (f64, f64);
type Coordinates = Cartesian2d<Axis, Axis>;

/// Draws a panel in `cell`, which is a part of `page`.
pub(super) fn draw_panel<B: DrawingBackend>(
    panel: &Panel,
    page: &Area<B>,
    cell: &Area<B>,
    zoom: i32,
) -> Drawn<B> {
    let place = |series| Placed::new(series, panel);
    let placed: Vec<Placed> = panel.series.iter().map(place).collect();
    let frame = Frame::new(panel, &placed, cell, zoom);
    let coordinates = frame.draw(cell)?;
    let pixel = |position: Position| coordinates.translate(&position);
    let (_, floor) = pixel(frame.foot());

    for (place, (series, placed)) in panel.series.iter().zip(placed).enumerate() {
        let pen = Pen::new(series, place, zoom);
        for ends in placed.error_bars {
            pen.error_bar(page, ends.map(pixel))?;
        }
        let mut pixels: Vec<Pixel> = placed.points.into_iter().map(pixel).collect();
        pixels.dedup();
        pen.draw(page, pixels, floor)?;
    }
    Ok(())
}

/// The parts of a series that its panel's axes can show.
struct Placed {
    points: Vec<Position>,
    error_bars: Vec<[Position; 2]>,
}

impl Placed {
    fn new(series: &Series, panel: &Panel) -> Self {
        let position = |x: f64, y: f64| Some((on_axis(x, &panel.x)?, on_axis(y, &panel.y)?));
        let error_bar = |(&(x, y), error): (&(f64, f64), &f64)| {
            // On a logarithmic axis, a bar that would reach below zero starts at its point.
            let bottom = position(x, y - error).or(position(x, y))?;
            Some([bottom, position(x, y + error)?])
        };
        let points = series.points.iter().filter_map(|&(x, y)| position(x, y));
        let with_errors = series.points.iter().zip(&series.errors);
        Self {
            points: points.collect(),
            error_bars: with_errors.filter_map(error_bar).collect(),
        }
    }

    fn positions(&self) -> impl Iterator<Item = Position> {
        let bar_ends = self.error_bars.iter().flatten();
        self.points.iter().chain(bar_ends).copied()
    }
}

fn on_axis(value: f64, scale: &Scale) -> Option<f64> {
    let position = if scale.logarithmic {
        value.log10()
    } else {
        value
    };
    (position.abs() < FARTHEST).then_some(position)
}

/// A panel's title, axes and grid.
struct Frame<'a> {
    panel: &'a Panel,
    x: Axis,
    y: Axis,
    width: i32,
    height: i32,
    zoom: i32,
}

impl<'a> Frame<'a> {
    fn new<B: DrawingBackend>(
        panel: &'a Panel,
        placed: &[Placed],
        cell: &Area<B>,
        zoom: i32,
    ) -> Self {
        let (zoomed_width, zoomed_height) = cell.dim_in_pixel();
        let width = zoomed_width as i32 / zoom;
        let (xs, mut ys): (Vec<f64>, Vec<f64>) = placed.iter().flat_map(Placed::positions).unzip();
        if panel.series.iter().any(|series| series.mark == Mark::Area) {
            ys.push(0.0);
        }
        ys.extend(&panel.covered);
        Self {
            panel,
            x: horizontal_axis(panel, &xs, width),
            y: Axis::covering(&ys, panel.y.logarithmic, MOST_Y_TICKS),
            width,
            height: zoomed_height as i32 / zoom,
            zoom,
        }
    }

    /// A position at the height that areas are filled down to: zero, or the nearest that shows.
    fn foot(&self) -> Position {
        let heights = &self.y.range;
        (
            self.x.range.start,
            0.0_f64.clamp(heights.start, heights.end),
        )
    }

    /// Draws the frame, and returns the map from positions to the page's pixels.
    fn draw<B: DrawingBackend>(&self, cell: &Area<B>) -> Drawn<B, Coordinates> {
        let zoom = self.zoom;
        let title = fitted(&self.panel.title, self.width);
        let x_label = fitted(&self.panel.x.label, self.width - X_LABEL_CLEARANCE);
        let y_label = fitted(&self.panel.y.label, self.height - Y_LABEL_CLEARANCE);
        let digits = self.y.longest_label().max(FEWEST_DIGITS) as i32;

        let mut chart = ChartBuilder::on(cell)
            .margin(MARGIN * zoom)
            .margin_right(RIGHT_MARGIN * zoom)
            .caption(title, (FONT, TITLE_FONT * zoom))
            .x_label_area_size(ROOM_BELOW * zoom)
            .y_label_area_size((ROOM_LEFT + digits * USUAL_CHARACTER) * zoom)
            .build_cartesian_2d(self.x.clone(), self.y.clone())?;
        chart
            .configure_mesh()
            .bold_line_style(GRID_COLOUR.stroke_width(zoom as u32))
            .axis_style(FRAME_COLOUR.stroke_width(zoom as u32))
            .set_all_tick_mark_size(TICK_LENGTH * zoom)
            .x_desc(x_label)
            .y_desc(y_label)
            .x_label_formatter(&|&position| self.x.label(position))
            .y_label_formatter(&|&position| self.y.label(position))
            .label_style((FONT, TICK_FONT * zoom))
            .axis_desc_style((FONT, LABEL_FONT * zoom))
            .draw()?;
        Ok(chart.as_coord_spec().clone())
    }
}

fn horizontal_axis(panel: &Panel, positions: &[f64], width: i32) -> Axis {
    if panel.categories.is_empty() {
        let most_ticks = f64::from(width) / TICK_SPACING;
        return Axis::covering(positions, panel.x.logarithmic, most_ticks);
    }
    let room = width / panel.categories.len() as i32;
    Axis::of_categories(panel.categories.iter().map(|name| fitted(name, room)))
}
