//! The look of lines and markers.
//!
//! Sizes here are in screen pixels. A *zoom* is the number of an image's pixels to each of those.

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::palette::Palette;
use super::series::{Mark, Series};

/// The colours take these shapes in turn, so that markers also differ in grey print.
const SHAPES: [Shape; 4] = [Shape::Circle, Shape::Square, Shape::Triangle, Shape::Cross];
/// A filled area is pale enough for outlines to show through it.
const AREA_OPACITY: f64 = 0.3;
/// Dashes are long enough to show a line's direction, and gaps to be seen at a glance.
const DASH: i32 = 7;
const DASH_GAP: i32 = 5;
/// Dots are as long as the line is wide, and leave most of a line beneath them in sight.
const DOT: i32 = 2;
const DOT_GAP: i32 = 4;

/// A series that stands for itself.
const BOLD: Weight = Weight {
    opacity: 1.0,
    line_width: 2,
    marker_radius: 3,
};
/// One of many, which should blend into a cloud and still be followed by the eye.
const FAINT: Weight = Weight {
    opacity: 0.45,
    line_width: 1,
    marker_radius: 2,
};

pub(super) type Area<B> = DrawingArea<B, Shift>;
pub(super) type Drawn<B> = Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;
/// A place in the image, from its top left.
pub(super) type Pixel = (i32, i32);

struct Weight {
    opacity: f64,
    line_width: i32,
    marker_radius: i32,
}

#[derive(Clone, Copy)]
enum Shape {
    Circle,
    Square,
    Triangle,
    Cross,
}

/// How far to the right of its place a series is drawn.
pub(super) fn dodge(series: &Series) -> f32 {
    series.dodge as f32 * (2 * BOLD.marker_radius) as f32
}

/// Draws one series.
pub(super) struct Pen {
    mark: Mark,
    colour: RGBColor,
    shape: Shape,
    weight: Weight,
    zoom: i32,
}

impl Pen {
    /// The pen for a series that has this `place` in its panel.
    pub fn new(series: &Series, place: usize, palette: Palette, zoom: i32) -> Self {
        let choice = series.colour.unwrap_or(place);
        // Faint markers are too small for shapes.
        let shape = if series.faint { 0 } else { choice };
        Self {
            mark: series.mark,
            colour: palette.colour(choice),
            shape: SHAPES[shape % SHAPES.len()],
            weight: if series.faint { FAINT } else { BOLD },
            zoom,
        }
    }

    /// Draws the series through these pixels. An area is filled down to the height `floor`.
    pub fn draw<B: DrawingBackend>(&self, area: &Area<B>, at: Vec<Pixel>, floor: i32) -> Drawn<B> {
        let broken = |line: Vec<Pixel>, dash: i32, gap: i32| {
            DashedPathElement::new(line, dash * self.zoom, gap * self.zoom, self.stroke())
        };
        match (self.mark, at.as_slice()) {
            (_, []) => Ok(()),
            (Mark::Area, _) => area.draw(&self.filled_under(&at, floor)),
            // A line through one point would not show.
            (Mark::Points, _) | (_, [_]) => at.iter().try_for_each(|&at| self.marker(area, at)),
            (Mark::Line, _) => area.draw(&PathElement::new(at, self.stroke())),
            (Mark::Dashed, _) => area.draw(&broken(at, DASH, DASH_GAP)),
            (Mark::Dotted, _) => area.draw(&broken(at, DOT, DOT_GAP)),
        }
    }

    pub fn error_bar<B: DrawingBackend>(&self, area: &Area<B>, ends: [Pixel; 2]) -> Drawn<B> {
        let hairline = self.colour.stroke_width(self.zoom as u32);
        area.draw(&PathElement::new(ends, hairline))
    }

    fn ink(&self) -> RGBAColor {
        self.colour.mix(self.weight.opacity)
    }

    fn stroke(&self) -> ShapeStyle {
        let width = self.weight.line_width * self.zoom;
        self.ink().stroke_width(width as u32)
    }

    fn filled_under(&self, line: &[Pixel], floor: i32) -> Polygon<Pixel> {
        let (left, _) = line[0];
        let (right, _) = line[line.len() - 1];
        let corners = [&[(left, floor)], line, &[(right, floor)]].concat();
        Polygon::new(corners, self.ink().mix(AREA_OPACITY))
    }

    fn marker<B: DrawingBackend>(&self, area: &Area<B>, centre: Pixel) -> Drawn<B> {
        let radius = self.weight.marker_radius * self.zoom;
        let fill = self.ink().filled();
        match self.shape {
            Shape::Circle => area.draw(&Circle::new(centre, radius, fill)),
            Shape::Square => {
                let (x, y) = centre;
                let corners = [(x - radius, y - radius), (x + radius, y + radius)];
                area.draw(&Rectangle::new(corners, fill))
            }
            // A triangle looks smaller than the others at the same radius.
            Shape::Triangle => area.draw(&TriangleMarker::new(centre, radius + self.zoom, fill)),
            Shape::Cross => area.draw(&Cross::new(centre, radius, self.stroke())),
        }
    }
}
