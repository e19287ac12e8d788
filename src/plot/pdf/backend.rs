//! Lets plotters draw into a PDF page.

use std::convert::Infallible;

use pdf_writer::types::LineCapStyle;
use pdf_writer::{Content, Name};
use plotters_backend::{BackendColor, BackendStyle, DrawingBackend, DrawingErrorKind};

use crate::plot::pen::Pixel;

type Done = Result<(), DrawingErrorKind<Infallible>>;

/// What the page calls an opacity.
pub(super) fn opacity_name(opacity: f32) -> String {
    format!("Opacity{opacity}")
}

pub(super) struct Shapes<'a> {
    pub content: &'a mut Content,
    /// Those used so far. The page has to declare each.
    pub opacities: &'a mut Vec<f32>,
    pub size: (u32, u32),
}

impl Shapes<'_> {
    fn set_colour(&mut self, colour: BackendColor) {
        let opacity = colour.alpha as f32;
        if !self.opacities.contains(&opacity) {
            self.opacities.push(opacity);
        }
        let name = opacity_name(opacity);
        self.content.set_parameters(Name(name.as_bytes()));

        let [red, green, blue] = <[u8; 3]>::from(colour.rgb).map(|part| f32::from(part) / 255.0);
        self.content.set_stroke_rgb(red, green, blue);
        self.content.set_fill_rgb(red, green, blue);
    }

    fn trace(&mut self, corners: impl IntoIterator<Item = Pixel>) {
        for (place, (x, y)) in corners.into_iter().enumerate() {
            if place == 0 {
                self.content.move_to(x as f32, y as f32);
            } else {
                self.content.line_to(x as f32, y as f32);
            }
        }
    }

    fn stroke(&mut self, corners: impl IntoIterator<Item = Pixel>, width: u32, cap: LineCapStyle) {
        self.content.set_line_width(width as f32).set_line_cap(cap);
        self.trace(corners);
        self.content.stroke();
    }
}

impl DrawingBackend for Shapes<'_> {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        self.size
    }

    fn ensure_prepared(&mut self) -> Done {
        Ok(())
    }

    fn present(&mut self) -> Done {
        Ok(())
    }

    fn draw_pixel(&mut self, (x, y): Pixel, colour: BackendColor) -> Done {
        self.draw_rect((x, y), (x + 1, y + 1), &colour, true)
    }

    fn draw_line<S: BackendStyle>(&mut self, from: Pixel, to: Pixel, style: &S) -> Done {
        self.draw_path([from, to], style)
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = Pixel>>(
        &mut self,
        corners: I,
        style: &S,
    ) -> Done {
        self.set_colour(style.color());
        self.stroke(corners, style.stroke_width(), LineCapStyle::ButtCap);
        Ok(())
    }

    /// No figure has a hollow rectangle.
    fn draw_rect<S: BackendStyle>(&mut self, from: Pixel, to: Pixel, style: &S, _: bool) -> Done {
        self.fill_polygon([from, (to.0, from.1), to, (from.0, to.1)], style)
    }

    /// A disc is a line of no length with round ends. No figure has a hollow circle.
    fn draw_circle<S: BackendStyle>(&mut self, at: Pixel, radius: u32, style: &S, _: bool) -> Done {
        self.set_colour(style.color());
        self.stroke([at, at], 2 * radius, LineCapStyle::RoundCap);
        Ok(())
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = Pixel>>(
        &mut self,
        corners: I,
        style: &S,
    ) -> Done {
        self.set_colour(style.color());
        self.trace(corners);
        self.content.fill_nonzero();
        Ok(())
    }
}
