//! A page as a PNG image.

use ab_glyph::{Font, OutlinedGlyph, point};
use plotters::prelude::BitMapBackend;

use super::layout::CM_PER_PIXEL;
use super::page::{Page, failure};
use super::text::{FONT, Label, advance, in_ems};
use crate::support::error::Result;

/// Without a chosen size, a PNG has this many pixels to each screen pixel.
const SCREEN_ZOOM: i32 = 2;
/// With one, it has at least this many, which are the 300 to the inch that journals ask for.
const PRINT_ZOOM: f32 = 300.0 / 96.0;
/// Red, green and blue.
const SAMPLES: usize = 3;

pub(super) fn render(page: &Page<'_>) -> Result<Vec<u8>> {
    let for_print = |scale: f32| (PRINT_ZOOM * scale).ceil() as i32;
    let zoom = page.scale.map_or(SCREEN_ZOOM, for_print);
    let (width, height) = page.size(zoom);
    let mut image = Image {
        samples: vec![0; SAMPLES * width as usize * height as usize],
        width,
        height,
        zoom: zoom as f32,
    };
    let backend = BitMapBackend::with_buffer(&mut image.samples, (width, height));
    page.draw(backend, zoom).map_err(failure)?;
    for label in &page.labels {
        image.write(label);
    }
    image.encode(page.scale.unwrap_or(1.0)).map_err(failure)
}

struct Image {
    /// Row by row, from the top left.
    samples: Vec<u8>,
    width: u32,
    height: u32,
    /// Its pixels to each of the layout's.
    zoom: f32,
}

impl Image {
    fn write(&mut self, label: &Label) {
        let anchor_x = (label.x * self.zoom).round() as i32;
        let anchor_y = (label.y * self.zoom).round() as i32;
        for glyph in glyphs(label, self.zoom) {
            let corner = glyph.px_bounds().min;
            glyph.draw(|column, row, coverage| {
                let along = corner.x as i32 + column as i32;
                let below = corner.y as i32 + row as i32;
                if label.is_turned {
                    self.darken(anchor_x + below, anchor_y - along, coverage);
                } else {
                    self.darken(anchor_x + along, anchor_y + below, coverage);
                }
            });
        }
    }

    /// Covers a share of one pixel with black, if the pixel is in the image.
    fn darken(&mut self, x: i32, y: i32, coverage: f32) {
        if !(0..self.width as i32).contains(&x) || !(0..self.height as i32).contains(&y) {
            return;
        }
        let first = SAMPLES * (y as usize * self.width as usize + x as usize);
        for sample in &mut self.samples[first..first + SAMPLES] {
            *sample = (f32::from(*sample) * (1.0 - coverage)).round() as u8;
        }
    }

    /// The file states its resolution, so that a word processor places it at its true size.
    fn encode(&self, scale: f32) -> Result<Vec<u8>, png::EncodingError> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.width, self.height);
        encoder.set_color(png::ColorType::Rgb);
        let per_metre = (100.0 * self.zoom / (scale * CM_PER_PIXEL)).round() as u32;
        encoder.set_pixel_dims(Some(png::PixelDimensions {
            xppu: per_metre,
            yppu: per_metre,
            unit: png::Unit::Meter,
        }));
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&self.samples)?;
        writer.finish()?;
        Ok(bytes)
    }
}

/// A label's glyphs, in the image's pixels from its anchor, as if it were not turned.
fn glyphs(label: &Label, zoom: f32) -> Vec<OutlinedGlyph> {
    let mut glyphs = Vec::new();
    for span in label.text.spans() {
        // A glyph's scale is the height of a line, and not the size of its text.
        let scale = zoom * span.size * in_ems(FONT.height_unscaled());
        let mut along = span.start - label.lead();
        for character in span.string.chars() {
            let origin = point(zoom * along, -zoom * span.rise);
            let glyph = FONT.glyph_id(character);
            glyphs.extend(FONT.outline_glyph(glyph.with_scale_and_position(scale, origin)));
            along += span.size * advance(character);
        }
    }
    glyphs
}
