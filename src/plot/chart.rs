//! Draws one panel: its frame, and then its series. Sizes are in screen pixels.

use plotters::prelude::*;

use super::axis::{Axis, Tick};
use super::palette::Palette;
use super::panel::Panel;
use super::pen::{Area, Drawn, Pen, Pixel, dodge};
use super::placed::{Placed, Position};
use super::series::Mark;
use super::text::{Anchor, HALF_HEIGHT, Label, Notation, Text};

// The frame's sizes trade room for the data against text that is easy to read and never cut off.
const TICK_LENGTH: f32 = 4.0;
/// From the frame to a vertical tick's label.
const TICK_CLEARANCE: f32 = 7.0;
/// Text stays this far from the edge of its cell.
const MARGIN: f32 = 3.0;
const ROOM_ABOVE: f32 = 23.0;
/// The last tick's label sticks out past the frame.
const ROOM_RIGHT: f32 = 12.0;
const ROOM_BELOW: f32 = 39.0;
/// The room left of the frame, besides that for the ticks' labels.
const ROOM_LEFT: f32 = 28.0;
// The baselines of the text around the frame: from the cell's top, from the frame's bottom, and
// from the cell's left.
const TITLE_BASELINE: f32 = 16.0;
const X_TICK_BASELINE: f32 = 17.0;
const X_LABEL_BASELINE: f32 = 32.0;
const Y_LABEL_BASELINE: f32 = 14.0;

/// The least room for one horizontal tick, and between two ticks' labels.
const TICK_SPACING: f32 = 19.0;
const TICK_GAP: f32 = 10.0;
/// The least room for one vertical tick.
const TICK_HEIGHT: f32 = 17.0;
/// More ticks would crowd the grid.
const MOST_X_TICKS: u8 = 10;
const MOST_Y_TICKS: f64 = 7.0;
/// With room for fewer, an axis might get no tick at all.
const FEWEST_X_TICKS: u8 = 3;
/// The grid and the frame stay behind the data.
const GRID_COLOUR: RGBColor = RGBColor(228, 228, 228);
const FRAME_COLOUR: RGBColor = RGBColor(90, 90, 90);

/// A part of the page, measured from the page's top left.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    pub left: f32,
    pub top: f32,
    pub right: f32,
    pub bottom: f32,
}

impl Bounds {
    fn width(self) -> f32 {
        self.right - self.left
    }

    fn height(self) -> f32 {
        self.bottom - self.top
    }
}

/// A panel in its cell of the page.
pub(super) struct Chart<'a> {
    panel: &'a Panel,
    notation: Notation,
    placed: Vec<Placed>,
    x: Axis,
    y: Axis,
    cell: Bounds,
    /// The part of the cell that holds the data.
    frame: Bounds,
    /// The room at each end of the horizontal axis for series that are dodged.
    inset: f32,
}

/// The width and the height of a cell in which none of a panel's text is cut.
pub(super) fn least_cell(panel: &Panel, notation: Notation) -> (f32, f32) {
    let room = |string: &str| Text::new(string, notation).width() + 2.0 * MARGIN;
    let width = room(&panel.title).max(room(&panel.x.label));
    (width, room(&panel.y.label))
}

/// The width of the widest label on a panel's vertical axis, in a cell of this height.
pub(super) fn tick_room(panel: &Panel, height: f32) -> f32 {
    let axis = vertical_axis(panel, &Placed::all(panel), height - ROOM_ABOVE - ROOM_BELOW);
    let widths = axis.ticks.iter().map(|tick| number(tick).width());
    widths.fold(0.0, f32::max).ceil()
}

impl<'a> Chart<'a> {
    /// Panels above each other line up if they leave the same [`tick_room`].
    pub fn new(panel: &'a Panel, cell: Bounds, tick_room: f32, notation: Notation) -> Self {
        let frame = Bounds {
            left: cell.left + ROOM_LEFT + tick_room,
            top: cell.top + ROOM_ABOVE,
            right: cell.right - ROOM_RIGHT,
            bottom: cell.bottom - ROOM_BELOW,
        };
        let placed = Placed::all(panel);
        let dodges = panel.series.iter().map(|series| dodge(series).abs());
        let inset = dodges.fold(0.0, f32::max);
        Self {
            panel,
            notation,
            x: horizontal_axis(panel, &placed, frame.width() - 2.0 * inset),
            y: vertical_axis(panel, &placed, frame.height()),
            placed,
            cell,
            frame,
            inset,
        }
    }

    /// Draws all but the text.
    pub fn draw<B: DrawingBackend>(&self, page: &Area<B>, palette: Palette, zoom: i32) -> Drawn<B> {
        self.draw_frame(page, zoom)?;
        // Areas are filled down to zero, or to the nearest height that shows.
        let foot = 0.0_f64.clamp(self.y.range.start, self.y.range.end);
        let (_, floor) = zoomed(0.0, self.down(foot), zoom);
        for (place, (series, placed)) in self.panel.series.iter().zip(&self.placed).enumerate() {
            let pen = Pen::new(series, place, palette, zoom);
            let aside = dodge(series);
            let pixel = |&(x, y): &Position| zoomed(self.across(x) + aside, self.down(y), zoom);
            for ends in &placed.error_bars {
                pen.error_bar(page, ends.each_ref().map(pixel))?;
            }
            for stretch in &placed.stretches {
                let mut pixels: Vec<Pixel> = stretch.iter().map(pixel).collect();
                pixels.dedup();
                pen.draw(page, pixels, floor)?;
            }
        }
        Ok(())
    }

    fn draw_frame<B: DrawingBackend>(&self, page: &Area<B>, zoom: i32) -> Drawn<B> {
        let line = |corners: &[(f32, f32)], colour: RGBColor| {
            let pixels: Vec<Pixel> = corners.iter().map(|&(x, y)| zoomed(x, y, zoom)).collect();
            page.draw(&PathElement::new(pixels, colour.stroke_width(zoom as u32)))
        };
        let Bounds {
            left,
            top,
            right,
            bottom,
        } = self.frame;
        for tick in &self.x.ticks {
            let x = self.across(tick.position);
            line(&[(x, top), (x, bottom)], GRID_COLOUR)?;
            line(&[(x, bottom), (x, bottom + TICK_LENGTH)], FRAME_COLOUR)?;
        }
        for tick in &self.y.ticks {
            let y = self.down(tick.position);
            line(&[(left, y), (right, y)], GRID_COLOUR)?;
            line(&[(left - TICK_LENGTH, y), (left, y)], FRAME_COLOUR)?;
        }
        let axes = [(left, top), (left, bottom), (right, bottom)];
        line(&axes, FRAME_COLOUR)
    }

    /// The title, and the names and the ticks of both axes.
    pub fn labels(&self) -> Vec<Label> {
        let panel = self.panel;
        let title = self.centred(&panel.title, self.cell.top + TITLE_BASELINE);
        let x_name = self.centred(&panel.x.label, self.frame.bottom + X_LABEL_BASELINE);
        let mut labels = vec![title, x_name, self.y_name()];
        labels.extend(self.x.ticks.iter().map(|tick| self.x_tick(tick)));
        labels.extend(self.y.ticks.iter().map(|tick| self.y_tick(tick)));
        labels
    }

    /// Text centred on the frame, or as nearly so as its cell allows.
    fn centred(&self, string: &str, baseline: f32) -> Label {
        let text = Text::new(string, self.notation).fitted(self.cell.width() - 2.0 * MARGIN);
        let furthest = self.cell.right - MARGIN - text.width() / 2.0;
        let middle = self.frame.left.midpoint(self.frame.right).min(furthest);
        Label::new(text, Anchor::Middle, middle, baseline)
    }

    fn y_name(&self) -> Label {
        let text = Text::new(&self.panel.y.label, self.notation);
        let text = text.fitted(self.cell.height() - 2.0 * MARGIN);
        let highest = self.cell.top + MARGIN + text.width() / 2.0;
        let middle = self.frame.top.midpoint(self.frame.bottom).max(highest);
        let baseline = self.cell.left + Y_LABEL_BASELINE;
        let mut label = Label::new(text, Anchor::Middle, baseline, middle);
        label.is_turned = true;
        label
    }

    fn x_tick(&self, tick: &Tick) -> Label {
        let text = match self.panel.categories.len() {
            0 => number(tick),
            count => {
                Text::new(&tick.label, self.notation).fitted(self.frame.width() / count as f32)
            }
        };
        let furthest = self.cell.right - text.width() / 2.0;
        let middle = self.across(tick.position).min(furthest);
        let baseline = self.frame.bottom + X_TICK_BASELINE;
        Label::new(text, Anchor::Middle, middle, baseline)
    }

    fn y_tick(&self, tick: &Tick) -> Label {
        let baseline = self.down(tick.position) + HALF_HEIGHT;
        let end = self.frame.left - TICK_CLEARANCE;
        Label::new(number(tick), Anchor::End, end, baseline)
    }

    /// Where on the page a position of the horizontal axis is.
    fn across(&self, position: f64) -> f32 {
        let length = self.frame.width() - 2.0 * self.inset;
        self.frame.left + self.inset + length * self.x.share(position) as f32
    }

    /// The same for the vertical axis.
    fn down(&self, position: f64) -> f32 {
        self.frame.bottom - self.frame.height() * self.y.share(position) as f32
    }
}

fn zoomed(x: f32, y: f32, zoom: i32) -> Pixel {
    let pixel = |length: f32| (length * zoom as f32).round() as i32;
    (pixel(x), pixel(y))
}

fn number(tick: &Tick) -> Text {
    Text::new(&tick.label, Notation::Scripts)
}

fn vertical_axis(panel: &Panel, placed: &[Placed], height: f32) -> Axis {
    let positions = placed.iter().flat_map(Placed::positions);
    let mut heights: Vec<f64> = positions.map(|(_, y)| y).collect();
    if panel.series.iter().any(|series| series.mark == Mark::Area) {
        heights.push(0.0);
    }
    heights.extend(&panel.covered);
    let most_ticks = f64::from(height / TICK_HEIGHT).min(MOST_Y_TICKS);
    Axis::covering(&heights, &panel.y, most_ticks)
}

/// The axis with the most ticks whose labels stay apart in a frame of this width. Where no round
/// step does that, it has only a first and a last tick.
fn horizontal_axis(panel: &Panel, placed: &[Placed], width: f32) -> Axis {
    if !panel.categories.is_empty() {
        return Axis::of_categories(&panel.categories, &panel.x);
    }
    let positions = placed.iter().flat_map(Placed::positions);
    let places: Vec<f64> = positions.map(|(x, _)| x).collect();
    let mut axis = Axis::covering(&places, &panel.x, MOST_X_TICKS.into());
    for ticks in (FEWEST_X_TICKS..MOST_X_TICKS).rev() {
        let coarser = Axis::covering(&places, &panel.x, ticks.into());
        // A single tick would give the axis no scale.
        if has_room(&axis, width) || coarser.ticks.len() < 2 {
            break;
        }
        axis = coarser;
    }
    if !has_room(&axis, width) {
        let last = axis.ticks.len() - 1;
        axis.ticks.drain(1..last);
    }
    axis
}

fn has_room(axis: &Axis, width: f32) -> bool {
    axis.ticks.array_windows().all(|[left, right]| {
        let apart = width * (axis.share(right.position) - axis.share(left.position)) as f32;
        let needed = number(left).width().midpoint(number(right).width()) + TICK_GAP;
        apart >= needed.max(TICK_SPACING)
    })
}
