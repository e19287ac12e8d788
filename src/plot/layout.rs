//! How large a figure and its panels are, and how many stand in a row.
//!
//! A figure is laid out in pixels, with text of [`TEXT_SIZE`]. Another font size scales all of it.

use std::ops::RangeInclusive;

use super::chart::least_cell;
use super::palette::Palette;
use super::panel::Panel;
use super::text::{Notation, TEXT_SIZE};
use crate::support::error::{Result, require};

/// A screen has 96 pixels to the inch, which is 72 points and 2.54 cm.
pub(super) const POINTS_PER_PIXEL: f32 = 0.75;
pub(super) const CM_PER_PIXEL: f32 = 2.54 / 96.0;

/// In points.
const USUAL_FONT: f32 = TEXT_SIZE * POINTS_PER_PIXEL;
/// From a footnote's text to a poster's, in points.
const FONT_SIZES: RangeInclusive<f64> = 4.0..=72.0;
/// A poster's width, in cm. A larger PNG would take gigabytes.
const WIDEST: f64 = 100.0;

/// Without a chosen width: a panel's width and height in a grid of one, two, three and more
/// columns. They shrink so that a row still fits a screen.
const PANEL_SIZES: [(i32, i32); 4] = [(680, 360), (440, 300), (320, 250), (270, 220)];

// With one: a narrower or lower panel would be mostly labels, and a taller one would not fit a slide.
const NARROWEST_PANEL: f32 = 140.0;
const PANEL_HEIGHTS: RangeInclusive<f32> = 150.0..=230.0;
const HEIGHT_PER_WIDTH: f32 = 0.8;
/// A single row can afford more height.
const SINGLE_ROW_HEIGHT: f32 = 185.0;

/// What the user chose.
#[derive(Clone, Debug, Default)]
pub(super) struct Style {
    pub caption: String,
    pub notation: Notation,
    pub palette: Palette,
    pub width_in_cm: Option<f64>,
    pub font_in_points: Option<f64>,
}

pub(super) struct Layout {
    pub columns: usize,
    pub width: i32,
    pub panel_height: i32,
    /// The screen pixels to each of the layout's, if a size was chosen.
    pub scale: Option<f32>,
}

impl Style {
    pub fn layout(&self, panels: &[Panel], columns: usize) -> Result<Layout> {
        let font = self.font_in_points.unwrap_or(USUAL_FONT.into());
        require!(
            FONT_SIZES.contains(&font),
            "a figure's text cannot be {font} pt; give a font size from {} to {} pt",
            FONT_SIZES.start(),
            FONT_SIZES.end()
        );
        let font = font as f32;
        let scale = font / USUAL_FONT;
        let Some(width_in_cm) = self.width_in_cm else {
            let (panel_width, panel_height) = PANEL_SIZES[columns.min(PANEL_SIZES.len()) - 1];
            return Ok(Layout {
                columns,
                width: panel_width * columns as i32,
                panel_height,
                scale: self.font_in_points.and(Some(scale)),
            });
        };

        let narrowest = (10.0 * NARROWEST_PANEL * scale * CM_PER_PIXEL).ceil() / 10.0;
        require!(
            (narrowest..=WIDEST as f32).contains(&(width_in_cm as f32)),
            "a figure cannot be {width_in_cm} cm wide; with text of {font} pt, give a width from \
             {narrowest} to {WIDEST} cm"
        );
        let on_screen = width_in_cm as f32 / CM_PER_PIXEL;
        let width = (on_screen / scale).round();

        let cells = Vec::from_iter(panels.iter().map(|panel| least_cell(panel, self.notation)));
        let widths = cells.iter().map(|cell| cell.0);
        let least_width = widths.fold(NARROWEST_PANEL, f32::max);
        let columns = fitting_columns(panels.len(), columns, (width / least_width) as usize);
        let mut by_shape = HEIGHT_PER_WIDTH * width / columns as f32;
        if panels.len() <= columns {
            by_shape = by_shape.max(SINGLE_ROW_HEIGHT);
        }
        let wanted = cells.iter().map(|cell| cell.1).fold(by_shape, f32::max);
        let height = wanted.clamp(*PANEL_HEIGHTS.start(), *PANEL_HEIGHTS.end());
        Ok(Layout {
            columns,
            width: width as i32,
            panel_height: height.ceil() as i32,
            scale: Some(on_screen / width),
        })
    }
}

/// The `wanted` columns if there is room. Otherwise the most that leave no row short, or else the
/// most that fit.
fn fitting_columns(panels: usize, wanted: usize, room: usize) -> usize {
    if wanted <= room {
        return wanted;
    }
    let even = (2..=room).rfind(|&columns| panels.is_multiple_of(columns));
    even.unwrap_or(room.max(1))
}
