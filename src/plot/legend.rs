//! The legend below a grid of panels. Sizes are in screen pixels.

use itertools::Itertools;
use plotters::prelude::*;

use super::palette::Palette;
use super::panel::Panel;
use super::pen::{Area, Drawn, Pen};
use super::series::{Mark, Series};
use super::text::{Anchor, HALF_HEIGHT, Label, Notation, Text};

// The legend's sizes trade its height against telling its entries apart.
const ROW: i32 = 18;
const INDENT: i32 = 4;
/// An entry is a swatch, which is a short sample of the series, and then its label.
const SWATCH_WIDTH: i32 = 26;
const SWATCH_HEIGHT: i32 = 12;
const LABEL_OFFSET: i32 = 32;
const GAP_AFTER_LABEL: i32 = 14;

/// One label in the legend.
pub(super) struct Entry<'a> {
    series: &'a Series,
    /// The series' place in its panel.
    place: usize,
    text: Text,
    left: i32,
    /// The height of the middle of its row.
    middle: i32,
}

/// An entry for the first series of each label, in rows from the height `top` down.
pub(super) fn entries(
    panels: &[Panel],
    width: i32,
    top: i32,
    notation: Notation,
) -> Vec<Entry<'_>> {
    let mut entries = Vec::new();
    let mut left = INDENT;
    let mut middle = top + ROW / 2;
    let all_series = panels.iter().flat_map(|own| own.series.iter().enumerate());
    let labelled = all_series.filter(|(_, series)| !series.label.is_empty());
    for (place, series) in labelled.unique_by(|(_, series)| &series.label) {
        let room = (width - 2 * INDENT - LABEL_OFFSET) as f32;
        let text = Text::new(&series.label, notation).fitted(room);
        let entry_width = LABEL_OFFSET + text.width().ceil() as i32;
        if left > INDENT && left + entry_width > width {
            left = INDENT;
            middle += ROW;
        }
        entries.push(Entry {
            series,
            place,
            text,
            left,
            middle,
        });
        left += entry_width + GAP_AFTER_LABEL;
    }
    entries
}

impl Entry<'_> {
    /// The height at which its row ends.
    pub fn bottom(&self) -> i32 {
        self.middle + ROW / 2
    }

    pub fn draw_swatch<B: DrawingBackend>(
        &self,
        page: &Area<B>,
        palette: Palette,
        zoom: i32,
    ) -> Drawn<B> {
        let pixel =
            |right: i32, down: i32| ((self.left + right) * zoom, (self.middle + down) * zoom);
        let across = |down: i32| vec![pixel(0, down), pixel(SWATCH_WIDTH, down)];
        let swatch = match self.series.mark {
            Mark::Points => vec![pixel(SWATCH_WIDTH / 2, 0)],
            Mark::Line | Mark::Dashed | Mark::Dotted => across(0),
            Mark::Area => across(-SWATCH_HEIGHT / 2),
        };
        let (_, floor) = pixel(0, SWATCH_HEIGHT / 2);
        Pen::new(self.series, self.place, palette, zoom).draw(page, swatch, floor)
    }

    pub fn label(&self) -> Label {
        let start = (self.left + LABEL_OFFSET) as f32;
        let baseline = self.middle as f32 + HALF_HEIGHT;
        Label::new(self.text.clone(), Anchor::Start, start, baseline)
    }
}
